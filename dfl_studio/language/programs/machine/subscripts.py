"""Reading and writing entries. Subscripts here count from 0, whatever the language."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dfl_studio.language import limits
from dfl_studio.language.places import At
from dfl_studio.language.programs.machine import arrays
from dfl_studio.language.programs.machine.terms import ZERO, Term
from dfl_studio.language.programs.machine.values import Free, Grid, Value, used

ALL = slice(None)


def subscript(value: Value, first: int, at: At) -> Any:
    """A whole number, a slice or an array of whole numbers, as NumPy takes them."""
    if value is None or value is ... or isinstance(value, slice):
        return value
    value = arrays.numeric(value, at)
    entries = arrays.entries(value, at)
    is_vector = np.ndim(value) == 1 + isinstance(value, Grid)
    if is_vector and entries and all(entry.kind == "boolean" for entry in entries):
        return np.flatnonzero([entry.value for entry in entries])
    numbers = [arrays.integer(entry, at) - first for entry in entries]
    if first and min(numbers, default=0) < 0:
        raise at.error("a subscript must be 1 or more")
    if isinstance(value, Term):
        return numbers[0]
    if isinstance(value, Grid) and min(value.shape) > 1:
        raise at.error("a matrix of subscripts is not read")
    return np.array(numbers, int).reshape(-1 if isinstance(value, Grid) else value.shape)


def get(value: Value, subscripts: Sequence[Any], at: At, shares: bool = False) -> Value:
    """With ``shares``, a run of a grid's entries is a view of it and not a copy."""
    if isinstance(value, Free):
        return _of_free(value, subscripts, at, shares)
    try:
        if isinstance(value, list | str) and len(subscripts) == 1:
            (key,) = subscripts
            return [value[n] for n in key] if isinstance(key, np.ndarray) else used(value[key])
        value = arrays.numeric(value, at)
        if isinstance(value, Term):
            if all(_is_trivial(key) for key in subscripts):
                return value
            for free in arrays.loose(value):
                free.shapes.measured.add(free)
            raise value.flaw or IndexError
        view, keys = _keys(value, subscripts, at)
        part = view[keys]
    except (IndexError, TypeError):
        raise at.error(f"{arrays.describe(value)} has no such entry") from None
    if not isinstance(value, Grid):
        return arrays.settled(part)
    is_row = value.shape[0] == 1 and subscripts[0] is not ALL
    part = part.reshape((1, -1) if is_row else (-1, 1)) if part.ndim == 1 else part
    return arrays.settled((part if shares else part.copy()).view(type(value)))


def _is_trivial(key: Any) -> bool:
    """Whether it leaves a scalar as it is."""
    if isinstance(key, slice):
        return not key.start and key.stop in (None, 1)
    return key is None or key is ... or (isinstance(key, int) and key in (0, -1))


def _plain_keys(array: np.ndarray, subscripts: Sequence[Any]) -> tuple[Any, ...]:
    """The state is tried as a plain vector, also where the code has it in a batch or a column."""
    is_pair = len(subscripts) == 2 and not any(key is None or key is ... for key in subscripts)
    if array.ndim == 1 and is_pair:
        if subscripts[0] is ALL:
            return (subscripts[1],)
        if _is_trivial(subscripts[1]):
            return (subscripts[0],)
    return tuple(subscripts)


def _as_slice(key: Any, length: int) -> Any:
    """A run of subscripts as a slice, which gives a view."""
    if isinstance(key, slice):
        return key
    numbers = np.atleast_1d(np.arange(length)[key])
    is_run = len(numbers) and (np.diff(numbers) == 1).all()
    return slice(numbers[0], numbers[-1] + 1) if is_run else numbers


def _keys(grid: np.ndarray, subscripts: Sequence[Any], at: At) -> tuple[np.ndarray, Any]:
    """A plain view of an array, and the key into it that selects the entries."""
    plain = np.asarray(grid)
    if not isinstance(grid, Grid):
        return grid, _plain_keys(grid, subscripts)
    if len(subscripts) == 1 and 1 in grid.shape:
        return plain[0] if grid.shape[0] == 1 else plain[:, 0], _as_slice(subscripts[0], grid.size)
    if len(subscripts) == 1:
        numbers = np.atleast_1d(np.arange(grid.size)[subscripts[0]])
        return plain, np.unravel_index(numbers, grid.shape, arrays.order_of(grid))
    if len(subscripts) < 2 or not all(map(_is_trivial, subscripts[2:])):
        raise at.error("arrays of more than two dimensions are not read here")
    rows, columns = map(_as_slice, subscripts, grid.shape)
    both = isinstance(rows, np.ndarray) and isinstance(columns, np.ndarray)
    return plain, np.ix_(rows, columns) if both else (rows, columns)


