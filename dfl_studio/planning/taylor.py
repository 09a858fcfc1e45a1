"""The derivatives of the flat outputs in numbers, where they are too large to write out.

Along a motion of the closed loop, each term has a Taylor series in time. The chain rule gives a
term's k-th coefficient from lower ones, and ẋ = f gives x's from the (k − 1)-th of f. So k
derivatives cost about k² evaluations of the plant, where their formulas grow exponentially.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from math import factorial
from typing import Any

import numpy as np
from sympy import Expr, Symbol

from dfl_studio.geometry.terms.term import Term, Terms, walk
from dfl_studio.geometry.terms.translate import to_term
from dfl_studio.planning.batch import CONTINUED, Array

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": lambda *parts: sum(parts),
    "mul": np.multiply,
    "pi": lambda: np.pi,
    "Abs": CONTINUED["abs"],
    "atan2": CONTINUED["arctan2"],
    **{f"a{f}": getattr(np, f"arc{f}") for f in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
}


def batched_flag(
    symbols: Sequence[Symbol],
    rates: Mapping[Symbol, Expr],
    outputs: Sequence[tuple[Expr, int]],
    constants: Mapping[Symbol, float],
) -> Callable[..., Array]:
    """As `batched`, for each output and its derivatives up to the order that is paired with it.

    A symbol without a rate is held. That is right for the inputs, which no lower derivative holds.
    """
    terms = Terms()
    known: dict[Expr, Term] = {s: terms.node("variable", data=s) for s in symbols}
    known |= {s: terms.number(Fraction(value)) for s, value in constants.items()}
    field = {known[s]: to_term(terms, rate, known) for s, rate in rates.items()}

    def scaled(term: Term, factor: int | Fraction) -> Term:
        return terms.mul(term, terms.number(factor))

    @cache
    def coefficient(term: Term, k: int) -> Term:
        if not k:
            return term
        if term in field:
            return scaled(coefficient(field[term], k - 1), Fraction(1, k))
        if not (term.varies and term.args):
            return terms.zero
        parts = (
            terms.mul(scaled(coefficient(argument, j), Fraction(j, k)), coefficient(slope, k - j))
            for argument, slope in zip(term.args, terms.slopes(term), strict=True)
            for j in range(1, k + 1)
            if argument.varies
        )
        return terms.add(*parts)

    heads = [(to_term(terms, output, known), order) for output, order in outputs]
    for k in range(max(order for _, order in heads)):  # In turn, to keep the recursion shallow.
        for state in field:
            coefficient(state, k)
    flag = [scaled(coefficient(y, k), factorial(k)) for y, order in heads for k in range(order + 1)]
    steps = [term for term in walk(flag) if term.op != "variable"]

    def evaluate(*arrays: Array) -> Array:
        columns = [array[..., i] for array in arrays for i in range(array.shape[-1])]
        values: dict[Term, Any] = {known[s]: c for s, c in zip(symbols, columns, strict=True)}
        with np.errstate(all="ignore"):
            for term in steps:
                values[term] = _value(term, [values[argument] for argument in term.args])
        return np.stack(np.broadcast_arrays(*(values[y] for y in flag), *columns)[: len(flag)], -1)

    return evaluate


def _value(term: Term, arguments: list[Any]) -> Any:
    if term.op == "number":
        return np.float64(term.data)
    if term.op == "integral":
        return term.data._imp_(*arguments[:-1])
    if term.op == "pow":
        return arguments[0] ** (int(term.data) if term.data % 1 == 0 else float(term.data))
    return (_OPERATIONS.get(term.op) or getattr(np, term.op))(*arguments)
