"""The precompensator as blocks, wired in front of the plant."""

from dataclasses import replace
from statistics import median_low

from sympy import Symbol

from dfl_studio.diagram.decompose import Decomposer
from dfl_studio.diagram.formulas import spelled, written
from dfl_studio.diagram.geometry import GRID, REACH, Rect, around
from dfl_studio.diagram.layout import connected, room, shifted, tidied
from dfl_studio.diagram.model import ADDED, Block, Diagram
from dfl_studio.diagram.routing import Plan
from dfl_studio.synthesis.result import Compensator
from dfl_studio.system import System

_MARGIN = 2 * GRID
_FRAME = 15  # Off the grid, so that no wire runs along a frame.
#: Ends the name of a block that solves the constraints for an input.
ROOT = ".root"


def front(system: System, compensator: Compensator) -> Diagram:
    """The precompensator, laid out alone. It ends in the plant's inputs, which here have a port.

    Its other sources outside itself are the plant's states and ``let`` names.
    """
    own = (*compensator.inputs, *compensator.states)
    plant = (*system.inputs, *system.states, *system.definitions)
    signals = {s: ADDED + s.name for s in own} | {s: s.name for s in plant if s not in own}
    decomposer = Decomposer(signals)
    blocks = [Block(signals[symbol], "input") for symbol in compensator.inputs]
    for state in compensator.states:
        rate = system.abbreviate(compensator.dynamics[state])
        blocks += decomposer.integrator(signals[state], rate)
    for u in system.inputs:
        if u in compensator.feedback:
            value = system.abbreviate(compensator.feedback[u])
            # A let name may hold the very input that is being defined.
            if any(system.expand(s).has(*system.inputs) for s in value.free_symbols - {*own, u}):
                value = compensator.feedback[u]
            source, feeding = decomposer.feeding(f"{ADDED}{u}.in", value)
        else:
            feeding = [_solver(u, system, compensator, signals)]
            source = feeding[0].name
        blocks += [*feeding, Block(u.name, "input", sources=(source,))]
    return laid_out(Diagram.of(blocks))


def _solver(u: Symbol, system: System, given: Compensator, signals: dict[Symbol, str]) -> Block:
    """An input with no closed form is the root of its constraints."""
    unknown = set(system.inputs) - set(given.feedback)
    equations = [c for c in given.constraints if c.has(*unknown)]
    used = [s for s in signals if s not in unknown and any(c.has(s) for c in equations)]
    text = ", ".join(f"0 = {written(c)}" for c in equations) or "implicit"
    sources, ports = tuple(signals[s] for s in used), tuple(s.name for s in used)
    return Block(f"{ADDED}{u}{ROOT}", "expression", text, sources, ports)


def _alone(block: Block) -> Block:
    """Without its wires from the plant, which are drawn as tags."""
    text, ports = spelled(block)
    sources = tuple(s if s and s.startswith(ADDED) else None for s in block.sources)
    # An end is laid out as an integrator: an input would be held in the first column.
    kind = block.kind if block.added else "integrator"
    return replace(block, kind=kind, text=text, ports=tuple(ports), sources=sources)


def laid_out(diagram: Diagram) -> Diagram:
    """A `front`, tidied."""
    alone = Diagram.of(map(_alone, diagram))
    alone = tidied(alone, tags=len(alone.wires()) < len(diagram.wires()))
    return diagram.having(*(replace(block, at=alone[block.name].at) for block in diagram))


def in_front(plant: Diagram, before: Diagram) -> Diagram:
    """The plant where it is, with a `front` to its left. Only the plant, if they do not match."""
    ends = [block for block in before if not block.added]
    if any(block.name not in plant or plant[block.name].kind != "input" for block in ends):
        return plant
    joined = plant.having(*(replace(plant[b.name], sources=b.sources) for b in ends))
    right = around(room(block) for block in before if block.added).right
    dx = around(map(room, plant)).left - right - 2 * _MARGIN - GRID * (3 + len(ends))
    parts = []
    for names in connected(Diagram.of(_alone(block) for block in before)):
        drops = [plant[n].centre[1] - before[n].centre[1] for n in names if not before[n].added]
        blocks = [before[name] for name in names if before[name].added]
        parts.append((around(map(room, blocks)), median_low(drops or [0]), blocks))
    # Each part stands level with the inputs that it feeds, as far as the part above allows.
    floor = -REACH
    for box, dy, blocks in sorted(parts, key=lambda part: part[0].bottom + part[1]):
        dy = max(dy, floor - box.top)
        floor = box.bottom + dy + _MARGIN
        joined = joined.having(*(shifted(block, dx, dy) for block in blocks))
    return joined


def frames(plan: Plan) -> dict[str, Rect]:
    """The boxes around the precompensator and the plant, by title. None for a plant alone."""
    added = [block for block in plan.diagram if block.added]
    if not added:
        return {}
    plant = [block for block in plan.diagram if not block.added]
    boxes = {"Precompensator": plan.extent(added), "Plant": plan.extent(plant)}
    whole = around(boxes.values()).grown(_FRAME)
    return {
        title: Rect(min(box.left - _FRAME, box.right - 135), whole.top - _MARGIN,
                    box.right + _FRAME, whole.bottom)
        for title, box in boxes.items()
    }  # fmt: skip
