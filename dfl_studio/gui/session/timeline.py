"""A search as a sequence of steps, with a playhead. No Qt."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from dfl_studio.gui.observable import Notifier
from dfl_studio.replay.category import Category
from dfl_studio.search.events import Event, Finished, Found

if TYPE_CHECKING:
    from dfl_studio.synthesis.result import Result

#: The automatic pace: the least steps a second, and the seconds in which it clears a backlog.
_SLOWEST, _CATCH_UP = 9.0, 2.5


class Stretch(NamedTuple):
    """Events that belong together, and the result that they led to."""

    events: Sequence[Event]
    by_hand: bool
    result: Result | None = None


class Timeline:
    """A step is one event, except that a new object and the arrow to it are one step together."""

    def __init__(self) -> None:
        self.category = Category()
        #: How many steps are on show.
        self.step = 0
        #: While playing, the playhead follows new steps as they come.
        self.playing = False
        #: Steps a second. None chooses a pace that shows any search in a few seconds.
        self.speed: float | None = None
        self.changed = Notifier()
        self._ends = [0]
        self._owed = 0.0
        self._pace = _SLOWEST

    @property
    def steps(self) -> int:
        return len(self._ends) - 1

    @property
    def time(self) -> int:
        """How many events are on show."""
        return self._ends[self.step]

    @property
    def at_end(self) -> bool:
        return self.step == self.steps

    @property
    def event(self) -> Event | None:
        """The last event on show."""
        return self.event_at(self.step)

    def event_at(self, step: int) -> Event | None:
        return self.category.events[self._ends[step] - 1] if step else None

    def reset(self, events: Iterable[Event] = ()) -> None:
        """Start afresh, with ``events`` on show. Their arrows count as chosen by hand."""
        self.rebuild([Stretch(list(events), by_hand=True)])

    def rebuild(self, stretches: Iterable[Stretch], keep_place: bool = False) -> None:
        """Start afresh, and show all, or else go on playing as far from the end as before."""
        behind = self.steps - self.step if keep_place else 0
        self.category, self._ends = Category(), [0]
        for events, by_hand, result in stretches:
            self.record(events, by_hand)
            if result:
                self._adopt(result)
        self.step = max(self.steps - behind, min(1, self.steps))
        self.playing &= keep_place
        self.changed.notify()

    def extend(self, events: Iterable[Event], by_hand: bool = False) -> None:
        self.record(events, by_hand)
        self.step = max(self.step, min(1, self.steps))
        self.changed.notify()

    def adopt(self, result: Result) -> None:
        """Name the arrows and mark the best path as the result of this search does."""
        self._adopt(result)
        self.changed.notify()

    def _adopt(self, result: Result) -> None:
        from dfl_studio.language import format_expression

        if result.events and isinstance(result.events[-1], Finished):  # Else it had no search.
            self.category.adopt(result.events, [format_expression(a.output) for a in result.chain])

    def seek(self, step: int) -> None:
        self.step = min(max(step, 1), self.steps)
        self.changed.notify()

    def finish(self) -> None:
        """Stop playing and show everything."""
        self.playing = False
        self.seek(self.steps)

    def set_playing(self, playing: bool) -> None:
        self.playing, self._owed, self._pace = playing, 0.0, _SLOWEST
        self.changed.notify()

    def advance(self, seconds: float) -> None:
        """Let that much time pass."""
        if not self.playing or self.at_end:
            return
        backlog = self.steps - self.step
        self._pace = max(self._pace, backlog / _CATCH_UP)
        self._owed += min(seconds * (self.speed or self._pace), backlog)
        if self._owed >= 1:
            whole, self._owed = divmod(self._owed, 1)
            self.seek(self.step + int(whole))

    def record(self, events: Iterable[Event], by_hand: bool) -> None:
        """Add steps without showing them or telling anyone."""
        for event in events:
            category = self.category
            is_new = isinstance(event, Found) and event.node not in category.node
            # A search on from an extension begins by finding it again, which is a step of its own.
            opens_step = is_new and bool(category.events)
            category.add(event, by_hand)
            if not opens_step:
                self._ends.append(len(category.events))
