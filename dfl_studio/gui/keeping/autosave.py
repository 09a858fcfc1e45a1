"""Keeps a draft of unsaved text on disk, for as long as it is unsaved."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from uuid import uuid4

from PySide6.QtCore import QLockFile, QObject, QSettings, QStandardPaths, QTimer

from dfl_studio.errors import InputError
from dfl_studio.gui.jobs import explain
from dfl_studio.gui.workbench import Workbench
from dfl_studio.storage.drafts import Draft, write_draft

_DELAY_MS = 500


def draft_folder(settings: QSettings) -> Path:
    """With the user's data, or beside a settings file that was named explicitly."""
    if settings.format() == QSettings.Format.IniFormat:
        return Path(settings.fileName()).parent / "drafts"
    data = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(data, "dfl-studio", "drafts")


def claim(draft: Path) -> QLockFile | None:
    """The lock on a draft, unless a living window holds it."""
    lock = QLockFile(str(draft.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    # A dead owner's process number may be in use again. Removal fails while the owner lives.
    return lock if lock.tryLock(0) or (lock.removeStaleLockFile() and lock.tryLock(0)) else None


class Autosave(QObject):
    """Each window has a draft of its own. The user's file is written only when they save."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.window)
        self._bench = bench
        self.path = draft_folder(bench.settings) / f"{uuid4().hex}.json"
        self._lock: QLockFile | None = None
        self._failing = False
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.flush)
        bench.document.edited.subscribe(self._edited)
        bench.document.saved.subscribe(self.flush)
        bench.document.replaced.subscribe(self.flush)
        bench.closing.subscribe(self._remove)  # The user has saved, or chosen not to.

    def flush(self, then: Callable[[], object] = lambda: None) -> None:
        """Bring the draft up to date, and call ``then`` once it is."""
        self._timer.stop()
        document, work = self._bench.document, self._remove
        if document.modified:
            path, digest = str(document.path or ""), document.original.digest
            work = partial(self._write, Draft(document.text, document.stem, path, digest))
        self._bench.writer.submit(work, lambda _: then(), self._failed)

    def _edited(self) -> None:
        if not self._timer.isActive():  # Restarting it would let steady typing go unsaved.
            self._timer.start()

    def _write(self, draft: Draft) -> None:
        self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._lock = self._lock or claim(self.path)
        write_draft(self.path, draft)
        self._failing = False

    def _remove(self) -> None:
        with suppress(OSError):
            self.path.unlink()
        if self._lock:
            self._lock.unlock()
            self._lock = None

    def _failed(self, error: Exception) -> None:
        if not self._failing:
            cause = (
                error.cause.partition(";")[0] if isinstance(error, InputError) else explain(error)
            )
            self._bench.banner.say(
                f"Autosave cannot write to {self.path.parent}: {cause}. "
                "Until it can, a crash would lose what you have not saved."
            )
        self._failing = True
