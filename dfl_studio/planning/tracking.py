"""The closed loop along a plan, from a start beside it.

A plan that rests is y(s(t)), and the feedback is singular at rest. So the loop is closed in the
time s, in which the plant never rests. By `rescaling`, that motion with its speeds multiplied by ṡ
is one of the plant itself. The errors then decay with the way travelled, not while it stands.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from math import factorial
from threading import Event
from typing import Any

import numpy as np
from sympy import Symbol

from dfl_studio.errors import DflError
from dfl_studio.planning.batch import Array, batched
from dfl_studio.planning.lines import payloads, read_lines
from dfl_studio.planning.motion import Plan
from dfl_studio.planning.planner import plan
from dfl_studio.planning.plant import Plant
from dfl_studio.planning.request import Reader
from dfl_studio.planning.rescaling import PACE, SURGE, rescaling_of
from dfl_studio.simulation import run as free
from dfl_studio.simulation.alarms import alarms
from dfl_studio.simulation.integration import Integration, Sample, instants
from dfl_studio.simulation.law import Law, period_of
from dfl_studio.simulation.loop import Loop
from dfl_studio.simulation.moments import Moments
from dfl_studio.simulation.numeric import Check, Undefined, stop_when
from dfl_studio.simulation.quantities import Output, Quantities
from dfl_studio.simulation.recording import overruled, recorded
from dfl_studio.simulation.settings import read_settings
from dfl_studio.simulation.start import Starts, start_on_set
from dfl_studio.simulation.trajectory import Trajectory
from dfl_studio.synthesis.result import Result

#: The default poles are so fast that the plan lasts this many of their time constants.
_TIME_CONSTANTS = 12
#: The initial errors to try, as shares of how far each output moves.
_DISTURBANCES = (0.03, 0.003, 0.0003)


def simulate(
    result: Result,
    *,
    settings: str | None = None,
    time_limit: float = 60,
    cancel: Event | None = None,
) -> Trajectory:
    """Integrate the plant under the precompensator and the linearizing feedback.

    The reference, start, poles and parameters come from the ``simulate:`` lines that the system
    was read with, or from those in ``settings`` if it is given. If they give no reference and there
    are ``plan:`` lines, the plan is tracked. The rest is chosen automatically.
    A run that nears a singularity, or passes ``time_limit`` seconds of computing, is returned as
    far as it got, and its ``stopped`` says why. Its ``warnings`` tell of a singular start and of
    inputs that run away. Setting ``cancel`` raises `Cancelled`.

    >>> from dfl_studio import linearize, parse
    >>> run = simulate(linearize(parse("x' = u")), settings="simulate: follow x = sin(t)")
    >>> round(float(run.inputs["u"][0]), 6)
    1.0
    """
    text = result.system.text if settings is None else settings
    if not tracks(text):
        return free.simulate(result, settings=text, time_limit=time_limit, cancel=cancel)
    motion = plan(result, text, time_limit=time_limit, cancel=cancel)
    return track(result, motion, text, stop_when(cancel, time_limit))


def tracks(text: str) -> bool:
    """Whether a simulation with these lines follows their plan."""
    return bool(payloads(text, "plan")) and not read_settings(text).references


def track(
    result: Result, motion: Plan, text: str, check: Check = lambda: None, loop: Loop | None = None
) -> Trajectory:
    """``motion`` is the plan of ``text``. ``loop`` saves compiling the result's formulas again."""
    loop = loop or Loop(Law(result, read_settings(text).function), check)
    return _Tracker(loop, motion, text, check).run()


def _flag(motion: Plan, indices: tuple[int, ...], first: float, last: float) -> Any:
    """The flag on one leg as a single `PPoly`, which at both ends has the leg's own side."""
    from scipy.interpolate import PPoly

    outputs, margin = motion.flat_outputs, 1e-9 * (last - first)
    breaks = np.unique(np.concatenate([y.x for y in outputs]))
    inner = breaks[(breaks > first + margin) & (breaks < last - margin)]
    starts = np.r_[breaks[np.abs(breaks - first) <= margin].max(initial=first), inner]
    entries = [(y, j) for y, k in zip(outputs, indices, strict=True) for j in range(k + 1)]
    powers = range(max(len(y.c) for y in outputs))[::-1]
    taylor = [[y(starts, j + n) / factorial(n) for y, j in entries] for n in powers]
    return PPoly(np.swapaxes(taylor, 1, 2), np.r_[starts, last])


