"""The short cuts of the exact algebra give what the plain ways give, and the write-up's limits."""

from random import Random

import numpy as np
import pytest
import sympy
from flint import nmod_mat

from dfl_studio import linearize, parse
from dfl_studio.cli.formulas import formula_text
from dfl_studio.extension.atlas import Atlas
from dfl_studio.geometry.algebra import assembly
from dfl_studio.geometry.algebra.polynomials import cancel, factorize, ring_of, sparse_terms
from dfl_studio.geometry.algebra.work import at_most, spend
from dfl_studio.geometry.budget import TooHard, attempt
from dfl_studio.geometry.exterior.integrals import without_logarithms
from dfl_studio.geometry.exterior.residues import PRIME, echelon, inverses
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.language import format_expression
from dfl_studio.synthesis.answer import Synthesis

RING = ring_of(40)
USED = (0, 3, 10, 31)


def polynomial(random, largest=9):
    total = RING.constant(0)
    for _ in range(random.randint(1, 5)):
        monomial = RING.constant(random.choice((1, -1, random.randint(-largest, largest))))
        for position in random.sample(USED, random.randint(0, 3)):
            monomial *= RING.gen(position) ** random.randint(1, 3)
        total += monomial
    return total if len(total) else RING.constant(2)


def test_cancelling_finds_the_greatest_common_divisor():
    random = Random(0)
    pool = [polynomial(random) for _ in range(12)]
    for _ in range(400):
        a, b = (sympy.prod(random.choices(pool, k=3), RING.constant(1)) for _ in range(2))
        common = a.gcd(b)
        assert cancel(a, b) == (common, a / common, b / common)


@pytest.mark.parametrize("largest", [9, 10**30])
def test_factors_multiply_back(largest):
    random = Random(1)
    for _ in range(100):
        poly = polynomial(random, largest) ** random.randint(1, 2) * polynomial(random, largest)
        content, factors = factorize(poly)
        assert sympy.prod((f**n for f, n in factors), RING.constant(content)) == poly


X, Y = sympy.symbols("x y")


@pytest.mark.parametrize(
    "functions",
    [
        (Y, sympy.sin(X - Y), X, sympy.cos(X)),
        (X, sympy.sqrt(X), sympy.exp(-1 / Y), Y),
        (sympy.exp(X), sympy.exp(X / 2), sympy.sqrt(X + Y), sympy.sqrt(2)),
        (X, sympy.Abs(X), sympy.pi, 1 / sympy.cos(Y)),
    ],
)
def test_assembled_polynomials_are_sympys_own(functions):
    random, bases = Random(2), dict(zip(USED, functions, strict=True))
    for _ in range(50):
        poly = polynomial(random) * polynomial(random)
        terms = (sympy.Mul(int(c), *(bases[i] ** int(m[i]) for i in USED)) for m, c in poly.terms())
        assert assembly.polynomial(sparse_terms(poly), bases) == sympy.Add(*terms)


def test_the_commands_formulas_read_as_any_others():
    random = Random(3)
    numbers = [1, -1, -1, 2, sympy.Rational(-3, 2), sympy.Rational(1, 3), sympy.sqrt(2)]
    pool = [X, Y, sympy.Symbol("pi"), sympy.pi, sympy.sin(X), sympy.exp(-X / Y), X**Y, 1 - X]
    powers = [1, 1, 1, 2, -1, -2, sympy.S.Half, -sympy.S.Half]

    def term():
        chosen = random.sample(pool[:8] + pool[8:][-3:], random.randint(0, 3))
        return sympy.Mul(random.choice(numbers), *(f ** random.choice(powers) for f in chosen))

    for count in range(150):
        formula = sympy.Add(*(term() for _ in range(random.randint(1, 4))))
        assert formula_text(formula) == format_expression(formula)
        if count % 5 == 0 and formula.is_Add and sympy.count_ops(formula) < 25:
            pool.append(formula)


