"""What the reader says about a text: marks in it, and a list that leads to them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QFrame, QListWidget, QListWidgetItem

from dfl_studio.errors import InputError
from dfl_studio.gui.editor.text_edit import Level, TextEdit
from dfl_studio.gui.jobs import cause_of
from dfl_studio.gui.theme import appearance
from dfl_studio.replay.wording import count

if TYPE_CHECKING:
    from dfl_studio.language import Reading

_MOST, LONGEST = 200, 400


def is_question(problem: InputError | None) -> bool:
    """Whether it is a `ChoiceNeeded`, which cannot be imported without SymPy."""
    return hasattr(problem, "question")


def summary(reading: Reading) -> str:
    system, warnings = reading.system, sum(remark.warning for remark in reading.remarks)
    sizes = [count(len(system.states), "state"), count(len(system.inputs), "input")]
    sizes += ["time-varying"] if system.time else []
    for number, noun in (
        (len(system.parameters), "parameter"),
        (len(system.constraints), "constraint"),
        (len(system.eliminated), "multiplier"),
        (len(system.signals), "signal"),
        (len(system.functions), "unspecified function"),
        (warnings, "warning"),
        (len(reading.remarks) - warnings, "remark"),
    ):
        sizes += [count(number, noun)] if number else []
    return f"Read as {reading.language}: " * bool(reading.language) + ", ".join(sizes)


class Messages(QListWidget):
    """The warnings, then the routine remarks. Each row stands for one of the text's marks."""

    def __init__(self, text: TextEdit) -> None:
        super().__init__()
        self._text = text
        self.setAccessibleName("Remarks on the text")
        self.setProperty("role", "remarks")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWordWrap(True)
        self.setSpacing(1)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemClicked.connect(self._go_to)
        self.itemActivated.connect(self._go_to)
        appearance().changed.connect(self._colour)

    def show_reading(self, reading: Reading | None, problem: InputError | None) -> None:
        """A problem is only marked: its owner spells it out."""
        found = reading.remarks if reading and not problem else ()
        marks, mark = [], self._text.mark
        self.clear()
        for remark in sorted(found, key=lambda remark: not remark.warning)[:_MOST]:
            line, words = remark.line, remark.text[:LONGEST]
            if remark.warning:
                marks.append(mark(line, remark.column, f"Warning: {words}", "warning"))
            else:
                marks.append(mark(line, remark.column, words, "remark"))
            self.addItem(f"{'Warning, line' if remark.warning else 'Line'} {line}: {words}")
        if problem and problem.line:
            level: Level = "warning" if is_question(problem) else "error"
            marks = [mark(problem.line, problem.column or 1, cause_of(problem)[:LONGEST], level)]
        self._text.set_marks(marks)
        self._colour()
        self.setVisible(bool(found))

    def fit(self, pane: QSize) -> None:
        """As high as its rows, but leaving most of the pane to the text."""
        metrics, room = self.fontMetrics(), QRect(0, 0, pane.width() - 36, pane.height())
        rows = (self.item(row).text() for row in range(min(self.count(), 20)))
        high = sum(
            metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, r).height() + 4 for r in rows
        )
        self.setMaximumHeight(min(high, pane.height() // 4))

    def _colour(self) -> None:
        for row, mark in enumerate(self._text.marks[: self.count()]):
            self.item(row).setForeground(QColor(mark.colour))

    def _go_to(self, item: QListWidgetItem) -> None:
        self._text.go_to(self._text.marks[self.row(item)])
