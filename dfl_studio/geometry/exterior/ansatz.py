"""Linear combinations of monomials whose derivatives along some vector fields vanish.

Which monomials occur is found modulo a prime, where a thousand unknowns are cheap. Their
coefficients, which may hold parameters, are then solved for exactly.
"""

from collections.abc import Iterator, Sequence
from random import Random

import sympy
from flint import nmod_mat
from sympy import Expr

from dfl_studio.geometry.algebra.field import Field
from dfl_studio.geometry.algebra.fraction import Poly, Quotient
from dfl_studio.geometry.algebra.polynomials import Powers, sparse_terms
from dfl_studio.geometry.algebra.readable import Writer
from dfl_studio.geometry.algebra.spans import ExactRow, primitive, relations
from dfl_studio.geometry.budget import checkpoint
from dfl_studio.geometry.exterior.atoms import Atom
from dfl_studio.geometry.exterior.residues import PRIME, Residues, drawn, echelon, inverses, maker
from dfl_studio.geometry.terms.term import Term

_MOST_TERMS, _MOST_SOLUTIONS = 90, 150
#: Values of monomials that are kept for the next polynomial.
_MOST_PRODUCTS = 2000
#: Positions in a list of atoms. A list of monomials holds each one's prefixes and factors first.
Monomial = tuple[int, ...]
#: The coefficient of each monomial, modulo the prime.
Solution = dict[Monomial, int]


