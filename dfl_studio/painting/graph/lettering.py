"""Names set as mathematics: italic letters, upright functions, subscripts and powers.

The outlines come from the font of the inspector's formulas. That typesetter needs a thread of its
own, while a graph must set hundreds of short names within one frame.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from importlib.resources import files
from string import printable

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QPainter,
    QPainterPath,
    QPen,
    QRawFont,
    QTransform,
)

from dfl_studio.replay.wording import SHORT

#: Outlines are kept at this size in pixels.
_EM = 100
_GREEK = "αβγδεζηθικλμνξπρστυφχψω"
_LETTER = r"[^\W\d_₀-₉⁰¹²³⁴-⁹]"
_TOKEN = re.compile(
    rf"(?P<upright>{_LETTER}+[0-9]*(?=\()|base|[0-9.]+)"
    r"|(?P<low>[₀-₉]+|_[A-Za-z0-9_]+|(?<=\b[^\W\d_])[A-Z][A-Za-z0-9]*)"
    rf"|(?P<high>[⁰¹²³⁴-⁹]+)|(?P<italic>{_LETTER})|(?P<other>.)",
    re.DOTALL,
)
#: For each style, its scale and how far it is lowered.
_SCRIPTS = {"low": (0.74, 0.2 * _EM), "high": (0.74, -0.38 * _EM)}
_glyphs: dict[str, tuple[QPainterPath, float]] = {}


def _italic(letter: str) -> str:
    name = re.sub(r"^(LATIN|GREEK)|LETTER ", "", unicodedata.name(letter, ""))
    try:
        return unicodedata.lookup(f"MATHEMATICAL ITALIC{name}")
    except KeyError:
        return "ℎ" if letter == "h" else letter


def _runs(text: str) -> Iterator[tuple[str, str]]:
    for match in _TOKEN.finditer(text):
        style, run = match.lastgroup or "", match[0]
        if style in _SCRIPTS:
            run = unicodedata.normalize("NFKC", run).lstrip("_").replace("_", ",")
        yield style, _italic(run) if style == "italic" else run


def _load(letters: set[str]) -> None:
    """No font is kept, since it would belong to one thread and one application."""
    if not _glyphs:
        letters |= {*printable, *"×−·…", SHORT, *map(_italic, printable + _GREEK)}
    data = files("ziamath.fonts").joinpath("STIXTwoMath-Regular.ttf").read_bytes()
    font, spare = QRawFont(QByteArray(data), _EM, QFont.HintingPreference.PreferNoHinting), QFont()
    spare.setPixelSize(round(0.85 * _EM))
    for letter in letters:
        indices = font.glyphIndexesForString(letter) if font.isValid() else []
        if indices and indices[0]:
            path, width = (
                font.pathForGlyph(indices[0]),
                font.advancesForGlyphIndexes(indices)[0].x(),
            )
        else:
            path, width = QPainterPath(), QFontMetricsF(spare).horizontalAdvance(letter)
            path.addText(0, 0, spare, letter)
        _glyphs[letter] = path, max(width, path.boundingRect().right())


@lru_cache(maxsize=4096)
def _placed(text: str) -> tuple[list[tuple[str, float, float, float]], float]:
    """Each letter with its scale, x and y, and the width of all."""
    runs, placed, x = list(_runs(text)), [], 0.0
    if missing := {letter for _, run in runs for letter in run} - _glyphs.keys():
        _load(missing)
    for style, run in runs:
        scale, y = _SCRIPTS.get(style, (1, 0))
        for letter in run:
            placed.append((letter, scale, x, y))
            x += _glyphs[letter][1] * scale
    return placed, x


def width_of(text: str) -> float:
    """In ems."""
    return _placed(text)[1] / _EM


def cut_to(text: str, width: float) -> str:
    """As much as fits in so many ems, with an ellipsis for the rest."""
    while len(text) > 2 and (excess := width_of(text) / max(width, 1)) > 1:
        text = text[: min(int(len(text) / excess), len(text) - 2)].rstrip() + "…"
    return text


def draw_name(painter: QPainter, text: str, x: float, y: float, em: float, colour: QColor) -> None:
    """Centred on a point."""
    left, baseline = x - width_of(text) * em / 2, y + 0.27 * em
    path = QPainterPath()
    path.setFillRule(Qt.FillRule.WindingFill)
    for letter, scale, across, down in _placed(text)[0]:
        path.addPath(QTransform(scale, 0, 0, scale, across, down).map(_glyphs[letter][0]))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(colour, 0.02 * em))  # Hairlines would not reach the back row.
    painter.setBrush(colour)
    painter.drawPath(QTransform(em / _EM, 0, 0, em / _EM, left, baseline).map(path))
