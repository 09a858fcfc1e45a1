"""Labels and tooltips in which the user's text stays text."""

from html import escape

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QWidget


def label(text: str = "", *, role: str = "", tone: str = "", wrap: bool = True) -> QLabel:
    """A plain-text label. The theme styles its ``role`` and colours its ``tone``."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setProperty("role", role)
    widget.setProperty("tone", tone)
    if wrap:
        widget.setWordWrap(True)
        widget.setMinimumWidth(1)  # One long word must not widen the pane.
        widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return widget


def set_tone(widget: QWidget, tone: str) -> None:
    if widget.property("tone") != tone:
        widget.setProperty("tone", tone)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is HTML, so give it HTML that says exactly ``text``."""
    return "<qt>" + escape(text).replace("\n", "<br>") + "</qt>"


class Fitted(QLabel):
    """A wrapped plain-text label whose type shrinks where it is given too little room."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setMinimumWidth(1)

    def paintEvent(self, event: QPaintEvent) -> None:
        area, font = self.contentsRect(), self.font()
        flags = int(self.alignment()) | int(Qt.TextFlag.TextWordWrap)
        for size in range(self.fontInfo().pixelSize(), 7, -1):
            font.setPixelSize(size)
            if QFontMetrics(font).boundingRect(area, flags, self.text()).height() <= area.height():
                break
        with QPainter(self) as painter:
            painter.setFont(font)
            painter.drawText(area, flags, self.text())


class OneLine(QLabel):
    """A plain-text label that ends in an ellipsis where it does not fit."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width())
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment(), text)
