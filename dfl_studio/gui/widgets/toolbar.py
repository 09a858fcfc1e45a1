"""The window's toolbar."""

from PySide6.QtCore import QEvent, QSize, Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLabel, QToolBar, QToolButton, QWidget

from dfl_studio.gui.theme import appearance

_Style = Qt.ToolButtonStyle


class Toolbar(QToolBar):
    """Where it is too narrow it drops words, the least needed first, so that no button is lost."""

    def __init__(self, window: QWidget) -> None:
        super().__init__("Toolbar", window)
        self.setObjectName("toolbar")
        self.setMovable(False)
        self.toggleViewAction().setVisible(False)
        self.setToolButtonStyle(_Style.ToolButtonTextBesideIcon)
        #: Buttons whose icons speak for themselves.
        self.plain: list[QAction] = []
        self._fitting = QTimer(self, singleShot=True)
        self._fitting.timeout.connect(self._fit)
        appearance().changed.connect(self._fitting.start)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._fitting.start()
        return super().event(event)

    def refit(self) -> None:
        """Call this when a button's words have changed."""
        self._fitting.start()

    def _fit(self) -> None:
        self.setIconSize(QSize(18, 18) * appearance().scale)
        widgets = {action: self.widgetForAction(action) for action in self.actions()}
        for level in range(4):
            for action, widget in widgets.items():
                if isinstance(widget, QLabel):
                    action.setVisible(level < 2)
                elif isinstance(widget, QToolButton):
                    bare = level >= (1 if action in self.plain else 3)
                    widget.setToolButtonStyle(
                        _Style.ToolButtonIconOnly if bare else _Style.ToolButtonTextBesideIcon
                    )
            needed = sum(w.sizeHint().width() + 5 for a, w in widgets.items() if a.isVisible())
            if needed + 16 <= self.width():
                return
