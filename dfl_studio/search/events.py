"""What a search reports as it goes.

Events are plain data. Objects are named by integers, and arrows point from an extension
(``source``) to its base (``target``). An object is `Found` before any other event names it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

#: Why an arrow fell: it cannot beat the best answer (``bound``), it breaks the strategy's
#: restriction, it passes a limit, or another arrow reaches its source at a lower ``loss``.
PruneReason = Literal["bound", "restriction", "limit", "loss"]
#: Why a search ended. Only ``solved`` says that nothing searched can beat the goals.
Outcome = Literal["solved", "exhausted", "order limit", "object limit", "time limit", "stopped"]


@dataclass(frozen=True)
class Found:
    """A new object, ``order`` primitive arrows from the base."""

    node: int
    order: int
    loss: float
    #: The strategy's estimate of the loss still to come.
    estimate: float
    #: Numbers to show on the node. Extension systems give ``lid`` and ``bound``.
    facts: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Linked:
    """A primitive arrow. It is a ``tie`` when its source was already reached at the same loss."""

    source: int
    target: int
    #: For extension systems, the output extended along, in ``.dfl`` syntax.
    label: str
    loss: float
    tie: bool = False
    #: What to call it, where that is known. ``label`` is in the coordinates of one route, and a
    #: write-up may replace it; this stays. It is for show, and no part of the arrow's identity.
    name: str = field(default="", compare=False)


@dataclass(frozen=True)
class Expanded:
    """The search starts on the arrows into ``node``, or returns for a dearer ``batch`` of them."""

    node: int
    batch: str = ""


@dataclass(frozen=True)
class Pruned:
    """An arrow, already `Linked`, that the search will not build on."""

    source: int
    target: int
    reason: PruneReason
    #: One sentence for a person.
    detail: str


@dataclass(frozen=True)
class Goal:
    """A goal at least as good as any before it. ``path`` runs from the start to ``node``."""

    node: int
    loss: float
    path: tuple[int, ...]


@dataclass(frozen=True)
class Finished:
    """The last event. ``paths`` lead to the best goals found, the preferred one first."""

    outcome: Outcome
    paths: tuple[tuple[int, ...], ...]
    #: No goal among the arrows searched has a lower loss, if the estimate is a lower bound.
    reached: float
    objects: int


Event = Found | Linked | Expanded | Pruned | Goal | Finished