class _Points:
    """Random values of the generators.

    Parameters are the same at all points, and the last ``repeats`` points coincide.
    """

    def __init__(self, field: Field, count: int, repeats: int) -> None:
        self._random = Random(0)
        self._count, self._repeats = count, repeats
        self._vector = vector = maker(count + repeats)
        self.zero = vector([0] * (count + repeats))
        self._one = vector([1] * (count + repeats))
        self._values = []
        for generator in field.generators:
            values = drawn(self._random, count if generator.term.varies else 0)
            last = drawn(self._random, 1)
            self._values.append(vector(values + last * repeats) if values else last[0])
        self._products: dict[Powers, Residues] = {(): self._one}
        self._reciprocals: dict[str, Residues] = {}
        for position, poly in field.radicals().items():
            self._values[position] = self._polynomial(poly)
            self._products = {(): self._one}

    def draw(self, repeated: bool) -> Residues:
        """Random at the repeated point or else at the others, and zero elsewhere."""
        if repeated:
            return self._vector([0] * self._count + drawn(self._random, self._repeats))
        return self._vector(drawn(self._random, self._count) + [0] * self._repeats)

    def _product(self, powers: Powers) -> Residues:
        if powers not in self._products:
            position, exponent = powers[-1]
            if len(powers) > 1:
                a, b = self._product(powers[:-1]), self._product(powers[-1:])
            else:
                half = self._product(((position, exponent // 2),) * (exponent > 1))
                a = half * half % PRIME
                b = self._values[position] if exponent % 2 else 1
            self._products[powers] = a * b % PRIME
        return self._products[powers]

    def _polynomial(self, poly: Poly) -> Residues:
        checkpoint()
        # Terms that differ only in their parameters are one term here.
        weights: dict[Powers, int] = {}
        for powers, coefficient in sparse_terms(poly):
            weight, moving = int(coefficient), []
            for position, exponent in powers:
                value = self._values[position] if position < len(self._values) else 1
                if isinstance(value, int):
                    weight *= pow(value, exponent, PRIME)
                else:
                    moving.append((position, exponent))
            weights[tuple(moving)] = weights.get(tuple(moving), 0) + weight
        total = self.zero
        for powers, weight in weights.items():
            total = (total + self._product(powers) * (weight % PRIME)) % PRIME
        if len(self._products) > _MOST_PRODUCTS:
            self._products = {(): self._one}
        return total

    def value(self, function: Quotient) -> Residues:
        value = self._polynomial(function.num)
        if function.den.is_one():
            return value
        if (key := str(function.den)) not in self._reciprocals:
            self._reciprocals[key] = self._vector(inverses(self._polynomial(function.den).tolist()))
        return value * self._reciprocals[key] % PRIME


class Ansatz:
    """``vectors`` have components along ``states`` only."""

    def __init__(
        self,
        field: Field,
        atoms: Sequence[Atom],
        monomials: list[Monomial],
        vectors: list[ExactRow],
        states: list[Term],
    ) -> None:
        self._field = field
        self._atoms = atoms
        self._monomials = monomials
        self._vectors = vectors
        self._count = count = len(monomials) + 8
        points = _Points(field, count, len(states))
        # A random vector of the distribution at each point; any vectors at the repeated point.
        direction = {x: points.draw(repeated=True) for x in states}
        for vector in vectors:
            weight = points.draw(repeated=False)
            for x, entry in vector.items():
                direction[x] = (direction[x] + weight * points.value(entry)) % PRIME
        values: dict[Monomial, Residues] = {}
        slopes: dict[Monomial, Residues] = {}
        for i, atom in enumerate(atoms):
            values[i,] = None if atom.value is None else points.value(atom.value)
            parts = (points.value(d) * direction[x] % PRIME for x, d in atom.gradient.items())
            slopes[i,] = sum(parts, points.zero) % PRIME
        for monomial in monomials:
            if head := monomial[:-1]:
                last = monomial[-1:]
                values[monomial] = values[head] * values[last] % PRIME
                slope = slopes[head] * values[last] + values[head] * slopes[last]
                slopes[monomial] = slope % PRIME
        self._slopes, self._zero = slopes, points.zero

    def solutions(self) -> Iterator[Solution]:
        """A basis, each member ending in a later monomial than the one before."""
        monomials = self._monomials
        pivots, reduced = echelon([self._slopes[m][: self._count] for m in monomials])
        free = sorted(set(range(len(monomials))) - set(pivots))
        for number, column in enumerate(free):
            if number < _MOST_SOLUTIONS or column == len(monomials) - 1:
                checkpoint()
                pairs = zip(pivots, reduced(column), strict=True)
                weights = {monomials[pivot]: -weight for pivot, weight in pairs if weight}
                if len(weights) < _MOST_TERMS:
                    yield weights | {monomials[column]: 1}

    def independent(self) -> Iterator[Solution]:
        """Short solutions that are functionally independent, the shortest first."""
        solutions = list(self.solutions())
        gradients: list[list[int]] = []
        last = slice(self._count, None)
        for solution in sorted((_shortened(s, solutions) for s in solutions), key=_weight):
            parts = (self._slopes[m][last] * (w % PRIME) % PRIME for m, w in solution.items())
            trial = [*gradients, (sum(parts, self._zero[last]) % PRIME).tolist()]
            if nmod_mat(trial, PRIME).rank() == len(trial):
                gradients = trial
                yield solution

    def exact(self, solution: Solution, writer: Writer) -> Expr | None:
        field, atoms, random = self._field, self._atoms, Random(0)
        support = sorted(solution, key=lambda monomial: (len(monomial), monomial))
        used = sorted({i for monomial in support for i in monomial})
        along = {i: [field.dot(atoms[i].gradient, v) for v in self._vectors] for i in used}
        moving = [i for i, generator in enumerate(field.generators) if generator.term.varies]
        radicals = field.radicals()
        rows: dict[Monomial, ExactRow] = {monomial: {} for monomial in support}
        for point in range(len(support) + 1):
            place = {i: random.randrange(2, 2000) for i in moving}
            for position, poly in radicals.items():
                if (value := poly.subs(place)).is_constant():
                    place[position] = int(value.leading_coefficient())
            weights = [field.number(random.randrange(1, 50)) for _ in self._vectors]
            values = {i: self._at(atoms[i].value or field.one, place) for i in used}
            slopes = {}
            for i in used:
                pairs = zip(weights, along[i], strict=True)
                slopes[i] = sum((w * self._at(d, place) for w, d in pairs), field.zero)
            for monomial in support:
                value, slope = field.one, field.zero
                for i in monomial:
                    value, slope = value * values[i], slope * values[i] + value * slopes[i]
                if slope:
                    rows[monomial][point] = slope
        found = min(relations(field, rows).values(), key=len, default=None)
        if found is None:
            return None
        cleared = primitive(field, {m: found[m] for m in support if m in found})
        coefficients = [writer.write(weight) for weight in cleared.values()]
        scale = coefficients[0] if coefficients[0].is_number else 1
        return sympy.Add(
            *(
                sympy.Mul(coefficient / scale, *(atoms[i].expression for i in monomial))
                for monomial, coefficient in zip(cleared, coefficients, strict=True)
            )
        )

    def _at(self, function: Quotient, place: dict[int, int]) -> Quotient:
        num, den = (self._field.polynomial(p.subs(place)) for p in (function.num, function.den))
        return num / den


def _weight(solution: Solution) -> tuple[int, int]:
    return max(map(len, solution)), sum(len(monomial) + 1 for monomial in solution)


def _shortened(solution: Solution, others: list[Solution]) -> Solution:
    """With multiples of other solutions taken away, for as long as that shortens it."""
    checkpoint()
    for other in others:
        shared = [monomial for monomial in other if monomial in solution]
        for monomial in shared if 2 * len(shared) >= len(other) else ():
            factor = solution[monomial] * pow(other[monomial], -1, PRIME)
            merged = {m: solution.get(m, 0) - factor * other.get(m, 0) for m in solution | other}
            merged = {m: weight % PRIME for m, weight in merged.items() if weight % PRIME}
            # It must keep a monomial of its own, or two solutions could become one.
            own = any(m in merged and m not in other for m in solution)
            if own and _weight(merged) < _weight(solution):
                return _shortened(merged, others)
    return solution
