"""File > Export, of the result on show or of the selected goal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dfl_studio.gui.jobs import cause_of
from dfl_studio.gui.widgets.dialog_slot import DialogSlot
from dfl_studio.gui.workbench import Workbench
from dfl_studio.replay.category import NEVER
from dfl_studio.replay.wording import sentence

if TYPE_CHECKING:
    from dfl_studio.gui.exports.dialog import ExportDialog  # noqa: F401 (the base class names it)
    from dfl_studio.synthesis.result import Result


class Exports(DialogSlot["ExportDialog"]):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, session = bench, bench.session
        self._action = bench.commands.add(
            "file.export", "&Export…", lambda: self._open(session.result), keys=["Ctrl+E"],
            icon="export", group=30, tip="The result as LaTeX, a picture or code",
        )  # fmt: skip
        self._of_goal = bench.commands.add(
            "file.export_goal", "Export Selected &Goal…", self._export_goal, group=30
        )
        bench.toolbar.addSeparator()
        bench.toolbar.addAction(self._action)
        for changed in (session.result_changed, session.state_changed, session.selection.changed):
            changed.subscribe(self._enable)
        bench.closing.subscribe(self.close_dialog)
        self._enable()

    def _selected_goal(self) -> int | None:
        session = self._bench.session
        item = session.selection.item
        node = session.timeline.category.node.get(item) if isinstance(item, int) else None
        # A search does not mark a goal that is dearer than its best, but the bound shows it.
        is_goal = node and (node.goal_at < NEVER or node.found.facts == {"lid": 0, "bound": 0})
        return node.number if node and is_goal and not session.stale else None

    def _enable(self) -> None:
        session = self._bench.session
        self._action.setEnabled(session.result is not None and not session.stale)
        self._of_goal.setEnabled(self._selected_goal() is not None)

    def _export_goal(self) -> None:
        def failed(error: Exception) -> None:
            self._bench.complain(sentence(f"Cannot export this goal: {cause_of(error)}"))

        if (node := self._selected_goal()) is not None:
            self._bench.controller.result_at(node, self._open, failed)

    def _open(self, result: Result | None) -> None:
        from dfl_studio.gui.exports.dialog import ExportDialog

        # The dialog takes its settings from the text, which may have changed during the write-up.
        if result and self.dialog is None and not self._bench.session.stale:
            self.open_dialog(ExportDialog(self._bench, result))


def install(bench: Workbench) -> Exports:
    return Exports(bench)
