"""Lines in the set of velocities, after stripping every integrator that can be.

While Δ_(k−1) is involutive, its first integrals are the states of a smaller system, whose inputs
move along its leaves. If the system is linearizable by any dynamic feedback, a line lies in that
system's set of velocities through each of its points. We look for a line with contact of order 3.
"""

from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement, pairwise, product

from flint import arb, arb_mat

from dfl_studio.extension.defect import Defect
from dfl_studio.geometry.algebra.field import Field
from dfl_studio.geometry.algebra.fraction import Quotient, factorize, times
from dfl_studio.geometry.algebra.spans import residue
from dfl_studio.geometry.budget import checkpoint
from dfl_studio.geometry.invariants.closure import frozen_brackets
from dfl_studio.geometry.invariants.flag import Flag
from dfl_studio.geometry.numeric.balls import Imprecise, nonzero, now
from dfl_studio.geometry.numeric.linear import Echelon, Vector, cleaned, dot
from dfl_studio.geometry.terms.term import Gradient

Word = tuple[int, ...]
#: A homogeneous polynomial in the direction of the line: sorted words to coefficients.
Polynomial = dict[Word, arb]
_MOST_MONOMIALS = 130


class Velocities:
    """The derivatives of the velocity along the leaves, at the sample point."""

    def __init__(self, flag: Flag, level: int) -> None:
        self._flag = flag
        self._level = level
        chart = flag.chart
        alive = flag.growing[level]
        self._fields = [frozen_brackets(chart, u, level - 1)[-1] for u in alive]
        self._brackets: dict[Word, Gradient] = {(): chart.drift}
        self._inputs = range(len(alive))
        self._random = flag.sample.random("ruled")
        free = len(chart.states) - flag.dimensions[level]
        self._forms = [flag.generic_form(level, self._random) for _ in range(free)]

    def _bracket(self, word: Word) -> Gradient:
        if word not in self._brackets:
            terms = self._flag.chart.terms
            self._brackets[word] = terms.bracket(self._fields[word[0]], self._bracket(word[1:]))
        return self._brackets[word]

    def _derivative(self, *word: int) -> Vector:
        return cleaned({x: now(self._flag.sample.value(t)) for x, t in self._bracket(word).items()})

    def _polynomial(self, form: Vector, degree: int) -> Polynomial:
        total: Polynomial = {}
        for word in product(self._inputs, repeat=degree):
            key = tuple(sorted(word))
            total[key] = total.get(key, 0) + dot(form, self._derivative(*word))
        return cleaned(total)

    def quadrics(self) -> list[Polynomial]:
        """The second fundamental form. Empty if the set of velocities is flat."""
        return _independent(self._polynomial(form, 2) for form in self._forms)

    def _cubics(self) -> Iterator[Polynomial]:
        """Third-order contact, once the curve in the inputs is bent to make the second vanish."""
        inputs, flag = self._inputs, self._flag
        duals = [flag.generic_form(self._level - 1, self._random) for _ in inputs]
        try:
            inverse = arb_mat([[dot(d, self._derivative(a)) for a in inputs] for d in duals]).inv()
        except ZeroDivisionError:
            raise Imprecise from None
        tangential = [self._polynomial(dual, 2) for dual in duals]
        for form in self._forms:
            cubic = self._polynomial(form, 3)
            for a, b, d in product(inputs, repeat=3):
                mixed = dot(form, self._derivative(a, b)) + dot(form, self._derivative(b, a))
                for word, coefficient in tangential[d].items():
                    key = tuple(sorted((a, *word)))
                    cubic[key] = cubic.get(key, 0) - mixed * inverse[b, d] * coefficient * 3 / 2
            yield cleaned(cubic)

    def _straight(self, a: int) -> bool:
        """Whether one input alone traces a line, as is usual."""
        level = self._flag.level_of(self._derivative(a, a))
        return (
            level is not None
            and level < self._level
            and not any(nonzero(dot(form, self._derivative(a, a, a))) for form in self._forms)
        )

    def may_be_definite(self) -> bool:
        """A cheap test that spares most systems the symbolic one, `definite`.

        No form is definite if a real direction is null for them all.
        """
        squares = (self._derivative(a, a) for a in self._inputs)
        if not all(any(nonzero(dot(form, v)) for form in self._forms) for v in squares):
            return False
        return not _share_real_root(self.quadrics(), len(self._inputs))

    def no_line(self) -> bool:
        """Whether no direction, even a complex one, has contact of order 3."""
        if any(map(self._straight, self._inputs)):
            return False
        quadrics, count = self.quadrics(), len(self._inputs)
        return bool(quadrics) and (
            _no_common_root(quadrics, count)
            or _no_common_root(quadrics + _independent(self._cubics()), count)
        )


