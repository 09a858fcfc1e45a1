"""The motion near which a parametrization is to hold, and the checks of formulas on it.

Flat outputs determine the states only locally: a quadrotor follows the same path upside down with
negative thrust. So every sign and every root is chosen on a sample that starts a small random nudge
away from the operating point, or from a steady motion.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from random import Random

from flint import arb

from dfl_studio.extension.atlas import Atlas
from dfl_studio.geometry.numeric.balls import Imprecise, NotReal, nonzero, now
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.geometry.numeric.newton import Values
from dfl_studio.geometry.numeric.place import Place
from dfl_studio.geometry.numeric.points import Centre, NoPoint
from dfl_studio.geometry.numeric.sample import Kernel, Sample
from dfl_studio.geometry.numeric.steady import steady_motions
from dfl_studio.geometry.terms.term import Term

#: A nudge is about 2^−_DEPTH of the value, and two values are equal if they share _BITS bits.
_DEPTH, _BITS = 12, 128


def _centres(atlas: Atlas) -> Iterator[Values]:
    """A steady motion supplies what the operating point leaves out."""
    model, point = atlas.model, atlas.operating_point
    if point is None:
        yield from steady_motions(model)
        return
    given = {model.symbols[symbol] for symbol in model.system.operating_point}
    given.update(model.manifold.states if model.manifold else ())
    if not given.issuperset(model.chart.variables):
        for values in steady_motions(model):
            yield values | {leaf: point.values[leaf] for leaf in given}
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
            with suppress(NoPoint):
                self.kernel = self._near(centre, length)

    def _near(self, centre: Values, length: int) -> Kernel:
        model = self.model
        middle = {leaf: value.mid() for leaf, value in centre.items() if value.is_finite()}
        # Newton's method leaves a rounding error in place of zero, which is no scale for a nudge.
        middle |= {leaf: arb(0) for leaf in middle if 0 in centre[leaf]}
        seed = f"{model.seed} motion"
        point = model.domain.point(Random(seed), Centre(middle, _DEPTH, steady=True))
        return Kernel(model.chart, point, seed, length=length)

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

    def turns(self, a: Term, b: Term) -> int:
        """The nearest number of whole turns from one angle to another."""
        gap = self.model.terms.sub(b, a)
        return round(self.kernel.compute(lambda s: float(now(s.value(gap)) / (2 * arb.pi()))))
