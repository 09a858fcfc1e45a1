"""An independent check of a plan's table: SciPy integrates the plant under the written inputs."""

import io
from functools import cache
from pathlib import Path

import numpy as np
import sympy
from scipy.integrate import odeint

from dfl_studio import linearize, parse, plan

MOTIONS = Path(__file__).parent / "motions"
UNICYCLE = "inputs: v, w\nx' = v*cos(a)\ny' = v*sin(a)\na' = w\n"
CAR = "inputs: v, w\nx' = v*cos(a)\ny' = v*sin(a)\na' = v*tan(p)/2.5\np' = w\n"
CART = "x' = v\nv' = u\n"


@cache
def solved(text):
    return linearize(parse(text))


def lines(short):
    return "\n".join(part if "simulate" in part else f"plan: {part}" for part in short.split("; "))


def planned(text, short):
    return plan(solved(text), lines(short))


def flown(system, table):
    """The table's columns, and the same with the states that the plant really takes."""
    names = table.partition("\n")[0].split(",")
    assert names == ["t", *map(str, system.states), *map(str, system.inputs)]
    rows, size = np.loadtxt(io.StringIO(table), delimiter=",", skiprows=1), len(system.states)
    assert len(rows) >= 1001
    time, *columns = rows.T.copy()
    rates = [rate.subs(system.values) for rate in system.dynamics]
    function = sympy.lambdify([sympy.Symbol("t"), system.states, system.inputs], rates, "math")

    def plant(x, t):
        return function(t, x.tolist(), [np.interp(t, time, u) for u in columns[size:]])

    states = odeint(plant, rows[0, 1 : size + 1], time, rtol=1e-9, atol=1e-10)
    written = dict(zip(names, rows.T, strict=True))
    return written, written | dict(zip(names[1:], states.T, strict=False))


def fly(text, short):
    return flown(solved(text).system, planned(text, short).to_csv())[1]


def assert_at(signals, time, **values):
    found = {name: np.interp(time, signals["t"], signals[name]) for name in values}
    assert np.allclose(list(found.values()), list(values.values()), 0, 2e-3), found
