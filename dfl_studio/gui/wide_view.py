"""Gives the whole width of the window to the tab in the middle."""

from functools import partial

from PySide6.QtCore import QByteArray, QTimer
from PySide6.QtWidgets import QDockWidget, QToolButton

from dfl_studio.gui.workbench import Workbench


class WideView:
    """Make it once all the panes are there."""

    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        #: The layout to return to, while the panes are away.
        self.put_away: QByteArray | None = None
        self._action = bench.commands.add(
            "view.wide", "&Wide View", self._toggle, keys=["F4"], group=10, checkable=True,
            tip="Put the side panes away, or bring them back",
        )  # fmt: skip
        button = QToolButton()
        button.setDefaultAction(self._action)
        bench.views.setCornerWidget(button)
        for dock in bench.docks.values():
            dock.toggleViewAction().toggled.connect(partial(self._follow, dock))

    def leave(self, *wanted: QDockWidget) -> None:
        layout, self.put_away = self.put_away, None
        if layout is not None:
            self._bench.window.restoreState(layout)
        for dock in wanted:
            dock.show()
            dock.raise_()
        self._action.setChecked(False)

    def _toggle(self) -> None:
        if self.put_away is not None:
            self.leave()
            return
        self.put_away = self._bench.window.saveState()
        for dock in self._bench.docks.values():
            dock.hide()

    def _follow(self, dock: QDockWidget, shown: bool) -> None:
        """A command that needs one pane brings them all back."""
        if shown and self.put_away is not None:
            QTimer.singleShot(0, dock, partial(self.leave, dock))
