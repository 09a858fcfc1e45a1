import csv
import io
import re
from pathlib import Path
from threading import Event

import numpy as np
import pytest
from scipy.integrate import DOP853, cumulative_simpson

from dfl_studio import DflError, linearize, parse
from dfl_studio.errors import Cancelled
from dfl_studio.simulation import integration, simulate
from tests.simulation.cases import GALLERY, IMPLICIT, solved, text_of

DOUBLE = "x'' = u"


def run(name, *lines, **options):
    settings = "\n".join(f"simulate: {line}" for line in lines)
    return simulate(solved(name), settings=settings, **options)


def finite(trajectory):
    rows = list(csv.reader(io.StringIO(trajectory.to_csv())))[1:]
    return np.isfinite(np.array(rows, dtype=float)).all()


def worst(trajectory, at):
    return max(abs(error[at]) for error in trajectory.errors.values())


@pytest.mark.parametrize("name", GALLERY)
def test_the_gallery_works_at_the_first_click(name, monkeypatch):
    monkeypatch.setattr(integration, "SAMPLES", 11)
    if solved(name).verdict == "impossible":
        with pytest.raises(DflError, match="no linearizing extension exists"):
            simulate(solved(name))
        return
    if name in ("elastic_arm", "kingpin_trailer") and not solved(name).normal_form:
        with pytest.raises(DflError, match="no tracking controller"):
            simulate(solved(name))
        return
    trajectory = simulate(solved(name))
    assert (trajectory.stopped, trajectory.remarks) == ("", ())
    assert worst(trajectory, -1) < 0.01 * worst(trajectory, 0)


@pytest.mark.parametrize(
    "name",
    ["car", "gantry_crane", "sine_of_ratio", IMPLICIT, "x' = u + u^3", "inputs: a, b\nx' = a"],
)
def test_no_settings_are_needed(name):
    trajectory = run(name)
    assert (trajectory.stopped, trajectory.time[-1]) == ("", 10)
    assert worst(trajectory, -1) < 1e-5 < worst(trajectory, 0)


def test_the_states_are_those_of_the_plant_under_the_inputs():
    trajectory = run(IMPLICIT, "circle x, y")
    time, states, (a, b) = trajectory.time, trajectory.states, trajectory.inputs.values()
    rate = (a + b + np.sin(a) / 2 + np.sin(b) / 3) * np.cos(states["theta"])
    assert states["x"] - states["x"][0] == pytest.approx(
        cumulative_simpson(rate, x=time, initial=0), abs=1e-6
    )


@pytest.mark.parametrize(
    ("poles", "error"),
    [
        ("-3", lambda t: (1 + 3 * t) * np.exp(-3 * t)),
        ("-1, -2, -50", lambda t: 2 * np.exp(-t) - np.exp(-2 * t)),
        ("-1 ± 2i", lambda t: np.exp(-t) * (np.cos(2 * t) + np.sin(2 * t) / 2)),
        ("x: -1+j, -1-j", lambda t: np.exp(-t) * (np.cos(t) + np.sin(t))),
        ("-2, -1 +- 5i", lambda t: 2 * np.exp(-t) - np.exp(-2 * t)),
    ],
)
def test_the_error_has_the_poles(poles, error):
    trajectory = run(DOUBLE, "follow x = sin(t)", "start x = 1, x_dot = 1", f"poles {poles}")
    assert trajectory.errors["x"] == pytest.approx(error(trajectory.time), abs=1e-7)


def test_what_is_not_given_starts_on_the_reference():
    trajectory = run(
        "car", "circle x, y: radius = 5, period = -10, centre = (1, 0)", "parameters L = 2"
    )
    assert trajectory.states["x"] == pytest.approx(
        1 + 5 * np.cos(trajectory.time * np.pi / 5), abs=1e-5
    )
    assert np.abs(trajectory.inputs["v"]) == pytest.approx(np.pi, abs=1e-4)
    assert np.abs(np.tan(trajectory.states["phi"])) == pytest.approx(2 / 5, abs=1e-4)


def test_a_circle_becomes_an_arc_where_an_output_must_not_turn_back():
    trajectory = run("chained_5", "circle x1, x5")
    assert not trajectory.stopped and "arc" in trajectory.remarks[0]
    assert (np.diff(trajectory.states["x1"]) > 0).all()
    assert run("chained_5", "circle x1, x5: radius = 1").singularity


def test_the_settings_of_the_file_hold_unless_others_are_given():
    result = solved(DOUBLE + "\nsimulate: duration 3")
    assert [simulate(result, settings=text).duration for text in (None, "")] == [3, 10]


