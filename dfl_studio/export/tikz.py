"""The category, and the precompensator before the plant, in TikZ with no library or style file."""

import re
from collections import Counter
from itertools import pairwise

from sympy import Expr, Symbol

from dfl_studio.errors import InputError
from dfl_studio.export.layers import layers
from dfl_studio.export.notation import Notation
from dfl_studio.export.tex_box import Box
from dfl_studio.export.tex_display import ONE_COLUMN, TWO_COLUMN, Column, Row, environment
from dfl_studio.language import parse_expression
from dfl_studio.replay.category import NEVER, Arrow, Category, Node
from dfl_studio.replay.wording import count
from dfl_studio.synthesis.result import Result

#: Each kind of arrow, bottom layer first. Dashes and weight tell them apart in greyscale too.
_ARROWS = {
    "other": ("black!45", "other arrow"),
    "bound": ("blue!65, dashed", "pruned by the bound"),
    "restriction": ("orange!90!black, dash dot", "pruned by the restriction"),
    "limit": ("black!55, densely dotted", "past a limit"),
    "loss": ("teal, loosely dashed", "pruned for its loss"),
    "optimal": ("red!80!black, very thick", "optimal"),
}
_GOAL, _ACTIVE = "fill=violet!20, thick", "fill=yellow!35, thick"
# In millimetres: the room that an object takes across a layer, and the steps between layers.
_ROW, _COLUMN, _SHORTEST_STEP, _LONGEST_STEP, _DOWNWARD_STEP = 8.0, 11.0, 19.0, 36.0, 14.0
_MOST_IN_A_LAYER = 8
_LONGEST_LABEL = 8.0


def label_expression(label: str) -> Expr | None:
    """An arrow's label as a formula, or None if it is not one."""
    names = re.findall(r"(?<![\w.])(?!pi\b)([^\W\d]\w*)\b(?!\s*\()", label)
    try:
        return parse_expression(label, names)
    except InputError:
        return None


