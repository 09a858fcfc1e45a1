"""Where statements begin and end."""

import itertools
import re
from dataclasses import dataclass, field
from difflib import get_close_matches

from dfl_studio.language import limits
from dfl_studio.language.notation import pfaffian
from dfl_studio.language.notation.lexicon import KEYWORDS
from dfl_studio.language.notation.tokens import OPERANDS, WIDE, Token, has, lone_name, split, walk
from dfl_studio.language.places import Remarks

_BREAKS = ("newline", "soft", "row", "mathmode", ";")
_INFIX = ("+", "-", "*", "/", "^", "=", "\\", "@")
_CONTROL_FLOW = ("if", "else", "elif", "elseif", "for", "while", "switch", "try")


@dataclass(eq=False)
class Sentence:
    """One statement. An equation or ``let`` has two sides, and any other kind only ``right``."""

    kind: str
    start: Token
    last_line: int
    left: list[Token] = field(default_factory=list)
    right: list[Token] = field(default_factory=list)
    #: The arguments, where the statement defines a function.
    formals: list[Token] = field(default_factory=list)
    #: The one state or name that the statement defines.
    name: str | None = None
    #: An equation that stands after ``constraint:``.
    stated: bool = False

    @property
    def tokens(self) -> list[Token]:
        return self.left + self.right


def sentences(tokens: list[Token], remarks: Remarks) -> list[Sentence]:
    found: list[Sentence] = []
    runs = _runs(tokens)
    # Where dt is declared or assigned, it is a step of time and no differential.
    has_step = any(t.text == "dt" for r in runs for t in (r if r[0].kind == "keyword" else r[:1]))
    for run in runs:
        if any(token.latex for token in walk(run)):
            for token in walk(run):
                token.latex = True
        if run[0].kind != "keyword":
            forms = [] if has_step else pfaffian.as_derivatives(_tidy(run))
            for part in forms or [run]:
                found += _equations(part, "equation", remarks)
        elif run[0].text == "let":
            found += _equations(run[1:] or run, "let", remarks)
            found[-1].start = run[0]
        elif run[0].text == "constraint":
            found += _constraints(run, remarks)
        else:
            found.append(Sentence(run[0].text, run[0], _last_line(run), right=_tidy(run[1:])))
        if len(found) > limits.STATEMENTS:
            cause = (
                f"there are more than the limit of {limits.STATEMENTS} equations and definitions"
            )
            raise found[limits.STATEMENTS].start.error(cause)
    return found


def _constraints(run: list[Token], remarks: Remarks) -> list[Sentence]:
    if not has(run, "="):
        raise run[0].error("write a constraint as an equation, as in constraint: c^2 + s^2 = 1")
    found = _equations(run[1:], "equation", remarks)
    for sentence in found:
        # In brackets, z = x^2 and norm(q) = 1 cannot be taken for definitions.
        sentence.left = [sentence.start.beside("group", "(", sentence.left)]
        sentence.stated = True
    found[0].start = run[0]
    return found


def _last_line(tokens: list[Token]) -> int:
    return max(max(token.line, token.last_line) for token in walk(tokens))


def _runs(tokens: list[Token]) -> list[list[Token]]:
    """The text cut at line ends and semicolons, with continued lines joined."""
    runs: list[list[Token]] = []
    breaks: list[Token] = []
    piece: list[Token] = []
    has_equals = in_math = False
    for token in [*tokens, Token("newline", "", 0, 0)]:
        if token.is_group("{") and not token.items:
            continue
        if token.kind not in _BREAKS:
            token.latex = token.latex or in_math
            piece.append(token)
            continue
        if any(item.text not in ("&", "and", "where") for item in piece):
            if runs and _continues(runs[-1], has_equals, breaks, piece):
                runs[-1] += [b for b in breaks if b.kind == ";"][:1] + piece
                has_equals = has_equals or has(piece, "=")
            else:
                runs.append(piece)
                has_equals = has(piece, "=")
            breaks = []
        piece = []
        if token.kind == "mathmode":
            in_math = not in_math
        elif token.kind == "newline" and in_math:
            token.kind = "soft"
        breaks.append(token)
    return runs


