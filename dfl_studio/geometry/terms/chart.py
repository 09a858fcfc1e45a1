"""A control system, or an extension of one, in coordinates."""

from dataclasses import dataclass, field
from functools import cached_property

from dfl_studio.geometry.terms.term import Gradient, Term, Terms


@dataclass(frozen=True)
class Tie:
    """The equation state = function, which defines the input that an arrow ``replaced``."""

    state: Term
    function: Term
    replaced: Term


@dataclass(frozen=True)
class Chart:
    """States, inputs and the states' rates.

    The rates may mention replaced inputs. These stay implicit functions of the coordinates through
    the ties, so an extension never has to invert anything.
    """

    terms: Terms
    states: tuple[Term, ...]
    inputs: tuple[Term, ...]
    rates: tuple[Term, ...]
    ties: tuple[Tie, ...] = ()
    #: The chart that this one extends by an integrator in front of an input, if that is known.
    shorter: "Chart | None" = field(default=None, compare=False, repr=False)
    #: Independent functions of the states that the dynamics keep at zero.
    constraints: tuple[Term, ...] = ()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.states, self.inputs))

    @property
    def dimension(self) -> int:
        """Of the state space, which is the set where the constraints hold."""
        return len(self.states) - len(self.constraints)

    @cached_property
    def timed(self) -> bool:
        return any(
            t.timed for t in (*self.rates, *self.constraints, *(tie.function for tie in self.ties))
        )

    @cached_property
    def drift(self) -> Gradient:
        """The vector field ∂/∂t + f, with the inputs held."""
        rates = dict(zip(self.states, self.rates, strict=True))
        return rates | {self.terms.clock: self.terms.one}

    def extended(self, function: Term, replaced: Term) -> "Chart":
        """The one-fold extension that makes ``function`` a state, with its rate as an input.

        With φ = ``function``, it adds z = φ(x, u) and ż = w, and w takes the place of the input
        ``replaced``. The tie z = φ defines that input, so ∂φ/∂replaced must not be zero.
        """
        state, ties = function, self.ties
        if function is not replaced:
            state = self.terms.node("alias", data=function)
            ties = (*ties, Tie(state, function, replaced))
        rate = self.terms.node("rate", data=state)
        inputs = tuple(rate if u is replaced else u for u in self.inputs)
        shorter = self if function is replaced else None
        states, rates = (*self.states, state), (*self.rates, rate)
        return Chart(self.terms, states, inputs, rates, ties, shorter, self.constraints)

    @cached_property
    def core(self) -> "Chart":
        """What is left without the integrators that were added last."""
        return self.shorter.core if self.shorter else self

    @cached_property
    def integrators(self) -> dict[Term, tuple[Term, ...]]:
        """Each input, followed by its integrals as far as an input of the `core`."""
        if self.shorter is None:
            return {u: (u,) for u in self.inputs}
        lines = dict(self.shorter.integrators)
        lines[self.rates[-1]] = (self.rates[-1], *lines.pop(self.states[-1]))
        return lines

    @cached_property
    def _solved(self) -> dict[Term, Gradient]:
        """The differential of each replaced input, in the coordinates just after its arrow."""
        terms = self.terms
        solved: dict[Term, Gradient] = {}
        for tie in self.ties:
            row = self._eliminate(terms.differential(tie.function), solved)
            scale = terms.pow(row.pop(tie.replaced), -1)
            pairs = [(terms.neg(scale), row), (scale, {tie.state: terms.one})]
            solved[tie.replaced] = terms.combine(pairs)
        return solved

    def _eliminate(self, gradient: Gradient, solved: dict[Term, Gradient]) -> dict[Term, Term]:
        row = dict(gradient)
        for replaced, differential in solved.items():
            if (factor := row.pop(replaced, None)) is not None:
                row = self.terms.combine([(self.terms.one, row), (factor, differential)])
        return row

    def differential(self, term: Term) -> dict[Term, Term]:
        """Of a term, in this chart's coordinates and dt."""
        return self._eliminate(self.terms.differential(term), self._solved)

    def partials(self, term: Term) -> dict[Term, Term]:
        """The differential modulo dt."""
        partials = self.differential(term)
        partials.pop(self.terms.clock, None)
        return partials

    def lie_derivative(self, term: Term) -> Term:
        """∂/∂t + L_f of a function of the states."""
        partials, terms = self.differential(term), self.terms
        pairs = self.drift.items()
        return terms.add(*(terms.mul(partials[x], f) for x, f in pairs if x in partials))

    @cached_property
    def parts(self) -> tuple["Chart", ...]:
        """The subsystems that share no variable. Inputs that drive nothing are in none."""
        groups: dict[Term, set[Term]] = {}
        equations = list(zip(self.states, self.rates, strict=True))
        equations += [(next(iter(self.terms.variables(g))), g) for g in self.constraints]
        for state, term in equations + [(tie.state, tie.function) for tie in self.ties]:
            merged = {state, *self.terms.variables(term)}
            merged.update(*[groups[v] for v in merged if v in groups])
            groups.update(dict.fromkeys(merged, merged))
        distinct = list({id(groups[x]): groups[x] for x in self.states}.values())
        if len(distinct) == 1 and distinct[0].issuperset(self.inputs):
            return (self,)
        return tuple(self.restricted(group) for group in distinct)

    @property
    def variables(self) -> set[Term]:
        return {*self.states, *self.inputs, *(tie.replaced for tie in self.ties)}

    def restricted(self, group: set[Term]) -> "Chart":
        return Chart(
            self.terms,
            tuple(x for x in self.states if x in group),
            tuple(u for u in self.inputs if u in group),
            tuple(f for x, f in zip(self.states, self.rates, strict=True) if x in group),
            tuple(tie for tie in self.ties if tie.state in group),
            constraints=tuple(g for g in self.constraints if self.terms.variables(g) <= group),
        )
