"""The result of a chosen goal, and steps that record their routes."""

from dataclasses import replace
from pathlib import Path

import pytest

from dfl_studio import Engine, Options, parse
from dfl_studio.engine import exploring
from dfl_studio.errors import DflError, InputError
from dfl_studio.export import render
from dfl_studio.search.events import Found
from dfl_studio.storage.searches import SavedSearch, read_search, write_search

CAR = (Path(__file__).parents[1] / "systems" / "car.dfl").read_text("utf-8")
UNICYCLE = "inputs: v, w\nx' = v*cos(a)\ny' = v*sin(a)\na' = w"


def extended(text, *outputs):
    engine, node = Engine(parse(text)), 0
    for output in outputs:
        node = engine.extend(node, output)[0].node
    return engine, node


def test_a_goal_that_meets_the_bound_is_proven_and_keeps_its_chain():
    engine, node = extended(UNICYCLE, "x")
    result = engine.conclude(node)
    assert (result.verdict, result.order, result.minimality) == ("linearizable", 1, "proven")
    assert [str(arrow.output) for arrow in result.chain] == ["x"]
    assert sorted(result.indices) == [2, 2]


def test_a_larger_goal_claims_no_minimality():
    engine, node = extended(UNICYCLE, "v", "v", "w")
    result = engine.conclude(node)
    assert (result.order, result.lower_bound, result.minimality) == (3, 1, "unknown")
    assert "search" not in " ".join([result.reason, *result.evidence])


def test_a_larger_goal_is_blamed_neither_on_given_values_nor_on_a_search():
    engine, node = extended(f"parameters: k = 2\n{UNICYCLE}*k", "v", "v", "w")
    result = engine.conclude(node)
    assert (result.order, result.with_values, result.remarks) == (3, None, ())
    assert "The search ran" not in render(result, "latex")


def test_costs_and_bans_count():
    engine, node = extended(UNICYCLE, "v")
    dear = engine.conclude(node, Options(costs={"v": 3}))  # An integrator before w costs 1.
    assert (dear.loss, dear.minimality) == (3, "unknown")
    banned = engine.conclude(node, Options(forbidden=("v",)))
    assert any("v is forbidden" in remark for remark in banned.remarks)


def test_only_a_goal_that_passes_the_second_check_is_an_answer(monkeypatch):
    engine, node = extended(CAR, "v")
    with pytest.raises(InputError, match="object 1 is not a goal"):
        engine.conclude(node)
    monkeypatch.setattr("dfl_studio.synthesis.answer.confirmed", lambda *_, **__: False)
    result = engine.conclude(engine.extend(node, "v")[0].node)
    assert (result.verdict, result.order) == ("undecided", None) and "second point" in result.reason


@pytest.mark.parametrize(
    ("options", "verdict"),
    [(Options(outputs=("x", "y")), "regular"), (Options(costs={"thrust": 2}), "linearizable")],
)
def test_a_step_is_judged_by_the_options_if_they_fit(options, verdict):
    engine = Engine(parse(UNICYCLE))
    step = exploring.take_step(engine, 0, "v", options, {0})
    engine.restore([step])
    assert exploring.result_by_hand(engine, step).verdict == verdict


def test_a_step_is_read_in_its_own_names_when_the_step_that_gave_them_is_gone(tmp_path):
    """w1 is v′ after (v, omega), but omega′ after (omega, v), which is the same object."""
    engine, shown = Engine(parse(CAR)), {0}

    def step(node, output):
        entry = exploring.take_step(engine, node, output, Options(), shown)
        shown.add(entry.found.node)
        return entry

    both = step(step(0, "v").found.node, "omega").found.node
    omega = step(0, "omega")
    tie, third = step(omega.found.node, "v"), step(both, "w1")
    assert tie.found.node == both and third.route == ("v", "omega")
    goal = step(third.found.node, "v")  # The speed has two integrators more than the steering.
    search = SavedSearch(CAR, 0, (Found(0, 0, 0, 2), omega, tie, third, goal))
    write_search(path := tmp_path / "kept.dflsearch", search)
    journal, other = read_search(path).journal, Engine(parse(CAR))
    other.restore(journal)
    assert journal[-2].linked.name == "v"
    assert exploring.result_by_hand(other, journal[-1]).order == 4
    for route in (None, ("v", "v"), ("v", "nothing")):  # A route proves nothing by itself.
        with pytest.raises(DflError, match="marked as a goal"):
            other.restore([*journal[:-2], replace(third, route=route), goal])
