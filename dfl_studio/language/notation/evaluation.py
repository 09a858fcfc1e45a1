"""From the tree of a formula to SymPy expressions."""

import re

import sympy as sp
from sympy import Expr, Symbol

from dfl_studio.language.equations import arrays, functions
from dfl_studio.language.equations.algebra import number
from dfl_studio.language.equations.arrays import Array, ShapeError, Value
from dfl_studio.language.equations.rates import name_and_order
from dfl_studio.language.notation.bindings import Bindings
from dfl_studio.language.notation.grammar import Node
from dfl_studio.language.notation.tokens import Token, has, integer, walk


class Evaluator(Bindings):
    """Evaluates the formulas of one text."""

    def formula(self, tokens: list[Token], place: Token) -> Value:
        outer = self.products.starred
        self.products.starred = any(t.text in ("*", ".*", "**") for t in walk(tokens))
        value = self.value(self.scope.tree(tokens, place))
        self.products.starred = outer
        return value

    def scalar(self, tokens: list[Token], place: Token) -> Expr:
        value = self.formula(tokens, place)
        if isinstance(value, Array):
            raise tokens[0].error(f"one formula is expected here, not {value}")
        return value

    def constant(self, tokens: list[Token], values: dict[Symbol, Expr]) -> Expr:
        """A formula with the given values put in for parameters."""
        names = {token.name for token in walk(tokens)}
        bound = {(name, 0): values[Symbol(name)] for name in names if Symbol(name) in values}
        with self._inside(tokens[0].beside("="), bound):
            return self.scalar(tokens, tokens[0])

    def value(self, node: Node) -> Value:
        if node.kind != "sum":
            return self._product(self._factors(node), node.token)
        terms = [self.value(node.children[0])]
        for sign, child in zip(node.operators, node.children[1:], strict=True):
            terms.append(self._product(_signed(sign) + self._factors(child), child.token))
        return self.arrays.entrywise(self.algebra.add, terms, node.token)

    def _factors(self, node: Node) -> list[tuple[str, Value]]:
        """Each factor with the operator before it. One flat product keeps 2*(a + b)/c as it is."""
        if node.kind == "sign":
            return _signed(node.token) + self._factors(node.children[0])
        if node.kind == "sum":
            return [("*", self.value(node))]
        if node.kind != "product":
            return [("*", self._factor(factor)) for factor in self.products.factors(node)]
        out = self._factors(node.children[0])
        for operator, before, child in zip(
            node.operators, node.children, node.children[1:], strict=False
        ):
            if operator.kind == "/":
                divisor = self.products.factors(_unsigned(child))
                self.products.check_divisor(
                    operator, self.products.factors(_unsigned(before))[-1], divisor
                )
                out += self._reciprocal(child, operator)
            elif operator.kind == "\\":
                out = [("*", self.arrays.inverse(self._product(out, operator), operator))]
                out += self._factors(child)
            else:
                self.products.check_multiplier(operator, _unsigned(before))
                (_, first), *rest = self._factors(child)
                is_attribute = child.token.name and not self.products.knows(child.token.name)
                if operator.kind == "." and is_attribute and not self.sizing:
                    raise operator.error(
                        "'.' is read only between matrices; write a product with '*'"
                    )
                entrywise = self.dialect.numpy and operator.text == "*"
                out += [(".*" if entrywise else operator.text, first), *rest]
        return out

    def _reciprocal(self, node: Node, slash: Token) -> list[tuple[str, Value]]:
        if node.kind == "sign":
            return _signed(node.token) + self._reciprocal(node.children[0], slash)
        first, *rest = self.products.factors(node)
        is_plain = first.kind == "group" and [len(row.children) for row in first.children] == [1]
        parts = (
            self._factors(first.children[0].children[0])
            if is_plain
            else [("*", self._factor(first))]
        )
        if any(isinstance(value, Array) for _, value in parts):
            parts = [("*", self._product(parts, slash))]
        out: list[tuple[str, Value]] = []
        for _, value in parts:
            if isinstance(value, Array) and (slash.text == "./" or self.dialect.numpy):
                out.append((".*", value.map(lambda entry: self.arrays.inverse(entry, slash))))
            else:
                out.append(("*", self.arrays.inverse(value, slash)))
        return out + [("*", self._factor(factor)) for factor in rest]

    def _product(self, factors: list[tuple[str, Value]], at: Token) -> Value:
        if len(factors) == 1:
            return factors[0][1]
        scalars: list[Expr] = []
        total: Value = sp.S.One
        for operator, value in factors:
            if operator == ".*" and isinstance(value, Array):
                total = self.arrays.broadcast(self.algebra.multiply, [total, value], at)
            elif isinstance(value, Array):
                inner = operator in ("@", ".", "\\cdot")
                total = self.arrays.multiply(total, value, at, inner) if total != 1 else value
            else:
                if (
                    self.sizing
                    and operator != ".*"
                    and isinstance(total, Array)
                    and not total.is_vector
                    and value.is_Symbol
                ):
                    name = name_and_order(value)[0]
                    if self.scope.is_variable(name) or (name == "u" and not self.scope.knows(name)):
                        raise ShapeError("a vector is expected here", at, value, total.shape[1])
                scalars.append(value)
        if not isinstance(total, Array):
            return self.algebra.multiply([*scalars, total], at)
        return self.arrays.multiply(self.algebra.multiply(scalars, at), total, at)

    def _factor(self, node: Node) -> Value:
        token = node.token
        if self._bound:
            self.algebra.spend(10, token)
        if node.kind == "name":
            return self._name(token)
        if node.kind == "number":
            return self._number(token)
        if node.kind == "constant":
            return sp.pi if token.text == "pi" else sp.E
        if node.kind == "group":
            return self._group(node)
        if node.kind == "power":
            return self._power(node)
        if node.kind == "call":
            return self._call(node)
        if node.kind == "applied":
            return self._factor(node.children[0])
        value = self.value(node.children[0])
        if node.kind == "derivative":
            return self.derivative(value, token.order, token)
        if node.operators[0].kind == "°":
            return self.arrays.multiply(value, sp.pi / 180, token)
        if not isinstance(value, Array) and node.operators[0].text == "'":
            raise node.operators[0].error("it is unclear what this prime is on; write d/dt(...)")
        return self.arrays.call("transpose", [value], token)

    def _number(self, token: Token) -> Expr:
        match = re.fullmatch(r"(?!1[eE])\d+([eE]\d+)", token.text)
        if match and self.scope.knows(match[1]):
            raise token.error(
                f"{token.text} may be a number or a multiple of {match[1]}; write '*'"
            )
        match = re.fullmatch(r"[2-9]([eE])[-+][12]", token.text)
        if match and self.scope.knows(match[1]):
            self.remarks.add(token, f"{token.text} is read as a number, with no {match[1]} in it")
        return self.algebra.checked(number(token.text, token), token)

    def _group(self, node: Node, by_rows: bool = False) -> Value:
        grid = [[self.value(entry) for entry in row.children] for row in node.children]
        if len(grid) == len(grid[0]) == 1:
            return grid[0][0]
        if node.token.text == "(" and _has_decimal_comma(node.token.items):
            raise node.token.error("write a decimal with a point, and a vector in [ ]")
        if node.token.text == "matrix" or has(node.token.items, ";"):
            return arrays.blocks(grid, node.token)
        literal = all(
            entry.kind == "group" and not has(entry.token.items, ";")
            for entry in node.children[0].children
        )
        if (literal or by_rows or node.token.text == "{") or not any(
            isinstance(v, Array) for v in grid[0]
        ):
            return arrays.blocks([list(arrays.entries(value)) for value in grid[0]], node.token)
        return arrays.blocks(grid, node.token)

    def _power(self, node: Node) -> Value:
        (base, exponent), at = node.children, node.operators[0]
        name = base.token.name if base.kind == "name" and not base.token.order else ""
        if len(self.products.factors(_unsigned(exponent))) > 1:
            raise at.error("it is unclear where the exponent ends; put it in brackets")
        if _unsigned(exponent).kind == "power" and at.text != "**":
            if self.dialect.matlab:
                raise at.error("MATLAB reads a^b^c as (a^b)^c and others as a^(b^c); use brackets")
            self.remarks.add(at, "a^b^c is read as a^(b^c)")
        if name in ("e", "E") and self._is_euler(base.token, exponent):
            power = self.value(exponent)
            return self.arrays.entrywise(lambda x, t: self.algebra.call("exp", x, t), [power], at)
        if (
            name
            and at.text == "^"
            and not self.sizing
            and (name, 0) not in self._bound
            and (index := integer([exponent.token])) is not None
        ):
            self.names.check_power(base.token, index)
        value = self._factor(base)
        inner = exponent.token.items or [exponent.token]
        if [token.name for token in inner] == ["T"] and exponent.kind in ("name", "group"):
            if isinstance(value, Array):
                return value.transposed()
            if self.sizing:
                return value
        if name and len(inner) == 1 and not self.sizing and not self.products.knows(inner[0].name):
            self.names.check_label(base.token, inner[0])
        power = self.value(exponent)
        entrywise = at.text == ".^" or (at.text == "**" and self.dialect.numpy)
        if isinstance(value, Array) and not value.is_vector and not entrywise:
            return self.arrays.power(value, power, at)
        if isinstance(value, Array) and at.text == "^":
            raise at.error(
                "the power of a vector is unclear; write dot(a, a), or a.^2 entry by entry"
            )
        return self.arrays.broadcast(
            lambda x, t: self.algebra.power(x[0], x[1], t), [value, power], at
        )

    def _is_euler(self, token: Token, exponent: Node) -> bool:
        name = token.name
        if self.products.knows(name):
            if name == "e" and token.latex and any(t.name for t in walk([exponent.token])):
                raise token.error("e is a name of this system; write \\exp(...), or (e)^{...}")
            return False
        is_number = _unsigned(exponent).kind == "number" or integer([exponent.token]) is not None
        if is_number and (name == "E" or self.scope.uses[name] > 1) and not self.dialect.wolfram:
            return False
        self.names.euler.setdefault(name, token)
        if is_number or not token.latex:
            self.remarks.add(token, f"{name}^x is read as exp(x); declare {name} if it is a name")
        return True

    def _call(self, node: Node) -> Value:
        token, inner = node.token, node.children[0]
        parts = (
            [entry for row in inner.children for entry in row.children]
            if inner.kind == "group"
            else [inner]
        )
        source = self.scope.lets.get(token.name)
        if source and source.formals:
            return self._defined_call(token, parts)
        if self.scope.stem_of(token.name):
            arguments = [entry for part in parts for entry in arrays.entries(self.value(part))]
            return self.algebra.checked(self.names.applied(token, arguments), token)
        name = functions.standard_name(token.name)
        if name is None:
            raise token.error(functions.not_smooth(token.text))
        if name == "array":
            whole = parts[0] if len(parts) == 1 else inner
            return self._group(whole, by_rows=True) if whole.kind == "group" else self.value(whole)
        values = [self.value(part) for part in parts]
        if len(values) == 2 and name in ("atan", "log"):
            # Mathematica alone puts the arguments the other way round.
            swapped = inner.token.text == "[" and token.text[0].isupper()
            values = values[::-1] if swapped else values
            if name == "log":
                top, bottom = (self._apply("log", [value], token) for value in values)
                return self.arrays.multiply(top, self.arrays.inverse(bottom, token), token)
            name = "atan2"
        arity = functions.ARITY.get(name, 1)
        if arity and len(values) != arity:
            raise token.error(f"{token.text} takes {('one argument', 'two arguments')[arity - 1]}")
        if name == "abs":
            self.remarks.add(token, "abs is not smooth at zero; results hold away from there")
        if name in functions.OF_ARRAYS or name == "diag":
            return self.arrays.call(name, values, token)
        return self._apply(name, values, token)

    def _apply(self, name: str, values: list[Value], at: Token) -> Value:
        return self.arrays.broadcast(lambda x, t: self.algebra.call(name, x, t), values, at)


def _has_decimal_comma(tokens: list[Token]) -> bool:
    commas = [at for at, token in enumerate(tokens[:-1]) if token.kind == ","]
    if len(commas) != 1:
        return False
    before, after = tokens[commas[0] - 1], tokens[commas[0] + 1]
    return before.kind == after.kind == "number" and not after.gap


def _signed(sign: Token) -> list[tuple[str, Value]]:
    return [("*", sp.S.NegativeOne)] if sign.kind == "-" else []


def _unsigned(node: Node) -> Node:
    while node.kind == "sign":
        node = node.children[0]
    return node
