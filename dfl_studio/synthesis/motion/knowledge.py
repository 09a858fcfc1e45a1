"""Which generators of a field have formulas in the flat outputs so far, and how to write them."""

from collections.abc import Iterator
from math import inf

import sympy
from sympy import Expr

from dfl_studio.geometry.algebra.field import Field
from dfl_studio.geometry.algebra.fraction import Quotient
from dfl_studio.geometry.algebra.readable import Writer
from dfl_studio.geometry.terms.term import Term
from dfl_studio.geometry.terms.translate import to_term
from dfl_studio.synthesis.motion.quantities import Quantities


class Knowledge(Writer):
    """A generator is known once it has a name, or all that it is a function of is known.

    ``scope`` gives each name the term whose value on the sample it must have.
    """

    def __init__(self, field: Field, quantities: Quantities, scope: dict[Expr, Term]) -> None:
        super().__init__(field, {})
        self.quantities = quantities
        self.scope = scope
        #: By the generator's term. For the tangent of a half angle, the name is the whole angle's.
        self.names: dict[Term, Expr] = {}
        self._rooms: dict[int, float] = {}

    def learn(self, term: Term, formula: Expr, value: Term) -> Expr:
        """Name a generator's formula, which equals ``value``."""
        self.names[term] = name = self.quantities.name(formula)
        self.scope.setdefault(name, value)
        return name

    def _name(self, term: Term) -> Expr | None:
        if term not in self.names and term.op == "rate":
            lower = self._name(term.data)
            if lower is not None and self.quantities.room(lower) > 0:
                self.learn(term, self.quantities.derivative(lower), term)
        return self.names.get(term)

    def arguments(self, position: int) -> list[Quotient]:
        generator = self.field.generators[position]
        if generator.argument is not None:
            return [generator.argument]
        return [self.field.of(argument) for argument in generator.term.args]

    def _room(self, position: int) -> float | None:
        """As `Quantities.room`, and None for an unknown."""
        if position not in self._rooms:
            term = self.field.generators[position].term
            if not term.varies:
                self._rooms[position] = inf
            elif (name := self._name(term)) is not None:
                self._rooms[position] = self.quantities.room(name)
            elif (
                self.field.generators[position].kind != "leaf"
                and position + 1 not in self.field.circles
            ):
                arguments = self.arguments(position)
                if not any(map(self.unknowns, arguments)):
                    self._rooms[position] = min(map(self.room, arguments))
        return self._rooms.get(position)

    def unknowns(self, function: Quotient) -> frozenset[int]:
        return frozenset(i for i in function.generators() if self._room(i) is None)

    def room(self, function: Quotient) -> float:
        """Of the known generators in it."""
        rooms = map(self._room, function.generators())
        return min((room for room in rooms if room is not None), default=inf)

    def term(self, formula: Expr) -> Term:
        """Whose value a formula in known quantities has."""
        terms = self.field.terms
        for symbol in sorted(formula.free_symbols - self.scope.keys(), key=lambda s: s.name):
            if (meaning := self.quantities.meaning(symbol)) is not None:
                term = self.term(meaning[0])
                self.scope[symbol] = terms.node("rate", data=term) if meaning[1] else term
        return to_term(terms, formula, self.scope)

    def named(self, formula: Expr) -> Quotient:
        """A generator that stands for a formula in known quantities."""
        leaf = self.field.terms.node("alias", data=self.term(formula))
        if leaf not in self.names:
            self.learn(leaf, formula, leaf)
        return self.field.of(leaf)

    def _symbol(self, position: int) -> Expr:
        generator = self.field.generators[position]
        name = self._name(generator.term) if generator.kind != "unknown" else None
        return super()._symbol(position) if name is None else name

    def _sin_cos(self, position: int) -> tuple[Expr, Expr]:
        angle = self.names.get(self.field.generators[position].term)
        if angle is None:
            angle = self.write(self.arguments(position)[0], factored=False)
        return sympy.sin(angle), sympy.cos(angle)

    def _compounds(self) -> Iterator[tuple[Term, tuple[Quotient, Quotient]]]:
        return (c for c in super()._compounds() if not self.unknowns(self.field.of(c[0])))

    def _with_fewer_roots(self, function: Quotient) -> Quotient:
        """The relations among the generators would bring in unknown ones."""
        return function
