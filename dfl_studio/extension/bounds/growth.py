"""The growth bound: L ≥ (dim closure(Δ_k) − dim Δ_k) / (m − 1), for each k.

An arrow leaves m − 1 input directions unprolonged, so Δ′_(k+1) holds Δ_k and is at most m − 1
dimensions larger. The goal's E_(k+L) is involutive, so it holds the closure of Δ_k. That adds
at least LID directions, which makes LID/(m − 1) a bound.
"""

from math import ceil

from dfl_studio.extension.bounds.entry import Bound
from dfl_studio.extension.finding import PAPER, Witness
from dfl_studio.extension.subject import Subject
from dfl_studio.geometry.budget import attempt
from dfl_studio.geometry.invariants.structure import Structure

_SECONDS = 3


def _growth(parts: list[Structure]) -> tuple[int, Witness]:
    """The closures of independent subsystems add. A level that goes unexamined only weakens it."""
    states = sum(part.chart.dimension for part in parts)
    spare = sum(part.growth(1) for part in parts) - 1
    best, witness = 0, dict.fromkeys(("level", "dimension", "closure", "unprolonged"), 0)
    defective = [part for part in parts if not part.involutive]
    with attempt(_SECONDS):
        for level in range(1, max((part.depth for part in defective), default=0)):
            dimension = sum(part.dimension(level) for part in parts)
            if spare < 1 or ceil((states - dimension) / spare) <= best:
                break
            added = sum(part.closure_dimension(level) - part.dimension(level) for part in defective)
            if ceil(added / spare) > best:
                best = ceil(added / spare)
                witness = {
                    "level": level,
                    "dimension": dimension,
                    "closure": dimension + added,
                    "unprolonged": spare,
                }
    return best, witness


def _quick(subject: Subject) -> int:
    """An arrow lowers the bound by at most 1, so an extension inherits that of its root."""
    (part,) = subject.parts
    root, memo = part.root, subject.atlas.memo
    if (_growth, root) not in memo:
        memo[_growth, root] = _growth([root])[0]
    return memo[_growth, root] - (len(part.chart.states) - len(root.chart.states))


GROWTH = Bound(
    "growth",
    PAPER,
    lambda subject: _growth(subject.parts),
    "Growth bound: {delta} Its involutive closure has {closure} state directions, and one "
    "prolongation makes up at most {unprolonged} of the difference.",
    _quick,
    adds=True,
    cost=2,
    about=lambda subject: subject,
    otherwise="Growth bound: {value}. No closure was found that gives more.",
)
