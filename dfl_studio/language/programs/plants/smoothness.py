"""Refusing what is not smooth, and leaving clipping out when the user asks."""

from collections.abc import Collection

from dfl_studio.language.choices import ChoiceNeeded
from dfl_studio.language.equations import functions
from dfl_studio.language.programs.machine import terms
from dfl_studio.language.programs.machine.terms import Term, bare


def make_smooth(roots: list[Term], variables: Collection[Term], unsaturated: bool) -> list[int]:
    """Raise at the first term that is not smooth. Returns the lines whose clipping is left out."""
    moving, clipped = set(variables), []
    for term in terms.reachable(roots):
        if not moving.isdisjoint(term.args) or (not variables and term.varies):
            moving.add(term)
        if inner := _clipped(term, moving):
            clipped.append(term)
            term.op, term.args = "pos", (inner,)
    found = list(terms.reachable(roots))
    chosen = {term.args[0] for term in found if term.op == "choose"}
    equations = {arg for term in found if term.op == "roots" for arg in map(bare, term.args)}
    exempt = {*terms.reachable(chosen), *equations}
    for term in found:
        if term.op == "refused":
            raise term.detail
        if term.op == "choose":
            raise term.at.error(terms.undecided(term.args[0]))
        if term.op in (*terms.STEPS, "min", "max") and term not in exempt:
            raise term.at.error(
                functions.not_smooth(term.op if term.op.isalpha() else f"'{term.op}'")
            )
    kept = set(found)
    places = sorted(term.at for term in clipped if term in kept)
    if places and not unsaturated:
        raise ChoiceNeeded("this clips a value, which is not smooth", *places[0], "unsaturated")
    return sorted({at.line for at in places})


def _clipped(term: Term, moving: set[Term]) -> Term | None:
    """The value that a term holds within constant bounds, if that is what it does."""
    if term.op in ("min", "max"):
        free = [arg for arg in term.args if arg in moving]
        return free[0] if len(free) == 1 else None
    if term.op != "choose" or (test := bare(term.args[0])).op not in ("<", "<=", ">", ">="):
        return None
    for value, limit in (test.args, test.args[::-1]):
        tested = bare(value).args[0] if bare(value).op == "abs" else value
        for inner, bound in (term.args[1:], term.args[:0:-1]):
            factors = bare(bound).args if bare(bound).op == "*" and tested is not value else ()
            signed = [factor for factor in factors if bare(factor).op != "sign"]
            is_bound = terms.same([bound], [limit]) or (
                len(signed) == 1 and terms.same(signed, [limit])
            )
            is_tested = inner in moving and terms.same([inner], [tested])
            if limit not in moving and is_bound and is_tested:
                return inner
    return None
