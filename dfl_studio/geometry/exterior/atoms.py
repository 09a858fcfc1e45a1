"""The functions from which first integrals are sought."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import sympy
from sympy import Expr

from dfl_studio.geometry.algebra.field import Field
from dfl_studio.geometry.algebra.fraction import Poly, Quotient
from dfl_studio.geometry.algebra.polynomials import factorize
from dfl_studio.geometry.algebra.readable import Writer
from dfl_studio.geometry.algebra.spans import ExactRow
from dfl_studio.geometry.terms.term import Term


@dataclass(frozen=True)
class Atom:
    """A factor of monomials. One with no ``value`` in the field can only be added, as a log is."""

    expression: Expr
    gradient: ExactRow
    value: Quotient | None


class Atoms:
    """Atoms that depend on the given states alone."""

    def __init__(self, field: Field, writer: Writer, states: list[Term]) -> None:
        self._field = field
        self._writer = writer
        self._states = states

    def _usable(self, gradient: ExactRow) -> bool:
        return bool(gradient) and all(v in self._states for v in gradient)

    def _atoms(self, values: Iterable[Quotient]) -> list[Atom]:
        gradients = ((value, self._field.gradient(value)) for value in values)
        return [Atom(self._writer.write(v), g, v) for v, g in gradients if self._usable(g)]

    def of_state(self, x: Term, is_angle: bool) -> list[Atom]:
        """The state itself, or its sine and cosine."""
        field = self._field
        if not is_angle:
            return self._atoms([field.of(x)])
        if not field.is_angle(x):
            field.tried_angles.add(x)
        angle = self._writer.write(field.of(x))
        values = {name: field.of(field.terms.node(name, x)) for name in ("sin", "cos")}
        return [Atom(getattr(sympy, n)(angle), field.gradient(v), v) for n, v in values.items()]

    def plain(self) -> list[Atom]:
        """States, and the sines, cosines, exponentials and roots that the system has."""
        field = self._field
        values = [field.of(x) for x in self._states]
        angles = [x for x in self._states if field.is_angle(x)]
        atoms = self._atoms(values)
        atoms += [atom for x in angles for atom in self.of_state(x, is_angle=True)]
        values = []
        for position, generator in enumerate(list(field.generators)):
            g = field.generator(position)
            if generator.kind in ("exp", "opaque"):
                values += [g, g**-1] if generator.kind == "exp" else [g]
            # An angle among states that are angles themselves adds nothing but duplicates.
            elif generator.argument and not set(field.gradient(generator.argument)) <= set(angles):
                norm = field.one + g * g
                values += [(g + g) / norm, (field.one - g * g) / norm]
        return list({atom.expression: atom for atom in atoms + self._atoms(values)}.values())

    def poles(self, entries: Iterable[Quotient]) -> list[Atom]:
        """What integrating these coefficients can bring: reciprocals, logs and arctangents."""
        field = self._field
        factors: dict[str, Poly] = {}
        for entry in entries:
            for poly in (entry.den, entry.num) if len(entry.num) < 4 else (entry.den,):
                if len(poly) < 60:
                    factors |= {str(f): f for f, _ in factorize(poly)[1] if len(f) < 9}
        functions = {str(f.num): f for f in map(self._on_circle, factors.values())}
        atoms, logarithms = [], []
        for function in sorted(functions.values(), key=lambda f: f.size)[:8]:
            gradient = field.gradient(function)
            if not self._usable(gradient):
                continue
            written = self._writer.write(function)
            atoms += self._atoms([function**-1])
            logarithm = sympy.log(written**2) / 2
            logarithms.append(Atom(logarithm, field.combine([(function**-1, gradient)]), None))
            atoms += self._arctangents(function)
        return atoms + logarithms

    def _on_circle(self, factor: Poly) -> Quotient:
        """A factor in half-angle tangents as the function of sines and cosines it belongs to."""
        field = self._field
        function = field.polynomial(factor)
        for position in function.generators():
            if field.generators[position].kind == "angle":
                t, degree = field.generator(position), int(factor.degrees()[position])
                if degree % 2 and function.generators() == [position]:
                    opposite = t if len(factor) == 1 else field.one - t * t
                    return opposite / (field.one + t * t)
                function = function / (field.one + t * t) ** ((degree + 1) // 2)
        return function

    def _arctangents(self, function: Quotient) -> Iterator[Atom]:
        """For a sum of two squares, the angle between them."""
        field = self._field
        for position in function.generators():
            if field.generators[position].kind != "leaf" or not field.differential(position):
                continue
            if function.num.degrees()[position] != 2:
                continue
            slope, known = function.partial(position), len(field.generators)
            gap = field.number(2) * slope.partial(position) * function - slope * slope
            if not gap or not field.positive(gap) or (root := field.square_root(gap)) is None:
                continue
            if len(field.generators) > known and field.gradient(root):
                continue  # an arctangent of a new root is no simple answer
            ratio = root / slope
            gradient = field.combine([((field.one + ratio * ratio) ** -1, field.gradient(ratio))])
            above, below = sympy.fraction(self._writer.write(ratio))
            if self._usable(gradient):
                yield Atom(sympy.atan2(above, below), gradient, None)
                return
