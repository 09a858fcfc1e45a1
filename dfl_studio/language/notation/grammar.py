"""The grammar of formulas, over tokens that the notations have been reduced to."""

import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import lark
from lark.lexer import Lexer

from dfl_studio.errors import InputError
from dfl_studio.language import limits
from dfl_studio.language.notation.tokens import Token, has, names_in

_GRAMMAR = """
?sum: product (SIGN product)*
?product: signed (TIMES signed)*
?signed: chain | SIGN signed -> sign
?chain: power+
?power: primary | primary POWER exponent
?exponent: power | SIGN exponent -> sign
?primary: NAME -> leaf
    | NUMBER -> leaf
    | group
    | FUNCTION group -> call
    | DERIVATIVE group -> derivative
    | primary POSTFIX -> postfix
group: OPEN row (SEMICOLON row)* SEMICOLON? CLOSE
row: sum (COMMA sum)* COMMA?
%declare SIGN TIMES POWER NAME NUMBER FUNCTION DERIVATIVE POSTFIX OPEN CLOSE COMMA SEMICOLON
"""
_TERMINALS = {
    **dict.fromkeys("+-", "SIGN"),
    **dict.fromkeys("*/\\@.", "TIMES"),
    **dict.fromkeys(("number", "constant"), "NUMBER"),
    **dict.fromkeys(("transposed", "°"), "POSTFIX"),
    "^": "POWER",
    "name": "NAME",
    "derivative": "DERIVATIVE",
    ",": "COMMA",
    ";": "SEMICOLON",
}


@dataclass(slots=True, eq=False)
class Node:
    """A formula. ``token`` is its first token, and ``operators`` stand between ``children``."""

    kind: str
    token: Token
    children: list["Node"] = field(default_factory=list)
    operators: list[Token] = field(default_factory=list)


def base_of(node: Node) -> Node:
    """The factor without its powers."""
    while node.kind in ("power", "postfix"):
        node = node.children[0]
    return node


def is_number(node: Node) -> bool:
    base = base_of(node)
    if base.kind == "group":
        return base.token.text == "frac" and not names_in(base.token.items)
    return base.kind in ("number", "constant") or base.token.name == "pi"


def is_bracket(node: Node) -> bool:
    return base_of(node).kind == "group" and node.token.is_group("([")


def _node(kind: str, parts: list[Any]) -> Node:
    children = [part for part in parts if isinstance(part, Node)]
    tokens = [part.value for part in parts if not isinstance(part, Node)]
    first = children[0].token if isinstance(parts[0], Node) else tokens[0]
    return Node(first.kind if kind == "leaf" else kind, first, children, tokens)


class _Builder(lark.Transformer):
    def __default__(self, data: Any, children: list[Any], meta: Any) -> Any:
        # Rules that lark makes up for repetition are spliced into their parents as trees.
        return lark.Tree(data, children) if data.startswith("_") else _node(str(data), children)


class _Ready(Lexer):
    """Hands the parser tokens that are already made."""

    def __init__(self, _: Any) -> None:
        pass

    def lex(self, tokens: Any) -> Iterator[lark.Token]:  # type: ignore[override]
        return iter(tokens)


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, start="sum", parser="lalr", lexer=_Ready, transformer=_Builder())


def _terminal(kind: str, token: Token) -> lark.Token:
    terminal = lark.Token(kind, "")
    terminal.value = token
    return terminal


def _flatten(tokens: list[Token], is_function: Callable[[Token], bool]) -> list[lark.Token]:
    out: list[lark.Token] = []
    run = 0
    for at, token in enumerate(tokens):
        # Signs and powers nest to the right without brackets.
        if token.kind in ("^", "+", "-"):
            run += 1
        elif not _raised(tokens, at):
            run = 0
        if run > limits.NESTING:
            raise token.error(f"operators are nested deeper than the limit of {limits.NESTING}")
        if token.kind == "group":
            inner = _flatten(token.items, is_function)
            out += [_terminal("OPEN", token), *inner, _terminal("CLOSE", token)]
        elif token.kind not in _TERMINALS:
            raise _foreign(token, has(tokens[at:], ":"))
        elif token.name and _bracket_follows(tokens, at) and is_function(token):
            out.append(_terminal("FUNCTION", token))
        else:
            out.append(_terminal(_TERMINALS[token.kind], token))
    return out


def _raised(tokens: list[Token], at: int) -> bool:
    return at + 1 < len(tokens) and tokens[at + 1].kind == "^" and tokens[at - 1].kind == "^"


def _bracket_follows(tokens: list[Token], at: int) -> bool:
    return at + 1 < len(tokens) and tokens[at + 1].is_group("([{")


def _foreign(token: Token, before_colon: bool) -> InputError:
    text = token.text
    if text == "?" and not before_colon:
        return token.error(
            "'?' leaves this formula unfinished: replace it, or wire the loose port in the diagram"
        )
    if text in ("?", "<", ">", "≤", "≥", "≠"):
        return token.error(f"a condition ('{text}') is not smooth; write one smooth formula")
    if token.kind == "=":
        return token.error("'=' cannot stand inside a formula; is a bracket left open?")
    if token.kind == ":":
        return token.error("':' cannot stand in a formula; write a range out entry by entry")
    if token.kind == "operator":
        return token.error("d/dt must be followed by a name or a bracket")
    if token.kind == "keyword":
        return token.error(f"'{text}' cannot stand inside a formula; is a bracket left open?")
    if len(text) == 1 and not text.isascii():
        title = unicodedata.name(text, "").lower() or f"U+{ord(text):04X}"
        shown = text if text.isprintable() else ""
        return token.error(f"the character {shown} ({title}) cannot stand in a formula")
    return token.error(f"{text!r} cannot stand in a formula")


def formula(tokens: list[Token], place: Token, is_function: Callable[[Token], bool]) -> Node:
    """The tree of a formula. ``place`` is blamed if there is none."""
    if not tokens:
        raise place.error("a formula is missing here")
    terminals = _flatten(tokens, is_function)
    try:
        tree: Any = _parser().parse(terminals)
    except lark.UnexpectedToken as error:
        at = next((n for n, t in enumerate(terminals) if t is error.token), len(terminals))
        raise _unexpected(terminals, at) from None
    return tree


def _unexpected(terminals: list[lark.Token], at: int) -> InputError:
    if at == len(terminals) or terminals[at].type == "CLOSE":
        before = terminals[at - 1]
        if before.type == "OPEN":
            return before.value.error("these brackets are empty")
        return before.value.error(f"something is missing after this '{before.value.text}'")
    token: Token = terminals[at].value
    if token.kind == "," and at and terminals[at - 1].type == "NUMBER":
        return token.error("unexpected ','; write a decimal with a point, as in 2.5")
    return token.error(f"unexpected '{token.text}'; a name, a number or a bracket belongs here")
