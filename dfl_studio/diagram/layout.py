"""Places for blocks: signals flow from left to right, and only feedback runs backwards."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import accumulate, pairwise
from statistics import fmean, median_low

import networkx as nx

from dfl_studio.diagram.equations import looped
from dfl_studio.diagram.geometry import (
    GRID,
    Rect,
    around,
    body,
    footprint,
    is_crowded,
    port_offset,
    snapped,
    tag_width,
)
from dfl_studio.diagram.model import Block, Diagram, Point, Port, is_signal

_GAP, _SWEEPS = 20, 4


def room(block: Block) -> Rect:
    return footprint(block, body(block))


def connected(diagram: Diagram) -> list[list[str]]:
    """The parts that no wire joins, in the diagram's order."""
    graph = nx.Graph([(s, name) for (name, _), s in diagram.wires().items() if s in diagram])
    graph.add_nodes_from(diagram.blocks)
    order = {name: n for n, name in enumerate(diagram.blocks)}
    parts = [sorted(part, key=order.__getitem__) for part in nx.connected_components(graph)]
    return sorted(parts, key=lambda part: order[part[0]])


def tidied(diagram: Diagram, tags: bool = False) -> Diagram:
    """Every block placed afresh, with parts that no wire joins one under another.

    ``tags`` leaves room for a tag at each loose port.
    """
    diagram = diagram.having(*(replace(block, at=None) for block in diagram))
    forward, crowded = _forward(diagram), is_crowded(diagram)
    parts = []
    for names in connected(_unhooked(diagram) if crowded else diagram):
        wires = {p: source for p, source in forward.items() if source in names and p[0] in names}
        places = _Layers(diagram, names, wires, crowded).places(tags)
        parts.append([replace(diagram[name], at=places[name]) for name in names])
    x = 0
    for column in _paged(diagram, parts, forward) if crowded else [parts]:
        top, right = 0, x
        for part in column:
            box = _extent(part, crowded)
            dx, dy = x - box.left, top - box.top
            diagram = diagram.having(*(shifted(block, dx, dy) for block in part))
            top, right = box.bottom + dy + 2 * _GAP, max(right, box.right + dx)
        x = right + 2 * _GAP
    return diagram


def shifted(block: Block, dx: int, dy: int) -> Block:
    return replace(block, at=snapped(block.centre[0] + dx, block.centre[1] + dy))


def _unhooked(diagram: Diagram) -> Diagram:
    """Without the wires from named signals into formulas, so that each equation stands alone."""
    return diagram.having(
        *(
            replace(block, sources=tuple(None if is_signal(s) else s for s in block.sources))
            for block in diagram
            if block.algebraic
        )
    )


def _extent(part: list[Block], tags: bool) -> Rect:
    box = around(map(room, part))
    widths = (tag_width(s) + GRID for block in part for s in block.sources if s and is_signal(s))
    return box._replace(left=box.left - tags * max(widths, default=0))


