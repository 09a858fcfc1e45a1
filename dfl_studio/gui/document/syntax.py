"""A rough cut of a line into comments, keywords, names and numbers. No Qt, and no parser.

It serves colours, completion and staleness, which must work on text that the reader refuses.
"""

import re
from functools import lru_cache
from typing import NamedTuple

#: What ends each kind of block comment. A line's state is an index into this; 0 is outside one.
_ENDS = ("", "*)", "*/", "%}", '"""', "'''")
_OPENINGS = {"(*": 1, "/*": 2, "%{": 3, '"""': 4, "'''": 5}
_COMMENT = re.compile(r"""\(\*|/\*|%\{(?=\s*$)|^\s*(?:"{3}|'{3})|#|%|//""")
_VERBATIM = re.compile(r"\s*(?:(name|title|caveat)|layout|block|wire|simulate|plan)\s*:(?!=)", re.I)
_KEYWORD = re.compile(r"\s*(?:[A-Za-z]+(?: [A-Za-z]+)?\s*:(?!=)|let(?=\s))", re.I)
_PLAN = re.compile(r"\s*plan\s*:\s*(?:(?:from|to|at|limit|duration)\b)?", re.I)
_WORD = re.compile(
    r"(?P<name>\\?[^\W\d_](?:[^\W_]|[\u0300-\u036f]|_\{\w*\}|_)*)"
    r"|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
)
_TOKEN = re.compile(rf"{_WORD.pattern}|\S")
_PARTNERS = {"(": ")", "[": "]", "{": "}", ")": "(", "]": "[", "}": "{"}
_REACH = 4000


class Span(NamedTuple):
    start: int
    end: int
    #: ``comment``, ``setting``, ``title``, ``keyword``, ``name``, ``number``, or uncut ``code``.
    kind: str


@lru_cache(maxsize=32768)
def regions(line: str, state: int = 0) -> tuple[tuple[Span, ...], int]:
    """The line's code and comments, and the state in which the next line starts."""
    if not state and (verbatim := _VERBATIM.match(line)):
        end = len(line.partition("#")[0])
        kind = "title" if verbatim[1] else "setting"
        return (Span(0, end, kind), Span(end, len(line), "comment")), 0
    found, at = list[Span](), 0
    while at < len(line):
        start = at
        if not state:
            mark = _COMMENT.search(line, at)
            start = mark.start() if mark else len(line)
            found.append(Span(at, start, "code"))
            if not mark:
                break
            state, at = _OPENINGS.get(mark[0].strip(), 0), mark.end()
        close = line.find(_ENDS[state], at) if state else -1
        at, state = (len(line), state) if close < 0 else (close + len(_ENDS[state]), 0)
        found.append(Span(start, at, "comment"))
    return tuple(found), state


def spans(line: str, state: int = 0) -> list[Span]:
    """`regions` with the code cut into words, as far along the line as anyone reads."""
    found = []
    for start, end, kind in regions(line, state)[0][:_REACH]:
        if kind == "setting" and (head := _PLAN.match(line, 0, end)):
            found.append(Span(0, head.end(), "keyword"))
            start, kind = head.end(), "code"
        elif start == 0 and kind != "comment" and (keyword := _KEYWORD.match(line, 0, end)):
            start = keyword.end()
            if kind != "setting":
                found.append(Span(0, start, "keyword"))
        if kind == "code":
            words = _WORD.finditer(line, start, min(end, _REACH))
            found += [Span(*word.span(), str(word.lastgroup)) for word in words]
        else:
            found.append(Span(0 if kind == "setting" else start, end, kind))
    return found


def substance(text: str, is_program: bool = False) -> list[str]:
    """The text without comments, blank lines and other panes' settings: none affects a result.

    A program keeps what looks like a comment, as ``#define`` and ``a // b`` do, and its indents.
    """
    if is_program:
        lines = ((line, _VERBATIM.match(line)) for line in text.split("\n") if line.strip())
        return [line for line, verbatim in lines if not verbatim or verbatim[1]]
    kept, state = [], 0
    for line in text.split("\n"):
        parts, state = regions(line, state)
        code = " ".join(line[a:b] for a, b, kind in parts if kind in ("code", "title")).strip()
        if code:
            kept.append(code)
    return [*kept, _ENDS[state]] if state else kept  # A comment left open is an error.


def token_at(line: str, index: int) -> tuple[int, int]:
    """What to underline for a message about this place: its token, or else the line's last."""
    if token := _TOKEN.search(line, index):
        return token.span()
    end = len(line.rstrip())
    return max(end - 1, 0), end


def partner(line: str, index: int) -> int | None:
    """Where the bracket at ``index`` is opened or closed, if that is on this line."""
    bracket = line[index : index + 1]
    if bracket not in _PARTNERS:
        return None
    depth = 0
    places = range(index, len(line)) if bracket in "([{" else range(index, -1, -1)
    for place in places[:_REACH]:
        depth += (line[place] == bracket) - (line[place] == _PARTNERS[bracket])
        if not depth:
            return place
    return None
