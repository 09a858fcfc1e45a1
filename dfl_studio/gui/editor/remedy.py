"""Offers the lines that account for what no input reaches, and applies them with one click."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from dfl_studio.gui.widgets.banner import Banner
from dfl_studio.gui.widgets.parts import tool_button
from dfl_studio.gui.workbench import Workbench

if TYPE_CHECKING:
    from dfl_studio.synthesis.result import Remedy

_LONGEST = 160


class RemedyBar(Banner):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._remedy: Remedy | None = None
        self.apply = tool_button("Apply and Run", "Undo takes it back", self._apply)
        self.row.addWidget(self.apply)
        bench.notices.addWidget(self)
        bench.session.result_changed.subscribe(self._show)
        bench.session.state_changed.subscribe(self._show)

    def _show(self) -> None:
        session = self._bench.session
        found = session.result.uncontrollable if session.result and not session.stale else None
        self._remedy = remedy = found.remedy if found else None
        if not remedy:
            self.say("")
            return
        lines = "; ".join(remedy.lines)
        lines = lines if len(lines) <= _LONGEST else lines[:_LONGEST] + "…"
        gone = ", ".join(map(str, remedy.removed))
        change = (
            f"In place of the dynamics of {gone}, write" if gone else "To stay on one level, add"
        )
        self.say(f"Part of the state is out of the inputs' reach. {change}  {lines}")

    def _apply(self) -> None:
        bench, remedy, text = self._bench, self._remedy, self._bench.document.text
        if not remedy:
            return

        def work() -> str:
            from dfl_studio.language.mending import mended_text

            return mended_text(text, remedy.lines, list(map(str, remedy.removed)), remedy.system)

        def failed(error: Exception) -> None:
            bench.complain(f"The text was left as it is: {error}")

        bench.jobs.submit(work, partial(self._take, text), failed)

    def _take(self, old: str, new: str) -> None:
        if self._bench.document.text == old:
            self._bench.document.edit(new)
            self._bench.controller.run()


def install(bench: Workbench) -> RemedyBar:
    return RemedyBar(bench)
