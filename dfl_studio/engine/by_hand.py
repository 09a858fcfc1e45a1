"""Arrows that the user makes, and composite arrows taken apart."""

from collections.abc import Sequence
from itertools import pairwise

from dfl_studio.errors import InputError
from dfl_studio.extension import bounds
from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.objects import Extension, Output
from dfl_studio.extension.request import read_output
from dfl_studio.extension.subject import Subject
from dfl_studio.language import format_expression
from dfl_studio.replay.names import chain_outputs
from dfl_studio.search.events import Event, Found, Linked

_LONGEST = 50


def extend_by_hand(
    atlas: Atlas, node: int, outputs: list[Output], lengths: Sequence[int] | None
) -> tuple[Event, ...]:
    lengths = [1] * len(outputs) if lengths is None else lengths
    if len(lengths) != len(outputs) or not all(0 <= length <= _LONGEST for length in lengths):
        raise InputError(f"give one length from 0 to {_LONGEST} for each output")
    current, terms = atlas.objects[node], [output.term for output in outputs]
    whole = atlas.structure(current.chart)
    if len(terms) > 1 and whole.on_flag(lambda flag: flag.vector_relative_degree(terms)) is None:
        raise InputError("the outputs have no vector relative degree: their channels are dependent")
    events: list[Event] = []
    for output, length in zip(outputs, lengths, strict=True):
        for step in range(length):
            base = current
            current = atlas.repeat(base) if step else atlas.primitive_arrow(base, output)
            atlas.arrows[atlas.identify(current), atlas.identify(base)] = current
            events += told(atlas, current)
    return tuple(events)


def told(atlas: Atlas, extension: Extension) -> tuple[Event, ...]:
    """An object as a `Found`, and its last arrow, if it has one, as a `Linked`."""
    source, order = atlas.identify(extension), extension.order
    known = atlas.objects[source]
    subject = Subject.of(atlas, known)
    bound = bounds.estimate(subject)
    found = Found(source, order, order, bound, {"lid": subject.leading_defect, "bound": bound})
    if extension.base is None or extension.step is None:
        return (found,)
    target = atlas.identify(extension.base)
    tie = known.base is not None and atlas.identify(known.base) != target
    route = route_of(extension)
    added = zip(route, extension.steps, strict=True)
    name = chain_outputs((label, s.state.name, s.new_input.name) for label, s in added)[-1]
    return found, Linked(source, target, route[-1], extension.step.loss, tie, name)


def route_of(extension: Extension) -> tuple[str, ...]:
    return tuple(format_expression(step.output.expression) for step in extension.steps)


def extension_along(atlas: Atlas, route: Sequence[str]) -> Extension:
    """The inverse of `route_of`. The outputs fix each zₖ and wₖ as a function on the jets."""
    current = atlas.base
    for index, text in enumerate(route):
        if index and text == route[index - 1]:
            current = atlas.repeat(current)
        else:
            current = atlas.primitive_arrow(current, read_output(atlas, current, text, "suggested"))
    return current


def factors(atlas: Atlas, source: int, target: int) -> list[Extension]:
    """The known primitive arrows between two objects, the one into ``target`` first."""
    import networkx as nx  # It takes longer to load than most searches do to run.

    graph = nx.DiGraph(list(atlas.arrows))
    graph.add_nodes_from((source, target))
    try:
        path = nx.shortest_path(graph, source, target)
    except nx.NetworkXNoPath:
        raise InputError(
            f"no arrow from object {source} to object {target} has been found"
        ) from None
    # One route's arrows share their coordinates, so they read better than a mixture.
    route = atlas.objects[source].route[atlas.objects[target].order :]
    if route and route[0].base is not None and atlas.identify(route[0].base) == target:
        return route
    return [atlas.arrows[pair] for pair in pairwise(path)][::-1]
