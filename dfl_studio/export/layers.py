"""The part of a searched category that fits in a picture, and where each object goes."""

from collections import defaultdict
from statistics import fmean

from dfl_studio.replay.category import NEVER, Category, Node


def layers(category: Category, breadth: int) -> dict[int, list[Node]]:
    """For each order, at most ``breadth`` objects, sorted so that few arrows cross.

    The best paths come first, then the objects that the search built on, then the earliest.
    """
    members = defaultdict(list)
    for node in category.nodes:
        members[node.found.order].append(node)
    paths = category.best_paths(NEVER)
    on_path = {n: rank for rank, path in reversed(list(enumerate(paths))) for n in path}
    height: dict[Node, float] = {}

    def bases(node: Node) -> list[float]:
        return [height[arrow.target] for arrow in node.out if arrow.target in height]

    def claim(node: Node) -> tuple[int, bool, bool]:
        return on_path.get(node.number, len(paths)), not bases(node), node.expanded_at == NEVER

    found = {}
    for order in sorted(members):
        nodes = sorted(members[order], key=claim)[:breadth]
        found[order] = sorted(nodes, key=lambda node: (fmean(bases(node) or [0]), node.number))
        height |= {node: i - (len(nodes) - 1) / 2 for i, node in enumerate(found[order])}
    return found
