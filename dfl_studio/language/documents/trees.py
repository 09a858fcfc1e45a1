"""Tokens, as the Modelica and Wolfram readers share them."""

import re
from collections.abc import Callable

from dfl_studio.language.documents.excerpts import Lines
from dfl_studio.language.equations.trees import Node


def tokenize(text: str, pattern: re.Pattern[str]) -> list[Node]:
    """A token for each named group of ``pattern`` that matches, and one for the end."""
    lines = Lines(text)
    tokens = [
        Node(m[0] if m.lastgroup == "mark" else m.lastgroup, lines.at(m.start()), m[0])
        for m in pattern.finditer(text)
        if m.lastgroup
    ]
    return [*tokens, Node("stop", lines.at(len(text.rstrip())), "the end")]


class Cursor:
    """A position in tokens, the last of which is a ``stop``."""

    def __init__(self, tokens: list[Node]) -> None:
        self.tokens, self.position = tokens, 0

    def peek(self, ahead: int = 0) -> Node:
        return self.tokens[min(self.position + ahead, len(self.tokens) - 1)]

    def next(self) -> Node:
        token = self.peek()
        if token.kind == "stop":
            raise token.at.error("the text ends too early")
        self.position += 1
        return token

    def take(self, *kinds: str) -> Node | None:
        return self.next() if self.peek().kind in kinds else None

    def expect(self, kind: str) -> Node:
        if self.peek().kind != kind:
            wanted = "a name" if kind == "name" else f"'{kind}'"
            raise self.peek().at.error(f"{wanted} is expected here, not '{self.peek().text}'")
        return self.next()

    def listed(self, item: Callable[[], Node], separator: str = ",") -> list[Node]:
        """One item, and one more after each separator."""
        items = [item()]
        while self.take(separator):
            items.append(item())
        return items

    def skip_to(self, *kinds: str) -> None:
        """Go on to one of ``kinds`` outside brackets."""
        depth = 0
        while depth > 0 or self.peek().kind not in kinds:
            kind = self.next().kind
            depth += (kind in ("(", "[", "{")) - (kind in (")", "]", "}"))
