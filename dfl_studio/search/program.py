"""Dynamic programming over a category, as a stream of events.

This is A*, with each object's arrows taken a batch at a time, so that dear arrows are worked out
only when the cheap ones have failed.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import TYPE_CHECKING, Any

from dfl_studio.search.category import Arrow, Category, Halt
from dfl_studio.search.events import (
    Event,
    Expanded,
    Finished,
    Found,
    Goal,
    Linked,
    Outcome,
    Pruned,
)

if TYPE_CHECKING:
    import networkx as nx

#: Sums of weighted losses that differ by less than this are ties.
_TOLERANCE = 1e-9
#: Objects found with no goal in sight, after which every other step is a greedy one.
_PATIENCE = 40
#: How many batches of its equals a detour waits for.
_DETOUR = 5


class Search:
    """Iterate over it once.

    With ``greedy``, some steps go to the most promising object, whatever it has cost. That finds
    a goal to report early when the estimate is weak, and does not change the final loss.
    """

    def __init__(
        self,
        category: Category,
        start: int,
        *,
        max_objects: float = inf,
        all_optimal: bool = False,
        greedy: bool = False,
    ) -> None:
        self._nodes: dict[int, dict[str, Any]] = {}
        self._edges: dict[tuple[int, int], dict[str, Any]] = {}
        self._category = category
        self._start = start
        self._max_objects = max_objects
        self._all_optimal = all_optimal
        self._greedy = greedy
        # Entries end in (ticket, node), and are stale unless the node still holds that ticket.
        self._best_first: list[tuple[float, ...]] = []
        self._nearest_first: list[tuple[float, ...]] = []
        self._tickets = count()
        self._goals: list[int] = []
        self._best = inf
        self._settled = False
        self._limited = inf
        self._active: int | None = None

    @property
    def graph(self) -> "nx.DiGraph":
        """The part of the category found so far."""
        import networkx as nx  # It takes longer to load than most searches do to run.

        graph = nx.DiGraph()
        graph.add_nodes_from(self._nodes.items())
        graph.add_edges_from((*pair, data) for pair, data in self._edges.items())
        return graph

    def __iter__(self) -> Iterator[Event]:
        outcome: Outcome
        try:
            yield self._discover(self._start, 0, 0)
            yield from self._open(self._start, None, 0)
            yield from self._explore()
            yield from self._try_rivals()
            self._goals = self._preferred()
            yield from self._prune_frontier()
            unsolved: Outcome = "exhausted" if self._limited == inf else "order limit"
            outcome = "solved" if self._goals else unsolved
        except Halt as halt:
            # Work after the optimum is known, such as listing its ties, cannot undo it.
            known = self._goals and self._reached() >= self._best - _TOLERANCE
            outcome = "solved" if known and not self._all_optimal else halt.outcome
            if self._start not in self._nodes:
                self._nodes[self._start] = {}
                yield Found(self._start, 0, 0, 0)
                self._limited = 0
        paths = tuple(map(self._path, self._goals))
        yield Finished(outcome, paths, self._reached(), len(self._nodes))

    def _explore(self) -> Iterator[Event]:
        for step in count():
            node = self._peek(self._best_first)
            if node is None or not self._worthwhile(self._total(node)):
                return
            if self._greedy and step % 2 and not self._goals and len(self._nodes) > _PATIENCE:
                nearest = self._peek(self._nearest_first)
                node = node if nearest is None else nearest
            data = self._nodes[node]
            if self._reconsidered(node):
                self._enqueue(node)
                continue
            self._active, data["ticket"] = node, None
            batch = data["batches"].pop(0)
            yield Expanded(node, batch.name)
            for arrow in batch.arrows():
                yield from self._relax(arrow, node)
            data["done"] += 1
            self._enqueue(node)
            self._active = None

    def _reconsidered(self, node: int) -> bool:
        """Take a closer look at an object that is about to be expanded. True if it must wait."""
        category, data = self._category, self._nodes[node]
        if not data["vetted"]:
            data["vetted"] = True
            if forced := category.forced(node):
                data["batches"] = [forced]
                data["refined"] = True
            elif category.is_detour(node):
                data["delay"] += _DETOUR
                return True
        if not data["refined"] and (data["done"] or self._goals):
            data["refined"] = True
            if (estimate := category.refine(node)) > data["estimate"]:
                data["estimate"] = estimate
                return True
        return False

    def _preferred(self) -> list[int]:
        goals = self._goals
        return sorted(goals, key=self._category.preference) if len(goals) > 1 else goals

    def _try_rivals(self) -> Iterator[Event]:
        for goal in self._preferred()[:1]:
            parent = self._nodes[goal]["parent"]
            if parent is not None and (batch := self._category.rivals(goal, parent)):
                yield Expanded(parent, batch.name)
                for arrow in batch.arrows():
                    yield from self._relax(arrow, parent)

    def _relax(self, arrow: Arrow, target: int) -> Iterator[Event]:
        source = arrow.source
        loss = self._nodes[target]["loss"] + arrow.loss
        if (known := self._edges.get((source, target))) and known["via"] <= loss + _TOLERANCE:
            return
        if source not in self._nodes:
            if len(self._nodes) >= self._max_objects:
                raise Halt("object limit")
            self._category.adopt(arrow)
            yield self._discover(source, self._nodes[target]["order"] + 1, loss)
        data = self._nodes[source]
        before = data["loss"]
        tie = abs(loss - before) <= _TOLERANCE
        self._edges[source, target] = {"label": arrow.label, "loss": arrow.loss, "via": loss}
        name = arrow.name or arrow.label
        yield Linked(source, target, arrow.label, arrow.loss, tie and not arrow.restriction, name)
        if arrow.restriction:
            yield Pruned(source, target, "restriction", arrow.restriction)
        elif loss > before + _TOLERANCE:
            yield Pruned(source, target, "loss", _dearer(loss, before))
        elif not tie:
            if data["parent"] not in (None, target):
                yield Pruned(source, data["parent"], "loss", _dearer(before, loss))
            self._category.adopt(arrow)
            yield from self._open(source, target, loss)

    def _discover(self, node: int, order: int, loss: float) -> Found:
        estimate, facts = self._category.estimate(node), self._category.facts(node)
        self._nodes[node] = {"order": order, "estimate": estimate, "loss": inf, "parent": None}
        return Found(node, order, loss, estimate, facts)

    def _open(self, node: int, parent: int | None, loss: float) -> Iterator[Event]:
        category, data = self._category, self._nodes[node]
        data.update(loss=loss, parent=parent, ticket=None)
        if self._active is None:
            self._active = node
        if category.is_goal(node):
            if loss <= self._best + _TOLERANCE:
                data["goal"] = True
                if loss < self._best - _TOLERANCE:
                    self._goals, self._best, self._settled = [], loss, False
                self._goals.append(node)
                yield Goal(node, loss, self._path(node))
                self._settled = self._settled or category.settles(node)
            elif parent is not None:
                yield self._outdone(node)
        elif (why := category.beyond_limit(node)) is not None:
            self._limited = min(self._limited, self._total(node))
            if parent is not None:
                yield Pruned(node, parent, "limit", why)
        else:
            delay = 0 if parent is None else self._nodes[parent]["delay"]
            data.update(
                batches=list(category.batches(node)),
                done=0,
                delay=delay,
                vetted=False,
                refined=False,
            )
            self._enqueue(node)
        if self._active == node:
            self._active = None

    def _enqueue(self, node: int) -> None:
        data = self._nodes[node]
        if data["batches"]:
            data["ticket"] = ticket = next(self._tickets)
            # Among equals take cheap arrows first, then go deep, so that ties do not multiply.
            total = round(self._total(node), 9)
            effort = data["done"] + data["delay"]
            heappush(self._best_first, (total, effort, -data["loss"], ticket, node))
            if self._greedy:
                promise = data["estimate"] + (data["loss"] + effort) / 4
                heappush(self._nearest_first, (promise, ticket, node))

    def _peek(self, heap: list[tuple[float, ...]]) -> int | None:
        while heap and self._nodes[int(heap[0][-1])]["ticket"] != heap[0][-2]:
            heappop(heap)
        return int(heap[0][-1]) if heap else None

    def _total(self, node: int) -> float:
        return self._nodes[node]["loss"] + self._nodes[node]["estimate"]

    def _worthwhile(self, total: float) -> bool:
        """Whether an object with this estimated total could lead to a goal that we want."""
        wants_ties = self._all_optimal or not self._settled
        return total < self._best + (_TOLERANCE if wants_ties else -_TOLERANCE)

    def _reached(self) -> float:
        waiting = [n for n in (self._peek(self._best_first), self._active) if n is not None]
        return min(self._best, self._limited, *map(self._total, waiting), inf)

    def _prune_frontier(self) -> Iterator[Event]:
        optimal = {node for goal in self._goals for node in self._path(goal)}
        for node, data in self._nodes.items():
            outdone = data.get("ticket") is not None and not data["done"]
            former_goal = "goal" in data and node not in self._goals
            if (outdone or former_goal) and node not in optimal and data["parent"] is not None:
                yield self._outdone(node)

    def _outdone(self, node: int) -> Pruned:
        data = self._nodes[node]
        detail = (
            f"Its loss {data['loss']:g} plus the estimate {data['estimate']:g} of what remains "
            f"cannot beat the answer, whose loss is {self._best:g}."
        )
        return Pruned(node, data["parent"], "bound", detail)

    def _path(self, node: int) -> tuple[int, ...]:
        path = [node]
        while (parent := self._nodes[path[-1]]["parent"]) is not None:
            path.append(parent)
        return tuple(reversed(path))


def _dearer(loss: float, best: float) -> str:
    return f"It reaches this object at loss {loss:g}, and another route does at {best:g}."
