"""The graph and the block diagram as SVG, PDF and PNG, in the light theme whatever is on screen."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, sqrt
from threading import current_thread, main_thread

import numpy as np
from PySide6.QtCore import QBuffer, QCoreApplication, QMarginsF, QRectF, QSize, QSizeF
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QImage,
    QPageSize,
    QPainter,
    QPdfWriter,
    QPicture,
)
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication

from dfl_studio.errors import DflError
from dfl_studio.export.formats import Subject
from dfl_studio.painting.graph.drawing import Drawing
from dfl_studio.painting.graph.geometry import Projection
from dfl_studio.painting.graph.glossary import glossary_height, paint_glossary
from dfl_studio.painting.graph.legend import entries_for, legend_height, paint_legend
from dfl_studio.painting.graph.picture import Composer
from dfl_studio.painting.theme import LIGHT
from dfl_studio.replay.category import Category
from dfl_studio.synthesis.result import Result

#: A PNG has this many pixels to one on screen, unless that makes more than the most.
_SHARPNESS, _MOST_PIXELS = 3, 16e6
#: In line heights: the spacing of columns and rows, and the size past which they close up.
_SPACING, _LARGEST = np.array([16, 3.4]), np.array([140, 150])
#: The most lines of definitions under a graph.
_GLOSSARY = 40


@dataclass(frozen=True)
class Figure:
    size: QSize
    paint: Callable[[QPainter], None]


def graph_figure(result: Result, final: bool = False) -> Figure:
    """Any thread may make it and paint it. ``final`` keeps only the optimal arrows to the base."""
    category = Category()
    for event in result.events:
        category.add(event)
    if not category.nodes:
        raise DflError("this result holds no search to draw")
    picture = Composer(category).picture(len(category.events), composite=final)
    font = QFont(QApplication.font().family(), 10)
    unit = QFontMetricsF(font).height()
    low, high = picture.extent.min(axis=0), picture.extent.max(axis=0)
    spacing = np.minimum(_SPACING, _LARGEST / (high - low + 1)) * unit
    width, height = (ceil(side) for side in (high - low + 1) * spacing + [0, 2.6 * unit])
    origin = (0.5 - low) * spacing + [0, 2 * unit]
    em = round(1.2 * unit)
    view = Projection(picture, origin, spacing, (width, height), em)
    if final and len(view.lines):  # Composite arrows bow out, past the outermost objects.
        above = max(2.6 * unit - view.lines[..., 1].min(), 0)
        height = ceil(above + max(height, view.lines[..., 1].max() + unit))
        view = Projection(picture, origin + np.array([0, above]), spacing, (width, height), em)
    orders = range(int(low[0]), int(high[0]) + 1)
    columns = [(order, origin[0] + order * spacing[0]) for order in orders]
    entries, long = entries_for(set(picture.arrow_kinds.tolist())), category.shortened
    glossary = QRectF(0, height, width, ceil(glossary_height(long, width, unit, _GLOSSARY)))

    def paint(painter: QPainter) -> None:
        Drawing(painter, view, LIGHT, font, vector=True).paint(columns, spacing[0], 1.6 * unit, {})
        paint_glossary(painter, long, glossary, unit, LIGHT, vector=True)
        painter.translate(0, glossary.bottom())
        paint_legend(painter, entries, font, width, LIGHT)

    return Figure(QSize(width, int(glossary.bottom()) + legend_height(entries, font, width)), paint)


def diagram_figure(result: Result, text: str) -> Figure:
    """Only the GUI thread may make it, but any may paint it. ``text`` may hold a drawing."""
    from dfl_studio.painting.diagram.picture import diagram_scene

    compensator = result.compensator if result.order else None
    scene = diagram_scene(result.system, compensator, text or None)
    area = scene.itemsBoundingRect().adjusted(-12, -12, 12, 12).toAlignedRect()
    recording = QPicture()
    with QPainter(recording) as recorder:
        recorder.setRenderHint(QPainter.RenderHint.Antialiasing)
        scene.render(recorder, QRectF(0, 0, area.width(), area.height()), QRectF(area))
    return Figure(area.size(), lambda painter: painter.drawPicture(0, 0, recording))


def figure_of(result: Result, subject: Subject, text: str) -> Figure:
    if subject == "diagram":
        return diagram_figure(result, text)
    return graph_figure(result, final=subject != "graph")


def _paint(figure: Figure, device: QImage | QSvgGenerator | QPdfWriter, scale: float = 1) -> None:
    with QPainter(device) as painter:
        painter.scale(scale, scale)
        painter.fillRect(0, 0, figure.size.width(), figure.size.height(), QColor(LIGHT.paper))
        hints = QPainter.RenderHint
        painter.setRenderHints(hints.Antialiasing | hints.TextAntialiasing)
        figure.paint(painter)


def _dots_per_inch() -> int:
    """Fonts are sized in points and measured for the screen, so every device must match it."""
    return QImage(1, 1, QImage.Format.Format_RGB32).logicalDpiY()


def to_image(figure: Figure, sharpness: float = _SHARPNESS) -> QImage:
    scale = min(sharpness, sqrt(_MOST_PIXELS / (figure.size.width() * figure.size.height())))
    image = QImage(figure.size * scale, QImage.Format.Format_RGB32)
    image.fill(QColor(LIGHT.paper))
    _paint(figure, image, scale)
    image.setDevicePixelRatio(scale)
    return image


def encode(figure: Figure, suffix: str) -> bytes:
    """The contents of an ``.svg``, ``.pdf`` or ``.png`` file."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if suffix == ".svg":
        svg = QSvgGenerator()
        svg.setOutputDevice(buffer)
        svg.setResolution(_dots_per_inch())
        svg.setSize(figure.size)
        svg.setViewBox(QRectF(0, 0, figure.size.width(), figure.size.height()))
        _paint(figure, svg)
    elif suffix == ".pdf":
        pdf = QPdfWriter(buffer)
        pdf.setCreator("DFL Studio")
        pdf.setResolution(_dots_per_inch())
        inches, exact = QSizeF(figure.size) / _dots_per_inch(), QPageSize.SizeMatchPolicy.ExactMatch
        pdf.setPageSize(QPageSize(inches, QPageSize.Unit.Inch, "", exact))
        pdf.setPageMargins(QMarginsF())
        _paint(figure, pdf)
    else:
        to_image(figure).save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def picture_without_window(result: Result, subject: Subject, suffix: str, text: str) -> bytes:
    """Uses the caller's Qt application, or else one that needs no display and is gone after."""
    if current_thread() is not main_thread():
        raise DflError("Qt paints pictures only on the main thread")
    if (running := QCoreApplication.instance()) is not None:
        if not isinstance(running, QApplication):
            raise DflError("a picture needs a QApplication, and this program has another kind")
        return encode(figure_of(result, subject, text), suffix)
    # Elsewhere there is always a display, and the offscreen platform finds no fonts.
    native = sys.platform in ("win32", "darwin")
    application = QApplication(["dfl-studio", *([] if native else ["-platform", "offscreen"])])
    try:
        return encode(figure_of(result, subject, text), suffix)
    finally:
        application.shutdown()
