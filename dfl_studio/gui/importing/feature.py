"""Imports a file as a new document, or the editor's text in place."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from dfl_studio.gui.editor.files import failure
from dfl_studio.gui.editor.recent import remember
from dfl_studio.gui.importing.dialog import ImportDialog
from dfl_studio.gui.importing.work import Foreign, load
from dfl_studio.gui.jobs import Job
from dfl_studio.gui.widgets.dialog_slot import DialogSlot
from dfl_studio.gui.workbench import Workbench


class Importing(DialogSlot[ImportDialog]):
    """The document never takes an imported file's path, so Save cannot write over that file."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._loading: Job | None = None
        bench.closing.subscribe(self._drop)
        bench.document.replaced.subscribe(self._drop)

    def import_file(self, path: Path) -> None:
        bench = self._bench

        def take(text: str) -> bool:
            if not bench.may_discard():
                return False
            remember(bench, path)
            bench.document.replace(text, stem=path.stem, unsaved=True)
            bench.docks["preview"].raise_()
            bench.mention(f"This is a new document. {path.name} is left as it was.")
            return True

        def failed(error: Exception) -> None:
            bench.complain(failure(path, "opened", error))

        self._drop()
        self._loading = bench.jobs.submit(partial(load, path), partial(self._show, take), failed)

    def import_text(self) -> None:
        def take(text: str) -> bool:
            self._bench.document.edit(text)
            return True

        self._drop()
        self._show(take, Foreign(self._bench.document.text))

    def _show(self, take: Callable[[str], bool], foreign: Foreign) -> None:
        self._bench.complain("")
        self.open_dialog(ImportDialog(self._bench, foreign, take))

    def _drop(self) -> None:
        if self._loading:
            self._loading.cancel()
        self.close_dialog()


def install(bench: Workbench) -> Importing:
    return Importing(bench)
