"""The status bar: how far the search has got."""

from PySide6.QtWidgets import QProgressBar

from dfl_studio.gui.inspector.result_page import headline
from dfl_studio.gui.session.model import Phase, Session
from dfl_studio.gui.widgets.labels import OneLine
from dfl_studio.gui.workbench import Workbench
from dfl_studio.replay.wording import count
from dfl_studio.search.events import Goal

_DOING = {
    Phase.RUNNING: "Searching",
    Phase.PAUSED: "Paused",
    Phase.WRITING: "Writing up the answer",
}


def _has_other_options(session: Session) -> bool:
    searches = [step for step in session.history.now.steps if not step.by_hand]
    return bool(searches) and searches[-1].options != session.options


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
        if isinstance(result.events[-1], Goal):
            return f"{headline(result)}  ·  reached by hand"
        return f"{headline(result)}  ·  {count(result.objects, 'object')} in {result.seconds:.2f} s"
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
