"""The kinds of objects and arrows, and how the window, the pictures and TikZ all show them.

Kinds differ in line, shape or mark as well as in colour. The hues are Okabe and Ito's, made lighter
or darker until they stay apart for colour-blind viewers on either ground.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, NamedTuple

from dfl_studio.search.events import Pruned


class NodeKind(IntEnum):
    """In the order of drawing."""

    PRUNED = 0
    FRONTIER = 1
    EXPANDED = 2
    BASE = 3
    GOAL = 4


class ArrowKind(IntEnum):
    """In the order of drawing. Those before ``TIE`` have fallen, each for its own reason."""

    PAST_LIMIT = 0
    DEARER = 1
    #: By the bound.
    PRUNED = 2
    #: A forbidden channel, or an arrow that the argument for forced arrows excludes.
    RULED_OUT = 3
    LID_RISES = 4
    TIE = 5
    FRONTIER = 6
    EXPLORED = 7
    BY_HAND = 8
    OPTIMAL = 9


class Colour(NamedTuple):
    name: str
    light: str
    dark: str


BEST = Colour("best", "#006b45", "#5fe3a1")
#: An arrow is pruned when it costs too much, and barred when a rule forbids it.
PRUNED = Colour("pruned", "#d55e00", "#ff7f2a")
BARRED = Colour("barred", "#9c2a8a", "#f78fd8")
WAITING = Colour("waiting", "#1f8fe0", "#2f98ff")
PLAIN = Colour("plain", "#7d8590", "#8f8f8a")
INK = Colour("ink", "#1b2129", "#ffffff")


@dataclass(frozen=True)
class ArrowLook:
    words: str
    colour: Colour
    #: In sixteenths of a line of text, and the dashes in widths.
    width: float
    dashes: tuple[float, ...] = ()
    #: The sign of its reason for falling, in Unicode and in LaTeX.
    mark: str = ""
    tex: str = ""


@dataclass(frozen=True)
class NodeLook:
    words: str
    colour: Colour
    shape: Literal["square", "round", "pointed"]
    #: How much of the colour fills it. Text on a full one has the colour of the paper.
    fill: float = 0
    dashes: tuple[float, ...] = ()


_DOTS = (1.5, 1.2)
#: In the order of the key.
ARROWS = {
    ArrowKind.OPTIMAL: ArrowLook("optimal", BEST, 3.6),
    ArrowKind.EXPLORED: ArrowLook("explored", PLAIN, 1.6),
    ArrowKind.FRONTIER: ArrowLook("frontier", WAITING, 1.6, (5, 2)),
    ArrowKind.TIE: ArrowLook("tie", PLAIN, 1.2, (7, 2.5, 1.5, 2.5)),
    ArrowKind.BY_HAND: ArrowLook("by hand", INK, 2.2, (6, 1.5)),
    ArrowKind.PRUNED: ArrowLook(
        "so far + to come cannot beat the best", PRUNED, 1.8, _DOTS, "≥", r"\geq"
    ),
    ArrowKind.DEARER: ArrowLook("dearer route", PRUNED, 1.8, _DOTS, "$", r"\$"),
    ArrowKind.PAST_LIMIT: ArrowLook(
        "so far + to come is past the limit", PRUNED, 1.8, _DOTS, "⊣", r"\dashv"
    ),
    ArrowKind.LID_RISES: ArrowLook("LID rises", BARRED, 1.8, _DOTS, "↑", r"\uparrow"),
    ArrowKind.RULED_OUT: ArrowLook(
        "forbidden, or in no least answer", BARRED, 1.8, _DOTS, "×", r"\times"
    ),
}
NODES = {
    NodeKind.BASE: NodeLook("base", INK, "square", 1),
    NodeKind.GOAL: NodeLook("goal", BEST, "pointed", 1),
    NodeKind.EXPANDED: NodeLook("expanded", PLAIN, "round", 0.25),
    NodeKind.FRONTIER: NodeLook("waiting", WAITING, "round"),
    NodeKind.PRUNED: NodeLook("dropped", PLAIN, "round", 0, (1.5, 1.5)),
}
_FALLS = {"bound": ArrowKind.PRUNED, "loss": ArrowKind.DEARER, "limit": ArrowKind.PAST_LIMIT}


def fall_of(pruned: Pruned) -> ArrowKind:
    barred = ArrowKind.LID_RISES if pruned.detail.startswith("LID") else ArrowKind.RULED_OUT
    return _FALLS.get(pruned.reason, barred)
