"""The value of an expression."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from dfl_studio.errors import InputError
from dfl_studio.language.places import At
from dfl_studio.language.programs.machine import arrays, subscripts, terms
from dfl_studio.language.programs.machine.conditions import Conditions
from dfl_studio.language.programs.machine.names import CONSTANTS
from dfl_studio.language.programs.machine.operators import operate
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import (
    Closure,
    Free,
    Grid,
    Record,
    Scope,
    Unknown,
    Value,
)
from dfl_studio.language.programs.syntax.tree import Node, NotAProgram


class Expressions(Conditions):
    """A node of the kind `k` is worked out by the method `_get_k`."""

    #: What is being indexed, and which of how many subscripts this is: the meaning of `end`.
    _indexed: tuple[Value, int, int] | None = None

    def value(self, node: Node) -> Value:
        self.steps += 1
        if method := getattr(self, "_get_" + node.kind, None):
            return method(node)
        raise node.at.error("this statement is not read inside an expression")

    def several(self, nodes: tuple[Node, ...]) -> list[Value]:
        found: list[Value] = []
        for node in nodes:
            if node.kind == "spread":
                found += self.items(self.value(node.parts[0]), node.at)
                arrays.check_size([len(found)], node.at)
            else:
                found.append(self.lazily(node))
        return found

    def items(self, value: Value, at: At) -> list[Value]:
        """What a loop over the value meets."""
        if isinstance(value, list | str):
            return list(value)
        if isinstance(value, Record):
            return list(value.fields if self._is_dictionary(value) else value.fields.values())
        value = arrays.sized(value, at)
        if isinstance(value, Grid) and self.language == "MATLAB" and len(value) > 1:
            return [arrays.settled(value[:, [n]]) for n in range(value.shape[1])]
        return arrays.entries(value, at) if isinstance(value, Grid | Term) else list(value)

    def _is_dictionary(self, value: Value) -> bool:
        return isinstance(value, Record) and not value.of and self.language == "Python"

    def _get_number(self, node: Node) -> Value:
        return terms.literal(node.text, node.at)

    def _get_text(self, node: Node) -> Value:
        return node.text

    def _get_constant(self, node: Node) -> Value:
        return CONSTANTS[node.text]

    def _get_unknown(self, node: Node) -> Value:
        raise (NotAProgram if node.note == "syntax" else InputError)(node.text, *node.at)

    def _get_name(self, node: Node) -> Value:
        value = self.lookup(node.text, node.at)
        is_function = isinstance(value, Closure) and value.node.text == node.text
        if is_function and self.language == "MATLAB":  # Its name alone calls it.
            return self.call(value, [], {}, node.at)
        return value

    def _get_handle(self, node: Node) -> Value:
        (target,) = node.parts
        if target.kind == "name":
            return self.lookup(target.text, node.at)
        return self.member(self.value(target.parts[0]), target.text, node.at)

    def _get_address(self, node: Node) -> Value:
        """C's &a. From here on, a scalar lives in an array of one."""
        value = self.lazily(node.parts[0])
        if isinstance(value, Term | Unknown):
            value = arrays.numeric([value], node.at)
            self.store(node.parts[0], value)
        return value

    def _get_function(self, node: Node) -> Value:
        scope = self.frame.scope
        if node.note == "snapshot":
            scope = Scope(dict(scope.names), scope.parent, shared=scope.shared)
        closure = Closure(node, scope)
        if not self.probing and self.seen.closures.setdefault(node, closure) is not closure:
            self.seen.remade.add(node)
        return closure

    def _get_list(self, node: Node) -> Value:
        return self.several(node.parts)

    def _get_record(self, node: Node) -> Value:
        keys = [self.key(self.value(key), key.at) for key in node.parts[::2]]
        fields = {
            key: self.christened(str(key), self.lazily(part), part.at)
            for key, part in zip(keys, node.parts[1::2], strict=True)
        }
        return self.record(fields, node.at)

    def record(self, fields: dict[Any, Value], at: At) -> Record:
        if "ode" in fields:  # What CasADi's integrators take.
            self.seen.models.append(("fields", at, [fields]))
        return Record(fields)

    def key(self, value: Value, at: At) -> Any:
        """A dictionary's key: a text, a whole number, or a symbol to substitute."""
        if isinstance(value, Term) and value.value is not None:
            return arrays.integer(value, at)
        if not isinstance(value, str | Term):
            raise at.error("this key is not read")
        return value

    def _get_matrix(self, node: Node) -> Value:
        rows = [self.several(row.parts) for row in node.parts]
        if len(rows) == 1 and rows[0] and isinstance(rows[0][0], str):
            return self.builtin("join_text", rows[0], node.at)
        self.steps += sum(item.size for row in rows for item in row if isinstance(item, np.ndarray))
        lines = [arrays.joined(row, 1, part.at) for row, part in zip(rows, node.parts, strict=True)]
        return arrays.joined(lines, 0, node.at)

    def _get_range(self, node: Node) -> Value:
        row = self.builtin("colon", [self.value(part) for part in node.parts], node.at)
        return row.T if self.language == "Julia" else arrays.settled(row)

    def _get_slice(self, node: Node) -> Value:
        ends = [self.value(part) for part in node.parts]
        found = slice(*(None if end is None else arrays.integer(end, node.at) for end in ends))
        if found.step == 0:
            raise node.at.error("the step of a slice cannot be zero")
        return subscripts.ALL if found == subscripts.ALL else found

    def _get_end(self, node: Node) -> Value:
        if not self._indexed:
            raise node.at.error("'end' is read only inside a subscript")
        whole, position, count = self._indexed
        shape = [len(whole)] if isinstance(whole, list) else np.shape(arrays.sized(whole, node.at))
        return terms.number(math.prod(shape) if count == 1 else (*shape, 1, 1)[min(position, 2)])

    def _get_each(self, node: Node) -> Value:
        item, target, items, test = node.parts
        found, outer = [], self.frame
        loop = self.items(self.value(items), items.at)
        with self.within(replace(outer, scope=Scope({}, outer.scope), loops=outer.loops + 1)):
            for value in loop:
                self.spend(1, node.at)
                self.store(target, value, "declare")
                if arrays.integer(self.truth(test), test.at):
                    found += self.several((item,))
        return found

    def _get_op(self, node: Node) -> Value:
        if node.text in ("and", "or"):
            return self.logical(node)
        if node.text == "not":
            return terms.apply("not", node.at, self.truth(node.parts[0]))
        chain = [node]  # A long sum leans to the left, further than Python could recurse.
        while (first := chain[-1].parts[0]).kind == "op" and first.text not in ("and", "or", "not"):
            chain.append(first)
        total = self.value(first)
        for link in reversed(chain):
            total = self.operate(link.text, [total, *map(self.value, link.parts[1:])], link.at)
        return total

    def operate(self, op: str, values: list[Value], at: At) -> Value:
        left, right = values[0], values[-1]
        are_whole = all(isinstance(value, Term) and value.integer for value in values)
        if op == "caret":  # Python refuses it on anything but whole numbers.
            if are_whole:
                raise at.error("between whole numbers, Python's ^ is no power; write **")
            op = "**"
        if self.language == "C" and isinstance(right, Term) and right.integer:
            if op == "+" and _is_pointer(left):
                return subscripts.get(left, [slice(arrays.integer(right, at), None)], at, True)
            if op == "-" and _is_pointer(left):
                raise at.error("a pointer is not read backwards; use a subscript")
            if op == "/" and are_whole and right.value != 0:
                quotient = terms.apply("/", at, left, right).value
                if quotient is None or quotient % 1:
                    cause = (
                        "C divides these whole numbers without a remainder; write 1.0/2 for a half"
                    )
                    value = None if quotient is None else math.trunc(quotient)
                    return terms.refused(at.error(cause), at, value=value)
        if op in ("in", "not in") and isinstance(right, Free):
            self.note_absent(right, left, at)
        result = operate(op, values, at)
        if isinstance(result, np.ndarray):
            inner = (np.shape(right) or (1,))[0] if op in ("@", "mtimes") else 2
            self.spend(result.size * inner // 2, at)
        return result

    def note_absent(self, record: Free, key: Value, at: At) -> None:
        """A record that the file does not give is taken to have no optional fields."""
        if self.probing and key not in record.fields:
            cause = f"{record.name} is not in this file, and is taken to have no field {key}"
            self.remarks.add(at, cause, True)

    def keys(self, whole: Value, nodes: tuple[Node, ...]) -> list[Any]:
        """The subscripts into a value, counted from 0, or the keys of a table."""
        outer, found = self._indexed, []
        try:
            for position, node in enumerate(nodes):
                self._indexed = whole, position, len(nodes)
                found.append(self.value(node))
        finally:
            self._indexed = outer
        is_table = isinstance(whole, Record) and not whole.of
        if is_table or any(isinstance(key, str) for key in found):
            return found
        return [subscripts.subscript(key, self.shapes.first, nodes[0].at) for key in found]

    def _get_index(self, node: Node) -> Value:
        return self.indexed(self.value(node.parts[0]), node)

    def indexed(self, whole: Value, node: Node) -> Value:
        at, keys = node.at, self.keys(whole, node.parts[1:])
        is_object = isinstance(whole, Record) or (
            isinstance(whole, Free) and whole.role == "constant"
        )
        if not keys or (node.note == "pointer" and is_object):  # C's *p is then the object itself.
            return whole
        if isinstance(keys[0], str) and isinstance(whole, Record | Free):
            return self.member(whole, keys[0], at)
        if isinstance(whole, Record):
            if self._is_dictionary(whole):
                return self.member(whole, self.key(keys[0], at), at)
            keys = [k if whole.of else subscripts.subscript(k, self.shapes.first, at) for k in keys]
            whole = [whole] if self.language == "MATLAB" else list(whole.fields.values())
        if self.probing and isinstance(whole, Free):
            whole.check_unspoiled()
        part = subscripts.get(whole, keys, at, self.language == "C" or node.note == "view")
        if isinstance(part, Grid) and self.language == "Julia" and isinstance(keys[0], int):
            return part.T
        self.steps += np.size(part) if isinstance(part, np.ndarray) else 0
        return part

    def _get_field(self, node: Node) -> Value:
        found = self.member(self.value(node.parts[0]), node.text, node.at)
        is_method = isinstance(found, Closure) and found.receiver
        if is_method and (self.language == "MATLAB" or "property" in found.node.note):
            return self.call(found, [], {}, node.at)
        return found


def _is_pointer(value: Value) -> bool:
    """Whether C's value + 1 moves along it. Eigen's arrays add entry by entry."""
    if isinstance(value, Free):
        return bool(value.highest)
    return type(value) is np.ndarray and value.size != 1
