"""The Simulation tab: the plots of a run, and the form of its settings."""

from __future__ import annotations

from collections.abc import Callable
from threading import Event
from typing import TYPE_CHECKING

from dfl_studio.errors import InputError
from dfl_studio.gui.simulation.following import FollowingPane
from dfl_studio.gui.simulation.work import Outcome, Simulator
from dfl_studio.gui.workbench import Workbench
from dfl_studio.replay.wording import sentence

if TYPE_CHECKING:
    from dfl_studio.gui.simulation.form import SettingsForm
    from dfl_studio.gui.simulation.plots import Plots
    from dfl_studio.simulation import Trajectory
    from dfl_studio.synthesis.result import Result

_INVITATION = (
    "Press Simulate to search for a precompensator, and to see the plant track a reference "
    "under it."
)


class SimulationPane(FollowingPane):
    """Plots are built on need."""

    verb, doing, noun = "Simulate", "Simulating…", "simulation"

    def __init__(self, bench: Workbench, simulator: Simulator) -> None:
        super().__init__(bench, simulator)
        self.trajectory: Trajectory | None = None
        self.plots: Plots | None = None
        self.form: SettingsForm | None = None
        self.button.setToolTip("Integrate the plant under the controller (F7)")
        self.notice.setText(_INVITATION)

    def _work(self, result: Result, text: str, cancel: Event) -> Outcome:
        return self.simulator.run(result, text, cancel)

    def _table(self) -> Callable[[], str] | None:
        return self.trajectory.to_csv if self.trajectory else None

    def _submit(self) -> None:
        super()._submit()
        self.notice.setText(self.doing)

    def _clear(self, why: str) -> None:
        self._show(None)
        self.notice.setText(why or _INVITATION)
        self.banner.say("")
        if self.form and not why:
            self.form.hide()

    def _state_changed(self) -> None:
        if self.form:
            self.form.setEnabled(not self._session.stale)
        super()._state_changed()

    def _finished(self, outcome: Outcome) -> None:
        run, problem = outcome.trajectory, outcome.problem
        if outcome.outputs is not None:
            self._build()
            assert self.form and self._session.result
            self.form.present(self._session.result, outcome.outputs, run)
            self.form.show()
        self._show(run)
        if run:
            # The warnings come first, as the banner cuts off a long formula and all after it.
            sentences = dict.fromkeys(filter(None, (*run.warnings, run.stopped, *run.remarks)))
            self.banner.say(" ".join(sentences), "bad" if run.warnings else "warning")
        else:
            self.banner.say("")
            self.notice.setText(described(problem, "simulate"))

    def _summary(self) -> str:
        if not (run := self.trajectory):
            return ""
        error = max(abs(values[-1]) for values in run.errors.values())
        caution = "Not a normal run. " if run.warnings else "Along the plan. " * bool(run.planned)
        return f"{caution}Largest error at t = {run.time[-1]:.4g}: {error:.2g}"

    def _show(self, trajectory: Trajectory | None) -> None:
        self.trajectory = trajectory
        if self.plots:
            if trajectory and self.form:
                self.plots.draw(trajectory, self.form.circles())
            self._put_on_top(self.plots if trajectory else self.notice)
        self.changed.emit()

    def _build(self) -> None:
        if self.form:
            return
        from dfl_studio.gui.simulation.form import SettingsForm
        from dfl_studio.gui.simulation.plots import Plots

        self.plots, self.form = Plots(), SettingsForm(self._bench.document)
        self.destroyed.connect(self.plots.deleteLater)  # It has no parent while it is swapped out.
        self.form.edited.connect(self._follow)
        self.form.refused.connect(lambda cause: self.banner.say(cause, "bad"))
        self._splitter.addWidget(self.form)
        self._splitter.setCollapsible(0, False)
        self._splitter.setStretchFactor(0, 1)
        height = self.form.sizeHint().height()
        self._splitter.setSizes([self._splitter.height() - height, height])


def described(problem: Exception | None, verb: str) -> str:
    """A bad line, or one that no plan meets, is given with its number."""
    line, cause = getattr(problem, "line", None), getattr(problem, "cause", str(problem))
    if isinstance(problem, InputError):
        return sentence(f"Cannot {verb}: {f'line {line}: ' if line else ''}{cause}")
    return sentence(f"Line {line}: {cause}") if line else cause
