"""The graph with its legend, a sentence on the current step, and the timeline."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from dfl_studio.gui.graph.find import FindField
from dfl_studio.gui.graph.legend import Legend
from dfl_studio.gui.graph.timeline_bar import TimelineBar
from dfl_studio.gui.session.selection import Selection
from dfl_studio.gui.session.timeline import Timeline
from dfl_studio.gui.widgets.labels import label
from dfl_studio.gui.widgets.parts import tight_column
from dfl_studio.replay.narration import narrate

if TYPE_CHECKING:
    from dfl_studio.gui.graph.view import GraphView


class GraphPane(QWidget):
    """Shows any timeline. It has no view until `add_view`, which needs pyqtgraph.

    A ``bare`` pane has no heading and no legend.
    """

    def __init__(self, timeline: Timeline, selection: Selection, bare: bool = False) -> None:
        super().__init__()
        self._timeline, self._selection = timeline, selection
        self.view: GraphView | None = None
        self._waiting = label("Starting…", role="paper", tone="muted")
        self._waiting.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.caption = label()
        self.caption.setAccessibleName("Current step")
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.caption.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.bar = TimelineBar(timeline)
        self.legend = Legend(timeline)
        self.find_field = FindField(timeline, self._found)
        #: For buttons above the graph.
        self.tools = QHBoxLayout()
        self.tools.setContentsMargins(8, 1, 4, 1)
        self.tools.setSpacing(2)
        self.tools.addStretch(1)

        foot = QWidget()
        foot.setProperty("role", "bar")
        lines = QVBoxLayout(foot)
        lines.setContentsMargins(8, 6, 8, 4)
        lines.setSpacing(2)
        lines.addWidget(self.caption)
        lines.addWidget(self.bar)
        self._column = tight_column(self)
        self._column.addWidget(self._waiting, 1)
        if not bare:
            self.tools.insertWidget(0, self.find_field, 3)
            self._column.insertLayout(0, self.tools)
            self._column.addWidget(self.legend)
        self._column.addWidget(foot)
        timeline.changed.subscribe(self._narrate)
        selection.changed.subscribe(self._tell_selection)
        self._size_caption()

    def add_view(self) -> GraphView:
        from dfl_studio.gui.graph.view import GraphView

        self.view = view = GraphView(self._timeline, self._selection)
        view.hovered.connect(self._narrate)
        self._column.replaceWidget(self._waiting, view)
        self._waiting.hide()
        self._narrate()
        return view

    def detach(self) -> None:
        """Stop following the models. For a pane that is deleted before they are."""
        self._timeline.changed.unsubscribe(self._narrate)
        self._selection.changed.unsubscribe(self._tell_selection)
        self.bar.detach()
        self.legend.detach()
        if self.view:
            self.view.detach()

    def _narrate(self) -> None:
        timeline, view = self._timeline, self.view
        # The view hears of a new category after this does, so what it hovers over may be gone.
        items = timeline.category.node, timeline.category.arrow
        if view and view.hover is not None and any(view.hover in each for each in items):
            self.caption.setText(view.explain(view.hover).replace("\n", " "))
        else:
            self.caption.setText(narrate(timeline.event, timeline.category))

    def _tell_selection(self) -> None:
        """Until the next step. The base is selected for the user, and must not hide the step."""
        item, category = self._selection.item, self._timeline.category
        if self.view and item and (item in category.node or item in category.arrow):
            self.caption.setText(self.view.explain(item).replace("\n", " "))
        else:
            self._narrate()

    def _found(self, number: int | None, said: str) -> None:
        if self.view and number is not None:
            self.view.reveal(number)
            said += " " + self.view.explain(number).replace("\n", " ")
        self.caption.setText(said)

    def _size_caption(self) -> None:
        # Fixed, so that the graph does not move as sentences come and go.
        self.caption.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 2)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._size_caption()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        match event.key():
            case Qt.Key.Key_Space:
                self.bar.toggle()
            case Qt.Key.Key_PageUp:
                self.bar.move_by(-1)
            case Qt.Key.Key_PageDown:
                self.bar.move_by(1)
            case Qt.Key.Key_Home:
                self.bar.move_to(1)
            case Qt.Key.Key_End:
                self.bar.move_to(self._timeline.steps)
            case Qt.Key.Key_Slash if self.find_field.isVisible():
                self.find_field.setFocus()
                self.find_field.selectAll()
            case Qt.Key.Key_Escape if self.view and self.find_field.hasFocus():
                self.view.setFocus()
            case _:
                event.ignore()
