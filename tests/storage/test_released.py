"""Searches saved by release 0.1.0 must open in every later one. Never save them again.

expected.json holds that release's results, and for each object its order, LID, k*, whether it is
linearizable, and the dimensions of its flag.
"""

import json
from dataclasses import asdict, replace
from pathlib import Path

import pytest

from dfl_studio import parse
from dfl_studio.engine import Engine
from dfl_studio.errors import DflError, InputError
from dfl_studio.extension.options import Options
from dfl_studio.search.events import Finished, Found, Goal, Linked
from dfl_studio.search.program import Search
from dfl_studio.storage.journal import Extended, Started
from dfl_studio.storage.searches import read_search

RELEASED = Path(__file__).parent / "released"
SYSTEMS = Path(__file__).parents[1] / "systems"
EXPECTED = json.loads((RELEASED / "expected.json").read_text("utf-8"))


def opened(name, seed=0):
    search = read_search(RELEASED / f"{name}.dflsearch")
    return Engine(parse(search.text), seed), list(search.journal)


def numbers(engine, node):
    report = engine.summary(node)
    goal = report.involutive and report.controllable
    return [
        report.order,
        report.lid,
        report.leading_index,
        goal,
        [i.dimension for i in report.flag],
    ]


def arrows(journal):
    entries = (entry.linked if isinstance(entry, Extended) else entry for entry in journal)
    return [entry for entry in entries if isinstance(entry, Linked)]


@pytest.mark.parametrize("seed", [0, 7], ids=["its own points", "other points"])
@pytest.mark.parametrize("name", EXPECTED)
def test_a_released_search_keeps_its_objects_and_result(name, seed, monkeypatch):
    monkeypatch.delattr(Search, "__iter__")
    (engine, journal), expected = opened(name, seed), EXPECTED[name]
    result = engine.restore(journal)
    assert (result.verdict, result.order) == (expected["verdict"], expected["order"])
    assert result.loss == expected["loss"]
    assert sorted(result.indices or ()) == expected["indices"]
    assert result.reason.startswith(expected.get("reason", ""))
    # Better bounds may prove more.
    assert result.lower_bound >= expected["lower_bound"]
    assert result.minimality == expected["minimality"] or (
        result.minimality == "proven" and result.lower_bound == result.order
    )
    objects = {node: numbers(engine, int(node)) for node in expected["objects"]}
    assert objects == expected["objects"]
    for arrow in arrows(journal)[:20]:
        assert engine.describe_arrow(arrow.source, arrow.target).function is not None


@pytest.mark.parametrize("name", ["car", "pvtol", "disguised_car", "sine_of_ratio", "two_cars"])
def test_a_new_search_names_its_arrows_by_the_rules_of_the_format(name):
    system = parse((SYSTEMS / f"{name}.dfl").read_text("utf-8"))
    options = Options(strategy="dijkstra", all_optimal=True, max_objects=40)
    first, second = Engine(system), Engine(system)
    events = list(run := first.search(options))
    order = run.result().order
    assert second.restore([Started(0, asdict(options)), *events]).order == order
    for node in (event.node for event in events if isinstance(event, Found)):
        assert numbers(second, node) == numbers(first, node)


def test_the_numbers_of_the_file_stand_and_work_goes_on_from_them():
    engine, journal = opened("by_hand")
    found, linked = journal[1].found, journal[1].linked
    step = Extended("x", replace(found, node=9), replace(linked, source=9))
    assert engine.restore([journal[0], step]) is None
    with pytest.raises(InputError, match="no object 3"):
        engine.summary(3)
    assert engine.extend(0, "v")[0].node == 9
    assert engine.extend(0, "phi")[0].node == 10
    assert engine.search(start=9).result().order == 2


def changed(journal, kind, index, **fields):
    entry = [entry for entry in journal if isinstance(entry, kind)][index]
    return [replace(e, **fields) if e is entry else e for e in journal]


@pytest.mark.parametrize(
    ("kind", "index", "fields", "cause"),
    [
        (Linked, 1, {"label": "v"}, "leads to object 1"),
        (Linked, 0, {"label": "nothing"}, "not as recorded"),
        (Linked, 0, {"loss": 0.5}, "its loss is 1"),
        (Goal, 0, {"node": 1}, "object 1 is marked as a goal"),
        (Finished, 0, {"paths": ((0, 1),)}, "object 1 is marked as a goal"),
        (Finished, 0, {"paths": ()}, "has no goal"),
    ],
)
def test_what_a_file_says_is_checked(kind, index, fields, cause):
    engine, journal = opened("pure")
    with pytest.raises(DflError, match=cause):
        engine.restore(changed(journal, kind, index, **fields))
    with pytest.raises(InputError, match="no object 1"):
        engine.summary(1)


def test_a_tie_must_join_the_same_object():
    engine, journal = opened("pure")
    tie = next(index for index, arrow in enumerate(arrows(journal)) if arrow.tie)
    with pytest.raises(DflError, match="leads to another object"):
        engine.restore(changed(journal, Linked, tie, label="w1 + v + omega"))


def test_a_recorded_bound_proves_nothing_that_the_graph_does_not():
    engine, journal = opened("outputs")
    assert engine.restore(changed(journal, Finished, 0, reached=9)).lower_bound == 2
    engine, journal = opened("time_limit")
    assert "below 30" not in str(engine.restore(changed(journal, Finished, 0, reached=30)).evidence)


def test_a_wrong_verdict_of_the_release_is_not_repeated():
    engine, journal = opened("misread")  # It took s(3) for a parameter, and so said "impossible".
    result = engine.restore(journal)
    assert result.verdict == "undecided" and "Search afresh" in result.reason


def test_a_search_from_when_the_time_was_a_state_still_opens():
    """Its "impossible" was wrong, and is not repeated. Its other objects are as they were."""
    engine, journal = opened("clock")
    assert "Search afresh" in engine.restore(journal).reason
    assert engine.summary(1).order == 1
    engine, journal = opened("clock_outputs")
    assert engine.restore(journal).order == 1
