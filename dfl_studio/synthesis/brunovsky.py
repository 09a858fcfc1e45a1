"""Flat outputs of one linearizable subsystem, its Brunovský form and its singular set.

Under (Inv) and (Con), a chain of length κ starts at a first integral h of ⟨I⁽ᵏ⁾, dt⟩, k = κ − 1.
The h, L_f h, …, L_f^(κ−1) h of all chains are coordinates, and with the new inputs ν = L_f^κ h the
system is linear. This holds where the decoupling matrix ∂ν/∂u is invertible.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from math import inf

import sympy
from sympy import Expr, Symbol

from dfl_studio.errors import InputError
from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.objects import Extension, Output
from dfl_studio.extension.written import added_states, input_outputs, within
from dfl_studio.geometry.algebra.angles import joint_angles
from dfl_studio.geometry.algebra.coarser_fields import LocalField, LooseField
from dfl_studio.geometry.algebra.fraction import Quotient
from dfl_studio.geometry.algebra.readable import Writer, complexity
from dfl_studio.geometry.algebra.spans import (
    ExactRow,
    determinant,
    primitive,
    rank_conditions,
    relations,
)
from dfl_studio.geometry.budget import TooHard
from dfl_studio.geometry.exterior.forms import Forms
from dfl_studio.geometry.exterior.grouped import grouped_series, write_groups
from dfl_studio.geometry.exterior.linkages import positions
from dfl_studio.geometry.invariants.structure import Structure
from dfl_studio.geometry.numeric.balls import NotReal
from dfl_studio.geometry.numeric.place import Place
from dfl_studio.geometry.terms.term import Term, leaves, walk
from dfl_studio.synthesis.allowance import Allowance
from dfl_studio.synthesis.logarithms import with_plain_logarithms
from dfl_studio.synthesis.primitives import integrate
from dfl_studio.synthesis.result import Form
from dfl_studio.synthesis.singularities import is_swollen, poles, tidy
from dfl_studio.synthesis.textbook import as_in_a_textbook
from dfl_studio.synthesis.unsolved import with_integral_signs

#: Choices of flat outputs that are compared in numbers, and then in formulas.
_MOST_CHOICES, _MOST_WRITTEN = 24, 6
#: Terms in a normal form for each second allowed. Writing a larger one out would take them all.
_TERMS_PER_SECOND = 200
#: Where little cancels, a flag that has taken this many terms only goes on swelling.
_MOST_LOOSE_TERMS = _MOST_GROUPED_TERMS = 400_000
#: The search for an integral sign comes last, so the flag is known by then or is too large.
_MOST_UNSOLVED_TERMS = 100_000
#: What can be left out for time, as a remark names it.
OUTPUTS, SINGULAR_SET = "the flat outputs", "the singular set"
NORMAL_FORM, FEEDBACK = "the normal form", "the linearizing feedback"
PFAFFIAN_SYSTEMS = "the Pfaffian systems"


@dataclass(frozen=True)
class Chain:
    """An output and the length of its chain of integrators."""

    expression: Expr
    term: Term
    length: int


class Brunovsky:
    """Each property is None where its formulas outgrow their size, or their share of the time.

    With ``outputs`` given, it describes their chains, which need not cover the states.
    """

    def __init__(
        self,
        atlas: Atlas,
        extension: Extension,
        part: Structure,
        allowance: Allowance,
        outputs: Sequence[Output] = (),
    ) -> None:
        self._atlas = atlas
        self._extension = extension
        self._part = part
        self._allowance = allowance
        #: What ran out of time.
        self.late: set[str] = set()
        self._outputs = outputs
        self._derivatives: dict[Term, list[Quotient]] = {}
        #: The candidates of each relative degree, the simplest first.
        self._pools: dict[int, dict[Term, Expr]] = {}
        self._factors: dict[tuple[Chain, ...], tuple[Expr, ...] | None] = {}

    def _attempt(self, name: str, share: float, terms: float = inf) -> AbstractContextManager[None]:
        return self._allowance.attempt(share, self.late, name, terms=terms)

    @property
    def _forms(self) -> Forms:
        if self._calculus is None:
            raise TooHard
        return self._calculus

    @cached_property
    def _calculus(self) -> Forms | None:
        """None if the rates themselves are too large, which takes long to find out."""
        with suppress(TooHard):
            return self._in_short_angles()
        return None

    def _in_short_angles(self) -> Forms:
        chart, roots = self._part.chart, [o.term for o in self._outputs]
        first = joint_angles(chart, self._degree)
        return Forms(self._extension.field(chart, roots, first, kind=LocalField))

    @cached_property
    def _writer(self) -> Writer:
        return Writer(self._forms.field, self._extension.names)

    def _written(self) -> list[Output]:
        extension, chart, model = self._extension, self._part.chart, self._atlas.model
        suggested = [Output(h, model.term(h), "suggested") for h in model.system.suggestions]
        along = [step.output for step in extension.steps if step.output.origin != "pure"]
        states = [o for o in self._atlas.written if o.term in chart.states]
        found = map(self._plain, [*self._atlas.integrals.values(), *along])
        named = [*suggested, *states, *self._atlas.written, *found]
        return (
            within(chart, named) + added_states(extension, chart) + input_outputs(extension, chart)
        )

    def _plain(self, output: Output) -> Output:
        """An integral that the search has found, written as those found here are."""
        if output.origin != "closing":
            return output
        if (expression := self._tidy(output.expression)) == output.expression:
            return output
        return Output(expression, self._extension.term(expression), output.origin)

    def _tidy(self, integral: Expr) -> Expr:
        if integral.has(sympy.log):
            integral = with_plain_logarithms(self._atlas, self._extension, integral)
        return as_in_a_textbook(self._atlas.model.system, integral)

    def _degree(self, term: Term) -> int | None:
        return self._part.on_flag(lambda flag: flag.degree(term))

    def _heads(self, length: int, without: Term | None = None) -> list[Chain] | None:
        pool = self._pools[length]
        candidates = [term for term in pool if term is not without]
        heads = self._part.on_flag(lambda flag: flag.chain_heads(length, candidates))
        if len(heads) < self._part.indices.count(length):
            return None
        return [Chain(pool[term], term, length) for term in heads]

    def _integrals(self, forms: Forms, length: int) -> Iterator[tuple[Term, Expr]]:
        extension, field = self._extension, forms.field
        writer = Writer(field, extension.names)
        for found in integrate(extension, field, writer, forms.ideal(length - 1)):
            try:
                expression = self._tidy(found).as_coeff_Mul()[1]
                term = extension.term(expression)
            except (InputError, NotReal):  # a quadrature may end in a special function
                continue
            if any(power.exp.is_negative for power in expression.atoms(sympy.Pow)):
                expression = min(expression, extension.express(term), key=complexity)
            yield term, expression

    def _heads_at(self, place: Place, longer: list[Chain], length: int) -> list[Chain] | None:
        """Heads whose rows at a place are independent of those of the longer chains."""
        heads: list[Chain] = []
        for term, expression in self._pools[length].items():
            for form in (expression, *_turned_over(expression)):
                chain = Chain(
                    form, term if form is expression else self._extension.term(form), length
                )
                if self._decouple([*longer, *heads, chain], place):
                    heads.append(chain)
                    break
            if len(heads) == self._part.indices.count(length):
                return heads
        return None

    def _regular_choice(self, place: Place) -> list[Chain] | None:
        """Flat outputs that are regular at a place, sought as far afield as any are."""
        chains: list[Chain] = []
        for length in self._found:
            heads = self._find(length, partial(self._heads_at, place, chains))
            if heads is None:
                return None
            chains = chains + heads
        return chains

    def _find(self, length: int, pick: Callable[[int], list[Chain] | None]) -> list[Chain] | None:
        """Add candidates to the pool, the cheapest first, until ``pick`` finds heads in it."""
        extension = self._extension
        pool = self._pools.setdefault(length, {})
        coordinates = {
            extension.symbol(v) for v in (*extension.chart.states, *extension.chart.inputs)
        }
        later: dict[Term, Expr] = {}
        for output in self._written():
            if output.term not in pool and self._degree(output.term) == length:
                expression = extension.express(output.term)
                if extension.model.system.variables_in(expression) <= coordinates:
                    # A function of the plant's states is a better answer than one that needs z.
                    added = expression.free_symbols & set(extension.names.values())
                    (later if added and length else pool)[output.term] = expression
        if (heads := pick(length)) is not None:
            return heads
        with self._attempt(OUTPUTS, 0.2):
            for expression in positions(extension.model, self._part.chart, length):
                if self._degree(term := extension.term(expression)) == length:
                    pool.setdefault(term, expression)
                    if (heads := pick(length)) is not None:
                        return heads
        for kind in extension.field_kinds(self._part.chart):
            loose = kind is LooseField
            with self._attempt(OUTPUTS, 0.4, _MOST_LOOSE_TERMS if loose else inf):
                forms = (
                    Forms(extension.field(self._part.chart, kind=kind)) if loose else self._forms
                )
                for term, expression in self._integrals(forms, length):
                    if term not in pool and self._degree(term) == length:
                        pool[term] = expression
                        if (heads := pick(length)) is not None:
                            return heads
                break
        pool |= later
        if (heads := pick(length)) is not None:
            return heads
        with self._attempt(OUTPUTS, 0.1, _MOST_UNSOLVED_TERMS):
            ideal = self._forms.ideal(length - 1)
            for found in with_integral_signs(extension, self._writer, ideal):
                expression = self._tidy(found)
                if self._degree(term := extension.term(expression)) == length:
                    pool[term] = expression
        return pick(length)

    @cached_property
    def _found(self) -> dict[int, list[Chain] | None]:
        return {
            k: self._find(k, self._heads) for k in sorted(set(self._part.indices), reverse=True)
        }

    @cached_property
    def _candidates(self) -> list[list[Chain]]:
        """The simple choices of outputs that are regular where it matters most."""
        if self._outputs:
            express, degree = self._extension.express, self._degree
            return [[Chain(express(o.term), o.term, degree(o.term) or 0) for o in self._outputs]]
        choices = list(islice(self._choices(), _MOST_CHOICES))
        for place in self._atlas.places if len(choices) > 1 else ():
            if regular := [chains for chains in choices if self._decouple(chains, place)]:
                return self._steadiest(regular) if self._atlas.operating_point else regular
        point = self._atlas.operating_point
        if not choices or point is None or self._decouple(choices[0], point.place):
            return choices
        found = self._regular_choice(point.place) if self.can_be_regular(point.place) else None
        return [found] if found else choices

    def _steadiest(self, choices: list[list[Chain]]) -> list[list[Chain]]:
        """Almost any choice is regular at a tilted point, but a motion from there may level out."""
        for place in self._atlas.steady_places if len(choices) > 1 else ():
            if regular := [chains for chains in choices if self._decouple(chains, place)]:
                return regular
        return choices

    @cached_property
    def chains(self) -> list[Chain] | None:
        """The longest first. Of the best candidates, the one that is singular least often."""
        choices = self._candidates[:_MOST_WRITTEN]
        ranks: dict[int, tuple[int, ...]] = {}
        with self._allowance.attempt(0.2):
            for index, chains in enumerate(choices if len(choices) > 1 else ()):
                if (factors := self._singular_factors(chains)) is not None:
                    ranks[index] = self._fragility(chains, factors)
        return choices[min(ranks, key=ranks.__getitem__, default=0)] if choices else None

    def _decouple(self, chains: list[Chain], place: Place) -> bool:
        return place.decouples(self._part.chart, [(c.term, c.length) for c in chains])

    def can_be_regular(self, place: Place) -> bool:
        """Whether some flat outputs are regular there: each Δ_k has its generic dimension."""
        return bool(self._outputs) or place.spans(self._part.chart, self._part.dimensions)

    def has_regular_outputs(self, place: Place) -> bool:
        """Whether `chains` will be regular at the first of the atlas's places."""
        if not self.can_be_regular(place):
            return False
        return not self._candidates or self._decouple(self._candidates[0], place)

    def is_regular(self, place: Place) -> bool:
        """Whether the decoupling matrix or, without flat outputs, the flag has full rank there."""
        if self.chains is None:
            return self.can_be_regular(place)
        return self._decouple(self.chains, place)

    @cached_property
    def has_written_outputs(self) -> bool:
        """Whether flat outputs can be had without integrating."""
        pool, indices = [output.term for output in self._written()], self._part.indices
        return self._part.on_flag(
            lambda flag: all(len(flag.chain_heads(k, pool)) == indices.count(k) for k in indices)
        )

    def _choices(self) -> Iterator[list[Chain]]:
        found = {k: heads for k, heads in self._found.items() if heads is not None}
        if len(found) < len(self._found):
            return
        yield [chain for heads in found.values() for chain in heads]
        for length, heads in reversed(found.items()):
            seen = [heads]
            # Each other candidate gets its turn at the front.
            pool = self._pools[length]
            for term in pool:
                self._pools[length] = {term: pool[term]} | pool
                if (other := self._heads(length)) and not any(set(other) == set(s) for s in seen):
                    seen.append(other)
                    yield [chain for group in (found | {length: other}).values() for chain in group]
            self._pools[length] = pool

    def _fragility(self, chains: list[Chain], factors: Sequence[Expr]) -> tuple[int, ...]:
        size = sum(complexity(chain.expression) for chain in chains)
        at_origin = sum(not self._atlas.origin.regular(self._extension.term(f)) for f in factors)
        return sum(map(is_swollen, factors)), at_origin, len(factors), size

    def _series(self, chain: Chain, count: int = 0) -> list[Quotient]:
        """The output and its derivatives, to the ``count``-th or else until an input appears."""
        series = self._derivatives.setdefault(chain.term, [])
        while len(series) <= (count or chain.length):
            series.append(
                self._forms.rate(series[-1]) if series else self._forms.field.of(chain.term)
            )
        return series

    def _decoupling(self, chain: Chain) -> ExactRow:
        gradient = self._forms.field.gradient(self._series(chain)[-1])
        return {u: gradient[u] for u in self._part.chart.inputs if u in gradient}

    def _decoupling_by_brackets(self, chain: Chain) -> ExactRow:
        """The same up to sign, for an output whose derivatives swell."""
        field, vectors = self._forms.field, self._forms.chains(chain.length)
        partials = self._part.chart.partials(chain.term).items()
        slope = {x: field.of(d) for x, d in partials if any(x in v for v in vectors.values())}
        return self._forms.evaluate(slope, vectors)

    def _rank_factors(self, chains: list[Chain], rows: list[ExactRow]) -> tuple[Expr, ...]:
        conditions = rank_conditions(self._forms.field, rows)
        factors = [factor for condition in conditions for factor in self._writer.powers(condition)]
        return tidy([*factors, *self.poles_of(chains)])

    def poles_of(self, chains: Iterable[Chain]) -> Iterator[Expr]:
        """An angle's pole is a sum of squares, which is shorter in lowest terms."""
        for chain in chains:
            is_angle = chain.expression.has(sympy.atan2)
            for pole in poles(chain.expression):
                yield from self.factored(pole) if is_angle else [pole]

    def _singular_factors(self, chains: list[Chain]) -> tuple[Expr, ...] | None:
        key = tuple(chains)
        if key not in self._factors:
            factors = None
            with self._attempt(SINGULAR_SET, 0.4):
                factors = self._rank_factors(chains, [self._decoupling(c) for c in chains])
            self._factors[key] = factors
        return self._factors[key]

    def factored(self, expression: Expr) -> list[Expr]:
        """In the form that `singularities` have, so that a factor is not listed twice."""
        with self._allowance.attempt(0.05):
            return self._writer.powers(self._forms.field.of(self._extension.term(expression)))
        return [expression]

    @cached_property
    def singularities(self) -> tuple[Expr, ...] | None:
        """Unchecked: where the decoupling matrix drops rank or, without flat outputs, the flag."""
        if (chains := self.chains) is not None:
            if (factors := self._singular_factors(chains)) is not None:
                return factors
            with self._attempt(SINGULAR_SET, 0.2):
                return self._rank_factors(chains, list(map(self._decoupling_by_brackets, chains)))
            return None
        with self._attempt(SINGULAR_SET, 0.2):
            volume = []  # kept in factors, as the product can be too large
            for level, inputs in enumerate(self._part.on_flag(lambda flag: flag.growing)):
                vectors = self._forms.chains(level)
                minor = determinant(self._forms.field, [vectors[u] for u in inputs])
                volume += self._writer.powers(minor)
            return tidy(sympy.Mul.make_args(sympy.Mul(*volume)))
        return None

    @cached_property
    def coordinates(self) -> list[list[Expr]] | None:
        """For each chain, the output and its derivatives up to the highest."""
        if self.chains is not None:
            with self._attempt(NORMAL_FORM, 0.2):
                write = self._writer.write
                return [[c.expression, *map(write, self._series(c)[1:])] for c in self.chains]
            with self._attempt(NORMAL_FORM, 0.1, _MOST_GROUPED_TERMS):
                moving = (t for t in walk(chain.term for chain in self.chains) if t.varies)
                if any(t.op == "pow" and t.data.denominator == 2 for t in moving):
                    return [[c.expression, *self._grouped_series(c)] for c in self.chains]
            with self._attempt(NORMAL_FORM, 0.2):
                # Writing takes longest, so it waits until every derivative is known to exist.
                loose, room = [], _TERMS_PER_SECOND * max(15, self._allowance.seconds)
                for chain in self.chains:
                    loose.append(self._loose_series(chain, room))
                    room -= sum(len(derivative.num) for derivative in loose[-1][-1])
                if room < 0:
                    raise TooHard
                return [[*first, *map(writer.write, rest)] for first, writer, rest in loose]
        return None

    def _grouped_series(self, chain: Chain) -> list[Expr]:
        series = grouped_series(self._forms, self._forms.field.of(chain.term))
        return [write_groups(self._writer, groups) for groups in islice(series, chain.length)]

    def _loose_series(self, chain: Chain, room: float) -> tuple[list[Expr], Writer, list[Quotient]]:
        """Identities tend to matter in the first derivative only, and to swell the later ones."""
        extension, chart = self._extension, self._part.chart
        written = [chain.expression, *map(self._writer.write, self._series(chain, 1)[1:2])]
        start = extension.term(written[-1])
        forms = Forms(extension.field(chart, [start], kind=LooseField))
        series = [forms.field.of(start)]
        while len(series) < chain.length:
            used = (forms.field.generators[i].term for i in series[-1].generators())
            if any(v in chart.inputs for v in leaves(used)):
                raise TooHard
            # Each derivative grows by about the same factor.
            if len(series) > 1 and len(series[-1].num) ** 2 > room * max(8, len(series[-2].num)):
                raise TooHard
            series.append(forms.rate(series[-1]))
        return written[: chain.length + 1], Writer(forms.field, extension.names), series[1:]

    def feedback(self, targets: Sequence[Symbol]) -> dict[Symbol, Expr] | None:
        """The inputs that set the highest derivatives to ``targets``, if they enter linearly."""
        if self.chains is None or self.coordinates is None:
            return None
        with self._attempt(FEEDBACK, 0.2):
            field, write, inputs = self._forms.field, self._writer.write, self._part.chart.inputs
            rows: dict[object, ExactRow] = dict(enumerate(map(self._decoupling, self.chains)))
            entries = (entry for row in rows.values() for entry in row.values())
            if any(v in inputs for entry in entries for v in field.gradient(entry)):
                return None
            values = {u: field.of(u) for u in inputs}
            gaps = [
                target - write(self._series(chain)[-1] - field.dot(rows[i], values))
                for i, (chain, target) in enumerate(zip(self.chains, targets, strict=True))
            ]
            feedback = {}
            for u in inputs:
                [weights] = relations(field, rows | {u: {u: field.one}}).values()
                parts = (write(-w / weights[u]) * gaps[i] for i, w in weights.items() if i is not u)
                feedback[self._extension.symbol(u)] = sympy.Add(*parts)
            return feedback
        return None

    def assumptions(self) -> list[Expr]:
        """What the formulas worked out so far take to be positive."""
        if "_calculus" not in vars(self):
            return []
        # A formula is wrong without its assumptions, so they are not left out for time.
        with suppress(TooHard):
            field = self._forms.field
            assert isinstance(field, LocalField)
            return list(dict.fromkeys(map(self._writer.write, field.assumed)))
        return []

    def pfaffian_systems(self) -> dict[int, tuple[Form, ...]]:
        """For each index, the integrable system in which its flat outputs' differentials lie."""
        systems = {}
        for length in self._found:
            with self._attempt(PFAFFIAN_SYSTEMS, 0.1):
                forms = self._forms.ideal(max(0, length - 1)).values()
                systems[length] = tuple(write_form(self._extension, self._writer, f) for f in forms)
        return systems


def _turned_over(output: Expr) -> list[Expr]:
    """b/a for a/b, also under an arctangent or a logarithm: the same levels, but other poles."""
    if isinstance(output, sympy.atan | sympy.log):
        return [output.func(inner) for inner in _turned_over(output.args[0])]
    above, below = output.as_numer_denom()
    return [below / above] if below.free_symbols else []


def write_form(extension: Extension, writer: Writer, form: ExactRow) -> Form:
    """Scaled to have no denominators, as sin θ dx − cos θ dy."""
    coordinates = (*extension.chart.states, *extension.chart.inputs)
    cleared = primitive(writer.field, {x: form[x] for x in coordinates if x in form})
    written = {extension.symbol(x): writer.write(entry) for x, entry in cleared.items()}
    content = sympy.gcd([entry.as_content_primitive()[0] for entry in written.values()])
    scale = -content if next(iter(written.values())).could_extract_minus_sign() else content
    return {x: entry / scale for x, entry in written.items()}