def _continues(run: list[Token], has_equals: bool, breaks: list[Token], piece: list[Token]) -> bool:
    first = next(token for token in piece if token.kind != "&")
    last = next(token for token in reversed(run) if token.kind != "&")
    kinds = {token.kind for token in breaks}
    if first.kind == "keyword":
        return False
    if run[0].kind == "keyword" and run[0].text not in ("let", "lagrangian", "constraint"):
        listing = kinds == {";"} or (last.kind in (",", "keyword") and kinds == {"newline"})
        if not listing or not has(piece, "="):
            return listing
        name = piece[0].name
        is_value = len(piece) > 1 and piece[1].kind == "=" and not piece[0].order
        is_value = is_value and not re.search(r"dot|dt$", name)
        return is_value and run[0].text in ("parameters", "point", "forces")
    if ";" in kinds:
        return False
    if last.kind in _INFIX or last.kind == "keyword" or first.kind == "=":
        return True
    if kinds == {"soft"} and not (has_equals and has(piece, "=")):
        return True
    if kinds == {"newline"} and first.text == "matrix" and not (has_equals and has(piece, "=")):
        return True
    if first.kind == "group" and has(first.items, "="):
        return False
    return first.kind in _INFIX and not (has_equals and has(piece, "="))


def _tidy(tokens: list[Token]) -> list[Token]:
    """The tokens without alignment marks, closing punctuation and line ends in brackets."""
    tokens = [t for t in tokens if t.kind not in ("&", "soft", "row", "mathmode")]
    while tokens and tokens[-1].kind in (",", ".", ":"):
        tokens.pop()
    for token in walk(tokens):
        if token.items:
            rows = token.is_group("[") and not token.latex
            ignored = ("&", "soft", "row") if rows else ("&", "soft", "row", "newline")
            token.items = [item for item in token.items if item.kind not in ignored]
    return tokens


def _side_by_side(tokens: list[Token]) -> list[list[Token]]:
    """Several equations on one line, apart by commas, columns or wide spaces."""
    if sum(token.kind == "=" for token in tokens) < 2:
        return [tokens]
    parts: list[list[Token]] = []
    start = 0
    equals = [at for at, token in enumerate(tokens) if token.kind == "="]
    for one, other in itertools.pairwise(equals):
        between = range(one + 2, other - 1)
        cuts = [at + 1 for at in between if tokens[at].kind == "," or tokens[at].text == "and"]
        cuts = cuts or [at + 1 for at in between if tokens[at].kind == "&"][:1]
        cuts = cuts or [
            at
            for at in range(one + 2, other)
            if tokens[at].gap == WIDE
            and tokens[at].kind in (*OPERANDS, "accent")
            and tokens[at - 1].kind in (*OPERANDS, "subscript")
        ]
        if len(cuts) == 1:
            parts.append([token for token in tokens[start : cuts[0]] if token.text != "and"])
            start = cuts[0]
    return [*parts, tokens[start:]]


def _equations(tokens: list[Token], kind: str, remarks: Remarks) -> list[Sentence]:
    found = []
    for part in _side_by_side(tokens):
        if part := _tidy(part):
            found += _equation(part, kind, remarks)
    if not found and kind == "let":
        raise tokens[0].error("write a definition as: let name = formula")
    return found


def _is_eq_call(tokens: list[Token]) -> bool:
    return len(tokens) == 2 and tokens[0].text == "Eq" and tokens[1].is_group("(")


