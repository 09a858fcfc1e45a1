"""A line to type in, over the block that it is about."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QPoint, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from dfl_studio.errors import InputError


class Prompt(QLineEdit):
    """Enter accepts, and stays open if the text is refused. Escape gives up."""

    #: What to tell the user, and whether it is a refusal. Empty once the prompt has closed.
    said = Signal(str, bool)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._owner = parent
        self._accept: Callable[[str], object] | None = None
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.hide()

    def ask(self, at: QPoint, text: str, hint: str, accept: Callable[[str], object]) -> None:
        self._accept = accept
        self.setAccessibleName(hint)
        self.setText(text)
        room = self._owner.rect()
        width = min(max(self.fontMetrics().horizontalAdvance(text) + 70, 130), room.width())
        height = self.sizeHint().height() + 4
        x = min(max(at.x() - width // 2, 0), room.width() - width)
        y = min(max(at.y() - height // 2, 0), room.height() - height)
        self.setGeometry(x, y, width, height)
        self.show()
        self.selectAll()
        self.setFocus()
        self.said.emit(hint, False)

    def dismiss(self) -> None:
        self._accept = None
        if self.isVisible():
            if self.hasFocus():
                self._owner.setFocus()
            self.hide()
            self.said.emit("", False)

    def _submit(self, leaving: bool) -> None:
        accept, self._accept = self._accept, None
        if accept is None:
            return
        try:
            accept(self.text())
        except InputError as error:
            self._accept = accept
            if leaving:
                self.dismiss()
            self.said.emit(f"Not changed: {error.cause}.", True)
        else:
            self.dismiss()

    def event(self, event: QEvent) -> bool:
        escape = isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape
        if escape and event.type() == QEvent.Type.ShortcutOverride:
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.dismiss()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._submit(leaving=False)
        else:
            super().keyPressEvent(event)
        event.accept()  # Else the canvas would act on the keys that a line has no use for.

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        reasons = Qt.FocusReason
        if event.reason() not in (reasons.PopupFocusReason, reasons.ActiveWindowFocusReason):
            self._submit(leaving=True)
