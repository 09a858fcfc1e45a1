"""The text editor, with what the reader and the engine have to say about its text."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QDockWidget, QGridLayout, QPushButton, QWidget

from dfl_studio.errors import InputError
from dfl_studio.gui.editor import edit_menu
from dfl_studio.gui.editor.find_bar import FindBar
from dfl_studio.gui.editor.messages import LONGEST, Messages, is_question, summary
from dfl_studio.gui.editor.preview import Preview
from dfl_studio.gui.editor.text_edit import TextEdit
from dfl_studio.gui.editor.vocabulary import Vocabulary
from dfl_studio.gui.jobs import cause_of, explain
from dfl_studio.gui.widgets.labels import label, set_tone
from dfl_studio.gui.widgets.parts import tight_column, tool_button
from dfl_studio.gui.workbench import Workbench

_PLACEHOLDER = "inputs: v, omega\nx' = v*cos(theta)\ny' = v*sin(theta)\ntheta' = omega"


class EditorPane(QWidget):
    def __init__(self, bench: Workbench, import_text: Callable[[], object]) -> None:
        super().__init__()
        self._document, self._session = bench.document, bench.session
        self._vocabulary: Vocabulary | None = None
        self._flagged: InputError | None = None
        self.text = TextEdit(bench.document)
        self.text.setPlaceholderText(_PLACEHOLDER)
        self.find_bar = FindBar(self.text)
        self.preview = Preview(bench.session, bench.typesetter)
        self.verdict = label()
        self.go_to = tool_button("Go to", "Put the cursor at the error (F8)")
        self.go_to.clicked.connect(lambda: self.text.go_to(self.text.marks[0]))
        self.remarks = Messages(self.text)
        self.choose = QPushButton()
        self.choose.setToolTip("Settle how this text is read, and turn it into plain equations")
        self.choose.clicked.connect(lambda: import_text())

        strip = QWidget()
        strip.setProperty("role", "bar")
        grid = QGridLayout(strip)
        grid.setContentsMargins(8, 5, 4, 5)
        grid.setSpacing(3)
        grid.addWidget(self.verdict, 0, 0)
        grid.addWidget(self.go_to, 0, 1)
        grid.addWidget(self.choose, 0, 2)
        grid.addWidget(self.remarks, 1, 0, 1, 3)
        grid.setColumnStretch(0, 1)
        column = tight_column(self)
        column.addWidget(self.find_bar)
        column.addWidget(self.text, 1)
        column.addWidget(strip)

        bench.session.reading_changed.subscribe(self._show_reading)
        bench.jobs.submit(Vocabulary, self._adopt, explain)
        self._show_reading()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.remarks.fit(self.size())

    def flag(self, problem: InputError | None) -> None:
        """Mark a line that another pane reads, and that does not stand in a search's way."""
        if str(problem) != str(self._flagged):
            self._flagged = problem
            self._show_reading()

    def _adopt(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self.text.highlighter.vocabulary = self.text.completion.vocabulary = vocabulary
        self._show_reading()

    def _show_reading(self) -> None:
        reading, problem = self._session.reading, self._session.problem or self._flagged
        asks = is_question(problem)
        self.remarks.show_reading(reading, problem)
        if problem:
            text, tone = cause_of(problem)[:LONGEST], "warning" if asks else "bad"
            if problem.line:
                text = f"Line {problem.line}, column {problem.column or 1}: {text}"
        elif reading:
            text, tone = summary(reading), "muted"
        else:
            blank = not self._document.text.strip()
            text, tone = "Type a system, or pick an example." if blank else "", "muted"
        self.verdict.setText(text)
        set_tone(self.verdict, tone)
        self.go_to.setVisible(bool(problem and problem.line and not asks))
        self.choose.setText("Choose…" if asks else "Import…")
        self.choose.setVisible(asks or bool(reading and reading.language))
        self.text.setAccessibleDescription(text)
        self.remarks.fit(self.size())
        if self._vocabulary:
            if reading or not problem:  # Names keep their colours while a line is half typed.
                self._vocabulary.learn(reading.system if reading else None)
            self.text.highlighter.refresh()


def _raise_on_typing(bench: Workbench, dock: QDockWidget) -> None:
    """Bring the preview in front of the examples at the first edit of each document."""
    untouched = True

    def replaced() -> None:
        nonlocal untouched
        untouched = True

    def edited() -> None:
        nonlocal untouched
        if untouched and bench.docks.get("gallery") in bench.window.tabifiedDockWidgets(dock):
            dock.raise_()
        untouched = False

    bench.document.replaced.subscribe(replaced)
    bench.document.edited.subscribe(edited)


def install(bench: Workbench, import_text: Callable[[], object]) -> EditorPane:
    pane, left = EditorPane(bench, import_text), Qt.DockWidgetArea.LeftDockWidgetArea
    bench.add_pane("editor", "System", pane, left)
    dock = bench.add_pane("preview", "Preview", pane.preview, left)
    dock.visibilityChanged.connect(pane.preview.set_active)
    _raise_on_typing(bench, dock)
    edit_menu.install(bench, pane.text, pane.find_bar)
    pane.text.setFocus()
    return pane
