"""What the front ends on tree-sitter share."""

import re
from collections.abc import Callable, Mapping
from typing import ClassVar, TypeAlias

import tree_sitter

from dfl_studio.language.places import At
from dfl_studio.language.programs.syntax import tree
from dfl_studio.language.programs.syntax.tree import Node, make

Syntax: TypeAlias = tree_sitter.Node
#: An operand, or an operator with its place: ("prefix" | "infix" | "postfix", text, place).
Piece: TypeAlias = Node | tuple[str, str, At]
_IDLE = ("comment", "line_comment", "block_comment", "line_continuation")
_JUMPS = {f"{kind}_statement": kind for kind in ("break", "continue", "return")}


class FrontEnd:
    """Calls the method ``on_TYPE`` for each type of syntax that is not in a table.

    Any other becomes an unknown.
    """

    title: str
    grammar: Callable[[], object]
    #: The types in which an error can be left to one of the statements that they hold.
    blocks: re.Pattern[str]
    #: The types that only change their name: the kind of node that is made of their parts.
    kinds: ClassVar[Mapping[str, str]]
    #: The statements that have no effect on any value.
    ignored: tuple[str, ...] = ()

    def __init__(self, text: str, origin: At | None = None) -> None:
        self.data, self.origin = (text + "\n").encode(errors="replace"), origin or At(1, 1)
        language = tree_sitter.Language(type(self).grammar())
        self.root = tree_sitter.Parser(language).parse(self.data).root_node

    def at(self, node: Syntax) -> At:
        row, offset = node.start_point
        column = len(self.data[node.start_byte - offset : node.start_byte].decode(errors="ignore"))
        return At(self.origin.line + row, column + (1 if row else self.origin.column))

    def text(self, node: Syntax | None) -> str:
        return self.data[node.start_byte : node.end_byte].decode() if node else ""

    def field_text(self, node: Syntax, name: str) -> str:
        return self.text(node.child_by_field_name(name))

    def parts(self, node: Syntax | None) -> list[Syntax]:
        return [part for part in node.named_children if part.type not in _IDLE] if node else []

    def field(self, node: Syntax, name: str) -> Node:
        part = node.child_by_field_name(name)
        return self.node(part) if part else self.unknown(node)

    def nodes(self, node: Syntax | None) -> list[Node]:
        return [self.node(part) for part in self.parts(node)]

    def node(self, node: Syntax) -> Node:
        if node.has_error and not self.holds_statements(node):
            return self.unknown(node)
        if kind := _JUMPS.get(node.type) or self.kinds.get(node.type):
            return make(kind, self.at(node), *self.nodes(node))
        if node.type in self.ignored:
            return make("block", self.at(node))
        return getattr(self, "on_" + node.type, self.unknown)(node)

    def holds_statements(self, node: Syntax) -> bool:
        return bool(self.blocks.fullmatch(node.type))

    def unknown(self, node: Syntax) -> Node:
        """It may assign any name in it, and may leave the function if it says so."""
        at, found, fault, stack = self.at(node), [], None, [node]
        while stack:
            part = stack.pop()
            stack += part.children[::-1]
            fault = fault or (part if part.is_error or part.is_missing else None)
            if part.type in ("identifier", "command_name"):
                found.append(Node("name", at, self.text(part)))
            elif part.type == "return":
                found.append(Node("return", at))
        if fault:
            cause = f"this is not valid {self.title}"
            return make("unknown", self.at(fault), *found, text=cause, note="syntax")
        cause = f"{self.title}'s {node.type.replace('_', ' ')} is not read here"
        return make("unknown", at, *found, text=cause)

    def on_identifier(self, node: Syntax) -> Node:
        return Node("name", self.at(node), self.text(node))


def levels(*order: str) -> dict[str, tuple[int, int]]:
    """For `regroup`, the operators that group to the left, from the loosest to the tightest."""
    return {op: (2 * n, 2 * n + 1) for n, ops in enumerate(order) for op in ops.split()}


def regroup(
    pieces: list[Piece],
    levels: Mapping[str, tuple[int, int]],
    build: Callable[[str, At, list[Node]], Node],
) -> Node:
    """A run of operands and operators, grouped by the precedence of the language's manual.

    The grammars are made for highlighting, and read -a^2 as (-a)^2 or 2x^2 as (2x)^2. ``levels``
    gives how tightly each operator holds to its left and right; a prefix is listed as "-x".
    """
    position = 0

    def climb(least: int) -> Node:
        nonlocal position
        first = pieces[position]
        position += 1
        if isinstance(first, Node):
            left = first
        else:
            level = levels.get(first[1] + "x", levels["-x"])[1]
            left = build(first[1], first[2], [climb(max(level, least))])
        while position < len(pieces) and isinstance(piece := pieces[position], tuple):
            place, operator, at = piece
            to_left, to_right = levels.get(operator, levels["=="])
            if to_left < least:
                break
            position += 1
            left = build(operator, at, [left] if place == "postfix" else [left, climb(to_right)])
        return left

    return climb(0)


def operation(operator: str, at: At, operands: list[Node], names: Mapping[str, str]) -> Node:
    """The shared tree's node for an operator. a:b:c is one range."""
    if len(operands) == 1 and operator in ("-", "+"):
        return tree.op("neg" if operator == "-" else "pos", at, *operands)
    if operator != ":":
        return tree.op(names.get(operator, operator), at, *operands)
    left, right = operands
    if left.kind == "range" and left.text == "open":
        return make("range", left.at, left.parts[0], right, left.parts[1])
    return make("range", left.at, left, right, tree.number(1, at), text="open")


def closed(node: Node) -> Node:
    """What stands in brackets: (a:b):c is not a:b:c."""
    return make("range", node.at, *node.parts) if node.kind == "range" else node
