"""SymPy expressions to terms and back."""

from collections.abc import Mapping
from fractions import Fraction
from functools import reduce

import sympy
from sympy import Expr, Symbol

from dfl_studio.errors import InputError
from dfl_studio.geometry.budget import TooHard
from dfl_studio.geometry.terms.quadrature import Quadrature
from dfl_studio.geometry.terms.term import Term, Terms, fold
from dfl_studio.unspecified import Unspecified, signal_of, unspecified

_FUNCTIONS = frozenset(
    {"sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "Abs", "atan2"}
    | {"asin", "acos", "atan", "asinh", "acosh", "atanh"}
)
_RECIPROCALS = {
    "cot": "tan",
    "sec": "cos",
    "csc": "sin",
    "coth": "tanh",
    "sech": "cosh",
    "csch": "sinh",
}
_OF_RECIPROCAL = {f"a{outer}": f"a{inner}" for outer, inner in _RECIPROCALS.items()}
#: A tree larger than this is of no use to a reader, and SymPy would be slow on it.
_LARGEST_TREE = 20_000


def to_term(terms: Terms, expression: Expr, known: dict[Expr, Term]) -> Term:
    """``known`` must hold the symbols, and gains the subexpressions."""
    if expression not in known:
        known[expression] = _build(terms, expression, known)
    return known[expression]


def _build(terms: Terms, expression: Expr, known: dict[Expr, Term]) -> Term:
    if expression.is_Rational or expression.is_Float:
        exact = sympy.Rational(str(expression)) if expression.is_Float else expression
        return terms.number(exact.p if exact.q == 1 else Fraction(exact.p, exact.q))
    if expression is sympy.pi:
        return terms.node("pi")
    if expression is sympy.E:
        return terms.node("exp", terms.one)
    args = [to_term(terms, argument, known) for argument in expression.args]
    name = type(expression).__name__
    if expression.is_Add:
        return terms.add(*args)
    if expression.is_Mul:
        # Oldest factors first, so that products with a common start share it.
        return reduce(terms.mul, sorted(args, key=lambda t: (not t.varies, t.index)))
    if expression.is_Pow:
        if args[1].op == "number":
            return terms.pow(args[0], args[1].data)
        return terms.node("power", *args)
    if isinstance(expression, Unspecified):
        scale = terms.node("scale", data=Symbol(expression.stem))
        return terms.node("function", *args, scale, data=(expression.stem, expression.orders))
    if isinstance(expression, Quadrature):
        slope = to_term(terms, expression.fdiff(), known)
        return terms.node("integral", *args, slope, data=type(expression))
    if expression.is_Symbol and (signal := known.get(signal_of(expression))) and signal.timed:
        return terms.node("signal", data=expression)
    if name in _FUNCTIONS:
        return terms.node(name, *args)
    if name == "cot":  # 1/tan would have no value at π/2
        return terms.div(terms.node("cos", *args), terms.node("sin", *args))
    if name in _RECIPROCALS:
        return terms.pow(terms.node(_RECIPROCALS[name], *args), -1)
    if name in _OF_RECIPROCAL:
        return terms.node(_OF_RECIPROCAL[name], terms.pow(args[0], -1))
    raise InputError(f"{expression} is not a smooth real function of the system's variables")


def apply(term: Term, args: list[Expr]) -> Expr:
    """The operation of a node, on SymPy arguments."""
    match term.op:
        case "number":
            return sympy.Rational(term.data.numerator, term.data.denominator)
        case "pi":
            return sympy.pi
        case "parameter" | "variable" | "time" | "signal" | "scale":
            return term.data
        case "function":
            return unspecified(*term.data)(*args[:-1])
        case "integral":
            return term.data(*args[:-1])
        case "alias" | "rate":
            raise TooHard  # a derivative of an input, in a formula where it failed to cancel
        case "add":
            return sympy.Add(*args)
        case "mul":
            return sympy.Mul(*args)
        case "pow":
            return args[0] ** sympy.Rational(term.data.numerator, term.data.denominator)
        case "power":
            return args[0] ** args[1]
    return getattr(sympy, term.op)(*args)


def to_sympy(term: Term, names: Mapping[Term, Symbol | Expr]) -> Expr:
    """The term as it stands. ``names`` says what to write for its variables."""
    if term.size > _LARGEST_TREE:
        raise TooHard
    return fold(term, dict(names), apply)
