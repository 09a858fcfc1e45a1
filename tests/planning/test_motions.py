"""Plans, checked by an integration of the plant that the planner has no part in."""

import math
from dataclasses import replace

import numpy as np
import pytest
import sympy

from dfl_studio import plan
from dfl_studio.geometry.terms.quadrature import quadrature
from dfl_studio.planning.taylor import batched_flag
from tests.planning.flying import (
    CAR,
    CART,
    MOTIONS,
    UNICYCLE,
    assert_at,
    flown,
    fly,
    lines,
    planned,
    solved,
)

END = math.inf


def shared(name):
    result = solved((MOTIONS / f"{name}.dfl").read_text())
    return flown(result.system, plan(result).to_csv())[1]


def test_the_crane_takes_about_the_shortest_time():
    run = shared("crane_with_limits")
    assert_at(run, END, d=10, l=3, theta=0, vd=0, vl=0, omega=0)
    assert np.abs(run["a"]).max() <= 0.8
    # The trolley alone would need 2√(10/0.8).
    assert 1 < run["t"][-1] / (2 * math.sqrt(10 / 0.8)) < 1.1


def test_a_car_backs_from_rest_to_rest():
    run = shared("reverse_parking")
    assert_at(run, 0, x=8, y=2, theta=0, phi=0, v=0)
    assert_at(run, END, t=12, x=0, y=0, theta=0, phi=0, v=0)
    assert run["v"].min() >= -2 and run["v"].max() == 0 and np.abs(run["phi"]).max() <= 0.7


def test_a_quadrotor_passes_its_waypoints():
    run = shared("waypoints")
    assert_at(run, 3, x=2, y=0, z=1)
    assert_at(run, 6, x=2, y=2, z=2)
    assert_at(run, END, t=9, x=0, y=2, z=1, psi=2, vx=0, vy=0, vz=0, phi=0, theta=0, p=0, q=0, r=0)
    assert run["T"].min() >= 5 and run["T"].max() <= 15


@pytest.mark.parametrize("distance", [1e-6, 1e6])
def test_the_shortest_time_is_near_that_of_bang_bang_in_any_units(distance):
    motion = planned(CART, f"from x = 0, v = 0; to x = {distance}, v = 0; limit abs(u) <= 1")
    assert 1 < motion.duration / (2 * math.sqrt(distance)) < 1.03


def test_an_angle_is_followed_through_pi():
    run = fly(UNICYCLE, "from x=0, y=0, a=2.5, v=1; to x=-4, y=0, a=3.8, v=1; duration 5")
    assert_at(run, END, x=-4, y=0, a=3.8, v=1)
    assert run["w"].min() > 0


def test_an_angle_that_is_written_modulo_two_pi_gets_a_remark():
    motion = planned(UNICYCLE, "from x=0, y=0, a=3, v=1; to x=-4, y=0, a=-3, v=1; duration 9")
    assert motion.states["a"][-1] == -3
    assert "write 3.28319 in place of -3" in motion.remarks[0]


def test_a_long_chain_gets_its_polynomial():
    """Its spline has a degree above 7, at which FITPACK crashes."""
    chain = "".join(f"x{i}' = x{i + 1}\n" for i in range(1, 7)) + "x7' = u"
    motion = planned(chain, "from x1=0; to x1=1, x2=0; duration 5")
    assert np.allclose(motion.flat_outputs[0](motion.time, 2), motion.states["x3"])


def test_a_free_heading_goes_round_with_the_waypoints():
    way = "at 2: x=1, y=1; at 4: x=0, y=2; at 6: x=-1, y=1"
    run = fly(UNICYCLE, f"from x=0, y=0, a=0, v=1; {way}; to x=0, y=0; duration 8")
    assert_at(run, 6, x=-1, y=1)
    assert 1.5 * math.pi < run["a"][-1] < 2.2 * math.pi


def test_a_car_moves_sideways_by_changing_direction():
    ends = "from x=0, y=2, a=0, p=0, v=0; to x=0, y=0, a=0, p=0, v=0"
    run = fly(CAR, f"{ends}; limit -0.6 <= p <= 0.6; duration 20")
    assert_at(run, END, x=0, y=0, a=0, p=0, v=0)
    assert run["v"].min() < 0 < run["v"].max() and np.abs(run["p"]).max() <= 0.6


def test_a_limit_on_a_formula_leads_round_an_obstacle():
    ends = "from x=0, y=0, a=0, v=0; to x=10, y=0, a=0, v=0"
    run = fly(UNICYCLE, f"{ends}; limit (x - 5)^2 + y^2 >= 1; duration 10")
    assert_at(run, END, x=10, y=0, a=0)
    assert np.hypot(run["x"] - 5, run["y"]).min() >= 1


