"""Everything that was asked of one engine and what it answered, in order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from dfl_studio.search.events import Event, Expanded, Finished, Found, Goal, Linked, Pruned

_SEARCHES, _ORDER = 1000, 1000


@dataclass(frozen=True)
class Started:
    """A search begins, with the fields of its `Options`. The events that follow are its own."""

    start: int
    options: Mapping[str, Any]
    #: The outputs that lead to the start, which fix the names in its labels. None if not recorded.
    route: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Extended:
    """An extension by hand, along ``output`` as it was typed."""

    output: str
    found: Found
    linked: Linked
    #: As for `Started`, to the object that is extended.
    route: tuple[str, ...] | None = None
    #: For a goal, the fields of the `Options` by which it is one. None stands for the default.
    options: Mapping[str, Any] | None = None


Entry = Started | Extended | Event


def check_journal(journal: Sequence[Entry]) -> None:
    """Raise ValueError unless the entries make a graph: no unknown ends, and no cycles."""
    checker = _Checker()
    for number, entry in enumerate(journal, 1):
        try:
            checker.take(entry)
        except ValueError as error:
            raise ValueError(f"entry {number}: {error}") from None


def _require(condition: object, cause: str) -> None:
    if not condition:
        raise ValueError(cause)


class _Checker:
    def __init__(self) -> None:
        self._orders: dict[int, int] = {}
        self._searches = 0
        #: Of the search under way: its start, and what it has reported.
        self._start: int | None = None
        self._nodes: set[int] = set()
        self._arrows: set[tuple[int, int]] = set()

    def take(self, entry: Entry) -> None:
        match entry:
            case Started():
                self._searches += 1
                _require(self._searches <= _SEARCHES, f"there are over {_SEARCHES} searches")
                known = entry.start == 0 or entry.start in self._orders
                _require(known, "it starts from an unknown object")
                self._start, self._nodes, self._arrows = entry.start, set(), set()
            case Extended():
                _require(entry.found.node == entry.linked.source, "its arrow is another object's")
                self._found(entry.found)
                self._linked(entry.linked)
            case Found() if self._start is None and not self._orders:
                _require(entry.node == 0, "the base system must come first")
                self._found(entry)
            case _:
                _require(self._start is not None, "no search is under way")
                self._event(entry)

    def _event(self, event: Event) -> None:
        match event:
            case Found():
                _require(self._nodes or event.node == self._start, "the start must come first")
                self._found(event)
                self._nodes.add(event.node)
            case Linked():
                self._known(event.source, event.target)
                self._linked(event)
                self._arrows.add((event.source, event.target))
            case Expanded():
                self._known(event.node)
            case Pruned():
                self._path((event.target, event.source))
            case Goal():
                self._known(event.node)
                self._path(event.path)
            case Finished():
                self._known(self._start or 0)
                for path in event.paths:
                    self._path(path)
                self._start = None

    def _found(self, found: Found) -> None:
        order = self._orders.setdefault(found.node, found.order)
        fits = order == found.order <= _ORDER and (order == 0) == (found.node == 0)
        _require(fits, f"object {found.node} has an impossible order")

    def _linked(self, linked: Linked) -> None:
        source, target = (self._orders.get(end) for end in (linked.source, linked.target))
        _require(target is not None and source == target + 1, "an arrow must add one integrator")

    def _known(self, *nodes: int) -> None:
        _require(self._nodes.issuperset(nodes), "it names an object that has not been found")

    def _path(self, path: Sequence[int]) -> None:
        _require(path, "a path is empty")
        self._known(*path)
        steps = ((source, target) for target, source in pairwise(path))
        _require(self._arrows.issuperset(steps), "it names an arrow that has not been found")