def test_a_move_is_from_rest_to_rest_whatever_the_start():
    trajectory = run("gantry_crane", "move d + l*sin(theta): from = 0, to = 6", "start theta = 0.1")
    wanted = trajectory.references["d + l*sin(theta)"]
    assert wanted[[0, 1, 500, -2, -1]] == pytest.approx([0, 0, 3, 6, 6], abs=1e-9)


def test_an_output_may_be_named_up_to_scale_and_shift():
    trajectory = run("unicycle", "follow y = 0, 3 - 2*x = t", "start v = -0.5")
    assert trajectory.states["x"] == pytest.approx((3 - trajectory.time) / 2, abs=1e-5)
    assert trajectory.inputs["v"] == pytest.approx(-0.5, abs=1e-5)


def test_settings_for_other_outputs_are_set_aside_with_a_remark():
    trajectory = run("unicycle", "follow theta = t")
    assert "theta is not one of the flat outputs" in trajectory.remarks[0]
    assert not trajectory.stopped


@pytest.mark.parametrize(
    ("name", "lines", "vanishing", "when"),
    [
        ("unicycle", ["follow x = sin(t), y = 0"], "(the input v)", np.pi / 2),
        ("gantry_crane", ["follow l*cos(theta) = 2 - t, d + l*sin(theta) = 0"], " l is", 2),
        ("x' = sin(u)", ["follow x = t^2/2"], "cos(u)", 1),
        ("x' = u/x", ["follow x = 1 - t"], " x is", 1),
    ],
)
def test_a_singularity_stops_the_run_and_is_named(name, lines, vanishing, when):
    trajectory = run(name, *lines)
    assert vanishing in trajectory.stopped and trajectory.singularity in trajectory.stopped
    assert trajectory.time[-1] == pytest.approx(when, abs=0.011)
    assert finite(trajectory)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["follow x = 0", "start x = 1", "poles 9"], "grows without bound"),
        (["follow x = sqrt(1 - t)"], "the reference, or a derivative of it"),
        (["follow x = 1/(1 - t)"], "the reference, or a derivative of it"),
    ],
)
def test_other_ends_are_explained(lines, cause):
    trajectory = run(DOUBLE, *lines)
    assert cause in trajectory.stopped
    assert finite(trajectory)


def test_the_work_is_bounded(monkeypatch):
    cancel = Event()
    cancel.set()
    with pytest.raises(Cancelled):
        run(DOUBLE, cancel=cancel)
    with pytest.raises(DflError, match="did not start within"):
        run(DOUBLE, time_limit=-1)
    monkeypatch.setattr(integration, "MAX_STEPS", 50)
    assert "50 steps were not enough" in run(DOUBLE, "follow x = sin(t)", "poles -1e5").stopped


@pytest.mark.parametrize("step", [None, 1e-14])
def test_a_stall_is_told_from_what_the_solver_documents(monkeypatch, step):
    class Documented:
        def __init__(self, *arguments, **options):
            self._solver = DOP853(*arguments, **options)

        def __getattr__(self, name):
            assert name in ("step", "dense_output", "status", "t", "step_size")
            return step if step and name == "step_size" else getattr(self._solver, name)

    monkeypatch.setattr("scipy.integrate.DOP853", Documented)
    stopped = simulate(linearize(parse(DOUBLE))).stopped
    assert "the solver can go no further" in stopped if step else not stopped


def test_a_relative_degree_goal_has_no_tracking_controller():
    result = linearize(parse(text_of("unicycle")), outputs=("x", "y"))
    with pytest.raises(DflError, match="relative degree"):
        simulate(result)


def test_csv():
    rows = list(csv.DictReader(io.StringIO(run("x' = 2*u", "follow -x = t").to_csv())))
    assert list(rows[0]) == ["time", "state x", "input u", "output -x", "reference -x", "error -x"]
    last = [float(value) for value in rows[-1].values()]
    assert last == pytest.approx([10, -10, -0.5, 10, 10, 0], abs=1e-6)


def test_the_manual_runs(tmp_path, monkeypatch):
    pytest.importorskip("control")
    page = (Path(__file__).parents[2] / "docs" / "simulation.md").read_text("utf-8")
    (system,) = re.findall(r"```dfl\n(.*?)```", page, re.S)
    (tmp_path / "car.dfl").write_text(system, "utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    namespace = {}
    for example in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(example, namespace)
    assert not namespace["run"].stopped


def test_no_output_of_a_default_run_hides_under_another():
    run = simulate(linearize(parse("inputs: u, v\nx'' = u\ny'' = v")))
    for x, y in (run.outputs.values(), run.errors.values()):
        assert abs(x - y).max() > 0.3 * abs(x).max()