def test_a_vehicle_with_its_speed_as_a_state_starts_from_rest():
    text = UNICYCLE.replace("v, w", "f, w") + "v' = f - v/10"
    run = fly(text, "from x=0, y=0, a=0, v=0; to x=8, y=2, a=0, v=0; limit -1 <= f <= 1")
    assert_at(run, END, x=8, y=2, a=0, v=0)
    assert np.abs(run["f"]).max() <= 1


@pytest.mark.parametrize("more", ["inputs: v, p", "inputs: f, p\nv' = f"])
def test_a_car_whose_steering_angle_is_an_input_starts_from_rest(more):
    car = f"x' = v*cos(a)\ny' = v*sin(a)\na' = v*tan(p)/2.5\n{more}"
    run = fly(car, "from x=0, y=0, a=0, v=0; to x=-9, y=2, a=0, v=0; limit abs(p) <= 0.4")
    assert_at(run, END, x=-9, y=2, a=0, v=0)
    assert abs(run["p"]).max() <= 0.4 and run["v"].max() < 1e-3


def test_the_time_may_stand_in_the_plant():
    run = fly("x' = v\nv' = u/(2 - t/10) - 1", "from x=0, v=0; to x=5, v=0; limit 0 <= u <= 4")
    assert_at(run, END, x=5, v=0)
    assert run["u"].min() >= 0 and run["u"].max() <= 4


def test_a_signal_takes_its_formula_from_the_simulate_line():
    short = "from x = 0; to x = 1; duration 2; simulate: signal d = t^2"
    table = planned("inputs: u\nsignals: d\nx' = u + d'", short).to_csv()
    assert_at(flown(solved("x' = u + 2*t").system, table)[1], END, x=1)


def test_a_motion_stays_on_the_constraints():
    text = "inputs: v, w\nx' = v*c\ny' = v*s\nc' = -s*w\ns' = c*w\nconstraint: c^2 + s^2 = 1"
    run = fly(text, "from x=0, y=0, c=1, v=1; to x=2, y=2, c=0, s=1, v=1; duration 3")
    assert_at(run, END, x=2, y=2, c=0, s=1)
    assert np.allclose(np.hypot(run["c"], run["s"]), 1)


def test_a_second_order_model_is_planned_in_its_own_notation():
    motion = planned("x'' = u", "from x = 0, x' = 1; to x = 2, x' = 0, x'' = -1; duration 3")
    speed = list(motion.states.values())[1]
    assert (speed[0], speed[-1], motion.inputs["u"][-1]) == (1, 0, -1)


def test_the_polynomials_and_the_time_scaling_give_the_flat_outputs():
    ends = "from x=0, y=0, a=0, v=0; at 3: x=2, y=1, a=0, v=0; to x=0, y=2, a=0, v=0"
    motion = planned(UNICYCLE, f"{ends}; duration 6")
    s = motion.time_scaling(motion.time)
    for output, curve in zip(solved(UNICYCLE).flat_outputs, motion.flat_outputs, strict=True):
        assert np.allclose(curve(s), motion.states[str(output)])
    assert motion.stops == (3,)
    assert np.allclose(motion.time_scaling([0, 3, 6], 1), 0)


def test_derivatives_in_numbers_are_those_of_the_solution():
    """ẋ = u·x² from x = 1 is 1/(1 − ut), and y is made of functions of each kind."""
    x, u, t = sympy.symbols("x u t")
    y = sympy.atan2(x, 2) + x**x * sympy.sqrt(x) - sympy.tan(x) * sympy.asin(x / 3) + sympy.pi
    flag = batched_flag((x, u), {x: u * x**2}, [(y, 4)], {})(np.array([1, 0.3]))
    along = y.subs(x, 1 / (1 - 0.3 * t))
    assert np.allclose(flag, [float(along.diff(t, k).subs(t, 0)) for k in range(5)])


def test_a_plan_needs_no_normal_form():
    result = replace(solved(CAR), normal_form=None)
    motion = plan(result, lines("from x=0, y=0, a=0, p=0; to x=9, y=2, a=0, p=0; duration 10"))
    assert_at(flown(result.system, motion.to_csv())[1], END, x=9, y=2, a=0, p=0)


def test_derivatives_in_numbers_take_an_integral():
    """∫ exp(−τ²) dτ from 0 to x is √π erf(x)/2."""
    x, u, tau = sympy.symbols("x u tau")
    y = quadrature(sympy.exp(-(tau**2)), tau, sympy.S.Zero, x)
    flag = batched_flag((x, u), {x: u}, [(y, 1)], {})(np.array([1, 0.3]))
    assert np.allclose(flag, [math.sqrt(math.pi) * math.erf(1) / 2, 0.3 / math.e])
