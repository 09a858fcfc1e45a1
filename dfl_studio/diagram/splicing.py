"""Putting a block into the wire that it is dropped on."""

import math
from dataclasses import replace
from itertools import pairwise

from dfl_studio.diagram import edits
from dfl_studio.diagram.geometry import GRID, body, port_offset
from dfl_studio.diagram.layout import settled
from dfl_studio.diagram.model import Block, Diagram, Point, Port
from dfl_studio.diagram.routing import Plan, Route

#: How near a block's centre must be to a wire, and the length of wire to leave on each side.
_REACH, _LEAD = GRID, 3 * GRID


def _nearest(route: Route, at: Point) -> tuple[float, Point, bool]:
    """How far the wire is, its point nearest to this one, and whether it runs right there."""
    found = []
    for a, b in pairwise(route.points):
        x, y = (min(max(at[i], min(a[i], b[i])), max(a[i], b[i])) for i in (0, 1))
        found.append((math.dist(at, (x, y)), (x, y), a[0] < b[0]))
    return min(found, key=lambda each: (each[0], not each[2]))


def wires_under(plan: Plan, block: Block) -> list[Port]:
    """The wires that a block would be put into: all that share the nearest stretch of a signal.

    None if it has no port or a wire of its own, or if two signals are equally near.
    """
    diagram = plan.diagram
    if not block.sources or any(block.sources) or block.name in diagram.wires().values():
        return []
    gaps = {
        port: _nearest(route, block.centre)[0]
        for port, route in plan.routes.items()
        if not diagram[port[0]].added and diagram[port[0]].kind != "input"
    }
    least = min(gaps.values(), default=math.inf)
    ports = [port for port, gap in gaps.items() if gap == least <= _REACH]
    return ports if len({plan.routes[port].source for port in ports}) == 1 else []


def spliced(diagram: Diagram, name: str, plan: Plan) -> Diagram:
    """With the block's first port in the wire under it, if there is one in ``plan``.

    Where the wire is too short, all that lies to the right moves over.
    """
    block = diagram[name]
    if not (ports := wires_under(plan, block)):
        return diagram
    route = plan.routes[ports[0]]
    _, (x, y), rightward = _nearest(route, block.centre)
    if rightward and route.points[0][0] <= x <= route.points[-1][0]:
        half = body(block).right - block.centre[0]
        start, end = route.points[0][0], min(plan.routes[port].points[-1][0] for port in ports)
        centre = max(min(x, end - _LEAD - half), start + _LEAD + half)
        beyond = [b.name for b in diagram if b.name != name and body(b).left >= end]
        diagram = edits.move(diagram, beyond, max(centre + half + _LEAD - end, 0), 0)
        block = replace(block, at=(centre, y - port_offset(block, 0)))
    diagram = edits.connect(diagram.having(settled(diagram, block, 0)), (name, 0), route.source)
    for port in ports:
        diagram = edits.connect(diagram, port, name)
    return diagram
