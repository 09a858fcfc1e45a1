"""Plain sentences about the events, objects and arrows of a search."""

import re
from collections.abc import Sequence
from functools import partial

from dfl_studio.replay.category import GOAL_FACT, NEVER, Arrow, Category, Node
from dfl_studio.replay.falls import why
from dfl_studio.replay.looks import ArrowKind, fall_of
from dfl_studio.replay.names import (
    Spell,
    arrow_name,
    brief,
    chain_name,
    definitions,
    facts_of,
    first_route,
    object_name,
    object_phrase,
    other_names,
    shares_of,
)
from dfl_studio.replay.wording import count, pretty
from dfl_studio.search.events import Event, Expanded, Finished, Found, Goal, Linked, Pruned

_FALLEN = {
    ArrowKind.PRUNED: "pruned by the bound",
    ArrowKind.DEARER: "pruned for its loss",
    ArrowKind.PAST_LIMIT: "pruned by a limit",
    ArrowKind.LID_RISES: "pruned by the LID restriction",
    ArrowKind.RULED_OUT: "ruled out",
}
_WHY_FORCED = (
    "a least answer leaves one input direction unprolonged, which must be a null line of the "
    "symmetric forms"
)
_BATCHES = {
    "pure": " along its inputs",
    "outputs": " along the chosen outputs",
    "written": " along what is written in its equations",
    "further written": " along more of what is written in its equations",
    "derived": " along outputs derived from its flag",
    "further derived": " along more outputs derived from its flag",
    "closing": " along outputs that close its leading ideal",
}
_OUTCOMES = {
    "solved": "The search is complete",
    "exhausted": "Nothing is left to try",
    "order limit": "The limit on order is reached",
    "object limit": "The limit on objects is reached",
    "time limit": "The time limit is reached",
    "stopped": "The search was stopped",
}


def name(number: int) -> str:
    return f"object {number}" if number else "the base system"


def title(number: int) -> str:
    return f"Object {number}" if number else "Base system"


def along(chain: Sequence[Arrow], limit: int = 40) -> str:
    return chain_name((arrow.name for arrow in chain), partial(pretty, limit=limit), ", then ")


def why_pruned(arrow: Arrow, pruned: Pruned) -> str:
    heading = _FALLEN[fall_of(pruned)]
    return f"{heading[0].upper()}{heading[1:]}. {why(arrow, pruned).words}"


def narrate(event: Event | None, category: Category, spell: Spell = brief) -> str:
    """A sentence or two for the step that ends with ``event``, which ``category`` has recorded.

    It is plain ASCII but for × and the outputs, which ``spell`` writes.
    """

    def called(number: int) -> str:
        return object_phrase(category.node[number], spell)

    match event:
        case Found() if event is not category.events[0]:
            return f"The search reaches {called(event.node)}{_facts(event)}."
        case Found():
            return f"Start from {called(event.node)}{_facts(event)}."
        case Expanded(batch="forced"):
            return f"Only forced arrows can help at {called(event.node)}: {_WHY_FORCED}."
        case Expanded():
            return f"Try to extend {called(event.node)}{_BATCHES.get(event.batch, '')}."
        case Linked():
            arrow = category.arrow[event.source, event.target]
            start = f"Extending {called(event.target)} along {arrow_name(arrow, spell)}"
            if event.tie:
                return f"{start} reaches {called(event.source)} again, at the same loss: a tie."
            goal = ": a goal" if arrow.source.found.facts.get(GOAL_FACT) else ""
            return f"{start} gives {called(event.source)}{_facts(arrow.source.found)}{goal}."
        case Pruned():
            arrow = category.arrow[event.source, event.target]
            start = f"The arrow along {arrow_name(arrow, spell)} from {called(event.source)}"
            words = why(arrow, event).words
            # A saved search could hold any text, and this sentence may go into LaTeX.
            if re.fullmatch(r"[A-Za-z0-9 ,.+=>]+", words):
                return f"{start} is {'ruled out' if _is_barred(event) else 'pruned'}. {words}"
            return f"{start} is {_FALLEN[fall_of(event)]}."
        case Goal():
            added = count(category.node[event.node].found.order, "integrator")
            subject = f"The object {called(event.node)}" if event.node else "The base system"
            return f"{subject} is a goal, with {added} added."
        case Finished("exhausted", ()) if not any(n.expanded_at < NEVER for n in category.nodes):
            return "The search ends before it tries any arrow, and the result says why."
        case Finished():
            return _ending(event, category, spell)
    return ""


