"""A small map of the whole graph, for when the view shows only a part of it."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from dfl_studio.painting.graph.picture import Picture
from dfl_studio.painting.graph.styles import box_at, colour_of
from dfl_studio.painting.theme import Theme
from dfl_studio.replay.looks import NODES, NodeKind
from dfl_studio.replay.stamps import Array

_MARGIN = 7


class Overview:
    """For one picture and one theme. Its dots are set once, and copied for each frame."""

    def __init__(self, picture: Picture, area: QRectF, theme: Theme) -> None:
        self.picture, self.area, self.theme = picture, area, theme
        size = np.array([area.width(), area.height()], int)
        self._low = picture.extent.min(axis=0) - 0.5
        self._scale = (size - 2 * _MARGIN) / (picture.extent.max(axis=0) + 0.5 - self._low)
        pixels = np.full(size[::-1], QColor(theme.window).rgb(), np.uint32)
        for kind in NodeKind:
            places = picture.places[picture.shown & (picture.node_kinds == kind)]
            x, y = ((places - self._low) * self._scale + _MARGIN).astype(int).T[..., None, None]
            down = np.arange(-2, 3) if kind >= NodeKind.BASE else np.arange(2)
            colour = colour_of(NODES[kind].colour, theme).rgb()
            pixels[y + down[:, None], x + np.arange(-3, 4)] = colour
        height, width = pixels.shape
        self._image = QImage(pixels.data, width, height, QImage.Format.Format_RGB32).copy()

    def place_at(self, point: QPointF) -> Array:
        """The column and row under a point of the map."""
        inside = point - self.area.topLeft()
        return (np.array([inside.x(), inside.y()]) - _MARGIN) / self._scale + self._low

    def paint(self, painter: QPainter, centre: Array, half: Array) -> None:
        """The frame of the view has that centre and half-size, in columns and rows."""
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.drawImage(self.area.topLeft(), self._image)
        painter.setBrush(QColor(0, 0, 0, 0))
        painter.setPen(QColor(self.theme.muted))
        painter.drawRect(self.area)
        frame = box_at((centre - self._low) * self._scale + _MARGIN, *(half * self._scale).clip(2))
        painter.setPen(QPen(QColor(self.theme.accent), 2))
        painter.drawRect(frame.translated(self.area.topLeft()).intersected(self.area))
