"""What the interpreter keeps while it runs: its variables, its budget and what it has seen."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from dfl_studio.errors import InputError
from dfl_studio.language import limits
from dfl_studio.language.places import At, Remarks
from dfl_studio.language.programs.machine import terms
from dfl_studio.language.programs.machine.journal import Journal
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import (
    Class,
    Closure,
    Free,
    Grid,
    Linear,
    Record,
    Scope,
    Shape,
    Shapes,
    Unknown,
    Value,
)
from dfl_studio.language.programs.syntax.tree import Node

_LAYOUTS = {"Python": np.ndarray, "MATLAB": Grid, "Julia": Grid, "C": Linear}


#: The known functions by name. Each takes a `Call`.
Library: TypeAlias = Mapping[str, Callable[..., Value]]


class TooLong(Exception):
    """The steps have run out. Unlike a refusal, it ends the whole loop or call."""

    def __init__(self, at: At, cause: str = "") -> None:
        steps = f"following this takes more than the limit of {limits.STEPS:,} steps"
        self.error = at.error(cause or steps)


@dataclass
class Frame:
    """One call."""

    scope: Scope
    function: Closure | None = None
    depth: int = 0
    #: The number of loops that are running in it.
    loops: int = 0


class Solved(NamedTuple):
    """What a solver's call says about the function that it is given."""

    #: The argument that holds the state, and its size if that shows.
    state: str = ""
    size: int = 0
    discrete: bool = False
    #: The names that python-control is given for the states, and for the inputs.
    names: tuple[list[str], ...] = ([], [])
    #: The scopes around the function, each with its variables as they were during the call.
    surroundings: tuple[tuple[Scope, dict[str, Value]], ...] = ()
    #: The argument that holds the time.
    time: str = ""


@dataclass
class Seen:
    """What running the file has shown about its functions and its symbolic models."""

    closures: dict[Node, Closure] = field(default_factory=dict)
    #: The arguments of the first few calls of each function.
    arguments: dict[Node, list[dict[str, Value]]] = field(default_factory=lambda: defaultdict(list))
    #: Each function as it was last called, with its object and the scope that it was made in.
    entered: dict[Node, Closure] = field(default_factory=dict)
    #: The functions that were made more than once, or solved again with other constants.
    remade: set[Node] = field(default_factory=set)
    #: The variables of each function at the end of its last call.
    scopes: dict[Node, Scope] = field(default_factory=dict)
    instances: dict[Class, Record] = field(default_factory=dict)
    solved: dict[Node, Solved] = field(default_factory=dict)
    #: The functions that python-control is given for the outputs.
    outputs: set[Node] = field(default_factory=set)
    symbols: list[Free] = field(default_factory=list)
    #: Statements about a symbolic model: a kind, a place, and values that depend on the kind.
    models: list[tuple[str, At, list[Value]]] = field(default_factory=list)
    #: What an unknown function was given and is taken to leave as it is, with its call and name.
    lent: dict[Term | Free, tuple[At, str]] = field(default_factory=dict)


