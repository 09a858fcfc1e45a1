"""Formulas as text. Putting them together needs no algebra, so an edit is quick and literal."""

import re
from collections.abc import Mapping

from sympy import Expr

from dfl_studio.diagram.model import Block, label_of, numbered
from dfl_studio.language import format_expression, parse_expression
from dfl_studio.language.characters import plain_name
from dfl_studio.language.equations import functions
from dfl_studio.system import System
from dfl_studio.unspecified import partial_name

WORD = re.compile(r"[^\W\d]\w*")
_NAME = re.compile(r"\d+\.?\d*[eE][-+]?\d+|([^\W\d]\w*)")
_BRACKETS = re.compile(r"\([^()]*\)")


def written(expression: Expr) -> str:
    return format_expression(expression).replace("**", "^")


def names_in(text: str) -> list[str]:
    """The names in a formula, in order, without its elementary functions."""
    found = (
        _stem(plain_name(match[1]), text[match.end() :])
        for match in _NAME.finditer(text)
        if match[1]
        and not (functions.is_elementary(match[1]) and text[match.end() :].lstrip()[:1] == "(")
    )
    return list(dict.fromkeys(found))


def _stem(name: str, after: str) -> str:
    """r, for the call r_d1(x, y) of its derivative."""
    return partial_name(name)[0] if after.startswith("(") else name


def understood(text: str, known: set[str], system: System | None) -> tuple[str, list[str]]:
    """What a user typed as a plain formula, and its names. Raises InputError."""
    constants = {"pi", "e"} if re.search(r"\be\s*(\^|\*\*)", text) else {"pi"}
    names = [
        name
        for name in names_in(text)
        if name in known or not (name in constants or functions.is_elementary(name))
    ]
    expression = parse_expression(text, names, system)
    used = {symbol.name for symbol in expression.free_symbols}
    return written(expression), [name for name in names if name in used]


def bracketed(text: str, operators: str) -> str:
    """In brackets, if one of the operators stands outside all of its own."""
    outside, changed = text, 1
    while changed:
        outside, changed = _BRACKETS.subn("", outside)
    return f"({text})" if any(c in outside for c in operators) else text


def substitute(text: str, values: Mapping[str, str]) -> str:
    """The text with these names replaced all at once, in brackets where they are needed."""

    def value(match: re.Match[str]) -> str:
        new = values.get(plain_name(match[1])) if match[1] else None
        if new is None:
            return match[0]
        before, after = text[: match.start()].rstrip()[-1:], text[match.end() :].lstrip()[:1]
        return new if before in "(," and after in "),+-" else bracketed(new, "+-*/^")

    return _NAME.sub(value, text) if values else text


def applied(block: Block, operands: list[str]) -> str:
    """What the block makes of the formulas at its ports. For an integrator, its rate."""
    pairs = list(zip(block.text, operands, strict=False))
    if block.kind == "sum":
        terms = [
            f"{sign} {bracketed(term, '+-') if sign == '-' or term[0] == '-' else term}"
            for sign, term in pairs
        ]
        return re.sub(r"^\+ |(?<=^-) ", "", " ".join(terms))
    if block.kind == "product":
        factors = [sign + bracketed(f, "+-*/" if sign == "/" else "+-") for sign, f in pairs]
        return ("1" + "".join(factors)).removeprefix("1*")
    if block.kind == "gain":
        sign, factor = ("-", block.text[1:]) if block.text[0] == "-" else ("", block.text)
        if bracketed(factor, "+-") != factor:
            sign, factor = "", f"({block.text})"
        operand = bracketed(operands[0], "+-")
        if factor == "1" or factor.startswith("1/"):
            return sign + operand + factor[1:]
        return f"{sign}{factor}*{operand}"
    if block.kind == "expression":
        return substitute(block.text, dict(zip(block.ports, operands, strict=True)))
    return operands[0]


def spelled(block: Block) -> tuple[str, list[str]]:
    """A block's text and ports as they are shown: a port takes the name of its signal."""
    if not block.ports:
        return block.text, []
    labels = [label_of(s) for s in block.sources]
    for n, port in enumerate(block.ports):
        labels[n] = labels[n] or (numbered(port, labels, block.ports) if port in labels else port)
    return substitute(block.text, dict(zip(block.ports, labels, strict=True))), labels
