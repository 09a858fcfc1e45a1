"""Telling when two charts are the same extension.

An extension is the span of its states' differentials in the base system's jet space. We apply them
to fixed random variations of the input signal, and the reduced row echelon form of the result does
not depend on the route taken or on the coordinates. One of its entries is enough to compare.
"""

from flint import arb, arb_mat, arb_series

from dfl_studio.geometry.invariants.flag import Flag
from dfl_studio.geometry.numeric.balls import Imprecise, nonzero, rate
from dfl_studio.geometry.numeric.propagator import Propagator
from dfl_studio.geometry.numeric.sample import Sample, SeriesRow
from dfl_studio.geometry.terms.chart import Chart
from dfl_studio.geometry.terms.term import Term


class _Variation:
    """How every variable responds to one variation of the inputs, with x(0) held fixed."""

    def __init__(self, sample: Sample, index: int, propagator: Propagator, length: int) -> None:
        self._sample = sample
        self._propagator = propagator
        self._length = length
        self._signals = {
            u: sample.signal(f"variation {index} {i}")[:length]
            for i, u in enumerate(sample.base.inputs)
        }
        self._known: SeriesRow = {u: arb_series(s, prec=length) for u, s in self._signals.items()}

    def of(self, variable: Term) -> arb_series:
        sample = self._sample
        if variable not in self._known:
            nothing = arb_series([], prec=self._length)
            if variable.op == "rate":
                self._known[variable] = rate(self.of(variable.data))
            elif variable.op == "alias":
                parts = (self.of(v) * d for v, d in sample.gradient(variable.data).items())
                self._known[variable] = sum(parts, nothing)
            else:
                flow = self._propagator.flow({}, self._signals, self._length)
                self._known |= {x: flow.get(x, nothing) for x in sample.base.states}
        return self._known[variable]


def fingerprint(sample: Sample, chart: Chart) -> arb:
    """A number that two charts of the same order share only if they are the same extension."""
    added = chart.states[len(sample.base.states) :]
    if not added:
        return arb(1)
    # Each arrow differentiates at most once. Few lengths are used, so that orders share the work.
    length = min(sample.length, 7 * (len(added) // 7 + 1))
    if _Variation not in sample.cache:
        sample.cache[_Variation] = Propagator(Flag.of(sample, sample.base).tangent)
    propagator = sample.cache[_Variation]
    variations = sample.cache.setdefault((_Variation, length), [])
    while len(variations) <= len(added):
        variations.append(_Variation(sample, len(variations), propagator, length))
    square = arb_mat([[v.of(z)[0] for v in variations[: len(added)]] for z in added])
    last = arb_mat([[variations[len(added)].of(z)[0]] for z in added])
    try:
        entry = square.solve(last)[0, 0]
    except ZeroDivisionError:
        raise Imprecise from None
    if not nonzero(entry):
        raise Imprecise
    return entry
