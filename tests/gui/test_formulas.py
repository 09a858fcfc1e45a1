import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication
from sympy import Add, sin, symbols

from dfl_studio.export.tex_math import latex
from dfl_studio.gui.theme import appearance, current
from dfl_studio.gui.typeset.formula import Rate, equation, formula, listing
from dfl_studio.gui.typeset.formula_view import FormulaView
from dfl_studio.gui.typeset.typesetter import Typesetter
from dfl_studio.replay.wording import pretty

x, theta = symbols("x theta")
LONG = Add(*(k * x**k * sin(theta) for k in range(2, 40)))


@pytest.fixture
def show(qtbot):
    typesetter = Typesetter()

    def show(what, width=300):
        view = FormulaView(typesetter, what)
        qtbot.addWidget(view)
        view.resize(width, 400)
        view.show()
        qtbot.waitUntil(lambda: bool(view.typeset or view.problem), timeout=30_000)
        return view

    yield show
    typesetter.close()
    appearance().apply("light")


def test_a_long_formula_wraps_folds_and_unfolds(qtbot, show):
    view = show(equation(Rate(x), LONG))
    assert view.folded and max(piece.width for piece in view.typeset.pieces) <= 300
    height = view.sizeHint().height()
    qtbot.mouseClick(view, Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: not view.folded, timeout=30_000)
    assert view.sizeHint().height() > height


def test_a_long_item_of_a_list_shares_no_line():
    indents = [each.indent for each in listing("", [x, x, LONG, x, x]).stretches(40)]
    assert indents[:4] == [0, 0, 1, 2] and indents[-3:] == [2, 1, 0]


def test_copying_gives_the_whole_formula_even_when_folded(qtbot, show):
    view = show(equation(Rate(x), LONG))
    qtbot.keyClick(view, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert QGuiApplication.clipboard().text() == r"\dot{x} = " + latex(LONG)


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_ink_follows_the_theme(show, theme):
    view = show(formula(r"\frac{\blacksquare}{2}"))
    appearance().apply(theme)
    image = view.grab().toImage()
    colours = [image.pixelColor(i, j) for i in range(30) for j in range(40)]
    assert QColor(current().text) in colours


def test_a_formula_that_cannot_be_typeset_says_so(show):
    assert "Could not typeset" in show(formula(r"\frac{")).problem


@pytest.mark.parametrize(
    ("text", "shown"),
    [("gamma", "γ"), ("u1/u2", "u₁/u₂"), ("x**2*sin(theta_1)", "x²·sin(θ₁)"), ("atan2(y, x)",) * 2],
)
def test_labels_read_as_mathematics(text, shown):
    assert pretty(text) == shown
