"""What the Plan tab needs of the ``plan:`` lines before any search. Make it in a job. No Qt."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from math import isfinite
from typing import TYPE_CHECKING

from dfl_studio.errors import InputError

if TYPE_CHECKING:
    from dfl_studio.planning.batch import Array
    from dfl_studio.system import System


@dataclass(frozen=True)
class Stop:
    """An end or a waypoint. ``time`` is None at the end of a plan with no duration."""

    #: ``from``, ``to``, or a waypoint's time as it is written.
    key: str
    time: float | None
    #: Of the states and inputs that it sets.
    values: Mapping[str, float]
    lines: frozenset[int | None]


@dataclass(frozen=True)
class Fence:
    """A limit. ``value`` takes arrays whose last axis holds the variables in ``names``."""

    name: str
    names: tuple[str, ...]
    value: Callable[[Array], Array]
    low: float
    high: float


@dataclass(frozen=True)
class Survey:
    system: System
    stops: tuple[Stop, ...] = ()
    fences: tuple[Fence, ...] = ()
    problem: InputError | None = None

    @property
    def names(self) -> list[str]:
        return [str(symbol) for symbol in (*self.system.states, *self.system.inputs)]

    @property
    def complete(self) -> bool:
        """Whether it has a start and somewhere to go."""
        given = [bool(stop.lines) for stop in self.stops]
        return any(given[:1]) and any(given[1:])


def survey(system: System, text: str) -> Survey:
    from dfl_studio.planning.batch import batched
    from dfl_studio.planning.lines import read_lines
    from dfl_studio.planning.request import Reader, known_values
    from dfl_studio.simulation.functions import spelled
    from dfl_studio.simulation.settings import read_settings
    from dfl_studio.unspecified import Unspecified

    import_module("dfl_studio.gui.planning.sheet")
    constants = known_values(system)
    with suppress(InputError):  # The planner tells of a bad ``simulate:`` line.
        given, number = read_settings(text).parameters, Reader(system, constants).number
        named = {spelled(name, system): number(value) for name, value in given.items()}
        constants |= {p: named[p.name] for p in system.parameters if p.name in named}
    try:
        request = Reader(system, constants).request(read_lines(text))
    except InputError as problem:
        return Survey(system, problem=problem)
    keys = {line.text.line: line.time for line in read_lines(text)}
    stops = []
    for index, station in enumerate(request.stations):
        ends = {0: "from", len(request.stations) - 1: "to"}
        known = (c for c in station.conditions if c.formula.is_Symbol and isfinite(c.value))
        stops.append(
            Stop(
                ends.get(index) or keys[station.line.line],
                station.time if isfinite(station.time or 0) else None,
                {str(c.formula): c.value for c in known},
                frozenset(c.line.line for c in station.conditions),
            )
        )
    fences = []
    for limit in request.limits:
        symbols = sorted(limit.formula.free_symbols - {*constants}, key=str)
        if len(symbols) <= 2 and not limit.formula.has(Unspecified):
            value = batched(symbols, [limit.formula], constants)
            fences.append(Fence(limit.name, tuple(map(str, symbols)), value, limit.low, limit.high))
    return Survey(system, tuple(stops), tuple(fences))
