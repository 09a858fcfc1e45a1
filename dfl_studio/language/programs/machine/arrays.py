"""Arrays of terms. They are NumPy's, so that slices, views and broadcasting are too."""

from collections.abc import Callable, Sequence
from math import prod

import numpy as np

from dfl_studio.language import limits
from dfl_studio.language.places import At
from dfl_studio.language.programs.machine import terms
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import (
    ByRows,
    Free,
    Grid,
    Linear,
    Shape,
    Unknown,
    Value,
    used,
)


def check_size(shape: Sequence[int], at: At) -> None:
    if prod(max(length, 1) for length in shape) > limits.ENTRIES:
        raise at.error(f"this array has more than the limit of {limits.ENTRIES:,} entries")


def filled(shape: Shape, term: Term, at: At, layout: type[np.ndarray] = np.ndarray) -> np.ndarray:
    check_size(shape, at)
    return np.full(shape, term, object).view(layout)


def empty(layout: type[np.ndarray] = Grid) -> np.ndarray:
    return np.empty((0, 0), object).view(layout)


def vector(entries: Sequence[Term], layout: type[np.ndarray] = np.ndarray) -> np.ndarray:
    array = np.empty(len(entries), object)
    array[:] = entries
    return array if layout is np.ndarray else array.reshape(-1, 1).view(layout)


def numeric(value: Value, at: At) -> Value:
    """The value as a term or an array of terms."""
    if isinstance(value, Term | np.ndarray):
        return value
    if isinstance(value, Free):
        value.check_unspoiled()
        return value.whole()
    if not isinstance(used(value), list):
        raise at.error("a number or an array is expected here")
    items = [terms.flawed(v.error) if isinstance(v, Unknown) else numeric(v, at) for v in value]
    shapes = {np.shape(item) if isinstance(item, np.ndarray) else () for item in items}
    if shapes <= {()} or (len(shapes) > 1 and all(prod(shape) == 1 for shape in shapes)):
        return vector([scalar(item, at) for item in items])
    if len(shapes) > 1:
        flaw = next((item.flaw for item in items if isinstance(item, Term) and item.flaw), None)
        raise flaw or at.error("the rows of this array differ in length")
    check_size((len(items), *shapes.pop()), at)
    return np.stack([np.asarray(item) for item in items])


def plain(value: Value, at: At) -> np.ndarray:
    """As NumPy's own array, of no dimensions for a term."""
    return np.asarray(numeric(value, at), object)


def is_matrix(value: Value) -> bool:
    """Whether it is longer than one in more than one dimension."""
    return sum(length != 1 for length in np.shape(value)) > 1


def sized(value: Value, at: At) -> Value:
    """As `numeric`, where a vector must not pass for a scalar."""
    if isinstance(value, Free):
        return value.sized(at)
    value = numeric(value, at)
    for free in loose(value):
        if free.role in ("state", "input"):
            free.sized(at)
    return value


def scalar(value: Value, at: At) -> Term:
    value = numeric(value, at)
    if isinstance(value, Term):
        return value
    if value.size != 1:
        raise at.error(f"one number is expected here, not {describe(value)}")
    return value.flat[0]


def integer(value: Value, at: At) -> int:
    """A whole number that shapes the equations: a subscript, a size or a bound."""
    term = scalar(value, at)
    if term.flaw:
        raise term.flaw
    if term.value is None:
        what = (
            "depends on the state, an input or the time"
            if term.varies
            else "has no value in the file"
        )
        raise at.error(f"this size, bound or subscript {what}")
    if abs(term.value) > 10**12 or term.value != int(term.value):
        raise at.error("a whole number is expected here")
    terms.fix(term)
    return int(term.value)


def entries(value: Value, at: At) -> list[Term]:
    """The entries in the order in which the array's own language counts them."""
    value = numeric(value, at)
    return [value] if isinstance(value, Term) else list(value.ravel(order_of(value)))


def all_entries(value: Value, at: At) -> list[Term]:
    """As `entries`, through lists whose items differ in size."""
    if isinstance(value, list):
        return [entry for item in value for entry in all_entries(item, at)]
    return entries(value, at)


def order_of(array: np.ndarray) -> Value:
    return "F" if isinstance(array, Grid) and not isinstance(array, ByRows) else "C"


def describe(value: Value) -> str:
    if isinstance(value, Term):
        return "one number"
    if isinstance(value, list | str):
        return f"a list of {len(value)}"
    shape = value.shape
    return f"a vector of {shape[0]}" if len(shape) == 1 else f"a {'×'.join(map(str, shape))} array"


def layout_of(*values: Value) -> type[np.ndarray]:
    """The type that the result of an operation on the values has."""
    found = {type(value) for value in values}
    return next((layout for layout in (ByRows, Linear, Grid) if layout in found), np.ndarray)


def as_grid(value: Value, at: At, layout: type[np.ndarray] = Grid) -> np.ndarray:
    """With two dimensions: a plain vector becomes a column."""
    value = numeric(value, at)
    if isinstance(value, Term):
        return vector([value], layout)
    if value.ndim > 2:
        raise at.error("arrays of more than two dimensions are not read here")
    return (value if value.ndim == 2 else value.reshape(-1, 1)).view(layout)


def settled(array: Value) -> Value:
    """A grid of one entry is a scalar."""
    is_one = isinstance(array, np.ndarray) and (
        not array.ndim or (isinstance(array, Grid) and array.size == 1)
    )
    return array.flat[0] if is_one else array


def entrywise(function: Callable[..., Term], values: Sequence[Value], at: At) -> Value:
    values = [numeric(value, at) for value in values]
    if all(isinstance(value, Term) for value in values):
        return function(*values)
    layout = layout_of(*values)
    if layout is not np.ndarray:
        values = [as_grid(value, at) for value in values]
    parts = [plain(value, at) for value in values]
    try:
        shape = np.broadcast_shapes(*(value.shape for value in parts))
    except ValueError:
        raise at.error(f"{' and '.join(map(describe, values))} do not match here") from None
    check_size(shape, at)
    return settled(np.frompyfunc(function, len(parts), 1)(*parts).view(layout))


def apply(op: str, values: Sequence[Value], at: At) -> Value:
    """An operation on terms, entry by entry."""
    return entrywise(lambda *row: terms.apply(op, at, *row), values, at)


def joined(values: Sequence[Value], axis: int, at: At, layout: type[np.ndarray] = Grid) -> Value:
    """Grids under (0) or beside (1) one another."""
    parts = [grid for value in values if (grid := as_grid(value, at)).size]
    if len({part.shape[1 - axis] for part in parts}) > 1:
        shapes = " and ".join(dict.fromkeys(describe(settled(part)) for part in parts))
        raise at.error(f"{shapes} cannot be joined here")
    check_size([sum(part.size for part in parts)], at)
    return settled(np.concatenate(parts, axis).view(layout)) if parts else empty(layout)


def loose(value: Value) -> list[Free]:
    """The free values of unknown size that would make a term an array, if they were one."""
    found, stack = [], [value] if isinstance(value, Term) else []
    for _ in range(40):
        if not stack:
            break
        term = stack.pop()
        if term.op == "symbol":
            free = term.detail
            is_entry = not isinstance(free.key, str) and free.role != "constant"
            if free.role not in ("symbol", "time") and not is_entry and free.shape is None:
                found.append(free)
        elif term.op == "/":
            stack.append(term.args[1] if term.detail == "inverse" else term.args[0])
        elif term.op in ("+", "-", "*", "neg", "named", "pos", "min", "max"):
            stack += term.args
    return found
