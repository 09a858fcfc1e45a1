"""A `System` made ready for the kernel: its terms, its chart and its sample points."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from random import Random

from flint import arb
from sympy import Expr, Symbol

from dfl_studio.errors import InputError
from dfl_studio.geometry.numeric.balls import working
from dfl_studio.geometry.numeric.manifold import Manifold
from dfl_studio.geometry.numeric.points import Centre, Domain, NoPoint, Point, length, middle_of
from dfl_studio.geometry.numeric.regions import Regions, other_regions
from dfl_studio.geometry.numeric.sample import Kernel
from dfl_studio.geometry.terms.chart import Chart
from dfl_studio.geometry.terms.term import Term, Terms, leaves, walk
from dfl_studio.geometry.terms.translate import to_sympy, to_term
from dfl_studio.printer import format_expression
from dfl_studio.system import System

#: With the shortest numbers, a nudge is 2^−_DEPTH of the value.
_DEPTH = 16


class Model:
    """Its points lie near the operating point, or else within about 2^−depth of ``near``."""

    def __init__(
        self,
        system: System,
        seed: int = 0,
        care: int = 1,
        near: Mapping[Expr, arb] | None = None,
        depth: int = _DEPTH,
    ) -> None:
        self.system = system
        self.seed = seed
        self.terms = terms = Terms()
        kinds = {
            "variable": (*system.states, *system.inputs),
            "parameter": system.parameters,
            "time": (system.time,) if system.time else (),
            "signal": (*system.signals, *system.signal_rates),
            "scale": tuple(map(Symbol, system.functions)),
        }
        #: The term of each coordinate of a point: a state, an input, a parameter and so on.
        self.symbols: dict[Expr, Term] = {
            s: terms.node(kind, data=s) for kind, symbols in kinds.items() for s in symbols
        }
        self._known = dict(self.symbols)
        #: The term of each ``let`` name.
        self.definitions: dict[Expr, Term] = {}
        for name, value in system.definitions.items():
            self.definitions[name] = self._known[name] = self.term(value)
        rates = []
        for state, rate in zip(system.states, system.dynamics, strict=True):
            try:
                rates.append(self.term(rate))
            except InputError as error:
                raise system.error(state, error.cause) from None
        self.chart = Chart(
            terms,
            tuple(self.symbols[x] for x in system.states),
            tuple(self.symbols[u] for u in system.inputs),
            tuple(rates),
        )
        self._constraints = {self.term(g): g for g in system.constraints}
        self.manifold = Manifold(terms, list(self._constraints)) if system.constraints else None
        self._roots = [*rates, *map(self.term, system.suggestions), *self._constraints]
        self._centre = (
            Centre(
                {
                    self.symbols[symbol]: value
                    for symbol, value in near.items()
                    if symbol in self.symbols
                },
                depth,
            )
            if near
            else self._given_centre()
        )
        unknowns = list(self.symbols.values())
        formulas = (v for v in self._centre.given.values() if isinstance(v, Term) and leaves([v]))
        self.domain = Domain([*self._roots, *unknowns, *formulas], unknowns, self.manifold)
        if self.manifold and not near:
            self._check_centre(self.manifold)
        point = self.point("search")
        if self.manifold:
            self.chart = replace(self.chart, constraints=self._independent(self.manifold, point))
        self.kernel = Kernel(self.chart, point, f"{seed} search", care)

    def _check_centre(self, manifold: Manifold) -> None:
        """Refuse an operating point that is not on the constraint set."""
        if self._centre.given.keys().isdisjoint(manifold.states):
            return
        free = (leaf for leaf in self.symbols.values() if leaf not in self._centre.given)
        draws = {leaf: Random(leaf.index).uniform(0.25, 1.25) for leaf in free}
        with working(512):
            values = middle_of(self._centre.given, draws)
        found = manifold.nearest(values, 100, self._centre.given) or values
        if missed := manifold.missed(found):
            raise self.system.error(
                self._constraints[missed],
                "the operating point is not on this constraint; give values that meet it exactly, "
                "such as sqrt(2)/2 for 0.7071, or leave one of them out",
            )

    def _independent(self, manifold: Manifold, point: Point) -> tuple[Term, ...]:
        values = {leaf: arb(value) for leaf, value in point.values.items()}
        if missed := manifold.degenerate(values):
            raise self.system.error(
                self._constraints[missed],
                "the gradient of this constraint vanishes on the set, or depends on those of the "
                "others; write it without a square or a repeated factor",
            )
        independent = manifold.independent(values)[0]
        if len(independent) == len(self.system.states):
            last = self._constraints[independent[-1]]
            cause = "the constraints fix every state, so nothing can move; is an equation missing?"
            raise self.system.error(last, cause)
        return tuple(independent)

    @cached_property
    def plain(self) -> dict[Term, arb]:
        """Zeros and ones for the constrained states that put them on their set, where any do."""
        values = {leaf: arb(value) for leaf, value in self.kernel.point.values.items()}
        return self.manifold.plain(values) if self.manifold else {}

    def require_kept(self) -> None:
        """Refuse constraints that the dynamics leave: no rank would then mean anything."""
        for term, constraint in self._constraints.items():
            rate = self.chart.lie_derivative(term)
            if not self.kernel.compute(lambda sample, rate=rate: sample.vanishes(rate)):  # type: ignore[misc]
                cause = (
                    f"the dynamics do not keep the constraint {format_expression(constraint)} = 0"
                )
                raise self.system.error(constraint, cause)

    def term(self, expression: Expr) -> Term:
        """The term of an expression in the system's own symbols."""
        return to_term(self.terms, expression, self._known)

    def _given_centre(self) -> Centre:
        """The operating point and the parameters' values.

        A formula with short coefficients that is not zero at a point with short coordinates is
        not tiny there. So the longer the numbers, the smaller the nudges.
        """
        system = self.system
        pairs = {**system.values, **system.operating_point}.items()
        given = {self.symbols[symbol]: self.term(value) for symbol, value in pairs}
        return Centre(given, _DEPTH + length([*self._roots, *given.values()]), steady=True)

    def point(self, purpose: str) -> Point:
        """A random point where the system is smooth, on the centre's own side of every kink."""
        try:
            return self.domain.point(Random(f"{self.seed} {purpose}"), self._centre)
        except NoPoint as failure:
            raise self._explain(failure) from None

    def at(self, point: Point, purpose: str) -> "Model":
        """The same terms, sampled at another point."""
        moved = copy(self)
        moved.kernel = Kernel(self.chart, point, f"{self.seed} {purpose}")
        return moved

    @cached_property
    def regions(self) -> Regions:
        """The other regions that the operating point and the parameters' values leave open."""
        home = self.kernel.point
        return other_regions(self.domain, Random(self.seed), home, home.centre)

    def _explain(self, failure: NoPoint) -> InputError:
        system = self.system
        if failure.term in self._constraints:
            return system.error(
                self._constraints[failure.term],
                "no state was found that meets this constraint and the others, so they seem to "
                "contradict each other. If there is one, give it on a 'point:' line, and write the "
                "constraint without a repeated factor",
            )
        pairs = zip(system.states, self.chart.rates, strict=True)
        state = next((x for x, f in pairs if failure.term in walk([f])), system.states[0])
        culprit = format_expression(to_sympy(failure.term, {}))[:120]
        fault = (
            "is of a size that can be computed with" if failure.extreme else "is real and smooth"
        )
        return system.error(
            state,
            f"no point was found where {culprit} {fault}. If there is one, give it on a line "
            f"such as 'point: {state} = 1'",
        )
