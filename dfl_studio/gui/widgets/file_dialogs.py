"""Asking where to save."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget


def ask_save_path(parent: QWidget, title: str, offer: Path, kinds: str) -> Path | None:
    """The chosen path, with the suffix of ``offer`` if the user typed none."""
    name, _ = QFileDialog.getSaveFileName(parent, title, str(offer), kinds)
    if not name:
        return None
    path = Path(name)
    if path.suffix:
        return path
    path = path.with_suffix(offer.suffix)
    # The dialog asked about the name as typed, not about this one.
    question = f"A {offer.suffix} file of that name exists. Replace it?"
    yes = QMessageBox.StandardButton.Yes
    return (
        path if not path.exists() or QMessageBox.question(parent, title, question) == yes else None
    )
