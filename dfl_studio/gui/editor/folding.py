"""Folds the diagram's lines out of the way of the equations."""

import re

from PySide6.QtCore import QObject, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QTextBlock
from PySide6.QtWidgets import QPlainTextEdit

from dfl_studio.gui.document.model import Document
from dfl_studio.gui.theme import current

_RUN = re.compile(r"(?:^[ \t]*(?:block|wire|layout)[ \t]*:(?!=).*\n?){2,}", re.I | re.M)


def runs(text: str) -> list[range]:
    """The numbers, from 0, of each two or more drawing lines in a row."""
    found, line, counted = [], 0, 0
    for match in _RUN.finditer(text):
        line, counted = line + text.count("\n", counted, match.start()), match.start()
        found.append(range(line, line + match[0].rstrip("\n").count("\n") + 1))
    return found


class Folds(QObject):
    """A run shows as one line, except while the cursor or a match is in it. The text is whole."""

    def __init__(self, editor: QPlainTextEdit, document: Document) -> None:
        super().__init__(editor)
        self._editor, self._document = editor, document
        self._text, self._runs = "", list[range]()
        #: By their first line, which stays and is painted over.
        self.folded: dict[int, range] = {}
        # Lines must not be laid out afresh inside an edit.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._fold)
        for notifier in (document.edited, document.replaced):
            notifier.subscribe(self.refresh)
        editor.cursorPositionChanged.connect(self.refresh)

    def refresh(self) -> None:
        self._soon.start()

    def _fold(self) -> None:
        editor, buffer = self._editor, self._editor.document()
        if edited := self._text != self._document.text:
            self._text, self._runs = self._document.text, runs(self._document.text)
        cursor = editor.textCursor()
        in_use = editor.hasFocus() or cursor.hasSelection()
        ends = {buffer.findBlock(at).blockNumber() for at in (cursor.position(), cursor.anchor())}
        folded = {run[0]: run for run in self._runs if not in_use or ends.isdisjoint(run)}
        if folded == self.folded and not (edited and folded):
            return
        self.folded, hidden = folded, {line for run in folded.values() for line in run[1:]}
        block, changed = buffer.firstBlock(), False
        while block.isValid():
            if block.isVisible() == (block.blockNumber() in hidden):
                block.setVisible(not block.isVisible())
                changed = True
            block = block.next()
        if changed:
            buffer.markContentsDirty(0, buffer.characterCount())
            if in_use:
                editor.ensureCursorVisible()
        editor.viewport().update()

    def paint(self, blocks: list[tuple[QTextBlock, QRectF]]) -> None:
        theme, viewport = current(), self._editor.viewport()
        with QPainter(viewport) as painter:
            for block, area in blocks:
                if run := self.folded.get(block.blockNumber()):
                    painter.fillRect(area, QColor(theme.paper))
                    area.setHeight(self._editor.fontMetrics().height() + 1)
                    painter.fillRect(area, QColor(theme.shade))
                    painter.setPen(QColor(theme.muted))
                    words = f"▸ {len(run)} lines of the diagram"
                    painter.drawText(area.adjusted(5, 0, 0, 0), Qt.AlignmentFlag.AlignTop, words)
