"""Running the program's own functions and constructors."""

from dataclasses import replace

import numpy as np

from dfl_studio.language import limits
from dfl_studio.language.places import At
from dfl_studio.language.programs.machine import arrays, terms
from dfl_studio.language.programs.machine.expressions import Expressions
from dfl_studio.language.programs.machine.state import Frame, TooLong
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import (
    Class,
    Closure,
    Free,
    Grid,
    Overloads,
    Record,
    Scope,
    Unknown,
    Value,
    used,
)
from dfl_studio.language.programs.syntax.tree import INNER_CONSTRUCTOR, Node

#: The library's functions that convert what C passes by value.
_CONVERSIONS = ("real_of", "int_of", "by_value")


class Functions(Expressions):
    def overload(
        self, function: Overloads, given: list[Value], named: dict[str, Value], at: At
    ) -> Value:
        """The one method that takes this number of arguments."""

        def fits(option: Closure | Class) -> bool:
            if isinstance(option, Class):
                return len(given) == len(option.slots)
            formals = [p for p in option.node.parts[0].parts if not p.note.startswith("keyword")]
            return sum(not p.parts for p in formals) <= len(given) <= len(formals)

        found = [option for option in function.options if fits(option)]
        if named and not found:
            return function.options[0]
        if len(found) != 1:
            raise at.error(
                "which method of this function is called depends on types, which are not read"
            )
        return found[0]

    def bind(
        self, function: Closure, given: list[Value], named: dict[str, Value], at: At
    ) -> dict[str, Value]:
        """The value of each parameter that has one."""
        bound: dict[str, Value] = {}
        rest, named = list(given), dict(named)
        if function.receiver is not None and self.language != "C":
            rest.insert(0, function.receiver)
        if self.language == "MATLAB":
            bound["nargin"] = terms.number(len(rest))
        for formal in function.node.parts[0].parts:
            if formal.note == "rest":
                bound[formal.text], rest = rest, []
            elif formal.note == "keywords":
                bound[formal.text], named = Record(named), {}
            elif rest and formal.note != "keyword":
                bound[formal.text] = rest.pop(0)
            elif formal.text in named:
                bound[formal.text] = named.pop(formal.text)
        if rest or named:
            raise at.error(f"{function.node.text or 'this function'} does not take these arguments")
        return bound

    def enter(self, function: Closure, bound: dict[str, Value], at: At, wanted: int = 1) -> Value:
        """Run a function. A parameter left out has its default, or else is unknown."""
        outer, node = self.frame, function.node
        self.spend(10, at)
        if outer.depth >= limits.CALL_DEPTH:
            raise TooLong(at, f"calls are nested deeper than the limit of {limits.CALL_DEPTH}")
        scope = Scope(dict(bound), self._around(function, at), is_function=True)
        if self.language == "MATLAB" and node.text:
            scope.names["nargout"] = terms.number(wanted)
        if not self.probing and len(self.seen.arguments[node]) < 20:
            self.seen.arguments[node].append(bound)
            self.seen.entered[node] = function
        with self.within(Frame(scope, function, outer.depth + 1)):
            is_plant = self.frame.depth == self.probing  # Its `int u` is an input like any other.
            for formal in node.parts[0].parts:
                if formal.text not in bound:
                    scope.names[formal.text] = self.default(formal, function)
                elif formal.note in _CONVERSIONS and not (is_plant and formal.note == "int_of"):
                    given = [bound[formal.text]]
                    scope.names[formal.text] = self.attempt(self.builtin, formal.note, given, at)
            result = self.run_body(node)
        self.seen.scopes[node] = scope
        if (outputs := node.parts[2].parts) and not isinstance(result, Unknown):
            unset = Unknown(node.at.error(f"{node.text} does not set its result"))
            results = [scope.names.get(output.text, unset) for output in outputs]
            result = results[:wanted] if wanted > 1 else results[0]
        if node.note == "int_of":
            result = self.builtin("int_of", [result], at)
        self.called.append((node, bound, result))
        return used(result)

    def _around(self, function: Closure, at: At) -> Scope:
        """The scope that a function sees. A C++ method sees its object's fields too."""
        if self.language == "C" and function.owner:
            this = function.receiver or self.lookup("this", at)
            if isinstance(this, Record):
                return Scope(this.fields, Scope({"this": this}, function.scope))
        return function.scope

    def default(self, formal: Node, function: Closure) -> Value:
        if not formal.parts:
            return self.unknown(formal.at.error(f"the argument {formal.text} is not given"))
        # Python's defaults do not see the other arguments.
        scope = function.scope if self.language == "Python" else self.frame.scope
        with self.within(replace(self.frame, scope=scope)):
            return self.lazily(formal.parts[0])

    def converted(self, old: Value, value: Value, at: At) -> Value:
        """C converts a value to the type of the ``old`` one, and copies a struct or a matrix."""
        if isinstance(value, Grid) or (isinstance(value, Record) and isinstance(old, Record)):
            return self.builtin("by_value", [value], at)
        if isinstance(old, Term) and old.integer:
            return self.builtin("int_of", [value], at)
        if isinstance(value, Term) and value.integer:
            return self.builtin("real_of", [value], at)
        return value

    def output(self, at: At, length: int = 0) -> np.ndarray:
        """A vector for a function to write into. Without a length, its unset end is spare."""
        unset = terms.flawed(at.error("an entry of this vector is not set"))
        unset.kind = "" if length else "spare"
        return arrays.vector([unset] * (length or limits.STATES), self.shapes.layout)

    def copy_back(self, function: Closure, call: Node) -> None:
        """Store what C++ has written through a reference to a scalar."""
        names = self.seen.scopes[function.node].names
        for formal, argument in zip(function.node.parts[0].parts, call.parts[1:], strict=False):
            if formal.note != "out" or argument.kind not in ("name", "index", "field", "call"):
                continue
            before, after = self.lazily(argument), names[formal.text]
            are_arrays = isinstance(before, np.ndarray) and isinstance(after, np.ndarray)
            is_shared = isinstance(after, Record | Free) or (are_arrays and before.size)
            if after is not before and not is_shared:
                self.store(argument, after)

    def blank(self, kind: Class, at: At) -> Record:
        """An object as it is before its constructor runs."""
        instance = Record({}, kind)
        if self.language in ("C", "MATLAB"):
            instance.fields |= {slot: self.free(slot, at, (instance, slot)) for slot in kind.slots}
            for slot in kind.integers:
                instance.fields[slot] = instance.fields[slot].as_integer()
            instance.fields |= {
                name: value.copy() if isinstance(value, np.ndarray) else value
                for part in (*kind.bases, kind)
                for name, value in part.scope.names.items()
                if not isinstance(value, Closure | Overloads)
            }
        return instance

    def construct(self, kind: Class, given: list[Value], named: dict[str, Value], at: At) -> Value:
        instance, start = self.blank(kind, at), kind.member("__init__") or kind.member(kind.name)
        if isinstance(start, Overloads):
            start = self.overload(start, given, named, at)
        if not isinstance(start, Closure):
            self.fill_slots(instance, kind, given, named, at)
        elif self.language == "MATLAB":  # The object is the constructor's output.
            output = start.node.parts[2].parts[0].text
            self.enter(start, self.bind(start, given, named, at) | {output: instance}, at)
        else:
            self.call(replace(start, receiver=instance), given, named, at)
        self.seen.instances.setdefault(kind, instance)
        return instance

    def fill_slots(
        self, instance: Record, kind: Class, given: list[Value], named: dict[str, Value], at: At
    ) -> None:
        """What a struct or a dataclass does, which has no constructor of its own."""
        if len(given) > len(kind.slots) or INNER_CONSTRUCTOR in kind.slots:
            raise at.error(f"the constructor of {kind.name} is not read")
        values = {slot: value for slot in kind.slots if (value := kind.member(slot)) is not None}
        values |= dict(zip(kind.slots, given, strict=False)) | named
        for name, value in values.items():
            if self.language == "C":
                value = self.converted(instance.fields.get(name), value, at)
            instance.fields[name] = self.christened(name, value, at)
        if kind.member("__post_init__"):
            self.call(self.member(instance, "__post_init__", at), [], {}, at)
