"""The half-rank bound: L ≥ half the rank of dω on Δ_k, for each k and each ω that annihilates Δ_k.

The goal's E_k is involutive and lies in Δ_k, so dω vanishes on it. Its codimension is at most L,
and a skew form that vanishes on such a subspace has rank at most 2L.
"""

from dfl_studio.extension.bounds.entry import Bound
from dfl_studio.extension.finding import PAPER, Witness
from dfl_studio.extension.subject import Subject
from dfl_studio.geometry.budget import attempt

#: Above this many states the half-rank of every level is too dear to find at each object.
_SMALL = 12
_SECONDS = 2


def _test(subject: Subject) -> tuple[int, Witness]:
    """The ranks of independent subsystems add, level by level.

    In a very deep flag the last levels may go unexamined, which can only weaken the bound.
    """
    defective = [p for p in subject.parts if not p.involutive]
    best, witness = 0, {"rank": 2 * bool(defective)}
    with attempt(_SECONDS):
        for level in range(1, max((p.depth for p in defective), default=0)):
            if sum(p.half_rank_ceiling(level) for p in defective) <= best:
                continue
            if (half := sum(p.half_rank_at(level) for p in defective)) > best:
                dimension = sum(p.dimension(level) for p in subject.parts)
                best, witness = half, {"level": level, "dimension": dimension, "rank": 2 * half}
    return witness["rank"] // 2, witness


def _quick(subject: Subject) -> int:
    (part,) = subject.parts
    if not part.closure_bound or (len(part.chart.states) > _SMALL and part.root.closure_bound > 4):
        return 0
    return part.half_rank_bound


HALF_RANK = Bound(
    "half-rank",
    PAPER,
    _test,
    "Half-rank bound: {delta} For a generic form ω that annihilates it, dω has rank {rank} on it, "
    "and one prolongation removes at most 2 of that.",
    _quick,
    adds=True,
    about=lambda subject: subject,
    otherwise="Half-rank bound: {value}. No form of a higher rank was found.",
)
