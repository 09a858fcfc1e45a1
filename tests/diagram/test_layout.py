"""Automatic drawings are tidy."""

from itertools import combinations, pairwise

import pytest

from dfl_studio.assets import resource
from dfl_studio.diagram.layout import room
from dfl_studio.diagram.routing import plan
from dfl_studio.diagram.sheet import read_sheet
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
