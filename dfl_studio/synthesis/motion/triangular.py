"""Solving y = h(x), ẋ = f(x, u) for the states and inputs of one subsystem, one at a time.

Whatever the equations at hand determine is solved for and named. A state that is known brings its
own equation, with the name of its derivative on the left. When they determine nothing more, they
are differentiated. The unknowns are the generators of a field, so an angle that is a sum of states
is found whole, and a root or an exponential is found before its argument.
"""

from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations, islice, permutations

import sympy
from sympy import Expr, Symbol

from dfl_studio.errors import InputError
from dfl_studio.extension.inversion import peeled
from dfl_studio.geometry.algebra.fraction import Poly, Quotient, coefficients
from dfl_studio.geometry.algebra.polynomials import positions
from dfl_studio.geometry.algebra.spans import relations
from dfl_studio.geometry.algebra.work import at_most
from dfl_studio.geometry.budget import TooHard
from dfl_studio.geometry.exterior.forms import Forms
from dfl_studio.geometry.numeric.balls import NotReal
from dfl_studio.geometry.terms.term import Term
from dfl_studio.geometry.terms.translate import apply
from dfl_studio.synthesis.motion.branch import Branch
from dfl_studio.synthesis.motion.elimination import determining, eliminated, is_zero
from dfl_studio.synthesis.motion.knowledge import Knowledge
from dfl_studio.synthesis.motion.roots import angle_of_two, angles, polynomial_roots

#: Terms for one elimination, after which another is tried.
_ELIMINATION_TERMS = 60_000
#: The size past which an equation is not turned, and its coefficients are named.
_LONG = 400


@dataclass(eq=False)
class _Equation:
    """``function`` = 0. It is never scaled, so that the components of a vector stay comparable."""

    function: Quotient
    #: The same as the user wrote it: a side in the plant's variables, and a known side.
    written: tuple[Expr, Expr] | None = None
    is_differentiated: bool = False


