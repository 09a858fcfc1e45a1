"""Every claim of every lesson, against the real engine, and the lessons in the window."""

from collections import Counter
from itertools import pairwise

import pytest
import sympy as sp
from PySide6.QtCore import Qt

from dfl_studio import Engine, Options, parse
from dfl_studio.gui.classroom.lessons import lessons
from dfl_studio.language import parse_expression
from dfl_studio.search.events import Expanded, Pruned

LEFT = Qt.MouseButton.LeftButton
STEPS = {f"{each.key}-{n}": (each, step) for each in lessons() for n, step in enumerate(each.steps)}


def spans_the_same(forms, texts, system):
    """Whether one-forms span what the lesson's do, in which ``dx`` is the differential of x."""
    differentials = [sp.Symbol(f"d{x}") for x in system.states]
    names = {*system.names, *map(str, differentials)}
    said = sp.Matrix([system.expand(parse_expression(t, names)) for t in texts])
    found = sp.Matrix([[system.expand(sp.S(f.get(x, 0))) for x in system.states] for f in forms])
    both = said.jacobian(differentials).col_join(found)
    at_a_point = both.subs({x: 0.3 + 0.17 * i for i, x in enumerate(system.states)})
    return len(forms) == len(texts) == at_a_point.rank(iszerofunc=lambda x: abs(x) < 1e-9)


def by_hand(system, outputs, claims):
    engine, nodes = Engine(system), [0]
    for output in outputs:
        nodes.append(engine.extend(nodes[-1], output)[-1].source)
    reports = [engine.summary(node) for node in nodes]
    last = reports[-1]
    facts = vars(last) | {
        "lids": [report.lid for report in reports],
        "bound": max(last.half_rank_bound, last.closure_bound),
        "linearizable": last.involutive and last.controllable,
        "relative_degrees": [
            engine.describe_arrow(b, a).relative_degree for a, b in pairwise(nodes)
        ],
    }
    if "leading_index_rises" in claims:
        facts["leading_index_rises"] = last.leading_index > reports[-2].leading_index
    if said := claims.get("obstructions"):
        forms = engine.describe(nodes[-1]).flag[last.leading_index].obstructions
        facts["obstructions"] = said if spans_the_same(forms, said, system) else forms
    return facts


def searched(system, options, claims):
    result = Engine(system).search(options).result(formulas=False)
    channel = {u: u for u in system.inputs}
    for arrow in result.chain:
        channel[arrow.new_input] = channel[arrow.replaced]
    uses = Counter(channel[arrow.new_input] for arrow in result.chain)
    reasons = {event.reason for event in result.events if isinstance(event, Pruned)}
    return vars(result) | {
        "along": [str(arrow.output) for arrow in result.chain],
        "flat_outputs": sorted(map(str, result.flat_outputs or ())),
        "singularities": list(map(str, result.singularities)),
        "indices": list(result.indices or ()),
        "integrators": [uses[u] for u in system.inputs],
        "outcome": result.events[-1].outcome,
        "has_alternatives": bool(result.alternatives),
        "tries_arrows": any(isinstance(event, Expanded) for event in result.events),
        "pruned_by": claims.get("pruned_by") in reasons and claims["pruned_by"],
        "reason_names": claims.get("reason_names", "") in result.reason
        and claims.get("reason_names"),
    }


@pytest.mark.parametrize("name", STEPS)
def test_what_a_step_claims_is_true(name):
    lesson, step = STEPS[name]
    observe = searched if isinstance(step.scene, Options) else by_hand
    facts = observe(parse(lesson.example.text), step.scene, step.claims)
    assert step.claims and {key: facts[key] for key in step.claims} == step.claims


def test_only_a_first_start_offers_the_first_lesson(open_window):
    user = open_window()
    user.bench.settings.remove("classroom/offered")
    user.leave()
    user = open_window()
    card = user.window.classroom.card
    assert card.isVisible() and card.lesson is None
    user.pick("car")  # The offer blocks nothing.
    user.qtbot.mouseClick(card.next, LEFT)
    assert card.heading.text().startswith("The unicycle")
    assert "name: Unicycle" in user.bench.document.text
    user.leave()
    assert not open_window().window.classroom.card.isVisible()


def test_a_lesson_works_the_window_on_and_back(user):
    mine = Options(strategy="dijkstra")
    user.session.set_options(mine)
    user.bench.commands["classroom.second_example"].trigger()
    card = user.window.classroom.card

    def labels():
        return [arrow.linked.label for arrow in user.timeline.category.arrows]

    for _ in range(3):  # Faster than the engine can follow.
        user.qtbot.mouseClick(card.next, LEFT)
    user.wait(lambda: labels() == ["z", "theta"] and not user.inspector.report.pending)
    assert user.facts(user.inspector.selection)["(Inv)"] == "holds"
    user.qtbot.mouseClick(card.back, LEFT)
    user.wait(lambda: labels() == ["z"])
    user.qtbot.mouseClick(card.back, LEFT)
    user.wait(lambda: user.session.result)
    assert (user.session.result.verdict, user.session.options.arrows) == ("undecided", "pure")
    assert user.bench.banner.text() == ""

    user.pick("car")
    assert not card.isVisible() and user.session.options == mine


def test_a_lesson_does_not_discard_unsaved_work(user):
    user.type("inputs: u\nx' = u")
    user.will_answer("Cancel")
    user.bench.commands["classroom.unicycle"].trigger()
    assert user.window.classroom.card.lesson is None
    assert user.bench.document.text.startswith("inputs: u")
