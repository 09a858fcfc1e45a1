"""Where a picture's objects and arrows fall on the screen, and what lies under a point."""

import numpy as np

from dfl_studio.painting.graph.boxes import boxes_for, can_name
from dfl_studio.painting.graph.picture import Item, Picture
from dfl_studio.replay.looks import ArrowKind
from dfl_studio.replay.stamps import Array

#: Beyond so many arrows in view they are thin and straight; and in a crowd they have no heads.
BUSY, CROWD = 120, 500
#: Up to so many objects, type is sized for all of them, and so stays as it is in a replay or a pan.
_FEW = 200
#: The heights to try for a composite arrow's bow, in line heights, the preferred first.
_BOWS = np.array([1.5, 2.5, 0, 3.5, -1.5, 4.5, -2.5, 6, -3.5, 8])
#: How many composite arrows are steered round objects, and among how many objects at most.
_STEERED, _STEERED_AMONG = 12, 150


class Projection:
    """A picture in pixels, cut down to what is in view. ``wish`` is the largest type for names."""

    def __init__(
        self, picture: Picture, origin: Array, spacing: Array, size: tuple[int, int], wish: float
    ) -> None:
        self.picture, self.size = picture, size
        #: By `Node.index`.
        self.centres = centres = origin + picture.places * spacing
        low, high = -spacing / 2, size + spacing / 2
        inside = ((centres >= low) & (centres <= high)).all(axis=1)
        #: The indices of the objects in view.
        self.nodes = np.flatnonzero(inside & picture.shown)
        self._orders = orders = picture.places[:, 0].astype(int)
        sized = range(len(centres)) if len(picture.extent) == len(centres) <= _FEW else self.nodes
        named = [picture.category.nodes[index] for index in sized] if can_name(spacing) else []
        self.boxes = boxes_for(named, spacing, wish, orders.max(initial=0) + 1)
        #: The scale of lines and heads.
        self.unit = 0.85 * self.boxes.em

        starts, ends = centres[picture.sources], centres[picture.targets]
        crosses = (np.maximum(starts, ends) >= low) & (np.minimum(starts, ends) <= high)
        visible = crosses.all(axis=1)
        if visible.sum() > BUSY:
            # Among many, an arrow with neither end in view tells nothing, unless it is optimal.
            special = picture.arrow_kinds >= ArrowKind.BY_HAND
            visible &= inside[picture.sources] | inside[picture.targets] | special
        #: Positions in the picture's arrow arrays, of the arrows in view.
        self.arrows = np.flatnonzero(visible)
        self.crowded = len(self.arrows) > CROWD
        sources, targets = picture.sources[visible], picture.targets[visible]
        #: For each of those, whether it is the first in view out of its source.
        self.leads = np.zeros(len(sources), bool)
        self.leads[np.unique(sources, return_index=True)[1]] = True
        starts, ends = self.ends(sources, targets)
        #: And the points of its line from source to target.
        self.lines = np.stack([starts, ends], axis=1)
        if picture.composite and not self.crowded:
            self.lines = self._curves(starts, ends, spacing[0])
        elif self.boxes.form.names and len(sources) <= BUSY:
            # A first arrow leaves level, so that its tag sits beside the object that it made.
            t = np.linspace(0, 1, 13)[:, None]
            eased = np.where(self.leads[:, None, None], np.hstack([t, t**2.6]), t)
            self.lines = starts[:, None] + eased * (ends - starts)[:, None]

    def halves(self, indices: Array) -> Array:
        """Half the width and height of those objects."""
        across = self.boxes.across[self._orders[indices]]
        return np.column_stack([across, np.full(len(across), self.boxes.down)])

    def ends(self, sources: Array, targets: Array) -> tuple[Array, Array]:
        """Where the arrows between those objects start and end."""
        starts, ends = self.centres[sources], self.centres[targets]
        if not self.boxes.form.names:
            way = (ends - starts) / np.maximum(np.hypot(*(ends - starts).T), 1)[:, None]
            return starts + way * self.boxes.down, ends - way * (self.boxes.down + 1)
        starts = starts - self.halves(sources) * [1, 0]
        ends = ends + self.halves(targets) * [1, 0] + [3, 0]
        # Steeper arrows meet an object further from its middle, so that their heads part.
        ends[:, 1] += 0.62 * self.boxes.down * np.arctan2(*(starts - ends).T[::-1] * [[1.6], [1]])
        return starts, ends

    def _curves(self, starts: Array, ends: Array, column: float) -> Array:
        """Composite arrows, which bow round the objects in the columns that they pass."""
        t = np.linspace(0, 1, 25)[:, None]
        curves = starts[:, None] + t * (ends - starts)[:, None]
        arch = 4 * t * (1 - t) * np.array([0, self.unit])
        long = np.flatnonzero(starts[:, 0] - ends[:, 0] > column)
        bows = np.outer(np.where(starts[:, 1] > ends[:, 1], 1, -1), _BOWS)
        chosen = np.zeros(len(starts), int)
        if len(self.nodes) <= _STEERED_AMONG:
            reach = np.array([self.boxes.across.max(), self.boxes.down + 0.6 * self.unit])
            kinds = self.picture.arrow_kinds[self.arrows]
            for i in long[np.argsort(-kinds[long], kind="stable")][:_STEERED]:
                xs = self.centres[self.nodes, 0]
                between = self.nodes[(xs < starts[i, 0] - reach[0]) & (xs > ends[i, 0] + reach[0])]
                trials = curves[i] + bows[i, :, None, None] * arch
                hits = (np.abs(trials[:, :, None] - self.centres[between]) < reach).all(axis=3)
                chosen[i] = hits.sum(axis=(1, 2)).argmin()
        curves[long] += bows[long, chosen[long], None, None] * arch
        return curves

    def item_at(self, x: float, y: float) -> Item | None:
        category, point = self.picture.category, np.array([x, y])
        if len(self.nodes):
            reach = np.maximum(self.halves(self.nodes), 5) + 1
            distances = (np.abs(self.centres[self.nodes] - point) / reach).max(axis=1)
            if distances.min() <= 1:
                return category.nodes[self.nodes[distances.argmin()]].number
        if len(self.arrows):
            starts, spans = self.lines[:, :-1], np.diff(self.lines, axis=1)
            share = ((point - starts) * spans).sum(axis=2) / np.maximum(
                (spans**2).sum(axis=2), 1e-9
            )
            nearest = starts + np.clip(share, 0, 1)[..., None] * spans
            distances = np.linalg.norm(nearest - point, axis=2).min(axis=1)
            if distances.min() <= 6:
                return category.arrows[self.picture.arrows[self.arrows[distances.argmin()]]].key
        return None

    def line_of(self, key: tuple[int, int]) -> Array | None:
        """The points of an arrow, if it is in view."""
        arrow = self.picture.category.arrow.get(key)
        lines = self.lines[self.picture.arrows[self.arrows] == (arrow.index if arrow else -1)]
        return lines[0] if len(lines) else None

    def centre_of(self, number: int) -> Array | None:
        """The centre of an object, if it is on show."""
        node = self.picture.category.node.get(number)
        if node and node.index < len(self.centres) and self.picture.shown[node.index]:
            return self.centres[node.index]
        return None


def along_line(line: Array, share: Array | float) -> Array:
    """The points that far from the start of a line."""
    place = np.clip(share, 0, 1) * (len(line) - 1)
    before = np.minimum(place.astype(int), len(line) - 2)
    return line[before] + (place - before)[..., None] * (line[before + 1] - line[before])
