"""Where to stand to see a whole picture, or to read one part of it."""

from dataclasses import dataclass

import numpy as np

from dfl_studio.painting.graph.picture import Item, Picture
from dfl_studio.replay.stamps import Array

#: The pixel of the base's place, and the spacing of columns and rows.
Camera = tuple[Array, Array]
#: The widest spacing, in line heights: when fitted, and when zoomed.
_ROOMY, _WIDEST = np.array([20, 5]), np.array([30, 7])
#: For a close look: the largest type, in heights of the view, and the spacing in ems.
_CLOSE_TYPE, _CLOSE = 1 / 26, np.array([11.5, 2.6])


@dataclass(frozen=True)
class Frame:
    """The room for a graph, in pixels."""

    size: tuple[int, int]
    #: The heights of the columns' headings, and of a line of the widget's font.
    heading: float
    unit: float

    @property
    def type(self) -> int:
        """The type that names would like. It shrinks where the graph needs the room."""
        return round(1.25 * self.unit)

    def fitted(self, extent: Array) -> Camera:
        extent = extent if len(extent) else np.zeros((1, 2))
        low, high = extent.min(axis=0), extent.max(axis=0)
        size = np.subtract(self.size, [0, self.heading])
        room = np.maximum(size - [0, 6], 10)
        spacing = np.minimum(room / (high - low + [0.75, 1]), _ROOMY * self.unit)
        return size / 2 + [0, self.heading] - (low + high) / 2 * spacing, spacing

    def zoomed(self, picture: Picture, camera: Camera, factor: float, pivot: Array) -> Camera:
        (origin, spacing), fitted = camera, self.fitted(picture.extent)[1]
        wanted = np.clip(spacing * factor, fitted * [1, 0.7], _WIDEST * self.unit)
        # Columns widen only as far as the rows can use it, or a tall graph would lose its sides.
        wanted[0] = np.clip(
            wanted[1] * _ROOMY[0] / _ROOMY[1],
            fitted[0] * min(wanted[1] / fitted[1], 1),
            _WIDEST[0] * self.unit,
        )
        return pivot - (pivot - origin) * wanted / spacing, wanted

    def close_to(self, picture: Picture, item: Item) -> Camera | None:
        """On an object, or on an arrow's source, so that names can be read."""
        size, nodes = np.array(self.size), picture.category.node
        node = nodes[item[0] if isinstance(item, tuple) else item]
        if node.index >= len(picture.places):
            return None
        origin, fitted = self.fitted(picture.places[picture.shown])
        spacing = np.maximum(fitted, _CLOSE * min(self.type, max(_CLOSE_TYPE * size[1], 17)))
        centre = picture.places[node.index]
        if isinstance(item, tuple):  # And as far towards its target as keeps the source in view.
            reach = np.maximum(size / 2 / spacing - 1.5, 0.5)
            way = picture.places[nodes[item[1]].index] - centre
            centre = centre + np.clip(way / 2, -reach, reach)
        wanted = size / 2 - centre * spacing
        # No further than the sides of the graph.
        last = picture.places[picture.shown, 0].max(initial=0)
        left = np.clip(wanted[0], size[0] - (last + 0.4) * spacing[0], 0.4 * spacing[0])
        return np.where(spacing > fitted, [left, wanted[1]], origin), spacing
