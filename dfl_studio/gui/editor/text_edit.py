"""The text widget: line numbers, underlined messages, brackets and completion."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from PySide6.QtCore import QEvent, QMimeData, QRectF, Qt, QTimer
from PySide6.QtGui import (
    QColor,
    QFocusEvent,
    QHelpEvent,
    QKeyEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
)
from PySide6.QtWidgets import QFrame, QPlainTextEdit, QTextEdit, QToolTip, QWidget

from dfl_studio.gui.document.changes import width
from dfl_studio.gui.document.model import Document, plain_lines
from dfl_studio.gui.document.syntax import partner, token_at
from dfl_studio.gui.editor.completion import Completion
from dfl_studio.gui.editor.folding import Folds
from dfl_studio.gui.editor.highlighter import Highlighter
from dfl_studio.gui.theme import appearance, current
from dfl_studio.gui.widgets.labels import tooltip
from dfl_studio.painting.theme import blend

_KEEP = QTextCursor.MoveMode.KeepAnchor
Level = Literal["error", "warning", "remark"]


class Mark(NamedTuple):
    """A message about a stretch of text. The cursor follows that stretch through edits."""

    cursor: QTextCursor
    message: str
    level: Level

    @property
    def colour(self) -> str:
        theme = current()
        return {"error": theme.bad, "warning": theme.warning, "remark": theme.muted}[self.level]


class _Gutter(QWidget):
    def __init__(self, editor: "TextEdit") -> None:
        super().__init__(editor)
        self._editor = editor

    def paintEvent(self, event: QPaintEvent) -> None:
        editor, theme = self._editor, current()
        marked = {mark.cursor.blockNumber(): mark.colour for mark in reversed(editor.marks)}
        here = editor.textCursor().blockNumber()
        align = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.shade))
            painter.setFont(editor.font())
            for block, area in editor.blocks_on_show():
                line = block.blockNumber()
                row = QRectF(0, area.top(), self.width(), editor.fontMetrics().height())
                colour = theme.text if line == here else theme.muted
                if line in marked:
                    painter.fillRect(row, QColor(marked[line]))
                    colour = theme.paper
                painter.setPen(QColor(colour))
                painter.drawText(row.adjusted(0, 0, -4, 0), align, str(line + 1))


class TextEdit(QPlainTextEdit):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.marks: Sequence[Mark] = ()
        self._gutter = _Gutter(self)
        self.completion = Completion(self)
        document.buffer.setParent(self)  # Qt crashes if the buffer goes before its view.
        document.buffer.setDocumentMargin(5)
        self.setDocument(document.buffer)
        self.highlighter = Highlighter(document.buffer)
        self.folds = Folds(self, document)
        self.setProperty("role", "code")
        self.setAccessibleName("System text")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setTabChangesFocus(True)
        # Colouring lays lines out afresh, which must not happen inside an update.
        self._scrolled = QTimer(self, singleShot=True, interval=0)
        self._scrolled.timeout.connect(self._colour_what_shows)
        self.updateRequest.connect(self._updated)
        self.blockCountChanged.connect(self._fit_gutter)
        self.cursorPositionChanged.connect(self._moved)
        appearance().changed.connect(self._decorate)
        document.replaced.subscribe(lambda: self.moveCursor(QTextCursor.MoveOperation.Start))

    def mark(self, line: int, column: int, message: str, level: Level) -> Mark:
        """A mark for a place as the reader counts it, to pass to `set_marks`."""
        block = self.document().findBlockByNumber(max(min(line, self.blockCount()), 1) - 1)
        return Mark(self._stretch(block, *token_at(block.text(), column - 1)), message, level)

    def set_marks(self, marks: Sequence[Mark]) -> None:
        self.marks = marks
        self._decorate()

    def go_to(self, mark: Mark) -> None:
        cursor = self.textCursor()
        cursor.setPosition(mark.cursor.selectionStart())
        self.setTextCursor(cursor)
        self.setFocus()

    def toggle_comment(self) -> None:
        """Put ``#`` before the selected lines, or take it away if they all have one."""
        cursor, buffer = self.textCursor(), self.document()
        first = buffer.findBlock(cursor.selectionStart()).blockNumber()
        last = buffer.findBlock(cursor.selectionEnd() - cursor.hasSelection()).blockNumber()
        blocks = [buffer.findBlockByNumber(line) for line in range(first, last + 1)]
        blocks = [block for block in blocks if block.text().strip()]
        commented = all(block.text().lstrip().startswith("#") for block in blocks)
        cursor.beginEditBlock()
        for block in blocks:
            if commented:
                at = block.text().index("#")
                self._stretch(block, at, at + 1 + block.text().startswith("# ", at)).deleteChar()
            else:
                QTextCursor(block).insertText("# ")
        cursor.endEditBlock()

    def blocks_on_show(self) -> list[tuple[QTextBlock, QRectF]]:
        found, block = [], self.firstVisibleBlock()
        while block.isValid():
            area = self.blockBoundingGeometry(block).translated(self.contentOffset())
            if area.top() > self.viewport().height():
                break
            if block.isVisible():
                found.append((block, area))
            block = block.next()
        return found

    def _stretch(self, block: QTextBlock, start: int, end: int) -> QTextCursor:
        cursor, text = QTextCursor(block), block.text()
        cursor.setPosition(block.position() + width(text[:start]))
        cursor.setPosition(block.position() + width(text[:end]), _KEEP)
        return cursor

    def _updated(self) -> None:
        self._gutter.update()
        self._scrolled.start()

    def _colour_what_shows(self) -> None:
        first = self.firstVisibleBlock().blockNumber()
        lines = self.viewport().height() // self.fontMetrics().height() + 2
        for run in self.folds.folded.values():
            lines += (len(run) - 1) * (first <= run[0] < first + lines)
        self.highlighter.show_lines(range(first, first + lines))

    def _fit_gutter(self) -> None:
        room = self.fontMetrics().horizontalAdvance("9" * max(len(str(self.blockCount())), 2)) + 8
        self.setViewportMargins(room, 0, 0, 0)
        self._gutter.setGeometry(0, 0, room, self.height())

    def _moved(self) -> None:
        self.completion.hide()
        self._decorate()

    def _brackets(self) -> list[QTextCursor]:
        cursor = self.textCursor()
        if cursor.hasSelection():
            return []
        block = cursor.block()
        cursor.setPosition(block.position(), _KEEP)
        here = len(cursor.selectedText())
        for index in (max(here - 1, 0), here):
            if (other := partner(block.text(), index)) is not None:
                return [self._stretch(block, at, at + 1) for at in (index, other)]
        return []

    def _decorate(self) -> None:
        theme, selections = current(), []

        def paint(cursor: QTextCursor, look: QTextCharFormat) -> None:
            selection = QTextEdit.ExtraSelection()
            selection.cursor, selection.format = cursor, look
            selections.append(selection)

        look = QTextCharFormat()
        look.setBackground(QColor(theme.selection))
        for cursor in self._brackets():
            paint(cursor, look)
        for mark in reversed(self.marks):
            look, style = QTextCharFormat(), QTextCharFormat.UnderlineStyle
            look.setUnderlineStyle(style.DotLine if mark.level == "remark" else style.WaveUnderline)
            look.setUnderlineColor(QColor(mark.colour))
            look.setBackground(
                blend(mark.colour, theme.paper, 0.1 if mark.level == "remark" else 0.22)
            )
            paint(mark.cursor, look)
        self.setExtraSelections(selections)
        self._gutter.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.completion.take(event):
            return
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            # With Shift, Qt would break the line without starting a new one.
            event.setModifiers(event.modifiers() & ~Qt.KeyboardModifier.ShiftModifier)
        correcting = event.key() == Qt.Key.Key_Backspace and not self.completion.isHidden()
        before = self.textCursor().position()
        super().keyPressEvent(event)
        typed = event.text().isalnum() or event.text() == "_"
        if (typed or correcting) and self.textCursor().position() != before:
            self.completion.suggest()

    def focusNextPrevChild(self, next: bool) -> bool:
        return self.completion.isHidden() and super().focusNextPrevChild(next)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.completion.hide()
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self.folds.refresh()

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self.folds.refresh()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.folds.folded:
            self.folds.paint(self.blocks_on_show())

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        self.completion.hide()
        super().scrollContentsBy(dx, dy)

    def insertFromMimeData(self, source: QMimeData) -> None:
        self.insertPlainText(plain_lines(source.text()))
        self.ensureCursorVisible()

    def resizeEvent(self, event: QResizeEvent) -> None:
        # A message that opens under the text must not cover the line being typed.
        was_in_view = 0 <= self.cursorRect().top() < event.oldSize().height()
        super().resizeEvent(event)
        if was_in_view:
            completing = not self.completion.isHidden()
            self.ensureCursorVisible()
            if completing and self.completion.isHidden():  # Scrolling has closed the list.
                self.completion.suggest()
        self._fit_gutter()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            self.setTabStopDistance(4 * self.fontMetrics().horizontalAdvance(" "))
            self._fit_gutter()

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            at = self.cursorForPosition(event.pos()).position()
            here = [
                mark.message
                for mark in self.marks
                if mark.cursor.selectionStart() <= at <= mark.cursor.selectionEnd()
            ]
            QToolTip.showText(event.globalPos(), tooltip("\n".join(here)) if here else "", self)
            return True
        return super().viewportEvent(event)
