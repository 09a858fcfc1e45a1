"""One plain sentence for each event of a search."""

from dfl_studio.search.events import Event, Expanded, Finished, Found, Goal, Linked, Pruned

_PRUNED = {
    "bound": "it cannot beat the best answer",
    "restriction": "it breaks the strategy's restriction",
    "limit": "it passes a limit of the search",
    "loss": "another arrow reaches the same object at a lower loss",
}
_ENDINGS = {
    "solved": "The search ends with {objects}: nothing left can beat the best answer.",
    "exhausted": "The search ends with {objects}: no arrow is left to try.",
    "order limit": "The search ends at its limit on order, with {objects}.",
    "object limit": "The search ends at its limit of {objects}.",
    "time limit": "The search runs out of time, with {objects}.",
    "stopped": "The search is stopped, with {objects}.",
}
_FACTS = {"lid": "LID", "bound": "lower bound"}


def counted(number: int, noun: str) -> str:
    """``1 object``, ``2 objects``."""
    return f"{number} {noun}{'s' * (number != 1)}"


def narrate(event: Event) -> str:
    """What happened, for a person who is watching the search.

    >>> narrate(Linked(source=1, target=0, label="gamma", loss=1))
    'Extending the system along gamma gives object 1.'
    """
    match event:
        case Found():
            facts = " and ".join(f"{_FACTS.get(k, k)} {v}" for k, v in event.facts.items())
            if event.node == 0:
                return f"The search starts from the system{', which has ' * bool(facts)}{facts}."
            return f"Object {event.node} has order {event.order}{', with ' * bool(facts)}{facts}."
        case Linked():
            tie = " again, at the same loss" if event.tie else ""
            base, extension = _object(event.target), _object(event.source)
            return f"Extending {base} along {event.label} gives {extension}{tie}."
        case Expanded():
            return f"The search looks for extensions of {_object(event.node)}."
        case Pruned():
            arrow = f"The arrow from {_object(event.source)} to {_object(event.target)}"
            return f"{arrow} is pruned: {_PRUNED[event.reason]}."
        case Goal():
            return f"{_object(event.node).capitalize()} meets the goal, at loss {event.loss:g}."
        case Finished():
            return _ENDINGS[event.outcome].format(objects=counted(event.objects, "object"))


def _object(node: int) -> str:
    return f"object {node}" if node else "the system"
