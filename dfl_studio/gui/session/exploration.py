"""An exploration: the searches and the steps by hand that make up one graph. No Qt."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from dfl_studio.extension.options import Options
from dfl_studio.gui.session.timeline import Stretch
from dfl_studio.replay.category import GOAL_FACT
from dfl_studio.search.events import Event, Finished, Found, Goal, Linked, Pruned
from dfl_studio.storage.journal import Entry, Extended, Started

if TYPE_CHECKING:
    from dfl_studio.engine.record import Draft
    from dfl_studio.language import Reading
    from dfl_studio.synthesis.result import Result


@dataclass(eq=False)
class Step:
    """One search, or one extension by hand. It fills in as the engine answers."""

    head: Started | Extended
    events: list[Event] = field(default_factory=list)
    result: Result | None = None
    draft: Draft | None = None

    def __post_init__(self) -> None:
        if isinstance(self.head, Extended):
            self.events = [self.head.found, self.head.linked]

    @property
    def by_hand(self) -> bool:
        return isinstance(self.head, Extended)

    @property
    def start(self) -> int:
        """The object that it builds on."""
        return self.head.start if isinstance(self.head, Started) else self.head.linked.target

    @property
    def options(self) -> Options:
        return Options(**self.head.options or {})

    @property
    def objects(self) -> set[int]:
        return {event.node for event in self.events if isinstance(event, Found)}

    @property
    def arrows(self) -> set[tuple[int, int]]:
        return {(e.source, e.target) for e in self.events if isinstance(e, Linked)}

    @property
    def goals(self) -> set[int]:
        if isinstance(self.head, Extended):
            return self.objects if self.head.found.facts.get(GOAL_FACT) else set()
        return {event.node for event in self.events if isinstance(event, Goal)}

    @property
    def concludes(self) -> bool:
        """Whether it has a result, worked out or not."""
        if self.by_hand:
            return bool(self.goals)
        return bool(self.events) and isinstance(self.events[-1], Finished)

    @property
    def answer(self) -> int | None:
        """The goal that its result is about."""
        if self.result is None or self.result.order is None:
            return None
        last = self.result.events[-1]
        return last.paths[0][-1] if isinstance(last, Finished) else min(self.goals)


@dataclass(frozen=True)
class Exploration:
    """Each step starts from the system or from an object that an earlier step has found."""

    reading: Reading | None = None
    text: str = ""
    seed: int = 0
    #: The system itself, as it is shown before any step.
    base: Found | None = None
    steps: tuple[Step, ...] = ()
    #: The name of the document that it was made in, and which of the window's documents that was.
    stem: str = ""
    document: int = 0

    def adding(self, step: Step) -> Exploration:
        return replace(self, steps=(*self.steps, step))

    def without(self, deleted: Collection[Step]) -> Exploration:
        """All that does not rest on these steps."""
        kept, reached, renamed = list[Step](), {0}, set[int]()
        for step in self.steps:
            # Without a route of its own, a step is in the names that the steps before it gave.
            is_adrift = step.head.route is None and step.start in renamed
            if step in deleted or step.start not in reached or is_adrift:
                renamed |= step.objects - {0}
            else:
                kept.append(step)
                reached |= step.objects
        return replace(self, base=self._base, steps=tuple(kept))

    def journal(self, last: Step | None = None) -> tuple[Entry, ...]:
        entries: list[Entry] = [self.base] if self.base else []
        for step in self.steps:
            entries += [step.head] if step.by_hand else [step.head, *step.events]
            if step is last:
                break
        return tuple(entries)

    def stretches(self) -> list[Stretch]:
        """What the timeline shows. Of two searches that try an arrow, the later says if it fell."""
        shown, tried = list[Stretch](), set[tuple[int, int]]()
        for step in reversed(self.steps):
            events = [e for e in step.events if not _falls_among(e, tried)]
            result = step.result or (step.draft.result if step.draft else None)
            shown.append(Stretch(events, step.by_hand, result))
            tried |= set() if step.by_hand else step.arrows
        if self.base and (not self.steps or self.steps[0].by_hand):
            shown.append(Stretch([self.base], by_hand=True))
        return shown[::-1]

    def namers(self) -> list[Extended]:
        """The steps by hand that were first to reach their objects, and so have named them."""
        found, reached = list[Extended](), set[int]()
        for step in self.steps:
            if isinstance(step.head, Extended) and step.head.found.node not in reached:
                found.append(step.head)
            reached |= step.objects
        return found

    def is_overruled_by(self, search: Step) -> bool:
        """Whether a search has tried again an arrow that another had pruned."""
        tried = search.arrows
        others = (step for step in self.steps if step is not search)
        return any(_falls_among(event, tried) for step in others for event in step.events)

    @property
    def _base(self) -> Found | None:
        first = (e for step in self.steps for e in step.events[:1] if isinstance(e, Found))
        return self.base or next((found for found in first if found.node == 0), None)


def _falls_among(event: Event, arrows: Collection[tuple[int, int]]) -> bool:
    return isinstance(event, Pruned) and (event.source, event.target) in arrows


def recorded(journal: Iterable[Entry]) -> Exploration:
    """The steps of a saved search, whose journal has been checked."""
    base, steps, search = None, list[Step](), None
    for entry in journal:
        if isinstance(entry, Started | Extended):
            steps.append(Step(entry))
            search = steps[-1] if isinstance(entry, Started) else search
        elif search:
            search.events.append(entry)
        elif isinstance(entry, Found):
            base = entry
    return Exploration(base=base, steps=tuple(step for step in steps if step.events))


def makers(steps: Sequence[Step], item: int | tuple[int, int]) -> list[Step]:
    """The steps that have put an object or an arrow in the graph."""
    if isinstance(item, tuple):
        return [step for step in steps if item in step.arrows]
    return [step for step in steps if item != step.start and item in step.objects]
