"""The states and inputs from the flat outputs, in closed form, by a few rules of bounded cost.

Each rule solves for one or two variables in terms of those before, with no substitution back.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, permutations

import numpy as np
import sympy
from sympy import Expr, Symbol

from dfl_studio.simulation.law import derivative, symbols_of
from dfl_studio.simulation.numeric import Undefined, compiled

Steps = list[tuple[Symbol, Expr]]
_LARGEST = 1_500
_INVERTIBLE = (
    (sympy.Id, sympy.Id),
    (sympy.tan, sympy.atan),
    (sympy.sin, sympy.asin),
    (sympy.exp, sympy.log),
)


def _linear(equations: Sequence[Expr], unknowns: Sequence[Symbol]) -> list[Expr] | None:
    """By Cramer's rule, for one or two equations."""
    rows = [[derivative(equation, s) for s in unknowns] for equation in equations]
    if any(symbols_of(row) & set(unknowns) for row in rows):
        return None
    rest = [-equation.xreplace(dict.fromkeys(unknowns, sympy.S.Zero)) for equation in equations]
    if len(rows) == 1:
        return [rest[0] / rows[0][0]]
    (a, b), (c, d) = rows
    determinant = a * d - b * c
    if sympy.count_ops(determinant) < 30:
        determinant = sympy.factor_terms(sympy.fu(determinant))
    return [(d * rest[0] - b * rest[1]) / determinant, (a * rest[1] - c * rest[0]) / determinant]


def _solutions(equations: Sequence[Expr], unknowns: Sequence[Symbol]) -> Iterator[Steps]:
    """Candidates: linear in the unknowns or in a function of one; or polar coordinates."""
    a, b = sympy.Dummy(), sympy.Dummy()
    for last, *other in permutations(unknowns):
        for function, inverse in _INVERTIBLE:
            changed = [equation.xreplace({function(last): a}) for equation in equations]
            if last not in symbols_of(changed) and (found := _linear(changed, [a, *other])):
                yield [(last, inverse(found[0])), *zip(other, found[1:], strict=True)]
        if other:
            radius = other[0]
            polar = {sympy.cos(last): a / radius, sympy.sin(last): b / radius}
            changed = [equation.xreplace(polar) for equation in equations]
            if not symbols_of(changed) & {last, radius} and (found := _linear(changed, [a, b])):
                for sign in (1, -1):
                    x, y = (sign * value for value in found)
                    yield [(radius, sign * sympy.sqrt(x**2 + y**2)), (last, sympy.atan2(y, x))]


def solve_in_turn(
    equations: Sequence[Expr], unknowns: Sequence[Symbol], point: Mapping[Symbol, float]
) -> Steps | None:
    """Assignments that solve the equations, on the branch through their solution ``point``."""
    if any(sum(1 for _ in sympy.preorder_traversal(e)) > _LARGEST for e in equations):
        return None
    values = np.array(list(point.values()))

    def holds(steps: Steps) -> bool:
        if any(value.has(sympy.zoo, sympy.nan) for _, value in steps):
            return False
        try:
            gaps = compiled(list(point), [value - s for s, value in steps])(values)
        except Undefined:
            return False
        return bool(np.abs(gaps).max() < 1e-8)

    def next_steps(left: list[Expr], open_: list[Symbol]) -> Steps | None:
        for size in (1, 2):
            for group in combinations(left, size):
                used = symbols_of(group)
                if len(involved := [s for s in open_ if s in used]) == size:
                    for steps in filter(holds, _solutions(group, involved)):
                        return steps
        return None

    found: Steps = []
    left, open_ = list(equations), list(unknowns)
    while open_:
        if not (steps := next_steps(left, open_)):
            return None
        found += steps
        open_ = [s for s in open_ if s not in dict(steps)]
        left = [equation for equation in left if equation.free_symbols & set(open_)]
    return found
