"""Solutions of a linearized system and of its adjoint, one Taylor coefficient after another.

The coefficients of A and B are kept as matrices, because flint multiplies those many times faster
than it does short series.
"""

from collections.abc import Mapping, Sequence

from flint import arb, arb_mat, arb_series

from dfl_studio.geometry.budget import checkpoint
from dfl_studio.geometry.numeric.balls import TooShort
from dfl_studio.geometry.numeric.linear import Vector
from dfl_studio.geometry.numeric.sample import SeriesRow
from dfl_studio.geometry.numeric.tangent import Tangent
from dfl_studio.geometry.terms.term import Term


class Propagator:
    """It is dense, so keep few of them."""

    def __init__(self, tangent: Tangent) -> None:
        self.tangent = tangent
        self._states, self._inputs = tangent.chart.states, tangent.chart.inputs
        #: The coefficients of A and of B that have been needed, or None where they are zero.
        self._a: list[arb_mat | None] = []
        self._b: list[arb_mat | None] = []

    @staticmethod
    def of(tangent: Tangent) -> "Propagator":
        """Only the latest is kept."""
        cache = tangent.sample.cache
        if Propagator not in cache or cache[Propagator].tangent is not tangent:
            cache[Propagator] = Propagator(tangent)
        return cache[Propagator]

    def _coefficient(self, columns: Sequence[Term], power: int) -> arb_mat | None:
        place, matrix = {v: j for j, v in enumerate(columns)}, None
        for i, (row, _) in enumerate(self.tangent.jacobian.values()):
            for v in row.keys() & place.keys():
                entry = row[v]
                is_series = type(entry) is arb_series
                if is_series and entry.prec <= power:
                    raise TooShort
                if power < (len(entry) if is_series else 1):
                    if matrix is None:
                        matrix = arb_mat(len(self._states), len(columns))
                    matrix[i, place[v]] = entry[power] if is_series else entry
        return matrix

    def _prepare(self, length: int) -> None:
        for power in range(len(self._a), length - 1):
            checkpoint()
            a, b = (self._coefficient(columns, power) for columns in (self._states, self._inputs))
            self._a.append(a)
            self._b.append(b)

    def flow(self, start: Vector, signals: Mapping[Term, Sequence[arb]], length: int) -> SeriesRow:
        """The completed solution of δẋ = A δx + B δu, given the Taylor coefficients of δu."""
        self._prepare(length)
        inputs, count = self._inputs, len(self._states)
        given = [arb_mat(len(inputs), 1, [signals[u][k] for u in inputs]) for k in range(length)]
        terms = [arb_mat(count, 1, [start.get(x, 0) for x in self._states])]
        for k in range(1, length):
            checkpoint()
            pairs = (*_convolved(self._a, terms), *_convolved(self._b, given[:k]))
            terms.append(sum((m * term for m, term in pairs), arb_mat(count, 1)) / k)
        series = {u: arb_series(signals[u][:length], prec=length) for u in inputs}
        return self.tangent.complete(series | self._series(terms))

    def costate(self, start: Vector, length: int) -> SeriesRow:
        """The solution of ṗ = −pA."""
        self._prepare(length)
        count = len(self._states)
        terms = [arb_mat(1, count, [start.get(x, 0) for x in self._states])]
        for k in range(1, length):
            checkpoint()
            parts = (term * m for m, term in _convolved(self._a, terms))
            terms.append(sum(parts, arb_mat(1, count)) / -k)
        return self._series(terms)

    def _series(self, terms: list[arb_mat]) -> SeriesRow:
        rows = zip(*(term.entries() for term in terms), strict=True)
        solution = (arb_series(list(row), prec=len(terms)) for row in rows)
        return {x: series for x, series in zip(self._states, solution, strict=True) if len(series)}


def _convolved(
    matrices: list[arb_mat | None], terms: list[arb_mat]
) -> list[tuple[arb_mat, arb_mat]]:
    """The pairs whose products add up to the last known coefficient of a product of series."""
    return [(m, term) for m, term in zip(matrices, reversed(terms), strict=False) if m is not None]
