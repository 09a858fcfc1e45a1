"""Exploring by hand, from the selected object."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QGridLayout, QLineEdit, QPushButton, QWidget

from dfl_studio.extension.options import Options
from dfl_studio.gui.jobs import Failed, cause_of
from dfl_studio.gui.session.controller import Controller
from dfl_studio.gui.session.model import Phase, Session
from dfl_studio.gui.widgets.labels import label, set_tone
from dfl_studio.replay.wording import pretty, sentence


def extend_in_turn(
    controller: Controller, node: int, outputs: Sequence[str], failed: Failed
) -> None:
    """Extend an object along the first output, the result along the second, and so on."""

    def go_on(source: int) -> None:
        extend_in_turn(controller, source, outputs[1:], failed)

    if outputs:
        controller.extend(node, outputs[0], go_on, failed)


def _aim(options: Options) -> object:
    return options.outputs, options.costs, options.forbidden


class _OutputField(QLineEdit):
    def event(self, event: QEvent) -> bool:
        """While it is empty, as after a step, the keys for undo and redo are the graph's."""
        if isinstance(event, QKeyEvent) and not self.text():
            keys = QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo
            if any(map(event.matches, keys)):
                event.ignore()
                return False
        return super().event(event)


class ExploreBar(QWidget):
    def __init__(self, session: Session, controller: Controller) -> None:
        super().__init__()
        self._session, self._controller = session, controller
        self.output = _OutputField(placeholderText="Extend along…")
        self.output.setAccessibleName("Output to extend along")
        self.output.setToolTip("An output in this object's states and inputs, such as x + y")
        self.extend = QPushButton("Extend")
        self.extend.setToolTip("Add one integrator, along the output that you typed")
        self.search = QPushButton("Search on")
        self.search.setToolTip("Search from this object, and add what is found to the graph")
        self.message = label()

        bar = QWidget(self)
        bar.setProperty("role", "bar")
        grid = QGridLayout(bar)
        grid.setContentsMargins(8, 7, 8, 6)
        grid.setSpacing(4)
        grid.addWidget(self.message, 0, 0, 1, 3)
        grid.addWidget(self.output, 1, 0)
        grid.addWidget(self.extend, 1, 1)
        grid.addWidget(self.search, 1, 2)
        frame = QGridLayout(self)
        frame.setContentsMargins(0, 0, 0, 0)
        frame.addWidget(bar)

        self.output.returnPressed.connect(self._extend)
        self.output.textChanged.connect(self._enable)
        self.extend.clicked.connect(self._extend)
        self.search.clicked.connect(self._search)
        session.selection.changed.subscribe(self._follow_selection)
        session.state_changed.subscribe(self._enable)
        session.system_changed.subscribe(self.output.clear)
        self.hide()
        self._say("")

    def _follow_selection(self) -> None:
        self.setVisible(isinstance(self._session.selection.item, int))
        self._say("")
        self._enable()

    def _enable(self) -> None:
        free = self._session.phase is not Phase.RUNNING and not self._session.stale
        self.extend.setEnabled(free and bool(self.output.text().strip()))
        self.search.setEnabled(free)

    def _say(self, text: str, tone: str = "") -> None:
        self.message.setText(text)
        self.message.setVisible(bool(text))
        set_tone(self.message, tone)

    def _extend(self) -> None:
        base, output = self._session.selection.item, self.output.text().strip()
        if not (isinstance(base, int) and self.extend.isEnabled()):
            return

        def extended(source: int) -> None:
            nodes = self._session.timeline.category.node
            before, after = nodes[base].found.facts, nodes[source].found.facts
            changes = ", ".join(
                f"{name} {before[key]} → {after[key]}"
                for key, name in (("lid", "LID"), ("bound", "bound"))
                if key in before and key in after
            )
            self.output.clear()
            if (step := self._session.history.now.steps[-1]).goals:
                goal = (
                    "The outputs have a relative degree"
                    if step.options.outputs
                    else "It is linearizable"
                )
                if _aim(step.options) != _aim(self._session.options):
                    goal += ". The options do not fit this system, and were left out"
                self._say(f"Along {pretty(output, 30)}: {changes}. {goal}.", "good")
            else:
                self._say(f"Along {pretty(output, 30)}: {changes}.")

        def refused(error: Exception) -> None:
            cause = cause_of(error)
            self._say(sentence(f"Cannot extend: {cause[:300]}"), "bad")

        self._say("Extending…", "muted")
        self._controller.extend(base, output, extended, refused)

    def _search(self) -> None:
        if isinstance(start := self._session.selection.item, int):
            self._controller.run(start)
