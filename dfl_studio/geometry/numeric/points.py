"""Choosing random points where a system is real, smooth and of moderate size.

Ranks are generic, so they are never taken at the operating point itself. But signs and branches
must be its own, so a leaf with a given value is only nudged: so little that every intermediate
result which is not zero at the centre keeps its sign and nearly its size.
"""

from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import ceil, copysign
from random import Random
from typing import Any

from flint import arb

from dfl_studio.geometry.budget import checkpoint
from dfl_studio.geometry.numeric.balls import NotReal, evaluate, working
from dfl_studio.geometry.numeric.manifold import Manifold
from dfl_studio.geometry.terms.term import Term, fold, leaves, walk

#: Functions that can make a system obey different identities in different regions.
_BRANCHING = frozenset({"Abs", "power", "log", "asin", "acos", "atan", "atan2", "acosh", "atanh"})
_EXPONENTIAL = frozenset({"exp", "sinh", "cosh", "tanh"})
#: Spreads, in bits: one that needs no improving, and the most that precision can make up for.
MODERATE, _EXTREME = 48, 3000
#: The length in bits of a constant for which the least precision allows already.
_SHORT = 20
#: The highest order of a zero at the centre for which the precision allows.
_MOST_ORDER = 100
#: Each trial point costs a run of Newton's method there.
_TRIES_ON_A_SET = 60


class NoPoint(Exception):
    """No usable point was found. ``term`` is at fault: it is not real, or it is ``extreme``."""

    def __init__(self, term: Term, extreme: bool) -> None:
        self.term = term
        self.extreme = extreme


@dataclass(frozen=True)
class Centre:
    """What a point must lie near. The leaves that are not ``given`` are free."""

    #: Each value is a number, or a term in the parameters.
    given: Mapping[Term, Term | arb] = field(default_factory=dict)
    #: A nudge is about 2^−depth of the value, or less.
    depth: int = 0
    #: Whether the given inputs are held constant, so that their derivatives are nudges too.
    steady: bool = False

    def sign(self, term: Term) -> int:
        """Of a term at the centre. 0 if it vanishes, has no value, or depends on a free leaf."""
        known: dict[Term, arb] = {}

        def rule(node: Term, args: list[arb]) -> arb:
            if (value := self.given.get(node)) is not None:
                return fold(value, known, rule) if isinstance(value, Term) else value
            if not args and node.op not in ("number", "pi"):
                raise NotReal(node)
            return evaluate(node, args)

        with working(512 + 4 * self.depth), suppress(NotReal):
            value = fold(term, known, rule)
            return (value > 0) - (value < 0)
        return 0


@dataclass(frozen=True)
class Point:
    values: Mapping[Term, float | arb]
    #: How many bits lie between 1 and the largest or smallest intermediate result, or how many
    #: the longest constant can cancel.
    spread: int
    #: What the point lies near, with the depth of its nudges.
    centre: Centre = Centre()
    #: The spread of the results that are small or large only because the nudges are small.
    closeness: int = 0
    #: The branching functions that are not smooth at the centre.
    kinks: tuple[Term, ...] = ()
    #: For each term that has no usable value near the centre, why its leaves were set free.
    astray: tuple[NoPoint, ...] = ()
    #: Whether the time and the signals keep their values along a motion from here.
    frozen: bool = False


@dataclass(frozen=True)
class Trial:
    """A candidate for a point, with each node's value and spread, and the nodes that have none."""

    point: Point
    known: dict[Term, arb]
    spreads: dict[Term, int]
    invalid: list[Term]

    @property
    def faults(self) -> tuple[int, int]:
        return len(self.invalid), sum(bits for bits in self.spreads.values() if bits > MODERATE)


def branches(term: Term) -> bool:
    return term.op in _BRANCHING or (term.op == "pow" and term.data.denominator != 1)


def length(roots: Sequence[Term]) -> int:
    """The bits in the longest numerator or denominator. 1 + 10⁻²⁰⁰ is moderate, but long."""
    numbers = (t.data for t in walk(roots) if t.op == "number")
    return max((max(abs(c.numerator), c.denominator).bit_length() for c in numbers), default=0)


def _bits(value: arb) -> int:
    if 0 in value:
        return 0
    mantissa, exponent = value.mid().man_exp()
    return abs(int(exponent) + mantissa.bit_length())


def _positive(term: Term, args: list[bool]) -> bool:
    """Whether it is plainly positive for all positive parameters."""
    if term.op == "number":
        return bool(term.data > 0)
    return term.op in ("pi", "parameter", "add", "mul", "pow", "power", "exp") and all(args)


def _degree(term: Term, args: list[int]) -> int:
    """As a polynomial in the leaves, and in whatever other functions of them occur."""
    if not args:
        return int(term.op not in ("number", "pi"))
    if term.op == "pow":
        return args[0] * ceil(abs(term.data))
    return sum(args) if term.op == "mul" else max(args)


