"""The paper's smallest set V: exact forms of the preceding ideal that close the defective one."""

from collections.abc import Iterator, Sequence
from itertools import chain, combinations, islice, product

from sympy import Expr, atan2

from dfl_studio.extension.defect import Defect
from dfl_studio.extension.objects import Extension, Output
from dfl_studio.geometry.algebra.fraction import Quotient
from dfl_studio.geometry.algebra.readable import Writer
from dfl_studio.geometry.algebra.spans import echelon, primitive, residue, subspace
from dfl_studio.geometry.budget import attempt
from dfl_studio.geometry.exterior.forms import Forms
from dfl_studio.geometry.exterior.integrals import darboux_pair, first_integrals
from dfl_studio.geometry.exterior.linkages import axle, speed
from dfl_studio.geometry.invariants.curvature import Curvature
from dfl_studio.geometry.invariants.flag import Flag
from dfl_studio.geometry.invariants.structure import Structure

#: Sets tried before settling for the smallest one found.
_MOST_TRIALS = 150
#: Of the polynomials, in the system's own functions, among which exact forms are sought.
_DEGREE = 2
_DEEPEST_SECONDS = 3


def exact_outputs(extension: Extension, defect: Defect, widely: bool = False) -> Iterator[Output]:
    """First integrals within the supports of the defect; ``widely``, along its covectors too."""
    forms, field = defect.forms, defect.forms.field
    writer = Writer(field, extension.names)
    preceding = forms.ideal(defect.level - 1)
    rows = {p: forms.evaluate(form, forms.chains(defect.level)) for p, form in preceding.items()}
    covectors = islice(defect.covectors(), 4) if widely else ()
    seen = set()
    for span in chain(defect.supports[:3], (echelon(field, [c]) for c in covectors)):
        images = {p: residue(field, row, span) for p, row in rows.items()}
        for function in first_integrals(field, writer, subspace(field, preceding, images), _DEGREE):
            if function not in seen:
                seen.add(function)
                yield Output(function, extension.term(function), "closing")


def deepest_outputs(system: Extension, part: Structure) -> list[Output]:
    """Likely flat outputs of a subsystem of the system itself, from the end of its flag.

    In a chained form they lie in the support of the last ideal. Finding them there is far cheaper
    than at the object whose last arrow needs one.
    """
    functions = list(part.on_flag(lambda flag: axle(system.model, flag)) or ())
    for kind in () if functions else system.field_kinds(part.chart):
        with attempt(_DEEPEST_SECONDS):
            for function in _deepest(Forms(system.field(part.chart, kind=kind)), part.depth):
                functions.append(function)
            break
    return [Output(h, system.term(h), "closing") for h in dict.fromkeys(functions)]


def axle_outputs(system: Extension, part: Structure) -> list[Output]:
    """The speed of a vehicle's last axle and then its position, or nothing.

    A chain of integrators before that speed makes the position a flat output.
    """

    def find(flag: Flag) -> list[Expr]:
        point = axle(system.model, flag)
        found = point and speed(system.model, part.chart, point, flag.sample)
        return [found, *point] if point and found is not None else []

    return [Output(h, system.term(h), "closing") for h in part.on_flag(find)]


def _deepest(forms: Forms, depth: int) -> Iterator[Expr]:
    field, ideal = forms.field, forms.ideal(0)
    writer = Writer(field, {})
    for smaller in map(forms.ideal, range(1, depth)):
        entries = (entry for form in smaller.values() for entry in form.values())
        if any(v not in forms.drift for entry in entries for v in field.gradient(entry)):
            break
        ideal = smaller
    own = forms.on_set(ideal)
    if len(own) == 1 and (pair := darboux_pair(field, writer, *own.values())):
        yield from pair
        return
    vectors = forms.distribution(ideal).values()
    rows = [forms.contract(j, v) for j in map(forms.jacobian, own.values()) for v in vectors]
    support = echelon(field, [*ideal.values(), *rows])
    # Where a translation is a symmetry, ratios of the forms' coefficients are first integrals.
    for form in own.values() if len(own) == 1 else ():
        for a, b in combinations(form.values(), 2):
            if (slope := field.gradient(a / b)) and not residue(field, slope, support):
                yield _direction(writer, a, b)
    yield from first_integrals(field, writer, support, _DEGREE + 1)


def _direction(writer: Writer, a: Quotient, b: Quotient) -> Expr:
    """a/b, or the angle of (a, b) if that is a heading plus a function of other angles.

    The angle has no pole where b is zero, and no jump as the heading goes round.
    """
    field, ratio = writer.field, a / b
    for x, sign in product(filter(field.is_angle, field.gradient(ratio)), (1, -1)):
        sin, cos = (field.of(field.terms.node(name, x)) for name in ("sin", "cos"))
        sin = field.number(sign) * sin
        up, along = ratio * cos - sin, cos + ratio * sin
        rest = up / along if along else field.zero
        if field.gradient(rest) and {*rest.generators()} < {*ratio.generators()}:
            first, second = map(writer.write, primitive(field, {0: up, 1: along}).values())
            # A quarter turn puts the cut where the simpler side vanishes, as a sine does.
            sides = min((first, second), (-second, first), key=lambda pair: pair[0].is_Add)
            return sign * x.data + atan2(*sides)
    return writer.write(ratio).as_coeff_Mul()[1]


def smallest_set(part: Structure, candidates: Sequence[Output]) -> list[Output] | None:
    """The paper's smallest set V = {dv¹, …, dvˡ}, with the v taken from the candidates.

    The v have uniform vector relative degree k*, and dω ∧ σ ∧ dv¹ ∧ … ∧ dvˡ = 0 for each ω of the
    defective ideal, whose generators have the product σ. That is, on Δ_k* every dω vanishes on the
    common kernel of the dv. None if no such set is found within the trials allowed.
    """
    level = part.leading_index
    if level is None:
        return []

    def search(flag: Flag) -> list[Output] | None:
        usable = [c for c in candidates if flag.degree(c.term) == level]
        curvature = Curvature(flag, level)
        differentials = [flag.tangent.differential(c.term) for c in usable]
        trials = _MOST_TRIALS

        def complete(chosen: list[int], room: int) -> list[int] | None:
            nonlocal trials
            if flag.vector_relative_degree([usable[i].term for i in chosen]) is None:
                return None
            trials -= 1
            # One more form lowers the half-rank by at most one.
            left = curvature.half_rank([differentials[i] for i in chosen])
            if left == 0:
                return chosen
            for i in range(max(chosen, default=-1) + 1, len(usable)) if left <= room else ():
                if trials > 0 and (found := complete([*chosen, i], room - 1)) is not None:
                    return found
            return None

        for size in range(1, len(flag.growing[level]) + 1):
            if (found := complete([], size)) is not None:
                return [usable[i] for i in found]
        return None

    return part.on_flag(search)
