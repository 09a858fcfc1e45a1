"""A saved search brought back without searching: its atlas, and the result of its goals."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from itertools import takewhile
from math import inf
from time import perf_counter

from dfl_studio.engine.retracing import Retracing
from dfl_studio.engine.run import Run
from dfl_studio.errors import DflError, InputError
from dfl_studio.extension import bounds
from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.objects import Extension
from dfl_studio.extension.options import Options
from dfl_studio.extension.request import Request
from dfl_studio.extension.subject import Subject
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.search.events import Event, Expanded, Finished, Found, Goal, Linked, Pruned
from dfl_studio.storage.journal import Entry, Extended, Started
from dfl_studio.synthesis.result import Result

_Working = Callable[[], AbstractContextManager[None]]
_TOLERANCE = 1e-9
_AS_RECORDED = "The arrows searched are those in the saved search. A new search may try others."
_NOTHING_TRIED = (
    "The saved search ended before it tried an arrow, for a cause that is not confirmed. "
    "Search afresh."
)


def restore(
    model: Model, journal: Sequence[Entry], working: _Working
) -> tuple[Atlas, Result | None]:
    """An atlas with the journal's numbers, and the result of its last search if that ended.

    Raises `DflError` where the journal says something of an object that is not so.
    """
    objects, search, highest = Retracing(Atlas(model)), None, 0
    for place, entry in enumerate(journal):
        if isinstance(entry, Started | Extended):
            base = entry.start if isinstance(entry, Started) else entry.linked.target
            if not objects.follow(base, entry.route) and search:
                search.rename(working)
        if isinstance(entry, Started):
            ahead = takewhile(lambda e: not isinstance(e, Started), journal[place + 1 :])
            search = _Search(objects, entry, [e for e in ahead if isinstance(e, Pruned)])
        elif isinstance(entry, Extended):
            objects.by_hand(entry)
            highest = max(highest, entry.found.node)
        elif search:
            search.take(entry)
            highest = max(highest, entry.node if isinstance(entry, Found) else 0)
    atlas = objects.atlas(highest)
    return atlas, search.result(atlas, working) if search and search.ended else None


class _Search:
    """One recorded search. Its losses are worked out again, and its goals are tested."""

    def __init__(self, objects: Retracing, started: Started, pruned: list[Pruned]) -> None:
        self.ended = False
        self._objects, self._start = objects, started.start
        self._request = Request(objects.draft, Options(**started.options))
        first, self._barred = self._request.repriced(objects.draft, objects[self._start])
        objects.reprice(self._start, first)
        self._restricted = {(p.source, p.target) for p in pruned if p.reason == "restriction"}
        self._events: list[Event] = []
        self._found: dict[int, Found] = {}
        #: From the start. Infinite for an object that only restricted arrows reach.
        self._losses = {self._start: 0.0}
        #: The sources of the arrows into each object that was expanded.
        self._expanded: dict[int, set[int]] = {}
        self._goals: dict[int, Extension] = {}
        self._batch = ""
        self._renamed = False
        self._began = self._until = perf_counter()

    def take(self, event: Event) -> None:
        match event:
            case Found():
                self._found[event.node] = event
            case Linked():
                self._link(event)
            case Expanded():
                if event.node not in self._expanded and self._is_goal(event.node):
                    raise DflError(f"object {event.node} is a goal, and is not marked as one")
                self._expanded.setdefault(event.node, set())
                self._batch = event.batch
            case Goal():
                self._require_goal(event.node)
            case Finished():
                event, self.ended = self._finish(event), True
        self._events.append(event)
        self._until = perf_counter()

    def _is_goal(self, node: int) -> bool:
        return self._objects.is_goal(self._objects[node], self._request.outputs)

    def _require_goal(self, node: int) -> None:
        if not self._is_goal(node) or self._losses.get(node, inf) == inf:
            raise DflError(f"object {node} is marked as a goal, and is not one")

    def _link(self, linked: Linked) -> None:
        source, target = linked.source, linked.target
        found, options = self._found[source], self._request.options
        made, forbidden = self._objects.searched(linked, found, self._request, self._batch)
        by_lid = options.strategy == "lid" and not options.outputs
        restricted = forbidden or (by_lid and (source, target) in self._restricted)
        loss = inf if restricted else self._losses.get(target, inf) + linked.loss
        # The format's rule: the first arrow names an object, and after it each cheaper one.
        if source not in self._losses or loss < self._losses[source] - _TOLERANCE:
            self._objects[source], self._losses[source] = made, loss
        self._expanded.get(target, set()).add(source)

    def _finish(self, finished: Finished) -> Finished:
        if finished.outcome == "solved" and not finished.paths:
            raise DflError("it is marked as solved, and has no goal")
        for path in finished.paths:
            self._require_goal(path[-1])
        if self._barred:
            return replace(finished, outcome="exhausted", paths=(), reached=0)
        self._goals = {path[-1]: self._objects[path[-1]] for path in finished.paths}
        return replace(finished, reached=self._reached(finished.reached))

    def _reached(self, claimed: float) -> float:
        """As much of the recorded bound on the loss as the graph bears out, with our own bounds."""
        request, reached = self._request, claimed
        for node, loss in self._losses.items():
            if loss >= reached - _TOLERANCE:
                continue
            if node in self._expanded:
                left = 1 if self._lacks_an_output(node) else inf
            elif self._is_goal(node):
                left = 0
            elif request.outputs or loss + request.least_loss >= reached - _TOLERANCE:
                left = 1
            else:
                left = max(1, bounds.estimate(Subject.of(self._objects.draft, self._objects[node])))
            reached = min(reached, loss + request.least_loss * left)
        return reached

    def _lacks_an_output(self, node: int) -> bool:
        """With given outputs the graph is the proof of minimality, so no arrow may be missing."""
        objects, request = self._objects, self._request
        for output in request.outputs if request.options.arrows == "general" else ():
            with suppress(InputError):  # No input reaches this output.
                source = objects.number(objects.draft.primitive_arrow(objects[node], output))
                if source not in self._expanded[node]:
                    return True
        return False

    def rename(self, working: _Working) -> None:
        """A later step that records no route is in the names that this write-up gave."""
        if self._goals and not self._renamed:
            self._renamed, objects = True, self._objects
            before = objects.routes()
            start = objects.draft.identify(objects[self._start])
            self._run(objects.draft, start, working).result(formulas=False)
            objects.keep_former(before)

    def _run(self, atlas: Atlas, start: int, working: _Working) -> "_Ended":
        run = _Ended(atlas, Request(atlas, self._request.options), start, False, working)
        run.end(self._events, self._goals, self._until - self._began)
        return run

    def result(self, atlas: Atlas, working: _Working) -> Result:
        run = self._run(atlas, self._start, working)
        result, finished = run.result(), self._events[-1]
        assert isinstance(finished, Finished)
        untried = finished.outcome == "exhausted" and not self._expanded and not self._barred
        if untried and result.verdict == "undecided" and not run.obstructed:
            return replace(result, reason=_NOTHING_TRIED)
        if result.minimality == "searched" or (result.verdict == "undecided" and self._expanded):
            return replace(result, evidence=(*result.evidence, _AS_RECORDED))
        return result


class _Ended(Run):
    """A run that takes no steps, so that a saved search is written up just as a new one is."""

    @property
    def obstructed(self) -> bool:
        return self._obstruction is not None

    def end(self, events: list[Event], goals: dict[int, Extension], seconds: float) -> None:
        self._steps, self._events, self._seconds = iter(()), list(events), seconds
        self._category.objects |= goals
        finished = events[-1]
        assert isinstance(finished, Finished)
        # One that was cut short at once may have been looking for an obstruction, without end.
        at_once = finished.objects == 1 and finished.outcome in ("stopped", "time limit")
        if not (goals or at_once or self._request.outputs):
            self._seek_obstruction()
