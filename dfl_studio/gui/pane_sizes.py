"""Keeps the side panes at the shares of the window that the user gave them.

Qt takes room from the panes when the window shrinks, and gives all new room to the middle.
"""

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QDockWidget

from dfl_studio.gui.workbench import Workbench

_SIDES = {
    Qt.DockWidgetArea.LeftDockWidgetArea: ("window/left", 0.235),
    Qt.DockWidgetArea.RightDockWidgetArea: ("window/right", 0.3),
}


class PaneSizes(QObject):
    """Only a drag of a separator changes a share. Make it once all the panes are there."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.window)
        self._bench = bench
        self._before: dict[str, int] = {}
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self.apply)
        for dock in bench.docks.values():
            dock.toggleViewAction().toggled.connect(lambda: self._soon.start())
        bench.window.installEventFilter(self)

    def reset(self) -> None:
        for key, _ in _SIDES.values():
            self._bench.settings.remove(key)
        self.apply()

    def apply(self) -> None:
        window, columns = self._bench.window, self._columns()
        shares = {key: self._share(key, default) for key, default in _SIDES.values()}
        # Panes that stand side by side have no one width to keep.
        docks = {k: d[0] for k, d in columns.items() if len({dock.x() for dock in d}) == 1}
        widths = [round(window.width() * shares[key]) for key in docks]
        window.resizeDocks(list(docks.values()), widths, Qt.Orientation.Horizontal)

    def _share(self, key: str, default: float) -> float:
        try:
            share = float(str(self._bench.settings.value(key)))
        except ValueError:
            return default
        return share if 0 < share < 1 else default

    def _columns(self) -> dict[str, list[QDockWidget]]:
        """The panes on show at each side. One behind a tab is parked off the screen."""
        window = self._bench.window
        shown = [d for d in self._bench.docks.values() if d.isVisible() and d.x() >= 0]
        return {
            key: [dock for dock in shown if window.dockWidgetArea(dock) == area]
            for area, (key, _) in _SIDES.items()
        }

    def _widths(self) -> dict[str, int]:
        return {key: docks[0].width() for key, docks in self._columns().items() if docks}

    def _remember(self) -> None:
        for key, width in self._widths().items():
            if width != self._before.get(key, width):
                self._bench.settings.setValue(key, width / self._bench.window.width())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # The separators belong to the window itself.
        if event.type() == QEvent.Type.Resize:
            self._soon.start()
        elif event.type() == QEvent.Type.MouseButtonPress:
            self._before = self._widths()
        elif event.type() == QEvent.Type.MouseButtonRelease:
            QTimer.singleShot(0, self, self._remember)
        return False
