"""The numeric kernel: one random trajectory of a system, as Taylor series of balls."""

from collections.abc import Callable
from random import Random
from typing import Any, TypeVar

from flint import arb, arb_series

from dfl_studio.errors import DflError
from dfl_studio.geometry.budget import checkpoint
from dfl_studio.geometry.numeric.balls import (
    Imprecise,
    TooShort,
    Value,
    evaluate,
    nonzero,
    now,
    rate,
    working,
)
from dfl_studio.geometry.numeric.generic import in_motion
from dfl_studio.geometry.numeric.linear import draw
from dfl_studio.geometry.numeric.manifold import Manifold
from dfl_studio.geometry.numeric.points import Point
from dfl_studio.geometry.terms.chart import Chart
from dfl_studio.geometry.terms.term import Term, fold, walk

T = TypeVar("T")
SeriesRow = dict[Term, Value]
_MOST_BITS = 60_000


class Undecidable(DflError):
    """The numbers are too ill-conditioned to decide at any precision that we allow."""


class Sample:
    """The solution of a system through a point, under a random input signal.

    Every variable of every extension is a function of this one trajectory and its derivatives.
    """

    def __init__(self, base: Chart, point: Point, seed: str, length: int) -> None:
        self.base = base
        self.seed = seed
        self.length = length
        #: Whatever is worked out from this sample, under a key of the caller's choice.
        self.cache: dict[Any, Any] = {}
        self._gradients: dict[Term, SeriesRow] = {}
        fixed: SeriesRow = {leaf: arb(value) for leaf, value in point.values.items()}
        if base.constraints:
            fixed = Manifold(base.terms, base.constraints).enclosed(fixed)
        #: The values at t = 0 of what moves with the time alone, unless the time stands still.
        self._timed = None if point.frozen else {t: fixed.pop(t) for t in list(fixed) if t.timed}
        for position, u in enumerate(base.inputs):
            signal = self.signal(f"input {position}")
            if point.centre.steady and u in point.centre.given:
                signal = [coefficient / 2**point.centre.depth for coefficient in signal]
            fixed[u] = arb_series([fixed.get(u, signal[0]), *signal[1:]], prec=length)
        # Picard iteration: each round makes one more coefficient right.
        self._values = values = fixed | {x: arb_series([fixed[x]], prec=1) for x in base.states}
        moving, changing = set(base.states), []
        for node in walk(base.rates):
            if not moving.isdisjoint(node.args):
                moving.add(node)
                changing.append(node)
            else:
                self.value(node)
        for known in range(1, length):
            for node in changing:
                checkpoint()
                values[node] = evaluate(node, [values[a] for a in node.args])
            values |= {
                x: arb_series(self.series(f), prec=known).integral() + fixed[x]
                for x, f in zip(base.states, base.rates, strict=True)
            }
        for node in changing:
            values.pop(node, None)

    def random(self, purpose: str) -> Random:
        """Draws that repeat for a purpose, whatever else has been drawn."""
        return Random(f"{self.seed} {purpose}")

    def signal(self, purpose: str) -> list[arb]:
        """Random Taylor coefficients. A longer sample only adds to their end."""
        random = self.random(purpose)
        return [draw(random) for _ in range(self.length)]

    def value(self, term: Term) -> Value:
        return fold(term, self._values, self._evaluate)

    def _evaluate(self, term: Term, args: list[Value]) -> Value:
        if term.op == "alias":
            return self.series(term.data)
        if term.op == "rate":
            return rate(self.series(term.data))
        if term.timed and not args and self._timed is not None:
            return in_motion(self.base.terms, term, self._timed, self.length)
        return evaluate(term, args)

    def series(self, term: Term) -> arb_series:
        value = self.value(term)
        return value if type(value) is arb_series else arb_series([value], prec=self.length)

    def vanishes(self, term: Term) -> bool:
        return not nonzero(now(self.value(term)))

    def gradient(self, term: Term) -> SeriesRow:
        """The partial derivatives that are not zero, with respect to the variables written."""
        if term not in self._gradients:
            partials = self.base.terms.gradient(term).items()
            self._gradients[term] = {v: self.value(d) for v, d in partials if not self.vanishes(d)}
        return self._gradients[term]

    def hessian(self, term: Term) -> list[tuple[Term, Term, Value]]:
        """The second derivatives that are not zero, each pair of variables once."""
        key = ("hessian", term)
        if key not in self.cache:
            terms, first = self.base.terms, self.gradient(term)
            self.cache[key] = [
                (a, b, self.value(second))
                for a in first
                for b, second in terms.gradient(terms.gradient(term)[a]).items()
                if a.index <= b.index and b in first and not self.vanishes(second)
            ]
        return self.cache[key]


class Kernel:
    """Runs computations on a sample, and lengthens or sharpens the sample when they need it.

    A ball that excludes zero proves that a function is not zero. One that vanishes at the random
    point is taken to vanish identically, so every rank is the generic one.
    """

    def __init__(
        self, base: Chart, point: Point, seed: str, care: float = 1, length: int = 7
    ) -> None:
        self.base = base
        self.point = point
        self.seed = seed
        self._length = min(len(base.states) + 2, length)
        # A wide spread can cancel once in each bracket, and a decision keeps half of the bits.
        margin = 2 * max(0, point.spread - 12) * min(len(base.states) + 1, 8)
        self.precision = int(care * (320 + margin + 2 * point.closeness))
        self._keep = self.precision // 2
        self._sample: Sample | None = None

    def compute(self, task: Callable[[Sample], T]) -> T:
        while True:
            try:
                with working(self.precision, self._length, self._keep):
                    if self._sample is None:
                        self._sample = Sample(self.base, self.point, self.seed, self._length)
                    return task(self._sample)
            except TooShort as short:
                # A flag may stop short of the whole space, so its forecast is trusted only so far.
                forecast = min(short.terms, 4 * self._length)
                self._length = max(forecast, self._length + max(3, self._length // 2))
            except Imprecise:
                if self.precision > _MOST_BITS:
                    raise Undecidable("the numbers are too ill-conditioned to decide") from None
                self.precision += self.precision // 2
            self._sample = None
