"""Making arrays, and joining them."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from dfl_studio.language.programs.library.table import counts, knows, layout
from dfl_studio.language.programs.machine import arrays, operators, terms
from dfl_studio.language.programs.machine.calls import Call
from dfl_studio.language.programs.machine.terms import ONE, ZERO, Term, apply
from dfl_studio.language.programs.machine.values import ByRows, Free, Grid, Linear, Unknown, Value


@knows("unset")
def unset(call: Call) -> Term:
    return terms.flawed(call.at.error("a value that is made here is used before it is set"))


@knows("array asarray asanyarray tensor as_tensor Tensor FloatTensor vectorize")
def _array(call: Call, value: Value, kind: Value = None) -> Value:
    if call.name == "vectorize" or (isinstance(value, Free) and not value.shape):
        return value
    array = arrays.numeric(value, call.at)
    if call.home == "C":  # Eigen's view, in which * works entry by entry.
        return arrays.as_grid(array, call.at)
    if isinstance(array, Term):
        return array
    return np.asarray(array) if call.name.startswith("as") else np.array(array)


@knows("Matrix ImmutableMatrix matrix mat asmatrix DM SX MX")
def _matrix(call: Call, *values: Value) -> Value:
    if call.home in ("Julia", "MATLAB") and len(values) == 1:
        return values[0]
    if len(values) == 2 or not values:
        name, sizes = ("undefined", values[1:]) if call.home == "Julia" else ("zeros", values)
        return _zeros(replace(call, name=name), *sizes or [ZERO])
    (value,) = values
    kind = Grid if call.name.isupper() else Linear if call.home == "C" else ByRows
    if isinstance(value, list) and any(isinstance(item, Grid) for item in value):
        return arrays.joined(value, 0, call.at, kind)
    array = arrays.numeric(value, call.at)
    is_row = call.home == "numpy" and np.ndim(array) == 1
    return arrays.settled(arrays.as_grid(array[None] if is_row else array, call.at, kind).copy())


@knows("vector_of SVector MVector Vector")
def _vector(call: Call, *values: Value) -> Value:
    """Julia's [a, b], which does not concatenate."""
    if values and getattr(values[0], "name", "") == "undef":
        return _zeros(replace(call, name="undefined"), *values[1:])
    if call.name != "vector_of" and len(values) == 1 and not isinstance(values[0], Term):
        (value,) = values
        return value if isinstance(value, Free) else arrays.as_grid(value, call.at).copy()
    if values and all(isinstance(value, Term | Free | Unknown) for value in values):
        return arrays.as_grid(list(values), call.at, layout(call))
    return list(values)


@knows("zeros ones empty undefined nan NaN spzeros")
def _zeros(call: Call, *sizes: Value, shape: Value = None) -> Value:
    sizes = sizes if shape is None else (shape,)
    if call.home == "MATLAB":
        sizes = sizes[: next((n for n, size in enumerate(sizes) if isinstance(size, str)), None)]
    elif call.home in ("numpy", "Julia") and len(sizes) > 1:  # The other argument is a type.
        sizes = sizes[:1] if call.home == "numpy" else sizes[isinstance(sizes[0], Free) :]
    entry = ZERO if "zeros" in call.name else ONE if call.name == "ones" else unset(call)
    return _filled(call, counts(call, *sizes), entry)


def _filled(call: Call, shape: list[int], entry: Term) -> Value:
    if layout(call) is not np.ndarray and len(shape) < 2:
        shape = (shape or [1]) * 2 if call.home in ("MATLAB", "sympy") else [*shape, 1]
    if layout(call) is not np.ndarray and len(shape) > 2:
        raise call.at.error("arrays of more than two dimensions are not read here")
    array = arrays.filled(tuple(shape), entry, call.at, layout(call))
    return arrays.settled(array) if call.home == "MATLAB" else array


@knows("full fill")
def _full(call: Call, *values: Value) -> Value:
    if len(values) == 1:  # From sparse storage, or from CasADi's.
        return (
            np.asarray(arrays.as_grid(values[0], call.at)) if call.home == "casadi" else values[0]
        )
    entry, sizes = (values[0], values[1:]) if call.name == "fill" else (values[1], values[:1])
    return _filled(call, counts(call, *sizes), arrays.scalar(entry, call.at))