class CategoryPicture:
    """Draws a search, whole or as it stood earlier, with each object always in the same place.

    It runs across the page, as in the paper, or down it when the orders are too many for that.
    """

    def __init__(self, category: Category, column: Column, height: float) -> None:
        self.category = category
        self.column = column
        width = column.millimetres - 2
        steps = max(len({node.found.order for node in category.nodes}) - 1, 1)
        step = (width - 14) / steps
        self._across = step >= _SHORTEST_STEP or height < width
        if self._across:
            self._step = min(max(step, _SHORTEST_STEP), _LONGEST_STEP)
            self._scale = min(1, width / (14 + steps * self._step))
            breadth = int((height / self._scale - 11) / _ROW)
        else:
            self._step = _DOWNWARD_STEP
            self._scale = min(1, height / (8 + steps * self._step))
            breadth = int((width - 27) / _COLUMN)
        self._layers = layers(category, max(1, min(breadth, _MOST_IN_A_LAYER)))
        self._half = (max(map(len, self._layers.values())) - 1) / 2
        self.shown = {node for nodes in self._layers.values() for node in nodes}
        self._arrows = [a for a in category.arrows if self.shown >= {a.source, a.target}]
        self.optimal = set(category.optimal_arrows(NEVER))
        self._meant = {arrow.name: arrow.output for arrow in category.arrows}
        self._outputs = column.notation.family("h", "eta", "zeta", "H")
        #: The names given to outputs too long to write on an arrow.
        self.long_labels: dict[Expr, Symbol] = {}
        self._labels = {arrow: self.label(arrow.linked.label) for arrow in self._labelled()}

    def label(self, text: str) -> str:
        """The output as short mathematics."""
        expr = label_expression(self._meant.get(text, text))
        if expr is None:
            return r"\(\cdots\)"
        box = self.column.box(expr)
        if box.width > _LONGEST_LABEL and not expr.is_Symbol:
            if expr not in self.long_labels:
                self.long_labels[expr] = next(self._outputs)
            box = self.column.box(self.long_labels[expr])
        return rf"\({box.tex}\)"

    def label_rows(self) -> list[Row]:
        return [self.column.row(name, expr) for expr, name in self.long_labels.items()]

    def draw(self, time: int = NEVER, active: int | None = None) -> str:
        """As the search stood before the event numbered ``time``."""
        lines = []
        found = Counter(node.found.order for node in self.category.nodes if node.found_at < time)
        for layer, (order, nodes) in enumerate(self._layers.items()):
            heading = self._at(layer, -self._half - (0.8 if self._across else 1.1))
            lines.append(rf"\node[note] at {heading} {{order {order}}};")
            for index, node in enumerate(nodes):
                place = self._at(layer, index - (len(nodes) - 1) / 2)
                if node.found_at < time:
                    lines.append(_object(node, time, place, node.number == active))
            if hidden := found[order] - sum(node.found_at < time for node in nodes):
                place = self._at(layer, self._half + (0.75 if self._across else 1.15))
                lines.append(rf"\node[note] at {place} {{{hidden} more}};")
        kinds = self._kinds(time)
        source, target = ("west", "east") if self._across else ("north", "south")
        paths = {a: f"(o{a.key[0]}.{source}) -- (o{a.key[1]}.{target})" for a in kinds}
        for kind in _ARROWS:
            ends = [arrow for arrow in kinds if kinds[arrow] == kind]
            lines += [rf"\draw[arrow, {_ARROWS[kind][0]}] {paths[arrow]};" for arrow in ends]
        for a in sorted(self._labels.keys() & kinds, key=lambda a: (kinds[a] == "optimal", a.key)):
            lines.append(rf"\path {paths[a]} node[output] {{{self._labels[a]}}};")
        if time != NEVER:
            corners = (
                self._at(-0.1, -self._half - 1),
                self._at(len(self._layers) - 1, self._half + 1),
            )
            lines.append(rf"\path {corners[0]} +(-6,0) {corners[1]} +(7,0);")
        options = [
            "x=1mm, y=1mm" + (f", scale={self._scale:.2f}, transform shape" * (self._scale < 1)),
            "object/.style={draw, rounded corners=2pt, inner sep=1.5pt, align=center,",
            r"  minimum width=9mm, font=\footnotesize}",
            r"note/.style={font=\scriptsize, text=black!65, inner sep=1pt}",
            "arrow/.style={-latex, shorten >=1.5pt}",
            r"output/.style={pos=0.32, fill=white, inner sep=1pt, font=\scriptsize}",
        ]
        head = "[\n    " + ",\n    ".join(options).replace(",,", ",") + "]"
        return environment("tikzpicture", "\n".join(lines), head)

    def legend(self) -> str:
        kinds = set(self._kinds(NEVER).values())
        keys = [
            rf"\mbox{{\tikz[baseline=-0.6ex]{{\draw[-latex, {style}] (0.7,0) -- (0,0);}} {words}}}"
            for kind, (style, words) in reversed(_ARROWS.items())
            if kind in kinds
        ]
        if any(node.goal_at < NEVER for node in self.shown):
            swatch = rf"\draw[{_GOAL}, rounded corners=1pt] (0,0) rectangle (0.4,0.22);"
            keys.append(rf"\mbox{{\tikz{{{swatch}}} goal}}")
        return "{\\footnotesize\n" + "\\quad\n".join(keys) + "\\par}"

    def figure(self, note: str) -> str:
        total = len(self.category.nodes)
        share = f"{len(self.shown)} of its {total} objects"
        share = count(total, "object") if len(self.shown) == total else share
        caption = (
            f"The category searched ({share}). Each arrow runs from an extension to its base; "
            "a label is the output extended along. " + note
        ).strip()
        parts = [r"\centering", self.draw(), r"\par\smallskip", self.legend()]
        if rows := self.label_rows():
            parts.append(self.column.display(rows, define_lets=True))
        parts += [rf"\caption{{{caption}}}", r"\label{fig:category}"]
        return environment("figure", "\n".join(parts), "[!htbp]")

    def _labelled(self) -> list[Arrow]:
        """The optimal arrows and, where there is room, the first arrow from each other object."""
        roomy = self._across or len(self.shown) <= 16
        first: dict[Node, Arrow] = {}
        for arrow in sorted(self._arrows, key=lambda arrow: arrow not in self.optimal):
            if arrow in self.optimal or (roomy and self._is_brief(arrow)):
                first.setdefault(arrow.source, arrow)
        return list(first.values())

    def _is_brief(self, arrow: Arrow) -> bool:
        expr = label_expression(arrow.linked.label)
        limit = 30 if len(self.shown) <= 10 else _LONGEST_LABEL
        return expr is not None and self.column.box(expr).width <= limit

    def _kinds(self, time: int) -> dict[Arrow, str]:
        optimal = self.category.optimal_arrows(time)

        def kind(arrow: Arrow) -> str:
            if arrow in optimal:
                return "optimal"
            return arrow.pruned.reason if arrow.pruned and arrow.pruned_at < time else "other"

        return {arrow: kind(arrow) for arrow in self._arrows if arrow.linked_at < time}

    def _at(self, layer: float, offset: float) -> str:
        if self._across:
            return f"({layer * self._step:.1f},{0 - offset * _ROW:.1f})"
        return f"({offset * _COLUMN:.1f},{0 - layer * self._step:.1f})"


