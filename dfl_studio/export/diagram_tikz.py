"""The block diagram, with the precompensator before the plant, in TikZ with no library."""

import math
from dataclasses import replace

from sympy import Expr, Symbol

from dfl_studio.diagram.compensated import ROOT, frames, front, in_front, laid_out
from dfl_studio.diagram.formulas import names_in
from dfl_studio.diagram.geometry import Rect, around, inlet
from dfl_studio.diagram.layout import tidied
from dfl_studio.diagram.model import ADDED, Block, Diagram, Point
from dfl_studio.diagram.routing import plan
from dfl_studio.diagram.sheet import blocks_of
from dfl_studio.diagram.unwired import remark
from dfl_studio.errors import InputError
from dfl_studio.export.notation import Notation
from dfl_studio.export.tex_box import Box
from dfl_studio.export.tex_display import ONE_COLUMN, TWO_COLUMN, Column, environment, vanishing
from dfl_studio.language import parse_expression
from dfl_studio.synthesis.result import Result
from dfl_studio.system import System

#: Millimetres to a unit of the drawing, at which its boxes hold type of 10 pt.
_UNIT = 0.225
#: Below this scale the type is too small, and the plant becomes one block.
_SMALLEST = 0.62
_TALLEST, _LONGEST_FORMULA = 160.0, 11.0
_PLANT = "plant.0"
_SIGNS = {"+": "+", "-": "-", "*": r"\times", "/": r"\div"}
_STYLES = (
    "block/.style={draw, semithick, fill=white}, wire/.style={draw, -latex},\n"
    "    every node/.style={inner sep=1pt, transform shape}"
)


def to_diagram_tikz(result: Result, two_column: bool = False) -> str:
    """A figure to paste or ``\\input``. It spans both columns if one is too narrow for it."""
    width = TWO_COLUMN if two_column else ONE_COLUMN
    choices = [(width, "figure"), *[(2 * width, "figure*")] * two_column]
    attempts = [(whole, *choice) for whole in (True, False) for choice in choices]
    for whole, width, kind in attempts:
        last = (whole, width, kind) == attempts[-1]
        try:
            picture = _Picture(result, whole, width)
        except InputError:  # Too many blocks.
            if last:
                raise
            continue
        if picture.scale >= _SMALLEST or last:
            break
    figure = environment(kind, picture.figure(), "[!tp]" if kind == "figure*" else "[!htbp]")
    return f"% Needs \\usepackage{{amsmath,tikz}}.\n{figure}\n"


