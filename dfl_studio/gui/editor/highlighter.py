"""Colours for the text."""

from PySide6.QtGui import QColor, QFont, QSyntaxHighlighter, QTextCharFormat, QTextDocument

from dfl_studio.gui.document.changes import width
from dfl_studio.gui.document.syntax import regions, spans
from dfl_studio.gui.editor.vocabulary import Vocabulary
from dfl_studio.gui.theme import appearance, current


def _formats() -> dict[str, QTextCharFormat]:
    """Roles differ in weight or slant as well as in colour."""
    theme, formats = current(), {}
    for kind, colour, style in (
        ("state", theme.state, ""),
        ("input", theme.input, "bold"),
        ("parameter", theme.parameter, "italic"),
        ("definition", theme.text, "italic"),
        ("multiplier", theme.text, "italic"),
        ("signal", theme.parameter, "bold"),
        ("time", theme.parameter, "bold"),
        ("function", theme.keyword, ""),
        ("keyword", theme.keyword, "bold"),
        ("title", theme.text, "bold"),
        ("comment", theme.muted, "italic"),
        ("setting", theme.muted, ""),
    ):
        look = formats[kind] = QTextCharFormat()
        look.setForeground(QColor(colour))
        look.setFontItalic(style == "italic")
        if style == "bold":
            look.setFontWeight(QFont.Weight.Bold)
    return formats


class Highlighter(QSyntaxHighlighter):
    """Colours only the lines on show, so that a long text costs no more than a short one."""

    def __init__(self, buffer: QTextDocument) -> None:
        super().__init__(buffer)
        self.vocabulary: Vocabulary | None = None
        self.enabled = True
        self._formats = _formats()
        self._shown = range(60)
        appearance().changed.connect(self.refresh)

    def show_lines(self, lines: range) -> None:
        if lines != self._shown:
            fresh = [line for line in lines if line not in self._shown]
            self._shown = lines
            self._colour(fresh)

    def refresh(self) -> None:
        self._formats = _formats()
        self._colour(list(self._shown))

    def _colour(self, lines: list[int]) -> None:
        for line in lines:
            if (block := self.document().findBlockByNumber(line)).isValid():
                self.rehighlightBlock(block)

    def highlightBlock(self, text: str) -> None:
        if not self.enabled:
            return
        state = max(self.previousBlockState(), 0)
        self.setCurrentBlockState(regions(text, state)[1])
        if self.currentBlock().blockNumber() not in self._shown:
            return
        for start, end, kind in spans(text, state):
            if kind == "name" and self.vocabulary:
                kind = self.vocabulary.role(text[start:end])
            if look := self._formats.get(kind):
                self.setFormat(width(text[:start]), width(text[start:end]), look)
