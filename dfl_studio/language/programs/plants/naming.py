"""The names that states, inputs, parameters and definitions take from a program."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import lru_cache
from itertools import chain, count

from dfl_studio.language import limits
from dfl_studio.language.characters import plain_name
from dfl_studio.language.programs.machine import terms
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import Free
from dfl_studio.language.programs.plants.signatures import bases
from dfl_studio.language.programs.syntax.tree import Node

_MARKS = str.maketrans({"\u0307": "_dot", "\u0308": "_ddot", "′": "p", "ϕ": "φ"})
_STRAIGHT = ("assign", "return", "import", "block", "function", "text", "global", "let")
_ELABORATE = ("if", "for", "while", "each", "choose", "class", "range", "record")


@lru_cache(maxsize=4096)
def spelled(name: str) -> str:
    """A name as a .dfl file can hold it."""
    name = unicodedata.normalize("NFKD", re.sub(r"\\(d?dot)\{?\\?(\w+)\}?", r"\2_\1", name))
    name = name.translate(_MARKS)
    name = re.sub(r"\W+", "_", plain_name(name.replace("\\", ""))).strip("_")[
        : limits.NAME_LENGTH - 10
    ]
    return plain_name(name if name[:1].isalpha() else "v" + name)


def style_of(program: Node) -> str:
    """The style is "code", unless the program is one function that only lists formulas.

    Such a list is named as mathematics is: theta = x(3) defines theta, and the state is x3. In a
    "vector" of rates, one that is called thetadot makes the state theta; not so among "entries".
    """
    targets = [assignment.parts[0] for assignment in program.find("assign")]
    variables = [target.text for target in targets if target.kind == "name"]
    statements = [part for block in program.find("block") for part in block.parts]
    is_list = (
        sum(bool(function.text) for function in program.find("function")) <= 1
        and len(set(variables)) >= len(variables) - 1
        and all(part.kind in _STRAIGHT or part.note == "script" for part in statements)
        and not program.find(*_ELABORATE)
        and not any(index.parts[0].kind == "index" for index in program.find("index"))
    )
    is_filled = any(target.kind in ("index", "call") for target in targets)
    return "code" if not is_list else "entries" if is_filled else "vector"


class Names:
    """Hands out names, none twice. ``declared`` are those of the text's own .dfl lines."""

    def __init__(self, numbered: bool, declared: Collection[str], rates: dict[Free, str]) -> None:
        self.numbered, self.declared = numbered, declared
        #: The name of the variable that holds each state's rate.
        self.rates = rates
        self.taken: set[str] = set()

    def take(self, wishes: Iterable[str]) -> str:
        wishes = [spelled(wish) for wish in wishes]
        fallbacks = (
            f"{wishes[0]}_{n}x" if n > 25 else f"{wishes[0]}_{chr(97 + n)}" for n in count(1)
        )
        name = next(name for name in chain(wishes, fallbacks) if name not in self.taken)
        self.taken.add(name)
        return name

    def of_frees(self, frees: list[Free]) -> dict[Free, str]:
        """Fields of one name in two records, such as front.k and rear.k, both say which."""
        wishes = {free: self.wishes(free) for free in frees}
        rivals: dict[str, list[Free]] = defaultdict(list)
        for free, own in wishes.items():
            rivals[own[0]].append(free)
        return {
            free: self.take(own[len(rivals[own[0]]) > 1 and bool(free.parent) :] or own)
            for free, own in wishes.items()
        }

    def wishes(self, free: Free) -> list[str]:
        aliases = list(free.aliases)
        said = [name for name in aliases if spelled(name) in self.declared]
        if isinstance(free.key, str):
            is_unnamed = (free.reason and not free.parent) or not re.fullmatch(
                r"[\w\\{}]+", free.name
            )
            longer = [f"{free.parent.name}_{free.name}"] if free.parent else []
            return [*said, *aliases[: bool(is_unnamed)], free.name, *longer]
        assert free.parent
        # dx1 = x(2) gives the rate of x1, and is no name for x2.
        stems = {free.parent.name, *(sibling.name for sibling in free.parent.children.values())}
        fitting = [
            name
            for name in aliases
            if free.aliases[name] == "unpacked"
            or spelled(name) in map(spelled, bases(self.rates.get(free, "")))
            or not (self.numbered or bases(name) & stems)
        ]
        fitting.sort(key=lambda name: free.aliases[name] == "sliced")
        return [*said, *fitting, self._numbered(free), f"{free.parent.name}_{free.name}"]

    def _numbered(self, free: Free) -> str:
        """After Python's x1 = x[0], x[1] is x2, so that it is not taken for x1."""
        assert free.parent and not isinstance(free.key, str)
        stem, entries = free.parent.name, free.parent.children.items()
        is_shifted = not free.shapes.first and any(
            not isinstance(key, str) and f"{stem}{key[0] + 1}" in map(spelled, child.aliases)
            for key, child in entries
        )
        return f"{stem}{free.key[0] + 1}" if is_shifted and len(free.key) == 1 else free.name


def parameters_of(ordered: list[Term], rates: Collection[Term]) -> list[list[Term]]:
    """The named constants that stay symbols, with those of one name and value together."""
    literal: set[Term] = set()
    places: dict[tuple[str, object], set[object]] = defaultdict(set)
    groups: dict[tuple[str, object], list[Term]] = defaultdict(list)
    for term in ordered:
        if term.op == "symbol" or not all(arg in literal for arg in term.args):
            continue
        if term.op != "named" or term.kind == "fixed" or term in rates:
            literal.add(term)
        else:
            value = term.value if term.value is not None else terms.bare(term)
            groups[term.detail, value].append(term)
            places[term.detail, term.at].add(value)
    # A helper's local that each call gives another value is no constant of the plant.
    return [group for group in groups.values() if len(places[group[0].detail, group[0].at]) < 3]
