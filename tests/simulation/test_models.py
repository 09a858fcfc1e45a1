"""Time, signals, unspecified functions and constraints, against plants written out here."""

import re
from dataclasses import replace

import control
import numpy as np
import pytest
from numpy import cos, exp, sin
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from dfl_studio import DflError, InputError, simulate, to_flat_system, to_nlsys
from dfl_studio.export.code import to_control, to_matlab, to_python
from dfl_studio.simulation.settings import read_settings, write_settings
from tests.simulation.cases import model, module, octave, solved

CIRCLE = "inputs: v, w\nx' = v*c\ny' = v*s\nc' = -s*w{}\ns' = c*w\nconstraint: c^2 + s^2 = 1"
#: Time, a signal's derivative, a function and a constraint at once.
MIXED = CIRCLE.format("").replace("v*c", "v*c + d*t + r(y)") + "\nsignals: d\nfunctions: r"


def lines(*settings):
    return "\n".join(f"simulate: {line}" for line in settings)


def rocket(t, x, u):
    mass = 3 - 0.2 * t
    return [x[2], x[3], -u[0] * sin(x[4]) / mass, u[0] * cos(x[4]) / mass - 9.81, x[5], u[1]]


def wind(t, x, u):
    return [u[0] * cos(x[2]) + 0.3 * sin(2 * t), u[0] * sin(x[2]), u[1]]


def support(t, x, u):
    return [x[1], u[0] - (9.81 - 0.9 * cos(3 * t)) * sin(x[0])]


def reactor(t, x, u):
    heat = exp(x[1]) * x[0]
    return [1 - x[0] - heat, 1 - x[1] + heat + u[0]]


def pvtol(t, x, u):
    _, vx, _, vz, c, s, w = x
    return [vx, -s * u[0] + 0.1 * c * u[1], vz, c * u[0] + 0.1 * s * u[1] - 1, -s * w, c * w, u[1]]


RUNS = {
    "burning_rocket": (rocket, "parameters m0 = 3, k = 0.2", "follow x = sin(t), z = t"),
    "known_wind": (wind, "signal d = 0.3*sin(2*t)", "follow x = t, y = sin(t)"),
    "moving_support": (support, "signals h = cos(3*t)/10", "follow a = sin(t)"),
    "reactor_any_rate": (reactor, "function r(θ) = exp(θ)", "follow c = 0.5 + sin(t)/10"),
    "circle_pvtol": (pvtol, "start s = 0.1, x = 0.2", "follow x - e*s = t/2, z + e*c = 0"),
}


@pytest.mark.parametrize("name", RUNS)
def test_the_inputs_of_a_run_drive_the_plant_along_it(name):
    plant, *settings = RUNS[name]
    run = simulate(model(name), settings=lines(*settings, "duration 6"))
    assert not run.stopped and not run.warnings
    assert max(abs(error[-1]) for error in run.errors.values()) < 2e-3
    states = np.array(list(run.states.values()))
    inputs = CubicSpline(run.time, np.transpose(list(run.inputs.values())))
    path = solve_ivp(
        lambda t, x: plant(t, x, inputs(t)),
        (0, 6),
        states[:, 0],
        t_eval=run.time,
        rtol=1e-9,
        atol=1e-9,
    )
    assert path.y == pytest.approx(states, abs=1e-4)


def test_a_signal_without_a_formula_moves_and_is_remarked():
    run = simulate(model("known_wind"), settings=lines("duration 1"))
    assert run.signals["d"] == pytest.approx(sin(run.time) / 10)
    assert "d = sin(t)/10" in run.remarks[0] and "signal d" in run.to_csv()


def test_a_reference_may_use_a_signal_and_a_run_ends_before_its_pole():
    settings = lines("signal h = 1/(2 - t)", "follow a = h'/10")
    run = simulate(model("moving_support"), settings=settings)
    assert run.references["a"] == pytest.approx(0.1 / (2 - run.time) ** 2)
    assert run.duration == 1.6 and "t - 2 vanishes" in run.remarks[0]


def test_a_run_ends_before_the_time_makes_it_singular():
    run = simulate(solved("x' = (4 - t)*u"))
    assert run.duration == 3.2 and "vanishes near t = 4" in run.remarks[0]
    assert "t = 3.99" in simulate(solved("x' = (4 - t)*u"), settings=lines("duration 5")).stopped
    with pytest.raises(DflError, match="write t \\+ 1 for t"):
        simulate(solved("x' = u/t"))
    assert module(to_python(solved("x' = u/t")))["controller"]([0], [], [[0, 1]], 3)[0] == [3]


