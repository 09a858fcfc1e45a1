"""The kind of every object and arrow at any moment of a search, worked out in bulk."""

from collections.abc import Iterable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dfl_studio.replay.category import Arrow, Category, Node
from dfl_studio.replay.looks import ArrowKind, NodeKind, fall_of

Array = NDArray[Any]


class Moment(NamedTuple):
    #: By `Node.index`: its order, its kind, and whether it has been found yet.
    orders: Array
    node_kinds: Array
    found: Array
    #: By `Arrow.index`, for the arrows linked so far: the indices of its ends, and its kind.
    sources: Array
    targets: Array
    arrow_kinds: Array


class Stamps:
    """Follows one growing category, copying only what is new into its tables."""

    def __init__(self, category: Category) -> None:
        self._category = category
        self._nodes = np.empty((0, 4), np.int64)
        self._arrows = np.empty((0, 8), np.int64)
        self._changes = 0

    def at(self, time: int) -> Moment:
        """As things stood before the event numbered ``time``."""
        self._catch_up()
        orders, found_at, expanded_at, goal_at = self._nodes.T
        known = self._arrows[: np.searchsorted(self._arrows[:, 2], time)]
        sources, targets, _, pruned_at, fall, tie, by_hand, drops = known.T

        built_on = (expanded_at < time) | (goal_at < time)
        kinds = np.where(built_on[sources], ArrowKind.EXPLORED, ArrowKind.FRONTIER)
        kinds[tie == 1] = ArrowKind.TIE
        kinds[by_hand == 1] = ArrowKind.BY_HAND
        kinds = np.where(pruned_at < time, fall, kinds)
        kinds[[arrow.index for arrow in self._category.optimal_arrows(time)]] = ArrowKind.OPTIMAL

        standing = kinds >= ArrowKind.TIE
        node_kinds = np.full(len(orders), NodeKind.PRUNED)
        node_kinds[sources[standing]] = NodeKind.FRONTIER
        node_kinds[sources[~standing & (drops == 1)]] = NodeKind.PRUNED
        node_kinds[expanded_at < time] = NodeKind.EXPANDED
        node_kinds[:1] = NodeKind.BASE
        node_kinds[goal_at < time] = NodeKind.GOAL
        return Moment(orders, node_kinds, found_at < time, sources, targets, kinds)

    def _catch_up(self) -> None:
        category = self._category
        for item in category.changed[self._changes :]:
            if isinstance(item, Node):
                if item.index < len(self._nodes):
                    self._nodes[item.index] = _node_row(item)
            elif item.index < len(self._arrows):
                self._arrows[item.index] = _arrow_row(item)
        self._changes = len(category.changed)
        self._nodes = _grown(self._nodes, map(_node_row, category.nodes[len(self._nodes) :]))
        self._arrows = _grown(self._arrows, map(_arrow_row, category.arrows[len(self._arrows) :]))


def _grown(table: Array, rows: Iterable[tuple[int, ...]]) -> Array:
    """No row outlives its turn, or thousands of them would set off the garbage collector."""
    fresh = np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, table.shape[1])
    return np.vstack([table, fresh]) if len(fresh) else table


def _node_row(node: Node) -> tuple[int, ...]:
    return node.found.order, node.found_at, node.expanded_at, node.goal_at


def _arrow_row(arrow: Arrow) -> tuple[int, ...]:
    ends = arrow.source.index, arrow.target.index
    return (
        *ends,
        arrow.linked_at,
        arrow.pruned_at,
        fall_of(arrow.pruned) if arrow.pruned else 0,
        arrow.linked.tie,
        arrow.by_hand,
        arrow.drops_source,
    )
