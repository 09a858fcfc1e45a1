"""Adds the Plan tab and its commands."""

from collections.abc import Callable

from dfl_studio.errors import InputError
from dfl_studio.gui.planning.pane import PlanPane
from dfl_studio.gui.simulation.work import Simulator
from dfl_studio.gui.workbench import Workbench


def install(
    bench: Workbench, simulator: Simulator, flag: Callable[[InputError | None], None]
) -> PlanPane:
    """``flag`` marks a ``plan:`` line in the editor."""
    pane = PlanPane(bench, simulator, flag)
    bench.add_view("plan", "Plan", pane)

    def plan() -> None:
        bench.show_view("plan")
        pane.start()

    bench.commands.add("search.plan", "P&lan a Motion", plan, keys=["Shift+F7"], group=70)
    return pane
