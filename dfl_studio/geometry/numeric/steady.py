"""Where a system is likely to be used, if nobody says: at rest, or else in steady motion.

A state is cyclic if no rate depends on it, as a position often is. In steady motion every other
state, and every input, is constant. Models are written so that their plainest motion has most
variables zero, so the search starts from zero and takes the shortest steps. Those keep any
symmetry that the start has: wings stay level, and a heading stays straight.
"""

from collections.abc import Iterator, Sequence
from functools import partial

from flint import arb

from dfl_studio.geometry.numeric.balls import working
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.geometry.numeric.newton import Values, evaluated, settle
from dfl_studio.geometry.numeric.operating import OperatingPoint
from dfl_studio.geometry.terms.term import Term

_PRECISION = 384


def steady_motions(model: Model) -> Iterator[Values]:
    """The steady motion nearest to zero, then one in which the cyclic states move, if found."""
    chart, terms = model.chart, model.terms
    generic = OperatingPoint(model, model.system.values).values
    driving = {v for f in chart.rates for v in terms.variables(f)}
    unknowns = [v for v in (*chart.states, *chart.inputs) if v in driving]
    rates = dict(zip(chart.states, chart.rates, strict=True))
    balance = [f for x, f in rates.items() if x in driving]
    balance += chart.constraints
    unknowns += [x for x in (model.manifold.states if model.manifold else ()) if x not in unknowns]
    settled = partial(settle, terms, balance, unknowns)
    with working(_PRECISION):
        rest = nearest_to_zero(chart.rates, unknowns, generic)
    rest |= model.plain
    found = settled(rest)
    if found is None and model.manifold:  # The plain point's symmetry may be one that rest lacks.
        found = settled(rest | {x: generic[x] for x in model.manifold.states})
    if found is not None:
        yield found
    with working(_PRECISION):
        rows = [terms.gradient(f) for x, f in rates.items() if x not in driving]
        speeds = {v for row in rows for v, slope in row.items() if _is_nonzero(slope, rest)}
    if speeds and (found := settled(rest | {v: generic[v] for v in speeds})) is not None:
        yield found


def _is_nonzero(term: Term, values: Values) -> bool:
    return any(0 not in value for value in evaluated([term], values) or ())


def nearest_to_zero(rates: Sequence[Term], unknowns: Sequence[Term], generic: Values) -> Values:
    """The generic point, with each variable zero that can be while the rates stay defined."""
    values = generic | dict.fromkeys(unknowns, arb(0))
    if evaluated(rates, values) is None:
        values = dict(generic)
        for v in unknowns:
            if evaluated(rates, values | {v: arb(0)}) is not None:
                values[v] = arb(0)
    return values
