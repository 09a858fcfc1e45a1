"""Time derivatives as polynomials in the variables that no rate divides by.

Each coefficient has a denominator of its own, and the squares of roots are cleared from it at every
step. Without that, the derivatives of an output that holds a root soon outgrow every limit.
"""

from collections import Counter
from collections.abc import Iterator

import sympy
from sympy import Expr

from dfl_studio.geometry.algebra.fraction import Poly, Quotient, coefficients
from dfl_studio.geometry.algebra.polynomials import positions
from dfl_studio.geometry.algebra.readable import Writer
from dfl_studio.geometry.exterior.forms import Forms

#: The coefficient of each monomial, which is a sorted list of the positions of its factors.
Groups = dict[tuple[int, ...], Quotient]


def _grouped(forms: Forms, function: Quotient) -> Groups:
    field, below = forms.field, positions(function.den)
    groups: dict[tuple[int, ...], Poly] = {(): function.num}
    for i in positions(function.num):
        if (
            i not in below
            and field.generators[i].kind == "leaf"
            and field.generators[i].term.varies
        ):
            groups = {
                (*monomial, *[i] * exponent): part
                for monomial, poly in groups.items()
                for exponent, part in enumerate(coefficients(poly, field.ring.gen(i)))
                if not part.is_zero()
            }
    return {monomial: Quotient.reduced(poly, function.den) for monomial, poly in groups.items()}


def grouped_series(forms: Forms, function: Quotient) -> Iterator[Groups]:
    """Its derivatives, from the first on."""
    field, groups = forms.field, _grouped(forms, forms.field.rationalized(function))
    rates: dict[int, Groups] = {}
    while True:
        total: Groups = {}
        for monomial, coefficient in groups.items():
            slopes = [(i, monomial, coefficient.partial(i)) for i in coefficient.generators()]
            for i, power in Counter(monomial).items():
                at = monomial.index(i)
                slopes.append(
                    (i, monomial[:at] + monomial[at + 1 :], coefficient * field.number(power))
                )
            for i, rest, slope in slopes:
                if i not in rates:
                    rates[i] = _grouped(forms, field.rationalized(forms.rate(field.generator(i))))
                for factors, rate in rates[i].items():
                    key = tuple(sorted(rest + factors))
                    total[key] = total.get(key, field.zero) + field.rationalized(slope * rate)
        groups = {monomial: c for monomial, c in total.items() if not field.vanishes(c)}
        yield groups


def write_groups(writer: Writer, groups: Groups) -> Expr:
    field = writer.field
    return sympy.Add(
        *(
            sympy.Mul(
                writer.product(coefficient), *(writer.write(field.generator(i)) for i in monomial)
            )
            for monomial, coefficient in groups.items()
        )
    )
