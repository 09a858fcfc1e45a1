"""From a solved program to a plan: the limits between its nodes, the table, and its check."""

import math

import numpy as np

from dfl_studio.language import format_expression
from dfl_studio.planning.batch import Array
from dfl_studio.planning.checking import fly
from dfl_studio.planning.motion import DIGITS, Plan
from dfl_studio.planning.program import CLEARANCE, Program, Stuck
from dfl_studio.planning.request import NoPlan, unmet
from dfl_studio.simulation.numeric import Check

_ROWS, _MOST_ROWS = 1000, 32_000
#: As shares of a signal's range: how far the integrated plant may stray from the table, and how
#: far the table may pass a condition or a limit, which is for rounding alone.
STRAY, _ROUNDING = 1e-4, 1e-7


class Failure(Exception):
    """One attempt failed. Of several, the one with the least ``distance`` is reported."""

    def __init__(self, error: NoPlan, distance: float, final: bool = False) -> None:
        self.error, self.distance = error, distance
        #: Whether another attempt would fare no better.
        self.final = final


def require_limits(program: Program, signals: Array, tolerance: float) -> None:
    excess = program.excess(signals)
    if excess.max(initial=0) > tolerance:
        row, index = np.unravel_index(excess.argmax(), excess.shape)
        limit, value = program.limits[index], signals[row, program.rows[index]]
        others = {program.limits[i].line for i in np.flatnonzero(excess.max(axis=0) > 1e-3)}
        beside = "".join(f" together with '{line}'" for line in sorted(others - {limit.line})[:1])
        why = f"no motion was found that keeps it{beside}"
        if program.gap > 0.05:  # The points are no motion, so their values would mislead.
            raise Failure(unmet(limit.line, why), 100 + float(excess.max()))
        miss = max(limit.low - value, value - limit.high)
        why += f". The nearest reaches {limit.name} = {value:.4g}, which is {miss:.2g} beyond it"
        raise Failure(unmet(limit.line, why), float(excess.max()))


def _sizes(program: Program, signals: Array) -> Array:
    """Each signal's range, though a wild motion does not earn itself a wide tolerance."""
    sizes = np.maximum(np.ptp(signals, axis=0), 0.1 * program.scales)
    return np.minimum(sizes, program.expected)


def require_conditions(program: Program, tolerance: float = 0.2 * STRAY) -> None:
    model = program.model
    signals = program.signals()
    sizes = _sizes(program, signals)
    for index, station in enumerate(program.route.stations):
        for condition in station.conditions:
            row = model.formulas.index(condition.formula)
            value = signals[program.mesh.nodes_at(index)[0], row]
            if not (miss := abs(value - condition.value) / sizes[row]) < tolerance:
                name = format_expression(model.law.system.abbreviate(condition.formula))
                why = f"no motion was found that gets there. The nearest has {name} = {value:.6g}"
                raise Failure(unmet(condition.line, why), 1e3 + miss)


def tighten(program: Program) -> None:
    """Add nodes wherever a limit or a clearance fails between those that there are."""
    model = program.model
    for _ in range(8):
        require_limits(program, program.signals(), 1e-4)
        require_conditions(program)
        times = np.linspace(0, program.route.times(program.tail)[-1], _ROWS + 1)
        points, legs, clocks = program.between(times)
        values = model.values(points, clocks)
        if not np.isfinite(values.signals).all():
            raise Stuck
        lack = CLEARANCE / 2 - values.factors / program.sides[legs]
        bad = np.c_[program.excess(values.signals) - _ROUNDING / 2, lack]
        around = np.pad(bad, ((1, 1), (0, 0)), constant_values=-np.inf)
        peaks = ((bad > 0) & (bad >= around[:-2]) & (bad > around[2:])).any(axis=1)
        if not peaks.any():
            return
        peaks = np.convolve(peaks, [1, 0, 0, 1, 0, 0, 1], "same") > 0
        program.hold(times[peaks], points[peaks], legs[peaks])
        program.solve(limited=True, damping=100)
    require_limits(program, values.signals, _ROUNDING)
    raise Stuck


def _rounded(table: Array) -> Array:
    return np.array([float(f"{value:.{DIGITS}g}") for value in table.ravel().tolist()]).reshape(
        table.shape
    )


