"""Conditions, and the values that depend on one that cannot be decided."""

from dataclasses import replace

import numpy as np

from dfl_studio.language.places import At
from dfl_studio.language.programs.machine import arrays, terms
from dfl_studio.language.programs.machine.names import Names
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import Free, Record, Unknown, Value
from dfl_studio.language.programs.syntax.tree import Node


class Conditions(Names):
    def truth(self, node: Node) -> Term:
        """A condition. Its value is None where it cannot be decided."""
        value = self.lazily(node)
        if isinstance(value, Unknown):
            return terms.flawed(value.error)
        if isinstance(value, Term | np.ndarray) or (isinstance(value, Free) and not value.children):
            return terms.total("and", arrays.entries(value, node.at), node.at)
        is_dictionary = isinstance(value, Record) and not value.of
        return terms.number(bool(value.fields if is_dictionary else value))

    def _get_choose(self, node: Node) -> Value:
        test = self.truth(node.parts[0])
        if test.value is not None:
            terms.fix(test)
            return self.value(node.parts[1 if test.value else 2])
        return self.either(test, self.value(node.parts[1]), self.value(node.parts[2]), node.at)

    def either(self, test: Term, one: Value, other: Value, at: At) -> Value:
        """The value that an undecided condition gives. It is refused later, if ẋ needs it."""

        def choose(a: Term, b: Term) -> Term:
            return a if a is b else terms.apply("choose", at, test, a, b)

        if one is other:
            return one
        are_records = isinstance(one, Record) and isinstance(other, Record)
        if are_records and one.fields.keys() == other.fields.keys():
            fields = {
                key: self.attempt(self.either, test, value, other.fields[key], at)
                for key, value in one.fields.items()
            }
            return replace(one, fields=fields)
        one, other = arrays.numeric(one, at), arrays.numeric(other, at)
        if np.shape(one) != np.shape(other):
            cause = "the branches of this condition differ in size, and it cannot be decided"
            raise test.flaw or at.error(cause)
        return arrays.entrywise(choose, [one, other], at)

    def logical(self, node: Node) -> Value:
        """Python's `params or {}` gives an operand, and the rest are skipped once one decides."""
        is_or, undecided = node.text == "or", []
        for part in node.parts[:-1]:
            value = self.lazily(part)
            if is_or and isinstance(value, Free) and node.parts[-1].kind in ("record", "call"):
                return value
            test = self.truth(part) if not isinstance(value, Term) else value
            if test.value is None:
                undecided.append(test)
            elif bool(test.value) == is_or:
                return value
        if not undecided:
            return self.value(node.parts[-1])
        return terms.total(node.text, [*undecided, self.truth(node.parts[-1])], node.at)
