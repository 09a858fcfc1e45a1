"""Scalars as a cheap graph. Only what ẋ depends on is ever turned into SymPy."""

import math
import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

from dfl_studio.errors import InputError
from dfl_studio.language import limits
from dfl_studio.language.equations.algebra import TOO_MANY_DIGITS
from dfl_studio.language.places import At


@dataclass(slots=True, eq=False)
class Term:
    """An operation on other terms, or a "number", "pi", "symbol", "named" or "refused" one."""

    op: str
    at: At
    args: tuple["Term", ...] = ()
    #: The number, where the program gives every constant in it.
    value: Any = None
    #: It depends on a state, an input or the time.
    varies: bool = False
    #: Why a statement that it depends on could not be followed.
    flaw: InputError | None = None
    #: A symbol's `Free`, a name, or the error of a refused term.
    detail: Any = None
    #: It is of one of C's integer types.
    integer: bool = False
    #: A named constant is a "parameter", or "weak" if a later name replaces this one. It is
    #: "fixed" once it has counted or indexed, as its value then shapes the equations.
    kind: str = ""


COMPARISONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "==": operator.eq, "!=": operator.ne,
}  # fmt: skip
#: Not smooth, so they are read only where their value is known.
STEPS: dict[str, Callable[..., Any]] = {
    **COMPARISONS,
    "not": operator.not_, "and": lambda a, b: bool(a and b), "or": lambda a, b: bool(a or b),
    "floor": math.floor, "ceil": math.ceil, "trunc": math.trunc, "mod": operator.mod,
    "//": operator.floordiv, "rem": lambda a, b: a - b * math.trunc(a / b),
    "sign": lambda a: (a > 0) - (a < 0),
}  # fmt: skip
_LARGE = 1 << 200


def _power(base: Any, exponent: Any) -> Any:
    exact = isinstance(exponent, Fraction) and exponent.denominator == 1 and abs(exponent) < 64
    return base ** int(exponent) if exact else math.pow(base, exponent)


