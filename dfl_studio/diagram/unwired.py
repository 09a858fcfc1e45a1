"""What a model holds besides its blocks: constraints, the time, signals and open functions."""

from dfl_studio.diagram.formulas import written
from dfl_studio.diagram.geometry import around, snapped
from dfl_studio.diagram.layout import room
from dfl_studio.diagram.model import Block, Diagram
from dfl_studio.system import System


def remark(system: System) -> str:
    """A sentence or two for a caption. Empty for a plain system."""
    kinds = {
        "the time": map(str, filter(None, [system.time])),
        "the known signal": map(str, system.signals),
        "the unspecified function": system.functions,
    }
    listed = {kind: list(names) for kind, names in kinds.items()}
    given = [f"{kind}{'s' * (len(n) > 1)} {', '.join(n)}" for kind, n in listed.items() if n]
    parts = [f"Formulas hold {'; '.join(given)}."] if given else []
    if system.eliminated:
        parts.append(f"The constraints determine {', '.join(map(str, system.eliminated))}.")
    return " ".join(parts)


def constraints(system: System) -> list[str]:
    return [f"{written(constraint)} = 0" for constraint in system.constraints]


def with_constraints(diagram: Diagram, system: System) -> Diagram:
    """With a box for each under the blocks, for a picture that must stand alone."""
    for number, text in enumerate(constraints(system), 1):
        block, above = Block(f"constraint.{number}", "expression", text), around(map(room, diagram))
        at = snapped(above.left - room(block).left, above.bottom - room(block).top + 10)
        diagram = diagram.having(Block(block.name, block.kind, text, at=at))
    return diagram