class State(ABC):
    """The first layer of the interpreter. The abstract methods are those of later layers."""

    def __init__(self, language: str, sizes: dict[str, Shape], library: Library) -> None:
        self.language, self.library = language, library
        self.shapes = Shapes(sizes, _LAYOUTS[language], int(language in ("MATLAB", "Julia")))
        self.file = Scope({})
        self.frame = Frame(self.file)
        self.journal, self.seen, self.remarks = Journal(), Seen(), Remarks()
        #: The modules that were imported, and the last one whose names were all taken.
        self.modules: set[str] = set()
        self.starred = ""
        self.steps, self.limit, self.patience = 0, limits.STEPS, limits.STEPS // 8
        #: The depth of the function that is being tried as the plant, or 0.
        self.probing = 0
        #: Variables and fields that stand for an input there, whatever they were given.
        self.overrides: dict[str, Free] = {}
        #: The variables and fields that it has read, and the functions that it has called.
        self.read: dict[str, Value] = {}
        self.called: list[tuple[Node, dict[str, Value], Value]] = []
        #: What could not be followed before that call began, and so is a constant to it.
        self.earlier: set[Unknown] = set()
        self.unknowns: list[Unknown] = []
        #: The names under ``signals:`` and ``functions:``, which the program leaves open.
        self.signals: list[str] = []
        self.unspecified: list[str] = []
        self._frees: dict[object, Free] = {}

    @abstractmethod
    def value(self, node: Node) -> Value: ...

    @abstractmethod
    def call(
        self, function: Value, given: list[Value], named: dict[str, Value], at: At, wanted: int = 1
    ) -> Value: ...

    @abstractmethod
    def builtin(self, name: str, given: list[Value], at: At) -> Value: ...

    @abstractmethod
    def store(self, target: Node, value: Value, how: str = "=") -> None: ...

    @abstractmethod
    def run_body(self, function: Node) -> Value: ...

    @abstractmethod
    def spoil(self, value: Value, error: InputError) -> None: ...

    def lazily(self, node: Node) -> Value:
        """The value, or an Unknown that does no harm unless it is used."""
        return self.attempt(self.value, node)

    def is_undefined(self, free: Free) -> bool:
        """Whether it is a bare name that the file never defines, and not an argument or a field."""
        return free is self._frees.get(free.name)

    def free(self, name: str, at: At, key: object = None, reason: InputError | None = None) -> Free:
        """The constant of this name, or for this key."""
        key = key or name
        if key not in self._frees:
            role = "symbol" if name in self.signals else "constant"
            self._frees[key] = Free(name, role, at, self.shapes, reason=reason)
        return self._frees[key]

    def unknown(self, error: InputError) -> Unknown:
        self.unknowns.append(Unknown(error.with_traceback(None)))
        return self.unknowns[-1]

    def attempt(self, work: Callable[..., Value], *arguments: Value) -> Value:
        try:
            return work(*arguments)
        except InputError as error:
            return self.unknown(error)

    def spend(self, steps: int, at: At) -> None:
        self.steps += steps
        if self.steps > self.limit:
            raise TooLong(at)

    @contextmanager
    def within(self, frame: Frame) -> Iterator[None]:
        outer, self.frame = self.frame, frame
        try:
            yield
        finally:
            self.frame = outer

    @contextmanager
    def allowance(self) -> Iterator[None]:
        """Steps for one loop or statement. Simulations that use theirs up get ever fewer."""
        outer = self.limit
        if not self.probing:
            self.limit = self.steps + self.patience
        try:
            yield
        except TooLong:
            self.patience = max(self.patience // 2, 300)
            raise
        finally:
            self.limit = outer
            if self.steps > 2 * limits.STEPS:
                self.patience = 300

    def known(self, name: str, value: Value, at: At, is_own: bool) -> Value:
        """The value of a variable or field as it is read. A helper's local is not ``is_own``."""
        if self.probing and is_own:
            self.read.setdefault(name, value)
            if free := self.overrides.get(name):
                if isinstance(value, np.ndarray | list) and np.size(value) > 1:
                    free.suggest((np.size(value),))
                return free
        if isinstance(value, Unknown):
            if value not in self.earlier:
                raise value.error
            return self.free(name, at, (name, value), value.error)
        return value

    def christened(self, name: str, value: Value, at: At, how: str = "assigned") -> Value:
        """The value as a variable or field holds it: it remembers what it was called."""
        if self.frame.loops or not name.strip("_").isidentifier():
            return value
        free = value.detail if isinstance(value, Term) and value.op == "symbol" else value
        if isinstance(free, Free):
            free.aliases.setdefault(name, how)
        if (
            isinstance(value, np.ndarray)
            and value.size in (2, 3, 4, 6)
            and self.frame.depth == self.probing
        ):
            entries = [entry.detail for entry in value.flat if entry.op == "symbol"]
            is_part = len(entries) == value.size and all(free.role == "state" for free in entries)
            for number, free in enumerate(entries if is_part else (), self.shapes.first):
                free.aliases.setdefault(f"{name}{number}", "sliced")
        return terms.named(name, value, at) if isinstance(value, Term) else value
