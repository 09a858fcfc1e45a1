"""The layout of a motion in time: its legs, the splines on them, and the nodes where it is tested.

A place counts stations: 1.5 is halfway in time between the second and the third. Only the last
stretch changes with the duration, so places serve while that is still sought.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from dfl_studio.planning.batch import Array
from dfl_studio.planning.request import Station
from dfl_studio.planning.rescaling import time_scaling

#: Of a spline, above its output's index. The inputs then have two continuous derivatives.
_EXTRA_DEGREE = 3
_NODES_A_PIECE = 4


@dataclass(frozen=True)
class Route:
    """A rest between the ends starts a new leg, which may take another direction."""

    stations: tuple[Station, ...]
    #: Each station's time is ``fixed + shares·tail``, where the tail follows the last waypoint.
    fixed: tuple[float, ...]
    shares: tuple[float, ...]
    rests: tuple[bool, ...]
    indices: tuple[int, ...]
    ramp: float
    pieces: int

    def times(self, tail: float) -> Array:
        return np.array(self.fixed) + tail * np.array(self.shares)

    @cached_property
    def legs(self) -> list[tuple[int, int]]:
        """The first and last station of each."""
        last = len(self.stations) - 1
        return list(pairwise(i for i, rest in enumerate(self.rests) if rest or i in (0, last)))

    def cuts(self, tail: float) -> tuple[int, ...]:
        """Into how many pieces to cut the time between each two stations."""
        times = self.times(tail)
        shares = np.diff(times) / times[-1]
        return tuple(max(round(self.pieces * share), self.pieces // 3) for share in shares)


class Mesh:
    """Splines and nodes along a route. The coefficients run by leg, and in a leg by output."""

    def __init__(self, route: Route, cuts: tuple[int, ...]) -> None:
        self.route = route
        self._breaks = [_divided(a, b, cuts, 1) for a, b in route.legs]
        nodes = [_divided(a, b, cuts, _NODES_A_PIECE) for a, b in route.legs]
        #: The place and the leg of each node. A rest between legs has a node in both.
        self.places = np.concatenate(nodes)
        self.legs = np.concatenate([np.full(len(p), leg) for leg, p in enumerate(nodes)])
        #: Nodes that are added later only hold limits.
        self.regular = len(self.places)
        counts = [len(b) - 1 + k + _EXTRA_DEGREE for b in self._breaks for k in route.indices]
        self.size = sum(counts)
        self._columns = np.split(np.arange(self.size), np.cumsum(counts)[:-1])

    def add(self, places: Array, legs: Array) -> None:
        self.places, self.legs = np.r_[self.places, places], np.r_[self.legs, legs]

    def nodes_at(self, station: int) -> list[int]:
        return np.flatnonzero(self.places[: self.regular] == station).tolist()

    def times(self, tail: float, places: Array) -> Array:
        return np.interp(places, np.arange(len(self.route.stations)), self.route.times(tail))

    def scaling(self, tail: float) -> Any:
        route = self.route
        ends = [0, *(b for _, b in route.legs)]
        return time_scaling(route.times(tail)[ends], [route.rests[i] for i in ends], route.ramp)

    def clocks(self, tail: float, times: Array) -> tuple[Array, Array]:
        """s, and the model's clocks."""
        scaling = self.scaling(tail)
        pace, surge = scaling(times, 1), scaling(times, 2)
        still = pace < 1e-13  # Exactly at rest, and not at a rounding error's speed.
        return scaling(times), np.c_[times, np.where(still, 0, pace), np.where(still, 0, surge)]

    def splines(self, tail: float, coefficients: Array) -> list[list[Any]]:
        """A `BSpline` in s for each leg and output."""
        from scipy.interpolate import BSpline

        stations, columns = self.scaling(tail)(self.route.times(tail)), iter(self._columns)
        splines = []
        for places in self._breaks:
            breaks = np.interp(places, np.arange(len(stations)), stations)
            degrees = [k + _EXTRA_DEGREE for k in self.route.indices]
            knots = [np.pad(breaks, degree, "edge") for degree in degrees]
            pairs = zip(knots, degrees, strict=True)
            splines.append([BSpline(t, coefficients[next(columns)], k) for t, k in pairs])
        return splines

    def flags(self, tail: float, coefficients: Array, s: Array, legs: Array) -> Array:
        flags = np.empty((len(s), sum(self.route.indices) + len(self.route.indices)))
        for leg, splines in enumerate(self.splines(tail, coefficients)):
            pairs = zip(splines, self.route.indices, strict=True)
            at = s[legs == leg]
            flags[legs == leg] = np.array([y(at, j) for y, k in pairs for j in range(k + 1)]).T
        return flags

    def basis(self, tail: float) -> tuple[Array, Array]:
        """At each node, the matrices from the coefficients to the flag and the next derivative."""
        from scipy.interpolate import BSpline

        indices, columns = self.route.indices, iter(self._columns)
        s = self.clocks(tail, self.times(tail, self.places))[0]
        flags = np.zeros((len(s), sum(indices) + len(indices), self.size))
        beyond = np.zeros((len(s), len(indices), self.size))
        for leg, splines in enumerate(self.splines(tail, np.zeros(self.size))):
            nodes, row = np.flatnonzero(self.legs == leg), 0
            for output, (y, k) in enumerate(zip(splines, indices, strict=True)):
                own = next(columns)
                each = BSpline(y.t, np.eye(len(own)), y.k)
                for order in range(k + 1):
                    flags[nodes[:, None], row + order, own] = each(s[nodes], order)
                beyond[nodes[:, None], output, own] = each(s[nodes], k + 1)
                row += k + 1
        return flags, beyond


def _divided(first: int, last: int, cuts: tuple[int, ...], each: int) -> Array:
    parts = [i + np.arange(cuts[i] * each) / (cuts[i] * each) for i in range(first, last)]
    return np.concatenate([*parts, [last]])