def _equation(tokens: list[Token], kind: str, remarks: Remarks) -> list[Sentence]:
    start, last_line = tokens[0], _last_line(tokens)
    if re.fullmatch(r"f|G|g\d*", start.name) and len(tokens) > 2 and tokens[1].kind == ":":
        fields = (
            tokens[2:] if not has(tokens, ",") else [tokens[2].beside("group", "[", tokens[2:])]
        )
        tokens = [start, tokens[1].beside("="), *fields]  # f: [x2, -x1]
    _refuse_other_statements(tokens)
    equals = [token for token in tokens if token.kind == "="]
    body = tokens[2:] if len(tokens) > 2 and start.name and tokens[1].kind == "=" else tokens
    if body is not tokens and len(equals) == 2 and equals[0].text != equals[1].text:
        return _equation(body, kind, remarks)  # eq1 := x' = u
    if _is_eq_call(body) and len(sides := split(body[1].items, ",")) == 2:
        return _equation([*sides[0], body[1].beside("="), *sides[1]], kind, remarks)
    if len(body) == 1 and any(t.kind == "=" or t.text == "Eq" for t in body[0].items):
        parts = [p for p in split(body[0].items, (",", ";")) if any(t.text for t in p)]
        runs = [run for part in parts for run in _runs(part)]
        return [sentence for run in runs for sentence in _equations(run, kind, remarks)]
    if not equals:
        raise start.error(
            "this is not an equation; write one as x' = formula, or start a comment with '#'"
        )
    if len(equals) == 2 and (shorter := _without_restatement(*split(tokens, "="))):
        remarks.add(equals[0], "of the three sides of this equation, one is taken as a mere name")
        return _equation([*shorter[0], equals[1], *shorter[1]], kind, remarks)
    if len(equals) > 1:
        raise equals[1].error(
            "a second '=' in one equation; finish the formula before it, "
            "and put each equation on a line of its own"
        )
    left, right = split(tokens, "=")
    if not left or not right:
        raise equals[0].error(f"nothing stands {'after' if left else 'before'} this '='")
    if left[-1].kind in _INFIX:
        raise left[-1].error(f"'{left[-1].text}=' is not read; write the whole formula at once")
    if _ends_in_equation_number(right):
        remarks.add(right.pop(), "a number in brackets after a wide space is taken as a label")
        right = _tidy(right) or right
    return [Sentence(kind, start, last_line, left, right)]


def _without_restatement(
    first: list[Token], middle: list[Token], last: list[Token]
) -> tuple[list[Token], list[Token]] | None:
    """The two sides that matter in ẋ = [ẋ1; ẋ2] = … and in ẋ = f(x, u) = …"""
    spelled = "".join(token.text for token in walk(middle))
    if re.fullmatch(r"f\(x(,u)?(\+g\(xu)?", spelled):
        return first, last
    is_vector = len(middle) == 1 and has(middle[0].items, ";", ",")
    if is_vector and len(first) <= 2 and any(token.order for token in walk(middle)):
        return middle, last
    return None


def _ends_in_equation_number(right: list[Token]) -> bool:
    last = right[-1]
    if len(right) < 2 or not last.is_group("(") or right[-2].kind in _INFIX:
        return False
    text = "".join(token.text for token in last.items)
    apart = last.gap == WIDE or right[-2].kind in (",", ".")
    return apart and bool(re.fullmatch(r"\d+(\.\d+)*[a-d]?", text))


def _refuse_other_statements(tokens: list[Token]) -> None:
    start = tokens[0]
    if start.text in _CONTROL_FLOW:
        raise start.error(
            f"'{start.text}' is not read: write each equation out, as one smooth formula"
        )
    if len(tokens) > 1 and tokens[1].kind == ":" and start.name:
        close = get_close_matches(start.text.lower(), KEYWORDS[:-1], 1)
        hint = f"did you mean '{close[0]}:'?" if close else "start a comment with '#'"
        raise start.error(f"'{start.text}:' is not a known kind of line; {hint}")
    numbered = start.kind == "number" and start.text.endswith(".") and not has(tokens, "group")
    if len(tokens) > 2 and tokens[1].gap and (numbered or start.kind == "-"):
        left = [t for t in split(tokens[1:], "=")[0] if t.kind not in ("'", "subscript")]
        if lone_name(left):
            raise start.error(
                f"'{start.text}' may mark an item of a list or be part of the equation; "
                "remove it, or move it to the right-hand side"
            )
