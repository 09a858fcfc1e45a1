"""The derived flag in formulas. One-forms are rows over the states, and are taken modulo dt.

The system ẋ = f(x, u) is the ideal I⁽⁰⁾ = ⟨dx − f dt⟩, and I⁽ᵏ⁺¹⁾ holds the forms of I⁽ᵏ⁾ whose
exterior derivative lies in I⁽ᵏ⁾. A `Span` of rows stands for the ideal that they and dt generate.
"""

from collections.abc import Container, Iterator, Mapping
from functools import cached_property
from itertools import combinations, count

from dfl_studio.geometry.algebra.field import Field
from dfl_studio.geometry.algebra.fraction import Quotient
from dfl_studio.geometry.algebra.spans import ExactRow, Span, annihilator, echelon, subspace
from dfl_studio.geometry.terms.term import Term

#: A form's coefficients, each differentiated: the data of its exterior derivative.
Jacobian = dict[Term, ExactRow]


class Forms:
    """Calculus on the vector fields and one-forms of a chart."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self.chart = chart = field.chart
        self._ideals: list[Span] = [{x: {x: field.one} for x in chart.states}]
        self._chains: list[dict[Term, ExactRow]] = [{u: {u: field.one} for u in chart.inputs}]
        #: For each level, the brackets of its newest directions with the drift, modulo that level.
        self._steps: list[dict[Term, ExactRow]] = []

    @cached_property
    def drift(self) -> ExactRow:
        return {
            x: self.field.of(f) for x, f in zip(self.chart.states, self.chart.rates, strict=True)
        }

    @cached_property
    def _linearization(self) -> dict[Term, ExactRow]:
        return {x: self.field.gradient(f) for x, f in self.drift.items()}

    def rate(self, function: Quotient) -> Quotient:
        """The total time derivative."""
        field, gradient = self.field, self.field.gradient(function)
        moving = {
            v: field.of(field.terms.node("rate", data=v)) for v in gradient if v not in self.drift
        }
        return self._along(function, gradient, self.drift | moving)

    def _along(self, function: Quotient, gradient: ExactRow, velocity: ExactRow) -> Quotient:
        field = self.field
        total = field.dot(gradient, velocity)
        if explicit := field.in_time(function):
            total = total + explicit
            return field.zero if field.vanishes(total) else total
        return total

    def bracket(self, vector: ExactRow) -> ExactRow:
        """The state components of [vector, f], for a vector along the states or a constant one."""
        field = self.field
        pushed = {x: field.dot(row, vector) for x, row in self._linearization.items()}
        moved = {x: self.rate(entry) for x, entry in vector.items() if x in self.drift}
        return field.combine([(field.one, pushed), (-field.one, moved)])

    def derivative(self, form: ExactRow, held: bool = False) -> ExactRow:
        """The Lie derivative along the dynamics of a form on the states, maybe with inputs held."""
        field = self.field
        moved = {
            x: self._along(entry, field.gradient(entry), self.drift) if held else self.rate(entry)
            for x, entry in form.items()
        }
        pulled = ((entry, self._linearization[x]) for x, entry in form.items())
        return field.combine([(field.one, moved), *pulled])

    def _descend(self) -> None:
        field, ideal = self.field, self._ideals[-1]
        # Any basis of the newest directions will do. This one is free of the factors that pile up
        # in repeated brackets of the inputs.
        newest = self._chains[0]
        if len(self._ideals) > 1:
            newest = annihilator(field, ideal, self._ideals[-2])
        brackets = {key: self.bracket(vector) for key, vector in newest.items()}
        pairing = {p: self.evaluate(form, brackets) for p, form in ideal.items()}
        smaller = subspace(field, ideal, pairing)
        self._steps.append(
            {k: {p: row[k] for p, row in pairing.items() if k in row} for k in newest}
        )
        self._ideals.append(smaller)

    def evaluate(self, form: ExactRow, vectors: Mapping[Term, ExactRow]) -> ExactRow:
        values = {name: self.field.dot(form, vector) for name, vector in vectors.items()}
        return {name: value for name, value in values.items() if value}

    def ideal(self, level: int) -> Span:
        """H_(level+1), the annihilator of Δ_level.

        H_1 is spanned by the dx, and H_(k+1) = {ω ∈ H_k : L_f ω ∈ H_k}. This is the paper's
        ⟨I⁽ᵏ⁾, dt⟩ for k = ``level``, up to and including the first one that is not integrable.
        """
        while len(self._ideals) <= level:
            self._descend()
        return self._ideals[level]

    def chains(self, level: int) -> dict[Term, ExactRow]:
        """Each input's direction after ``level`` brackets with the drift, modulo Δ_(level−1)."""
        self.ideal(level)
        for step in self._steps[len(self._chains) - 1 : level]:
            pairs = {
                u: [(c, step[k]) for k, c in v.items() if k in step]
                for u, v in self._chains[-1].items()
            }
            self._chains.append({u: self.field.combine(pair) for u, pair in pairs.items()})
        return self._chains[level]

    def jacobian(self, form: ExactRow) -> Jacobian:
        return {x: self.field.gradient(entry) for x, entry in form.items()}

    def contract(self, jacobian: Jacobian, vector: ExactRow) -> ExactRow:
        """The one-form dω(vector, ·)."""
        field = self.field
        along = {x: field.dot(gradient, vector) for x, gradient in jacobian.items()}
        across = ((-vector[x], gradient) for x, gradient in jacobian.items() if x in vector)
        return field.combine([(field.one, along), *across])

    def distribution(self, ideal: Span) -> Span:
        """The vector fields, over states and inputs, that the forms annihilate."""
        return annihilator(self.field, ideal, (*self.chart.states, *self.chart.inputs))

    def closing(self, ideal: Span) -> Span:
        """The forms of ⟨ideal, dt⟩ whose exterior derivative lies in it: its derived ideal.

        They are the ω with dω(X, Y) = 0 for all X and Y in the ideal's `distribution`. Their
        codimension is the paper's integrability defect.
        """
        vectors = self.distribution(ideal)
        curvatures = {}
        for pivot, form in ideal.items():
            jacobian = self.jacobian(form)
            rows = {v: self.contract(jacobian, vector) for v, vector in vectors.items()}
            values = {(a, b): self.field.dot(rows[a], vectors[b]) for a, b in combinations(rows, 2)}
            curvatures[pivot] = {pair: value for pair, value in values.items() if value}
        return subspace(self.field, ideal, curvatures)

    def derived_flag(self, leading_index: int | None) -> Iterator[tuple[Span, Span]]:
        """The paper's derived flag: each ⟨I⁽ᵏ⁾, dt⟩ with its `closing` forms, until it stops.

        ``leading_index`` is k*, or None if every ideal is integrable. Below k* every form closes
        and the next ideal is H_(k+2), so no exterior derivative is taken.
        """
        ideal = self.ideal(0)
        for k in count():
            integrable = leading_index is None or k < leading_index
            closing = ideal if integrable else self.closing(ideal)
            yield ideal, closing
            smaller = self.ideal(k + 1) if integrable else self.next_derived(closing, ideal)
            if len(smaller) == len(ideal):
                return
            ideal = smaller

    def on_set(self, ideal: Span, among: Container[Term] | None = None) -> Span:
        """A basis of an ideal on the constraint set, where the constraints' differentials vanish.

        Every ideal holds those. So one form can go for each, and is chosen ``among`` these pivots.
        """
        spare = ideal if among is None else among
        rows = ({x: d for x, d in row.items() if x in spare} for row in self.field.normals)
        gone = echelon(self.field, rows)
        return {x: form for x, form in ideal.items() if x not in gone}

    def next_derived(self, closing: Span, ideal: Span) -> Span:
        """The paper's ⟨I⁽ᵏ⁺¹⁾, dt⟩, from ``ideal`` = ⟨I⁽ᵏ⁾, dt⟩ and its `closing` forms.

        Modulo I⁽ᵏ⁾, dω has a part without dt, which vanishes for the closing forms, and a part
        dt ∧ L_f ω with the inputs held. That vanishes when L_f ω lies in the ideal.
        """
        vectors = self.distribution(ideal)
        moved = {pivot: self.derivative(form, held=True) for pivot, form in closing.items()}
        images = {pivot: self.evaluate(form, vectors) for pivot, form in moved.items()}
        return subspace(self.field, closing, images)
