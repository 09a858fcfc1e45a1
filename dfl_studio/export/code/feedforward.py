"""The feedforward, for any language: the map ψ from the flat outputs, and the planned motion."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from sympy import Dummy, Expr, Symbol

from dfl_studio.export.code.listing import Listing, Steps, numbers
from dfl_studio.export.code.names import one_line
from dfl_studio.simulation.law import symbols_of
from dfl_studio.simulation.numeric import Undefined, Vector, compiled

Remark = Callable[[str], object]
#: Below this ṡ a plan is near a rest. Its steady ṡ is at least 1.
_SLOW = 0.6


@dataclass(frozen=True)
class Map:
    """x, u = ψ(flag). Each of ``steps`` names a quantity, which later formulas may use."""

    flag: tuple[Symbol, ...]
    steps: Steps
    states: tuple[Expr, ...]
    inputs: tuple[Expr, ...]


@dataclass(frozen=True)
class Planned:
    """The flat outputs as polynomials in t − times[piece], and the plant's motion.

    The first and the last piece lie outside the plan, and keep the rate of its end.
    """

    duration: float
    times: Vector
    #: By piece and output, with the highest power first.
    coefficients: Vector
    #: The states and inputs at equal steps of time. None if the `Map` gives them.
    table: Vector | None
    #: The z to start with.
    start: Vector
    #: The law is singular at rest, so near there the planned inputs act alone, and z moves to where
    #: the law takes over. A row has the first and last time, the rate of that move, and z and v.
    rests: Vector


class Feedforward:
    """``notes`` are sentences for the head of the file. ``remark`` is told if a plan failed."""

    def __init__(self, listing: Listing, settings: str | None, remark: Remark) -> None:
        self._listing = listing
        self.map = _map(listing)
        self.planned: Planned | None = None
        self.notes = [] if self.map else ["There is no feedforward map: it has no closed form."]
        result = listing.law.result
        text = result.system.text if settings is None else settings
        if "plan" not in text.lower():
            return
        from dfl_studio.planning import NoPlan, plan  # SciPy takes a second to import.
        from dfl_studio.planning.lines import read_lines

        try:
            if read_lines(text):
                self._take(plan(result, text))
        except NoPlan as failure:
            remark(note := f"The code holds no plan. {failure.cause}")
            self.notes.append(one_line(note))

    def _take(self, plan: Any) -> None:
        times, coefficients = _pieces(plan)
        table = np.column_stack([*plan.states.values(), *plan.inputs.values()])
        flags = _flags(times, coefficients, self._listing.law.indices, plan.time)
        mapped = self._gives(flags, table)
        start, rests = self._rests(plan, flags)
        self.planned = Planned(
            plan.duration, times, coefficients, None if mapped else table, start, rests
        )
        signals = ", and the signals of the simulate: lines" * bool(self._listing.law.signals)
        self.notes.append(f"The plan is for the parameters' default values{signals}.")
        if self.map and not mapped and not self._listing.law.timed:
            self.notes.append(
                "feedforward does not give this plan, which rests or leaves its branch: "
                "use planned_motion."
            )
        if len(rests):
            spans = ", ".join(f"{first:.3g} to {last:.3g}" for first, last, *_ in rests)
            self.notes.append(
                f"The law is singular at rest, so planned_control has no feedback for t in {spans}."
            )

    def _rests(self, plan: Any, flags: Vector) -> tuple[Vector, Vector]:
        listing, law, time = self._listing, self._listing.law, plan.time
        points = np.column_stack([*plan.states.values(), *plan.compensator.values()])
        z = list(range(len(law.x), listing.loop.size))
        if plan.time_scaling is None:
            return points[0, z], np.empty((0, 0))
        slow, rests = np.r_[False, plan.time_scaling(time, 1) < _SLOW, False], []
        for first, after in np.flatnonzero(np.diff(slow)).reshape(-1, 2):
            if after == len(time):
                rests.append([time[first], time[-1], 0, *points[-1, len(law.x) :]])
                continue
            # The plan's z is that of the motion in s, which is on the same branch.
            point = listing.loop.matched(points[after], z, flags[after], listing.values)
            rate = 10 / (time[after] - time[first])
            rests.append([time[first], time[after], rate, *point[len(law.x) :]])
        return np.array(rests[0][3 : 3 + len(z)] if slow[1] else points[0, z]), np.array(rests)

    def _gives(self, flags: Vector, table: Vector) -> bool:
        """Whether ψ gives the plan. It holds on one branch, and not at a singular rest."""
        listing, psi = self._listing, self.map
        if psi is None or listing.law.timed:
            return False
        symbols = [*listing.law.givens, *psi.flag]
        values = np.c_[np.tile(listing.values, (len(flags), 1)), flags]
        try:
            for symbol, formula in (*psi.steps, *((Dummy(), f) for f in psi.states + psi.inputs)):
                used = [i for i, s in enumerate(symbols) if s in formula.free_symbols]
                function = compiled([symbols[i] for i in used], [formula])
                values = np.c_[values, [function(row) for row in values[:, used]]]
                symbols.append(symbol)
        except Undefined:
            return False
        gaps = np.abs(values[:, -table.shape[1] :] - table)
        return bool((gaps <= 1e-6 * (np.abs(table).max(axis=0) + 1e-3)).all())


def _map(listing: Listing) -> Map | None:
    law = listing.law
    if (psi := law.result.parametrization) is None:
        return None
    # Its names avoid the user's, but not the compensator's.
    flag = {y: Dummy(y.name) for chain in psi.outputs for y in chain}
    new = flag | {name: Dummy(name.name) for name in psi.definitions}

    def written(formula: Expr) -> Expr:
        return law.functions.put_in(formula).xreplace(new)

    states = tuple(written(psi.states[x]) for x in law.x)
    inputs = tuple(written(psi.inputs[u]) for u in law.system.inputs)
    needed, steps = symbols_of(states + inputs), []
    for name, formula in reversed(list(psi.definitions.items())):
        if new[name] in needed:
            steps.append((new[name], written(formula)))
            needed |= steps[-1][1].free_symbols
    if len(flag) != len(law.flag) or not needed <= {*new.values(), *law.givens}:
        return None
    for symbol in new.values():
        listing.declare(symbol)
    return Map(tuple(flag.values()), steps[::-1], states, inputs)


def _pieces(plan: Any) -> tuple[Vector, Vector]:
    """y(s(t)), cut wherever a piece of some y or of s ends. Polynomials compose exactly."""
    from scipy.interpolate import PPoly
    from scipy.optimize import brentq

    end, outputs = plan.duration, plan.flat_outputs
    scaling = plan.time_scaling or PPoly([[1.0], [0.0]], [0, end])
    knots = {s for y in outputs for s in y.x if scaling(0) < s < scaling(end)}
    # At a rest s(t) is flat, so its inverse is inexact. But s itself has a break there.
    knots = {s for s in knots if np.abs(scaling(scaling.x) - s).min() > 1e-12 * end}
    cuts = [brentq(lambda t, s=s: scaling(t) - s, 0, end, xtol=1e-14) for s in knots]
    times = np.unique([0, *scaling.x[1:-1], *cuts, end])

    def local(function: Any, inside: float, argument: Polynomial) -> Polynomial:
        piece = np.searchsorted(function.x[1:-1], inside, "right")
        return Polynomial(function.c[::-1, piece])(argument - function.x[piece])

    rows = []
    for start, stop in pairwise(times):
        middle = (start + stop) / 2
        s = local(scaling, middle, Polynomial([start, 1]))
        rows.append([local(y, scaling(middle), s) for y in outputs])

    def tangent(y: Polynomial, at: float) -> Polynomial:
        rate = y.deriv()(at)
        return Polynomial([y(at), rate * (abs(rate) * end > 1e-9 * (1 + abs(y(at))))])

    rows = [
        [tangent(y, 0) for y in rows[0]],
        *rows,
        [tangent(y, end - times[-2]) for y in rows[-1]],
    ]
    size = max(len(y.coef) for row in rows for y in row)
    padded = [[np.pad(y.coef, (0, size - len(y.coef)))[::-1] for y in row] for row in rows]
    return np.array([0, *times]), np.array(padded)


def _flags(times: Vector, coefficients: Vector, indices: tuple[int, ...], at: Vector) -> Vector:
    """A row for each of the times ``at``, which lie within the plan."""
    from scipy.interpolate import PPoly

    outputs = (PPoly(c.T, times[1:]) for c in coefficients[1:-1].swapaxes(0, 1))
    chains = zip(outputs, indices, strict=True)
    return np.column_stack([y(at, order) for y, k in chains for order in range(k + 1)])


def rows_of(array: Vector, form: str) -> str:
    """Each innermost row on a line, in a ``form`` such as "[{}],"."""
    return "\n".join(form.format(numbers(row)[1:-1]) for row in array.reshape(-1, array.shape[-1]))
