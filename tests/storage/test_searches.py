"""The format of saved searches. Never edit the version 1 file: users have files like it."""

import json
import pickle
from dataclasses import fields
from pathlib import Path
from random import Random

import pytest

from dfl_studio.errors import InputError
from dfl_studio.extension.options import Options
from dfl_studio.search.events import Finished, Found, Linked
from dfl_studio.storage.journal import Extended, Started
from dfl_studio.storage.searches import read_search, write_search

VERSION_1 = Path(__file__).with_name("version_1.dflsearch")


@pytest.fixture
def reread(tmp_path):
    def read(record):
        (path := tmp_path / "changed.dflsearch").write_text(json.dumps(record))
        return read_search(path)

    return read


def test_version_1_is_read():
    search = read_search(VERSION_1)
    assert search.text.startswith("name: Kinematic car") and search.seed == 0
    base, by_hand, started, *_, end = search.journal
    assert base == Found(0, 0, 0, 2, {"lid": 1, "bound": 2})
    assert isinstance(by_hand, Extended) and by_hand.linked == Linked(1, 0, "v", 1)
    assert isinstance(started, Started) and started.start == 1
    assert Options(**started.options).strategy == "dijkstra"
    assert isinstance(end, Finished) and end.outcome == "solved"
    assert len({type(entry) for entry in search.journal}) == 8


def test_what_is_written_is_read_back_with_every_option(tmp_path):
    search = read_search(VERSION_1)
    write_search(path := tmp_path / "again.dflsearch", search)
    assert read_search(path) == search
    assert set(search.journal[2].options) == {field.name for field in fields(Options)}


def test_a_newer_version_is_refused_and_unknown_fields_are_not(reread):
    record = json.loads(VERSION_1.read_text())
    assert reread(record | {"colour": "red"}) == read_search(VERSION_1)
    with pytest.raises(InputError, match=r"version 2 .* update DFL Studio"):
        reread(record | {"version": 2})


@pytest.mark.parametrize(
    "data",
    [b"", b"[" * 100_000, b"\xff\xfe\x00", b"9" * 9000, pickle.dumps({}), b'{"version": 1}'],
    ids=["empty", "deep", "binary", "long number", "pickle", "other JSON"],
)
def test_other_files_are_refused(tmp_path, data):
    (path := tmp_path / "other.dflsearch").write_bytes(data)
    with pytest.raises(InputError, match="not a dfl-studio search file"):
        read_search(path)


@pytest.mark.parametrize(
    ("kind", "change", "cause"),
    [
        ("linked", {"source": 1, "target": 2}, "must add one integrator"),
        ("linked", {"target": 99}, "has not been found"),
        ("linked", {"label": 7}, "'label': text is expected"),
        ("linked", {"loss": float("nan")}, "'loss': a number"),
        ("found", {"order": 10**9}, "impossible order"),
        ("pruned", {"reason": "whim"}, "'reason': one of"),
        ("goal", {"path": []}, "a path is empty"),
        ("started", {"start": 5}, "unknown object"),
        ("expanded", {"kind": "__import__"}, "'kind': one of"),
    ],
)
def test_damage_is_placed_and_named(reread, kind, change, cause):
    record = json.loads(VERSION_1.read_text())
    index = next(i for i, entry in enumerate(record["journal"]) if entry["kind"] == kind)
    record["journal"][index] |= change
    with pytest.raises(InputError, match=f"entry {index + 1}: .*{cause}"):
        reread(record)


def test_random_damage_is_refused_or_leaves_a_graph_that_can_be_told(reread):
    from dfl_studio.gui.session.exploration import recorded
    from dfl_studio.gui.session.timeline import Timeline
    from dfl_studio.replay.narration import narrate

    random, accepted = Random(5), 0
    for _ in range(600):
        record = json.loads(VERSION_1.read_text())
        journal = record["journal"]
        entry = random.choice(journal)
        if random.random() < 0.3:
            journal.insert(random.randrange(len(journal)), journal.pop(journal.index(entry)))
        else:
            odd = [None, True, -1, 0, 1, 2, 3, 1e308, "x", [], [1, 2], [[1]], {}]
            entry[random.choice(list(entry))] = random.choice(odd)
        try:
            shown = recorded(reread(record).journal).stretches()
        except InputError:
            continue
        accepted += 1
        timeline = Timeline()
        timeline.rebuild(shown)
        assert all(narrate(event, timeline.category) for event in timeline.category.events)
        timeline.category.optimal_arrows(len(timeline.category.events))
    assert 20 < accepted < 400
