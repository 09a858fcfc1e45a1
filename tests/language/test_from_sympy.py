"""Systems from SymPy objects."""

import pytest
import sympy as sp
from sympy.physics.mechanics import dynamicsymbols

from dfl_studio.errors import InputError
from dfl_studio.language import from_sympy, parse

x, y, u, k = sp.symbols("x y u k")
q, tau, w = dynamicsymbols("q tau w")


def test_assumptions_are_dropped_and_floats_are_decimals():
    r, m = sp.Symbol("r", positive=True), sp.Symbol("m", real=True)
    system = from_sympy(sp.Matrix([r, y]), u, sp.Matrix([[0.1 * y, u / m]]), values={m: 2.5})
    assert system == parse("r' = y/10\ny' = u/m")
    assert system.values == {sp.Symbol("m"): sp.Rational(5, 2)}


def test_a_negative_symbol_keeps_its_sign():
    depth, gain = sp.Symbol("x", negative=True), sp.Symbol("k", negative=True)
    rates = [u * sp.Abs(depth - gain)]
    system = from_sympy([depth], [u], rates)
    assert system.operating_point[x] < 0 and system.values[k] < 0
    assert from_sympy([depth], [u], rates, values={gain: -3}).values == {k: -3}
    with pytest.raises(InputError, match="x is assumed negative, so it cannot be 2"):
        from_sympy([depth], [u], rates, operating_point={depth: 2})


def test_dynamicsymbols_and_their_rates_are_states():
    system = from_sympy([q, q.diff()], [tau], [q.diff(), tau - sp.sin(q) - k * q.diff()])
    assert system == parse("inputs: tau\nq'' = tau - sin(q) - k q'")


def test_names_are_spelled_as_in_a_file():
    theta, x1 = sp.Symbol(r"\theta_{1}"), sp.Symbol("x_1")
    assert from_sympy([theta, x1], [u], [x1, sp.asec(u)]) == parse("theta1' = x1\nx1' = acos(1/u)")


@pytest.mark.parametrize(
    ("states", "inputs", "dynamics", "cause"),
    [
        ([x], [u], ["u + x"], "not a SymPy expression"),
        ([x], [u], [u + sp.Symbol("x", real=True)], "both called x"),
        ([x], [u], [sp.sign(u)], "not smooth"),
        ([x], [u], [sp.erf(u)], "erf is not among"),
        ([x], [u], [sp.I * u], "not a real number"),
        ([x], [u], [u * sp.Symbol("j", imaginary=True)], "assumed not to be real"),
        ([x], [u], [u, u], "2 equations for 1"),
        ([x], [], [x], "no inputs"),
        ([x], [x], [x], "listed twice"),
        ([x + 1], [u], [u], "not a symbol"),
        ([x, y], [u], sp.eye(2), "must be a vector"),
        ([q], [tau], [tau.diff()], "derivative of the input"),
        ([q], [tau], [tau * w], "neither a state"),
    ],
)
def test_what_is_not_a_system_is_refused(states, inputs, dynamics, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        from_sympy(states, inputs, dynamics)
    assert refusal.value.line is None
