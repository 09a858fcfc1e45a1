"""Right-angled paths for wires, around blocks and clear of other signals."""

from collections import defaultdict
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import pairwise

from dfl_studio.diagram.geometry import (
    GRID,
    Rect,
    around,
    body,
    footprint,
    inlet,
    is_crowded,
    outlet,
    tag_width,
)
from dfl_studio.diagram.model import ADDED, Block, Diagram, Point, Port, is_signal

_BEND, _CROSSING, _OVERLAP, _BLOCKED = 3, 4, 60, 200
_FAR = 200
# Lanes tried beside each end of a wire, and on each side of them for a detour.
_TURNS, _DETOURS = 7, 12
#: The most points visited in looking for a way past other ports.
_MOST_POINTS = 3_000
#: The most that a step of that way costs. It would rather cross a name than touch a port.
_SQUEEZE = 25


@dataclass(frozen=True)
class Route:
    source: str
    points: tuple[Point, ...]
    #: Where the signal's name stands, if the wire is only a stub from there.
    tag: Rect | None = None


@dataclass(frozen=True)
class Plan:
    """Where everything in a diagram is drawn."""

    diagram: Diagram
    bodies: dict[str, Rect]
    routes: dict[Port, Route]
    #: Where a signal branches.
    junctions: list[Point]

    def extent(self, blocks: list[Block]) -> Rect:
        """Around the blocks, with their names, their tags and the wires among them."""
        names = {block.name for block in blocks}
        rects = [footprint(block, self.bodies[block.name]) for block in blocks]
        for (name, _), route in self.routes.items():
            if name in names and route.tag:
                rects.append(route.tag)
            elif name in names and route.source in names:
                rects += [Rect(x, y, x, y) for x, y in route.points]
        return around(rects)


