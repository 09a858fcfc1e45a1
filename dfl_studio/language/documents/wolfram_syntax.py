"""The statements and formulas of the Wolfram Language, as far as models use them."""

import re
from dataclasses import replace

from dfl_studio.language.characters import GREEK
from dfl_studio.language.documents.excerpts import Lines
from dfl_studio.language.documents.trees import Cursor, tokenize
from dfl_studio.language.equations.trees import Node, make

_LETTER = rf"(?:[^\W\d_]|\$|\\\[(?:Curly|Capital)?(?i:{'|'.join(GREEK)})\])"
_TOKEN = re.compile(
    rf"""[^\S\n]+|\\\n|(?P<string>"(?:[^"\\]|\\.)*")|(?P<name>{_LETTER}(?:{_LETTER}|\d)*)"""
    r"|(?P<number>(?:\d+(?:\.(?!\.)\d*)?|\.\d+)(?:\*\^-?\d+)?)"
    r"|(?P<mark>===|=!=|//\.|[=!<>:+*/^-]=|[-:]>|/[./@;](?!\d)|@@|&&|\|\||\+\+|--|\*\*|;;|_+|.)",
    re.S,
)
_COMMENT = re.compile(r'"(?:[^"\\]|\\.)*"|\(\*|\*\)', re.S)
_SPELLINGS = {"\\[Equal]": "==", "\\[Rule]": "->", "\uf431": "==", "\uf522": "->", "→": "->"}
_STARTS = ("name", "number", "(", "{")
#: How tightly each operator binds. A space is a product, and binds as "*" does.
_BINDING = {
    **{"//": 1, "/.": 2, "//.": 2, "->": 3, ":>": 3, "==": 4, "+": 5, "-": 5, "*": 6, "/": 7},
    **{".": 9, "^": 10, "@": 11},
}


def statements(text: str) -> list[list[Node]]:
    """The tokens of each statement, ending in a ``stop``."""
    found: list[list[Node]] = [[]]
    depth = 0
    for token in tokenize(_plain(text), _TOKEN):
        own = found[-1]
        complete = own and own[-1].kind in ("name", "number", "string", ")", "]", "}", "'", "&")
        is_unset = [t.kind for t in own[-2:]] == ["=", "."] or (
            own and own[-1].kind in ("++", "--")
        )
        ends = token.kind == ";" or (token.kind == "\n" and (complete or is_unset))
        if token.kind == "stop" or (ends and depth <= 0):
            own += [Node("stop", token.at, "the end")] * bool(own)
            found.append([])
        elif token.kind != "\n":
            depth += (token.kind in ("(", "[", "{")) - (token.kind in (")", "]", "}"))
            own.append(token)
    return [statement for statement in found if statement]


def _plain(text: str) -> str:
    """The text without its comments, which nest, and with everything left in its place."""
    parts, depth, done, at = [], 0, 0, 0
    while mark := (re.compile(r"\(\*|\*\)") if depth else _COMMENT).search(text, at):
        at = mark.end()
        if mark[0] == "(*" and not (depth := depth + 1) - 1:
            parts.append(text[done : mark.start()])
            done = mark.start()
        elif mark[0] == "*)" and depth and not (depth := depth - 1):
            parts.append(re.sub(".", " ", text[done:at]))
            done = at
    if depth:
        raise Lines(text).at(done).error("this comment is never closed with *)")
    text = "".join([*parts, text[done:]])
    for long, short in _SPELLINGS.items():
        text = text.replace(long, short.ljust(len(long)))
    return re.sub(r"\A#!.*|In\[\d+\] ?:=", lambda match: " " * len(match[0]), text)


class Parser(Cursor):
    def whole(self) -> Node:
        node = self.formula(0)
        if self.peek().kind != "stop":
            raise self.peek().at.error(f"'{self.peek().text}' is not read here")
        return node

    def formula(self, floor: int) -> Node:
        node = self._operand()
        while True:
            token = self.peek()
            kind = "*" if token.kind in _STARTS else token.kind
            if _BINDING.get(kind, 0) <= floor:
                return node
            self.take(kind)
            right = self.formula(_BINDING[kind] - (kind in ("^", "->", ":>", "@")))
            if kind in ("-", "/"):
                kind, right = "+" if kind == "-" else "*", make(kind, token.at, right)
            if kind in ("//", "@"):
                head, argument = (right, node) if kind == "//" else (node, right)
                node = Node("call", head.at, head.text, (head, argument))
            elif kind == node.kind and kind in ("+", "*"):
                node = replace(node, parts=(*node.parts, right))
            else:
                node = make(kind, node.at, node, right)

    def _operand(self) -> Node:
        node = self.next()
        if node.kind in ("+", "-"):
            operand = self.formula(8)
            return make("-", node.at, operand) if node.kind == "-" else operand
        if node.kind == "(":
            node = self.formula(0)
            self.expect(")")
        elif node.kind == "{":
            node = make("list", node.at, *self.arguments("}"))
        elif node.kind == "name" and self.take("_"):
            self.take("name")
            node = replace(node, kind="pattern")
        elif node.kind not in ("name", "number", "string"):
            raise node.at.error(f"'{node.text}' is not read here")
        while mark := self.take("[", "'"):
            if mark.kind == "'":
                node = make("'", node.at, node)
            elif self.take("["):
                node = make("part", node.at, node, *self.arguments("]"))
                self.expect("]")
            else:
                head = node.text if node.kind == "name" else ""
                node = Node("call", node.at, head, (node, *self.arguments("]")))
        return node

    def arguments(self, closer: str) -> tuple[Node, ...]:
        parts = [] if self.peek().kind == closer else self.listed(lambda: self.formula(0))
        self.expect(closer)
        return tuple(parts)
