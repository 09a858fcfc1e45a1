"""A formula as data, and its LaTeX. No Qt. SymPy is touched only when the LaTeX is asked for."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Rate:
    """A time derivative of a symbol."""

    symbol: Any
    order: int = 1


@dataclass(frozen=True)
class _Form:
    """A one-form that can be hashed."""

    terms: tuple[tuple[Any, Any], ...]


class Stretch(NamedTuple):
    latex: str
    #: 0 lets it share a line. Otherwise it starts one, this many steps in.
    indent: int


#: Marks a place in a formula where a line may end.
BREAK = "\n"
#: ziamath gives the colour of a space to the shape before it. This empty shape takes it instead.
_BUFFER = r"\rule{0em}{0em}"


@dataclass(frozen=True)
class Inks:
    """The colours of a formula: one for each of some symbols, and one for all the rest."""

    symbols: tuple[tuple[Any, str], ...]
    rest: str

    def apply(self, latex: str) -> str:
        colours, pattern = _spellings(self)

        def coloured(match: re.Match[str]) -> str:
            colour = colours.get(match[0])
            return rf"{{\color{{{colour}}}{_BUFFER}{match[0]}{_BUFFER}}}" if colour else match[0]

        return pattern.sub(coloured, latex)


@lru_cache(maxsize=4)
def _spellings(inks: Inks) -> tuple[dict[str, str], re.Pattern[str]]:
    """The colour for the LaTeX of each name, and a pattern that steps over all other words."""
    colours = {
        _lines(part, None)[0]: colour
        for symbol, colour in inks.symbols
        for part in (symbol, Rate(symbol))
    }
    names = [
        re.escape(name) + ("(?![a-zA-Z])" if re.search(r"\\[a-zA-Z]+$", name) else "")
        for name in sorted(colours, key=len, reverse=True)
    ]
    return colours, re.compile("|".join([*names, r"\\math..\{\w*\}", r"\\[a-zA-Z]+"]))


@dataclass(frozen=True)
class Formula:
    """Each part is LaTeX, a SymPy expression, a one-form, a `Rate` or `BREAK`."""

    parts: tuple[Any, ...]
    #: Without them it has the colour of text. They never reach the LaTeX that is copied.
    inks: Inks | None = None

    def latex(self) -> str:
        return " ".join(line for part in self.parts if part != BREAK for line in _lines(part, None))

    def stretches(self, width: float) -> list[Stretch]:
        """The formula in stretches that stay on one line, cut at ``width`` digits."""
        done, latex, indent, was_long = list[Stretch](), "", 0, False
        for part in self.parts:
            if part == BREAK:
                done.append(Stretch(latex, indent))
                latex, indent, was_long = "", int(was_long), False
                continue
            first, *rest = _lines(part, width)
            latex += " " + first
            if rest and done and done[-1].latex.endswith(","):
                indent = max(indent, 1)  # A long item of a list has its lines to itself.
            for line in rest:
                done.append(Stretch(latex, indent))
                # The empty group makes a leading sign a binary one, with its spacing.
                latex, indent, was_long = "{}" + line, 2, True
        return [each for each in (*done, Stretch(latex, indent)) if each.latex.strip()]


def formula(*parts: Any) -> Formula:
    return Formula(tuple(_Form(tuple(p.items())) if isinstance(p, Mapping) else p for p in parts))


def equation(left: Any, right: Any, relation: str = "=") -> Formula:
    return formula(left, relation, BREAK, right)


def listing(opening: str, items: Iterable[Any], closing: str = "") -> Formula:
    """The items with commas between them, after which lines may end."""
    parts = [part for item in items for part in (",", BREAK, item)]
    return formula(opening, *parts[2:], closing)


def _lines(part: Any, width: float | None) -> list[str]:
    from dfl_studio.export import tex_math

    if isinstance(part, str):
        return [part] if part or width else []
    if isinstance(part, Rate):
        return [tex_math.latex_derivative(part.symbol, part.order)]
    value = dict(part.terms) if isinstance(part, _Form) else part
    if width is not None:
        return tex_math.broken_lines(value, width)
    return [tex_math.latex_form(value) if isinstance(part, _Form) else tex_math.latex(value)]
