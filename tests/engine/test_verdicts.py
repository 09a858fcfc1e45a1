"""Obstructions, regions, singular sets, and the other things that keep a verdict honest."""

from dataclasses import replace
from itertools import pairwise

import pytest
import sympy as sp

from dfl_studio import Engine, linearize, parse
from dfl_studio.language import format_expression
from dfl_studio.search.events import Linked
from dfl_studio.synthesis import answer
from tests.support import oracle
from tests.support.families import trailers
from tests.support.reference import path_of, side_by_side, system

UNICYCLE = path_of("unicycle").read_text("utf-8")


def graph(third):
    return parse(f"inputs: u1, u2\nx1' = u1\nx2' = u2\nx3' = {third}")


@pytest.mark.parametrize(
    "third", ["u1^2 + u2^3", "u1^2 + u2^2", "u1^2 + exp(x1)*u2^2", "sin(u1) + u2^3"]
)
def test_a_surface_without_lines_is_impossible(third):
    result = linearize(graph(third))
    assert result.verdict == "impossible"
    assert "ruled" in result.reason


@pytest.mark.parametrize(
    "third", ["u1^2 - u2^2", "u1^2 - 2*u2^2", "u1^2 + x2", "sqrt(u1^2 + u2^2)", "u1^2/u2"]
)
def test_a_ruled_surface_is_solved(third):
    assert linearize(graph(third)).verdict == "linearizable"


@pytest.mark.parametrize("third", ["u1^2 + a*u2^2", "u1^2 + (1000 - x1)*u2^2"])
def test_a_surface_that_is_ruled_somewhere_is_not_called_impossible(third):
    assert linearize(graph(third), max_order=2).verdict != "impossible"


def test_integrators_are_stripped_before_the_ruled_test():
    text = "inputs: a, b\nx1' = p\nx2' = q\nx3' = p^2 + q^3\nx4' = p^3\np' = a\nq' = r\nr' = b"
    result = linearize(parse(text))
    assert result.verdict == "impossible"
    assert "Strip" in " ".join(result.evidence)


def test_an_integrator_does_not_hide_cartans_distribution():
    text = path_of("cartan_235").read_text("utf-8").replace("inputs: u1, u2", "inputs: a, u2")
    result = linearize(parse(text + "\nu1' = a"))
    assert (result.verdict, "Martin" in result.reason) == ("impossible", True)


def test_stripping_stops_where_the_system_is_driftless():
    text = "inputs: c, d\nx' = a\ny' = b\nz' = y*a\np' = z*a\nq' = y^2*a\na' = c\nb' = d"
    assert "Martin" in linearize(parse(text)).reason


def test_one_hopeless_subsystem_decides_the_whole():
    assert linearize(side_by_side("unicycle", "ball_and_beam")).verdict == "impossible"


def test_what_no_theorem_covers_is_undecided():
    # Cartan's distribution with a drift that leaves its span.
    text = path_of("cartan_235").read_text("utf-8").replace("x5' = x3*u2", "x5' = x3*u2 + x4")
    assert linearize(parse(text), max_order=3).verdict == "undecided"


def test_the_unicycle_is_singular_at_rest():
    result = linearize(system("unicycle"))
    assert result.singularities == (result.compensator.feedback[sp.Symbol("v")],)
    assert result.regular_at_point is None


@pytest.mark.parametrize(
    ("point", "along", "regular"),
    [
        ("v = 1, omega = 0", "v", True),
        ("v = 0, omega = 1", "omega", True),
        ("v = 0, omega = 0", None, False),
    ],
)
def test_an_answer_that_is_regular_at_the_operating_point_is_preferred(point, along, regular):
    result = linearize(parse(f"{UNICYCLE}\npoint: {point}"))
    assert (result.order, result.regular_at_point) == (1, regular)
    assert along in (None, str(result.chain[0].output))
    assert any("singular" in remark for remark in result.remarks) != regular


def test_hover_is_regular_for_the_quadrotor():
    text = path_of("quadrotor").read_text("utf-8") + "\npoint: phi = 0, theta = 0, psi = 0, T = m*g"
    assert linearize(parse(text)).regular_at_point


REGIONS = "inputs: a, b\nx' = y + (abs(z) - z)*b\ny' = a\nz' = w + (abs(z) - z)*x*a\nw' = b"


def test_an_answer_that_differs_between_regions_says_so():
    result = linearize(parse(REGIONS))
    assert result.verdict == "undecided"
    assert "regions" in result.reason and "point:" in result.reason
    chosen = linearize(parse(REGIONS + "\npoint: z = 2"))
    assert chosen.order == 0
    assert "regions" in " ".join(chosen.remarks)


def test_drag_that_is_the_same_kind_in_each_region_is_solved():
    result = linearize(parse("inputs: u\nx' = v\nv' = u - v*abs(v)"))
    assert (result.order, result.remarks) == (0, ())


def test_values_that_change_the_answer_are_pointed_out():
    text = "inputs: a, b\nparameters: e = {}\nx1' = a\nx2' = b\nx3' = x2 + e*x1*b"
    general, special = (linearize(parse(text.format(value))) for value in (0.1, 0))
    assert (general.order, general.remarks) == (1, ())
    assert special.order == 1
    assert "e = 0" in special.remarks[0] and "order is 0" in special.remarks[0]


def test_redundant_and_unused_inputs():
    text = "inputs: a, b, omega, idle\n"
    text += "x' = (a + b)*cos(theta)\ny' = (a + b)*sin(theta)\ntheta' = omega"
    result = linearize(parse(text))
    assert (result.order, result.indices) == (1, (2, 2, 0, 0))
    assert "redundant" in result.remarks[0]
    loop = oracle.closed_loop(result.system, result.compensator)
    assert oracle.relative_degrees(*loop, result.flat_outputs) == result.indices


