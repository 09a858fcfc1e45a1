"""The eigenvalues of the zero dynamics at a steady motion.

Linearize there as δẋ = A δx + B δu. The feedback δu = F δx that keeps the outputs' highest
derivatives at zero leaves the kernel of their lower ones invariant. The eigenvalues are those of
A + BF on that kernel: the transmission zeros.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb_mat, arb, arb_mat

from dfl_studio.geometry.numeric.balls import working
from dfl_studio.geometry.numeric.jets import Jets
from dfl_studio.geometry.numeric.linear import Echelon
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.geometry.numeric.newton import Values, evaluated, settle
from dfl_studio.geometry.numeric.operating import OperatingPoint
from dfl_studio.geometry.numeric.steady import nearest_to_zero
from dfl_studio.geometry.terms.chart import Chart
from dfl_studio.geometry.terms.term import Term, leaves

_PRECISION, _TRUSTED = 1024, 200


@dataclass(frozen=True)
class Rest:
    values: dict[Term, float]
    poles: list[complex]
    #: The rate of each output. It is not zero where a vehicle travels.
    speeds: list[float]


def rest_with_poles(
    model: Model, chart: Chart, chains: list[list[Term]], held: list[tuple[Term, Term]]
) -> Rest | str:
    """Or else why there are none. Each chain is an output and its derivatives, to the highest.

    What the operating point leaves out is settled, with the outputs ``held`` at their levels.
    """
    system = model.system
    start = OperatingPoint(model, {**system.values, **system.operating_point}).values
    unset = [model.symbols[p] for p in system.parameters if p not in system.values]
    # Parameters with no value are tried at two sets of values, as they may not matter.
    other = {p: start[p] * (9 + n) / 7 for n, p in enumerate(unset)}
    given = [model.symbols[s] for s in system.operating_point]
    found, jets = [], Jets(model.chart, held=True)
    for changed in [{}, other] if unset else [{}]:
        with working(_PRECISION):
            values = start | changed
            exact = evaluated([model.term(v) for v in system.operating_point.values()], values)
            values |= dict(zip(given, exact or (), strict=False))
            if (rest := _steady(model, values, given, chains, held)) is None:
                where = "through the operating point" if given else "with the outputs at zero"
                return f"no steady motion was found {where}; give one on a 'point:' line"
            if (poles := _poles(model, chart, chains, rest)) is None:
                return "the feedback is singular at rest; give a steady motion on a 'point:' line"
            rates = [jets.expanded(chain[1]) if chain[1:] else model.terms.zero for chain in chains]
            speeds = [0.0 if 0 in rate else float(rate) for rate in evaluated(rates, rest) or ()]
        found.append(Rest({v: float(rest[v]) for v in model.chart.variables}, poles, speeds))
    first, last = found[0], found[-1]
    if any(min(abs(p - q) for q in last.poles) > 1e-9 * (1 + abs(p)) for p in first.poles):
        names = ", ".join(str(p.data) for p in unset)
        return f"they depend on the parameters; give values for {names}"
    order = (*model.chart.states, *model.chart.inputs)
    same = {v: first.values[v] for v in order if abs(first.values[v] - last.values[v]) < 1e-9}
    return Rest(same, first.poles, first.speeds)


def _steady(
    model: Model,
    values: Values,
    given: Sequence[Term],
    chains: list[list[Term]],
    held: list[tuple[Term, Term]],
) -> Values | None:
    """A point that moves only in states on which no rate and no output's slope depends."""
    base, terms = model.chart, model.terms
    slopes = (slope for chain in chains for slope in terms.gradient(chain[0]).values())
    driving = set(leaves([*base.rates, *base.constraints, *slopes]))
    rates = dict(zip(base.states, base.rates, strict=True))
    unknowns = [v for v in (*base.states, *base.inputs) if v not in given]
    start = nearest_to_zero(base.rates, unknowns, values)
    start |= model.manifold.plain(start, given) if model.manifold else {}
    balance = [*base.constraints, *(rate for x, rate in rates.items() if x in driving)]
    still = [terms.sub(output, level) for output, level in held]
    for equations in (balance + still, balance) if given else (balance + still,):
        # Given values stay as they are, so with none left this only tests them.
        if (found := settle(terms, equations, unknowns, start, _TRUSTED, 80)) is not None:
            return found
    return None


def _poles(
    model: Model, chart: Chart, chains: list[list[Term]], rest: Values
) -> list[complex] | None:
    jets, states, inputs = Jets(model.chart, held=True), chart.states, chart.inputs

    def jacobian(functions: Sequence[Term], columns: Sequence[Term]) -> arb_mat:
        rows = map(chart.partials, functions)
        slopes = [jets.expanded(row.get(v, chart.terms.zero)) for row in rows for v in columns]
        if (entries := evaluated(slopes, rest)) is None:
            raise ZeroDivisionError
        return arb_mat(len(functions), len(columns), entries)

    highest = [chain[-1] for chain in chains]
    lower = [*chart.constraints, *(term for chain in chains for term in chain[:-1])]
    try:
        feedback = jacobian(highest, inputs).solve(jacobian(highest, states))
        loop = jacobian(chart.rates, states) - jacobian(chart.rates, inputs) * feedback
        tied = Echelon(
            dict(zip(states, row, strict=True)) for row in jacobian(lower, states).tolist()
        )
        free = [x for x in states if x not in tied.pivots]
        if len(tied) < len(lower):
            return None
        follow = jacobian(lower, tied.pivots).solve(jacobian(lower, free)) if lower else None
    except ZeroDivisionError:
        return None

    def block(columns: Sequence[Term]) -> arb_mat:
        entries = [loop[states.index(x), states.index(y)] for x in free for y in columns]
        return arb_mat(len(free), len(columns), entries)

    inner = block(free) if follow is None else block(free) - block(tied.pivots) * follow
    entries = [arb(0) if 0 in entry else entry.mid() for entry in inner.entries()]
    return [
        complex(pole) for pole in acb_mat(len(free), len(free), entries).eig(algorithm="approx")
    ]
