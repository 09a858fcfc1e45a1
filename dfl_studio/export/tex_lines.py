"""Line breaking for formulas: between terms if possible, else inside brackets and fractions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sympy import Abs, Expr, S, Symbol, exp, log

from dfl_studio.export import tex_printer as printer
from dfl_studio.export.tex_box import EMPTY, SIGN_WIDTH, Box

_OPEN, _CLOSE = Box(r"\bigl(", 1.3), Box(r"\bigr)", 1.0)
_TALL_OPEN, _TALL_CLOSE = Box(r"\Bigl(", 1.6), Box(r"\Bigr)", 1.3)
_TIMES = Box(r"\times", SIGN_WIDTH)
#: Room kept beside an unbroken piece for its sign and the brackets that cling to it.
_MARGIN = 4.0
#: A break between factors costs more than a further line, so that terms stay whole.
_WITHIN_TERM = 5


@dataclass(frozen=True)
class _Piece:
    box: Box
    #: The cost of a break before this piece, which grows with nesting.
    cost: float
    #: What joins it to the piece before: within a line, and at the start of one.
    within: Box = EMPTY
    leading: Box = EMPTY


def break_lines(value: Expr | Mapping[Symbol, Expr], width: float) -> list[Box]:
    """Lines of at most ``width`` characters, unless a single name or number is wider."""
    terms = printer.terms_of(value)
    whole = printer.sum_box(terms)
    if whole.width <= width or not terms:
        return [whole]
    return _fill(_sum(terms, width - _MARGIN, 0), width)


def _sum(terms: Sequence[printer.Term], room: float, depth: int) -> list[_Piece]:
    pieces: list[_Piece] = []
    for term in terms:
        negative, size, variable = term
        box = printer.term_box(term)
        if box.width <= room:
            part = [_Piece(box, 0)]
        elif variable is None:
            part = _factor(size, room, depth + 1)
        else:
            differential = printer.THIN + printer.differential(variable)
            part = _wrap(EMPTY, _factor(size, room - differential.width, depth + 1), differential)
        sign = printer.sign_box(negative, first=not pieces)
        pieces += [replace(part[0], box=sign + part[0].box, cost=depth), *part[1:]]
    return pieces


def _factor(expr: Expr, room: float, depth: int) -> list[_Piece]:
    box = printer.factor_box(expr)
    if box.width <= room or not expr.args:
        return [_Piece(box, depth)]
    if expr.is_Add:
        return _bracketed(expr, room, depth)
    above, below = printer.factors_of(expr)
    if below:
        return _fraction(above, below, room, depth)
    if above != [expr]:
        return _product(above, room, depth)
    if isinstance(expr, Abs):
        inside = _sum(printer.terms_of(expr.args[0]), room - 2, depth + 1)
        return _wrap(Box(r"\bigl|", 1.1), inside, Box(r"\bigr|", 0.7))
    if expr.is_Pow:
        exponent = printer.exponent_box(expr.exp)
        if exponent.width > room / 3:
            return _factor(exp(expr.exp * log(expr.base), evaluate=False), room, depth)
        close = _CLOSE.script("^", exponent)
        return _wrap(_OPEN, _sum(printer.terms_of(expr.base), room - close.width, depth + 1), close)
    name = printer.function_name(expr)
    pieces: list[_Piece] = []
    for argument in expr.args:
        pieces = _wrap(EMPTY, pieces, Box(",", 0.9)) if pieces else []
        pieces += _sum(printer.terms_of(argument), room - name.width - 2, depth + 1)
    return _wrap(name + _OPEN, pieces, _CLOSE)


def _bracketed(expr: Expr, room: float, depth: int) -> list[_Piece]:
    pieces = _sum(printer.terms_of(expr), room - 1.5, depth + 1)
    if any(piece.box.tall for piece in pieces):
        return _wrap(_TALL_OPEN, pieces, _TALL_CLOSE)
    return _wrap(_OPEN, pieces, _CLOSE)


def _product(factors: Sequence[Expr], room: float, depth: int) -> list[_Piece]:
    pieces: list[_Piece] = []
    for index, factor in enumerate(factors):
        first, *rest = _factor(factor, room, depth)
        if index:
            gap = printer.product_gap(factors[index - 1], factor)
            first = _Piece(first.box, depth + _WITHIN_TERM, gap, _TIMES)
        pieces += [first, *rest]
    return pieces


def _fraction(above: list[Expr], below: list[Expr], room: float, depth: int) -> list[_Piece]:
    denominator = printer.product_box(below, alone=True)
    if denominator.width + 0.5 <= room:
        # The short factors stay on the bar, and the long one follows it.
        short = [factor for factor in above if not factor.is_Add and not factor.is_Function]
        if printer.product_box(short).width + 0.5 > room:
            short = []
        first, *rest = _product([f for f in above if f not in short], room, depth)
        bar = printer.product_box(short).over(denominator)
        gap = Box(r"\cdot", 1.5) if first.box.tex[0].isdigit() else printer.THIN
        return [_Piece(bar, depth), _Piece(first.box, depth + 1.5, gap, _TIMES), *rest]
    divisor = _product(below, room - 3, depth + 1)
    if len(below) > 1:
        divisor = _wrap(Box(r"\bigl[", 1.2), divisor, Box(r"\bigr]", 0.9))
    first, *rest = _wrap(Box(r"\big/", 1.2), divisor, EMPTY)
    return [*_product(above or [S.One], room, depth + 1), replace(first, cost=depth), *rest]


def _wrap(left: Box, pieces: Sequence[_Piece], right: Box) -> list[_Piece]:
    wrapped = [replace(pieces[0], box=left + pieces[0].box), *pieces[1:]]
    wrapped[-1] = replace(wrapped[-1], box=wrapped[-1].box + right)
    return wrapped


def _fill(pieces: Sequence[_Piece], width: float) -> list[Box]:
    """The breaks of least total cost: few, shallow, and leaving lines of even length."""
    best = [(0.0, len(pieces))] * (len(pieces) + 1)
    for start in reversed(range(len(pieces))):
        used = 0.0
        options: list[tuple[float, int]] = []
        for end in range(start + 1, len(pieces) + 1):
            piece = pieces[end - 1]
            used += piece.box.width + (piece.within if options else piece.leading).width
            if used > width and options:
                break
            slack = (1 - used / width) ** 2 * (1 if end < len(pieces) else 0.3)
            nesting = pieces[end].cost if end < len(pieces) else 0
            options.append((2 + slack + 0.5 * nesting + best[end][0], end))
        best[start] = min(options)
    lines, start = [], 0
    while start < len(pieces):
        end = best[start][1]
        line = pieces[start].leading + pieces[start].box
        lines.append(sum((p.within + p.box for p in pieces[start + 1 : end]), line))
        start = end
    return lines
