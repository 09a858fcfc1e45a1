"""What the formulas in the settings mean for one result: numbers, outputs and poles."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import sympy
from sympy import Expr, Symbol

from dfl_studio.simulation.functions import parsed
from dfl_studio.simulation.law import Law, derivative
from dfl_studio.simulation.numeric import Undefined, compiled
from dfl_studio.simulation.settings import Settings, Text, items, refusal
from dfl_studio.unspecified import signal_of

DEFAULT_POLE = -2.0
TIME = Symbol("t")
_LARGEST = 1e12
_PAIR = re.compile(r"(.*?)(±|\+/?-|[-+−]|^)\s*(\d*\.?\d*(?:[eE][-+]?\d+)?)\s*\*?\s*[ij]")


@dataclass(frozen=True)
class Output:
    """A flat output as the settings name it: ``scale`` times the result's, plus ``shift``."""

    name: str
    index: int
    scale: float = 1.0
    shift: float = 0.0


def value_of(expression: Expr, values: Mapping[Symbol, float]) -> float:
    """NaN where there is none. In floats, as SymPy would try to work out a tower of powers."""
    try:
        return float(compiled(list(values), [expression])(np.array(list(values.values())))[0])
    except Undefined:
        return math.nan


class Quantities:
    """Reads formulas over the names of a result, with its parameters given their values."""

    def __init__(self, law: Law, settings: Settings) -> None:
        self._law, self._settings = law, settings
        self._names = {*law.system.names, *map(str, law.variables), TIME.name}
        self.remarks: list[str] = []
        #: Each signal's formula in t, once it is known. A reference may then use the signal.
        self.signals: dict[Symbol, Expr] = {}
        self.parameters: dict[Symbol, float] = {}
        #: The parameters that nobody gave a value.
        self.assumed: list[Symbol] = []
        self._choose_parameters()

    def formula(self, text: str, allowed: Iterable[Symbol] = ()) -> Expr:
        """An expression in the parameters and ``allowed``."""
        expression = self._law.functions.put_in(self._law.system.expand(self._parse(text)))
        if TIME in (allowed := set(allowed)):
            rates = (s for s in expression.free_symbols - allowed if signal_of(s) in self.signals)
            expression = expression.xreplace({s: self._signal(s) for s in rates})
        if others := sorted(map(str, expression.free_symbols - {*self.parameters, *allowed})):
            raise refusal(text, f"'{text}' cannot depend on {others[0]}")
        return expression

    def _signal(self, symbol: Symbol) -> Expr:
        if symbol in self.signals:
            return self.signals[symbol]
        return derivative(self._signal(Symbol(symbol.name[:-1])), TIME)

    def number(self, text: str, largest: float = _LARGEST) -> float:
        value = value_of(self.formula(text), self.parameters)
        if not math.isfinite(value):
            raise refusal(text, f"'{text}' is not a real number that can be computed with")
        if abs(value) > largest:
            raise refusal(text, f"'{text}' is not between −{largest:g} and {largest:g}")
        return value

    def _values(
        self, table: Mapping[str, str], among: Iterable[Symbol], kind: str
    ) -> dict[Symbol, float]:
        known = set(among)
        # As the system's own lines do, these take any size.
        return {self.named(n, known, kind): self.number(v, math.inf) for n, v in table.items()}

    def named(self, name: str, among: Iterable[Symbol], kind: str) -> Symbol:
        if (symbol := self._parse(name)) not in among:
            raise refusal(name, f"{name} is not {kind}")
        return symbol

    def duration(self) -> float | None:
        if not (text := self._settings.duration):
            return None
        if not 1e-9 <= (duration := self.number(text)) <= 1e9:
            raise refusal(text, "the duration must be between 1e-9 and 1e9")
        return duration

    def start(self) -> dict[Symbol, float]:
        """The initial values. That of an input which is a state goes to the state."""
        law, table = self._law, self._settings.start
        given = self._values(table, (*law.x, *law.z, *law.system.inputs), "a state or an input")
        for u, feedback in zip(law.system.inputs, law.inputs, strict=True):
            if u in given and feedback in law.z:
                given.setdefault(feedback, given.pop(u))
        known = self.parameters | given
        for factor in law.singularities:
            settled = factor.free_symbols <= set(known) and factor.free_symbols & set(given)
            if settled and abs(value_of(factor, known)) < 1e-9:
                cause = f"the initial state is singular, as {law.describe(factor)} vanishes there"
                raise refusal(next(iter(table)), cause)
        return given

    def operating_point(self) -> dict[Symbol, float]:
        point = {
            s: value_of(v, self.parameters) for s, v in self._law.system.operating_point.items()
        }
        return {symbol: value for symbol, value in point.items() if math.isfinite(value)}

    def output(self, name: str) -> Output | None:
        """The flat output of which ``name`` is a multiple, up to a constant.

        Another version of the engine may order, sign or spell the outputs in another way.
        """
        law = self._law
        if name in law.output_names:  # An integral is text that no formula reads.
            return Output(name, law.output_names.index(name))
        expression = self.formula(name, (*law.variables, *law.system.inputs, *law.timed))
        expression = expression.xreplace(dict(zip(law.system.inputs, law.inputs, strict=True)))
        if expression in law.outputs:
            return Output(name, law.outputs.index(expression))
        symbols = (*law.variables, *law.timed)
        evaluate = compiled((*symbols, *self.parameters), (expression, *law.outputs))
        random, rows = np.random.default_rng(0), []
        for width in np.geomspace(0.5, 8, 60):
            point = random.uniform(-width / 2, width, len(symbols))
            try:
                rows.append(evaluate(point, np.array(list(self.parameters.values()))))
            except Undefined:
                continue
        if len(rows) >= 6:
            given, *outputs = np.array(rows[:6]).T
            for index, y in enumerate(outputs):
                scale, shift = np.linalg.lstsq(np.c_[y, np.ones(6)], given, rcond=None)[0]
                if np.abs(scale * y + shift - given).max() < 1e-9 * np.ptp(given) > 0:
                    return Output(name, index, float(scale), float(shift))
        names = ", ".join(law.output_names)
        self.remarks.append(
            f"{name} is not one of the flat outputs ({names}), so its settings are not used."
        )
        return None

    def poles(self, default: float = DEFAULT_POLE) -> list[list[complex]]:
        """For each output, as many as its index."""
        table = self._settings.poles
        texts = [table.get("", "")] * len(self._law.outputs)
        for name, text in table.items():
            if name and (output := self.output(name)):
                texts[output.index] = text
        pairs = zip(texts, self._law.indices, strict=True)
        chosen = [self._chain(text, k, default) for text, k in pairs]
        if any(pole.real >= 0 for chain in chosen for pole in chain):
            self.remarks.append("A pole is not in the left half-plane: the error will not decay.")
        return chosen

    def _chain(self, text: str, length: int, default: float) -> list[complex]:
        listed: list[complex] = []
        unpaired = None
        for item in items(text):
            pole = self._pole(item)
            if pole.imag and pole.conjugate() == unpaired:
                unpaired = None  # Its conjugate brought it in already.
            else:
                listed.append(unpaired := pole)
        chain: list[complex] = []
        while len(chain) < length:
            pole = (listed.pop(0) if len(listed) > 1 else listed[0]) if listed else default
            fits = pole.imag and len(chain) + 2 <= length
            chain += [pole, pole.conjugate()] if fits else [pole.real]
        return chain

    def _pole(self, text: Text) -> complex:
        pair = _PAIR.fullmatch(text)
        if not pair or (not pair[3] and text[-1] in self._names):
            return self.number(text)
        real = self.number(text.part(0, pair.end(1))) if pair[1].strip() else 0.0
        imaginary = self.number(text.part(*pair.span(3))) if pair[3] else 1.0
        return complex(real, -imaginary if pair[2] in ("-", "−") else imaginary)

    def _parse(self, text: str) -> Expr:
        system = self._law.result.system
        return parsed(text, self._names - {*system.functions, *map(str, system.signals)}, system)

    def _choose_parameters(self) -> None:
        system = self._law.system
        given = self._values(self._settings.parameters, system.parameters, "a parameter")
        self.assumed = [p for p in system.parameters if p not in given and p not in system.values]
        constant = [f for f in self._law.singularities if f.free_symbols <= set(system.parameters)]
        for spread in (0.0, 0.25, 0.37):  # Equal values can be singular, as with J1 − J2.
            values = {
                p: 9.81 if p.name == "g" else 1 + spread * (i + 1)
                for i, p in enumerate(self.assumed)
            } | given
            for p, value in system.values.items():
                values.setdefault(p, value_of(sympy.sympify(value, strict=True), values))
            if not (vanishing := [f for f in constant if not abs(value_of(f, values)) > 0]):
                break
        else:
            names = [n for n in self._settings.parameters if vanishing[0].has(self._parse(n))]
            cause = (
                f"{self._law.describe(vanishing[0])} must not vanish, but does with these values"
            )
            raise refusal(names[0] if names else "", cause)
        self.parameters = {p: values[p] for p in system.parameters}
        if huge := [p for p, value in self.parameters.items() if not math.isfinite(value)]:
            raise system.error(huge[0], f"the value of {huge[0]} is too large to compute with")
        if self.assumed:
            listed = ", ".join(f"{p} = {values[p]:g}" for p in self.assumed)
            self.remarks.append(f"Parameters without a value were taken as {listed}.")
