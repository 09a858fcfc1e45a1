"""The list of examples."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt
from PySide6.QtGui import QColor, QFont, QPainter
from PySide6.QtWidgets import (
    QFrame,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from dfl_studio.gui.gallery.catalogue import Example, examples
from dfl_studio.gui.theme import current
from dfl_studio.gui.widgets.labels import tooltip
from dfl_studio.gui.workbench import Workbench

Index = QModelIndex | QPersistentModelIndex
_ACROSS, _DOWN = 10, 5


class _Entry(QStyledItemDelegate):
    """A name over a wrapped line on what the example teaches."""

    def __init__(self, view: "GalleryPane") -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        metrics, width = self._view.fontMetrics(), self._view.viewport().width()
        room = QRect(0, 0, width - 2 * _ACROSS, 0)
        lesson = metrics.boundingRect(
            room, Qt.TextFlag.TextWordWrap, examples()[index.row()].teaches
        )
        return QSize(width, metrics.height() + lesson.height() + 2 * _DOWN + 2)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        theme, example, view = current(), examples()[index.row()], self._view
        painter.save()
        if example is view.loaded:
            painter.fillRect(option.rect, QColor(theme.selection))
        elif option.state & QStyle.StateFlag.State_MouseOver:
            painter.fillRect(option.rect, QColor(theme.window))
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.setPen(QColor(theme.accent))
            painter.drawRect(option.rect.adjusted(0, 0, -1, -1))
        area = option.rect.adjusted(_ACROSS, _DOWN, -_ACROSS, 0)
        bold = QFont(view.font())
        bold.setBold(True)
        painter.setFont(bold)
        painter.setPen(QColor(theme.text))
        name = painter.fontMetrics().elidedText(
            example.name, Qt.TextElideMode.ElideRight, area.width()
        )
        painter.drawText(area, Qt.AlignmentFlag.AlignTop, name)
        painter.setFont(view.font())
        painter.setPen(QColor(theme.muted))
        area.setTop(area.top() + view.fontMetrics().height() + 2)
        painter.drawText(area, Qt.TextFlag.TextWordWrap, example.teaches)
        painter.restore()


class GalleryPane(QListWidget):
    """A click, or Enter, opens a copy of the example."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.loaded: Example | None = None
        self.setAccessibleName("Examples")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setItemDelegate(_Entry(self))
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setWordWrap(True)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_Hover)
        for example in examples():
            item = QListWidgetItem(example.name, self)
            item.setToolTip(tooltip(example.name))
            item.setData(Qt.ItemDataRole.AccessibleDescriptionRole, example.teaches)
        self.itemClicked.connect(self._picked)
        self.itemActivated.connect(self._picked)
        bench.document.replaced.subscribe(self._mark_loaded)

    def load(self, example: Example) -> None:
        document = self._bench.document
        is_open = example is self.loaded and document.text == example.text
        if not is_open and self._bench.may_discard():
            document.replace(example.text, stem=example.key)

    def _picked(self, item: QListWidgetItem) -> None:
        self.load(examples()[self.row(item)])

    def _mark_loaded(self) -> None:
        self.loaded = next((e for e in examples() if e.text == self._bench.document.text), None)
        if self.loaded:
            self.setCurrentRow(examples().index(self.loaded))
        self.viewport().update()


def install(bench: Workbench) -> GalleryPane:
    pane = GalleryPane(bench)
    dock = bench.add_pane("gallery", "Examples", pane, Qt.DockWidgetArea.LeftDockWidgetArea)
    bench.window.tabifyDockWidget(bench.docks["preview"], dock)

    def browse() -> None:
        dock.show()
        dock.raise_()
        pane.setFocus()

    bench.commands.add("file.examples", "Open E&xample", browse, keys=["Ctrl+Shift+O"], group=10)
    return pane
