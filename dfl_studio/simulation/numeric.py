"""Formulas as fast functions of numbers."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from threading import Event

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr, Symbol

from dfl_studio.errors import Cancelled, DflError
from dfl_studio.simulation.law import elementary

Vector = NDArray[np.float64]
#: Called often during long work. It raises `Cancelled` to end it.
Check = Callable[[], None]


class Undefined(ArithmeticError):
    """There is no finite real value here."""


class OutOfTime(DflError):
    """Once a run has begun, it is returned as far as it got instead."""

    def __init__(self, seconds: float) -> None:
        super().__init__(f"The simulation did not start within {seconds:g} seconds.")
        self.seconds = seconds


def stop_when(cancel: Event | None, seconds: float = math.inf) -> Check:
    deadline = time.monotonic() + seconds

    def check() -> None:
        if cancel and cancel.is_set():
            raise Cancelled("the simulation was stopped")
        if time.monotonic() > deadline:
            raise OutOfTime(seconds)

    return check


def compiled(
    symbols: Sequence[Symbol], expressions: Iterable[Expr], check: Check = lambda: None
) -> Callable[..., Vector]:
    """A function of vectors that together hold the values of ``symbols``."""
    # No name of the user's reaches the code that lambdify generates.
    safe = {symbol: Symbol(f"a{i}") for i, symbol in enumerate(symbols)}
    formulas = []
    for expression in expressions:
        check()
        formulas.append(elementary(expression).xreplace(safe))
    function = sympy.lambdify(list(safe.values()), formulas, "math", cse=True, docstring_limit=0)

    def evaluate(*vectors: Vector) -> Vector:
        try:
            values = np.array(function(*np.concatenate(vectors).tolist()), dtype=float)
        except (ArithmeticError, ValueError, TypeError):  # The last is a complex number.
            raise Undefined from None
        if not np.isfinite(values).all():
            raise Undefined
        return values

    return evaluate