def _object(node: Node, time: int, place: str, active: bool) -> str:
    style = f", {_GOAL}" if node.goal_at < time else f", {_ACTIVE}" if active else ""
    lid = node.found.facts.get("lid")
    fact = "" if lid is None else rf"\\[-3pt]\tiny LID {lid}"
    return rf"\node[object{style}] (o{node.number}) at {place} {{\(o_{{{node.number}}}\){fact}}};"


def category_of(result: Result) -> Category:
    category = Category()
    for event in result.events:
        category.add(event)
    return category


def other_route(result: Result, category: Category) -> str:
    """A sentence, if the result's chain names other outputs than the search's first best path."""
    paths = category.best_paths(NEVER)
    if not paths or not result.chain:
        return ""
    steps = [category.arrow[source, target] for target, source in pairwise(paths[0])]
    labels = [label_expression(a.linked.label) for a in (*category.route(paths[0][0]), *steps)]
    if labels == [arrow.output for arrow in result.chain]:
        return ""
    return "The precompensator reaches the same goal by another route."


def loop_figure(result: Result, column: Column) -> str:
    """The precompensator before the plant, with the caption naming each signal."""
    compensator = result.compensator
    assert compensator is not None
    signals = {
        "x": result.system.states,
        "u": result.system.inputs,
        "z": compensator.states,
        "v": compensator.inputs,
    }
    named = [_vector(letter, [column.box(s) for s in parts]) for letter, parts in signals.items()]
    caption = f"The precompensator before the plant, with {', '.join(named[:3])} and {named[3]}."
    body = [r"\centering", LOOP, rf"\caption{{{caption}}}", r"\label{fig:precompensator}"]
    return environment("figure", "\n".join(body), "[!htbp]")


def _vector(letter: str, parts: list[Box]) -> str:
    entries = (r",\allowbreak " if len(parts) > 3 else ", ").join(part.tex for part in parts)
    return rf"\(\mathbf{{{letter}}} = {f'({entries})' if len(parts) > 1 else entries}\)"


# Bold letters, because x, u, z and v are often the user's names for single signals.
LOOP = r"""\begin{tikzpicture}[x=1mm, y=1mm,
    block/.style={draw, thick, minimum height=13mm, inner sep=2mm}]
  \node[block] (compensator) at (0,0) {\(\begin{aligned}
    \dot{\mathbf{z}} &= \mathbf{a}(\mathbf{x}, \mathbf{z}, \mathbf{v}) \\
    \mathbf{u} &= \mathbf{b}(\mathbf{x}, \mathbf{z}, \mathbf{v})
  \end{aligned}\)};
  \node[block] (plant) at (34,0) {\(\dot{\mathbf{x}} = \mathbf{f}(\mathbf{x}, \mathbf{u})\)};
  \draw[latex-] (compensator.west) -- node[above] {\(\mathbf{v}\)} +(-8,0);
  \draw[-latex] (compensator) -- node[above] {\(\mathbf{u}\)} (plant);
  \draw[-latex] (plant.east) -- node[above] {\(\mathbf{x}\)} ++(6,0) -- ++(0,-12)
    -| (compensator.south);
\end{tikzpicture}"""


def category_figure(result: Result, column: Column) -> str:
    """The search as a figure. Empty if the result holds no events."""
    category = category_of(result)
    if not category.nodes:
        return ""
    return CategoryPicture(category, column, 170).figure(other_route(result, category))


def to_tikz(result: Result, two_column: bool = False) -> str:
    """The figures, to paste or ``\\input`` into a document."""
    column = Column(Notation.of(result), TWO_COLUMN if two_column else ONE_COLUMN)
    parts = [r"% Needs \usepackage{amsmath,tikz}.", category_figure(result, column)]
    if result.compensator and result.compensator.states:
        parts.append(loop_figure(result, column))
    return "\n\n".join(filter(None, parts)) + "\n"
