"""Every note of the reference systems, and their answers checked in plain SymPy."""

from functools import cache

import pytest
import sympy as sp

from dfl_studio import Engine, Options
from dfl_studio.language import parse_expression
from tests.support import oracle
from tests.support.reference import IMPOSSIBLE, LINEARIZABLE, NAMES, notes, system

TIGHT = ("car", "disguised_car", "rolling_disc", "trailers_2", "trailers_3")
TIGHT += ("chained_5", "chained_8", "disguised_chain")
THEOREMS = {
    "ball_and_beam": "Charlet",
    "cartan_235": "Martin and Rouchon",
    "not_ruled": "ruled-manifold",
    "uncontrollable": "not controllable",
}


def solve(name, **options):
    return (
        Engine(system(name))
        .search(Options(time_limit=120, **options), annotate=False)
        .result(False)
    )


general = cache(solve)


@pytest.mark.parametrize("name", LINEARIZABLE)
def test_reaches_the_order_with_flat_outputs(name):
    result, noted = general(name), notes(name)
    assert (result.verdict, result.order) == ("linearizable", int(noted["order"]))
    assert result.lid == int(noted["lid"])
    assert result.base.half_rank_bound == int(noted["half-rank"])
    assert result.base.half_rank_bound <= result.lower_bound <= result.order
    assert result.lower_bound == result.order or name not in TIGHT
    proven = result.lower_bound == result.order or name == "two_cars"  # 2 + 2, car by car
    assert result.minimality == ("proven" if proven else "searched")
    states, inputs, rates = oracle.closed_loop(result.system, result.compensator)
    degrees = oracle.relative_degrees(states, inputs, rates, result.flat_outputs)
    assert degrees == result.indices
    assert sum(degrees) == len(states)
    assert tuple(map(len, result.normal_form.coordinates)) == degrees


@pytest.mark.parametrize("name", IMPOSSIBLE)
def test_names_the_obstruction(name):
    result = general(name)
    assert (result.verdict, result.order, result.lid) == (
        "impossible",
        None,
        int(notes(name)["lid"]),
    )
    assert THEOREMS[name] in result.reason
    assert result.evidence


@pytest.mark.parametrize("name", NAMES)
def test_pure_prolongations(name):
    note = notes(name)["pure"]
    result = solve(name, arrows="pure", max_order=int(note.split()[-1]))
    assert result.order == (None if note.startswith("none") else int(note))
    if name in LINEARIZABLE and result.order is None:
        assert result.verdict == "undecided"


@pytest.mark.parametrize(
    "name",
    ["car", "pvtol", "gantry_crane", "trailers_2", "disguised_car", "quadrotor", "slung_load"],
)
def test_flat_outputs_are_the_textbook_ones(name):
    result = general(name)
    noted = {parse_expression(text, result.system.names) for text in notes(name)["flat"].split(",")}
    assert set(result.flat_outputs) == noted


@pytest.mark.parametrize("name", ["unicycle", "car", "pvtol", "gantry_crane", "flexible_joint"])
def test_the_feedback_gives_the_brunovsky_form(name):
    result = general(name)
    form = result.normal_form
    states, _, rates = oracle.closed_loop(result.system, result.compensator)
    rates = [rate.xreplace(dict(form.feedback)) for rate in rates]
    symbols = sorted(sp.Tuple(*rates, *states).free_symbols, key=str)
    point = {s: sp.Rational(3 + i, 7 + 2 * i) for i, s in enumerate(symbols)}
    for chain, target in zip(form.coordinates, form.new_inputs, strict=True):
        for coordinate, following in zip(chain, (*chain[1:], target), strict=True):
            rate = sum(coordinate.diff(x) * f for x, f in zip(states, rates, strict=True))
            assert abs((rate - following).xreplace(point).evalf(40)) < 1e-25


@pytest.mark.parametrize(
    ("name", "state"),
    [
        ("pvtol", "u1 - epsilon*omega^2"),
        ("gantry_crane", "a*sin(theta) + b - g*cos(theta) - l*omega^2"),
        ("trailers_2", "v*cos(theta0 - theta1)*cos(theta1 - theta2)"),
    ],
)
def test_the_precompensator_is_one_chain_on_a_physical_quantity(name, state):
    # The thrust at the centre of oscillation, the rope's tension, and the last trailer's speed.
    result = general(name)
    assert result.chain[0].function == parse_expression(state, result.system.names)
    assert all(rate.is_Symbol for rate in result.compensator.dynamics.values())


def test_the_papers_first_example():
    name = "coupled_unicycles_1"
    [arrow] = general(name).chain
    assert (str(arrow.output), arrow.relative_degree, str(arrow.replaced)) == ("gamma", 1, "u2")
    pure = solve(name, arrows="pure", strategy="dijkstra")
    assert pure.objects == 126
    lengths = []
    for u in pure.system.inputs:
        value, length = pure.compensator.feedback[u], 0
        while value in pure.compensator.dynamics:
            value, length = pure.compensator.dynamics[value], length + 1
        lengths.append(length)
    assert lengths == [0, 1, 2, 2]


def test_the_second_example_has_495_pure_objects_and_no_goal():
    result = solve("coupled_unicycles_2", arrows="pure", strategy="dijkstra", max_order=8)
    assert (result.verdict, result.objects, result.lower_bound) == ("undecided", 495, 2)