class Triangular:
    """``outputs`` holds the name, the formula and the term of each flat output."""

    def __init__(
        self, known: Knowledge, branch: Branch, outputs: Sequence[tuple[Symbol, Expr, Term]]
    ) -> None:
        self._known, self._branch = known, branch
        self._field = field = known.field
        self._forms = Forms(field)
        self._equations: list[_Equation] = []
        self._states = list(field.chart.states)
        self._rates: dict[int, Quotient] = {}
        self._seen = 0
        self._tried: set[object] = set()
        #: For an angle found as atan2(a, b): a sin, b cos, and the root that is their sum.
        self._lengths: dict[tuple[Expr, Expr], Expr] = {}
        for name, formula, term in outputs:
            self._add(field.of(term) - known.named(name), (formula, name))
        for constraint in field.chart.constraints:
            self._add(field.of(constraint))
        for tie in field.chart.ties:
            self._add(field.of(tie.function) - field.of(tie.state))

    def solve(self, variables: Sequence[Term]) -> dict[Symbol, Expr]:
        """The formulas of these variables of the plant, or `TooHard`."""
        values = [self._field.of(v) for v in variables]
        while any(map(self._known.unknowns, values)):
            self._update()
            if not (self._solve_some() or self._differentiate()):
                raise TooHard
        return {v.data: self._known.write(f) for v, f in zip(variables, values, strict=True)}

    def _add(self, function: Quotient, written: tuple[Expr, Expr] | None = None) -> None:
        self._equations.append(_Equation(function, written))

    def _unknowns(self, equation: _Equation) -> frozenset[int]:
        return self._known.unknowns(equation.function)

    def _update(self) -> None:
        """Bring in the equations of known states and of roots, and drop those that are used up."""
        field, known, system = self._field, self._known, self._branch.model.system
        written = dict(zip(system.states, system.dynamics, strict=True))
        for x in [x for x in self._states if not known.unknowns(field.of(x))]:
            self._states.remove(x)
            name = (
                known.names[x] if x in known.names else known.learn(x, known.write(field.of(x)), x)
            )
            if known.quantities.room(name) > 0:
                own, rate = written.get(x.data), known.quantities.derivative(name)
                left = field.of(field.terms.node("rate", data=x))
                self._add(self._forms.drift[x] - left, None if own is None else (own, rate))
        for position, generator in enumerate(field.generators[self._seen :], self._seen):
            self._seen += 1
            if generator.kind == "opaque" and generator.term.op == "pow":
                power = field.generator(position) ** generator.term.data.denominator
                self._add(power - known.arguments(position)[0])
        self._equations = [e for e in self._equations if self._unknowns(e)]
        while self._rotate():
            self._equations = [e for e in self._equations if self._unknowns(e)]

    def _is_new(self, *key: object) -> bool:
        count = len(self._tried)
        self._tried.add(key)
        return len(self._tried) > count

    def _rotate(self) -> bool:
        """Turn two equations by a known angle, if that makes them simpler.

        From ẋ = v cos θ and ẏ = v sin θ this gives v = ẋ cos θ + ẏ sin θ. Either one alone would
        give a formula with a pole that the plant does not have.
        """
        field = self._field
        short = [e for e in self._equations if e.function.size < _LONG]
        for first, second in combinations(short, 2):
            if (unknown := self._unknowns(first)) != self._unknowns(second):
                continue
            a, b = first.function, second.function
            for position in sorted({*a.generators()} & {*b.generators()} - unknown):
                if field.generators[position].kind != "angle":
                    continue
                if not self._is_new(first, second, position, unknown):
                    continue
                t = field.generator(position)
                sin, cos = (t + t) / (field.one + t * t), (field.one - t * t) / (field.one + t * t)
                for scale in self._scales(a, b, min(unknown), sin / cos):
                    pair = cos * a + sin * scale * b, cos * scale * b - sin * a
                    if self._bulk(pair) < self._bulk((a, b)):
                        self._equations = [e for e in self._equations if e not in (first, second)]
                        done = first.is_differentiated and second.is_differentiated
                        self._equations += [_Equation(f, is_differentiated=done) for f in pair]
                        return True
        return False

    def _scales(self, a: Quotient, b: Quotient, position: int, tangent: Quotient) -> list[Quotient]:
        """Constants that may give ``b`` the units and the sense of ``a``."""
        field = self._field
        ratio = a.partial(position) / b.partial(position)
        for scale in (ratio * tangent, -ratio / tangent):
            if not any(field.generators[i].term.varies for i in scale.generators()):
                return [scale]
        return [field.one, -field.one]

    def _bulk(self, functions: Sequence[Quotient]) -> tuple[int, int]:
        return sum(len(self._known.unknowns(f)) for f in functions), sum(f.size for f in functions)

    def _holds_input(self, equation: _Equation) -> bool:
        field = self._field
        held = (v for i in self._unknowns(equation) for v in field.differential(i))
        return any(v not in field.chart.states and v not in self._known.names for v in held)

    def _differentiate(self) -> bool:
        """The equations that hold no unknown input, or else the others."""
        room = self._known.room
        fresh = [e for e in self._equations if not e.is_differentiated and room(e.function)]
        fresh = [e for e in fresh if e.function.size < _LONG or not self._holds_input(e)]
        for equation in [e for e in fresh if not self._holds_input(e)] or fresh:
            equation.is_differentiated = True
            self._add(self._rate(equation.function))
        return bool(fresh)

    def _rate(self, function: Quotient) -> Quotient:
        """`Forms.rate` would find that an equation's derivative is zero, as on the sample it is."""
        field, total = self._field, self._field.zero
        for i in function.generators():
            if i not in self._rates:
                self._rates[i] = self._forms.rate(field.generator(i))
            if self._rates[i]:
                total = total + function.partial(i) * self._rates[i]
        return total

    def _solve_some(self) -> bool:
        """The fewest equations first, and of those the ones in the lowest derivatives."""
        singles = [e for e in self._equations if len(self._unknowns(e)) == 1]
        if len(singles) > 1:
            singles.sort(key=self._awkwardness)
        if any(self._solve_angle(*pair) for pair in combinations(singles, 2)):
            return True
        if any(self._solve([e], self._unknowns(e)) for e in singles):
            return True
        room = self._known.room
        equations = sorted(self._equations, key=lambda e: (-room(e.function), e.function.size))
        if not self._states and self._solve_inputs():
            return True
        groups = self._groups(equations)
        if any(self._solve(*group) for group in groups):
            return True
        # Where equations are redundant, another choice of them may have a closed form.
        spare = [e for e in equations if any(e in used for used, _ in groups)]
        others = (self._groups([e for e in equations if e is not out]) for out in spare)
        return any(self._solve(*group) for found in others for group in found)

    def _solve_angle(self, first: _Equation, second: _Equation) -> bool:
        """From its sine and its cosine. Either alone would give it for only half a turn."""
        [position], room = self._unknowns(first), self._known.room
        if self._unknowns(second) != {position} or self._field.generators[position].kind != "angle":
            return False
        if room(first.function) != room(second.function) or not self._is_new(first, second):
            return False
        with suppress(TooHard), at_most(_ELIMINATION_TERMS):
            found = angle_of_two(self._known, first.function.num, second.function.num, position)
            return self._accept(position, found)
        return False

    def _solve_inputs(self) -> bool:
        """From the plant's own equations at once, which undoes the inverse of a mass matrix."""
        own = sorted((e for e in self._equations if e.written), key=lambda e: e.function.size)
        used = list(dict.fromkeys(e for group, _ in self._groups(own) for e in group))
        unknown = frozenset().union(*map(self._unknowns, used))
        is_square = 0 < len(used) == len(unknown)
        if not (is_square and self._is_linear(used, unknown)):
            return False
        if any(equation.function.size > _LONG for equation in used):
            self._name_coefficients(used, unknown)
        return self._solve(used, unknown)

    def _name_coefficients(self, equations: list[_Equation], unknown: frozenset[int]) -> None:
        """Of linear equations, as the user wrote them: multiplied out they would be too long."""
        field, known, rows = self._field, self._known, []
        inputs = {field.generators[i].term.data: field.generator(i) for i in sorted(unknown)}
        for equation in equations:
            if (gap := self._written_gap(equation, inputs.keys())) is None:
                return
            rows += [*map(gap.diff, inputs), gap.xreplace(dict.fromkeys(inputs, sympy.S.Zero))]
        names = (known.named(c) if c != 0 else field.zero for c in known.quantities.shared(rows))
        for equation in equations:
            parts = (next(names) * factor for factor in (*inputs.values(), field.one))
            equation.function = sum(parts, field.zero)

    def _written_gap(self, equation: _Equation, unknown: Set[Symbol]) -> Expr | None:
        """The difference of its sides as written, if all but these variables have names."""
        if equation.written is None:
            return None
        (formula, value), model = equation.written, self._branch.model
        terms = {s: model.symbols.get(s) for s in model.system.variables_in(formula) - unknown}
        if not all(term in self._known.names for term in terms.values()):
            return None
        return formula.xreplace({s: self._known.names[t] for s, t in terms.items() if t}) - value

    def _awkwardness(self, equation: _Equation) -> tuple[float, ...]:
        """A state should leave room for its derivative, and a formula should have no new pole."""
        [position], function = self._unknowns(equation), equation.function
        pivot = function.partial(position).num
        divides = any(self._field.generators[i].term.varies for i in positions(pivot))
        at_pole = divides and self._branch.is_small(lambda sample: self._field.value(sample, pivot))
        room = 0 if self._holds_input(equation) else 1 + self._known.room(function)
        return -room, at_pole, divides, function.size

    def _groups(self, equations: list[_Equation]) -> list[tuple[list[_Equation], frozenset[int]]]:
        """Equations that determine one unknown, or a relation among exponentials, with those."""
        unknown = frozenset().union(*map(self._unknowns, equations))
        exponentials = {i for i in unknown if self._field.generators[i].kind == "exp"}
        polys = [equation.function.num for equation in equations]
        groups = [
            ([equations[i] for i in used], held)
            for held, used in determining(self._field, polys, unknown, exponentials)
            if len(held) == 1 or held <= exponentials
        ]
        return sorted(groups, key=lambda group: self._cost(*group))

    def _cost(self, used: list[_Equation], held: frozenset[int]) -> tuple[int, ...]:
        """Of a vector, its angle comes first, or else its length or a component that is not zero.

        The other components are then found by dividing by that.
        """
        generator = self._field.generators[min(held)]
        return (
            len(held),
            generator.kind != "angle",
            len(used),
            sum(equation.function.size for equation in used),
            generator.kind != "angle" and self._branch.is_small(lambda s: s.value(generator.term)),
            -sum(held <= self._unknowns(equation) for equation in used),
        )

    def _solve(self, equations: list[_Equation], wanted: frozenset[int]) -> bool:
        unknown = frozenset().union(*map(self._unknowns, equations))
        if not self._is_new(frozenset(equations), wanted, unknown):
            return False
        with suppress(TooHard), at_most(_ELIMINATION_TERMS):
            if len(unknown) == 1 and self._as_written(equations[0], *unknown):
                return True
            if len(unknown) == len(equations) and self._is_linear(equations, unknown):
                return self._solve_linear(equations, unknown)
            polys = [self._abbreviated(equation).num for equation in equations]
            if (relation := eliminated(self._field, polys, unknown, wanted)) is None:
                return False
            if len(wanted) > 1:
                return self._take_logarithm(relation, wanted)
            [position] = wanted
            is_angle = self._field.generators[position].kind == "angle"
            found = (angles if is_angle else polynomial_roots)(self._known, relation, position)
            return self._accept(position, found)
        return False

    def _as_written(self, equation: _Equation, position: int) -> bool:
        """By undoing the user's own formula, which is shorter than any that is rebuilt."""
        term = self._field.generators[position].term
        if term.op != "variable" or not self._is_linear([equation], frozenset([position])):
            return False
        if (gap := self._written_gap(equation, {term.data})) is None:
            return False
        return self._accept(position, islice(peeled(gap, sympy.S.Zero, term.data), 1))

    def _is_linear(self, equations: list[_Equation], unknown: frozenset[int]) -> bool:
        if any(self._field.generators[i].kind == "angle" for i in unknown):
            return False
        polys = (
            p for e in equations for p in (e.function.den, *map(e.function.num.derivative, unknown))
        )
        return all(unknown.isdisjoint(positions(poly)) for poly in polys)

    def _solve_linear(self, equations: list[_Equation], unknown: frozenset[int]) -> bool:
        """All at once: substituting back would divide by pivots that may vanish."""
        field, functions = self._field, [equation.function for equation in equations]
        slopes = {i: [f.partial(i) for f in functions] for i in sorted(unknown)}
        columns = {i: {n: d for n, d in enumerate(column) if d} for i, column in slopes.items()}
        values = dict.fromkeys(columns, field.zero)
        # The matrix is inverted alone, as its inverse may be far shorter than any step towards it.
        for number, function in enumerate(functions):
            weights, *others = relations(field, {**columns, None: {number: field.one}}).values()
            if others or None not in weights:
                return False
            rest = _at(function, dict.fromkeys(unknown, 0)) / weights[None]
            values = {i: f + weights.get(i, field.zero) * rest for i, f in values.items()}
        return sum(self._accept(i, iter([self._write(f)])) for i, f in values.items()) > 0

    def _write(self, function: Quotient) -> Expr:
        return self._shortened(self._known.write(function))

    def _shortened(self, formula: Expr) -> Expr:
        """a sin θ + b cos θ is √(a² + b²) where θ = atan2(a, b)."""
        for (first, second), length in self._lengths.items():
            if (first * second).free_symbols <= formula.free_symbols:
                parts = sympy.Add.make_args(sympy.expand_mul(formula))
                for a, b in permutations(parts) if len(parts) == 2 else ():
                    if a / first == b / second:
                        return a / first * length
        return formula

    def _abbreviated(self, equation: _Equation) -> Quotient:
        """With one name for the part that holds no unknown."""
        field, known = self._field, self._known
        part = function = equation.function
        with suppress(TooHard):
            for i in sorted(
                self._unknowns(equation), key=lambda i: field.generators[i].kind == "angle"
            ):
                # Over θ = ±π/2, the mean of sin θ and of cos θ is zero.
                points = (1, -1) if field.generators[i].kind == "angle" else (0,)
                values = (_at(part, {i: point}) for point in points)
                part = sum(values, field.zero) / field.number(len(points))
            if len(part.num) > 1 and (rest := function - part).size < function.size:
                # A name for what the rest is made of, as in (x − a)², would hide its factors.
                own = {*part.generators()} - {*rest.generators()}
                if any(field.generators[i].term.varies for i in own):
                    equation.function = rest + known.named(self._write(part))
        return equation.function

    def _matching(self, candidates: Iterator[Expr], value: Term, is_angle: bool) -> Expr | None:
        """The first that equals ``value`` on the branch, with whole turns added to an angle."""
        for formula in candidates:
            with suppress(NotReal, InputError):
                turns = self._branch.turns(self._known.term(formula), value) if is_angle else 0
                turned = formula + 2 * turns * sympy.pi
                if self._branch.holds([(self._known.term(turned), value)]):
                    return turned
        return None

    def _take_logarithm(self, relation: Poly, wanted: frozenset[int]) -> bool:
        """a exp(p) + b exp(q) = 0 becomes p − q = log(−b/a)."""
        field, terms = self._field, [(self._field.zero, relation)]
        for i in sorted(wanted):
            terms = [
                (exponent + field.number(k) * self._known.arguments(i)[0], coefficient)
                for exponent, poly in terms
                for k, coefficient in enumerate(coefficients(poly, field.ring.gen(i)))
                if not is_zero(field, coefficient)
            ]
        if len(terms) != 2:
            return False
        (p, a), (q, b) = terms
        logarithm = sympy.log(self._write(Quotient.reduced(-b, a)))
        self._add(p - q - self._known.named(logarithm))
        return True

    def _accept(self, position: int, candidates: Iterator[Expr]) -> bool:
        """Take the first that is right on the branch, and tie a function to its argument."""
        field, known = self._field, self._known
        generator = field.generators[position]
        is_angle = generator.kind == "angle"
        value = field.term(known.arguments(position)[0]) if is_angle else generator.term
        if (formula := self._matching(candidates, value, is_angle)) is None:
            return False
        name = known.learn(generator.term, formula, value)
        if isinstance(formula, sympy.atan2):
            a, b = formula.args
            length = sympy.sqrt(known.quantities.name(a**2 + b**2))
            self._lengths[a * sympy.sin(name), b * sympy.cos(name)] = length
        if is_angle:
            self._add(known.arguments(position)[0] - known.named(name))
        elif len(generator.term.args) == 1 and generator.term.op not in ("pow", "Abs"):
            unknown, [argument] = sympy.Dummy(), generator.term.args
            inverses = peeled(apply(generator.term, [unknown]), name, unknown)
            if (inverse := self._matching(inverses, argument, False)) is not None:
                self._add(known.arguments(position)[0] - known.named(inverse))
        return True


def _at(function: Quotient, point: Mapping[int, int]) -> Quotient:
    if (below := function.den.subs(point)).is_zero():
        raise TooHard
    return Quotient.reduced(function.num.subs(point), below)
