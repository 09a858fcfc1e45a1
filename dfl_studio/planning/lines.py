"""The ``plan:`` lines of a file. Formulas stay text here."""

import re
from dataclasses import dataclass

from dfl_studio.language.notation.scanner import verbatim_lines
from dfl_studio.simulation.settings import Text, assignments, halves, items, refusal

_WORDS = ("from", "to", "at", "limit", "duration")
_RELATION = re.compile(r"<=|>=|=<|=>|[<>≤≥⩽⩾]")


@dataclass(frozen=True)
class Bound:
    """``low <= formula <= high``, where a side that is left out is empty."""

    low: str
    formula: str
    high: str


@dataclass(frozen=True)
class Line:
    """``kind`` is its first word, and ``text`` is all that follows ``plan:``."""

    kind: str
    text: Text
    #: Of a waypoint, or the duration.
    time: str = ""
    values: tuple[tuple[str, str], ...] = ()
    bounds: tuple[Bound, ...] = ()


def payloads(text: str, kind: str) -> list[Text]:
    lines, found = re.split(r"\r\n?|\n", text), []
    for keyword, written in verbatim_lines(text) if kind in text.lower() else ():
        if keyword.text == kind and written:
            payload, line = Text(written), "".join(lines[keyword.line - 1 : keyword.line])
            payload.line = keyword.line
            payload.column = max(line.partition("#")[0].rfind(written), 0) + 1
            found.append(payload)
    return found


def read_lines(text: str) -> list[Line]:
    """Those in the text of a file. Its other lines may be missing."""
    return [read_line(payload) for payload in payloads(text, "plan")]


def read_line(payload: Text) -> Line:
    head = re.match(r"([^\W\d]*)\s*[=:]?", payload)
    assert head
    kind, rest = head[1].lower(), payload.part(head.end())
    if kind not in _WORDS:
        raise refusal(payload, f"a plan line starts with one of: {', '.join(_WORDS)}")
    if not items(rest):
        raise refusal(payload, f"nothing follows '{kind}'")
    if kind == "duration":
        return Line(kind, payload, rest)
    if kind == "limit":
        return Line(kind, payload, bounds=tuple(map(_bound, items(rest))))
    time = Text()
    if kind == "at":
        time, rest = halves(rest, ":")
        if named := re.match(r"t\s*=", time):
            time = time.part(named.end())
        if not time or not items(rest):
            raise refusal(payload, "write a waypoint like 'at 3: x = 2, y = 1'")
    return Line(kind, payload, time, tuple(assignments(rest)))


def _bound(text: Text) -> Bound:
    marks = list(_RELATION.finditer(text))
    starts, ends = [0, *(m.end() for m in marks)], [*(m.start() for m in marks), len(text)]
    parts = [text.part(a, b) for a, b in zip(starts, ends, strict=True)]
    falling = {bool(set(mark[0]) & set(">≥⩾")) for mark in marks}
    if len(parts) not in (2, 3) or not all(parts) or len(falling) > 1:
        raise refusal(text, "write a limit like '-1 <= u <= 1', 'u <= 1' or 'u >= 0'")
    if len(parts) == 3:
        return Bound(*(parts[::-1] if True in falling else parts))
    return Bound(parts[1], parts[0], "") if True in falling else Bound("", *parts)
