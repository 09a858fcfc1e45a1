"""The paper's foliations and extension systems. The expected values are worked out by hand."""

import pytest
import sympy as sp

from dfl_studio import Engine, InputError, parse
from tests.support.reference import system

x, y, theta, v, omega, z, w = sp.symbols("x y theta v omega z w")


@pytest.fixture
def unicycle():
    return Engine(system("unicycle"))


def closure(engine, *functions):
    return engine.invariant_closure(engine.foliation(functions))


def test_the_closure_of_an_output_holds_its_derivatives(unicycle):
    plain = unicycle.foliation(["x"])
    assert (plain.invariant, plain.regular, plain.dimension) == (False, False, 4)
    closed = unicycle.invariant_closure(plain)
    assert closed.functions == (x, v * sp.cos(theta))
    assert (closed.regular, closed.degrees, closed.outputs) == (True, (1,), (x,))


def test_outputs_without_a_vector_relative_degree_give_no_regular_foliation(unicycle):
    # ẋ and ẏ together reveal θ, so the closure is everything, and its flag is the unicycle's.
    closed = closure(unicycle, "x", "y")
    assert (closed.dimension, closed.invariant, closed.integrable) == (0, True, False)
    assert (closed.degrees, closed.outputs) == (None, None)


def test_an_output_of_degree_zero(unicycle):
    closed = closure(unicycle, "v", "theta")
    assert (closed.degrees, closed.outputs) == ((1, 0), (theta, v))


def test_a_first_integral_fails_the_last_condition():
    closed = closure(Engine(system("uncontrollable")), "x1^2 + x2^2")
    assert (closed.invariant, closed.integrable, closed.controllable) == (True, True, False)


def test_outputs_are_recovered_from_other_functions_with_the_same_leaves():
    engine = Engine(parse("inputs: a, b\np' = q\nq' = r\nr' = a\ns' = b*p + q"))
    found = engine.foliation(["q + r", "r + p*q", "q - a", "a + p"])
    assert (found.regular, found.degrees, found.outputs) == (True, (3,), (sp.Symbol("p"),))


def test_outputs_are_integrated_when_no_function_at_hand_is_one():
    engine = Engine(parse("inputs: u\na' = b + 2*b*u\nb' = u"))
    found = engine.foliation(["a", "b", "u"])
    a, b = sp.symbols("a b")
    assert (found.degrees, found.outputs) == ((2,), (a - b**2,))


def test_meet_and_order(unicycle):
    first, second = closure(unicycle, "x"), closure(unicycle, "theta")
    both = unicycle.meet(first, second)
    assert (both.dimension, both.degrees) == (1, (1, 1))
    assert unicycle.refines(both, first) and unicycle.refines(both, second)
    assert not unicycle.refines(first, both) and not unicycle.refines(first, second)


def test_the_papers_second_example_extends_along_one_foliation():
    engine = Engine(system("coupled_unicycles_2"))
    foliation = closure(engine, "theta + z", "z")
    assert foliation.degrees == (1, 1)
    goal = engine.extend_along(foliation)[-1].source
    report = engine.summary(goal)
    assert (report.order, report.involutive, report.controllable) == (2, True, True)
    # The paper's other route, along z and then θ, ends at the same object.
    halfway = engine.extend(0, "z")[-1].source
    assert engine.extend(halfway, "theta")[-1].source == goal
    assert [arrow.output for arrow in engine.factor(goal)] == [theta + z, z]
    assert [arrow.output for arrow in engine.factor(goal, halfway)] == [theta]


def test_chains_of_any_length():
    engine = Engine(system("coupled_unicycles_1"))
    goal = engine.extend_along(["u2", "u3", "u4"], [1, 2, 2])[-1].source
    assert (engine.summary(goal).order, engine.summary(goal).involutive) == (5, True)
    assert [arrow.relative_degree for arrow in engine.factor(goal)] == [0, 0, 1, 0, 1]


def test_what_cannot_be_extended_along_is_refused(unicycle):
    with pytest.raises(InputError, match="no vector relative degree"):
        unicycle.extend_along(["x", "y"])
    with pytest.raises(InputError, match="not regular"):
        unicycle.extend_along(unicycle.foliation(["x"]))
    first, second = (unicycle.extend(0, name)[-1].source for name in ("v", "omega"))
    with pytest.raises(InputError, match="no arrow"):
        unicycle.factor(first, second)


PLANT = "x' = {v}*cos(theta)\ny' = {v}*sin(theta)\ntheta' = {omega}\n"


def larger(inputs, extra, v, omega="omega"):
    return parse(f"inputs: {inputs}\n{PLANT.format(v=v, omega=omega)}{extra}")


def test_an_extension_system_is_factored(unicycle):
    other = larger("a, omega", "w' = a\nz' = w", "(z + x)")
    check = unicycle.check_extension(other, {"v": "z + x"})
    assert (check.holds, check.order, check.factors) == (True, 2, (z, w))


def test_an_extension_in_other_coordinates(unicycle):
    other = parse("inputs: a, b\np' = q*cos(r) + b\ny' = q*sin(r)\nr' = b\nq' = a")
    check = unicycle.check_extension(other, {"x": "p - r", "theta": "r", "v": "q", "omega": "b"})
    assert (check.holds, check.factors) == (True, (sp.Symbol("q"),))


@pytest.mark.parametrize(
    ("other", "projection", "why"),
    [
        (larger("a, omega", "z' = a", "z"), {"v": "2*z"}, "equation of x"),
        (larger("v, omega", "z' = x", "v"), {}, "no chain"),
        (larger("a, b", "z' = a", "z", "z"), {"v": "z", "omega": "z"}, "submersion"),
        (larger("a, b", "z' = a", "z", "a"), {"v": "z", "omega": "a"}, "independent"),
    ],
)
def test_what_is_no_extension_system(unicycle, other, projection, why):
    check = unicycle.check_extension(other, projection)
    assert not check.holds
    assert why in check.reason