def test_elimination_in_floats_is_flints():
    random = np.random.default_rng(0)
    columns = list(random.integers(PRIME, size=(150, 158)))
    for dependent in (0, 5, *range(30, 70), 149):
        earlier = random.integers(dependent, size=3) if dependent else ()
        columns[dependent] = sum((columns[i] * 7 for i in earlier), 0 * columns[0]) % PRIME
    reduced, rank = nmod_mat([c.tolist() for c in columns], PRIME).transpose().rref()
    pivots, column = echelon(columns)
    assert len(pivots) == rank == 107
    assert all(column(j) == [int(reduced[i, j]) for i in range(rank)] for j in range(150))
    assert inverses([2, 0, 5]) == [pow(2, -1, PRIME), 0, pow(5, -1, PRIME)]


@pytest.mark.parametrize(("square", "vanishes"), [("1 + a^2", True), ("2 + a^2", False)])
def test_a_long_polynomial_in_a_root_vanishes_only_if_all_of_it_does(square, vanishes):
    atlas = Atlas(Model(parse(f"inputs: u\nx' = u\ny' = sqrt({square})\na' = x*y")))
    base = atlas.base
    field, (x, y, a) = base.field(base.chart), atlas.model.system.states
    root = field.of(base.chart.rates[1])
    of = lambda formula: field.of(base.term(formula))  # noqa: E731
    zero = root * root - of(atlas.model.system.dynamics[1] ** 2)
    function = zero * of((x + y + a) ** 3) + (root * root - of(1 + a**2)) * of((x + a) ** 6 * y**4)
    assert field.vanishes(function) == vanishes


def test_a_limit_on_terms_passes_through_inner_attempts():
    with pytest.raises(TooHard), at_most(10), attempt(60):
        spend(11)


def test_without_time_the_precompensator_stands_and_the_rest_is_named():
    atlas = Atlas(Model(parse("inputs: v, w\nx' = v*cos(a)\ny' = v*sin(a)\na' = w")))
    speed = next(o for o in atlas.written if str(o.expression) == "x")
    answer = Synthesis(atlas, [], 0).answer(atlas.primitive_arrow(atlas.base, speed))
    assert len(answer.compensator.states) == 1
    assert answer.normal_form is None
    assert any("Left out for time: the singular set; the normal form" in r for r in answer.remarks)


@pytest.mark.parametrize(("a", "function"), [(3, sympy.atan), (0.5, sympy.log)])
def test_a_flat_output_that_needs_a_quadrature_in_an_angle(a, function):
    text = f"inputs: u\nparameters: a = {a}\nx' = -u/(a + cos(y)) + y\ny' = u\npoint: y = 0.1"
    result = linearize(parse(text))
    assert result.flat_outputs[0].has(function)
    assert any("> 0" in remark for remark in result.remarks)


def test_a_logarithm_from_a_quadrature_is_real():
    """SymPy's antiderivative holds log(sin y − 1)."""
    result = linearize(parse("inputs: u\nx' = y - u/cos(y)^3\ny' = u\npoint: y = 0.1"))
    (output,), (x, y) = result.flat_outputs, result.system.states
    at = {x: 0, y: 0.1}
    assert output.subs(at).is_real
    assert float((output.diff(y) / output.diff(x)).subs(at)) == pytest.approx(sympy.cos(0.1) ** -3)


@pytest.mark.parametrize(
    ("point", "logarithm"),
    [("y = 3", "log(y - 2)"), ("y = 2.0001", "log(y - 2)"), ("y = 1.9999", "log(2 - y)")],
)
def test_a_logarithm_is_that_of_the_operating_point(point, logarithm):
    result = linearize(parse(f"inputs: u\nx' = y + u/(y - 2)\ny' = u\npoint: {point}"))
    assert [str(log) for log in result.flat_outputs[0].atoms(sympy.log)] == [logarithm]


def test_a_logarithm_holds_on_both_sides_where_the_point_leaves_its_sign_open():
    result = linearize(parse("inputs: u\nx' = y + u/(y - 1)\ny' = u\npoint: x = 0"))
    (output,), (x, y) = result.flat_outputs, result.system.states
    assert all(output.subs({x: 0, y: side}).is_real for side in (0.5, 1.5))


def test_a_sum_of_logarithms_becomes_a_quotient():
    function = sympy.log(sympy.sin(X) ** 2 / 4) / 3 - sympy.log(X**2 * Y**2) / 2
    assert without_logarithms(function) == sympy.sin(X) ** 2 / (X * Y) ** 3
