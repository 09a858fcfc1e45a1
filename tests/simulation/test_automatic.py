"""Automatic references stay near the operating point, whatever the units."""

import numpy as np
import pytest

from dfl_studio.simulation import integration, simulate
from tests.simulation.cases import solved
from tests.simulation.test_safeguards import AIRCRAFT, lines

DRONE = """inputs: T, M
parameters: m = 1, g = 9.81
x'' = -T*sin(a)/m
z'' = T*cos(a)/m - g
a'' = M
"""


@pytest.fixture(autouse=True)
def few_samples(monkeypatch):
    monkeypatch.setattr(integration, "SAMPLES", 41)


@pytest.mark.parametrize(("point", "mass"), [("", 300), ("point: T = 9, a = 0.1", 1)])
def test_a_height_that_is_left_open_is_held(point, mass):
    settings = lines("follow x = sin(t)", f"parameters m = {mass}")
    run = simulate(solved(DRONE + point), settings=settings)
    assert not run.stopped and np.abs(run.states["z"]).max() < 1
    assert run.inputs["T"][-1] == pytest.approx(9.81 * mass, rel=0.01)


@pytest.mark.parametrize("line", ["start V = 15", "follow x = -10*t"])
def test_an_aircraft_flies_forwards_and_level(line):
    run = simulate(solved(AIRCRAFT), settings=lines(line))
    assert not run.stopped and run.states["V"].min() > 0 and np.abs(run.states["h"]).max() < 1


@pytest.mark.parametrize("line", ["circle x, y", "circle x, y: radius = 200"])
def test_the_speed_of_the_operating_point_is_kept(line):
    run = simulate(solved(AIRCRAFT + "point: V = 30, gamma = 0"), settings=lines(line))
    assert not run.stopped and run.states["V"] == pytest.approx(30, rel=0.02)


def test_an_angle_that_is_taken_from_its_sine_and_cosine_is_followed_round():
    text = "c' = -s*u\ns' = c*u\nconstraint: c^2 + s^2 = 1\nsuggest: atan2(s, c)"
    run = simulate(solved(text), settings="simulate: follow atan2(s, c) = t")
    assert not run.stopped
    assert np.allclose([run.states["c"][-1], run.states["s"][-1]], [np.cos(10), np.sin(10)], 1e-4)
