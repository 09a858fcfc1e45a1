"""The status bar: how far the search has got."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QProgressBar

from dfl_studio.gui.inspector.result_page import headline
from dfl_studio.gui.session.model import Phase, Session
from dfl_studio.gui.widgets.labels import OneLine
from dfl_studio.gui.workbench import Workbench
from dfl_studio.replay.wording import count
from dfl_studio.search.events import Goal

if TYPE_CHECKING:
    from dfl_studio.synthesis.result import Result

_DOING = {
    Phase.RUNNING: "Searching",
    Phase.PAUSED: "Paused",
    Phase.WRITING: "Writing up the answer",
}


def _has_other_options(session: Session) -> bool:
    searches = [step for step in session.history.now.steps if not step.by_hand]
    return bool(searches) and searches[-1].options != session.options


def _least_order(session: Session, shown: Result) -> float:
    """Among the graph's results that have the same aim as the one on show."""
    results = (step.result for step in session.history.now.steps if step.result)
    orders = (each.order for each in results if each.options.outputs == shown.options.outputs)
    return min((order for order in orders if order is not None), default=inf)


def progress_text(session: Session) -> str:
    category = session.timeline.category
    draft = session.draft
    if draft and session.phase is Phase.WRITING:
        return f"{headline(draft.result)}  ·  working out {draft.to_come[0]}"
    if session.phase is not Phase.IDLE:
        parts = [_DOING[session.phase]]
        if category.nodes:
            parts.append(count(len(category.nodes), "object"))
            parts.append(count(len(category.arrows), "arrow"))
        if paths := category.best_paths(len(category.events)):
            parts.append(f"best so far: order {category.node[paths[0][-1]].found.order}")
        if session.phase is Phase.PAUSED and _has_other_options(session):
            parts.append("the options have changed, so Run begins a new search")
        return "  ·  ".join(parts)
    if session.stale:
        return "The system has been edited. Run to search it again."
    if result := session.result:
        effort = f"{count(result.objects, 'object')} in {result.seconds:.2f} s"
        parts = [
            headline(result),
            "reached by hand" if isinstance(result.events[-1], Goal) else effort,
        ]
        if (least := _least_order(session, result)) < (
            inf if result.order is None else result.order
        ):
            parts.append(f"an earlier step found a goal of order {least}")
        return "  ·  ".join(parts)
    return f"{headline(draft.result)}  ·  the write-up was stopped" if draft else "Ready"


def install(bench: Workbench) -> OneLine:
    session, line = bench.session, OneLine()
    line.setAccessibleName("Progress")
    line.setContentsMargins(6, 0, 6, 0)
    # How long a search takes cannot be known, so the bar only shows that it is alive.
    busy = QProgressBar(minimum=0, maximum=0, textVisible=False)
    busy.setAccessibleName("Busy")
    busy.setFixedSize(140, 12)
    bench.window.statusBar().addWidget(line, 1)
    bench.window.statusBar().addPermanentWidget(busy)

    def refresh() -> None:
        line.setText(progress_text(session))
        busy.setVisible(session.phase in (Phase.RUNNING, Phase.WRITING))

    for notifier in (
        session.state_changed,
        session.result_changed,
        session.options_changed,
        session.timeline.changed,
    ):
        notifier.subscribe(refresh)
    refresh()
    return line
