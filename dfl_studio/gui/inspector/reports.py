"""Fetches what the engine knows about the selection, and makes a page of it. No widgets."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from dfl_studio.gui.inspector.arrow_page import arrow_page
from dfl_studio.gui.inspector.flag_page import comparison_blocks
from dfl_studio.gui.inspector.object_page import object_page
from dfl_studio.gui.inspector.page import Block, Page, Text, note
from dfl_studio.gui.jobs import Job, explain
from dfl_studio.gui.observable import Notifier
from dfl_studio.gui.session.engine_thread import EngineThread
from dfl_studio.gui.session.model import Session
from dfl_studio.replay import narration
from dfl_studio.replay.names import (
    arrow_name,
    definitions,
    first_route,
    object_phrase,
    object_title,
)
from dfl_studio.replay.wording import sentence

if TYPE_CHECKING:
    from dfl_studio.engine import Engine
    from dfl_studio.engine.inspection import Details


def inspecting(name: str, *numbers: int) -> Callable[[Engine], Any]:
    """A function of `inspection`, which is imported on the engine's thread."""

    def work(engine: Engine) -> Any:
        from dfl_studio.engine import inspection

        return getattr(inspection, name)(engine, *numbers)

    return work


class SelectionReport:
    """Numbers come first, then formulas, then details. Moving on cuts short what is under way."""

    def __init__(self, session: Session, engine: EngineThread) -> None:
        self._session, self._engine = session, engine
        self.page: Page = ()
        #: Whether more of the page is still to come.
        self.pending = False
        self.changed = Notifier()
        self._job: Job | None = None
        self._known: dict[object, Any] = {}
        session.selection.changed.subscribe(self._select)
        session.result_changed.subscribe(self._forget)
        self._select()

    def _forget(self) -> None:
        """A run may give an arrow another loss, and its result may give it another name."""
        self._known.clear()
        if self._session.result and self._session.selection.item is not None:
            self._select()

    def _select(self) -> None:
        if self._job:
            self._engine.withdraw(self._job)
        item = self._session.selection.item
        if item is None:
            self._show([note("Click an object or an arrow in the graph.")])
        elif isinstance(item, tuple):
            self._arrow(*item)
        else:
            self._object(item)

    def _object(self, number: int) -> None:
        category, system = self._session.timeline.category, self._session.system
        if system is None:
            return
        chain = category.route(number)
        node = category.node[number]
        head: list[Block] = [Text(object_title(node), role="title")]
        if chain or system.name:
            head.append(note(f"Extended along {narration.along(chain)}." if chain else system.name))
        head += map(note, definitions([*first_route(node), *chain]))

        def detailed(found: Details) -> None:
            beside = comparison_blocks(found.comparison, category, number)
            self._show([*head, *object_page(found.report, system, False, found.failures, beside)])

        def described(report: Any) -> None:
            self._show(page := [*head, *object_page(report, system, pending=False)], pending=True)
            self._fetch(("details", number), inspecting("details", number), detailed, page)

        def summarised(report: Any) -> None:
            self._show([*head, *object_page(report, system, pending=True)], pending=True)
            without = [*head, *object_page(report, system, pending=False)]
            self._fetch(("describe", number), inspecting("describe", number), described, without)

        if ("details", number) in self._known:
            detailed(self._known["details", number])
        else:
            self._show(head, pending=True)
            self._fetch(("summary", number), lambda e: e.summary(number), summarised, head)

    def _arrow(self, source: int, target: int) -> None:
        timeline = self._session.timeline
        category = timeline.category
        arrow = category.arrow[source, target]
        head: list[Block] = [
            Text(f"Arrow along {arrow_name(arrow)}", role="title"),
            note(f"From {object_phrase(arrow.source)} to {object_phrase(arrow.target)}."),
            *map(note, definitions([arrow])),
        ]
        if standing := narration.standing(arrow, category, timeline.time):
            head.append(Text(standing))
        self._show([*head, note("Working out the formulas…")], pending=True)

        def described(report: Any) -> None:
            self._show(page := [*head, *arrow_page(report, arrow)], pending=True)
            self._fetch(
                ("compare", source, target),
                inspecting("compare", source, target),
                lambda comparison: self._show(
                    [*page, *comparison_blocks(comparison, category, source)]
                ),
                page,
            )

        self._fetch(
            ("arrow", source, target), lambda e: e.describe_arrow(source, target), described, head
        )

    def _fetch(
        self, key: object, work: Callable[[Engine], Any], done: Callable[[Any], None], rest: Page
    ) -> None:
        """``rest`` is what stays on the page if the engine fails."""

        def keep(report: Any) -> None:
            self._known[key] = report
            done(report)

        if key in self._known:
            done(self._known[key])
        else:
            self._job = self._engine.ask(work, keep, partial(self._failed, rest))

    def _failed(self, rest: Page, error: Exception) -> None:
        message = Text(sentence(f"This could not be worked out: {explain(error)}"), "bad")
        self._show([*rest[:1], message, *rest[1:]])

    def _show(self, page: Page, pending: bool = False) -> None:
        self.page, self.pending = page, pending
        self.changed.notify()
