"""What a variable can hold, besides a term, an array, a list, a text or None."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from math import prod
from typing import Any, TypeAlias

import numpy as np

from dfl_studio.errors import InputError
from dfl_studio.language.places import At
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.syntax.tree import Node

Value: TypeAlias = Any
Shape: TypeAlias = tuple[int, ...]
#: The roles of a `Free` that is no constant. A "symbol" is one of CasADi, SymPy or the like.
VARYING = ("state", "input", "time", "symbol")
#: Under this key, a record or a scope holds the `Unknown` that stands for every name it lacks.
SPOILED = "<spoiled>"


class Grid(np.ndarray):
    """An array of exactly two dimensions, in which one subscript counts down the columns."""


class Linear(Grid):
    """A grid between which `*` is the matrix product, as in Eigen."""


class ByRows(Linear):
    """SymPy's matrix, in which one subscript counts along the rows."""


@dataclass(eq=False)
class Unknown:
    """What a statement that could not be followed may have written."""

    error: InputError


def used(value: Value) -> Value:
    """The value, where it is needed: an `Unknown` raises its error here."""
    if isinstance(value, Unknown):
        raise value.error
    return value


class SizeNeeded(InputError):
    def __init__(self, free: "Free", at: At) -> None:
        super().__init__(f"the size of {free.path} is not in the file", at.line, at.column)
        self.free = free


@dataclass
class Shapes:
    """The sizes of the free values, and what one run has shown about those that are missing."""

    known: dict[str, Shape]
    #: The type of the language's own vectors.
    layout: type[np.ndarray]
    #: The number of a vector's first entry.
    first: int
    #: Shapes that an operation calls for.
    called_for: dict["Free", Shape] = field(default_factory=dict)
    #: Shapes that an operation allows, though a scalar would do too.
    allowed: dict["Free", Shape] = field(default_factory=dict)
    #: How often each was used as a whole, and how often that was beside a vector.
    uses: Counter["Free"] = field(default_factory=Counter)
    beside: Counter["Free"] = field(default_factory=Counter)
    #: Those whose size was asked for, and those that were inverted or transposed.
    measured: set["Free"] = field(default_factory=set)
    matrices: set["Free"] = field(default_factory=set)
    #: The names of the vectors that NumPy code has indexed as columns.
    columns: set[str] = field(default_factory=set)
    #: Slices of vectors of unknown size. They are copies, where the language would give a view.
    slices: list[tuple[np.ndarray, "Free"]] = field(default_factory=list)

    def start(self, known: dict[str, Shape]) -> None:
        self.known = known
        self.called_for, self.allowed, self.measured = {}, {}, set()
        self.uses, self.beside, self.slices = Counter(), Counter(), []


