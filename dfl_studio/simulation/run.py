"""From a result and its settings to a trajectory."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from threading import Event
from typing import NamedTuple

import numpy as np
import sympy

from dfl_studio.errors import Cancelled, DflError, InputError
from dfl_studio.simulation.alarms import alarms, singular_start
from dfl_studio.simulation.integration import Integration, instants
from dfl_studio.simulation.law import Law, period_of
from dfl_studio.simulation.loop import Loop
from dfl_studio.simulation.moments import Moments
from dfl_studio.simulation.numeric import Check, OutOfTime, Undefined, Vector, stop_when
from dfl_studio.simulation.portable import VANISHED
from dfl_studio.simulation.quantities import Quantities
from dfl_studio.simulation.recording import overruled, recorded
from dfl_studio.simulation.references import STILL, Course, Plan, References
from dfl_studio.simulation.settings import Settings, settings_for
from dfl_studio.simulation.start import Starts, start_on_set
from dfl_studio.simulation.steady import settled
from dfl_studio.simulation.trajectory import Trajectory
from dfl_studio.synthesis.result import Result

DEFAULT_DURATION = 10.0
_COASTS = 4


class _Attempt(NamedTuple):
    course: Course
    start: Vector
    duration: float
    #: A warning, if the start was moved off a singularity.
    detour: str


def simulate(
    result: Result,
    *,
    settings: str | None = None,
    time_limit: float = 60,
    cancel: Event | None = None,
) -> Trajectory:
    """The public `simulate`, but for ``plan:`` lines, which belong to the layer above."""
    given = settings_for(result.system, settings)
    return Experiment(Loop(Law(result, given.function), stop_when(cancel)), given).run(
        time_limit, cancel
    )


class Experiment:
    """Settings, checked against the result that they are to be used with."""

    def __init__(self, loop: Loop, settings: Settings) -> None:
        self._loop, law = loop, loop.law
        self._quantities = quantities = Quantities(law, settings)
        self._moments = Moments(law, quantities, settings.signal)
        #: At the start.
        self._parameters = self._moments.regular(0)
        self.references = References(law, quantities, settings.references)
        poles = quantities.poles()
        self._gains = loop.gains(poles)
        self._rate = max((abs(pole) for chain in poles for pole in chain), default=0.0)
        self._given = quantities.start()
        if loop.set:
            self._given, remark = start_on_set(loop, self._parameters, self._given, settings.start)
            quantities.remarks += filter(None, [remark])
        self._placed = bool(settings.references)
        self._duration = quantities.duration()
        self._usual, remark = (
            (self._duration, "") if self._duration else self._moments.horizon(DEFAULT_DURATION)
        )
        quantities.remarks += filter(None, [remark])
        quantities.remarks += law.function_remarks()

    def run(self, time_limit: float = 60, cancel: Event | None = None) -> Trajectory:
        check = stop_when(cancel, time_limit)
        first: Trajectory | DflError | None = None
        loop = self._loop
        # An arctangent need not jump, and a reference may start more than π/2 away from it.
        jumps = [0 if entry.has(sympy.atan) else period_of(entry) for entry in loop.law.flag]
        periods = np.array(jumps) * (loop.orders == 0)
        for attempt in self._attempts(check):
            course, start, duration, _ = attempt
            integration = Integration(
                loop, self._moments, self._gains, course.flag, periods=periods
            )
            try:
                self._require_piece(start)
                integration.run(start, instants(duration), check)
            except (Cancelled, InputError, OutOfTime):
                raise
            except DflError as error:
                first = first or error
                continue
            if not integration.stopped or integration.timed_out:
                return self._trajectory(integration, attempt)
            if not isinstance(first, Trajectory):
                first = self._trajectory(integration, attempt)
        if isinstance(first, Trajectory):
            return first
        assert first
        raise first

    def _require_piece(self, point: Vector) -> None:
        """On another piece of the constraint set, the flag need not be the outputs' derivatives."""
        loop, step = self._loop, 1e-6
        if not loop.set or loop.law.implicit:
            return
        with suppress(Undefined):
            motion = np.zeros(len(point))
            motion[: loop.size] = loop.rates(point, self._parameters)
            step /= 1 + np.abs(motion).max()
            flag, later = (loop.equations(point + h * motion, self._moments(h)) for h in (0, step))
            rates, wanted = ((later - flag) / step)[:-1], flag[1:]
            if (abs(rates - wanted)[loop.orders[1:] > 0] > 0.01 * (1 + abs(flag).max())).any():
                raise DflError(
                    "The start is on another piece of the constraint set than the one analysed, "
                    "and the controller does not hold there. Put it on a 'point:' line, and "
                    "search again."
                )

    def first_point(self) -> Vector | None:
        """Where a run would begin, with the v that the feedback law gives there."""
        for course, start, _, _ in self._attempts(lambda: None):
            try:
                return self._solved(start, course)
            except Undefined:
                continue
        return None

    def _solved(self, point: Vector, course: Course) -> Vector:
        state, guess = np.split(point, [self._loop.size])
        return self._loop.solve(state, guess, course.flag(0), self._gains, self._parameters)

    def _attempts(self, check: Check) -> Iterator[_Attempt]:
        loop, point = self._loop, self._quantities.operating_point()
        starts = Starts(loop, self._parameters, self._given, point, check)
        points = cache(starts.calm)
        usual, steady = settled(starts, points(1.0, False))
        if self.references.drifts and self._given:
            # How far from rest the system must be is not for the user's start to say.
            free = Starts(loop, self._parameters, {}, {}, check)
            steady = settled(free, free.calm())[1]
        for plan in self._plans():
            calm = usual if plan.clearance == 1 else points(plan.clearance, plan.coast)
            start = calm[plan.rank % len(calm)]
            flag = loop.equations(start, self._parameters)[: len(loop.orders)]
            course = self.references.course(flag, steady, plan, bool(point))
            if not np.array_equal(course.start, flag):
                start = starts.nearest(course.start, [start, *(p for p in calm if p is not start)])
            start, detour = self._matched(start, course)
            if not detour and self.references.drifts and (self._given or point):
                detour = self._forced_motion(start, usual[0], points)
            yield _Attempt(course, start, plan.duration, detour)

    def _matched(self, start: Vector, course: Course) -> tuple[Vector, str]:
        """With the compensator's state set as the exports set it, or else with a warning."""
        loop, law, parameters = self._loop, self._loop.law, self._parameters
        free = [i for i in law.settable if law.variables[i] not in self._given]
        if not (free and self._placed) or self._given.keys() & set(law.system.inputs):
            return start, ""
        try:
            matched = loop.matched(start, free, course.start, parameters)
            if (loop.shares(matched, start, parameters) > VANISHED).all():
                point = self._solved(matched, course)
                if not loop.is_near_singular(point, self._gains, self._rate, parameters):
                    return point, ""
        except Undefined:
            return start, ""
        if np.allclose(matched[free], start[free], 1e-3, 0):
            return start, ""  # Nothing was moved, and the run has its own alarm.
        return start, singular_start(loop, parameters, matched, start, "on the reference")

    def _forced_motion(
        self, start: Vector, calm: Vector, points: Callable[[float, bool], list[Vector]]
    ) -> str:
        """A warning if the user's start accelerates only so as to keep off a singularity."""
        loop, parameters = self._loop, self._parameters
        flag = loop.equations(calm, parameters)[: len(loop.orders)]
        if (np.abs(flag[loop.orders >= 2]) < STILL).all():
            return ""
        rest = points(0.0, False)[0]
        if (loop.shares(rest, start, parameters) > 0.01).all():
            return ""
        return singular_start(loop, parameters, rest, start, "at rest")

    def _plans(self) -> Iterator[Plan]:
        """Where the motion is left open, ever gentler and then shorter ones, from other points."""
        usual = self._usual
        yield Plan(usual)
        if not self.references.adjustable:
            return
        yield from (Plan(usual, size, rank) for size, rank in ((0.2, 0), (0.2, 1), (0.05, 2)))
        yield Plan(usual, 0.01, clearance=0.05)
        if self.references.may_be_arc:
            yield from (Plan(usual, size, rank, arc=True) for size in (5, 1) for rank in (0, 1))
        if not self._placed:
            yield from (Plan(usual, 0.005, rank, 0.1, coast=True) for rank in range(_COASTS))
            if not self._duration:
                short = Plan(3, 0.05), Plan(2, 0.01, 0, 0.2), Plan(1, 0.01, 1), Plan(0.2, 0.002)
                yield from (plan for plan in short if plan.duration < usual)

    def _trajectory(self, integration: Integration, attempt: _Attempt) -> Trajectory:
        course, loop, samples = attempt.course, self._loop, integration.samples
        run = recorded(loop, self._moments, self.references.outputs, samples)
        found = alarms(loop, self._gains, self._rate, samples)
        warnings = tuple(filter(None, (attempt.detour, *found)))
        remarks = [*warnings, *self._quantities.remarks]
        if course.arc:
            remarks.append("A whole circle meets a singularity, so the reference is an arc of one.")
        return replace(
            run,
            stopped=integration.stopped,
            singularity=integration.singularity,
            warnings=warnings,
            remarks=tuple(dict.fromkeys([*remarks, *overruled(run, self._given)])),
            duration=attempt.duration,
            options=course.options,
        )
