"""Paints a projected picture, in pixels, on any painter."""

from functools import partial
from math import ceil
from typing import Any

import numpy as np
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QPolygonF

from dfl_studio.painting.graph import boxes
from dfl_studio.painting.graph.geometry import BUSY, Projection
from dfl_studio.painting.graph.lettering import width_of
from dfl_studio.painting.graph.picture import Item
from dfl_studio.painting.graph.sprites import Sprites
from dfl_studio.painting.graph.styles import (
    arrow_pen,
    box_at,
    colour_of,
    draw_heads,
)
from dfl_studio.painting.graph.tags import draw_tag, place_tags
from dfl_studio.painting.theme import Theme, blend
from dfl_studio.replay.looks import NODES, ArrowKind, NodeKind
from dfl_studio.replay.stamps import Array

_CENTRE = Qt.AlignmentFlag.AlignCenter
#: Where objects are dots, at most so many notable ones are named all the same.
_CALLED_OUT = 24
#: The most pixels of line to draw for one kind of arrow. A crowd is opaque long before that.
_INK = 150_000


class Drawing:
    """A ``vector`` drawing uses no pixmap, so it suits SVG and PDF, and any thread."""

    def __init__(
        self, painter: QPainter, view: Projection, theme: Theme, font: QFont, vector: bool = False
    ) -> None:
        self._sprites = Sprites(painter, (theme, font.key(), view.boxes.em), vector)
        self._painter, self._view, self._theme, self._font = painter, view, theme, font
        self._picture, self._unit = view.picture, view.unit
        self._kinds = view.picture.arrow_kinds[view.arrows]

    def paint(
        self,
        columns: list[tuple[int, float]],
        spacing: float,
        heading: float,
        marks: dict[Item, float],
    ) -> None:
        """``columns`` pairs each order with its x. ``marks`` gives the strength of each halo."""
        view, theme, known = self._view, self._theme, self._picture.category.arrow
        self._stripes(columns, spacing)
        for item, strength in marks.items():
            self._halo(item, blend(theme.accent, theme.paper, strength))
        for kind in ArrowKind:
            if len(lines := view.lines[self._kinds == kind]):
                self._arrows(kind, lines)
        marked = [known[item].index for item in marks if isinstance(item, tuple) and item in known]
        if len(view.arrows) > BUSY:  # The rest are hairlines.
            for index in np.flatnonzero(np.isin(self._picture.arrows[view.arrows], marked)):
                self._arrows(ArrowKind(self._kinds[index]), view.lines[index, None], bold=True)
        self._nodes()
        if view.boxes.form.names:
            taken = np.hstack([view.centres[view.nodes], view.halves(view.nodes)])
        else:
            taken = self._call_outs(marks)
        for tag, centre in place_tags(view, marked, taken).values():
            draw = partial(draw_tag, tag, view.boxes.em, theme, self._font)
            self._sprites.put(tag, (tag.half * view.boxes.em).tolist(), draw, [centre.tolist()])
        self._headings(columns, spacing, heading)

    def _smooth(self, on: bool) -> None:
        self._painter.setRenderHint(QPainter.RenderHint.Antialiasing, on)

    def _stripes(self, columns: list[tuple[int, float]], spacing: float) -> None:
        self._smooth(False)
        for order, x in columns:
            if order % 2:
                stripe = QRectF(x - spacing / 2, 0, spacing, self._view.size[1])
                self._painter.fillRect(stripe, QColor(self._theme.shade))

    def _headings(self, columns: list[tuple[int, float]], spacing: float, height: float) -> None:
        self._smooth(False)
        self._painter.setFont(boxes.small_font(self._font, 0.58 * height / boxes.SMALL))
        for order, x in columns:
            area = QRectF(x - spacing / 2, 0, spacing, height)
            self._painter.fillRect(
                area, QColor(self._theme.shade if order % 2 else self._theme.paper)
            )
            self._painter.setPen(QColor(self._theme.muted))
            text = f"order {order}" if spacing > 2.5 * height else str(order)
            self._painter.drawText(area, _CENTRE, text)

    def _halo(self, item: Item, colour: QColor) -> None:
        painter, margin = self._painter, 0.3 * self._unit
        self._smooth(True)
        if isinstance(item, tuple):
            if (line := self._view.line_of(item)) is not None:
                painter.setPen(QPen(colour, 2.2 * margin, c=Qt.PenCapStyle.RoundCap))
                painter.drawPolyline(_polygon(line))
        elif (centre := self._view.centre_of(item)) is not None:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour)
            index = np.array([self._picture.category.node[item].index])
            box = box_at(centre, *self._view.halves(index)[0] + [margin + 1, margin])
            painter.drawRoundedRect(box, 2.5 * margin, 2.5 * margin)

    def _arrows(self, kind: ArrowKind, lines: Array, bold: bool = False) -> None:
        painter, view = self._painter, self._view
        notable = bold or (kind >= ArrowKind.BY_HAND and len(lines) <= BUSY)
        thin = len(view.arrows) > BUSY and not notable
        pen = arrow_pen(kind, self._theme, self._unit, thin)
        self._smooth(notable or not view.crowded)
        headed = notable or not view.crowded
        length = self._unit * (0.85 if kind is ArrowKind.OPTIMAL else 0.45 if thin else 0.62)
        tips, ways = lines[:, -1], lines[:, -1] - lines[:, -2]
        ways = ways / np.maximum(np.linalg.norm(ways, axis=1), 1e-6)[:, None]
        if headed:  # The line must not blunt the head.
            is_under = np.linalg.norm(lines - tips[:, None], axis=2, keepdims=True) < length * 0.7
            lines = np.where(is_under, (tips - ways * length * 0.7)[:, None], lines)
        if thin and view.crowded:
            pen.setColor(blend(pen.color().name(), self._theme.paper, 0.6))
        painter.setPen(pen)
        if lines.shape[1] > 2:
            for line in lines:
                painter.drawPolyline(_polygon(line))
        else:
            segments = _clipped(lines, view.size[1])
            ink = np.abs(segments[:, 2:] - segments[:, :2]).max(axis=1).sum()
            if (stride := ceil(ink / _INK)) > 1:
                # By each arrow's own number, so that the same ones stay while the view pans.
                numbers = self._picture.arrows[view.arrows][self._kinds == kind]
                segments = segments[(numbers * 2654435761 >> 12) % stride == 0]
            batch = PrimitiveArray(QLineF, 4)
            batch.resize(len(segments))
            if len(segments):
                batch.ndarray()[:] = segments
                painter.drawLines(*batch.drawargs())
        if headed:
            draw_heads(painter, tips, ways, length, pen.color())

    def _nodes(self) -> None:
        view, nodes = self._view, self._picture.category.nodes
        kinds = self._picture.node_kinds[view.nodes]
        for kind in NodeKind:
            if not len(indices := view.nodes[kinds == kind]):
                continue
            centres = view.centres[indices]
            radius = max(view.boxes.down, 0.3 * self._unit if kind >= NodeKind.BASE else 0)
            if view.boxes.form.names:
                halves = view.halves(indices).tolist()
                for index, centre, (across, down) in zip(indices, centres, halves, strict=True):
                    box = boxes.Box.of(nodes[index], kind, (across, down), view.boxes.form)
                    self._put(box, [centre])
            elif radius >= 2.5:
                self._put(boxes.Box(kind, (radius, radius)), centres.tolist())
            else:
                self._dots(kind, centres)

    def _put(self, box: boxes.Box, centres: list[Any]) -> None:
        draw = partial(boxes.draw_box, box, self._view.boxes.em, self._theme, self._font)
        self._sprites.put(box, box.half, draw, centres)

    def _call_outs(self, marks: dict[Item, float]) -> Array:
        """Name the marked dots and those on the best paths. Gives the centres and half-sizes."""
        view, category, em = self._view, self._picture.category, self._view.boxes.em
        items = sorted(marks, key=marks.__getitem__, reverse=True)
        numbers = [n for item in items for n in (item if isinstance(item, tuple) else (item,))]
        numbers += [n for path in category.best_paths(self._picture.time) for n in path[::-1]]
        taken = np.empty((0, 4))
        for number in list(dict.fromkeys([*numbers, 0]))[:_CALLED_OUT]:
            if (centre := view.centre_of(number)) is None:
                continue
            node = category.node[number]
            name, kind = boxes.name_of(node), NodeKind(self._picture.node_kinds[node.index])
            lines = boxes.wrapped(name, 1 if width_of(name) < 5 else 2)
            half = (
                np.array([max(map(width_of, lines)) + 0.8, len(lines) * boxes.LINE + 0.3]) * em / 2
            )
            if 0 <= centre[0] <= view.size[0]:
                centre = np.array([np.clip(centre[0], half[0], view.size[0] - half[0]), centre[1]])
            if (np.abs(taken[:, :2] - centre) >= taken[:, 2:] + half).any(axis=1).all():
                self._put(boxes.Box(kind, (half[0], half[1]), lines), [centre])
                taken = np.vstack([taken, [*centre, *half]])
        return taken

    def _dots(self, kind: NodeKind, centres: Array) -> None:
        codes = centres.round().astype(int) @ [1 << 16, 1]
        pixels = centres[np.unique(codes, return_index=True)[1]].round()  # Many share a pixel.
        batch = PrimitiveArray(QRectF, 4)
        batch.resize(len(pixels))
        batch.ndarray()[:] = [0, 0, 5, 3]
        batch.ndarray()[:, :2] = pixels - [2, 1]
        self._smooth(False)
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(colour_of(NODES[kind].colour, self._theme))
        self._painter.drawRects(*batch.drawargs())


def _polygon(line: Array) -> QPolygonF:
    polygon = create_qpolygonf(len(line))
    ndarray_from_qpolygonf(polygon)[:] = line
    return polygon


def _clipped(lines: Array, height: float) -> Array:
    """Straight lines as rows of four numbers, cut to the view's height: dashes are costly."""
    starts, spans = lines[:, 0], lines[:, 1] - lines[:, 0]
    rise = np.where(np.abs(spans[:, 1]) < 1e-6, 1e-6, spans[:, 1])
    shares = np.sort((np.array([-5, height + 5]) - starts[:, 1:]) / rise[:, None]).clip(0, 1)
    return np.hstack([starts + shares[:, :1] * spans, starts + shares[:, 1:] * spans])
