"""Integrating the closed loop until the end, or until it nears a singularity."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dfl_studio.errors import DflError
from dfl_studio.language import format_expression
from dfl_studio.simulation.loop import Loop
from dfl_studio.simulation.numeric import Check, OutOfTime, Undefined, Vector

SAMPLES = 1001
MAX_STEPS = 10_000
#: A singularity is near once its expression has fallen to this share of its first value.
_NEAR = 1e-3
_HUGE = 1e15


def instants(duration: float) -> Vector:
    return np.linspace(0, duration, SAMPLES)


@dataclass(frozen=True)
class Sample:
    """Everything in it is finite."""

    time: float
    point: Vector
    inputs: Vector
    flag: Vector
    wanted: Vector
    factors: Vector
    #: The sign of the decoupling matrix's determinant, which tells of unlisted singularities.
    orientation: float
    #: The values of `Law.givens`.
    parameters: Vector
    #: How far the solver's state was off the constraint set. ``point`` is on it.
    drift: float


class Integration:
    """After `run`, ``samples`` reach the end unless ``stopped`` says why not.

    Off the constraint set the equations mean nothing, and may be unstable. So the rates are taken
    at the nearest point of the set, and the solver's errors across it are not amplified.

    If the loop runs in another time than the plant, ``clock`` gives the plant's. ``periods`` tells
    for each entry of the flag by how much it jumps, where the reference goes on.
    """

    def __init__(
        self,
        loop: Loop,
        moments: Callable[[float], Vector],
        gains: Vector,
        reference: Callable[[float], Vector],
        clock: Callable[[float], float] = float,
        periods: Vector | None = None,
    ) -> None:
        self._loop, self._moments, self._gains = loop, moments, gains
        self._reference, self._clock, self._periods = reference, clock, periods
        self.samples: list[Sample] = []
        self.stopped = ""
        self.timed_out = False
        #: The expression that vanishes, if that is why.
        self.singularity = ""

    def run(self, start: Vector, grid: Vector, check: Check) -> None:
        """From the first time of ``grid`` to its last, with a sample at each."""
        with np.errstate(all="ignore"):
            self._begin(start, float(grid[0]))
            try:
                self._advance(grid, check)
            except OutOfTime as error:
                cause = f"the limit of {error.seconds:g} seconds of computing was reached"
                self.stopped = f"Stopped at t = {self._clock(self.samples[-1].time):.4g}: {cause}."
                self.timed_out = True

    def _begin(self, start: Vector, time: float) -> None:
        loop = self._loop
        factors = np.abs(loop.factors(start, self._moments(time)))
        if factors.size and factors.min() < 1e-9:
            name = self._name(int(factors.argmin()))
            raise DflError(f"The initial state is singular: {name} vanishes there.")
        try:
            self._last = self._sample(time, start[: loop.size], start[loop.size :])
        except Undefined:
            raise DflError(
                "No inputs satisfy the feedback law at the initial state. Start nearer to the "
                "reference, or choose slower poles."
            ) from None
        self.samples.append(self._last)

    def _advance(self, grid: Vector, check: Check) -> None:
        from scipy.integrate import DOP853

        size, duration = self._loop.size, grid[-1] - grid[0]
        state = self._last.point[:size]
        limits = {"first_step": duration * 1e-6, "max_step": duration / 50}
        solver = DOP853(self._rates, grid[0], state, grid[-1], rtol=1e-9, atol=1e-11, **limits)
        for _ in range(MAX_STEPS):
            check()
            solver.step()
            left = grid[-1] - solver.t  # The last step is cut to fit, so it may be tiny.
            if solver.status == "failed" or solver.step_size < 1e-11 * duration < left:
                return self._stall("the solver can go no further", solver.t)
            between = solver.dense_output()
            times = grid[len(self.samples) : np.searchsorted(grid, solver.t, side="right")]
            for count, time in enumerate((*times, solver.t)):
                if not (sample := self._regular(time, between(time))):
                    return self._close_in(time, between)
                self._last = sample
                if count < len(times):
                    self.samples.append(sample)
            if solver.status == "finished":
                return None
        cause = f"{MAX_STEPS:,} steps were not enough. Choose slower poles or a shorter duration"
        return self._stall(cause, solver.t)

    def _rates(self, time: float, state: Vector) -> Vector:
        loop = self._loop
        try:
            guess, wanted = self._last.point[loop.size :], self._reference(time)
            state = loop.set.nearest(state, parameters := self._moments(time))
            wanted = wanted + self._jumps(state, guess, wanted, parameters)
            return loop.rates(loop.solve(state, guess, wanted, self._gains, parameters), parameters)
        except Undefined:
            return np.full(loop.size, np.nan)  # The solver then tries a shorter step.

    def _jumps(self, state: Vector, guess: Vector, wanted: Vector, parameters: Vector) -> Vector:
        """The whole periods between the reference and the flag."""
        if self._periods is None or not self._periods.any():
            return np.zeros_like(wanted)
        flag = self._loop.equations(np.r_[state, guess], parameters)[: len(wanted)]
        turns = np.round((flag - wanted) / np.where(self._periods, self._periods, np.inf))
        return turns * self._periods

    def _sample(self, time: float, state: Vector, guess: Vector) -> Sample:
        loop, parameters, wanted = self._loop, self._moments(time), self._reference(time)
        drift = loop.set.gaps(state, parameters).max() if loop.set else 0.0
        state = loop.set.nearest(state, parameters)
        jumps = self._jumps(state, guess, wanted, parameters)
        point = loop.solve(state, guess, wanted + jumps, self._gains, parameters)
        values, slopes = loop.linearized(point, parameters)
        inputs = loop.compensator(point, parameters)[: len(loop.law.inputs)]
        if not np.abs(np.concatenate([point, inputs, values, wanted])).max() < _HUGE:
            raise Undefined
        sign = np.linalg.slogdet(self._gains @ slopes)[0]
        factors = loop.factors(point, parameters)
        flag = values[: len(wanted)] - jumps
        return Sample(time, point, inputs, flag, wanted, factors, sign, parameters, drift)

    def _regular(self, time: float, state: Vector) -> Sample | None:
        first = self.samples[0]
        try:
            sample = self._sample(time, state, self._last.point[self._loop.size :])
        except Undefined:
            return None
        clear = (sample.factors / first.factors > _NEAR).all()
        return sample if clear and sample.orientation == first.orientation else None

    def _close_in(self, bad: float, between: Callable[[float], Vector]) -> None:
        for _ in range(30):
            middle = (self._last.time + bad) / 2
            if sample := self._regular(middle, between(middle)):
                self._last = sample
            else:
                bad = middle
        self._stall("the decoupling matrix becomes singular", bad)

    def _stall(self, otherwise: str, time: float) -> None:
        """End the run, and blame whatever is to blame."""
        last = self._last
        shares = last.factors / self.samples[0].factors
        if _fails(self._reference, time):
            cause = "the reference, or a derivative of it, is unbounded or not defined there"
        elif self._loop.law.signals and _fails(self._moments, time):
            cause = "a signal, or a derivative of it, is unbounded or not defined there"
        elif shares.size and shares.min() < 0.05:
            index = int(shares.argmin())
            self.singularity = format_expression(self._loop.watched[index])
            cause = f"{self._name(index)} is about to vanish, and the controller is singular there"
        elif max(np.abs(last.point).max(), np.abs(last.flag).max()) > 1e9:
            cause = "the solution grows without bound"
        else:
            cause = otherwise
        # The last instant is left out where the inputs are so large that they would flatten a plot.
        usual = max(np.abs(sample.inputs).max() for sample in self.samples)
        if last.time > self.samples[-1].time and np.abs(last.inputs).max() <= 10 * usual:
            self.samples.append(last)
        self.stopped = f"Stopped at t = {self._clock(last.time):.4g}: {cause}."

    def _name(self, index: int) -> str:
        return self._loop.law.describe(self._loop.watched[index])


def _fails(function: Callable[[float], Vector], time: float) -> bool:
    try:
        return bool(np.abs(function(time * (1 + 1e-6))).max() > 1e13)
    except Undefined:
        return True
