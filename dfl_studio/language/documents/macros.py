"""The commands that a LaTeX document defines for itself."""

import re
from dataclasses import dataclass

from dfl_studio.language import limits
from dfl_studio.language.documents.excerpts import Excerpt, Lines, joined

_DEFINITION = re.compile(
    r"\\(?P<how>(?:re)?newcommand|providecommand|DeclareRobustCommand|DeclareMathOperator)\*?"
    r"\s*\{?\s*\\(?P<name>[A-Za-z]+)\s*\}?\s*(?:\[(?P<count>\d)\]\s*(?:\[(?P<default>[^\]]*)\])?)?"
    r"|\\[gex]?def\s*\\(?P<plain>[A-Za-z]+)\s*(?P<formals>(?:#\d)*)(?=\s*\{)"
    r"|\\let\s*\\(?P<alias>[A-Za-z]+)\s*=?(?=\s*\\[A-Za-z])"
)
_COMMAND = re.compile(r"\\([A-Za-z]+|.)", re.S)
_UNIT = re.compile(r"\s*(\\[A-Za-z]+|\\.|.|$)", re.S)
_BRACE = re.compile(r"\\.|[{}]", re.S)


@dataclass(frozen=True)
class _Macro:
    body: str
    count: int
    default: str | None


def argument(source: Excerpt, at: int) -> tuple[Excerpt, int]:
    """The argument that starts at an offset, without its braces, and where it ends."""
    unit = _UNIT.match(source.text, at)
    assert unit
    if unit[1] != "{":
        return source[unit.start(1) : unit.end()], unit.end()
    depth = 1
    for brace in _BRACE.finditer(source.text, unit.end()):
        depth += {"{": 1, "}": -1}.get(brace[0], 0)
        if not depth:
            return source[unit.end() : brace.start()], brace.end()
    return source[unit.end() :], len(source.text)


def expanded(source: Excerpt, file: Lines) -> Excerpt:
    """The text without its definitions, each use replaced by the definition then in force."""
    macros: dict[str, _Macro] = {}
    room = 2 * limits.FILE_BYTES

    def expand(part: Excerpt, depth: int) -> Excerpt:
        nonlocal room
        out, done, at = list[Excerpt](), 0, 0
        while command := _COMMAND.search(part.text, at):
            name, at = command[1], command.end()
            if definition := _DEFINITION.match(part.text, command.start()):
                body, at = argument(part, definition.end())
                _define(macros, definition, body.text)
                new = part[:0]
            elif name in macros:
                use = part[command.start() : at]
                new, at = _substituted(macros[name], use, part, at)
                room -= len(new.text) + 20
                if room < 0 or depth > limits.NESTING:
                    raise file.at(use.start).error(f"the expansion of \\{name} does not end")
                new = expand(new, depth + 1)
            else:
                continue
            out += [part[done : command.start()], new]
            done = at
        return _glued([*out, part[done:]]) if out else part

    return expand(source, 0)


def _define(macros: dict[str, _Macro], definition: re.Match[str], body: str) -> None:
    name = definition["name"] or definition["plain"] or definition["alias"]
    count = int(definition["count"] or 0) or len(definition["formals"] or "") // 2
    if definition["how"] == "DeclareMathOperator":
        body = f"\\operatorname{{{body}}}"
    if definition["alias"]:
        # \let keeps the meaning of the moment, which for a built-in command is marked by a "@".
        macros[name] = macros.get(body[1:], _Macro("\\@" + body[1:], 0, None))
    elif definition["how"] != "providecommand" or name not in macros:
        macros[name] = _Macro(body, count, definition["default"])


def _substituted(macro: _Macro, use: Excerpt, source: Excerpt, at: int) -> tuple[Excerpt, int]:
    arguments = []
    if macro.default is not None:
        given = re.compile(r"\s*\[([^\]]*)\]").match(source.text, at)
        arguments.append(source[slice(*given.span(1))] if given else use.made(macro.default))
        at = given.end() if given else at
    while len(arguments) < macro.count:
        value, at = argument(source, at)
        arguments.append(value)
    pieces = re.split(r"(?<!#)#([1-9])", macro.body)
    parts = [
        arguments[int(piece) - 1] if n % 2 and int(piece) <= macro.count else use.made(piece)
        for n, piece in enumerate(pieces)
    ]
    return _glued(parts), at


def _glued(parts: list[Excerpt]) -> Excerpt:
    r"""The parts in a row, such that \alpha before x stays two tokens."""
    out: list[Excerpt] = []
    for part in (part for part in parts if part.text):
        if out and part.text[0].isalpha() and re.search(r"\\@?[A-Za-z]+$", out[-1].text[-40:]):
            out.append(part.made(" "))
        out.append(part)
    return joined(out)
