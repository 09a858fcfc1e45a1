"""Models with constraints, multipliers, time, signals and unspecified functions in the window."""

import pytest

from dfl_studio.gui.document.syntax import spans, substance
from dfl_studio.gui.editor.vocabulary import Vocabulary
from dfl_studio.language import parse


@pytest.mark.parametrize(
    ("key", "summary", "row", "order"),
    [
        ("crane_with_tension", "2 constraints, 1 multiplier", "multiplier", 2),
        ("burning_rocket", "time-varying", "time", 2),
        ("boat_in_current", "2 signals", "signal", 1),
        ("reactor", "1 unspecified function", "function", 0),
    ],
)
def test_an_example_opens_and_is_solved(user, key, summary, row, order):
    user.pick(key)
    assert summary in user.window.editor.verdict.text()
    dock = user.bench.docks["preview"]
    dock.raise_()
    preview = dock.widget()
    user.wait(preview.names[row].isVisible)
    zeros = [latex for latex in user.typeset(preview) if latex.startswith("0 =")]
    assert len(zeros) == 2 * (row == "multiplier")
    assert user.solve().order == order


def test_the_editor_knows_the_new_words():
    words = Vocabulary()
    words.learn(parse("signals: wind\nfunctions: drag\nx' = u*t + wind - drag(x, t)"))
    roles = [words.role(word) for word in ("t", "wind", "wind_dot", "drag", "drag_d1")]
    assert roles == ["time", "signal", "signal", "function", "function"]
    starts = ("con", "alg", "sig", "fun", "pl", "dr")
    assert [words.offers(start, True)[0].text for start in starts] == [
        *("constraint: ", "algebraic: ", "signals: ", "functions: ", "plan: ", "drag("),
    ]
    assert spans("plan: to x = 5")[0].kind == "keyword"
    assert substance("x' = u\nplan: to x = 5") == substance("x' = u")
