"""New, open and save, with the window's title and the question about unsaved changes."""

from functools import partial
from pathlib import Path

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QFileDialog, QMenu, QMessageBox

from dfl_studio.errors import InputError
from dfl_studio.gui.jobs import explain
from dfl_studio.gui.notation import sentence
from dfl_studio.gui.widgets.file_dialogs import ask_save_path
from dfl_studio.gui.workbench import Workbench

_KINDS = "Systems (*.dfl);;All files (*)"
_RECENT = 8


def _read(path: Path) -> str:
    from dfl_studio.language import read_text

    return read_text(path)


class Files:
    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self._document = document = bench.document
        add, key = bench.commands.add, QKeySequence.StandardKey
        add("file.new", "&New", self.new, keys=[key.New], group=10)
        add("file.open", "&Open…", self.choose, keys=[key.Open], icon="open", group=10)
        self._recent = QMenu("Open &Recent", bench.window)
        self._recent.aboutToShow.connect(self._list_recent)
        self._recent.setEnabled(bool(self._recent_paths()))
        bench.commands.place("file.recent", self._recent.menuAction(), group=10)
        add("file.save", "&Save", self.save, keys=[key.Save], icon="save", group=20)
        add("file.save_as", "Save &As…", self.save_as, keys=["Ctrl+Shift+S"], group=20)

        bench.guards.append(self._confirm_discard)
        for notifier in (document.edited, document.replaced, document.saved):
            notifier.subscribe(self._retitle)
        self._retitle()

    def new(self) -> None:
        if self._bench.may_discard():
            self._document.replace("")

    def choose(self) -> None:
        folder = str(self._document.path.parent) if self._document.path else ""
        name, _ = QFileDialog.getOpenFileName(self._bench.window, "Open a System", folder, _KINDS)
        if name:
            self.open(Path(name))

    def open(self, path: Path) -> None:
        def opened(text: str) -> None:
            if self._bench.may_discard():
                self._document.replace(text, path.absolute())
                self._remember(path)

        def failed(error: Exception) -> None:
            cause = error.cause if isinstance(error, InputError) else explain(error)
            self._bench.complain(sentence(f"{path} was not opened: {cause}"))

        self._bench.jobs.submit(partial(_read, path), opened, failed)

    def save(self) -> bool:
        return self._write(self._document.path) if self._document.path else self.save_as()

    def save_as(self) -> bool:
        offer = self._document.path or Path(f"{self._document.stem}.dfl")
        path = ask_save_path(self._bench.window, "Save the System", offer, _KINDS)
        return path is not None and self._write(path)

    def _write(self, path: Path) -> bool:
        try:
            self._document.save(path)
        except InputError as error:
            self._bench.complain(sentence(f"{path} was not saved: {error.cause}"))
            return False
        self._remember(path)
        self._bench.complain("")
        self._bench.mention(f"Saved {path}")
        return True

    def _confirm_discard(self) -> bool:
        if not self._document.modified:
            return True
        button = QMessageBox.StandardButton
        answer = QMessageBox.warning(
            self._bench.window,
            "Unsaved Changes",
            "Save the changes to this system first?",
            button.Save | button.Discard | button.Cancel,
            button.Save,
        )
        return self.save() if answer == button.Save else answer == button.Discard

    def _retitle(self) -> None:
        name = self._document.path.name if self._document.path else self._document.stem
        self._bench.window.setWindowTitle(f"{name}[*] — DFL Studio")
        self._bench.window.setWindowModified(self._document.modified)

    def _recent_paths(self) -> list[str]:
        return str(self._bench.settings.value("files/recent", "")).splitlines()

    def _remember(self, path: Path) -> None:
        paths = list(dict.fromkeys([str(path.absolute()), *self._recent_paths()]))
        self._bench.settings.setValue("files/recent", "\n".join(paths[:_RECENT]))
        self._recent.setEnabled(True)

    def _list_recent(self) -> None:
        self._recent.clear()
        for name in self._recent_paths():
            action = self._recent.addAction(name.replace("&", "&&"))
            action.triggered.connect(lambda _=False, name=name: self.open(Path(name)))


def install(bench: Workbench) -> Files:
    return Files(bench)
