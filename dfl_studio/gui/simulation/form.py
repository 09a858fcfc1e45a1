"""The settings as a form. The file's ``simulate:`` lines are its only state."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QComboBox, QTabWidget

from dfl_studio.errors import InputError
from dfl_studio.gui.document.model import Document
from dfl_studio.gui.simulation.fields import Field, FieldPage, Row
from dfl_studio.planning.lines import payloads
from dfl_studio.replay.wording import pretty, sentence
from dfl_studio.simulation import Trajectory
from dfl_studio.simulation.functions import heads, spelled
from dfl_studio.simulation.quantities import DEFAULT_POLE
from dfl_studio.simulation.settings import (
    OPTIONS,
    Reference,
    Settings,
    items,
    read_settings,
    write_settings,
)
from dfl_studio.synthesis.result import Result

_MEANINGS = {
    "from": "The first value of {}",
    "to": "The last value of {}",
    "rate": "The rate of {} at both ends. Vehicles are singular at rest",
    "radius": "The radius of the circle of {}",
    "period": "The time for one turn of {}; negative for clockwise",
    "centre": "The centre of the circle of {}, such as (0, 1)",
}
_ACROSS = 4


def _updated(table: Mapping[str, str], name: str, text: str) -> dict[str, str]:
    return {key: value for key, value in {**table, name: text}.items() if value}


def _squeezed(name: str) -> str:
    return name.replace(" ", "")


class SettingsForm(QTabWidget):
    """An empty field is automatic, and shows in square brackets the value that was used."""

    edited = Signal()
    refused = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setAccessibleName("Simulation settings")
        self._document = document
        self._result: Result | None = None
        self._outputs: tuple[str, ...] = ()
        self._run: Trajectory | None = None
        self._settings = Settings()
        titles = ("Reference", "Poles", "Initial state", "Parameters", "Signals", "Functions")
        self.pages = {title: FieldPage(title, self._commit) for title in titles}
        for title, page in self.pages.items():
            self.addTab(page, title)
        self.kind = QComboBox()
        self.kind.addItem("Expressions in t", "follow")
        self.kind.addItem("Point to point", "move")
        self.kind.setAccessibleName("Kind of reference")
        self.kind.activated.connect(lambda: self._change(self._set_kind))
        self.setCornerWidget(self.kind, Qt.Corner.TopRightCorner)
        self.currentChanged.connect(lambda index: self.kind.setVisible(index == 0))

    def sizeHint(self) -> QSize:
        return QSize(
            300, self.tabBar().sizeHint().height() + 3 * (self.kind.sizeHint().height() + 3) + 10
        )

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.tabBar().sizeHint().height())

    def present(self, result: Result, outputs: tuple[str, ...], run: Trajectory | None) -> None:
        self._result, self._outputs, self._run = result, outputs, run
        self._refresh()
        if not all(edit.text() for edit in self.pages["Functions"].edits.values()):
            self.setCurrentWidget(self.pages["Functions"])

    def circles(self) -> list[tuple[str, ...]]:
        return [r.outputs for r in self._settings.references if r.kind == "circle"]

    def _read(self) -> Settings:
        """With names spelled as the system spells them, so that θ fills the field of theta."""
        assert self._result
        settings, system = read_settings(self._document.text), self._result.system
        for word in ("start", "parameters", "signal"):
            table = getattr(settings, word)
            setattr(settings, word, {spelled(name, system): text for name, text in table.items()})
        return settings

    def _refresh(self) -> None:
        assert self._result and self._result.compensator
        with suppress(InputError):  # The pane tells of it, and the form keeps its last good state.
            self._settings = self._read()
        settings, system, run = self._settings, self._result.system, self._run
        kinds = {reference.kind for reference in settings.references}
        planned = bool(payloads(self._document.text, "plan"))
        while self.kind.count() > 2:
            self.kind.removeItem(2)
        if len(self._outputs) > 1:
            self.kind.addItem("Circle", "circle")
        if planned:
            self.kind.addItem("The plan", "plan")
        usual = "plan" if planned and not kinds else "follow"
        shown = next((kind for kind in ("circle", "move") if kind in kinds), usual)
        self.kind.setCurrentIndex(self.kind.findData(shown))

        states = (*system.states, *self._result.compensator.states)
        signals = {**run.states, **run.compensator_states} if run else {}
        first = {name: round(values[0], 6) + 0.0 for name, values in signals.items()}
        self.pages["Reference"].fill(list(self._reference_rows()))
        self.pages["Poles"].fill(list(self._pole_rows()))
        self.pages["Initial state"].fill(self._table("start", "Initial value", states, first))
        values = self._table(
            "parameters", "Value", system.parameters, run.parameters if run else {}
        )
        self.pages["Parameters"].fill(values)
        self.pages["Signals"].fill(list(self._signal_rows()))
        self.pages["Functions"].fill(list(self._function_rows()))
        for title in ("Parameters", "Signals", "Functions"):
            self.setTabVisible(self.indexOf(self.pages[title]), bool(self.pages[title].edits))

    def _signal_rows(self) -> Iterator[Row]:
        assert self._result
        given, used = self._settings.signal, self._run.formulas if self._run else {}
        for name in dict.fromkeys((*map(str, self._result.system.signals), *given)):
            meaning, hint = f"The signal {name}, as a formula in t", "a formula in t"
            field = Field(("signal", name), "=", meaning, given.get(name, ""), used.get(name, hint))
            yield Row(name, [field])

    def _function_rows(self) -> Iterator[Row]:
        assert self._result
        system, given = self._result.system, self._settings.function
        named = {spelled(head.partition("(")[0].strip(), system) for head in given}
        for head in (*given, *(h for stem, h in heads(system).items() if stem not in named)):
            meaning, hint = f"The formula of {head}", "a formula is needed"
            yield Row(head, [Field(("function", head), "=", meaning, given.get(head, ""), hint)])

    def _table(
        self, word: str, meaning: str, symbols: Iterable[object], used: Mapping[str, float]
    ) -> list[Row]:
        given = getattr(self._settings, word)
        fields = [
            Field(
                (word, name),
                pretty(name, 12),
                f"{meaning} of {name}",
                given.get(name, ""),
                f"{used[name]:.4g}" if name in used else "",
            )
            for name in dict.fromkeys((*map(str, symbols), *given))
        ]
        return [Row("", fields[at : at + _ACROSS]) for at in range(0, len(fields), _ACROSS)]

    def _reference_rows(self) -> Iterator[Row]:
        settings, run = self._settings, self._run
        named = {_squeezed(name) for r in settings.references for name in r.outputs}
        unnamed = [Reference("follow", (y,)) for y in self._outputs if _squeezed(y) not in named]
        for reference in (*settings.references, *unnamed):
            outputs, options = reference.outputs, reference.options
            heading, fields = ", ".join(outputs), []
            if reference.kind == "follow":
                key, meaning = ("reference", "formula", *outputs), f"The reference of {heading}"
                text = options.get("formula", "")
                other = "the plan" if self.kind.currentData() == "plan" else "a gentle move"
                fields.append(Field(key, "=", meaning, text, f"a formula in t, or else {other}"))
            for name in OPTIONS.get(reference.kind, ()):
                used = run.options.get((outputs[0], name), "") if run else ""
                key, meaning = ("reference", name, *outputs), _MEANINGS[name].format(heading)
                fields.append(Field(key, name, meaning, options.get(name, ""), used))
            yield Row(heading, fields)
        used = f"{run.duration:g}" if run else ""
        yield Row("Duration", [Field(("duration",), "=", "Duration", settings.duration, used)])

    def _pole_rows(self) -> Iterator[Row]:
        poles = self._settings.poles
        hint = "Poles, such as -2 or -1 ± 2i, -3. The last is repeated as often as needed"
        default = (self._run.options if self._run else {}).get(("", "poles"), f"{DEFAULT_POLE:g}")
        yield Row("All outputs", [Field(("poles", ""), "at", hint, poles.get("", ""), default)])
        named = set(map(_squeezed, poles))
        for name in (
            *filter(None, poles),
            *(y for y in self._outputs if _squeezed(y) not in named),
        ):
            text, used = poles.get(name, ""), poles.get("", default)
            yield Row(name, [Field(("poles", name), "at", f"Poles of {name}", text, used)])

    def _commit(self, key: tuple[str, ...], text: str) -> None:
        word = key[0]
        # A comma outside brackets, or a bracket left open, would run into the line's next value.
        whole = word == "poles" or not text or items(f"{text},0") == [text, "0"]
        if not whole or set(text) & set("#=:"):
            self.refused.emit(f"'{text}' is not one formula. Check its commas and brackets.")
            return

        def change(settings: Settings) -> None:
            if word == "duration":
                settings.duration = text
            elif word == "reference":
                settings.references = _with_option(settings.references, key[2:], key[1], text)
            else:
                setattr(settings, word, _updated(getattr(settings, word), key[1], text))

        self._change(change)

    def _set_kind(self, settings: Settings) -> None:
        kind, outputs, old = self.kind.currentData(), self._outputs, settings.references
        if kind == "circle" and not any(r.kind == kind for r in old):
            rest = [r for r in old if not set(r.outputs) & set(outputs[:2])]
            settings.references = [Reference(kind, outputs[:2]), *rest]
        elif kind == "move":
            moves = {r.outputs: r for r in old if r.kind == kind}
            settings.references = [moves.get((y,), Reference(kind, (y,))) for y in outputs]
        else:
            settings.references = [r for r in old if r.kind == kind]

    def _change(self, change: Callable[[Settings], None]) -> None:
        try:
            settings = self._read()
            change(settings)
            text = write_settings(self._document.text, settings)
            read_settings(text)
        except InputError as error:
            self.refused.emit(sentence(f"Correct line {error.line} first: {error.cause}"))
            return
        self._document.edit(text)
        self._refresh()
        self.edited.emit()


def _with_option(
    references: list[Reference], outputs: tuple[str, ...], name: str, text: str
) -> list[Reference]:
    if not any(reference.outputs == outputs for reference in references):
        kind = next((kind for kind, names in OPTIONS.items() if name in names), "follow")
        references = [*references, Reference(kind, outputs)]
    changed = [
        replace(r, options=_updated(r.options, name, text)) if r.outputs == outputs else r
        for r in references
    ]
    return [reference for reference in changed if reference.options or reference.kind != "follow"]
