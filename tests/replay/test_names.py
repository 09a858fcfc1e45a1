"""The names of objects and arrows, and the arithmetic of pruning, on made-up and real searches."""

import pytest

from dfl_studio import linearize, parse
from dfl_studio.replay.category import Category
from dfl_studio.replay.falls import why
from dfl_studio.replay.finding import find
from dfl_studio.replay.names import arrow_name, definition, object_name
from dfl_studio.replay.narration import about_arrow, about_node, narrate
from dfl_studio.search.events import Expanded, Finished, Found, Linked, Pruned


def chain(*outputs, batch="written", facts=None, estimate=0):
    """Each output is a label, or a label and a name."""
    category = Category()
    category.add(Found(0, 0, 0, 0))
    for node, output in enumerate(outputs, 1):
        label, name = output if isinstance(output, tuple) else (output, output)
        category.add(Expanded(node - 1, batch))
        category.add(Found(node, node, node, estimate, facts or {}))
        category.add(Linked(node, node - 1, label, 1, name=name))
    return category


def searched(text, **options):
    category = Category()
    for event in linearize(parse(text), **options).events:
        category.add(event)
    return category


def car(n):
    return f"x{n}' = v{n}*cos(a{n})\ny{n}' = v{n}*sin(a{n})\na{n}' = v{n}*s{n}\ns{n}' = w{n}\n"


def test_added_inputs_are_named_by_their_outputs_and_the_users_own_are_not():
    category = searched("inputs: v1, w1, v2, w2\n" + car(1) + car(2), arrows="pure")
    goal = category.node[category.best_paths(len(category.events))[0][-1]]
    assert object_name(goal) == "v₁×2, v₂×2"
    # The record keeps the added inputs, which are called q since w is taken.
    assert [a.linked.label for a in category.route(goal.number)] == ["v1", "q1", "v2", "q3"]
    names = [object_name(node) for node in category.nodes]
    assert "v₁, w₁" in names and len(set(names)) == len(names)
    assert "bound 2+2" in about_node(category.node[0], category)


def test_only_pure_prolongations_are_counted_out_of_turn():
    outputs = "u1", "u2", "u1", "u1"
    assert object_name(chain(*outputs, batch="pure").node[4]) == "u₁×3, u₂"
    assert object_name(chain(*outputs).node[4]) == "u₁, u₂, u₁×2"


def test_long_outputs_get_short_names_in_turn():
    category = chain("phiL - phiQ", "omega_z", "u3*exp(u4)", "phiL - phiQ")
    assert object_name(category.node[4]) == "ℋ₁, ω_z, ℋ₂, ℋ₁"
    assert [definition(a) for a in category.arrows[:3]] == ["ℋ₁ = φ_L − φ_Q", "", "ℋ₂ = u₃·exp(u₄)"]


def test_an_arrow_keeps_its_name_and_explains_its_others():
    category = chain("f", ("w1", "f"))
    ended = Finished("solved", ((0, 1, 2),), 2, 3)
    category.add(ended)
    category.adopt([Linked(1, 0, "a", 1), Linked(2, 1, "a", 1), ended], ["a", "a"])
    assert [arrow_name(arrow) for arrow in category.arrows] == ["f", "f"]
    told = about_arrow(category.arrows[1], category)
    assert "say w₁" in told and "The result takes it along a" in told
    assert narrate(ended, category).endswith(
        "along f×2. The result reaches that goal by another route: a×2."
    )


def test_each_search_in_one_graph_keeps_its_own_answer():
    category, endings = chain("u", "v"), []
    for path, answer in (((0, 1), ["u"]), ((0, 1, 2), ["x + y", "x + y"])):
        endings.append(Finished("solved", (path,), len(answer), 3))
        category.add(endings[-1])
        category.adopt(endings[-1:], answer)
    assert narrate(endings[0], category).endswith("order 1, along u.")
    assert narrate(endings[1], category).endswith("another route: (x + y)×2.")


def test_the_graph_takes_the_route_that_the_result_chose():
    category = chain("u", "v")
    other = [Found(3, 1, 1, 0), Linked(3, 0, "v", 1), Linked(2, 3, "u", 1, tie=True)]
    for event in (*other, Finished("solved", ((0, 1, 2),), 2, 4)):
        category.add(event)
    category.adopt([Finished("solved", ((0, 3, 2),), 2, 4)], ["v", "u"])
    assert [arrow.key for arrow in category.route(2)] == [(3, 0), (2, 3)]
    assert narrate(category.events[-1], category).endswith("order 2, along v, then u.")
    assert object_name(category.node[2]) == "u, v"


@pytest.mark.parametrize(
    ("lid", "bound", "first", "rest", "words"),
    [
        (1, 3, 3, 3, "2 so far + at least 3 > best 4."),
        (1, 2, 2, 2, "2 so far + at least 2 = best 4, so it cannot do better."),
        (3, 1, 3, 3, "2 so far + LID 3 > best 4."),  # LID is no lower bound.
        (1, 1, 1, 3, "2 so far + at least 3 > best 4. A closer look raised its bound from 1 to 3."),
    ],
)
def test_the_arithmetic_of_a_bound(lid, bound, first, rest, words):
    arrow = chain("u", "v", facts={"lid": lid, "bound": bound}, estimate=first).arrows[1]
    detail = (
        f"Its loss 2 plus the estimate {rest} of what remains cannot beat the answer, "
        "whose loss is 4."
    )
    assert why(arrow, Pruned(2, 1, "bound", detail)).words == words


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("theta", [1, 2, 3, 4]),
        ("(θ×2, H1)", [4]),
        ("x2", [3, 4]),  # A name, and no count.
        ("cos(psi)", [2, 3, 4]),
        ("#2", [2]),
        ("goal", []),
        ("u9", []),
        (" , ", []),
    ],
)
def test_find(text, numbers):
    category = chain("theta", "a + cos(psi)", "x2", "theta")
    assert [node.number for node in find(category, text, len(category.events))] == numbers
