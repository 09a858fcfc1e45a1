"""Plants whose paths can be travelled at any pace, so that they can start from rest.

Let the states be (q, v) with q̇ homogeneous of degree one in the speeds, which are v and the inputs
that q̇ holds, and let the other inputs set v̇ freely. If a motion in the time s solves the
equations, so does q(s(t)) with the speeds multiplied by ṡ. Without v, the plant is driftless.
Rest is singular for such a plant, but a regular path with ṡ = 0 at its ends starts and stops.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import sympy
from sympy import Dummy, Expr, Symbol

from dfl_studio.planning.batch import Array, batched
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
            speeds = (*v, *(u for u in system.inputs if u not in forces))
            if (
                len(forces) == count
                and len(kinematics) > len(speeds)  # Or else rest is regular.
                and outputs.isdisjoint((*speeds, *forces, *law.z, *law.v))
                and _is_homogeneous(law, kinematics, speeds, parameters)
            ):
                real = {speed: speed * PACE for speed in speeds}
                if (pushes := _forces({x: rates[x] for x in v}, forces, real)) is not None:
                    return Rescaling(speeds, real | pushes)
    return None


def _is_homogeneous(
    law: Law, rates: list[Expr], speeds: tuple[Symbol, ...], parameters: Mapping[Symbol, float]
) -> bool:
    """At random points. The check of the finished plan would catch a false yes."""
    if not all(rate.has(*speeds) for rate in rates):
        return False
    symbols = (*law.x, *law.system.inputs)
    function = batched(symbols, rates, parameters)
    points = np.random.default_rng(0).uniform(0.1, 0.9, (8, len(symbols)))
    once, slower = function(points), function(points * [0.3 if s in speeds else 1 for s in symbols])
    defined = np.isfinite(once + slower)
    return bool(defined.any()) and np.allclose(0.3 * once[defined], slower[defined], 1e-10, 0)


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
