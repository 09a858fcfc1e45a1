"""The GUI thread goes first.

Each call between Qt and Python must win the interpreter back from the busy workers, and a repaint
makes hundreds of them. So workers step aside while the GUI thread is slow to answer them. The
dispatcher's own signals cannot tell that: GLib's says that it is awake only after its events.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, local
from time import perf_counter

from PySide6.QtCore import QObject, Qt, Signal

#: A worker waits no longer than this, and then runs for a while, so that none can starve.
_TURN_SECONDS = 0.06
#: From an answer to the next question, and how long an idle GUI thread may take over one.
_PAUSE_SECONDS, _PATIENCE_SECONDS = 0.008, 0.002
_worker = local()


class _Echo(QObject):
    asked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.answered, self.since = Event(), 0.0
        self.answered.set()
        self.asked.connect(self._answer, Qt.ConnectionType.QueuedConnection)

    def _answer(self) -> None:
        self.since = perf_counter()
        self.answered.set()

    def is_late(self, now: float) -> bool:
        if not self.answered.is_set():
            return now > self.since + _PATIENCE_SECONDS
        if now > self.since + _PAUSE_SECONDS:
            self.since = now
            self.answered.clear()
            with suppress(RuntimeError):  # Qt has deleted it, as the program ends.
                self.asked.emit()
        return False


_echo: _Echo | None = None


def follow_event_loop() -> None:
    """Call it on the GUI thread. Until then nobody gives way."""
    global _echo
    _echo = _Echo()


def give_way() -> None:
    """For a worker to call often."""
    now = perf_counter()
    due = _echo and now > getattr(_worker, "free_until", 0) and _echo.is_late(now)
    if due and _echo and not _echo.answered.wait(_TURN_SECONDS):
        _worker.free_until = perf_counter() + _TURN_SECONDS / 3


@contextmanager
def giving_way() -> Iterator[None]:
    """For a library that has no place to call `give_way`: call it before each of its functions."""
    previous = sys.gettrace()
    sys.settrace(previous or (lambda *_: give_way()))
    try:
        yield
    finally:
        sys.settrace(previous)
