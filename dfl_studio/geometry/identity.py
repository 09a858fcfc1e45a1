"""Telling when two charts are the same extension.

An extension is the span of its states' differentials in the base system's jet space. We apply them
to fixed random variations of the input signal, and the reduced row echelon form of the result does
not depend on the route taken or on the coordinates. One of its entries is enough to compare.
"""

from flint import arb, arb_mat, arb_series

from dfl_studio.geometry.balls import Imprecise, nonzero, rate
from dfl_studio.geometry.chart import Chart
from dfl_studio.geometry.flag import Flag
from dfl_studio.geometry.sample import Row, Sample
from dfl_studio.geometry.terms import Term


class _Variation:
    """How every variable responds to one variation of the inputs, with x(0) held fixed."""

    def __init__(self, sample: Sample, index: int) -> None:
        self._sample = sample
        self._known: Row = {
            u: arb_series(sample.signal(f"variation {index} {i}"), prec=sample.length)
            for i, u in enumerate(sample.base.inputs)
        }
        self._signals = dict(self._known)

    def of(self, variable: Term) -> arb_series:
        sample = self._sample
        if variable not in self._known:
            nothing = arb_series([], prec=sample.length)
            if variable.op == "rate":
                self._known[variable] = rate(self.of(variable.data))
            elif variable.op == "alias":
                parts = (self.of(v) * d for v, d in sample.gradient(variable.data).items())
                self._known[variable] = sum(parts, nothing)
            else:
                tangent = Flag.of(sample, sample.base).tangent
                flow = tangent.flow({}, self._signals, sample.length)
                self._known |= {x: flow.get(x, nothing) for x in sample.base.states}
        return self._known[variable]


def fingerprint(sample: Sample, chart: Chart) -> arb:
    """A number that two charts of the same order share only if they are the same extension."""
    added = chart.states[len(sample.base.states) :]
    if not added:
        return arb(1)
    variations: list[_Variation] = sample.cache.setdefault(_Variation, [])
    while len(variations) <= len(added):
        variations.append(_Variation(sample, len(variations)))
    square = arb_mat([[v.of(z)[0] for v in variations[: len(added)]] for z in added])
    last = arb_mat([[variations[len(added)].of(z)[0]] for z in added])
    try:
        entry = square.solve(last)[0, 0]
    except ZeroDivisionError:
        raise Imprecise from None
    if not nonzero(entry):
        raise Imprecise
    return entry
