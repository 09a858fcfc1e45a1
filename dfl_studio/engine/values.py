"""The analysis keeps parameters as symbols. This says when their given values change the answer."""

from collections.abc import Callable
from dataclasses import replace

import sympy

from dfl_studio.errors import InputError
from dfl_studio.extension import bounds
from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.options import Options
from dfl_studio.extension.subject import Subject
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.language import format_expression
from dfl_studio.synthesis.confirm import closed_loop
from dfl_studio.synthesis.result import Result
from dfl_studio.system import System

_SECONDS = 3


def _with_values(system: System, values: System) -> System:
    """The parameters stay declared, because the user's options may name them."""
    given = dict(values.values)
    return replace(
        system,
        dynamics=tuple(rate.xreplace(given) for rate in system.dynamics),
        written=(),
        definitions={name: d.xreplace(given) for name, d in system.definitions.items()},
        constraints=tuple(g.xreplace(given) for g in system.constraints),
        suggestions=tuple(h.xreplace(given) for h in system.suggestions),
        operating_point={s: v.xreplace(given) for s, v in system.operating_point.items()},
        values={},
    )


def _compensator_survives(result: Result) -> bool:
    system, compensator = result.system, result.compensator
    if any(factor.xreplace(dict(system.values)) == 0 for factor in result.singularities):
        return False
    if compensator is None or compensator.constraints or result.options.outputs:
        return True
    # The added states take the values that they have at the operating point, to keep its region.
    point = dict(system.operating_point)
    for arrow in result.chain:
        if (value := arrow.function.xreplace(point)).free_symbols <= set(system.parameters):
            point[arrow.state] = value
    kept = {*system.states, *system.timed, *compensator.states, *compensator.inputs}
    point = {s: v for s, v in point.items() if s in kept and not v.has(sympy.zoo, sympy.nan)}
    loop = closed_loop(system, compensator, operating_point=point, rounded=system.rounded)
    try:
        subject = Subject.of(Atlas(Model(_with_values(loop, system))))
        return all(part.linearizable for part in subject.parts)
    except InputError:
        return False


def with_given_values(result: Result, solve: Callable[[System, Options], Result]) -> Result:
    """The result, with a remark and a second answer if the given values change it."""
    system = result.system
    if not system.values:
        return result
    values = ", ".join(f"{p} = {format_expression(v)}" for p, v in system.values.items())
    advice = "Write 'let' lines in place of 'parameters:' to analyse the system with those values."

    def remarked(remark: str, other: Result | None = None) -> Result:
        return replace(result, remarks=(*result.remarks, remark), with_values=other)

    try:
        special = _with_values(system, system)
        survives = _compensator_survives(result)
        settled = result.minimality == "proven" and not result.options.outputs
        if survives and settled and not special.rounded:
            subject = Subject.of(Atlas(Model(special)))
            if max(bound.test(subject)[0] for bound in bounds.BOUNDS) == result.order:
                return result
        limit = min(_SECONDS, result.options.time_limit)
        other = solve(special, replace(result.options, time_limit=limit, all_optimal=False))
    except InputError as error:
        cause = error.cause
        return remarked(f"With the given values ({values}) the system is not defined: {cause}.")
    # A search that was cut short may have stopped at an extension that is larger than it need be.
    # So may this answer, if it is not known to be minimal, and then the values are not the cause.
    larger = result.order is not None and (other.order or 0) > result.order
    worse = survives and (larger or result.minimality == "unknown")
    same = (other.verdict, other.order) == (result.verdict, result.order)
    if other.verdict != "undecided" and not same and not worse:
        answer = "no extension exists" if other.order is None else f"the order is {other.order}"
        remark = f"The given values ({values}) change the answer: with them {answer}. {advice}"
        return remarked(remark, other)
    if not survives:
        remark = f"The given values ({values}) make this precompensator singular. {advice}"
        return remarked(remark, other)
    return result
