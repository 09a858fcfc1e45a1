"""Every claim of every lesson, against the real engine, and the lessons in the window."""

from collections import Counter
from functools import reduce
from itertools import pairwise
from pathlib import Path

import pytest
import sympy as sp
from PySide6.QtCore import Qt

from dfl_studio import Engine, Options, parse
from dfl_studio.errors import InputError
from dfl_studio.gui.classroom.course import focused
from dfl_studio.gui.classroom.lessons import lessons, parse_lesson
from dfl_studio.language import parse_expression
from dfl_studio.replay.category import Category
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


def by_hand(system, step):
    outputs, claims = step.scene, step.claims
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


def searched(system, step):
    result, claims = Engine(system).search(step.scene).result(formulas=False), step.claims
    category = Category()
    for event in result.events:
        category.add(event)
    assert not step.focus or focused(category, step.focus).source.found.order == len(step.focus)
    channel = {u: u for u in system.inputs}
    for arrow in result.chain:
        channel[arrow.new_input] = channel[arrow.replaced]
    uses = Counter(channel[arrow.new_input] for arrow in result.chain)
    reasons = {event.reason for event in result.events if isinstance(event, Pruned)}
    engine, routes = Engine(system), claims.get("same_objects", [])
    ends = {
        reduce(lambda node, output: engine.extend(node, output)[-1].source, route, 0)
        for route in routes
    }
    return vars(result) | {
        "same_objects": len(ends) == 1 and routes,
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
    facts = observe(parse(lesson.system), step)
    assert step.claims and {key: facts[key] for key in step.claims} == step.claims


def test_only_a_first_start_offers_the_first_lesson(open_window):
    user = open_window()
    user.bench.settings.remove("classroom/offered")
    user.leave()
    user = open_window()
    card = user.window.classroom.card
    assert card.isVisible() and user.window.classroom.course.lesson is None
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
    assert user.window.classroom.course.lesson is None
    assert user.bench.document.text.startswith("inputs: u")


OWN = """\
version = 1
title = "<b>Mine</b>"
system = '''
inputs: v, w
x' = v*cos(a)
y' = v*sin(a)
a' = w
'''

[[steps]]
text = '''
[[steps]]
<h1>One</h1> $x$'''

[[steps]]
text = "Two"
extend = ["v"]

[[steps]]
text = "Three"
extend = ["v", "q"]
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "line 1: .*update DFL Studio"),
        ('"Two"', '"Two', "line 16, column 12: this is not TOML"),
        ('"Two"', r'"\omega"', "line 16, .*single quotes"),
        ("a' = w", "a' = w +", "line 7, in the system"),
        ('extend = ["v"]', 'extnd = ["v"]', "line 17, step 2: 'extnd' is not one of: text, extend"),
        ('extend = ["v"]', 'extend = "v"', "line 17, step 2: 'extend': a list"),
        ('extend = ["v"]', "search = { max_order = 'a' }", "line 17, step 2: .*'max_order'"),
        ('extend = ["v"]', "search = { pure = true }", "line 17, step 2: .*'pure' is not one of"),
        ('extend = ["v"]', 'show = "result"', "line 17, step 2: only a step with 'search'"),
        ('text = "Three"', "", "line 19, step 3: give a 'text'"),
        ("version = 1", 'example = "car"', "line 1: give either"),
    ],
)
def test_a_fault_in_a_lesson_is_placed(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_lesson(OWN.replace(old, new), "own")


def test_the_manuals_lesson_opens():
    manual = (Path(__file__).parents[2] / "docs" / "teaching.md").read_text(encoding="utf-8")
    lesson = parse_lesson(manual.split("```toml\n")[1].partition("```")[0], "car")
    assert [step.show for step in lesson.steps] == ["flag", "change", "result"]


def test_a_lesson_from_before_versions_still_opens():
    text = 'title = "T"\nexample = "car"\n[[steps]]\ntext = "A"\nextend = []\nclaims = { a = 1 }'
    assert "name: Kinematic car" in parse_lesson(text, "old").system


def test_a_teachers_lesson_is_opened_and_presented_with_a_clicker(user, tmp_path):
    (path := tmp_path / "own.toml").write_text(OWN, encoding="utf-8")
    user.will_choose_file(path)
    user.bench.commands["classroom.open"].trigger()
    user.wait(lambda: user.window.classroom.course.lesson and user.session.reading)
    user.qtbot.keyClick(user.window, Qt.Key.Key_F12)
    show, press = user.window.classroom.presentation, user.qtbot.keyClick
    user.wait(lambda: show.isActiveWindow() and not show.pending)
    assert show.caption.text() == "[[steps]] <h1>One</h1> $x$"
    assert show.caption.textFormat() == show.counter.textFormat() == Qt.TextFormat.PlainText
    assert user.session.history.now.steps == ()  # Presenting began no search.

    show.turn(1)
    user.wait(lambda: not show.pending)
    assert show.caption.text() == "Two" and "Object 1: v" in user.prose(show.side)
    user.qtbot.wait(10)
    height = show.view.height()
    for _ in range(5):
        press(show, Qt.Key.Key_Plus)
    user.qtbot.wait(10)
    assert show.view.height() > 0.9 * height and show.size() == show.screen().size()

    user.qtbot.mouseClick(show.view.viewport(), LEFT, pos=show.view.position_of(0))
    user.wait(lambda: "Derived flag" in user.sections(show.close_up[1]))
    assert any(latex.startswith(r"\dot{x") for latex in user.typeset(show.close_up[0]))
    press(show, Qt.Key.Key_Escape)
    assert show.view.isVisible() and show.caption.text() == "Two"

    for _ in range(5):  # The page scrolls before it turns.
        press(show, Qt.Key.Key_PageDown)
    user.wait(lambda: "Line 19 of the lesson, step 3: cannot extend along q" in show.caption.text())
    press(show, Qt.Key.Key_PageUp)
    user.wait(lambda: not show.pending and show.caption.text() == "Two")