@pytest.mark.parametrize("use", [simulate, to_python, to_matlab, to_control])
def test_a_function_is_asked_for_by_a_line_that_works(use):
    with pytest.raises(InputError, match=r"needed for drag\(v, x\) and k\(v\)") as caught:
        use(model("drag_of_any_kind"))
    assert use(model("drag_of_any_kind"), settings=re.search("'(.*)'", str(caught.value))[1])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("function r(T) = 2", r"singular everywhere, as r'\(T\) is zero"),
        ("function r(T) = sin(T)^2 + cos(T)^2", "singular everywhere"),
        ("function r(T) = T*c", "only on its arguments and the parameters, not c"),
        ("function r = T", r"like r\(T\)"),
        ("function q(T) = T", "q is not on a 'functions:' line"),
    ],
)
def test_a_bad_function_is_refused_at_its_line(line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        simulate(model("reactor_any_rate"), settings="\n" + lines(line))
    assert caught.value.line == 2


def test_a_function_that_is_singular_somewhere_is_remarked():
    text = to_python(model("reactor_any_rate"), lines("function r(T) = 1 + T^2"))
    assert "singular where T (in r'(T)) vanishes" in text


def test_the_start_lies_on_the_constraint_set():
    result = solved(CIRCLE.format(""))
    run = simulate(result, settings=lines("start c = 0.707, s = 0.707", "duration 1"))
    assert run.states["c"][0] == pytest.approx(0.5**0.5, abs=1e-12) and "moved" in run.remarks[0]
    for start in ("c = 1, s = 1", "s = 2"):
        with pytest.raises(InputError, match="not on the constraint"):
            simulate(result, settings=lines(f"start {start}"))


def test_a_start_on_a_piece_where_the_answer_fails_is_refused():
    result = solved("inputs: u\nx' = s*v\nv' = u\ns' = 0\nconstraint: s^2 = 1")
    x, v, _ = result.system.states
    form = replace(result.normal_form, coordinates=((x, v),), highest=result.compensator.inputs)
    with pytest.raises(DflError, match="another piece"):
        simulate(replace(result, normal_form=form), settings=lines("start s = -1, v = 1"))


def test_a_constraint_set_that_repels_is_kept():
    run = simulate(solved(CIRCLE.format(" + 5*c*(c^2 + s^2 - 1)")))
    assert not run.stopped and run.drift < 1e-7
    assert np.hypot(run.states["c"], run.states["s"]) == pytest.approx(1, abs=1e-12)


def test_the_new_lines_are_written_back():
    text = lines("function r(T, c) = exp(T)*c, k(v) = v", "signal d = sin(t)")
    assert write_settings(text, read_settings(text)) == text


def test_exported_controllers_take_the_time_and_the_signals(tmp_path):
    result, settings = solved(MIXED), lines("function r(y) = y^2/2")
    python = module(to_python(result, settings))
    x, t, d, rate, wanted = [1, 2, 0.6, 0.8], 1.5, 0.3, -0.2, [[1, 3, 0.3], [2, 1, -0.4]]
    wanted[0][1], wanted[1][1] = 2 * 0.6 + d * t + 2, 2 * 0.8
    z = python["initial_compensator_state"](x, wanted, t, [[d, rate]])
    u, dz, _ = python["controller"](x, z, wanted, t, [[d, rate]])
    # On the reference, the thrust's part of the acceleration is this.
    ax, ay = 0.3 - rate * t - d - 2 * 1.6, -0.4
    assert u == pytest.approx([2, (0.6 * ay - 0.8 * ax) / 2])
    with pytest.raises(ValueError, match="its value and 1 derivatives"):
        python["controller"](x, z, wanted, t, [[d]])
    with pytest.raises(ValueError, match="depends on the time"):
        python["plant"](x, u)

    (tmp_path / "law.m").write_text(to_matlab(result, "law", settings), "utf-8")
    given = f"[{wanted[0]}; {wanted[1]}], {t}, [{d}, {rate}]"
    script = [f"m = law(); z = m.initial_compensator_state({x}, {given});"]
    script += [f"[u, dz] = law({x}, z, {given}, -3); fprintf('%.17g\\n', [u; dz]);"]
    assert list(map(float, octave(tmp_path, script))) == pytest.approx([*u, *dz])


def test_python_control_gets_the_time_and_the_signals():
    result = solved("inputs: u\nsignals: d\nx' = t*u + d")
    models = module(to_control(result))
    parts = [models["make_plant"](), to_nlsys(result)]
    loop = control.interconnect(parts, inputs=["u_in", "d"], outputs=["x"])
    times = np.linspace(0, 2, 5)
    response = control.input_output_response(loop, times, [1 + 0 * times, times], [0])
    assert response.outputs[0] == pytest.approx(times**2, abs=1e-3)
    with pytest.raises(DflError, match="have no time"):
        to_flat_system(result)


def test_a_flat_system_keeps_to_the_constraint_set():
    plant = to_flat_system(solved(CIRCLE.format("")))
    plan = control.flatsys.point_to_point(plant, 4, [0, 0, 1, 0], [1, 0], [4, 1, 0.6, 0.8], [1, 0])
    states, _ = plan.eval([0, 1, 2, 3, 4])
    assert np.hypot(*states[2:]) == pytest.approx(1)
    assert states[:, -1] == pytest.approx([4, 1, 0.6, 0.8])
    with pytest.raises(ValueError, match="does not meet the constraints"):
        plant.forward([0, 0, 1, 1], [1, 0])