def elbow(start: Point, end: Point) -> tuple[Point, ...]:
    """A path that avoids nothing, for a wire that is being dragged."""
    (x0, y0), (x1, y1) = start, end
    if x1 - x0 >= 2 * GRID:
        return start, ((x0 + x1) // 2, y0), ((x0 + x1) // 2, y1), end
    y = (y0 + y1) // 2 if abs(y1 - y0) > 6 * GRID else max(y0, y1) + 4 * GRID
    out, back = x0 + 2 * GRID, x1 - 2 * GRID
    return start, (out, y0), (out, y), (back, y), (back, y1), end


def plan(diagram: Diagram) -> Plan:
    bodies = {block.name: body(block) for block in diagram}
    board = _Board(around(bodies.values()))
    crowded = is_crowded(diagram)
    routes: dict[Port, Route] = {}
    ends: dict[Port, tuple[Point, Point]] = {}
    used = set(diagram.wires().values())
    for block in diagram:
        board.block(footprint(block, bodies[block.name]))
        x, y = outlet(block, bodies[block.name])
        board.take(block.name, ((x, y), (x + GRID, y)))
        board.guard((x, y), 0 if block.name in used else 2)
        for n, name in enumerate(block.sources):
            x, y = end = inlet(block, bodies[block.name], n)
            board.take(name or "", ((x - GRID, y), end))
            board.spare((x - GRID, y))
            board.guard(end, -1 if name else -2)
            if name is None:
                continue
            # What a precompensator reads from the plant always comes by name.
            tagged = block.added and not name.startswith(ADDED)
            if not tagged:
                start = outlet(diagram[name], bodies[name])
                far = x - start[0] < 2 * GRID or x - start[0] + abs(y - start[1]) > _FAR
                tagged = crowded and far and is_signal(name) and not diagram[name].added
            if tagged:
                tag = Rect(x - GRID - tag_width(name), y - 8, x - GRID, y + 8)
                routes[block.name, n] = Route(name, ((tag.right, y), end), tag)
                board.block(tag._replace(top=y, bottom=y))
            else:
                ends[block.name, n] = start, end
    for port in sorted(ends, key=lambda port: _difficulty(*ends[port])):
        name = str(diagram[port[0]].sources[port[1]])
        routes[port] = Route(name, board.route(name, *ends[port]))
    return Plan(diagram, bodies, routes, _junctions([r for r in routes.values() if not r.tag]))


def _difficulty(start: Point, end: Point) -> tuple[bool, bool, int]:
    return end[0] <= start[0], end[1] != start[1], abs(end[0] - start[0]) + abs(end[1] - start[1])


def _junctions(routes: list[Route]) -> list[Point]:
    segments: dict[str, list[list[Point]]] = defaultdict(list)
    for route in routes:
        segments[route.source] += [sorted(pair) for pair in pairwise(route.points)]
    found = []
    for source, (x, y) in {(r.source, point) for r in routes for point in r.points[1:-1]}:
        through = [(a, b) for a, b in segments[source] if a[0] <= x <= b[0] and a[1] <= y <= b[1]]
        ends = [end for segment in through for end in segment if end != (x, y)]
        if len({(i < x, i > x, j < y, j > y) for i, j in ends}) > 2:
            found.append((x, y))
    return sorted(found)


class _Board:
    """The grid's lines as bit masks, so that a segment is costed in a few operations.

    A line is (0, y) for a row or (1, x) for a column.
    """

    def __init__(self, extent: Rect) -> None:
        self._origin = min(extent.left, extent.top) - 4 * _DETOURS * GRID
        self._blocked: dict[tuple[int, int], int] = defaultdict(int)
        self._along: dict[tuple[int, int], int] = defaultdict(int)
        self._across: dict[tuple[int, int], int] = defaultdict(int)
        self._own: dict[tuple[str, int, int], int] = defaultdict(int)
        #: The points where a wire would seem to be joined to a port, with those ports.
        self._guarded: dict[Point, set[Point]] = defaultdict(set)

    def _mask(self, low: int, high: int) -> int:
        return ((2 << (high - low) // GRID) - 1) << (low - self._origin) // GRID

    def block(self, rect: Rect) -> None:
        for y in range(rect.top, rect.bottom + 1, GRID):
            self._blocked[0, y] |= self._mask(rect.left, rect.right)
        for x in range(rect.left, rect.right + 1, GRID):
            self._blocked[1, x] |= self._mask(rect.top, rect.bottom)

    def spare(self, point: Point) -> None:
        """Keep upright wires off this point, where an arrowhead is."""
        self._blocked[1, point[0]] |= self._mask(point[1], point[1])

    def guard(self, port: Point, cells: int) -> None:
        """Keep all other wires off a port, and so many cells to its right."""
        for n in range(min(cells, 0), max(cells, 0) + 1):
            self._guarded[port[0] + n * GRID, port[1]].add(port)

    def _is_foreign(self, point: Point, start: Point, end: Point) -> bool:
        """A wire cannot help the cell beside each of its own ends."""
        if (ports := self._guarded.get(point)) is None or not ports.isdisjoint((start, end)):
            return False
        return point not in ((start[0] + GRID, start[1]), (end[0] - GRID, end[1]))

    def _fouls(self, points: tuple[Point, ...]) -> bool:
        return any(
            self._is_foreign((x, y), points[0], points[-1])
            for (x0, y0), (x1, y1) in map(sorted, pairwise(points))
            for x in range(x0, x1 + 1, GRID)
            for y in range(y0, y1 + 1, GRID)
        )

    def _wind(self, net: str, start: Point, end: Point) -> tuple[Point, ...] | None:
        """A* over the grid, for where no path of a few bends misses the other ports."""
        first, last = (start[0] + GRID, start[1]), (end[0] - GRID, end[1])
        waiting: list[tuple[int, int, Point, int, tuple[Point, ...]]] = [(0, 0, first, 0, (start,))]
        seen = {(point, axis) for point in (start, end) for axis in (0, 1)}
        while waiting and len(seen) < _MOST_POINTS:
            _, cost, here, heading, corners = heappop(waiting)
            if here == last:
                return (*corners, here, end)
            if (here, heading) in seen:
                continue
            seen.add((here, heading))
            for axis, dx, dy in ((0, GRID, 0), (0, -GRID, 0), (1, 0, GRID), (1, 0, -GRID)):
                x, y = to = here[0] + dx, here[1] + dy
                if (to, axis) in seen or min(to) < self._origin or self._is_foreign(to, start, end):
                    continue
                step = 1 if to == last else self._cost(net, axis, to[1 - axis], to[axis], to[axis])
                paid = cost + min(max(step, 1), _SQUEEZE) + _BEND * (axis != heading)
                # More than the distance: a good path soon matters more than the best.
                hope = 4 * (abs(x - last[0]) + abs(y - last[1])) // GRID
                turned = corners if axis == heading else (*corners, here)
                heappush(waiting, (paid + hope, paid, to, axis, turned))
        return None

    def take(self, net: str, points: tuple[Point, ...]) -> None:
        for a, b in pairwise(points):
            axis = int(a[1] != b[1])
            low, high = sorted((a[axis], b[axis]))
            self._along[axis, a[1 - axis]] |= self._mask(low, high)
            self._own[net, axis, a[1 - axis]] |= self._mask(low, high)
            spot = self._mask(a[1 - axis], a[1 - axis])
            for line in range(low, high + 1, GRID):
                self._across[1 - axis, line] |= spot

    def _cost(self, net: str, axis: int, line: int, a: int, b: int) -> int:
        cells = self._mask(min(a, b), max(a, b)) & ~self._own.get((net, axis, line), 0)
        return (
            cells.bit_count()
            + _CROSSING * (cells & self._across.get((axis, line), 0)).bit_count()
            + _OVERLAP * (cells & self._along.get((axis, line), 0)).bit_count()
            + _BLOCKED * (cells & self._blocked.get((axis, line), 0)).bit_count()
        )

    def route(self, net: str, start: Point, end: Point) -> tuple[Point, ...]:
        (x0, y0), (x1, y1) = start, end
        outs = {x0 + GRID * n: 0 for n in (*range(2, _TURNS), 1)}
        ins = {x1 - GRID * n: 0 for n in range(2, _TURNS + 2)}
        turns = [x for x in {**ins, **outs} if x0 < x < x1]
        outs = {x: self._cost(net, 0, y0, x0, x) for x in {*turns, *outs}}
        ins = {x: self._cost(net, 0, y1, x, x1) for x in {*turns, *ins}}
        options: list[tuple[int, tuple[Point, ...]]] = []
        for x in turns:
            turn = 2 * _BEND + self._cost(net, 1, x, y0, y1) if y0 != y1 else 0
            snug = _BEND * (x in (x0 + GRID, x1 - GRID))
            options.append((outs[x] + turn + snug + ins[x], (start, (x, y0), (x, y1), end)))
        direct = (x1 - x0 + abs(y1 - y0)) // GRID + _OVERLAP
        if not options or min(options)[0] >= direct:
            lanes = {y + GRID * n for y in (y0, y1) for n in range(-_DETOURS, _DETOURS + 1)}
            near_start = range(x0 + GRID, x0 + _TURNS * GRID, GRID)
            near_end = range(x1 - 2 * GRID, x1 - (_TURNS + 2) * GRID, -GRID)
            leaving = {**outs, x0 + GRID: outs[x0 + GRID] + _BEND}
            for y in lanes:
                out, a = min((leaving[x] + self._cost(net, 1, x, y0, y), x) for x in near_start)
                back, b = min((ins[x] + self._cost(net, 1, x, y, y1), x) for x in near_end)
                cost = out + back + self._cost(net, 0, y, a, b) + 4 * _BEND
                options.append((cost, (start, (a, y0), (a, y), (b, y), (b, y1), end)))
        points = min(options)[1]
        if self._fouls(points):
            points = self._wind(net, start, end) or points
        points = _without_straight_corners(points)
        self.take(net, points)
        return points


def _without_straight_corners(points: tuple[Point, ...]) -> tuple[Point, ...]:
    kept: list[Point] = []
    for point in points:
        if len(kept) > 1 and any(kept[-2][i] == kept[-1][i] == point[i] for i in (0, 1)):
            kept.pop()
        kept.append(point)
    return tuple(kept)
