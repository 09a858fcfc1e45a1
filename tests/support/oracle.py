"""The textbook computations in plain SymPy. They share nothing with the engine."""

import random
from itertools import combinations

import sympy as sp


def bracket(a, b, coordinates):
    return (b.jacobian(coordinates) * a - a.jacobian(coordinates) * b).applyfunc(sp.simplify)


def _basis(vectors):
    matrix = sp.Matrix.hstack(*vectors)
    return [vectors[i] for i in matrix.rref(simplify=True)[1]]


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


def relative_degrees(states, inputs, rates, outputs):
    """The vector relative degree at a random point, or None if there is none."""
    rng = random.Random(1)
    symbols = sorted(sp.Tuple(*states, *inputs, *rates, *outputs).free_symbols, key=str)
    point = {s: sp.Float(rng.uniform(0.3, 0.9), 120) for s in symbols}
    degrees, rows = [], []
    for output in outputs:
        for degree in range(len(states) + 1):
            row = [output.diff(u).xreplace(point).evalf(120) for u in inputs]
            if any(abs(entry) > 1e-80 for entry in row):
                degrees.append(degree)
                rows.append([entry / max(map(abs, row)) for entry in row])
                break
            # Whatever inputs are still written in it cancel, so any value will do for them.
            output = output.xreplace({u: sp.Rational(1, 2) for u in inputs})
            output = sum(output.diff(x) * f for x, f in zip(states, rates, strict=True))
        else:
            return None
    matrix = sp.Matrix(rows)
    return tuple(degrees) if abs((matrix * matrix.T).det(method="berkowitz")) > 1e-80 else None
