"""The two-forms dω on Δ_k, for the one-forms ω that annihilate it.

Let y_j be an input's direction after j brackets with the drift. With p the costate through ω, H the
Hessian of p·f and δ_X the variation that X starts,

    ω(∇_X y_l) = Σ_(a<l) (−d/dt)^a H(δ_X, y_(l−1−a))   at t = 0.

The y_l with l ≤ k span Δ_k, and the flag has found them already. So each direction costs one flow,
and every pair of directions only a dot product. Integrators add nothing to H, so all of this is
worked out on the chart's core.
"""

from collections.abc import Sequence
from math import factorial

from flint import arb, arb_mat, arb_poly

from dfl_studio.geometry.budget import checkpoint
from dfl_studio.geometry.invariants.flag import Flag
from dfl_studio.geometry.numeric.balls import TooShort, nonzero
from dfl_studio.geometry.numeric.hessian import Hessian, accumulate
from dfl_studio.geometry.numeric.linear import Echelon, Vector, dot, draw, rank
from dfl_studio.geometry.numeric.propagator import Propagator
from dfl_studio.geometry.numeric.sample import SeriesRow
from dfl_studio.geometry.terms.term import Term

Matrix = list[list[arb]]


class _Direction:
    """``weights`` is the sum above for this field, as from `Chains.weights`."""

    def __init__(
        self, level: int, at_point: Vector, variation: SeriesRow, weights: dict[Term, arb_poly]
    ) -> None:
        self.at_point = at_point
        self._level = level
        self._variation = variation
        self._weights = weights
        self._rows: dict[Hessian, tuple[list[arb], list[arb]]] = {}

    def rows(self, hessian: Hessian) -> tuple[list[arb], list[arb]]:
        """As X and as Y: ω(∇_X Y) is the dot product of one's first and the other's second."""
        if hessian not in self._rows:
            checkpoint()
            k, nothing = self._level, [arb(0)] * self._level
            image = hessian.times(self._variation)
            if any(series.prec < k for series in image.values()):
                raise TooShort

            def flattened(row: SeriesRow) -> list[arb]:
                padded = {v: (series.coeffs() + nothing)[:k] for v, series in row.items()}
                return [c for v in hessian.variables for c in padded.get(v, nothing)]

            self._rows[hessian] = flattened(image), flattened(self._weights)
        return self._rows[hessian]


