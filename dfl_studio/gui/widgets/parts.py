"""The plain layout and button that most panes are built from."""

from collections.abc import Callable

from PySide6.QtWidgets import QToolButton, QVBoxLayout, QWidget


def tight_column(parent: QWidget) -> QVBoxLayout:
    """A column with no margins and no gaps."""
    column = QVBoxLayout(parent)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(0)
    return column


def tool_button(text: str, tip: str = "", slot: Callable[[], object] | None = None) -> QToolButton:
    button = QToolButton()
    button.setText(text)
    button.setToolTip(tip)
    if slot:
        button.clicked.connect(lambda: slot())
    return button
