"""Search > Foliations and Extensions."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dfl_studio.gui.workbench import Workbench

if TYPE_CHECKING:
    from dfl_studio.gui.foliations.dialog import FoliationsDialog


class Foliations:
    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self.dialog: FoliationsDialog | None = None
        action = bench.commands.add(
            "search.foliations", "&Foliations and Extensions…", self._open, keys=["Ctrl+Shift+E"],
            group=15,
        )  # fmt: skip
        action.setEnabled(False)
        session = bench.session
        session.system_changed.subscribe(lambda: action.setEnabled(session.system is not None))
        bench.closing.subscribe(lambda: self.dialog.reject() if self.dialog else None)

    def _open(self) -> None:
        from dfl_studio.gui.foliations.dialog import FoliationsDialog

        self.dialog = self.dialog or FoliationsDialog(self._bench)
        self.dialog.show()
        self.dialog.activateWindow()


def install(bench: Workbench) -> Foliations:
    return Foliations(bench)
