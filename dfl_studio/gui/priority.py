"""The GUI thread goes first.

Each call between Qt and Python must win the interpreter back from the busy workers, and a repaint
makes hundreds of them. So workers step aside while the GUI thread has events to handle.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, local
from time import perf_counter

from PySide6.QtCore import QAbstractEventDispatcher, QEvent, QObject

#: A worker waits no longer than this, and then runs for a while, so that none can starve.
_TURN_SECONDS = 0.06
_idle = Event()
_idle.set()
_worker = local()


class _Alarm(QObject):
    """GLib's dispatcher says that it is awake only after its events. A repaint is the longest."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        _idle.clear()
        return False


def follow_event_loop(window: QObject) -> None:
    window.installEventFilter(_Alarm(window))
    dispatcher = QAbstractEventDispatcher.instance()
    dispatcher.awake.connect(_idle.clear)
    dispatcher.aboutToBlock.connect(_idle.set)


def give_way() -> None:
    """For a worker to call often."""
    due = not _idle.is_set() and perf_counter() > getattr(_worker, "free_until", 0)
    if due and not _idle.wait(_TURN_SECONDS):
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
