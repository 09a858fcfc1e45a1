"""What the graph draws attention to: the step on show, the pointer's item and the selection."""

from dfl_studio.painting.graph.geometry import Projection
from dfl_studio.painting.graph.picture import Item, Picture
from dfl_studio.replay.category import Arrow
from dfl_studio.replay.names import first_route
from dfl_studio.search.events import Event, Expanded, Goal, Linked, Pruned

#: So many definitions always fit, and stay in their own order.
_FEW = 2


def subject_of(event: Event | None) -> Item | None:
    match event:
        case Expanded() | Goal():
            return event.node
        case Linked() | Pruned():
            return event.source, event.target
    return None


def halos(
    picture: Picture, subject: Item | None, hover: Item | None, chosen: Item | None
) -> dict[Item, float]:
    """The strength of each. The selection's runs along its path to the base."""
    marks: dict[Item, float] = {}
    start = chosen[1] if isinstance(chosen, tuple) else chosen
    if start in picture.category.node and not picture.composite:
        for arrow in picture.category.route(start, picture.time):
            marks |= dict.fromkeys((arrow.key, *arrow.key), 0.3)
    if isinstance(subject, tuple):
        marks[subject[0]] = 0.35
    strengths = (subject, 0.35), (hover, 0.4), (chosen, 0.6)
    return marks | {item: strength for item, strength in strengths if item is not None}


def to_define(view: Projection, marks: dict[Item, float]) -> list[Arrow]:
    """An arrow for each short name met so far. Among many, those that matter come first."""
    picture, category = view.picture, view.picture.category
    arrows = [arrow for arrow in category.shortened if arrow.linked_at < picture.time]
    if len(arrows) <= _FEW:
        return arrows
    meant = []
    for item in sorted(marks, key=marks.__getitem__, reverse=True):
        if isinstance(item, tuple):
            meant += [category.arrow[item]] if item in category.arrow else []
        elif item in category.node:
            meant += first_route(category.node[item])
    meant += category.optimal_arrows(picture.time)
    meant += [category.arrows[index] for index in picture.arrows[view.arrows[view.leads][:200]]]
    ranks = {name: rank for rank, name in enumerate(dict.fromkeys(a.name for a in meant))}
    return sorted(arrows, key=lambda arrow: ranks.get(arrow.name, len(ranks)))
