"""Whether a name in a program is the time. A torque or a thickness may be called t too."""

from collections.abc import Collection, Sequence

from dfl_studio.language.choices import ChoiceNeeded
from dfl_studio.language.places import At
from dfl_studio.language.programs.machine import terms
from dfl_studio.language.programs.machine.values import Free
from dfl_studio.language.programs.plants import signatures
from dfl_studio.language.programs.plants.plant import Plant


def may_be_time(free: Free, declared: Collection[str]) -> bool:
    return (free.role == "time" or free.path == "t") and free.name not in declared


def fits(free: Free, plant: Plant) -> bool:
    """Whether it can be read as the time. An undefined t was followed as a constant."""
    is_called_so = free.name in ("t", "time") and not plant.time
    return free.role == "time" and not free.parent and (free.name == plant.time or is_called_so)


def confirm(free: Free, plant: Plant, at: At, is_chosen: bool, inputs: Sequence[str]) -> None:
    """Remark that it is taken as the time, or raise if it may as well be something else.

    ``is_chosen`` tells that the user has named the ``inputs``.
    """
    name, otherwise = free.name, "list it under 'inputs:' or 'parameters:'"
    if not fits(free, plant):
        raise at.error(
            f"{name} may be the time; if so, make it the function's first argument, and "
            f"otherwise {otherwise}"
        )
    taken = f"{name} is taken as the time" + " t" * (name != "t")
    of_time = any(other.timed for other in terms.frees([*plant.states, *plant.formulas]))
    if name in (plant.time, "time") or of_time:
        plant.remarks.add(at, taken)
    elif is_chosen or any(signatures.INPUT.fullmatch(other.root.name) for other in plant.inputs):
        plant.remarks.add(at, f"{taken}; if it is not, {otherwise}", True)
    else:
        question = f"{name} may be an input; it is the time if you leave it out of the inputs"
        raise ChoiceNeeded(question, *at, "input", [*inputs, name])
