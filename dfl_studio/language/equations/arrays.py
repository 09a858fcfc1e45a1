"""Arithmetic on values that may be vectors or matrices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import sympy as sp
from sympy import Expr

from dfl_studio.errors import InputError
from dfl_studio.language import limits
from dfl_studio.language.equations.algebra import Algebra
from dfl_studio.language.places import Place


@dataclass(frozen=True)
class Array:
    """A matrix or vector with more than one entry."""

    rows: tuple[tuple[Expr, ...], ...]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0])

    @property
    def is_vector(self) -> bool:
        return 1 in self.shape

    @property
    def entries(self) -> list[Expr]:
        return [entry for row in self.rows for entry in row]

    def transposed(self) -> "Array":
        return Array(tuple(zip(*self.rows, strict=True)))

    def map(self, function: Callable[[Expr], Expr]) -> "Array":
        return Array(tuple(tuple(map(function, row)) for row in self.rows))

    def __str__(self) -> str:
        if self.is_vector:
            return f"a vector of {len(self.entries)}"
        return "a {}×{} matrix".format(*self.shape)


Value: TypeAlias = Expr | Array


class ShapeError(InputError):
    """A scalar stands where a vector of ``length`` belongs, and may turn out to be one."""

    def __init__(self, cause: str, at: Place, scalar: Expr, length: int) -> None:
        super().__init__(cause, at.line, at.column)
        self.scalar = scalar
        self.length = length


def array(rows: Sequence[Sequence[Expr]]) -> Value:
    return rows[0][0] if len(rows) == len(rows[0]) == 1 else Array(tuple(map(tuple, rows)))


def column(values: Sequence[Expr]) -> Value:
    return array([[value] for value in values])


def entries(value: Value) -> list[Expr]:
    return value.entries if isinstance(value, Array) else [value]


def rows_of(value: Value) -> tuple[tuple[Expr, ...], ...]:
    return value.rows if isinstance(value, Array) else ((value,),)


def blocks(grid: list[list[Value]], at: Place) -> Value:
    """The matrix made of a grid of scalars and arrays."""
    rows: list[list[Expr]] = []
    for line in grid:
        parts = list(map(rows_of, line))
        if len({len(part) for part in parts}) > 1:
            raise at.error("the entries of this matrix are of different sizes")
        rows += [[e for part in pieces for e in part] for pieces in zip(*parts, strict=True)]
    if len({len(row) for row in rows}) > 1:
        raise at.error("the rows of this matrix differ in length; put commas between the entries")
    if max(len(rows), len(rows[0])) > limits.STATES:
        raise at.error(f"this has more than the limit of {limits.STATES} rows or columns")
    return array(rows)


def aligned(values: Sequence[Value], at: Place) -> list[list[Expr]]:
    """The entries of values of one shape. Rows pass for columns, and 0 for a zero vector."""
    model = next((value for value in values if isinstance(value, Array)), None)
    if model is None:
        return [[value] for value in values]
    length = len(model.entries)
    for value in values:
        if not isinstance(value, Array):
            if value != 0:
                cause = f"a scalar and {model} do not match here; define each vector as [a; b]"
                raise ShapeError(cause, at, value, length if model.is_vector else 0)
        elif value.shape != model.shape and not (model.is_vector and str(value) == str(model)):
            raise at.error(f"{model} and {value} do not match here")
    return [v.entries if isinstance(v, Array) else [v] * length for v in values]


class Arrays:
    def __init__(self, algebra: Algebra) -> None:
        self.algebra = algebra

    def entrywise(
        self, operation: Callable[[Sequence[Expr], Place], Expr], values: Sequence[Value], at: Place
    ) -> Value:
        table = aligned(values, at)
        model = next((value for value in values if isinstance(value, Array)), None)
        if model is None:
            return operation(values, at)
        self.algebra.spend(10 * len(table) * len(table[0]), at)
        results = iter([operation(parts, at) for parts in zip(*table, strict=True)])
        return model.map(lambda _: next(results))

    def broadcast(
        self, operation: Callable[[Sequence[Expr], Place], Expr], values: Sequence[Value], at: Place
    ) -> Value:
        """Entry by entry, with a scalar standing for each entry."""
        model = next((value for value in values if isinstance(value, Array)), None)
        if model is not None:
            values = [v if isinstance(v, Array) else _filled(model, v) for v in values]
        return self.entrywise(operation, values, at)

    def multiply(self, left: Value, right: Value, at: Place, inner: bool = False) -> Value:
        """The matrix product. ``inner`` allows two columns, as dot(a, b) does."""
        if not isinstance(left, Array) or not isinstance(right, Array):
            return self.broadcast(self.algebra.multiply, [left, right], at)
        is_inner = inner or (left.shape[0], right.shape[1]) == (1, 1)
        if left.is_vector and right.is_vector and not is_inner:
            raise at.error(
                "the product of two vectors is unclear; write dot(a, b), or a .* b for the "
                "product entry by entry"
            )
        if right.is_vector:
            right = Array(tuple(zip(right.entries)))
        if left.is_vector:
            left = Array((tuple(left.entries),))
        if left.shape[1] != right.shape[0]:
            raise at.error(f"{left} cannot multiply {right}")
        columns = right.transposed().rows
        return array([[self._dot(row, other, at) for other in columns] for row in left.rows])

    def _dot(self, one: Sequence[Expr], other: Sequence[Expr], at: Place) -> Expr:
        zero = sp.S.Zero
        pairs = [(a, b) for a, b in zip(one, other, strict=True) if a is not zero and b is not zero]
        self.algebra.spend(1 + len(one) // 10 + 10 * len(pairs), at)
        return self.algebra.add([self.algebra.multiply(pair, at) for pair in pairs], at)

    def inverse(self, value: Value, at: Place) -> Value:
        if not isinstance(value, Array):
            return self.algebra.power(value, sp.S.NegativeOne, at)
        size = value.shape[0]
        if size != value.shape[1]:
            raise at.error(f"{value} has no inverse")
        units = [[sp.Integer(i == j) for i in range(size)] for j in range(size)]
        singular = "this matrix is singular, so it has no inverse"
        return array([self.solve(value.rows, unit, at, singular) for unit in units]).transposed()

    def power(self, matrix: Array, exponent: Value, at: Place) -> Value:
        if exponent == -1:
            return self.inverse(matrix, at)
        if isinstance(exponent, Array) or not exponent.is_Integer or exponent < 1:
            raise at.error("the power of a matrix must be -1 or a positive whole number")
        total: Value = matrix
        for _ in range(int(exponent) - 1):
            total = self.multiply(total, matrix, at)
        return total

    @staticmethod
    def limit_coupling(size: int, at: Place) -> None:
        if size > limits.COUPLED_EQUATIONS:
            raise at.error(
                f"more than the limit of {limits.COUPLED_EQUATIONS} equations are coupled here; "
                "solve them for the highest derivatives first"
            )

    def minors(self, matrix: Sequence[Sequence[Expr]], at: Place) -> Callable[[int, int], Expr]:
        """The determinant without a given row and column, or with -1 for both, the whole one."""
        size, algebra = len(matrix), self.algebra
        self.limit_coupling(size, at)

        @cache
        def minor(rows: tuple[int, ...], columns: tuple[int, ...]) -> Expr:
            if not rows:
                return sp.S.One
            algebra.spend(10 * len(rows), at)
            terms = [
                [sp.Integer((-1) ** n), entry, minor(rows[1:], columns[:n] + columns[n + 1 :])]
                for n, j in enumerate(columns)
                if (entry := matrix[rows[0]][j]) != 0
            ]
            return algebra.add([algebra.multiply(term, at) for term in terms], at)

        def without(n: int) -> tuple[int, ...]:
            return tuple(k for k in range(size) if k != n)

        return lambda row, column: minor(without(row), without(column))

    def solve(
        self, matrix: Sequence[Sequence[Expr]], right: Sequence[Expr], at: Place, singular: str
    ) -> list[Expr]:
        """Cramer's rule, which divides by nothing but the determinant."""
        size, algebra, minor = len(matrix), self.algebra, self.minors(matrix, at)
        determinant = minor(-1, -1)
        if algebra.value(determinant) == 0:
            raise at.error(singular)
        scale = algebra.power(determinant, sp.S.NegativeOne, at)
        solution = []
        for j in range(size):
            rows = [i for i in range(size) if right[i] != 0]
            cofactors = [(-1) ** (i + j) * minor(i, j) for i in rows]
            numerator = self._dot(cofactors, [right[i] for i in rows], at)
            solution.append(algebra.multiply([numerator, scale], at))
        return solution

    def diagonal(self, entries: Sequence[Expr], at: Place) -> list[list[Expr]]:
        self.algebra.spend(len(entries) ** 2, at)
        size = range(len(entries))
        return [[entries[i] if i == j else sp.S.Zero for j in size] for i in size]

    def call(self, name: str, values: list[Value], at: Place) -> Value:
        first, last = values[0], values[-1]
        if name == "array":
            return first
        if name == "inv":
            return self.inverse(first, at)
        if name == "transpose":
            return first.transposed() if isinstance(first, Array) else first
        if name == "dot":
            return self.multiply(first, last, at, inner=True)
        if name == "solve":
            return self.multiply(self.inverse(first, at), last, at)
        if any(isinstance(value, Array) and not value.is_vector for value in values):
            raise at.error(f"{name} is read only for vectors")
        a, b = entries(first), entries(last)
        if name == "norm":
            return self.algebra.call("sqrt", [self._dot(a, a, at)], at)
        if name == "diag":
            return array(self.diagonal([e for value in values for e in entries(value)], at))
        if len(a) != 3 or len(b) != 3:
            raise at.error("a cross product needs two vectors of 3")
        return column(
            [self._dot([a[i - 2], -a[i - 1]], [b[i - 1], b[i - 2]], at) for i in range(3)]
        )


def _filled(model: Array, scalar: Expr) -> Array:
    return model.map(lambda _: scalar)
