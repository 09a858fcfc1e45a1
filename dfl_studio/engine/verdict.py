"""From the end of a search to an honest `Result`."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from math import ceil, inf, isfinite

from dfl_studio.engine import caveats
from dfl_studio.engine.deadline import Deadline
from dfl_studio.engine.leads import find_leads
from dfl_studio.engine.record import Record
from dfl_studio.extension import bounds
from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.objects import Extension
from dfl_studio.geometry.budget import TooHard, attempt
from dfl_studio.language import format_expression
from dfl_studio.search.events import Event, Linked
from dfl_studio.synthesis import reports
from dfl_studio.synthesis.answer import Synthesis
from dfl_studio.synthesis.compensator import compensator_of
from dfl_studio.synthesis.confirm import confirmed
from dfl_studio.synthesis.result import ArrowReport, Minimality, ObjectReport, Result

#: Seconds for the system's own numbers, after a search that has found nothing.
_PATIENCE = 4
_BOUNDS = "some of the work on the system's own lower bound"
_LABELS = {
    "proven": "proven minimal among all endogenous dynamic feedbacks",
    "searched": "minimal among the arrows searched",
    "unknown": "not known to be minimal",
}


def conclude(
    atlas: Atlas,
    synthesis: Synthesis,
    record: Record,
    deadline: Deadline,
    tell: Callable[..., None] | None = None,
) -> Result:
    """``tell`` is given an answer as soon as it is checked, and the names of what it lacks."""
    request = record.request
    result = Result(
        system=atlas.model.system,
        options=request.options,
        verdict="undecided",
        reason="",
        lower_bound=0,
        lid=None,
        objects=record.finished.objects,
        seconds=record.seconds,
        base=None,
        events=record.events,
    )
    goal = synthesis.easiest(record.goals, not request.channels) if record.goals else None
    # A verdict is worth any wait. Without one, the system may be too large even to describe.
    decided = goal is not None or record.obstruction is not None
    survey = caveats.Survey(0)
    with attempt(inf) if decided else deadline.spent_on(_BOUNDS, _PATIENCE):
        base = reports.summarize(atlas, atlas.base)
        bound = _lower_bound(base, record)
        # If time runs out before the survey ends, a bound is known only for one region.
        survey = caveats.Survey(0 if atlas.model.domain.has_regions else bound)
        result = replace(result, lid=base.lid, base=base, remarks=caveats.remarks_on(atlas))
        survey = caveats.survey(atlas, request, bound, goal, record.obstruction is not None)
    result = replace(
        result, lower_bound=survey.lower_bound, remarks=result.remarks + survey.remarks
    )
    if survey.doubt is not None:
        return replace(result, reason=survey.doubt)
    if found := record.obstruction:
        reason = " ".join(filter(None, (found.sentence, caveats.scope(atlas.model, found))))
        result = replace(result, reason=reason, evidence=found.evidence)
        return replace(result, verdict="impossible", obstruction=found)
    if goal:
        return _solved(atlas, result, synthesis, record, goal, tell)
    return _undecided(atlas, result, record, deadline)


def _lower_bound(base: ObjectReport, record: Record) -> int:
    request, reached = record.request, record.finished.reached
    if not request.outputs:
        return max(found.value for found in base.bounds)
    # No chain can do without extending along the outputs, so searching those searches all.
    if request.options.arrows == "general" and not request.channels and record.from_system:
        return ceil(reached) if isfinite(reached) else 1
    return int(record.from_system and reached > 0)


def _bound_sentences(result: Result) -> list[str]:
    base = result.base
    assert base is not None
    if result.options.outputs:
        return [
            "Any extension that gives the outputs a vector relative degree must raise the relative "
            f"degree of one of them, in turn: that takes {result.lower_bound} or more steps."
        ]
    # One proof is enough, and the table has the shortest first.
    proofs = [(f.sentence, *f.evidence) for f in base.bounds if f.value >= result.lower_bound]
    return [
        *(proofs[0] if proofs else ()),
        "Every endogenous dynamic feedback is a chain of one-fold prolongations, so a linearizing "
        f"one has order {result.lower_bound} or more.",
    ]


def _minimality(
    atlas: Atlas, result: Result, record: Record, loss: float
) -> tuple[Minimality, list[str]]:
    finished, options = record.finished, record.request.options
    if loss == 0:
        return "proven", ["No extension is needed, and none is smaller than that."]
    evidence = _bound_sentences(result) if result.lower_bound else []
    if loss <= record.request.least_loss * result.lower_bound + 1e-9:
        return "proven", [*evidence, "This one meets the bound."]
    # Regions can lower a subsystem's bound, and the survey has checked only the whole's.
    parts = atlas.parts(atlas.base.chart)
    if len(parts) > 1 and not options.outputs and not atlas.model.domain.has_regions:
        shares = caveats.subsystem_bounds(atlas)
        if loss <= record.request.least_loss * sum(shares) + 1e-9:
            added = f"{' + '.join(map(str, shares))} = {sum(shares)}"
            *names, last = (bound.name for bound in bounds.BOUNDS)
            return "proven", [
                f"The {', '.join(names)} and {last} bounds of the whole system give "
                f"{result.lower_bound}.",
                f"But it is made of independent subsystems, and their bounds add: {added}.",
                "This one meets that sum.",
            ]
    if not record.from_system:
        return "unknown", [*evidence, "The search started from an extension made by hand."]
    if not record.exhaustive:
        return "unknown", [
            *evidence,
            "Only LID/(m − 1) is a bound, and LID may have to rise, so its search proves no more.",
        ]
    if finished.reached < loss - 1e-9:
        cause = "a limit" if finished.outcome == "solved" else f"its {finished.outcome}"
        ended = "was stopped" if finished.outcome == "stopped" else f"met {cause}"
        return "unknown", [*evidence, f"The search {ended} before it ruled out a smaller one."]
    kind = "pure prolongations" if options.arrows == "pure" else "written and derived arrows"
    evidence.append(f"No bound rules out a smaller one, but no chain of the {kind} gives one.")
    if not record.complete:
        evidence.append("At some objects the derived arrows were not all worked out in time.")
    return "searched", evidence


def _chain(goal: Extension) -> tuple[ArrowReport, ...]:
    return tuple(map(reports.describe_arrow, goal.route))


def _retold(atlas: Atlas, record: Record, chosen: Extension, goal: Extension) -> tuple[Event, ...]:
    """The events, with the answer's path first and its arrows named as in its chain."""
    paths = list(record.finished.paths)
    path = paths.pop(record.goals.index(chosen))
    route = (0, *map(atlas.identify, goal.route))
    outputs = (format_expression(step.output.expression) for step in goal.steps)
    labels = dict(zip(zip(route[1:], route, strict=False), outputs, strict=True))
    linked = {(e.source, e.target) for e in record.events if isinstance(e, Linked)}
    events = [
        replace(e, label=labels.get((e.source, e.target), e.label)) if isinstance(e, Linked) else e
        for e in record.events[:-1]
    ]
    first = route if labels.keys() <= linked and record.from_system else path
    return (*events, replace(record.finished, paths=(first, *paths)))