def test_an_input_with_no_closed_form_becomes_a_constraint():
    speed = "(a + sin(a) + b*exp(b))"
    text = f"inputs: a, b\nx' = {speed}*cos(q)\ny' = {speed}*sin(q)\nq' = a + exp(a) + b + sin(b)"
    result = linearize(parse(text))
    compensator = result.compensator
    assert (result.order, len(compensator.feedback), len(compensator.constraints)) == (1, 1, 1)
    assert compensator.constraints[0].has(*compensator.states)
    assert result.flat_outputs == sp.symbols("x y")


def test_a_flat_output_that_needs_a_quadrature():
    result = linearize(parse("inputs: u\nx' = y + u/sqrt(1 - y^2)\ny' = u"), time_limit=200)
    x, y = sp.symbols("x y")
    assert result.flat_outputs in ((x - sp.asin(y),), (sp.asin(y) - x,))


def test_without_a_closed_form_the_pfaffian_system_is_shown():
    result = linearize(parse("inputs: u\nx' = y + (x^2 + y)*u\ny' = u"))
    x, y = sp.symbols("x y")
    assert (result.order, result.flat_outputs, result.normal_form) == (0, None, None)
    assert result.pfaffian_systems == {2: ({x: 1, y: -(x**2) - y},)}


def test_a_wrong_precompensator_is_never_reported(monkeypatch):
    honest = answer.compensator_of

    def wrong(extension):
        compensator = honest(extension)
        return replace(compensator, feedback={u: b + 1 for u, b in compensator.feedback.items()})

    monkeypatch.setattr(answer, "compensator_of", wrong)
    result = linearize(system("unicycle"))
    assert (result.verdict, result.compensator) == ("undecided", None)


@pytest.mark.parametrize(
    ("name", "size"),
    [("coupled_unicycles_1", 1), ("coupled_unicycles_2", 2), ("disguised_car", 1), ("pvtol", 2)],
)
def test_the_papers_smallest_set(name, size):
    closing = Engine(system(name)).describe().closing_set
    assert len(closing) == size
    assert name != "coupled_unicycles_1" or closing == (sp.Symbol("gamma"),)


def test_flat_outputs_that_hold_a_root_say_where_they_are_valid():
    result = linearize(graph("sqrt(u1*u2)"))
    assert (result.order, result.indices) == (3, (3, 3))
    loop = oracle.closed_loop(result.system, result.compensator)
    assert oracle.relative_degrees(*loop, result.flat_outputs) == (3, 3)
    assert "> 0" in " ".join(result.remarks)


def test_a_trailer_hitched_off_the_axle_is_solved_though_its_flat_outputs_are_elliptic():
    text = UNICYCLE + "\nphi' = (v*sin(theta - phi) - a*omega*cos(theta - phi))/b"
    result = linearize(parse(text), time_limit=20)
    assert (result.order, result.minimality) == (2, "proven")


def test_a_needless_factor_is_left_out_of_the_feedback():
    text = "inputs: a, b\nx' = (a + b)*cos(q)/2\ny' = (a + b)*sin(q)/2\nq' = a - b"
    result = linearize(parse(text))
    assert result.singularities == result.compensator.states


def test_four_trailers_are_singular_at_rest_and_when_jackknifed():
    # The derivatives of their flat outputs are too large to give the decoupling matrix.
    text, order = trailers(7)
    result = linearize(parse(text))
    hitches = {sp.cos(a - b) for a, b in pairwise(result.system.states[2:])}
    assert result.order == order
    assert set(result.singularities) == hitches | {result.compensator.states[0]}


def test_a_pole_of_the_plant_stays_singular_when_the_feedback_cancels_it():
    result = linearize(graph("u1^2/u2"))
    assert set(result.singularities) & set(result.system.inputs)


def test_a_clock_is_time_only_under_the_name_t():
    assert linearize(parse(UNICYCLE + "\nt' = 1")).order == 1
    result = linearize(parse(UNICYCLE + "\ns' = 1"))
    assert (result.verdict, result.uncontrollable.remedy.lines) == ("impossible", ("signals: s",))


def test_an_operating_point_that_does_not_settle_regularity_says_so():
    result = linearize(parse(UNICYCLE + "\npoint: v = 0"))
    assert "must not be zero" in result.remarks[0]


@pytest.mark.parametrize("name", ["gantry_crane", "trailers_2", "coupled_unicycles_2"])
def test_the_events_of_a_result_agree_with_its_chain(name):
    result = linearize(system(name))
    labels = {(e.source, e.target): e.label for e in result.events if isinstance(e, Linked)}
    along = [labels[source, target] for target, source in pairwise(result.events[-1].paths[0])]
    assert along == [format_expression(arrow.output) for arrow in result.chain]


def test_the_pendulum_on_a_moving_pivot_is_regular_upright():
    text = "inputs: a, b\nx'' = a\ny'' = b\nq'' = sin(q)*(1 + b) - a*cos(q)"
    result = linearize(parse(text))
    upright = dict.fromkeys(result.system.states, 0)
    assert result.order == 2
    assert all(factor.subs(upright) != 0 for factor in result.singularities)


def test_the_operating_point_chooses_between_a_bowl_and_a_saddle():
    text = "inputs: a, b\nx' = a\ny' = b\nz' = x*a^2 + b^2\npoint: x = -1"
    assert linearize(parse(text)).verdict == "linearizable"


def test_parameter_values_together_with_an_operating_point():
    text = path_of("car").read_text("utf-8").replace("parameters: L", "parameters: L = 2")
    result = linearize(parse(text + "\npoint: v = 1, phi = 0"))
    assert (result.order, result.regular_at_point, result.remarks) == (2, True, ())