def checked_plan(program: Program, remarks: tuple[str, ...], check: Check) -> Plan:
    """With as many rows as it takes for the plant to follow the table."""
    model, rows, size = program.model, _ROWS, len(program.model.variables)
    duration, before = program.route.times(program.tail)[-1], np.inf
    while True:
        time = np.linspace(0, duration, rows + 1)
        points, _, clocks = program.between(time)
        table = model.values(points, clocks).signals[:, :size]
        if not np.isfinite(table).all():
            raise Stuck
        table = _rounded(_snapped(program, table))
        signals = model.signals(table, time[:, None])
        require_limits(program, signals, _ROUNDING)
        flight = fly(model, time, table, check)
        gaps = np.nan_to_num(np.abs(flight.rows - signals), nan=np.inf).max(axis=0)
        shares = gaps / _sizes(program, signals)
        stray = max(
            shares.max(), np.nan_to_num(program.excess(flight.signals), nan=1).max(initial=0)
        )
        if stray <= STRAY:
            break
        # The error of linear interpolation falls with the square of the rows' distance.
        if rows == _MOST_ROWS or (stray > before / 2 and before < 1):
            raise Failure(_strayed(program, int(shares.argmax()), gaps), 0, final=True)
        more = np.ceil(rows / _ROWS * 1.15 * np.sqrt(min(stray / STRAY, 1e6)))
        rows, before = min(int(more) * _ROWS, _MOST_ROWS), stray
    law, count = model.law, len(model.law.x)
    scaled = any(program.route.rests)
    return Plan(
        time=time,
        states=dict(zip(map(str, law.x), table.T, strict=False)),
        inputs=dict(zip(map(str, law.system.inputs), table.T[count:], strict=True)),
        limits=tuple(
            (limit.name, signals[:, row], limit.low, limit.high)
            for limit, row in zip(program.limits, program.rows, strict=True)
        ),
        duration=float(duration),
        parameters={str(p): value for p, value in model.parameters.items()},
        flat_outputs=_polynomials(program),
        time_scaling=program.mesh.scaling(program.tail) if scaled else None,
        stops=tuple(float(program.route.times(program.tail)[a]) for a, _ in program.route.legs[1:]),
        compensator=dict(zip(map(str, law.variables[count:]), points.T[count:], strict=True)),
        deviation=float(gaps[:count].max()),
        remarks=remarks,
    )


def _snapped(program: Program, table: Array) -> Array:
    """Without the rounding errors that would put an end beside its value, or beyond a limit."""
    variables, stations = program.model.variables, program.route.stations
    sizes = _ROUNDING * _sizes(program, program.model.signals(table, table[:, :1] * 0))
    table = np.where(np.abs(table) < 1e-6 * sizes[: len(variables)], 0, table)
    for row in (0, -1):
        for condition in (c for c in stations[row].conditions if c.formula in variables):
            column = variables.index(condition.formula)
            if abs(table[row, column] - condition.value) < 10 * sizes[column]:
                table[row, column] = condition.value
    for limit in (limit for limit in program.limits if limit.formula in variables):
        column = variables.index(limit.formula)
        inside = table[:, column].clip(limit.low, limit.high)
        near = np.abs(inside - table[:, column]) < 10 * sizes[column]
        table[near, column] = inside[near]
    return table


def _strayed(program: Program, row: int, gaps: Array) -> NoPlan:
    model, stations = program.model, program.route.stations
    name = format_expression(model.law.system.abbreviate(model.formulas[row]))
    how = f"by {gaps[row]:.3g} in {name}" if np.isfinite(gaps[row]) else "without bound"
    return unmet(
        stations[-1].line or stations[0].line,
        f"a motion was found, but under its inputs alone the plant strays from it {how}. "
        "An unstable plant does so unless the duration is short",
    )


def _polynomials(program: Program) -> tuple[object, ...]:
    """By Taylor's formula: `PPoly.from_spline` uses FITPACK, which crashes above degree 7."""
    from scipy.interpolate import PPoly

    outputs = []
    for legs in zip(*program.mesh.splines(program.tail, program.coefficients), strict=True):
        starts = [np.unique(y.t)[:-1] for y in legs]
        pieces = [
            [y(at, k) / math.factorial(k) for k in range(y.k, -1, -1)]
            for y, at in zip(legs, starts, strict=True)
        ]
        outputs.append(PPoly(np.hstack(pieces), np.concatenate([*starts, legs[-1].t[-1:]])))
    return tuple(outputs)
