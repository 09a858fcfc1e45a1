"""Turns edits and commands into work for the engine, and its answers into the session's state."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from itertools import count
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from dfl_studio.errors import InputError
from dfl_studio.gui.document.model import Document
from dfl_studio.gui.document.syntax import substance
from dfl_studio.gui.jobs import Failed, Job, JobRunner, cause_of, explain
from dfl_studio.gui.session.engine_thread import EngineThread, Search
from dfl_studio.gui.session.exploration import Exploration, Step, recorded
from dfl_studio.gui.session.explorer import Explorer
from dfl_studio.gui.session.history import Change
from dfl_studio.gui.session.model import Phase, Session
from dfl_studio.replay.wording import sentence
from dfl_studio.search.events import Finished
from dfl_studio.storage.searches import SavedSearch

if TYPE_CHECKING:
    from dfl_studio.engine.record import Draft
    from dfl_studio.language import Reading
    from dfl_studio.synthesis.result import Result

_TYPING_PAUSE_MS = 400
_COLLECT_MS = 30


def _read(text: str) -> Reading:
    from dfl_studio.language import read

    return read(text)


class Controller(QObject):
    """Until something has been searched or explored, the engine follows the text as it is typed.

    After that an edit only marks the graph stale. The next run begins another, which can be undone.
    """

    def __init__(self, document: Document, session: Session, jobs: JobRunner) -> None:
        super().__init__()
        self.engine = EngineThread()
        self._document, self._session, self._jobs = document, session, jobs
        self._explorer = Explorer(session, self.engine)
        self._numbers = count(1)
        self._document_number = 0
        self._returning = False
        self._reading: Job | None = None
        self._search: Search | None = None
        #: Begins the search, which is waiting for the graph's objects to be rebuilt.
        self._waiting: Callable[[], None] | None = None
        self._typing = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._typing.timeout.connect(self._check)
        self._collecting = QTimer(self, interval=_COLLECT_MS)
        self._collecting.timeout.connect(self._collect)
        document.edited.subscribe(self._edited)
        document.replaced.subscribe(self._replaced)
        self._explorer.rebuilt.subscribe(lambda: self._waiting and self._waiting())

    def run(self, start: int = 0, *, paused: bool = False) -> None:
        """Search from the editor's system, or on from one of the objects on show."""
        if start and self._explorer.unready:
            self._session.set_failure(sentence(f"Cannot search on: {self._explorer.unready}"))
            return
        self._explorer.cancel_writing()
        self._drop_search()
        self._session.set_failure("")
        if self._session.draft:
            self._session.set_result(None)  # Else it would seem to be this run's.
        steps = 1 if paused else None
        options = self._session.options
        search = Search(options, self._solved, self._failed, start, steps, self._drafted)
        self._search = search
        self._session.set_phase(Phase.PAUSED if paused else Phase.RUNNING)
        if start:
            self._begin(search, None)
        else:
            self._read(search)

    def pause(self) -> None:
        if self._session.phase is Phase.RUNNING:
            self._allow(0)
        self._session.timeline.set_playing(False)

    def resume(self) -> None:
        if self._session.phase is Phase.PAUSED:
            self._go_on(None)
        self._session.timeline.set_playing(True)

    def step(self) -> None:
        """Show one more step: from the record if it has one, or else from the engine."""
        timeline = self._session.timeline
        self.pause()
        if not timeline.at_end and not self._session.stale:
            timeline.seek(timeline.step + 1)
        elif self._session.phase is Phase.PAUSED:
            self._go_on(1)
        elif self._session.phase is Phase.IDLE:
            self.run(paused=True)

    def stop(self) -> None:
        """End the search and write up what it found. A second stop keeps only its draft."""
        if self._session.phase is Phase.WRITING or not self._explorer.running:
            self._abandon_search()
            self._explorer.stop()
        else:
            self._explorer.cancel_writing()
            self.engine.stop()
        self._session.timeline.finish()

    def extend(self, node: int, output: str, done: Callable[[int], object], failed: Failed) -> None:
        """Add the arrow along ``output`` into ``node`` by hand, and select its source."""
        self._collect()
        self._explorer.extend(node, output, done, failed)

    def result_at(self, node: int, done: Callable[[Result], object], failed: Failed) -> None:
        """Work out the result of any goal. The result on show stays as it is."""
        self._explorer.result_at(node, done, failed)

    def delete(self, steps: Collection[Step], name: str) -> None:
        """Take steps out of the graph, with all that rests on them. Undo goes by ``name``."""
        self._make_way(self._explorer.now.without(steps))
        self._explorer.delete(steps, name)
        self._arrived()

    def undo(self) -> None:
        self._travel(self._session.history.past, self._session.history.undo)

    def redo(self) -> None:
        self._travel(self._session.history.future, self._session.history.redo)

    def restore_text(self, may_discard: Callable[[], bool]) -> None:
        """Put back the equations that a stale graph is about. Another document's replace this."""
        now = self._explorer.now
        if now.document == self._document_number:
            self._document.edit(now.text)
        elif may_discard():
            self._returning = True
            self._document.replace(now.text, stem=now.stem)

    def saved_search(self) -> SavedSearch:
        """The graph on show, with the text that it is about."""
        now, text = self._explorer.now, self._document.text
        return SavedSearch(
            text if self._explorer.is_about(text) else now.text, now.seed, now.journal()
        )

    def reopen(self, search: SavedSearch, reading: Reading) -> None:
        """Replay a search of the document's text at once, while the engine rebuilds its objects."""
        self._cancel_reading()
        self._session.set_reading(reading)
        saved, blank = recorded(search.journal), self._blank(reading, search.text)
        exploration = replace(blank, seed=search.seed, base=saved.base, steps=saved.steps)
        self._explorer.open(exploration, search.journal)
        self._session.timeline.seek(1)
        self._session.timeline.set_playing(True)

    def close(self) -> None:
        self._typing.stop()
        self._collecting.stop()
        self.engine.close()

    def _travel(self, changes: list[Change], move: Callable[[], None]) -> None:
        if changes:
            change = changes[-1]
            self._make_way(change.other)
            if changes and changes[-1] is change:  # Else it was a search that has left nothing.
                move()
            self._explorer.arrive()
            self._arrived()

    def _make_way(self, exploration: Exploration) -> None:
        self._session.set_failure("")
        if self._explorer.running not in exploration.steps:
            self._drop_search()

    def _arrived(self) -> None:
        self._show_staleness()
        if not self._explorer.now.steps:
            self._check()

    def _blank(self, reading: Reading | None = None, text: str = "") -> Exploration:
        return Exploration(reading, text, stem=self._document.stem, document=self._document_number)

    def _replaced(self) -> None:
        self._drop_search()
        self._session.set_failure("")
        if self._returning:
            self._returning, self._document_number = False, self._explorer.now.document
        else:
            self._document_number = next(self._numbers)
            self._explorer.open(self._blank())
        self._show_staleness()
        self._session.set_reading(None)
        self._check()

    def _edited(self) -> None:
        text = self._document.text
        if self._explorer.is_about(text):
            self._session.history.amend(replace(self._explorer.now, text=text))
        elif self._search:
            self._abandon_search()
            self._session.timeline.finish()
        self._show_staleness()
        self._typing.start()

    def _show_staleness(self) -> None:
        explorer = self._explorer
        self._session.set_stale(
            bool(explorer.now.steps) and not explorer.is_about(self._document.text)
        )

    def _check(self) -> None:
        if not substance(self._document.text):
            self._cancel_reading()
            self._session.set_reading(None)
            if not self._explorer.now.steps:
                self._explorer.open(self._blank())
        elif not self._search or self._explorer.running:  # Else a run is reading it already.
            self._read(None)

    def _cancel_reading(self) -> None:
        self._typing.stop()
        if self._reading:
            self._reading.cancel()

    def _read(self, search: Search | None) -> None:
        text, explorer = self._document.text, self._explorer

        def understood(reading: Reading) -> None:
            if self._session.problem:
                self._session.set_failure("")
            self._session.set_reading(reading)
            if search and self._search is search:
                self._begin(search, self._blank(reading, text))
            elif not explorer.now.steps and not (explorer.is_about(text) and explorer.now.base):
                explorer.open(self._blank(reading, text))
                explorer.preview(self._unfit)

        def refused(error: Exception) -> None:
            problem = error if isinstance(error, InputError) else InputError(explain(error))
            self._session.set_reading(None, problem)
            if search and self._search is search:
                self._failed(problem)

        self._cancel_reading()
        self._reading = self._jobs.submit(partial(_read, text), understood, refused)

    def _unfit(self, error: Exception) -> None:
        if isinstance(error, InputError):
            self._session.set_reading(self._session.reading, error)
            self._explorer.open(self._blank())
        else:
            self._session.set_failure(sentence(f"The system was not analysed: {explain(error)}"))

    def _begin(self, search: Search, blank: Exploration | None) -> None:
        explorer, self._waiting = self._explorer, None
        if explorer.rebuilding and blank and explorer.is_about(blank.text):
            self._waiting = partial(self._begin, search, blank)
            return
        self._session.set_failure("")
        explorer.cancel_writing()
        explorer.begin(search, blank)
        self._show_staleness()
        self._session.timeline.set_playing(search.allowance is None)
        self.engine.search(search)
        self._collecting.start()

    def _go_on(self, steps: int | None) -> None:
        """A paused search cannot take up other options, so a new one is added beside it."""
        search = self._search
        if search and search.options != self._session.options:
            self.run(search.start, paused=steps is not None)
        else:
            self._allow(steps)

    def _allow(self, steps: int | None) -> None:
        if self._search and not self._explorer.running:
            self._search.allowance = steps  # The engine's thread has not been given it yet.
        self.engine.allow(steps)
        self._session.set_phase(Phase.RUNNING if steps is None else Phase.PAUSED)

    def _collect(self) -> None:
        if not (self._search and self._search.events):
            return
        waiting = self._search.events
        events = [waiting.popleft() for _ in range(len(waiting))]
        self._explorer.record(events, self._search.route)
        if isinstance(events[-1], Finished):
            self._session.set_phase(Phase.WRITING)

    def _drop_search(self) -> None:
        self.engine.search(None)
        self._collect()
        self._collecting.stop()
        self._search = self._waiting = None
        self._explorer.end()
        self._session.set_phase(Phase.WRITING if self._explorer.busy else Phase.IDLE)

    def _abandon_search(self) -> None:
        had_begun = self._explorer.running is not None
        self._drop_search()
        self._show_staleness()
        if had_begun:
            self._explorer.show_result()

    def _drafted(self, draft: Draft) -> None:
        self._collect()
        if step := self._explorer.running:
            step.draft = draft
        self._session.timeline.adopt(draft.result)
        self._session.set_draft(draft)

    def _solved(self, result: Result) -> None:
        self._collect()
        if step := self._explorer.running:
            step.result, step.draft = result, None
        self._session.timeline.adopt(result)
        self._drop_search()
        self._session.set_result(result)

    def _failed(self, error: Exception) -> None:
        if step := self._explorer.running:
            step.draft = None  # A write-up that failed vouches for nothing.
        self._abandon_search()
        if isinstance(error, InputError):
            place = f"line {error.line}: " if error.line and not error.source else ""
            if place:
                self._session.set_reading(self._session.reading, error)
            self._session.set_failure(sentence(f"Cannot search: {place}{cause_of(error)}"))
        else:
            cause = sentence(explain(error))
            self._session.set_failure(f"The search failed: {cause} Your text is intact.")
