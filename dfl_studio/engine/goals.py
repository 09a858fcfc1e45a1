"""The result of one chosen goal, however it was reached."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from time import perf_counter

from dfl_studio.engine.by_hand import told
from dfl_studio.engine.deadline import synthesis_seconds
from dfl_studio.engine.record import Record
from dfl_studio.engine.write_up import write_up
from dfl_studio.errors import InputError
from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.objects import Extension
from dfl_studio.extension.options import Options
from dfl_studio.extension.request import Request
from dfl_studio.search.events import Event, Finished, Found, Goal
from dfl_studio.synthesis.answer import Synthesis
from dfl_studio.synthesis.confirm import reaches_goal
from dfl_studio.synthesis.result import Result
from dfl_studio.system import System

_UNSEARCHED = "This goal was chosen by hand, and no bound rules out a smaller one."


class _AsChosen(Synthesis):
    def presentable(self, goal: Extension) -> Extension:
        """The user's own chain stands, unless it leaves an input without a closed form."""
        is_own = goal.step is not None and goal.step.output.origin == "suggested"
        return goal if is_own and not goal.implicit_inputs else super().presentable(goal)


def aim_of(options: Options) -> Options:
    """The options that say what a goal is and what it costs, without those that steer a search."""
    kept = ("outputs", "costs", "forbidden", "time_limit")
    return Options(**{name: getattr(options, name) for name in kept})


def conclude_at(
    atlas: Atlas, node: int, options: Options, solve: Callable[[System, Options], Result]
) -> Result:
    """Write up a goal as a search's is, second check included.

    No search has ruled anything out, so only the lower bounds can prove it minimal.
    """
    began, request = perf_counter(), Request(atlas, aim_of(options))
    goal, barred = request.repriced(atlas, atlas.objects[node])
    if not reaches_goal(atlas, goal, [output.term for output in request.outputs]):
        lack = "gives the outputs no relative degree" if options.outputs else "is not linearizable"
        raise InputError(f"object {node} is not a goal: it {lack}")
    if barred:  # Else a report would say that no such arrow was allowed.
        request = Request(atlas, replace(request.options, forbidden=()))
    events = list(_way_to(atlas, goal))
    path = tuple(event.node for event in events if isinstance(event, Found))
    finished = Finished("solved", (path,), 0, len(path))
    record = Record(
        request=request,
        finished=finished,
        goals=[goal],
        obstruction=None,
        unobstructed=False,
        from_system=False,
        barred=None,
        complete=False,
        seconds=perf_counter() - began,
        events=(*events, Goal(node, sum(step.loss for step in goal.steps), path), finished),
    )
    synthesis = _AsChosen(atlas, request.outputs, synthesis_seconds(options.time_limit))
    objects, arrows = list(atlas.objects), dict(atlas.arrows)
    try:
        result = write_up(atlas, synthesis, record, solve, True, None)
    finally:  # Looking at a goal renames nothing.
        atlas.objects[: len(objects)] = objects
        atlas.arrows |= arrows
    if result.minimality == "unknown":  # The last sentence is on how its search began.
        result = replace(result, evidence=(*result.evidence[:-1], _UNSEARCHED))
    remarks = (f"It goes against the options. {barred}",) if barred else ()
    return replace(result, remarks=(*result.remarks, *remarks), events=result.events[:-1])


def _way_to(atlas: Atlas, goal: Extension) -> Iterator[Event]:
    yield from told(atlas, atlas.base)
    for extension in goal.route:
        yield from told(atlas, extension)
