"""Ball arithmetic: the zero test, and terms evaluated on numbers or on Taylor series."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock
from typing import Any

from flint import arb, arb_series, ctx, fmpq

from dfl_studio.geometry.numeric.generic import function_value, signal_value
from dfl_studio.geometry.terms.term import Term

#: An ``arb_series`` in t, or an ``arb`` where the value is constant in time.
Value = Any
_settings = RLock()
_keep = 0
_passed: list[arb] | None = None


class Imprecise(Exception):
    """Too few correct bits are left to decide. The kernel retries with more."""


class TooShort(Exception):
    """A series has run out of terms. The kernel retries with longer ones."""

    def __init__(self, terms: int = 0) -> None:
        #: How many are likely to be needed, if that is known.
        self.terms = terms


class NotReal(Exception):
    """A term is not real and smooth at the sample point."""


@contextmanager
def working(precision: int, length: int = 1, keep: int = 0) -> Iterator[None]:
    """Scope flint's settings, which are global to the process, and the bits `nonzero` demands."""
    global _keep
    with _settings:
        saved = ctx.prec, ctx.cap, _keep
        ctx.prec, ctx.cap, _keep = precision, length, keep
        try:
            yield
        finally:
            ctx.prec, ctx.cap, _keep = saved


@contextmanager
def recording() -> Iterator[list[arb]]:
    """The numbers that `nonzero` passes inside the block. Other threads wait meanwhile."""
    global _passed
    with _settings:
        _passed = []
        try:
            yield _passed
        finally:
            _passed = None


def nonzero(ball: arb) -> bool:
    """Whether a ball excludes zero, which proves that the function it samples is not zero.

    Every number that passes keeps 160 correct bits or more. So a ball that does hold zero has
    cancelled at least that many, and a slow loss of accuracy is caught before it can hide one.
    """
    if 0 in ball:
        if not ball.is_finite():
            raise Imprecise
        return False
    if ball.rel_accuracy_bits() < _keep:
        raise Imprecise
    if _passed is not None:
        _passed.append(ball)
    return True


def now(value: Value) -> arb:
    """The value at t = 0."""
    return value[0] if type(value) is arb_series else value


def rate(series: arb_series) -> arb_series:
    if series.prec < 2:
        raise TooShort  # flint would return a series of no terms, which reads as zero
    return series.derivative()


def evaluate(term: Term, args: list[Value]) -> Value:
    """The operation of a node that is not a variable or a parameter."""
    op = term.op
    if op == "mul":
        return args[0] * args[1]
    if op == "add":
        return sum(args[1:], args[0])
    if op == "number":
        return arb(fmpq(term.data.numerator, term.data.denominator))
    if op == "pi":
        return arb.pi()
    if op == "signal":
        return signal_value(term)
    if op == "function":
        return function_value(term, args)
    try:
        value = _integral(term, args) if op == "integral" else _function(term, *args)
    except (ValueError, ZeroDivisionError):
        raise NotReal(term) from None
    if not now(value).is_finite():
        raise NotReal(term)
    return value


def _integral(term: Term, args: list[Value]) -> Value:
    """Its rate is rigorous. Its value at t = 0 is a float, and so that of another antiderivative.

    They differ by a constant, which changes no differential.
    """
    start = arb(float(term.data._imp_(*(float(now(a)) for a in args[:-1]))))
    upper, integrand = args[0], args[-1]
    if type(upper) is not arb_series or upper.prec < 2:
        return start if type(upper) is not arb_series else arb_series([start], prec=1)
    return (upper.derivative() * integrand).integral() + start


def _function(term: Term, a: Value, b: Value = None) -> Value:
    op = term.op
    if op == "pow" and term.data.denominator == 1:
        power = a ** abs(int(term.data)) if 0 not in now(a) else _small_power(a, term)
        return power if term.data > 0 else 1 / power
    if op in ("pow", "power", "log") and not now(a) > 0:
        raise ValueError
    if op in ("asin", "acos", "atanh") and not abs(now(a)) < 1:
        raise ValueError
    if (op == "acosh" and not now(a) > 1) or (op == "Abs" and 0 in now(a)):
        raise ValueError
    match op:
        case "pow":
            return (a.log() * arb(fmpq(term.data.numerator, term.data.denominator))).exp()
        case "power":
            return (a.log() * b).exp()
        case "Abs":
            return a if now(a) > 0 else -a
        case "sinh" | "cosh" | "tanh":
            up, down = a.exp(), (-a).exp()
            if op == "tanh":
                return (up - down) / (up + down)
            return (up - down if op == "sinh" else up + down) / 2
        case "asinh":
            sign = -1 if now(a) < 0 else 1
            return (a * sign + (a * a + 1).sqrt()).log() * sign
        case "acosh":
            return (a + (a * a - 1).sqrt()).log()
        case "atanh":
            return ((1 + a) / (1 - a)).log() / 2
        case "atan2":
            # Turn by the angle at t = 0, so that no branch cut is near.
            y, x = now(a), now(b)
            return ((a * x - b * y) / (b * x + a * y)).atan() + arb.atan2(y, x)
    return getattr(a, op)()


def _small_power(a: Value, term: Term) -> Value:
    """flint's power of a ball around zero is not a number, so multiply it out."""
    if not 0 < term.data < 1000:
        raise ValueError
    power = a
    for _ in range(int(term.data) - 1):
        power = power * a
    return power
