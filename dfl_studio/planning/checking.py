"""The check of a plan, which knows only the plant and the table that will be written."""

from dataclasses import dataclass

import numpy as np

from dfl_studio.planning.batch import Array, jacobians
from dfl_studio.planning.model import Model
from dfl_studio.simulation.numeric import Check, Undefined, compiled

_MOST_STEPS = 200_000


@dataclass(frozen=True)
class Flight:
    """The plant under a table's inputs, at each row and at three instants between each two."""

    time: Array
    #: NaN from where the plant left its domain.
    signals: Array

    @property
    def rows(self) -> Array:
        return self.signals[::4]


def fly(model: Model, time: Array, table: Array, check: Check) -> Flight:
    """From the first row's state, with inputs that are linear between rows.

    The inputs have a kink at every row, which an adaptive method would stumble over. So this is
    the classical Runge–Kutta method, in steps that divide the rows and that are short beside the
    plant's fastest mode.
    """
    plant, size = model.plant, len(model.law.x)
    rates = compiled((*model.variables, plant.time, *plant.parameters), plant.dynamics)
    constants = np.array(list(model.parameters.values()))
    some = slice(None, None, len(time) // 100)
    slopes = jacobians(lambda at: model.rates(at, time[some, None]), table[some])[..., :size]
    fastest = np.abs(np.linalg.eigvals(np.nan_to_num(slopes))).max()
    parts = int(np.clip(np.ceil(4 * fastest * time[1]), 1, max(_MOST_STEPS // len(time), 1)))
    known = _finer(np.c_[table[:, size:], time, np.tile(constants, (len(time), 1))], 2 * parts)
    states, x, h = np.full((len(time), size), np.nan), table[0, :size], time[1] / parts
    states[0] = x
    try:
        for step in range(len(known) // 2):
            if step % 256 == 0:
                check()
            start, middle, end = known[2 * step : 2 * step + 3]
            a = rates(x, start)
            b = rates(x + h / 2 * a, middle)
            c = rates(x + h / 2 * b, middle)
            x = x + h / 6 * (a + 2 * (b + c) + rates(x + h * c, end))
            states[(step + parts) // parts] = x
    except Undefined:
        states[(step + parts) // parts :] = np.nan
    return _filled(model, time, np.c_[states, table[:, size:]])


def _finer(table: Array, parts: int) -> Array:
    places = np.arange((len(table) - 1) * parts + 1) / parts
    return np.array([np.interp(places, np.arange(len(table)), column) for column in table.T]).T


def _filled(model: Model, time: Array, table: Array) -> Flight:
    from scipy.interpolate import CubicHermiteSpline

    size, fine, times = len(model.law.x), _finer(table, 4), _finer(time[:, None], 4)
    rates = model.rates(table, time[:, None])
    if np.isfinite(table).all() and np.isfinite(rates).all():
        fine[:, :size] = CubicHermiteSpline(time, table[:, :size], rates)(times[:, 0])
    return Flight(times[:, 0], model.signals(fine, times))
