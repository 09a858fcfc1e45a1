"""Ranks at one given point, where they may be lower than the generic ones.

Along the motion through the point δẋ = A δx + B δu. The columns of (A − d/dt)ʲ B, j < k, span the
state directions of Δ_k there, and an output h of relative degree κ has the row
dh·(A − d/dt)^(κ−1) B in the decoupling matrix. Unlike on a random sample, an entry that is zero
now need not stay zero, so none is left out.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from math import factorial

from flint import arb

from dfl_studio.geometry.budget import checkpoint
from dfl_studio.geometry.numeric.balls import Imprecise, NotReal, TooShort, now, rate, working
from dfl_studio.geometry.numeric.linear import Echelon, Vector, dot
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.geometry.numeric.points import Point
from dfl_studio.geometry.numeric.sample import Sample, SeriesRow
from dfl_studio.geometry.numeric.tangent import accumulate
from dfl_studio.geometry.terms.chart import Chart
from dfl_studio.geometry.terms.term import Term


def precision_of(model: Model) -> int:
    """The bits with which a special point is examined."""
    return 2 * model.kernel.precision


class _Motion(Sample):
    """The solution through a point, under inputs whose derivatives are given or else zero."""

    def __init__(self, base: Chart, values: Mapping[Term, arb], length: int) -> None:
        self._signals = {}
        for position, u in enumerate(base.inputs):
            coefficients, derivative = [], u
            for order in range(length):
                coefficients.append(values.get(derivative, arb(0)) / factorial(order))
                derivative = base.terms.node("rate", data=derivative)
            self._signals[f"input {position}"] = coefficients
        leaves = {leaf: value for leaf, value in values.items() if leaf.op != "rate"}
        # The point lies on the constraint set already, and must not be moved.
        super().__init__(replace(base, constraints=()), Point(leaves, 0), "", length)

    def signal(self, purpose: str) -> list[arb]:
        return self._signals[purpose]

    def directions(self, chart: Chart, level: int) -> dict[Term, Vector]:
        """Each input's direction after ``level`` brackets with the drift."""
        if chart not in self.cache:
            rows = [chart.partials(f).items() for f in chart.rates]
            jacobian = [{v: self.series(d) for v, d in row} for row in rows]
            one = self.series(chart.terms.one)
            self.cache[chart] = jacobian, [{u: {u: one} for u in chart.inputs}]
        jacobian, levels = self.cache[chart]
        while len(levels) <= level:
            levels.append({u: _bracket(chart, jacobian, v) for u, v in levels[-1].items()})
        return {u: {x: now(c) for x, c in vector.items()} for u, vector in levels[level].items()}

    def differential(self, chart: Chart, term: Term) -> Vector:
        """`NotReal` unless the term is smooth here."""
        self.value(term)
        return {v: now(self.value(d)) for v, d in chart.partials(term).items()}


def _bracket(chart: Chart, jacobian: list[SeriesRow], vector: SeriesRow) -> SeriesRow:
    checkpoint()
    image: SeriesRow = {}
    for x, row in zip(chart.states, jacobian, strict=True):
        for v, entry in row.items():
            if v in vector:
                accumulate(image, x, entry * vector[v])
        if x in vector:
            accumulate(image, x, -rate(vector[x]))
    return image


class Place:
    """A value for each state, input and parameter, and for any derivatives of the inputs.

    Each test is true only if ball arithmetic proves it for every point that the balls hold. It is
    false wherever a formula that it needs is not real and smooth.
    """

    def __init__(self, model: Model, values: Mapping[Term, arb]) -> None:
        self._model = model
        self._values = values
        self._precision = precision_of(model)
        self._length = 0
        self._motion: _Motion | None = None

    def _holds(self, test: Callable[[_Motion], bool], length: int = 2) -> bool:
        while True:
            if length > self._length:
                self._length, self._motion = length, None
            try:
                with working(self._precision, self._length):
                    if self._motion is None:
                        self._motion = _Motion(self._model.chart, self._values, self._length)
                    return test(self._motion)
            except TooShort:
                length = self._length + 2
            except (NotReal, Imprecise):
                return False

    def equal(self, pairs: Iterable[tuple[Term, Term]]) -> bool:
        """Whether the terms are defined, and no pair is seen to differ."""
        listed = list(pairs)
        return self._holds(
            lambda motion: all(
                now(motion.value(a)).overlaps(now(motion.value(b))) for a, b in listed
            )
        )

    def spans(self, chart: Chart, dimensions: Sequence[int]) -> bool:
        """Whether each Δ_k has ``dimensions[k]`` state directions."""

        def test(motion: _Motion) -> bool:
            basis = Echelon()
            for level, dimension in enumerate(dimensions[1:], 1):
                for vector in motion.directions(chart, level).values():
                    if len(basis) < dimension:
                        basis.add(vector)
                if len(basis) < dimension:
                    return False
            return _solvable(motion, chart)

        return self._holds(test, len(dimensions) + 1)

    def decouples(self, chart: Chart, degrees: Sequence[tuple[Term, int]]) -> bool:
        """Whether outputs with these relative degrees have a decoupling matrix of full row rank."""

        def test(motion: _Motion) -> bool:
            rows = Echelon()
            for output, degree in degrees:
                slope = motion.differential(chart, output)
                directions = motion.directions(chart, degree)
                if not rows.add({u: dot(slope, vector) for u, vector in directions.items()}):
                    return False
            return _solvable(motion, chart)

        return self._holds(test, max((degree for _, degree in degrees), default=0) + 2)


def _solvable(motion: _Motion, chart: Chart) -> bool:
    """By the implicit function theorem, each tie defines its input if this raises nothing."""
    for tie in chart.ties:
        motion.value(tie.state)
        motion.differential(chart, tie.replaced)
    return True
