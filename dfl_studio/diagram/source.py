"""A text that may be unfinished, read as far as a diagram needs, and changed line by line."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count

from sympy import Symbol

from dfl_studio.diagram.decompose import HOLE
from dfl_studio.diagram.formulas import written
from dfl_studio.diagram.lines import Drawn, read_lines
from dfl_studio.diagram.model import LOOSE
from dfl_studio.errors import InputError
from dfl_studio.language import Extra, Reading, Statement, read
from dfl_studio.language.notation.scanner import scan
from dfl_studio.system import System

#: An input and a state that let the reader accept a drawing with none of its own.
PADDING = ("QQinput", "QQstate")
_LINE_END = re.compile("\r\r?\n|[\n\r\x0b\x85\u2028\u2029]")
_CLOSED_EARLY = re.compile(r"(?:\(\*.*?\*\)|/\*.*?\*/)\s*\S")


@dataclass(frozen=True)
class Source:
    lines: list[str]
    #: With `PADDING` where it was needed, and a parameter for each ``?``.
    system: System
    statements: list[Statement]
    #: The column of each line's comment.
    comments: dict[int, int]
    drawn: Drawn
    #: The operating point and the suggested outputs, as text.
    point: dict[str, str]
    suggestions: list[str]

    def split(self, number: int) -> tuple[str, str]:
        """A line's code, and its comment with the space before it."""
        line = self.lines[number - 1]
        end = 0 if line.lstrip().startswith("#") else self.comments.get(number, len(line) + 1) - 1
        code = line[:end].rstrip()
        return code, line[len(code) :]

    def declares(self, parameter: str) -> bool:
        line = self.system.places[Symbol(parameter)][0]
        lists = (s for s in self.statements if s.kind == "parameters")
        return any(s.first_line <= line <= s.last_line for s in lists)

    def is_interrupted(self, number: int) -> bool:
        """Whether the line's comment is closed again, and more code follows it."""
        return bool(_CLOSED_EARLY.match(self.split(number)[1].strip()))


def read_source(text: str) -> Source:
    """Raises InputError if the text has a fault other than being unfinished."""
    lines = _LINE_END.split(text)
    whole: Reading | InputError
    try:
        whole = read(text)
    except InputError as error:
        whole = error
    if isinstance(whole, Reading) and whole.language:
        # Only the settings of a program can be edited where they stand.
        settings = [Statement(extra.kind, None, extra.line, extra.line) for extra in whole.extras]
        marked = ((s.first_line, lines[s.first_line - 1].find("#") + 1) for s in settings)
        whole = replace(whole, statements=tuple(settings))
        return _source(lines, whole, whole.extras, {n: column for n, column in marked if column})
    scanned = scan(text)
    extras = [Extra(token.text, payload, token.line) for token, payload in scanned.verbatim]
    filled, numbers = list(lines), count()
    marks = [(t.line, t.column, next(numbers)) for t in scanned.tokens if t.text == LOOSE]
    for line, column, number in reversed(marks):
        old = filled[line - 1]
        filled[line - 1] = f"{old[: column - 1]}({HOLE}{number}){old[column:]}"
    if marks:
        filled.append("parameters: " + ", ".join(f"{HOLE}{number}" for *_, number in marks))
    try:
        reading = whole if isinstance(whole, Reading) and not marks else read("\n".join(filled))
    except InputError as error:
        u, x = PADDING
        try:
            reading = read("\n".join([*filled, f"inputs: {u}", f"{x}' = {u}"]))
        except InputError as second:
            raise error if (second.line or 0) > len(lines) else second from None
    if isinstance(whole, InputError) and reading.language:
        raise whole  # Only equations can be unfinished.
    # The scanner skips what follows a continuation mark.
    continued = ((n, re.search(r"\.\.\.\s*(?=[%#])", line)) for n, line in enumerate(lines, 1))
    comments = {n: match.end() + 1 for n, match in continued if match} | scanned.comments
    return _source(lines, reading, extras, comments)


def _source(
    lines: list[str], reading: Reading, extras: Iterable[Extra], comments: dict[int, int]
) -> Source:
    system = reading.system
    return Source(
        lines if lines[-1] else lines[:-1],
        system,
        [s for s in reading.statements if s.last_line <= len(lines)],
        comments,
        read_lines(extras, map(str, system.parameters), system),
        {symbol.name: written(value) for symbol, value in system.operating_point.items()},
        [written(system.abbreviate(output)) for output in system.suggestions],
    )


class Patch:
    """Changes to a source's lines. No comment is lost, and other lines stay as they are."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._lines = {n: [line] for n, line in enumerate(source.lines, 1)}
        self._after: dict[int, list[str]] = defaultdict(list)

    def recode(self, number: int, code: str) -> None:
        self._lines[number] = [code + self._source.split(number)[1]]

    def put(self, first: int, last: int, codes: list[str]) -> None:
        """Other statements, or none, in the place of those on these lines."""
        line = self._source.lines[first - 1]
        indent = line[: len(line) - len(line.lstrip())]
        for number in range(first, last + 1):
            comment = self._source.split(number)[1]
            if self._source.is_interrupted(number):
                comment = "  # " + comment.strip()
            if number == first and codes:
                head, *rest = (indent + code for code in codes)
                self._lines[number] = [head + comment, *rest]
            else:
                self._lines[number] = [indent + comment.strip()] if comment.strip() else []

    def insert(self, after: int, lines: Iterable[str]) -> None:
        self._after[after] += lines

    def lines(self) -> list[str]:
        numbers = range(len(self._source.lines) + 1)
        return [line for n in numbers for line in (*self._lines.get(n, ()), *self._after[n])]
