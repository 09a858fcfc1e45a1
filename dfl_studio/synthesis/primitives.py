"""Functions whose differentials lie in an integrable system, by whatever means will find them."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

import sympy
from sympy import Expr

from dfl_studio.extension.objects import Extension
from dfl_studio.geometry.algebra.field import Field
from dfl_studio.geometry.algebra.polynomials import factorize
from dfl_studio.geometry.algebra.readable import Writer
from dfl_studio.geometry.algebra.spans import ExactRow, Span
from dfl_studio.geometry.budget import TooHard
from dfl_studio.geometry.exterior.integrals import (
    first_integrals,
    spatial_integrals,
    without_logarithms,
)
from dfl_studio.synthesis.isolated import potential
from dfl_studio.synthesis.quadratures import separated

#: Polynomials of a higher degree take longer to try than the simple quadratures do.
_LOW_DEGREE = 3


def integrate(extension: Extension, field: Field, writer: Writer, forms: Span) -> Iterator[Expr]:
    """Unchecked candidates: combinations of the system's functions first, then quadratures.

    A logarithm is brought as log(a²), which is real for either sign of a.
    """
    yield from spatial_integrals(field, writer, forms)
    yield from first_integrals(field, writer, forms, _LOW_DEGREE)
    for form in forms.values():
        with suppress(TooHard):
            for divisor in form.values() if len(form) == 2 else ():
                scaled = field.combine([(divisor**-1, form)])
                if (found := separated(extension, writer, scaled)) is not None:
                    yield without_logarithms(found)
                    break
    yield from first_integrals(field, writer, forms, lowest=_LOW_DEGREE + 1)
    for form in forms.values():
        if len(form) > 1 and (closed := _made_closed(field, form)) is not None:
            with suppress(TooHard):
                slopes = {extension.symbol(x): writer.write(c) for x, c in closed.items()}
                # SymPy integrates da/a to log a, whatever the sign of a.
                found = potential(slopes)
                brought = found.atoms(sympy.log) - sympy.Tuple(*slopes.values()).atoms(sympy.log)
                found = found.xreplace({log: sympy.log(log.args[0] ** 2) / 2 for log in brought})
                yield without_logarithms(found)


def _made_closed(field: Field, form: ExactRow) -> ExactRow | None:
    """The form times an integrating factor, if its coefficients or their factors give one."""
    divisors = [field.one, *form.values()]
    for entry in form.values():
        if entry.size < 40:
            above, below = (factorize(poly)[1] for poly in (entry.num, entry.den))
            divisors += [field.polynomial(f) ** power for f, power in above]
            divisors += [field.polynomial(f) ** -power for f, power in below]
    for divisor in divisors:
        scaled = field.combine([(divisor**-1, form)])
        slopes = {x: field.gradient(entry) for x, entry in scaled.items()}
        if all(v in scaled for gradient in slopes.values() for v in gradient) and all(
            field.vanishes(slopes[a].get(b, field.zero) - slopes[b].get(a, field.zero))
            for a, b in combinations(scaled, 2)
        ):
            return scaled
    return None
