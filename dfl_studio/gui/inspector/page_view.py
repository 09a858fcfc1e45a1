"""Draws an inspector page."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from dfl_studio.gui.inspector.page import Beside, Block, Facts, Link, Marked, Page, Section, Text
from dfl_studio.gui.theme import current
from dfl_studio.gui.typeset.formula_view import FormulaView
from dfl_studio.gui.typeset.typesetter import Typesetter
from dfl_studio.gui.widgets.fold import Fold, FoldHeading
from dfl_studio.gui.widgets.labels import label, tooltip
from dfl_studio.painting.theme import blend


class _FactsView(QFrame):
    def __init__(self, block: Facts) -> None:
        super().__init__()
        self.setProperty("role", "card")
        grid = QGridLayout(self)
        grid.setContentsMargins(4, 4, 4, 6)
        grid.setSpacing(0)
        for index, fact in enumerate(block.facts):
            row, column = divmod(index, block.across)
            value = label(fact.value, role="value", tone=fact.tone)
            value.setAccessibleName(f"{fact.name}: {fact.value}")
            for offset, widget in enumerate((value, label(fact.name, tone="muted"))):
                widget.setAlignment(Qt.AlignmentFlag.AlignHCenter)
                widget.setToolTip(tooltip(fact.explanation) if fact.explanation else "")
                grid.addWidget(widget, 2 * row + offset, column)
            grid.setColumnStretch(column, 1)


class _MarkedView(QWidget):
    def __init__(self, tone: str) -> None:
        super().__init__()
        self._tone = tone

    def paintEvent(self, event: QPaintEvent) -> None:
        colour = getattr(current(), self._tone)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), blend(colour, current().paper, 0.1))
            painter.fillRect(0, 0, 3, self.height(), QColor(colour))


class PageView(QScrollArea):
    """Remembers which sections the user opened or folded, from one page to the next."""

    #: The number of the object whose link was pressed.
    followed = Signal(int)

    def __init__(self, typesetter: Typesetter) -> None:
        super().__init__()
        self._typesetter = typesetter
        self._opened: dict[str, bool] = {}
        self.page: Page = ()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidgetResizable(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        # A bar that came and went would rewrap the formulas, which changes whether it is needed.
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        sheet = QWidget()
        sheet.setProperty("role", "paper")
        self._column = QVBoxLayout(sheet)
        self._column.setContentsMargins(12, 10, 8, 10)
        self._column.setSpacing(6)
        self._column.addStretch(1)
        self._widgets: list[QWidget] = []
        self.setWidget(sheet)

    def show_page(self, page: Page) -> None:
        """Only the blocks that are new are built, so a page that grows does not flicker."""
        old = list(zip(self.page, self._widgets, strict=True))
        if not (page and old and page[0] == old[0][0]):
            self.verticalScrollBar().setValue(0)
        self.page, self._widgets = page, []
        for block in page:
            same = next((i for i, (shown, _) in enumerate(old) if shown == block), None)
            self._widgets.append(self._build(block, "") if same is None else old.pop(same)[1])
        for _, widget in old:
            self._column.removeWidget(widget)
            widget.hide()
            widget.deleteLater()
        for index, widget in enumerate(self._widgets):
            if self._column.indexOf(widget) != index:
                self._column.removeWidget(widget)
                self._column.insertWidget(index, widget)

    def _build(self, block: Block, within: str) -> QWidget:
        if isinstance(block, Text):
            return label(block.text, role=block.role, tone=block.tone)
        if isinstance(block, Facts):
            return _FactsView(block)
        if isinstance(block, Link):
            button = QPushButton(block.text)
            button.setObjectName("link")
            button.setMinimumWidth(1)  # Like a label, it must not widen the pane.
            button.setToolTip("Select this object in the graph")
            button.clicked.connect(partial(self._follow, block.node))
            return button
        if isinstance(block, Marked):
            word = Text(block.word, block.tone)
            return self._fill(_MarkedView(block.tone), [word, *block.blocks], within)
        if isinstance(block, Beside):
            row = QGridLayout(both := QWidget())
            row.setContentsMargins(0, 0, 0, 0)
            for index, side in enumerate((block.left, block.right)):
                column = self._fill(QWidget(), side, within, indent=0)
                column.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
                row.addWidget(column, 0, index)
                row.setColumnStretch(index, 1)
            return both
        if not isinstance(block, Section):
            return FormulaView(self._typesetter, block)
        key = f"{within}/{block.title}"
        heading = FoldHeading(block.title, block.note, minor=bool(within), marked=block.marked)
        heading.clicked.connect(partial(self._remember, key, heading))
        return Fold(heading, partial(self._body, block, key), self._opened.get(key, block.is_open))

    def _follow(self, node: int, *_: object) -> None:
        self.followed.emit(node)

    def _remember(self, key: str, heading: FoldHeading, *_: object) -> None:
        self._opened[key] = heading.isChecked()

    def _body(self, section: Section, key: str) -> QWidget:
        return self._fill(QWidget(), section.blocks, key)

    def _fill(self, body: QWidget, blocks: Page, within: str, indent: int = 8) -> QWidget:
        column = QVBoxLayout(body)
        column.setContentsMargins(indent, 0, 0, 2)
        column.setSpacing(2)
        column.setAlignment(Qt.AlignmentFlag.AlignTop)
        for block in blocks:
            column.addWidget(self._build(block, within))
        return body
