"""Fetches what the engine knows about the selection, and makes a page of it. No widgets."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from dfl_studio.gui.inspector.arrow_page import arrow_page
from dfl_studio.gui.inspector.flag_page import comparison_section
from dfl_studio.gui.inspector.object_page import object_page
from dfl_studio.gui.inspector.page import Block, Page, Text, note
from dfl_studio.gui.jobs import Job, explain
from dfl_studio.gui.observable import Notifier
from dfl_studio.gui.session.engine_thread import EngineThread
from dfl_studio.gui.session.model import Session
from dfl_studio.replay import narration
from dfl_studio.replay.wording import pretty, sentence

if TYPE_CHECKING:
    from dfl_studio.engine import Engine
    from dfl_studio.engine.inspection import Comparison, Details


def _inspect(name: str, *numbers: int) -> Callable[[Engine], Any]:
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
        head: list[Block] = [Text(narration.title(number), role="title")]
        if chain or system.name:
            head.append(note(f"Extended along {narration.along(chain)}." if chain else system.name))

        def detailed(found: Details) -> None:
            beside = self._beside(found.comparison, number)
            self._show([*head, *object_page(found.report, system, False, found.failures, beside)])

        def described(report: Any) -> None:
            self._show(page := [*head, *object_page(report, system, pending=False)], pending=True)
            self._fetch(("details", number), _inspect("details", number), detailed, page)

        def summarised(report: Any) -> None:
            self._show([*head, *object_page(report, system, pending=True)], pending=True)
            without = [*head, *object_page(report, system, pending=False)]
            self._fetch(("describe", number), _inspect("describe", number), described, without)

        if ("details", number) in self._known:
            detailed(self._known["details", number])
        else:
            self._show(head, pending=True)
            self._fetch(("summary", number), lambda e: e.summary(number), summarised, head)

    def _arrow(self, source: int, target: int) -> None:
        timeline = self._session.timeline
        arrow = timeline.category.arrow[source, target]
        head: list[Block] = [
            Text(f"Arrow along {pretty(arrow.linked.label, 20)}", role="title"),
            note(f"From {narration.name(source)} to {narration.name(target)}."),
        ]
        if standing := narration.standing(arrow, timeline.category, timeline.time):
            head.append(Text(standing))
        self._show([*head, note("Working out the formulas…")], pending=True)

        def described(report: Any) -> None:
            self._show(page := [*head, *arrow_page(report)], pending=True)
            self._fetch(
                ("compare", source, target),
                _inspect("compare", source, target),
                lambda comparison: self._show([*page, *self._beside(comparison, source)]),
                page,
            )

        self._fetch(
            ("arrow", source, target), lambda e: e.describe_arrow(source, target), described, head
        )

    def _beside(self, comparison: Comparison | None, number: int) -> list[Block]:
        if comparison is None:
            return []
        return [comparison_section(comparison, *map(narration.title, (comparison.base, number)))]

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
