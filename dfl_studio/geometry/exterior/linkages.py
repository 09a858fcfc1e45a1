"""Positions of points on a chain of links, found in numbers.

Such a position is Σ c·m over cyclic states m and the sines and cosines of the links' headings. What
makes it a flat output is linear in the constants c, and the sample gives the equations. So no
formula of the flag is needed, which for a long chain or an inverted mass matrix would be too large.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate, permutations, product

import sympy
from flint import arb, arb_series
from sympy import Expr

from dfl_studio.geometry.algebra.angles import angles_in
from dfl_studio.geometry.budget import checkpoint
from dfl_studio.geometry.invariants.flag import Flag
from dfl_studio.geometry.numeric.balls import TooShort, nonzero, now
from dfl_studio.geometry.numeric.constants import recognised
from dfl_studio.geometry.numeric.linear import Echelon, Vector, cleaned
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.geometry.numeric.reduced import reduced
from dfl_studio.geometry.numeric.sample import Sample, SeriesRow
from dfl_studio.geometry.numeric.tangent import Tangent
from dfl_studio.geometry.terms.chart import Chart
from dfl_studio.geometry.terms.term import Term, leaves
from dfl_studio.geometry.terms.translate import to_sympy

#: Terms of a series, past which the sample is not lengthened for more equations.
_LONGEST = 24


def _kinds(model: Model, chart: Chart) -> tuple[list[Term], list[Term]]:
    """The plant's states in a chart that are angles, and those on which no rate depends."""
    plant = zip(model.chart.states, model.chart.rates, strict=True)
    rates = {x: f for x, f in plant if x in chart.states}
    turning = leaves(angles_in([*rates.values()]))
    driving = leaves(rates.values())
    return [x for x in rates if x in turning], [x for x in rates if x not in driving]


def _headings(angles: Sequence[Term]) -> list[tuple[Expr, ...]]:
    """The angles as they are, or as joints that add up from an absolute one at either end."""
    names = [angle.data for angle in angles]
    found = [tuple(names)]
    for (first, *joints), sign in product((names, names[::-1], names[-1:] + names[:-1]), (1, -1)):
        found.append(tuple(accumulate([first, *(sign * joint for joint in joints)])))
    return list(dict.fromkeys(found))


def _constants(model: Model, sample: Sample, weights: Vector) -> dict[int, Expr] | None:
    constants = {}
    for key, weight in weights.items():
        if (constant := recognised(model, sample, weight)) is None:
            return None
        constants[key] = constant
    return constants


def axle(model: Model, flag: Flag) -> tuple[Expr, Expr] | None:
    """x + Σ d cos α and y ± Σ d sin α, whose differentials span a flag's single last form.

    For a vehicle with trailers they are the position of the last axle, whose wheels do not slip.
    """
    chart, sample = flag.chart, flag.sample
    if chart.constraints or flag.depth < 2 or flag.dimensions[-2] != chart.dimension - 1:
        return None
    form = flag.generic_form(flag.depth - 1, sample.random("axle"))
    angles, cyclic = ([x for x in kind if x in form] for kind in _kinds(model, chart))
    if len(cyclic) != 2 or not 0 < len(angles) == len(form) - 2:
        return None
    for headings, (x, y), sign in product(_headings(angles), permutations(cyclic), (1, -1)):
        links = [(sympy.cos(heading), sign * sympy.sin(heading)) for heading in headings]
        rows: dict[Term, Vector] = {angle: {-1: form[angle]} for angle in angles}
        for k, link in enumerate(links):
            for v, component in zip((x, y), link, strict=True):
                for angle, slope in sample.gradient(model.term(component)).items():
                    rows[angle][k] = rows[angle].get(k, 0) + form[v] * now(slope)
        solved = reduced(map(cleaned, rows.values()))
        weights = {k: row[-1] for k, row in solved.items() if -1 in row}
        if lengths := _constants(model, sample, weights):
            first, second = (
                v.data + sympy.Add(*(d * links[k][i] for k, d in lengths.items()))
                for i, v in enumerate((x, y))
            )
            return first, second
    return None