@knows("zeros_like ones_like empty_like zero similar")
def _like(call: Call, value: Value, *sizes: Value) -> Value:
    entry = ZERO if "zero" in call.name else ONE if "one" in call.name else unset(call)
    if shape := counts(call, *sizes):
        return _filled(call, shape, entry)
    return arrays.entrywise(lambda _: entry, [arrays.sized(value, call.at)], call.at)


@knows(".fill fill! .setZero .setIdentity")
def _fill(call: Call, array: np.ndarray, *values: Value) -> Value:
    array = arrays.sized(array, call.at)
    call.machine.journal.note(array)
    if values and "fill" not in call.name:
        raise TypeError
    array[...] = arrays.scalar(values[0], call.at) if values else ZERO
    if "Identity" in call.name:
        np.fill_diagonal(array, ONE)
    return array


@knows("eye identity I eigen_Identity")
def _eye(call: Call, *sizes: Value) -> Value:
    rows, columns = (counts(call, *sizes) * 2)[:2]
    return arrays.settled(operators.identity(rows, columns, call.at, layout(call)))


@knows("diag diagm Diagonal asDiagonal diagonal")
def _diagonal(call: Call, *values: Value) -> Value:
    if len(values) > 1 and call.home != "sympy":
        raise TypeError
    array = (
        arrays.numeric(list(values), call.at) if values[1:] else arrays.sized(values[0], call.at)
    )
    if np.ndim(array) == 2 and (min(array.shape) > 1 or call.home == "numpy"):
        if call.name not in ("diag", "diagonal") or call.home == "sympy":
            raise TypeError
        return arrays.vector(list(np.diagonal(np.asarray(array))), type(array))
    entries = arrays.entries(array, call.at)
    result = arrays.filled((len(entries),) * 2, ZERO, call.at, layout(call))
    np.fill_diagonal(result, arrays.vector(entries))
    return arrays.settled(result)


@knows("blkdiag block_diag diagcat")
def _block_diagonal(call: Call, *values: Value) -> Value:
    blocks = [np.atleast_2d(np.asarray(arrays.sized(value, call.at), object)) for value in values]
    rows, columns = (np.cumsum([0, *(block.shape[axis] for block in blocks)]) for axis in (0, 1))
    result = arrays.filled((rows[-1], columns[-1]), ZERO, call.at, layout(call))
    for n, block in enumerate(blocks):
        result[rows[n] : rows[n + 1], columns[n] : columns[n + 1]] = block
    return result


@knows("vertcat horzcat vcat hcat col_join row_join")
def _join(call: Call, *values: Value) -> Value:
    if call.home == "casadi" and call.name in ("vcat", "hcat"):
        values = values[0]
    axis = int(call.name[0] in "hr")
    return arrays.joined(values, axis, call.at, ByRows if call.home == "sympy" else Grid)


@knows("concatenate cat concat stack hstack vstack column_stack row_stack")
def _stack(call: Call, *values: Value, axis: Value = None, dim: Value = None) -> Value:
    if call.home == "MATLAB":
        return arrays.joined(values[1:], counts(call, values[0])[0] - 1, call.at)
    if call.home == "sympy":
        return arrays.joined(values, int(call.name == "hstack"), call.at, ByRows)
    given = [counts(call, a)[0] for a in (*values[1:], axis, dim) if a is not None]
    parts = [arrays.plain(v, call.at) for v in call.machine.items(values[0], call.at)]
    arrays.check_size([sum(part.size for part in parts)], call.at)
    name = {"cat": "concatenate", "concat": "concatenate", "row_stack": "vstack"}.get(
        call.name, call.name
    )
    if name == "concatenate" or (name == "stack" and len({part.shape for part in parts}) > 1):
        for free in (f for part in parts if not part.ndim for f in arrays.loose(part.item())):
            free.shapes.measured.add(free)  # A number cannot be joined, so it is a vector.
        parts = [np.atleast_1d(part) for part in parts]
    if name in ("concatenate", "stack") and max(part.ndim for part in parts) <= (name != "stack"):
        given = []  # The state of a batch of one has lost the batch's axis.
    return getattr(np, name)(parts, *given)


