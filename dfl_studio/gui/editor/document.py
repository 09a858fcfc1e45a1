"""The text being edited, and the file it belongs to. No Qt."""

import os
import shutil
from pathlib import Path
from uuid import uuid4

from dfl_studio.gui.observable import Notifier


def write_atomically(path: Path, text: str) -> None:
    """Write the whole text or leave the file as it was."""
    path = path.resolve()  # Through a link, so that the link survives.
    draft = path.with_name(f".{uuid4().hex}.tmp")
    try:
        with draft.open("x", encoding="utf-8", newline="\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


class Document:
    def __init__(self) -> None:
        self.text = ""
        self.path: Path | None = None
        #: The name to offer when saving, without a suffix.
        self.stem = "untitled"
        self._saved = ""
        #: The text was edited; another document took this one's place; it was saved.
        self.edited = Notifier()
        self.replaced = Notifier()
        self.saved = Notifier()

    @property
    def modified(self) -> bool:
        return self.text != self._saved

    def edit(self, text: str) -> None:
        if text != self.text:
            self.text = text
            self.edited.notify()

    def replace(self, text: str, path: Path | None = None, stem: str = "untitled") -> None:
        self.text = self._saved = text.replace("\r\n", "\n").replace("\r", "\n")
        self.path, self.stem = path, path.stem if path else stem
        self.replaced.notify()

    def save(self, path: Path) -> None:
        write_atomically(path, self.text)
        self._saved, self.path, self.stem = self.text, path, path.stem
        self.saved.notify()
