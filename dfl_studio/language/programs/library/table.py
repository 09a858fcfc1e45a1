"""The table of known functions."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from dfl_studio.language.programs.machine import arrays
from dfl_studio.language.programs.machine.calls import Call
from dfl_studio.language.programs.machine.values import ByRows, Grid, Linear, Value

Function: TypeAlias = Callable[..., Value]
LIBRARY: dict[str, Callable[[Call], Value]] = {}
#: Keywords that change no value. Any other that a function does not name is refused.
_IDLE = ("dtype", "device", "requires_grad", "copy", "like")
_LAYOUTS = {"MATLAB": Grid, "Julia": Grid, "casadi": Grid, "C": Linear, "sympy": ByRows}


def knows(names: str) -> Callable[[Function], Function]:
    """Enter a function under the given names. It takes the Call, and then the arguments."""

    def enter(function: Function) -> Function:
        def run(call: Call) -> Value:
            named = {key: value for key, value in call.named.items() if key not in _IDLE}
            return as_type(call, function(call, *call.given, **named), call.named.get("dtype"))

        LIBRARY.update(dict.fromkeys(names.split(), run))
        return function

    return enter


def as_type(call: Call, value: Value, kind: Value) -> Value:
    """Of NumPy's types, only those of whole numbers change a value."""
    name = kind if isinstance(kind, str) else getattr(kind, "name", "")
    return call.machine.builtin("trunc", [value], call.at) if "int" in name else value


def layout(call: Call, default: type[np.ndarray] = np.ndarray) -> type[np.ndarray]:
    """The type of the arrays that the function's own library makes."""
    return _LAYOUTS.get(call.home, default)


def counts(call: Call, *values: Value) -> list[int]:
    """Sizes, given one by one or together. The name of a type is skipped."""
    sizes = (
        v
        for v in values
        if not isinstance(v, str) and not getattr(v, "name", "").startswith(("Float", "Int", "Num"))
    )
    return [arrays.integer(n, call.at) for v in sizes for n in arrays.entries(v, call.at)]
