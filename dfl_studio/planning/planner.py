"""From a result and its ``plan:`` lines to a plan: which sketches to try, and whom to blame."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import compress, pairwise
from threading import Event

import numpy as np
from sympy import Symbol

from dfl_studio.errors import Cancelled, InputError
from dfl_studio.planning.finishing import (
    Failure,
    checked_plan,
    require_conditions,
    require_limits,
    tighten,
)
from dfl_studio.planning.lines import read_lines
from dfl_studio.planning.model import Model
from dfl_studio.planning.motion import Plan
from dfl_studio.planning.plant import Plant
from dfl_studio.planning.program import Program, Stuck
from dfl_studio.planning.request import Limit, NoPlan, Reader, Request, check_lines, unmet
from dfl_studio.planning.sketches import Sketch, Sketcher, refined
from dfl_studio.simulation.law import obstacle
from dfl_studio.simulation.numeric import Check
from dfl_studio.simulation.quantities import value_of
from dfl_studio.simulation.settings import read_settings
from dfl_studio.synthesis.result import Result
from dfl_studio.system import System

#: A sketch whose first step turns an angle by more than this is worth a change of direction.
_AWKWARD = 1.2


class _Unbounded(Exception):
    """The limits allow any duration, however short."""


class _OutOfTime(Exception):
    pass


def plan(
    result: Result,
    settings: str | None = None,
    *,
    time_limit: float = 60,
    cancel: Event | None = None,
) -> Plan:
    """A motion that meets the ``plan:`` lines of the system, or those in ``settings``.

    It is checked by integrating the plant under its inputs. If none is found, or none within
    ``time_limit`` seconds, `NoPlan` names the line that was not met. Bad lines raise `InputError`,
    and setting ``cancel`` raises `Cancelled`.

    >>> from dfl_studio import linearize, parse
    >>> lines = "plan: from x = 0\\nplan: to x = 2\\nplan: duration 4"
    >>> float(plan(linearize(parse("x' = u")), lines).states["x"][-1])
    2.0
    """
    text = result.system.text if settings is None else settings
    require_plannable(result.system, text)
    closed = result.verdict == "linearizable" and result.flat_outputs and result.compensator
    if (cause := obstacle(result)) and not (closed and not closed.constraints):
        cause = cause.replace("tracking controller", "plan").replace("no controller", "no plan")
        raise NoPlan(cause)
    deadline, plant = time.monotonic() + time_limit, Plant(result, read_settings(text))
    request = Reader(result.system, plant.parameters, plant.concrete).request(read_lines(text))

    def check() -> None:
        if cancel and cancel.is_set():
            raise Cancelled("the planning was stopped")
        if time.monotonic() > deadline:
            raise _OutOfTime

    _refuse_contradictions(request, plant.parameters)
    planner = _Planner(Model(plant, request.formulas), request, check)
    try:
        with np.errstate(all="ignore"):
            return planner.run()
    except NoPlan as error:
        with np.errstate(all="ignore"), suppress(NoPlan, _OutOfTime):
            error = planner.with_remedy(error)
        raise error from None
    except _OutOfTime:
        raise planner.blame(f" within {time_limit:g} seconds of computing") from None


def require_plannable(system: System, text: str) -> None:
    """All that can be refused before a search."""
    stations = check_lines(system, text).stations
    if not stations[0].conditions or not any(station.conditions for station in stations[1:]):
        x = system.states[0]
        example = f"'plan: from {x} = 0' and 'plan: to {x} = 1'"
        raise InputError(f"a plan needs a start and somewhere to go, such as {example}")


def _refuse_contradictions(request: Request, parameters: dict[Symbol, float]) -> None:
    for station in request.stations:
        given = {c.formula: c.value for c in station.conditions}
        known = parameters | {s: value for s, value in given.items() if s.is_Symbol}
        for limit in request.limits:
            if limit.formula in given or limit.formula.free_symbols <= set(known):
                value = given.get(limit.formula)
                value = value_of(limit.formula, known) if value is None else value
                if max(limit.low - value, value - limit.high) > 1e-12 * abs(value):
                    raise unmet(limit.line, f"'{station.line}' has {limit.name} = {value:g}")


def _long_turns(model: Model, request: Request) -> Iterator[str]:
    """An angle that is written modulo 2π asks for nearly a whole turn, which may not be meant."""
    for angle in compress(model.law.x, model.angles):
        given = [c.value for s in request.stations for c in s.conditions if c.formula == angle]
        for before, after in pairwise(given):
            short = math.remainder(after - before, math.tau)
            if math.pi < abs(after - before) < math.tau and 0.01 < abs(short) < 3:
                yield (
                    f"{angle} turns the long way from {before:g} to {after:g}, as written. "
                    f"For the short way, write {before + short:.6g} in place of {after:g}."
                )


class _Planner:
    def __init__(self, model: Model, request: Request, check: Check) -> None:
        self._model, self._request, self._check = model, request, check
        #: Whether there was anything to try, and if not, why.
        self._sketched = False
        self._obstacle: NoPlan | None = None
        #: Whether the conditions were met without the limits.
        self._reachable = False
        #: The limit that this motion broke most.
        self._broken: Limit | None = None
        self._shortest = not request.timing and bool(request.limits)
        self._failures: list[Failure] = []
        self._remarks = (*model.plant.remarks, *_long_turns(model, request))

    def run(self) -> Plan:
        for sketch, bend in self._attempts():
            try:
                return self._attempt(sketch, bend)
            except Stuck:
                continue
            except _Unbounded:
                self._shortest = False
                return self.run()
            except Failure as failure:
                self._failures.append(failure)
                if sum(failure.final for failure in self._failures) > 1:
                    break
        raise self.blame("")

    def blame(self, how: str) -> NoPlan:
        if self._failures:
            return min(self._failures, key=lambda failure: failure.distance).error
        if self._broken:
            return unmet(self._broken.line, f"no motion was found that keeps it{how}")
        if self._obstacle and not self._sketched:
            return self._obstacle
        line = next(station.line for station in self._request.stations[::-1] if station.line)
        factors = sorted(map(self._model.law.describe, self._model.watched), key=len)
        names = ", ".join(factors[:4]) + ", …" * (len(factors) > 4)
        clear = f" that keeps clear of the singular set, where one of {names} vanishes"
        return unmet(line, f"no motion was found{how or clear * bool(names)}")

    def with_remedy(self, error: NoPlan) -> NoPlan:
        """If a limit is to blame and a longer duration would do, it says which."""
        request, end = self._request, self._request.stations[-1]
        if not (self._reachable and end.time and request.limits):
            return error
        stations = (*request.stations[:-1], replace(end, time=None))
        other = _Planner(self._model, Request(stations, request.limits, None), self._check)
        with suppress(Stuck, Failure, _Unbounded, StopIteration):
            if (duration := other._attempt(*next(other._attempts())).duration) > end.time:
                remedy = (
                    f"Without the line '{request.timing}' there is one, which takes {duration:g}"
                )
                return NoPlan(f"{error.cause}. {remedy}", error.line, error.column)
        return error

    def _ranked(self, hurried: bool, cusps: int) -> list[tuple[float, Sketch]]:
        sketcher = Sketcher(self._model, self._request, hurried, self._check)
        found = []
        for route in sketcher.routes(cusps):
            for sketch in sketcher.sketches(route):
                with suppress(Stuck):
                    found.append((self._program(sketch, 0).misfit(), sketch))
        self._sketched |= bool(found)
        self._obstacle = self._obstacle or sketcher.failure
        return sorted(found, key=lambda pair: round(pair[0], 3))

    def _attempts(self) -> Iterator[tuple[Sketch, int]]:
        """The likeliest first: each side, then changes of direction, finer splines and detours."""
        direct = self._ranked(self._shortest, 0)
        yield from ((sketch, 0) for misfit, sketch in direct[:3] if misfit < _AWKWARD)
        rest = [pair for pair in direct[:3] if pair[0] >= _AWKWARD]
        # A plant that is under way from end to end is not made to stop and back up.
        shunts = not direct or any(direct[0][1].route.rests)
        rest += [(2 * misfit, s) for misfit, s in self._ranked(self._shortest, 1)[:2] if shunts]
        yield from ((sketch, 0) for _, sketch in sorted(rest, key=lambda pair: pair[0]))
        if self._model.rescaling and not self._shortest:
            direct = self._ranked(True, 0)
        yield from ((refined(sketch), 0) for _, sketch in direct[:1])
        yield from ((sketch, 0) for _, sketch in self._ranked(self._shortest, 2)[:2] if shunts)
        obstacles = any(not limit.formula.is_Symbol for limit in self._request.limits)
        bends = range(1, 5 if obstacles or self._model.rescaling else 3)
        yield from ((sketch, bend) for bend in bends for _, sketch in direct[:1])

    def _program(self, sketch: Sketch, bend: int) -> Program:
        return Program(self._model, self._request.limits, sketch, self._check, bend)

    def _attempt(self, sketch: Sketch, bend: int) -> Plan:
        program, remarks = self._program(sketch, bend), self._remarks
        if not bend:
            program.solve(limited=False)
            with suppress(Failure):
                require_conditions(program, 1e-2)
                self._reachable = True
                excess = program.excess(program.signals()).max(axis=0)
                self._broken = program.limits[excess.argmax()] if (excess > 0).any() else None
        if self._shortest:
            self._hasten(program)
            program.solve(limited=True, damping=100)
        else:
            self._solve(program)
            if not self._request.timing:
                duration = program.route.times(program.tail)[-1]
                remarks += (f"No limit bounds the duration, so it was taken as {duration:.4g}.",)
        tighten(program)
        return checked_plan(program, remarks, self._check)

    def _solve(self, program: Program, timed: bool = False) -> None:
        try:
            program.solve(limited=True, timed=timed)
        except Stuck:
            if self._reachable:  # Then it is the limits that stand in the way.
                require_limits(program, program.signals(), 1e-3)
            raise

    def _hasten(self, program: Program) -> None:
        """Shorten the duration until the limits stop that."""
        first = program.tail
        self._solve(program, timed=True)
        values = program.signals()
        bounds = np.array([(limit.low, limit.high) for limit in program.limits]).T
        room = np.abs(values[:, None, program.rows] - bounds) / program.ranges(values)
        if program.tail < 1e-4 * first or room.min() > 0.02:
            raise _Unbounded
        last = program.route.times(0)[-1]
        unit = 10.0 ** (math.floor(math.log10(program.tail)) - 2)
        program.tail = math.ceil((last + 1.002 * program.tail) / unit) * unit - last
