"""A widget that shows one formula, wrapped to its width."""

from functools import partial

from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, QTimer
from PySide6.QtGui import (
    QAction,
    QColor,
    QContextMenuEvent,
    QGuiApplication,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QShowEvent,
)
from PySide6.QtWidgets import QMenu, QSizePolicy, QWidget

from dfl_studio.gui.jobs import Job, explain
from dfl_studio.gui.theme import current
from dfl_studio.gui.typeset.formula import Formula
from dfl_studio.gui.typeset.typesetter import Piece, Typeset, Typesetter

#: A long formula shows this many lines, and this many more for each click.
_FOLDED, _MORE = 6, 60
_TINT = QPainter.CompositionMode.CompositionMode_SourceIn


class FormulaView(QWidget):
    """Fills in once typeset. Right-click, or Ctrl+C, copies the whole formula as LaTeX."""

    def __init__(self, typesetter: Typesetter, formula: Formula) -> None:
        super().__init__()
        self._typesetter = typesetter
        self.formula = formula
        self.typeset: Typeset | None = None
        self.problem = ""
        #: Whether some of it is not on show.
        self.folded = False
        self._lines = _FOLDED
        self._placed: list[tuple[QRectF, Piece]] = []
        self._height = 0.0
        self._asked: tuple[float, float, float, int] | None = None
        self._settling = QTimer(self, singleShot=True)
        self._settling.timeout.connect(self._request)
        # The job outlives the widget, so it is reached through a list and not through self.
        self._pending: list[Job] = []
        self.destroyed.connect(partial(_cancel, self._pending))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setToolTip("Right-click to copy as LaTeX")
        self.setAccessibleName("Formula")
        self.copy = QAction("&Copy as LaTeX", self, enabled=False)
        self.copy.triggered.connect(self._copy)

    def set_formula(self, formula: Formula) -> None:
        """Show another formula. The old one stays until the new one is ready."""
        self.formula, self._asked, self._lines = formula, None, _FOLDED
        self._request()

    def unfold(self) -> None:
        self._lines += _MORE
        self._request()

    def sizeHint(self) -> QSize:
        return QSize(100, round(self._height or self._em * 1.5))

    @property
    def _em(self) -> float:
        return self.fontInfo().pixelSize() * 1.3

    def _request(self) -> None:
        width = max(self.width() // 20 * 20, 100)  # In steps, so that the cache is of use.
        asked = self._em, width, self.devicePixelRatioF(), self._lines
        if asked != self._asked and self.isVisible():
            self._asked = asked
            _cancel(self._pending)
            self._pending.append(
                self._typesetter.request(self.formula, *asked, self._arrived, self._failed)
            )

    def _arrived(self, typeset: Typeset) -> None:
        self.typeset, self.problem = typeset, ""
        self.copy.setEnabled(True)
        self.setAccessibleDescription(typeset.latex[:1000])
        self._flow()

    def _failed(self, error: Exception) -> None:
        self.problem, self._placed = f"Could not typeset this: {explain(error)}", []
        self.update()

    def _flow(self) -> None:
        if self.typeset is None:
            return
        em, room = self._em, self.width()
        rows: list[list[tuple[float, float, Piece]]] = []
        x = 0.0
        for piece in self.typeset.pieces:
            latex, indent = piece.stretch
            if not rows or indent or x + piece.width > room:
                x = 0.6 * em * max(indent, 1) if rows else 0
                rows.append([])
            # What could not be cut short enough is shrunk to fit.
            scale = min(1.0, max(room - x, 1) / piece.width)
            rows[-1].append((x, scale, piece))
            x += piece.width * scale + (0.4 * em if latex.endswith(",") else 0)
        self.folded = len(rows) > self._lines or self.typeset.omitted > 0
        self._placed, y = [], 0.0
        for row in rows[: self._lines]:
            y = round(y + em * 0.15 + max(em * 0.85, *(p.ascent * s for _, s, p in row)))
            for x, scale, piece in row:
                corner = QPointF(round(x), y - piece.ascent * scale)
                size = piece.image.deviceIndependentSize() * scale
                self._placed.append((QRectF(corner, size), piece))
            y += em * 0.15 + max(em * 0.3, *(p.descent * s for _, s, p in row))
        self._height = y + (self.fontMetrics().height() + 2 if self.folded else 0)
        self.setCursor(
            Qt.CursorShape.PointingHandCursor if self.folded else Qt.CursorShape.ArrowCursor
        )
        self.updateGeometry()
        self.update()

    def _copy(self) -> None:
        if self.typeset:
            QGuiApplication.clipboard().setText(self.typeset.latex)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, align = current(), Qt.AlignmentFlag
        with QPainter(self) as painter:
            if self.hasFocus():
                painter.fillRect(self.rect(), QColor(theme.selection))
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            for area, piece in self._placed:
                if area.intersects(QRectF(event.rect())):
                    image = piece.image.copy()
                    if not self.formula.inks:
                        with QPainter(image) as tint:
                            tint.setCompositionMode(_TINT)
                            tint.fillRect(image.rect(), QColor(theme.text))
                    painter.drawImage(area, image)
            if not self._placed:
                painter.setPen(QColor(theme.bad if self.problem else theme.muted))
                painter.drawText(self.rect(), align.AlignVCenter, self.problem or "…")
            elif self.folded:
                painter.setPen(QColor(theme.accent))
                area = QRectF(self.rect()).adjusted(self._em, 0, 0, 0)
                painter.drawText(area, align.AlignBottom, "… show more")

    def showEvent(self, event: QShowEvent) -> None:
        self._settling.start(0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._flow()
            self._settling.start(120 if self.typeset else 0)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.FontChange, QEvent.Type.DevicePixelRatioChange):
            self._settling.start(0)
        return super().event(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction(self.copy)
        menu.popup(event.globalPos())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.folded and event.button() == Qt.MouseButton.LeftButton:
            self.unfold()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self._copy()
        elif self.folded and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Space):
            self.unfold()
        else:
            super().keyPressEvent(event)


def _cancel(jobs: list[Job], *_: object) -> None:
    while jobs:
        jobs.pop().cancel()
