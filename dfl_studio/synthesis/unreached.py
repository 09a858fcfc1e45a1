"""Why (Con) fails: the functions that no input reaches, and the lines that would account for them.

The forms that annihilate every Δ_k are an integrable system. Its first integrals obey differential
equations of their own, whatever the inputs do.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

import sympy
from sympy import Expr, Symbol

from dfl_studio.errors import InputError
from dfl_studio.extension.atlas import Atlas, fresh_prefix
from dfl_studio.geometry.algebra.readable import Writer
from dfl_studio.geometry.budget import attempt
from dfl_studio.geometry.exterior.forms import Forms
from dfl_studio.geometry.invariants.flag import Flag
from dfl_studio.geometry.invariants.structure import Structure
from dfl_studio.geometry.numeric.balls import NotReal
from dfl_studio.geometry.numeric.linear import Echelon
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.printer import format_expression
from dfl_studio.synthesis.primitives import integrate
from dfl_studio.synthesis.result import Remedy, Unreached
from dfl_studio.system import System

_SECONDS = 3


def unreached(atlas: Atlas) -> Unreached:
    base = atlas.base
    parts = [part for part in atlas.parts(base.chart) if not part.controllable]
    functions = [h for part in parts for h in _functions(atlas, part)]
    rates = tuple(_rate(atlas, h) for h in functions)
    count = sum(part.chart.dimension - part.dimensions[-1] for part in parts)
    found = Unreached(count, tuple(functions), rates)
    with attempt(_SECONDS):
        return replace(found, remedy=_remedy(atlas.model, found) if len(rates) == count else None)
    return found


def _rate(atlas: Atlas, function: Expr) -> Expr:
    base = atlas.base
    rate = base.chart.lie_derivative(base.term(function))
    return sympy.S.Zero if atlas.kernel.compute(lambda s: s.vanishes(rate)) else base.express(rate)


def _candidates(atlas: Atlas, part: Structure) -> Iterator[Expr]:
    forms = Forms(atlas.base.field(part.chart))
    writer = Writer(forms.field, {})
    for found in integrate(atlas.base, forms.field, writer, forms.ideal(part.depth)):
        yield found.as_coeff_Mul()[1]


def _functions(atlas: Atlas, part: Structure) -> list[Expr]:
    """Independent ones, each tested in the kernel."""
    base, chosen = atlas.base, list[Expr]()

    def is_new(function: Expr, flag: Flag) -> bool:
        terms = [*part.chart.constraints, *map(base.term, (*chosen, function))]
        rows = Echelon(map(flag.tangent.differential, terms))
        return len(rows) == len(terms) and flag.degree(terms[-1]) is None

    with attempt(_SECONDS):
        for function in chain(map(base.symbol, part.chart.states), _candidates(atlas, part)):
            with suppress(InputError, NotReal):
                if part.on_flag(partial(is_new, function)):
                    chosen.append(function)
            if len(chosen) == part.chart.dimension - part.dimensions[-1]:
                break
    return chosen


def _is_quadratic(function: Expr, squares: bool) -> bool:
    """Whether it is a sum of products of two states, or even of squares."""
    return all(
        (term.is_Pow and term.base.is_Symbol and term.exp == 2)
        or (not squares and term.is_Mul and len(term.args) == 2 and len(term.free_symbols) == 2)
        for term in sympy.Add.make_args(function)
    )


def _level(system: System, function: Expr, among: list[Expr]) -> Expr | None:
    """The value that the model most likely means a function to have, if anything says."""
    value = function.xreplace(dict(system.operating_point))
    if not value.has(*system.states):
        return value
    # Unit vectors, and the products of those that are orthogonal.
    if _is_quadratic(function, squares=True):
        return sympy.S.One
    has_norm = any(_is_quadratic(other, squares=True) for other in among)
    return sympy.S.Zero if has_norm and _is_quadratic(function, squares=False) else None


def _remedy(model: Model, found: Unreached) -> Remedy | None:
    """It is offered only if the mended system is accepted, and meets (Con)."""
    system, rates = model.system, dict(zip(found.functions, found.rates, strict=True))
    fixed = [h for h, rate in rates.items() if h.is_Symbol and rate == 0]
    signals = [h for h in rates if h.is_Symbol and h not in fixed]
    others = [h for h in rates if not h.is_Symbol]
    prefix = fresh_prefix(system.names, "level")
    levels = {h: _level(system, h, others) for h in others}
    new = {
        h: Symbol(f"{prefix}{n}") for n, h in enumerate((h for h in others if levels[h] is None), 1)
    }
    levels |= new
    gone, point = (*fixed, *signals), dict(system.operating_point)
    values = {x: point.pop(x) for x in fixed if x in point}
    kept = [n for n, x in enumerate(system.states) if x not in gone]
    try:
        mended = replace(
            system,
            states=tuple(system.states[n] for n in kept),
            dynamics=tuple(system.dynamics[n] for n in kept),
            written=tuple(system.written[n] for n in kept),
            parameters=(*system.parameters, *fixed, *new.values()),
            values={
                **system.values,
                **{x: v.xreplace(dict(system.values)) for x, v in values.items()},
            },
            operating_point=point,
            signals=(*system.signals, *signals),
            constraints=(*system.constraints, *(h - level for h, level in levels.items())),
            text="",
        )
        other = Atlas(Model(mended, model.seed))
    except InputError:
        return None
    if not all(part.controllable for part in other.parts(other.base.chart)):
        return None
    lists = {"parameters": [*fixed, *new.values()], "signals": signals}
    lines = [f"{kind}: {', '.join(map(str, names))}" for kind, names in lists.items() if names]
    if levels:
        lines.append(
            "constraint: " + ", ".join(f"{_shown(h)} = {_shown(c)}" for h, c in levels.items())
        )
    return Remedy(tuple(lines), gone, mended)


def _shown(expression: Expr) -> str:
    return format_expression(expression).replace("**", "^")


def explained(found: Unreached) -> str:
    """The cause and its remedy, for a person."""
    rates = dict(zip(found.functions, found.rates, strict=True))
    parts = [f"{_shown(h)}, whose rate is {_shown(rate)}" for h, rate in rates.items() if rate != 0]
    if conserved := [_shown(h) for h, rate in rates.items() if rate == 0]:
        parts.insert(
            0, f"{', '.join(conserved)}, which {'are' if conserved[1:] else 'is'} conserved"
        )
    if missing := found.count - len(rates):
        what = f"{missing} {'more ' * bool(parts)}function{'s' * (missing > 1)}"
        parts.append(f"{what} of the state, with no closed form found")
    cause = f"No input reaches {'; nor '.join(parts)}."
    if found.remedy is None:
        return cause
    lines = " and ".join(f"'{line}'" for line in found.remedy.lines)
    gone = ", ".join(map(str, found.remedy.removed))
    if gone:
        return f"{cause} To take that as known, write {lines} in place of the dynamics of {gone}."
    return f"{cause} If the states stay on one such level, add {lines}."
