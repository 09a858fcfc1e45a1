"""The smoothest splines that meet the conditions, keep the limits and avoid the singular set.

The unknowns are the splines' coefficients c, a point wⱼ at each node, and perhaps the duration.
They are tied by E(wⱼ) = Bⱼc, which need hold only in the end. Each step linearizes that, which
gives δwⱼ in terms of δc, and solves a quadratic program in δc: sequential quadratic programming
with the Gauss–Newton Hessian. As no step inverts E, none can fall onto another branch.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dfl_studio.planning.batch import Array, apply
from dfl_studio.planning.model import Model, Values, inverse
from dfl_studio.planning.quadratic import solve_quadratic
from dfl_studio.planning.request import Limit
from dfl_studio.planning.route import Mesh
from dfl_studio.planning.sketches import Sketch
from dfl_studio.simulation.numeric import Check

#: A singular expression keeps this share of its least size at the stations.
CLEARANCE = 0.1
#: The nodes stay this share of a signal's range inside its limits, for what lies between them.
_MARGIN = 2e-3
#: A duration shorter by 1% is worth this many per cent of the cost of roughness.
_HASTE = 25.0
_STIFFEST = 1e8


class Stuck(ArithmeticError):
    """The optimizer can go no further."""


class _Affine(NamedTuple):
    """``value + slope @ d`` for the step d. The first axis is the node's."""

    value: Array
    slope: Array


@dataclass
class _Linearization:
    values: Values
    inverses: Array
    #: The change of the points, and the new singular expressions, signals and outputs' derivatives.
    points: _Affine
    factors: _Affine
    signals: _Affine
    rates: _Affine


def _growth(orders: Array) -> Array:
    """About the size of each derivative of a smooth unit step."""
    return np.cumprod(np.r_[1, 1.5 * np.arange(1, orders.max() + 1) + 0.5])[orders]


