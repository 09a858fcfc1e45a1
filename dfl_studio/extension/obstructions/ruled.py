"""The ruled-manifold condition (Rouchon; Sluis).

If dynamic feedback linearizes ẋ = f(x, u), then through each point of the set of velocities
{f(x, u) : u} at a state there passes a line that lies in it. That holds for the velocities of any
group of states, so one independent subsystem that fails decides the whole.
"""

from functools import partial

from dfl_studio.extension.defect import Defect
from dfl_studio.extension.finding import Source
from dfl_studio.extension.obstructions.entry import NOT_INTEGRABLE, Obstruction, Proof, Unfinished
from dfl_studio.extension.obstructions.velocities import Velocities, definite, positive_at_centre
from dfl_studio.extension.subject import Subject
from dfl_studio.geometry.algebra.field import Field
from dfl_studio.geometry.budget import attempt
from dfl_studio.geometry.exterior.forms import Forms
from dfl_studio.geometry.invariants.structure import Structure
from dfl_studio.geometry.numeric.sample import Kernel

_SECONDS = 5
_DEFINITE_THERE = (
    "At the values given its second fundamental form is definite, so near them it curves away from "
    "every line."
)


def _test(subject: Subject) -> Proof | None:
    finished = True
    for subsystem in subject.subsystems():
        try:
            if proof := _not_ruled(subsystem):
                return proof
        except Unfinished:
            finished = False
    if not finished:
        raise Unfinished
    return None


def _why_no_line(part: Structure, kernel: Kernel, level: int) -> str | None:
    with attempt(_SECONDS):
        if part.on_flag(lambda flag: Velocities(flag, level).no_line()):
            return "No line, real or complex, touches it to third order at a generic point."
        if not part.on_flag(lambda flag: Velocities(flag, level).may_be_definite()):
            return None
        defect = Defect(Forms(Field(kernel, part.chart, {})), level)
        if definite(defect, part.growth(level), defect.forms.field.never_negative):
            return "Its second fundamental form is definite, so it curves away from every line."
        if definite(defect, part.growth(level), partial(positive_at_centre, defect.forms.field)):
            return _DEFINITE_THERE
        return None
    raise Unfinished


def _not_ruled(subject: Subject) -> Proof | None:
    (part,), base = subject.parts, subject.extension
    if part.involutive or (level := part.leading_index) is None:
        return None
    if (why := _why_no_line(part, subject.analyses.kernel, level)) is None:
        return None
    states = ", ".join(str(base.symbol(x)) for x in part.chart.states)
    whose = "the system" if subject.undivided else f"the subsystem in {states}"
    stripped = (
        f", with each input stripped of integrators to depth {level - 1}" if level > 1 else ""
    )
    witness = {"level": level, "defect": part.leading_defect}
    if why == _DEFINITE_THERE:
        witness["local"] = 1
    taken = f"Take the set of velocities of {whose} at one state{stripped}."
    return witness, (NOT_INTEGRABLE.format(**witness), taken, why)


RULED = Obstruction(
    "ruled manifold",
    Source("Pomet", 2009, "doi:10.1137/080723351"),
    _test,
    "The ruled-manifold condition fails (Rouchon; Sluis): the set of velocities holds no line.",
    strips=True,
)
