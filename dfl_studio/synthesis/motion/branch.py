"""The motion near which a parametrization is to hold, and the checks of formulas on it.

Flat outputs determine the states only locally: a quadrotor follows the same path upside down with
negative thrust. So every sign and every root is chosen on a sample that starts a small random nudge
away from the operating point, or from a steady motion.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from random import Random

from flint import arb, arb_mat

from dfl_studio.extension.atlas import Atlas
from dfl_studio.geometry.numeric.balls import Imprecise, NotReal, Value, nonzero, now, working
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.geometry.numeric.newton import Values, evaluated, settle
from dfl_studio.geometry.numeric.place import Place
from dfl_studio.geometry.numeric.points import Centre, NoPoint
from dfl_studio.geometry.numeric.sample import Kernel, Sample
from dfl_studio.geometry.numeric.steady import nearest_to_zero, steady_motions
from dfl_studio.geometry.terms.term import Term, walk

#: A nudge is about 2^−_DEPTH of the value, and two values are equal if they share _BITS bits.
_DEPTH, _BITS = 12, 128
_PRECISION = 384


def _falls_over(model: Model, values: Values) -> bool:
    """Whether a negative coefficient of det(s − ∂f/∂x) shows an eigenvalue on the right."""
    chart, terms = model.chart, model.terms
    slopes = [terms.gradient(f).get(x, terms.zero) for f in chart.rates for x in chart.states]
    with working(_PRECISION):
        entries, size = evaluated(slopes, values), len(chart.states)
        return bool(entries) and any(
            c < 0 for c in arb_mat(size, size, entries).charpoly().coeffs()
        )


def _steady(model: Model) -> Iterator[Values]:
    """Steady motions, with a load below its support where the model does not say which is up.

    It does not for a vector of a given length, or in a norm, since zero is then no place to start.
    """
    chart, terms = model.chart, model.terms
    roots = [t for t in walk(chart.rates) if t.op == "pow" and t.data.denominator == 2]
    vectors = {x for t in (*roots, *chart.constraints) for x in terms.variables(t)}
    for values in steady_motions(model):
        if vectors and _falls_over(model, values):
            with working(_PRECISION):
                start = values | {x: -values[x] for x in vectors}
                rates = zip(chart.rates, evaluated(chart.rates, values) or (), strict=False)
                balance = [f for f, rate in rates if 0 in rate] + [*chart.constraints]
            start |= {v: start[v].mid() for v in chart.variables}
            other = settle(terms, balance, [*chart.states, *chart.inputs], start)
            if other is not None and not _falls_over(model, other):
                yield other
        yield values


def _centres(atlas: Atlas) -> Iterator[Values]:
    """A steady motion, or else zero, supplies what the operating point leaves out."""
    model, point = atlas.model, atlas.operating_point
    if point is None:
        yield from _steady(model)
        return
    given = {model.symbols[symbol] for symbol in model.system.operating_point}
    given.update(model.manifold.states if model.manifold else ())
    if not given.issuperset(model.chart.variables):
        for values in _steady(model):
            yield values | {leaf: point.values[leaf] for leaf in given}
        with working(_PRECISION):
            others = [v for v in (*model.chart.states, *model.chart.inputs) if v not in given]
            at_rest = nearest_to_zero(model.chart.rates, others, point.values)
        yield at_rest
    yield point.values


class Branch:
    """``is_regular`` says whether the answer is regular at a place.

    The branch is that of the first centre where it is. The formulas must then be smooth there too.
    """

    def __init__(self, atlas: Atlas, is_regular: Callable[[Place], bool], length: int) -> None:
        self.model: Model = atlas.model
        self.kernel = self.model.kernel
        self._place: Place | None = None
        centre = None
        for values in _centres(atlas):
            centre = centre or values
            if is_regular(place := Place(self.model, values)):
                centre, self._place = values, place
                break
        if centre is not None:
            seed = f"{self.model.seed} motion"
            middle = {leaf: value for leaf, value in centre.items() if value.is_finite()}
            with suppress(NoPoint):
                point = self.model.domain.point(Random(seed), Centre(middle, _DEPTH, steady=True))
                if not point.astray:
                    self.kernel = Kernel(self.model.chart, point, seed, length=length)

    def holds(self, pairs: Iterable[tuple[Term, Term]]) -> bool:
        """Whether each two are equal on the sample, and at its centre if that is regular."""
        listed = list(pairs)

        def equal(sample: Sample) -> bool:
            for a, b in listed:
                value = now(sample.value(b))
                if nonzero(gap := now(sample.value(a)) - value):
                    return False
                if not abs(gap) < (1 + abs(value)) / 2**_BITS:
                    raise Imprecise
            return True

        try:
            return self.kernel.compute(equal) and (self._place is None or self._place.equal(listed))
        except NotReal:
            return False

    def is_small(self, value: Callable[[Sample], Value]) -> bool:
        """Whether it is no larger than a nudge, as it is if it vanishes at the centre."""
        return self.kernel.compute(lambda s: bool(abs(now(value(s))) < 2 ** (4 - _DEPTH)))

    def turns(self, a: Term, b: Term) -> int:
        """The nearest number of whole turns from one angle to another."""
        gap = self.model.terms.sub(b, a)
        return round(self.kernel.compute(lambda s: float(now(s.value(gap)) / (2 * arb.pi()))))
