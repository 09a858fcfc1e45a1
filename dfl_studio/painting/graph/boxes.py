"""What an object's box says, and the largest type in which that fits between its neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from dfl_studio.painting.graph.lettering import draw_name, width_of
from dfl_studio.painting.graph.styles import box_at, draw_node, node_ink
from dfl_studio.painting.theme import Theme
from dfl_studio.replay.category import Node
from dfl_studio.replay.looks import NODES, NodeKind
from dfl_studio.replay.names import facts_of, object_name
from dfl_studio.replay.stamps import Array

#: The size of secondary text, and the heights of a line of each size, in ems of the names.
SMALL, LINE, SMALL_LINE = 0.62, 1.08, 0.76
#: In ems: the space before secondary text on the same line.
BETWEEN = 0.5
#: In pixels: the least type for a name, and for a name with secondary text.
_LEAST, _LEAST_WITH_FACTS = 12, 15
#: In ems: a box's padding, and the least room between boxes, across and down.
_PADDING, _GAP = np.array([0.75, 0.28]), np.array([3.2, 0.22])


class Form(NamedTuple):
    """The lines for the name and for the facts. Without one for the name, objects are dots."""

    names: int
    facts: int
    #: Whether the facts stand beside the name, for low rows in wide columns.
    beside: bool = False

    @property
    def height(self) -> float:
        return self.names * LINE + (0 if self.beside else self.facts * SMALL_LINE) + _PADDING[1]

    def width(self, name: str, facts: Sequence[str]) -> float:
        large = max(map(width_of, wrapped(name, self.names)))
        small = max(map(small_width, self.fact_lines(facts)), default=0)
        return large + BETWEEN + small if self.beside else max(large, small)

    def fact_lines(self, facts: Sequence[str]) -> Sequence[str]:
        return [", ".join(facts)] if facts and self.facts == 1 else facts if self.facts else []


#: What a size of type is worth in each form.
_FORMS = {
    Form(1, 1): 1,
    Form(1, 2): 0.9,
    Form(2, 1): 0.88,
    Form(2, 2): 0.85,
    Form(1, 1, beside=True): 0.85,
    Form(1, 0): 0.55,
    Form(2, 0): 0.5,
    Form(3, 0): 0.4,
}
_names: WeakKeyDictionary[Node, str] = WeakKeyDictionary()


@dataclass(frozen=True)
class Boxes:
    """The type of the names in pixels, their form, and the half-sizes of the boxes."""

    em: float
    form: Form
    #: By order.
    across: Array
    down: float


class Box(NamedTuple):
    """One object as it is drawn. With no name it is a dot."""

    kind: NodeKind
    half: tuple[float, float]
    names: Sequence[str] = ()
    facts: Sequence[str] = ()
    beside: bool = False

    @classmethod
    def of(cls, node: Node, kind: NodeKind, half: tuple[float, float], form: Form) -> "Box":
        facts = [NODES[kind].words] if kind is NodeKind.GOAL else facts_of(node.found)
        names = wrapped(name_of(node), form.names)
        return cls(kind, half, names, form.fact_lines(facts), form.beside)


def draw_box(box: Box, em: float, theme: Theme, font: QFont, painter: QPainter) -> None:
    """About the origin."""
    kind, (across, down), names, facts, beside = box
    draw_node(painter, kind, box_at((0, 0), across, down), theme, min(0.85 * em, 3 * down))
    ink, align = node_ink(kind, theme), Qt.AlignmentFlag
    inner = across - 0.4 * em
    y = -(len(names) * LINE + (0 if beside else len(facts) * SMALL_LINE)) * em / 2
    for name in names:
        x = width_of(name) * em / 2 - inner if beside else 0
        draw_name(painter, name, x, y + 0.48 * em, em, ink)
        y += LINE * em
    painter.setFont(small_font(font, em))
    painter.setPen(ink if kind >= NodeKind.EXPANDED else QColor(theme.muted))
    for line, fact in enumerate(facts):
        if beside:
            painter.drawText(box_at((0, 0), inner, em), align.AlignRight | align.AlignVCenter, fact)
        else:
            middle = y + (line + 0.5) * SMALL_LINE * em
            painter.drawText(box_at((0, middle), across + em, em), align.AlignCenter, fact)


def name_of(node: Node) -> str:
    if node.out and node not in _names:
        _names[node] = object_name(node)
    return _names.get(node) or object_name(node)


@lru_cache(maxsize=4096)
def wrapped(name: str, lines: int) -> tuple[str, ...]:
    """Broken after commas, into even lines. A name no wider than the facts stays whole."""
    parts = name.split(", ")
    if lines == 1 or len(parts) == 1 or width_of(name) < 3:
        return (name,)
    first = -(-len(parts) // lines)
    return ", ".join(parts[:first]) + ",", *wrapped(", ".join(parts[first:]), lines - 1)


def small_font(font: QFont, em: float) -> QFont:
    small = QFont(font)
    small.setPixelSize(max(round(SMALL * em), 1))
    return small


@lru_cache(maxsize=1024)
def small_width(text: str) -> float:
    """In ems of the names."""
    return QFontMetricsF(small_font(QFont(), 100)).horizontalAdvance(text) / 100


def _dots(spacing: Array, wish: float, orders: int) -> Boxes:
    radius = float(np.clip(min(0.42 * spacing[1], 0.2 * spacing[0]), 1.5, 0.35 * wish))
    em = np.clip(spacing[0] / 10, min(_LEAST_WITH_FACTS, wish), wish)
    return Boxes(round(em), Form(0, 0), np.full(orders, radius), radius)


def can_name(spacing: Array) -> bool:
    """Whether rows so far apart have room for any name."""
    return bool(spacing[1] >= _LEAST * (LINE + _PADDING[1] + _GAP[1]))


def boxes_for(nodes: list[Node], spacing: Array, wish: float, orders: int) -> Boxes:
    """For columns and rows ``spacing`` pixels apart. The type is ``wish`` at most."""
    best, merit = _dots(spacing, wish, orders), 0.0
    texts = {(n.found.order, name_of(n), tuple(facts_of(n.found))) for n in nodes}
    has_facts = any(facts for _, _, facts in texts)
    for form, worth in _FORMS.items():
        em = min(wish, spacing[1] / (form.height + _GAP[1]))
        least = min(_LEAST_WITH_FACTS if form.facts else _LEAST, wish)
        if not texts or em < least or em * worth <= merit or (form.facts and not has_facts):
            continue
        widths = np.full(orders, 1.2)
        for order, name, facts in texts:
            widths[order] = max(widths[order], form.width(name, facts))
        widths += _PADDING[0]
        # Tags are on one line where boxes are, and so need a wider gap.
        gap = max(_GAP[0] * (2.2 if form.beside else 1), 0.38 * widths.max())
        em = int(min(em, spacing[0] / (widths.max() + gap)))
        if em >= int(least) and em * worth > merit:
            best, merit = Boxes(em, form, widths * em / 2, form.height * em / 2), em * worth
    return best
