"""First integrals, as linear combinations of monomials in the system's own functions.

Which monomials occur is found modulo a prime, where a thousand unknowns are cheap. Their
coefficients, which may hold parameters, are then solved for exactly.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from math import comb
from random import Random
from typing import Any

import numpy as np
import sympy
from flint import nmod_mat
from sympy import Expr

from dfl_studio.geometry.budget import checkpoint
from dfl_studio.geometry.dictionary import Atom, Dictionary
from dfl_studio.geometry.exact import Row, Span, annihilator, primitive, relations
from dfl_studio.geometry.field import Field
from dfl_studio.geometry.fraction import Poly, Quotient
from dfl_studio.geometry.readable import Writer

#: Products of two residues fit in 64 bits.
_PRIME = 2**31 - 1
_MOST_MONOMIALS, _MOST_TERMS = 1100, 60
Monomial = tuple[int, ...]
Residues = Any  # a NumPy array with one entry per point


def first_integrals(field: Field, writer: Writer, forms: Span, degree: int = 6) -> Iterator[Expr]:
    """Functions of the states whose differentials lie in a span, the simplest first.

    Each round of the search yields functionally independent ones, and a later round may repeat them.
    """
    states = [x for x in field.chart.states if any(x in form for form in forms.values())]
    vectors = list(annihilator(field, forms, states).values())
    dictionary = Dictionary(field, writer, states)
    plain = dictionary.plain()
    poles: list[Atom] = []
    for power in range(1, degree + 1):
        if power == 2:
            poles = dictionary.poles(entry for form in forms.values() for entry in form.values())
        for atoms in [plain, plain + poles] if poles else [plain]:
            factors = [i for i, atom in enumerate(atoms) if atom.value is not None]
            if comb(len(factors) + power, power) <= _MOST_MONOMIALS:
                monomials: list[Monomial] = [(i,) for i in range(len(atoms))]
                for size in range(2, power + 1):
                    monomials += combinations_with_replacement(factors, size)
                missing = len(forms)
                for support in _supports(field, atoms, monomials, vectors, states):
                    if (found := _solve(field, writer, atoms, support, vectors)) is not None:
                        missing -= 1
                        yield found
                if not missing:
                    return


class _Points:
    """Random values of the generators. Parameters are the same at all points, and the last
    ``repeats`` points coincide."""

    def __init__(self, field: Field, count: int, repeats: int) -> None:
        self._random = np.random.default_rng(0)
        self._size = count + repeats
        self._values = []
        for generator in field.generators:
            values = self.draw()
            values[count if generator.term.varies else 0 :] = values[-1]
            self._values.append(values)

    def draw(self) -> Residues:
        return self._random.integers(1, _PRIME, self._size, dtype=np.int64)

    def _polynomial(self, poly: Poly) -> Residues:
        checkpoint()
        total = np.zeros(self._size, dtype=np.int64)
        for exponents, coefficient in poly.terms():
            product: Residues = int(coefficient) % _PRIME
            for values, exponent in zip(self._values, exponents, strict=False):
                if exponent:
                    product = product * _power(values, int(exponent)) % _PRIME
            total = (total + product) % _PRIME
        return total

    def value(self, function: Quotient) -> Residues:
        value = self._polynomial(function.num)
        if function.den.is_one():
            return value
        return value * _power(self._polynomial(function.den), _PRIME - 2) % _PRIME


def _power(values: Residues, exponent: int) -> Residues:
    if exponent == 1:
        return values
    half = _power(values * values % _PRIME, exponent // 2)
    return half * values % _PRIME if exponent % 2 else half


def _supports(
    field: Field,
    atoms: Sequence[Atom],
    monomials: list[Monomial],
    vectors: list[Row],
    states: list[Any],
) -> Iterator[list[Monomial]]:
    """The monomials of each independent combination that the vectors annihilate."""
    count = len(monomials) + 8
    points = _Points(field, count, len(states))
    # A random vector of the distribution at each point; any vectors at the repeated point.
    direction = {x: points.draw() for x in states}
    for x in states:
        direction[x][:count] = 0
    for vector in vectors:
        weight = points.draw()
        weight[count:] = 0
        for x, entry in vector.items():
            direction[x] = (direction[x] + weight * points.value(entry)) % _PRIME
    values, slopes = {}, {}
    for monomial in monomials:
        head, last = monomial[:-1], monomial[-1:]
        if head:
            values[monomial] = values[head] * values[last] % _PRIME
            slopes[monomial] = (slopes[head] * values[last] + values[head] * slopes[last]) % _PRIME
        else:
            atom = atoms[last[0]]
            values[last] = None if atom.value is None else points.value(atom.value)
            parts = (points.value(d) * direction[x] % _PRIME for x, d in atom.gradient.items())
            slopes[last] = sum(parts) % _PRIME
    table = np.array([slopes[m] for m in monomials]).T
    checkpoint()
    reduced, rank = nmod_mat(table[:count].tolist(), _PRIME).rref()
    checkpoint()
    pivots: list[int] = []
    gradients: list[list[int]] = []
    for column, monomial in enumerate(monomials):
        row = len(pivots)
        if row < rank and reduced[row, column] != 0:
            pivots.append(column)
            continue
        checkpoint()
        weights = {p: w for i, p in enumerate(pivots) if (w := int(reduced[i, column]))}
        gradient = table[count:, column].copy()
        for p, weight in weights.items():
            gradient = (gradient - weight * table[count:, p]) % _PRIME
        trial = [*gradients, gradient.tolist()]
        if len(weights) < _MOST_TERMS and nmod_mat(trial, _PRIME).rank() == len(trial):
            gradients = trial
            yield [*(monomials[p] for p in weights), monomial]
            if len(gradients) == len(states) - len(vectors):
                return


def _solve(
    field: Field, writer: Writer, atoms: Sequence[Atom], support: list[Monomial], vectors: list[Row]
) -> Expr | None:
    random = Random(0)
    used = sorted({i for monomial in support for i in monomial})
    along = {i: [field.dot(atoms[i].gradient, vector) for vector in vectors] for i in used}
    moving = [i for i, generator in enumerate(field.generators) if generator.term.varies]
    rows: dict[Monomial, Row] = {monomial: {} for monomial in support}
    for point in range(len(support) + 1):
        place = {i: random.randrange(2, 2000) for i in moving}

        def at(function: Quotient, place: dict[int, int] = place) -> Quotient:
            num, den = (field.polynomial(p.subs(place)) for p in (function.num, function.den))
            return num / den

        weights = [field.number(random.randrange(1, 50)) for _ in vectors]
        slopes = {
            i: sum((w * at(d) for w, d in zip(weights, along[i], strict=True)), field.zero)
            for i in used
        }
        values = {i: at(atoms[i].value or field.one) for i in used}
        for monomial in support:
            value, slope = field.one, field.zero
            for i in monomial:
                value, slope = value * values[i], slope * values[i] + value * slopes[i]
            if slope:
                rows[monomial][point] = slope
    solutions = list(relations(field, rows).values())
    if len(solutions) != 1:
        return None
    weights_by_monomial = primitive(
        field, {m: solutions[0][m] for m in support if m in solutions[0]}
    )
    coefficients = [writer.write(weight) for weight in weights_by_monomial.values()]
    scale = coefficients[0] if coefficients[0].is_number else 1
    return sympy.Add(
        *(
            sympy.Mul(coefficient / scale, *(atoms[i].expression for i in monomial))
            for monomial, coefficient in zip(weights_by_monomial, coefficients, strict=True)
        )
    )
