"""Puts the graph in the middle of the window, with the Graph menu."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QToolButton

from dfl_studio.gui.graph.editing import GraphEditing
from dfl_studio.gui.graph.pane import GraphPane
from dfl_studio.gui.jobs import explain
from dfl_studio.gui.libraries import load_libraries
from dfl_studio.gui.workbench import Workbench

if TYPE_CHECKING:
    from dfl_studio.gui.graph.view import GraphView


def install(bench: Workbench) -> GraphPane:
    pane = GraphPane(bench.session.timeline, bench.session.selection)
    bench.centre.addWidget(pane, 1)
    editing = GraphEditing(bench, pane)

    def on_view(act: Callable[[GraphView], None]) -> Callable[[], None]:
        def run() -> None:
            if pane.view:
                bench.show_view("graph")
                act(pane.view)

        return run

    add = bench.commands.add
    refilter: Callable[[], None] = on_view(
        lambda view: view.set_filters(hide.isChecked(), final.isChecked())
    )
    add("graph.focus", "&Go to Graph", on_view(lambda v: v.setFocus()), keys=["Ctrl+G"], group=10)
    fit = add("graph.fit", "&Fit", on_view(lambda v: v.fit()), keys=["Ctrl+Shift+F"], group=20,
              tip="Keep the whole graph in view")  # fmt: skip
    add("graph.zoom_in", "Zoom &In", on_view(lambda v: v.zoom(1.4)), group=20)
    add("graph.zoom_out", "Zoom &Out", on_view(lambda v: v.zoom(1 / 1.4)), group=20)
    tidy = add("graph.tidy", "&Tidy", on_view(lambda v: v.tidy()), keys=["Ctrl+T"], group=20,
               tip="Lay the graph out afresh, with fewer crossings")  # fmt: skip
    hide = add("graph.hide_pruned", "&Hide Pruned", refilter, keys=["Ctrl+Shift+H"], checkable=True,
               tip="Hide pruned arrows, and the objects dropped with them")  # fmt: skip
    final = add("graph.final", "Final &Picture", refilter, keys=["Ctrl+Shift+P"], checkable=True,
                tip="Show only each object's optimal arrow to the base")  # fmt: skip
    replay, back = on_view(lambda _: pane.bar.toggle()), on_view(lambda _: pane.bar.move_by(-1))
    add("graph.replay", "&Replay or Pause", replay, keys=["Ctrl+R"], group=60)
    add("graph.back", "Step &Back", back, keys=["F9"], group=60)
    for action in (hide, final, tidy, fit):
        button = QToolButton()
        button.setDefaultAction(action)
        pane.tools.addWidget(button)

    def ready(_: None) -> None:
        view = pane.add_view()
        editing.watch(view)
        view.placeholder = "The system's extensions will appear here."
        view.set_filters(hide.isChecked(), final.isChecked())

    def failed(error: Exception) -> None:
        bench.complain(f"The program's libraries did not load: {explain(error)}.")

    bench.jobs.submit(load_libraries, ready, failed)
    return pane
