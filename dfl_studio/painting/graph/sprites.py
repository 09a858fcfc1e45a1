"""Small drawings, made once and then copied.

Each call into Qt must win the interpreter back from the workers, so a frame makes few of them.
"""

from collections.abc import Callable, Iterable, Sequence
from math import ceil

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPixmap, QPixmapCache

#: Pixels round a sprite, for its outline.
_MARGIN = 4


class Sprites:
    """A ``vector`` one copies nothing, so it suits SVG and PDF, and any thread.

    ``style`` stands for all that its drawings depend on besides their keys.
    """

    def __init__(self, painter: QPainter, style: object, vector: bool) -> None:
        self._painter, self._vector = painter, vector
        self._ratio = painter.device().devicePixelRatioF()
        self._style = f"{hash(style)} {self._ratio} "

    def put(
        self,
        key: object,
        half: Sequence[float],
        draw: Callable[[QPainter], None],
        centres: Iterable[Sequence[float]],
    ) -> None:
        """``draw`` paints about the origin, within ``half`` of it across and down."""
        painter = self._painter
        if self._vector:
            for x, y in centres:
                painter.save()
                painter.translate(x, y)
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                draw(painter)
                painter.restore()
            return
        across, down = ceil(half[0]) + _MARGIN, ceil(half[1]) + _MARGIN
        name, sprite = f"{self._style}{key!r} {half}", QPixmap()
        if not QPixmapCache.find(name, sprite):
            sprite = QPixmap(ceil(2 * across * self._ratio), ceil(2 * down * self._ratio))
            sprite.setDevicePixelRatio(self._ratio)
            sprite.fill(Qt.GlobalColor.transparent)
            with QPainter(sprite) as own:
                own.translate(across, down)
                own.setRenderHint(QPainter.RenderHint.Antialiasing)
                draw(own)
            QPixmapCache.insert(name, sprite)
        for x, y in centres:
            painter.drawPixmap(QPointF(round(x) - across, round(y) - down), sprite)
