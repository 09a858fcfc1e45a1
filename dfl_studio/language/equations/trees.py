"""The tree that the readers of programs, Modelica and Wolfram parse a text into."""

from collections.abc import Iterator
from dataclasses import dataclass

from dfl_studio.language.places import At


@dataclass(frozen=True, slots=True, eq=False)
class Node:
    """A token, or an operation on ``parts``. Each reader has its own kinds and notes."""

    kind: str
    at: At
    text: str = ""
    parts: tuple["Node", ...] = ()
    note: str = ""

    def walk(self, into_functions: bool = True) -> Iterator["Node"]:
        stack = [self]
        while stack:
            yield (node := stack.pop())
            if into_functions or node.kind not in ("function", "class"):
                stack += node.parts[::-1]

    def find(self, *kinds: str, into_functions: bool = True) -> list["Node"]:
        return [node for node in self.walk(into_functions) if node.kind in kinds]

    @property
    def names(self) -> set[str]:
        return {node.text for node in self.find("name")}


def make(kind: str, at: At, *parts: Node, text: str = "", note: str = "") -> Node:
    return Node(kind, at, text, parts, note)
