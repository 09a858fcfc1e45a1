"""Find and replace."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QTextCursor, QTextDocument
from PySide6.QtWidgets import QGridLayout, QLineEdit, QPlainTextEdit, QWidget

from dfl_studio.gui.widgets.labels import label
from dfl_studio.gui.widgets.parts import tool_button
from dfl_studio.replay.wording import count


class FindBar(QWidget):
    """Letter case always counts, as it does in names."""

    def __init__(self, editor: QPlainTextEdit) -> None:
        super().__init__()
        self._editor = editor
        self.wanted = QLineEdit(placeholderText="Find")
        self.wanted.setAccessibleName("Find")
        self.substitute = QLineEdit(placeholderText="Replace with")
        self.substitute.setAccessibleName("Replace with")
        self.outcome = label(tone="muted")
        self.words = tool_button("Word", "Match whole words only")
        self.words.setCheckable(True)
        close = tool_button("Done", "Close this bar (Esc)")
        self.one = tool_button("One", "Replace this match and find the next (Enter)")
        self.all = tool_button("All", "Replace every match")
        grid = QGridLayout(self)
        grid.setContentsMargins(6, 4, 4, 4)
        grid.setSpacing(3)
        cells = (self.wanted, self.words, close, self.substitute, self.one, self.all)
        for index, widget in enumerate(cells):
            grid.addWidget(widget, *divmod(index, 3))
        grid.addWidget(self.outcome, 2, 0, 1, 3)
        self.wanted.textEdited.connect(self._refine)
        self.one.clicked.connect(self._replace)
        self.all.clicked.connect(self._replace_all)
        close.clicked.connect(self._leave)
        self.hide()

    def open(self, replacing: bool) -> None:
        selected = self._editor.textCursor().selectedText()
        if selected and selected.isprintable():
            self.wanted.setText(selected)
        for widget in (self.substitute, self.one, self.all):
            widget.setVisible(replacing)
        self._say("")
        self.show()
        self.wanted.selectAll()
        self.wanted.setFocus()

    def advance(self, backward: bool = False) -> None:
        """Select the next match, going round the end of the text."""
        buffer = self._editor.document()
        match = self._match(self._editor.textCursor(), backward)
        if match.isNull():
            match = self._match(buffer.characterCount() - 1 if backward else 0, backward)
        if not match.isNull():
            self._editor.setTextCursor(match)
        self._say("Not found" if match.isNull() and self.wanted.text() else "")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._leave()
        elif event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif self.substitute.hasFocus():
            self._replace()
        else:
            self.advance(bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))

    def _match(self, start: QTextCursor | int, backward: bool = False) -> QTextCursor:
        flags = QTextDocument.FindFlag.FindCaseSensitively
        if backward:
            flags |= QTextDocument.FindFlag.FindBackward
        if self.words.isChecked():
            flags |= QTextDocument.FindFlag.FindWholeWords
        return self._editor.document().find(self.wanted.text(), start, flags)

    def _refine(self) -> None:
        cursor = self._editor.textCursor()
        cursor.setPosition(cursor.selectionStart())
        self._editor.setTextCursor(cursor)
        self.advance()

    def _replace(self) -> None:
        cursor = self._editor.textCursor()
        if cursor.hasSelection() and cursor.selectedText() == self.wanted.text():
            cursor.insertText(self.substitute.text())
        self.advance()

    def _replace_all(self) -> None:
        step, done, at = self._editor.textCursor(), 0, 0
        step.beginEditBlock()
        while not (match := self._match(at)).isNull():
            match.insertText(self.substitute.text())
            done, at = done + 1, match.position()
        step.endEditBlock()
        self._say(count(done, "replacement"))

    def _say(self, text: str) -> None:
        self.outcome.setText(text)
        self.outcome.setVisible(bool(text))

    def _leave(self) -> None:
        self.hide()
        self._editor.setFocus()
