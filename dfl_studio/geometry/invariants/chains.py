"""The inputs' directions after repeated brackets with the drift.

An integrator in front of an input only delays its chain by one bracket. So all pure prolongations
of a chart read their directions from that chart's chains.
"""

from math import factorial
from weakref import WeakValueDictionary

from flint import arb, arb_poly, arb_series

from dfl_studio.geometry.budget import checkpoint
from dfl_studio.geometry.numeric.balls import TooShort, nonzero
from dfl_studio.geometry.numeric.linear import Vector
from dfl_studio.geometry.numeric.sample import Sample, SeriesRow
from dfl_studio.geometry.numeric.tangent import Tangent
from dfl_studio.geometry.terms.chart import Chart
from dfl_studio.geometry.terms.term import Term


class Chains:
    """The columns of (A − d/dt)ʲ B at t = 0, as far as they are asked for."""

    def __init__(self, sample: Sample, chart: Chart) -> None:
        self.tangent = Tangent(sample, chart)
        self._weights: dict[tuple[Term, int], dict[Term, arb_poly]] = {}
        # Each bracket uses up one term, and no flag is deeper than it has states.
        self._start(min(sample.length, len(chart.states) + 2))

    @staticmethod
    def of(sample: Sample, chart: Chart) -> "Chains":
        """They are kept for as long as a flag uses them."""
        if Chains not in sample.cache:
            sample.cache[Chains] = WeakValueDictionary()
        known = sample.cache[Chains]
        return known.get(chart) or known.setdefault(chart, Chains(sample, chart))

    def _start(self, terms: int) -> None:
        inputs, one = self.tangent.chart.inputs, arb_series([1], prec=terms)
        self._terms = terms
        self._ends: dict[Term, SeriesRow] = {u: {u: one} for u in inputs}
        #: The completed fields that have been bracketed so far, as series.
        self._fields: dict[Term, list[SeriesRow]] = {u: [] for u in inputs}
        self._vectors: dict[Term, list[Vector]] = {u: [{u: arb(1)}] for u in inputs}

    def vector(self, u: Term, level: int) -> Vector:
        tangent, chain = self.tangent, self._vectors[u]
        while len(chain) <= level:
            field = tangent.complete(self._ends[u])
            try:
                image = tangent.bracket(field)
            except TooShort:
                if self._terms == tangent.sample.length:
                    raise
                self._start(tangent.sample.length)  # The flag of a prolongation is deeper.
                return self.vector(u, level)
            self._fields[u].append(field)
            self._ends[u] = {x: series for x, series in image.items() if nonzero(series[0])}
            chain.append({x: series[0] for x, series in self._ends[u].items()})
        return chain[level]

    def weights(self, u: Term, level: int) -> dict[Term, arb_poly]:
        """The functional h ↦ Σ_(a<level) (−d/dt)^a (h · y_(level−1−a)) at t = 0.

        Here y_j is the input's field after j brackets. Coefficient i of a variable's polynomial is
        the weight of coefficient i of h's series for that variable.
        """
        if (u, level) not in self._weights:
            self.vector(u, level)
            totals: dict[Term, list[arb]] = {}
            for a, field in enumerate(reversed(self._fields[u][:level])):
                checkpoint()
                factor = arb((-1) ** a * factorial(a))
                for variable, series in field.items():
                    if series.prec <= a:
                        raise TooShort
                    total = totals.setdefault(variable, [arb(0)] * level)
                    for power, coefficient in enumerate(series.coeffs()[: a + 1]):
                        total[a - power] += coefficient * factor
            self._weights[u, level] = {v: arb_poly(total) for v, total in totals.items()}
        return self._weights[u, level]
