"""What an inspector page says, apart from how it is drawn. No Qt."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from dfl_studio.gui.typeset.formula import Formula


@dataclass(frozen=True)
class Text:
    text: str
    #: ``muted``, ``good``, ``warning``, ``bad`` or none.
    tone: str = ""
    #: ``title``, ``strong`` or none.
    role: str = ""


@dataclass(frozen=True)
class Fact:
    name: str
    value: str
    tone: str = ""
    explanation: str = ""


@dataclass(frozen=True)
class Facts:
    """Short values side by side, each over its name."""

    facts: Sequence[Fact]
    #: How many to a row.
    across: int = 3


@dataclass(frozen=True)
class Link:
    """A button that selects an object of the graph."""

    text: str
    node: int


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    note: str = ""
    is_open: bool = True
    #: Set off in colour, as the leading ideal is.
    marked: bool = False


@dataclass(frozen=True)
class Marked:
    """Blocks beside a coloured rule, under a word that says the same as the colour."""

    word: str
    #: As for `Text`, or ``accent``.
    tone: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Beside:
    """Two columns of one width."""

    left: Sequence[Block]
    right: Sequence[Block]

    @property
    def blocks(self) -> Sequence[Block]:
        return [*self.left, *self.right]


Block = Text | Facts | Link | Formula | Section | Marked | Beside
Page = Sequence[Block]


def note(text: str) -> Text:
    return Text(text, "muted")


def walk(page: Page) -> Iterator[Block]:
    """Every block of a page, those inside sections too."""
    for block in page:
        yield block
        if isinstance(block, Section | Marked | Beside):
            yield from walk(block.blocks)
