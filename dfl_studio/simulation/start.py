"""Where to start: regular points of the closed loop that agree with what the user gave."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from sympy import Expr, Symbol

from dfl_studio.errors import DflError
from dfl_studio.language import format_expression
from dfl_studio.simulation.loop import Loop
from dfl_studio.simulation.numeric import Check, Undefined, Vector, compiled
from dfl_studio.simulation.settings import refusal

_GUESSES = 5
_FIRM = 1e3
#: A start this near to the constraint set is taken to be rounded, as 0.707 is.
_ROUNDING = 1e-3


@dataclass(frozen=True)
class _Aim:
    """What a fit is drawn to, each with its weights."""

    flag: Vector
    flag_weights: Vector
    point: Vector
    point_weights: Vector
    input_weights: Vector
    #: How far from zero each singular expression is to stay.
    margins: Vector


def start_on_set(
    loop: Loop, parameters: Vector, given: dict[Symbol, float], lines: Mapping[str, str]
) -> tuple[dict[Symbol, float], str]:
    """The initial values of ``lines``, and a remark if they had to be rounded onto the set."""
    law, random = loop.law, np.random.default_rng(0)
    free = np.array([x not in given for x in law.x])
    point = np.array([(loop.set.anchor | given).get(x, 0.0) for x in law.x])
    if free[loop.set.bound].all():
        return given, ""
    trials = [point + free * random.normal(0, 0.1 * i, len(free)) for i in range(20)]
    for trial in trials:
        with suppress(Undefined):
            loop.set.nearest(trial, parameters, free)
            return given, ""
    with suppress(Undefined):
        moved = dict(zip(law.x, loop.set.nearest(point, parameters).tolist(), strict=True))
        moved = {x: value for x, value in moved.items() if x in given and value != given[x]}
        if all(abs(v - given[x]) < _ROUNDING * (1 + abs(v)) for x, v in moved.items()):
            listed = ", ".join(f"{x} = {value:.7g}" for x, value in moved.items())
            return given | moved, f"The start was moved onto the constraint set: {listed}."
    missed = law.system.constraints[0]
    with suppress(Undefined):
        missed = law.system.constraints[loop.set.gaps(point, parameters).argmax()]
    raise refusal(
        next(iter(lines)),
        f"the start is not on the constraint {format_expression(missed)} = 0; correct it, or leave "
        "out a state to have it put there",
    )


class Starts:
    """``given`` holds values of states and inputs that are kept, and ``preferred`` is a wish."""

    def __init__(
        self,
        loop: Loop,
        parameters: Vector,
        given: Mapping[Symbol, float],
        preferred: Mapping[Symbol, float],
        check: Check = lambda: None,
    ) -> None:
        self.loop, self.parameters, self._check = loop, parameters, check
        law = loop.law
        pairs = zip(law.system.inputs, law.inputs, strict=True)
        held = {z: preferred[u] for u, z in pairs if u in preferred and z in law.z}
        wishes = {**held, **preferred, **given}
        self._free = np.array([s not in given for s in law.variables])
        self.prior = np.array([(loop.set.anchor | wishes).get(s, 0.0) for s in law.variables])
        self._anchor = np.array([loop.set.anchor.get(s, 0.0) for s in law.variables])
        self._movable = np.array([not law.is_timed(f) for f in loop.watched], dtype=bool)
        self.wished = np.array([s in wishes for s in law.variables])
        self._inputs = np.array([wishes.get(u, 0.0) for u in law.system.inputs])
        self._firm = np.array([_FIRM * (u in given) for u in law.system.inputs])
        self._soft = np.array([10.0 * (u in preferred) for u in law.system.inputs])

        #: Whether an input that is no state is given.
        self.holds_inputs = bool(self._firm.any())
        #: The sign that each singular expression should have, or 0 if either will do.
        self.sides = np.array([self._side(f, wishes) for f in loop.watched])

    def _side(self, factor: Expr, wishes: Mapping[Symbol, float]) -> float:
        """That of the user's point. A lone state is a speed, a length or the like: positive."""
        law = self.loop.law
        if factor.free_symbols <= {*wishes, *law.givens}:
            with suppress(Undefined):
                value = compiled((*wishes, *law.givens), [factor])(
                    [*wishes.values()], self.parameters
                )
                return float(np.sign(value[0]))
        return float(factor in law.x)

    def crossings(self, point: Vector) -> int:
        """How many singular expressions have the wrong sign."""
        return int((self.sides * self.loop.factors(point, self.parameters) < 0).sum())

    def calm(self, clearance: float = 1.0, speeds_only: bool = False) -> list[Vector]:
        """Points clear of the singularities and as near to rest as may be, the best first.

        With ``speeds_only``, a small clearance holds only for singularities that are one symbol.
        """
        loop, random = self.loop, np.random.default_rng(0)
        wide = 0.8 * (1 if speeds_only else clearance)
        aim = _Aim(
            np.zeros(len(loop.orders)),
            np.choose(loop.orders.clip(max=2), [0, 0.03, 1]),  # A steady speed is nearly rest.
            self.prior,
            np.where(self.wished, 10.0, 0.01),
            np.maximum(self._firm, self._soft),
            # A speed or a thrust is given a size of one, which a cosine could barely reach.
            np.array([clearance if f.is_Symbol else wide for f in loop.watched]) * self._movable,
        )
        added = np.arange(len(self.prior)) >= len(loop.law.x)
        found: list[tuple[tuple[int, float], Vector]] = []
        for attempt in range(200):
            if attempt < 2:
                guess = random.uniform(0.1, 0.4, len(added))
                guess[added] = (-1) ** attempt * (1 + guess[added])
            else:
                guess = random.normal(0, 0.5 + attempt / 20, len(added))
            near = self.prior + 0.01 * self._free * guess
            guess = np.where(self.wished, near, self._anchor + guess)
            if loop.set:
                try:
                    walked = loop.set.walked(self._anchor, guess, self.parameters)
                    guess = self.on_set(np.where(self._free, walked, guess))
                except Undefined:
                    continue
            if fit := self._fit(guess, aim):
                rank = self.crossings(fit[1]), float(f"{fit[0]:.2g}")
                found.append((rank, self._rounded(fit[1])))
            if len(found) == _GUESSES:
                break
        if not found:
            raise DflError(
                "No starting point was found at which the plant and the controller are defined. "
                "Give an initial state, or change the one that is given."
            )
        distinct: dict[tuple[float, ...], Vector] = {}
        for _, point in sorted(found, key=lambda fit: fit[0]):
            distinct.setdefault(tuple(point.round(1)), point)
        return list(distinct.values())

    def nearest(self, wanted: Vector, seeds: list[Vector]) -> Vector:
        """The point whose flag is nearest to ``wanted``, though not a singular one."""
        loop = self.loop
        found: list[tuple[float, int, int, Vector]] = []
        weights, pull = 0.5**loop.orders, np.full(len(self.prior), 1e-5)
        random = np.random.default_rng(0)
        # A fit may pass through a singularity, as an aircraft's does to fly backwards rather than
        # turn round. Then it is repeated from other attitudes.
        turned = [seeds[0] + self._free * random.normal(0, 1.5, len(pull)) for _ in range(8)]
        kept = np.array([s in loop.watched for s in loop.law.variables])
        for rank, seed in enumerate((*seeds, *(np.where(kept, seeds[0], p) for p in turned))):
            if rank >= len(seeds) and not (found and min(found)[1]):
                break
            try:
                usual = self._clearances(seed)
            except Undefined:
                continue
            for share in (0.0, 0.1):
                fit = self._fit(seed, _Aim(wanted, weights, seed, pull, self._firm, share * usual))
                if fit and (self._clearances(fit[1]) >= 1e-3 * usual).all():
                    cost = float(f"{max(fit[0], 1e-5):.2g}")
                    found.append((cost, self.crossings(fit[1]), rank, fit[1]))
                    break
            if found and found[-1][:2] == (1e-5, 0):
                break
        return min(found)[3] if found else seeds[0]

    def on_set(self, point: Vector) -> Vector:
        return self.loop.set.nearest(point, self.parameters, self._free)

    def _clearances(self, point: Vector) -> Vector:
        return np.abs(self.loop.factors(point, self.parameters))

    def _rounded(self, point: Vector) -> Vector:
        """Without the optimizer's noise, where that leaves the point as regular as it was."""
        if self.loop.law.constraints or self._firm.any():
            tidy = np.where(np.abs(point) < 1e-4, 0.0, point)
        else:
            tidy = np.array([0.0 if abs(v) < 0.005 else float(f"{v:.3g}") for v in point])
        tidy = np.where(self._free, tidy, point)
        try:
            tidy = self.on_set(tidy)
            self.loop.linearized(tidy, self.parameters)
            self.loop.rates(tidy, self.parameters)
            return tidy if (self._clearances(tidy) >= self._clearances(point) / 2).all() else point
        except Undefined:
            return point

    def _gaps(self, point: Vector, aim: _Aim, held: Vector) -> Vector:
        loop, count = self.loop, len(aim.flag)
        equations = loop.equations(point, self.parameters)
        inputs = loop.compensator(point, self.parameters)[: len(self._inputs)]
        lack = aim.margins - self._clearances(point)
        gaps = (
            aim.flag_weights * (equations[:count] - aim.flag),
            _FIRM * equations[count:],
            aim.input_weights * (inputs - self._inputs),
            5 * np.where(held, lack, lack.clip(0)),
            aim.point_weights * (point - aim.point),
        )
        return np.concatenate(gaps).clip(-1e30, 1e30)

    def _set_gaps(self, point: Vector, aim: _Aim, held: Vector) -> Vector:
        """Those of the nearest point of the constraint set. A penalty would make the fit stiff."""
        if not self.loop.set:
            return self._gaps(point, aim, held)
        nearest = self.on_set(point)
        return np.concatenate([self._gaps(nearest, aim, held), point - nearest])

    def _fit(self, guess: Vector, aim: _Aim) -> tuple[float, Vector] | None:
        """The cost and the point of a least-squares fit. None if the guess is undefined."""
        from scipy.optimize import least_squares

        point, held = guess.copy(), np.zeros(len(aim.margins))
        try:
            self.loop.rates(point, self.parameters)
            wall = np.abs(self._set_gaps(point, aim, held)) + 1e6
        except Undefined:
            return None

        def gaps(free: Vector) -> Vector:
            self._check()
            point[self._free] = free
            try:
                return self._set_gaps(point, aim, held)
            except Undefined:
                return wall

        # The kink at a margin stalls the solver, so later rounds hold the margins that were met.
        for _ in range(3 if self._free.any() else 0):
            with np.errstate(all="ignore"):
                fit = least_squares(gaps, point[self._free], max_nfev=30, ftol=1e-7, gtol=1e-12)
            point[self._free] = fit.x
            point[:] = self.on_set(point)
            met = self._clearances(point) < 1.05 * aim.margins
            if fit.status and np.array_equal(met, held):
                break
            held[:] = met
        final = self._gaps(point, aim, 0 * held)
        return float(final @ final), point