def _of_free(free: Free, subscripts: Sequence[Any], at: At, shares: bool) -> Value:
    """A state or an input is a vector, whether the code has it as a row, a column or a batch."""
    if free.role in ("state", "input") and len(free.shape or ()) < 2:
        if len(subscripts) == 2 and _is_trivial(subscripts[1]) and free.shapes.layout is np.ndarray:
            free.shapes.columns.add(free.name)
        wide = [key for key in subscripts if not _is_trivial(key) or (isinstance(key, int) and key)]
        narrow = [
            key
            for key in subscripts
            if isinstance(key, int) or (isinstance(key, slice) and key != ALL)
        ]
        if len(wide) > 1:
            raise at.error(f"{free.name} is read as a vector, and has no such entry")
        subscripts = wide or narrow[:1] or [ALL]
    if free.shape:
        return get(free.whole(), subscripts, at, shares)
    key = subscripts[0]
    if isinstance(key, slice) and len(subscripts) == 1:
        if key == ALL:
            return free
        if (
            key.stop is not None
            and min(key.start or 0, key.stop) >= 0
            and key.stop <= limits.ENTRIES
        ):
            key = np.arange(key.start or 0, key.stop, key.step)
    if isinstance(key, np.ndarray) and len(subscripts) == 1 and (key >= 0).all():
        part = arrays.vector([free.child((int(n),), at).term for n in key.flat], free.shapes.layout)
        if free.role != "constant" and (shares or free.shapes.layout is np.ndarray):
            free.shapes.slices.append((part, free))
        return arrays.settled(part)
    if not all(isinstance(key, int) and key >= 0 for key in subscripts):
        free.sized(at)
    child = free.child(tuple(subscripts), at)
    return child if free.role == "constant" else child.term


def put(array: np.ndarray, subscripts: Sequence[Any], value: Value, at: At) -> None:
    """Write into the array."""
    value = arrays.numeric(value, at)
    try:
        view, keys = _keys(array, subscripts, at)
        target = view[keys]
    except (IndexError, TypeError):
        raise at.error(f"{arrays.describe(array)} has no such entry") from None
    shape = target.shape if isinstance(target, np.ndarray) else ()
    if np.size(value) == 1:
        for free in arrays.loose(value) if np.prod(shape) > 1 else ():
            free.shapes.beside[free] += 1
            free.suggest(np.squeeze(target).shape, free.role != "constant")
        value = arrays.scalar(value, at)
    elif np.squeeze(np.asarray(value)).shape == tuple(n for n in shape if n != 1):
        value = np.asarray(value).reshape(shape)
    elif isinstance(array, Grid) and len(subscripts) == 1 and value.size == np.prod(shape):
        value = value.ravel("F")
    try:
        if isinstance(value, np.ndarray) and not shape:
            raise ValueError
        view[keys] = value
    except ValueError:
        raise at.error(f"{arrays.describe(value)} does not fit into these entries") from None


def grown(grid: np.ndarray, subscripts: Sequence[Any], value: Value, at: At) -> np.ndarray:
    """A copy of MATLAB's array, with zeros added so that the subscripts fit."""
    given = [n for n in np.shape(arrays.numeric(value, at)) if n != 1]
    given = given[-1:] if len(given) > 1 and subscripts[0] is not ALL else given
    needed = [
        (length or (given.pop(0) if given else 1))
        if isinstance(key, slice)
        else int(np.max(key, initial=-1)) + 1
        for key, length in zip(
            subscripts, grid.shape if subscripts[1:] else [grid.size], strict=False
        )
    ]
    if len(needed) == 1 and needed[0] <= grid.size:
        return grid.copy()
    if len(needed) == 1:
        if min(grid.shape) > 1:
            raise at.error("this matrix has no such entry")
        needed = [needed[0], 1] if grid.shape[0] > 1 else [1, needed[0]]
    larger = arrays.filled(tuple(map(max, needed, grid.shape)), ZERO, at, Grid)
    larger[: grid.shape[0], : grid.shape[1]] = grid
    return larger
