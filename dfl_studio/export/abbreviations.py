"""Shorter ways to write the same formulas: the user's ``let`` names, and names for repeats."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from sympy import Expr, Symbol

from dfl_studio.system import System

#: Matching part of a sum or a product is too slow to try on larger formulas than this.
_LARGEST_MATCHED = 1500


def weights(expressions: Iterable[Expr]) -> dict[Expr, int]:
    """How many names and numbers each subexpression prints. Parts come before their wholes."""
    found: dict[Expr, int] = {}

    def visit(expr: Expr) -> int:
        if expr not in found:
            own = 1 if expr.is_Function or (expr.is_Atom and expr != -1) else 0
            found[expr] = own + sum(map(visit, expr.args))
        return found[expr]

    for expr in expressions:
        visit(expr)
    return found


def weight(expr: Expr) -> int:
    return weights([expr])[expr]


def bulk(expressions: Iterable[Expr]) -> int:
    """Roughly how many symbols the expressions print once their repeats are named."""
    return sum(len(expr.args) for expr in weights(expressions))


def with_let_names(expr: Expr, system: System) -> Expr:
    """The expression with ``let`` names put back wherever that shortens it."""
    for name in reversed(list(system.definitions)):
        value = system.expand(name)
        # A 2 in a formula need not be the user's constant that equals 2.
        if value.is_Atom or value.is_number or not value.free_symbols <= expr.free_symbols:
            continue
        size = weight(expr)
        named = expr.subs(value, name) if size < _LARGEST_MATCHED else expr.xreplace({value: name})
        if weight(named) < size:
            expr = named
    return expr


def name_repeats(
    expressions: Sequence[Expr], known: dict[Expr, Symbol], fresh: Callable[[], Symbol]
) -> tuple[list[Expr], dict[Symbol, Expr]]:
    """The expressions with long repeated parts named, and what each new name stands for.

    ``known`` holds the parts named so far, and gains the new ones. A new name's definition uses
    only names before it.
    """
    sizes = weights(expressions)
    uses = Counter(expressions)
    chosen = []
    for expr in reversed(sizes):
        if expr in known or not uses[expr]:
            continue
        named = _worth_naming(expr, sizes[expr], uses[expr])
        if named:
            chosen.append(expr)
        for part in expr.args:
            uses[part] += 1 if named else uses[expr]
    written: dict[Expr, Expr] = dict(known)

    def rewrite(expr: Expr) -> Expr:
        if expr not in written:
            parts = tuple(map(rewrite, expr.args))
            written[expr] = expr if parts == expr.args else expr.func(*parts)
        return written[expr]

    definitions = {}
    for expr in reversed(chosen):
        name = fresh()
        definitions[name] = rewrite(expr)
        known[expr] = written[expr] = name
    return [rewrite(expr) for expr in expressions], definitions


def _worth_naming(expr: Expr, size: int, uses: int) -> bool:
    if expr.is_Pow:
        return False  # the base is the thing to name
    if expr.is_Add and uses >= 12:
        return True  # such as a difference of angles
    return size >= 4 and (uses - 1) * (size - 1) >= (10 if expr.is_Mul else 5)
