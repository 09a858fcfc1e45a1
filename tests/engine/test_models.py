"""Constraints, multipliers, time, signals and unspecified functions."""

import pickle
import re
from functools import cache
from pathlib import Path

import pytest
import sympy as sp
from sympy.physics.mechanics import dynamicsymbols

from dfl_studio import Engine, Found, InputError, System, from_sympy, linearize, load, parse
from dfl_studio.language import format_system, parse_expression, read
from dfl_studio.language.mending import mended_text
from dfl_studio.language.writing import write_document
from dfl_studio.storage.journal import Extended, Started
from tests.support import oracle, reference, twins

FOLDER = Path(__file__).parents[1] / "models"
NAMES = sorted(path.stem for path in FOLDER.glob("*.dfl"))
UNICYCLE = "inputs: v, w\nx' = v*cos(a)\ny' = v*sin(a)\na' = w\n"
PVTOL = """inputs: u1, u2
parameters: e = 0.1, g = 10
x'' = -sin(a)*u1 + e*cos(a)*u2
z'' = cos(a)*u1 + e*sin(a)*u2 - g
a'' = u2
"""
CIRCLE = "c' = -s*u\ns' = c*u\n"


def text(name):
    return (FOLDER / f"{name}.dfl").read_text()


def noted(name, key):
    match = re.search(rf"# {key}: (.*)", text(name))
    return match and match[1]


@cache
def solved(name):
    return linearize(load(FOLDER / f"{name}.dfl"), time_limit=120)


@pytest.mark.parametrize("name", NAMES)
def test_each_model_gets_its_expected_answer(name):
    result = solved(name)
    assert f"{result.verdict} {result.order}".removesuffix(" None") == noted(name, "expect")
    if flat := noted(name, "flat"):
        published = {parse_expression(h, result.system.names) for h in flat.split(", ")}
        assert published <= set(result.flat_outputs)
    if names := noted(name, "uncontrollable"):
        [function] = result.uncontrollable.functions
        assert sorted(map(str, function.free_symbols)) == names.split(", ")
    assert (result.flat_outputs is None) == (result.verdict == "impossible")


@pytest.mark.parametrize("name", [name for name in NAMES if noted(name, "twin")])
def test_each_model_agrees_with_its_twin_that_is_reduced_by_hand(name):
    twin = Engine(load(FOLDER.parent / f"{noted(name, 'twin')}.dfl")).search().result(False)
    result = solved(name)
    assert (result.verdict, result.order, result.lid) == (twin.verdict, twin.order, twin.lid)
    assert result.indices == twin.indices


@pytest.mark.parametrize("name", NAMES)
def test_the_plain_form_reads_back(name):
    reading = read(text(name))
    for written in (format_system(reading.system), write_document(reading, name)):
        again = parse(written)
        assert (again.states, again.timed) == (reading.system.states, reading.system.timed)
        assert len(again.constraints) == len(reading.system.constraints)


def test_the_quaternion_answer_holds_in_plain_sympy():
    """The degrees add up to the dimension of the sphere and the rest, one less than the states."""
    result = solved("quaternion_quadrotor")
    states, inputs, rates = oracle.closed_loop(result.system, result.compensator)
    degrees = oracle.relative_degrees(states, inputs, rates, result.flat_outputs)
    assert sum(degrees) == len(states) - 1
    assert [ideal.dimension for ideal in result.base.flag] == [9, 5, 2, 0]


def test_a_rotation_has_no_singularity_from_a_chart_or_from_its_determinant():
    assert set(map(str, solved("rotation_quadrotor").singularities)) == {"z1", "r11"}


def test_the_tension_is_that_of_a_pendulum():
    """On a fixed rope at the angle a, T = m (g cos a + R ȧ²)."""
    system = solved("crane_with_multiplier").system
    a, w, R, m, g = sp.symbols("angle w R m g")
    values = {"x": R * sp.sin(a), "z": R * sp.cos(a), "x_dot": R * w * sp.cos(a)}
    values |= {"z_dot": -R * w * sp.sin(a), "D": 0, "D_dot": 0, "R_dot": 0, "a": 0, "b": 0}
    [tension] = system.eliminated
    found = system.definitions[tension].subs({sp.Symbol(k): v for k, v in values.items()})
    assert sp.simplify(found - m * (g * sp.cos(a) + R * w**2)) == 0


