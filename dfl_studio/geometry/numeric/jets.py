"""The functions of an extension as functions of the system's states and its inputs' derivatives."""

from dfl_studio.geometry.budget import TooHard
from dfl_studio.geometry.terms.chart import Chart
from dfl_studio.geometry.terms.term import Term, fold, walk


class Jets:
    """Rewrites terms without the added states. With ``held``, the inputs are constant in time.

    A derivative is several times as large, so that of a term of over ``most`` nodes is `TooHard`.
    """

    def __init__(self, base: Chart, held: bool, most: int | None = None) -> None:
        self._terms = base.terms
        self._held = held
        self._most = most
        self._drift = dict(base.drift)
        self._known: dict[Term, Term] = {}

    def expanded(self, term: Term) -> Term:
        return fold(term, self._known, self._expand)

    def _expand(self, term: Term, args: list[Term]) -> Term:
        terms = self._terms
        if term.op not in ("alias", "rate"):
            return terms.node(term.op, *args, data=term.data)
        inner = self.expanded(term.data)
        if term.op == "alias":
            return inner
        if self._most is not None and sum(1 for _ in walk([inner])) > self._most:
            raise TooHard
        moving = () if self._held else terms.gradient(inner)
        return terms.derive(inner, {v: terms.node("rate", data=v) for v in moving} | self._drift)