def middle_of(given: Mapping[Term, Term | arb], free: Mapping[Term, float]) -> dict[Term, arb]:
    """The centre's coordinates, once the free leaves have values."""
    known = {leaf: arb(value) for leaf, value in free.items()}

    def rule(term: Term, args: list[arb]) -> arb:
        if term in given:
            value = given[term]
            return fold(value, known, rule) if isinstance(value, Term) else value
        try:
            return evaluate(term, args)
        except NotReal:
            return arb(0)  # the domain holds this term too, and finds fault with it

    return {leaf: fold(leaf, known, rule) for leaf in (*free, *given)}


class Domain:
    """The points at which some terms can be evaluated."""

    def __init__(
        self, roots: Sequence[Term], unknowns: Sequence[Term], manifold: Manifold | None = None
    ) -> None:
        self.manifold = manifold
        self._nodes = list(walk(roots))
        self.unknowns = unknowns
        numbers = [t.data for t in self._nodes if t.op == "number"]
        self._landmarks = [float(c) for c in numbers if 1e-30 < abs(c) < 1e30] or [1.0]
        self.length = length(roots)
        positive: dict[Term, bool] = {}
        #: The functions whose arguments, in variables or in parameters, tell regions apart.
        self.branching = [
            t
            for t in self._nodes
            if branches(t) and leaves([t]) and not all(fold(a, positive, _positive) for a in t.args)
        ]

    @property
    def has_regions(self) -> bool:
        return bool(self.branching)

    @cached_property
    def _order(self) -> int:
        """To which a term may vanish at the centre unseen, as (x − 1)²⁰ multiplied out does."""
        degrees: dict[Term, int] = {}
        return min(_MOST_ORDER, max(2, *(fold(t, degrees, _degree) for t in self._nodes)))

    def including(self, roots: Sequence[Term]) -> "Domain":
        return Domain([*self._nodes, *roots], self.unknowns, self.manifold)

    def measure(
        self, values: Mapping[Term, float | arb], depth: int = 0, limits: bool = False
    ) -> tuple[dict[Term, arb], dict[Term, int], list[Term]]:
        """Each node's value and spread, and the nodes that are not real and smooth.

        With ``limits``, a root or an absolute value of zero is listed so, but is zero as well.
        """
        checkpoint()
        known = {leaf: arb(value) for leaf, value in values.items()}
        invalid, spreads = [], {}
        with working(self._precision(depth)):
            for term in self._nodes:
                if term in known or any(a not in known for a in term.args):
                    spreads[term] = _bits(known[term]) if term in known else 0
                    continue
                args = [known[a] for a in term.args]
                if term.op in _EXPONENTIAL and abs(args[0]) > 10 * _EXTREME:
                    spreads[term] = 10 * _EXTREME + _bits(args[0])
                    continue
                if limits and term.op == "atan2" and 0 in args[0] and not args[1] > 0:
                    invalid.append(term)  # on its cut
                    continue
                try:
                    known[term] = evaluate(term, args)
                except NotReal:
                    invalid.append(term)
                    continuous = term.op == "Abs" or (term.op == "pow" and term.data > 0)
                    if limits and continuous and 0 in args[0]:
                        known[term] = arb(0)
                    continue
                spreads[term] = _bits(known[term])
                if term.op == "tanh":  # it saturates: the value is moderate, the slope is not
                    spreads[term] += int(3 * abs(float(args[0])))
        return known, spreads, invalid

    def _precision(self, depth: int) -> int:
        return 512 + 4 * max(depth, self.length)

    def wild(self, random: Random) -> float:
        """A value of any sign and size, often near a number that is written in the system."""
        sign = random.choice((-1, 1))
        if random.random() < 0.5:
            return sign * 10 ** random.gauss(0, random.choice((0.7, 2, 5)))
        landmark = random.choice(self._landmarks) ** random.choice((1, 1, -1))
        return sign * landmark * (1 + random.gauss(0, random.choice((0.02, 0.5))))

    def place(self, draws: Mapping[Term, float], centre: Centre) -> Trial:
        """The point at which a free leaf equals its draw, and a given one is nudged by it."""
        floor = max(0, self.length - _SHORT)
        if not centre.given:
            point_values, off = self._on_set(draws, 0)
            known, spreads, invalid = self.measure(point_values)
            spread = max([floor, *spreads.values()])
            return Trial(Point(point_values, spread), known, spreads, invalid + off)
        free = {leaf: value for leaf, value in draws.items() if leaf not in centre.given}
        depth = centre.depth
        with working(self._precision(depth)):
            middle = middle_of(centre.given, free)
        middle, off = self._on_set(middle, 2 * depth, centre.given)
        moved = [*centre.given, *(self.manifold.states if self.manifold else ())]
        exact, _, rough = self.measure(middle, depth, limits=True)
        # A pole under a branching function is a jump, as in atan(1/x).
        kinks = (t for t in self.branching if t in rough or (rough and t not in exact))
        edges = tuple(dict.fromkeys((*filter(branches, rough), *kinks)))
        exact = {term: value for term, value in exact.items() if 0 not in value}
        while True:
            values: dict[Term, float | arb] = dict(free)
            with working(depth + 128):
                for leaf in moved:
                    nudge = abs(exact.get(leaf, arb(1))) * draws[leaf] / 2**depth
                    values[leaf] = (middle[leaf] + nudge).mid()
            values, left = self._on_set(values, depth)
            known, spreads, invalid = self.measure(values, depth)
            with working(64):
                near = all(t in rough for t in invalid if t in exact) and not any(
                    abs(known[t] - value) * 8 > abs(value)
                    for t, value in exact.items()
                    if t in known
                )
            if near or depth > _EXTREME:
                break
            depth += max(4, depth // 2)
        nudged = {t: b for t, b in spreads.items() if t not in exact and b <= 24 * depth}
        spreads = {t: 0 if t in nudged else bits for t, bits in spreads.items()}
        point = Point(
            values,
            max([floor, *spreads.values()]),
            replace(centre, depth=depth),
            max([depth * self._order // 2 if centre.steady else depth, *nudged.values()]),
            edges,
        )
        return Trial(point, known, spreads, invalid + off + left)

    def _on_set(
        self, values: Mapping[Term, Any], depth: int, fixed: Container[Term] = ()
    ) -> tuple[dict[Term, Any], list[Term]]:
        """The nearest point where the constraints hold, or else this one and those that fail."""
        if self.manifold is None:
            return dict(values), []
        balls = {leaf: arb(value) for leaf, value in values.items()}
        found = self.manifold.nearest(balls, 200 + 2 * depth, fixed)
        return found or balls, [] if found else [
            self.manifold.missed(balls) or self.manifold.equations[0]
        ]

    def point(self, random: Random, centre: Centre) -> Point:
        """A random point near the centre, and positive in the free leaves if it can be.

        Where a term has no usable value near the centre, the leaves of that term are set free.
        """
        astray: list[NoPoint] = []
        signs: dict[Term, float] = {}
        while True:
            draws = {
                leaf: copysign(random.uniform(0.25, 1.25), signs.get(leaf, 1))
                for leaf in self.unknowns
            }
            if self.manifold:
                # This chooses a piece of the set: among orthogonal matrices, the rotations.
                plain = self.manifold.plain({leaf: arb(value) for leaf, value in draws.items()})
                draws |= {x: float(value) + 0.4 * draws[x] for x, value in plain.items()}
            try:
                return replace(self._repaired(random, draws, centre), astray=tuple(astray))
            except NoPoint as failure:
                if not (freed := [leaf for leaf in leaves([failure.term]) if leaf in centre.given]):
                    raise
                astray.append(failure)
                values = self.place(draws, centre).point.values
                signs |= {leaf: float(values[leaf]) for leaf in freed}
                kept = {leaf: v for leaf, v in centre.given.items() if leaf not in freed}
                centre = replace(centre, given=kept)

    def _repaired(self, random: Random, draws: dict[Term, float], centre: Centre) -> Point:
        """Move the free leaves, and turn the nudges, until every term is real and moderate."""

        def movable(faults: list[Term], nudges: bool) -> list[Term]:
            found = leaves(faults)
            values = (centre.given.get(leaf) for leaf in found)
            found = leaves([*found, *(value for value in values if isinstance(value, Term))])
            return [leaf for leaf in found if nudges or leaf not in centre.given]

        best = self.place(draws, centre)
        for tries in range(1500 if self.manifold is None else _TRIES_ON_A_SET):
            invalid, widest = best.invalid, max(best.spreads.values(), default=0)
            if not invalid and (widest <= MODERATE or (tries > 60 and widest <= 8 * MODERATE)):
                break
            faults = invalid or [t for t, bits in best.spreads.items() if bits > MODERATE]
            choice = movable([random.choice(faults)], bool(invalid))
            if not movable(faults, bool(invalid) and tries < 200):
                break
            moved = dict(draws)
            for leaf in random.sample(choice, min(len(choice), random.choice((1, 1, 2, 99)))):
                if leaf in centre.given:
                    moved[leaf] = random.choice((-1, 1)) * 10 ** random.uniform(-2, 0)
                elif leaf.op == "parameter" and tries < 700:
                    moved[leaf] = abs(self.wild(random))
                else:
                    shrunk = draws[leaf] * random.uniform(0.1, 0.6)
                    moved[leaf] = shrunk if random.random() < 0.3 else self.wild(random)
            trial = self.place(moved, centre)
            # While outside the domain there is no slope to follow, so wander.
            wander = invalid and len(trial.invalid) == len(invalid) and tries % 3 == 0
            if trial.faults < best.faults or wander:
                draws, best = moved, trial
        if best.invalid:
            raise NoPoint(best.invalid[0], extreme=False)
        worst = max(best.spreads, key=best.spreads.__getitem__)
        # Without regions the ranks are the same everywhere, and are not worth so many bits.
        avoidable = not self.has_regions and any(t in centre.given for t in leaves([worst]))
        if best.spreads[worst] > (8 * MODERATE + self.length if avoidable else _EXTREME):
            raise NoPoint(worst, extreme=True)
        return best.point
