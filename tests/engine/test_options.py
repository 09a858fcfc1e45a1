"""Strategies, limits, losses and the second goal."""

import pytest
import sympy as sp

from dfl_studio import Cancelled, Engine, InputError, Options, linearize, parse, to_latex
from dfl_studio.engine import verdict
from dfl_studio.search.events import Finished, Found, Goal, Linked, Pruned
from tests.support import oracle
from tests.support.reference import side_by_side, system


def along(result):
    return [str(arrow.output) for arrow in result.chain]


@pytest.mark.parametrize("strategy", ["astar", "dijkstra", "lid"])
@pytest.mark.parametrize(("name", "order"), [("coupled_unicycles_1", 1), ("car", 2), ("pvtol", 2)])
def test_each_strategy_finds_the_order(strategy, name, order):
    assert linearize(system(name), strategy=strategy).order == order


def test_the_lid_restriction_cuts_the_slung_loads_path():
    # Along its extension LID runs 3, 1, 2, 1, 0.
    engine, node, lids = Engine(system("slung_load")), 0, []
    for _ in range(4):
        found, _ = engine.extend(node, "a")
        node = found.node
        lids.append(found.facts["lid"])
    assert lids == [1, 2, 1, 0]
    events = list(engine.search(Options(strategy="lid", max_objects=8)))
    assert any(isinstance(e, Pruned) and e.reason == "restriction" for e in events)
    free = engine.search(Options(strategy="lid", lid_restriction=False, max_order=4)).result(False)
    assert (free.order, free.minimality) == (4, "proven")  # By the growth bound.


def test_two_routes_meet_in_one_object():
    result = linearize(system("car"), arrows="pure", strategy="dijkstra")
    assert result.objects == 6
    assert sum(isinstance(e, Linked) and e.tie for e in result.events) == 1


def test_outputs_of_one_channel_give_one_object():
    engine = Engine(system("unicycle"))
    nodes = [engine.extend(0, h)[0].node for h in ("v", "x", "y", "v^3 + x", "omega", "v + omega")]
    assert nodes == [1, 1, 1, 1, 2, 3]


@pytest.mark.parametrize(
    ("limit", "phrase"),
    [
        ({"max_order": 3}, "order 3 or less"),
        ({"max_objects": 9}, "9 objects"),
        ({"time_limit": 1e-6}, "time limit"),
    ],
)
def test_limits_end_undecided_with_the_bound(limit, phrase):
    result = linearize(system("coupled_unicycles_1"), arrows="pure", **limit)
    assert (result.verdict, result.order, result.compensator) == ("undecided", None, None)
    assert result.lower_bound == 1
    assert phrase in result.reason


def test_a_stopped_run_reports_what_it_has():
    run = Engine(system("coupled_unicycles_2")).search(Options(arrows="pure", strategy="dijkstra"))
    for _ in range(30):
        next(run)
    run.stop()
    result = run.result()
    assert (result.verdict, result.events[-1].outcome) == ("undecided", "stopped")
    assert result.objects < 30


def test_the_best_so_far_is_reported_before_the_end():
    events = linearize(system("car"), arrows="pure", strategy="dijkstra").events
    first = next(i for i, event in enumerate(events) if isinstance(event, Goal))
    assert any(isinstance(event, Found) for event in events[first:])
    assert isinstance(events[-1], Finished)


def test_an_engine_survives_a_cancellation():
    engine = Engine(system("car"))
    engine.cancel.set()
    with pytest.raises(Cancelled):
        engine.describe()
    engine.cancel.clear()
    assert engine.search().result().order == 2


def test_all_optimal_extensions():
    result = linearize(system("unicycle"), arrows="pure", all_optimal=True)
    assert along(result) == ["v"]
    assert [[str(arrow.output) for arrow in chain] for chain in result.alternatives] == [["omega"]]


def test_a_suggestion_is_tried_first():
    run = Engine(system("pvtol")).search(Options(suggestions=["y + epsilon*cos(theta)"]))
    labels = [event.label for event in run if isinstance(event, Linked)]
    assert (run.result().order, labels[0]) == (2, "epsilon*cos(theta) + y")


