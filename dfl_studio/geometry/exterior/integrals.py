"""Integrating one-forms, among polynomials in the system's own functions."""

from collections.abc import Iterator
from itertools import combinations, combinations_with_replacement, islice
from math import comb, gcd, lcm, prod

import sympy
from sympy import Expr

from dfl_studio.geometry.algebra.field import Field
from dfl_studio.geometry.algebra.readable import Writer
from dfl_studio.geometry.algebra.spans import ExactRow, Span, annihilator, echelon
from dfl_studio.geometry.exterior.ansatz import Ansatz, Monomial
from dfl_studio.geometry.exterior.atoms import Atom, Atoms

_MOST_MONOMIALS, _MOST_SPATIAL = 1100, 200


def _monomials(atoms: list[Atom], degree: int) -> list[Monomial]:
    """None at all if there would be too many."""
    factors = [i for i, atom in enumerate(atoms) if atom.value is not None]
    if comb(len(factors) + degree, degree) > _MOST_MONOMIALS:
        return []
    monomials: list[Monomial] = [(i,) for i in range(len(atoms))]
    for size in range(2, degree + 1):
        monomials += combinations_with_replacement(factors, size)
    return monomials


def without_logarithms(function: Expr) -> Expr:
    """log a − 2 log b has the level sets of a/b², which is simpler and defined more widely."""
    parts = [part.as_coeff_Mul() for part in sympy.Add.make_args(function)]
    if not all(isinstance(rest, sympy.log) for _, rest in parts):
        return function
    powers = [
        (base, exponent * c)
        for c, rest in parts
        for base, exponent in (f.as_base_exp() for f in sympy.Mul.make_args(rest.args[0]))
        if (base**exponent).free_symbols
    ]
    if not powers or not all(exponent.is_Rational for _, exponent in powers):
        return function
    unit = sympy.Rational(gcd(*(e.p for _, e in powers)), lcm(*(e.q for _, e in powers)))
    return sympy.Mul(*(base ** (exponent / unit) for base, exponent in powers))


def first_integrals(
    field: Field, writer: Writer, forms: Span, degree: int = 10, lowest: int = 1
) -> Iterator[Expr]:
    """Functions of the states whose differentials lie in a span, the simplest first.

    Each degree gives functionally independent ones, which a later degree may repeat.
    """
    states = [x for x in field.chart.states if any(x in form for form in forms.values())]
    vectors = list(annihilator(field, forms, states).values())
    dictionary = Atoms(field, writer, states)
    plain = dictionary.plain()
    poles: list[Atom] = []
    for power in range(lowest, degree + 1):
        if power == max(2, lowest):
            poles = dictionary.poles(entry for form in forms.values() for entry in form.values())
        for atoms in [plain, plain + poles] if poles else [plain]:
            if monomials := _monomials(atoms, power):
                ansatz, missing = Ansatz(field, atoms, monomials, vectors, states), len(forms)
                for solution in islice(ansatz.independent(), missing):
                    if (found := ansatz.exact(solution, writer)) is not None:
                        missing -= 1
                        yield without_logarithms(found)
                if not missing:
                    return


def spatial_integrals(field: Field, writer: Writer, forms: Span) -> Iterator[Expr]:
    """Those with at most one factor for each state in a term, as positions in space have.

    Their degree may be high, but there are few such terms. A state on which no rate depends may be
    an angle too, as the slew of a crane is.
    """
    states = [x for x in field.chart.states if any(x in form for form in forms.values())]
    angles = list(filter(field.is_angle, states))
    driving = {v for f in field.chart.rates for v in field.terms.variables(f)}
    cyclic = [x for x in states if x not in driving]
    if len(angles) < 2:
        return
    vectors = list(annihilator(field, forms, states).values())
    dictionary = Atoms(field, writer, states)
    for turning in ([], *([x] for x in cyclic)):
        groups = [dictionary.of_state(x, x in angles or x in turning) for x in states]
        if prod(len(group) + 1 for group in groups) > _MOST_SPATIAL:
            return
        monomials: list[Monomial] = [()]
        atoms: list[Atom] = []
        for group in groups:
            monomials += [(*m, len(atoms) + i) for m in monomials for i in range(len(group))]
            atoms += group
        ansatz = Ansatz(field, atoms, sorted(monomials[1:], key=len), vectors, states)
        if len(solutions := list(islice(ansatz.independent(), len(forms)))) == len(forms):
            found = (ansatz.exact(solution, writer) for solution in solutions)
            yield from (function for function in found if function is not None)
            return


def darboux_pair(field: Field, writer: Writer, form: ExactRow) -> tuple[Expr, Expr] | None:
    """Functions x + g and y + h, for two states x and y, whose differentials span a form.

    For the no-slip form of a vehicle they are the position of the wheel that does not slip.
    """
    moving = {v for entry in form.values() for v in field.gradient(entry)}
    likeliest = sorted(form, key=lambda v: (v in moving, form[v].size))[:4]
    normals = [row for row in field.normals if not row.keys().isdisjoint(form)]
    held = {*form, *(v for row in normals for v in row)}
    for degree in (1, 2, 3):
        for x, y in combinations(likeliest, 2):
            others = [v for v in field.chart.states if v in held and v not in (x, y)]
            atoms = Atoms(field, writer, others).plain()
            monomials = _monomials(atoms, degree)
            if not 0 < 2 * len(monomials) < _MOST_MONOMIALS:
                continue
            # The form's coefficients enter as factors that are not differentiated.
            a, b, rest = marks = sympy.symbols("a b rest", cls=sympy.Dummy)
            first = len(atoms)
            atoms += [Atom(a, {}, form[x]), Atom(b, {}, form[y])]
            atoms.append(Atom(rest, {v: form[v] for v in others if v in form}, None))
            columns = [(i, *m) for m in monomials for i in (first, first + 1)] + [(first + 2,)]
            across = echelon(field, ({v: r[v] for v in others if v in r} for r in normals))
            vectors = list(annihilator(field, across, others).values())
            ansatz = Ansatz(field, atoms, columns, vectors, others)
            solution = next((s for s in ansatz.solutions() if columns[-1] in s), None)
            if solution is not None and (found := ansatz.exact(solution, writer)) is not None:
                g, h, scale = (found.diff(mark) for mark in marks)
                if scale != 0:
                    shifted = (writer.write(field.of(v)) - s / scale for v, s in ((x, g), (y, h)))
                    left, right = (sympy.expand_mul(function) for function in shifted)
                    return left, right
    return None
