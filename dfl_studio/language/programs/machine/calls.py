"""What a call is of: the program's own function, the library's, or one that is not there."""

from dataclasses import dataclass

import numpy as np

from dfl_studio.errors import InputError
from dfl_studio.language.places import At
from dfl_studio.language.programs.machine import operators, terms
from dfl_studio.language.programs.machine.arrays import scalar
from dfl_studio.language.programs.machine.foreign import Foreign
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import (
    ByRows,
    Class,
    Closure,
    Free,
    Grid,
    Native,
    Overloads,
    Record,
    Unknown,
    Value,
    used,
    varies,
)
from dfl_studio.language.programs.syntax.tree import Node

#: What a value of the wrong kind raises, such as a text where the code expects a vector.
MISUSE = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)
_CASADI_TYPES = ("SX", "MX", "DM")


@dataclass
class Call:
    """One call into the library."""

    machine: "Calls"
    name: str
    given: list[Value]
    named: dict[str, Value]
    at: At
    #: Whose function it is: "numpy", "casadi", "sympy", "torch" or "math", or the language.
    home: str
    #: The number of results that MATLAB asks for.
    wanted: int = 1

    def operate(self, op: str, *values: Value) -> Value:
        return operators.operate(op, values, self.at)


class Calls(Foreign):
    def _get_call(self, node: Node, wanted: int = 1) -> Value:
        head, at = node.parts[0], node.at
        if head.kind == "builtin":
            return self.native(Call(self, head.text, *self.arguments(node), at, self.language))
        if head.kind == "field":
            owner = self.value(head.parts[0])
            if not self._has_own(owner, head.text):
                if name := self._library_method(owner, head.text):
                    return self._call_method(name, owner, node)
                if _is_data(owner) and not (isinstance(owner, Free) and self.language == "MATLAB"):
                    return self.foreign(head.text, [owner, *self.arguments(node)[0]], at, 0)
            function = self.member(owner, head.text, at)
        else:
            function = self.lookup(head.text, at) if head.kind == "name" else self.value(head)
        if self.language in ("MATLAB", "C") and self._is_indexed(function, node):
            self._check_is_array(function, at)
            return self.indexed(function, node)
        given, named = self.arguments(node)
        result = self.call(function, given, named, at, wanted)
        if self.language == "C" and isinstance(function, Closure):
            self.copy_back(function, node)
        if self.language == "MATLAB" and isinstance(function, Free):
            is_bare = node.note == "script" and not given
            if is_bare or function.name == "run":
                self.ran_script(function.name, at)
        return result

    def _has_own(self, owner: Value, name: str) -> bool:
        """Whether the name is a member of the program's own object, or of a module."""
        if isinstance(owner, Free):
            return name in owner.fields or bool(self.home(owner))
        if isinstance(owner, Record):
            return name in owner.fields or bool(owner.of and owner.of.member(name))
        return False

    def _library_method(self, owner: Value, method: str) -> str | None:
        """The library's name for a method. On an array, a.sum() is sum(a)."""
        name = method.partition("<")[0]
        if "." + name in self.library:
            return "." + name
        return name if _is_data(owner) and name in self.library else None

    def _call_method(self, name: str, owner: Value, node: Node) -> Value:
        given, named = self.arguments(node)
        if name == ".update" and varies(given):  # Not a dictionary's, but another object's own.
            return self.foreign("update", [owner, *given], node.at, 0)
        return self.native(Call(self, name, [owner, *given], named, node.at, self._home_of(owner)))

    def _home_of(self, owner: Value) -> str:
        """The library whose method is called."""
        if self.language != "Python":
            return self.language
        if isinstance(owner, ByRows) or (isinstance(owner, Term) and self.seen.symbols):
            return "sympy"
        return "casadi" if type(owner) is Grid else "numpy"

    def _is_indexed(self, value: Value, node: Node) -> bool:
        """In MATLAB and Eigen, the brackets after an array hold subscripts."""
        if isinstance(value, Record):
            return not value.of
        if not isinstance(value, Free | Term):
            return isinstance(value, np.ndarray | list | str)
        if len(node.parts) == 1 or (isinstance(value, Free) and self._in_library(value)):
            return False
        self.spend(1, node.at)
        may_be_function = isinstance(value, Free) and self.is_undefined(value)
        given = [self.lazily(part) for part in node.parts[1:] if part.kind != "keyword"]
        return all(_is_subscript(key, may_be_function) for key in given)

    def _check_is_array(self, value: Value, at: At) -> None:
        """k(2) is an entry of a constant, but magic(3) is more likely a call."""
        if isinstance(value, Free) and self.is_undefined(value):
            name = value.name
            if len(name) > 3 and name not in self.frame.scope.shared:
                raise at.error(f"{name} is neither a known function nor an array of this file")

    def _in_library(self, free: Free) -> bool:
        if free.name not in self.library:
            return False
        is_plain = self.is_undefined(free) and not free.reason
        return bool(
            is_plain or self.home(free) or free.name in ("sym", "Model") or _is_casadi(free)
        )

    def arguments(self, node: Node) -> tuple[list[Value], dict[str, Value]]:
        named = {}
        for part in node.parts[1:]:
            if part.kind == "keyword" and part.text:
                named[part.text] = self.lazily(part.parts[0])
            elif part.kind == "keyword":
                more = self.value(part.parts[0])
                if not isinstance(more, Record | Free):
                    raise part.at.error("these keywords are not read")
                named |= more.fields
        return self.several(tuple(part for part in node.parts[1:] if part.kind != "keyword")), named

    def builtin(self, name: str, given: list[Value], at: At) -> Value:
        return self.native(Call(self, name, given, {}, at, self.language))

    def native(self, call: Call) -> Value:
        if call.name not in self.library:
            raise call.at.error(f"{call.name.removeprefix('eigen_')} is not a known function")
        if "out" in call.named:
            error = call.at.error("out= is not read; assign the result")
            self.spoil(call.named["out"], error)
            raise error
        try:
            result = self.library[call.name](call)
        except MISUSE as error:
            if isinstance(error, InputError):
                raise
            causes = (
                v.error for v in (*call.given, *call.named.values()) if isinstance(v, Unknown)
            )
            misuse = call.at.error(f"{call.name.strip('.')} is not read with these arguments")
            raise next(causes, misuse) from None
        if isinstance(result, np.ndarray | list):
            self.spend(result.size if isinstance(result, np.ndarray) else len(result), call.at)
        return result

    def call(
        self, function: Value, given: list[Value], named: dict[str, Value], at: At, wanted: int = 1
    ) -> Value:
        if isinstance(function, Overloads):
            function = self.overload(function, given, named, at)
        if isinstance(function, Closure):
            return self.enter(function, self.bind(function, given, named, at), at, wanted)
        if isinstance(function, Class):
            return self.construct(function, given, named, at)
        if isinstance(function, Native):
            return function.run(given, named, at)
        if isinstance(function, Record) and function.of:
            for method in ("__call__", "forward", "operator()"):
                if function.of.member(method):
                    return self.call(self.member(function, method, at), given, named, at)
            functor = self.lookup(function.of.name + "()", at)  # Julia defines it outside the type.
            return self.call(functor, [function, *given], named, at)
        if isinstance(function, Term | np.ndarray) and self.seen.symbols:
            return self.builtin("at_time", [function, *given], at)
        if not isinstance(used(function), Free):
            raise at.error("this is not a function")
        return self._call_free(function, given, named, at, wanted)

    def _call_free(
        self, free: Free, given: list[Value], named: dict[str, Value], at: At, wanted: int
    ) -> Value:
        """A function that the file does not define under this name."""
        if free.name in self.unspecified and given and not named:
            return terms.unspecified(free.name, at, [scalar(value, at) for value in given])
        if self._in_library(free):
            return self.native(
                Call(self, free.name, given, named, at, self._library_of(free), wanted)
            )
        first = given[0] if given else None
        if isinstance(first, Record) and first.of:  # MATLAB's method(object, …).
            method = first.of.member(free.name)
            if isinstance(method, Closure):
                return self.call(method, given, named, at, wanted)
        time = terms.bare(first).detail if isinstance(first, Term) else first
        if isinstance(time, Free):
            is_timed = free.role == "input" or (free.name in self.signals and len(given) == 1)
            if is_timed and (time.role == "time" or time.name == "t"):
                return free
            if time.role == "time" and len(given) == 1:
                error = at.error(
                    f"{free.name}(t) varies in time, and is not an input; if it is known, add the "
                    f"line 'signals: {free.name}'"
                )
                return terms.refused(error, at, time.term)
        if free.name in ("D", "D_nounits") and self.language == "Julia":
            return self.builtin("diff", given, at)
        arguments = [*given, *named.values()]
        if any(isinstance(value, Closure | Native) for value in arguments):  # It may be a solver.
            observe = Call(self, "observe", [free.name, *given], named, at, "")
            self.attempt(self.native, observe)
        owner = [free.parent] if free.parent and not self.home(free) else []
        return self.foreign(free.name, [*owner, *arguments], at, wanted, free)

    def _library_of(self, function: Free) -> str:
        if _is_casadi(function):
            return "casadi"
        if self.language != "Python":
            return self.language
        return self.home(function) or self.starred or "math"


def _is_casadi(function: Free) -> bool:
    return bool(function.parent and function.parent.name in _CASADI_TYPES)


def _is_data(value: Value) -> bool:
    """Whether it holds numbers, and is no object with methods of its own."""
    if isinstance(value, Free):
        return value.role != "constant"
    return not isinstance(value, Record | Class)


def _is_subscript(value: Value, after_function: bool) -> bool:
    """After a name that may be a function's, only a positive whole number is one."""
    if isinstance(value, Term):
        if value.value is None:
            return False
        return not after_function or (value.value > 0 and value.value % 1 == 0)
    if isinstance(value, np.ndarray):
        return not after_function and not varies(value)
    return not after_function and isinstance(value, slice | Unknown)
