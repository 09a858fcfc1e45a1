"""Runs exported controllers against plants that are written out here, without DFL Studio.

`python track.py FOLDER` prints, for each plant, the tracking errors over time as JSON.
"""

import json
import sys
from importlib import import_module

import numpy as np
from numpy import cos, sin, tan
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

POLES = [-1.0, -1.7, -2.5, -3.4]
TIMES = np.linspace(0, 8, 81)


def unicycle(x, u):
    return [u[0] * cos(x[2]), u[0] * sin(x[2]), u[1]]


def car(x, u):
    return [u[0] * cos(x[2]), u[0] * sin(x[2]), u[0] * tan(x[3]) / 2.5, u[1]]


def pvtol(x, u):
    s, c = sin(x[2]), cos(x[2])
    return [*x[3:], -u[0] * s + 0.3 * u[1] * c, u[0] * c + 0.3 * u[1] * s - 1, u[1]]


def gantry_crane(x, u):
    _, length, theta, _, hoist, omega = x
    return [*x[3:], *u, -(9.81 * sin(theta) + 2 * hoist * omega + u[0] * cos(theta)) / length]


def quadrotor(x, u):
    (phi, theta, psi), spin, inertia = x[6:9], x[9:], np.array([0.01, 0.01, 0.02])
    thrust = Rotation.from_euler("ZYX", [psi, theta, phi]).apply([0, 0, u[0]])
    turn = spin[1] * sin(phi) + spin[2] * cos(phi)
    angles = [
        spin[0] + turn * tan(theta),
        spin[1] * cos(phi) - spin[2] * sin(phi),
        turn / cos(theta),
    ]
    torque = u[1:] - np.cross(spin, inertia * spin)
    return [*x[3:6], *(thrust - [0, 0, 9.81]), *angles, *(torque / inertia)]


def errors(plant, speed):
    module = import_module(plant.__name__)
    size = len(module.STATES)

    def outputs(x):
        names = {"np": np, **module.PARAMETERS, **dict(zip(module.STATES, x, strict=True))}
        return np.array([eval(y, names) for y in module.FLAT_OUTPUTS])

    origin = outputs(module.REGULAR_STATE) + 0.1

    def reference(t):
        rows = np.tile([0.2 * sin(t + k * np.pi / 2) for k in range(5)], (len(origin), 1))
        rows[:, 0] += origin
        rows[0, :2] += speed * t, speed
        return rows

    def loop(t, state):
        poles = [POLES[:k] for k in module.INDICES]
        u, dz, _ = module.controller(state[:size], state[size:], reference(t), poles)
        return [*plant(state[:size], u), *dz]

    start = module.REGULAR_STATE + module.REGULAR_COMPENSATOR_STATE
    path = solve_ivp(loop, TIMES[[0, -1]], start, "DOP853", TIMES, rtol=1e-9, atol=1e-10).y.T
    found = [outputs(x[:size]) - reference(t)[:, 0] for t, x in zip(TIMES, path, strict=True)]
    return list(zip(module.INDICES, np.transpose(found).tolist(), strict=True))


if __name__ == "__main__":
    sys.path.insert(0, sys.argv[1])
    sys.modules["dfl_studio"] = sys.modules["sympy"] = None  # Importing either now fails.
    speeds = {unicycle: 1, car: 1, pvtol: 0, gantry_crane: 0, quadrotor: 0}
    print(json.dumps({plant.__name__: errors(plant, speed) for plant, speed in speeds.items()}))
