"""The objects that a few typed words mean."""

import re
import unicodedata
from collections import Counter

from dfl_studio.replay.category import Arrow, Category, Node
from dfl_studio.replay.names import BASE
from dfl_studio.replay.wording import pretty


def _plain(text: str) -> str:
    """So that theta is θ, u1 is u₁, and H2 is ℋ₂."""
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", pretty(text, 400)))


def find(category: Category, text: str, time: int) -> list[Node]:
    """Those found before ``time`` that extend along the outputs listed, the lowest orders first.

    The text may also be an object's number, ``goal`` or ``base``.
    """
    nodes, text = [node for node in category.nodes if node.found_at < time], text.strip()
    if text.lower() in ("goal", BASE):
        return nodes[:1] if text.lower() == BASE else [n for n in nodes if n.goal_at < time]
    if number := re.fullmatch(r"(?:#|[Oo]bject )?([0-9]{1,9})", text):
        return [node for node in nodes if node.number == int(number[1])]
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    named = {arrow.name: arrow for arrow in category.arrows}
    wanted: Counter[frozenset[str]] = Counter()
    for term in filter(None, map(str.strip, text.split(","))):
        names, times = _meant(term, named), 1
        if not names and (counted := re.fullmatch(r"(.+?)\s*[×x*]\s*([1-9][0-9]?)", term)):
            names, times = _meant(counted[1], named), int(counted[2])
        wanted[names] += times
    for names, times in wanted.items():
        counts: dict[Node, int] = {}
        for node in category.nodes:  # An object comes after the one that it first extends.
            first = node.out[0] if node.out else None
            counts[node] = counts.get(first.target, 0) + (first.name in names) if first else 0
        nodes = [node for node in nodes if counts[node] >= times]
    return sorted(nodes, key=lambda node: node.found.order) if wanted else []


def _meant(term: str, named: dict[str, Arrow]) -> frozenset[str]:
    """The names that are the term, or else those whose outputs hold it."""
    term = _plain(term)
    exact = frozenset(name for name in named if _plain(name) == term)
    return exact or frozenset(name for name, a in named.items() if term in _plain(a.output))
