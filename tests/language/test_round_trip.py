"""Printing and parsing single formulas."""

from random import Random

import pytest
import sympy as sp

from dfl_studio.errors import InputError
from dfl_studio.language import format_expression, format_system, parse, parse_expression
from dfl_studio.system import System

# Names that other notations give a meaning of their own.
NAMES = [
    *("x", "x1", "dx", "xdot", "x_dot", "dxdt", "d", "dt", "t", "e", "E", "I", "S", "D", "T", "u"),
    *("u1", "mu", "gamma", "lambda", "v_x", "xy", "sec", "step", "end", "let", "inputs", "name"),
    *("function", "Pi", "diff", "e1", "i"),
]
UNARY = (
    *(sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc, sp.asin, sp.acos, sp.atan, sp.acot),
    *(sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch, sp.asinh, sp.acosh, sp.atanh),
    *(sp.exp, sp.log, sp.sqrt),
)
NUMBERS = (sp.pi, sp.E, sp.sqrt(2), *map(sp.Rational, ("2", "-1", "-3/7", "1e-12", "1e12")))


def random_formula(random, symbols, depth):
    if depth == 0:
        return random.choice(symbols)
    one, other = (random_formula(random, symbols, random.randrange(depth)) for _ in "ab")
    return random.choice(
        [
            lambda: one + other,
            lambda: one - random.choice(NUMBERS) * other,
            lambda: one * other,
            lambda: one / (other + 5),
            lambda: random.choice(NUMBERS) / (one + 5) * other,
            lambda: (one + 5) ** sp.Rational(random.randint(-4, 4), random.randint(1, 3)),
            lambda: random.choice(symbols) ** (other + random.choice(symbols) / 11),
            lambda: random.choice(UNARY)(one + random.choice(symbols) / 11),
            lambda: sp.atan2(one + random.choice(symbols) / 11, random.choice(symbols)),
            lambda: sp.Abs(random.choice(symbols)) * one,
        ]
    )()


@pytest.mark.parametrize("seed", range(10))
def test_a_printed_system_reads_back(seed):
    random = Random(seed)
    for _ in range(15):
        symbols = sp.symbols(random.sample(NAMES, 7))
        rates = [random_formula(random, symbols, 4) for _ in range(3)]
        system = System(symbols[:3], symbols[3:5], rates, symbols[5:])
        text = format_system(system)
        assert parse(text) == system, text
        assert parse_expression(format_expression(rates[0]), system.names) == rates[0], text


def test_constants_cannot_be_taken_for_names():
    x, E, pi = sp.symbols("x E pi")
    assert format_expression(sp.E * E) == "exp(1)*E"
    assert format_expression(sp.Abs(x) ** 3 / 2) == "abs(x)**3/2"
    assert parse_expression("pi", []) == sp.pi
    assert parse_expression(format_expression(pi + sp.pi), ["pi"]) == pi + sp.pi


def test_a_formula_may_use_any_notation():
    x1, gamma = sp.symbols("x1 gamma")
    for text in ("x₁² cos γ", r"x_1^2 \cos\gamma", "x(1)**2*np.cos(gamma)"):
        assert parse_expression(text, ["x1", "gamma"]) == x1**2 * sp.cos(gamma)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x + thetta", "1:5: thetta is not a name of this system; did you mean theta?"),
        ("", "1:1: a formula is missing"),
        ("x, theta", "1:2: unexpected ','"),
        ("[x, theta]", "1:1: one formula is expected"),
        ("x\ntheta", "1:2: one formula is expected"),
        ("x'", "1:1: x is not a state"),
    ],
)
def test_a_bad_formula_is_refused(text, message):
    with pytest.raises(InputError) as refusal:
        parse_expression(text, ["x", "theta"])
    assert str(refusal.value).startswith(message)
