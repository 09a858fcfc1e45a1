"""Images one under another, as a document viewer shows pages."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QSizePolicy, QWidget

from dfl_studio.gui.theme import current

_GAP = 10


class _Pile(QWidget):
    def __init__(self, images: Sequence[QImage]) -> None:
        super().__init__()
        self._images = images
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        self.setToolTip("Click to switch between fitting the width and full size")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        widest = max((image.deviceIndependentSize().width() for image in self._images), default=0)
        self.setMinimumWidth(0 if self.minimumWidth() else round(widest) + 2 * _GAP)

    def _areas(self, width: int) -> list[QRectF]:
        areas, y = [], float(_GAP)
        for image in self._images:
            size = image.deviceIndependentSize()
            size *= min(1, max(width - 2 * _GAP, 1) / size.width())
            areas.append(QRectF((width - size.width()) / 2, y, size.width(), size.height()))
            y += size.height() + _GAP
        return areas

    def heightForWidth(self, width: int) -> int:
        return round(max((area.bottom() for area in self._areas(width)), default=0)) + _GAP

    def sizeHint(self) -> QSize:
        return QSize(100, 100)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(current().border))
            for image, area in zip(self._images, self._areas(self.width()), strict=True):
                if area.intersects(QRectF(event.rect())):
                    # A painter's own scaling drops the thin strokes of type.
                    pixels = round(area.width() * self.devicePixelRatioF())
                    smooth = Qt.TransformationMode.SmoothTransformation
                    painter.drawImage(area.toRect(), image.scaledToWidth(pixels, smooth))


class Sheets(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.images: Sequence[QImage] = ()
        self.setAccessibleName("Pages")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidgetResizable(True)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)

    def show_images(self, images: Sequence[QImage]) -> None:
        self.images = images
        self.setWidget(_Pile(images))
