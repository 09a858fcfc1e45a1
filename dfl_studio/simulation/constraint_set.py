"""The set on which a system's constraints hold, in floats."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from sympy import Symbol

from dfl_studio.geometry.numeric.model import Model
from dfl_studio.simulation.law import Law, derivative
from dfl_studio.simulation.numeric import Check, Undefined, Vector, compiled

#: A walk on the set takes steps of at most this share of 1 + |x|, so as to stay on one piece.
_STRIDE = 0.15


class ConstraintSet:
    """A point may be any vector that begins with the plant's states."""

    def __init__(self, law: Law, check: Check = lambda: None) -> None:
        self._system = system = law.system
        symbols, constraints = (*law.x, *law.givens), system.constraints
        self._size = len(law.x)
        #: Of the constraints, from the states and the parameters.
        self.values = compiled(symbols, constraints, check)
        slopes = (derivative(g, x) for g in constraints for x in law.x)
        self._slopes = compiled(symbols, slopes, check)
        #: Which of the plant's states the constraints hold.
        self.bound = np.array([any(g.has(x) for g in constraints) for x in law.x])

    def __bool__(self) -> bool:
        return bool(self._system.constraints)

    @cached_property
    def anchor(self) -> dict[Symbol, float]:
        """The bound states at a point of the piece that was analysed."""
        if not self:
            return {}
        system = self._system
        model = Model(system)
        values = {**model.kernel.point.values, **({} if system.operating_point else model.plain)}
        bound = (x for x, held in zip(system.states, self.bound, strict=True) if held)
        return {x: round(float(values[model.symbols[x]]), 4) for x in bound}

    def gaps(self, point: Vector, parameters: Vector) -> Vector:
        """To first order, the distance from each constraint, as a share of 1 + |x|."""
        values, slopes = self._linearized(point, parameters)
        scale = 1 + np.abs(point[: self._size][self.bound]).max()
        return np.abs(values) / np.linalg.norm(slopes, axis=1).clip(1e-100) / scale

    def _linearized(self, point: Vector, parameters: Vector) -> tuple[Vector, Vector]:
        x = point[: self._size]
        return self.values(x, parameters), self._slopes(x, parameters).reshape(-1, self._size)

    def nearest(
        self, point: Vector, parameters: Vector, free: Sequence[bool] | Vector | None = None
    ) -> Vector:
        """The point with its ``free`` states moved onto the set, by Gauss-Newton steps.

        The constraints may repeat each other. It raises `Undefined` if no such point is near.
        """
        if not self:
            return point
        point = point.copy()
        moved = np.flatnonzero(self.bound & (True if free is None else free[: self._size]))
        for _ in range(60):
            values, slopes = self._linearized(point, parameters)
            lengths = np.linalg.norm(slopes, axis=1).clip(1e-100)
            scale = 1 + np.abs(point[: self._size][self.bound]).max()
            if np.abs(values / lengths).max() < 1e-14 * scale:
                return point
            rows = slopes[:, moved] / lengths[:, None]
            step = np.linalg.lstsq(rows, values / lengths, rcond=1e-9)[0]
            if not step.any():
                break
            point[moved] -= step
        raise Undefined

    def walked(self, start: Vector, aim: Vector, parameters: Vector) -> Vector:
        """``aim``, with bound states that were led towards it along the set from ``start``'s."""
        bound, point = np.flatnonzero(self.bound), aim.copy()
        point[bound] = start[bound]
        for _ in range(40):
            point = self.nearest(point, parameters)
            step = (aim - point)[bound]
            limit = _STRIDE * (1 + np.abs(point[bound]).max())
            point[bound] += step * limit / max(np.linalg.norm(step), limit)
        return self.nearest(point, parameters)
