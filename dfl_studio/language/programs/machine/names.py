"""What a name or a field stands for."""

import math
from dataclasses import replace
from typing import Any

from dfl_studio.language.places import At
from dfl_studio.language.programs.machine import terms
from dfl_studio.language.programs.machine.state import State
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import (
    SPOILED,
    ByRows,
    Class,
    Closure,
    Free,
    Record,
    Value,
)
from dfl_studio.language.programs.syntax.tree import Node

#: The modules whose functions and constants are the library's, with the names that they go by.
MODULES = {
    **dict.fromkeys(("numpy", "np", "jnp", "jax", "scipy", "pylab", "autograd", "cupy"), "numpy"),
    **dict.fromkeys(("math", "Math", "mpmath", "Base", "LinearAlgebra", "builtins"), "math"),
    **dict.fromkeys(("casadi", "ca", "cs"), "casadi"),
    **dict.fromkeys(("sympy", "sp", "sym", "smp", "sm", "symengine", "Symbolics"), "sympy"),
    **dict.fromkeys(("torch", "tensorflow"), "torch"),
    **dict.fromkeys(
        ("copy", "functools", "collections", "types", "dataclasses", "do_mpc"), "other"
    ),
}

CONSTANTS = {"none": None, "...": ..., "true": terms.TRUE, "false": terms.FALSE}

_ARRAY_PROPERTIES = (
    "T", "mT", "I", "shape", "size", "ndim", "A1", "real", "dtype", "device", "rows", "cols",
)  # fmt: skip


def _constant(name: str, at: At) -> Term | None:
    if name in ("pi", "π", "M_PI", "PI"):
        return Term("pi", at, value=math.pi)
    if name in ("ℯ", "M_E"):
        return terms.apply("exp", at, terms.ONE)
    if name.lower() in ("inf", "infinity", "oo", "nan"):
        value = math.nan if name.lower() == "nan" else math.inf
        return terms.refused(at.error(f"{name} is not a finite number"), at, value=value)
    if name in ("M_PI_2", "M_PI_4"):
        return terms.apply("/", at, Term("pi", at, value=math.pi), terms.number(int(name[-1])))
    return None


class Names(State):
    def lookup(self, name: str, at: At) -> Value:
        holder = self.frame.scope.holder(name)
        if not holder or name not in holder.names:
            return self.known(name, self._undefined(name, at), at, True)
        value = holder.names[name]
        if isinstance(value, Node):  # A `let` or a macro is worked out where it is used.
            self.spend(20, at)
            return self.christened(name, self.value(value), value.at)
        is_local = holder is not self.file and (holder.is_function or self.language == "C")
        in_helper = self.frame.depth > self.probing
        return self.known(name, value, at, not (is_local and in_helper))

    def _undefined(self, name: str, at: At) -> Value:
        if name in ("true", "false"):
            return CONSTANTS[name]
        if (name, self.starred) in (("e", "numpy"), ("e", "math"), ("E", "sympy")):
            name = "ℯ"
        if (self.language, name) in (("MATLAB", "i"), ("MATLAB", "j"), ("Julia", "im")):
            raise at.error("this is not a real number; only real systems are read")
        if self.language == "MATLAB" and name in ("rand", "randn"):
            return self.call(self.free(name, at), [], {}, at)
        if SPOILED in self.file.names and name not in MODULES:  # A script that is not here has run.
            return self.file.names[SPOILED]
        return _constant(name, at) or self.free(name, at)

    def member(self, owner: Value, name: Any, at: At) -> Value:
        """A field of a record, a method of an object, or a property of an array."""
        if isinstance(owner, Class):
            found = owner.member(name)
            owner = Record({name: found}) if isinstance(found, Closure) else Record({}, owner)
        if isinstance(owner, Record | Free) and (name in owner.fields or SPOILED in owner.fields):
            return self.known(
                str(name), owner.fields.get(name, owner.fields.get(SPOILED)), at, True
            )
        if isinstance(owner, Record):
            return self._inherited(owner, name, at)
        if name in _ARRAY_PROPERTIES and self._is_array(owner):
            return self.builtin("." + name, [owner], at)
        if isinstance(owner, Free) and self.home(owner):
            return self._of_module(owner, name, at)
        if isinstance(owner, Free):
            child = owner.child(name, at)
            return self.known(
                name, child.as_integer() if self.is_integer_field(owner, name) else child, at, True
            )
        if isinstance(owner, Term | ByRows) and name in ("lhs", "rhs"):
            return self.builtin(name, [owner], at)
        raise at.error(f"the field {name} is not read here")

    def is_integer_field(self, owner: Value, name: str) -> bool:
        """Of an object that the file does not make, all its structs with the field must say so."""
        if self.language != "C" or not isinstance(owner, Free) or owner.role != "constant":
            return False
        kinds = [k for k in self.file.names.values() if isinstance(k, Class) and name in k.slots]
        return bool(kinds) and all(name in kind.integers for kind in kinds)

    def _is_array(self, value: Value) -> bool:
        if not isinstance(value, Free) or value.shape:
            return True
        return value.role != "constant" and self.language == "Python"

    def _inherited(self, owner: Record, name: Any, at: At) -> Value:
        """What the record's class has under the name, or else a constant that is not given."""
        found = owner.of.member(name) if owner.of else None
        if isinstance(found, Closure):
            return replace(found, receiver=None if "static" in found.node.note else owner)
        if found is not None:
            return self.known(name, found, at, True)
        owner.rest = owner.rest or Free("self", "constant", at, self.shapes)
        return self.member(owner.rest, str(name), at)

    def home(self, free: Free) -> str:
        """The library that a free name belongs to, if it is one of a known module."""
        name = free.root.name
        is_module = self.is_undefined(free.root) and free.role == "constant"
        is_alias = self.language == "Python" or name[:1].isupper() or name == "casadi"
        return MODULES.get(name, "") if is_module and is_alias else ""

    def _of_module(self, module: Free, name: str, at: At) -> Value:
        if name == "newaxis":
            return None
        if name == "_t":
            return self.builtin("time_symbol", [], at)
        is_euler = name in ("e", "E") and module.name != "constants"
        return _constant("ℯ" if is_euler else name, at) or module.child(name, at)
