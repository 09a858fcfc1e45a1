"""The mathematics of a document, cut into single equations."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from dfl_studio.errors import InputError
from dfl_studio.language.characters import plain_name
from dfl_studio.language.documents.excerpts import Excerpt, joined
from dfl_studio.language.equations import functions
from dfl_studio.language.notation.decorations import Notation
from dfl_studio.language.notation.latex import without_latex
from dfl_studio.language.notation.scanner import scan
from dfl_studio.language.notation.tokens import Token, has, listed_names, names_in, walk
from dfl_studio.language.notation.words import LETTER

_DISPLAYS = "equation|align|alignat|flalign|eqnarray|gather|multline|displaymath|dmath|IEEEeqnarray"
MATHEMATICS = re.compile(
    rf"\\begin\{{(?P<kind>(?:{_DISPLAYS}|empheq|numcases)\*?)\}}"
    r"(?:(?!\\begin\{(?P=kind)\}).)*?\\end\{(?P=kind)\}"
    r"|\$\$(?P<dollars>.+?)\$\$|\\\[(?P<square>(?:[^\\]|\\[^\[])+?)\\\]"
    r"|\$`?(?P<inline>(?:[^$\n\\]|\\.|\n(?!\s*\n))+?)`?\$"
    r"|\\\((?P<round>(?:[^\\]|\\[^(])+?)\\\)|(?P<escape>\\[\\$])",
    re.S,
)
_BRACED = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_DECORATION = (
    rf"\\(?:label|tag\*?|(?:short)?intertext)\s*{_BRACED}|\\(?:nonumber|notag|displaystyle|xspace)\b"
    rf"|\\begin\{{(?:alignat|alignedat|IEEEeqnarray|numcases)\*?\}}\s*{_BRACED}"
    rf"|\\begin\{{empheq\}}(?:\[[^\]]*\])?{_BRACED}|\\left\s*\\(?:\{{|lbrace)\s*(?=\\begin)"
    r"|\\(?:left|right)\s*\.|\n"
)
_LAYOUT = rf"{_DISPLAYS}|aligned|alignedat|gathered|split|subequations|empheq|numcases"
_PIECE = re.compile(
    rf"(?P<row>\\\\\*?(?:\[[^\]]*(?:pt|mm|cm|em|ex)\])?|\\(?:begin|end)\{{(?:{_LAYOUT})\*?\}})"
    r"|(?P<open>\\begin\b|\\\{|[{(\[])|(?P<close>\\end\b|\\\}|[})\]])"
    r"|(?P<gap>[,;&]|\\q?quad\b|\\(?:text\w*|mbox|mathrm)\{\s*,?\s*(?:and|where|with)\s*\})"
    r"|(?P<equals>:?=|\\(?:coloneqq|triangleq|equiv|doteq)\b)"
    r"|(?P<relation>[<>≤≥∈≈]|\\(?:[lg]eq?(?:slant)?|neq?|in|approx|simeq|sim|to|ll|gg|forall)\b)"
    r"|\\."
)
#: An environment that lists equations, where others of its kind list the entries of one value.
_LIST = r"\\begin\{(?P<kind>[dr]?cases|array|matrix)\}(?:(?<=array\})\s*" + _BRACED + ")?"
_DERIVATIVE = re.compile(r"\\[dD]+ot(?![a-z])|\{\s*(?:\\\w+\s*)?\{?d\}?\s*(?:\\,)?\s*t\b|\\o?dv\b")
_ROUGHLY = ("\\approx", "\\simeq", "≈")
_MOST_IN_A_ROW = 100
#: A caption at the end of a row, unless it says when the row holds.
_NOTE = r"(?:&&|\\q?quad)\s*\\text\{(?![^}]*\b(?:if|when|for|else|otherwise)\b)[^{}]{4,}\}\s*$"
_LEADING = r"(?:[\s,;&~]|\\[,;:! ]|\\q?quad\b|\\(?:text\w*|mbox)\{\W*(?:and|where|with)\s*\})+"
_TRAILING = r"(?:[\s,.;&~]|\\[,;:! ]|\\q?quad\b)+"


@dataclass(frozen=True)
class Side:
    """What one side of an equation mentions. It has no tokens if it cannot be read."""

    tokens: list[Token]
    names: frozenset[str]
    #: The names that carry a derivative.
    rates: frozenset[str]
    is_differential: bool

    @property
    def members(self) -> set[str]:
        """The names, if the side is a vector of nothing else."""
        names = listed_names(self.tokens)
        return {token.name for token in names} if len(names) > 1 else set()


@dataclass(frozen=True, eq=False)
class Row:
    """One equation."""

    source: Excerpt
    left: Side
    right: Side
    #: The text of the right side.
    value: Excerpt

    @property
    def is_differential(self) -> bool:
        return self.left.is_differential or self.right.is_differential

    @property
    def names(self) -> frozenset[str]:
        return self.left.names | self.right.names

    @property
    def defined(self) -> str:
        """The name on the left of a = … or f(x) = …"""
        tokens = self.left.tokens
        is_call = len(tokens) == 2 and tokens[1].is_group("(") and listed_names(tokens[1:])
        return tokens[0].name if (len(tokens) == 1 or is_call) and not tokens[0].order else ""


@dataclass(frozen=True, eq=False)
class Display:
    """One formula of the document, displayed or in the line."""

    rows: list[Row]
    inline: bool
    #: The text since the last display with an equation, and that since the last formula with one.
    before: str
    gap: str
    #: The next few characters, which may be a unit.
    after: str
    section: int
    start: int
    label: str


def displays(source: Excerpt) -> list[Display]:
    found: list[Display] = []
    displayed = last = section = 0
    for match in MATHEMATICS.finditer(source.text):
        if match["escape"]:
            continue
        kind = str(match.lastgroup)
        body = source[slice(*match.span(0 if kind == "kind" else kind))]
        inline = kind in ("inline", "round")
        if not (rows := list(_rows(body, inline))):
            continue
        gap = source.text[last : match.start()]
        section += bool(re.search(r"(?m)\\(?:(?:sub)*section|chapter)\b|^#+ ", gap))
        label = re.search(r"\\label\{([^{}\s,]+)\}", body.text)
        before = source.text[max(displayed, match.start() - 2000) : match.start()]
        name = label[1] if label else ""
        after = source.text[match.end() : match.end() + 12] if inline else ""
        found.append(Display(rows, inline, before, gap, after, section, body.start, name))
        last = match.end()
        displayed = displayed if inline else last
    return found


def _rows(body: Excerpt, inline: bool) -> Iterator[Row]:
    if not re.search(r"=|\\(?:coloneqq|triangleq|equiv|doteq|approx)", body.text):
        return
    statements: list[Excerpt] = []
    for line in _cut(_without_lists(body.sub(_DECORATION)), "row"):
        line = line.sub(f"^{_LEADING}|{_NOTE}", "")
        if statements and (_continues(line) or not _marks(statements[-1], "equals", "relation")):
            statements[-1] = joined([statements[-1], line], " ")
        elif line.text:
            statements.append(line)
    for part in (part for statement in statements for part in _side_by_side(statement)):
        part = part.sub(f"^{_LEADING}|(?<![\\s,.;&~]){_TRAILING}$", "")
        equals = _marks(part, "equals")
        equals = equals or [m for m in _marks(part, "relation") if m[0] in _ROUGHLY][:1]
        if not equals:
            if not inline and "=" in part.text and (whole := _side(part.text)).is_differential:
                yield Row(part, whole, whole, part)  # Its brackets do not pair.
            continue
        left, right = part[: equals[0].start()], part[equals[-1].end() :]
        if re.search(r"\(\s*(?:0|t_\{?[0f]\}?|T)\s*(?:\\right)?\)[\s&]*$", left.text):
            continue  # An initial or final value.
        sides = [_side(left.text), _side(right.text)]
        middle = part[equals[0].end() : equals[-1].start()]
        if _is_value(right.text) and re.fullmatch(r"[\w\\{}\s]+", middle.text):
            for name in (left, middle):  # m_1 = m_2 = 1
                row = joined([name, right.made("="), right])
                yield Row(row, _side(name.text), sides[1], right)
        else:
            yield Row(part, sides[0], sides[1], right)


def _continues(line: Excerpt) -> bool:
    """Whether a row carries on the formula above, perhaps with a condition after it."""
    marks = _marks(line, "equals", "relation")
    if not marks or not marks[0].start():
        return True
    if re.match(r"(?:\{\})?\s*(?:[-+/]|\\cdot|\\times)", line.text) and marks[0]["relation"]:
        return True
    return any(gap[0] != "&" for gap in _gaps(line, 0, marks[0]))


def _gaps(line: Excerpt, start: int, relation: re.Match[str]) -> list[re.Match[str]]:
    """The separators before a relation that have something on either hand."""
    return [
        gap
        for gap in _marks(line[: relation.start()], "gap")
        if gap.start() >= start
        and re.sub(_TRAILING, "", line.text[start : gap.start()])
        and (re.sub(_TRAILING, "", line.text[gap.end() : relation.start()]) or "all" in relation[0])
    ]


def _is_value(text: str) -> bool:
    return bool(re.match(r"[\s&]*-?[\d.]+\s*(?:$|\\[, ]|~|\\text|\\mathrm)", text))


def _without_lists(body: Excerpt) -> Excerpt:
    """The body with each brace of equations opened into rows, and its label gone."""
    for begin in reversed(list(re.finditer(_LIST, body.text))):
        closing = f"\\end{{{begin['kind']}}}"
        end = body.text.find(closing, begin.end())
        head, inside = body[: begin.start()], body[begin.end() : end]
        if end > 0 and _marks(inside, "equals") and not head.text.rstrip(" &").endswith("="):
            head = head.sub(r"^[^=]*(?::|\\colon)(?:\s|&|\\q?quad|\\[,; ])*$")
            body = joined([head, inside, body[end + len(closing) :]], " \\\\ ")
    return body


def _marks(source: Excerpt, *kinds: str) -> list[re.Match[str]]:
    """The separators of the given kinds that stand outside all brackets."""
    found, depth = [], 0
    for match in _PIECE.finditer(source.text):
        depth = max(depth + (match.lastgroup == "open") - (match.lastgroup == "close"), 0)
        if not depth and match.lastgroup in kinds:
            found.append(match)
    return found


def _cut(source: Excerpt, kind: str) -> list[Excerpt]:
    ends = [0, *(at for match in _marks(source, kind) for at in match.span()), len(source.text)]
    return [source[start:end] for start, end in zip(ends[::2], ends[1::2], strict=True)]


def _side_by_side(line: Excerpt) -> list[Excerpt]:
    """The equations and conditions of one row. A cut needs a relation on either hand."""
    parts, start = [], 0
    for one, other in pairwise(_marks(line, "equals", "relation")[:_MOST_IN_A_ROW]):
        gaps = _gaps(line, one.end(), other)
        # A formula may go on after a space, but not after a comma or a word.
        gaps = [gap for gap in gaps if not re.match(r"&|\\q", gap[0])][:1] or gaps[-1:]
        if gaps and not re.search(r"\b(?:if|when)\b", line.text[one.end() : other.start()]):
            parts.append(line[start : gaps[0].start()])
            start = gaps[0].end()
    return [*parts, line[start:]]


def _side(text: str) -> Side:
    try:
        trees = without_latex(scan(f"${text}$").tokens)
        tokens = [t for t in trees if t.kind not in ("newline", "mathmode", "&")]
        tokens = Notation([]).run(tokens)
    except InputError:
        return Side([], frozenset(), frozenset(), bool(_DERIVATIVE.search(text) or "'" in text))
    written = [token for token in names_in(tokens) if not functions.is_function(token.name)]
    names = {token.name for token in written}
    for token in (token for token in written if not token.whole):
        letters = LETTER.findall(token.text)  # mgl mentions m, g and l.
        names |= set(map(plain_name, letters)) if "".join(letters) == token.text else set()
    rates = frozenset(token.name for token in written if token.order)
    return Side(tokens, frozenset(names), rates, bool(rates) or has(walk(tokens), "derivative"))
