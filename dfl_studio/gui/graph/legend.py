"""The key under the graph."""

from functools import lru_cache

from PySide6.QtCore import QSize
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from dfl_studio.gui.session.timeline import Timeline
from dfl_studio.gui.theme import current
from dfl_studio.painting.graph.legend import Entry, entries_for, legend_height, paint_legend
from dfl_studio.painting.graph.sprites import Sprites
from dfl_studio.replay.looks import ARROWS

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
        self._entries = entries_for(timeline.category.kinds if timeline else ARROWS)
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
        if (
            self._timeline
            and (entries := entries_for(self._timeline.category.kinds)) != self._entries
        ):
            self._entries = entries
            self.updateGeometry()
            self.update()

    def _type(self, width: int) -> tuple[QFont, int]:
        """The font, and the height that it takes."""
        font = QFont(self.font())
        size, height = _fitted(
            tuple(self._entries), font.family(), self.fontInfo().pointSizeF(), width
        )
        font.setPointSizeF(size)
        return font, height

    def sizeHint(self) -> QSize:
        return QSize(300, self.heightForWidth(self.width()))

    def heightForWidth(self, width: int) -> int:
        return self._type(width)[1]

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, (font, _), half = current(), self._type(self.width()), self.rect().center()

        def draw(painter: QPainter) -> None:
            painter.translate(-half)
            paint_legend(painter, self._entries, font, self.width(), theme)

        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.paper))
            sprites, middle = Sprites(painter, (theme, font.key()), False), (half.x(), half.y())
            sprites.put(self._entries, middle, draw, [middle])


@lru_cache(maxsize=32)
def _fitted(entries: tuple[Entry, ...], family: str, size: float, width: int) -> tuple[float, int]:
    font = QFont(family)
    font.setPointSizeF(size)
    while True:
        height = legend_height(list(entries), font, width)
        if font.pointSizeF() <= _LEAST or height < 3.2 * QFontMetricsF(font).height():
            return font.pointSizeF(), height
        font.setPointSizeF(max(font.pointSizeF() - 1, _LEAST))
