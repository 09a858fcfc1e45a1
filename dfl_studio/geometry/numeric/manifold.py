"""Points of the set on which a system's constraints hold.

The dynamics keep the set, so the inputs' directions and all their brackets are tangent to it. A
rank taken at one of its points, in the user's own coordinates, is then the rank on the set. So no
state is eliminated, and no chart brings a singularity of its own.
"""

from collections.abc import Container, Mapping, Sequence
from itertools import combinations

from flint import arb, arb_mat, ctx
from sympy.utilities.iterables import connected_components

from dfl_studio.geometry.numeric.balls import Imprecise, working
from dfl_studio.geometry.numeric.linear import Echelon, Vector
from dfl_studio.geometry.numeric.newton import Values, evaluated, settle
from dfl_studio.geometry.terms.term import Term, Terms

_STEPS = 70
#: The most ones in a plain point of one group of states, and the most states in such a group.
_MOST_ONES, _MOST_LINKED = 3, 18


class Manifold:
    """The common zeros of some functions of the states. They need not be independent."""

    def __init__(self, terms: Terms, equations: Sequence[Term]) -> None:
        self._terms = terms
        self.equations = equations
        self.states = sorted({x for g in equations for x in terms.variables(g)}, key=_age)

    def _free(self, fixed: Container[Term]) -> tuple[list[Term], list[Term]]:
        """The equations that hold a state which is not fixed, and those states."""
        free = [x for x in self.states if x not in fixed]
        return [g for g in self.equations if not self._terms.variables(g).isdisjoint(free)], free

    def nearest(self, values: Values, bits: int, fixed: Container[Term] = ()) -> Values | None:
        """A point of the set to that many bits, as far as the states that are not fixed decide."""
        equations, free = self._free(fixed)
        if not free:
            return values
        found = settle(self._terms, equations, free, values, bits, _STEPS)
        # On a sphere, q₀ = 1 leaves only a double zero, which Newton's method does not reach.
        if found is None and len(free) < len(self.states):
            found = values | self.plain(values, fixed)
            return None if self.missed(found) else found
        return found

    def missed(self, values: Values, equations: Sequence[Term] = ()) -> Term | None:
        """An equation that is seen not to hold."""
        with working(512):
            found = ((g, evaluated([g], values)) for g in equations or self.equations)
            return next((g for g, value in found if value is None or 0 not in value[0]), None)

    def plain(self, values: Values, fixed: Container[Term] = ()) -> Values:
        """Zeros and the fewest ones that lie on the set, for each group of states that has such.

        Models are written so that this is where they are used: the quaternion 1, or the matrix I.
        """
        equations, free = self._free(fixed)
        links = [(g, x) for g in equations for x in free if x in self._terms.variables(g)]
        found: Values = {}
        for group in connected_components(([*dict.fromkeys([*equations, *free])], links)):
            own, states = ([t for t in kind if t in group] for kind in (equations, free))
            sizes = range(_MOST_ONES + 1) if len(states) <= _MOST_LINKED else ()
            for ones in (chosen for size in sizes for chosen in combinations(states, size)):
                trial = {x: arb(int(x in ones)) for x in states}
                if not self.missed(values | trial, own) and all(self._rows(own, values | trial)):
                    found |= trial
                    break
        return found

    def _rows(self, equations: Sequence[Term], values: Values) -> list[Vector]:
        rows = []
        with working(max(512, ctx.prec)):
            for gradient in map(self._terms.gradient, equations):
                slopes = evaluated(list(gradient.values()), values) or ()
                rows.append({x: d for x, d in zip(gradient, slopes, strict=False) if 0 not in d})
        return rows

    def independent(self, values: Values) -> tuple[list[Term], list[Term]]:
        """As many equations as the set lacks dimensions, and as many states that they determine."""
        basis = Echelon()
        with working(512):
            rows = zip(self.equations, self._rows(self.equations, values), strict=True)
            return [g for g, row in rows if basis.add(row)], basis.pivots

    def enclosed(self, values: Mapping[Term, arb]) -> Values:
        """Balls, of the working precision, that are proved to hold a point of the set near this.

        The other states are exact. If x − J(X)⁻¹g(x) lies in the box X around x, it holds a zero.
        """
        equations, dependent = self.independent(dict(values))
        point = {**values, **{x: values[x].mid() for x in self.states}}
        slopes = [
            self._terms.gradient(g).get(x, self._terms.zero) for g in equations for x in dependent
        ]
        size = len(dependent)

        def stepped(box: Values) -> Values:
            residual, entries = evaluated(equations, point), evaluated(slopes, point | box)
            if residual is None or entries is None:
                raise Imprecise
            step = arb_mat(size, size, entries).solve(arb_mat(size, 1, residual), nonstop=True)
            return {x: point[x] - step[i, 0] for i, x in enumerate(dependent)}

        for _ in range(ctx.prec.bit_length()):
            point |= {x: value.mid() for x, value in stepped({}).items()}
        radius = arb(0, arb(2) ** (-ctx.prec // 2))
        box = {x: point[x] + radius * (1 + abs(point[x])) for x in dependent}
        found = stepped(box)
        if not all(box[x].contains(found[x]) for x in dependent):
            raise Imprecise
        return point | found

    def degenerate(self, values: Values) -> Term | None:
        """An equation that the independent ones do not imply, as (x² + y² − 1)² = 0 is."""
        with working(512):
            moved = {x: values[x] + arb(2) ** -40 / (3 + n) for n, x in enumerate(self.states)}
            equations = self.independent(values)[0]
            point = values | moved
            return self.missed(
                Manifold(self._terms, equations).enclosed(point) if equations else point
            )


def _age(term: Term) -> int:
    return term.index
