"""What one call of a function on symbols has shown."""

from dataclasses import dataclass, field
from math import prod

from dfl_studio.errors import InputError
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import Free, Shape, Shapes, Value
from dfl_studio.language.programs.plants.signatures import Signature
from dfl_studio.language.programs.syntax.tree import Node


@dataclass
class Trial:
    """One call, with one guess of the sizes."""

    signature: Signature
    states: list[Free]
    inputs: list[Free]
    shapes: Shapes
    rates: list[Term] = field(default_factory=list)
    error: InputError | None = None
    #: The function gives nothing that could be a rate, or it gives a matrix.
    is_void: bool = False
    is_matrix: bool = False
    #: Its value is only the rate of the second state argument, which is that of the first.
    is_acceleration: bool = False
    #: The fields of the state, where both it and the value are records.
    fields: list[str] = field(default_factory=list)
    result_name: str = ""
    #: The variables and fields that it has read.
    read: dict[str, Value] = field(default_factory=dict)
    #: As `Candidate.calls`.
    calls: dict[Node, bool] = field(default_factory=dict)

    def size(self, free: Free) -> Shape | None:
        return self.shapes.known.get(free.name)

    def length(self, free: Free) -> int:
        return prod(self.size(free) or (max(free.highest, 1),))

    def lengths(self) -> list[int]:
        """The number of entries of each state argument. A lone one may have some that go unused."""
        if self.fields:
            return [len(self.fields)]
        first, *others = self.states
        is_unused = self.signature.is_lone and not self.shapes.uses[first]
        if not others and not self.size(first) and (first.highest or is_unused):
            return [max(first.highest, 1, len(self.rates) + len(self.lent))]
        return [self.length(free) for free in self.states]

    def symbols(self) -> list[Term]:
        """The states, in the order of the rates."""
        first = self.states[0]
        if self.fields:
            return [first.child(name, first.at).term for name in self.fields]
        parts = map(entries_of, self.states, self.lengths())
        return [state for part in parts for state in part if state.detail not in self.lent]

    @property
    def lent(self) -> list[Free]:
        """Entries of the state argument that are inputs, as where Simulink packs both in one."""
        entries, chosen = self.states[0].children.values(), self.signature.choices.input
        return [free for free in entries if not {free.name, *free.aliases}.isdisjoint(chosen)]

    def unsized(self) -> list[Free]:
        """The vectors that were used as a whole, though their size is not known."""
        open_ = (free for free in (*self.states, *self.inputs) if not self.size(free))
        return [free for free in open_ if self.shapes.uses[free] or free in self.shapes.measured]

    @property
    def shaped(self) -> bool:
        """Whether the value has the size of the state."""
        if not self.rates or any(f.highest and self.shapes.uses[f] for f in self.unsized()):
            return False
        return sum(self.lengths()) == len(self.rates) + len(self.lent)

    @property
    def flaw(self) -> InputError | None:
        return self.error or next((rate.flaw for rate in self.rates if rate.flaw), None)

    @property
    def fits(self) -> bool:
        return self.shaped and not self.flaw


def entries_of(free: Free, length: int) -> list[Term]:
    """The symbols of an argument of this length."""
    if length == 1 and not free.highest:
        return [free.term]
    return [free.child((n,), free.at).term for n in range(length)]
