"""The plain .dfl format."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

import sympy as sp
from lark import Lark, Token, UnexpectedInput

from dfl_studio.errors import InputError
from dfl_studio.language.reading import Extra, Reading, Remark, Statement
from dfl_studio.system import System

_GRAMMAR = r"""
?sum: product | sum "+" product -> add | sum "-" product -> sub
?product: unary | product "*" unary -> mul | product "/" unary -> div
?unary: power | "-" unary -> neg | "+" unary
?power: atom | atom ("^" | "**") unary -> pow
?atom: NUMBER | NAME | "(" sum ")" | NAME "(" sum ("," sum)* ")" -> call
item: sum ("=" sum)?
items: (item ("," item)*)?
NAME: /[A-Za-z]\w*/
NUMBER: /(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?/
%ignore /\s+/
"""
_PLAIN = "sin cos tan cot sec csc asin acos atan acot atan2 sinh cosh tanh coth sech csch"
_FUNCTIONS = {n: getattr(sp, n) for n in f"{_PLAIN} asinh acosh atanh exp log sqrt".split()}
_FUNCTIONS["abs"] = sp.Abs
_OPERATORS = {
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "mul": lambda a, b: a * b,
    "div": lambda a, b: a / b,
    "pow": lambda a, b: a**b,
    "neg": lambda a: -a,
}


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", start="items")


def _items(text: str, line: int) -> list[list[Any]]:
    try:
        tree: Any = _parser().parse(text)
    except UnexpectedInput as error:
        raise InputError("the formula cannot be read here", line, error.column) from None
    return [item.children for item in tree.children]


def _value(node: Any, names: set[str], line: int, free: dict[str, tuple[int, int]]) -> sp.Expr:
    if isinstance(node, Token):
        if node.type == "NUMBER":
            return sp.Rational(str(node))
        if node == "pi" and "pi" not in names:
            return sp.pi
        if node not in names:
            free.setdefault(str(node), (line, node.column or 1))
        return sp.Symbol(str(node))
    children = list(node.children)
    head = children.pop(0) if node.data == "call" else None
    if head and head not in _FUNCTIONS:
        raise InputError(f"{head} is not a known function", line, head.column)
    function = _FUNCTIONS[head] if head else _OPERATORS[node.data]
    value = function(*(_value(child, names, line, free) for child in children))
    if value.has(sp.zoo, sp.nan, sp.I):
        raise InputError("the formula has no real value", line, 1)
    return value


def read(text: str, source: str | None = None) -> Reading:
    """The system in ``text``, with remarks and the place of each statement."""
    try:
        return _read(text)
    except InputError as e:
        raise InputError(e.cause, e.line or 1, e.column or 1, source) from None


def _read(text: str) -> Reading:
    title, statements, extras, rows = "", [], [], []
    for line, raw in enumerate(text.splitlines(), 1):
        code, mark, _ = raw.partition("#")
        if not code.strip():
            continue
        head = re.match(r"\s*(?:(\w+)\s*:|(let)\s)", code)
        kind, name = (head[1] or head[2] if head else "equation"), None
        rest = code[head.end() :] if head else code.replace("'", " ", 1)
        if kind == "name":
            title = rest.strip()
        elif kind in ("layout", "block", "wire", "simulate"):
            extras.append(Extra(kind, rest.strip(), line))
        else:
            items = _items(rest.rjust(len(code)), line)
            rows += [(kind, line, item) for item in items]
            name = str(items[0][0]) if kind in ("let", "equation") else None
        statements.append(Statement(kind, name, line, line, len(code) + 1 if mark else None))
    places: dict[str, tuple[int, int]] = {}
    for kind, line, (left, *_) in rows:
        if kind not in ("point", "suggest"):
            if not isinstance(left, Token) or left in places:
                raise InputError("a new name is expected here", line, 1)
            places[str(left)] = (line, left.column or 1)
    free: dict[str, tuple[int, int]] = {}

    def table(wanted: str) -> dict[sp.Expr, sp.Expr]:
        return {
            _value(item[0], set(places), line, free): _value(item[-1], set(places), line, free)
            for kind, line, item in rows
            if kind == wanted
        }

    lets, rates, given = table("let"), table("equation"), table("parameters")
    point, suggested = table("point"), table("suggest")

    def expand(expression: sp.Expr) -> sp.Expr:
        for name, value in reversed(lets.items()):
            expression = expression.xreplace({name: value})
        return expression

    system = System(
        states=tuple(rates),
        inputs=tuple(table("inputs")),
        dynamics=tuple(map(expand, rates.values())),
        parameters=(*given, *map(sp.Symbol, free)),
        name=title,
        values={k: v for k, v in given.items() if k != v},
        definitions=lets,
        written=tuple(rates.values()),
        operating_point=point,
        suggestions=tuple(map(expand, suggested)),
        places={sp.Symbol(k): v for k, v in (places | free).items()},
    )
    remarks = tuple(Remark(*at, f"{n} is taken as a parameter") for n, at in free.items())
    return Reading(system, remarks, tuple(statements), tuple(extras))


def parse(text: str, source: str | None = None) -> System:
    """The system in ``text``."""
    return read(text, source).system


def read_text(path: str | PathLike[str]) -> str:
    """The text of a file."""
    try:
        return Path(path).read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot read the file: {error}", source=str(path)) from None


def load(path: str | PathLike[str]) -> System:
    """The system in a file."""
    return parse(read_text(path), str(path))


def parse_expression(text: str, names: Iterable[str]) -> sp.Expr:
    """One formula over ``names``."""
    items, known = _items(text, 1), set(names)
    if len(items) != 1 or len(items[0]) != 1:
        raise InputError("one formula is expected", 1, 1)
    free: dict[str, tuple[int, int]] = {}
    value = _value(items[0][0], known, 1, free)
    for name, place in free.items():
        hint = "".join(f"; did you mean {n}?" for n in get_close_matches(name, known, 1))
        raise InputError(f"{name} is not a name of this system{hint}", *place)
    return value
