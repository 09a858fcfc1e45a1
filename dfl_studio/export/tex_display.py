"""Displayed equations that fit the column."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from sympy import Expr, S, Symbol

from dfl_studio.export.abbreviations import weight
from dfl_studio.export.notation import Notation
from dfl_studio.export.tex_box import EMPTY, Box
from dfl_studio.export.tex_lines import break_lines
from dfl_studio.export.tex_printer import expression_box
from dfl_studio.synthesis.result import Form

#: The narrowest column of the usual two-column journal styles, and that of a plain article, in mm.
TWO_COLUMN, ONE_COLUMN = 84.0, 121.0
_MM_PER_CHARACTER = 1.76  # half an em at 10 pt
_RELATION, _INDENT, _PUNCTUATION, _GUTTER, _NUMBER = 2.7, 2.0, 1.2, 5.0, 6.0
_BESIDE = r" \qquad & "
#: More lines than this may run over a page break.
_LONGEST_UNBROKEN = 12
#: The most that a short equation may leave blank before its neighbour, in characters.
_WIDEST_GAP = 14


@dataclass(frozen=True)
class Row:
    """``left = items``: one formula, or several in a list between ``brackets``."""

    left: Box
    items: tuple[Expr | Form, ...]
    brackets: tuple[str, str] = ("", "")
    #: What follows the items, such as ``\neq 0``. With an empty ``left`` there is no equals sign.
    suffix: Box = EMPTY

    def formulas(self) -> list[Expr]:
        return [e for i in self.items for e in (i.values() if isinstance(i, Mapping) else [i])]

    def mapped(self, change: Callable[[Expr], Expr]) -> "Row":
        items = (
            {key: change(value) for key, value in item.items()}
            if isinstance(item, Mapping)
            else change(item)
            for item in self.items
        )
        return replace(self, items=tuple(items))


class Column:
    """Sets formulas in one document's notation, ``millimetres`` wide at 10 pt."""

    def __init__(self, notation: Notation, millimetres: float) -> None:
        self.notation = notation
        self.millimetres = millimetres
        self.width = millimetres / _MM_PER_CHARACTER

    def row(self, symbol: Symbol, value: Expr, dots: int = 0) -> Row:
        return Row(self.notation.name(symbol, dots), (value,))

    def rows(self, values: Mapping[Symbol, Expr], dots: int = 0) -> list[Row]:
        return [self.row(symbol, value, dots) for symbol, value in values.items()]

    def box(self, expr: Expr) -> Box:
        return expression_box(self.notation.distinct(self.notation.familiar(expr)))

    def inline(self, expr: Expr) -> str:
        return self.notation.inline(expr, self.width / 2)

    def equality(self, symbol: Symbol, value: Expr) -> str:
        return rf"\({self.notation.name(symbol).tex} = " + self.inline(value).removeprefix(r"\(")

    def listed(self, expressions: Iterable[Expr]) -> str:
        return in_words([self.inline(expr) for expr in expressions])

    def abbreviated(
        self, rows: Sequence[Row], *, define_lets: bool = False
    ) -> tuple[list[Row], list[Row]]:
        """The rows with ``let`` names and repeats named, and the rows that define the names."""
        rows = [row.mapped(self.notation.familiar) for row in rows]
        formulas = [formula for row in rows for formula in row.formulas()]
        definitions = self.notation.lets_in(formulas) if define_lets else {}
        # Short formulas read better whole, however much they repeat.
        if any(weight(formula) > 14 for formula in formulas):
            short, repeats = self.notation.shortened(formulas)
            rows = [row.mapped(dict(zip(formulas, short, strict=True)).__getitem__) for row in rows]
            definitions |= repeats
        return list(rows), self.rows(definitions)

    def display(
        self, rows: Sequence[Row], *, end: str = ".", define_lets: bool = False, label: str = ""
    ) -> str:
        """The abbreviated rows, and then "where" and the names that they bring in."""
        rows, definitions = self.abbreviated(rows, define_lets=define_lets)
        return self.with_definitions(rows, definitions, end=end, label=label)

    def with_definitions(
        self, rows: Sequence[Row], definitions: Sequence[Row], *, end: str = ".", label: str = ""
    ) -> str:
        if not definitions:
            return self.verbatim(rows, end, label)
        return f"{self.verbatim(rows, ',', label)}\nwhere\n{self.verbatim(definitions, end)}"

    def verbatim(self, rows: Sequence[Row], end: str = ".", label: str = "") -> str:
        """The rows as they are written. With a ``label`` the display is numbered."""
        lines = self.aligned(rows, end, self.width - _NUMBER * bool(label))
        body = " \\\\\n".join(lines)
        beside = lines[0].count(_BESIDE)
        columns = f"{{{beside + 1}}}"
        long = len(lines) > _LONGEST_UNBROKEN
        if label and not long:
            inner = (
                environment("alignedat", body, columns) if beside else environment("aligned", body)
            )
            return environment("equation", f"\\label{{{label}}}\n{inner}")
        if label:
            body += rf" \stepcounter{{equation}}\tag{{\theequation}}\label{{{label}}}"
        if len(rows) == len(lines) == 1:
            return rf"\[ {body.replace('&', '').strip()} \]"
        display = environment("alignat*", body, columns) if beside else environment("align*", body)
        return f"\\begingroup\\allowdisplaybreaks\n{display}\n\\endgroup" if long else display

    def aligned(self, rows: Sequence[Row], end: str, width: float) -> list[str]:
        """The lines of an alignment: short rows side by side, long ones broken."""
        left = max(row.left.width for row in rows)
        room = max(width - left - _RELATION - _INDENT - _PUNCTUATION, 16)
        cells, widths = [], []
        for index, row in enumerate(rows):
            first, *rest = self._lines(row, room)
            head = f"{row.left.tex} &= " if row.left.tex else "& "
            lines = [head + first.tex, *(rf"&\quad {line.tex}" for line in rest)]
            lines[-1] += "," if index + 1 < len(rows) and end else end
            cells.append(lines)
            widths.append((row.left.width, first.width + _RELATION + _PUNCTUATION))
        lines = [line for cell in cells for line in cell]
        columns = _columns(widths, width) if len(lines) == len(rows) else 1
        return [_BESIDE.join(lines[i : i + columns]) for i in range(0, len(lines), columns)]

    def _lines(self, row: Row, room: float) -> list[Box]:
        opening, closing = (Box(b, 1.0) if b else EMPTY for b in row.brackets)
        closing += row.suffix
        lines = [opening]
        for index, item in enumerate(row.items):
            last = index + 1 == len(row.items)
            first, *rest = break_lines(self._shown(item), room - opening.width - closing.width)
            # An item that needs several lines has them to itself.
            if index and (rest or lines[-1].width + first.width + closing.width + 1 > room):
                lines.append(first)
            else:
                lines[-1] += (Box(r"\;", 0.6) if index else EMPTY) + first
            lines += rest
            lines[-1] += closing if last else Box(",", 0.9)
        return lines

    def _shown(self, item: Expr | Form) -> Expr | Form:
        distinct = self.notation.distinct
        if isinstance(item, Mapping):
            return {distinct(key): distinct(value) for key, value in item.items()}
        return distinct(item)


def _columns(widths: Sequence[tuple[float, float]], available: float) -> int:
    """How many one-line equations to set side by side, given the widths of their two sides."""
    for columns in (4, 3, 2):
        if len(widths) % columns == 0 or (len(widths) > 4 and columns < 4):
            stacks = [widths[start::columns] for start in range(columns)]
            sides = sum(max(side) for stack in stacks for side in zip(*stack, strict=True))
            rights = [[right for _, right in stack] for stack in stacks[:-1]]
            if any(max(side) - min(side) > _WIDEST_GAP for side in rights):
                continue
            if sides + _GUTTER * (columns - 1) <= available:
                return columns
    return 1


def nonvanishing(expr: Expr) -> Row:
    return Row(EMPTY, (expr,), suffix=Box(r"\neq 0", 3.7))


def vanishing(expr: Expr) -> Row:
    return Row(expression_box(S.Zero), (expr,))


def environment(name: str, body: str, options: str = "") -> str:
    indented = "\n".join(f"  {line}" if line else "" for line in body.split("\n"))
    return f"\\begin{{{name}}}{options}\n{indented}\n\\end{{{name}}}"


def in_words(items: Sequence[str]) -> str:
    """``a, b and c``."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