class _Picture:
    """Lays the blocks out with stand-in captions as wide as their LaTeX."""

    def __init__(self, result: Result, whole: bool, width: float) -> None:
        self._column = Column(Notation.of(result), width - 4)
        self._family = self._column.notation.family("a", "b", "F", "Phi")
        self._formulas: dict[str, str] = {}
        self._long: dict[Expr, Symbol] = {}
        self._constraints: tuple[Expr, ...] = ()
        system, compensator = result.system, result.compensator
        diagram = tidied(self._typeset(blocks_of(system))) if whole else self._boxed(system)
        if compensator and compensator.states:
            self._constraints = compensator.constraints
            before = laid_out(self._typeset(front(system, compensator)))
            diagram = in_front(diagram, before)
        self._plan = plan(diagram)
        self._frames = frames(self._plan)
        box = around([self._plan.extent(list(diagram)), *self._frames.values()]).grown(6)
        across, down = _UNIT * (box.right - box.left), _UNIT * (box.bottom - box.top)
        self.scale = min(1, (width - 1) / across, _TALLEST / down)

    def _boxed(self, system: System) -> Diagram:
        """The plant as its inputs and one block."""
        names = tuple(u.name for u in system.inputs)
        inputs = [Block(name, "input", at=(0, 60 * n)) for n, name in enumerate(names)]
        at = (110 + 10 * (len(names) // 2), 30 * (len(names) - 1))
        self._formulas[_PLANT] = r"\dot{\mathbf{x}} = \mathbf{f}(\mathbf{x}, \mathbf{u})"
        return Diagram.of([*inputs, Block(_PLANT, "expression", "0" * 10, names, at=at)])

    def _typeset(self, diagram: Diagram) -> Diagram:
        for block in [b for b in diagram if b.kind in ("gain", "expression")]:
            if block.name.endswith(ROOT):
                box = Box(r"\text{solve}", 5)
            else:
                names = set(names_in(block.text)) - self._constants
                value = parse_expression(block.text, names, self._column.notation.system)
                box = self._column.box(value)
                if box.width > _LONGEST_FORMULA:
                    if value not in self._long:
                        self._long[value] = next(self._family)
                    box = self._column.box(self._long[value])
            self._formulas[block.name] = box.tex
            diagram = diagram.having(replace(block, text="0" * math.ceil(box.width), ports=()))
        return diagram

    @property
    def _constants(self) -> set[str]:
        return {"pi"} - self._column.notation.system.names

    def figure(self) -> str:
        lines = []
        for title, rect in self._frames.items():
            lines.append(rf"\draw[black!45, dashed, rounded corners] {_rectangle(rect)};")
            corner = _at((rect.left + 6, rect.top + 6))
            lines.append(rf"\node[anchor=north west, font=\itshape] at {corner} {{{title}}};")
        for route in self._plan.routes.values():
            lines.append(rf"\draw[wire] {' -- '.join(map(_at, route.points))};")
            if route.tag:
                name = self._name(route.source)
                lines.append(rf"\node[left] at {_at(route.points[0])} {{\({name}\)}};")
        lines += [rf"\fill {_at(point)} circle[radius=1.4pt];" for point in self._plan.junctions]
        for block in self._plan.diagram:
            lines += self._block(block, self._plan.bodies[block.name])
        options = f"[x={_UNIT}mm, y=-{_UNIT}mm, scale={self.scale:.3f},\n    {_STYLES}]"
        parts = [r"\centering", environment("tikzpicture", "\n".join(lines), options)]
        rows = [self._column.row(name, value) for value, name in self._long.items()]
        tagged = [Symbol(route.source) for route in self._plan.routes.values() if route.tag]
        system = self._column.notation.system
        zeros = map(vanishing, (*self._constraints, *system.constraints))
        rows, definitions = self._column.abbreviated([*rows, *zeros])
        if _PLANT in self._plan.diagram:  # Its let names are then defined nowhere in the picture.
            used = [formula for row in (*rows, *definitions) for formula in row.formulas()]
            definitions += self._column.rows(self._column.notation.lets_in([*tagged, *used]))
        if rows := [*rows, *definitions]:
            parts.append(r"{\small" + "\n" + self._column.verbatim(rows, end="") + "}")
        caption = "The precompensator before the plant." if self._frames else "The system."
        if tagged:
            caption += " A name on an arrow stands for a wire from that signal."
        if words := remark(system):
            caption += " " + self._column.notation.prose(words)
        return "\n".join([*parts, rf"\caption{{{caption}}}", r"\label{fig:block-diagram}"])

    def _name(self, name: str) -> str:
        return self._column.notation.name(Symbol(name.removeprefix(ADDED))).tex

    def _block(self, block: Block, rect: Rect) -> list[str]:
        x, y = block.centre
        shape, style, text = _rectangle(rect), "block", self._formulas.get(block.name, "")
        if block.kind == "gain":
            corners = (rect.left, rect.top), (rect.right, y), (rect.left, rect.bottom)
            shape = " -- ".join([*map(_at, corners), "cycle"])
            x = rect.left + (rect.right - rect.left) * 3 // 8
        elif block.kind == "integrator":
            style, text = "block, fill=black!8", r"\int"
        elif block.kind == "input":
            text = self._name(block.name)
        if block.kind in ("sum", "input"):
            style += f", rounded corners={19.5 * _UNIT * self.scale:.2f}mm"
        lines = [rf"\draw[{style}] {shape};"]
        if block.kind == "product" and "/" not in block.text:
            text = r"\times"
        elif block.kind in ("sum", "product"):
            for n, sign in enumerate(block.text):
                place = _at((rect.left + 13, inlet(block, rect, n)[1] * 4 // 5 + y // 5))
                lines.append(rf"\node at {place} {{\({_SIGNS[sign]}\)}};")
        if text:
            lines.append(rf"\node at {_at((x, y))} {{\({text}\)}};")
        if block.defined:
            place = _at((block.centre[0], rect.top - 2))
            lines.append(rf"\node[above] at {place} {{\({self._name(block.name)}\)}};")
        return lines


def _at(point: Point) -> str:
    return f"({point[0]},{point[1]})"


def _rectangle(rect: Rect) -> str:
    return f"{_at((rect.left, rect.top))} rectangle {_at((rect.right, rect.bottom))}"
