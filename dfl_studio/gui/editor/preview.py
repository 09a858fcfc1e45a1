"""The system typeset as it was understood, with its names sorted and coloured by role."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QLayout,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from dfl_studio.gui.session.model import Session
from dfl_studio.gui.theme import appearance, current
from dfl_studio.gui.typeset.formula import BREAK, Formula, Inks, Rate, equation, formula
from dfl_studio.gui.typeset.formula_view import FormulaView
from dfl_studio.gui.typeset.typesetter import Typesetter
from dfl_studio.gui.widgets.banner import Banner
from dfl_studio.gui.widgets.labels import label
from dfl_studio.replay.wording import count, sentence

if TYPE_CHECKING:
    from dfl_studio.language import Reading
    from dfl_studio.system import System

#: Equations at a time. The inspector waits for the same typesetter.
_PAGE = 16
_BLANK = "The system appears here, typeset, as you write."
#: The title and the tone of each kind of name.
_ROWS = {
    "state": ("States", "state"),
    "input": ("Inputs", "input"),
    "parameter": ("Parameters", "parameter"),
    "time": ("Time", "parameter"),
    "signal": ("Signals", "parameter"),
    "function": ("Functions", "muted"),
    "multiplier": ("Eliminated", "muted"),
}


def _value(value: Any) -> Any:
    """2.5 stays 2.5, which as part of a formula would be set as 5/2."""
    return (
        str(float(value))
        if value.is_Rational and value.q in (2, 4, 5, 8) and abs(value) < 10**9
        else value
    )


def _inks(system: System) -> Inks:
    theme = current()
    roles = (
        (system.states, theme.state),
        (system.inputs, theme.input),
        ((*system.parameters, *system.timed), theme.parameter),
        (system.definitions, theme.text),
    )
    return Inks(tuple((name, colour) for names, colour in roles for name in names), theme.text)


def _names(system: System) -> dict[str, Formula | None]:
    from sympy import Symbol  # Loaded by now, as there is a system.

    def listed(symbols: tuple[Any, ...]) -> Formula | None:
        parts: list[Any] = []
        for symbol in symbols:
            value = ("=", _value(system.values[symbol])) if symbol in system.values else ()
            parts += [",", BREAK, symbol, *value]
        return replace(formula(*parts[2:]), inks=_inks(system)) if parts else None

    return {
        "state": listed(system.states),
        "input": listed(system.inputs),
        "parameter": listed(system.parameters),
        "time": listed(tuple(filter(None, [system.time]))),
        "signal": listed(system.signals),
        "function": listed(tuple(map(Symbol, system.functions))),
        "multiplier": listed(system.eliminated),
    }


def _equations(system: System) -> list[Formula]:
    rates = zip(system.states, system.written, strict=True)
    plain = [
        *(equation(Rate(state), rate) for state, rate in rates),
        *(equation("0", constraint) for constraint in system.constraints),
        *(equation(name, value) for name, value in system.definitions.items()),
    ]
    inks = _inks(system)
    return [replace(each, inks=inks) for each in plain]


def _cautions(reading: Reading) -> list[str]:
    """What may make the system another one than the user means."""
    found = [f"Caveat: {caveat}" for caveat in reading.system.caveats]
    found += [f"Warning, line {r.line}: {r.text}" for r in reading.remarks if r.warning]
    return [sentence(each) for each in found]


class Preview(QScrollArea):
    """Keeps the last system that could be read, so that it does not blink while one types."""

    def __init__(self, session: Session, typesetter: Typesetter, blank: str = _BLANK) -> None:
        super().__init__()
        self._session, self._typesetter, self._blank = session, typesetter, blank
        self._system: System | None = None
        self._active = False
        self._limit = _PAGE
        self.note = label(tone="muted")
        self.cautions = Banner()
        self.names: dict[str, FormulaView] = {}
        self.equations: list[FormulaView] = []
        self.more = QPushButton()
        self.more.clicked.connect(self._show_more)

        self._card = QFrame()
        self._card.setProperty("role", "card")
        self._grid = grid = QGridLayout(self._card)
        grid.setContentsMargins(8, 3, 4, 3)
        grid.setVerticalSpacing(0)
        grid.setColumnStretch(1, 1)
        self._titles: dict[str, QWidget] = {}
        for row, (role, (words, tone)) in enumerate(_ROWS.items()):
            title = self._titles[role] = label(words, tone=tone, wrap=False)
            title.setContentsMargins(0, 3, 0, 0)
            view = self.names[role] = FormulaView(typesetter, formula())
            view.setAccessibleName(title.text())
            grid.addWidget(title, row, 0, Qt.AlignmentFlag.AlignTop)
            grid.addWidget(view, row, 1)

        sheet = QWidget()
        sheet.setProperty("role", "paper")
        column = QVBoxLayout(sheet)
        column.setContentsMargins(8, 8, 4, 8)
        self._rows = QVBoxLayout()
        self._rows.setContentsMargins(6, 0, 0, 0)
        self._rows.setSpacing(0)
        column.addWidget(self.note)
        column.addWidget(self.cautions)
        column.addWidget(self._card)
        column.addLayout(self._rows)
        column.addWidget(self.more)
        column.addStretch(1)
        self.setWidget(sheet)
        self.setWidgetResizable(True)
        self.setAccessibleName("Typeset preview")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        session.reading_changed.subscribe(self._follow)
        appearance().changed.connect(self._follow)
        self._show()

    def set_active(self, active: bool) -> None:
        """Nothing is typeset while the preview is behind another tab."""
        self._active = active
        if active:
            self._show()

    def _follow(self) -> None:
        if reading := self._session.reading:
            self._system = reading.system
        elif not self._session.problem:
            self._system, self._limit = None, _PAGE
        if self._active:
            self._show()

    def _show_more(self) -> None:
        self._limit += 2 * _PAGE
        self._show()

    def _renewed(self, view: FormulaView, shown: Formula, layout: QLayout) -> FormulaView:
        """A view keeps its old formula until the new is typeset, which would mix two systems."""
        if view.formula == shown:
            return view
        fresh = FormulaView(self._typesetter, shown)
        fresh.setAccessibleName(view.accessibleName())
        layout.replaceWidget(view, fresh)
        view.hide()
        view.deleteLater()
        return fresh

    def _show(self) -> None:
        system = self._system
        behind = "As last understood, before the error." if not self._session.reading else ""
        self.note.setText(behind if system else self._blank)
        self.note.setVisible(bool(self.note.text()))
        reading = self._session.reading
        self.cautions.say("\n".join(_cautions(reading)) if reading else "")
        self._card.setVisible(system is not None)
        for role, names in (_names(system) if system else {}).items():
            if names:
                self.names[role] = self._renewed(self.names[role], names, self._grid)
            self.names[role].setVisible(names is not None)
            self._titles[role].setVisible(names is not None)

        formulas = _equations(system) if system else []
        shown = formulas[: self._limit]
        while len(self.equations) > len(shown):
            view = self.equations.pop()
            view.hide()
            view.deleteLater()
        for index, each in enumerate(shown):
            if index == len(self.equations):
                self.equations.append(FormulaView(self._typesetter, each))
                self._rows.addWidget(self.equations[index])
            else:
                self.equations[index] = self._renewed(self.equations[index], each, self._rows)
        self.more.setText(f"{count(len(formulas) - len(shown), 'more equation')}…")
        self.more.setVisible(len(formulas) > len(shown))
