"""Tracking a plan. SciPy integrates the plant under the run's inputs, in real time."""

import csv
import io

import numpy as np
import pytest

from dfl_studio import NoPlan, simulate
from dfl_studio.cli.commands import main
from tests.planning.flying import CART, MOTIONS, UNICYCLE, assert_at, flown, lines, solved

PUSHED = "inputs: f, w\nx' = v*cos(a)\ny' = v*sin(a)\na' = w\nv' = f\n"
PARK = "from x = 0, y = 0, a = 0, v = 0; to x = 4, y = 1, a = 0, v = 0; duration 8"


def tracked(text, short=None):
    """The run, and what the plant does under its inputs."""
    result = solved(text)
    run = simulate(result, settings=short and lines(short))
    assert (run.stopped, run.warnings) == ("", ())
    columns = {"t": run.time, **run.states, **run.inputs}
    table = io.StringIO()
    csv.writer(table).writerows([columns, *np.column_stack([*columns.values()]).tolist()])
    return run, flown(result.system, table.getvalue().replace("\r", ""))[1]


@pytest.mark.parametrize(
    ("name", "start", "end"),
    [
        ("reverse_parking", {"x": 8, "v": 0}, {"t": 12, "x": 0, "y": 0, "theta": 0, "v": 0}),
        ("lane_change", {"x": 0}, {"t": 6, "x": 60, "y": 2, "theta": 0, "v": 10}),
    ],
)
def test_the_plant_reaches_the_end_from_beside_the_start(name, start, end):
    run, real = tracked((MOTIONS / f"{name}.dfl").read_text())
    assert {name: run.planned[name][0] for name in start} == pytest.approx(start)
    assert max(abs(real[name][0] - value) for name, value in start.items()) > 0.05
    assert {name: real[name][-1] for name in end} == pytest.approx(end, abs=0.01)


def test_a_start_is_kept_but_a_plan_from_rest_starts_at_rest():
    run, real = tracked(PUSHED, f"{PARK}; simulate: start y = -0.3, a = 0.2, v = 1")
    assert_at(real, 0, x=0, y=-0.3, a=0.2, v=0)
    assert_at(real, 8, x=4, y=1, a=0, v=0)
    assert run.remarks == ("The plan starts from rest, so v starts at 0.",)


def test_a_change_of_direction():
    there = "at 5: x = 4, y = 1, a = 0, v = 0; to x = 0, y = 2, a = 0, v = 0; duration 10"
    run, real = tracked(UNICYCLE, f"from x = 0, y = 0, a = 0, v = 0; {there}")
    assert real["v"][250] > 0 > real["v"][750] and len(run.time) == 1001
    assert_at(real, 10, x=0, y=2, a=0, v=0)


def test_an_output_is_followed_through_pi():
    text = "inputs: a, b\nx' = a*x - w*y\ny' = a*y + w*x\nw' = b\nsuggest: atan2(y, x)"
    run, real = tracked(
        text, "from x = -1, y = 0.3, w = 0; at 2: x = -1, y = 0; to x = -1, w = 0.2; duration 4"
    )
    assert real["y"][-1] < -0.1 and np.abs(run.errors["atan2(y, x)"]).max() < 0.05


def test_the_poles_and_the_duration_are_the_simulations():
    settings = "simulate: start x = 1; simulate: poles -3; simulate: duration 2"
    run, _ = tracked(CART, f"from x = 0, v = 0; to x = 1, v = 0; duration 4; {settings}")
    assert run.time[-1] == 2
    assert run.errors["x"] == pytest.approx((1 + 3 * run.time) * np.exp(-3 * run.time), abs=1e-6)


def test_a_limit_that_the_feedback_passes_is_told():
    short = "from x = 0, v = 0; to x = 1, v = 0; duration 4; limit abs(u) <= 1"
    run, real = tracked(CART, f"{short}; simulate: start x = -1")
    assert f"u reaches {real['u'].max():.4g}" in run.remarks[0] and real["u"].max() > 9


def test_a_reference_comes_before_the_plan_and_a_plan_that_fails_is_refused():
    short = "from x = 0, v = 0; to x = 9, v = 0; duration 1; limit abs(u) <= 1"
    run = simulate(solved(CART), settings=lines(f"{short}; simulate: follow x = t"))
    assert run.states["x"][-1] == pytest.approx(10) and not run.planned
    with pytest.raises(NoPlan, match="limit abs"):
        simulate(solved(CART), settings=lines(short))


def test_the_command(tmp_path):
    out, file = tmp_path / "run.csv", tmp_path / "cart.dfl"
    file.write_text(CART + lines("from x = 8, v = 0; to x = 0, v = 0; duration 4"))
    assert main(["plan", str(file), "--track", "-o", str(out)]) == 0
    first, *_, last = csv.DictReader(io.StringIO(out.read_text()))
    assert float(first["planned x"]) == 8 != float(first["state x"])
    assert float(last["state x"]) == pytest.approx(0, abs=1e-3)
