"""Field elements as SymPy expressions that a person would write."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache

import sympy
from sympy import Expr, Symbol

from dfl_studio.geometry.algebra import assembly
from dfl_studio.geometry.algebra.field import Field
from dfl_studio.geometry.algebra.fraction import Poly, Quotient, coefficients, times
from dfl_studio.geometry.algebra.polynomials import (
    Powers,
    divided,
    factorize,
    positions,
    sparse_terms,
)
from dfl_studio.geometry.budget import TooHard, checkpoint
from dfl_studio.geometry.terms.term import Term
from dfl_studio.geometry.terms.translate import apply, to_sympy

#: SymPy takes about a millisecond for each term that it builds.
_MOST_TERMS, _MOST_GROUPS = 1200, 300


@lru_cache(maxsize=1 << 14)
def complexity(expression: Expr) -> int:
    """The number of nodes, which is much quicker than ``count_ops``."""
    return 1 + sum(map(complexity, expression.args))


def with_positive(expression: Expr, symbols: Collection[Expr]) -> Expr:
    """Plus or minus the expression, so that its simplest term in these symbols has no minus."""
    parts = [part for part in sympy.Add.make_args(expression) if part.free_symbols & set(symbols)]
    simplest = min(
        parts, key=lambda part: (complexity(part.as_coeff_Mul()[1]), str(part)), default=None
    )
    return -expression if simplest is not None and simplest.as_coeff_Mul()[0] < 0 else expression


class Writer:
    """``names`` holds the symbols of the variables that extensions have added."""

    def __init__(self, field: Field, names: Mapping[Term, Symbol]) -> None:
        self.field = field
        self._names = names
        self._symbols: dict[int, Expr] = {}
        #: The positions of sin and cos for each half-angle tangent.
        self._circles: dict[int, tuple[int, int]] = {}
        #: By the polynomials' text. The same denominators and coefficients come again and again.
        self._sums: dict[str, Expr] = {}
        self._factored: dict[str, tuple[int, list[tuple[Expr, int]]]] = {}
        self._written: dict[tuple[str, str, bool, int], Expr] = {}

    def _symbol(self, position: int) -> Expr:
        if position not in self._symbols:
            field = self.field
            generator = field.generators[position]
            term = generator.term
            if generator.argument is not None:
                symbol = sympy.exp(self.write(generator.argument))
            elif generator.kind == "opaque":
                symbol = apply(term, [self.write(field.of(a)) for a in term.args])
            else:
                symbol = to_sympy(term, self._names)
            self._symbols[position] = symbol
        return self._symbols[position]

    def _circle(self, position: int) -> tuple[int, int]:
        if position not in self._circles:
            field = self.field
            sin, cos = (field.unknown((name, position)) for name in ("sin", "cos"))
            self._symbols[sin], self._symbols[cos] = self._sin_cos(position)
            self._circles[position] = sin, cos
        return self._circles[position]

    def _sin_cos(self, position: int) -> tuple[Expr, Expr]:
        if states := self.field.circles.get(position):
            return states[0].data, states[1].data
        argument = self.field.generators[position].argument
        assert argument is not None
        angle = self.write(argument, factored=False)
        return sympy.sin(angle), sympy.cos(angle)

    def _on_circle(self, poly: Poly, position: int, degree: int) -> Poly:
        """poly·cos(θ/2)^degree, up to a constant, in sin θ and cos θ. The degree is even."""
        ring = self.field.ring
        sin_at, cos_at = self._circle(position)
        sin, cos = ring.gen(sin_at), ring.gen(cos_at)
        halves = [ring.constant(0), ring.constant(0)]
        for power, coefficient in enumerate(coefficients(poly, ring.gen(position))):
            pairs, odd = divmod(power, 2)
            weight = (1 - cos) ** pairs * (1 + cos) ** (degree // 2 - pairs - odd)
            halves[odd] += times(coefficient, weight)
        # Pull out the powers of sin, then keep whichever of sin² and cos² makes it shorter.
        outside = ring.constant(1)
        even, odd_part = halves
        while not (even.is_zero() and odd_part.is_zero()):
            quotient, remainder = divmod(even, 1 - cos**2)
            if not remainder.is_zero():
                break
            outside, even, odd_part = outside * sin, odd_part, quotient
        with_cos = even + sin * odd_part
        parts = enumerate(coefficients(with_cos, cos**2))
        with_sin = sum((times(low, (1 - sin**2) ** k) for k, low in parts), ring.constant(0))
        return outside * min(with_cos, with_sin, key=len)

    def trigonometric(self, function: Quotient) -> Quotient:
        """With sines and cosines as indeterminates in place of the half-angle tangents."""
        num, den = function.num, function.den
        for position in function.generators():
            if self.field.generators[position].kind == "angle":
                degree = int(max(num.degrees()[position], den.degrees()[position]))
                degree += degree % 2
                num, den = (self._on_circle(p, position, degree) for p in (num, den))
        return Quotient.reduced(num, den)

    def _expanded(self, poly: Poly) -> Expr:
        if len(poly) > _MOST_TERMS:
            raise TooHard
        if (key := str(poly)) not in self._sums:
            checkpoint()
            bases = {i: self._symbol(i) for i in positions(poly)}
            self._sums[key] = assembly.polynomial(sparse_terms(poly), bases)
        return self._sums[key]

    def _factors(self, poly: Poly) -> tuple[int, list[tuple[Expr, int]]]:
        if len(poly) > _MOST_TERMS:
            raise TooHard
        if (key := str(poly)) not in self._factored:
            sign, factors = factorize(poly)
            written = []
            for factor, power in factors:
                expression = self._expanded(factor)
                # SymPy goes by the majority of signs, and sorts both ways to break a tie.
                balance = sum(1 if c < 0 else -1 for c in factor.coeffs())
                if balance > 0 or (balance == 0 and expression.could_extract_minus_sign()):
                    expression, sign = self._expanded(-factor), sign * (-1) ** power
                written.append((expression, power))
            self._factored[key] = sign, written
        return self._factored[key]

    def powers(self, function: Quotient) -> list[Expr]:
        """Powers of irreducible factors whose product is the function, up to a number."""
        found, function = self._compound_factors(self._with_fewer_roots(function))
        for part in map(self.trigonometric, self._split(function)):
            above, below = (self._factors(p)[1] for p in (part.num, part.den))
            found += [f**power for f, power in above] + [f**-power for f, power in below]
        return list(sympy.Mul.make_args(sympy.Mul(*found))) if found else []

    def product(self, function: Quotient) -> Expr:
        """With each factor written on its own, so that a power of a pole stays a power."""
        return sympy.Mul(*map(self.write, self._split(function)))

    def _split(self, function: Quotient) -> list[Quotient]:
        """As a product, in which each factor that is a polynomial in sines and cosines is apart.

        As sin² + cos² = 1, a product of two such polynomials need not factor once it is multiplied
        out. In half-angle tangents it does, and they are the factors of even degree in each.
        """
        field, parts = self.field, []
        angles = [i for i in function.generators() if field.generators[i].kind == "angle"]
        for poly, sign in ((function.num, 1), (function.den, -1)) if angles else ():
            if len(poly) > 2 * _MOST_TERMS:
                raise TooHard
            for factor, power in factorize(poly)[1]:
                degrees = {i: int(factor.degrees()[i]) for i in angles}
                if len(factor) > 2 and not any(degree % 2 for degree in degrees.values()):
                    part = field.polynomial(factor)
                    for i, degree in degrees.items():
                        part = part / field.polynomial(1 + field.ring.gen(i) ** 2) ** (degree // 2)
                    parts += [part**sign] * power
                    function = function / part ** (sign * power)
        return [*parts, function]

    def _with_fewer_roots(self, function: Quotient) -> Quotient:
        with suppress(TooHard):
            function = self.field.on_set(function)
            return min(function, self.field.rationalized(function), key=lambda f: f.size)
        return function

    def _compounds(self) -> Iterator[tuple[Term, tuple[Quotient, Quotient]]]:
        return iter(list(self.field.compound_angles.items()))

    def _compound_factors(self, function: Quotient) -> tuple[list[Expr], Quotient]:
        """Factors such as cos(θ − φ), which would otherwise be multiplied out, and the rest."""
        found: list[Expr] = []
        for term, pair in self._compounds():
            for name, value in zip((sympy.sin, sympy.cos), pair, strict=True):
                divisor, power = value.num.primitive()[1], 0
                for sign in (1, -1):
                    while (
                        function
                        and divided((function.den, function.num)[sign > 0], divisor) is not None
                    ):
                        function, power = function * value**-sign, power + sign
                if power and term in self.field.relative_angles:
                    found.append(self._flat_forms(value, factored=False)[0] ** power)
                elif power:
                    found.append(name(self.write(self.field.of(term), factored=False)) ** power)
        return found, function

    def write(self, function: Quotient, factored: bool = True) -> Expr:
        if not function:
            return sympy.Integer(0)
        key = str(function.num), str(function.den), factored, len(self.field.compound_angles)
        if key not in self._written:
            self._written[key] = self._shortest(function, factored)
        return self._written[key]

    def _shortest(self, function: Quotient, factored: bool) -> Expr:
        compounds, function = self._compound_factors(self._with_fewer_roots(function))
        forms = self._collected(function) if factored and len(function.num) > 4 else []
        if not forms or len(function.num) < 30:
            forms += self._flat_forms(function, factored)
        return min((_with_tangents(sympy.Mul(f, *compounds)) for f in forms), key=complexity)

    def _collected(self, function: Quotient) -> list[Expr]:
        """By powers of the inputs and added states, or else of the other variables."""
        field = self.field
        below = positions(function.den)
        above = ((i, field.generators[i]) for i in positions(function.num) if i not in below)
        plain = {i: g.term for i, g in above if g.kind == "leaf" and g.term.varies}
        main = [i for i, v in plain.items() if v in self._names or v in field.chart.inputs]
        for chosen in (main, plain):
            groups: dict[Powers, Poly] = {(): function.num}
            for i in chosen:
                groups = {
                    (*key, (i, exponent)): part
                    for key, group in groups.items()
                    for exponent, part in enumerate(coefficients(group, field.ring.gen(i)))
                    if not part.is_zero()
                }
            if len(groups) > _MOST_GROUPS:
                raise TooHard
            if len(groups) > 1:
                parts = []
                for key, group in groups.items():
                    rest_of = self.write(Quotient.reduced(group, function.den))
                    parts.append(sympy.Mul(*(self._symbol(i) ** e for i, e in key if e), rest_of))
                return [sympy.Add(*parts)]
        return []

    def _flat_forms(self, function: Quotient, factored: bool) -> list[Expr]:
        function = self.trigonometric(function)
        lower, below = self._factors(function.den)
        denominators = [f**-power for f, power in below]
        whole = self._expanded(function.num)
        forms = [sympy.Mul(sympy.Rational(1, lower), whole, *denominators)]
        if factored and len(function.num) > 1:
            upper, above = self._factors(function.num)
            powers = [f**power for f, power in above]
            forms.append(sympy.Mul(sympy.Rational(upper, lower), *powers, *denominators))
        if len(function.den) == 1 and 1 < len(function.num) < 12:
            scale = sympy.Mul(sympy.Rational(1, lower), *denominators)
            forms.append(sympy.Add(*(part * scale for part in sympy.Add.make_args(whole))))
        return forms


def _with_tangents(expression: Expr) -> Expr:
    """sin/cos as tan, in a product or in the products of a sum."""
    if expression.is_Add:
        parts = tuple(map(_with_tangents, expression.args))
        return expression if parts == expression.args else sympy.Add(*parts)
    if not expression.is_Mul or not any(
        factor.is_Pow and isinstance(factor.base, sympy.cos) for factor in expression.args
    ):
        return expression
    powers = expression.as_powers_dict()
    for base, power in powers.items():
        if isinstance(base, sympy.sin):
            cos = sympy.cos(*base.args)
            if power.is_Integer and power > 0 and powers.get(cos) == -power:
                expression *= (sympy.tan(*base.args) * cos / base) ** power
    return expression
