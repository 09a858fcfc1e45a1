"""A strip that carries one message."""

from PySide6.QtWidgets import QFrame, QHBoxLayout

from dfl_studio.gui.widgets.labels import label, set_tone
from dfl_studio.gui.widgets.parts import tool_button


class Banner(QFrame):
    """Hidden while it has nothing to say."""

    def __init__(self, closable: bool = False) -> None:
        super().__init__()
        self.setProperty("role", "banner")
        self._label = label()
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(10, 6, 6, 6)
        self.row.addWidget(self._label, 1)
        if closable:
            self.row.addWidget(tool_button("Dismiss", slot=lambda: self.say("")))
        self.hide()

    def text(self) -> str:
        return self._label.text()

    def say(self, message: str, tone: str = "warning") -> None:
        self._label.setText(message if len(message) <= 600 else message[:600] + "…")
        set_tone(self, tone)
        self.setVisible(bool(message))
