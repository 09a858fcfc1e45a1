"""Exact, quick algebra on the functions of a chart.

A function is a quotient of polynomials in variables, parameters, exponentials, tangents of half
angles and opaque generators such as roots. Lowest terms then do what `simplify` would, in bounded
time. The field only proposes formulas: the numeric kernel checks whatever is reported.
"""

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from math import gcd, isqrt
from typing import Literal

from flint import arb, fmpq_mat

from dfl_studio.geometry.algebra.fraction import (
    Poly,
    Quotient,
    coefficients,
    over_one_denominator,
    times,
)
from dfl_studio.geometry.algebra.polynomials import factorize, positions, ring_of, sparse_terms
from dfl_studio.geometry.algebra.relations import circle_of, shortened, solved_states
from dfl_studio.geometry.budget import TooHard, checkpoint
from dfl_studio.geometry.numeric.balls import NotReal, nonzero, now
from dfl_studio.geometry.numeric.sample import Kernel, Sample
from dfl_studio.geometry.terms.chart import Chart
from dfl_studio.geometry.terms.term import Term, fold, leaves, walk

_TRIGONOMETRIC = ("sin", "cos", "tan")
_EXPONENTIAL = ("exp", "sinh", "cosh", "tanh")
#: Room for generators that turn up later: rates of inputs, roots and unknowns.
_SPARE = 28
#: Terms in a polynomial that is evaluated as it stands.
_SHORT = 12


@dataclass(frozen=True)
class Generator:
    """``term`` is its value. An ``angle`` is tan(argument/2), an ``exp`` is exp(argument)."""

    kind: Literal["leaf", "angle", "exp", "opaque", "unknown"]
    term: Term
    argument: Quotient | None = None


