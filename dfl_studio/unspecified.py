"""What a model leaves open: smooth functions with no formula, and known signals in time."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any

from sympy import Expr, Function, Symbol

#: A function of several arguments names its partial derivatives by one digit each.
MOST_ARGUMENTS = 9


class Unspecified(Function):
    """The function ``stem``, differentiated ``orders[i]`` times in its i-th argument."""

    stem: str
    orders: tuple[int, ...]

    @property
    def label(self) -> str:
        """r′ as ``r'``, and ∂²r/∂x₁∂x₂ as ``r_d12``."""
        if len(self.orders) == 1:
            return self.stem + "'" * self.orders[0]
        digits = "".join(str(i) * k for i, k in enumerate(self.orders, 1))
        return f"{self.stem}_d{digits}" if digits else self.stem

    def fdiff(self, argindex: int = 1) -> Expr:
        return unspecified(self.stem, raised(self.orders, argindex - 1))(*self.args)

    def _sympystr(self, printer: Any) -> str:
        return f"{self.label}({', '.join(map(printer._print, self.args))})"

    def __reduce_ex__(self, _: Any) -> tuple[Any, ...]:
        return _applied, (self.stem, self.orders, self.args)


@cache
def unspecified(stem: str, orders: tuple[int, ...]) -> type[Unspecified]:
    """The class's own name is never the user's, by which SymPy would know gamma or beta."""
    name = f"Unspecified {stem} {' '.join(map(str, orders))}"
    return type(name, (Unspecified,), {"stem": stem, "orders": orders})


def _applied(stem: str, orders: tuple[int, ...], arguments: tuple[Expr, ...]) -> Expr:
    return unspecified(stem, orders)(*arguments)


def raised(orders: tuple[int, ...], position: int) -> tuple[int, ...]:
    return tuple(k + (i == position) for i, k in enumerate(orders))


def partial_name(name: str) -> tuple[str, list[int]]:
    """The stem of a `label`, and the position from 0 of each argument that it differentiates."""
    match = re.fullmatch(r"(.+)_d([1-9]+)", name)
    return (match[1], [int(digit) - 1 for digit in match[2]]) if match else (name, [])


def functions_in(expressions: Iterable[Expr]) -> tuple[str, ...]:
    return tuple(sorted({f.stem for e in expressions for f in e.atoms(Unspecified)}))


def signal_rate(signal: Symbol) -> Symbol:
    """The time derivative of a signal d is the symbol d′, which no name of the user's can be."""
    return Symbol(signal.name + "'")


def signal_of(symbol: Symbol) -> Symbol:
    """d, for any of its derivatives."""
    return Symbol(symbol.name.rstrip("'")) if symbol.name.endswith("'") else symbol
