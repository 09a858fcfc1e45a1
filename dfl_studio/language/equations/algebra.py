"""SymPy's constructors, kept real, finite and small.

SymPy evaluates as it builds, so a short formula can ask for an enormous number. Every operation
here is checked before it is carried out where that can happen, and measured afterwards.
"""

from collections.abc import Callable, Sequence
from random import Random
from typing import Any, NamedTuple

import mpmath
import sympy as sp
from sympy import Expr

from dfl_studio.language import limits
from dfl_studio.language.equations import functions
from dfl_studio.language.places import Place
from dfl_studio.unspecified import Unspecified

_LARGEST = 10**limits.DIGITS
_BITS = _LARGEST.bit_length()
_GROWING = ("exp", "sinh", "cosh", "sech", "csch")
_CHUNK = 32
#: What has no value of its own.
_OPEN = (sp.Symbol, Unspecified)
TOO_MANY_DIGITS = f"a number here has more than the limit of {limits.DIGITS} digits"
_TOO_HIGH = f"an exponent here is larger than the limit of {limits.EXPONENT}"
_NOT_REAL = "this is not a real number; only real systems are read"

# A context of its own, so that the precision of a user's mpmath is neither used nor changed.
_mp = mpmath.MPContext()
_mp.dps = 60


class _Measure(NamedTuple):
    size: int
    depth: int
    tower: int
    constant: bool


