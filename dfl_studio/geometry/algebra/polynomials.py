"""flint's integer polynomials, without paying for the generators that a polynomial does not use.

A field's ring has dozens of generators and a polynomial a handful, but flint's greatest common
divisors, factorizations and lists of exponents all take time in proportion to the ring.
"""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from dfl_studio.geometry.budget import checkpoint

Poly = Any  # flint.fmpz_mpoly
#: The position and the exponent of each generator that occurs in a monomial.
Powers = tuple[tuple[int, int], ...]
_NAME = "g"
_SIGN, _POSITION = re.compile(" [+-] "), re.compile(rf"{_NAME}(\d+)")
#: Terms in a factor that is worth remembering, and how many are remembered for a ring.
_SHORT, _MOST_KNOWN = 40, 32
#: Terms in a denominator whose factors are remembered, and how many sizes of them.
_LONGEST_SPLIT, _MOST_SPLITS = 400, 100
#: A monomial, short irreducible factors with their powers, and what is left.
_Split = tuple[Poly, list[tuple[Poly, int]], Poly]


def ring_of(size: int) -> Any:
    return fmpz_mpoly_ctx.get((_NAME, size), "degrevlex")


def positions(*polys: Poly) -> list[int]:
    """Of the generators that occur."""
    found: set[int] = set()
    for poly in polys:
        if len(poly) < 12:
            found.update(map(int, _POSITION.findall(str(poly))))
        else:
            found.update(i for i, degree in enumerate(poly.degrees()) if degree)
    return sorted(found)


@cache
def _power(text: str) -> tuple[int, int]:
    position, _, exponent = text.removeprefix(_NAME).partition("^")
    return int(position), int(exponent or 1)


def sparse_terms(poly: Poly) -> Iterator[tuple[Powers, Any]]:
    """Each monomial with its coefficient. flint prints them far faster than it lists them."""
    texts = _SIGN.split(str(poly).removeprefix("-"))
    for text, coefficient in zip(texts, poly.coeffs(), strict=False):
        yield tuple([_power(p) for p in text.split("*") if p[0] == _NAME]), coefficient


def _narrowed(poly: Poly, used: list[int]) -> Poly:
    """In a ring of these generators alone."""
    return poly.project_to_context(ring_of(len(used)), {i: k for k, i in enumerate(used)})


def _widened(poly: Poly, used: list[int], ring: Any) -> Poly:
    return poly.project_to_context(ring, dict(enumerate(used)))


def factorize(poly: Poly) -> tuple[int, list[tuple[Poly, int]]]:
    """The content, and the irreducible factors with their multiplicities."""
    checkpoint()
    if len(poly) < 2:
        powers, content = next(sparse_terms(poly), ((), 0))
        return int(content), [(poly.context().gen(i), exponent) for i, exponent in powers]
    used = positions(poly)
    narrow = _narrowed(poly, used)
    ring = narrow.context()
    if max(map(abs, narrow.coeffs())) < 2**20:
        content, factors = narrow.factor()
    else:
        # python-flint 0.9 overflows on large integer coefficients, but not on rational ones.
        rational = fmpq_mpoly(narrow, fmpq_mpoly_ctx.get(ring.names(), ring.ordering()))
        content, found = rational.factor()
        factors = [(ring.from_dict({m: c.p for m, c in f.terms()}), n) for f, n in found]
    if len(factors) == 1 and factors[0][1] == 1:
        return int(content), [(poly / int(content), 1)]
    return int(content), [(_widened(f, used, poly.context()), int(n)) for f, n in factors]


@lru_cache(maxsize=16)
def _memory(ring: Any) -> tuple[list[tuple[Poly, set[int]]], dict[Any, list[tuple[Poly, _Split]]]]:
    """Irreducible factors with their generators, and split denominators. They only save time."""
    return [], {}


def divided(poly: Poly, factor: Poly) -> Poly | None:
    try:
        return poly / factor
    except DomainError:
        return None


def cancel(a: Poly, b: Poly) -> tuple[Poly, Poly, Poly]:
    """Their greatest common divisor, and each without it. ``b`` is a denominator.

    Denominators are products of the same few short factors, and trying to divide by those is a
    hundred times quicker than flint's general method.
    """
    if len(a) < 2 or len(b) < 2 or len(a) * len(b) < 24:
        common = a.gcd(b)
        return (common, a, b) if common.is_one() else (common, a / common, b / common)
    content, factors, rest = _denominator(b)
    common = a.term_content().gcd(content)
    if not common.is_one():
        a = a / common
    for factor, power in factors:
        for _ in range(power):
            if (quotient := divided(a, factor)) is None:
                break
            a, common = quotient, common * factor
    if len(rest) > 1:
        used = positions(a, rest)
        if not (further := _narrowed(a, used).gcd(_narrowed(rest, used))).is_one():
            further = _widened(further, used, b.context())
            a, common = a / further, common * further
    return common, a, b if common.is_one() else b / common


def _denominator(poly: Poly) -> _Split:
    """The same denominators come again and again, so the latest are remembered."""
    known, splits = _memory(poly.context())
    key = len(poly), poly.total_degree(), poly.leading_coefficient()
    for other, split in splits.get(key, ()):
        if other == poly:
            return split
    rest, factors = poly / (content := poly.term_content()), []
    present = set(positions(rest))
    for factor in [factor for factor, needed in tuple(known) if needed <= present]:
        power = 0
        while len(rest) > 1 and (smaller := divided(rest, factor)) is not None:
            rest, power = smaller, power + 1
        if power:
            factors.append((factor, power))
    if 1 < len(rest) <= _SHORT:
        new = factorize(rest)[1]
        known[:] = [*((factor, set(positions(factor))) for factor, _ in new), *known][:_MOST_KNOWN]
        rest, factors = rest**0, factors + new
    if len(splits) > _MOST_SPLITS:
        splits.clear()
    if len(poly) <= _LONGEST_SPLIT:
        splits[key] = [(poly, (content, factors, rest)), *splits.get(key, ())][:8]
    return content, factors, rest
