"""The systems that a system prolongs.

If an input u drives one state x and nothing else, x can serve as the input in its place. The
smaller system has the same trajectories, so it is linearizable exactly when the larger one is.
"""

from collections.abc import Iterator
from dataclasses import replace

from dfl_studio.extension.atlas import Analyses
from dfl_studio.geometry.numeric.sample import Sample
from dfl_studio.geometry.terms.chart import Chart
from dfl_studio.geometry.terms.term import leaves


def with_fewer_integrators(analyses: Analyses) -> Iterator[Analyses]:
    """The system, then those that it prolongs. They have the same trajectories and obstructions."""
    yield analyses
    kernel = analyses.kernel
    for stripped in kernel.compute(_without_integrators):
        yield Analyses(kernel, stripped)


def _without_integrators(sample: Sample) -> list[Chart]:
    """The system stripped as far as it stays affine in its inputs, and then as far as it goes."""
    charts = [sample.base]
    for affine in (True, False):
        chart = charts[-1]
        while (smaller := _without_integrator(sample, chart, affine)) is not None:
            chart = smaller
        if chart is not charts[-1]:
            charts.append(chart)
    return charts[1:]


def _without_integrator(sample: Sample, chart: Chart, affine: bool) -> Chart | None:
    """A state can become an input if some input drives it and nothing else."""
    rates = dict(zip(chart.states, chart.rates, strict=True))
    bound = leaves(chart.constraints)
    for u in chart.inputs:
        driven = [x for x, rate in rates.items() if u in chart.terms.variables(rate)]
        alone = len(driven) == 1 < len(rates) and driven[0] not in bound
        if alone and u in sample.gradient(rates[driven[0]]):
            rest = {x: rate for x, rate in rates.items() if x is not driven[0]}
            inputs = tuple(driven[0] if v is u else v for v in chart.inputs)
            products = (pair for rate in rest.values() for pair in sample.hessian(rate))
            if not (affine and any(a in inputs and b in inputs for a, b, _ in products)):
                return replace(chart, states=tuple(rest), inputs=inputs, rates=tuple(rest.values()))
    return None
