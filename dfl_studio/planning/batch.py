"""Formulas and their Jacobians at many points at once. The last axis holds the entries."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr, Symbol

from dfl_studio.simulation.law import elementary

#: Of floats or indices, and of complex numbers while a Jacobian is taken.
Array = NDArray[Any]
_STEP = 1e-40


def _atan2(y: NDArray, x: NDArray) -> NDArray:
    angle = np.arctan2(y.real, x.real)
    if not (np.iscomplexobj(x) or np.iscomplexobj(y)):
        return angle
    return angle + 1j * (x.real * y.imag - y.real * x.imag) / (x.real**2 + y.real**2)


#: The functions that are not analytic, continued to first order off the real line.
CONTINUED: dict[str, Callable[..., NDArray]] = {
    "abs": lambda z: np.where(z.real < 0, -z, z),
    "sign": lambda z: np.sign(z.real),
    "arctan2": _atan2,
}


def batched(
    symbols: Sequence[Symbol], expressions: Iterable[Expr], constants: Mapping[Symbol, float]
) -> Callable[..., Array]:
    """A function of arrays that together hold ``symbols``. It gives NaN where undefined."""
    # No name of the user's reaches the code that lambdify generates.
    safe = {symbol: Symbol(f"a{i}") for i, symbol in enumerate((*symbols, *constants))}
    formulas = [elementary(expression).xreplace(safe) for expression in expressions]
    modules = [CONTINUED, "numpy"]
    function = sympy.lambdify([*safe.values()], formulas, modules, cse=True, docstring_limit=0)
    numbers = np.array(list(constants.values()))

    def evaluate(*arrays: Array) -> Array:
        shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
        values = np.empty((*shape, len(formulas)), np.result_type(*arrays))
        columns = [array[..., i] for array in arrays for i in range(array.shape[-1])]
        with np.errstate(all="ignore"):
            for i, value in enumerate(function(*columns, *numbers)):
                values[..., i] = value
        return values

    return evaluate


def jacobians(function: Callable[[Array], Array], points: Array) -> Array:
    """By a complex step, f′(w) = Im f(w + ih)/h, which is exact to rounding in any units.

    ``function`` gets an array with one more axis in front, along which the step changes.
    """
    size = points.shape[-1]
    steps = np.eye(size).reshape(size, *[1] * (points.ndim - 1), size)
    return np.moveaxis(function(points + 1j * _STEP * steps).imag, 0, -1) / _STEP


def apply(matrices: Array, vectors: Array) -> Array:
    """Each matrix times its vector."""
    return (matrices @ vectors[..., None])[..., 0]
