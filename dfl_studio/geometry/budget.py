"""Cooperative limits on work: long loops call `checkpoint`, and whoever is watching may raise."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter

_watchers: ContextVar[tuple[Callable[[], None], ...]] = ContextVar("watchers", default=())


class TooHard(Exception):
    """Optional work outgrew its size. Whoever asked for it has a fallback."""


class _Expired(Exception):
    """Passes through inner attempts, so that they do not remember a failure that is not theirs."""


def checkpoint() -> None:
    for check in _watchers.get():
        check()


@contextmanager
def watch(check: Callable[[], None]) -> Iterator[None]:
    """Call ``check`` at every checkpoint inside the block."""
    token = _watchers.set((*_watchers.get(), check))
    try:
        yield
    finally:
        _watchers.reset(token)


@contextmanager
def attempt(seconds: float) -> Iterator[None]:
    """Run the block, and leave it quietly if it proves `TooHard` or takes longer than this."""
    end = perf_counter() + seconds
    expired = _Expired()

    def check() -> None:
        if perf_counter() > end:
            raise expired

    try:
        with watch(check):
            yield
    except TooHard:
        return
    except _Expired as raised:
        if raised is not expired:
            raise
