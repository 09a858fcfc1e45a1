"""Undo and redo for the graph. No Qt."""

from typing import NamedTuple

from dfl_studio.gui.observable import Notifier
from dfl_studio.gui.session.exploration import Exploration

_DEPTH = 1000


class Change(NamedTuple):
    #: What was done, as a menu would name it.
    name: str
    #: The exploration on its far side.
    other: Exploration


class History:
    """Explorations share their steps, so a change costs little to remember."""

    def __init__(self) -> None:
        self.now = Exploration()
        self.past: list[Change] = []
        self.future: list[Change] = []
        self.changed = Notifier()

    def do(self, name: str, exploration: Exploration) -> None:
        self.past = [*self.past[1 - _DEPTH :], Change(name, self.now)]
        self.future = []
        self.amend(exploration)

    def amend(self, exploration: Exploration) -> None:
        """Change the present, as part of what was last done."""
        self.now = exploration
        self.changed.notify()

    def undo(self) -> None:
        self._move(self.past, self.future)

    def redo(self) -> None:
        self._move(self.future, self.past)

    def _move(self, source: list[Change], target: list[Change]) -> None:
        name, other = source.pop()
        target.append(Change(name, self.now))
        self.amend(other)
