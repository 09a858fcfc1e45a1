"""The tag on an arrow: its name and, if it has fallen, the mark and the figures of its reason."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen

from dfl_studio.painting.graph.boxes import BETWEEN, SMALL_LINE, small_font, small_width
from dfl_studio.painting.graph.geometry import Projection, along_line
from dfl_studio.painting.graph.lettering import cut_to, draw_name, width_of
from dfl_studio.painting.graph.styles import box_at, colour_of, draw_mark
from dfl_studio.painting.theme import Theme
from dfl_studio.replay.falls import why
from dfl_studio.replay.looks import ARROWS, ArrowKind
from dfl_studio.replay.names import arrow_name, chain_name
from dfl_studio.replay.stamps import Array

#: Above so many arrows in view, only the notable ones are tagged.
_MOST = 100
#: In ems: the name's type, the mark's diameter, and the padding.
_NAME, _MARK, _PADDING = 0.92, 0.86, 0.12
#: How far a tag may slide from its source, as shares of the free length of its arrow.
_SLIDES = np.array([0, 0.15, 0.3, 0.45, 0.6, 0.75, 0.9])


@dataclass(frozen=True)
class Tag:
    kind: ArrowKind
    name: str
    figures: str = ""
    #: Whether the figures stand before the mark, and not under it.
    beside: bool = False

    @cached_property
    def head(self) -> float:
        """The width of its mark and name, in ems."""
        marked = bool(ARROWS[self.kind].mark)
        return _NAME * width_of(self.name) + marked * (_MARK + _PADDING * bool(self.name))

    @cached_property
    def half(self) -> Array:
        """Half its width and height, in ems."""
        width, height = self.head, 1.04 if self.name else _MARK
        if self.figures and self.beside:
            width += small_width(self.figures) + BETWEEN / 2
        elif self.figures:
            width, height = max(width, small_width(self.figures)), height + SMALL_LINE
        return np.array([width + 2 * _PADDING * bool(self.name), height]) / 2


def _forms(view: Projection, index: int) -> Iterator[Tag]:
    """What an arrow in view could say, the fullest first."""
    picture, position = view.picture, view.arrows[index]
    arrow = picture.category.arrows[picture.arrows[position]]
    kind, name = ArrowKind(picture.arrow_kinds[position]), arrow_name(arrow)
    if picture.composite:
        route = picture.category.route(arrow.source.number, picture.time)
        name = cut_to(chain_name(step.name for step in route), 12)
    if arrow.pruned and kind < ArrowKind.TIE:
        if view.boxes.form.facts:
            yield Tag(kind, name, why(arrow, arrow.pruned).figures, view.boxes.form.beside)
        yield from (Tag(kind, name), Tag(kind, ""))
    else:
        yield Tag(kind, name)


def place_tags(view: Projection, marked: list[int], taken: Array) -> dict[int, tuple[Tag, Array]]:
    """The tag and its centre by `Arrow.index`, for as many arrows as have room.

    ``taken`` has rows of x, y and half-sizes, which no tag may cover.
    """
    em, numbers = view.boxes.em, view.picture.arrows[view.arrows]
    kinds = view.picture.arrow_kinds[view.arrows]
    wanted = np.isin(numbers, marked) | (kinds >= ArrowKind.BY_HAND)
    roomy = bool(view.boxes.form.names) and len(numbers) <= _MOST
    chosen = np.flatnonzero(wanted | roomy)
    rank = 4 * np.isin(numbers, marked) + 2 * wanted + view.leads - (kinds == ArrowKind.TIE)
    placed = {}
    for index in chosen[np.argsort(-rank[chosen], kind="stable")][:_MOST]:
        line = view.lines[index]
        length = max(line[0, 0] - line[-1, 0], 1)
        for tag in _forms(view, index):
            half = tag.half * em
            free = length - 2 * half[0] - 0.75 * em  # The head stays in sight.
            if free < 0:
                continue
            near = half[0] + np.clip(free / 3, 1, 0.5 * em)
            spots = along_line(line, (near + _SLIDES * free * 0.8) / length)
            apart = np.abs(spots[:, None] - taken[:, :2]) >= taken[:, 2:] + half - 0.5
            if (clear := apart.any(axis=2).all(axis=1)).any():
                placed[int(numbers[index])] = tag, spots[clear.argmax()]
                taken = np.vstack([taken, [*spots[clear.argmax()], *half]])
                break
    return placed


def draw_tag(tag: Tag, em: float, theme: Theme, font: QFont, painter: QPainter) -> None:
    """About the origin."""
    look, box = ARROWS[tag.kind], box_at((0, 0), *tag.half * em)
    colour = colour_of(look.colour, theme)
    painter.setFont(small_font(font, em))
    if tag.name:
        painter.setPen(QPen(colour, 1.5) if tag.kind >= ArrowKind.BY_HAND else Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.paper))
        painter.drawRoundedRect(box, 0.25 * em, 0.25 * em)
    left, y = -tag.head * em / 2, 0.0
    if tag.figures:
        if tag.beside:
            left = box.right() - (tag.head + _PADDING) * em
            room = QRectF(box.left(), box.top(), left - box.left(), box.height())
        else:
            y -= SMALL_LINE * em / 2
            room = QRectF(box.left(), y + 0.5 * em, box.width(), SMALL_LINE * em)
        painter.setPen(QColor(theme.text))
        painter.drawText(room, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, tag.figures)
    if look.mark:
        radius = _MARK * em / 2
        draw_mark(painter, tag.kind, box_at((left + radius, y), radius, radius), theme)
    if tag.name:
        x = left + (tag.head - _NAME * width_of(tag.name) / 2) * em
        draw_name(painter, tag.name, x, y - 0.04 * em, _NAME * em, QColor(theme.text))
