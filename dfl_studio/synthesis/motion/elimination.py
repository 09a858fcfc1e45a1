"""Eliminating unknowns from polynomial equations, of which one solution is at hand: the sample.

Its Jacobian says which unknowns the equations determine, and which equations that takes. Each
pseudo-remainder is factored, and only the factor that vanishes on the sample is kept. So the
elimination follows one component of the solution set, and its polynomials stay short.
"""

from collections.abc import Collection, Sequence, Set

from flint import arb

from dfl_studio.geometry.algebra.field import Field
from dfl_studio.geometry.algebra.fraction import Poly, coefficients, times
from dfl_studio.geometry.algebra.polynomials import cancel, factorize, positions
from dfl_studio.geometry.algebra.work import spend
from dfl_studio.geometry.budget import TooHard, checkpoint
from dfl_studio.geometry.numeric.balls import nonzero
from dfl_studio.geometry.numeric.linear import Vector, cleaned
from dfl_studio.geometry.numeric.reduced import reduced
from dfl_studio.geometry.numeric.sample import Sample

#: Terms in a polynomial that is factored, and steps in one elimination.
_MOST_FACTORED, _MOST_STEPS = 4000, 24


def is_zero(field: Field, poly: Poly) -> bool:
    """On the sample. Known quantities are related, so it need not look like zero."""
    return poly.is_zero() or not field.kernel.compute(lambda s: nonzero(field.value(s, poly)))


def _slopes(field: Field, sample: Sample, poly: Poly, unknown: Set[int]) -> Vector:
    # The polynomial is kept with its slopes, so that no other can come to have its id.
    if (key := (_slopes, id(poly))) not in sample.cache:
        sample.cache[key] = poly, field.slopes(sample, poly, unknown), unknown
    _, known, covered = sample.cache[key]
    if not unknown <= covered:
        known = field.slopes(sample, poly, unknown)
    return cleaned({i: slope for i, slope in known.items() if i in unknown})


def determining(
    field: Field, polys: Sequence[Poly], unknown: Set[int], last: Collection[int] = ()
) -> list[tuple[frozenset[int], list[int]]]:
    """The rows of the Jacobian's reduced echelon form: their unknowns, and the equations in each.

    Earlier equations are preferred, and the unknowns in ``last`` become pivots only if they must.
    """

    def reduce(sample: Sample) -> list[tuple[frozenset[int], list[int]]]:
        # The negative keys record the combination.
        slopes = (_slopes(field, sample, p, unknown) | {~n: arb(1)} for n, p in enumerate(polys))
        rows = reduced(slopes, lambda key: (key in last, key))
        return [
            (frozenset(key for key in row if key >= 0), sorted(~key for key in row if key < 0))
            for row in rows.values()
        ]

    return field.kernel.compute(reduce)


def vanishing_factor(field: Field, poly: Poly, unknown: Set[int]) -> Poly | None:
    """Of a polynomial that vanishes on the sample. None if it says nothing of the unknowns."""
    if unknown.isdisjoint(positions(poly)):
        return None
    if len(poly) > _MOST_FACTORED:
        raise TooHard
    spend(4 * len(poly))
    *shorter, longest = sorted((factor for factor, _ in factorize(poly)[1]), key=len)
    found = next((factor for factor in shorter if is_zero(field, factor)), longest)
    return None if unknown.isdisjoint(positions(found)) else found


def _remainder(poly: Poly, divisor: Poly, variable: Poly) -> Poly:
    lower = coefficients(divisor, variable)
    while len(own := coefficients(poly, variable)) >= len(lower):
        checkpoint()
        _, a, b = cancel(own[-1], lower[-1])
        poly = times(poly, b) - times(divisor, a) * variable ** (len(own) - len(lower))
        spend(len(poly))
    return poly


def eliminated(field: Field, polys: list[Poly], unknown: Set[int], kept: Set[int]) -> Poly | None:
    """A consequence of the equations that holds no unknowns but those ``kept``."""

    def essential(found: Sequence[Poly]) -> list[Poly]:
        factors = (vanishing_factor(field, poly, unknown) for poly in found)
        return [factor for factor in factors if factor is not None]

    polys = essential(polys)
    for _ in range(_MOST_STEPS):
        polys.sort(key=len)
        rows = (used for held, used in determining(field, polys, unknown, kept) if held <= kept)
        if not (polys := [polys[i] for i in min(rows, key=len, default=[])]):
            return None
        choices = [
            (len(powers), len(powers[-1]), len(poly), position, number)
            for number, poly in enumerate(polys)
            for position in (unknown - kept) & {*positions(poly)}
            if (powers := coefficients(poly, field.ring.gen(position)))
        ]
        if not choices:
            return polys[0]
        *_, position, number = min(choices)
        pivot, variable = polys.pop(number), field.ring.gen(position)
        *lower, leading = coefficients(pivot, variable)
        holding = [poly for poly in polys if poly.degrees()[position]]
        if is_zero(field, leading):
            polys += essential([leading, pivot - leading * variable ** len(lower)])
        elif holding:
            polys = [poly for poly in polys if not poly.degrees()[position]]
            polys += essential([_remainder(poly, pivot, variable) for poly in holding])
            polys += [pivot] if len(lower) > 1 else []
    return None
