"""Blocks and the wires between them, as immutable data."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Literal

from dfl_studio.system import System

Kind = Literal["input", "integrator", "sum", "product", "gain", "expression"]
Point = tuple[int, int]
#: A wire is known by where it ends: a block's name and the number of its port, from 0.
Port = tuple[str, int]
#: Stands in a formula, and in a ``wire:`` line, for a port with no wire.
LOOSE = "?"
#: Begins the name of a precompensator's block, which is on show but not in the file.
ADDED = "~"
MOST_BLOCKS = 400
MOST_PORTS = 40


def is_signal(name: str | None) -> bool:
    """Whether formulas can use this name. One with a dot, as ``sum.1``, is the drawing's own."""
    return name is not None and "." not in name


def label_of(name: str | None) -> str:
    """What is written beside the block of this name. Nothing, for an unnamed one."""
    return name.removeprefix(ADDED) if name and is_signal(name) else ""


@dataclass(frozen=True)
class Block:
    """A block has one output. Its wires are the ``sources`` of the blocks that it feeds."""

    name: str
    kind: Kind
    #: The signs of a sum or product, one for each port; or a formula in .dfl syntax.
    text: str = ""
    #: The block that feeds each port.
    sources: tuple[str | None, ...] = ()
    #: The name of each port in an expression's formula.
    ports: tuple[str, ...] = ()
    #: The centre. None until the block is laid out.
    at: Point | None = None
    #: Its name when the text was read, by which its lines are found after a renaming.
    origin: str = ""

    @property
    def label(self) -> str:
        return label_of(self.name)

    @property
    def added(self) -> bool:
        return self.name.startswith(ADDED)

    @property
    def algebraic(self) -> bool:
        return self.kind not in ("input", "integrator")

    @property
    def defined(self) -> bool:
        """Whether it has a line of its own: an equation, or a ``let``."""
        return self.kind != "input" and is_signal(self.name)

    @property
    def centre(self) -> Point:
        return self.at or (0, 0)


@dataclass(frozen=True)
class Diagram:
    #: By name. Inputs and integrators stand in the order of the system's inputs and states.
    blocks: Mapping[str, Block]
    parameters: tuple[str, ...] = ()
    #: The system that it was drawn from, for what no block stands for.
    system: System | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(
        cls, blocks: Iterable[Block], parameters: Iterable[str] = (), system: System | None = None
    ) -> "Diagram":
        return cls({block.name: block for block in blocks}, tuple(parameters), system)

    @property
    def given(self) -> tuple[str, ...]:
        """The time, the known signals and the unspecified functions. No wire carries them."""
        return (*map(str, self.system.timed), *self.system.functions) if self.system else ()

    @property
    def unwired(self) -> tuple[str, ...]:
        """The names that a formula uses with no port."""
        return (*self.parameters, *self.given)

    def __iter__(self) -> Iterator[Block]:
        return iter(self.blocks.values())

    def __getitem__(self, name: str) -> Block:
        return self.blocks[name]

    def __contains__(self, name: object) -> bool:
        return name in self.blocks

    def having(self, *blocks: Block) -> "Diagram":
        """With these blocks added, or put in the place of their namesakes."""
        return replace(self, blocks={**self.blocks, **{block.name: block for block in blocks}})

    def names(self, kind: Kind) -> list[str]:
        return [block.name for block in self if block.kind == kind]

    def wires(self) -> dict[Port, str]:
        """The source of each port that has one."""
        return {(b.name, n): source for b in self for n, source in enumerate(b.sources) if source}

    def parts(self, name: str) -> list[str]:
        """The block, and the unnamed blocks behind it: all that its one formula spells out."""
        found = [name]
        for each in found:
            fresh = dict.fromkeys(s for s in self[each].sources if s and s not in found)
            found += [source for source in fresh if not is_signal(source)]
        return found


def numbered(stem: str, *taken: Iterable[str]) -> str:
    """The first of stem1, stem2 … that is free."""
    used = set().union(*taken)
    return next(name for n in count(1) if (name := f"{stem}{n}") not in used)
