"""Seeded properties, on systems whose answers are known by construction."""

import random

import pytest

from dfl_studio import Engine, Options
from tests.support import oracle, reference
from tests.support.scramble import scrambled, with_integrators_removed

DISGUISED = ["unicycle", "car", "rolling_disc", "chained_5", "trailers_2", "pvtol", "gantry_crane"]
DISGUISED += ["induction_motor", "product_of_inputs", "sine_of_ratio", "input_dependent_output"]
DISGUISED += ["hovercraft", "three_unicycles", "flexible_joint", "coupled_unicycles_1"]


def solve(system):
    return Engine(system).search(Options(time_limit=120), annotate=False).result(False)


def check_closed_loop(result):
    if result.flat_outputs and not result.compensator.constraints:
        states, inputs, rates = oracle.closed_loop(result.system, result.compensator)
        assert sum(oracle.relative_degrees(states, inputs, rates, result.flat_outputs)) == len(
            states
        )


@pytest.mark.parametrize("name", DISGUISED + reference.IMPOSSIBLE)
def test_coordinates_and_feedback_change_neither_order_nor_bound(name):
    system = reference.system(name)
    plain, disguised = solve(system), solve(scrambled(system, random.Random(name)))
    assert (disguised.verdict, disguised.order) == (plain.verdict, plain.order)
    assert (disguised.lower_bound, disguised.lid) == (plain.lower_bound, plain.lid)
    check_closed_loop(disguised)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("count", [1, 2, 3])
def test_removed_integrators_are_found_again(count, seed):
    result = solve(with_integrators_removed(random.Random(f"{seed} {count}"), count))
    assert result.verdict == "linearizable"
    assert 1 <= result.lower_bound <= result.order <= count
    check_closed_loop(result)


@pytest.mark.parametrize(
    ("first", "second", "order"),
    [
        ("unicycle", "pvtol", 3),
        ("brockett", "product_of_inputs", 3),
        ("satellite_rates", "pvtol", 2),
    ],
)
def test_subsystems_that_the_coordinates_mix(first, second, order):
    result = solve(scrambled(reference.side_by_side(first, second), random.Random(1), shears=4))
    assert result.order == order
    check_closed_loop(result)
