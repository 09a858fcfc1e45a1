"""How exact algebra uses the constraints: by a parametrization, or else to shorten formulas."""

from collections.abc import Iterable, Sequence

from dfl_studio.geometry.algebra.polynomials import Poly
from dfl_studio.geometry.budget import checkpoint
from dfl_studio.geometry.terms.term import Term, Terms, fold, leaves

#: Each term is tried against each term of each relation, so longer ones are left as they are.
_MOST_TERMS = 150


def circle_of(constraint: Term) -> tuple[Term, Term] | None:
    """The two states of s² + c² − 1, the later one first. Either can serve as the sine."""
    squares = [t.args[0] for t in constraint.args if t.op == "pow" and t.data == 2]
    states = sorted((t for t in squares if t.op == "variable"), key=lambda t: -t.index)
    is_unit = constraint.op == "add" and [t.data for t in constraint.args[2:]] == [-1]
    return (states[0], states[1]) if is_unit and len(states) == 2 else None


def solved_states(terms: Terms, constraints: Iterable[Term]) -> dict[Term, tuple[Term, Term]]:
    """For each constraint that is a·x + rest with a number a, the state x and its value.

    No value holds a state that a later one replaces, and none divides by a variable.
    """
    found: dict[Term, tuple[Term, Term]] = {}
    for g in constraints:
        taken = {*leaves(value for _, value in found.values()), *(x for x, _ in found.values())}
        for x, slope in terms.gradient(g).items():
            if slope.op == "number" and x not in taken:
                rest = fold(
                    g, {x: terms.zero}, lambda t, args: terms.node(t.op, *args, data=t.data)
                )
                found[g] = x, terms.neg(terms.div(rest, slope))
                break
    return found


def shortened(poly: Poly, relations: Sequence[Poly]) -> Poly:
    """The polynomial plus multiples of those that vanish on the set, while that drops terms.

    A normal form would write c² as 1 − s² everywhere, which is seldom how a person writes it.
    """
    while 1 < len(poly) <= _MOST_TERMS and (better := _step(poly, relations)) is not None:
        poly = better
    return poly


def _step(poly: Poly, relations: Sequence[Poly]) -> Poly | None:
    checkpoint()
    ring, terms, best = poly.context(), poly.to_dict(), None
    for relation in relations:
        for lead, weight in relation.terms():
            for powers, coefficient in terms.items():
                rest = tuple(a - b for a, b in zip(powers, lead, strict=True))
                if min(rest) >= 0 and coefficient % weight == 0:
                    trial = poly - relation * ring.from_dict({rest: coefficient // weight})
                    if _weight(trial) < _weight(best if best is not None else poly):
                        best = trial
    return best


def _weight(poly: Poly) -> tuple[int, int]:
    return len(poly), poly.total_degree()
