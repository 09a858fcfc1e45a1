"""A strip that carries one message."""

from PySide6.QtWidgets import QFrame, QHBoxLayout, QToolButton

from dfl_studio.gui.widgets.labels import label, set_tone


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
            dismiss = QToolButton()
            dismiss.setText("Dismiss")
            dismiss.clicked.connect(lambda: self.say(""))
            self.row.addWidget(dismiss)
        self.hide()

    def text(self) -> str:
        return self._label.text()

    def say(self, message: str, tone: str = "warning") -> None:
        self._label.setText(message if len(message) <= 600 else message[:600] + "…")
        set_tone(self, tone)
        self.setVisible(bool(message))
