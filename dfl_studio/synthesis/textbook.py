"""A first integral as a textbook would write it. Its level sets stay the same."""

import sympy
from sympy import Add, Expr, Mul
from sympy.simplify.fu import TR8

from dfl_studio.geometry.algebra.readable import complexity
from dfl_studio.system import System

#: Each product of sines and cosines becomes twice as many terms for each further factor.
_MOST_FACTORS, _MOST_TERMS = 5, 40


def _with_whole_angles(function: Expr) -> Expr:
    """cos(a + b) for cos a cos b − sin a sin b, where that is shorter."""
    parts = Add.make_args(function)
    most = max(sum(isinstance(f, sympy.sin | sympy.cos) for f in Mul.make_args(p)) for p in parts)
    if not (1 < most <= _MOST_FACTORS and 1 < len(parts) <= _MOST_TERMS):
        return function
    return min(function, sympy.expand_mul(TR8(function)), key=complexity)


def _in_units_of_a_state(system: System, function: Expr) -> Expr:
    """x − J sin θ/(m r) for m r x − J sin θ. A sum with a term that has no constant is kept."""
    moving = function.free_symbols - {*system.parameters}
    parts = [part.as_independent(*moving, as_Add=False) for part in Add.make_args(function)]
    constants = {rest: constant for constant, rest in parts}
    unit = next((constants[x] for x in system.states if x in constants), None)
    if unit is None or len(constants) < len(parts) or any(c in (1, -1) for c, _ in parts):
        return function
    return Add(*(constant / unit * rest for constant, rest in parts))


def as_in_a_textbook(system: System, function: Expr) -> Expr:
    whole = function.replace(lambda part: part.is_Add, _with_whole_angles)
    return _in_units_of_a_state(system, whole) if whole.is_Add else whole