class Algebra:
    """Builds the expressions of one text. ``at`` is the place to blame."""

    def __init__(self) -> None:
        self._measures: dict[Expr, _Measure] = {}
        self._values: dict[Expr, Any] = {}
        self._random = Random(0)
        self._work = 0

    def spend(self, work: int, at: Place) -> None:
        self._work += work
        if self._work > limits.WORK:
            raise at.error(f"working this out takes more than the limit of {limits.WORK:,} steps")

    def size(self, expression: Expr, at: Place) -> int:
        return self._measure(expression, at).size

    def is_constant(self, expression: Expr, at: Place) -> bool:
        return self._measure(expression, at).constant

    def checked(self, expression: Expr, at: Place) -> Expr:
        self._measure(expression, at)
        return expression

    def _measure(self, expression: Expr, at: Place) -> _Measure:
        """Each subexpression is looked at once, however often it is shared."""
        if known := self._measures.get(expression):
            return known
        parts = [self._measure(part, at) for part in expression.args]
        size = 1 + sum(part.size for part in parts)
        depth = 1 + max((part.depth for part in parts), default=0)
        constant = not isinstance(expression, _OPEN) and all(part.constant for part in parts)
        if size > limits.FORMULA_SIZE:
            raise at.error(
                f"written out in full, this formula is larger than the limit of "
                f"{limits.FORMULA_SIZE:,} symbols"
            )
        if depth > limits.DEPTH:
            raise at.error(
                "written out in full, this formula is nested deeper than the limit of "
                f"{limits.DEPTH}"
            )
        tower = max((part.tower for part in parts), default=0) + _is_costly(expression, constant)
        if tower > limits.TOWER:
            raise at.error(
                "hyperbolic functions, powers or functions of constants are nested deeper than "
                f"the limit of {limits.TOWER}"
            )
        self._admit(expression, constant, at)
        return self._measures.setdefault(expression, _Measure(size, depth, tower, constant))

    def _admit(self, expression: Expr, constant: bool, at: Place) -> None:
        if expression.is_Rational:
            if max(abs(expression.p), expression.q) >= _LARGEST:
                raise at.error(TOO_MANY_DIGITS)
            return
        if expression is sp.I:
            raise at.error(_NOT_REAL)
        if not _is_supported(expression):
            raise at.error("this has no finite value: it divides by zero or is undefined")
        exponent = expression.exp if expression.is_Pow else sp.S.One
        if exponent.is_Rational and abs(exponent) > limits.EXPONENT:
            raise at.error(_TOO_HIGH)
        if constant:
            value = self.value(expression)
            if not _mp.isfinite(value):
                raise at.error("this has no finite value: it divides by zero or is undefined")
            if _mp.im(value):
                raise at.error(_NOT_REAL)
            if abs(value) > _LARGEST:
                raise at.error(TOO_MANY_DIGITS)

    def value(self, expression: Expr) -> Any:
        """The value, possibly complex, at one fixed generic point; NaN if it is out of reach."""
        if expression not in self._values:
            try:
                self._values[expression] = self._evaluate(expression)
            except (ArithmeticError, ValueError, TypeError):
                self._values[expression] = _mp.nan
        return self._values[expression]

    def _evaluate(self, expression: Expr) -> Any:
        if isinstance(expression, _OPEN):
            return _mp.mpf(self._random.uniform(0.3, 0.9))
        if expression.is_Rational:
            return _mp.mpf(expression.p) / expression.q
        if not expression.args:
            return +(_mp.pi if expression is sp.pi else _mp.e)
        values = [self.value(part) for part in expression.args]
        if expression.is_Add:
            total = _mp.fsum(values)
            cancelled = abs(total) < max(map(abs, values)) * _mp.mpf("1e-50")
            return _mp.zero if cancelled else total
        if expression.is_Mul:
            return _mp.fprod(values)
        if any(not _mp.isfinite(v) or abs(_mp.mag(v or 1)) > 10**7 for v in values):
            return _mp.nan
        if _mp.mag(values[-1]) > 2 * _BITS:
            return _mp.nan
        if expression.is_Pow:
            return _mp.power(*values)
        name = type(expression).__name__
        return abs(values[0]) if name == "Abs" else getattr(_mp, name)(*values)

    def _fold(self, operation: Callable[..., Expr], parts: Sequence[Expr], at: Place) -> Expr:
        # SymPy sorts a sum afresh each time it grows, so a chain of definitions is quadratic.
        self.spend(2 * sum(len(part.args) for part in parts if part.func is operation), at)
        # In chunks, so that numbers are measured before they can grow far.
        while len(parts) > _CHUNK:
            chunks = (parts[n : n + _CHUNK] for n in range(0, len(parts), _CHUNK))
            parts = [self.checked(operation(*chunk), at) for chunk in chunks]
        return self.checked(operation(*parts), at)

    def add(self, terms: Sequence[Expr], at: Place) -> Expr:
        return self._fold(sp.Add, terms, at)

    def multiply(self, factors: Sequence[Expr], at: Place) -> Expr:
        return self._fold(sp.Mul, factors, at)

    def power(self, base: Expr, exponent: Expr, at: Place) -> Expr:
        if base is sp.E:
            return self.call("exp", [exponent], at)
        if exponent.is_Rational:
            if exponent < 0 and self.is_constant(base, at) and self.value(base) == 0:
                raise at.error("division by zero")
            coefficient, rest = base.as_coeff_Mul()
            bits = max(abs(coefficient.p), coefficient.q).bit_length() - 1
            if bits * abs(exponent) > _BITS:
                raise at.error(TOO_MANY_DIGITS)
            if abs(exponent) > limits.EXPONENT:
                raise at.error(_TOO_HIGH)
            if exponent.q > 4 and bits:
                # Prime by prime: SymPy would gather 12**0.9999 under one root of a huge number.
                primes = sp.factorrat(abs(coefficient), limit=2**15).items()
                roots = [sp.Integer(p) ** (k * exponent) for p, k in primes]
                return self.multiply([*roots, (sp.sign(coefficient) * rest) ** exponent], at)
        elif self.is_constant(exponent, at) and abs(self.value(exponent)) > limits.EXPONENT:
            raise at.error(_TOO_HIGH)
        elif base.is_Rational and base <= 0:
            raise at.error(_NOT_REAL if base else "a power of zero is not smooth")
        elif abs(exponent.as_coeff_Add()[0]) > limits.EXPONENT:
            raise at.error(_TOO_HIGH)
        return self.checked(base**exponent, at)

    def call(self, name: str, arguments: Sequence[Expr], at: Place) -> Expr:
        """A function by its standard name, reduced to the primitive ones."""
        x, y = arguments[0], arguments[-1]
        half, degree = sp.S.Half, sp.pi / 180

        def inverse(value: Expr) -> Expr:
            return self.power(value, sp.S.NegativeOne, at)

        if name == "abs":
            return self._absolute(x, at)
        if name == "exp" and (power := self._exponential_of_logarithms(x, at)) is not None:
            return power
        if name in functions.PRIMITIVE:
            return self._primitive(name, arguments, at)
        if name in functions.OF_RECIPROCAL:
            return self.call(functions.OF_RECIPROCAL[name], [inverse(x)], at)
        rules: dict[str, Callable[[], Expr]] = {
            "same": lambda: x,
            "sqrt": lambda: self.power(x, half, at),
            "cbrt": lambda: self.power(x, sp.Rational(1, 3), at),
            "square": lambda: self.power(x, sp.Integer(2), at),
            "pow": lambda: self.power(x, y, at),
            "nthroot": lambda: self.power(x, inverse(y), at),
            "hypot": lambda: self.power(self.checked(x**2 + y**2, at), half, at),
            "rational": lambda: x * inverse(y),
            "expm1": lambda: self.call("exp", [x], at) - 1,
            "log1p": lambda: self.call("log", [1 + x], at),
            "radians": lambda: x * degree,
            "degrees": lambda: x / degree,
        }
        if name in rules:
            return self.checked(rules[name](), at)
        if name.startswith("log"):
            return self.checked(self.call("log", [x], at) / sp.log(int(name[3:])), at)
        if name.startswith("a"):
            return self.checked(self.call(name[:-1], [x], at) / degree, at)
        return self.call(name[:-1], [x * degree], at)

    def _primitive(self, name: str, arguments: Sequence[Expr], at: Place) -> Expr:
        x = arguments[0]
        if name in _GROWING and self.is_constant(x, at) and abs(self.value(x)) > 10**6:
            raise at.error(TOO_MANY_DIGITS)
        function = getattr(sp, name)
        # SymPy's simplifications ask questions whose answers take exponential time in a tower.
        measure = self._measure(x, at)
        evaluate = measure.tower < (3 if measure.constant else 2)
        if evaluate and name in ("sin", "cos") and not measure.constant and not x.is_Function:
            # Only pi or a sign can simplify these, and SymPy takes a millisecond to find that out.
            evaluate = x.could_extract_minus_sign() or x.has(sp.pi)
        result = function(*arguments, evaluate=evaluate)
        if name == "atan2" and result is not sp.nan and result.has(sp.Piecewise, sp.I, sp.arg):
            result = function(*arguments, evaluate=False)
        return self.checked(result, at)

    def _exponential_of_logarithms(self, exponent: Expr, at: Place) -> Expr | None:
        """exp(c*log(b) + r) as b**c*exp(r), which SymPy would work out unchecked."""
        powers, rest = [], []
        for term in sp.Add.make_args(exponent):
            coefficient, factor = term.as_coeff_Mul()
            if isinstance(factor, sp.log):
                powers.append(self.power(factor.args[0], coefficient, at))
            else:
                rest.append(term)
        if not powers:
            return None
        return self.multiply([*powers, self._primitive("exp", [sp.Add(*rest)], at)], at)

    def _absolute(self, x: Expr, at: Place) -> Expr:
        # Symbols carry no assumptions, so SymPy's own rules would bring in re() and im().
        if self.is_constant(x, at):
            return -x if self.value(x) < 0 else x
        outside, inside = [], []
        for factor in sp.Mul.make_args(x):
            if self.is_constant(factor, at):
                outside.append(self._absolute(factor, at))
            elif isinstance(factor, sp.exp | sp.Abs) or (
                factor.is_Pow and not factor.exp.is_Integer
            ):
                outside.append(factor)
            else:
                inside.append(factor)
        if inside:
            outside.append(sp.Abs(sp.Mul(*inside), evaluate=False))
        return self.multiply(outside, at)

    def substitute(self, expression: Expr, values: dict[Expr, Expr], at: Place) -> Expr:
        """``xreplace``, with each operation checked as when it was first built."""
        done = dict(values)

        def rebuilt(part: Expr) -> Expr:
            if part not in done:
                new = tuple(map(rebuilt, part.args))
                self.spend(1, at)
                if new == part.args:
                    done[part] = part
                elif part.is_Add or part.is_Mul:
                    done[part] = self._fold(part.func, new, at)
                elif isinstance(part, Unspecified):
                    done[part] = self.checked(part.func(*new), at)
                elif part.is_Pow:
                    done[part] = self.power(new[0], new[1], at)
                else:
                    done[part] = self.call(type(part).__name__.lower(), new, at)
            return done[part]

        return rebuilt(expression) if values else expression

    def partial(self, expression: Expr, symbol: Expr, at: Place) -> Expr:
        self.spend(15 * self.size(expression, at), at)
        real = expression.replace(sp.Abs, lambda x: sp.sqrt(x**2))
        return self.checked(real.diff(symbol), at)


def _is_costly(expression: Expr, constant: bool) -> bool:
    if expression.is_Pow:
        return not (expression.exp.is_Integer or (expression.exp.is_Rational and not constant))
    return expression.is_Function and (constant or type(expression).__name__.endswith("h"))


def _is_supported(expression: Expr) -> bool:
    if isinstance(expression, (*_OPEN, sp.Add, sp.Mul, sp.Pow)):
        return True
    name = type(expression).__name__.lower()
    return expression in (sp.pi, sp.E) or name in functions.PRIMITIVE


def number(text: str, at: Place) -> Expr:
    """The exact value of a decimal."""
    text = text.lower().replace("_", "").replace("*^", "e").replace("d", "e")
    mantissa, _, exponent = text.partition("e")
    whole, _, fraction = mantissa.partition(".")
    if (
        len(mantissa) > limits.DIGITS
        or len(exponent) > 6
        or abs(int(exponent or 0)) > limits.DIGITS
    ):
        raise at.error(TOO_MANY_DIGITS)
    return sp.Integer(int(whole + fraction)) * sp.Integer(10) ** (
        int(exponent or 0) - len(fraction)
    )