class _Tracker:
    def __init__(self, loop: Loop, motion: Plan, text: str, check: Check) -> None:
        self._loop, self._motion, self._text, self._check = loop, motion, text, check
        self._settings = settings = read_settings(text)
        law = loop.law
        self._quantities = quantities = Quantities(law, settings)
        self._moments = Moments(law, quantities, settings.signal)
        self._remarks = [*motion.remarks, *law.function_remarks()]
        self._pole = -float(f"{_TIME_CONSTANTS / motion.duration:.2g}")
        poles = quantities.poles(self._pole)
        self._gains = loop.gains(poles)
        self._rate = max((abs(pole) for chain in poles for pole in chain), default=0.0)
        self._duration = min(quantities.duration() or np.inf, motion.duration)
        if (quantities.duration() or 0) > motion.duration:
            self._remarks.append(f"The run ends with the plan, at t = {motion.duration:g}.")
        if settings.references:
            self._remarks.append("The plan takes the place of the 'simulate:' lines' references.")
        self._scaling = motion.time_scaling
        rescaling = rescaling_of(law, quantities.parameters) if self._scaling else None
        real, variables = rescaling.real if rescaling else {}, (*law.x, *law.system.inputs)
        symbols = (*variables, PACE, SURGE)
        self._real = batched(symbols, (real.get(s, s) for s in variables), quantities.parameters)
        #: The plant's speeds, and the compensator's states that are among them.
        self._speeds = {*(rescaling.speeds if rescaling else ())}
        feedback = dict(zip(law.system.inputs, law.inputs, strict=True))
        self._speeds |= {feedback[u] for u in self._speeds if feedback.get(u) in law.z}
        self._given = self._read_start()

    def _clock(self, time: Array | float, order: int = 0) -> Array:
        """s, or a derivative of it."""
        if self._scaling:
            return np.asarray(self._scaling(time, order))
        return np.asarray(time, float) if order == 0 else np.full(np.shape(time), float(order == 1))

    def _time(self, s: float) -> float:
        return float(np.interp(s, self._clock(self._motion.time), self._motion.time))

    def _read_start(self) -> dict[Symbol, float]:
        """The ``start`` line, in the time s."""
        law, quantities, table = self._loop.law, self._quantities, dict(self._settings.start)
        pace, among = float(self._clock(0, 1)), (*law.x, *law.z, *law.system.inputs)
        for name in [*table] if pace < 1e-9 else ():
            speed = quantities.named(name, among, "a state or an input") in self._speeds
            if speed and quantities.number(table.pop(name)):
                self._remarks.append(f"The plan starts from rest, so {name} starts at 0.")
        given = Quantities(law, replace(self._settings, start=table)).start()
        if self._loop.set and given:
            given, remark = start_on_set(self._loop, self._moments(0), given, table)
            self._remarks += filter(None, [remark])
        return {s: value / pace if s in self._speeds else value for s, value in given.items()}

    def run(self) -> Trajectory:
        """With no start given, the largest of the initial errors from which it gets to the end."""
        *larger, least = (0.0,) if self._settings.start else _DISTURBANCES
        for share in larger:
            with suppress(_NoStart):
                samples, last = self._fly(share)
                if not last.stopped or last.timed_out:
                    return self._trajectory(samples, last)
        return self._trajectory(*self._fly(least))

    def _fly(self, share: float) -> tuple[list[Sample], Integration]:
        """Samples in the time s, but for their own ``time``, and the last leg that was begun."""
        loop, motion, times = self._loop, self._motion, instants(self._duration)
        periods = np.array([period_of(entry) for entry in loop.law.flag]) * (loop.orders == 0)
        samples: list[Sample] = []
        reached = None
        for first, last in pairwise((0.0, *motion.stops, motion.duration)):
            flag = _flag(motion, loop.law.indices, *self._clock(np.array([first, last])))
            start = self._planned(first, flag, periods)
            if reached is None:
                start = self._disturbed(start, share)
            else:  # The plant stays where it has stopped, and the compensator turns round.
                stays = [i for i, x in enumerate(loop.law.x) if x not in self._speeds]
                start[stays] = reached[stays]
            own = times[len(samples) : np.searchsorted(times, last, "right")]
            marks = np.r_[first, own, min(last, self._duration)]
            leg = Integration(loop, self._moments, self._gains, flag, self._time, periods)
            leg.run(start, np.maximum.accumulate(self._clock(marks)), self._check)
            for time, sample in zip(own, leg.samples[1:], strict=False):
                on_time = sample.time >= self._clock(
                    time
                )  # A run that stops adds its last instant.
                samples.append(replace(sample, time=time if on_time else self._time(sample.time)))
            if leg.stopped or last >= self._duration:
                break
            reached = leg.samples[-1].point
        return samples or leg.samples[:1], leg

    def _planned(self, time: float, flag: Any, periods: Array) -> Array:
        """The plan's point in the time s, where a leg begins."""
        loop, motion, parameters = self._loop, self._motion, self._moments(time)
        # At rest the speeds in s cannot be read off the table, but they can a row later.
        row = int(np.argmax((motion.time >= time) & (self._clock(motion.time, 1) > 1e-9)))
        pace = self._clock(motion.time[row], 1)
        states = [
            motion.states[str(x)][row] / (pace if x in self._speeds else 1) for x in loop.law.x
        ]
        guess = np.r_[states, [values[row] for values in motion.compensator.values()]]
        wanted = flag(self._clock(time))
        gaps = loop.equations(guess, parameters)[: len(wanted)] - wanted
        wanted += periods * np.round(gaps / np.where(periods, periods, np.inf))
        return self._with_flag(wanted, guess, parameters)

    def _with_flag(self, wanted: Array, guess: Array, parameters: Array) -> Array:
        """By Newton's method, which from so near stays on the plan's branch."""
        point = guess.copy()
        with suppress(Undefined, np.linalg.LinAlgError):
            for _ in range(20):
                gaps, slopes = self._loop.determining(point, parameters)
                gaps[: len(wanted)] -= wanted
                lengths = np.linalg.norm(slopes, axis=1).clip(1e-100)
                step = np.linalg.lstsq(slopes / lengths[:, None], gaps / lengths)[0]
                point -= step
                if np.abs(step).max() <= 1e-9 * np.abs(point).max(initial=1e-9):
                    return point
        raise _NoStart("No state was found beside the plan. Give one on a 'simulate: start' line.")

    def _disturbed(self, start: Array, share: float) -> Array:
        """What the ``start`` line leaves out is the plan's. With none, the outputs are shifted."""
        loop, parameters = self._loop, self._moments(0)
        if share:
            s = self._clock(self._motion.time)
            travel = np.array([np.ptp(y(s)) for y in self._motion.flat_outputs])
            wanted = loop.equations(start, parameters)[: len(loop.orders)]
            wanted[loop.heads] += share * travel * (-1) ** np.arange(len(travel))
            return self._with_flag(wanted, start, parameters)
        pairs = zip(loop.law.variables, start, strict=True)
        start = np.array([self._given.get(symbol, value) for symbol, value in pairs])
        try:
            return Starts(loop, parameters, self._given, {}).on_set(start)
        except Undefined:
            raise _NoStart("The start is too far from the plan's, on the constraint set.") from None

    def _trajectory(self, samples: list[Sample], last: Integration) -> Trajectory:
        loop, law, motion = self._loop, self._loop.law, self._motion
        outputs = [Output(name, index) for index, name in enumerate(law.output_names)]
        run = recorded(loop, self._moments, outputs, samples)
        time, size = run.time, len(law.x)
        table = np.array([*run.states.values(), *run.inputs.values()]).T
        table = self._real(table, np.c_[self._clock(time, 1), self._clock(time, 2)])
        planned = {**motion.states, **motion.inputs}
        run = replace(
            run,
            states=dict(zip(run.states, table.T[:size], strict=True)),
            inputs=dict(zip(run.inputs, table.T[size:], strict=True)),
            planned={name: np.interp(time, motion.time, row) for name, row in planned.items()},
            limits=self._limits(time, table),
        )
        warnings = tuple(alarms(loop, self._gains, self._rate, samples))
        remarks = [*warnings, *self._quantities.remarks, *self._remarks]
        remarks += [*overruled(run, self._given), *_passed(run)]
        return replace(
            run,
            stopped=last.stopped,
            singularity=last.singularity,
            warnings=warnings,
            remarks=tuple(dict.fromkeys(remarks)),
            duration=self._duration,
            options={("", "poles"): f"{self._pole:g}"},
        )

    def _limits(self, time: Array, table: Array) -> tuple[tuple[str, Array, float, float], ...]:
        plant = Plant(self._loop.law.result, self._settings)
        system, parameters = plant.law.system, plant.parameters
        limits = Reader(system, parameters, plant.concrete).request(read_lines(self._text)).limits
        symbols = (*system.states, *system.inputs, plant.time)
        values = batched(symbols, (each.formula for each in limits), parameters)
        pairs = zip(limits, values(table, time[:, None]).T, strict=True)
        return tuple((each.name, row, each.low, each.high) for each, row in pairs)


class _NoStart(DflError):
    pass


def _passed(run: Trajectory) -> Iterator[str]:
    """The plan keeps its limits, but the feedback that is added to it knows nothing of them."""
    peaks = []
    for name, values, low, high in run.limits:
        excess = np.nan_to_num(np.maximum(low - values, values - high))
        if excess.max() > 1e-3 * np.ptp(np.nan_to_num(values)) + 1e-9:
            peaks.append(f"{name} reaches {values[excess.argmax()]:.4g}")
    if peaks:
        yield f"The feedback does not keep the plan's limits: {', '.join(peaks)}."
