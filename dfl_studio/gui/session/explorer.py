"""Keeps the engine, the timeline and the result in step with the exploration."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import asdict, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

from dfl_studio.errors import DflError
from dfl_studio.gui.document.syntax import substance
from dfl_studio.gui.jobs import Failed, Job, cause_of, explain
from dfl_studio.gui.observable import Notifier
from dfl_studio.gui.session.engine_thread import ONLY_A_RECORD, EngineThread, Search
from dfl_studio.gui.session.exploration import Exploration, Step
from dfl_studio.gui.session.model import Phase, Session
from dfl_studio.replay.wording import sentence
from dfl_studio.search.events import Event, Found
from dfl_studio.storage.journal import Entry, Extended, Started

if TYPE_CHECKING:
    from dfl_studio.engine import Engine
    from dfl_studio.synthesis.result import ObjectReport, Result


def _asking(name: str, *arguments: object) -> Callable[[Engine], Any]:
    """A function of `engine.exploring`, which is imported on the engine's thread."""
    return lambda engine: getattr(import_module("dfl_studio.engine.exploring"), name)(
        engine, *arguments
    )


def _substance(text: str, exploration: Exploration) -> list[str] | None:
    reading = exploration.reading
    return substance(text, bool(reading.language)) if reading else None


class Explorer:
    """An engine forgets no object, so it serves every exploration made of steps that it has taken.

    For any other, a new engine retraces the steps, as it does those of a saved search.
    """

    def __init__(self, session: Session, engine: EngineThread) -> None:
        self._session, self._engine, self._history = session, engine, session.history
        #: The substance of the text that the engine's system was read from, and its steps.
        self._loaded: list[str] | None = None
        self._taken: set[Step] = set()
        #: The step of the search under way.
        self.running: Step | None = None
        self.rebuilding: Job | None = None
        #: A rebuilding has ended, well or not.
        self.rebuilt = Notifier()
        #: Whether the graph is on show without an engine that agrees with it.
        self.is_recording = False
        #: The last preview or extension by hand, which undo cuts short.
        self._asked: Job | None = None
        self._writing: list[Job] = []

    @property
    def now(self) -> Exploration:
        return self._history.now

    @property
    def busy(self) -> bool:
        return bool(self.rebuilding or self._writing)

    @property
    def unready(self) -> str:
        """Why nothing can be added to the graph. Empty if something can."""
        if self.rebuilding:
            return "its objects are still being worked out"
        return ONLY_A_RECORD if self.is_recording else ""

    def is_about(self, text: str) -> bool:
        return self._loaded is not None and _substance(text, self.now) == self._loaded

    def open(self, exploration: Exploration, journal: Sequence[Entry] | None = None) -> None:
        """Turn to another system. Undo brings back the work on this one."""
        if self.now.steps:
            self._history.do("Change of System", exploration)
        else:
            self._history.amend(exploration)
        self._load(exploration, journal)
        self._draw()
        self.show_result()

    def preview(self, failed: Failed) -> None:
        """Show the system itself, before any step."""

        def done(report: ObjectReport) -> None:
            base = Found(0, 0, 0, report.bound, {"lid": report.lid, "bound": report.bound})
            self._history.amend(replace(self.now, base=base))
            self._draw()
            self._session.selection.select(0)

        self._asked = self._engine.ask(lambda engine: engine.summary(0), done, failed)

    def begin(self, search: Search, blank: Exploration | None) -> None:
        """Add a search to the graph, or begin the ``blank`` one with it if that is not possible."""
        before = kept = self.now
        last = before.steps[-1] if before.steps else None
        if (
            last
            and not last.by_hand
            and (last.start, last.options) == (search.start, search.options)
        ):
            kept = before.without([last])  # It would only be replayed twice.
        is_same = blank is not None and self.is_about(blank.text)
        if blank and (self.is_recording or not (is_same and kept.steps)):
            kept = replace(blank, base=kept.base if is_same else None)
            self._load(kept)
        self.running = Step(Started(search.start, asdict(search.options)))
        self._taken.add(self.running)
        self._history.do("Search", kept.adding(self.running))
        if kept is before and kept.steps:
            self._session.selection.select(None)
            self._session.timeline.finish()
        else:
            self._draw()
        self._session.set_result(None)

    def record(self, events: Sequence[Event], route: tuple[str, ...]) -> None:
        """Take the next events of the search under way."""
        step, timeline = self.running, self._session.timeline
        assert step is not None
        step.head = replace(step.head, route=route)
        step.events += events
        follow = timeline.at_end and not timeline.playing
        timeline.extend(events)
        if follow:
            timeline.seek(timeline.steps)

    def end(self) -> None:
        """The search under way, if there is one, will report nothing more."""
        step, self.running, history = self.running, None, self._history
        if step is None:
            return
        self._recall()
        if not step.events:
            rest = self.now.without([step])
            if history.past and history.past[-1].other.steps == rest.steps:
                history.past.pop()  # It has left nothing to undo.
            history.amend(rest)
            self._draw()
        elif self.now.is_overruled_by(step):
            self._session.timeline.rebuild(self.now.stretches(), keep_place=True)

    def extend(self, node: int, output: str, done: Callable[[int], object], failed: Failed) -> None:
        session = self._session

        def extended(entry: Extended) -> None:
            if node not in session.timeline.category.node:
                return  # It was undone or deleted meanwhile.
            self._taken.add(step := Step(entry))
            self._history.do("Step by Hand", self.now.adding(step))
            session.timeline.extend(step.events, by_hand=True)
            session.timeline.finish()
            session.selection.select(entry.found.node)
            if step.concludes:
                self.cancel_writing()
                self.show_result(work_out=True)
            done(entry.found.node)

        shown = set(session.timeline.category.node)
        if self.unready or node not in shown:
            failed(DflError(self.unready or f"object {node} is not in the graph"))
            return
        work = _asking("take_step", node, output, session.options, shown)
        self._asked = self._engine.ask(work, extended, failed, urgent=True)

    def delete(self, steps: Collection[Step], name: str) -> None:
        rest = self.now.without(steps)
        unnamed = {step.found.node for step in self.now.namers() if step not in rest.namers()}
        if not self.running and any(unnamed & step.objects for step in rest.steps):
            self._taken.clear()  # A new engine takes the names of the steps that are left.
        self._history.do(name, rest)
        self.arrive()

    def arrive(self) -> None:
        """Show the exploration that the history has turned to."""
        now, session = self.now, self._session
        category, item = session.timeline.category, session.selection.item
        self.cancel_writing()
        if self._asked:
            self._engine.withdraw(self._asked)
        way = []
        if self._loaded != _substance(now.text, now) or not self._taken.issuperset(now.steps):
            self._load(now)
        elif item is not None:
            route = category.route(item[0] if isinstance(item, tuple) else item)
            way = [0, *(arrow.source.number for arrow in route)]
        self._recall()
        self._draw()
        self.show_result(work_out=True)
        left = [node for node in way if node in session.timeline.category.node]
        if left or (not now.steps and now.base):
            session.selection.select(left[-1] if left else 0)

    def show_result(self, work_out: bool = False) -> None:
        """That of the last step that has one, unless a search has begun since."""
        steps = (s for s in reversed(self.now.steps) if s.concludes or s is self.running)
        step = next(steps, None)
        self._session.set_result(step.result if step else None)
        if step is None or step.result:
            return
        if step.draft:
            self._session.set_draft(step.draft)
        elif work_out and step is not self.running and not self.unready:
            self._write_up(step)

    def result_at(self, node: int, done: Callable[[Result], object], failed: Failed) -> None:
        """The result of any goal. A search's own is preferred, as it may say more of minimality."""
        steps = sorted(self.now.steps, key=lambda step: not step.by_hand)[::-1]
        if known := next((step.result for step in steps if step.answer == node), None):
            done(known)
        elif self.unready:
            failed(DflError(self.unready))
        else:
            options = next((s.options for s in steps if node in s.goals), self._session.options)
            self._write(lambda engine: engine.conclude(node, options), done, failed)

    def cancel_writing(self) -> None:
        while self._writing:
            self._engine.withdraw(self._writing.pop())
        self._show_phase()

    def stop(self) -> None:
        self.cancel_writing()
        if self.rebuilding:
            self._engine.withdraw(self.rebuilding)
            self._give_up()

    def _load(self, exploration: Exploration, journal: Sequence[Entry] | None = None) -> None:
        system = exploration.reading.system if exploration.reading else None
        before, self._loaded = self._loaded, _substance(exploration.text, exploration)
        self._taken, self._writing = set(exploration.steps), []
        self.rebuilding, self.is_recording = None, False
        self._session.selection.select(None)
        self._engine.load(system, exploration.seed)
        if system is None or before != self._loaded:
            self._session.set_system(system)
        if exploration.steps:
            self._rebuild(exploration, journal or exploration.journal())
        self._show_phase()

    def _rebuild(self, exploration: Exploration, journal: Sequence[Entry]) -> None:
        searches = [step for step in exploration.steps if not step.by_hand]

        def done(result: Result | None) -> None:
            self.rebuilding = None
            self._recall()
            if result and not searches[-1].result:
                self._keep(searches[-1], result)
            self.show_result(work_out=True)
            self._show_phase()
            self.rebuilt.notify()

        def failed(error: Exception) -> None:
            self._session.set_failure(
                f"The saved search replays, but its formulas and result cannot be shown: "
                f"{sentence(cause_of(error))} Press Run to search afresh."
            )
            self._give_up()

        self.rebuilding = self._engine.rebuild(lambda e: e.restore(journal), done, failed)

    def _give_up(self) -> None:
        self.rebuilding, self.is_recording, self._taken = None, True, set()
        self._show_phase()
        self.rebuilt.notify()

    def _recall(self) -> None:
        """An object made by hand keeps its coordinates, whatever route a search takes to it."""
        if not self.unready and (namers := self.now.namers()):
            self._engine.ask(_asking("recall", namers), lambda _: None, explain)

    def _draw(self) -> None:
        self._session.selection.select(None)
        self._session.timeline.rebuild(self.now.stretches())

    def _write_up(self, step: Step) -> None:
        def done(result: Result | None) -> None:
            if result:
                self._keep(step, result)
                self.show_result()

        def failed(error: Exception) -> None:
            self._session.set_failure(sentence(f"The result was not worked out: {explain(error)}"))

        if step.by_hand:
            self._write(_asking("result_by_hand", step.head), done, failed)
        else:
            self._write(_asking("result_of_search", self.now.journal(step)), done, failed)

    def _keep(self, step: Step, result: Result) -> None:
        step.result = result
        if step in self.now.steps:
            self._session.timeline.adopt(result)

    def _write(
        self, work: Callable[[Engine], Any], done: Callable[[Any], object], failed: Failed
    ) -> None:
        def finish(callback: Callable[[Any], object], value: object) -> None:
            self._writing.remove(job)
            self._show_phase()
            callback(value)

        job = self._engine.ask(work, lambda r: finish(done, r), lambda e: finish(failed, e))
        self._writing.append(job)
        self._show_phase()

    def _show_phase(self) -> None:
        """A search, or a run that is still reading its text, has the say."""
        session, phase = self._session, Phase.WRITING if self.busy else Phase.IDLE
        if not self.running and session.phase in {Phase.IDLE, Phase.WRITING} - {phase}:
            session.set_phase(phase)
