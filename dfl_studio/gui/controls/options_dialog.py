"""The options of a search that the toolbar does not hold."""

from dataclasses import replace

from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QSpinBox,
    QWidget,
)

from dfl_studio.errors import InputError
from dfl_studio.extension.options import Options
from dfl_studio.gui.widgets.labels import label
from dfl_studio.replay.wording import sentence


def split_list(text: str) -> tuple[str, ...]:
    """Split at commas, except those inside brackets, as in ``atan2(y, x)``."""
    items, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character in ",;" and depth <= 0:
            items.append("")
        else:
            items[-1] += character
    return tuple(item.strip() for item in items if item.strip())


def read_costs(text: str) -> dict[str, float]:
    costs = {}
    for item in split_list(text):
        channel, _, cost = item.rpartition("=")
        try:
            costs[channel.strip()] = float(cost)
        except ValueError:
            channel = ""
        if not channel.strip():
            raise InputError(f"write each cost as a channel and a number, like u1 = 2, not {item}")
    return costs


class OptionsDialog(QDialog):
    def __init__(self, options: Options, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Search Options")
        self._given = options
        self.max_order = QSpinBox(minimum=-1, maximum=999)
        self.max_order.setSpecialValueText("Automatic")
        self.max_order.setToolTip("Automatic allows twice the number of states, and at least 8")
        self.max_objects = QSpinBox(minimum=1, maximum=10**6, singleStep=500)
        self.time_limit = QDoubleSpinBox(minimum=0.1, maximum=86400, decimals=1, suffix=" s")
        self.all_optimal = QCheckBox("Find &every optimal extension, not only the first")
        self.lid_restriction = QCheckBox("With the LID strategy, &prune arrows that raise LID")
        self.suggestions = QLineEdit(placeholderText="for example: x + y, u1/u2")
        self.costs = QLineEdit(placeholderText="for example: u1 = 3, u2 = 0.5; others cost 1")
        self.forbidden = QLineEdit(placeholderText="inputs or outputs, for example: u1")
        self.outputs = QLineEdit(placeholderText="leave empty to linearize the whole system")
        self.outputs.setToolTip("Find the least extension that gives them a vector relative degree")
        self.problem = label(tone="bad")

        button = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(button.Ok | button.Cancel | button.RestoreDefaults)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.buttons.button(button.RestoreDefaults).clicked.connect(lambda: self._fill(Options()))

        form = QFormLayout(self)
        form.setContentsMargins(16, 12, 16, 12)
        form.addRow(label("Limits", role="strong"))
        form.addRow("Highest o&rder", self.max_order)
        form.addRow("Most o&bjects", self.max_objects)
        form.addRow("&Time", self.time_limit)
        form.addRow(label("Arrows", role="strong"))
        form.addRow("&Also extend along", self.suggestions)
        form.addRow("&Never extend along", self.forbidden)
        form.addRow("Cost of an &integrator", self.costs)
        form.addRow(self.lid_restriction)
        form.addRow(label("Goal", role="strong"))
        form.addRow("Relative &degree for outputs", self.outputs)
        form.addRow(self.all_optimal)
        form.addRow(self.problem)
        form.addRow(self.buttons)
        self.costs.setMinimumWidth(self.fontMetrics().averageCharWidth() * 46)
        self._fill(options)

    def options(self) -> Options:
        """What the fields say. Raises `InputError` where that makes no sense."""
        return replace(
            self._given,
            max_order=None if self.max_order.value() < 0 else self.max_order.value(),
            max_objects=self.max_objects.value(),
            time_limit=self.time_limit.value(),
            all_optimal=self.all_optimal.isChecked(),
            lid_restriction=self.lid_restriction.isChecked(),
            suggestions=split_list(self.suggestions.text()),
            costs=read_costs(self.costs.text()),
            forbidden=split_list(self.forbidden.text()),
            outputs=split_list(self.outputs.text()),
        )

    def accept(self) -> None:
        try:
            self.options()
        except InputError as error:
            self.problem.setText(sentence(error.cause[:1].upper() + error.cause[1:]))
        else:
            super().accept()

    def _fill(self, options: Options) -> None:
        self.max_order.setValue(-1 if options.max_order is None else options.max_order)
        self.max_objects.setValue(options.max_objects)
        self.time_limit.setValue(options.time_limit)
        self.all_optimal.setChecked(options.all_optimal)
        self.lid_restriction.setChecked(options.lid_restriction)
        self.suggestions.setText(", ".join(options.suggestions))
        self.costs.setText(", ".join(f"{name} = {cost:g}" for name, cost in options.costs.items()))
        self.forbidden.setText(", ".join(options.forbidden))
        self.outputs.setText(", ".join(options.outputs))
        self.problem.clear()
