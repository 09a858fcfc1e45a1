"""What the pane's background thread does. It alone imports SciPy."""

from __future__ import annotations

from dataclasses import dataclass
from threading import Event
from typing import TYPE_CHECKING

from dfl_studio.errors import Cancelled, DflError

if TYPE_CHECKING:
    from dfl_studio.simulation import Trajectory
    from dfl_studio.simulation.loop import Loop
    from dfl_studio.synthesis.result import Result


@dataclass(frozen=True)
class Outcome:
    """A trajectory or a problem."""

    trajectory: Trajectory | None = None
    problem: DflError | None = None
    #: The flat outputs, as the settings name them. None if the result has no controller.
    outputs: tuple[str, ...] | None = None


class Simulator:
    """Keeps the compiled formulas of the last result, which are the slow part of a run."""

    def __init__(self) -> None:
        self._loop: Loop | None = None
        self._functions: dict[str, str] = {}
        self._outputs: tuple[str, ...] = ()

    def run(self, result: Result, text: str, cancel: Event) -> Outcome:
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
            experiment = Experiment(self._loop, settings)
            self._outputs = tuple(str(output.name) for output in experiment.references.outputs)
            return Outcome(experiment.run(cancel=cancel), outputs=self._outputs)
        except Cancelled:
            raise
        except DflError as problem:
            return Outcome(problem=problem, outputs=self._outputs)
