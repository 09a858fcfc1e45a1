"""Adds the Simulation tab and its commands."""

from dfl_studio.gui.simulation.pane import SimulationPane
from dfl_studio.gui.simulation.work import Simulator
from dfl_studio.gui.workbench import Workbench


def install(bench: Workbench) -> SimulationPane:
    pane = SimulationPane(bench, Simulator())
    bench.add_view("simulation", "Simulation", pane)

    def simulate() -> None:
        bench.show_view("simulation")
        pane.start()

    bench.commands.add("search.simulate", "Si&mulate", simulate, keys=["F7"], group=70)
    save = bench.commands.add("file.export_csv", "Export CS&V…", pane.save_csv, group=30)
    save.setEnabled(False)
    pane.changed.connect(lambda: save.setEnabled(pane.trajectory is not None))
    bench.closing.subscribe(pane.simulator.close)
    return pane
