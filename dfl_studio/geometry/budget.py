"""Cooperative limits on work: long loops call `checkpoint`, and whoever is watching may raise."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter

_watchers: ContextVar[tuple[Callable[[], None], ...]] = ContextVar("watchers", default=())


class TooHard(Exception):
    """Optional work outgrew its time or size. Whoever asked for it has a fallback."""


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

    def check() -> None:
        if perf_counter() > end:
            raise TooHard

    try:
        with watch(check):
            yield
    except TooHard:
        return
