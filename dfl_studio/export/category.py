"""The part of a searched category that fits in a picture, and where each object goes."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

from dfl_studio.search.events import Event, Expanded, Finished, Found, Goal, Linked, Pruned

#: An arrow's source (the extension) and target (its base).
Pair = tuple[int, int]


@dataclass
class Category:
    """What a search has found after some of its events."""

    objects: dict[int, Found] = field(default_factory=dict)
    arrows: dict[Pair, Linked] = field(default_factory=dict)
    pruned: dict[Pair, str] = field(default_factory=dict)
    expanded: set[int] = field(default_factory=set)
    goals: set[int] = field(default_factory=set)
    #: To the best goals so far, the preferred one first.
    paths: tuple[tuple[int, ...], ...] = ()

    @classmethod
    def after(cls, events: Iterable[Event]) -> "Category":
        category = cls()
        for event in events:
            category.add(event)
        return category

    def add(self, event: Event) -> None:
        match event:
            case Found():
                self.objects.setdefault(event.node, event)
            case Linked():
                self.arrows.setdefault((event.source, event.target), event)
            case Pruned():
                self.pruned[event.source, event.target] = event.reason
            case Expanded():
                self.expanded.add(event.node)
            case Goal():
                self.goals.add(event.node)
                self.paths = (event.path,)
            case Finished():
                self.paths = event.paths

    @property
    def optimal(self) -> set[Pair]:
        return {(source, target) for path in self.paths for target, source in pairwise(path)}

    def layers(self, breadth: int) -> dict[int, list[int]]:
        """For each order, at most ``breadth`` objects, sorted so that few arrows cross.

        The best paths come first, then the objects that the search built on, then the earliest.
        """
        bases, members = defaultdict(list), defaultdict(list)
        for source, target in self.arrows:
            bases[source].append(target)
        for node, found in self.objects.items():
            members[found.order].append(node)
        on_path = {n: rank for rank, path in reversed(list(enumerate(self.paths))) for n in path}
        height: dict[int, float] = {}
        layers = {}
        for order in sorted(members):
            nodes = sorted(
                members[order],
                key=lambda node: (
                    on_path.get(node, len(self.paths)),
                    not any(base in height for base in bases[node]),
                    node not in self.expanded,
                ),
            )[:breadth]
            pull = {n: _mean([height[b] for b in bases[n] if b in height]) for n in nodes}
            layers[order] = sorted(nodes, key=lambda node: (pull[node], node))
            height |= {n: i - (len(nodes) - 1) / 2 for i, n in enumerate(layers[order])}
        return layers


def _mean(values: list[float]) -> float:
    return sum(values) / len(values) if values else 0.0
