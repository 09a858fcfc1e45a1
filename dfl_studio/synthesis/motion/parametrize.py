"""The parametrization of an answer, checked from its printed formulas alone."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from sympy import Expr, Symbol

from dfl_studio.extension.objects import Extension
from dfl_studio.geometry.algebra.angles import joint_angles
from dfl_studio.geometry.algebra.coarser_fields import RootField
from dfl_studio.geometry.budget import TooHard
from dfl_studio.geometry.terms.chart import Chart
from dfl_studio.geometry.terms.term import Term, walk
from dfl_studio.geometry.terms.translate import to_term
from dfl_studio.synthesis.motion.branch import Branch
from dfl_studio.synthesis.motion.knowledge import Knowledge
from dfl_studio.synthesis.motion.quantities import Quantities
from dfl_studio.synthesis.motion.triangular import Triangular
from dfl_studio.synthesis.result import Parametrization


def parametrize(
    extension: Extension,
    outputs: Sequence[Expr],
    indices: Sequence[int],
    branch: Branch,
    degree: Callable[[Term], int | None],
) -> Parametrization | None:
    """None if the formulas fail their check, and `TooHard` if none are found."""
    model = extension.model
    terms = list(map(extension.term, outputs))
    plain = all(model.terms.variables(h) <= model.chart.variables for h in terms)
    owner = Extension(model) if plain else extension
    quantities = Quantities(model.system, indices)
    named = [(y[0], h, term) for y, h, term in zip(quantities.outputs, outputs, terms, strict=True)]
    # An input that drives nothing is in no part, and is a flat output itself.
    values: dict[Symbol, Expr] = {h: y for y, h, _ in named if h in model.system.inputs}
    for part in owner.chart.parts:
        own = [output for output in named if model.terms.variables(output[2]) <= part.variables]
        values |= _solved(owner, part, own, quantities, branch, degree)
    found = quantities.parametrization(values)
    return found if _holds(found, terms, branch) else None


def _constants(branch: Branch) -> dict[Expr, Term]:
    return {symbol: term for symbol, term in branch.model.symbols.items() if not term.varies}


def _solved(
    owner: Extension,
    part: Chart,
    outputs: list[tuple[Symbol, Expr, Term]],
    quantities: Quantities,
    branch: Branch,
    degree: Callable[[Term], int | None],
) -> dict[Symbol, Expr]:
    plant = branch.model.chart
    variables = [v for v in (*plant.states, *plant.inputs) if v in part.variables]
    solved = {v: term for v, term in owner.solved.items() if v in part.variables}
    roots = [term for *_, term in outputs]
    written = [t for t in walk(roots) if t.op in ("sin", "cos", "tan")]
    joints = joint_angles(part, degree, roots)
    *others, last = [joints, written] if joints else [written]

    def solve(first: list[Term]) -> dict[Symbol, Expr]:
        field = RootField(branch.kernel, part, solved, roots, first, spare=8 * len(variables))
        scope = _constants(branch) | {name: term for name, _, term in outputs}
        return Triangular(Knowledge(field, quantities, scope), branch, outputs).solve(variables)

    for first in others:
        with suppress(TooHard):
            return solve(first)
    return solve(last)


def _holds(found: Parametrization, outputs: Sequence[Term], branch: Branch) -> bool:
    """With the outputs' own derivatives put in, the formulas give the states and inputs."""
    model, scope = branch.model, _constants(branch)
    for names, term in zip(found.outputs, outputs, strict=True):
        for name in names:
            scope[name], term = term, model.terms.node("rate", data=term)
    for name, formula in found.definitions.items():
        if not model.system.variables_in(formula) <= scope.keys():
            return False
        scope[name] = to_term(model.terms, formula, scope)
    values = {**found.states, **found.inputs}
    return all(
        model.system.variables_in(f) <= scope.keys() for f in values.values()
    ) and branch.holds(
        (to_term(model.terms, formula, scope), model.symbols[v]) for v, formula in values.items()
    )
