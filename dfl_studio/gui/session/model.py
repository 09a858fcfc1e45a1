"""Everything the panes show about the work on one system. No Qt."""

from __future__ import annotations

from enum import Enum, auto
from typing import TYPE_CHECKING

from dfl_studio.errors import InputError
from dfl_studio.extension.options import Options
from dfl_studio.gui.observable import Notifier
from dfl_studio.gui.session.history import History
from dfl_studio.gui.session.selection import Selection
from dfl_studio.gui.session.timeline import Timeline

if TYPE_CHECKING:
    from dfl_studio.engine.record import Draft
    from dfl_studio.language import Reading
    from dfl_studio.synthesis.result import Result
    from dfl_studio.system import System


class Phase(Enum):
    IDLE = auto()
    RUNNING = auto()
    PAUSED = auto()
    #: The search has ended and its answer is being worked out in symbols.
    WRITING = auto()


class Session:
    """The controller writes these fields and notifies; the panes read them."""

    def __init__(self) -> None:
        self.options = Options()
        self.options_changed = Notifier()

        #: The editor's text as last read: a system, or why it is not one. Neither if it is
        #: empty, and both if it is the engine that refuses the system.
        self.reading: Reading | None = None
        self.problem: InputError | None = None
        self.reading_changed = Notifier()

        #: The system that the engine holds, which the graph, inspector and result are about.
        self.system: System | None = None
        self.system_changed = Notifier()
        self.timeline = Timeline()
        self.selection = Selection()

        #: What the graph is made of, and what it was before.
        self.history = History()

        self.phase = Phase.IDLE
        #: Whether the text has been edited since the graph and the result were made.
        self.stale = False
        self.state_changed = Notifier()

        self.result: Result | None = None
        #: In place of a result that is not whole. It is to be read, but not exported or run.
        self.draft: Draft | None = None
        self.result_changed = Notifier()

        self.failure = ""
        self.failure_changed = Notifier()

    def set_options(self, options: Options) -> None:
        self.options = options
        self.options_changed.notify()

    def set_reading(self, reading: Reading | None, problem: InputError | None = None) -> None:
        self.reading, self.problem = reading, problem
        self.reading_changed.notify()

    def set_system(self, system: System | None) -> None:
        self.system = system
        self.system_changed.notify()

    def set_phase(self, phase: Phase) -> None:
        self.phase = phase
        self.state_changed.notify()

    def set_stale(self, stale: bool) -> None:
        if stale != self.stale:
            self.stale = stale
            self.state_changed.notify()

    def set_result(self, result: Result | None) -> None:
        self.result, self.draft = result, None
        self.result_changed.notify()

    def set_draft(self, draft: Draft) -> None:
        self.draft = draft
        self.result_changed.notify()

    def set_failure(self, message: str) -> None:
        self.failure = message
        self.failure_changed.notify()
