"""What the window asks of an engine for a graph whose steps can be taken back.

An engine forgets no object, so it may know one by a route that the graph no longer shows.
"""

from collections.abc import Collection, Sequence
from dataclasses import asdict, replace
from typing import cast

from dfl_studio.engine.by_hand import extension_along, route_of
from dfl_studio.engine.core import Engine
from dfl_studio.engine.goals import aim_of
from dfl_studio.errors import DflError, InputError
from dfl_studio.extension.options import Options
from dfl_studio.extension.request import Request
from dfl_studio.replay.category import GOAL_FACT
from dfl_studio.search.events import Found, Linked
from dfl_studio.storage.journal import Entry, Extended
from dfl_studio.synthesis.confirm import reaches_goal
from dfl_studio.synthesis.result import Result


def route(engine: Engine, node: int) -> tuple[str, ...]:
    """The outputs that lead to an object, which say what its names z₁, w₁, … stand for."""
    return route_of(engine._object(node))


def take_step(
    engine: Engine, node: int, output: str, options: Options, shown: Collection[int]
) -> Extended:
    """One extension by hand. It names its object, unless that is among those ``shown``."""
    atlas, aim = engine._atlas, aim_of(options)
    with engine._working():
        try:
            outputs = [each.term for each in Request(atlas, aim).outputs]
        except InputError:  # Options left from another system must not bar a step.
            outputs, aim = [], Options(time_limit=aim.time_limit)
        found, linked = cast(tuple[Found, Linked], engine.extend(node, output))
        made = atlas.arrows[found.node, node]
        if found.node not in shown:
            atlas.objects[found.node], linked = made, replace(linked, tie=False)
        step = Extended(output, found, linked, route(engine, node))
        if (outputs or not found.facts["lid"]) and reaches_goal(atlas, made, outputs):
            found = replace(found, facts={**found.facts, GOAL_FACT: 1})
            step = replace(step, found=found, options=asdict(aim))
        return step


def recall(engine: Engine, steps: Sequence[Extended]) -> None:
    """Give these steps' objects and arrows back their names, which a search may have changed."""
    atlas = engine._atlas
    with engine._working():
        for step in steps:
            if step.route is None:
                continue
            source, target = step.linked.source, step.linked.target
            outputs = (*step.route, step.linked.label)
            made = atlas.arrows.get((source, target))
            if made is None or route_of(made) != outputs:
                made = extension_along(atlas, outputs)
            if atlas.identify(made) != source:
                raise DflError(f"the route to object {source} leads to another object")
            atlas.objects[source] = atlas.arrows[source, target] = made


def result_by_hand(engine: Engine, step: Extended) -> Result:
    """The result of the goal that a step has reached, along that step's own chain."""
    objects, node = engine._atlas.objects, step.found.node
    known = objects[node]
    try:
        recall(engine, [step])
        return engine.conclude(node, Options(**step.options or {}))
    finally:
        objects[node] = known


def result_of_search(engine: Engine, journal: Sequence[Entry]) -> Result | None:
    """The result of a journal's last search. The engine keeps its own objects."""
    with engine._working(), Engine(engine.system, engine._seed) as other:
        return other.restore(journal)
