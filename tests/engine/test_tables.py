"""A bound or an obstruction is one row of a table, and everything else reads the table."""

from dataclasses import replace

import pytest

from dfl_studio import Engine, linearize
from dfl_studio.export.report import to_latex
from dfl_studio.extension.bounds import BOUNDS
from dfl_studio.extension.bounds.entry import Bound
from dfl_studio.extension.finding import Source
from dfl_studio.extension.objects import Output
from dfl_studio.extension.obstructions import OBSTRUCTIONS
from dfl_studio.extension.obstructions.entry import Obstruction
from dfl_studio.extension.subject import Subject
from dfl_studio.gui.inspector.object_page import object_page
from dfl_studio.search.events import Found
from tests.support.reference import system

SOURCE = Source("Nobody", 2000)
#: Its order is 3, and the half-rank and closure bounds give 1.
LOOSE = "input_dependent_output"


@pytest.fixture
def add():
    before = BOUNDS[:], OBSTRUCTIONS[:]
    yield lambda row: (BOUNDS if isinstance(row, Bound) else OBSTRUCTIONS).append(row)
    BOUNDS[:], OBSTRUCTIONS[:] = before


def at_home(subject):
    return subject.analyses is subject.atlas


def exact(subject):
    return max(0, 3 - subject.extension.order), {"level": 7}


DUMMY = Bound("dummy", SOURCE, exact, "Dummy bound: {value} at level {level}.")


def test_a_new_bound_reaches_the_search_the_verdict_the_inspector_and_the_report(add):
    assert linearize(system(LOOSE)).minimality == "searched"
    add(DUMMY)
    result = linearize(system(LOOSE))
    assert next(e for e in result.events if isinstance(e, Found)).facts["bound"] == 3
    assert (result.lower_bound, result.minimality) == (3, "proven")
    assert result.evidence[0] == "Dummy bound: 3 at level 7."
    bounds = object_page(result.base, result.system, False)[-2].blocks
    assert ("Dummy bound", "at least 3") in [(found.title, found.note) for found in bounds]
    assert "Dummy bound: 3 at level 7." in to_latex(result)


def test_a_new_bound_must_hold_at_the_second_point(add):
    add(replace(DUMMY, test=lambda s: exact(s) if at_home(s) else (0, {"level": 0})))
    result = linearize(system(LOOSE))
    assert (result.lower_bound, result.minimality) == (2, "searched")  # The growth bound.


@pytest.mark.parametrize(("adds", "expected"), [(False, 5), (True, 10)])
def test_a_bound_is_summed_over_subsystems_only_if_it_says_so(add, adds, expected):
    add(replace(DUMMY, test=lambda _: (5, {"level": 1}), adds=adds))
    assert Engine(system("two_cars")).summary().bound == expected


def test_a_bound_can_make_and_examine_children_at_each_point(add):
    seen = set()

    def ahead(s):
        if not s.extension.order:
            for u in s.extension.chart.inputs:
                child = s.atlas.primitive_arrow(
                    s.extension, Output(s.extension.symbol(u), u, "pure")
                )
                (part,) = Subject.of(s.atlas, child, s.analyses).parts
                assert part.kernel is s.analyses.kernel
                seen.add((at_home(s), part.linearizable))
        return 0, {"level": 0}

    add(replace(DUMMY, test=ahead, cost=-1))
    assert linearize(system("unicycle")).order == 1
    assert seen == {(True, True), (False, True)}


def test_a_new_obstruction_reaches_the_verdict_and_the_report(add):
    add(Obstruction("dummy", SOURCE, lambda _: ({"level": 7}, ("Seven.",)), "It cannot be."))
    result = linearize(system("pvtol"))
    assert (result.verdict, result.reason) == ("impossible", "It cannot be.")
    assert (result.obstruction.witness, result.obstruction.source) == ({"level": 7}, SOURCE)
    assert "Seven." in to_latex(result)


def test_a_new_obstruction_must_hold_at_the_second_point(add):
    add(Obstruction("dummy", SOURCE, lambda s: ({}, ()) if at_home(s) else None, "It cannot be."))
    result = linearize(system("pvtol"))
    assert (result.verdict, result.obstruction) == ("undecided", None)


def test_the_witnesses_of_the_car():
    half_rank, closure, growth, _ = Engine(system("car")).summary().bounds
    assert half_rank.witness == {"level": 1, "dimension": 2, "rank": 2}
    assert closure.witness == {"level": 1, "dimension": 2, "reaches": 3}
    assert growth.witness == {"level": 1, "dimension": 2, "closure": 4, "unprolonged": 1}


@pytest.mark.parametrize(
    ("name", "theorem"),
    [
        ("uncontrollable", "controllability"),
        ("ball_and_beam", "single input"),
        ("cartan_235", "driftless"),
        ("not_ruled", "ruled manifold"),
    ],
)
def test_each_obstruction_has_a_witness(name, theorem):
    found = linearize(system(name)).obstruction
    assert found.name == theorem
    assert found.witness
