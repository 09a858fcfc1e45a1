"""An expression on one line, in the subset of LaTeX that pdflatex and ziamath share."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import lru_cache

from sympy import Abs, Expr, Mul, Pow, Rational, S, Symbol, cot, exp, sin, tan

from dfl_studio.export.tex_box import EMPTY, SIGN_WIDTH, Box, letters_width
from dfl_studio.export.tex_names import name_box
from dfl_studio.geometry.terms.quadrature import Quadrature
from dfl_studio.unspecified import Unspecified

#: A term of a sum: whether it is subtracted, its size, and the variable of its differential.
Term = tuple[bool, Expr, Symbol | None]

THIN = Box(r"\,", 0.34)
_CONSTANTS = {
    S.Pi: Box(r"\pi", 1.3),
    S.Exp1: Box(r"\mathrm{e}", 0.9),
    S.ImaginaryUnit: Box(r"\mathrm{i}", 0.6),
    S.Infinity: Box(r"\infty", 2),
    S.ComplexInfinity: Box(r"\infty", 2),
}
_BUILT_IN = {"sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "ln"}
_BUILT_IN |= {"arcsin", "arccos", "arctan", "exp"}
_WIDTHS = {"sin": 2.5, "cos": 2.7, "tan": 2.9, "cot": 2.7}
_RENAMED = {"log": "ln", "sign": "sgn"}
_RENAMED |= {f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "cot", "sec", "csc")}
_RENAMED |= {f"a{name}": f"ar{name}" for name in ("sinh", "cosh", "tanh", "coth")}


@lru_cache(maxsize=20_000)
def expression_box(expr: Expr) -> Box:
    if expr.is_Symbol:
        return name_box(expr.name)
    if expr in _CONSTANTS:
        return _CONSTANTS[expr]
    if expr.is_Add or _signed(expr)[0]:
        return sum_box(terms_of(expr))
    if expr.is_Integer or expr.is_Float or _is_decimal(expr):
        return _number(expr)
    above, below = factors_of(expr)
    if below:
        return product_box(above, alone=True).over(product_box(below, alone=True))
    if above != [expr]:
        return product_box(above, alone=True)
    if isinstance(expr, exp):
        return _exponential(expr.args[0])
    if expr.is_Pow:
        return _power(expr.base, expr.exp)
    if isinstance(expr, Abs):
        inside = expression_box(expr.args[0])
        return Box(inside.tex, inside.width, True).bracketed("|", "|")
    if isinstance(expr, Quadrature):
        return _integral(expr)
    return _call(function_name(expr), expr.args, familiar=not isinstance(expr, Unspecified))


def terms_of(value: Expr | Mapping[Symbol, Expr]) -> list[Term]:
    """The terms of a sum or a one-form, led by a positive one where there is one."""
    terms: list[Term]
    if isinstance(value, Mapping):
        terms = [(*_signed(S(c)), symbol) for symbol, c in value.items() if c != 0]
        terms.sort(key=lambda term: term[1] != 1)
    else:
        terms = [
            (*_signed(t), None) for t in (value.as_ordered_terms() if value.is_Add else [value])
        ]
    first = next((i for i, term in enumerate(terms) if not term[0]), 0)
    return [*terms[first : first + 1], *terms[:first], *terms[first + 1 :]]


def factors_of(expr: Expr) -> tuple[list[Expr], list[Expr]]:
    """The factors above and below the fraction bar, in reading order."""
    above, below = [], []
    for factor in Mul.make_args(expr):
        if factor.is_Rational and not _is_decimal(factor):
            above += [S(factor.p)] * (factor.p != 1)
            below += [S(factor.q)] * (factor.q != 1)
        elif factor.is_Pow and isinstance(factor.base, tan) and _is_negative(factor.exp):
            above.append(Pow(cot(factor.base.args[0], evaluate=False), -factor.exp))
        elif factor.is_Pow and _is_negative(factor.exp):
            below.append(factor.base**-factor.exp)
        else:
            above.append(factor)
    return sorted(above, key=_place), sorted(below, key=_place)


def sum_box(terms: Sequence[Term]) -> Box:
    box = EMPTY
    for index, term in enumerate(terms):
        box += sign_box(term[0], first=index == 0) + term_box(term)
    return box if terms else Box("0", 1)


def sign_box(negative: bool, *, first: bool) -> Box:
    if first:
        return Box("-", 1.9) if negative else EMPTY
    return Box("-" if negative else "+", SIGN_WIDTH)


def term_box(term: Term) -> Box:
    _, size, variable = term
    if variable is None:
        return factor_box(size)
    return differential(variable) if size == 1 else factor_box(size) + THIN + differential(variable)


def differential(variable: Symbol) -> Box:
    return Box(r"\mathrm{d}", 1.15) + name_box(variable.name)


def factor_box(factor: Expr) -> Box:
    box = expression_box(factor)
    return box.bracketed() if factor.is_Add or _is_negative(factor) else box


def product_box(factors: Sequence[Expr], *, alone: bool = False) -> Box:
    """The product. A single sum that is ``alone`` above or below a bar needs no brackets."""
    if alone and len(factors) == 1:
        return expression_box(factors[0])
    box = EMPTY
    for index, factor in enumerate(factors):
        box += (product_gap(factors[index - 1], factor) if index else EMPTY) + factor_box(factor)
    return box if factors else Box("1", 1)


def product_gap(before: Expr, after: Expr) -> Box:
    if factor_box(after).tex[0].isdigit():
        return Box(r"\cdot", 1.5)
    # Without a space, two long names read as one, and z(x + y) as a function.
    words = any(r"\mathit" in factor_box(factor).tex for factor in (before, after))
    open_ended = any(isinstance(f.as_base_exp()[0], Unspecified) for f in (before, after))
    # So does d t as a differential.
    words |= before.is_Symbol and before.name.rstrip("'") == "d"
    if words or ((after.is_Add or open_ended) and not before.is_Number):
        return THIN
    return Box("", 0.34) if after.as_base_exp()[0].is_Function else EMPTY


def function_name(expr: Expr) -> Box:
    if isinstance(expr, Unspecified):
        return _derivative(name_box(expr.stem), expr.orders)
    name = type(expr).__name__
    name = _RENAMED.get(name, name)
    tex = "\\" + name if name in _BUILT_IN else rf"\,\mathrm{{{name}}}"
    return Box(tex, _WIDTHS.get(name, letters_width(name) + 0.34))


def _derivative(function: Box, orders: Sequence[int]) -> Box:
    """r′ for one argument. For several, ∂ᵢ differentiates in the i-th, whatever stands there."""
    if len(orders) == 1:
        order = orders[0]
        marks = Box(r"\prime" * order, 0.7 * order) if order < 4 else Box(f"({order})", 2.6)
        return function.script("^", marks) if order else function
    box = EMPTY
    for position, order in enumerate(orders, 1):
        partial = Box(r"\partial", 1.2).script("_", Box(str(position), 1))
        if order:
            box += partial.script("^", exponent_box(S(order))) if order > 1 else partial
    return box + function


def exponent_box(exponent: Expr) -> Box:
    if exponent.is_Rational and not exponent.is_Integer:
        return Box(str(exponent), len(str(exponent)))
    return expression_box(exponent)


def _call(name: Box, arguments: Sequence[Expr], *, familiar: bool = True) -> Box:
    boxes = [expression_box(argument) for argument in arguments]
    # Only the familiar functions of a single letter go without brackets.
    letter = len(boxes) == 1 and arguments[0].is_Symbol and r"\math" not in name.tex + boxes[0].tex
    if familiar and letter:
        return name + Box("", 0.34) + boxes[0]
    if not boxes:
        return name
    inside = boxes[0]
    for box in boxes[1:]:
        inside = Box(inside.tex + ",", inside.width + 0.9, inside.tall) + box
    return name + inside.bracketed()


def _integral(expr: Quadrature) -> Box:
    integrand, (bound, lower, upper) = expr.as_integral().args
    sign = Box(r"\int", 2.4, True).script("_", expression_box(lower))
    return sign.script("^", expression_box(upper)) + term_box((False, integrand, bound))


def _exponential(argument: Expr) -> Box:
    box = expression_box(argument)
    if box.tall or box.width > 12 or "^" in box.tex:
        return Box(r"\exp", 3.1) + box.bracketed()
    return _CONSTANTS[S.Exp1].script("^", box)


def _power(base: Expr, exponent: Expr) -> Box:
    box = expression_box(base)
    if exponent == S.Half:
        return Box(rf"\sqrt{{{box.tex}}}", box.width + 2.1, box.tall)
    if exponent.is_Integer and function_name(base).tex[1:] in _BUILT_IN - {"exp"}:
        return _call(function_name(base).script("^", exponent_box(exponent)), base.args)
    letter = base is S.Pi or (base.is_Symbol and "^" not in box.tex)
    call = isinstance(base, Unspecified) and r"\partial" not in function_name(base).tex
    if not (letter or call or (base.is_Integer and 0 < base < 10**6)):
        box = box.bracketed()
    return box.script("^", exponent_box(exponent))


def _number(number: Expr) -> Box:
    if number.is_Float:
        digits = f"{Decimal(f'{float(number):.12g}'):f}"
    else:
        places = next(k for k in range(number.q.bit_length() + 1) if 10**k % number.q == 0)
        digits = f"{Decimal(f'{number.p * 10**places // number.q}e-{places}'):f}"
    if digits.startswith("0.0000") or (digits.endswith("000000") and "." not in digits):
        mantissa, power = f"{Decimal(digits):e}".split("e")
        mantissa = mantissa.rstrip("0").rstrip(".")
        ten = Box("10", 2).script("^", Box(str(int(power)), len(power) + 0.6))
        return ten if mantissa == "1" else Box(rf"{mantissa} \cdot", len(mantissa) + 1.5) + ten
    return Box(digits, len(digits))


def _is_decimal(number: Expr) -> bool:
    """Whether a person would write 9.81 and not 981/100. Halves and eighths stay fractions."""
    return (
        isinstance(number, Rational)
        and number.q % 5 == 0
        and number.q >= 10
        and (10 ** number.q.bit_length() % number.q == 0)
    )


def _is_negative(expr: Expr) -> bool:
    leading = expr.args[0] if expr.is_Mul else expr
    return bool(leading.is_Number and leading.is_extended_negative)


def _signed(expr: Expr) -> tuple[bool, Expr]:
    """Whether to write a minus sign, and what follows it: (−a − b)/c reads as −(a + b)/c."""
    negative, factors = False, []
    for factor in Mul.make_args(expr):
        flip = _is_negative(factor) or (factor.is_Add and all(map(_is_negative, factor.args)))
        negative ^= flip
        factors.append(-factor if flip else factor)
    return negative, expr if tuple(factors) == Mul.make_args(expr) else Mul(*factors)


def _place(factor: Expr) -> tuple[int, str]:
    """Functions go last, so that nothing after sin θ can be taken for part of its argument."""
    base = factor.base if factor.is_Pow else factor
    if factor.is_number and not base.is_Function:
        return (0 if factor.is_Number else 1), ""
    if base.is_Symbol:
        return 2, base.name.lower()
    if isinstance(base, Quadrature):
        return 7, ""
    if base.is_Function and not isinstance(base, exp | Unspecified):
        return (5 if isinstance(base, sin) else 6), ""
    return (3 if isinstance(base, exp) else 4), ""
