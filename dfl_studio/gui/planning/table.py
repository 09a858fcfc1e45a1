"""The ends, waypoints and limits as one table. The file's ``plan:`` lines are its only state."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPalette, QResizeEvent
from PySide6.QtWidgets import (
    QFrame,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
)

from dfl_studio.gui.planning.sheet import HIGH, LOW, TIME, Sheet, number
from dfl_studio.gui.theme import appearance, current
from dfl_studio.gui.widgets.labels import tooltip
from dfl_studio.painting.theme import blend
from dfl_studio.planning import Plan
from dfl_studio.replay.wording import pretty

_USED = Qt.ItemDataRole.UserRole
_TITLES = {"from": "From", "to": "To", LOW: "At least", HIGH: "At most"}
_MOST_ROWS = 6


class _Cells(QStyledItemDelegate):
    """An empty cell shows in square brackets what the plan has made of it."""

    def initStyleOption(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().initStyleOption(option, index)
        if not option.text and (used := index.data(_USED)):
            option.text = f"[{used}]"
            option.features |= QStyleOptionViewItem.ViewItemFeature.HasDisplay
            option.palette.setColor(QPalette.ColorRole.Text, QColor(current().muted))


class PlanTable(QTableWidget):
    #: With a row, a column and the new text, as `Sheet` names them.
    entered = Signal(str, str, str)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Ends, waypoints and limits")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setItemDelegate(_Cells(self))
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.setEditTriggers(self.editTriggers() | QTableWidget.EditTrigger.SelectedClicked)
        self.setCornerButtonEnabled(False)
        self.setWordWrap(False)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.rows: list[str] = []
        self.columns: list[str] = []
        #: Formulas that have a column before any line speaks of them.
        self.extra: list[str] = []
        self._refill: Callable[[], None] = lambda: None
        self.itemChanged.connect(self._changed)
        appearance().changed.connect(self._restyle)

    def _restyle(self) -> None:
        self._refill()

    def sizeHint(self) -> QSize:
        rows = min(self.rowCount(), _MOST_ROWS) * self.verticalHeader().defaultSectionSize()
        bar = self.horizontalScrollBar().sizeHint().height() * (
            self.horizontalHeader().length() > self.width()
        )
        return QSize(300, self.horizontalHeader().sizeHint().height() + rows + bar + 1)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.sizeHint().height())

    def cell(self, row: str, column: str) -> QTableWidgetItem:
        item = self.item(self.rows.index(row), self.columns.index(column))
        assert item
        return item

    def chosen_waypoint(self) -> str:
        row = self.rows[self.currentRow()] if self.currentRow() >= 0 else "from"
        return "" if row in _TITLES else row

    def fill(self, sheet: Sheet, plan: Plan | None, blamed: int | None) -> None:
        """``blamed`` is the number of a line that is wrong, or cannot be met."""
        self._refill = lambda: self.fill(sheet, plan, blamed)
        waypoints = sorted(sheet.waypoints, key=number)
        self.rows = ["from", *waypoints, "to", LOW, HIGH]
        self.columns = list(dict.fromkeys([*sheet.columns, *self.extra]))
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        if self.styleSheet() != (style := f"QTableView {{ gridline-color: {current().border}; }}"):
            self.setStyleSheet(style)
        editing = self.state() == QTableWidget.State.EditingState and self.currentItem()
        with QSignalBlocker(self):
            self.setRowCount(len(self.rows))
            self.setColumnCount(len(self.columns))
            titles = [_TITLES.get(row, f"Waypoint {at}") for at, row in enumerate(self.rows)]
            self.setVerticalHeaderLabels(titles)
            self.setHorizontalHeaderLabels(["time", *(pretty(n, 24) for n in self.columns[1:])])
            for r, title in enumerate(titles):
                for c in range(len(self.columns)):
                    if not (item := self.item(r, c)):
                        self.setItem(r, c, item := QTableWidgetItem())
                    if item is not editing:  # Else what is being typed would be lost.
                        self._set(item, sheet, plan, blamed, title)
        self._fit()

    def _set(
        self,
        item: QTableWidgetItem,
        sheet: Sheet,
        plan: Plan | None,
        blamed: int | None,
        title: str,
    ) -> None:
        row, column, theme = self.rows[item.row()], self.columns[item.column()], current()
        text, line = sheet.cells.get((row, column), ("", None))
        meaning = f"{title}: {column}. Empty leaves it free"
        if column == TIME:
            text = "0" if row == "from" else text
            meaning = "The duration. Empty takes about the shortest" if row == "to" else ""
        fixed = column == TIME and row in ("from", LOW, HIGH)
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        item.setFlags(flags if fixed else flags | Qt.ItemFlag.ItemIsEditable)
        item.setText(str(text))
        item.setData(_USED, _used(plan, row, column) if plan else "")
        item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
        item.setToolTip(meaning and tooltip(meaning))
        item.setData(Qt.ItemDataRole.AccessibleDescriptionRole, meaning)
        ground = QColor(theme.shade if fixed or row in (LOW, HIGH) else theme.paper)
        item.setBackground(
            blend(theme.bad, theme.paper, 0.25) if line and line == blamed else ground
        )

    def _fit(self) -> None:
        """Columns share the width, but none is narrower than what it holds."""
        least = self.fontMetrics().horizontalAdvance("[-0.00]") + 8
        header, count = self.horizontalHeader(), self.columnCount()
        needs = [
            max(self.sizeHintForColumn(c), header.sectionSizeHint(c), least) for c in range(count)
        ]
        needs = [min(need, 4 * least) for need in needs]
        spare = max(self.viewport().width() - sum(needs), 0) // max(count, 1)
        for column, need in enumerate(needs):
            self.setColumnWidth(column, need + spare)
        self.updateGeometry()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        item = self.currentItem()
        editable = item and item.flags() & Qt.ItemFlag.ItemIsEditable
        if editable and event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            item.setText("")
        else:
            super().keyPressEvent(event)

    def _changed(self, item: QTableWidgetItem) -> None:
        self.entered.emit(self.rows[item.row()], self.columns[item.column()], item.text())


def _used(plan: Plan, row: str, column: str) -> str:
    if column == TIME:
        return f"{plan.duration:.4g}" * (row == "to")
    values = {**plan.states, **plan.inputs}.get(column)
    time = {"from": 0, "to": plan.duration}.get(row, number(row) or None)
    if values is None or (time is None and row not in (LOW, HIGH)):
        return ""
    if time is None:
        value = values.min() if row == LOW else values.max()
    else:
        value = np.interp(time, plan.time, values)
    return f"{value if abs(value) > 1e-4 * np.abs(values).max() else 0:.3g}"
