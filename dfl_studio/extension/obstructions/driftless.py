"""Martin and Rouchon's condition for ẋ = g₁u₁ + g₂u₂, which is necessary and sufficient.

Let D₁ = span(g₁, g₂) and D_(k+1) = D_k + [D_k, D_k]. The system is linearizable exactly when each
step adds one dimension, until the state space is filled. The theorem is not stated for fields that
depend on the time, and is not used for them.
"""

from dfl_studio.extension.finding import Source
from dfl_studio.extension.obstructions.entry import Obstruction, Proof
from dfl_studio.extension.obstructions.velocities import Velocities
from dfl_studio.extension.subject import Subject
from dfl_studio.geometry.invariants.flag import Flag


def _driftless_with_two_inputs(flag: Flag) -> bool:
    """Whether the velocities at a state fill a plane through zero, in any choice of inputs."""
    if flag.chart.timed or len(flag.chart.inputs) != 2 or flag.dimensions[1] != 2:
        return False
    return flag.holds_drift and not Velocities(flag, 1).quadrics()


def _applies(subject: Subject) -> bool:
    return subject.undivided and subject.parts[0].on_flag(_driftless_with_two_inputs)


def _test(subject: Subject) -> Proof | None:
    part = subject.parts[0]
    # While the derived distributions grow by one, they are the Δ_k.
    for level in range(1, part.depth - 1) if _applies(subject) else ():
        if part.on_curvature(level, lambda c, k=level: c.brackets_leave(k + 1)):  # type: ignore[misc]
            dimensions = ", ".join(str(d) for d in part.dimensions[1 : level + 1])
            return {"level": level, "dimension": part.dimension(level)}, (
                "The system has two inputs and no drift.",
                f"Its derived distributions have dimensions {dimensions}, and then at least "
                f"{part.dimension(level) + 2}.",
            )
    return None


DRIFTLESS = Obstruction(
    "driftless",
    Source("Martin and Rouchon", 1994, "doi:10.1007/BF01212271"),
    _test,
    "A driftless system with two inputs is linearizable only if its derived flag grows by exactly "
    "one at each step (Martin and Rouchon), and this one does not.",
    strips=True,
    settles=_applies,
)
