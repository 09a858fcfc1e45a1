"""The text of `format_expression`, several times sooner for long sums of products.

SymPy's printer sorts and prints a factor anew wherever it occurs, and a normal form has thousands
of terms in the same few factors. Anything but a plain sum or product is left to it.
"""

import re
from collections import Counter
from collections.abc import Collection
from decimal import Decimal
from functools import lru_cache

from sympy import Add, Expr, Function, Mul, Pow, Rational, Symbol, sign
from sympy.core.exprtools import decompose_power

from dfl_studio.language import format_expression

_REMEMBERED = 4096
_decomposed = lru_cache(maxsize=_REMEMBERED)(decompose_power)


def formula_text(expression: Expr) -> str:
    if not isinstance(expression, Expr):
        return format_expression(expression)
    text = _text(expression)
    # How the number π is spelled depends on the names in the whole formula.
    return format_expression(expression) if "pi" in text and expression.has(Symbol("pi")) else text


def with_decimals(expression: Expr, source: str) -> Expr:
    """For printing: 9.81 for 981/100, if the source has decimals, and 0.25 if it has that."""
    written = set(map(Rational, re.findall(r"\d*\.\d+", re.sub(r"#.*", "", source))))

    def shown(part: Expr) -> Expr:
        if part.is_Rational:
            is_exact = part.q > 1 and 10**12 % part.q == 0 and abs(part) < 10**12
            if is_exact and (part.q % 5 == 0 or abs(part) in written):
                return sign(part) * Symbol(f"{Decimal(abs(part.p)) / part.q:f}")
            return part
        if part.is_Pow:
            return Pow(shown(part.base), part.exp)
        return part.func(*map(shown, part.args)) if part.args else part

    return shown(expression) if written else expression


@lru_cache(maxsize=_REMEMBERED)
def _text(expression: Expr) -> str:
    if expression.is_Add and not any(term.is_Add for term in expression.args):
        first, *rest = map(_text, _terms(expression))
        return first + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in rest)
    if expression.is_Pow and expression.base.is_Add and expression.exp.is_Integer:
        if expression.exp > 1:
            return f"({_text(expression.base)})**{expression.exp}"
    elif expression.is_Mul and (parts := _parts(expression)) and len(parts[1]) > 1:
        return _product(*parts)
    return format_expression(expression)


@lru_cache(maxsize=_REMEMBERED)
def _is_plain(factor: Expr) -> bool:
    base = factor.base if factor.is_Pow and factor.exp.is_Rational else factor
    return isinstance(base, Symbol | Function | Add) and not factor.is_number


def _parts(term: Expr) -> tuple[Expr, tuple[Expr, ...]] | None:
    """A rational coefficient and factors, if those are plain."""
    number, rest = term.as_coeff_Mul(rational=True)
    factors = () if term.is_Rational else Mul.make_args(rest)
    return (number, factors) if all(map(_is_plain, factors)) else None


def _sorted(factors: Collection[Expr]) -> list[Expr]:
    """By `sort_key`. That of a sum is costly, but begins with its length."""
    bases = {factor: factor.base if factor.is_Pow else factor for factor in factors}
    lengths = Counter(len(base.args) for base in bases.values() if base.is_Add)

    def key(factor: Expr) -> tuple[object, ...]:
        if (base := bases[factor]).is_Add and lengths[len(base.args)] == 1:
            return base.class_key(), (len(base.args),)
        return tuple(factor.sort_key())

    return sorted(factors, key=key)


def _terms(total: Expr) -> list[Expr]:
    """In descending lexicographic order, except for SymPy's 1 − x."""
    powers = {}
    for term in total.args:
        if (parts := _parts(term)) is None or (len(total.args) == 2 and not parts[1]):
            return list(total.as_ordered_terms())
        powers[term] = dict(map(_decomposed, parts[1]))
    bases = _sorted({base for exponents in powers.values() for base in exponents})
    return sorted(total.args, key=lambda term: [-powers[term].get(base, 0) for base in bases])


def _product(number: Expr, factors: tuple[Expr, ...]) -> str:
    above, below = ([str(n)] * (n != 1) for n in (abs(number.p), number.q))
    for factor in _sorted(factors):
        side = above
        if factor.is_Pow and factor.exp.p < 0:
            side, factor = below, Pow(factor.base, -factor.exp)
        side.append(f"({_text(factor)})" if factor.is_Add else _text(factor))
    text = "-" * (number.p < 0) + ("*".join(above) or "1")
    if len(below) > 1:
        return f"{text}/({'*'.join(below)})"
    return "/".join([text, *below])
