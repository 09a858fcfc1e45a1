"""The flat plant in numbers.

A point w holds the plant's states, the compensator's, and its inputs. The flag, which is each flat
output with its derivatives up to its index, is a function E(w) that is invertible off the singular
set. So no closed form of the inverse is needed, and w stays on its branch by continuity.
A clock holds t, ṡ and s̈, where s is the time in which the flag is taken.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from dfl_studio.planning.batch import Array, apply, batched, jacobians
from dfl_studio.planning.plant import Plant
from dfl_studio.planning.rescaling import PACE, SURGE, rescaling_of
from dfl_studio.planning.taylor import batched_flag
from dfl_studio.simulation.law import period_of, symbols_of

_TRIGONOMETRIC = (sympy.sin, sympy.cos, sympy.tan, sympy.cot, sympy.sec, sympy.csc)


class Values(NamedTuple):
    """At some points. Jacobians have the same parts, with one more axis."""

    #: The flag, and then the constraints.
    equations: Array
    #: The expressions that must not vanish.
    factors: Array
    #: The plant's states and inputs in real time, and then the other formulas asked about.
    signals: Array


class Model:
    def __init__(self, plant: Plant, asked: Sequence[Expr]) -> None:
        law, parameters, time = plant.law, plant.parameters, plant.time
        self.plant, self.law, self.parameters, system = plant, law, parameters, law.system
        self.rescaling = rescaling_of(law, parameters)
        self.variables = (*system.states, *system.inputs)
        #: What `Values.signals` holds.
        self.formulas = list(dict.fromkeys([*self.variables, *asked]))
        self.watched = [f for f in law.singularities if f.free_symbols & {*law.variables}]
        feedback = dict(zip(system.inputs, law.inputs, strict=True))
        real = self.rescaling.real if self.rescaling else {}
        motion = [real.get(s, s).xreplace(feedback) for s in self.variables]
        equations = [*law.equations, *(c for c in system.constraints if c not in law.equations)]
        formulas = map(plant.concrete, (*equations, *self.watched, *motion))
        symbols = (*law.variables, time, PACE, SURGE)
        self._parts = [batched(symbols, formulas, parameters)]
        if not law.flag:
            rates = [*(f.xreplace(feedback) for f in system.dynamics), *law.rates, sympy.S.One]
            field = dict(zip((*law.x, *law.z, time), map(plant.concrete, rates), strict=True))
            outputs = list(zip(plant.outputs, plant.indices, strict=True))
            self._parts.insert(0, batched_flag(symbols, field, outputs, parameters))
        #: From the states and inputs, and the time, to the signals and to the states' rates.
        self.signals = batched((*self.variables, time), self.formulas, parameters)
        self.rates = batched((*self.variables, time), plant.dynamics, parameters)
        #: For each entry of the flag, its output and which derivative it is.
        self.owners = np.array([i for i, k in enumerate(plant.indices) for _ in range(k + 1)])
        self.orders = np.array([j for k in plant.indices for j in range(k + 1)])
        others = len(equations) - len(law.flag)
        self._cuts = np.cumsum([len(self.orders) + others, len(self.watched)])
        self.heads = np.flatnonzero(self.orders == 0)
        self.periods = np.array([period_of(output) for output in plant.outputs])
        turned = [a for f in system.dynamics for a in f.atoms(*_TRIGONOMETRIC)]
        angles = symbols_of(turned)
        self.angles = np.array([s in angles for s in law.variables])

    def _all(self, points: Array, clocks: Array) -> Array:
        values = np.concatenate([part(points, clocks) for part in self._parts], axis=-1)
        signals = self.signals(values[..., self._cuts[1] :], clocks[..., :1])
        return np.concatenate([values[..., : self._cuts[1]], signals], axis=-1)

    def values(self, points: Array, clocks: Array) -> Values:
        return Values(*np.split(self._all(points, clocks), self._cuts, axis=-1))

    def slopes(self, points: Array, clocks: Array) -> Values:
        slopes = jacobians(lambda at: self._all(at, clocks), points)
        return Values(*np.split(slopes, self._cuts, axis=-2))

    def gaps(self, flags: Array, equations: Array) -> Array:
        """What the equations lack of the flags, and the constraints of zero."""
        gaps = -equations
        gaps[..., : len(self.orders)] += flags
        for head, period in zip(self.heads, self.periods, strict=True):
            if period:
                gaps[..., head] -= period * np.round(gaps[..., head] / period)
        return gaps

    def invert(self, flags: Array, clocks: Array, guesses: Array, inverses: Array) -> Array:
        """The points with these flags, from points and inverse Jacobians nearby. NaN on failure."""
        points, inverses = guesses.copy(), inverses.copy()
        sizes = np.abs(guesses).max(axis=0) + 1e-4 * np.abs(guesses).max() + 1e-300
        left = np.arange(len(points))
        for count in range(1, 41):
            if count % 5 == 0:
                inverses[left] = inverse(self.slopes(points[left], clocks[left]).equations)
            equations = self.values(points[left], clocks[left]).equations
            steps = apply(inverses[left], self.gaps(flags[left], equations))
            points[left] += steps
            left = left[(np.abs(steps) > 1e-10 * sizes).any(axis=1)]
            if not len(left):
                break
        points[left] = np.nan
        return points


def inverse(matrices: Array) -> Array:
    """Of each matrix, from the left if constraints repeat each other. NaN if one has none."""
    try:
        if matrices.shape[-1] == matrices.shape[-2]:
            return np.linalg.inv(matrices)
        q, r = np.linalg.qr(matrices)
        return np.linalg.solve(r, q.swapaxes(-1, -2))
    except np.linalg.LinAlgError:
        return np.full_like(matrices.swapaxes(-1, -2), np.nan)
