"""Recognising a number on the sample as a product of parameters and of the model's own numbers."""

from collections.abc import Sequence

import sympy
from flint import arb, fmpz_mat
from sympy import Expr

from dfl_studio.geometry.numeric.balls import now
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.geometry.numeric.sample import Sample
from dfl_studio.geometry.terms.term import walk

#: The bits to which a product must match, and the most factors in it.
_BITS, _MOST_DEGREE = 140, 24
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
    scaled = [(logarithm * 2**_BITS).mid().floor().unique_fmpz() for logarithm in logarithms]
    lattice = fmpz_mat([[int(i == j) for j in range(size)] + [scaled[i]] for i in range(size)])
    for own, *rest, error in lattice.lll().tolist():
        # Among many bases some long product matches any number, so only a short one counts.
        if abs(own) == 1 and sum(map(abs, rest)) <= _MOST_DEGREE and abs(error) < 2**6:
            return [int(-own * k) for k in rest]
    return None


def recognised(model: Model, sample: Sample, number: arb) -> Expr | None:
    """A guess, which only a check at another point can confirm. The number is not zero."""
    bases = _bases(model, sample)
    if (exponents := _exponents(number, list(bases.values()))) is None:
        return None
    negative = sum(k for k, value in zip(exponents, bases.values(), strict=True) if value < 0)
    return sympy.Mul((-1) ** ((negative + bool(number < 0)) % 2), *map(sympy.Pow, bases, exponents))
