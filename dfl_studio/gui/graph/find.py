"""The field that finds objects by name."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit

from dfl_studio.gui.session.timeline import Timeline
from dfl_studio.replay.finding import find

_HELP = "Type outputs such as u1, u3x2, or an object's number, or goal."


class FindField(QLineEdit):
    """``show`` is given each match, or None, and a sentence on it."""

    def __init__(self, timeline: Timeline, show: Callable[[int | None, str], None]) -> None:
        super().__init__()
        self._timeline, self._show = timeline, show
        self._turn: int | None = None
        self.setPlaceholderText("Find  /")
        self.setAccessibleName("Find in the graph")
        self.setToolTip(f"{_HELP} Enter goes to the next match.")
        self.setMinimumWidth(50)
        self.setMaximumWidth(220)
        self.textChanged.connect(self._restart)

    def _restart(self) -> None:
        self._turn = None

    def _step(self, way: int) -> None:
        matches = find(self._timeline.category, self.text(), self._timeline.time)
        if not matches:
            self._show(None, f"No object matches. {_HELP}")
            return
        self._turn = 0 if self._turn is None else (self._turn + way) % len(matches)
        said = f"Match {self._turn + 1:,} of {len(matches):,}."
        self._show(matches[self._turn].number, said)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._step(-1 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1)
        else:
            super().keyPressEvent(event)
