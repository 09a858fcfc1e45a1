"""Short texts that ask for enormous work are refused, and large honest ones are read."""

import pytest

from dfl_studio.errors import InputError
from dfl_studio.language import parse


def chain(step, first="x + u"):
    lets = "".join(f"let a{n + 1} = {step.replace('@', f'a{n}')}\n" for n in range(120))
    return f"let a0 = {first}\n{lets}x' = a120 + u"


def lines(pattern, count):
    return "".join(pattern.format(n=n, next=n + 1) + "\n" for n in range(count))


def pendulum(links):
    def speed(trig, link):
        return "+".join(f"l{j}*{trig}(q{j})*q{j}'" for j in range(link + 1))

    energies = (f"m{i}*(({speed('cos', i)})^2 + ({speed('sin', i)})^2)" for i in range(links))
    return f"lagrangian: {' + '.join(energies)}\nforces: q0 = u"


PAST_A_LIMIT = {
    "bytes": "#" * 500_001,
    "lines": "\n" * 20_001,
    "symbols": "x' = u" + "+x" * 30_000,
    "brackets": "x' = " + "(" * 51 + "u" + ")" * 51,
    "signs": "x' = " + "-" * 5000 + "u",
    "powers": "x' = u" + "^x" * 5000,
    "bare functions": "x' = " + "sin " * 500 + "u",
    "accents": r"\dot" * 5000 + " x = u",
    "primes": "x" + "'" * 21 + " = u",
    "name": "x' = u*" + "a" * 101,
    "digits": "x' = u*" + "9" * 5000,
    "decimal exponent": "x' = 1e999999999*u",
    "exponent": "x' = (x + u)^1000000",
    "exponentials": "x' = u*exp(exp(exp(exp(10))))",
    "power as logarithm": "x' = u*exp(1e9*log(2))",
    "hyperbolic tower": "x' = " + "sinh(1 + " * 40 + "u" + ")" * 40,
    "constant tower": "x' = u*" + "sin(2 - " * 40 + "2" + ")" * 40,
    "states": lines("x{n}' = u", 501),
    "states of second order": lines("x{n}'' = u", 251),
    "inputs": "x' = " + " + ".join(f"u{n}" for n in range(101)),
    "doubling size": chain("sin(@) + cos(@)"),
    "doubling exponent": chain("@*@"),
    "doubling digits": chain("@*@", first="3"),
    "doubling vector": chain("[@; @]"),
    "growing depth": chain("sin(@)"),
    "growing sum": "let a0 = u\n"
    + lines("let a{next} = a{n} + sin({next}*x)", 2000)
    + "x' = a2000",
    "forward definitions": "x' = a0\n" + lines("let a{n} = a{next} + 1", 200),
    "doubling calls": "let f0(s) = s\n"
    + lines("let f{next}(s) = f{n}(s + 1) + f{n}(s + 2)", 30)
    + "x' = f30(u)",
    "coupled coordinates": pendulum(12),
    "mass matrix": pendulum(8),
    "coupled equations": lines(" + ".join(f"q{j}'" for j in range(9)) + " + q{n}' = u", 9),
}


@pytest.mark.parametrize("kind", PAST_A_LIMIT)
def test_the_limit_is_named(kind):
    with pytest.raises(InputError, match=r"limit of \d|from 1 to 20") as refusal:
        parse(PAST_A_LIMIT[kind])
    assert refusal.value.line and refusal.value.column


def test_a_system_at_the_limit_of_states_is_read():
    assert len(parse(lines("x{n}' = sin(x{next})", 499) + "x499' = u").states) == 500


def test_coordinates_that_only_share_a_mass_are_not_coupled():
    speeds = " + ".join(f"q{n}'^2" for n in range(10))
    system = parse(f"lagrangian: 3*m*({speeds})/2\nforces: q0 = u")
    assert len(system.states) == 20
    assert "u/(3*m)" in map(str, system.dynamics)


def test_a_long_decimal_exponent_is_not_worked_out():
    (rate,) = parse("x' = u*12^0.99999999").dynamics
    assert float(rate.subs("u", 1)) == pytest.approx(12**0.99999999, rel=1e-12)