class Field:
    """``solved`` gives closed forms for replaced inputs; the others remain generators.

    ``roots`` are further terms to make room for, and the angles of ``first`` become generators.
    There is room for ``spare`` more generators than usual.
    """

    def __init__(
        self,
        kernel: Kernel,
        chart: Chart,
        solved: Mapping[Term, Term],
        roots: Iterable[Term] = (),
        first: Sequence[Term] = (),
        spare: int = 0,
    ) -> None:
        self.kernel = kernel
        self.chart = chart
        self.terms = chart.terms
        explicit = solved_states(chart.terms, chart.constraints)
        self._solved = solved = {**solved, **dict(explicit.values())}
        self._timed = chart.timed
        implicit = [tie for tie in chart.ties if tie.replaced not in solved]
        self._implicit = {tie.replaced for tie in implicit}
        circles = {g: pair for g in chart.constraints if (pair := circle_of(g))}
        circles = {g: pair for g, pair in circles.items() if solved.keys().isdisjoint(pair)}
        self._constraints = [g for g in chart.constraints if g not in circles | explicit]
        self._constrained = set(leaves(self._constraints))
        roots = [
            *chart.rates,
            *chart.constraints,
            *first,
            *roots,
            *solved.values(),
            *(tie.function for tie in implicit),
        ]
        nodes = list(walk([*chart.states, *chart.inputs, *roots]))
        atoms = [t for t in nodes if t.op not in ("add", "mul", "number") and not _is_monomial(t)]
        room = len(atoms) + 2 * sum(t.op in _TRIGONOMETRIC for t in atoms) + _SPARE
        room += 2 * len(circles) + spare
        self.ring = ring_of(room)
        self._polys = self.ring.gens()
        self.generators: list[Generator] = []
        #: The generators that may be related to others, so that a zero need not look like one.
        self._related: set[int] = set()
        self.zero, self.one = self.number(0), self.number(1)
        self._known: dict[Term, Quotient] = {}
        self._opaque: dict[tuple[object, ...], Quotient] = {}
        self._differentials: dict[int, dict[Term, Quotient]] = {}
        self._inside: dict[int, set[int]] = {}
        self._in_time: dict[int, Quotient] = {}
        #: Sines and cosines of the angles that are sums of others, and the terms of those angles.
        self.compound_angles: dict[Term, tuple[Quotient, Quotient]] = {}
        #: The sine and the cosine, for each half-angle tangent that stands for two such states.
        self.circles: dict[int, tuple[Term, Term]] = {}
        #: Variables that have a sine only because it was tried, and which are no angles for that.
        self.tried_angles: set[Term] = set()
        self._own = own = set(walk(chart.rates))
        angles = [self._add_circle(sin, cos) for sin, cos in circles.values()]
        #: Joints turn by these, whose sines and cosines are kept whole as factors.
        self.relative_angles = [self.terms.sub(a, b) for a, b in pairwise(angles)]
        for term in self.relative_angles:
            Field._sin_cos(self, term, self.of(term))
        # The first arguments become generators, and later ones are expressed in them. So the
        # system's own come before those of other roots, and the short before the long.
        for term in (*first, *sorted(atoms, key=lambda t: (t not in own, t.size))):
            if term.op in _TRIGONOMETRIC + _EXPONENTIAL:
                self.of(term)

    def _add_circle(self, sin: Term, cos: Term) -> Term:
        """Take two states with s² + c² = 1 as the sine and cosine of θ, where dθ = c ds − s dc."""
        theta, position = self.terms.node("atan2", sin, cos), len(self.generators)
        self._known[theta] = angle = self._new(Generator("opaque", theta))
        self._known[sin], self._known[cos] = Field._sin_cos(self, theta, angle)
        self._differentials[position] = {sin: self._known[cos], cos: -self._known[sin]}
        self._inside[position] = {position}
        self.circles[position + 1] = sin, cos
        return theta

    def number(self, value: int | Fraction) -> Quotient:
        return Quotient(self.ring.constant(value.numerator), self.ring.constant(value.denominator))

    def polynomial(self, poly: Poly) -> Quotient:
        return Quotient(poly, self.one.den)

    def generator(self, position: int) -> Quotient:
        return self.polynomial(self._polys[position])

    def _new(self, generator: Generator, related: bool = False) -> Quotient:
        if len(self.generators) == len(self._polys):
            raise TooHard
        self._timed |= generator.term.timed
        if related:
            self._related.add(len(self.generators))
        self.generators.append(generator)
        return self.generator(len(self.generators) - 1)

    def unknown(self, name: object) -> int:
        """The position of an indeterminate that stands for no function."""
        if ("unknown", name) not in self._opaque:
            self._opaque["unknown", name] = self._new(Generator("unknown", self.terms.zero))
        return self._opaque["unknown", name].generators()[0]

    def of(self, term: Term) -> Quotient:
        return fold(term, self._known, self._convert)

    def _convert(self, term: Term, args: list[Quotient]) -> Quotient:
        op = term.op
        if op == "number":
            return self.number(term.data)
        if op == "add":
            return sum(args[1:], args[0])
        if op == "mul":
            return args[0] * args[1]
        if _is_monomial(term):
            return args[0] ** int(term.data)
        if term in self._solved:
            return self.of(self._solved[term])
        if not args:
            related = op == "pi" or bool(self._implicit) or term in self._constrained
            return self._new(Generator("leaf", term), related)
        if op in _TRIGONOMETRIC:
            sin, cos = self._sin_cos(term.args[0], args[0])
            return sin if op == "sin" else cos if op == "cos" else sin / cos
        if op in _EXPONENTIAL:
            up = self.one
            for generator, count in self._in_lattice("exp", term.args[0], args[0]):
                up = up * generator**count
            if op == "exp":
                return up
            odd, even = up - up**-1, up + up**-1
            return odd / even if op == "tanh" else (odd if op == "sinh" else even) / self.number(2)
        if op == "pow":
            whole, rest = divmod(term.data.numerator, term.data.denominator)
            root = self.terms.pow(term.args[0], Fraction(1, term.data.denominator))
            return args[0] ** whole * self._opaque_generator(root, args) ** rest
        return self._opaque_generator(term, args)

    def _opaque_generator(self, term: Term, args: list[Quotient]) -> Quotient:
        key = (term.op, term.data, *(str(poly) for a in args for poly in (a.num, a.den)))
        if key not in self._opaque:
            self._opaque[key] = self._new(Generator("opaque", term), related=True)
        return self._opaque[key]

    def _sin_cos(self, term: Term, angle: Quotient) -> tuple[Quotient, Quotient]:
        for position in angle.generators():
            known = self._known_angle(self.generators[position].term)
            if known is not None and (slope := angle.partial(position)).size == 2:
                unit, sin, cos = known
                ratio, rest = slope / unit, angle - slope * self.generator(position)
                turns = int(ratio.num.leading_coefficient())
                if ratio.den.is_one() and abs(turns) < 5:
                    return self._turned(rest, sin if turns > 0 else -sin, cos, abs(turns))
        # With e^(iθ/2) proportional to re + i·im, multiples of angles are products.
        re, im = self.one, self.zero
        parts = self._in_lattice("angle", term, angle)
        for tangent, count in parts:
            tangent = tangent if count > 0 else -tangent
            for _ in range(abs(count)):
                re, im = re - im * tangent, im + re * tangent
        norm = re * re + im * im
        pair = self.number(2) * re * im / norm, (re * re - im * im) / norm
        if len(parts) > 1:
            self.compound_angles[term] = pair
        return pair

    def _known_angle(self, term: Term) -> tuple[Quotient, Quotient, Quotient] | None:
        """c, sin(c·term) and cos(c·term), for an angle that solving for an input has brought in."""
        if term in self._own or term.op not in ("pi", "asin", "acos", "atan"):
            return None
        if term.op == "pi":
            return self.number(Fraction(1, 2)), self.one, self.zero
        terms, value = self.terms, self.of(term.args[0])
        square = terms.pow(term.args[0], 2)
        radicand = terms.add(terms.one, square if term.op == "atan" else terms.neg(square))
        root = self.of(terms.pow(radicand, Fraction(1, 2)))
        if term.op == "atan":
            return self.one, value / root, root**-1
        return (self.one, value, root) if term.op == "asin" else (self.one, root, value)

    def _turned(
        self, angle: Quotient, sin: Quotient, cos: Quotient, count: int
    ) -> tuple[Quotient, Quotient]:
        """The sine and cosine of an angle plus ``count`` times another, whose own are given."""
        im, re = self._sin_cos(self.term(angle), angle) if angle else (self.zero, self.one)
        for _ in range(count):
            re, im = re * cos - im * sin, im * cos + re * sin
        return im, re

    def lattice_coordinates(self, kind: str, argument: Quotient) -> dict[int, Fraction] | None:
        """An argument as a rational combination of those of the generators of one kind."""
        basis = {i: g.argument for i, g in enumerate(self.generators) if g.kind == kind}
        arguments = [a for a in (*basis.values(), argument) if a is not None]
        checkpoint()
        if not set(argument.generators()) <= {i for a in arguments[:-1] for i in a.generators()}:
            return None
        columns = [dict(sparse_terms(num)) for num in over_one_denominator(arguments)]
        keys = list({key for column in columns for key in column})
        entries = [column.get(key, 0) for key in keys for column in columns]
        echelon, rank = fmpq_mat(len(keys), len(columns), entries).rref()
        positions, last = list(basis), len(basis)
        combination = {}
        for row in range(rank):
            pivot = next(j for j in range(last + 1) if echelon[row, j] != 0)
            if pivot == last:
                return None
            if (entry := echelon[row, last]) != 0:
                combination[positions[pivot]] = Fraction(int(entry.p), int(entry.q))
        return combination

    def is_angle(self, variable: Term) -> bool:
        """Whether its sine and cosine can be had without a new generator."""
        if variable in self.tried_angles:
            return False
        found = self.lattice_coordinates("angle", self.of(variable))
        return bool(found) and all(c.denominator == 1 for c in (found or {}).values())

    def _in_lattice(
        self, kind: Literal["angle", "exp"], term: Term, argument: Quotient
    ) -> list[tuple[Quotient, int]]:
        found = self.lattice_coordinates(kind, argument)
        if found is not None and all(c.denominator == 1 and abs(c) < 13 for c in found.values()):
            return [(self.generator(i), int(c)) for i, c in found.items()]
        key = (kind, str(argument.num), str(argument.den))
        if key not in self._opaque:
            related = found is not None or not self._related.isdisjoint(argument.generators())
            terms = self.terms
            half = terms.mul(term, terms.number(Fraction(1, 2)))
            value = terms.node("tan", half) if kind == "angle" else terms.node("exp", term)
            self._opaque[key] = self._new(Generator(kind, value, argument), related)
        return [(self._opaque[key], 1)]

    def differential(self, position: int) -> dict[Term, Quotient]:
        """Of a generator, in the chart's coordinates and the rates of its inputs."""
        if position not in self._differentials:
            generator = self.generators[position]
            term = generator.term
            parts: list[tuple[Quotient, Mapping[Term, Quotient]]] = []
            if generator.argument is not None:
                parts = [(self._slope(position), self.gradient(generator.argument))]
            elif generator.kind == "opaque" and term.varies:
                pairs = zip(self.terms.slopes(term), term.args, strict=True)
                parts = [(self.of(s), self.gradient(self.of(a))) for s, a in pairs if a.varies]
            elif term in self._implicit:
                partials = self.chart.partials(term).items()
                parts = [(self.one, {v: self.of(d) for v, d in partials})]
            elif term.varies:
                parts = [(self.one, {term: self.one})]
            self._differentials[position] = self.combine(parts)
        return self._differentials[position]

    def gradient(self, function: Quotient) -> dict[Term, Quotient]:
        moving = [i for i in function.generators() if self.differential(i)]
        return self.combine((function.partial(i), self.differential(i)) for i in moving)

    def in_time(self, function: Quotient) -> Quotient:
        """∂/∂t, with the chart's coordinates held."""
        total = self.zero
        for position in function.generators() if self._timed else ():
            if position not in self._in_time:
                self._in_time[position] = self._generator_in_time(position)
            if rate := self._in_time[position]:
                total = total + function.partial(position) * rate
        return total

    def _generator_in_time(self, position: int) -> Quotient:
        generator = self.generators[position]
        if generator.argument is not None:
            return self._slope(position) * self.in_time(generator.argument)
        rate = self.chart.differential(generator.term).get(self.terms.clock)
        return self.zero if rate is None else self.of(rate)

    def _slope(self, position: int) -> Quotient:
        """Of an exponential or a half-angle tangent, in its argument."""
        value = self.generator(position)
        if self.generators[position].kind == "angle":
            return (self.one + value * value) / self.number(2)
        return value

    @cached_property
    def normals(self) -> list[dict[Term, Quotient]]:
        """The differentials of the constraints."""
        rows = (self.chart.partials(g).items() for g in self.chart.constraints)
        return [self.combine([(self.one, {x: self.of(d) for x, d in row})]) for row in rows]

    @cached_property
    def _relations(self) -> list[Poly]:
        return [self.of(constraint).num for constraint in self._constraints]

    def on_set(self, function: Quotient) -> Quotient:
        """The same function on the constraint set, shortened factor by factor."""
        if not function or not self._constrained or self._related.isdisjoint(function.generators()):
            return function
        parts = []
        for poly in (function.num, function.den):
            whole = shortened(poly, self._relations)
            content, factors = factorize(poly)
            product = self.number(content)
            for factor, power in factors:
                product = product * self.polynomial(shortened(factor, self._relations)) ** power
            parts.append(min(product, self.polynomial(whole), key=lambda f: f.size))
        shorter = parts[0] / parts[1]
        return self.on_set(shorter) if shorter.size < function.size else function

    def combine(
        self, pairs: Iterable[tuple[Quotient, Mapping[Term, Quotient]]]
    ) -> dict[Term, Quotient]:
        """Σ factor·row, without the entries that vanish."""
        total: dict[Term, Quotient] = {}
        for factor, row in pairs:
            if factor:
                for key, entry in row.items():
                    total[key] = total.get(key, self.zero) + factor * entry
        return {key: entry for key, entry in total.items() if not self.vanishes(entry)}

    def dot(self, a: Mapping[Term, Quotient], b: Mapping[Term, Quotient]) -> Quotient:
        total = sum((entry * b[key] for key, entry in a.items() if key in b), self.zero)
        return self.zero if self.vanishes(total) else total

    def vanishes(self, function: Quotient) -> bool:
        if not function or not self._related or len(function.num) == 1:
            return not function
        used = function.generators()
        if self._related.isdisjoint(used) or any(
            self.generators[i].kind == "unknown" for i in used
        ):
            return False
        polys = [function.num]
        if len(function.num) > _SHORT and len(part := self._part(function.num)) < len(function.num):
            polys.insert(0, part)
        return not self.kernel.compute(lambda s: any(nonzero(self.value(s, p)) for p in polys))

    def _part(self, poly: Poly) -> Poly:
        """A short polynomial that vanishes if this one does.

        A generator with a variable of its own is independent of the others, so each of its
        coefficients must vanish.
        """
        used = positions(poly)
        counts = Counter(leaf for i in used for leaf in self._leaves(i))
        for i in used:
            own = (counts[leaf] == 1 and leaf not in self._related for leaf in self._leaves(i))
            if len(poly) > _SHORT and i not in self._related and any(own):
                poly = min(filter(len, coefficients(poly, self._polys[i])), key=len)
        return poly

    def _leaves(self, position: int) -> set[int]:
        """The positions of the variables and parameters in a generator."""
        if position not in self._inside:
            generator, parts = self.generators[position], []
            if generator.argument is not None:
                parts = [generator.argument]
            elif generator.kind == "opaque":
                parts = [self.of(argument) for argument in generator.term.args]
            inner = (self._leaves(i) for part in parts for i in part.generators())
            self._inside[position] = set().union(*inner) if parts else {position}
        return self._inside[position]

    def positive(self, function: Quotient) -> bool:
        """At the sample point."""
        product = function.num, function.den
        return self.kernel.compute(
            lambda sample: bool(self.value(sample, product[0]) * self.value(sample, product[1]) > 0)
        )

    def never_negative(self, function: Quotient) -> bool:
        """Proved by its being a square times sums of positive monomials."""
        content, factors = factorize(times(function.num, function.den))
        positive = {i for i, g in enumerate(self.generators) if g.kind == "exp"}
        return content > 0 and all(
            coefficient > 0 and all(e % 2 == 0 or i in positive for i, e in powers)
            for factor, power in factors
            if power % 2
            for powers, coefficient in sparse_terms(factor)
        )

    def _values(self, sample: Sample, poly: Poly) -> dict[int, arb]:
        try:
            return {i: now(sample.value(self.generators[i].term)) for i in positions(poly)}
        except NotReal:
            raise TooHard from None

    def value(self, sample: Sample, poly: Poly) -> arb:
        """At the start of the sample."""
        values = self._values(sample, poly)
        raised: dict[tuple[int, int], arb] = {}
        total = arb(0)
        for powers, coefficient in sparse_terms(poly):
            product = arb(coefficient)
            for power in powers:
                if power not in raised:
                    raised[power] = values[power[0]] ** power[1]
                product *= raised[power]
            total += product
        return total

    def slopes(self, sample: Sample, poly: Poly, wanted: Container[int]) -> dict[int, arb]:
        """Its partial derivatives there. g ∂/∂g only scales each term, so one pass gives all."""
        values = self._values(sample, poly)
        totals = {i: arb(0) for i in values if i in wanted}
        for powers, coefficient in sparse_terms(poly):
            product = arb(coefficient)
            for i, exponent in powers:
                product *= values[i] if exponent == 1 else values[i] ** exponent
            for i, exponent in powers:
                if i in totals:
                    totals[i] += product * exponent
        return {
            i: self.value(sample, poly.derivative(i)) if 0 in values[i] else total / values[i]
            for i, total in totals.items()
        }

    def term(self, function: Quotient) -> Term:
        """Back to a term, as it stands."""
        terms = self.terms

        def expand(poly: Poly) -> Term:
            monomials = []
            for powers, coefficient in sparse_terms(poly):
                product = terms.one
                for i, exponent in powers:
                    product = terms.mul(product, terms.pow(self.generators[i].term, exponent))
                monomials.append(terms.mul(product, terms.number(int(coefficient))))
            return terms.add(*monomials)

        term = terms.div(expand(function.num), expand(function.den))
        self._known.setdefault(term, function)
        return term

    def _square_part(self, function: Quotient) -> tuple[Quotient, Quotient]:
        """a and b such that the function is a²b, where b has no square factor.

        b is a polynomial in the sines and cosines, not in the tangents of half angles. Those are
        infinite at π, and would give a and b a zero and a pole there that the function lacks.
        """
        content, factors = factorize(times(function.num, function.den))
        square = gcd(content, 4**64)
        square = isqrt(square if isqrt(square) ** 2 == square else square // 2)
        outside = self.number(square) / self.polynomial(function.den)
        inside = self.number(content // square**2)
        for factor, multiplicity in factors:
            outside = outside * self.polynomial(factor) ** (multiplicity // 2)
            inside = inside * self.polynomial(factor) ** (multiplicity % 2)
        for position in function.generators():
            if self.generators[position].kind == "angle":
                degree = int(inside.num.degrees()[position])
                weight = self.polynomial(1 + self._polys[position] ** 2) ** -(-degree // 4)
                outside, inside = outside * weight, inside / (weight * weight)
                if _grows(outside, position) and not _grows(function, position):
                    return self.one, function  # such as 1 − cos θ, which is 2 sin²(θ/2)
        return outside, inside

    def _root_of_squarefree(self, function: Quotient) -> Quotient:
        if function.size == 2 and (content := function.num.leading_coefficient()).is_square():
            return self.number(int(content.isqrt()))
        root = self.terms.pow(self.term(function), Fraction(1, 2))
        return self._opaque_generator(root, [function])

    def square_root(self, function: Quotient) -> Quotient | None:
        """One of its real square roots near the sample point, if it has any."""
        outside, inside = self._square_part(function)
        return outside * self._root_of_squarefree(inside) if self.positive(inside) else None

    def rationalized(self, function: Quotient) -> Quotient:
        """With no square root squared, and none in the denominator unless that makes it longer.

        Clearing c + d√r multiplies by c − d√r, and so adds a pole unless something cancels.
        """
        for position in reversed(function.generators()):
            root = self.generators[position].term
            if root.op == "pow" and root.data == Fraction(1, 2):
                r, square = self.generator(position), self.of(root.args[0])
                (a, b), (c, d) = (self._halves(p, r, square) for p in (function.num, function.den))
                function = (a * c - b * d * square + (b * c - a * d) * r) / (c * c - d * d * square)
                if c and d:
                    plain = (a + b * r) / (c + d * r)
                    turned = (a * r + b * square) / (c * r + d * square)  # both times √r
                    function = min(plain, turned, function, key=lambda f: (len(f.den), f.size))
        return function

    def _halves(self, poly: Poly, root: Quotient, square: Quotient) -> list[Quotient]:
        """a and b such that the polynomial is a + b·root."""
        halves = [self.zero, self.zero]
        for power, coefficient in enumerate(coefficients(poly, root.num)):
            halves[power % 2] += self.polynomial(coefficient) * square ** (power // 2)
        return halves

    def radicals(self) -> dict[int, Poly]:
        """Variables that are polynomials in a root of them and in other generators, by position."""
        found: dict[int, Poly] = {}
        used: set[int] = set()
        for position, generator in enumerate(self.generators):
            term = generator.term
            if generator.kind == "opaque" and term.op == "pow" and term.varies:
                radicand = self.of(term.args[0])
                for i in radicand.generators() if radicand.den.is_one() else ():
                    slope, leaf = radicand.num.derivative(i), self.generators[i]
                    free = leaf.kind == "leaf" and leaf.term.varies and i not in used
                    if free and (slope * slope).is_one():
                        power = self._polys[position] ** term.data.denominator
                        found[i] = self._polys[i] + slope * (power - radicand.num)
                        used |= set(radicand.generators())
                        break
        return found


def _grows(function: Quotient, position: int) -> bool:
    """Whether it is infinite where a generator is."""
    return bool(function.num.degrees()[position] > function.den.degrees()[position])


def _is_monomial(term: Term) -> bool:
    return term.op == "pow" and term.data.denominator == 1
