"""The textbook computations, done the plain way. They share no code with the engine."""

import random
from functools import reduce
from itertools import combinations
from operator import add, mul

import sympy as sp
from flint import arb, arb_mat, arb_series, ctx


def bracket(a, b, coordinates):
    return (b.jacobian(coordinates) * a - a.jacobian(coordinates) * b).applyfunc(sp.expand)


def _basis(vectors):
    """Exactly, with sines and cosines as rational functions so that zeros look like zeros."""
    vectors = [vector for vector in vectors if not vector.is_zero_matrix]
    matrix = sp.Matrix.hstack(*vectors)
    circle = {}
    for angle in {f.args[0] for f in matrix.atoms(sp.sin, sp.cos, sp.tan)}:
        t = sp.Dummy()
        sin, cos = 2 * t / (1 + t**2), (1 - t**2) / (1 + t**2)
        circle |= {sp.sin(angle): sin, sp.cos(angle): cos, sp.tan(angle): sin / cos}
    pivots = matrix.xreplace(circle).to_DM(field=True).rref()[1]
    return [vectors[i] for i in pivots]


def derived_flag(system):
    """(dimension of I⁽ᵏ⁾, defect of ⟨I⁽ᵏ⁾, dt⟩) for each k, through the dual distributions."""
    coordinates = [*system.states, *system.inputs]
    size, n = len(coordinates), len(system.states)
    drift = sp.Matrix([*system.dynamics, *[0] * len(system.inputs)])
    span = [sp.eye(size)[:, i] for i in range(n, size)]
    flag = []
    while True:
        inner = _basis(span + [bracket(a, b, coordinates) for a, b in combinations(span, 2)])
        flag.append((size - len(span), len(inner) - len(span)))
        larger = _basis(inner + [bracket(drift, a, coordinates) for a in span])
        if len(larger) == len(span):
            return flag
        span = larger


def closed_loop(system, compensator):
    """States, inputs and rates of the plant behind an explicit compensator."""
    rates = [f.xreplace(dict(compensator.feedback)) for f in system.dynamics]
    rates += [compensator.dynamics[z] for z in compensator.states]
    return [*system.states, *compensator.states], list(compensator.inputs), rates


def _series(expression, values):
    if expression not in values:
        args = [_series(argument, values) for argument in expression.args]
        if expression.is_Rational:
            value = arb_series([arb(expression.p) / expression.q])
        elif expression.is_Add or expression.is_Mul:
            value = reduce(add if expression.is_Add else mul, args)
        elif expression.is_Pow:
            power = expression.exp
            value = args[0] ** abs(int(power)) if power.is_Integer else args[0] ** args[1]
            value = 1 / value if power.is_Integer and power < 0 else value
        elif isinstance(expression, sp.atan2):
            value = (args[0] / args[1]).atan()
        else:
            value = getattr(args[0], type(expression).__name__)()
        values[expression] = value
    return values[expression]


def _real_point(expressions, symbols):
    rng = random.Random(1)
    for spread in range(500):
        point = {s: rng.uniform(0.3, 0.9) + rng.gauss(0, spread / 50) for s in symbols}
        series = {s: arb_series([value], prec=1) for s, value in point.items()}
        if all(_series(e, series)[0].is_finite() for e in expressions):
            return {s: arb(value) for s, value in point.items()}
    raise ValueError("no real point")


def relative_degrees(states, inputs, rates, outputs):
    """The vector relative degree at a random point, or None if there is none.

    By its definition: the first Taylor coefficient of each output that moves when the inputs do.
    Symbolic Lie derivatives would take minutes on three trailers.
    """
    symbols = sorted(sp.Tuple(*states, *inputs, *rates, *outputs).free_symbols, key=str)
    point = _real_point([*rates, *outputs], symbols)
    length = len(states) + 1

    def response(point):
        start = {s: arb_series([value]) for s, value in point.items()}
        path = start
        for _ in range(length):
            known = dict(path)
            pairs = zip(states, rates, strict=True)
            path = start | {x: start[x] + _series(f, known).integral() for x, f in pairs}
        return [_series(output, path) for output in outputs]

    saved, ctx.prec, ctx.cap = (ctx.prec, ctx.cap), 1500, length
    try:
        step, nominal = arb(2) ** -300, response(point)
        moved = [response(point | {u: point[u] + step}) for u in inputs]
        degrees, rows = [], []
        for i, series in enumerate(nominal):
            slopes = [[(other[i][k] - series[k]) / step for other in moved] for k in range(length)]
            degree = next((k for k, row in enumerate(slopes) if any(d != 0 for d in row)), None)
            if degree is None:
                return None
            degrees.append(degree)
            rows.append([d / sum(map(abs, slopes[degree])) for d in slopes[degree]])
        matrix = arb_mat(rows)
        return tuple(degrees) if abs((matrix * matrix.transpose()).det()) > 1e-70 else None
    finally:
        ctx.prec, ctx.cap = saved