@knows("append")
def _append(call: Call, one: Value, other: Value, axis: Value = None) -> Value:
    one, other = arrays.plain(one, call.at), arrays.plain(other, call.at)
    return np.append(one, other, None if axis is None else counts(call, axis)[0])


@knows("block bmat blockcat")
def _blocks(call: Call, rows: list[Value]) -> Value:
    def plain(value: Value) -> Value:
        return list(map(plain, value)) if isinstance(value, list) else arrays.plain(value, call.at)

    return np.block(plain(rows)).view({"block": np.ndarray, "bmat": ByRows}.get(call.name, Grid))


@knows("colon range arange")
def _range(call: Call, *values: Value) -> Value:
    at, given = call.at, [arrays.scalar(value, call.at) for value in values]
    if call.name == "range" and call.home == "Julia":
        raise TypeError
    start, stop, step = (*[ZERO][: len(given) == 1], *given, ONE)[:3]
    span = apply("/", at, apply("-", at, stop, start), step)
    if span.value is None:
        arrays.integer(span, at)  # It says why.
    count = max(
        math.floor(span.value + 1e-10) + 1 if call.name == "colon" else math.ceil(span.value), 0
    )
    arrays.check_size([count], at)
    terms.fix(span)
    start, step = terms.bare(start), terms.bare(step)
    entries = [apply("+", at, start, apply("*", at, terms.number(n), step)) for n in range(count)]
    if call.name == "range":
        return entries
    return arrays.vector(entries, Grid).T if call.name == "colon" else arrays.vector(entries)


@knows("linspace")
def _linspace(call: Call, start: Value, stop: Value, num: Value) -> Value:
    (count,), at = counts(call, num), call.at
    arrays.check_size([count * 20], at)  # A long one is a grid of times, and not worth making.
    steps = terms.number(max(count - 1, 1))
    shares = arrays.vector(
        [apply("/", at, terms.number(n), steps) for n in range(count)], layout(call)
    )
    shares = shares.T if call.home == "MATLAB" else shares
    return call.operate("+", start, call.operate(".*", shares, call.operate("-", stop, start)))


@knows("c_array")
def _c_array(call: Call, given: Value, *sizes: Value) -> Value:
    """With any entries given, C sets the others to zero."""
    listed = np.asarray(arrays.numeric(given or [], call.at))
    shape = [*listed.shape[: max(listed.ndim - len(sizes), 0)], *counts(call, *sizes)]
    array = arrays.filled(tuple(shape), unset(call) if given is None else ZERO, call.at)
    view = array if listed.ndim == array.ndim else array.reshape(-1)
    for key in product(*map(range, listed.shape)):
        view[key] = apply("pos", call.at, listed[key])
    return array


@knows("eigen eigen_Zero eigen_Ones eigen_UnitX eigen_UnitY eigen_UnitZ")
def _eigen(call: Call, rows: Value, columns: Value, *values: Value) -> Value:
    entry = unset(call) if call.name == "eigen" else ONE if "Ones" in call.name else ZERO
    array = arrays.filled(tuple(counts(call, rows, columns)), entry, call.at, Linear)
    if "Unit" in call.name:
        array["XYZ".index(call.name[-1]), 0] = ONE
    return _comma(call, array, *values) if values else array


@knows("comma")
def _comma(call: Call, target: Value, *values: Value) -> Value:
    """Eigen's `A << a, b, c`, which fills the rows in turn."""
    shape = arrays.as_grid(arrays.sized(target, call.at), call.at).shape
    rows: list[list[Value]] = [[]]
    for value in values:
        if sum(part.shape[1] for part in rows[-1]) == shape[1]:
            rows.append([])
        rows[-1].append(arrays.as_grid(value, call.at))
    result = arrays.joined([arrays.joined(row, 1, call.at) for row in rows], 0, call.at, Linear)
    if np.size(result) != math.prod(shape):
        raise call.at.error("these entries do not fill the array")
    return arrays.apply("pos", [result], call.at)
