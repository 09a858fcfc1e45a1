"""The one name of each object and arrow, for the graph, the inspector and the reports.

An arrow is named by the output that it extends along, and an object by the outputs of the first
route that reached it: ``u₂, u₃×2`` has one integrator along u₂ and two along u₃. A name follows
from the events before it alone, so it never changes.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import groupby
from typing import TypeVar

from dfl_studio.replay.category import SHARE_FACT, Arrow, Node
from dfl_studio.replay.wording import pretty
from dfl_studio.search.events import Found

#: From an output in ``.dfl`` syntax, or its short name, to how a sentence shows it.
Spell = Callable[[str], str]
#: As text, or as SymPy has it.
Formula = TypeVar("Formula")
BASE = "base"

brief = partial(pretty, limit=30)


def arrow_name(arrow: Arrow, spell: Spell = brief) -> str:
    """Its output, or the short name of a long one, which `definition` spells out."""
    return spell(arrow.name)


def object_name(node: Node, spell: Spell = brief) -> str:
    """As the graph writes it in the object's box."""
    if not node.found.order:
        return BASE
    route = first_route(node)
    if len(route) < node.found.order:  # Its way to the base is not on record.
        return f"#{node.number}"
    names = [arrow.name for arrow in route]
    if all(arrow.input_place is not None for arrow in route):
        # Pure prolongations commute, so only their counts matter.
        places = {arrow.name: arrow.input_place or 0 for arrow in route}
        names = list(Counter(sorted(names, key=places.__getitem__)).elements())
    return chain_name(names, spell)


def object_phrase(node: Node, spell: Spell = brief) -> str:
    """The name within a sentence, where brackets stand for the box."""
    return f"({object_name(node, spell)})" if node.found.order else "the base system"


def object_title(node: Node) -> str:
    """A heading, with the number by which the library and the dialogs know the object."""
    return f"Object {node.number}: {object_name(node)}" if node.found.order else "Base system"


def facts_of(found: Found) -> list[str]:
    """The figures under an object's name, each with its label."""
    said = [f"LID {found.facts['lid']}"] if "lid" in found.facts else []
    if "bound" in found.facts:
        shares = shares_of(found)
        terms = shares if 1 < len(shares) <= 4 else [found.facts["bound"]]
        said.append(f"bound {'+'.join(map(str, terms))}")
    return said


def shares_of(found: Found) -> list[int]:
    """The bounds of its independent subsystems, where its own is their sum."""
    return [value for key, value in found.facts.items() if key.startswith(SHARE_FACT)]


def chain_name(outputs: Iterable[str], spell: Spell = brief, joint: str = ", ") -> str:
    """Outputs in turn, with repeats counted.

    >>> chain_name(["T", "T", "psi"])
    'T×2, ψ'
    """
    runs = ((spell(output), len(list(run))) for output, run in groupby(outputs))
    return joint.join(
        name if times == 1 else f"({name})×{times}" if " " in name else f"{name}×{times}"
        for name, times in runs
    )


def chain_outputs(steps: Iterable[tuple[Formula, Formula, Formula]]) -> list[Formula]:
    """The outputs of a chain as the graph names them, from each output, new state and new input.

    A step's state and input are derivatives of its output, so all three give the same arrow.

    >>> chain_outputs([("T", "z1", "w1"), ("w1", "z2", "w2")])
    ['T', 'T']
    """
    meant: dict[Formula, Formula] = {}
    outputs = []
    for output, state, new_input in steps:
        outputs.append(meant.get(output, output))
        meant[state] = meant[new_input] = outputs[-1]
    return outputs


def first_route(node: Node) -> list[Arrow]:
    """The arrows that name an object, first applied first."""
    route = []
    while node.out:
        route.append(node.out[0])
        node = node.out[0].target
    return route[::-1]


def definition(arrow: Arrow, limit: int = 200) -> str:
    """What its short name stands for. Empty if its name is its output."""
    if arrow.name == arrow.output:
        return ""
    return f"{arrow_name(arrow)} = {pretty(arrow.output, limit)}"


def definitions(arrows: Sequence[Arrow], limit: int = 200) -> list[str]:
    """One for each short name among the arrows."""
    return list(filter(None, dict.fromkeys(definition(arrow, limit) for arrow in arrows)))


def other_names(arrow: Arrow) -> str:
    """Why formulas and the result may call the arrow something else. Empty if they do not."""
    name, label, said = arrow_name(arrow), arrow.linked.label, []
    if label != arrow.output:
        said.append(
            f"Its formulas say {brief(label)}, an added variable that is a derivative of {name}: "
            "both give this arrow."
        )
    if arrow.retold not in (None, label, arrow.output):
        said.append(f"The result takes it along {brief(arrow.retold)}, which gives the same arrow.")
    return " ".join(said)
