"""Holds a feature's dialog for as long as it is open."""

from typing import Generic, TypeVar

from PySide6.QtWidgets import QDialog

_Dialog = TypeVar("_Dialog", bound=QDialog)


class DialogSlot(Generic[_Dialog]):
    def __init__(self) -> None:
        self.dialog: _Dialog | None = None

    def open_dialog(self, dialog: _Dialog) -> None:
        """Show it over its window, in place of the last. It is deleted once it is finished."""
        self.close_dialog()
        self.dialog = dialog
        dialog.finished.connect(self._forget)
        dialog.open()

    def close_dialog(self) -> None:
        if self.dialog:
            self.dialog.reject()

    def _forget(self) -> None:
        if self.dialog:
            self.dialog.deleteLater()
        self.dialog = None
