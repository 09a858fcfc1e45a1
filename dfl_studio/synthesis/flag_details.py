"""Why an ideal of the derived flag is not integrable, and what an arrow changed in the flag.

Both start from the forms of an `ObjectReport`, so they are about exactly what a reader sees.
They cost more than the report, and no write-up asks for them.

Let D be the distribution that J = ⟨I⁽ᵏ⁾, dt⟩ annihilates. A form ω of J closes if dω ≡ 0 mod J,
which is to say that dω vanishes on D. For X and Y in D, dω(X, Y) = −ω([X, Y]). So a term of dω
that is left modulo J names two fields whose bracket leaves D.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from sympy import Expr, Symbol

from dfl_studio.extension.objects import Extension
from dfl_studio.geometry.algebra.fraction import Quotient
from dfl_studio.geometry.algebra.readable import Writer
from dfl_studio.geometry.algebra.spans import ExactRow, Span, echelon, primitive, residue
from dfl_studio.geometry.budget import attempt, checkpoint
from dfl_studio.geometry.exterior.forms import Forms
from dfl_studio.synthesis.result import Form, Ideal, ObjectReport

#: The vector field Σ coefficient·∂/∂symbol.
Vector = Mapping[Symbol, Expr]
#: The two-form Σ coefficient·da ∧ db, under the keys (a, b).
TwoForm = Mapping[tuple[Symbol, Symbol], Expr]

_SECONDS = 3


@dataclass(frozen=True)
class Failure:
    """A form ω of an ideal that does not close."""

    form: Form
    #: dω, and what is left of it modulo the ideal and dt.
    derivative: TwoForm
    remainder: TwoForm
    #: Two fields X and Y that the ideal annihilates, [X, Y], and ω([X, Y]), which is not zero.
    fields: tuple[Vector, Vector]
    bracket: Vector
    value: Expr


@dataclass(frozen=True)
class Change:
    """One level of an object's flag, in the generators of its base's as far as they serve."""

    before: Ideal
    after: Ideal
    #: The base's generators that are no longer in the ideal.
    lost: tuple[Form, ...]
    #: With ``gained``, these generate the object's ideal.
    kept: tuple[Form, ...]
    gained: tuple[Form, ...]
    #: Those kept that failed to close in the base, and close here.
    mended: tuple[Form, ...]
    #: As many of those kept or gained as the defect. No combination of them closes.
    failing: tuple[Form, ...]


class _Calculus:
    """Between the written formulas of an object and its exact ones."""

    def __init__(self, extension: Extension) -> None:
        self._extension = extension
        self.field = extension.field(extension.chart)
        self.forms = Forms(self.field)
        self._writer = Writer(self.field, extension.names)
        self.coordinates = (*extension.chart.states, *extension.chart.inputs)

    def read(self, form: Form) -> ExactRow:
        term = self._extension.term
        return {term(x): self.field.of(term(entry)) for x, entry in form.items()}

    def write(self, function: Quotient) -> Expr:
        return self._extension.model.system.abbreviate(self._writer.write(function))

    def vector(self, row: ExactRow) -> Vector:
        return {self._extension.symbol(x): self.write(row[x]) for x in self.coordinates if x in row}

    def two_form(self, row: ExactRow) -> TwoForm:
        name = self._extension.symbol
        return {(name(a), name(b)): self.write(entry) for (a, b), entry in row.items()}

    def on_pairs(self, form: ExactRow, vectors: Span) -> ExactRow:
        """dω(X, Y) for each two of some fields, where it is not zero."""
        jacobian = self.forms.jacobian(form)
        rows = {a: self.forms.contract(jacobian, vector) for a, vector in vectors.items()}
        values = {(a, b): self.field.dot(rows[a], vectors[b]) for a, b in combinations(rows, 2)}
        return {pair: value for pair, value in values.items() if value}

    def bracket(self, x: ExactRow, y: ExactRow) -> ExactRow:
        field = self.field

        def along(direction: ExactRow, vector: ExactRow) -> ExactRow:
            return {k: field.dot(field.gradient(entry), direction) for k, entry in vector.items()}

        return field.combine([(field.one, along(x, y)), (-field.one, along(y, x))])


class _Level:
    """⟨I⁽ᵏ⁾, dt⟩, from its written generators."""

    def __init__(self, calculus: _Calculus, generators: tuple[Form, ...]) -> None:
        self._calculus = calculus
        self.span = echelon(calculus.field, map(calculus.read, generators))

    @cached_property
    def _distribution(self) -> Span:
        """Its basis is dual to the differentials that are free modulo the ideal."""
        return self._calculus.forms.distribution(self.span)

    def remainder(self, form: Form) -> ExactRow:
        """dω modulo the ideal."""
        checkpoint()
        return self._calculus.on_pairs(self._calculus.read(form), self._distribution)

    def failure(self, form: Form) -> Failure | None:
        calculus, field, vectors = self._calculus, self._calculus.field, self._distribution
        if not (remainder := self.remainder(form)):
            return None
        pair = min(remainder, key=lambda ab: sum(c.size for a in ab for c in vectors[a].values()))
        x, y = sorted((primitive(field, vectors[a]) for a in pair), key=len)
        row, bracket = calculus.read(form), calculus.bracket(x, y)
        axes = {a: {a: field.one} for a in calculus.coordinates}
        return Failure(
            form,
            calculus.two_form(calculus.on_pairs(row, axes)),
            calculus.two_form(remainder),
            (calculus.vector(x), calculus.vector(y)),
            calculus.vector(bracket),
            calculus.write(field.dot(row, bracket)),
        )


def failures(extension: Extension, report: ObjectReport) -> dict[int, list[Failure]]:
    """For each ideal, by its index, as many of its obstructions as a few seconds allow."""
    found: dict[int, list[Failure]] = {}
    with attempt(_SECONDS):
        calculus = _Calculus(extension)
        for ideal in report.flag:
            if ideal.generators and ideal.obstructions:
                level = _Level(calculus, ideal.generators)
                for failure in filter(None, map(level.failure, ideal.obstructions)):
                    found.setdefault(ideal.index, []).append(failure)
    return found


def levels(base: ObjectReport, report: ObjectReport) -> list[tuple[Ideal, Ideal]]:
    """The ideals of two flags, in pairs. A flag that has stopped stays at its last ideal."""

    def at(flag: tuple[Ideal, ...], k: int) -> Ideal:
        if k < len(flag):
            return flag[k]
        last = flag[-1]
        if last.generators is None and last.dimension != 0:  # It was cut short.
            return Ideal(k, None, None)
        return Ideal(k, last.dimension, last.defect, last.generators, last.obstructions)

    depth = max(len(base.flag), len(report.flag))
    return [(at(base.flag, k), at(report.flag, k)) for k in range(depth)]


def changes(extension: Extension, base: ObjectReport, report: ObjectReport) -> dict[int, Change]:
    """By index, for the levels that can be compared in a few seconds.

    π keeps the base's states, so the base's forms are forms on the extension as they stand.
    """
    found: dict[int, Change] = {}
    with attempt(_SECONDS):
        calculus = _Calculus(extension)
        for before, after in levels(base, report):
            if change := _change(calculus, before, after):
                found[after.index] = change
    return found


def _change(calculus: _Calculus, before: Ideal, after: Ideal) -> Change | None:
    if before.generators is None or after.generators is None:
        return None
    field, level = calculus.field, _Level(calculus, after.generators)

    def independent(forms: list[Form], rows: list[ExactRow]) -> tuple[Form, ...]:
        """The forms whose rows are no combination of those before them."""
        span, chosen = Span(), []
        for form, row in zip(forms, rows, strict=True):
            if rest := residue(field, row, span):
                span = echelon(field, [*span.values(), rest])
                chosen.append(form)
        return tuple(chosen)

    kept = [f for f in before.generators if not residue(field, calculus.read(f), level.span)]
    offered = [*kept, *after.generators]
    basis = list(independent(offered, list(map(calculus.read, offered))))
    remainders = [level.remainder(form) if after.defect else {} for form in basis]
    failing = independent(basis, remainders)
    if (len(basis), len(failing)) != (after.dimension, after.defect):
        return None  # The formulas have missed an identity.
    closing = (form for form, rest in zip(kept, remainders, strict=False) if not rest)
    return Change(
        before,
        after,
        lost=tuple(form for form in before.generators if form not in kept),
        kept=tuple(kept),
        gained=tuple(basis[len(kept) :]),
        mended=tuple(form for form in closing if form in (before.obstructions or ())),
        failing=failing,
    )
