"""Evaluating terms at the user's operating point, where the inputs are held constant."""

from collections.abc import Mapping
from functools import cached_property

from flint import arb
from sympy import Expr, Symbol

from dfl_studio.geometry.numeric.balls import NotReal, evaluate, working
from dfl_studio.geometry.numeric.jets import Jets
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.geometry.numeric.place import Place, precision_of
from dfl_studio.geometry.terms.term import Term, fold

#: To which the states that the point leaves out are put on the constraint set.
_BITS = 200


class OperatingPoint:
    """Variables and parameters without a given value keep their random one."""

    def __init__(self, model: Model, given: Mapping[Symbol, Expr]) -> None:
        self._model = model
        self._given = {model.symbols[s]: model.term(value) for s, value in given.items()}
        self._jets = Jets(model.chart, held=True)
        self._values: dict[Term, arb] = {}
        if model.manifold:
            values = {leaf: self._value(leaf) for leaf in model.symbols.values()}
            self._values = model.manifold.nearest(values, _BITS, self._given) or values

    def _evaluate(self, term: Term, args: list[arb]) -> arb:
        if term in self._given:
            return fold(self._given[term], self._values, self._evaluate)
        if term in self._model.kernel.point.values:
            return arb(self._model.kernel.point.values[term])
        return evaluate(term, args)

    def _value(self, term: Term) -> arb:
        """Not a number, where the term is not real."""
        with working(precision_of(self._model)):
            try:
                return fold(self._jets.expanded(term), self._values, self._evaluate)
            except NotReal:
                return arb.nan()

    @cached_property
    def values(self) -> dict[Term, arb]:
        """Of each state, input and parameter."""
        return {leaf: self._value(leaf) for leaf in self._model.symbols.values()}

    @cached_property
    def place(self) -> Place:
        return Place(self._model, self.values)

    def leaves_open(self, term: Term) -> bool:
        """Whether a term depends on a state or input that has no given value."""
        return not self._model.terms.variables(self._jets.expanded(term)) <= self._given.keys()

    def regular(self, term: Term) -> bool:
        """Whether a term is defined and not zero there."""
        value = self._value(term)
        return value.is_finite() and 0 not in value