def test_the_linearizing_coordinates_hold_the_signal_and_the_function():
    z1, a, d, T, c, D, c0 = sp.symbols("z1 a d T c D c0")
    assert solved("known_wind").normal_form.coordinates[0][1] == z1 * sp.cos(a) + d
    reactor = solved("reactor_any_rate")
    assert sorted(map(str, reactor.singularities)) == ["c", "r'(T)"]
    rate = reactor.normal_form.coordinates[0][1].replace(lambda e: e.args == (T,), lambda _: 7)
    assert sp.expand(rate - D * (c0 - c) + 7 * c) == 0
    assert pickle.loads(pickle.dumps(reactor.singularities)) == reactor.singularities


@pytest.mark.parametrize("twin", [twins.moving, twins.embedded])
@pytest.mark.parametrize("name", ["ball_and_beam", "chained_5", "not_ruled", "hidden_identity"])
def test_a_twin_has_the_same_verdict_and_order(name, twin):
    result = Engine(twin(reference.system(name))).search().result(False)
    notes = reference.notes(name)
    order = int(notes["order"]) if name in reference.LINEARIZABLE else None
    verdict = "impossible" if order is None else "linearizable"
    assert (result.verdict, result.order, result.lid) == (verdict, order, int(notes["lid"]))


def test_the_driftless_theorem_is_not_used_with_time():
    """Frozen at any t, its brackets are those of Cartan's system, which is not flat."""
    system = reference.system("cartan_235")
    scaled = [rate * (2 + sp.sin(twins.T)) for rate in system.dynamics]
    result = linearize(System(system.states, system.inputs, scaled, time=twins.T), max_order=3)
    assert result.obstruction is None or result.obstruction.name != "driftless"


def test_time_alone_can_give_controllability():
    """ẋ = (u, t u) has the Gramian of 1 and t, and y − t x has the rate −x."""
    result = linearize(parse("x' = u\ny' = t*u"))
    x, y, t = sp.symbols("x y t")
    assert result.order == 0 and sp.cancel(result.flat_outputs[0] / (y - t * x)).is_number


def test_both_signs_of_a_function_under_abs_are_examined():
    result = linearize(parse("functions: r\nx' = (abs(r(x)) + r(x))*u"))
    assert result.verdict == "undecided" and "regions" in result.reason


@pytest.mark.parametrize(
    ("bad", "line", "cause"),
    [
        ("c' = -s*u\ns' = -c*u\nc^2 + s^2 = 1", 3, "leave it at the rate -4*c*s*u"),
        (CIRCLE + "constraint: c^2 + s^2 = -1", 3, "no state was found"),
        (CIRCLE + "constraint: (c^2 + s^2 - 1)^2 = 0", 3, "repeated factor"),
        (CIRCLE + "constraint: c^2 + s^2 = 1\npoint: c = 0.7, s = 0.7", 3, "point is not on"),
        (CIRCLE + "constraint: c < 1", 3, "as an equation"),
        (CIRCLE + "constraint: u = c", 3, "cannot hold the input u"),
        ("algebraic: T, S\nx' = T + S\ny' = u\nx + y = 0", 1, "do not determine T, S"),
        ("algebraic: T\nx' = T + u\nT^3 + T = x", 3, "not linear in T"),
        ("inputs: F\nlagrangian: x'^2 + y'^2\nforces: x = F\nx'^2 + y'^2 = 1", 4, "linear in the"),
        ("signals: d\nx' = d(t - 1) + u", 2, "delay"),
        ("signals: d\nd' = 1\nx' = u", 2, "d is a signal"),
        ("functions: r\nx' = r + u", 2, "needs an argument"),
        ("functions: r\nx' = r(x) + r(x, u)", 2, "number of arguments"),
        ("functions: r\nx' = rate(x) + u", 2, "not a known function"),
        ("functions: sin\nx' = u", 1, "known function"),
    ],
)
def test_is_refused_with_its_place_and_cause(bad, line, cause):
    with pytest.raises(InputError) as refusal:
        parse(bad)
    assert refusal.value.line == line and cause in refusal.value.cause


def test_the_engine_refuses_a_constraint_that_is_not_kept():
    x, y, u = sp.symbols("x y u")
    with pytest.raises(InputError, match="do not keep"):
        linearize(System((x, y), (u,), (u, x), constraints=(x - y,)))


