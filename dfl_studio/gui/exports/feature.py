"""File > Export."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dfl_studio.gui.workbench import Workbench

if TYPE_CHECKING:
    from dfl_studio.gui.exports.dialog import ExportDialog


class Exports:
    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self.dialog: ExportDialog | None = None
        self._action = bench.commands.add(
            "file.export", "&Export…", self._open, keys=["Ctrl+E"], icon="export", group=30,
            tip="The result as LaTeX, a picture or code",
        )  # fmt: skip
        bench.toolbar.addSeparator()
        bench.toolbar.addAction(self._action)
        bench.session.result_changed.subscribe(self._enable)
        bench.session.state_changed.subscribe(self._enable)
        bench.closing.subscribe(lambda: self.dialog.reject() if self.dialog else None)
        self._enable()

    def _enable(self) -> None:
        session = self._bench.session
        self._action.setEnabled(session.result is not None and not session.stale)

    def _open(self) -> None:
        from dfl_studio.gui.exports.dialog import ExportDialog

        if (result := self._bench.session.result) and self.dialog is None:
            self.dialog = ExportDialog(self._bench, result)
            self.dialog.finished.connect(self._forget)
            self.dialog.open()

    def _forget(self) -> None:
        if self.dialog:
            self.dialog.deleteLater()
        self.dialog = None


def install(bench: Workbench) -> Exports:
    return Exports(bench)
