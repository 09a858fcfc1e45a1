import random

import pytest
import sympy as sp
import ziamath
from sympy import Rational, Symbol, atan2, cos, cot, exp, log, sin, sqrt

from dfl_studio.export.tex_math import (
    broken_lines,
    latex,
    latex_derivative,
    latex_form,
    latex_text,
)
from dfl_studio.synthesis.result import TIME
from dfl_studio.unspecified import unspecified
from tests.export.pdflatex import article, assert_fits, compile_tex
from tests.export.read_tex import read_tex

x, y, m, theta = sp.symbols("x y m theta")
NAMES = {
    "lambda": r"\lambda",
    "theta0": r"\theta_{0}",
    "x_1_a": "x_{1,a}",
    "vx": "v_{x}",
    "phiL": r"\phi_{L}",
    "Jxx": "J_{xx}",
    "omega_ref": r"\omega_{\mathrm{ref}}",
    "mass": r"\mathit{mass}",
    "pitch": r"\mathit{pitch}",
    "α1": r"\alpha_{1}",
    "é": r"\acute{e}",
}
ODD_NAMES = ["_a", "a__b", "b_", "größe", "скорость", "速度", "x₁", "ẋ1", "é2", "Ω", "µ", "ệ", "ℓ"]


@pytest.mark.parametrize(("name", "expected"), NAMES.items())
def test_names_are_set_as_on_a_blackboard(name, expected):
    assert latex(Symbol(name)) == expected


def test_dots_sit_on_the_letter_and_give_way_to_an_order():
    dotted = [latex_derivative(Symbol("x1"), order) for order in range(4)]
    assert dotted == ["x_{1}", r"\dot{x}_{1}", r"\ddot{x}_{1}", "x_{1}^{(3)}"]


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (cos(theta) * x, r"x \cos \theta"),
        (y - x, "y - x"),
        (-x / (2 * m), r"- \frac{x}{2 m}"),
        (Rational(981, 100) * m, "9.81 m"),
        (x / 10**12, "10^{-12} x"),
        (sin(theta) ** 2, r"\sin^{2} \theta"),
        (sp.asin(x), r"\arcsin x"),
        (sp.Abs(x), r"\left|x\right|"),
        (0, "0"),
    ],
)
def test_formulas(expr, expected):
    assert latex(expr) == expected


def test_signals_take_dots_and_unspecified_functions_take_primes(tmp_path):
    r, drag = unspecified("r", (0,))(x), unspecified("beta", (0, 0))(x, y)
    expected = {
        Symbol("d1'"): r"\dot{d}_{1}",
        Symbol("d'''") ** 2: "(d^{(3)})^{2}",
        m * r * sin(x): r"m \, r (x) \, \sin x",
        r.diff(x) ** 2: r"r^{\prime} (x)^{2}",
        r.diff(x, 4): "r^{(4)} (x)",
        drag.diff(x, x, y): r"\partial_{1}^{2} \partial_{2} \beta (x, y)",
        drag.diff(y) ** 2: r"(\partial_{2} \beta (x, y))^{2}",
    }
    assert {formula: latex(formula) for formula in expected} == expected
    long = broken_lines(r.diff(x).subs(x, sp.expand((x + y) ** 5)), 25)
    assert long[0].startswith(r"r^{\prime} \bigl(")
    formulas = [*expected.values(), *long]
    assert all("<svg" in ziamath.Latex(formula).svg() for formula in formulas)
    compile_tex(article("\n".join(rf"\[{formula}\]" for formula in formulas)), tmp_path)


def test_forms():
    form = {y: -cot(theta), x: 1, m: 0, TIME: -x - y}
    expected = r"\mathrm{d} x - \cot \theta \, \mathrm{d} y - (x + y) \, \mathrm{d} t"
    assert latex_form(form) == expected
    assert latex_form({}) == "0"


def test_any_name_typesets_in_both_programs(tmp_path):
    symbols = [Symbol(name) for name in [*NAMES, *ODD_NAMES]]
    formulas = [f"{latex(s**2 * sin(s))} {latex_derivative(s)}" for s in symbols]
    formulas += broken_lines(sp.Abs(sp.expand((x + y) ** 5)) / sqrt(sp.expand((x - m) ** 6)), 25)
    for formula in formulas:
        assert "<svg" in ziamath.Latex(formula).svg()
    compile_tex(article("\n".join(rf"\[{formula}\]" for formula in formulas)), tmp_path)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a_b & 5% #1", r"a\_b \& 5\% \#1"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("Lévine", r"L\'{e}vine"),
        ("Жук", "Zhuk"),
        ("angle θ", r"angle \(\theta\)"),
        ("two\n\nlines", "two lines"),
    ],
)
def test_text_stays_text(text, expected):
    assert latex_text(text) == expected


def test_every_letter_of_several_scripts_compiles(tmp_path):
    codes = [*range(1, 0x530), *range(0x1E00, 0x1F00), *range(0x2000, 0x2300), 0x4E2D, 0x1F680]
    lines = "\n\n".join(latex_text("".join(map(chr, codes[i::60]))) for i in range(60))
    compile_tex(article(lines, "amsmath,lmodern}\\usepackage[T1]{fontenc"), tmp_path)


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice([x, y, m, theta, x, y, sp.pi, Rational(3, 7), Rational(-13, 10), sp.S(2)])
    a, b, c = (random_formula(rng, depth - 1) for _ in range(3))
    shapes = [
        lambda: a + b - c,
        lambda: a * b + c,
        lambda: -a * b * c,
        lambda: (a - b) / (c + x),
        lambda: a / ((b + y) * (c + m)),
        lambda: sin(a) ** 2 * cos(b),
        lambda: sqrt(a**2 + y) - b,
        lambda: exp(-sin(a)) * log(b**2 + m),
        lambda: atan2(a + m, b + x),
        lambda: (a**2 + x) ** cos(b),
    ]
    return rng.choice(shapes)()


@pytest.fixture(scope="module")
def formulas():
    rng = random.Random(1)
    return [random_formula(rng, depth) for depth in (1, 2, 3) for _ in range(25)]


@pytest.mark.parametrize("width", [24, 45, 10_000])
def test_typeset_formulas_keep_their_value_however_they_are_broken(formulas, width):
    point = {x: sp.Float(0.37), y: sp.Float(1.21), m: sp.Float(0.83), theta: sp.Float(0.59)}
    for formula in formulas:
        read = read_tex(" ".join(broken_lines(formula, width)))
        assert complex(read.xreplace(point)) == pytest.approx(complex(formula.xreplace(point)))


def test_broken_lines_are_no_wider_than_asked(formulas, tmp_path):
    lines = [line for formula in formulas for line in broken_lines(formula, 36)]
    assert len(lines) > 1.5 * len(formulas)
    boxes = [rf"\hbox to 180pt{{\hbox{{$\displaystyle {{}}{line}$}}\hfil}}" for line in lines]
    assert_fits(article("\n".join(boxes)), tmp_path)
