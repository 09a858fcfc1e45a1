"""The operators of all four languages, on terms and arrays.

"*" and "**" are Python's and C's, whose meaning follows the operands. "mtimes", "/", "\\" and "^"
are those of matrices, and ".*", "./" and ".^" work entry by entry.
"""

from collections.abc import Sequence

import numpy as np

from dfl_studio.language.places import At
from dfl_studio.language.programs.machine import arrays, terms
from dfl_studio.language.programs.machine.arrays import describe, loose, numeric
from dfl_studio.language.programs.machine.terms import ONE, ZERO, Term, apply
from dfl_studio.language.programs.machine.values import Free, Linear, Record, SizeNeeded, Value

_ENTRYWISE = {
    **{op: op for op in ("+", "-", "*", "neg", "pos", *terms.STEPS)},
    **{".*": "*", "./": "/", ".^": "^", "**": "^", "&": "and", "|": "or", "div": "//"},
}
_ON_SCALARS = _ENTRYWISE | {"mtimes": "*", "/": "/", "^": "^"}


def operate(op: str, values: Sequence[Value], at: At) -> Value:
    left, right = values[0], values[-1]
    if len(values) == 1 and op not in ("neg", "pos", "'", "floor", "ceil", "trunc", "sign"):
        raise at.error(f"the operator '{op}' is not read here")
    if type(left) is Term and type(right) is Term and op in _ON_SCALARS:
        return apply(_ON_SCALARS[op], at, *values)
    if (
        op in ("is", "is not", "in", "not in", "==", "!=")
        and (found := _test(op, left, right, at)) is not None
    ):
        return terms.number(found != (op in ("is not", "not in", "!=")), at)
    if isinstance(left, list | str) or isinstance(right, list | str):
        if op == "+" and type(left) is type(right):
            arrays.check_size([len(left) + len(right)], at)
            return left + right
        items, times = (left, right) if isinstance(left, list | str) else (right, left)
        if op == "*" and isinstance(times, Term) and times.value is not None:
            arrays.check_size([len(items), arrays.integer(times, at)], at)
            return items * arrays.integer(times, at)
    values = [numeric(value, at) for value in values]
    left, right = values[0], values[-1]
    is_linear = isinstance(left, Linear) or isinstance(right, Linear)
    if op == "'":
        return transposed(left)
    if op in ("@", "mtimes") or (op == "*" and is_linear):
        return product(left, right, at, scales=op != "@")
    if op == "\\":
        return solve(left, right, at)
    if op == "/" and isinstance(right, np.ndarray) and right.size > 1:
        return transposed(solve(transposed(right), transposed(left), at))
    if (op == "^" or (op == "**" and is_linear)) and np.size(left) * np.size(right) > 1:
        return _power(left, right, at)
    if op not in _ON_SCALARS:
        raise at.error(f"the operator '{op}' is not read")
    if len(values) == 2 and op not in ("/", "./", "^", ".^", "**"):
        _note_beside(op, left, right)
        _note_beside(op, right, left)
    return arrays.apply(_ON_SCALARS[op], values, at)


def _note_beside(op: str, one: Value, other: Value) -> None:
    """What is added to a vector is one itself, and what multiplies it may be."""
    if type(other) is np.ndarray and other.shape == (1,) and op in ("+", "-"):
        for free in (free for free in loose(one) if free.role == "input"):
            free.suggest((1,))
    elif isinstance(other, np.ndarray) and other.size > 1:
        frees = loose(one)
        is_column = other.shape[1:] == (1,) and type(other) is not np.ndarray
        shape = other.shape[:1] if is_column else other.shape
        for free in frees:
            free.shapes.beside[free] += 1
            is_vector = op in ("+", "-") and (free.role != "constant" or len(frees) == 1)
            free.suggest(shape, is_vector)


def _test(op: str, left: Value, right: Value, at: At) -> bool | None:
    """Equality and membership of what is not a number."""
    if op in ("in", "not in"):
        if isinstance(right, Free):  # A record that the file does not give has no optional keys.
            return left in right.fields
        if isinstance(left, str) and isinstance(right, Record | str):
            return left in (right.fields if isinstance(right, Record) else right)
        if not isinstance(right, list):
            raise at.error("this test is not read")
        found = [arrays.scalar(operate("==", [left, item], at), at).value for item in right]
        if None in found:
            raise at.error("this choice depends on something that has no value in the file")
        return any(found)
    if left is None or right is None or op.startswith("is"):
        return left is right or (
            isinstance(left, Term) and isinstance(right, Term) and terms.same([left], [right])
        )
    if isinstance(left, str) or isinstance(right, str):
        if isinstance(left, Free) or isinstance(right, Free):
            raise at.error("this choice depends on something that has no value in the file")
        return isinstance(left, str) and isinstance(right, str) and left == right
    if isinstance(left, list) and isinstance(right, list):
        return len(left) == len(right) and all(
            _test("in", a, [b], at) for a, b in zip(left, right, strict=True)
        )
    return None


