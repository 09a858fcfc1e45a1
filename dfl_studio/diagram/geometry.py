"""The sizes of blocks and the places of their ports, all on one grid."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from dfl_studio.diagram.formulas import WORD, spelled
from dfl_studio.diagram.model import Block, Diagram, Point
from dfl_studio.language.characters import is_greek

GRID = 10
PITCH = 20
#: The strip over a named block that holds its name.
LABEL = 20
#: No block is further than this from the origin, either way.
REACH = 50_000
_CHARACTER, _LINE, _MOST_LINES = 8, 22, 4
_CROWD = 30


class Rect(NamedTuple):
    left: int
    top: int
    right: int
    bottom: int

    def grown(self, by: int) -> "Rect":
        return Rect(self.left - by, self.top - by, self.right + by, self.bottom + by)

    def meets(self, other: "Rect") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


def around(rects: Iterable[Rect]) -> Rect:
    lefts, tops, rights, bottoms = zip(*(list(rects) or [Rect(0, 0, 0, 0)]), strict=True)
    return Rect(min(lefts), min(tops), max(rights), max(bottoms))


def snapped(x: float, y: float) -> Point:
    x, y = (min(max(value, -REACH), REACH) for value in (x, y))
    return round(x / GRID) * GRID, round(y / GRID) * GRID


def length(text: str) -> int:
    """In characters, once Greek names are letters."""
    return len(WORD.sub(lambda m: re.sub(r"^[A-Za-z]+", _letter, m[0]), text))


def _letter(match: re.Match[str]) -> str:
    return "x" if is_greek(match[0]) else match[0]


def caption(block: Block) -> list[str]:
    """The lines written in a gain, an expression or an input. A long formula ends in dots."""
    if block.kind not in ("gain", "expression"):
        return [block.label[:60]] if block.kind == "input" else []
    lines = [""]
    for piece in re.split(r"(?= [-+] )|(?<=\))(?=[*/])", spelled(block)[0][:600]):
        if lines[-1] and length(lines[-1] + piece) > _LINE:
            lines.append("")
        lines[-1] += piece
    most = 1 if block.kind == "gain" else _MOST_LINES
    shown = [line.strip() if length(line) < 2 * _LINE else line[:_LINE] + "…" for line in lines]
    return [*shown[: most - 1], shown[most - 1] + " …"] if len(shown) > most else shown


def port_room(block: Block) -> int:
    """The width of the strip that names an expression's ports, where there are several."""
    names = spelled(block)[1]
    return 6 + 7 * min(max(map(length, names)), 8) if len(names) > 1 else 0


def body(block: Block) -> Rect:
    lines = caption(block)
    width = _CHARACTER * max(map(length, lines), default=0) + 12 + port_room(block)
    width = int(width * 1.5) if block.kind == "gain" else width
    across = max(2, math.ceil(width / PITCH)) * GRID
    down = max(2, len(block.sources), len(lines)) * GRID
    x, y = block.centre
    return Rect(x - across, y - down, x + across, y + down)


def footprint(block: Block, rect: Rect) -> Rect:
    """The body with the name over it."""
    return rect._replace(top=rect.top - LABEL) if block.defined else rect


def port_offset(block: Block, port: int) -> int:
    return port * PITCH - (len(block.sources) - 1) * GRID


def inlet(block: Block, rect: Rect, port: int) -> Point:
    return rect.left, block.centre[1] + port_offset(block, port)


def outlet(block: Block, rect: Rect) -> Point:
    return rect.right, block.centre[1]


def is_crowded(diagram: Diagram) -> bool:
    """Whether long wires would hide the blocks, so that signals go by name instead."""
    return sum(len(b.sources) for b in diagram if not b.added and b.kind != "input") > _CROWD


def tag_width(label: str) -> int:
    return math.ceil((_CHARACTER * min(length(label), 12) + 8) / GRID) * GRID
