"""What stands in the kernel for an unspecified function, or for a signal."""

from functools import cache
from math import factorial
from random import Random
from typing import Any

from flint import arb, arb_series

from dfl_studio.geometry.terms.term import Term, Terms

#: A wave has three free numbers. So the value and the first twenty derivatives are independent.
_WAVES = 8


@cache
def _waves(stem: str, arity: int) -> list[tuple[float, float, list[float]]]:
    random, count = Random(f"function {stem}"), _WAVES + 2 * (arity - 1)
    return [
        (
            random.uniform(0.3, 0.9) / count,
            random.uniform(0, 7),
            [random.uniform(0.3, 2) for _ in range(arity)],
        )
        for _ in range(count)
    ]


def function_value(term: Term, args: list[Any]) -> Any:
    """A derivative of c·(1 + Σ a sin(ω·x + φ)), for random a, ω and φ.

    Its Taylor series is random at every point, and it is one function wherever it is called. The
    scale c is the last argument, and a coordinate of the sample point. So its sign and size can
    suit a root or a logarithm, and its other sign is examined as a region.
    """
    (stem, orders), (*arguments, scale) = term.data, args
    total = arb(int(not any(orders)))
    for amplitude, phase, frequencies in _waves(stem, len(orders)):
        weight, angle = arb(amplitude), arb(phase) + arb.pi() * sum(orders) / 2
        for frequency, order, argument in zip(frequencies, orders, arguments, strict=True):
            weight, angle = weight * arb(frequency) ** order, argument * arb(frequency) + angle
        total = angle.sin() * weight + total
    return total * scale


def signal_value(term: Term) -> arb:
    """Of a signal's derivative that the equations do not hold, and so no point does."""
    return arb(Random(f"signal {term.data}").uniform(0.25, 1.25))


def in_motion(terms: Terms, leaf: Term, values: dict[Term, arb], length: int) -> arb_series:
    """The Taylor series of the time or of a signal, from its values at t = 0."""
    if leaf.op == "time":
        return arb_series([values[leaf], 1], prec=length)
    coefficients = []
    for order in range(length):
        coefficients.append(
            (values[leaf] if leaf in values else signal_value(leaf)) / factorial(order)
        )
        leaf = terms.in_time(leaf)
    return arb_series(coefficients, prec=length)
