"""Checks that a verdict holds away from the one point where it was found, and remarks if not."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import log10
from random import Random
from textwrap import shorten

from dfl_studio.engine.rounding import hangs_on_rounding
from dfl_studio.errors import InputError
from dfl_studio.extension import bounds
from dfl_studio.extension.atlas import Analyses, Atlas
from dfl_studio.extension.finding import Finding
from dfl_studio.extension.objects import Extension, Output
from dfl_studio.extension.obstructions import find_obstruction
from dfl_studio.extension.obstructions.entry import Unfinished
from dfl_studio.extension.request import Request
from dfl_studio.extension.subject import Subject
from dfl_studio.geometry.budget import TooHard, attempt
from dfl_studio.geometry.numeric.balls import NotReal
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.geometry.numeric.points import Centre, Point, branches
from dfl_studio.geometry.numeric.regions import as_if_given, other_regions, other_sides
from dfl_studio.geometry.numeric.sample import Undecidable
from dfl_studio.geometry.numeric.tangent import Singular
from dfl_studio.geometry.terms.term import Term, leaves, walk
from dfl_studio.geometry.terms.translate import to_sympy
from dfl_studio.language import format_expression
from dfl_studio.synthesis.confirm import reaches_goal, second_opinion

#: For a check that a verdict can do without.
_SECONDS = 5
_UNFINISHED = "the check could not be finished"


@dataclass(frozen=True)
class Survey:
    #: The least found at any point.
    lower_bound: int
    remarks: tuple[str, ...] = ()
    #: Why the verdict must be "undecided", if it must.
    doubt: str | None = None


def remarks_on(atlas: Atlas) -> tuple[str, ...]:
    """What the user should know about the system itself."""
    system = atlas.model.system
    remarks = []
    if system.eliminated:
        names = ", ".join(map(str, system.eliminated))
        remarks.append(f"The constraints determine {names}, which the analysis has eliminated.")
    if system.constraints:
        model = atlas.model
        piece = "the operating point" if system.operating_point else "the point sampled"
        if not system.operating_point and (ones := [x for x, v in model.plain.items() if v != 0]):
            piece = " = ".join(str(x.data) for x in ones) + " = 1"
        remarks.append(
            f"The analysis is on the constraint set, of dimension {model.chart.dimension}. If that "
            f"has several pieces, it is on the one through {piece}."
        )
    if system.functions:
        remarks.append(
            f"The verdict holds for generic {', '.join(system.functions)}. A special choice, such "
            "as a linear function, may have another."
        )
    if system.timed:
        known = " and on the signals' derivatives" * bool(system.signals)
        remarks.append(f"The feedback and the flat outputs may depend on the time{known}.")
    return (*remarks, *_redundant_inputs(atlas))


def _redundant_inputs(atlas: Atlas) -> tuple[str, ...]:
    """Inputs that do nothing that the others cannot."""
    parts = atlas.parts(atlas.base.chart)
    needed = {u for p in parts if p.depth for u in p.on_flag(lambda flag: flag.growing[1])}
    spare = [str(u.data) for u in atlas.base.chart.inputs if u not in needed]
    if not spare:
        return ()
    return (
        f"The inputs are redundant: ∂f/∂u has rank {len(needed)}, and {', '.join(spare)} can move "
        "the state in no further direction. Each spare input counts as a flat output of index 0; "
        "fix it to a constant, or combine the inputs, for a square system.",
    )


def _place(point: Point, other: Point) -> str:
    """The coordinates in which a point differs from another, with enough digits to show how."""
    pairs = {leaf: (float(x), float(other.values[leaf])) for leaf, x in point.values.items()}
    differing = [
        f"{leaf.data} = {x:.{min(15, 3 + max(0, int(log10(abs(x / (x - y)) or 1))))}g}"
        for leaf, (x, y) in pairs.items()
        if x != y and not (leaf in point.centre.given and leaf in other.centre.given)
    ]
    return ", ".join(differing[:6])


def _listed(terms: Sequence[Term]) -> str:
    texts = []
    for term in terms[:3]:
        with suppress(TooHard):
            texts.append(shorten(format_expression(to_sympy(term, {})), 60, placeholder=" …"))
    return ", ".join(texts) + (" and others" if len(terms) > len(texts) else "")


def _given(model: Model) -> str:
    return "the operating point" if model.system.operating_point else "the given values"


def scope(model: Model, obstruction: Finding) -> str | None:
    """Where an obstruction was examined, unless one point speaks for all."""
    home, regions = model.kernel.point, model.regions
    if not model.domain.has_regions:
        return f"This holds near {_given(model)}." if "local" in obstruction.witness else None
    under = leaves(model.domain.branching)
    free = [leaf for leaf in under if leaf not in home.centre.given]
    near = f"near {_given(model)}" if len(free) < len(under) else ""
    if not free:
        return f"This holds {near}."
    places = [
        ", ".join(f"{leaf.data} = {float(point.values[leaf]):.6g}" for leaf in free[:4])
        for point in (home, *regions.points)
    ]
    more = f" and {len(places) - 4} more" if len(places) > 4 else ""
    return (
        f"This holds {near}{', ' * bool(near)}in the region{'s' * (len(places) > 1)} of "
        f"{_listed(model.domain.branching)} around ({'), ('.join(places[:4])}){more}; "
        "no other is claimed."
    )


def _output_bound(atlas: Atlas, outputs: Sequence[Output], claimed: int) -> tuple[int, bool]:
    """As much of a bound for given outputs as holds at the atlas's point, and if that is final.

    Any extension that separates the outputs extends along one of them, so those are all to try.
    """
    terms, level, order = [output.term for output in outputs], [atlas.base], 0
    with attempt(_SECONDS):
        while order < claimed and not any(reaches_goal(atlas, e, terms) for e in level):
            if (order := order + 1) < claimed:
                try:
                    found = [atlas.primitive_arrow(e, output) for e in level for output in outputs]
                except InputError:  # no input reaches an output, in any extension
                    return claimed, True
                level = list({atlas.identify(e): e for e in found}.values())
        return order, True
    return order, False


@dataclass(frozen=True)
class _Claim:
    """What was found at the first point."""

    atlas: Atlas
    outputs: Sequence[Output]
    goal: Extension | None
    impossible: bool

    def at(self, point: Point, bound: int) -> tuple[bool | None, int, bool]:
        """Whether the verdict holds at another point, the bound there, and if that is final.

        None, and a bound that is not final, say only that the test was not finished.
        """
        model = self.atlas.model.at(point, "region")
        subject = Subject.of(self.atlas, at=Analyses(model.kernel))
        try:
            if self.impossible:
                return find_obstruction(subject, strict=True) is not None, bound, True
            terms = [output.term for output in self.outputs]
            holds = self.goal is None or reaches_goal(subject.analyses, self.goal, terms)
            if self.outputs:
                return holds, *_output_bound(Atlas(model), self.outputs, bound)
            return holds, bounds.confirmed(subject, bound), True
        except (NotReal, Singular):
            return False, bound, True
        except (Unfinished, Undecidable):
            return None, 0, False


def survey(
    atlas: Atlas, request: Request, bound: int, goal: Extension | None, impossible: bool
) -> Survey:
    """Repeat the bound or the obstruction at a second point, and everything in other regions.

    The verdict must hold in every region that the operating point and the values leave open.
    Regions that they rule out earn a remark.
    """
    model, home = atlas.model, atlas.model.kernel.point
    remarks = []
    for failure in home.astray if model.system.operating_point else ():
        term = _listed([failure.term])
        if not failure.extreme:
            return Survey(0, doubt=f"{term} is not real and smooth near the operating point.")
        remarks.append(
            f"At the operating point {term} is too large, small or flat to compute with, so its "
            "variables were taken elsewhere. A branch of a root may not be the point's own."
        )
    if doubt := hangs_on_rounding(atlas):
        return Survey(0, doubt=doubt)
    second = Subject.of(atlas, at=second_opinion(model))
    try:
        repeats = not impossible or find_obstruction(second, strict=True) is not None
    except Unfinished:
        return Survey(0, doubt=f"An obstruction holds at one point, but {_UNFINISHED} at another.")
    claim = _Claim(atlas, request.outputs, goal, impossible)
    found = _open_regions(claim, bound if request.outputs else bounds.confirmed(second, bound))
    if found.doubt is not None:
        return found
    if not repeats:
        doubt = "An obstruction holds at one point but not at another, so it depends on the region."
        return Survey(0, doubt=doubt)
    if home.kinks:
        remarks.append(
            f"{_on_kink(model)} The answer is that of each side examined, not of the kink itself."
        )
    if home.centre.given and (model.system.operating_point or impossible):
        remarks += _far_regions(claim, found.lower_bound)
    return replace(found, remarks=(*remarks, *found.remarks))


def _on_kink(model: Model) -> str:
    lie = "lies" if model.system.operating_point else "lie"
    kinks = _listed(model.kernel.point.kinks)
    return f"{_given(model).capitalize()} {lie} exactly on a kink or an edge of {kinks}."


def _open_regions(claim: _Claim, bound: int) -> Survey:
    model, goal = claim.atlas.model, claim.goal
    home, found = model.kernel.point, Survey(bound)
    if claim.impossible and not model.regions.complete:
        doubt = "An obstruction holds in one region, but there are too many others to examine"
        return Survey(0, doubt=f"{doubt}; choose one with a 'point:' line.")
    # The outputs and the arrows can branch where the system does not.
    outputs, domain = [output.term for output in claim.outputs], model.domain
    if any(map(branches, walk(outputs, model.chart.rates))):
        domain = domain.including(outputs)
        points = list(other_regions(domain, Random(model.seed), home, home.centre).points)
    else:
        points = list(model.regions.points)
    arrows = [tie.function for tie in goal.chart.ties] if goal else []
    if home.centre.given and any(map(branches, walk([*arrows, *outputs], model.chart.rates))):
        points += other_sides(domain, Random(model.seed), home)
    for point in points:
        holds, lower, final = claim.at(point, found.lower_bound)
        if holds and lower == found.lower_bound:
            continue
        here, away = _place(home, point), _place(point, home)
        if holds is None or (holds and not final):
            unknown = f"{_UNFINISHED.capitalize()} {f'near {away}' if away else 'on another side'}"
            if holds is None:
                return Survey(0, doubt=f"{unknown}, so nothing is claimed for every region.")
            found = Survey(lower, (f"{unknown}, so the lower bound may be less than it could be.",))
        elif not away:
            kink = f"{_on_kink(model)} " if home.kinks else ""
            doubt = f"{kink}The answer differs between the regions that meet at {_given(model)}"
            return Survey(0, doubt=f"{doubt}; choose a side with a 'point:' line just off it.")
        elif holds:
            found = Survey(lower, (f"{_differs(here, away)}, where a smaller extension may do.",))
        else:
            advice = f"choose one with a line such as 'point: {here}'"
            if any(not leaf.varies for leaf in leaves(model.domain.branching)):
                advice = f"choose one, such as {here}, on the 'point:' and 'parameters:' lines"
            return Survey(0, doubt=f"{_differs(here, away)}; {advice}.")
    return found


def _differs(here: str, away: str) -> str:
    return f"The answer differs between regions: what holds near {here} does not near {away}"


def _far_regions(claim: _Claim, bound: int) -> list[str]:
    model, home = claim.atlas.model, claim.atlas.model.kernel.point
    with attempt(_SECONDS):
        for point in other_regions(model.domain, Random(model.seed), home, Centre()).points:
            holds, lower, final = claim.at(as_if_given(point, home), bound)
            if holds is False or (final and lower < bound):
                differs = _differs(_place(home, point), _place(point, home))
                return [f"{differs}. This one is for {_given(model)}."]
    return []


def subsystem_bounds(atlas: Atlas) -> list[int]:
    """The lower bound of each independent subsystem that has one, at the worse of two points."""
    here, there = (Subject.of(atlas, at=at) for at in (atlas, second_opinion(atlas.model)))
    return list(filter(None, map(min, bounds.shares(here), bounds.shares(there))))


def confirmed_goals(request: Request, goals: list[Extension]) -> list[Extension]:
    """Those that are goals at a second point too."""
    kept, outputs = [], [output.term for output in request.outputs]
    second = second_opinion(goals[0].model) if goals else None
    for goal in goals:
        with suppress(NotReal, Singular):
            if second is not None and reaches_goal(second, goal, outputs):
                kept.append(goal)
    return kept
