"""The parts of a write-up, the most wanted first, before one deadline."""

from collections.abc import Callable
from dataclasses import replace

from dfl_studio.engine.deadline import Deadline
from dfl_studio.engine.record import Draft, Record
from dfl_studio.engine.values import with_given_values
from dfl_studio.engine.verdict import conclude
from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.obstructions.controllability import CONTROLLABILITY
from dfl_studio.extension.options import Options
from dfl_studio.search.events import Finished
from dfl_studio.synthesis import reports
from dfl_studio.synthesis.answer import Synthesis
from dfl_studio.synthesis.result import Result
from dfl_studio.synthesis.unreached import explained, unreached
from dfl_studio.synthesis.zero_dynamics import zero_dynamics
from dfl_studio.system import System

_VALUES = "whether the parameters' given values change this generic answer"
#: They can overturn the verdict, so they get this even if the formulas have used all the time.
_VALUES_SECONDS = 4
_CAUSE_SECONDS = 5
_FLAG = "the formulas of the system's derived flag"


def write_up(
    atlas: Atlas,
    synthesis: Synthesis,
    record: Record,
    solve: Callable[[System, Options], Result],
    formulas: bool,
    show: Callable[[Draft], object] | None,
) -> Result:
    """``solve`` searches another system, and ``show`` is given each draft on the way."""
    system, deadline = atlas.model.system, Deadline(record.request.options.time_limit)
    stopped = record.finished.outcome == "stopped"
    if system.values and stopped:
        deadline.leave_out(_VALUES, "because the search was stopped")
    later = [_VALUES] * (bool(system.values) and not stopped) + [_FLAG] * formulas

    def remarked(result: Result) -> Result:
        return replace(result, remarks=(*system.caveats, *result.remarks, *deadline.remarks))

    def tell(result: Result, *first: str) -> None:
        if show and (first or later):
            show(Draft(remarked(result), (*first, *later)))

    result = conclude(atlas, synthesis, record, deadline, tell if show else None)
    result = _with_causes(atlas, result, record, deadline)
    if _VALUES in later:
        tell(result)
        with deadline.spent_on(_VALUES, least=_VALUES_SECONDS):
            result = with_given_values(result, solve)
        later.remove(_VALUES)
    if formulas and result.base is not None:
        tell(result)
        with deadline.spent_on(_FLAG):
            result = replace(result, base=reports.describe(atlas, atlas.base))
    return remarked(result)


def _with_causes(atlas: Atlas, result: Result, record: Record, deadline: Deadline) -> Result:
    """With what no input reaches, or with what moves behind the given outputs."""
    if result.obstruction and result.obstruction.name == CONTROLLABILITY.name:
        with deadline.spent_on("the functions that no input reaches", least=_CAUSE_SECONDS):
            found = unreached(atlas)
            return replace(
                result, uncontrollable=found, reason=f"{result.reason} {explained(found)}"
            )
    finished = result.events[-1]
    if result.verdict == "regular" and isinstance(finished, Finished) and result.indices:
        goal, outputs = atlas.objects[finished.paths[0][-1]], record.request.outputs
        with deadline.spent_on("the zero dynamics", least=_CAUSE_SECONDS):
            inner = zero_dynamics(atlas, goal, outputs, result.indices[: len(outputs)])
            warning = " The loop is unstable inside." * (inner.stable is False)
            return replace(result, zero_dynamics=inner, reason=result.reason + warning)
    return result