def transposed(value: Value) -> Value:
    for free in loose(value):
        free.shapes.matrices.add(free)
    return value.T if isinstance(value, np.ndarray) else value


def product(left: Value, right: Value, at: At, scales: bool = False) -> Value:
    """The matrix product. With ``scales``, a scalar may stand for either factor."""
    if np.size(left) == 1 or np.size(right) == 1:
        _note_factors(left, right, scales, at)
        if scales or (np.ndim(left) == np.ndim(right) == 0):
            return arrays.apply("*", [left, right], at)
    layout = arrays.layout_of(left, right)
    a, b = (np.atleast_1d(np.asarray(value, object)) for value in (left, right))
    if max(a.ndim, b.ndim) > 2:
        raise at.error("arrays of more than two dimensions are not read here")
    rows, columns = np.atleast_2d(a), (b if b.ndim == 2 else b[:, None]).T
    if rows.shape[1] != columns.shape[1]:
        raise at.error(f"{describe(left)} cannot multiply {describe(right)}")
    arrays.check_size([len(rows), len(columns), rows.shape[1] // 20], at)
    result = arrays.vector([inner(row, column, at) for row in rows for column in columns])
    if layout is np.ndarray:
        return arrays.settled(result.reshape(a.shape[:-1] + b.shape[1:]))
    return arrays.settled(result.reshape(len(rows), len(columns)).view(layout))


def _note_factors(left: Value, right: Value, scales: bool, at: At) -> None:
    before, after = loose(left), loose(right)
    if not scales and before and after:
        raise SizeNeeded(after[0], at)
    for free in before if np.size(right) > 1 else ():
        length = len(right)
        free.shapes.beside[free] += 1
        shape = (length, length) if free.role == "constant" else (length,)
        free.suggest(shape, not scales or free in free.shapes.matrices)
    for free in after if np.size(left) > 1 and left.shape[-1] > 1 else ():
        free.suggest(left.shape[-1:], not scales)


def inner(one: Sequence[Term], other: Sequence[Term], at: At) -> Term:
    pairs = ((a, b) for a, b in zip(one, other, strict=True) if a is not ZERO and b is not ZERO)
    return terms.total("+", (apply("*", at, a, b) for a, b in pairs), at)


def inverse(value: Value, at: At) -> Value:
    if isinstance(value, Term):
        result = apply("/", at, ONE, transposed(value))
        result.detail = "inverse"
        return result
    return solve(value, identity(len(value), len(value), at, type(value)), at)


def identity(rows: int, columns: int, at: At, layout: type[np.ndarray]) -> np.ndarray:
    result = arrays.filled((rows, columns), ZERO, at, layout)
    np.fill_diagonal(result, ONE)
    return result


def solve(matrix: Value, right: Value, at: At) -> Value:
    """The X of matrix·X = right. Each entry only names the system, to be solved if it is needed."""
    if np.size(matrix) == 1:
        return product(inverse(arrays.scalar(matrix, at), at), right, at, scales=True)
    size = len(matrix)
    for free in loose(right):
        free.suggest((size,))
    if matrix.shape != (size, size) or np.shape(right)[:1] != (size,) or right.ndim > 2:
        raise at.error(f"{describe(matrix)} cannot be solved against {describe(right)}")
    arrays.check_size([size, right.size // 10], at)
    columns = np.asarray(right).reshape(size, -1).T
    systems = [apply("solve", at, *matrix.flat, *column) for column in columns]
    result = arrays.vector([entry(system, i) for i in range(size) for system in systems])
    layout = arrays.layout_of(matrix, right)
    return result.reshape(right.shape if layout is np.ndarray else (size, -1)).view(layout)


def entry(several: Term, number: int) -> Term:
    """One of the values of a term that has several."""
    return Term("entry", several.at, (several,), None, several.varies, several.flaw, number)


def _power(matrix: Value, exponent: Value, at: At) -> Value:
    count = arrays.integer(exponent, at)
    if np.ndim(matrix) != 2 or matrix.shape[0] != matrix.shape[1] or not 0 < abs(count) <= 20:
        raise at.error(f"this power of {describe(matrix)} is not read")
    base = result = inverse(matrix, at) if count < 0 else matrix
    for _ in range(abs(count) - 1):
        result = product(result, base, at)
    return result
