"""The part of a searched category that fits in a figure, in the order of the window's rows."""

from collections import defaultdict

from dfl_studio.replay.category import NEVER, Category, Node
from dfl_studio.replay.layout import Layout


def layers(category: Category, breadth: int) -> dict[int, list[Node]]:
    """For each order, at most ``breadth`` objects.

    The best paths come first, then the objects that the search built on, then the earliest.
    """
    members = defaultdict(list)
    for node in category.nodes:
        members[node.found.order].append(node)
    paths = category.best_paths(NEVER)
    on_path = {n: rank for rank, path in reversed(list(enumerate(paths))) for n in path}
    chosen: set[Node] = set()

    def claim(node: Node) -> tuple[int, bool, bool]:
        is_adrift = not any(arrow.target in chosen for arrow in node.out)
        return on_path.get(node.number, len(paths)), is_adrift, node.expanded_at == NEVER

    layout = Layout(category)
    layout.place()
    rows, found = dict(zip(category.nodes, layout.rows, strict=False)), {}
    for order in sorted(members):
        nodes = sorted(members[order], key=claim)[:breadth]
        found[order] = sorted(nodes, key=lambda node: rows.get(node, 0))
        chosen.update(nodes)
    return found
