"""The key under the graph."""

from PySide6.QtCore import QSize
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from dfl_studio.gui.session.timeline import Timeline
from dfl_studio.gui.theme import current
from dfl_studio.painting.graph.legend import entries_for, legend_height, paint_legend

_HELP = """<qt>An arrow points from an extension to its base, and names the output extended along.
An object is named by the outputs that lead to it. Under its name are its leading integrability
defect, and a lower bound on the integrators that it still needs.
<br><b>Frontier</b>: its source is waiting to be expanded. <b>Tie</b>: a second route to an object,
at the same loss. A dotted arrow is <b>pruned</b>, and its mark says why. Its figures, such as
2+3 &gt; 4, are the loss so far, the least still to come, and the best answer or the limit.</qt>"""
#: In points. Larger type shrinks to this before the key takes a third line from the graph.
_LEAST = 9


class Legend(QWidget):
    """With a timeline, it lists only the kinds of arrow that its search has."""

    def __init__(self, timeline: Timeline | None = None) -> None:
        super().__init__()
        self._timeline = timeline
        self._entries = entries_for(timeline.category if timeline else None)
        policy = QSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        self.setAccessibleName("Legend")
        self.setToolTip(_HELP)
        if timeline:
            timeline.changed.subscribe(self._follow)

    def detach(self) -> None:
        """Stop following the timeline. For a key that is deleted before it is."""
        if self._timeline:
            self._timeline.changed.unsubscribe(self._follow)

    def _follow(self) -> None:
        if self._timeline and (entries := entries_for(self._timeline.category)) != self._entries:
            self._entries = entries
            self.updateGeometry()
            self.update()

    def _type(self, width: int) -> QFont:
        font = QFont(self.font())
        while font.pointSizeF() > _LEAST:
            if legend_height(self._entries, font, width) < 3.2 * QFontMetricsF(font).height():
                break
            font.setPointSizeF(max(font.pointSizeF() - 1, _LEAST))
        return font

    def sizeHint(self) -> QSize:
        return QSize(300, self.heightForWidth(self.width()))

    def heightForWidth(self, width: int) -> int:
        return legend_height(self._entries, self._type(width), width)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(current().paper))
            paint_legend(painter, self._entries, self._type(self.width()), self.width(), current())
