"""Flat outputs as a textbook writes them, and the states and inputs in terms of them."""

import json
import pickle
import re
from functools import cache
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy

from dfl_studio import DflError, linearize, parse, plan, render
from dfl_studio.cli.printing import as_json
from tests.engine.following import Following, read
from tests.support.families import trailers

TESTS = Path(__file__).parents[1]
PVTOL = """inputs: u1, u2
x'' = (u1*cos(theta) - u2*sin(theta))/m
y'' = (u1*sin(theta) + u2*cos(theta))/m - g
theta'' = r*u1/J
"""
BELL = "inputs: u\nx' = exp(-s^2)*u + s\ns' = u\n"


def text_of(name):
    paths = (TESTS / folder / f"{name}.dfl" for folder in ("systems", "research"))
    return next(filter(Path.exists, paths)).read_text("utf-8")


@cache
def solved(text):
    return linearize(parse(text), time_limit=300)


def answer(text):
    return json.loads(json.dumps(as_json(solved(text))))


def up_to_sign(outputs):
    return {frozenset((h, -h)) for h in map(sympy.expand_mul, outputs)}


@pytest.mark.parametrize("name", ["arm_3r_passive", "tower_crane"])
def test_the_outputs_are_the_published_positions(name):
    [line] = re.findall(r"(?m)^# flat: (.*)$", text := text_of(name))
    assert up_to_sign(solved(text).flat_outputs) == up_to_sign(read(line))


def test_an_output_is_in_the_units_of_a_state():
    wanted = read("x - J*sin(theta)/(m*r), y + J*cos(theta)/(m*r)")
    assert solved(PVTOL).flat_outputs == wanted


def test_a_heading_that_is_a_sum_brings_no_pole():
    outputs = solved(text_of("coupled_unicycles_1")).flat_outputs
    assert read("x*sin(beta + theta + z) - y*cos(beta + theta + z)") in outputs


def test_a_long_train_has_its_last_axle_and_may_drive_straight():
    text, order = trailers(10)
    result = solved(text.replace("/d7", "/1.35").replace(", d7", ""))
    links = [*(f"d{i}*F(theta{i})" for i in range(1, 7)), "1.35*F(theta7)"]
    wanted = [" - ".join([v, *links]).replace("F", f) for v, f in (("x", "cos"), ("y", "sin"))]
    assert (result.order, result.flat_outputs) == (order, tuple(map(read, wanted)))
    assert not any(factor.has(sympy.sin) for factor in result.singularities)


@pytest.mark.parametrize(
    ("name", "point", "near"),
    [
        ("car", "theta = 7, v = -2", {}),
        ("rolling_disc", "", {"u2": 1}),
        ("quadrotor", "", {"T": 10, "g": 9.81}),
        ("arm_3r_passive", "q1 = 2, q2 = -1, q3 = 0.6", {"g": 9.81}),
        # The load hangs in the plane of the jib, where a formula must not divide by sin b.
        ("tower_crane", "", {"r": 2, "l": 1, "b": 0, "g": 9.81}),
    ],
)
def test_the_parametrization_solves_the_plant_on_the_branch_of_its_point(name, point, near):
    text = text_of(name) + f"\npoint: {point}" * bool(point)
    Following(parse(text), answer(text), near).check()


def test_the_check_of_a_parametrization_sees_another_branch():
    text = text_of("car") + "\npoint: theta = 7, v = -2"
    with pytest.raises(AssertionError, match="another branch"):
        Following(parse(text), answer(text), {"v": 2}).check()


def test_an_equation_with_no_closed_form_gives_no_parametrization():
    result = solved(text_of("bicycle_tyre"))
    assert result.flat_outputs and result.parametrization is None


def test_the_kingpin_trailer_has_an_integral():
    """No input and no steering angle may enter the ratio of the two outputs' rates."""
    system, values = parse(text := text_of("kingpin_trailer")), {"a": 0.5, "b": 3, "l": 2}
    angle, output = map(read, answer(text)["flat_outputs"])
    assert output.has(sympy.Integral)
    rates = [
        sum(h.diff(x) * f for x, f in zip(system.states, system.dynamics, strict=True))
        for h in (angle, output)
    ]
    point = values | {"x": 1, "y": 2, "al": 0.4, "be": 2.9}
    ratios = [
        float((rates[1] / rates[0]).subs(point | {"phi": phi, "v": v}))
        for phi, v in ((0.1, 1), (-0.7, 3))
    ]
    assert ratios[0] == pytest.approx(ratios[1], rel=1e-12)
    assert solved(text).normal_form and r"\int_" in render(solved(text), "latex")


def test_an_integral_is_evaluated_planned_with_and_refused_as_code():
    result = solved(BELL + "plan: from x = 0, s = 0\nplan: to x = 1, s = 0.5\nplan: duration 3")
    [output] = pickle.loads(pickle.dumps(result.flat_outputs))
    assert str(output) == "x - Integral(exp(-tau**2), (tau, 0, s))"
    found = sympy.lambdify(result.system.states, output)(0, np.array([-3, 0, 0.7]))
    wanted = [-float(mpmath.erf(s)) * np.sqrt(np.pi) / 2 for s in (-3, 0, 0.7)]
    assert found == pytest.approx(wanted, abs=1e-13)
    motion = plan(result)
    assert [motion.states[name][-1] for name in "xs"] == pytest.approx([1, 0.5])
    with pytest.raises(DflError, match="integral with no closed form"):
        render(result, "c")