def _ending(event: Finished, category: Category, spell: Spell) -> str:
    start = f"{_OUTCOMES[event.outcome]} after {count(event.objects, 'object')}"
    if not event.paths:
        return f"{start}, with no goal found."
    path = event.paths[0]
    steps = [category.arrow[key] for key in zip(path[1:], path, strict=False)]
    chain = [*category.route(path[0]), *steps]
    if not chain:
        return "The base system is a goal already: it needs no extension."
    outputs = chain_name((arrow.name for arrow in chain), spell, ", then ")
    ending = f"{start}: order {len(chain)}, along {outputs}."
    answer = category.answers.get(event)
    if answer and answer not in zip(*((a.linked.label, a.output) for a in chain), strict=True):
        ending += f" The result reaches that goal by another route: {chain_name(answer, spell)}."
    return ending


def about_node(node: Node, category: Category, time: int = NEVER) -> str:
    chain = category.route(node.number, time)
    called = f" {object_phrase(node)}" if node.found.order else ""
    lines = [f"{title(node.number)}{called}, of order {node.found.order}{_facts(node.found)}."]
    if node.goal_at < time:
        lines.append("It is a goal.")
    elif chain and (last := chain[-1]).pruned and last.pruned_at < time:
        lines.append(why_pruned(last, last.pruned))
    if shares := shares_of(node.found):
        lines.append(
            f"Its independent subsystems each have a bound, and these add up to {sum(shares)}. "
            "A bound on the whole system at once may be lower."
        )
    if node.forced_at < time:
        lines.append(f"Only its forced arrows can help: {_WHY_FORCED}.")
    if chain and chain_name(arrow.name for arrow in chain) != object_name(node):
        lines.append(f"Extended along {along(chain)}.")
    return "\n".join([*lines, *definitions([*first_route(node), *chain])])


def about_arrow(arrow: Arrow, category: Category, time: int = NEVER) -> str:
    ends = f"from {object_phrase(arrow.source)} to {object_phrase(arrow.target)}"
    start = f"Along {arrow_name(arrow)}, {ends}, with loss {arrow.linked.loss:g}."
    return "\n".join(filter(None, [start, standing(arrow, category, time), *definitions([arrow])]))


def about_composite(node: Node, category: Category, time: int = NEVER) -> str:
    chain = category.route(node.number, time)
    loss = sum(arrow.linked.loss for arrow in chain)
    return (
        f"The optimal arrow from {object_phrase(node)} to the base, with loss {loss:g}.\n"
        f"Along {along(chain)}."
    )


def standing(arrow: Arrow, category: Category, time: int = NEVER) -> str:
    """How an arrow has fared in the search, and what else it is called, if there is any to say."""
    said, target = [_fate(arrow, category, time)], object_phrase(arrow.target)
    if arrow.forced and not (arrow.pruned and _is_barred(arrow.pruned)):
        said.append(f"Only forced arrows like it can help at {target}: {_WHY_FORCED}.")
    elif arrow.target.forced_at < time:
        said.append(f"Only forced arrows can help at {target}: {_WHY_FORCED}.")
    return " ".join(filter(None, [*said, other_names(arrow)]))


def _is_barred(pruned: Pruned) -> bool:
    return fall_of(pruned) is ArrowKind.RULED_OUT


def _fate(arrow: Arrow, category: Category, time: int) -> str:
    if arrow in category.optimal_arrows(time):
        return "It lies on the best path found."
    if arrow.pruned and arrow.pruned_at < time:
        return why_pruned(arrow, arrow.pruned)
    if arrow.by_hand:
        return "It was chosen by hand."
    if arrow.linked.tie:
        return "A tie: another route reaches the same object at the same loss."
    return ""


def _facts(found: Found) -> str:
    return f", with {' and '.join(facts)}" if (facts := facts_of(found)) else ""
