"""A system as blocks. Short formulas are taken apart as in a textbook; long ones stay whole."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from sympy import Add, Expr, Mul, Symbol, preorder_traversal

from dfl_studio.diagram.formulas import substitute, written
from dfl_studio.diagram.model import Block, Diagram, Kind, numbered
from dfl_studio.system import System

#: The reader is given each ``?`` as a parameter with this stem and a number.
HOLE = "QQloose"
# A formula with more symbols than this, repeats counted, stays whole.
_MOST_LINEAR, _MOST_NONLINEAR = 10, 5
_MOST_TERMS = 4


def holes(expression: Expr) -> list[Symbol]:
    found = [s for s in expression.free_symbols if re.fullmatch(HOLE + r"\d+", s.name)]
    return sorted(found, key=lambda symbol: int(symbol.name.removeprefix(HOLE)))


class Decomposer:
    """Draws one formula at a time. Its unnamed blocks are ``owner.1``, ``owner.2`` and so on.

    Saved positions rely on those numbers, so they follow the order of the signals, which a
    renaming keeps, and not SymPy's alphabetical order.
    """

    def __init__(self, signals: Mapping[Symbol, str], taken: Iterable[str] = ()) -> None:
        self._signals = signals
        self._rank = {symbol: n for n, symbol in enumerate(signals)}
        self._taken = set(taken)
        self._owner = ""
        self._blocks: list[Block] = []

    def integrator(self, name: str, rate: Expr) -> list[Block]:
        source, blocks = self.feeding(name, rate)
        return [Block(name, "integrator", sources=(source,)), *blocks]

    def definition(self, name: str, value: Expr) -> list[Block]:
        blocks = self.feeding(name, value)[1]
        if not blocks:
            self._expression(value)
        *rest, last = self._blocks
        return [replace(last, name=name), *rest]

    def feeding(self, owner: str, value: Expr) -> tuple[str | None, list[Block]]:
        """The block whose output is the value, and the new blocks."""
        self._owner, self._blocks = owner, []
        symbols = sum(node.is_Symbol for node in preorder_traversal(value))
        most = _MOST_LINEAR if self._is_linear(value) else _MOST_NONLINEAR
        source = self._expression(value) if symbols > most else self._draw(value, True)
        return source, self._blocks

    def _moving(self, value: Expr) -> list[Symbol]:
        signals = value.free_symbols & self._rank.keys()
        return [*sorted(signals, key=self._rank.__getitem__), *holes(value)]

    def _is_linear(self, value: Expr) -> bool:
        parts = [part for part in value.args if self._moving(part)]
        shape = not parts or value.is_Add or (value.is_Mul and len(parts) == 1)
        return shape and all(map(self._is_linear, parts))

    def _order(self, value: Expr) -> tuple[list[int], str]:
        ranks = [self._rank.get(symbol, len(self._rank)) for symbol in self._moving(value)]
        return ranks or [len(self._rank) + 1], type(value).__name__

    def _draw(self, value: Expr, outermost: bool = False) -> str | None:
        moving = self._moving(value)
        if moving == [value]:
            return self._signals.get(value)
        if moving and value.is_Add:
            constant, rest = value.as_independent(*moving, as_Add=True)
            terms = sorted(Add.make_args(rest), key=self._order) + [constant] * (constant != 0)
            if len(terms) <= _MOST_TERMS:
                signs = "".join("-" if t.as_coeff_Mul()[0] < 0 else "+" for t in terms)
                sizes = [-t if s == "-" else t for s, t in zip(signs, terms, strict=True)]
                return self._add("sum", signs, [self._draw(size) for size in sizes])
        if moving and value.is_Mul:
            gain, rest = value.as_independent(*moving, as_Add=False)
            factors = sorted(Mul.make_args(rest), key=self._order)
            if rest.is_Symbol or rest.is_Add:
                return self._add("gain", written(gain), [self._draw(rest)])
            if gain == 1 and len(factors) == 2 and (outermost or all(f.is_Symbol for f in factors)):
                signs = "".join("/" if f.is_Pow and f.exp == -1 else "*" for f in factors)
                sizes = [f.base if s == "/" else f for s, f in zip(signs, factors, strict=True)]
                return self._add("product", signs, [self._draw(size) for size in sizes])
        return self._expression(value)

    def _expression(self, value: Expr) -> str:
        moving, ports = self._moving(value), list[str]()
        used = [symbol.name for symbol in value.free_symbols]
        for symbol in moving:
            ports.append(symbol.name if symbol in self._signals else numbered("a", used, ports))
        text = substitute(written(value), dict(zip(map(str, moving), ports, strict=True)))
        return self._add("expression", text, [self._signals.get(s) for s in moving], ports)

    def _add(
        self, kind: Kind, text: str, sources: list[str | None], ports: Iterable[str] = ()
    ) -> str:
        name = numbered(self._owner + ".", self._taken, (block.name for block in self._blocks))
        self._blocks.append(Block(name, kind, text, tuple(sources), tuple(ports)))
        return name


def formulas_of(system: System) -> dict[str, Expr]:
    """The right-hand side of each ``let``, then of each state."""
    pairs = [*system.definitions.items(), *zip(system.states, system.written, strict=True)]
    return {symbol.name: value for symbol, value in pairs}


def from_system(system: System, taken: Iterable[str] = ()) -> Diagram:
    """Not yet laid out. No unnamed block gets a name in ``taken``."""
    signals = (*system.inputs, *system.states, *system.definitions)
    decomposer = Decomposer({symbol: symbol.name for symbol in signals}, taken)
    blocks = [Block(symbol.name, "input") for symbol in system.inputs]
    for symbol, value in system.definitions.items():
        blocks += decomposer.definition(symbol.name, value)
    for symbol, rate in zip(system.states, system.written, strict=True):
        blocks += decomposer.integrator(symbol.name, rate)
    return Diagram.of(blocks, (p.name for p in system.parameters if not holes(p)), system)
