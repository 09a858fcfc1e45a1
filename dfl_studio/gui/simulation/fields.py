"""Pages of labelled text fields, which keep the focus while their contents are refreshed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QLineEdit, QScrollArea, QWidget

from dfl_studio.gui.widgets.labels import label, tooltip
from dfl_studio.replay.wording import pretty


@dataclass(frozen=True)
class Field:
    """``key`` says what it sets, and ``used`` is the value that stands in while it is empty."""

    key: tuple[str, ...]
    caption: str
    description: str
    text: str
    used: str = ""


@dataclass(frozen=True)
class Row:
    heading: str
    fields: Sequence[Field]


class FieldPage(QScrollArea):
    """``commit`` is called with a field's key and its new text."""

    def __init__(self, name: str, commit: Callable[[tuple[str, ...], str], None]) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._commit = commit
        self._shape: object = None
        self.edits: dict[tuple[str, ...], QLineEdit] = {}

    def fill(self, rows: Sequence[Row]) -> None:
        shape = [(row.heading, [field.key for field in row.fields]) for row in rows]
        if shape != self._shape:
            self._shape = shape
            self._lay_out(rows)
        for field in (field for row in rows for field in row.fields):
            edit = self.edits[field.key]
            edit.setPlaceholderText(field.used and f"[{field.used}]")
            if not edit.isModified() and edit.text() != field.text:  # Else it is being typed in.
                edit.setText(field.text)
                edit.setCursorPosition(0)

    def _lay_out(self, rows: Sequence[Row]) -> None:
        for edit in self.edits.values():
            edit.blockSignals(True)  # Losing the focus as it goes is not an edit.
        if old := self.takeWidget():
            old.deleteLater()
        self.edits, page = {}, QWidget()
        grid = QGridLayout(page)
        grid.setContentsMargins(8, 4, 8, 4)
        grid.setVerticalSpacing(3)
        widest = max((len(row.fields) for row in rows), default=1)
        for line, row in enumerate(rows):
            if row.heading:
                heading = label(pretty(row.heading, 20), role="strong", wrap=False)
                heading.setToolTip(tooltip(pretty(row.heading, 400)))
                grid.addWidget(heading, line, 0)
            for place, field in enumerate(row.fields):
                caption = label(field.caption, wrap=False)
                grid.addWidget(caption, line, 1 + 2 * place, Qt.AlignmentFlag.AlignRight)
                span = 2 * widest - 1 if row.heading and len(row.fields) == 1 else 1
                grid.addWidget(self._edit(field), line, 2 + 2 * place, 1, span)
        for place in range(widest):
            grid.setColumnStretch(2 + 2 * place, 1)
        grid.setRowStretch(len(rows), 1)
        self.setWidget(page)

    def _edit(self, field: Field) -> QLineEdit:
        edit = self.edits[field.key] = QLineEdit()
        edit.setAccessibleName(field.description)
        edit.setToolTip(tooltip(field.description))
        edit.setMinimumWidth(40)

        def finished() -> None:
            if edit.isModified():
                edit.setModified(False)
                self._commit(field.key, " ".join(edit.text().split()))

        edit.editingFinished.connect(finished)
        return edit