@dataclass(eq=False)
class Free:
    """A value that the file does not give: an argument, or a name that it never defines.

    It is a scalar, an array or a record, as its use shows. A module's function is one too.
    """

    name: str
    role: str
    at: At
    shapes: Shapes
    parent: "Free | None" = None
    #: Its place in its parent: a field's name, or subscripts from 0.
    key: str | Shape = ""
    children: dict[str | Shape, "Free"] = field(default_factory=dict)
    #: What the program has put into its fields.
    fields: dict[str, Value] = field(default_factory=dict)
    #: The names that it was given, each with how: "unpacked", "assigned" or "sliced".
    aliases: dict[str, str] = field(default_factory=dict)
    #: It is a function of time.
    timed: bool = False
    #: Why its value is not known, if the file does define it.
    reason: InputError | None = None
    #: Its entries, for each shape that it was tried with.
    arrays: dict[Shape, np.ndarray] = field(default_factory=dict)

    @property
    def path(self) -> str:
        return f"{self.parent.path}.{self.name}" if self.parent else self.name

    @property
    def root(self) -> "Free":
        return self.parent.root if self.parent else self

    @property
    def shape(self) -> Shape | None:
        known = self.shapes.known
        return (known.get(self.path) or known.get(self.name)) if known else None

    @property
    def highest(self) -> int:
        """The number of entries that its subscripts have shown."""
        return max((key[0] + 1 for key in self.children if not isinstance(key, str)), default=0)

    @cached_property
    def term(self) -> Term:
        return Term("symbol", self.at, varies=self.role in VARYING, detail=self)

    def as_integer(self) -> Term:
        self.term.integer = True
        return self.term

    def suggest(self, shape: Shape, surely: bool = True) -> None:
        """Note a shape that an operation calls for, or only allows. The first of each counts."""
        (self.shapes.called_for if surely else self.shapes.allowed).setdefault(self, shape)

    def check_unspoiled(self) -> None:
        if SPOILED in self.fields:
            raise self.fields[SPOILED].error

    def child(self, key: str | Shape, at: At) -> "Free":
        if key not in self.children:
            name = key
            if not isinstance(key, str):
                numbers = "_".join(str(n + self.shapes.first) for n in key)
                name = self.name + "_" * self.name[-1].isdigit() + numbers
            self.children[key] = Free(str(name), self.role, at, self.shapes, self, key)
        return self.children[key]

    def whole(self) -> Value:
        """Its array if its size is known, and otherwise one symbol."""
        shape = self.shape
        self.shapes.uses[self] += 1
        if shape is None or (prod(shape) == 1 and not self.highest):
            return self.term
        if shape not in self.arrays:
            array = np.empty(shape, object)
            for key in np.ndindex(shape):
                array[key] = self.child(key[:1] if shape[1:] == (1,) else key, self.at).term
            if self.shapes.layout is not np.ndarray:
                array = array.reshape(shape[0], -1).view(self.shapes.layout)
            self.arrays[shape] = array
        return self.arrays[shape]

    def sized(self, at: At) -> Value:
        """As `whole`, for an operation that cannot do without the size."""
        self.shapes.measured.add(self)
        if self.shape is None:
            raise SizeNeeded(self, at)
        return self.whole()


@dataclass(eq=False)
class Scope:
    names: dict[str, Value]
    parent: "Scope | None" = None
    #: It is that of a function, and not of a block or the file.
    is_function: bool = False
    #: The scopes that hold the names declared global or persistent here.
    shared: dict[str, "Scope"] = field(default_factory=dict)

    def holder(self, name: str) -> "Scope | None":
        scope: Scope | None = self
        while scope and name not in scope.names:
            if name in scope.shared:
                return scope.shared[name]
            scope = scope.parent
        return scope


@dataclass(eq=False)
class Class:
    name: str
    scope: Scope
    bases: list["Class"]
    #: The fields that a constructor fills, in order.
    slots: list[str] = field(default_factory=list)
    #: Those of them that are of C's integer types.
    integers: set[str] = field(default_factory=set)

    def member(self, name: str) -> Value:
        inherited = (base.member(name) for base in self.bases)
        own = self.scope.names.get(name)
        return own if own is not None else next((m for m in inherited if m is not None), None)


@dataclass(eq=False)
class Record:
    """A struct, a dictionary or an object."""

    fields: dict[Any, Value]
    of: Class | None = None
    #: Where the fields come from that the file does not set.
    rest: Free | None = None


@dataclass(eq=False)
class Closure:
    node: Node
    scope: Scope
    owner: Class | None = None
    #: The object that a method was taken from.
    receiver: Value = None


@dataclass(eq=False)
class Overloads:
    """Functions of one name, in Julia or C++."""

    options: list[Closure | Class]


@dataclass(eq=False)
class Native:
    """A function that the library made, such as the result of CasADi's Function."""

    run: Callable[[list[Value], dict[str, Value], At], Value]


def varies(value: Value, depth: int = 3) -> bool:
    """Whether it may depend on a state, an input or the time."""
    if isinstance(value, Term):
        return value.varies
    if isinstance(value, np.ndarray):
        return any(entry.varies for entry in value.flat)
    if isinstance(value, Free) and value.role in VARYING:
        return True
    if isinstance(value, Free | Record):
        value = list(value.fields.values())
    if isinstance(value, list):
        return depth > 0 and any(varies(item, depth - 1) for item in value)
    return isinstance(value, Unknown | Closure | Native)
