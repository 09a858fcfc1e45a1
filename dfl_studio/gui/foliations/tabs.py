"""One tab for each question: a few fields over the engine's answer."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from dfl_studio.engine import Engine
from dfl_studio.errors import InputError
from dfl_studio.gui.controls.options_dialog import split_list
from dfl_studio.gui.foliations import pages
from dfl_studio.gui.inspector.explore import extend_in_turn
from dfl_studio.gui.inspector.page import Block, Text, note
from dfl_studio.gui.inspector.page_view import PageView
from dfl_studio.gui.jobs import Job, cause_of
from dfl_studio.gui.session.model import Phase
from dfl_studio.gui.workbench import Workbench
from dfl_studio.replay.narration import name
from dfl_studio.replay.wording import sentence

_LONGEST_CHAIN = 20


def _field(name: str, example: str) -> QLineEdit:
    field = QLineEdit(placeholderText=example)
    field.setAccessibleName(name)
    return field


def _row(first: QWidget, button: QPushButton) -> QHBoxLayout:
    row = QHBoxLayout()
    row.addWidget(first, 1)
    row.addWidget(button)
    return row


class Question(QWidget):
    def __init__(self, bench: Workbench, advice: str) -> None:
        super().__init__()
        self._bench, self._advice = bench, advice
        self._job: Job | None = None
        #: The object that the question is about.
        self.node = 0
        self.form = QFormLayout()
        self.answer = PageView(bench.typesetter)
        self.answer.setAccessibleName("Answer")
        self.column = QVBoxLayout(self)
        self.column.addLayout(self.form)
        self.column.addWidget(self.answer, 1)

    def turn_to(self, node: int) -> None:
        self.node = node
        self.forget()

    def forget(self) -> None:
        """Drop the answer, or the work on it, as the question has changed."""
        if self._job:
            self._bench.controller.engine.withdraw(self._job)
        self.answer.show_page([note(self._advice)])

    def ask(self, work: Callable[[Engine], Any], done: Callable[[Any], object]) -> None:
        self.forget()
        self.answer.show_page([note("Working…")])
        self._job = self._bench.controller.engine.ask(work, done, self.refuse, urgent=True)

    def refuse(self, error: Exception) -> None:
        cause = cause_of(error)
        self.answer.show_page([Text(sentence(f"Cannot do that: {cause[:400]}"), "bad")])


class FoliationTab(Question):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(
            bench,
            "Type functions of this object's states and inputs. Their level sets are the leaves "
            "of a foliation, which is tested for being a regular zero dynamics foliation. Give a "
            "second one to see their meet and their order.",
        )
        self._outputs: tuple[str, ...] = ()
        self.first = _field("Functions of foliation A", "for example: theta + z, z")
        self.second = _field("Functions of foliation B", "optional")
        self.closure = QCheckBox("Take the &invariant closure, which adds their derivatives")
        self.closure.setChecked(True)
        self.test = QPushButton("&Test", autoDefault=False)
        self.lengths = _field("Integrators for each output", "one for each output, or such as 1, 2")
        self.extend = QPushButton("&Extend along It", autoDefault=False)
        self.form.addRow("&A: level sets of", self.first)
        self.form.addRow("&B: level sets of", self.second)
        self.form.addRow(_row(self.closure, self.test))
        self.column.addLayout(foot := QFormLayout())
        foot.addRow("Integrators", _row(self.lengths, self.extend))
        for field in (self.first, self.second):
            field.returnPressed.connect(self._test)
            field.textChanged.connect(self.forget)
        self.closure.toggled.connect(self.forget)
        self.test.clicked.connect(self._test)
        self.lengths.returnPressed.connect(self.extend.click)
        self.extend.clicked.connect(self._extend)

    def forget(self) -> None:
        super().forget()
        self.extend.setEnabled(False)
        self.test.setEnabled(bool(split_list(self.first.text())))

    def _test(self) -> None:
        def answered(answer: tuple[list[Block], tuple[str, ...]]) -> None:
            page, self._outputs = answer
            self.answer.show_page(page)
            self.extend.setEnabled(bool(self._outputs))

        if self.test.isEnabled():
            node, close = self.node, self.closure.isChecked()
            given = [each for box in (self.first, self.second) if (each := split_list(box.text()))]
            self.ask(lambda engine: pages.foliation_page(engine, node, given, close), answered)

    def _extend(self) -> None:
        lengths = split_list(self.lengths.text()) or ("1",) * len(self._outputs)
        allowed = {str(length) for length in range(_LONGEST_CHAIN + 1)}
        if len(lengths) != len(self._outputs) or not allowed >= set(lengths):
            size = len(self._outputs)
            cause = f"give a whole number from 0 to {_LONGEST_CHAIN} for each output: {size} in all"
            self.refuse(InputError(cause))
        elif self._bench.session.phase is Phase.RUNNING:
            self.refuse(InputError("a search is running; pause it first"))
        else:
            # One primitive arrow at a time, so that a saved search records each of them.
            outputs = [
                h for h, n in zip(self._outputs, lengths, strict=True) for _ in range(int(n))
            ]
            extend_in_turn(self._bench.controller, self.node, outputs, self.refuse)


class FactorTab(Question):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(
            bench, "Select an extension in the graph to factor its arrow into one-fold extensions."
        )
        self.target = QComboBox()
        self.target.setAccessibleName("Target of the arrow")
        self.target.activated.connect(self._factor)
        self.form.addRow("The arrow &down to", self.target)

    def turn_to(self, node: int) -> None:
        super().turn_to(node)
        category = self._bench.session.timeline.category
        self.target.clear()
        for arrow in category.route(node) if node in category.node else ():
            self.target.addItem(name(arrow.target.number), arrow.target.number)
        self.target.setEnabled(self.target.count() > 0)
        if self.isVisible():
            self._factor()

    def showEvent(self, event: object) -> None:
        self._factor()

    def _factor(self) -> None:
        if (target := self.target.currentData()) is not None:
            source = self.node
            self.ask(lambda e: pages.factor_page(e, source, target), self.answer.show_page)


class ExtensionTab(Question):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(
            bench,
            "Type a larger system, to check whether it is an extension system of the base system. "
            "π gives the base's states and inputs in its names; those left out keep their names.",
        )
        self.system = QPlainTextEdit(placeholderText="inputs: a, omega\nx' = z*cos(theta)\n…")
        self.system.setAccessibleName("The larger system")
        self.system.setProperty("role", "code")
        self.system.setTabChangesFocus(True)
        self.system.setMaximumHeight(10 * self.fontMetrics().height())
        self.projection = _field("Projection", "for example: v = z")
        self.check = QPushButton("&Check", autoDefault=False)
        self.form.addRow("&Larger system", self.system)
        self.form.addRow("Projection π", _row(self.projection, self.check))
        self.system.textChanged.connect(self.forget)
        self.projection.textChanged.connect(self.forget)
        self.projection.returnPressed.connect(self._check)
        self.check.clicked.connect(self._check)

    def _check(self) -> None:
        text, images = self.system.toPlainText(), dict[str, str]()
        for item in split_list(self.projection.text()):
            variable, _, image = (part.strip() for part in item.partition("="))
            if not (variable and image) or variable in images:
                self.refuse(InputError(f"give each name once in π, like v = z, not {item}"))
                return
            images[variable] = image
        self.ask(lambda engine: pages.extension_page(engine, text, images), self.answer.show_page)
