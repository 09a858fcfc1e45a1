"""The distributions Δ_k at the sample point, and what can be read from them pointwise.

Δ_0 is spanned by the inputs and their derivatives, and Δ_(k+1) = Δ_k + [f, Δ_k]. Up to the first
one that is not involutive, Δ_k annihilates the paper's ⟨I⁽ᵏ⁾, dt⟩. Vectors hold state components.
"""

from collections.abc import Iterable
from functools import cached_property
from math import ceil
from random import Random

from flint import arb

from dfl_studio.geometry.invariants.chains import Chains
from dfl_studio.geometry.numeric.balls import NotReal, TooShort, nonzero, now
from dfl_studio.geometry.numeric.linear import Echelon, Vector, cleaned, dot
from dfl_studio.geometry.numeric.sample import Sample
from dfl_studio.geometry.numeric.tangent import Tangent
from dfl_studio.geometry.terms.chart import Chart
from dfl_studio.geometry.terms.term import Term

#: Flags kept per sample. A search revisits few objects, and each flag holds many series.
_KEPT = 200


class Flag:
    """The Δ_k of one chart: the dual, in numbers, of `Forms.ideal`.

    Along the sample δẋ = A δx + B δu, and the state directions of Δ_k are spanned by the columns of
    (A − d/dt)ʲ B at t = 0, for j < k.
    """

    def __init__(self, sample: Sample, chart: Chart) -> None:
        self.chart = chart
        self.sample = sample
        self.chains = Chains.of(sample, chart.core)
        self._degrees: dict[Term, tuple[int, Vector] | None] = {}
        self.basis = Echelon()
        #: dimensions[k] counts the state directions in Δ_k.
        self.dimensions = [0]
        #: growing[k] lists inputs whose k-th brackets span Δ_k modulo Δ_(k−1).
        self.growing = [chart.inputs]
        #: The k for which `Curvature` has seen that [Δ_k, Δ_k] lies in Δ_(k+1).
        self.isotropic: set[int] = set()
        try:
            self._grow()
        except TooShort:
            # A flag never grows faster than it did, so it needs this many levels to fill the space.
            left = ceil((chart.dimension - len(self.basis)) / len(self.growing[-1]))
            raise TooShort(terms=self.depth + left + 2) from None

    def _grow(self) -> None:
        states = self.chart.dimension
        while len(self.basis) < states:
            level = len(self.dimensions)
            grown = tuple(
                u
                for u in self.growing[-1]
                if len(self.basis) < states and self.basis.add(self.vector(u, level))
            )
            if not grown:
                break
            self.growing.append(grown)
            self.dimensions.append(len(self.basis))

    @staticmethod
    def of(sample: Sample, chart: Chart) -> "Flag":
        flags: dict[Chart, Flag] = sample.cache.setdefault(Flag, {})
        flag = flags.pop(chart, None) or Flag(sample, chart)
        flags[chart] = flag
        if len(flags) > _KEPT:
            del flags[next(iter(flags))]
        return flag

    @cached_property
    def tangent(self) -> Tangent:
        shared = self.chains.tangent
        return shared if shared.chart == self.chart else Tangent(self.sample, self.chart, shared)

    @property
    def depth(self) -> int:
        """The last level at which the flag grows."""
        return len(self.dimensions) - 1

    def vector(self, u: Term, level: int) -> Vector:
        """The direction of an input after ``level`` brackets with the drift."""
        line = self.chart.integrators[u]
        if level < len(line):
            return {line[level]: arb(1)}
        return self.chains.vector(line[-1], level - len(line) + 1)

    def level_of(self, vector: Vector) -> int | None:
        """The least k for which Δ_k holds a vector."""
        rows = self.basis.rows_needed(vector)
        if rows is None:
            return None
        return next(k for k, dimension in enumerate(self.dimensions) if dimension >= rows)

    @property
    def drift_level(self) -> int | None:
        """The least k for which Δ_k holds the velocity."""
        pairs = zip(self.chart.states, self.chart.rates, strict=True)
        return self.level_of(cleaned({x: now(self.sample.value(f)) for x, f in pairs}))

    @property
    def holds_drift(self) -> bool:
        """Whether the velocity lies among the directions in which the inputs change it."""
        return self.drift_level == 1

    def generic_form(self, level: int, random: Random) -> Vector:
        """A random one-form on the states that annihilates Δ_level."""
        rows = self.dimensions[min(level, self.depth)]
        return self.basis.generic_covector(rows, self.chart.states, random)

    def relative_degree(self, output: Term) -> tuple[int, Vector] | None:
        """κ, and the output's row of the decoupling matrix.

        κ is the least k for which dh does not annihilate Δ_k, and the row is ∂(L_f^κ h)/∂u. As in
        the paper's definition of vector relative degree, κ = 0 if h depends on an input.

        None if no input ever reaches the output, or if it is not real at the sample point.
        """
        if output not in self._degrees:
            try:
                self._degrees[output] = self._first_response(self.tangent.differential(output))
            except NotReal:
                return None
        return self._degrees[output]

    def _first_response(self, differential: Vector) -> tuple[int, Vector] | None:
        for level in range(self.depth + 1):
            if any(nonzero(dot(differential, self.vector(u, level))) for u in self.growing[level]):
                row = {u: dot(differential, self.vector(u, level)) for u in self.chart.inputs}
                return level, cleaned(row)
        return None

    def row(self, output: Term) -> Vector:
        """The output's row of the decoupling matrix, which is empty if it has none."""
        found = self.relative_degree(output)
        return {} if found is None else found[1]

    def degree(self, output: Term) -> int | None:
        found = self.relative_degree(output)
        return None if found is None else found[0]

    def vector_relative_degree(self, outputs: list[Term]) -> tuple[int, ...] | None:
        """The relative degrees, which may be zero, if the decoupling matrix has full row rank."""
        degrees, rows = [], Echelon()
        for output in outputs:
            found = self.relative_degree(output)
            if found is None or not rows.add(found[1]):
                return None
            degrees.append(found[0])
        return tuple(degrees)

    def chain_heads(self, degree: int, candidates: Iterable[Term]) -> list[Term]:
        """Those candidates, in order, that can each start an integrator chain of this length.

        Each has relative degree ``degree``, and a row of the decoupling matrix that is independent
        of those of the longer chains and of the heads before it.
        """
        rows, random = Echelon(), self.sample.random("heads")
        # The longer chains use up these rows of the decoupling matrix, whatever their outputs are.
        for _ in self.growing[degree + 1] if degree < self.depth else ():
            form = self.generic_form(degree, random)
            rows.add({u: dot(form, self.vector(u, degree + 1)) for u in self.chart.inputs})
        heads = []
        for candidate in candidates:
            if len(rows) == len(self.growing[degree]):
                break
            found = self.relative_degree(candidate)
            if found is not None and found[0] == degree and rows.add(found[1]):
                heads.append(candidate)
        return heads
