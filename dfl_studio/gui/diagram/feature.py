"""The Diagram tab. Its pane is built, and its libraries loaded, when it is first shown."""

from __future__ import annotations

from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from dfl_studio.gui.jobs import explain
from dfl_studio.gui.workbench import Workbench

if TYPE_CHECKING:
    from dfl_studio.gui.diagram.pane import DiagramPane


class DiagramTab(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.pane: DiagramPane | None = None
        self._asked = False
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)

    def showEvent(self, event: QShowEvent) -> None:
        if self.pane:
            self.pane.setFocus()
        elif not self._asked:
            self._asked = True
            load = partial(import_module, "dfl_studio.diagram.edits")
            self._bench.jobs.submit(load, self._build, self._failed)

    def _build(self, _: object) -> None:
        from dfl_studio.gui.diagram.pane import DiagramPane

        self.pane = DiagramPane(self._bench)
        self._column.addWidget(self.pane)
        self.setFocusProxy(self.pane)
        self.pane.show()
        if self.isVisible():
            self.pane.setFocus()

    def _failed(self, error: Exception) -> None:
        self._asked = False
        self._bench.complain(f"The diagram did not load: {explain(error)}.")


def install(bench: Workbench) -> DiagramTab:
    tab = DiagramTab(bench)
    bench.add_view("diagram", "Diagram", tab)
    return tab
