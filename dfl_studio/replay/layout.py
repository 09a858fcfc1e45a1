"""Rows for the objects, whose columns are their orders. No Qt."""

from collections import defaultdict

from dfl_studio.replay.category import Category, Node


class _Column:
    """The slots of one column, a row apart. The nearest free one is found without a scan."""

    def __init__(self, offset: float) -> None:
        self.offset = offset
        self._next: dict[int, dict[int, int]] = {-1: {}, 1: {}}

    def take(self, wanted: float) -> float:
        wanted -= self.offset
        free = (self._free(round(wanted), way) for way in (1, -1))
        slot = min(free, key=lambda each: abs(each - wanted))
        for way, links in self._next.items():
            links[slot] = slot + way
        return slot + self.offset

    def _free(self, slot: int, way: int) -> int:
        links, passed = self._next[way], []
        while slot in links:
            passed.append(slot)
            slot = links[slot]
        links.update(dict.fromkeys(passed, slot))
        return slot


class Layout:
    """An object that has a row keeps it, so nothing jumps as the graph grows.

    Objects are placed in batches, as late as possible. Each goes near the mean row of its bases,
    in the order of those means, which keeps crossings few.
    """

    def __init__(self, category: Category) -> None:
        self._category = category
        #: By `Node.index`.
        self.rows: list[float] = []
        self._columns: dict[int, _Column] = {}

    def place(self) -> None:
        """Give a row to each object that has none."""
        fresh = self._category.nodes[len(self.rows) :]
        if len(fresh) > 1 and not fresh[-1].out:
            fresh.pop()  # Its arrow is still to come.
        self.rows += [0.0] * len(fresh)
        layers: dict[int, list[Node]] = defaultdict(list)
        for node in fresh:
            layers[node.found.order].append(node)
        for order in sorted(layers):
            wishes = sorted((self._wish(node), node.index) for node in layers[order])
            rows = _spread([wish for wish, _ in wishes])
            if order not in self._columns:
                self._columns[order] = _Column(rows[0] % 1)
            taken = sorted(self._columns[order].take(row) for row in rows)
            for (_, index), row in zip(wishes, taken, strict=True):
                self.rows[index] = row

    def _wish(self, node: Node) -> float:
        rows = [self.rows[a.target.index] for a in node.out if a.target.index < len(self.rows)]
        return sum(rows) / len(rows) if rows else 0.0


def _spread(wishes: list[float]) -> list[float]:
    """The rows closest to the sorted wishes that are at least 1 apart (pooling neighbours)."""
    pools: list[tuple[float, int]] = []
    for position, wish in enumerate(wishes):
        total, size = wish - position, 1
        while pools and pools[-1][0] / pools[-1][1] > total / size:
            earlier_total, earlier_size = pools.pop()
            total, size = total + earlier_total, size + earlier_size
        pools.append((total, size))
    shifts = [total / size for total, size in pools for _ in range(size)]
    return [shift + position for position, shift in enumerate(shifts)]
