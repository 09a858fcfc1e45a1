"""Arithmetic on nested lists, which is what vectors and matrices are in Modelica and Wolfram."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import sympy as sp
from sympy import Expr, Symbol

from dfl_studio.language import limits
from dfl_studio.language.equations import arrays, functions
from dfl_studio.language.equations.algebra import Algebra
from dfl_studio.language.equations.rates import name_and_order, rate
from dfl_studio.language.places import At, Remarks

#: An expression, or a list of such values.
Nested = Any


def flat(value: Nested) -> list[Expr]:
    return [leaf for part in value for leaf in flat(part)] if isinstance(value, list) else [value]


def shape(value: Nested) -> tuple[int, ...]:
    if not isinstance(value, list):
        return ()
    return (len(value), *shape(value[0])) if value else (0,)


class Lists:
    """Operations within the reader's limits on size and work."""

    def __init__(self) -> None:
        self.algebra, self.remarks = Algebra(), Remarks()
        self.arrays = arrays.Arrays(self.algebra)
        self.places: dict[str, At] = {}
        self.values: dict[str, Expr] = {}

    def each(self, function: Callable[..., Expr], values: Sequence[Nested], at: At) -> Nested:
        """The function entry by entry. A scalar goes with every entry."""
        self.algebra.spend(1, at)
        lengths = {len(value) for value in values if isinstance(value, list)}
        if not lengths:
            return function(*values)
        if len(lengths) > 1:
            raise at.error(f"the sizes {' and '.join(map(str, sorted(lengths)))} do not match")
        return [
            self.each(function, [v[n] if isinstance(v, list) else v for v in values], at)
            for n in range(lengths.pop())
        ]

    def operate(self, operator: str, values: Sequence[Nested], at: At) -> Nested:
        """One of + * - / ^ entry by entry, where - and / take one value."""
        algebra, minus = self.algebra, sp.S.NegativeOne
        rules: dict[str, Any] = {
            "+": lambda *terms: algebra.add(terms, at),
            "*": lambda *factors: algebra.multiply(factors, at),
            "-": lambda value: algebra.multiply([minus, value], at),
            "/": lambda value: algebra.power(value, minus, at),
            "^": lambda base, exponent: algebra.power(base, exponent, at),
        }
        return self.each(rules[operator], values, at)

    def dot(self, left: Nested, right: Nested, at: At) -> Nested:
        if not shape(left) or shape(left)[-1:] != shape(right)[:1]:
            raise at.error("the sizes in this product of vectors or matrices do not match")
        if len(shape(left)) > 1:
            return [self.dot(row, right, at) for row in left]
        pairs = zip(left, right, strict=True)
        return self.operate("+", [self.operate("*", pair, at) for pair in pairs], at)

    def matrix(self, value: Nested, at: At) -> list[list[Expr]]:
        if len(shape(value)) != 2 or any(shape(row) != shape(value)[1:] for row in value):
            raise at.error("a matrix is expected here")
        return list(value)

    def call(self, name: str, values: list[Nested], at: At) -> Nested:
        """A function by its standard name."""
        if len(values) != functions.ARITY.get(name, 1) and name != "diag":
            raise at.error(f"{name} is not read with {len(values)} arguments")
        if name == "abs":
            self.remarks.add(at, "abs is not smooth at zero; results hold away from there")
        if name == "transpose":
            return [list(column) for column in zip(*self.matrix(values[0], at), strict=True)]
        if name == "inv":
            inverse = self.arrays.inverse(arrays.array(self.matrix(values[0], at)), at)
            return list(map(list, arrays.rows_of(inverse)))
        if name in ("cross", "norm", "diag"):
            if any(len(shape(value)) != 1 for value in values) or not values:
                raise at.error(f"{name} is read only of vectors")
            if name == "diag":
                return self.arrays.diagonal(values[0], at)
            result = self.arrays.call(name, list(map(arrays.column, values)), at)
            return arrays.entries(result) if name == "cross" else result
        return self.each(lambda *arguments: self.algebra.call(name, arguments, at), values, at)

    def rate_of(self, value: Nested, varying: Collection[str], time: Symbol, at: At) -> Nested:
        """The total time derivative, by the chain rule."""

        def chain_rule(formula: Expr) -> Expr:
            terms = [self.algebra.partial(formula, time, at)]
            for symbol in sorted(formula.free_symbols, key=str):
                name, order = name_and_order(symbol)
                if name not in varying:
                    continue
                if order >= limits.DERIVATIVE_ORDER:
                    raise at.error(f"this derivative's order is past the limit of {order}")
                terms.append(self.algebra.partial(formula, symbol, at) * rate(name, order + 1))
            return self.algebra.add(terms, at)

        return self.each(chain_rule, [value], at)

    @staticmethod
    def whole(value: Nested, at: At, low: int = 0, high: int = limits.PARAMETERS) -> int:
        """A size or an index."""
        if isinstance(value, list) or not value.is_Integer or not low <= value <= high:
            raise at.error(f"a whole number from {low} to {high} is expected here")
        return int(value)
