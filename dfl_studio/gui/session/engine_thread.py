"""The one thread that owns an engine: it steps a search and answers requests in between."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from threading import Condition
from typing import TYPE_CHECKING, Any
from weakref import WeakSet

from PySide6.QtCore import QThread

from dfl_studio.errors import Cancelled, DflError
from dfl_studio.extension.options import Options
from dfl_studio.geometry.budget import watch
from dfl_studio.gui.jobs import STACK_BYTES, Courier, Failed, Job, explain
from dfl_studio.gui.libraries import load_libraries
from dfl_studio.gui.priority import give_way
from dfl_studio.search.events import Event, Finished, Found

if TYPE_CHECKING:
    from dfl_studio.engine import Engine
    from dfl_studio.engine.record import Draft
    from dfl_studio.synthesis.result import Result
    from dfl_studio.system import System

# Qt aborts the program if a running thread is garbage collected.
_living: set[EngineThread] = set()
ONLY_A_RECORD = "this graph is only a recording; press Run to search afresh"


@dataclass(eq=False)
class Search:
    """A search to run. ``done`` or ``failed`` is called on the GUI thread, unless it is dropped."""

    options: Options
    done: Callable[[Result], object]
    failed: Failed
    start: int = 0
    #: Steps left before it pauses. None lets it run freely.
    allowance: int | None = None
    #: Called like ``done``, with each draft before the result. Drafts cost a check of their own.
    drafted: Callable[[Draft], object] | None = None
    #: Filled by the engine's thread, for the GUI thread to empty at its own pace.
    events: deque[Event] = field(default_factory=deque)
    #: The outputs that lead to its start, set before the first event.
    route: tuple[str, ...] = ()
    stopping: bool = False
    ended: bool = False
    run: Any = None


class EngineThread(QThread):
    """Every method but `run` is for the GUI thread, and returns at once."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("engine")
        self.setStackSize(STACK_BYTES)
        self._courier = Courier()
        self._wake = Condition()
        self._system: System | None = None
        self._engine: Engine | None = None
        self._seed = 0
        self._outdated = False
        #: A rebuilding that has not succeeded. Until it does, object numbers mean nothing.
        self._rebuilding: Job | None = None
        self._requests: deque[Job] = deque()
        #: Includes the requests whose answers are on their way to the GUI thread.
        self._asked: WeakSet[Job] = WeakSet()
        self._search: Search | None = None
        #: The search whose answer is on its way to the GUI thread, unless it is dropped first.
        self._concluded: Search | None = None
        self._busy_with: Job | Search | None = None
        self._closing = False
        _living.difference_update([thread for thread in _living if thread.isFinished()])
        _living.add(self)
        self.start()

    def load(self, system: System | None, seed: int = 0) -> None:
        """Drop all work. What is asked next goes to a new engine, for this system."""
        with self._wake:
            for job in self._asked:
                job.cancel()
            self._requests.clear()
            self._search = self._concluded = self._rebuilding = None
            self._system, self._seed, self._outdated = system, seed, True
            self._interrupt()

    def ask(
        self,
        work: Callable[[Engine], Any],
        done: Callable[[Any], object],
        failed: Failed,
        urgent: bool = False,
    ) -> Job:
        """Call ``work(engine)`` between two steps of the search.

        An urgent request interrupts the one under way, which is taken up again after it.
        """
        job = Job(work, done, failed)
        with self._wake:
            self._asked.add(job)
            self._requests.insert(0 if urgent else len(self._requests), job)
            if urgent and isinstance(self._busy_with, Job):
                self._interrupt()
            self._wake.notify()
        return job

    def rebuild(
        self, work: Callable[[Engine], Any], done: Callable[[Any], object], failed: Failed
    ) -> Job:
        """Like `ask`, for work that sets the engine up. Unless it succeeds, all else is refused."""
        with self._wake:
            self._rebuilding = self.ask(work, done, failed)
            return self._rebuilding

    def withdraw(self, job: Job) -> None:
        """Cancel a request, cutting it short if it is under way."""
        with self._wake:
            job.cancel()
            if self._busy_with is job:
                self._interrupt()

    def search(self, search: Search | None) -> None:
        """Start a search, or with None only drop the one under way."""
        with self._wake:
            if isinstance(self._busy_with, Search):
                self._interrupt()
            self._search, self._concluded = search, None
            self._wake.notify()

    def allow(self, steps: int | None) -> None:
        """Pause the search after so many steps, or with None let it run."""
        with self._wake:
            if self._search:
                self._search.allowance = steps
                self._wake.notify()

    def stop(self) -> None:
        """End the search. Its result still follows, with whatever it had found."""
        with self._wake:
            if search := self._search:
                search.stopping = True
                if search.run is not None:
                    search.run.stop()
                if isinstance(self._busy_with, Job):
                    self._interrupt()  # The request is taken up again afterwards.
                self._wake.notify()

    def close(self) -> None:
        self._courier.open = False
        with self._wake:
            self._closing = True
            self.load(None)
        self.wait(300)

    def _interrupt(self) -> None:
        if self._busy_with is not None and self._engine is not None:
            self._engine.cancel.set()
        self._wake.notify()

    def run(self) -> None:
        with watch(give_way):
            self._serve_all()

    def _serve_all(self) -> None:
        while True:
            with self._wake:
                self._busy_with = None
                while not (self._outdated or (task := self._next_task())):
                    self._wake.wait()
                outdated, self._outdated = self._outdated, False
                system, closing = self._system, self._closing
                if not outdated:
                    self._busy_with = task
                    if self._engine is not None:
                        self._engine.cancel.clear()
            if outdated:
                self._discard_engine()
                if closing:
                    return
            elif isinstance(task, Job):
                self._answer(task, system)
            elif task is not None:
                self._advance(task, system)

    def _next_task(self) -> Job | Search | None:
        search = self._search
        if search and search.stopping and not search.ended:
            return search
        if self._requests:
            return self._requests.popleft()
        return search if search and (search.ended or search.allowance != 0) else None

    def _engine_for(self, system: System | None) -> Engine:
        if self._engine is None:
            load_libraries()
            from dfl_studio.engine import Engine

            if system is None:
                raise ValueError("no system is loaded")
            self._engine = Engine(system, self._seed)
        with self._wake:
            # An interruption that came while there was no engine had nothing to set.
            if self._outdated:
                raise Cancelled("the system was replaced")
        return self._engine

    def _discard_engine(self) -> None:
        engine, self._engine = self._engine, None
        try:
            if engine is not None:
                engine.close()
        except Exception as error:
            explain(error)

    def _answer(self, job: Job, system: System | None) -> None:
        if job.cancelled:
            return
        try:
            if self._rebuilding and self._rebuilding is not job:
                raise DflError(ONLY_A_RECORD)
            answer = job.work(self._engine_for(system))
            with self._wake:
                if self._rebuilding is job and not job.cancelled:
                    self._rebuilding = None
            self._courier.post(job.answer, job.done, answer)
        except Cancelled:
            with self._wake:
                if not job.cancelled:
                    self._requests.append(job)
        except Exception as error:
            self._courier.post(job.answer, job.failed, error)

    def _advance(self, search: Search, system: System | None) -> None:
        try:
            if search.ended:
                show = partial(self._show, search) if search.drafted else None
                self._conclude(search, search.done, search.run.result(show=show))
            elif search.run is None:
                engine = self._engine_for(system)
                from dfl_studio.engine.exploring import route

                run = engine.search(search.options, start=search.start)
                search.route = route(engine, search.start)
                with self._wake:
                    search.run = run
                    if search.stopping:
                        run.stop()
            else:
                event = next(search.run)
                search.events.append(event)
                search.ended = isinstance(event, Finished)
                # An object and the arrow that reaches it are one step.
                if not isinstance(event, Found) or event.node == search.start:
                    with self._wake:
                        if search.allowance:
                            search.allowance -= 1
        except Exception as error:
            self._conclude(search, search.failed, error)

    def _show(self, search: Search, draft: Draft) -> None:
        def deliver() -> None:
            # Where the result is on its way already, it will not need a draft.
            if self._search is search and search.drafted:
                search.drafted(draft)

        self._courier.post(deliver)

    def _conclude(self, search: Search, callback: Callable[[Any], object], value: object) -> None:
        def deliver() -> None:
            if self._concluded is search:
                callback(value)

        with self._wake:
            if self._search is search:
                self._search, self._concluded = None, search
                self._courier.post(deliver)