def test_from_sympy_reads_the_same_kinds():
    c, s, u, d = dynamicsymbols("c s u d")
    r, t = sp.Function("r"), dynamicsymbols._t
    turn = u * r(c) + d.diff(t) * t
    found = from_sympy(
        [c, s], [u], [-s * turn, c * turn],
        signals=[d], functions=[r], constraints=[sp.Eq(c**2 + s**2, 1)],
    )  # fmt: skip
    head = "signals: d\nfunctions: r\nlet k = u*r(c) + d'*t\n"
    assert found == parse(head + "c' = -s*k\ns' = c*k\nc^2 + s^2 = 1")


@pytest.mark.parametrize(
    ("given", "lines", "order"),
    [
        (text("constant_wind"), ["parameters: d"], 1),
        (text("quaternion_unconstrained"), ["constraint: q0^2 + q1^2 + q2^2 + q3^2 = 1"], 1),
        ("states: a, b, x\na' = b\nb' = -a\nx' = a + u", ["signals: a, b"], 0),
        ("x' = u\ny' = -u", ["parameters: level1", "constraint: x + y = level1"], 0),
        ("x' = u\ny' = -u\npoint: x = 2, y = 1", ["constraint: x + y = 3"], 0),
    ],
)
def test_the_remedy_for_what_no_input_reaches_works(given, lines, order):
    result = linearize(parse(given))
    remedy = result.uncontrollable.remedy
    assert list(remedy.lines) == lines and lines[-1] in result.reason
    mended = mended_text(given, lines, list(map(str, remedy.removed)), remedy.system)
    assert linearize(parse(mended)).order == order
    assert all(line in mended for line in given.splitlines())


def test_a_function_that_decays_is_named_with_its_rate():
    found = linearize(parse("x' = u - x\ny' = u - y")).uncontrollable
    x, y = sp.symbols("x y")
    assert (found.functions, found.rates, found.remedy) == ((x - y,), (y - x,), None)


@pytest.mark.parametrize(
    ("system", "outputs", "eigenvalues", "stable"),
    [
        (PVTOL, ["x", "z"], [10, -10], False),  # ±√(g/e)
        (PVTOL + "point: a = pi", ["x", "z"], [10j, -10j], None),
        (text("circle_pvtol"), ["x", "z"], [10**0.5, -(10**0.5)], False),
        ("x''' = u", ["x_ddot + 2*x_dot + 5*x"], [-1 + 2j, -1 - 2j], True),  # s² + 2s + 5
        # A point d ahead of the axle, pulled at the speed v, swings with ȧ = −(v/d) sin a.
        (UNICYCLE + "point: v = -2, a = 0", ["x + cos(a)/2", "y + sin(a)/2"], [4], False),
        (UNICYCLE, ["x", "y"], [], None),
    ],
)
def test_the_zero_dynamics_have_the_known_eigenvalues(system, outputs, eigenvalues, stable):
    result = linearize(parse(system), outputs=outputs)
    found = result.zero_dynamics
    assert (found.dimension, found.stable) == (len(eigenvalues), stable)
    assert found.eigenvalues == pytest.approx(eigenvalues)
    assert ("unstable inside" in result.reason) == (stable is False)


def test_the_zero_dynamics_are_written_out_and_ask_for_missing_values():
    found = linearize(parse(PVTOL.replace(" = 0.1", "")), outputs=["x", "z"]).zero_dynamics
    a, w, g, e = sp.symbols("a a_dot g e")
    assert found.equations == {a: w, w: g * sp.sin(a) / e}
    assert found.eigenvalues is None and "give values for e" in found.sentence


@pytest.mark.parametrize("name", ["known_wind", "circle_trailer", "crane_with_multiplier"])
def test_a_search_is_restored_from_its_labels(name):
    result = solved(name)
    journal = [Started(0, vars(result.options)), *Engine(result.system).search(result.options)]
    assert Engine(result.system, seed=3).restore(journal).order == result.order


def test_an_output_may_hold_the_derivatives_of_signals_and_functions():
    engine = Engine(parse("signals: d\nfunctions: r\n" + UNICYCLE.replace("= w", "= w*r(x) + d")))
    found, linked = engine.extend(0, "v*r'(y) + d'")
    assert linked.label == "d' + v*r'(y)"
    again = Engine(engine.system)
    again.restore([Found(0, 0, 0, 1), Extended(linked.label, found, linked)])
    assert again.summary(1).lid == found.facts["lid"] == 0