class Program:
    def __init__(
        self, model: Model, limits: tuple[Limit, ...], sketch: Sketch, check: Check, bend: int = 0
    ) -> None:
        """A ``bend`` other than zero seeds a detour, which breaks the symmetry of a sketch."""
        self.model, self.limits, self._check = model, limits, check
        self.route, self.tail = sketch.route, sketch.tail
        self.mesh = mesh = Mesh(self.route, self.route.cuts(self.tail))
        self.rows = [model.formulas.index(limit.formula) for limit in limits]
        parts = []
        for leg, (points, (a, b)) in enumerate(zip(sketch.points, self.route.legs, strict=True)):
            places = mesh.places[mesh.legs == leg]
            parts.append(np.array([np.interp(places, range(a, b + 1), p) for p in points.T]).T)
        self.points = np.concatenate(parts)
        values = model.values(self.points, self.clocks())
        stations = mesh.places % 1 == 0
        at = [values.factors[stations & (mesh.legs == leg)] for leg in range(len(parts))]
        #: For each leg, the signed size of each singular expression.
        self.sides = np.array([np.sign(f[0]) * np.abs(f).min(axis=0) for f in at])
        #: The cost so far, and after a whole step. Every other weight is a multiple of it.
        self._level = self._next_level = 1.0
        self._start_splines(values.equations[:, : len(model.orders)])
        self._set_scales(self._linearize(False))
        self._guess = values.signals
        #: The largest range that each signal may be expected to have.
        self.expected = np.maximum(np.ptp(values.signals, axis=0), self.scales.clip(min=1))
        if bend:
            self._bend(bend)
        #: How far the points are from those of the splines, in their own scales.
        self.gap = np.inf

    def clocks(self, tail: float | None = None) -> Array:
        tail = tail or self.tail
        return self.mesh.clocks(tail, self.mesh.times(tail, self.mesh.places))[1]

    def signals(self) -> Array:
        """At the nodes."""
        return self.model.values(self.points, self.clocks()).signals

    def _start_splines(self, flags: Array) -> None:
        model, duration = self.model, self.route.times(self.tail)[-1]
        if not np.isfinite(flags).all():
            raise Stuck
        outputs, rates = flags[:, model.heads], flags[:, model.heads + 1]
        for i in np.flatnonzero(model.periods):
            outputs[:, i] = np.unwrap(outputs[:, i], period=model.periods[i])
        ranges = np.maximum(np.ptp(outputs, axis=0), 0.5 * duration * np.abs(rates).mean(axis=0))
        given = [c.value for station in self.route.stations for c in station.conditions]
        unit = np.ptp(given) or 1.0  # In case the outputs end where they start.
        largest = ranges.max() if ranges.max() > 1e-6 * unit else unit
        self._ranges = np.maximum(ranges, 0.3 * largest)
        basis = self.mesh.basis(self.tail)[0][:, model.heads].reshape(-1, self.mesh.size)
        self.coefficients = np.linalg.lstsq(basis, outputs.ravel(), rcond=1e-6)[0]

    def _bend(self, seed: int) -> None:
        random, places = np.random.default_rng((seed + 1) // 2), self.mesh.places
        waves = np.sin(np.pi * np.outer(places, [1, 2]))
        sizes = np.where(self.model.angles, 2.0, 0.3 * self._scales)
        sizes[len(self.model.law.x) :] = 0
        clear = ~self.model.slopes(self.points + 0.1, self.clocks()).factors.any(axis=(0, 1))
        bends = random.choice([-1, 1], (2, len(sizes))) * random.uniform(0.3, 1, (2, len(sizes)))
        self.points += (-1) ** seed * waves @ bends * sizes * clear

    def _set_scales(self, linear: _Linearization) -> None:
        """The size of everything: what a smooth move of the flat outputs would make of it."""
        model, count = self.model, len(self.model.orders)
        span = self.route.times(self.tail)[-1] / (len(self.route.stations) - 1) ** 0.5
        flag = self._ranges[model.owners] * _growth(model.orders) / span**model.orders
        orders = np.array(model.plant.indices) + 1
        self._rates = np.r_[flag[model.orders > 0], self._ranges * _growth(orders) / span**orders]
        moves = linear.inverses[..., :count] * flag

        def typical(slopes: Array) -> Array:
            sizes = np.median(np.linalg.norm(slopes, axis=-1), axis=0)
            return np.where(sizes > 1e-9 * sizes.max(), sizes, 1e-3 * sizes.max())

        self._scales = typical(moves)
        self._scales[model.angles] = self._scales[model.angles].clip(max=1)
        #: Of the signals.
        self.scales = typical(model.slopes(self.points, self.clocks()).signals @ moves)
        angles = np.flatnonzero(model.angles[: len(model.law.x)])
        self.scales[angles] = self.scales[angles].clip(max=1)

    def _linearize(self, timed: bool) -> _Linearization:
        """With ``timed``, the step has one more entry: the change in the logarithm of the tail."""
        model, clocks, c = self.model, self.clocks(), self.coefficients
        values, slopes = model.values(self.points, clocks), model.slopes(self.points, clocks)
        inverses, count = inverse(slopes.equations), len(model.orders)
        basis, beyond = self.mesh.basis(self.tail)
        gaps = model.gaps(basis @ c, values.equations)
        move = _Affine(apply(inverses, gaps), inverses[..., :count] @ basis)
        rates = np.concatenate([basis[:, model.orders > 0], beyond], axis=1)
        rough = _Affine(rates @ c, rates)
        if timed:
            later = self.tail * np.exp(1e-4)
            moved = model.values(self.points, self.clocks(later))
            shift = model.gaps(self._flags(c, later), moved.equations) - gaps
            move = _Affine(move.value, np.dstack([move.slope, apply(inverses, shift) / 1e-4]))
            rough = _Affine(rough.value, np.dstack([rates, 0 * rough.value]))
        factors, signals = (
            _Affine(value + apply(slope, move.value), slope @ move.slope)
            for value, slope in zip(values[1:], slopes[1:], strict=True)
        )
        if timed:
            factors.slope[..., -1] += (moved.factors - values.factors) / 1e-4
            signals.slope[..., -1] += (moved.signals - values.signals) / 1e-4
        if not all(np.isfinite(part).all() for each in (move, factors, signals) for part in each):
            raise Stuck
        return _Linearization(values, inverses, move, factors, signals, rough)

    def _flags(self, coefficients: Array, tail: float) -> Array:
        s = self.mesh.clocks(tail, self.mesh.times(tail, self.mesh.places))[0]
        return self.mesh.flags(tail, coefficients, s, self.mesh.legs)

    def _cost(self, linear: _Linearization, timed: bool) -> _Affine:
        """Residuals: the points' rates, the outputs' derivatives, and a weak pull to the guess."""
        mesh, count, size = self.mesh, self.mesh.regular, len(self.model.law.x)
        s = mesh.clocks(self.tail, mesh.times(self.tail, mesh.places[:count]))[0]
        points = _Affine(self.points + linear.points.value, linear.points.slope)
        steps = np.diff(s) / s[-1]
        inside = np.diff(mesh.legs[:count]) == 0
        rates = (
            inside / np.sqrt(steps.clip(0.2 / count)) / 15 / (len(self.route.stations) - 1) ** 0.5
        )
        even = np.full(count, count**-0.5)
        pulled = linear.signals.value[:count, :size] - self._guess[:count, :size]
        terms = (
            ([np.diff(part[:count], axis=0) for part in points], np.outer(rates, 1 / self._scales)),
            ([part[:count] for part in linear.rates], np.outer(even, 0.5 / self._rates)),
            (
                (pulled, linear.signals.slope[:count, :size]),
                np.outer(even, 0.1 / self.scales[:size]),
            ),
        )
        values = np.concatenate([(value * weight).ravel() for (value, _), weight in terms])
        slopes = np.concatenate([_rows(slope * weight[..., None]) for (_, slope), weight in terms])
        if timed:
            slopes[:, -1] = 0  # Roughness is measured against the duration's own scale.
        return _Affine(values, slopes)

    def _equations(self, signals: _Affine) -> tuple[Array, Array]:
        model, rows, wanted = self.model, [], []
        for index, station in enumerate(self.route.stations):
            first, *others = self.mesh.nodes_at(index)
            for condition in station.conditions:
                row = model.formulas.index(condition.formula)
                rows.append(signals.slope[first, row] / self.scales[row])
                wanted.append((condition.value - signals.value[first, row]) / self.scales[row])
            for second in others:  # The next leg starts in the state in which this one ends.
                for row in range(len(model.law.x)):
                    gap, slope = (part[first, row] - part[second, row] for part in signals)
                    rows.append(slope / self.scales[row])
                    wanted.append(-gap / self.scales[row])
        return np.array(rows).reshape(len(rows), -1), np.array(wanted)

    def ranges(self, signals: Array) -> Array:
        """Of each limited signal: the room between its limits, or else what it moves."""
        moves = np.maximum(np.ptp(signals, axis=0), 1e-3 * self.scales)[self.rows]
        rooms = np.array([limit.high - limit.low for limit in self.limits])
        sizes = np.array([min(abs(lim.low), abs(lim.high)) or np.inf for lim in self.limits])
        return np.where((rooms > 0) & np.isfinite(rooms), rooms, np.minimum(moves, 2 * sizes))

    def excess(self, signals: Array) -> Array:
        """By how much each limit is broken at each instant, as a share of its signal's range."""
        bounds = np.array([(limit.low, limit.high) for limit in self.limits]).reshape(-1, 2)
        values = signals[:, self.rows]
        return np.maximum(bounds[:, 0] - values, values - bounds[:, 1]) / self.ranges(signals)

    def _inequalities(
        self, linear: _Linearization, stiffness: float
    ) -> list[tuple[Array, Array, float]]:
        """Groups of rows Cd ≥ h that share a slack, and how easily that gives."""
        sides, places = self.sides[self.mesh.legs], self.mesh.places
        groups = [
            (linear.factors.slope[:, i] / side[:, None], CLEARANCE - value / side, 1e-5)
            for i, (side, value) in enumerate(zip(sides.T, linear.factors.value.T, strict=True))
        ]
        ranges, order = self.ranges(linear.values.signals), max(self.model.plant.indices) + 1
        paces = self.clocks()[:, 1]
        for limit, row, size in zip(self.limits, self.rows, ranges, strict=True):
            value, slope = linear.signals.value[:, row], linear.signals.slope[:, row]
            for sign, bound in ((1, limit.low), (-1, limit.high)):
                if not (stiffness and np.isfinite(bound)):
                    continue
                room = sign * (value - bound) / size
                margin = np.full(len(places), _MARGIN * (limit.low < limit.high))
                # A station may sit on the limit, and a motion leaves it only gradually.
                for index, station in enumerate(self.route.stations):
                    node = self.mesh.nodes_at(index)[0]
                    given = [c.value for c in station.conditions if c.formula == limit.formula]
                    near = abs(given[0] - bound) / size if given else abs(room[node])
                    if near < _MARGIN * (1 if given else 0.5) and (
                        station.conditions or not paces[node]
                    ):
                        margin *= (np.abs(places - index) / 0.2).clip(max=1) ** order
                groups.append((sign * slope / size, margin - room, stiffness**-0.5))
        return groups

    def _step(self, linear: _Linearization, stiffness: float, damping: float, timed: bool) -> Array:
        cost = self._cost(linear, timed)
        weights = (len(self.points) ** -0.5 / self._scales)[:, None]
        moves = _rows(linear.points.slope * weights)
        gaps = (linear.points.value * weights[:, 0]).ravel()
        level = self._level
        hessian = cost.slope.T @ cost.slope / level + damping * moves.T @ moves
        gradient = cost.slope.T @ cost.value / level + damping * moves.T @ gaps
        groups = self._inequalities(linear, stiffness)
        if timed:
            hessian[-1, -1] += _HASTE * (1 + damping / 10)
            gradient[-1] += _HASTE / 2
        size = len(gradient)
        rows = np.concatenate([np.zeros((0, size)), *(g[0] for g in groups)])
        least = np.concatenate([np.zeros(0), *(g[1] for g in groups)])
        give = np.repeat(np.diag([g[2] for g in groups]), len(self.points), axis=0)
        try:
            equations = self._equations(linear.signals)
            hessian, gradient = hessian / (1 + damping), gradient / (1 + damping)
            step = solve_quadratic(hessian, gradient, equations, (rows, least), give)
        except (np.linalg.LinAlgError, RuntimeError, ValueError):
            raise Stuck from None
        self._next_level = 1 + float(np.sum((cost.value + cost.slope @ step) ** 2))
        return step

    def misfit(self) -> float:
        """How far the first step would move the points, by which sketches are ranked."""
        linear = self._linearize(False)
        step = self._step(linear, 0, 0, False)
        move, factors = (part.value + part.slope @ step for part in (linear.points, linear.factors))
        turn = np.abs(move[:, self.model.angles]).max(initial=0)
        crossing = (factors / self.sides[self.mesh.legs]).min(initial=1) < CLEARANCE / 2
        return float(max(np.sqrt(np.mean((move / self._scales) ** 2)), turn)) + 100 * crossing

    def _advance(self, linear: _Linearization, step: Array, timed: bool) -> tuple[float, Array]:
        """Take the share of the step for which the linearization holds. Gives it, and the move."""
        model = self.model
        move = linear.points.value + linear.points.slope @ step
        gap, length = (np.abs(part / self._scales).max() for part in (linear.points.value, move))
        turn = np.abs(move[:, model.angles]).max(initial=0)
        share = min(1, 0.7 / max(turn, timed * abs(step[-1]), 1e-9))
        sides = self.sides[self.mesh.legs]
        floor = np.minimum(0.5 * linear.values.factors / sides, CLEARANCE)
        while share > 1e-4:
            points = self.points + share * move
            coefficients = self.coefficients + share * step[: self.mesh.size]
            tail = self.tail * np.exp(share * step[-1]) if timed else self.tail
            values = model.values(points, self.clocks(tail))
            gaps = model.gaps(self._flags(coefficients, tail), values.equations)
            left = np.abs(apply(linear.inverses, gaps) / self._scales).max()
            if (
                left <= (1 - share / 2) * gap + 0.4 * share * length + 1e-9
                and ((values.factors / sides > floor) | (floor <= 0)).all()
                and np.isfinite(values.signals).all()
            ):
                self.points, self.coefficients, self.tail = points, coefficients, float(tail)
                self.gap = float(left)
                return share, move / self._scales
            share /= 2
        raise Stuck

    def solve(self, *, limited: bool, timed: bool = False, damping: float = 0.0) -> None:
        """Iterate until the steps are small. With much ``damping``, only restore the conditions."""
        stiffness = (_STIFFEST if damping else 1e2) if limited else 0.0
        last, calm, first = None, damping, self.tail
        excesses: list[float] = []
        for count in range(90 if timed else 60):
            self._check()
            linear = self._linearize(timed)
            if timed or count in (4, 12):
                self._set_scales(linear)
            before = self.tail
            step = self._step(linear, stiffness, damping + calm, timed)
            share, move = self._advance(linear, step, timed)
            self._level += share * (self._next_level - self._level)
            length = float(np.abs(move).max())
            # The Hessian lacks the conditions' curvature, so steps may overshoot back and forth.
            swings = last is not None and np.sum(last * move) < -0.3 * np.sum(move * move)
            calm = 3 * calm + 1 if swings or share < 0.3 else calm / 2
            last = share * move
            if count > (40 if timed else 20) or (
                length < 0.03 and not timed and stiffness in (0, _STIFFEST)
            ):
                damping = 3 * damping + 3  # Good enough: from here on, close in.
            if timed and self.tail < 1e-5 * first:
                return
            settled = stiffness in (0, _STIFFEST) and share == 1
            if settled and timed and abs(self.tail / before - 1) < 2e-3:
                return
            if settled and self.gap < (1e-7 if limited else 1e-2) and length < 0.1:
                return
            if stiffness == _STIFFEST:
                excesses.append(self.excess(linear.values.signals).max(initial=0))
                if len(excesses) > 8 and excesses[-1] > max(0.02, 0.9 * max(excesses[-8:])):
                    break
            if share > 0.4 and stiffness:
                stiffness = min(10 * stiffness, _STIFFEST)
        raise Stuck

    def between(self, times: Array) -> tuple[Array, Array, Array]:
        """The points at any times, with their legs and clocks. NaN where there is none."""
        from scipy.interpolate import make_interp_spline

        mesh, count = self.mesh, self.mesh.regular
        starts = self.route.times(self.tail)[[a for a, _ in self.route.legs[1:]]]
        legs = np.searchsorted(starts, times)
        s, clocks = mesh.clocks(self.tail, times)
        nodes = mesh.clocks(self.tail, mesh.times(self.tail, mesh.places[:count]))[0]
        known = inverse(self.model.slopes(self.points[:count], self.clocks()[:count]).equations)
        guesses = np.empty((len(times), self.points.shape[1]))
        inverses = np.empty((len(times), *known.shape[1:]))
        for leg in range(len(self.route.legs)):
            own, at = np.flatnonzero(mesh.legs[:count] == leg), legs == leg
            guesses[at] = make_interp_spline(nodes[own], self.points[own], 3)(s[at])
            inverses[at] = make_interp_spline(nodes[own], known[own], 1, check_finite=False)(s[at])
        flags = mesh.flags(self.tail, self.coefficients, s, legs)
        return self.model.invert(flags, clocks, guesses, inverses), legs, clocks

    def hold(self, times: Array, points: Array, legs: Array) -> None:
        """Add nodes."""
        stations = self.route.times(self.tail)
        self.mesh.add(np.interp(times, stations, np.arange(len(stations))), legs)
        self.points = np.r_[self.points, points]


def _rows(slopes: Array) -> Array:
    return slopes.reshape(-1, slopes.shape[-1])
