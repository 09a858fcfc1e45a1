"""What the lines, marks, shapes and words of the graph mean."""

from collections.abc import Container, Iterator

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from dfl_studio.painting.graph.styles import arrow_pen, box_at, draw_heads, draw_mark, draw_node
from dfl_studio.painting.theme import Theme
from dfl_studio.replay.looks import ARROWS, NODES, ArrowKind, NodeKind

Entry = tuple[ArrowKind | NodeKind | None, str]
_WORDS = ("u×2: along u twice", "bound: least to come")


def entries_for(kinds: Container[ArrowKind]) -> list[Entry]:
    arrows = [(kind, look.words) for kind, look in ARROWS.items() if kind in kinds]
    nodes = [(kind, look.words) for kind, look in NODES.items() if kind is not NodeKind.BASE]
    return [*arrows, *nodes, *((None, words) for words in _WORDS)]


def _sample(kind: ArrowKind | NodeKind | None) -> float:
    """Its width, in line heights."""
    return 0 if kind is None else 1.7 if isinstance(kind, ArrowKind) else 1.1


def _flow(entries: list[Entry], font: QFont, width: float) -> Iterator[tuple[QRectF, Entry]]:
    metrics = QFontMetricsF(font)
    unit, x, y = metrics.height(), 10.0, 3.0
    for kind, words in entries:
        size = metrics.horizontalAdvance(words) + (_sample(kind) + 0.25) * unit
        if x > 10 and x + size > width - 4:
            x, y = 10, y + 1.15 * unit
        yield QRectF(x, y, size + 1, 1.15 * unit), (kind, words)
        x += size + 0.7 * unit


def legend_height(entries: list[Entry], font: QFont, width: float) -> int:
    return round(max(area.bottom() for area, _ in _flow(entries, font, width)) + 3)


def paint_legend(
    painter: QPainter, entries: list[Entry], font: QFont, width: float, theme: Theme
) -> None:
    unit = QFontMetricsF(font).height()
    painter.setFont(font)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for area, (kind, words) in _flow(entries, font, width):
        left, sample = QPointF(area.left(), area.center().y()), _sample(kind) * unit
        if isinstance(kind, ArrowKind):
            pen = arrow_pen(kind, theme, unit)
            painter.setPen(pen)
            painter.drawLine(left + QPointF(sample, 0), left + QPointF(0.3 * unit, 0))
            size = unit * (0.65 if kind is ArrowKind.OPTIMAL else 0.45)
            draw_heads(painter, np.array([left.toTuple()]), np.array([[-1, 0]]), size, pen.color())
            if ARROWS[kind].mark:
                disc = box_at((left.x() + sample - unit / 2, left.y()), unit / 2, unit / 2)
                draw_mark(painter, kind, disc, theme)
        elif kind is not None:
            box = QRectF(left.x() + 1, left.y() - 0.3 * unit, sample - 2, 0.6 * unit)
            draw_node(painter, kind, box, theme, unit)
        painter.setPen(QColor(theme.muted))
        painter.drawText(area, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, words)
