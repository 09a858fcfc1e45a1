"""Quotients of integer polynomials in lowest terms, on flint, with a guard on their size."""

from functools import reduce

from dfl_studio.geometry.algebra.polynomials import Poly, cancel, positions
from dfl_studio.geometry.algebra.polynomials import factorize as factorize
from dfl_studio.geometry.algebra.work import spend
from dfl_studio.geometry.budget import TooHard, checkpoint

#: flint cannot be interrupted inside a call, so no call may be large.
_MOST_TERMS, _MOST_PRODUCTS = 6_000, 1_500_000


def times(a: Poly, b: Poly) -> Poly:
    if len(a) * len(b) > _MOST_PRODUCTS:
        raise TooHard
    product = a * b
    if len(product) > 4 * _MOST_TERMS:
        raise TooHard
    return product


class Quotient:
    __slots__ = ("_positions", "den", "num")

    def __init__(self, num: Poly, den: Poly) -> None:
        """``num`` and ``den`` must have no common factor."""
        if (terms := len(num) + len(den)) > _MOST_TERMS:
            raise TooHard
        spend(terms)
        negative = den.leading_coefficient() < 0
        self.num, self.den = (-num, -den) if negative else (num, den)
        self._positions: list[int] | None = None

    @staticmethod
    def reduced(num: Poly, den: Poly) -> "Quotient":
        if den.is_one():
            return Quotient(num, den)
        checkpoint()
        return Quotient(*cancel(num, den)[1:])

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __neg__(self) -> "Quotient":
        return Quotient(-self.num, self.den)

    def __add__(self, other: "Quotient") -> "Quotient":
        if not (self and other):
            return self or other
        if self.den == other.den:
            return Quotient.reduced(self.num + other.num, self.den)
        common, mine, theirs = cancel(self.den, other.den)
        part = Quotient.reduced(times(self.num, theirs) + times(other.num, mine), common)
        return Quotient(part.num, times(times(mine, theirs), part.den)) if part else part

    def __sub__(self, other: "Quotient") -> "Quotient":
        return self + -other

    def __mul__(self, other: "Quotient") -> "Quotient":
        if not (self and other):
            return other if self else self
        if self.den.is_one() and other.den.is_one():
            return Quotient(times(self.num, other.num), self.den)
        checkpoint()
        (_, a, d), (_, c, b) = cancel(self.num, other.den), cancel(other.num, self.den)
        return Quotient(times(a, c), times(b, d))

    def __truediv__(self, other: "Quotient") -> "Quotient":
        return self * other**-1

    def __pow__(self, exponent: int) -> "Quotient":
        if exponent < 0:
            if not self:
                raise TooHard  # a removable singularity of the way the term was written
            return Quotient(self.den, self.num) ** -exponent
        if exponent > 200:
            raise TooHard
        num, den = self.num**0, self.den**0
        for _ in range(exponent):
            num, den = times(num, self.num), times(den, self.den)
        return Quotient(num, den)

    @property
    def size(self) -> int:
        """A measure of how complicated it is: 2 for a number."""
        degree = max(0, self.num.total_degree()) + self.den.total_degree()
        return len(self.num) + len(self.den) + int(degree)

    def generators(self) -> list[int]:
        """The positions of the generators that occur."""
        if self._positions is None:
            self._positions = positions(self.num, self.den)
        return list(self._positions)

    def partial(self, position: int) -> "Quotient":
        slope = self.den.derivative(position)
        if slope.is_zero():
            return Quotient.reduced(self.num.derivative(position), self.den)
        _, slope, rest = cancel(slope, self.den)
        num = times(self.num.derivative(position), rest) - times(self.num, slope)
        return Quotient.reduced(num, times(self.den, rest))


def over_one_denominator(quotients: list[Quotient]) -> list[Poly]:
    """Their numerators over their least common denominator."""
    multiple = reduce(lambda a, b: times(a, cancel(a, b)[2]), (q.den for q in quotients))
    return [times(q.num, multiple / q.den) for q in quotients]


def coefficients(poly: Poly, generator: Poly) -> list[Poly]:
    """Of each power of one generator, from the lowest."""
    found = []
    while not poly.is_zero():
        poly, low = divmod(poly, generator)
        found.append(low)
    return found