def speed(model: Model, chart: Chart, point: Sequence[Expr], sample: Sample) -> Expr | None:
    """That of a point in the plane, if it is a product of speeds and of the rates' cosines.

    The derivatives of a far axle's coordinates are long sums, and this is what they cancel to.
    """
    rates = (now(sample.value(chart.lie_derivative(model.term(h)))) for h in point)
    size = sum((rate * rate for rate in rates), arb(0)).sqrt()
    turning, cyclic = _kinds(model, chart)
    speeds = [v for v in (*chart.inputs, *chart.states) if v not in (*turning, *cyclic)]
    factors = [*speeds, *(model.terms.node("cos", angle) for angle in angles_in(chart.rates))]
    values = {to_sympy(factor, {}): now(sample.value(factor)) for factor in factors}
    if not all(map(nonzero, (size, *values.values()))):
        return None
    found = recognised(model, sample, size, values)
    return None if found is None else found.as_coeff_Mul()[1]


def positions(model: Model, chart: Chart, length: int) -> Iterator[Expr]:
    """Unchecked candidates of relative degree ``length`` or more, if there are several angles."""
    angles, cyclic = _kinds(model, chart)
    for headings in _headings(angles) if len(angles) > 1 and length > 1 else ():
        atoms = [x.data for x in cyclic]
        atoms += [f(heading) for heading in headings for f in (sympy.cos, sympy.sin)]
        yield from model.kernel.compute(partial(_combinations, model, chart, length, atoms))


def _directions(sample: Sample, chart: Chart, length: int) -> list[SeriesRow]:
    """Vector fields along the sample that span Δ_k, for k = length − 1."""
    key = _directions, chart, length
    if key not in sample.cache:
        tangent, fields = Tangent(sample, chart), []
        for u in chart.inputs:
            field = {u: arb_series([1], prec=sample.length)}
            for _ in range(length - 1):
                image = tangent.bracket(tangent.complete(field))
                fields.append(field := {x: s for x, s in image.items() if nonzero(s[0])})
        sample.cache[key] = fields
    return sample.cache[key]


def _conditions(sample: Sample, fields: list[SeriesRow], atoms: list[Term]) -> Echelon | None:
    """On the c for which Σ c·atom is constant along the fields: one for each Taylor coefficient."""
    slopes, products = list(map(sample.gradient, atoms)), []
    for field in fields:
        checkpoint()
        parts = ([d * field[x] for x, d in slope.items() if x in field] for slope in slopes)
        if row := {i: sum(part[1:], part[0]) for i, part in enumerate(parts) if part}:
            products.append(row)
    conditions, ranks = Echelon(), [0]
    # Two orders that bring nothing new are taken to mean that no later one would.
    while len(conditions) < len(atoms) and (len(ranks) < 3 or ranks[-3] < ranks[-1]):
        checkpoint()
        order = len(ranks) - 1
        if not (rows := [r for r in products if all(s.prec > order for s in r.values())]):
            if products and sample.length < _LONGEST:
                raise TooShort
            return None
        for row in rows:
            conditions.add(cleaned({i: series[order] for i, series in row.items()}))
        ranks.append(len(conditions))
    return conditions


def _combinations(
    model: Model, chart: Chart, length: int, atoms: list[Expr], sample: Sample
) -> list[Expr]:
    terms = list(map(model.term, atoms))
    if (conditions := _conditions(sample, _directions(sample, chart, length), terms)) is None:
        return []
    random, rank, keys = sample.random("linkages"), len(conditions), range(len(atoms))
    # In reduced form a solution is x + …, and no mixture of that with y + ….
    solutions = reduced(conditions.generic_covector(rank, keys, random) for _ in keys[rank:])
    found = []
    for first, weights in sorted(solutions.items()):
        if (constants := _constants(model, sample, weights)) is not None:
            # With no state to set the scale, the lengths of the links do.
            below = [1] if atoms[first].is_Symbol else list(map(sympy.denom, constants.values()))
            scale = sympy.lcm(below)
            found.append(sympy.Add(*(scale * c * atoms[i] for i, c in constants.items())))
    return found
