"""Fields that trade exactness of form for size, or generality for simplicity."""

from fractions import Fraction
from functools import cached_property

from dfl_studio.geometry.algebra.field import Field
from dfl_studio.geometry.algebra.fraction import Quotient
from dfl_studio.geometry.terms.term import Term


class LocalField(Field):
    """Takes √(a²b) as ±a√b, with the sign that a has at the sample point."""

    @cached_property
    def assumed(self) -> list[Quotient]:
        """The functions whose being positive has been used."""
        return []

    def _convert(self, term: Term, args: list[Quotient]) -> Quotient:
        if term.op != "pow" or term.data.denominator != 2:
            return super()._convert(term, args)
        outside, inside = self._square_part(args[0])
        outside = outside if self.positive(outside) else -outside
        if not self.never_negative(outside):
            self.assumed.append(outside)
        return (outside * self._root_of_squarefree(inside)) ** term.data.numerator


class LooseField(Field):
    """Sines and cosines are generators of their own, as if unrelated.

    Less cancels, but a product of many different angles stays one monomial.
    """

    def _sin_cos(self, term: Term, angle: Quotient) -> tuple[Quotient, Quotient]:
        nodes = (self.terms.node(name, term) for name in ("sin", "cos"))
        sin, cos = (self._opaque_generator(node, [angle]) for node in nodes)
        return sin, cos


class RootField(Field):
    """Takes every fractional power as a power of the root, so 1/√a is not √a/a.

    An equation then has its least degree in the root.
    """

    def _convert(self, term: Term, args: list[Quotient]) -> Quotient:
        if term.op != "pow" or term.data.denominator == 1:
            return super()._convert(term, args)
        root = self.terms.pow(term.args[0], Fraction(1, term.data.denominator))
        return self._opaque_generator(root, args) ** term.data.numerator
