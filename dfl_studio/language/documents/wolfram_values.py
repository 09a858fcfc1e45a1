"""The values of Wolfram's names and formulas. Only what a model asks for is worked out."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy as sp
from sympy import Expr, Symbol

from dfl_studio.language import limits
from dfl_studio.language.characters import plain_name
from dfl_studio.language.documents.lists import Lists, Nested, flat, shape
from dfl_studio.language.documents.wolfram_syntax import Parser
from dfl_studio.language.equations import functions
from dfl_studio.language.equations.algebra import number
from dfl_studio.language.equations.rates import name_and_order, rate
from dfl_studio.language.equations.trees import Node, make
from dfl_studio.language.places import At

_CONSTANTS = {"Pi": sp.pi, "pi": sp.pi, "E": sp.E, "Degree": sp.pi / 180}
_SAME = ("Simplify", "FullSimplify", "Expand", "Together", "Factor", "TrigReduce", "Evaluate", "N")
_CHANGES = ("=", ":=", "+=", "-=", "*=", "/=", "^=", "++", "--")
_OF_LISTS = {"Transpose": "transpose", "Inverse": "inv", "Cross": "cross", "Norm": "norm"}
_OF_LISTS |= {"DiagonalMatrix": "diag"}


class Pair(NamedTuple):
    """An equation or a rule."""

    kind: str
    left: Nested
    right: Nested
    at: At


class _Assignment(NamedTuple):
    moment: int
    #: "=", ":=", "clear", or "other" for one that is not followed.
    kind: str
    left: list[Node]
    right: list[Node]


@dataclass(frozen=True)
class Context:
    #: A name that has no value at the first of these statements may have one at the next.
    moments: tuple[int, ...]
    bound: dict[str, Nested] = field(default_factory=dict)


def spelled(name: str) -> str:
    """A name as the notation writes it."""
    name = re.sub(r"\\\[Capital(\w+)\]", r"\1", name)
    name = re.sub(r"\\\[(Curly)?(\w+)\]", lambda m: "var" * bool(m[1]) + m[2].lower(), name)
    return plain_name(name.replace("$", "_"))


class Values(Lists):
    """A name set to a number stays a symbol, with that value. x[t] is the symbol x."""

    def __init__(self, statements: list[list[Node]]) -> None:
        super().__init__()
        #: The names written as functions of the time, and the time's own name.
        self.timed: set[str] = set()
        self.time = Symbol("t")
        self._open: list[int] = []
        self._written: dict[str, str] = {}
        self._assignments: dict[str, list[_Assignment]] = defaultdict(list)
        for moment, tokens in enumerate(statements):
            self._record(moment, tokens)

    def _record(self, moment: int, tokens: list[Node]) -> None:
        first, starts, scopes = tokens[0], [0], [""]
        if first.text in ("Clear", "ClearAll", "Remove"):
            everything = any(token.text == '"Global`*"' for token in tokens)
            for name in list(self._assignments) if everything else [t.text for t in tokens]:
                self._assignments[name].append(_Assignment(moment, "clear", tokens, []))
        for at, token in enumerate(tokens):
            if token.kind in ("(", "[", "{"):
                starts.append(at + 1)
                scopes.append(tokens[at - 1].text if token.kind == "[" else token.kind)
            elif token.kind in (")", "]", "}") and starts[1:]:
                del starts[-1], scopes[-1]
            elif token.kind in (",", ";"):
                starts[-1] = at + 1
            elif token.kind in _CHANGES or token.text in ("AppendTo", "PrependTo"):
                left = tokens[starts[-1] : at] if token.kind != "name" else tokens[at + 2 : at + 3]
                is_local = scopes[-1] == "{" and scopes[-2] in ("Module", "With", "Block")
                plain = not starts[-1] and token.kind in ("=", ":=")
                kind = token.kind if plain else "other"
                kind = "clear" if plain and tokens[at + 1].kind == "." else kind
                for name in [] if is_local else self._targets(left):
                    assignment = _Assignment(moment, kind, [*left, tokens[-1]], tokens[at + 1 :])
                    self._assignments[name].append(assignment)
                starts[-1] = at + 1

    @staticmethod
    def _targets(left: list[Node]) -> list[str]:
        words = [token.text for token in left if token.kind in ("name", "number")]
        if words[:1] == ["Subscript"]:
            return ["_".join(words[1:])]
        return words if left and left[0].kind == "{" else words[:1]

    def value(self, node: Node, context: Context) -> Nested:
        kind, at = node.kind, node.at
        self.algebra.spend(3, at)
        if kind == "number":
            return self.algebra.checked(number(node.text, at), at)
        if kind == "name":
            return self._name(node, context)
        if kind == "call":
            return self._call(node, context)
        if kind in ("string", "pattern"):
            raise at.error("a formula is expected here")
        parts = [self.value(part, context) for part in node.parts]
        if kind == "list":
            return parts
        if kind in ("==", "->", ":>"):
            return Pair("==" if kind == "==" else "->", parts[0], parts[1], at)
        if kind == "/.":
            return self.replaced(parts[0], parts[1], at)
        if kind == "part":
            for index in parts[1:]:
                length = sum(shape(parts[0])[:1])
                position = self.whole(sp.Integer(self._number(index, at)), at, 1, length)
                parts[0] = parts[0][position - 1]
            return parts[0]
        self.formulas(parts, at)
        if kind == "'":
            return self.each(lambda name: self._primed(name, 1, at), parts, at)
        if kind == "//.":
            raise at.error("'//.' is not read; write '/.'")
        return self.dot(parts[0], parts[1], at) if kind == "." else self.operate(kind, parts, at)

    @staticmethod
    def formulas(value: Nested, at: At) -> Nested:
        if any(isinstance(entry, Pair) for entry in flat(value)):
            raise at.error("a formula is expected here, not an equation or a rule")
        return value

    def _primed(self, symbol: Expr, order: int, at: At) -> Expr:
        if not symbol.is_Symbol:
            raise at.error("a prime is read only on a variable; write D[..., t]")
        name, own = name_and_order(symbol)
        self.whole(sp.Integer(own + order), at, 0, limits.DERIVATIVE_ORDER)
        return rate(name, own + order)

    def replaced(self, value: Nested, rules: Nested, at: At) -> Nested:
        """Rules for numbers give parameters their values, and the others are put in."""
        formulas: dict[Expr, Expr] = {}
        if len(shape(rules)) > 1:
            raise at.error("one list of rules is expected here")
        seen = set()
        for rule in flat(rules):
            if not isinstance(rule, Pair) or rule.kind != "->" or not isinstance(rule.left, Symbol):
                raise at.error("only rules of the form name -> formula are read")
            if not isinstance(rule.right, Expr):
                raise rule.at.error("one formula is expected in this rule")
            if rule.left in seen:
                continue
            seen.add(rule.left)
            name = name_and_order(rule.left)[0]
            if rule.right.free_symbols or name in self.timed or rule.right == 0:
                formulas[rule.left] = rule.right
            else:
                self._set(name, rule.right, rule.at)

        def put(entry: Nested) -> Nested:
            if isinstance(entry, Pair):
                return entry._replace(left=inside(entry.left), right=inside(entry.right))
            rates = (name_and_order(s) for s in entry.free_symbols if s not in formulas)
            if any(order and Symbol(name) in formulas for name, order in rates):
                raise at.error("a rule for a variable whose derivative appears is not read")
            return self.algebra.substitute(entry, formulas, at)

        def inside(part: Nested) -> Nested:
            return self.each(put, [part], at)

        return inside(value)

    def _set(self, name: str, value: Expr, at: At) -> None:
        if self.values.setdefault(name, value) != value:
            raise at.error(f"the model uses two values of {name}; give each its own name")

    def _symbol(self, node: Node) -> Expr:
        name = spelled(node.text)
        if self._written.setdefault(name, node.text) != node.text:
            raise node.at.error(f"two names would both be written {name}; rename one")
        self.places.setdefault(name, node.at)
        return Symbol(name)

    def _find(self, node: Node, context: Context) -> tuple[_Assignment, Context] | None:
        """The assignment in force, and the context that its right side is worked out in."""
        for n, moment in enumerate(context.moments):
            earlier = [a for a in self._assignments.get(node.text, []) if a.moment < moment]
            if not earlier or (last := earlier[-1]).kind == "clear":
                continue
            if last.kind == "other":
                raise last.left[0].at.error(f"this change of {node.text} is not read; set it once")
            later = context.moments[n:]
            if len({len(a.left) for a in earlier if a.kind != "clear"}) > 1:
                raise last.left[0].at.error(f"{node.text} is defined in parts; set it once")
            return last, Context((last.moment, *later) if last.kind == "=" else later)
        return None

    def _body(self, assignment: _Assignment, context: Context) -> Nested:
        if assignment.moment in self._open or len(self._open) > limits.NESTING:
            raise assignment.left[0].at.error("this definition is circular, or nested too deeply")
        self._open.append(assignment.moment)
        value = self.value(Parser(assignment.right).whole(), context)
        self._open.pop()
        return value

    def _name(self, node: Node, context: Context) -> Nested:
        if node.text in context.bound:
            return context.bound[node.text]
        if node.text in ("Pi", "π", "\\[Pi]", "E", "Degree"):
            return _CONSTANTS[spelled(node.text)]
        if node.text in ("I", "Infinity", "None", "Automatic", "True", "False", "Null"):
            raise node.at.error(f"{node.text} is not a real number")
        if not (found := self._find(node, context)):
            return self._symbol(node)
        assignment, inner = found
        left = Parser(assignment.left).whole()
        if left.kind not in ("name", "list") and left.text != "Subscript":
            raise node.at.error(f"{node.text} is defined with arguments, on line {left.at.line}")
        value = self._body(assignment, inner)
        if left.kind == "list":
            names = [part.text for part in left.parts if part.kind == "name"]
            if shape(value)[:1] != (len(left.parts),) or len(names) < len(left.parts):
                raise left.at.error("this assignment to a list is not read; set each name")
            value = value[names.index(node.text)]
        if isinstance(value, Expr) and not value.free_symbols:
            symbol = self._symbol(replace(node, at=left.at))
            self._set(symbol.name, value, left.at)
            return symbol
        return value

    def _number(self, value: Nested, at: At) -> int:
        known = {Symbol(name): given for name, given in self.values.items()}
        return self.whole(value.xreplace(known) if isinstance(value, Expr) else [], at)

    def _call(self, node: Node, context: Context) -> Nested:
        (head, *arguments), name, at = node.parts, node.text, node.at
        if name == "Subscript" and all(a.kind in ("name", "number") for a in arguments):
            words = [str(context.bound.get(a.text, a.text)) for a in arguments]
            if any(self._find(argument, context) for argument in arguments):
                raise at.error("a subscripted name whose parts have values is not read")
            return self._name(Node("name", at, "_".join(words)), context)
        if name in _SAME and arguments:
            return self.value(arguments[0], context)
        if head.kind == "call" and head.parts[0].text == "Derivative" and len(head.parts) == 2:
            order = self._number(self.value(head.parts[0].parts[-1], context), at)
            head = head.parts[1]
            for _ in range(min(order, limits.DERIVATIVE_ORDER + 1)):
                head = make("'", at, head)
        values = [self.value(argument, context) for argument in arguments]
        found = self._find(head, context) if name and name not in context.bound else None
        if found and (left := Parser(found[0].left).whole()).kind == "call":
            formals = left.parts[1:]
            is_pattern = all(formal.kind == "pattern" for formal in formals)
            is_timed = [f.text for f in formals] == [self.time.name] and values == [self.time]
            same = {tuple(t.text for t in a.left) for a in self._assignments[name] if a.right}
            if len(formals) != len(values) or not (is_pattern or is_timed) or len(same) > 1:
                raise left.at.error(
                    f"{name} is read only if defined once, as {name}[x_] := formula"
                )
            bound = {formal.text: value for formal, value in zip(formals, values, strict=True)}
            if found[0].kind == ":=":
                return self._body(found[0], replace(found[1], bound=bound))
            # With "=", the body is worked out first, and the arguments are put into the result.
            symbols = [self.value(replace(f, kind="name"), found[1]) for f in formals]
            if not all(isinstance(part, Symbol) for part in symbols) or len(shape(values)) > 1:
                raise left.at.error(f"define {name} with ':='")
            result = self.formulas(self._body(*found), at)
            if self.time in symbols and values[symbols.index(self.time)] != self.time:
                raise at.error(f"{name} is read only at the present time")
            pairs = dict(zip(symbols, values, strict=True))
            return self.each(lambda entry: self.algebra.substitute(entry, pairs, at), [result], at)
        if not found and (result := self._built_in(name, values, at)) is not None:
            return result
        if values == [self.time] and isinstance(symbol := self.value(head, context), Symbol):
            self.timed.add(name_and_order(symbol)[0])
            return symbol
        raise at.error(f"the function {name or 'here'} is not read; write its formula out")

    def _built_in(self, name: str, values: list[Nested], at: At) -> Nested | None:
        if name == "Flatten" and len(values) == 1:
            return flat(values[0])
        if name == "Join" and all(map(shape, values)):
            return [entry for value in values for entry in value]
        if name == "Thread" and len(values) == 1 and isinstance(pair := values[0], Pair):
            return self.each(lambda a, b: Pair(pair.kind, a, b, at), pair[1:3], at)
        self.formulas(values, at)
        if name == "D" and len(values) > 1:
            result = values[0]
            for variable in values[1:]:
                is_repeated = shape(variable) == (2,)
                for _ in range(self._number(variable[1], at) if is_repeated else 1):
                    result = self._derivative(result, variable[0] if is_repeated else variable, at)
            return result
        if name == "IdentityMatrix" and len(values) == 1:
            return self.arrays.diagonal([sp.S.One] * self._number(values[0], at), at)
        if name == "LinearSolve" and len(values) == 2:
            return self.dot(self.call("inv", values[:1], at), values[1], at)
        if name in _OF_LISTS:
            return self.call(_OF_LISTS[name], values, at)
        if name == "ArcTan" and len(values) == 2:
            return self.call("atan2", values[::-1], at)
        if name == "Log" and len(values) == 2:
            base, value = (self.call("log", [value], at) for value in values)
            return self.operate("*", [value, self.operate("/", [base], at)], at)
        is_own = re.fullmatch(r"(?:Arc)?[A-Z][a-z]{2,3}(?:2|10)?|Power", name)
        if is_own and (functions.is_elementary(name) or name == "Power"):
            return self.call(str(functions.standard_name(name)), values, at)
        if name[:1].isupper() and functions.is_rough(name):
            raise at.error(functions.not_smooth(name))
        return None

    def _derivative(self, value: Nested, variable: Nested, at: At) -> Nested:
        if not isinstance(variable, Symbol):
            raise at.error("D is read only with respect to one variable")
        if variable == self.time:
            return self.rate_of(value, self.timed, self.time, at)
        return self.each(lambda entry: self.algebra.partial(entry, variable, at), [value], at)
