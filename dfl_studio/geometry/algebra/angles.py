"""Which angles should be a field's generators, for its formulas to be short."""

from collections.abc import Callable, Sequence

from flint import fmpq, fmpq_mat

from dfl_studio.geometry.terms.chart import Chart
from dfl_studio.geometry.terms.term import Term, walk


def angles_in(roots: Sequence[Term]) -> list[Term]:
    """The arguments of their sines, cosines and tangents, each once."""
    return list(dict.fromkeys(t.args[0] for t in walk(roots) if t.op in ("sin", "cos", "tan")))


def joint_angles(
    chart: Chart, depth: Callable[[Term], int | None], outputs: Sequence[Term] = ()
) -> list[Term]:
    """Sines of the sums of states that the rates hold, then of the states, the deepest first.

    Derivatives of flat outputs are short in the relative angles and one absolute one, such as the
    heading of a last trailer. If the states are the joints, that is a sum in the ``outputs``.
    Empty if there are no sums, or if they depend on each other: sin(a + b) beside
    sin(a − b) is a product written as a sum, and no joint.
    """
    terms = chart.terms
    angles = angles_in(chart.rates)
    slopes = {angle: terms.gradient(angle) for angle in angles}
    linear = [a for a in angles if all(d.op == "number" for d in slopes[a].values())]
    sums = sorted((a for a in linear if a.op == "add" and slopes[a]), key=lambda a: a.size)
    held = [x for x in chart.states if any(x in slopes[a] for a in linear)]

    def rank(chosen: Sequence[Term]) -> int:
        entries = (terms.gradient(a).get(x, terms.zero).data for a in chosen for x in held)
        numbers = [fmpq(c.numerator, c.denominator) for c in entries]
        return int(fmpq_mat(len(chosen), len(held), numbers).rank())

    headings = [a for a in angles_in(outputs) if a.op == "add"]
    if not (sums or headings) or rank(sums) < len(sums):
        return []
    # A state that only ever turns up in one sum with another is no angle of its own.
    absolute = [x for x in held if rank([*linear, x]) == rank(linear)]
    absolute.sort(key=lambda x: -(depth(x) or 0))
    if headings and not sums:
        absolute.insert(0, max(headings, key=lambda a: (depth(a) or 0, a.size)))
    return [terms.node("sin", angle) for angle in (*sums, *absolute)]
