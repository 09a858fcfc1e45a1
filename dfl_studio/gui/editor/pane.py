"""The text editor, with what the reader and the engine have to say about its text."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QDockWidget,
    QFrame,
    QGridLayout,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from dfl_studio.gui.editor import edit_menu
from dfl_studio.gui.editor.find_bar import FindBar
from dfl_studio.gui.editor.preview import Preview
from dfl_studio.gui.editor.text_edit import TextEdit
from dfl_studio.gui.editor.vocabulary import Vocabulary
from dfl_studio.gui.jobs import explain
from dfl_studio.gui.widgets.labels import label, set_tone
from dfl_studio.gui.widgets.parts import tight_column, tool_button
from dfl_studio.gui.workbench import Workbench
from dfl_studio.replay.wording import count

_PLACEHOLDER = "inputs: v, omega\nx' = v*cos(theta)\ny' = v*sin(theta)\ntheta' = omega"
_MOST_REMARKS, _LONGEST = 200, 400


class EditorPane(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._document, self._session = bench.document, bench.session
        self._vocabulary: Vocabulary | None = None
        self.text = TextEdit(bench.document)
        self.text.setPlaceholderText(_PLACEHOLDER)
        self.find_bar = FindBar(self.text)
        self.preview = Preview(bench.session, bench.typesetter)
        self.verdict = label()
        self.go_to = tool_button("Go to", "Put the cursor at the error (F8)")
        self.go_to.clicked.connect(lambda: self.text.go_to(self.text.marks[0]))
        self.remarks = QListWidget()
        self.remarks.setAccessibleName("Remarks on the text")
        self.remarks.setProperty("role", "remarks")
        self.remarks.setFrameShape(QFrame.Shape.NoFrame)
        self.remarks.setWordWrap(True)
        self.remarks.setSpacing(1)
        self.remarks.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.remarks.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.remarks.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.remarks.itemClicked.connect(self._go_to_remark)
        self.remarks.itemActivated.connect(self._go_to_remark)

        strip = QWidget()
        strip.setProperty("role", "bar")
        grid = QGridLayout(strip)
        grid.setContentsMargins(8, 5, 4, 5)
        grid.setSpacing(3)
        grid.addWidget(self.verdict, 0, 0)
        grid.addWidget(self.go_to, 0, 1)
        grid.addWidget(self.remarks, 1, 0, 1, 2)
        grid.setColumnStretch(0, 1)
        column = tight_column(self)
        column.addWidget(self.find_bar)
        column.addWidget(self.text, 1)
        column.addWidget(strip)

        bench.session.reading_changed.subscribe(self._show_reading)
        bench.jobs.submit(Vocabulary, self._adopt, explain)
        self._show_reading()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_remarks()

    def _adopt(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self.text.highlighter.vocabulary = self.text.completion.vocabulary = vocabulary
        self._show_reading()

    def _show_reading(self) -> None:
        reading, problem = self._session.reading, self._session.problem
        remarks = reading.remarks[:_MOST_REMARKS] if reading and not problem else ()
        marks = [self.text.mark(r.line, r.column, r.text[:_LONGEST], False) for r in remarks]
        if problem:
            cause, column = problem.cause[:_LONGEST], problem.column or 1
            text, tone = cause, "bad"
            if problem.line:
                text = f"Line {problem.line}, column {column}: {cause}"
                marks = [self.text.mark(problem.line, column, cause, True)]
        elif reading:
            system = reading.system
            sizes = [count(len(system.states), "state"), count(len(system.inputs), "input")]
            for things, noun in ((system.parameters, "parameter"), (reading.remarks, "remark")):
                sizes += [count(len(things), noun)] if things else []
            text, tone = ", ".join(sizes), "muted"
        else:
            blank = not self._document.text.strip()
            text, tone = "Type a system, or pick an example." if blank else "", "muted"
        self.verdict.setText(text)
        set_tone(self.verdict, tone)
        self.go_to.setVisible(bool(problem and problem.line))
        self.text.set_marks(marks)
        self.text.setAccessibleDescription(text)
        self.remarks.clear()
        self.remarks.addItems([f"Line {r.line}: {r.text[:_LONGEST]}" for r in remarks])
        self.remarks.setVisible(bool(remarks))
        self._fit_remarks()
        if self._vocabulary:
            if reading or not problem:  # Names keep their colours while a line is half typed.
                self._vocabulary.learn(reading.system if reading else None)
            self.text.highlighter.refresh()

    def _fit_remarks(self) -> None:
        """As high as its rows, but leaving most of the pane to the text."""
        metrics, room = self.fontMetrics(), self.rect().adjusted(0, 0, -36, 0)
        rows = (self.remarks.item(row).text() for row in range(min(self.remarks.count(), 20)))
        high = sum(
            metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, r).height() + 4 for r in rows
        )
        self.remarks.setMaximumHeight(min(high, self.height() // 4))

    def _go_to_remark(self, item: QListWidgetItem) -> None:
        self.text.go_to(self.text.marks[self.remarks.row(item)])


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


def install(bench: Workbench) -> EditorPane:
    pane, left = EditorPane(bench), Qt.DockWidgetArea.LeftDockWidgetArea
    bench.add_pane("editor", "System", pane, left)
    dock = bench.add_pane("preview", "Preview", pane.preview, left)
    dock.visibilityChanged.connect(pane.preview.set_active)
    _raise_on_typing(bench, dock)
    edit_menu.install(bench, pane.text, pane.find_bar)
    pane.text.setFocus()
    return pane