_VALUES: dict[str, Callable[..., Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": _power,
    "neg": operator.neg, "pos": operator.pos, "abs": abs, "min": min, "max": max, **STEPS,
}  # fmt: skip
_EXACT = {"+", "-", "*", "/", "neg", "pos"}
_NOWHERE = At(1, 1)


def number(value: int | Fraction, at: At = _NOWHERE, integer: bool = False) -> Term:
    return Term("number", at, value=Fraction(value), integer=integer)


ZERO, ONE = number(0), number(1)
FALSE, TRUE = (Term("number", _NOWHERE, value=Fraction(n), kind="boolean") for n in (0, 1))


@lru_cache(maxsize=4096)
def _decimal(digits: str) -> Fraction | None:
    text = digits.lower().replace("_", "").replace("d", "e")
    mantissa, _, exponent = text.partition("e")
    fits = len(mantissa) <= limits.DIGITS and len(exponent) < 7
    return Fraction(text) if fits and abs(int(exponent or 0)) <= limits.DIGITS else None


def literal(digits: str, at: At) -> Term:
    if (value := _decimal(digits)) is None:
        raise at.error(TOO_MANY_DIGITS)
    return Term("number", at, value=value, integer=digits.isdigit())


def refused(error: InputError, at: At, *args: Term, value: Any = None) -> Term:
    """A scalar that is understood, and that no system may hold."""
    return Term("refused", at, args, value, any(arg.varies for arg in args), detail=error)


def unspecified(name: str, at: At, args: list[Term]) -> Term:
    """A call of a function with no formula. Its name is part of the operation, for `same`."""
    flaw = next((arg.flaw for arg in args if arg.flaw), None)
    return Term(f"{name}()", at, tuple(args), None, any(arg.varies for arg in args), flaw)


def flawed(error: InputError) -> Term:
    """What stands in an array for an entry that could not be worked out."""
    at = At(error.line or 1, error.column or 1)
    return Term("refused", at, varies=True, flaw=error, detail=error)


def named(name: str, term: Term, at: At, kind: str = "parameter") -> Term:
    if term.op == "named" and term.detail == name:
        return term
    if term.op == "named" and term.kind == "weak":
        term = term.args[0]
    return Term("named", at, (term,), term.value, term.varies, term.flaw, name, term.integer, kind)


def apply(op: str, at: At, *args: Term) -> Term:
    first, last = args[0], args[-1]
    if op in ("+", "-", "*") and (first.op == "number" or last.op == "number"):
        # Matrices are mostly zeros and ones.
        left, right = (arg.value if arg.op == "number" else None for arg in args)
        if left is None or right is None:
            if op == "*" and 0 in (left, right):
                return ZERO
            if right == (op == "*") and not first.integer:
                return first
            if left == (op == "*") and op != "-" and not last.integer:
                return last
    varies, flaw, known, integer = False, None, True, op != "pos"
    for arg in args:
        varies, flaw = varies or arg.varies, flaw or arg.flaw
        known, integer = known and arg.value is not None, integer and arg.integer
    value = _value(op, args) if known else None
    if value is None:
        return Term(op, at, args, None, varies, flaw, integer=integer and op in _EXACT)
    if op in ("min", "max"):
        return first if first.value == value else last
    if op in STEPS:
        if op not in ("<", "<=", ">", ">=", "sign"):
            fix(*args)
        if isinstance(value, bool):
            return TRUE if value else FALSE
        return (
            number(value, at, True) if not isinstance(value, float) else Term(op, at, args, value)
        )
    if op in _EXACT and isinstance(value, Fraction) and all(arg.op == "number" for arg in args):
        return Term("number", at, value=value, integer=integer)
    return Term(op, at, args, value, integer=integer and op in _EXACT)


def _value(op: str, args: tuple[Term, ...]) -> Any:
    function = _VALUES.get(op) or getattr(math, op, None)
    try:
        value = function(*(arg.value for arg in args)) if function else None
        if isinstance(value, Fraction) and max(abs(value.numerator), value.denominator) > _LARGE:
            return float(value)
    except (ArithmeticError, ValueError, TypeError):
        return None
    return value


def total(op: str, terms: Iterable[Term], at: At) -> Term:
    """The sum, product, least or greatest of the terms."""
    result = None
    for term in terms:
        result = term if result is None else apply(op, at, result, term)
    return result or (ONE if op == "*" else ZERO)


def reachable(terms: Iterable[Term]) -> Iterator[Term]:
    """Every term that these are made of, once, each after its own arguments."""
    seen: set[Term] = set()
    stack = [(term, False) for term in reversed(list(terms))]
    while stack:
        term, done = stack.pop()
        if done:
            yield term
        elif term not in seen:
            seen.add(term)
            stack.append((term, True))
            stack += [(arg, False) for arg in reversed(term.args)]


def frees(terms: Iterable[Term]) -> list[Any]:
    """The `Free` of each symbol that these are made of."""
    return [term.detail for term in reachable(terms) if term.op == "symbol"]


def fix(*terms: Term) -> None:
    """Note that the values of these constants have shaped the equations."""
    stack = [term for term in terms if term.args]
    while stack:
        term = stack.pop()
        if term.kind != "fixed":
            term.kind = "fixed"
            stack += [arg for arg in term.args if arg.args]


def bare(term: Term) -> Term:
    while term.op in ("named", "pos"):
        term = term.args[0]
    return term


def same(
    one: Iterable[Term],
    other: Iterable[Term],
    identity: Callable[[Any], Any] = lambda detail: detail,
) -> bool:
    """Whether two lists of terms are built alike, whatever their parts are called."""
    stack, seen = list(zip(one, other, strict=False)), set()
    while stack:
        a, b = pair = tuple(map(bare, stack.pop()))
        if a is b or pair in seen or (a.value is not None and a.value == b.value):
            continue
        seen.add(pair)
        differ = a.op != b.op or len(a.args) != len(b.args) or a.op == "number"
        if differ or (a.op in ("symbol", "entry") and identity(a.detail) != identity(b.detail)):
            return False
        stack += zip(a.args, b.args, strict=True)
    return True


def undecided(test: Term) -> str:
    """Why a branch on this condition is refused."""
    if not test.varies:
        return "this branch depends on a constant that has no value in the file; give it one"
    return (
        "this branch depends on the state, an input or the time, so the model is not smooth; "
        "keep the branch that holds near your operating point"
    )
