"""The category, and the precompensator before the plant, in TikZ with no library or style file."""

import re
from collections import Counter
from functools import cache, partial

from sympy import Expr

from dfl_studio.errors import InputError
from dfl_studio.export.layers import layers
from dfl_studio.export.notation import Notation
from dfl_studio.export.tex_box import Box
from dfl_studio.export.tex_display import ONE_COLUMN, TWO_COLUMN, Column, Row, environment
from dfl_studio.export.tikz_looks import COLOURS, arrow_style, mark, node_style
from dfl_studio.language import format_expression, parse_expression
from dfl_studio.replay.category import NEVER, Arrow, Category, Node
from dfl_studio.replay.falls import why
from dfl_studio.replay.looks import ARROWS, NODES, ArrowKind, NodeKind
from dfl_studio.replay.names import chain_outputs, facts_of, first_route, object_name
from dfl_studio.replay.stamps import Stamps
from dfl_studio.replay.wording import SHORT, count
from dfl_studio.synthesis.result import Result
from dfl_studio.system import System

# In millimetres: the room between layers for a label, without and with its figures; the longest
# step between layers; the widths at which names break; and a line of a name and of its facts.
_NARROW_GAP, _WIDE_GAP, _LONGEST_STEP = 10.0, 15.0, 42.0
_NARROW, _WIDE, _NAME_LINE, _FACT_LINE = 10.5, 17.0, 3.3, 2.0
#: The width of a character of a name, in millimetres.
_LETTER = 1.45
_LONGEST_ROW, _MOST_IN_A_LAYER = 12.0, 8
#: In characters. A longer output is written out only if it is on the way to an answer.
_LONGEST_DEFINED = 160
_SIGNS = str.maketrans({"→": r"\(\to\)", "≥": r"\(\geq\)", ">": r"\(>\)"})
READING = (
    "Each arrow runs from an extension to its base, and names the output extended along. An object "
    r"is named by the outputs that lead to it, with \({\times}2\) for two integrators. LID is "
    "its leading integrability defect, and the bound is a lower bound on the integrators that "
    "it still needs."
)


def label_expression(label: str, system: System) -> Expr | None:
    """An arrow's label as a formula, or None if it is not one."""
    names = re.findall(r"(?<![\w.])(?!pi\b)([^\W\d]\w*)\b(?!'*\s*\()", label)
    try:
        return parse_expression(label, {*names, *system.names}, system)
    except InputError:
        return None


