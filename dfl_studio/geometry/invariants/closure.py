"""The involutive closure of Δ_k, which annihilates the largest integrable subsystem of H_(k+1).

The closure of some vector fields is what a driftless system with those fields can reach, and the
kernel finds that as the flag of its linearization along one random trajectory.
"""

from dataclasses import dataclass, replace

from flint import arb

from dfl_studio.geometry.budget import TooHard
from dfl_studio.geometry.invariants.curvature import Curvature
from dfl_studio.geometry.invariants.flag import Flag
from dfl_studio.geometry.numeric.balls import evaluate, now, working
from dfl_studio.geometry.numeric.linear import Vector, cleaned, draw
from dfl_studio.geometry.numeric.manifold import Manifold
from dfl_studio.geometry.numeric.sample import Kernel, Sample, Undecidable
from dfl_studio.geometry.terms.chart import Chart
from dfl_studio.geometry.terms.term import Gradient, Term, fold

#: With no more directions missing than this, the brackets in numbers cost less than in formulas.
_FEW = 2


def frozen_brackets(chart: Chart, u: Term, level: int) -> list[Gradient]:
    """ad_f^k ∂/∂u for each k up to ``level``, with the inputs held constant in f.

    Each field moves the replaced inputs too, so that it keeps the ties.
    """
    terms = chart.terms
    slopes = {tie.replaced: chart.differential(tie.replaced) for tie in chart.ties}

    def completed(field: Gradient) -> Gradient:
        along = {
            r: terms.add(*(terms.mul(d, field[v]) for v, d in row.items() if v in field))
            for r, row in slopes.items()
        }
        return {**field, **{r: entry for r, entry in along.items() if entry is not terms.zero}}

    drift = completed(chart.drift)
    chain = [completed({u: terms.one})]
    for _ in range(level):
        chain.append(terms.bracket(chain[-1], drift))
    return chain


@dataclass(frozen=True)
class Witness:
    """A random vector of some Δ_k of a system, and one of the closure of that Δ_k.

    If L arrows reach a goal, the closure of Δ_k lies in Δ_(k+L). So L is at least the number of
    levels between the two vectors.
    """

    inside: Vector
    closed: Vector
    #: The number of state directions in the closure.
    dimension: int

    def bound(self, flag: Flag, base: Chart) -> int:
        """The closure bound that this pair proves for ``flag``, of an extension of ``base``.

        If Δ_k of the base lies in Δ′_r, its closure lies in the closure of Δ′_r.
        """
        random = flag.sample.random("witness")
        added = {z: draw(random) for z in flag.chart.states[len(base.states) :]}
        inner, outer = flag.level_of(self.inside | added), flag.level_of(self.closed | added)
        return 0 if inner is None or outer is None else max(0, outer - inner)


def _start(kernel: Kernel, sample: Sample, chart: Chart) -> dict[Term, float | arb]:
    """The sample's point in a chart's variables, with the ties exact to many more bits."""
    aliases = {tie.state: tie.function for tie in chart.ties}
    free = [
        v for v in chart.variables - aliases.keys() if v.op == "rate" or v in sample.base.inputs
    ]
    values = {leaf: arb(value) for leaf, value in kernel.point.values.items()}
    values |= {v: now(sample.value(v)).mid() for v in free}
    with working(8 * kernel.precision):
        if chart.constraints:
            values = Manifold(chart.terms, chart.constraints).enclosed(values)
        known = dict(values)
        for state, function in aliases.items():
            values[state] = known[state] = fold(function, known, evaluate)
    return dict(values)


def _fills_the_space(flag: Flag, level: int) -> bool:
    """Whether it is quickly seen that the closure of Δ_level holds every direction."""
    states = len(flag.chart.states)
    if len(flag.basis) == states and not flag.chart.timed and flag.drift_level in range(level + 1):
        return True  # With the drift, it holds every bracket with it, and so the whole flag.
    missing = states - flag.dimensions[level]
    return missing <= _FEW and Curvature(flag, level).defect() == missing


def closure_witness(kernel: Kernel, sample: Sample, chart: Chart, level: int) -> Witness:
    """Its vectors are those of the sample's own point only for a chart without added states."""
    flag = Flag.of(sample, chart)
    inside = cleaned(flag.basis.generic_vector(flag.dimensions[level], sample.random("inside")))
    if _fills_the_space(flag, level):
        random = sample.random("closed")
        return Witness(inside, {x: draw(random) for x in chart.states}, len(chart.states))
    terms = chart.terms
    fields = [field for u in chart.inputs for field in frozen_brackets(chart, u, level) if field]
    speeds = tuple(terms.node("variable", data=index) for index in range(len(fields)))
    velocity = terms.combine(zip(speeds, fields, strict=True))
    moving = (*chart.states, *chart.inputs, *(tie.replaced for tie in chart.ties))
    rates = tuple(velocity.get(v, terms.zero) for v in moving)
    driftless = Chart(terms, moving, speeds, rates, constraints=chart.constraints)
    here = replace(kernel.point, values=_start(kernel, sample, chart), frozen=True)
    # With many fields the flag is shallow, and short series will do.
    length = len(moving) // len(fields) + 2
    auxiliary = Kernel(driftless, here, f"{kernel.seed} closure", length=length)
    auxiliary.precision = 2 * kernel.precision  # its vector is used in the kernel's own decisions

    def reachable(moved: Sample) -> tuple[Vector, int]:
        basis = Flag(moved, driftless).basis
        return cleaned(basis.generic_vector(len(basis), moved.random("closed"))), len(basis)

    try:
        vector, dimension = auxiliary.compute(reachable)
    except Undecidable:
        raise TooHard from None
    closed = {x: entry for x, entry in vector.items() if x in chart.states}
    return Witness(inside, closed, dimension - len(chart.inputs))
