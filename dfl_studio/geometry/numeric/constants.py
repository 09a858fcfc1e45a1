"""Recognising a number on the sample as a product of powers of others."""

from collections.abc import Mapping, Sequence

import sympy
from flint import arb, fmpz_mat
from sympy import Expr

from dfl_studio.geometry.numeric.balls import Imprecise, now
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.geometry.numeric.sample import Sample
from dfl_studio.geometry.terms.term import walk

#: The bits to which a product must match, in all and for each base, and the most factors in it.
_BITS, _BITS_EACH, _MOST_DEGREE = 140, 6, 24
_LARGEST_PRIME = 10_000


def _bases(model: Model, sample: Sample) -> dict[Expr, arb]:
    if _bases not in sample.cache:
        numbers = (t.data for t in walk(model.chart.rates) if t.op == "number" and t.data)
        whole = {abs(n) for c in numbers for n in (c.numerator, c.denominator)}
        factors = (sympy.factorint(n, limit=_LARGEST_PRIME) for n in whole)
        bases = [*model.system.parameters, *map(sympy.Integer, sorted({2}.union(*factors)))]
        sample.cache[_bases] = {base: now(sample.value(model.term(base))) for base in bases}
    return sample.cache[_bases]


def _exponents(number: arb, values: Sequence[arb]) -> list[int] | None:
    """Integers k with |number| = Π|value|^k, as a short vector among the logarithms (LLL)."""
    logarithms = [abs(value).log() for value in (number, *values)]
    size = len(logarithms)
    bits = max(_BITS, _BITS_EACH * size)
    if not all(logarithm.rad() * 2**bits < 1 for logarithm in logarithms):
        raise Imprecise
    scaled = [(logarithm * 2**bits).mid().floor().unique_fmpz() for logarithm in logarithms]
    lattice = fmpz_mat([[int(i == j) for j in range(size)] + [scaled[i]] for i in range(size)])
    for own, *rest, error in lattice.lll().tolist():
        # Among many bases some long product matches any number, so only a short one counts.
        degree = sum(map(abs, rest))
        if abs(own) == 1 and degree <= max(_MOST_DEGREE, size) and abs(error) < 2**6 + degree:
            return [int(-own * k) for k in rest]
    return None


def recognised(
    model: Model, sample: Sample, number: arb, factors: Mapping[Expr, arb] | None = None
) -> Expr | None:
    """In parameters, the primes in the model's numbers, and any further ``factors``.

    It is a guess, which only a check at another point can confirm. None of the numbers is zero.
    """
    bases = {**_bases(model, sample), **(factors or {})}
    if (exponents := _exponents(number, list(bases.values()))) is None:
        return None
    negative = sum(k for k, value in zip(exponents, bases.values(), strict=True) if value < 0)
    return sympy.Mul((-1) ** ((negative + bool(number < 0)) % 2), *map(sympy.Pow, bases, exponents))
