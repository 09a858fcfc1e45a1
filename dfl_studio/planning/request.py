"""What the ``plan:`` lines ask for, in formulas of the plant's variables and in numbers."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

from dfl_studio.errors import DflError
from dfl_studio.language import format_expression
from dfl_studio.planning.lines import Bound, Line, read_lines
from dfl_studio.simulation.functions import parsed, spelled
from dfl_studio.simulation.quantities import TIME, value_of
from dfl_studio.simulation.settings import Text, refusal
from dfl_studio.system import System
from dfl_studio.unspecified import Unspecified

_LARGEST = 1e12
_PRIMED = re.compile(r"([^\W\d]\w*)(['′]+)")


class NoPlan(DflError):
    """No motion was found. ``line`` and ``column`` place the line that could not be met."""

    def __init__(self, cause: str, line: int | None = None, column: int | None = None) -> None:
        super().__init__(cause, line, column)
        self.cause, self.line, self.column = cause, line, column

    def __str__(self) -> str:
        return f"{self.line}:{self.column}: {self.cause}" if self.line else self.cause


def unmet(line: Text, why: str) -> NoPlan:
    return NoPlan(f"'plan: {line}' cannot be met: {why}", line.line, line.column)


@dataclass(frozen=True)
class Condition:
    formula: Expr
    value: float
    line: Text


@dataclass(frozen=True)
class Limit:
    name: str
    formula: Expr
    #: Infinite where a side is left out.
    low: float
    high: float
    line: Text


@dataclass(frozen=True)
class Station:
    """An end or a waypoint. The time of the last is None if the duration is left out."""

    time: float | None
    conditions: tuple[Condition, ...]
    line: Text


@dataclass(frozen=True)
class Request:
    #: In order of time, from the start to the end.
    stations: tuple[Station, ...]
    limits: tuple[Limit, ...]
    #: The line that gives the duration.
    timing: Text | None

    @property
    def formulas(self) -> list[Expr]:
        """All that the conditions and the limits speak of, each once."""
        conditions = [c.formula for station in self.stations for c in station.conditions]
        return list(dict.fromkeys([*conditions, *(limit.formula for limit in self.limits)]))


class Reader:
    """Gives lines their meaning. A number is NaN if ``parameters`` lacks a value that it needs."""

    def __init__(
        self,
        system: System,
        parameters: Mapping[Symbol, float],
        concrete: Callable[[Expr], Expr] = lambda formula: formula,
    ) -> None:
        self._system, self._parameters, self._concrete = system, parameters, concrete

    def request(self, lines: list[Line]) -> Request:
        timings = [line for line in lines if line.kind == "duration"]
        if len(timings) > 1:
            raise refusal(timings[1].text, "the duration is set twice")
        duration = self.number(timings[0].time) if timings else None
        if duration is not None and (duration < 1e-9 or duration > 1e9):
            raise refusal(timings[0].time, "the duration must be between 1e-9 and 1e9")
        waypoints: dict[float, list[Line]] = {}
        for line in (line for line in lines if line.kind == "at"):
            time = self.number(line.time)
            if time <= 0 or time >= (duration or math.inf):
                cause = "a waypoint's time must lie after 0 and before the duration"
                raise refusal(line.time, f"{cause}; 'from' and 'to' give the ends")
            waypoints.setdefault(time, []).append(line)
        stations = (
            self._station(0.0, [line for line in lines if line.kind == "from"]),
            *(self._station(time, waypoints[time]) for time in sorted(waypoints)),
            self._station(duration, [line for line in lines if line.kind == "to"]),
        )
        limits = tuple(self.limit(bound, line.text) for line in lines for bound in line.bounds)
        return Request(stations, limits, timings[0].text if timings else None)

    def _station(self, time: float | None, lines: list[Line]) -> Station:
        conditions: dict[Expr, Condition] = {}
        for line in lines:
            for name, value in line.values:
                formula = self._varying(name)
                if formula in conditions:
                    raise refusal(name, f"{name} is set twice")
                conditions[formula] = Condition(formula, self.number(value), line.text)
        return Station(time, tuple(conditions.values()), lines[0].text if lines else Text())

    def limit(self, bound: Bound, line: Text) -> Limit:
        low, name, high = bound.low, bound.formula, bound.high
        if not (low and high) and not self._varies(name):  # As in 0 <= v.
            low, name, high = ("", low, name) if low else (name, high, "")
        if not (low and high) and self._varies(low or high):  # As in v <= 2*x.
            formula = self._formula(name) - self._formula(low or high)
            name = format_expression(self._system.abbreviate(formula))
            return Limit(name, formula, 0 if low else -math.inf, 0 if high else math.inf, line)
        formula = self._varying(name)
        least = self.number(low) if low else -math.inf
        most = self.number(high) if high else math.inf
        if least > most:
            raise refusal(low, f"the lower limit {low} lies above the upper limit {high}")
        if isinstance(formula, sympy.Abs) and least <= 0 <= most:  # Two sides have no kink.
            formula, least = formula.args[0], -most
            name = format_expression(self._system.abbreviate(formula))
        return Limit(str(name), formula, least, most, line)

    def _formula(self, text: str) -> Expr:
        system = self._system
        names = {*system.names, TIME.name} - {*system.functions, *map(str, system.signals)}
        spelt = Text(_PRIMED.sub(self._rate, text))
        spelt.line, spelt.column = getattr(text, "line", None), getattr(text, "column", 1)
        return self._concrete(system.expand(parsed(spelt, names, system)))

    def _rate(self, primed: re.Match[str]) -> str:
        """The right-hand side for x′, and for x″ if x′ is a state, as in a second-order model."""
        rates = dict(zip(self._system.states, self._system.dynamics, strict=True))
        formula = Symbol(spelled(primed[1], self._system))
        for _ in primed[2]:
            if formula not in rates:
                return primed[0]
            formula = rates[formula]
        return f"({format_expression(formula)})"

    def _varies(self, text: str) -> bool:
        return bool(self._formula(text).free_symbols - {*self._system.parameters})

    def _varying(self, text: str) -> Expr:
        formula = self._formula(text)
        if formula.free_symbols.isdisjoint((*self._system.states, *self._system.inputs)):
            raise refusal(text, f"'{text}' holds no state or input")
        return formula

    def number(self, text: str) -> float:
        formula = self._formula(text)
        if others := sorted(map(str, formula.free_symbols - {*self._system.parameters})):
            raise refusal(text, f"'{text}' must be a number, and cannot depend on {others[0]}")
        if not formula.free_symbols <= set(self._parameters) or formula.has(Unspecified):
            return math.nan
        value = value_of(formula, self._parameters)
        if not abs(value) <= _LARGEST:
            raise refusal(text, f"'{text}' is not a real number between −1e12 and 1e12")
        return value


def check_lines(system: System, text: str) -> Request:
    """Raises `InputError` for a bad ``plan:`` line. It needs no search."""
    return Reader(system, known_values(system)).request(read_lines(text))


def known_values(system: System) -> dict[Symbol, float]:
    """Of the parameters that the system itself gives a value."""
    values: dict[Symbol, float] = {}
    for parameter, value in system.values.items():
        if value.free_symbols <= set(values):
            values[parameter] = value_of(value, values)
    return values
