"""Closed forms for the roots of one equation in one unknown. Each is yet to be checked."""

from collections.abc import Iterator
from math import isqrt

import sympy
from sympy import Expr

from dfl_studio.geometry.algebra.fraction import Poly, Quotient, coefficients
from dfl_studio.geometry.algebra.polynomials import factorize
from dfl_studio.geometry.algebra.spans import primitive
from dfl_studio.synthesis.motion.elimination import is_zero
from dfl_studio.synthesis.motion.knowledge import Knowledge


def _cleared(known: Knowledge, polys: list[Poly]) -> list[Quotient]:
    """Coefficients, as polynomials in sines and cosines with no common factor."""
    field = known.field
    row = {k: field.polynomial(p) for k, p in enumerate(polys) if not is_zero(field, p)}
    row = primitive(field, row) if row else row
    return [row.get(k, field.zero) for k in range(len(polys))]


def _square_root(known: Knowledge, function: Quotient) -> Expr:
    """Up to its sign, with the square factors taken out."""
    field, function = known.field, known.trigonometric(function)
    if not function:
        return sympy.S.Zero
    outside = field.one
    for poly, sign in ((function.num, 1), (function.den, -1)):
        content, factors = factorize(poly)
        if isqrt(abs(content)) ** 2 == abs(content):
            outside = outside * field.number(isqrt(abs(content))) ** sign
        for factor, power in factors:
            outside = outside * field.polynomial(factor) ** (sign * (power // 2))
    inside = function / (outside * outside)
    sign = -1 if inside.num.is_one() else 1
    return (
        known.write(outside) * sympy.sqrt(known.quantities.name(known.write(inside**sign))) ** sign
    )


def polynomial_roots(known: Knowledge, relation: Poly, position: int) -> Iterator[Expr]:
    """Of an equation that is linear, quadratic, or has two terms."""
    write, field = known.write, known.field
    low, *middle, high = _cleared(known, coefficients(relation, field.ring.gen(position)))
    while middle and not high:
        high = middle.pop()
    if not high:
        return
    if not middle:
        yield write(-low / high)
    elif len(middle) == 1:
        centre = -middle[0] / (high + high)
        root = _square_root(known, centre * centre - low / high)
        yield from (write(centre) + sign * root for sign in (1, -1))
    elif not any(middle):
        power, exponent = write(-low / high), sympy.Rational(1, len(middle) + 1)
        yield from (power**exponent, -(power**exponent), -((-power) ** exponent))


def angles(known: Knowledge, relation: Poly, position: int) -> Iterator[Expr]:
    """Of a sin θ + b cos θ = c, which is quadratic in tan(θ/2), up to multiples of 2π."""
    powers, name = coefficients(relation, known.field.ring.gen(position)), known.quantities.name
    if len(powers) == 2:
        low, high = powers
        powers = [low * high, high * high - low * low, -low * high]  # the other root is θ + π
    if len(powers) != 3:
        return
    low, middle, high = powers
    a, b, c = _cleared(known, [middle, low - high, -low - high])
    if c and not (a and b):
        inverse = (sympy.asin if a else sympy.acos)(known.write(c / (a or b)))
        yield from (inverse, sympy.pi - inverse if a else -inverse)
    elif c:
        sin, cos = name(known.write(a)), name(known.write(b))
        turn = sympy.acos(known.write(c) / sympy.sqrt(name(sin**2 + cos**2)))
        yield from (sympy.atan2(sin, cos) + sign * turn for sign in (1, -1))
    elif a and b:
        a, b = (a, b) if known.field.positive(a) else (-a, -b)
        sin, cos = name(known.write(-b)), name(known.write(a))
        # The cut of atan2 is kept away from the sample, so that the angle is continuous around it.
        near_cut = known.field.positive(a * a - b * b)
        yield sympy.atan2(sin, cos)
        yield sympy.atan2(sin, cos) + sympy.pi if near_cut else sympy.atan2(-sin, -cos)


def angle_of_two(known: Knowledge, first: Poly, second: Poly, position: int) -> Iterator[Expr]:
    """Of two equations a sin θ + b cos θ = c, by Cramer's rule. With c = 0, one is enough."""
    field, rows = known.field, []
    for relation in (first, second):
        powers = coefficients(relation, field.ring.gen(position))
        if len(powers) != 3 or is_zero(field, powers[0] + powers[2]):
            return
        low, middle, high = map(field.polynomial, powers)
        rows.append((middle, low - high, -low - high))
    (a, b, c), (d, e, f) = rows
    if not is_zero(field, (determinant := a * e - b * d).num):
        row = primitive(field, {0: (c * e - b * f) / determinant, 1: (a * f - c * d) / determinant})
        sin, cos = (known.quantities.name(known.write(entry)) for entry in row.values())
        yield from (sympy.atan2(sign * sin, sign * cos) for sign in (1, -1))
