"""Automatic drawings are tidy."""

from itertools import combinations, pairwise
from random import Random

import pytest

from dfl_studio.assets import resource
from dfl_studio.diagram import edits
from dfl_studio.diagram.equations import equations
from dfl_studio.diagram.geometry import inlet, outlet
from dfl_studio.diagram.layout import room, settled
from dfl_studio.diagram.routing import plan
from dfl_studio.diagram.sheet import read_sheet
from dfl_studio.diagram.splicing import spliced
from dfl_studio.errors import InputError

GALLERY = sorted(resource("gallery").glob("*.dfl"))


def steps(route):
    """The wire as unit steps of the grid."""
    for (x0, y0), (x1, y1) in map(sorted, pairwise(route.points)):
        assert x0 == x1 or y0 == y1
        yield from pairwise((x, y) for x in range(x0, x1 + 1, 10) for y in range(y0, y1 + 1, 10))


@pytest.mark.parametrize("path", GALLERY, ids=lambda path: path.stem)
def test_nothing_covers_anything_else(path):
    drawn = plan(read_sheet(path.read_text(encoding="utf-8")).diagram)
    rooms = [room(block) for block in drawn.diagram]
    tags = [route.tag for route in drawn.routes.values() if route.tag]
    assert not any(one.meets(other) for one, other in combinations(rooms + tags, 2))
    assert drawn.routes.keys() == drawn.diagram.wires().keys()
    signals = {}
    for route in drawn.routes.values():
        for step in steps(route):
            assert signals.setdefault(step, route.source) == route.source
            for x, y in step:
                assert not any(r.left < x < r.right and r.top < y < r.bottom for r in rooms)


def test_a_chain_of_integrators_is_one_straight_line():
    diagram = read_sheet("x' = v\nv' = a\na' = u").diagram
    xs, ys = zip(*(diagram[name].at for name in "uavx"), strict=True)
    assert list(xs) == sorted(set(xs)) and len(set(ys)) == 1


def test_a_typed_block_finds_room_among_saved_ones():
    diagram = read_sheet("x' = u\ny' = u\nlayout: u (0, 0), x (80, 0)").diagram
    assert (diagram["u"].at, diagram["x"].at) == ((0, 0), (80, 0))
    assert not any(room(one).meets(room(other)) for one, other in combinations(diagram, 2))


def test_a_system_too_large_to_draw_says_so():
    with pytest.raises(InputError, match="too many to draw"):
        read_sheet("\n".join(f"x{n}' = u*x{n}" for n in range(1, 250)))


def test_no_wire_touches_a_port_that_is_not_its_own():
    draw = Random(14)
    for path in GALLERY[:12]:
        diagram = read_sheet(path.read_text(encoding="utf-8")).diagram
        points = [point for r in plan(diagram).routes.values() for point, _ in steps(r)]
        for at in draw.sample(points, 3):
            diagram, name = edits.add(diagram, draw.choice(["gain", "sum"]), at)
            diagram = diagram.having(settled(diagram, diagram[name], 0))
        drawn = plan(diagram)
        ports = {outlet(b, drawn.bodies[b.name]) for b in diagram}
        ports |= {inlet(b, drawn.bodies[b.name], n) for b in diagram for n in range(len(b.sources))}
        for route in drawn.routes.values():
            touched = ports & {point for step in steps(route) for point in step}
            assert touched <= {route.points[0], route.points[-1]}


@pytest.mark.parametrize(
    ("at", "rates"),
    [((40, 0), ["2*u", "2*u"]), ((170, 100), ["u", "2*u"]), ((40, 60), ["u", "u"])],
    ids=["trunk", "branch", "beside"],
)
def test_a_block_goes_into_every_wire_under_it(at, rates):
    diagram = read_sheet("x' = u\ny' = u\nlayout: u (0, 0), x (200, 0), y (200, 100)").diagram
    added, name = edits.add(diagram, "gain", at)
    joined = spliced(added, name, plan(diagram))
    assert [equations(joined)[state] for state in "xy"] == rates
