"""Expressions and systems in the plain .dfl syntax."""

from collections.abc import Iterable

from sympy import Expr, Rational, Symbol
from sympy.printing.str import StrPrinter

from dfl_studio.system import System


class _Printer(StrPrinter):
    def __init__(self, pi_is_taken: bool) -> None:
        super().__init__()
        self._pi = "acos(-1)" if pi_is_taken else "pi"

    def _print_Pi(self, _: Expr) -> str:
        return self._pi

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, _: Expr) -> str:
        # "I" would read back as a name of the user's.
        return "sqrt(-1)"

    def _print_Abs(self, expression: Expr) -> str:
        return f"abs({self._print(expression.args[0])})"

    def _print_Dummy(self, symbol: Expr) -> str:
        return str(symbol.name)

    def _print_Float(self, number: Expr) -> str:
        return repr(float(number))


def format_expression(expression: Expr) -> str:
    """The expression as text that reads back to the same thing."""
    taken = Symbol("pi") in getattr(expression, "free_symbols", ())
    return str(_Printer(taken).doprint(expression))


def open_lines(system: System) -> list[str]:
    """The declarations of what the model leaves open."""
    lists = {"signals": list(map(str, system.signals)), "functions": system.functions}
    return [f"{kind}: {', '.join(names)}" for kind, names in lists.items() if names]


def format_system(system: System) -> str:
    """The system in the plain first-order form, with ``let`` names substituted."""
    declared = (*system.states, *system.inputs, *system.parameters, *system.signals)
    show = _Printer(Symbol("pi") in declared).doprint

    def assignments(symbols: Iterable[Symbol], values: dict[Symbol, Rational]) -> str:
        return ", ".join(f"{s} = {show(values[s])}" if s in values else str(s) for s in symbols)

    lines = [f"name: {' '.join(system.name.split())}"] if system.name.strip() else []
    # A "#" would start a comment.
    lines += ["caveat: " + " ".join(text.replace("#", "").split()) for text in system.caveats]
    lines.append("inputs: " + assignments(system.inputs, {}))
    if system.parameters:
        lines.append("parameters: " + assignments(system.parameters, dict(system.values)))
    lines += open_lines(system)
    lines += [f"{x}' = {show(f)}" for x, f in zip(system.states, system.dynamics, strict=True)]
    lines += [f"constraint: {show(constraint)} = 0" for constraint in system.constraints]
    if point := dict(system.operating_point):
        lines.append("point: " + assignments(point, point))
    if system.suggestions:
        lines.append("suggest: " + ", ".join(map(show, system.suggestions)))
    return "\n".join(lines) + "\n"
