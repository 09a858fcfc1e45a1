"""The graph's kinds stay apart for colour-blind viewers, and with no colour at all."""

from itertools import combinations

import numpy as np
import pytest

from dfl_studio.painting.theme import DARK, LIGHT
from dfl_studio.replay.looks import ARROWS, NODES, ArrowKind, NodeKind

#: Machado, Oliveira and Fernandes's matrices on linear RGB, at full severity, to three places.
VISION = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def seen(colour, vision):
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return XYZ @ (VISION[vision] @ linear).clip(0, 1) / XYZ.sum(axis=1)


def lab(xyz):
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISION)
@pytest.mark.parametrize(("ground", "theme"), [("light", LIGHT), ("dark", DARK)])
def test_colours_stand_apart_and_out_from_the_paper(vision, ground, theme):
    colours = {getattr(look.colour, ground) for look in (*ARROWS.values(), *NODES.values())}
    for a, b in combinations(colours, 2):
        assert np.linalg.norm(lab(seen(a, vision)) - lab(seen(b, vision))) > 20, (a, b)
    for colour in colours:
        low, high = sorted(seen(each, vision)[1] + 0.05 for each in (colour, theme.paper))
        assert high / low >= 3, colour  # WCAG's contrast for graphics.


def test_every_kind_differs_without_colour():
    assert len({(a.width, a.dashes, a.mark) for a in ARROWS.values()}) == len(ArrowKind)
    assert len({(n.shape, n.fill, n.dashes) for n in NODES.values()}) == len(NodeKind)
    assert all(bool(look.mark) == (kind < ArrowKind.TIE) for kind, look in ARROWS.items())