def _solved(
    atlas: Atlas,
    result: Result,
    synthesis: Synthesis,
    record: Record,
    chosen: Extension,
    tell: Callable[..., None] | None,
) -> Result:
    options = record.request.options
    # Another route could pass through a forbidden channel, or have another loss.
    goal = chosen if record.request.channels else synthesis.presentable(chosen)
    atlas.record_route(goal)
    rest = [other for other in record.goals if other is not chosen]
    found = f"An extension of order {goal.order} was found, but"
    try:
        claim = _claim(atlas, result, record, chosen, goal)
        if tell and (early := _checked(claim, record, goal)):
            tell(early, *_missing(atlas, record))
        answer = synthesis.answer(goal)
        others = caveats.confirmed_goals(record.request, rest) if options.all_optimal else []
        alternatives = tuple(map(_chain, others))
    except TooHard:
        return replace(result, reason=f"{found} it is too large to write out and check.")
    if answer is None:
        return replace(
            result, reason=f"{found} its closed loop failed the check at a second point."
        )
    reason, remarks = claim.reason, [*result.remarks, *answer.remarks]
    if answer.regular_at_point is False:
        reason = f"Every answer found is singular at the operating point. {reason}"
        remarks.append(
            "The answer is singular at the operating point, and no other of the same size that was "
            "tried is regular there."
        )
    if options.all_optimal and record.finished.outcome != "solved":
        remarks.append("The search ended early, so there may be more optimal extensions.")
    answer = replace(answer, remarks=tuple(remarks))
    return replace(claim, **vars(answer), reason=reason, alternatives=alternatives)


