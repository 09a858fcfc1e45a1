"""The size of an array, and its entries in another shape."""

import numpy as np

from dfl_studio.language.programs.library.table import as_type, counts, knows, layout
from dfl_studio.language.programs.machine import arrays, operators, terms
from dfl_studio.language.programs.machine.calls import Call
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import ByRows, Free, Grid, Record, Value

_SAME = (
    "double single Float64 Float32 float64 float32 real .real vpa simplify expand factor trigsimp "
    "nsimplify together cancel radsimp ratsimp collect doit .doit evalf eval S Float Integer "
    "sparse Symmetric .to .detach .cpu .numpy .contiguous .eval .cast .ldlt .llt .lu "
    ".fullPivLu .partialPivLu .colPivHouseholderQr .toDenseMatrix expand_derivatives "
    "scalarize formula N_VGetArrayPointer NV_DATA_S jit tuple list"
)


@knows(_SAME)
def _same(call: Call, value: Value, *_: Value, **__: Value) -> Value:
    if isinstance(value, str):
        raise call.at.error("text that is run as code is not read")
    if call.name in ("tuple", "list") and not isinstance(value, Free):
        return [value, *_] if call.home == "Julia" else call.machine.items(value, call.at)
    if call.name == "collect" and isinstance(value, list):
        return arrays.as_grid(value, call.at)
    return value


@knows("float real_of .item")
def _real(call: Call, value: Value) -> Value:
    if isinstance(value, str) and value == "inf":
        return call.machine.lookup("inf", call.at)
    if isinstance(value, Free) and not value.shape:
        return value
    term = arrays.scalar(value, call.at)
    return terms.apply("pos", call.at, term) if term.integer else term


@knows("copy deepcopy .copy .clone")
def _copy(call: Call, value: Value) -> Value:
    if isinstance(value, Record):
        fields = {
            k: _copy(call, v) if call.name == "deepcopy" or call.home == "C" else v
            for k, v in value.fields.items()
        }
        return Record(fields, value.of, value.rest)
    value = value.whole() if isinstance(value, Free) and value.shape else value
    return value.copy() if isinstance(value, np.ndarray | list) else value


@knows("initialized")
def _initialized(call: Call, value: Value) -> Value:
    """A C variable of a type that is declared elsewhere. If it is a number, it is a real one."""
    return _real(call, value) if isinstance(value, Term) else _copy(call, value)


@knows("by_value")
def _by_value(call: Call, value: Value) -> Value:
    """C++ copies a struct, a container or a matrix. A plain array is a pointer, and is shared."""
    return _copy(call, value) if isinstance(value, Record | Grid | list) else value


knows(".astype")(as_type)


@knows(".tolist")
def _to_list(call: Call, value: Value) -> Value:
    value = arrays.sized(value, call.at)
    return value.tolist() if isinstance(value, np.ndarray) else value


def _shape(call: Call, value: Value) -> tuple[int, ...]:
    if isinstance(value, list | str) and call.home != "numpy":
        return (1, len(value)) if call.home == "MATLAB" else (len(value),)
    shape = np.shape(arrays.sized(value, call.at)) or (
        (1,) if isinstance(value, Free) and value.role != "constant" else ()
    )
    return (*shape, 1, 1)[:2] if call.home in ("MATLAB", "C") else shape


def _numbers(*values: int) -> list[Term]:
    return [terms.number(value, integer=True) for value in values]


@knows("size .size shape .shape")
def _size(call: Call, value: Value, axis: Value = None) -> Value:
    shape = _shape(call, value)
    if axis is not None:
        return _numbers((*shape, 1, 1)[counts(call, axis)[0] - call.machine.shapes.first])[0]
    if call.home == "MATLAB" and call.wanted < 2:
        return arrays.vector(_numbers(*shape), Grid).T
    if call.home == "Julia" and shape[1:] == (1,):
        return _numbers(shape[0])
    if call.name.endswith("size") and call.home not in ("MATLAB", "Julia", "casadi"):
        return _numbers(int(np.prod(shape)))[0]
    return _numbers(*shape)


@knows("len length numel .size1 .size2 .rows .cols ndims ndim .ndim .dim")
def _length(call: Call, value: Value) -> Value:
    shape = (len(value.fields),) if isinstance(value, Record) else _shape(call, value)
    if "dim" in call.name:
        return _numbers(len(shape))[0]
    if call.name == "length" and call.home == "MATLAB":
        return _numbers(max(shape) if all(shape) else 0)[0]
    if call.name in ("length", "numel") or (call.name == "len" and isinstance(value, ByRows)):
        return _numbers(int(np.prod(shape)))[0]
    return _numbers((*shape, 1, 1)[call.name in (".size2", ".cols")])[0]


