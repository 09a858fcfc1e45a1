"""What the graph shows at one moment, as arrays that can be drawn in bulk. No Qt."""

from dataclasses import dataclass

import numpy as np

from dfl_studio.replay.category import Category
from dfl_studio.replay.layout import Layout
from dfl_studio.replay.looks import ArrowKind, NodeKind
from dfl_studio.replay.stamps import Array, Stamps

#: An object's number, or an arrow's source and target.
Item = int | tuple[int, int]


@dataclass(frozen=True, eq=False)
class Picture:
    category: Category
    time: int
    #: Whether each arrow stands for the whole optimal chain from its source to the base.
    composite: bool
    #: By `Node.index`: column and row, kind, and whether it is on show.
    places: Array
    node_kinds: Array
    shown: Array
    #: For each arrow on show: `Arrow.index`, the indices of its two ends, and its kind.
    arrows: Array
    sources: Array
    targets: Array
    arrow_kinds: Array
    #: The places that a fitted view must hold, which include objects still to appear.
    extent: Array


class Composer:
    """Makes pictures of one growing category."""

    def __init__(self, category: Category) -> None:
        self.category = category
        self._stamps = Stamps(category)
        self.tidy()

    def tidy(self) -> None:
        """Lay everything out afresh, now that more of the graph is known."""
        self._layout = Layout(self.category)

    def picture(self, time: int, hide_pruned: bool = False, composite: bool = False) -> Picture:
        orders, node_kinds, shown, sources, targets, kinds = self._stamps.at(time)
        if shown.sum() > len(self._layout.rows):
            self._layout.place()
        count = len(self._layout.rows)
        places = np.column_stack([orders[:count], self._layout.rows]).astype(float)
        node_kinds, shown, standing = node_kinds[:count], shown[:count], kinds >= ArrowKind.TIE
        arrows = np.arange(len(kinds))
        filtered = hide_pruned or composite
        if filtered:
            shown &= node_kinds != NodeKind.PRUNED
            arrows = arrows[standing & shown[sources] & shown[targets]]
        if composite:
            # One arrow for each object: the first of its best kind.
            arrows = arrows[np.argsort(-kinds[arrows], kind="stable")]
            arrows = arrows[np.unique(sources[arrows], return_index=True)[1]]
            to_goal = (kinds == ArrowKind.OPTIMAL) & (node_kinds[sources] == NodeKind.GOAL)
            kinds = np.where(to_goal, ArrowKind.OPTIMAL, ArrowKind.EXPLORED)
            targets = np.zeros_like(targets)
        return Picture(
            self.category, time, composite, places, node_kinds, shown,
            arrows, sources[arrows], targets[arrows], kinds[arrows],
            extent=places[shown] if filtered else places,
        )  # fmt: skip