class CategoryPicture:
    """Draws a search, whole or as it stood earlier, with each object always in the same place.

    It runs across the page, as in the paper, or down it when the orders are too many for that.
    """

    def __init__(self, category: Category, column: Column, height: float) -> None:
        self.category = category
        self.column = column
        self._read = cache(partial(label_expression, system=column.notation.system))
        self._stamps = Stamps(category)
        self.optimal = set(category.optimal_arrows(NEVER))
        self._long = {arrow.name: arrow.output for arrow in category.shortened}
        self._boxes: dict[str, Box] = {}
        width = column.millimetres - 2
        steps = max(len({node.found.order for node in category.nodes}) - 1, 1)
        self._is_roomy = (width - _WIDE - 2) / steps >= _WIDE + _WIDE_GAP
        self._across = height < width or (width - _NARROW) / steps >= _NARROW + _NARROW_GAP
        # The boxes are sized for the best paths and the objects beside them, then counted.
        sample = [node for nodes in layers(category, _MOST_IN_A_LAYER).values() for node in nodes]
        names = [self._name_lines(node) for node in sample]
        wide = (
            max(_WIDE if self._is_roomy else _NARROW, *(w for name in names for _, w in name)) + 2
        )
        tall = max(map(len, names)) * _NAME_LINE + (1 if self._is_roomy else 2) * _FACT_LINE + 1.5
        if self._across:
            least = wide + (_WIDE_GAP if self._is_roomy else _NARROW_GAP)
            self._step, self._row = max(min((width - wide) / steps, _LONGEST_STEP), least), tall + 2
            self._scale = min(1, width / (wide + steps * self._step))
            breadth = int((height / self._scale - 9) / self._row)
        else:
            self._step, self._row = tall + _NARROW_GAP, wide + 1.5
            self._scale = min(1, height / (tall + steps * self._step))
            breadth = int((width / self._scale - 27) / self._row)
        self._wide = wide
        self._layers = layers(category, max(1, min(breadth, _MOST_IN_A_LAYER)))
        if self._across:  # Few objects may stand further apart.
            most = max(map(len, self._layers.values()))
            self._row = max(self._row, min(_LONGEST_ROW, (height - 20) / most))
        self._half = (max(map(len, self._layers.values())) - 1) / 2
        self.shown = {node for nodes in self._layers.values() for node in nodes}
        self._arrows = [a for a in category.arrows if self.shown >= {a.source, a.target}]
        routes = (arrow for node in self.shown for arrow in first_route(node))
        self._used = {arrow.name for arrow in (*self._arrows, *routes)}

    def _box(self, name: str) -> Box:
        if name not in self._boxes:
            if name in self._long:
                box = Box(rf"\mathcal{{H}}_{{{name.removeprefix(SHORT)}}}", 1 + len(name) * 0.7)
            else:
                expr = self._read(name)
                box = Box(r"\cdots", 2) if expr is None else self.column.box(expr)
            self._boxes[name] = box
        return self._boxes[name]

    def label(self, name: str) -> str:
        """An arrow's name as mathematics. `definitions` spells out the short names so used."""
        self._used.add(name)
        return rf"\({self._box(name).tex}\)"

    def definitions(self) -> str:
        """What the short names stand for. Empty if none has been used."""
        needed, rows, left_out = {arrow.name for arrow in self.optimal}, [], []
        for name, output in self._long.items():
            if name in self._used:
                is_wanted = name in needed or len(output) <= _LONGEST_DEFINED
                if is_wanted and (expr := self._read(output)) is not None:
                    rows.append(Row(self._box(name), (expr,)))
                else:
                    left_out.append(self.label(name))
        parts = [self.column.display(rows, define_lets=True)] if rows else []
        if left_out:
            parts.append(rf"{{\footnotesize Too long to print: {', '.join(left_out)}.\par}}")
        return "\n".join(parts)

    def added_names(self) -> str:
        """A sentence on the variables that arrows have added, if the outputs so far hold any."""
        system = self.column.notation.system
        outputs = filter(None, (self._read(self._long.get(name, name)) for name in self._used))
        added = {s for h in outputs for s in system.variables_in(h) if s.name not in system.names}
        if not added:
            return ""
        return (
            f"The subscript of {self.column.listed(sorted(added, key=str))} tells which arrow from "
            "the base brought it in, as a new state or as the input that is its rate. On another "
            "route, such as the precompensator's, the name may mean something else."
        )

    def reminders(self, time: int) -> list[str]:
        """The first few short names in the picture, with those outputs that fit in a line."""
        names, said = {arrow.name for arrow in self._kinds(time)}, []
        for name, output in self._long.items():
            if name in names and len(output) <= _LONGEST_DEFINED:
                expr = self._read(output)
                if expr is not None and (box := self.column.box(expr)).width <= 22:
                    said.append(rf"\({self._box(name).tex} = {box.tex}\)")
        return said[:3]

    def _name_lines(self, node: Node) -> list[tuple[str, float]]:
        """An object's name, broken after commas, with the width of each line."""
        if not (node.found.order and node.out):
            return [(object_name(node).replace("#", r"\#"), 6)]
        names: list[str] = []

        def numbered(name: str) -> str:
            names.append(name)
            return str(len(names) - 1)

        lines: list[tuple[str, float]] = []
        for part in object_name(node, numbered).split(", "):
            place, _, times = part.partition("×")
            box = self._box(names[int(place)]) if place.isdigit() else Box(r"\cdots", 2)
            tex = rf"\({box.tex}" + rf"{{\times}}{times}" * bool(times) + r"\)"
            width = (box.width + 2.6 * bool(times) + 1) * _LETTER
            if lines and lines[-1][1] + width <= (_WIDE if self._is_roomy else _NARROW + 2):
                lines[-1] = f"{lines[-1][0]}, {tex}", lines[-1][1] + width
            else:
                lines.append((tex, width))
        return lines

    def _object(self, node: Node, kind: NodeKind, place: str, active: bool) -> str:
        text = r",\\[-1pt]".join(tex for tex, _ in self._name_lines(node))
        facts = [NODES[kind].words] if kind is NodeKind.GOAL else facts_of(node.found)
        for fact in [", ".join(facts)] if facts and self._is_roomy else facts:
            text += rf"\\[-3.5pt]\tiny {fact}"
        style = node_style(kind) + ", double=yellow, double distance=1pt" * active
        return rf"\node[object, {style}] (o{node.number}) at {place} {{{text}}};"

    def _tag(self, arrow: Arrow, kind: ArrowKind, is_named: bool) -> str:
        """Its mark and name and, where there is room, the figures of its fall."""
        tag = mark(kind) + self.label(arrow.name) * is_named
        has_room = not self._across or self._step - self._wide >= _NARROW_GAP + 2
        if is_named and has_room and arrow.pruned and kind < ArrowKind.TIE:
            figures = why(arrow, arrow.pruned).figures.translate(_SIGNS)
            tag += rf"\\[-1.5pt]\tiny {figures}" * bool(figures)
        return tag

    def draw(self, time: int = NEVER, active: int | None = None) -> str:
        """As the search stood before the event numbered ``time``."""
        lines, moment = [], self._stamps.at(time)
        found = Counter(node.found.order for node in self.category.nodes if node.found_at < time)
        beside = 0.5 + (2 if self._across else 6) / self._row
        for layer, (order, nodes) in enumerate(self._layers.items()):
            heading = self._at(layer, -self._half - beside)
            lines.append(rf"\node[note] at {heading} {{order {order}}};")
            for index, node in enumerate(nodes):
                place = self._at(layer, index - (len(nodes) - 1) / 2)
                if node.found_at < time:
                    kind = NodeKind(moment.node_kinds[node.index])
                    lines.append(self._object(node, kind, place, node.number == active))
            if hidden := found[order] - sum(node.found_at < time for node in nodes):
                place = self._at(layer, self._half + beside)
                lines.append(rf"\node[note] at {place} {{{hidden} more}};")
        lines += self._arrow_lines(time)
        if time != NEVER:
            corners = (
                self._at(0, -self._half - beside),
                self._at(len(self._layers) - 1, self._half + beside),
            )
            side = f"{self._wide / 2:.1f}"
            lines.append(rf"\path {corners[0]} +(-{side},0) {corners[1]} +({side},-2);")
        options = [
            "x=1mm, y=1mm" + (f", scale={self._scale:.2f}, transform shape" * (self._scale < 1)),
            r"object/.style={inner sep=2pt, align=center, minimum width=9mm, font=\footnotesize}",
            r"note/.style={font=\scriptsize, text=black!65, inner sep=1pt}",
            "arrow/.style={-latex, shorten >=1.5pt}",
            r"output/.style={fill=white, inner sep=0.7pt, align=center, font=\scriptsize}",
        ]
        return environment(
            "tikzpicture", "\n".join(lines), "[\n    " + ",\n    ".join(options) + "]"
        )

    def _arrow_lines(self, time: int) -> list[str]:
        """One arrow from each object is named: its optimal one, or else its first."""
        kinds = self._kinds(time)
        source, target = ("west", "east") if self._across else ("north", "south")
        paths = {a: f"(o{a.key[0]}.{source}) -- (o{a.key[1]}.{target})" for a in kinds}
        named: dict[Node, Arrow] = {}
        for arrow in sorted(kinds, key=lambda arrow: kinds[arrow] is not ArrowKind.OPTIMAL):
            named.setdefault(arrow.source, arrow)
        arrows = sorted(kinds, key=kinds.__getitem__)
        lines = [rf"\draw[arrow, {arrow_style(kinds[a])}] {paths[a]};" for a in arrows]
        for arrow in sorted(arrows, key=lambda arrow: named[arrow.source] is arrow):
            is_named = named[arrow.source] is arrow
            if tag := self._tag(arrow, kinds[arrow], is_named):
                style = "pos=0.36" if is_named else "pos=0.6, fill=none"
                lines.append(rf"\path {paths[arrow]} node[output, {style}] {{{tag}}};")
        return lines

    def legend(self, is_replayed: bool = False) -> str:
        """For the end of the search or, if it ``is_replayed``, for every step."""
        kinds, nodes = set(self._kinds(NEVER).values()), self._stamps.at(NEVER).node_kinds
        shapes = set(NODES) if is_replayed else {nodes[node.index] for node in self.shown}
        kinds |= {ArrowKind.FRONTIER, ArrowKind.EXPLORED} if is_replayed else set()
        keys = [
            rf"\tikz[baseline=-0.6ex]{{\draw[-latex, {arrow_style(kind)}] (0.6,0) -- (0,0);}}"
            + f"{mark(kind)} {look.words}"
            for kind, look in ARROWS.items()
            if kind in kinds
        ]
        keys += [
            rf"\tikz{{\path[{node_style(kind)}] (0,0) rectangle (0.4,0.22);}} {look.words}"
            for kind, look in NODES.items()
            if kind is not NodeKind.BASE and kind in shapes
        ]
        return "{\\scriptsize\n" + "\\quad\n".join(rf"\mbox{{{key}}}" for key in keys) + "\\par}"

    def figure(self, note: str) -> str:
        total = len(self.category.nodes)
        share = f"{len(self.shown)} of its {total} objects"
        share = count(total, "object") if len(self.shown) == total else share
        caption = [f"The category searched ({share}).", READING, self.added_names(), note]
        parts = [COLOURS, r"\centering", self.draw(), r"\par\smallskip", self.legend()]
        parts += [self.definitions(), rf"\caption{{{' '.join(filter(None, caption))}}}"]
        parts.append(r"\label{fig:category}")
        return environment("figure", "\n".join(filter(None, parts)), "[!htbp]")

    def _kinds(self, time: int) -> dict[Arrow, ArrowKind]:
        kinds = self._stamps.at(time).arrow_kinds
        return {a: ArrowKind(kinds[a.index]) for a in self._arrows if a.linked_at < time}

    def _at(self, layer: float, offset: float) -> str:
        if self._across:
            return f"({layer * self._step:.1f},{0 - offset * self._row:.1f})"
        return f"({offset * self._row:.1f},{0 - layer * self._step:.1f})"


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
    searched = [arrow.output for arrow in category.route(paths[0][-1])]
    steps = ((format_expression(a.output), a.state.name, a.new_input.name) for a in result.chain)
    if searched in (chain_outputs(steps), [format_expression(a.output) for a in result.chain]):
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
    height = 145 if column.millimetres > TWO_COLUMN else 115  # A narrow caption takes more lines.
    return CategoryPicture(category, column, height).figure(other_route(result, category))


def to_tikz(result: Result, two_column: bool = False) -> str:
    """The figures, to paste or ``\\input`` into a document."""
    column = Column(Notation.of(result), TWO_COLUMN if two_column else ONE_COLUMN)
    parts = [r"% Needs \usepackage{amsmath,tikz}.", category_figure(result, column)]
    if result.compensator and result.compensator.states:
        parts.append(loop_figure(result, column))
    return "\n\n".join(filter(None, parts)) + "\n"
