"""Formulas to images, on a thread of their own."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from math import ceil
from threading import Lock

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from dfl_studio.gui.jobs import Failed, Job, JobRunner
from dfl_studio.gui.priority import giving_way
from dfl_studio.gui.typeset.formula import Formula, Inks, Stretch

_SIZE = 24
#: The width of a digit, in ems.
_DIGIT = 0.5
_SHARES = (1, 0.85, 0.7)
_ziamath = Lock()


@dataclass(frozen=True)
class Piece:
    """A stretch of one line, in logical pixels. Views tint it, unless it has inks."""

    stretch: Stretch
    image: QImage
    width: float
    ascent: float
    descent: float


@dataclass(frozen=True)
class Typeset:
    latex: str
    pieces: tuple[Piece, ...]
    #: How many further pieces were not typeset.
    omitted: int


class Typesetter:
    def __init__(self) -> None:
        self._jobs = JobRunner("typesetter")

    def request(
        self,
        formula: Formula,
        em: float,
        width: float,
        ratio: float,
        lines: int,
        done: Callable[[Typeset], object],
        failed: Failed,
    ) -> Job:
        """Typeset enough to fill ``lines`` lines of a column ``width`` pixels wide.

        ``em`` is the type size in pixels, and ``ratio`` the screen's device pixel ratio.
        """
        return self._jobs.submit(lambda: typeset(formula, em, width, ratio, lines), done, failed)

    def close(self) -> None:
        self._jobs.close()


def typeset(formula: Formula, em: float, width: float, ratio: float, lines: int) -> Typeset:
    digits = max(width / (em * _DIGIT) - 4, 12)
    # Line breaking estimates widths, so cut again, shorter, if a piece comes out too wide.
    for share in _SHARES:
        stretches = _stretches(formula, round(digits * share))
        pieces, filled = list[Piece](), 0.0
        for stretch in stretches:
            filled = ceil(filled) if stretch.indent else filled
            if filled >= lines:
                break
            pieces.append(piece := _piece(stretch, em, ratio, formula.inks))
            filled += min(piece.width / width, 1)
            if piece.width > width - em and share != _SHARES[-1]:
                break
        if all(piece.width <= width - em for piece in pieces):
            break
    return Typeset(_latex(formula), tuple(pieces), len(stretches) - len(pieces))


@lru_cache(maxsize=512)
def _stretches(formula: Formula, digits: int) -> list[Stretch]:
    return formula.stretches(digits)


@lru_cache(maxsize=512)
def _latex(formula: Formula) -> str:
    return formula.latex().replace(" ,", ",")


@lru_cache(maxsize=2048)
def _svg(latex: str, colour: str = "black") -> bytes:
    import ziamath

    latex = latex.replace(r"\phi", " \N{MATHEMATICAL ITALIC PHI SYMBOL}")  # Else it is upright.
    with _ziamath, giving_way():
        ziamath.config.svg2 = False  # Qt cannot draw the symbols of SVG 2.
        return str(ziamath.Latex(latex, size=_SIZE, inline=False, color=colour).svg()).encode()


@lru_cache(maxsize=512)
def _piece(stretch: Stretch, em: float, ratio: float, inks: Inks | None) -> Piece:
    latex = stretch.latex
    drawing = QSvgRenderer(_svg(inks.apply(latex), inks.rest) if inks else _svg(latex))
    box, scale = drawing.viewBoxF(), em / _SIZE
    width, ascent, descent = (scale * x for x in (box.width(), -box.top(), box.bottom()))
    # The baseline falls on a whole pixel, which keeps rules and serifs sharp.
    top = ceil(ascent * ratio)
    size = ceil(width * ratio) + 1, max(top + ceil(descent * ratio), 1)
    image = QImage(*size, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    area = QRectF(0, top - ascent * ratio, width * ratio, (ascent + descent) * ratio)
    with QPainter(image) as painter:
        drawing.render(painter, area)
    image.setDevicePixelRatio(ratio)
    return Piece(stretch, image, width, top / ratio, descent)
