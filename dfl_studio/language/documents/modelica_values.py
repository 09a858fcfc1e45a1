"""The values of the names and formulas of one Modelica class."""

import operator
import re
from collections.abc import Collection, Iterator

import sympy as sp
from sympy import Expr, Symbol

from dfl_studio.language import limits
from dfl_studio.language.characters import plain_name
from dfl_studio.language.documents.lists import Lists, Nested, flat, shape
from dfl_studio.language.documents.modelica_syntax import Class, Declaration
from dfl_studio.language.equations import functions
from dfl_studio.language.equations.algebra import number
from dfl_studio.language.equations.trees import Node
from dfl_studio.language.places import At

#: No declared name can be this one.
TIME = Symbol("the time")
_REAL = re.compile(r"Real|(?:\w+\.)*(?:(?:Non)?SI\w*|Units)\.\w+|(?:\w+\.)*Real(?:In|Out)put")
_CONSTANTS = {"pi": sp.pi, "e": sp.E, "D2R": sp.pi / 180, "R2D": 180 / sp.pi}
_MEASURED = {"g_n": "9.80665", "R": "8.314462618", "sigma": "5.670374419e-8", "T_zero": "-273.15"}
_FUNCTIONS = {
    **{name: name for name in (*functions.PRIMITIVE, "sqrt", "log10", "cross", "transpose")},
    **{"diagonal": "diag", "Matrices.inv": "inv", "Vectors.length": "norm", "noEvent": "same"},
}
_COMPARISONS = {
    **{"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge},
    **{"==": operator.eq, "<>": operator.ne, "and": operator.mul, "or": operator.add},
    "not": lambda value: value == 0,
}


class Values(Lists):
    """A variable is a symbol, and a parameter is one unless a formula in others gives it."""

    def __init__(self, model: Class, inputs: Collection[str]) -> None:
        super().__init__()
        self.model, self.chosen = model, inputs
        self.variables: set[str] = set()
        #: The indices of the loops being unrolled.
        self.bound: dict[str, Expr] = {}
        self._known: dict[str, Nested] = {}

    def _scopes(self) -> Iterator[Class]:
        scope: Class | None = self.model
        while scope:
            yield scope
            scope = scope.parent

    def full_name(self, name: str) -> str:
        name = name.lstrip(".")
        for scope in self._scopes():
            for _ in range(3):  # A type may be named after another.
                head, dot, rest = name.partition(".")
                if head not in scope.aliases and dot and rest in scope.aliases:
                    head, dot, rest = rest, "", ""
                name = scope.aliases.get(head, head) + dot + rest
        return name

    def _opens(self, package: str) -> bool:
        return any(re.search(package, name) for scope in self._scopes() for name in scope.opened)

    def declared(self, declaration: Declaration) -> Nested:
        name = declaration.name
        if name.text not in self._known:
            self._known[name.text], outer, self.bound = None, self.bound, {}
            try:
                self._known[name.text] = self._declare(declaration)
            finally:
                self.bound = outer
                if self._known[name.text] is None:
                    del self._known[name.text]
        if self._known[name.text] is None:
            raise name.at.error(f"the value of {name.text} is circular")
        return self._known[name.text]

    def _declare(self, declaration: Declaration) -> Nested:
        name, at, binding = declaration.name.text, declaration.name.at, declaration.binding
        kind = self.full_name(declaration.type)
        fixed = bool(declaration.prefixes & {"parameter", "constant"})
        if kind in ("Integer", "Boolean") and fixed and binding:
            return self.value(binding)  # It decides sizes and branches.
        is_unit = "." not in kind and kind not in ("Integer", "Boolean") and self._opens("SI")
        if not (_REAL.fullmatch(kind) or is_unit) or "discrete" in declaration.prefixes:
            raise at.error(
                f"{name} is a {'discrete ' * ('discrete' in declaration.prefixes)}"
                f"{declaration.type}, and only Real variables and parameters are read"
            )
        given = self.value(binding) if binding and fixed and name not in self.chosen else None
        sizes = [
            self.whole(self.value(size), size.at) for size in declaration.sizes if size.kind != ":"
        ]
        if given is not None:
            if len(sizes) == len(declaration.sizes) and shape(given) != tuple(sizes):
                raise at.error(f"the value of {name} does not have the declared size")
            is_formula = any(entry.free_symbols for entry in flat(given))
            # The zeros of a matrix are its structure.
            if is_formula or len(shape(given)) > 1 or (name in ("pi", "PI") and given == sp.pi):
                return given
            sizes = list(shape(given))
        elif len(sizes) < len(declaration.sizes):
            raise at.error(f"the size of {name} is not given")
        symbols = self._symbols(re.sub(r"\W", "_", name.strip("'")), sizes, at)
        names = [symbol.name for symbol in flat(symbols)]
        if given is not None:
            self.values |= dict(zip(names, flat(given), strict=True))
        self.variables |= set() if fixed else set(names)
        return symbols

    def _symbols(self, name: str, sizes: list[int], at: At) -> Nested:
        if sizes:
            joint = "_" * name[-1].isdigit()
            return [self._symbols(f"{name}{joint}{n + 1}", sizes[1:], at) for n in range(sizes[0])]
        name = plain_name(name if name[0].isalpha() else "v" + name)
        if name in self.places:
            raise at.error(f"two names would both be written {name}; rename one")
        if len(self.places) > limits.PARAMETERS:
            raise at.error(f"there are more than the limit of {limits.PARAMETERS} names")
        self.places[name] = at
        return Symbol(name)

    def value(self, node: Node) -> Nested:
        kind, at = node.kind, node.at
        self.algebra.spend(1, at)
        if kind == "number":
            return self.algebra.checked(number(node.text, at), at)
        if kind == "name":
            return self._entries(self._name(node), node.parts)
        if kind == "if":
            return self.value(self.branch(node))
        if kind in ("string", ":"):
            raise at.error("a formula is expected here")
        parts = [self.value(part) for part in node.parts]
        if kind == "call":
            return self._call(node, parts)
        if kind == "list":
            return parts
        if kind == "matrix":
            return self.matrix(parts, at)
        if kind == "logic":
            if not all(getattr(part, "is_Number", False) for part in parts):
                raise at.error(functions.not_smooth("a condition on a Real"))
            return sp.Integer(bool(_COMPARISONS[node.text](*parts)))  # type: ignore[operator]
        if kind == "range":
            first, *steps, last = (self.whole(part, at, -limits.PARAMETERS) for part in parts)
            step = self.whole(sp.Integer(steps[0]), at, 1) if steps else 1
            return list(map(sp.Integer, range(first, last + 1, step)))
        if node.text == "*" and all(map(shape, parts)):
            return self.dot(parts[0], parts[1], at)
        if node.text == "^" and any(map(shape, parts)):
            raise at.error("the power of an array is not read; write the product out")
        return self.operate(kind, parts, at)

    def branch(self, node: Node) -> Node:
        """The branch of an ``if`` that Integer and Boolean parameters decide."""
        holds = self.whole(self.value(node.parts[0]), node.at, 0, 1)
        return node.parts[1 if holds else 2]

    def _entries(self, value: Nested, indices: tuple[Node, ...]) -> Nested:
        if not indices:
            return value
        index, rest = indices[0], indices[1:]
        if not isinstance(value, list):
            raise index.at.error("this is an index of something that is no array")
        if index.kind == ":":
            return [self._entries(entry, rest) for entry in value]
        return self.each(
            lambda n: self._entries(value[self.whole(n, index.at, 1, len(value)) - 1], rest),
            [self.value(index)],
            index.at,
        )

    def _name(self, node: Node) -> Nested:
        name = node.text
        if name in self.bound:
            return self.bound[name]
        for scope in self._scopes():
            if name in scope.declarations:
                outer = scope is not self.model and scope.declarations[name].binding
                if outer and (hidden := outer.names & set(self.model.declarations)):
                    raise outer.at.error(f"{min(hidden)} has two meanings; rename one")
                return self.declared(scope.declarations[name])
        if name in ("true", "false"):
            return sp.Integer(name == "true")
        if name == "time":
            return TIME
        package, _, last = self.full_name(name).rpartition(".")
        if package == "Modelica.Constants" or (not package and self._opens("Modelica.Constants")):
            if last in _CONSTANTS:
                return _CONSTANTS[last]
            if last in _MEASURED:
                if "." + last not in self._known:
                    self._known["." + last] = self._symbols(last, [], node.at)
                    self.values[last] = sp.Rational(_MEASURED[last])
                return self._known["." + last]
        raise node.at.error(f"{name} is not declared in this model")

    def _call(self, node: Node, parts: list[Nested]) -> Nested:
        name, at = self.full_name(node.text).removeprefix("Modelica.Math."), node.at
        if name == "der" and len(parts) == 1:
            return self.rate_of(parts[0], self.variables, TIME, at)
        if name in _FUNCTIONS:
            return self.call(_FUNCTIONS[name], parts, at)
        if name == "smooth" and len(parts) == 2:
            return parts[1]
        if name == "sum" and len(parts) == 1:
            return self.algebra.add(flat(parts[0]), at)
        if name == "size" and len(parts) == 2:
            sizes = shape(parts[0])
            return sp.Integer(sizes[self.whole(parts[1], at, 1, len(sizes)) - 1])
        if name == "identity" and len(parts) == 1:
            return self.arrays.diagonal([sp.S.One] * self.whole(parts[0], at), at)
        if name in ("zeros", "ones", "fill") and parts:
            filled = parts.pop(0) if name == "fill" else sp.Integer(name == "ones")
            for size in reversed(parts):
                self.algebra.spend(len(flat(filled)) * self.whole(size, at), at)
                filled = [filled] * int(size)
            return filled
        if functions.is_rough(name):
            raise at.error(functions.not_smooth(name))
        raise at.error(f"the function {node.text} is not read; write its formula out")
