"""First guesses: a regular point at each station, on one side of the singular set in each leg.

Between stations the guess is a straight line in the plant's own variables. It need not solve the
equations, and it makes every angle turn by just what was asked, also through ±π.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise, product

import numpy as np

from dfl_studio.language import format_expression
from dfl_studio.planning.batch import Array
from dfl_studio.planning.model import Model
from dfl_studio.planning.request import Condition, NoPlan, Request, Station, unmet
from dfl_studio.planning.route import Route
from dfl_studio.simulation.numeric import Check
from dfl_studio.simulation.quantities import value_of
from dfl_studio.simulation.settings import Text

USUAL_DURATION = 10.0
_PIECES = 15
#: The share of a leg in which a rescaled plant gathers speed: at ease, and in a hurry.
_RAMPS = (0.3, 0.04)
_FIRM, _MOST_SIDES = 1e4, 8


@dataclass(frozen=True)
class Sketch:
    route: Route
    tail: float
    #: For each leg, a point for each of its stations.
    points: tuple[Array, ...]


class Sketcher:
    """``hurried`` spends little time on gathering speed, and rests only where it is told to."""

    def __init__(self, model: Model, request: Request, hurried: bool, check: Check) -> None:
        self._model, self._request, self._check = model, request, check
        self._usual = model.plant.quantities.operating_point()
        self._hurried = hurried
        self._speeds = model.rescaling.speeds if model.rescaling else ()
        self._scaled = set(model.rescaling.real) if model.rescaling else set()
        #: Why the last route had no sketch.
        self.failure: NoPlan | None = None

    def routes(self, cusps: int) -> Iterator[Route]:
        """With so many further rests, at which to change direction, in the longest stretch."""
        model, stations = self._model, list(self._request.stations)
        fixed = [station.time or 0.0 for station in stations[:-1]]
        fixed, shares = [*fixed, fixed[-1]], [0.0] * len(fixed) + [1.0]
        rests = [self._rests(s, i in (0, len(stations) - 1)) for i, s in enumerate(stations)]
        at = int(np.diff(np.array(fixed) + self._tail() * np.array(shares)).argmax())
        for row in (fixed, shares):
            row[at : at + 2] = np.linspace(row[at], row[at + 1], cusps + 2).tolist()
        stations[at + 1 : at + 1] = [Station(None, (), Text())] * cusps
        rests[at + 1 : at + 1] = [True] * cusps
        forced = len(self._scaled) > len(self._speeds)  # A short ramp would need a large force.
        ramp, indices = _RAMPS[self._hurried and not forced], model.plant.indices
        layout = tuple(stations), tuple(fixed), tuple(shares), tuple(rests)
        if not cusps or self._may_rest():
            yield Route(*layout, indices, ramp, _PIECES)

    def _tail(self) -> float:
        *_, waypoint, end = self._request.stations
        last = waypoint.time or 0.0
        usual = last / (len(self._request.stations) - 2) if last else USUAL_DURATION
        return end.time - last if end.time else usual

    def _at_rest(self, formula: object) -> float:
        """Its value where the speeds vanish. NaN if that does not settle it."""
        still = formula.xreplace(dict.fromkeys(self._speeds, 0))  # type: ignore[attr-defined]
        parameters = self._model.parameters
        known = getattr(still, "free_symbols", set()) <= set(parameters)
        return value_of(still, parameters) if known else np.nan

    def _may_rest(self) -> bool:
        values = [(self._at_rest(limit.formula), limit) for limit in self._request.limits]
        return bool(self._speeds) and not any(v < lim.low or v > lim.high for v, lim in values)

    def _rests(self, station: Station, is_end: bool) -> bool:
        given = [c for c in station.conditions if c.formula.has(*self._speeds)]
        if not self._may_rest() or any(self._at_rest(c.formula) != c.value for c in given):
            return False
        return bool(given) or (is_end and not self._hurried)

    def sketches(self, route: Route) -> Iterator[Sketch]:
        """One for each choice of sides that the stations and the limits allow."""
        model, tail = self._model, self._tail()
        try:
            calm = [self._calm(route, leg, tail) for leg in route.legs]
        except NoPlan as failure:
            self.failure = failure
            return
        flags = model.values(np.concatenate(calm), np.array([0.0, 1, 0])).equations
        if len(self._request.stations) == 2 and not self._request.timing:
            speed = np.linalg.norm(flags[[0, -1]][:, model.heads + 1], axis=1).max()
            distance = np.linalg.norm((flags[-1] - flags[0])[model.heads])
            tail = float(distance / speed) if min(speed, distance) > 1e-3 else tail
        choices = [self._sided(route, *pair, tail) for pair in zip(route.legs, calm, strict=True)]
        for legs in islice(product(*choices), 4 * _MOST_SIDES):
            turns = [(a[0] != b[0]).any() for a, b in pairwise(legs)]
            asked = [bool(route.stations[first].conditions) for first, _ in route.legs[1:]]
            if all(turn or stop for turn, stop in zip(turns, asked, strict=True)):
                yield Sketch(route, tail, tuple(points for _, points in legs))

    def _conditions(self, route: Route, station: int) -> list[Condition]:
        """At a rest, the real speeds say nothing of those along the path."""
        found = route.stations[station].conditions
        return [c for c in found if not (route.rests[station] and c.formula.has(*self._scaled))]

    def _wishes(self, route: Route, leg: tuple[int, int], tail: float) -> tuple[Array, Array]:
        """At each station of the leg, a value for each state and input, and its weight."""
        times, own = route.times(tail), range(leg[0], leg[1] + 1)
        given = [
            {c.formula: c.value for c in self._conditions(route, i)} for i in range(len(times))
        ]
        values, weights = [], []
        for symbol in self._model.variables:
            among = own if symbol in self._scaled else range(len(times))
            known = [i for i in among if symbol in given[i]]
            between = [given[i][symbol] for i in known] or [self._usual.get(symbol, 0.0)]
            values.append(np.interp(times[own], times[known or [0]], between))
            weights.append(0.1 if known or symbol in self._usual else 1e-3)
        return np.array(values).T, np.array(weights)

    def _calm(self, route: Route, leg: tuple[int, int], tail: float) -> Array:
        """The points that meet the conditions and are as near to rest as may be."""
        law, random = self._model.law, np.random.default_rng(0)
        wishes, weights = self._wishes(route, leg, tail)
        points = []
        for station, wish in enumerate(wishes, leg[0]):
            fit = _Fit(self._model, self._request, route.times(tail)[station], wish, weights)
            fit.conditions = self._conditions(route, station)
            wished = dict(zip(self._model.variables, wish, strict=True))
            seed = np.array([wished.get(s, 0.0) for s in law.variables])
            fixed = np.array([any(c.formula == s for c in fit.conditions) for s in law.variables])
            for spread in (0.01, 0.3, 1, 1, 3, 3, 10, 10):
                self._check()
                noise = random.uniform(-spread * (spread > 0.5), spread, len(seed))
                point = fit.solve(seed + noise * ~fixed)
                if point is not None and not (miss := fit.miss(point)):
                    points.append(point)
                    break
            else:
                line = route.stations[station].line or route.stations[0].line
                raise miss if point is not None and miss else unmet(line, _UNDEFINED)
        return np.array(points)

    def _sided(
        self, route: Route, leg: tuple[int, int], calm: Array, tail: float
    ) -> list[tuple[Array, Array]]:
        """The signs of the singular expressions, and the points, for each side that is open."""
        model, own = self._model, np.arange(leg[0], leg[1] + 1)
        times = route.times(tail)[own]
        clocks = np.c_[times, np.ones(len(own)), np.zeros(len(own))]
        values = model.values(calm, clocks)
        steepness = np.abs(model.slopes(calm, clocks).factors).sum(axis=-1)
        factors = np.where(np.abs(values.factors) > 1e-6 * steepness, values.factors, 0)
        firsts = [column[column != 0][:1] for column in factors.T]
        options = [np.sign(first) if len(first) else (1, -1) for first in firsts]
        outputs = values.equations[:, model.heads]
        travel = np.linalg.norm(np.diff(outputs, axis=0), axis=1).sum()
        turn = np.abs(np.diff(calm[:, model.angles], axis=0)).sum(axis=0).max(initial=0)
        pace = (max(travel, turn) or 1) / (times[-1] - times[0])
        velocities = np.gradient(outputs, times, axis=0)
        wishes, weights = self._wishes(route, leg, tail)
        found = []
        for side in map(np.array, islice(product(*options), _MOST_SIDES)):
            points = calm.copy()
            for i, station in enumerate(own.tolist()):
                wrong = side * factors[i] <= 0
                if not (wrong.any() or model.rescaling or station):
                    continue
                self._check()
                fit = _Fit(model, self._request, times[i], wishes[i], weights / 30)
                fit.conditions = self._conditions(route, station)
                fit.velocity, fit.pace = velocities[i], pace
                fit.side, fit.margins = side, np.where(wrong, pace, 0.3 * np.abs(factors[i]))
                # What is free goes on from the station before, so that a heading does not jump.
                seed = calm[i] + (points[i - 1] - calm[i - 1]) * (i > 0)
                point = fit.solve(seed + 1e-3 * pace)
                share = -1 + 0 * side
                if point is not None and not fit.miss(point):
                    share = side * model.values(point, clocks[i]).factors / fit.margins
                if point is None or share.min(initial=1) < 1e-3:
                    if not wrong.any():
                        continue
                    worst = int(np.where(wrong | (share > -1), share, 1).argmin())
                    self._blame(route.stations[station].line, worst, factors[i, worst] == 0)
                    break
                points[i] = point
            else:
                found.append((side, points))
        return found

    def _blame(self, line: Text, index: int, vanishes: bool) -> None:
        name = self._model.law.describe(self._model.watched[index])
        why = (
            f"{name} vanishes there, and the flat outputs then do not determine the motion"
            if vanishes
            else f"{name} would have to pass through zero on the way, which is singular"
        )
        if line:
            self.failure = unmet(line, why)


_UNDEFINED = "the plant or its flat outputs are not defined there"


class _Fit:
    """Least squares for the point at one station."""

    def __init__(
        self, model: Model, request: Request, time: float, wish: Array, weights: Array
    ) -> None:
        self._model, self._limits, self._wish, self._weights = model, request.limits, wish, weights
        self._clock = np.array([time, 1, 0])
        self.conditions: list[Condition] = []
        #: The flat outputs' rates to aim at, and the size of those.
        self.velocity: Array | None = None
        self.pace = 1.0
        #: The sign that each singular expression is to have, and its least size.
        self.side, self.margins = np.zeros((2, len(model.watched)))

    def _terms(self, point: Array) -> tuple[Array, Array]:
        """The weighted residuals and their Jacobian."""
        model, count = self._model, len(self._model.orders)
        values, slopes = model.values(point, self._clock), model.slopes(point, self._clock)
        aims, weights = np.zeros(len(values.equations)), np.full(len(values.equations), _FIRM)
        weights[:count] = np.choose(model.orders.clip(max=2), [0, 0.003, 1]) / self.pace
        if self.velocity is not None:
            aims[model.heads + 1], weights[model.heads + 1] = self.velocity, 1 / self.pace
        terms = [(values.equations - aims, slopes.equations, weights)]
        size = len(self._wish)
        terms.append((values.signals[:size] - self._wish, slopes.signals[:size], self._weights))
        rows = [model.formulas.index(c.formula) for c in self.conditions]
        wanted = [c.value for c in self.conditions]
        terms.append((values.signals[rows] - wanted, slopes.signals[rows], _FIRM + 0 * weights[:1]))
        rows = [model.formulas.index(limit.formula) for limit in self._limits]
        bounds = np.array([(limit.low, limit.high) for limit in self._limits]).reshape(-1, 2)
        excess = values.signals[rows] - values.signals[rows].clip(*bounds.T)
        terms.append((excess, slopes.signals[rows], 300 / self.pace * (excess != 0)))
        lack = (self.side * values.factors - self.margins).clip(max=0)
        weights = 3 * (lack < 0) / np.where(self.margins > 0, self.margins, 1)
        terms.append((lack, self.side[:, None] * slopes.factors, weights))
        residuals = np.concatenate([r * w for r, _, w in terms])
        return residuals, np.concatenate([j * w[:, None] for _, j, w in terms])

    def solve(self, seed: Array) -> Array | None:
        from scipy.optimize import least_squares

        last: list[Array] = []

        def residuals(point: Array) -> Array:
            values, slopes = self._terms(point)
            last[:] = [np.nan_to_num(slopes, posinf=0, neginf=0)]
            return values

        if not np.isfinite(residuals(seed)).all():
            return None
        # The trust region starts as large as the start is, so the start is moved.
        shift = seed - 0.3
        fit = least_squares(
            lambda p: residuals(p + shift), seed - shift, lambda _: last[0], gtol=1e-13, max_nfev=60
        )
        return fit.x + shift

    def miss(self, point: Array) -> NoPlan | None:
        model = self._model
        values = model.values(point, self._clock)
        gaps = [
            abs(values.signals[model.formulas.index(c.formula)] - c.value) / (1 + abs(c.value))
            for c in self.conditions
        ]
        off = np.abs(values.equations[len(model.orders) :]).max(initial=0)
        if not gaps or max(*gaps, off) < 1e-3:
            return None
        worst = self.conditions[int(np.argmax(gaps))]
        name = format_expression(model.law.system.abbreviate(worst.formula))
        others = "its other values, the limits and the plant's constraints"
        return unmet(worst.line, f"no point was found at which {name} agrees with {others}")


def refined(sketch: Sketch) -> Sketch:
    """With splines of twice as many pieces."""
    return replace(sketch, route=replace(sketch.route, pieces=2 * sketch.route.pieces))