@knows("eachindex")
def _indices(call: Call, value: Value) -> Value:
    return _numbers(*range(1, int(np.prod(_shape(call, value))) + 1))


@knows("isempty")
def _is_empty(call: Call, value: Value) -> Value:
    return terms.number(
        isinstance(value, np.ndarray | list | str) and not np.size(value) * len(value)
    )


@knows("isrow iscolumn isscalar isvector")
def _is_shaped(call: Call, value: Value) -> Value:
    rows, columns = (*_shape(call, value), 1, 1)[:2]
    tests = {
        "isrow": rows,
        "iscolumn": columns,
        "isscalar": rows * columns,
        "isvector": min(rows, columns),
    }
    return terms.number(tests[call.name] == 1)


@knows(".dtype .device eltype typeof class")
def _type(call: Call, _: Value) -> Value:
    return call.machine.free("Float64", call.at)


@knows(".T .mT .t transpose ctranspose adjoint")
def _transpose(call: Call, value: Value) -> Value:
    if isinstance(value, Free) and not value.shape and value.role != "constant":
        return value
    value = arrays.numeric(value, call.at)
    # Beside CasADi a vector is a column, whose transpose is a row.
    is_column = np.ndim(value) == 1 and "casadi" in call.machine.modules
    return operators.transposed(arrays.as_grid(value, call.at) if is_column else value)


@knows("ravel flatten .A1 vec squeeze atleast_1d")
def _flat(call: Call, value: Value, axis: Value = None) -> Value:
    if isinstance(value, Free) and not value.shape:
        return value
    array = arrays.plain(value, call.at)
    if call.name == "squeeze":
        return value if call.home == "MATLAB" else arrays.settled(array.squeeze())
    if call.name == "atleast_1d":
        return np.atleast_1d(array)
    if axis is not None:
        raise TypeError
    if call.name == "vec":
        return arrays.settled(arrays.vector(list(array.ravel("F")), layout(call)))
    return array.flatten() if call.name == "flatten" else array.ravel()


@knows("reshape view unsqueeze expand_dims")
def _reshape(call: Call, value: Value, *sizes: Value, order: str = "") -> Value:
    shape = [
        -1 if isinstance(v, np.ndarray) and not v.size else n
        for v in sizes
        for n in counts(call, v) or [0]
    ]
    if isinstance(value, Free) and not value.shape:
        if -1 not in shape and "shape" in call.name:
            value.suggest((int(np.prod(shape)),))
        if value.role != "constant" and sum(n != 1 for n in shape) < 2:
            value.shapes.measured.add(value)
            return value
    array = arrays.sized(value, call.at)
    if call.name in ("unsqueeze", "expand_dims"):
        return np.expand_dims(np.asarray(array, object), shape[0])
    kind = layout(call)
    shape = shape if kind is np.ndarray else [*shape, 1][: max(len(shape), 2)]
    if kind is not np.ndarray and len(shape) > 2:
        raise TypeError
    counted: Value = order or ("C" if kind in (np.ndarray, ByRows) else "F")
    return arrays.settled(np.asarray(array, object).reshape(shape, order=counted).view(kind))


@knows("repmat tile repeat")
def _repeat(call: Call, value: Value, *sizes: Value) -> Value:
    times, array = counts(call, *sizes), arrays.sized(value, call.at)
    arrays.check_size([np.size(array), *times], call.at)
    if layout(call) is np.ndarray:
        array = arrays.plain(array, call.at)
        return np.tile(array, times) if call.name == "tile" else np.repeat(array, *times)
    times = (times * 2)[:2] if call.home == "MATLAB" else [*times, 1][:2]
    return arrays.settled(np.tile(arrays.as_grid(array, call.at), times))


@knows("vertsplit unbind num2cell split")
def _split(call: Call, value: Value, parts: Value = None) -> Value:
    if call.name == "split" and call.home == "numpy":
        places = counts(call, parts)
        return np.split(
            arrays.sized(value, call.at), places if isinstance(parts, list) else places[0]
        )
    if call.name == "split" or (parts is not None and call.name != "unbind"):
        raise TypeError
    is_open = isinstance(value, Free) and call.name != "num2cell"
    return value if is_open else arrays.entries(arrays.sized(value, call.at), call.at)


@knows("flip flipud fliplr roll circshift")
def _reorder(call: Call, value: Value, *shift: Value) -> Value:
    array = arrays.sized(value, call.at)
    if np.ndim(array) == 0:
        return array
    axis = {"flipud": 0, "fliplr": 1}.get(call.name)
    if axis is None and arrays.is_matrix(array):
        raise TypeError  # The languages differ on a matrix.
    if call.name in ("roll", "circshift"):
        (steps,) = counts(call, *shift)
        return np.roll(array, steps)
    if shift:
        raise TypeError
    return np.flip(array, axis).copy()