class Curvature:
    """Random directions in one Δ_k, and dω on them."""

    def __init__(self, flag: Flag, level: int) -> None:
        if level > flag.sample.length:
            raise TooShort
        self._flag = flag
        self._level = level
        self._random = flag.sample.random(f"curvature {level}")
        self._directions: list[_Direction] = []
        self._propagator = Propagator.of(flag.chains.tangent)

    def _direction(self, lower: bool = False, lead: Term | None = None) -> _Direction:
        """A random one in Δ_k, or with ``lower`` in Δ_(k−1).

        With ``lead``, it is that input's direction modulo the level below its own.
        """
        flag, k, top = self._flag, self._level, self._level - lower
        layers = flag.growing[1 : top if lead else top + 1]
        shares = [(u, j, draw(self._random)) for j, layer in enumerate(layers, 1) for u in layer]
        signals = {u: [draw(self._random) for _ in range(k)] for u in flag.chart.inputs}
        if lead and top:
            shares.append((lead, top, arb(1)))
        elif lead:
            signals = {u: [arb(int(u is lead))] for u in flag.chart.inputs}
        start: Vector = {}
        weights: dict[Term, arb_poly] = {}
        for u, j, share in shares:
            checkpoint()
            for x, entry in flag.vector(u, j).items():
                accumulate(start, x, entry * share)
            line = flag.chart.integrators[u]
            if j >= len(line):
                for v, weight in flag.chains.weights(line[-1], j - len(line) + 1).items():
                    accumulate(weights, v, weight * share)
        return _Direction(k, start, self._flow(start, signals), weights)

    def _flow(self, start: Vector, signals: dict[Term, list[arb]]) -> SeriesRow:
        """The states of an input's integrators are the first derivatives of the core's input."""
        given = {}
        for u, line in self._flag.chart.integrators.items():
            held = [start.get(z, arb(0)) / factorial(i) for i, z in enumerate(line[:0:-1])]
            given[line[-1]] = held + signals[u]
        return self._propagator.flow(start, given, self._level)

    def _hessian(self, annihilated: int | None = None) -> Hessian:
        """For a fresh random ω that annihilates Δ_k, or the larger Δ_annihilated."""
        form = self._flag.generic_form(annihilated or self._level, self._random)
        costate = self._propagator.costate(form, self._level)
        return self._propagator.tangent.second_variation(costate)

    def _matrix(self, hessian: Hessian, count: int) -> Matrix:
        """dω on the first ``count`` directions."""
        if not hessian.variables:
            return [[arb(0)] * count for _ in range(count)]
        left, right = zip(*(d.rows(hessian) for d in self._first(count)), strict=True)
        half = arb_mat(left) * arb_mat(right).transpose()
        return (half - half.transpose()).tolist()

    def _first(self, count: int) -> list[_Direction]:
        while len(self._directions) < count:
            self._directions.append(self._direction())
        return self._directions[:count]

    def _leaves(self, level: int) -> bool:
        hessian = self._hessian(level)
        return bool(hessian.variables) and nonzero(self._matrix(hessian, 2)[0][1])

    def brackets_leave(self, level: int) -> bool:
        """Whether [Δ_k, Δ_k] fails to lie in Δ_level. With level k: Δ_k is not involutive."""
        leaves = self._leaves(level)
        if not leaves and level <= self._level + 1:
            self._flag.isotropic.add(self._level)
        return leaves

    def is_skew(self) -> bool:
        """Whether [Δ_(k−1), Δ_k] lies in Δ_k."""
        self._directions = [self._direction(lower=True)]
        return not self._leaves(self._level)

    def on_inputs(self, forms: int) -> list[Matrix]:
        """dω for some random ω, on the inputs' directions after k − 1 and then after k brackets."""
        inputs = self._flag.chart.inputs
        self._directions = [self._direction(lower, u) for lower in (True, False) for u in inputs]
        return [self._matrix(self._hessian(), 2 * len(inputs)) for _ in range(forms)]

    def half_rank(self, closed_by: Sequence[Vector] = ()) -> int:
        """Half the rank of dω for a generic ω, where the covectors ``closed_by`` vanish.

        Those must be independent on Δ_k.
        """
        hessian = self._hessian()
        extra, count = len(closed_by), 2
        while hessian.variables:
            size = count + extra
            # Bordering by the covectors restricts the form to their kernel, and adds 2 each.
            border = [[dot(c, d.at_point) for d in self._first(size)] for c in closed_by]
            matrix = self._matrix(hessian, size)
            rows = [row + [c[i] for c in border] for i, row in enumerate(matrix)]
            found = rank(rows + border) - 2 * extra
            if found < count:
                return found // 2
            count += 2 if count < 8 else count // 4 * 2
        return 0

    def defect(self) -> int:
        """The dimension of [Δ_k, Δ_k] modulo Δ_k: how many forms fail to close.

        Since dω(X, Y) = −ω([X, Y]), this is the rank of ω ↦ dω on Δ_k, and so the paper's
        integrability defect dim(I / I⁽¹⁾) of the ideal I that annihilates Δ_k.
        """
        hessians: list[Hessian] = []
        found, count = 0, 1
        while True:
            count += 1
            span = Echelon()
            for index in range(count * count):
                if index == len(hessians):
                    hessians.append(self._hessian())
                matrix = self._matrix(hessians[index], count)
                if not span.add({(i, j): matrix[i][j] for i in range(count) for j in range(i)}):
                    break
            # Once one more random direction brings no new bracket, none would.
            if len(span) == found:
                return found
            found = len(span)
