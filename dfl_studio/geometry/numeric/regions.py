"""Finding the regions in which a system may obey different identities.

An analytic function obeys one identity throughout, so regions meet only where a branching function
is not smooth. Its argument changes sign there, as in |y − 2|, or else touches the end of its range,
as in √(y² − 4y + 4) and asin(sin y): then the argument's slope changes sign. A region is known by
the signs of those slopes, and of all terms under branching functions.
"""

from dataclasses import dataclass, replace
from random import Random

from flint import arb

from dfl_studio.geometry.numeric.balls import working
from dfl_studio.geometry.numeric.points import MODERATE, Centre, Domain, Point
from dfl_studio.geometry.terms.term import Term, leaves, walk

#: Functions with a range whose end an argument can touch.
_FOLDING = ("pow", "power", "asin", "acos", "acosh")
_TRIALS, _HALVINGS = 120, 80
Draws = dict[Term, float]
#: The signs that change at kinks, and those of the terms inside.
Pattern = tuple[tuple[bool, ...], tuple[bool, ...]]


@dataclass(frozen=True)
class Regions:
    """One point in each region to examine, other than the first point's."""

    points: tuple[Point, ...] = ()
    #: Whether they cover each combination of sides of the kinks that was met.
    complete: bool = True


class _Explorer:
    """The patterns of signs among the points that lie near one centre."""

    def __init__(self, domain: Domain, random: Random, home: Point, centre: Centre) -> None:
        self._domain, self._random, self._home, self._centre = domain, random, home, centre
        self._arguments = list(dict.fromkeys(a for t in domain.branching for a in t.args))
        self._folded = [t.args[0] for t in domain.branching if t.op in _FOLDING]
        self._inner = list(walk(self._arguments))
        self._small = Domain(domain.branching, domain.unknowns, domain.manifold)
        self._direction = {leaf: random.uniform(0.5, 1) for leaf in leaves(self._folded)}
        self._start = {
            leaf: random.uniform(0.25, 1.25) if leaf in centre.given else float(value)
            for leaf, value in home.values.items()
        }
        self.found: dict[Pattern, list[Draws]] = {}

    def pattern(self, point: Point, known: dict[Term, arb] | None = None) -> Pattern:
        depth = point.centre.depth
        known = known or self._small.measure(point.values, depth)[0]
        kinks = [t in known and known[t] > 0 for t in self._arguments]
        if self._folded:
            with working(2 * depth + 256):
                step = arb(2) ** -(depth + 100)
                ahead = {t: known[t] + step * d for t, d in self._direction.items()}
            later = self._small.measure({**point.values, **ahead}, depth)[0]
            kinks += [t in known and t in later and later[t] > known[t] for t in self._folded]
        return tuple(kinks), tuple(t in known and known[t] > 0 for t in self._inner)

    def _visit(self, draws: Draws) -> Pattern | None:
        trial = self._small.place(draws, self._centre)
        if trial.invalid:
            return None
        pattern = self.pattern(trial.point, trial.known)
        self.found.setdefault(pattern, []).append(draws)
        return pattern

    def explore(self) -> None:
        random, given, start = self._random, self._centre.given, self._start
        movable = leaves(self._arguments)
        values = [value for leaf in movable if isinstance(value := given.get(leaf), Term)]
        movable = leaves([*movable, *values])
        if not self._home.kinks:
            movable = [leaf for leaf in movable if leaf not in given]
        first = self._visit(start)
        segments: list[tuple[Draws, Pattern | None, Draws, Pattern | None]] = []
        for _ in range(_TRIALS if movable else 0):
            draws = dict(start)
            for leaf in random.sample(movable, random.randint(1, len(movable))):
                if leaf in given:
                    draws[leaf] = random.choice((-1, 1)) * 10 ** random.uniform(-2, 0)
                    continue
                wild = self._domain.wild(random) if random.random() < 0.5 else random.uniform(-7, 7)
                # A parameter keeps its sign.
                turned = leaf.op == "parameter" and wild * start[leaf] <= 0
                draws[leaf] = -wild if turned else wild
            if (pattern := self._visit(draws)) and len(self.found[pattern]) == 1:
                segments.append((start, first, draws, pattern))
        # A narrow region lies between two points that are on opposite sides of two kinks.
        for _ in range(_HALVINGS):
            segments = [s for s in segments if _kinks_between(s[1], s[3]) > 1]
            if not segments:
                break
            a, at_a, b, at_b = segments.pop()
            middle = {leaf: (a[leaf] + b[leaf]) / 2 for leaf in a}
            if middle not in (a, b):
                pattern = self._visit(middle)
                segments += [(a, at_a, middle, pattern), (middle, pattern, b, at_b)]

    def point(self, pattern: Pattern) -> Point | None:
        """One with this pattern at which the whole system is real and of a usable size."""
        trials = (self._domain.place(draws, self._centre) for draws in self.found[pattern][:12])
        widest = self._home.spread + 2 * MODERATE
        return next((t.point for t in trials if not t.invalid and t.point.spread <= widest), None)


def _kinks_between(a: Pattern | None, b: Pattern | None) -> int:
    return sum(x != y for x, y in zip(a[0], b[0], strict=True)) if a and b else 0


def other_regions(
    domain: Domain, random: Random, home: Point, centre: Centre, most: int = 8
) -> Regions:
    """Regions other than that of ``home`` which reach the centre, for some free values.

    Past ``most`` of them, only new combinations of the sides of kinks are taken, up to 4·most.
    """
    if not domain.has_regions:
        return Regions()
    explorer = _Explorer(domain, random, home, centre)
    explorer.explore()
    seen = {explorer.pattern(home)}
    fresh = [pattern for pattern in explorer.found if pattern not in seen]
    points: list[Point] = []
    while fresh:
        sides = {kinks for kinks, _ in seen}
        signs = {sign for kinks, inner in seen for sign in enumerate(kinks + inner)}
        best = max(fresh, key=lambda p: (p[0] not in sides, len({*enumerate(p[0] + p[1])} - signs)))
        if len(points) >= (most if best[0] in sides else 4 * most):
            return Regions(tuple(points), best[0] in sides)
        fresh.remove(best)
        if (point := explorer.point(best)) is not None:
            seen.add(best)
            points.append(point)
    return Regions(tuple(points))


def other_sides(domain: Domain, random: Random, home: Point) -> list[Point]:
    """Points as near to the centre as ``home``, in the opposite direction and in two others."""
    given, points = home.centre.given, []
    free = {leaf: float(value) for leaf, value in home.values.items() if leaf not in given}
    for signs in ((-1,), (-1, 1), (-1, 1)):
        nudges = {leaf: random.choice(signs) * random.uniform(0.25, 1.25) for leaf in given}
        if not (trial := domain.place(free | nudges, home.centre)).invalid:
            points.append(trial.point)
    return points


def as_if_given(point: Point, like: Point) -> Point:
    """The point, as the centre for the leaves that are given at another."""
    given: dict[Term, Term | arb] = {leaf: arb(point.values[leaf]) for leaf in like.centre.given}
    return replace(point, centre=Centre(given))
