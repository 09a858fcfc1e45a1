"""An integral with no closed form, as a function of its upper limit and of its parameters.

SymPy's own ``Integral`` binds a variable, which every walk over a formula would have to know of.
This keeps the integrand in its class, and is an ordinary function to all but the printers.
"""

from collections.abc import Callable
from functools import cache
from hashlib import sha256
from itertools import chain, count
from typing import Any

import sympy
from mpmath.libmp import prec_to_dps
from sympy import Expr, Function, Integral, Symbol

_NODES, _MOST_PANELS, _TOLERANCE = 16, 256, 1e-13


class Quadrature(Function):
    """∫ ``integrand`` da0 from ``lower`` to the first argument. The others stand for a1, a2, …."""

    integrand: Expr
    lower: Expr

    def at(self, point: Expr) -> Expr:
        """The integrand's value there."""
        values = point, *self.args[1:]
        return self.integrand.xreplace(dict(zip(_slots(len(values)), values, strict=True)))

    def as_integral(self) -> Integral:
        taken = {symbol.name for symbol in self.free_symbols}
        names = chain(["tau", "xi", "eta"], (f"tau{k}" for k in count(1)))
        bound = Symbol(next(name for name in names if name not in taken))
        return Integral(self.at(bound), (bound, self.lower, self.args[0]))

    def fdiff(self, argindex: int = 1) -> Expr:
        if argindex == 1:
            return self.at(self.args[0])
        slope = self.integrand.diff(_slots(argindex)[-1])
        return _kind(slope, self.lower, len(self.args))(*self.args)

    def _eval_evalf(self, prec: int) -> Expr | None:
        return self.as_integral().evalf(prec_to_dps(prec)) if self.is_number else None

    def _eval_rewrite_as_Integral(self, *_: Expr, **__: object) -> Integral:
        return self.as_integral()

    def _sympystr(self, printer: Any) -> str:
        return str(printer._print(self.as_integral()))

    def _latex(self, printer: Any, exp: str = "") -> str:
        text = str(printer._print(self.as_integral()))
        return rf"\left({text}\right)^{{{exp}}}" if exp else text

    def __reduce_ex__(self, _: Any) -> tuple[Any, ...]:
        return _applied, (self.integrand, self.lower, self.args)


def quadrature(integrand: Expr, variable: Symbol, lower: Expr, upper: Expr) -> Quadrature:
    """The integrand's other symbols must be constants."""
    constants = sorted(integrand.free_symbols - {variable}, key=str)
    slots = dict(zip([variable, *constants], _slots(1 + len(constants)), strict=True))
    return _applied(integrand.xreplace(slots), lower, (upper, *constants))


def _slots(number: int) -> list[Symbol]:
    """No name of the user's reaches the code that lambdify generates."""
    return [Symbol(f"a{i}") for i in range(number)]


def _applied(integrand: Expr, lower: Expr, arguments: tuple[Expr, ...]) -> Quadrature:
    return _kind(integrand, lower, len(arguments))(*arguments)


@cache
def _kind(integrand: Expr, lower: Expr, arity: int) -> type[Quadrature]:
    """lambdify takes a function's numerical form from ``_imp_``, under the name of its class."""
    name = "quadrature_" + sha256(f"{integrand} {lower} {arity}".encode()).hexdigest()[:12]
    numeric = staticmethod(_in_numbers(integrand, float(lower), arity))
    return type(name, (Quadrature,), {"integrand": integrand, "lower": lower, "_imp_": numeric})


def _in_numbers(integrand: Expr, lower: float, arity: int) -> Callable[..., Any]:
    """Gauss's rule on ever more panels, for arrays too. NaN where it does not settle.

    The rule is analytic in the upper limit, so a complex step differentiates it.
    """
    import numpy as np

    function = sympy.lambdify(_slots(arity), integrand, "numpy")
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)

    def integral(*arguments: Any) -> Any:
        upper, *constants = (np.asarray(argument)[..., None] for argument in arguments)
        panels, previous = 1, np.nan
        with np.errstate(all="ignore"):
            while True:
                shares = (np.arange(panels)[:, None] + (nodes + 1) / 2).ravel() / panels
                parts = function(lower + (upper - lower) * shares, *constants) * (upper - lower)
                parts = parts * np.tile(weights, panels) / (2 * panels)
                total = parts.sum(axis=-1)
                settled = abs(total - previous) <= _TOLERANCE * abs(parts).sum(axis=-1)
                if panels == _MOST_PANELS or (settled | ~np.isfinite(total)).all():
                    return np.where(settled, total, np.nan)[()]
                panels, previous = 2 * panels, total

    return integral
