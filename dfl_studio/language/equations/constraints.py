"""Equations among the states, and the multipliers that keep them.

A constraint g = 0 holds along every motion, so ġ = 0 does too. Each is differentiated until its
rate vanishes by itself, or holds a multiplier. Those last equations give the multipliers, and the
ones met on the way are constraints as well: on the velocities, for a constraint on positions.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf
from textwrap import shorten

import sympy as sp
from sympy import Expr, Symbol

from dfl_studio.geometry.algebra.field import Field
from dfl_studio.geometry.algebra.readable import Writer, complexity
from dfl_studio.geometry.algebra.work import at_most
from dfl_studio.geometry.budget import attempt
from dfl_studio.geometry.numeric.balls import now
from dfl_studio.geometry.numeric.linear import Echelon, Vector
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.language.equations.arrays import Arrays
from dfl_studio.language.equations.derivation import derivation
from dfl_studio.language.equations.first_order import Equation, solve_for
from dfl_studio.language.places import Place, Remarks
from dfl_studio.printer import format_expression
from dfl_studio.system import System
from dfl_studio.unspecified import signal_rate

#: The work allowed for tidying a multiplier. A limit in seconds would make readings differ.
_MOST_TERMS = 100_000


@dataclass(frozen=True)
class Constraint:
    """``function`` = 0, which comes from the equation at ``place``."""

    function: Expr
    place: Place


class _Probe:
    """Functions at a random point of the set where some constraints hold."""

    def __init__(self, system: System, kept: Sequence[Constraint]) -> None:
        self._model = Model(_on(system, kept))

    def vanishes(self, function: Expr) -> bool:
        term = self._model.term(function)
        return self._model.kernel.compute(lambda sample: sample.vanishes(term))

    def slopes(self, function: Expr, names: Sequence[Symbol]) -> Vector:
        term, wanted = self._model.term(function), {self._model.symbols[s] for s in names}
        return self._model.kernel.compute(
            lambda sample: {v.data: now(d) for v, d in sample.gradient(term).items() if v in wanted}
        )

    def shortest(self, function: Expr) -> Expr:
        model = self._model
        with attempt(inf), at_most(_MOST_TERMS):
            field = Field(model.kernel, model.chart, {}, [model.term(function)])
            written = Writer(field, {}).write(field.of(model.term(function)))
            if self.vanishes(written - function):
                return min(function, written, key=complexity)
        return function

    def independent(self, found: list[Constraint], names: Sequence[Symbol]) -> list[Constraint]:
        """The first of them that fix different combinations of the names."""

        def chosen(_: object) -> list[Constraint]:
            rows = Echelon()
            return [each for each in found if rows.add(self.slopes(each.function, names))]

        return self._model.kernel.compute(chosen)


def _on(system: System, kept: Sequence[Constraint]) -> System:
    places = {_upright(each.function): (each.place.line, each.place.column) for each in kept}
    return replace(system, constraints=tuple(places), places={**system.places, **places})


def _upright(function: Expr) -> Expr:
    return -function if function.could_extract_minus_sign() else function


def _shown(expression: Expr) -> str:
    return shorten(format_expression(expression).replace("**", "^"), 90, placeholder=" …")


def _rate(system: System, function: Expr, at: Place, arrays: Arrays) -> Expr:
    rates: dict[Symbol, Expr] = dict(zip(system.states, system.dynamics, strict=True))
    rates |= {s: signal_rate(s) for s in function.free_symbols if system.is_signal(s)}
    rates |= {system.time: sp.S.One} if system.time else {}
    arrays.algebra.spend(5 * arrays.algebra.size(function, at), at)
    smooth = function.replace(sp.Abs, lambda x: sp.sqrt(x**2))
    return arrays.algebra.checked(derivation(rates)(smooth), at)


def constrained(
    system: System,
    given: Sequence[Constraint],
    multipliers: Mapping[Symbol, Place],
    arrays: Arrays,
    remarks: Remarks,
) -> System:
    """The system on its constraint set. It comes with the ``multipliers`` as its last inputs."""
    unknowns = list(multipliers)
    inputs = [u for u in system.inputs if u not in multipliers]
    deciding = [each for each in given if each.function.has(*unknowns)]
    fresh = [each for each in given if each not in deciding]
    for each in fresh:
        _refuse_unless_on_states(each, system, inputs)
    # The rate of such a state is another state, as that of a position is.
    pairs = zip(system.states, system.dynamics, strict=True)
    positions = {x for x, rate in pairs if rate in system.states}
    kept: list[Constraint] = []
    owed: list[Constraint] = []
    while fresh:
        kept += fresh
        probe, rates, fresh = _Probe(system, kept), fresh, []
        for each in rates:
            rate = Constraint(_rate(system, each.function, each.place, arrays), each.place)
            on_positions = each.function.free_symbols & set(system.states) <= positions
            if probe.vanishes(rate.function):
                continue
            if probe.slopes(rate.function, unknowns):
                deciding.append(rate)
            elif (unknowns or on_positions) and not probe.slopes(rate.function, inputs):
                idle = dict.fromkeys(system.inputs, sp.S.Zero)
                function = arrays.algebra.substitute(rate.function, idle, each.place)
                fresh.append(Constraint(function.as_content_primitive()[1], each.place))
                implied = _shown(fresh[-1].function)
                remarks.add(each.place, f"this constraint implies {implied} = 0 as well")
            else:
                owed.append(rate)
    probe = _Probe(system, kept)
    chosen = probe.independent(deciding, unknowns)
    if len(chosen) < len(unknowns):
        loose = [s for s in unknowns if not any(probe.slopes(c.function, [s]) for c in chosen)]
        raise multipliers[(loose or unknowns)[0]].error(
            f"the constraints do not determine {', '.join(map(str, loose or unknowns))}: "
            f"{len(chosen)} independent for {len(unknowns)} unknown; add a constraint, remove a "
            "repeated one, or list an unknown that you choose under 'inputs:'"
        )
    equations = [Equation(each.function, sp.S.Zero, each.place) for each in chosen]
    values = {s: probe.shortest(v) for s, v in solve_for(equations, unknowns, arrays).items()}

    def solved(expression: Expr, at: Place) -> Expr:
        return arrays.algebra.substitute(expression, dict(values), at)

    for each in (*owed, *(each for each in deciding if each not in chosen)):
        if not probe.vanishes(rate := solved(each.function, each.place)):
            raise each.place.error(_not_kept(rate, [*probe.slopes(rate, inputs)]))
    for name, place in multipliers.items():
        remarks.add(place, f"{name} is eliminated: the constraints give {_shown(values[name])}")
    at = given[0].place
    return replace(
        _on(system, kept),
        inputs=tuple(inputs),
        dynamics=tuple(solved(rate, at) for rate in system.dynamics),
        definitions={**{name: values[name] for name in unknowns}, **system.definitions},
        suggestions=tuple(solved(output, at) for output in system.suggestions),
        eliminated=tuple(unknowns),
    )


def _refuse_unless_on_states(each: Constraint, system: System, inputs: Sequence[Symbol]) -> None:
    if held := [u for u in inputs if each.function.has(u)]:
        raise each.place.error(
            f"this equation has no highest time derivative, and a constraint cannot hold the input "
            f"{held[0]}; write x' = formula for a state, or let name = formula for a definition"
        )
    if not each.function.has(*system.states):
        raise each.place.error(
            "this equation holds no state; write x' = formula for a state, or let name = formula "
            "for a definition"
        )


def _not_kept(rate: Expr, inputs: Sequence[Symbol]) -> str:
    advice = (
        f"It would restrict the input {inputs[0]}: check the equations, or list the force that "
        "keeps it under 'algebraic:'"
        if inputs
        else "Check the signs in the equations and in the constraint"
    )
    leaving = f"they leave it at the rate {_shown(rate)}"
    return f"the dynamics do not keep this constraint: {leaving}. {advice}"
