"""First integrals that are left with an integral sign, where no closed form was found.

Take a form Σ A dx + ω whose coefficients do not hold the states x, and suppose that the rest of the
system leaves one direction X free among the other states. If a multiple of the form has each A
constant along X, and ω(X) = g(s) ds(X) for some s, then Σ A x + ∫ g ds is a first integral.
"""

from collections.abc import Iterator
from contextlib import suppress

import sympy
from sympy import Expr

from dfl_studio.extension.objects import Extension
from dfl_studio.geometry.algebra.field import Field
from dfl_studio.geometry.algebra.fraction import Quotient
from dfl_studio.geometry.algebra.readable import Writer
from dfl_studio.geometry.algebra.spans import (
    ExactRow,
    Span,
    annihilator,
    echelon,
    primitive,
    subspace,
)
from dfl_studio.geometry.numeric.balls import NotReal
from dfl_studio.geometry.terms.quadrature import quadrature
from dfl_studio.geometry.terms.term import Term
from dfl_studio.synthesis.singularities import poles
from dfl_studio.unspecified import Unspecified


def with_integral_signs(extension: Extension, writer: Writer, forms: Span) -> Iterator[Expr]:
    """Unchecked candidates."""
    field = writer.field
    held = {v for form in forms.values() for entry in form.values() for v in field.gradient(entry)}
    # Forms in the states of the coefficients alone fix some of those, and so leave fewer to vary.
    outer = {p: {x: c for x, c in form.items() if x not in held} for p, form in forms.items()}
    inner = echelon(field, subspace(field, forms, outer).values())
    states = [x for x in field.chart.states if x in held]
    for pivot, form in forms.items():
        if outer[pivot] and len(free := annihilator(field, inner, states)) == 1:
            [direction] = free.values()
            yield from _along(extension, writer, form, outer[pivot], direction)
        elif outer[pivot]:  # The other forms may be of no use to this one.
            own = {v for entry in form.values() for v in field.gradient(entry)}
            if len(own) == 1:
                rest = {x: c for x, c in form.items() if x not in own}
                yield from _along(extension, writer, form, rest, dict.fromkeys(own, field.one))


def _along(
    extension: Extension, writer: Writer, form: ExactRow, outer: ExactRow, direction: ExactRow
) -> Iterator[Expr]:
    """The A are scaled to a unit vector, or else so that one of them is 1."""
    field, weights = writer.field, primitive(writer.field, outer)
    first = next(iter(outer))
    pull = field.dot(form, direction) * weights[first] / outer[first]
    coordinates = [g.argument for g in field.generators if g.kind == "angle" and g.argument]
    coordinates += map(field.of, direction)
    for square in (field.dot(weights, weights), *(weight * weight for weight in weights.values())):
        if any(_slope(field, a * a / square, direction) for a in weights.values()):
            continue
        for s in coordinates:
            if not (rate := _slope(field, s, direction)):
                continue
            # g is above/√square, and its square has no root.
            above = pull / rate
            rows = field.gradient(s), field.gradient(above * above / square)
            if len(echelon(field, rows)) == 1 and (root := _root(writer, square)) is not None:
                integral = _integral(extension, writer.write(above) / root, writer.write(s, False))
                if integral is not None:
                    parts = (writer.write(a) * extension.symbol(x) for x, a in weights.items())
                    yield sympy.Add(*parts) / root + integral
                    return


def _slope(field: Field, function: Quotient, direction: ExactRow) -> Quotient:
    return field.dot(field.gradient(function), direction)


def _root(writer: Writer, square: Quotient) -> Expr | None:
    root = writer.field.square_root(square)
    return None if root is None else writer.write(root)


def _integral(extension: Extension, integrand: Expr, upper: Expr) -> Expr | None:
    """From 0, or else from ±1, so that no pole lies between there and the sample point."""
    system, bound = extension.model.system, sympy.Dummy()
    moving = upper.free_symbols - {*system.parameters}
    # The integrand is a function of the upper limit alone, so any states that give that will do.
    x = min(moving, key=str)
    rest = dict.fromkeys(integrand.free_symbols - {*system.parameters}, sympy.S.Zero)
    if (slope := upper.diff(x)).has(*moving) or integrand.has(Unspecified):
        return None
    rest |= {x: (bound - upper.xreplace(dict.fromkeys(moving, sympy.S.Zero))) / slope}
    constant, function = integrand.xreplace(rest).as_independent(bound, as_Add=False)
    if function.has(sympy.nan, sympy.zoo) or constant.has(sympy.nan, sympy.zoo):
        return None
    for lower in map(sympy.Integer, (0, 1, -1)):
        if all(pole.xreplace({bound: lower}) != 0 for pole in poles(function)):
            found = constant * quadrature(function, bound, lower, upper)
            if _is_real(extension, extension.term(found)):
                return found
    return None


def _is_real(extension: Extension, term: Term) -> bool:
    with suppress(NotReal):
        extension.model.kernel.compute(lambda sample: sample.value(term))
        return True
    return False
