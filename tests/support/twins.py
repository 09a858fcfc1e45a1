"""The same system, written with time or with constraints. Its order cannot change."""

from random import Random

import sympy as sp

from dfl_studio import System

T, D = sp.symbols("t wind")


def _rate(system, function):
    pairs = zip(system.states, system.dynamics, strict=True)
    explicit = function.diff(T) + function.diff(D) * sp.Symbol("wind'")
    return explicit + sum(function.diff(x) * f for x, f in pairs)


def moving(system, seed=0):
    """In coordinates that stretch with the time, and shear with a signal."""
    random, states = Random(seed), list(system.states)
    a, b = random.sample(states, 2)
    new = {a: (2 + sp.sin(T)) * a + D * b}
    old = {a: (a - D * b) / (2 + sp.sin(T))}
    rates = [_rate(system, new.get(x, x)).xreplace(old) for x in states]
    return System(states, system.inputs, rates, system.parameters, time=T, signals=(D,))


def embedded(system, seed=0):
    """With a spare state on a curved set, and with dynamics that differ off that set."""
    random, states, spare = Random(seed), list(system.states), sp.Symbol("spare")
    a, b = random.sample(states, 2)
    gap = spare**2 - 1 - a**2 - b**4
    rates = [
        f + gap * random.choice(states) * random.choice(system.inputs) for f in system.dynamics
    ]
    rates.append(_rate(system, a**2 + b**4) / (2 * spare))
    return System([*states, spare], system.inputs, rates, system.parameters, constraints=(gap,))
