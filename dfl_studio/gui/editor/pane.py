"""The text editor, with a line on how its text was understood."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QTextCursor
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPlainTextEdit, QToolButton, QVBoxLayout, QWidget

from dfl_studio.gui.editor.document import Document
from dfl_studio.gui.notation import count
from dfl_studio.gui.session.model import Session
from dfl_studio.gui.widgets.labels import label, set_tone
from dfl_studio.gui.workbench import Workbench

_PLACEHOLDER = "inputs: v, omega\nx' = v*cos(theta)\ny' = v*sin(theta)\ntheta' = omega"
_REMARKS_SHOWN = 3


class EditorPane(QWidget):
    def __init__(self, document: Document, session: Session) -> None:
        super().__init__()
        self._document, self._session = document, session
        self.text = QPlainTextEdit()
        self.text.setDocument(document.buffer)
        self.text.setProperty("role", "code")
        self.text.setAccessibleName("System text")
        self.text.setFrameShape(QFrame.Shape.NoFrame)
        self.text.setPlaceholderText(_PLACEHOLDER)
        self.text.setTabChangesFocus(True)
        self.text.document().setDocumentMargin(8)
        self.verdict = label()
        self.go_to = QToolButton()
        self.go_to.setText("Go to")
        self.go_to.setToolTip("Put the cursor at the error")
        self.go_to.clicked.connect(self._go_to_problem)

        strip = QWidget()
        strip.setProperty("role", "bar")
        row = QHBoxLayout(strip)
        row.setContentsMargins(8, 5, 8, 5)
        row.addWidget(self.verdict, 1)
        row.addWidget(self.go_to)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.text, 1)
        column.addWidget(strip)

        session.reading_changed.subscribe(self._show_reading)
        self._show_reading()

    def _show_reading(self) -> None:
        reading, problem = self._session.reading, self._session.problem
        if problem:
            place = f"Line {problem.line}, column {problem.column or 1}: " if problem.line else ""
            text, tone = place + problem.cause[:400], "bad"
        elif reading:
            system = reading.system
            sizes = [count(len(system.states), "state"), count(len(system.inputs), "input")]
            if system.parameters:
                sizes.append(count(len(system.parameters), "parameter"))
            remarks = [f"Line {r.line}: {r.text[:200]}" for r in reading.remarks[:_REMARKS_SHOWN]]
            if (more := len(reading.remarks) - _REMARKS_SHOWN) > 0:
                remarks.append(f"… and {count(more, 'more remark')}")
            text, tone = "\n".join([", ".join(sizes), *remarks]), "warning" if remarks else "muted"
        else:
            blank = not self._document.text.strip()
            text, tone = "Type a system, or pick an example." if blank else "", "muted"
        self.verdict.setText(text)
        set_tone(self.verdict, tone)
        self.go_to.setVisible(bool(problem and problem.line))

    def _go_to_problem(self) -> None:
        if (problem := self._session.problem) and problem.line:
            block = self.text.document().findBlockByNumber(problem.line - 1)
            if block.isValid():
                cursor = QTextCursor(block)
                cursor.setPosition(block.position() + min(problem.column or 1, block.length()) - 1)
                self.text.setTextCursor(cursor)
            self.text.setFocus()


def install(bench: Workbench) -> EditorPane:
    pane = EditorPane(bench.document, bench.session)
    bench.add_pane("editor", "System", pane, Qt.DockWidgetArea.LeftDockWidgetArea)
    text, key = pane.text, QKeySequence.StandardKey
    for name, title, slot, keys, available, group in (
        ("undo", "&Undo", text.undo, key.Undo, text.undoAvailable, 10),
        ("redo", "&Redo", text.redo, key.Redo, text.redoAvailable, 10),
        ("cut", "Cu&t", text.cut, key.Cut, text.copyAvailable, 20),
        ("copy", "&Copy", text.copy, key.Copy, text.copyAvailable, 20),
        ("paste", "&Paste", text.paste, key.Paste, None, 20),
        ("select_all", "Select &All", text.selectAll, key.SelectAll, None, 20),
    ):
        action = bench.commands.add(f"edit.{name}", title, slot, keys=[keys], group=group)
        # The focused widget handles these keys itself; from the graph they must not edit the text.
        if group != 10:
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        if available is not None:
            action.setEnabled(False)
            available.connect(action.setEnabled)
    text.setFocus()
    return pane
