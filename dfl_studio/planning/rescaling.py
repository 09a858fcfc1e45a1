"""Plants whose paths can be travelled at any pace, so that they can start from rest.

Let the states be (q, v) with q̇ homogeneous of degree one in the speeds, which are v and some of the
inputs that q̇ holds: a wheel's rate, but not a steering angle. Let the inputs that q̇ lacks set v̇
freely. If a motion in the time s solves the equations, so does q(s(t)) with the speeds multiplied
by ṡ. Without v, the plant is driftless. Rest is singular for such a plant, but a regular path with
ṡ = 0 at its ends starts and stops.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations, compress
from typing import Any

import numpy as np
import sympy
from sympy import Dummy, Expr, Symbol

from dfl_studio.planning.batch import Array, batched, jacobians
from dfl_studio.simulation.law import Law, derivative, symbols_of

#: ṡ and s̈.
PACE, SURGE = Dummy("pace"), Dummy("surge")


@dataclass(frozen=True)
class Rescaling:
    speeds: tuple[Symbol, ...]
    #: The speeds and the forces in real time, in terms of those in the time s, `PACE` and `SURGE`.
    real: Mapping[Symbol, Expr]


def rescaling_of(law: Law, parameters: Mapping[Symbol, float]) -> Rescaling | None:
    system = law.system
    if law.timed:
        return None
    rates = dict(zip(system.states, system.dynamics, strict=True))
    driven = [x for x in system.states if rates[x].has(*system.inputs)]
    outputs = symbols_of(law.result.flat_outputs or ())
    for count in range(min(len(driven), 3) + 1):
        for v in combinations(driven, count):
            kinematics = [rate for x, rate in rates.items() if x not in v]
            forces = [u for u in system.inputs if u not in symbols_of(kinematics)]
            if len(forces) != count:
                continue
            others = (u for u in system.inputs if u not in forces)
            speeds = _speeds(law, kinematics, (*v, *others), parameters)
            if (
                speeds
                and speeds[:count] == v
                and len(kinematics) > len(speeds)  # Or else rest is regular.
                and outputs.isdisjoint((*speeds, *forces, *law.z, *law.v))
            ):
                real = {speed: speed * PACE for speed in speeds}
                if (pushes := _forces({x: rates[x] for x in v}, forces, real)) is not None:
                    return Rescaling(speeds, real | pushes)
    return None


def _speeds(
    law: Law, rates: list[Expr], candidates: tuple[Symbol, ...], parameters: Mapping[Symbol, float]
) -> tuple[Symbol, ...]:
    """Those in which the rates are homogeneous of degree one. Empty if there are none.

    Euler's identity f = Σ kᵢ uᵢ ∂f/∂uᵢ is linear in the degrees kᵢ, and is solved at random points.
    The check of the finished plan would catch a false yes.
    """
    symbols = (*law.x, *law.system.inputs)
    function, columns = batched(symbols, rates, parameters), [*map(symbols.index, candidates)]
    points = np.random.default_rng(0).uniform(0.1, 0.9, (8, len(symbols)))
    values = function(points).ravel()
    parts = (jacobians(function, points) * points[:, None]).reshape(-1, len(symbols))[:, columns]
    defined = np.isfinite(values + parts.sum(axis=1))
    values, parts = values[defined], parts[defined]
    chosen = np.linalg.lstsq(parts, values, rcond=None)[0] > 0.5
    holds = defined.any() and np.allclose(parts @ chosen, values, 1e-10, 0)
    return tuple(compress(candidates, chosen)) if holds else ()


def _forces(
    rates: dict[Symbol, Expr], forces: list[Symbol], real: dict[Symbol, Expr]
) -> dict[Symbol, Expr] | None:
    """Those that give d(vṡ)/dt = v′ṡ² + vs̈. None unless they enter linearly."""
    if not forces:
        return {}
    gains = sympy.Matrix([[derivative(rate, u) for u in forces] for rate in rates.values()])
    if gains.has(*forces) or gains.det(method="berkowitz") == 0:
        return None
    idle = real | dict.fromkeys(forces, sympy.S.Zero)
    lack = sympy.Matrix([f * PACE**2 + v * SURGE - f.xreplace(idle) for v, f in rates.items()])
    gains = gains.xreplace(real)
    solution = gains.adjugate() * lack / gains.det(method="berkowitz")
    return dict(zip(forces, solution, strict=True))


def time_scaling(times: Array, rests: list[bool], ramp: float) -> Any:
    """s(t) as a `PPoly`, with s = t at each of ``times``, and ṡ = s̈ = 0 at those that are rests.

    ṡ is constant but for a smooth step next to each rest, over the share ``ramp`` of the leg.
    """
    from scipy.interpolate import PPoly

    breaks, pieces = [times[0]], []
    for start, end, rises, falls in zip(times, times[1:], rests, rests[1:], strict=False):
        width, top = ramp * (end - start), 1 / (1 - ramp * (rises + falls) / 2)
        step = top * np.array([-2 / width**3, 3 / width**2, 0, 0])
        steady = np.array([0, 0, 0, top])
        breaks += [start + width] * rises + [end - width] * falls + [end]
        pieces += [step] * rises + [steady] + [steady - step] * falls
    return PPoly(np.array(pieces).T, breaks).antiderivative()