def _independent(polynomials: Iterator[Polynomial]) -> list[Polynomial]:
    span = Echelon()
    return [polynomial for polynomial in polynomials if span.add(polynomial)]


def _share_real_root(quadrics: list[Polynomial], unknowns: int) -> bool:
    """Whether they are seen to: by a common kernel, as on a cone, or in two unknowns."""
    gradients = (
        {b: q[word] * (1 + (a == b)) for b in range(unknowns) if (word := _pair(a, b)) in q}
        for q in quadrics
        for a in range(unknowns)
    )
    if len(Echelon(gradients)) < unknowns:
        return True
    if unknowns != 2:
        return False
    if len(quadrics) > 1:  # The conjugate of a common root is one too, and two cannot share two.
        return not _no_common_root(quadrics, unknowns)
    a, b, c = (quadrics[0].get(word, arb(0)) for word in ((0, 0), (0, 1), (1, 1)))
    return b * b - 4 * a * c > 0


def _pair(a: int, b: int) -> Word:
    return min(a, b), max(a, b)


def _no_common_root(polynomials: list[Polynomial], unknowns: int) -> bool:
    """Macaulay's test: their multiples span all monomials of some degree."""
    if len(polynomials) < unknowns:
        return False
    for degree in range(2, 2 * unknowns + 2):
        wanted = sum(1 for _ in combinations_with_replacement(range(unknowns), degree))
        if wanted > _MOST_MONOMIALS:
            break
        span = Echelon()
        for polynomial in polynomials:
            gap = degree - len(next(iter(polynomial)))
            for factor in combinations_with_replacement(range(unknowns), gap) if gap >= 0 else ():
                checkpoint()
                span.add({tuple(sorted(word + factor)): c for word, c in polynomial.items()})
                if len(span) == wanted:
                    return True
    return False


def positive_at_centre(field: Field, function: Quotient) -> bool:
    """Whether it is never negative near the given values, whatever the other variables are.

    Each factor of odd power is never negative, or else has a value there that is not zero.
    """
    content, factors = factorize(times(function.num, function.den))
    positive = content > 0
    for factor in (field.polynomial(poly) for poly, power in factors if power % 2):
        if not field.never_negative(factor):
            if not (sign := field.kernel.point.centre.sign(field.term(factor))):
                return False
            positive ^= sign < 0
    return bool(positive)


def definite(defect: Defect, inputs: int, positive: Callable[[Quotient], bool]) -> bool:
    """Whether some second fundamental form is definite, so that no line is real.

    It is so wherever the ratios of its pivots are ``positive``.
    """
    field = defect.forms.field
    for matrix in defect.symmetric.values():
        rows, pivots = dict(matrix), []
        while diagonal := [u for u, row in rows.items() if u in row]:
            u = diagonal[0]
            row = rows.pop(u)
            pivots.append(row[u])
            span = {u: field.combine([(row[u] ** -1, row)])}
            rows = {v: residue(field, other, span) for v, other in rows.items()}
        if len(pivots) == inputs and all(positive(a / b) for a, b in pairwise(pivots)):
            return True
    return False
