"""The steady motion nearest to the operating point, which automatic references keep to.

A calm point is a compromise between rest, the user's wishes and a clearance of about one. What it
lacks of rest depends on the units, and a reference that kept it would accelerate for ever. So the
flag's higher derivatives are solved to zero here, which means the same in any units.
"""

from contextlib import suppress

import numpy as np

from dfl_studio.simulation.numeric import Undefined, Vector
from dfl_studio.simulation.references import STILL
from dfl_studio.simulation.start import Starts

#: A singular expression that Newton's method shrinks to this share of itself has gone to zero.
_VANISHED = 1e-5


def settled(starts: Starts, calm: list[Vector]) -> tuple[list[Vector], int]:
    """Points to start from, the best first, and how many derivatives a reference keeps of it.

    That is 0 at rest, 1 in a steady drift, and more only if both of those are singular.
    """
    loop, ranked = starts.loop, []
    for point in calm:
        flag = loop.equations(point, starts.parameters)[: len(loop.orders)]
        order, start = _steadiest(starts, point) or (2, point)
        kept = order if order < 2 else int(loop.orders[np.abs(flag) >= STILL].max(initial=0))
        ranked.append(((starts.crossings(start), order), start, kept))
    ranked.sort(key=lambda entry: entry[0])
    distinct: dict[tuple[float, ...], Vector] = {}
    for rank, start, _ in ranked:
        if rank[0] == ranked[0][0][0]:
            distinct.setdefault(tuple(start.round(1)), start)
    return list(distinct.values()), ranked[0][2]


def _steadiest(starts: Starts, point: Vector) -> tuple[int, Vector] | None:
    """Rest, unless a drift is nearer to what was wished. The wishes are then put back."""
    plain, found = _plain(starts, point), []
    for order in (0, 1):
        with suppress(Undefined, np.linalg.LinAlgError):
            steady = _solved(starts, plain, order)
            miss = np.abs(steady - plain)[starts.wished].sum()
            start = starts.on_set(np.where(starts.wished, plain, steady))
            if starts.holds_inputs:
                start = point
            elif not _is_regular(starts, start, point):
                continue
            found.append((miss + order * STILL, order, start))
    return min(found)[1:] if found else None


def _plain(starts: Starts, point: Vector) -> Vector:
    """With each variable at its wish or at zero, if it need not keep a singularity off."""
    loop, parameters = starts.loop, starts.parameters
    enough = np.abs(loop.factors(point, parameters)) / 2
    for index, prior in enumerate(starts.prior):
        for value in (prior, abs(point[index])):
            trial = point.copy()
            trial[index] = value
            with suppress(Undefined):
                loop.equations(trial, parameters)
                floor = enough * (_VANISHED if starts.wished[index] else 1)
                clear = (np.abs(loop.factors(trial, parameters)) >= floor).all()
                gain = starts.crossings(point) - starts.crossings(trial)
                if clear and gain >= (0 if value == prior else 1):
                    point = trial
                    break
    return point


def _solved(starts: Starts, start: Vector, order: int) -> Vector:
    """A regular point near ``start`` at which no derivative above ``order`` is left.

    It is trimmed with the inputs if they are enough, so that an aircraft flies level under more
    thrust rather than glides. Then the states may change, and last of all what was wished.
    """
    loop = starts.loop
    open_ = ~starts.wished * np.where(
        start == starts.prior, 1, 0.03
    )  # The others hold a clearance.
    added = np.arange(len(start)) >= len(loop.law.x)
    for ease in (open_ * added, open_, open_ + 1e-3 * starts.wished):
        with suppress(Undefined, np.linalg.LinAlgError):
            if _is_regular(starts, point := _newton(starts, start, order, ease), start):
                return point
    raise Undefined


def _newton(starts: Starts, point: Vector, order: int, ease: Vector) -> Vector:
    """Gauss-Newton steps of least norm, in which each variable has the unit ``ease``."""
    orders = starts.loop.orders
    for _ in range(25):
        values, slopes = starts.loop.determining(point, starts.parameters)
        rows = np.r_[np.flatnonzero(orders > order), len(orders) : len(values)]
        lengths = np.linalg.norm(slopes[rows], axis=1).clip(1e-100)
        values, slopes = values[rows] / lengths, slopes[rows] / lengths[:, None]
        rounding = 1e-11 * (1 + np.abs(point).max())
        if (np.abs(values) <= rounding).all():
            return np.where(np.abs(point) < 1e-9, 0.0, point)
        step = ease * np.linalg.lstsq(slopes * ease, values, 1e-9)[0]
        if np.abs(step).max() < rounding / 100:
            break
        point = point - step
    raise Undefined


def _is_regular(starts: Starts, point: Vector, usual: Vector) -> bool:
    """Whether the flag determines the point there, which also tells of unlisted singularities."""
    starts.loop.rates(point, starts.parameters)
    if not (starts.loop.shares(point, usual, starts.parameters) > _VANISHED).all():
        return False
    slopes = starts.loop.determining(point, starts.parameters)[1]
    for axis in (1, 0):
        slopes /= np.linalg.norm(slopes, axis=axis, keepdims=True).clip(1e-100)
    return bool(np.linalg.matrix_rank(slopes, 1e-7) == len(point))
