"""Saving a search, and opening one for replay."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from dfl_studio.errors import InputError
from dfl_studio.extension.options import Options
from dfl_studio.gui.editor.files import failure
from dfl_studio.gui.editor.recent import folder_for, remember
from dfl_studio.gui.keeping.autosave import draft_folder
from dfl_studio.gui.session.model import Phase
from dfl_studio.gui.widgets.file_dialogs import ask_save_path
from dfl_studio.gui.workbench import Workbench
from dfl_studio.storage.journal import Extended, Started
from dfl_studio.storage.searches import SUFFIX, SavedSearch, read_search, write_search

if TYPE_CHECKING:
    from dfl_studio.language import Reading

    _Loaded = tuple[SavedSearch, Reading | InputError, Options | None]


def _load(path: Path) -> _Loaded:
    from dfl_studio.language import read

    search = read_search(path)
    steps = (entry for entry in search.journal if isinstance(entry, Started | Extended))
    chosen = [(step, Options(**step.options)) for step in steps if step.options]
    # Those of the last search, or else those by which a step by hand was a goal.
    options = [each for step, each in sorted(chosen, key=lambda pair: isinstance(pair[0], Started))]
    reading: Reading | InputError
    try:
        reading = read(search.text)
    except InputError as error:
        reading = error
    return search, reading, options[-1] if options else None


class Searches:
    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        tip = "Save the system with its search, to replay it later"
        self._save = bench.commands.add(
            "file.save_search", "Save Searc&h…", self.save, keys=["Ctrl+Shift+R"], tip=tip, group=20
        )
        self._last = draft_folder(bench.settings) / f"last{SUFFIX}"
        bench.commands.add(
            "file.last_search", "Reopen &Last Search", self._reopen_last, group=10,
            tip="The graph that was there when a window was last closed",
        ).setEnabled(self._last.is_file())  # fmt: skip
        bench.closing.subscribe(self._keep_last)
        bench.openers[SUFFIX] = _load, self._show
        bench.session.timeline.changed.subscribe(self._enable)
        bench.session.state_changed.subscribe(self._enable)
        self._enable()

    def save(self) -> None:
        bench = self._bench
        search = bench.controller.saved_search()
        offer = folder_for(bench) / f"{bench.document.stem}{SUFFIX}"
        path = ask_save_path(bench.window, "Save the Search", offer, f"Searches (*{SUFFIX})")
        if path is None:
            return
        if path.suffix.lower() != SUFFIX:
            bench.complain(f"{path} was not saved: the name of a search must end in {SUFFIX}.")
            return

        def saved(_: None) -> None:
            remember(bench, path)
            bench.mention(f"Saved {path}")

        def failed(error: Exception) -> None:
            bench.complain(failure(path, "saved", error))

        bench.writer.submit(partial(write_search, path, search), saved, failed)

    def _keep_last(self) -> None:
        """Undo ends with the window. A graph is kept unasked, as most are not worth a question."""
        history = self._bench.session.history
        earlier = (change.other for change in reversed(history.past) if change.other.steps)
        if history.now.steps:
            search = self._bench.controller.saved_search()
        elif last := next(earlier, None):
            search = SavedSearch(last.text, last.seed, last.journal())
        else:
            return
        with suppress(InputError, OSError):  # There is no window left to tell.
            self._last.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_search(self._last, search)

    def _reopen_last(self) -> None:
        bench, path = self._bench, self._last
        bench.jobs.submit(
            partial(_load, path),
            lambda loaded: self._show(path, loaded) if bench.may_discard() else None,
            lambda error: bench.complain(failure(path, "opened", error)),
        )

    def _enable(self) -> None:
        session = self._bench.session
        self._save.setEnabled(session.timeline.steps > 1 and session.phase is not Phase.RUNNING)

    def _show(self, path: Path, loaded: _Loaded) -> None:
        search, reading, options = loaded
        self._bench.document.replace(search.text, stem=path.stem)
        if isinstance(reading, InputError):
            self._bench.complain("The search cannot be replayed, as its system has an error.")
            return
        if options:
            self._bench.session.set_options(options)
        self._bench.show_view("graph")
        self._bench.controller.reopen(search, reading)
