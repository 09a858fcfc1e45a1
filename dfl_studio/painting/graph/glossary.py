"""The short names of long outputs, defined under the graph."""

from collections.abc import Iterator, Sequence
from functools import partial

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from dfl_studio.painting.graph.lettering import cut_to, draw_name, width_of
from dfl_studio.painting.graph.sprites import Sprites
from dfl_studio.painting.theme import Theme
from dfl_studio.replay.category import Arrow
from dfl_studio.replay.names import definitions

#: In ems: the height of a line, and the gap between definitions.
_LINE, _GAP = 1.35, 1.6


def _flow(arrows: Sequence[Arrow], width: float, lines: int) -> Iterator[tuple[str, float, int]]:
    """Each definition that fits, with its x in ems and its line. Too many share the room."""
    texts, x, line = definitions(arrows[: 6 * lines]), _GAP / 2, 0
    shares = max(min(-(-len(texts) // lines), int(width / 12)), 1)
    is_tight = sum(min(width_of(text) + _GAP, width) for text in texts) > 0.7 * lines * width
    for text in texts:
        text = cut_to(text, (width - _GAP / 2) / (shares if is_tight else 1) - _GAP)
        if x + width_of(text) > width - _GAP / 2:
            x, line = _GAP / 2, line + 1
        if line == lines:
            return
        yield text, x, line
        x += width_of(text) + _GAP


def glossary_height(arrows: Sequence[Arrow], width: float, em: float, lines: int) -> float:
    used = max((line + 1 for _, _, line in _flow(arrows, width / em, lines)), default=0)
    return (used * _LINE + 0.3) * em if used else 0


def paint_glossary(
    painter: QPainter,
    arrows: Sequence[Arrow],
    area: QRectF,
    em: float,
    theme: Theme,
    vector: bool = False,
) -> None:
    """As many as the area holds, in their order."""
    painter.fillRect(area, QColor(theme.paper))
    sprites = Sprites(painter, (theme, em), vector)
    lines = max(int(area.height() / em / _LINE), 1)
    for text, x, line in _flow(arrows, area.width() / em, lines):
        centre = (x + width_of(text) / 2) * em, area.top() + ((line + 0.5) * _LINE + 0.15) * em
        draw = partial(draw_name, text=text, x=0, y=0, em=em, colour=QColor(theme.text))
        sprites.put(text, (width_of(text) * em / 2, _LINE * em / 2), draw, [centre])
