"""The paper's (Con): the Δ_k must reach every direction of the state space.

Where they stop short, some function of the state is affected by no input, in any extension.
With (Inv) as well, (Con) is sufficient: static feedback then linearizes the system.
"""

from dfl_studio.extension.finding import PAPER
from dfl_studio.extension.obstructions.entry import Obstruction, Proof
from dfl_studio.extension.subject import Subject


def _test(subject: Subject) -> Proof | None:
    states = sum(part.chart.dimension for part in subject.parts)
    reached = sum(part.dimensions[-1] for part in subject.parts)
    if reached == states:
        return None
    return {"states": states, "dimension": reached}, (
        f"The brackets of the inputs with the drift span {reached} of the {states} directions "
        "of the state space.",
        f"So the derived flag stops at dimension {states - reached}: there is a function of "
        "the state that no input affects, in the system and in each of its extensions.",
    )


CONTROLLABILITY = Obstruction(
    "controllability",
    PAPER,
    _test,
    "The system is not controllable: (Con) fails, and no precompensator can restore it.",
    settles=lambda subject: all(part.involutive for part in subject.parts),
)
