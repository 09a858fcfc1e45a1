"""SymPy polynomials, from parts that are known not to combine.

SymPy's own constructors spend most of their time finding that out. This gives the same trees.
"""

from collections.abc import Iterable, Mapping
from functools import cmp_to_key, lru_cache

import sympy
from sympy import Basic, Expr

from dfl_studio.geometry.algebra.polynomials import Powers
from dfl_studio.geometry.budget import checkpoint

_CANONICAL = cmp_to_key(Basic.compare)


def is_inert(base: Expr) -> bool:
    """Whether its integer powers stay as they are in a product with those of other such bases."""
    return bool(base.is_Symbol) or type(base) in (sympy.sin, sympy.cos)


@lru_cache(maxsize=4096)
def _power(base: Expr, exponent: int) -> Expr:
    """Of an inert base, to an exponent that is not zero."""
    return base if exponent == 1 else sympy.Pow(base, exponent, evaluate=False)


@lru_cache(maxsize=4096)
def _product(powers: tuple[tuple[Expr, int], ...]) -> tuple[Expr, ...]:
    checkpoint()
    return sympy.Mul.make_args(sympy.Mul(*(base**e for base, e in powers))) if powers else ()


def polynomial(terms: Iterable[tuple[Powers, int]], bases: Mapping[int, Expr]) -> Expr:
    """Of different monomials. SymPy multiplies only the factors that may combine, as x and √x."""
    others = [base for base in bases.values() if not is_inert(base)]
    inert = {
        i
        for i, base in bases.items()
        if is_inert(base)
        and list(bases.values()).count(base) == 1
        and not any(other.has(base) for other in others if type(other) is not sympy.exp)
    }
    listed = []
    for powers, coefficient in terms:
        factors = [_power(bases[i], e) for i, e in powers if i in inert]
        factors += _product(tuple((bases[i], e) for i, e in powers if i not in inert))
        listed.append((sympy.Integer(int(coefficient)), factors))
    distinct = {factor for _, factors in listed for factor in factors}
    combines = len({frozenset(factors) for _, factors in listed}) < len(listed)
    if combines or any(factor.is_Add or factor.is_Number for factor in distinct):
        monomials = []
        for number, factors in listed:
            checkpoint()
            monomials.append(sympy.Mul(number, *factors))
        return sympy.Add(*monomials)
    return _sum(listed, distinct)


def _sum(terms: list[tuple[Expr, list[Expr]]], distinct: set[Expr]) -> Expr:
    """Products compare by their lengths and then factor by factor, so ranks sort them."""
    distinct = distinct | {number for number, _ in terms}
    ranks = {factor: k for k, factor in enumerate(sorted(distinct, key=_CANONICAL))}
    constant, single, products = [], [], []
    for number, factors in terms:
        ordered = [number] * (number is not sympy.S.One) + sorted(factors, key=ranks.__getitem__)
        if not factors:
            constant.append(number)
        elif len(ordered) == 1:
            single += ordered
        else:
            products.append(ordered)
    products.sort(key=lambda factors: (len(factors), [ranks[factor] for factor in factors]))
    built = [sympy.Mul._from_args(factors, True) for factors in products]
    single = sorted(single + built[:1], key=_CANONICAL)
    place = single.index(built[0]) if built else 0
    single[place : place + bool(built)] = built
    return sympy.Add._from_args(constant + single, True)
