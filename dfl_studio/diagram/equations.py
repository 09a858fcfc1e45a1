"""The equations that a diagram stands for, and what keeps it from being a system."""

from dataclasses import dataclass

import networkx as nx

from dfl_studio.diagram.formulas import applied, spelled
from dfl_studio.diagram.model import LOOSE, Block, Diagram, Port, is_signal

# A block that feeds two ports is written out twice, so a chain of them doubles at each step.
_LONGEST = 20_000


@dataclass(frozen=True)
class Problem:
    """A fault at a block, or at one of its ports."""

    block: str
    port: int | None
    text: str


def _algebraic_graph(diagram: Diagram) -> nx.DiGraph:
    graph = nx.DiGraph()
    graph.add_nodes_from(diagram.blocks)
    graph.add_edges_from((s, b) for (b, _), s in diagram.wires().items() if diagram[s].algebraic)
    return graph


def looped(diagram: Diagram) -> set[Port]:
    """The wires on algebraic loops, which are the cycles with no integrator."""
    groups = nx.strongly_connected_components(_algebraic_graph(diagram))
    group = {name: n for n, names in enumerate(groups) for name in names}
    wires = diagram.wires().items()
    return {p for p, s in wires if group[s] == group[p[0]] and diagram[s].algebraic}


def _formulas(diagram: Diagram) -> tuple[dict[str, str], list[str]]:
    """Each block's formula in named signals, and the blocks whose formula is too long."""
    cut, graph = looped(diagram), _algebraic_graph(diagram)
    graph.remove_edges_from([(diagram[name].sources[n], name) for name, n in cut])
    formulas: dict[str, str] = {}
    overlong = []
    for name in nx.topological_sort(graph):
        if diagram[name].kind == "input":
            continue
        operands = [
            LOOSE if not s or (name, n) in cut else s if is_signal(s) else formulas[s]
            for n, s in enumerate(diagram[name].sources)
        ]
        formulas[name] = applied(diagram[name], operands)
        if len(formulas[name]) > _LONGEST + 2 * len(diagram[name].text):
            formulas[name] = LOOSE
            overlong.append(name)
    return formulas, overlong


def equations(diagram: Diagram) -> dict[str, str]:
    """Each integrator's rate and each named block's value, with ``?`` for what is missing."""
    formulas = _formulas(diagram)[0]
    return {block.name: formulas[block.name] for block in diagram if block.defined}


def statement(block: Block, formula: str) -> str:
    return f"let {block.name} = {formula}" if block.algebraic else f"{block.name}' = {formula}"


def title(block: Block) -> str:
    """The block as a sentence names it."""
    return f"the {block.kind} {block.label}".rstrip()


def problems(diagram: Diagram) -> list[Problem]:
    """Loops first, then loose ports."""
    loop = "Algebraic loop: {} depends on itself. Put an integrator in the loop, or cut a wire."
    found = [
        Problem(name, n, loop.format(title(diagram[name]))) for name, n in sorted(looped(diagram))
    ]
    for block in diagram:
        for n in (n for n, source in enumerate(block.sources) if source is None):
            port = spelled(block)[1][n] if block.ports else n + 1
            where = f"port {port} of " if len(block.sources) > 1 else ""
            found.append(Problem(block.name, n, f"Nothing is wired to {where}{title(block)}."))
    advice = "The formula here is too long to write out. Name a block that feeds it."
    return found + [Problem(name, None, advice) for name in _formulas(diagram)[1]]
