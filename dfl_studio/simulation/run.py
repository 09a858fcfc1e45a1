"""From a result and its settings to a trajectory."""

import time
from collections.abc import Iterator
from functools import cache
from threading import Event

import numpy as np

from dfl_studio.errors import Cancelled, DflError, InputError
from dfl_studio.simulation.integration import Integration
from dfl_studio.simulation.law import Law
from dfl_studio.simulation.loop import Loop
from dfl_studio.simulation.numeric import Check, Vector
from dfl_studio.simulation.quantities import Quantities
from dfl_studio.simulation.references import STILL, Course, References
from dfl_studio.simulation.settings import Settings, read_settings, refusal
from dfl_studio.simulation.start import Starts
from dfl_studio.simulation.trajectory import Trajectory
from dfl_studio.synthesis.result import Result

DEFAULT_DURATION = 10.0


class _OutOfTime(DflError):
    pass


def simulate(
    result: Result, settings: str = "", *, time_limit: float = 60, cancel: Event | None = None
) -> Trajectory:
    """Integrate the plant under the precompensator and the linearizing feedback.

    ``settings`` holds ``simulate:`` lines, and may be the whole text of the system's file.
    After ``time_limit`` seconds the trajectory so far is returned. Setting ``cancel`` raises
    `Cancelled`.

    >>> from dfl_studio import linearize, parse
    >>> run = simulate(linearize(parse("x' = u")), "simulate: follow x = sin(t)")
    >>> round(float(run.inputs["u"][0]), 6)
    1.0
    """
    given = read_settings(settings)
    return Experiment(Loop(Law(result)), given).run(time_limit, cancel)


class Experiment:
    """Settings, checked against the result that they are to be used with."""

    def __init__(self, loop: Loop, settings: Settings) -> None:
        self._loop, law = loop, loop.law
        self._quantities = quantities = Quantities(law, settings)
        self._parameters = np.array(list(quantities.parameters.values()))
        self.references = References(law, quantities, settings.references)
        self._gains = loop.gains(quantities.poles())
        self._given = quantities.start()
        self._placed = bool(settings.references)
        self._duration = quantities.number(settings.duration) if settings.duration else None
        if self._duration is not None and not 1e-9 <= self._duration <= 1e9:
            raise refusal(settings.duration, "the duration must be between 1e-9 and 1e9")

    def run(self, time_limit: float = 60, cancel: Event | None = None) -> Trajectory:
        deadline = time.monotonic() + time_limit

        def check() -> None:
            if cancel and cancel.is_set():
                raise Cancelled("the simulation was stopped")
            if time.monotonic() > deadline:
                raise _OutOfTime(f"The simulation did not start within {time_limit:g} seconds.")

        first: Trajectory | DflError | None = None
        for course, start, duration in self._attempts(check):
            integration = Integration(self._loop, self._parameters, self._gains, course.flag)
            try:
                integration.run(start, duration, check)
            except _OutOfTime:
                reached = integration.samples[-1].time
                cause = f"the limit of {time_limit:g} seconds of computing was reached"
                integration.stopped = f"Stopped at t = {reached:.4g}: {cause}."
                return self._trajectory(integration, course, duration)
            except (Cancelled, InputError):
                raise
            except DflError as error:
                first = first or error
                continue
            if not integration.stopped:
                return self._trajectory(integration, course, duration)
            if not isinstance(first, Trajectory):
                first = self._trajectory(integration, course, duration)
        if isinstance(first, Trajectory):
            return first
        assert first
        raise first

    def _attempts(self, check: Check) -> Iterator[tuple[Course, Vector, float]]:
        """Where the motion is left open, ever gentler and then shorter ones, from other points."""
        loop, point = self._loop, self._quantities.operating_point()
        starts = Starts(loop, self._parameters, self._given, point, check)
        points, usual = cache(starts.calm), self._duration or DEFAULT_DURATION
        steady = 0
        if self.references.drifts:
            # How far from rest the system must be is not for the user's start to say.
            free = Starts(loop, self._parameters, {}, {}, check).calm if self._given else points
            flag = loop.equations(free(1.0)[0], self._parameters)[: len(loop.orders)]
            steady = int(loop.orders[np.abs(flag) >= STILL].max(initial=0))
        # The clearance of the start, its rank, the size of the motion, and the duration.
        plans = [(1.0, 0, 1.0, usual)]
        if self.references.adjustable:
            plans += [(1, 0, 0.2, usual), (1, 1, 0.2, usual), (1, 2, 0.05, usual)]
            plans += [(0.05, 0, 0.01, usual)]
            if not self._duration and not self._placed:
                plans += [(1, 0, 0.05, 3), (0.2, 0, 0.01, 2), (1, 1, 0.01, 1), (1, 0, 0.002, 0.2)]
        for clearance, rank, size, duration in plans:
            calm = points(clearance)
            start = calm[rank % len(calm)]
            flag = loop.equations(start, self._parameters)[: len(loop.orders)]
            course = self.references.course(flag, steady, duration, size)
            if not np.array_equal(course.start, flag):
                start = starts.nearest(course.start, [start, *(p for p in calm if p is not start)])
            yield course, start, duration

    def _trajectory(self, integration: Integration, course: Course, duration: float) -> Trajectory:
        loop, law, samples = self._loop, self._loop.law, integration.samples
        points, inputs, flags, wanted = (
            np.array([getattr(sample, name) for sample in samples]).T
            for name in ("point", "inputs", "flag", "wanted")
        )

        def named(rows: Vector) -> dict[str, Vector]:
            outputs = self.references.outputs
            return {str(o.name): o.scale * rows[loop.heads[o.index]] + o.shift for o in outputs}

        remarks = list(self._quantities.remarks)
        for u, values in zip(law.system.inputs, inputs, strict=True):
            if u in self._given and not np.isclose(values[0], self._given[u], 1e-3, 1e-3):
                remarks.append(f"The feedback law sets {u}, which starts at {values[0]:.4g}.")
        return Trajectory(
            time=np.array([sample.time for sample in samples]),
            outputs=named(flags),
            references=named(wanted),
            states=dict(zip(map(str, law.x), points, strict=False)),
            compensator_states=dict(zip(map(str, law.z), points[len(law.x) :], strict=False)),
            inputs=dict(zip(map(str, law.system.inputs), inputs, strict=True)),
            stopped=integration.stopped,
            singularity=integration.singularity,
            remarks=tuple(dict.fromkeys(remarks)),
            duration=duration,
            parameters={str(p): value for p, value in self._quantities.parameters.items()},
            options=course.options,
        )
