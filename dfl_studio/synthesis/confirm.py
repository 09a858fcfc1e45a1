"""Checking an answer afresh: at another point, at twice the precision, from its formulas."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from sympy import Dummy, Expr, Mul

from dfl_studio.errors import InputError
from dfl_studio.extension.atlas import Analyses
from dfl_studio.extension.objects import Extension
from dfl_studio.geometry.numeric.balls import NotReal, now
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.geometry.numeric.sample import Kernel
from dfl_studio.geometry.numeric.tangent import Singular
from dfl_studio.geometry.terms.term import Term
from dfl_studio.geometry.terms.translate import to_term
from dfl_studio.synthesis.result import Compensator, NormalForm
from dfl_studio.system import System


def second_opinion(model: Model, attempt: int = 0) -> Analyses:
    purpose = f"confirm {attempt}"
    return Analyses(Kernel(model.chart, model.point(purpose), f"{model.seed} {purpose}", care=2))


def reaches_goal(analyses: Analyses, extension: Extension, outputs: Sequence[Term] = ()) -> bool:
    """Whether an object is linearizable there, or gives ``outputs`` a vector relative degree."""
    if outputs:
        whole = analyses.structure(extension.chart)
        return whole.on_flag(lambda flag: flag.vector_relative_degree(list(outputs))) is not None
    return all(part.linearizable for part in analyses.parts(extension.chart))


def closed_loop(system: System, compensator: Compensator, **fields: object) -> System:
    """The plant behind a compensator that has no constraints."""
    plant = (rate.xreplace(dict(compensator.feedback)) for rate in system.dynamics)
    return System(
        (*system.states, *compensator.states),
        compensator.inputs,
        (*plant, *(compensator.dynamics[z] for z in compensator.states)),
        system.parameters,
        time=system.time,
        signals=system.signals,
        constraints=system.constraints,
        **fields,  # type: ignore[arg-type]
    )


def _formulas_hold(extension: Extension, compensator: Compensator) -> bool:
    """Along the sample trajectory, the printed equations are those of the extension."""
    model, terms = extension.model, extension.model.terms
    rates = dict(zip(extension.chart.states, extension.chart.rates, strict=True))
    pairs = [(model.symbols[u], value) for u, value in compensator.feedback.items()]
    pairs += [(rates[extension.scope[z]], value) for z, value in compensator.dynamics.items()]
    pairs += [(terms.zero, constraint) for constraint in compensator.constraints]
    return _equal(model, [(term, extension.term(value)) for term, value in pairs])


def normal_form_holds(extension: Extension, form: NormalForm) -> bool:
    """Along the sample trajectory its chains are derivatives, and its feedback inverts them."""
    terms, known = extension.model.terms, dict(extension.scope)
    known |= {nu: extension.term(h) for nu, h in zip(form.new_inputs, form.highest, strict=True)}
    pairs = [(known[u], to_term(terms, b, known)) for u, b in (form.feedback or {}).items()]
    for chain, highest in zip(form.coordinates, form.highest, strict=True):
        written = [to_term(terms, expression, known) for expression in (*chain, highest)]
        pairs += [(terms.node("rate", data=a), b) for a, b in pairwise(written)]
    return _equal(extension.model, pairs)


def _equal(model: Model, pairs: list[tuple[Term, Term]]) -> bool:
    gaps = [model.terms.sub(a, b) for a, b in pairs]
    try:
        return model.kernel.compute(lambda sample: all(map(sample.vanishes, gaps)))
    except NotReal:
        return False


def _sharing_products(system: System) -> System:
    """The same, with a name for each factor that recurs in the rates, the commonest first.

    Terms multiply their oldest factors first, so the products then share their partial results.
    """
    counts = Counter(f for rate in system.dynamics for f in Mul.make_args(rate) if f.args)
    return replace(system, definitions={Dummy(): f for f, n in counts.most_common() if n > 1})


def _fresh_model(extension: Extension, compensator: Compensator, outputs: Sequence[Expr]) -> Model:
    """The closed loop as a new system, in the region and on the branches of the first sample."""
    model, chart = extension.model, extension.chart
    system = _sharing_products(closed_loop(model.system, compensator, suggestions=outputs))
    leaves = {extension.symbol(v): v for v in (*chart.states, *chart.inputs)}
    # A derivative that only feeds an integrator decides no branch. Its value on the first sample
    # grows as a factorial, which would cost many bits, so it is drawn afresh.
    written = {s for f in (*system.dynamics, *outputs) if f.args for s in f.free_symbols}
    leaves = {s: v for s, v in leaves.items() if v.op != "rate" or s in written}
    leaves |= {s: leaf for s, leaf in model.symbols.items() if not leaf.varies}
    leaves |= {s: extension.term(s) for s in system.signal_rates}
    here = model.kernel.compute(
        lambda sample: {s: now(sample.value(v)).mid() for s, v in leaves.items()}
    )
    # The first sample is itself a nudge away from whatever kink the operating point lies on.
    depth = model.kernel.point.centre.depth + 6
    fresh = Model(system, model.seed + 1, care=2, near=here, depth=depth)
    fresh.kernel.precision = max(fresh.kernel.precision, 2 * model.kernel.precision)
    return fresh


def confirmed(
    extension: Extension, compensator: Compensator, outputs: Sequence[Expr], linearizes: bool
) -> bool:
    """Whether ``outputs`` have a vector relative degree, and the closed loop is linearizable.

    If both are asked for, the degrees must add up to the number of states.
    """
    if not _formulas_hold(extension, compensator):
        return False
    for attempt in range(8):
        try:
            if compensator.constraints:
                loop, analyses = extension, second_opinion(extension.model, attempt)
            else:
                loop = Extension(_fresh_model(extension, compensator, outputs))
                analyses = Analyses(loop.model.kernel)
            terms = [loop.term(output) for output in outputs]
            return _holds(analyses, loop, terms, linearizes)
        except (NotReal, Singular):
            continue  # the arrows hold a root that is not real at this point
        except InputError:
            break
    return False


def _holds(analyses: Analyses, loop: Extension, outputs: list[Term], linearizes: bool) -> bool:
    if linearizes and not reaches_goal(analyses, loop):
        return False
    if not outputs:
        return True
    degrees = analyses.structure(loop.chart).on_flag(lambda f: f.vector_relative_degree(outputs))
    return degrees is not None and (not linearizes or sum(degrees) == loop.chart.dimension)
