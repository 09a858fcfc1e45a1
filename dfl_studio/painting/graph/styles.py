"""The looks of `replay.looks` as Qt's pens and shapes."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QPolygonF

from dfl_studio.painting.theme import DARK, Theme, blend
from dfl_studio.replay.looks import ARROWS, NODES, ArrowKind, Colour, NodeKind
from dfl_studio.replay.stamps import Array


def colour_of(colour: Colour, theme: Theme) -> QColor:
    return QColor(colour.dark if theme is DARK else colour.light)


def box_at(centre: Array | tuple[float, float], across: float, down: float) -> QRectF:
    return QRectF(centre[0] - across, centre[1] - down, 2 * across, 2 * down)


def arrow_pen(kind: ArrowKind, theme: Theme, unit: float, thin: bool = False) -> QPen:
    """``thin`` pens are several times faster, for a crowd."""
    look = ARROWS[kind]
    pen = QPen(colour_of(look.colour, theme), 0 if thin else look.width * unit / 16)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap)
    if look.dashes:
        pen.setDashPattern(look.dashes)
    return pen


def node_ink(kind: NodeKind, theme: Theme) -> QColor:
    """The colour of the text in its box."""
    return QColor(theme.paper if NODES[kind].fill == 1 else theme.text)


def draw_node(painter: QPainter, kind: NodeKind, box: QRectF, theme: Theme, unit: float) -> None:
    look = NODES[kind]
    pen = QPen(colour_of(look.colour, theme), 1.4 * unit / 16)
    if look.dashes:
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        pen.setDashPattern(look.dashes)
    painter.setPen(pen)
    painter.setBrush(blend(pen.color().name(), theme.paper, look.fill))
    radius = min(box.height() / 2, 0.5 * unit)
    if look.shape == "pointed":
        left, right, top, bottom = box.left() - 2, box.right() + 2, box.top(), box.bottom()
        cut, middle = min(radius + 1, box.width() / 2), box.center().y()
        corners = [(left, middle), (left + cut, top), (right - cut, top), (right, middle)]
        corners += [(right - cut, bottom), (left + cut, bottom)]
        painter.drawPolygon(QPolygonF([QPointF(*corner) for corner in corners]))
    else:
        radius = 1 if look.shape == "square" else radius
        painter.drawRoundedRect(box, radius, radius)


def draw_mark(painter: QPainter, kind: ArrowKind, box: QRectF, theme: Theme) -> None:
    """The reason for which an arrow fell, as a sign on a disc."""
    font = QFont(painter.font())
    font.setPixelSize(max(round(0.8 * box.height()), 1))
    font.setBold(True)
    painter.save()
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour_of(ARROWS[kind].colour, theme))
    painter.drawEllipse(box)
    painter.setFont(font)
    painter.setPen(QColor(theme.paper))
    painter.drawText(
        box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, ARROWS[kind].mark
    )
    painter.restore()


def draw_heads(painter: QPainter, tips: Array, ways: Array, length: float, colour: QColor) -> None:
    """Arrowheads. Each row of ``ways`` is the unit vector along which one points."""
    backs, sides = tips - ways * length, ways[:, ::-1] * [-0.36 * length, 0.36 * length]
    corners = np.stack([tips, backs + sides, tips - ways * (0.8 * length), backs - sides], axis=1)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    for xs, ys in corners.transpose(0, 2, 1).tolist():
        painter.drawPolygon(list(map(QPointF, xs, ys)))