def test_a_cost_moves_the_integrator():
    result = linearize(system("unicycle"), costs={"v": 3})
    assert (along(result), result.loss, result.minimality) == (["omega"], 1, "proven")
    dear = linearize(system("unicycle"), arrows="pure", costs={"x": 2.5, "theta": 4})
    assert (along(dear), dear.loss, dear.minimality) == (["v"], 2.5, "searched")


def test_a_forbidden_channel_is_never_extended():
    result = linearize(system("unicycle"), forbidden=["v"])
    assert result.compensator.feedback[sp.Symbol("v")] == sp.Symbol("v")
    assert linearize(system("car"), forbidden=["v"], arrows="pure").verdict == "undecided"


@pytest.mark.parametrize(
    ("name", "outputs", "order", "degrees"),
    [
        ("unicycle", ["x", "theta"], 0, (1, 1)),
        ("unicycle", ["y", "x"], 1, (2, 2)),
        ("pvtol", ["x", "y"], 0, (2, 2)),
        ("quadrotor", ["x", "y", "z"], 2, (4, 4, 4)),
        ("ball_and_beam", ["r"], 0, (3,)),
        ("unicycle", ["v", "x"], 1, (1, 2)),
    ],
)
def test_the_least_extension_for_a_vector_relative_degree(name, outputs, order, degrees):
    result = linearize(system(name), outputs=outputs)
    assert (result.verdict, result.order, result.minimality) == ("regular", order, "proven")
    loop = oracle.closed_loop(result.system, result.compensator)
    fed = [h.xreplace(dict(result.compensator.feedback)) for h in sp.symbols(outputs)]
    assert oracle.relative_degrees(*loop, fed) == result.indices == degrees


def test_dependent_outputs_are_undecided():
    assert linearize(system("unicycle"), outputs=["x", "2*x"], max_order=3).verdict == "undecided"


def test_independent_subsystems_do_not_multiply_the_objects():
    single = linearize(system("car")).objects
    result = linearize(side_by_side(*["car"] * 4))
    assert (result.order, result.minimality) == (8, "proven")
    assert result.objects <= 4 * single


def test_searching_on_from_an_extension_made_by_hand():
    engine = Engine(system("car"))
    node = engine.extend(0, "omega")[0].node
    result = engine.search(start=node).result()
    assert (result.order, result.minimality, along(result)[0]) == (4, "unknown", "omega")


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"suggestions": ["speed"]}, "suggested output 'speed'"),
        ({"outputs": ["x", "y", "theta"]}, "only 2 inputs"),
        ({"forbidden": ["3"]}, "constant"),
        ({"costs": {"v": 0}}, "positive"),
        ({"outputs": "x"}, "list"),
        ({"strategy": "best"}, "one of"),
        ({"outputs": ["log(x - 50)"]}, "suggest:"),
    ],
)
def test_bad_options_are_explained(options, phrase):
    with pytest.raises(InputError, match=phrase):
        linearize(system("unicycle"), **options)


def test_new_names_avoid_the_users():
    result = linearize(
        parse("inputs: w1, nu1\nz1' = w1*cos(v_1)\nzeta1' = w1*sin(v_1)\nv_1' = nu1")
    )
    new = {
        *result.compensator.states,
        *result.compensator.dynamics.values(),
        *result.normal_form.new_inputs,
    }
    assert len(new) == 4
    assert not {symbol.name for symbol in new} & result.system.names


def test_a_system_too_large_to_analyse_in_time_is_undecided(monkeypatch):
    monkeypatch.setattr(verdict, "_PATIENCE", 0)
    result = linearize(system("quadrotor"), time_limit=1e-9)
    assert (result.verdict, result.lower_bound, result.lid, result.base) == (
        "undecided",
        0,
        None,
        None,
    )
    assert "time limit" in to_latex(result)


def test_suggested_flat_outputs_decide_between_equally_small_answers():
    """A bicycle that is measured at its centre of mass has its rear axle as flat output."""
    text = "inputs: a, b\nx' = v*cos(p + b)\ny' = v*sin(p + b)\np' = v*sin(b)\nv' = a\n"
    bicycle = parse(f"{text}suggest: x - cos(p), y - sin(p)")
    result = linearize(bicycle)
    assert (result.order, set(result.flat_outputs)) == (2, set(bicycle.suggestions))