def _checked(claim: Result, record: Record, goal: Extension) -> Result | None:
    """The claim with its precompensator, if the closed loop passes its check at a second point."""
    with suppress(TooHard):
        compensator = compensator_of(goal)
        outputs = [goal.express(output.term) for output in record.request.outputs]
        if confirmed(goal, compensator, outputs, linearizes=not outputs):
            return replace(claim, compensator=compensator)
    return None


def _missing(atlas: Atlas, record: Record) -> list[str]:
    """What `_checked` leaves to `Synthesis.answer`."""
    parts = ["the flat outputs", "the singular set", "the Brunovský form"]
    if record.request.outputs:
        parts = ["the relative degrees", "the singular set"]
    if atlas.operating_point is not None:
        parts.append("whether the answer is regular at the operating point")
    return parts


def _claim(
    atlas: Atlas, result: Result, record: Record, chosen: Extension, goal: Extension
) -> Result:
    """The verdict that a goal earns, once its closed loop has been checked."""
    options = record.request.options
    loss = sum(step.loss for step in goal.steps)
    minimality, evidence = _minimality(atlas, result, record, loss)
    aim = (
        "gives the outputs a vector relative degree" if options.outputs else "linearizes the system"
    )
    weighted = f" and loss {loss:g}" if options.costs else ""
    reason = (
        f"A precompensator of order {goal.order}{weighted} {aim}, and is {_LABELS[minimality]}."
    )
    if goal.order == 0:
        reason = "Static feedback is enough to linearize the system."
        if options.outputs:
            reason = "The outputs already have a vector relative degree."
    return replace(
        result,
        verdict="regular" if options.outputs else "linearizable",
        reason=reason,
        order=goal.order,
        loss=loss,
        minimality=minimality,
        evidence=tuple(evidence),
        chain=_chain(goal),
        events=_retold(atlas, record, chosen, goal),
    )


def _undecided(atlas: Atlas, result: Result, record: Record, deadline: Deadline) -> Result:
    request, finished = record.request, record.finished
    options = request.options
    if record.barred:
        return replace(result, reason=f"The search cannot start from this object. {record.barred}")
    kind = record.arrows
    why = {
        "order limit": f"No extension of order {request.max_order} or less was found among {kind}",
        "exhausted": f"No extension was found among {kind}, and none of them is left to try",
        "object limit": f"The search reached its limit of {options.max_objects} objects",
        "time limit": f"The search reached its time limit of {options.time_limit:g} s",
        "stopped": "The search was stopped",
    }[finished.outcome]
    evidence = _bound_sentences(result) if result.lower_bound else []
    leads = find_leads(atlas, record, result.lower_bound, deadline)
    if leads.searched_bound > result.lower_bound:
        evidence.append(f"Among {kind} there is none of order below {leads.searched_bound}.")
    reason = f"{why}; any extension needs order {result.lower_bound} or more."
    reason = reason if result.lower_bound else f"{why}."
    return replace(result, reason=reason, evidence=tuple(evidence), leads=leads)
