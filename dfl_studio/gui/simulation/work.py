"""What the background thread of the Simulation and Plan tabs does. It alone imports SciPy."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event
from typing import TYPE_CHECKING, Any

from dfl_studio.errors import Cancelled, DflError
from dfl_studio.gui.jobs import Failed, Job, JobRunner

if TYPE_CHECKING:
    from dfl_studio.planning import Plan
    from dfl_studio.simulation import Trajectory
    from dfl_studio.simulation.loop import Loop
    from dfl_studio.synthesis.result import Result

_KEPT_PLANS = 8


@dataclass(frozen=True)
class Outcome:
    """A trajectory or a problem."""

    trajectory: Trajectory | None = None
    problem: DflError | None = None
    #: The flat outputs, as the settings name them. None if the result has no controller.
    outputs: tuple[str, ...] | None = None


class Simulator:
    """Keeps the compiled formulas of the last result and its last plans, which are slow to make."""

    def __init__(self) -> None:
        self._loop: Loop | None = None
        self._functions: dict[str, str] = {}
        self._outputs: tuple[str, ...] = ()
        self._runner: JobRunner | None = None
        self._planned: Result | None = None
        self._plans: dict[str, Plan] = {}

    def submit(self, work: Callable[[], Any], done: Callable[[Any], object], failed: Failed) -> Job:
        """`plan` and `run` must go through this, so that one thread has the caches."""
        self._runner = self._runner or JobRunner("simulation")
        return self._runner.submit(work, done, failed)

    def close(self) -> None:
        if self._runner:
            self._runner.close()

    def plan(self, result: Result, text: str, cancel: Event) -> Plan:
        """An undo, or a change of poles or start, finds its plan waiting."""
        from dfl_studio.planning import plan
        from dfl_studio.planning.lines import payloads
        from dfl_studio.simulation.settings import read_settings

        if result is not self._planned:
            self._planned, self._plans = result, {}
        settings = read_settings(text)
        key = repr(
            (payloads(text, "plan"), settings.parameters, settings.signal, settings.function)
        )
        found = self._plans.pop(key, None) or plan(result, text, cancel=cancel)
        self._plans = {**dict([*self._plans.items()][-_KEPT_PLANS:]), key: found}
        return found

    def run(self, result: Result, text: str, cancel: Event) -> Outcome:
        from dfl_studio.planning.tracking import track, tracks
        from dfl_studio.simulation.law import Law, obstacle, output_names
        from dfl_studio.simulation.loop import Loop
        from dfl_studio.simulation.numeric import stop_when
        from dfl_studio.simulation.run import Experiment
        from dfl_studio.simulation.settings import read_settings

        if reason := obstacle(result):
            return Outcome(problem=DflError(reason))
        if self._loop is None or self._loop.law.result is not result:
            self._loop, self._outputs = None, output_names(result)
        try:
            settings = read_settings(text)
            if self._loop is None or settings.function != self._functions:
                self._loop = Loop(Law(result, settings.function), stop_when(cancel))
                self._functions = settings.function
            if tracks(text):
                self._outputs, motion = output_names(result), self.plan(result, text, cancel)
                run = track(result, motion, text, stop_when(cancel, 60), self._loop)
                return Outcome(run, outputs=self._outputs)
            experiment = Experiment(self._loop, settings)
            self._outputs = tuple(str(output.name) for output in experiment.references.outputs)
            return Outcome(experiment.run(cancel=cancel), outputs=self._outputs)
        except Cancelled:
            raise
        except DflError as problem:
            return Outcome(problem=problem, outputs=self._outputs)