def _paged(
    diagram: Diagram, parts: list[list[Block]], forward: dict[Port, str]
) -> list[list[list[Block]]]:
    """The inputs, then the equations in the order that signals reach them, in columns."""
    graph = nx.DiGraph([(source, name) for (name, _), source in forward.items()])
    graph.add_nodes_from(diagram.blocks)
    stage = {name: n for n, names in enumerate(nx.topological_generations(graph)) for name in names}
    inputs = [part for part in parts if any(block.kind == "input" for block in part)]
    rest = [part for part in parts if part not in inputs]
    rest.sort(key=lambda part: min((stage[b.name] for b in part if b.defined), default=0))
    boxes = [_extent(part, True).grown(_GAP) for part in rest]
    area = sum((box.right - box.left) * (box.bottom - box.top) for box in boxes)
    total = sum(box.bottom - box.top for box in boxes)
    height = total / max(1, round(total / math.sqrt(area or 1)))
    columns: dict[int, list[list[Block]]] = defaultdict(list)
    top = 0
    for part, box in zip(rest, boxes, strict=True):
        columns[int((top + (box.bottom - box.top) / 2) // height)].append(part)
        top += box.bottom - box.top
    return [inputs, *columns.values()]


def placed(diagram: Diagram) -> Diagram:
    """Blocks that have a place keep it. The others go beside a block they are wired to."""
    if not any(block.at for block in diagram):
        return tidied(diagram)
    waiting = [block.name for block in diagram if not block.at]
    wires = diagram.wires()
    while waiting:
        links = [(s, b, -1) for (b, _), s in wires.items() if s in waiting and diagram[b].at]
        links += [(b, s, 1) for (b, _), s in wires.items() if b in waiting and diagram[s].at]
        if links:
            name, neighbour, side = links[0]
            near, own = body(diagram[neighbour]), body(diagram[name])
            x = (near.right if side > 0 else near.left) + side * (own.right + 2 * _GAP)
            wish = x, diagram[neighbour].centre[1]
        else:
            box = around(room(block) for block in diagram if block.at)
            name, wish = waiting[0], (box.left + _GAP, box.bottom + 3 * _GAP)
        diagram = diagram.having(settled(diagram, replace(diagram[name], at=wish)))
        waiting.remove(name)
    return diagram


def settled(diagram: Diagram, block: Block, gap: int = GRID) -> Block:
    """The block, moved down until it covers no other, and a wire can turn between their ports."""
    own = room(block).grown(gap)
    own = own._replace(left=room(block).left - 2 * GRID, right=room(block).right + 2 * GRID)
    drop = 0
    for other in sorted(
        (room(b) for b in diagram if b.at and b.name != block.name), key=lambda r: r.top
    ):
        if other.meets(own._replace(top=own.top + drop, bottom=own.bottom + drop)):
            drop = other.bottom - own.top + GRID
    return replace(block, at=snapped(block.centre[0], block.centre[1] + drop))


def _forward(diagram: Diagram) -> dict[Port, str]:
    """The wires that can run left to right. Each cycle is cut behind an integrator."""
    cut = looped(diagram)
    wires = {port: source for port, source in diagram.wires().items() if port not in cut}
    graph = nx.DiGraph([(source, name) for (name, _), source in wires.items()])
    graph.add_nodes_from(diagram.blocks)
    inputs = diagram.names("input")
    depth: dict[str, int] = defaultdict(int)
    if inputs:
        cost = lambda _, name, __: int(not diagram[name].algebraic)  # noqa: E731
        depth |= nx.multi_source_dijkstra_path_length(graph, inputs, weight=cost)
    parts = nx.strongly_connected_components(graph)
    part = {name: n for n, names in enumerate(parts) for name in names}
    direct = nx.DiGraph([(s, name) for s, name in graph.edges if diagram[s].algebraic])
    direct.add_nodes_from(diagram.blocks)

    def feeds_back(source: str, name: str) -> bool:
        if diagram[source].algebraic or part[source] != part[name]:
            return False
        ends = (n for n in {name, *nx.descendants(direct, name)} if not diagram[n].algebraic)
        return any(part[end] == part[source] and depth[end] <= depth[source] for end in ends)

    return {port: source for port, source in wires.items() if not feeds_back(source, port[0])}


class _Layers:
    """Sugiyama's method for one connected part. A long wire holds a lane in each column."""

    def __init__(
        self, diagram: Diagram, names: list[str], wires: dict[Port, str], crowded: bool
    ) -> None:
        self._diagram, self._crowded = diagram, crowded
        self._rooms = {name: room(diagram[name]) for name in names}
        column = self._ranks(names, wires)
        #: For each node, its neighbours on that side and the height over each that is straight.
        self._left: dict[str, list[tuple[str, int]]] = defaultdict(list)
        self._right: dict[str, list[tuple[str, int]]] = defaultdict(list)
        for (name, port), source in wires.items():
            lanes = {f"{source} {n}": n for n in range(column[source] + 1, column[name])}
            column |= lanes
            for one, other in pairwise([source, *lanes, name]):
                offset = port_offset(diagram[name], port) if other == name else 0
                if (other, offset) not in self._right[one]:
                    self._right[one].append((other, offset))
                    self._left[other].append((one, -offset))
        ranks = sorted(set(column.values()))
        self._columns = [[n for n in column if column[n] == rank] for rank in ranks]
        self._y = {n: 60 * row for nodes in self._columns for row, n in enumerate(nodes)}

    def _ranks(self, names: list[str], wires: dict[Port, str]) -> dict[str, int]:
        graph = nx.DiGraph()
        graph.add_nodes_from(names)
        graph.add_edges_from((source, name) for (name, _), source in wires.items())
        order = list(nx.topological_sort(graph))
        rank: dict[str, int] = {}
        for name in order:
            first = int(self._diagram[name].kind != "input")
            rank[name] = max((rank[source] + 1 for source in graph.pred[name]), default=first)
        for name in reversed(order):
            if self._diagram[name].algebraic and graph.succ[name]:
                rank[name] = min(rank[target] for target in graph.succ[name]) - 1
        return {name: rank[name] for name in names}

    def places(self, tags: bool) -> dict[str, Point]:
        for sweep in range(_SWEEPS):
            for nodes in reversed(self._columns):
                self._align(nodes, self._right, False)
            for nodes in self._columns:
                self._align(nodes, self._left, sweep == _SWEEPS - 1)
        # A plain chain comes level with the port that it ends at.
        chains = {
            name: self._right[name]
            if len(self._right[name]) == 1 and len(self._left[name]) < 2
            else [(name, 0)]
            for name in self._y
        }
        for nodes in reversed(self._columns[1:]):
            self._align(nodes, chains, True)
        self._align(self._columns[0], self._right, True)
        places: dict[str, Point] = {}
        x = 0
        for nodes in self._columns:
            blocks = [self._diagram[name] for name in nodes if name in self._rooms]
            half = max((self._rooms[block.name].right for block in blocks), default=0)
            x += 3 * GRID * (tags and any(None in block.sources for block in blocks))
            x += self._channel(blocks) + half if places else half
            places |= {block.name: (x, self._y[block.name]) for block in blocks}
            x += half
        return places

    def _channel(self, blocks: list[Block]) -> int:
        """The width left of a column, for the wires that turn there and for tags."""
        sources = {source for block in blocks for source in block.sources if source}
        if all(len(b.sources) == 1 and not b.algebraic for b in blocks):
            return 4 * GRID
        labels = [self._diagram[s].label for s in sources if self._crowded and is_signal(s)]
        return max(map(tag_width, labels), default=0) + GRID * (3 + min(len(sources), 6))

    def _align(self, nodes: list[str], side: dict[str, list[tuple[str, int]]], last: bool) -> None:
        """Order a column by its neighbours, and bring each node as near them as the rest allow."""
        middle = median_low if last else fmean
        ties = {n: side[n] or self._right[n] or self._left[n] or [(n, 0)] for n in nodes}
        wish = {n: middle([self._y[m] + d for m, d in ties[n]]) for n in nodes}
        nodes.sort(key=wish.__getitem__)
        rooms = [self._rooms.get(name, Rect(0, 0, 0, 0)) for name in nodes]
        steps = (above.bottom - below.top + _GAP for above, below in pairwise(rooms))
        offsets = list(accumulate(steps, initial=0))
        pools: list[list[float]] = []  # Isotonic regression, by pooling adjacent violators.
        for name, offset in zip(nodes, offsets, strict=True):
            pools.append([wish[name] - offset])
            while len(pools) > 1 and middle(pools[-2]) > middle(pools[-1]):
                pools[-2:] = [pools[-2] + pools[-1]]
        levels = [round(middle(pool) / GRID) * GRID for pool in pools for _ in pool]
        self._y |= {n: y + d for n, y, d in zip(nodes, levels, offsets, strict=True)}
