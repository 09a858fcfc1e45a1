"""The motion that is left inside a closed loop whose outputs are held still.

Outputs with the vector relative degree (κ₁, …, κₚ) and their derivatives below those orders are Σκ
coordinates. On the set where they are constant, with the inputs that keep them so, the other
n − Σκ obey the zero dynamics. A loop that tracks the outputs is stable inside only if those are.
"""

from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol

from dfl_studio.errors import InputError
from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.objects import Extension, Output
from dfl_studio.geometry.algebra.readable import Writer, complexity
from dfl_studio.geometry.budget import attempt
from dfl_studio.geometry.numeric.balls import NotReal
from dfl_studio.geometry.numeric.poles import Rest, rest_with_poles
from dfl_studio.geometry.terms.term import Term
from dfl_studio.synthesis.result import ZeroDynamics

_SECONDS = 3
#: A real part is taken as zero below this share of the largest eigenvalue, or of 1.
_AXIS = 1e-9


def zero_dynamics(
    atlas: Atlas, goal: Extension, outputs: Sequence[Output], degrees: Sequence[int]
) -> ZeroDynamics:
    chart, system = goal.chart, atlas.model.system
    dimension, free = chart.dimension - sum(degrees), len(chart.inputs) - len(outputs)
    if not dimension:
        return ZeroDynamics(
            0, {}, (), "There are no zero dynamics: the outputs determine the state."
        )
    chains = []
    for output, degree in zip(outputs, degrees, strict=True):
        chains.append([output.term])
        for _ in range(degree):
            chains[-1].append(chart.lie_derivative(chains[-1][-1]))
    levels = [system.expand(o.expression).xreplace(dict(system.operating_point)) for o in outputs]
    levels = [
        sympy.S.Zero if level.has(*system.states, *system.inputs) else level for level in levels
    ]
    found: Rest | str = "the system depends on the time or on an unspecified function"
    if free:
        found = "there are more inputs than outputs, and the spare ones can act on them"
    elif not chart.timed and not system.functions:
        held = [(o.term, goal.term(level)) for o, level in zip(outputs, levels, strict=True)]
        found = rest_with_poles(atlas.model, chart, chains, held)
    speeds = [0.0] * len(levels) if isinstance(found, str) else found.speeds
    targets = [[h, sympy.Rational(f"{rate:.10g}")] for h, rate in zip(levels, speeds, strict=True)]
    equations = None
    with attempt(_SECONDS):
        equations = _equations(atlas, goal, chains, targets)
    head = f"The zero dynamics have dimension {dimension}"
    if isinstance(found, str):
        unknown = f"{head}, and may be unstable. No eigenvalues are given, as {found}."
        return ZeroDynamics(dimension, equations, None, unknown)
    largest = max(1, *map(abs, found.poles))
    poles = tuple(
        sorted(
            (_snapped(p, _AXIS * largest) for p in found.poles), key=lambda p: (-p.real, -p.imag)
        )
    )
    at = {leaf.data: value for leaf, value in found.values.items()}
    listed = ", ".join(map(_number, poles))
    where = ", ".join(f"{name} = {value:.4g}" for name, value in at.items() if abs(value) > _AXIS)
    place = "the operating point" if system.operating_point else "rest"
    place += f" ({where}, all else 0)" if where else " (all 0)"
    if poles[0].real > 0:
        stable, verdict = (
            False,
            "They are unstable: tracking these outputs makes the loop unstable inside.",
        )
    elif poles[0].real < 0:
        stable, verdict = True, "They are stable there."
    else:
        stable, verdict = (
            None,
            "They are not exponentially stable, so the loop may drift or oscillate inside.",
        )
    are = "s are" if dimension > 1 else " is"
    sentence = f"{head}. At {place} their eigenvalue{are} {listed}. {verdict}"
    return ZeroDynamics(dimension, equations, poles, sentence, stable)


def _snapped(pole: complex, small: float) -> complex:
    return complex(*(0.0 if abs(part) < small else part for part in (pole.real, pole.imag)))


def _number(pole: complex) -> str:
    if not pole.imag:
        return f"{pole.real:.4g}"
    return f"{pole.real:.4g}{pole.imag:+.4g}i" if pole.real else f"{pole.imag:.4g}i"


def _equations(
    atlas: Atlas, goal: Extension, chains: list[list[Term]], targets: list[list[Expr]]
) -> dict[Symbol, Expr] | None:
    """By solving the conditions in turn, each for a variable that it is linear in.

    ``targets`` hold the value and the rate of each output.
    """
    chart, point = goal.chart, atlas.operating_point or atlas.origin
    if goal.implicit_inputs:
        return None
    states, inputs = (list(map(goal.symbol, group)) for group in (chart.states, chart.inputs))
    solved: dict[Symbol, Expr] = {}
    divisors: list[Expr] = []

    def reduced(expression: Expr) -> Expr:
        term = goal.term(expression.xreplace(solved))
        vanishes = atlas.kernel.compute(lambda sample: sample.vanishes(term))
        field = goal.field(chart, [term])
        return sympy.S.Zero if vanishes else Writer(field, goal.names).write(field.of(term))

    def awkwardness(option: tuple[Expr, Symbol, Expr]) -> tuple[bool, int]:
        return not point.regular(goal.term(option[2])), complexity(option[2])

    lower: list[Expr] = []
    highest: list[Expr] = []
    for chain, target in zip(chains, targets, strict=True):
        *first, last = (goal.express(term) - sum(target[k : k + 1]) for k, term in enumerate(chain))
        lower, highest = [*lower, *first], [*highest, last]
    try:
        for waiting, unknowns in ((lower, states), (highest, inputs)):
            while waiting := list(map(reduced, waiting)):
                slopes = ((g, v, g.diff(v)) for g in waiting for v in unknowns if g.has(v))
                options = [(g, v, slope) for g, v, slope in slopes if not slope.has(v)]
                if not options:
                    return None
                condition, unknown, slope = min(options, key=awkwardness)
                waiting.remove(condition)
                divisors.append(slope)
                value = reduced(-condition.xreplace({unknown: 0}) / slope)
                solved = {v: old.xreplace({unknown: value}) for v, old in solved.items()}
                solved[unknown] = value
        if any(reduced(divisor) == 0 for divisor in divisors):
            return None
        rates = zip(states, chart.rates, strict=True)
        return {x: reduced(goal.express(rate)) for x, rate in rates if x not in solved}
    except (InputError, NotReal):  # The feedback is singular where the outputs stand still.
        return None
