"""Model files as people keep them, from programs/, each beside its reading as plain equations."""

import subprocess
import sys
from pathlib import Path

import pytest
from sympy import Rational, Symbol, sin, symbols

from dfl_studio import ChoiceNeeded, Choices, linearize, load, parse
from dfl_studio.language import read
from dfl_studio.simulation.settings import read_settings
from tests.support.equivalence import assert_same_system

FOLDER = Path(__file__).parent / "programs"
FILES = sorted(path for path in FOLDER.iterdir() if path.is_file() and path.suffix != ".dfl")
PENDULUM = (
    "def f(t, x, u):\n    a, w = x\n    m = 0.5\n    pull = sin(a)/m\n    return [w, u - pull]\n"
)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_is_read_by_its_suffix_and_when_pasted(path):
    expected = load(path.with_suffix(".expected.dfl"))
    for system in (load(path), parse(path.read_text(encoding="utf-8"))):
        assert_same_system(system, expected)
        assert set(system.parameters) == set(expected.parameters)
        assert system.values == expected.values


def test_constants_stay_symbols_and_formulas_keep_their_names():
    system = parse(PENDULUM)
    a, m, pull, u = symbols("a m pull u")
    assert system.values == {m: Rational(1, 2)}
    assert system.definitions == {pull: sin(a) / m}
    assert system.written[1] == u - pull


def test_dfl_lines_around_a_program_apply_to_it():
    lines = "name: Swing\npoint: a = 1\nsuggest: pull\nsimulate: duration 3\n"
    reading = read(PENDULUM + "def simulate(k):\n    print(k%period)\n" + lines)
    a, m = symbols("a m")
    assert reading.system.name == "Swing"
    assert reading.system.operating_point == {a: 1}
    assert reading.system.suggestions == (sin(a) / m,)
    assert read_settings(reading.system.text) == read_settings(lines)


def test_the_unsaturated_model_says_so_in_its_result():
    text = "def f(t, x, u):\n    return [x[1], max(-1, min(1, u))]\n"
    with pytest.raises(ChoiceNeeded) as question:
        parse(text)
    assert (question.value.key, question.value.line) == ("unsaturated", 2)
    result = linearize(parse(text, choices=Choices(unsaturated=True)))
    assert "clipping on line 2" in result.remarks[0]


def test_a_choice_that_equations_cannot_use_is_not_passed_over():
    (remark,) = read("x' = u", choices=Choices(function="f")).remarks
    assert remark.warning and "not used" in remark.text


def test_nothing_in_a_program_is_run(tmp_path):
    mark = tmp_path / "mark"
    clutter = f"import pathlib\npathlib.Path({str(mark)!r}).touch()\nopen({str(mark)!r}, 'w')\n"
    assert parse(clutter + PENDULUM).inputs == (Symbol("u"),)
    assert not mark.exists()


def test_equations_load_no_parser():
    script = (
        "import sys, dfl_studio\ndfl_studio.parse('inputs: v\\nx′ = v*cos(x)')\n"
        "print([m for m in sys.modules if m.startswith(('tree_sitter', 'numpy')) or "
        "'machine.' in m])"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "[]"


@pytest.mark.parametrize(
    ("before", "inside", "factor", "stored"),
    [
        ("struct P { int n; };", "P p; p.n = 2.5;", "p.n", 2),
        ("struct P { int n; }; P p = {-2.5};", "", "p.n", -2),
        ("struct P { double n; }; P p = {5};", "", "p.n/2", Rational(5, 2)),
        ("struct P { int n; P() : n(2.5) {} }; P p;", "", "p.n", 2),
        ("struct P { int n; P() { n = 2.5; } }; P p;", "", "p.n", 2),
        ("", "unsigned int n; n = 2.5;", "n", 2),
        ("", "int n[2]; n[0] = 2.5;", "n[0]", 2),
        ("", "double n[2] = {1, 2}; n[0] = 2.5;", "n[0]", Rational(5, 2)),
        ("", "btScalar n = 0; n = 2.5;", "n", Rational(5, 2)),
        ("double g(int n) { return n; }", "", "g(2.5)", 2),
        ("int g(double n) { return n; }", "", "g(2.5)", 2),
    ],
)
def test_c_converts_a_value_to_the_type_that_holds_it(before, inside, factor, stored):
    body = f"{inside} dx[0] = {factor}*x[1]; dx[1] = u;"
    text = f"{before}\nvoid f(const double *x, double u, double *dx) {{ {body} }}\n"
    system = read(text, "model.cpp").system
    assert system.dynamics[0].subs(system.values) == stored * Symbol("x1")


@pytest.mark.parametrize(
    "text",
    [
        "def f(x, u):\n    xdot = [x[1], u]\n    return np.array(xdot)\n",
        "def f(x, u):\n    a, w = x\n    da = w\n    return [da, u]\n",
        "def rhs(x, u):\n    return [x[1], u]\n",
        "def f(x, u):\n    return sin(u)*x\ndef step(x, u):\n    return x + dt*f(x, u)\n",
        "def f(t, x, u):\n    dx = np.array([x[1], u])\n    print(dx)\n    plt.plot(x, dx)\n"
        "    logger.debug(dx)\n    return dx\n",
        "A = np.array([[0, 1], [0, 0]])\ndef f(t, x, u):\n    return A@x + np.array([0, 1])*u[0]\n"
        "K = design(A)\nx0 = [1, 2]\nsimulate(x0)\nsolve_ivp(f, (0, 1), x0, args=([1],))\n"
        "plot_poles(A)\n",
        "def f(t, x, u):\n    a, w = x\n    return np.concatenate([[w], u])\n",
    ],
)
def test_an_ordinary_function_gets_no_warning(text):
    assert [remark for remark in read(text, "model.py").remarks if remark.warning] == []


def test_choosing_a_function_confirms_that_it_gives_rates():
    text = "def f(x, u):\n    return [x[1], u]\n"
    (doubt,) = [remark for remark in read(text).remarks if remark.warning]
    assert (doubt.line, doubt.column) == (1, 1)
    assert not any(remark.warning for remark in read(text, choices=Choices(function="f")).remarks)
