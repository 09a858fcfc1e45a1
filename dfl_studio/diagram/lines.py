"""The ``block:``, ``wire:`` and ``layout:`` lines, read and written."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import cast, get_args

from dfl_studio.diagram.formulas import understood
from dfl_studio.diagram.geometry import snapped
from dfl_studio.diagram.model import LOOSE, MOST_PORTS, Block, Kind, Point
from dfl_studio.errors import InputError
from dfl_studio.language import Extra
from dfl_studio.language.characters import plain_name
from dfl_studio.language.notation.scanner import verbatim_lines
from dfl_studio.system import System

KINDS = ("block", "wire", "layout")
_NAME = r"[^\W\d]\w*(?:\.\d{1,6})?"
_NUMBER = r"\s*([-+]?\d{1,9}(?:\.\d{1,9})?)\s*"
_PLACE = re.compile(rf"({_NAME})\s*\({_NUMBER},{_NUMBER}\)\s*(?:,\s*|$)")
_BLOCK = re.compile(rf"({_NAME})\s*=\s*([a-z]+)(?:\(([^()]*)\))?(?:\s+(.*))?")
_SOURCE = rf"(?:{_NAME}|\?)"
_WIRE = re.compile(rf"({_SOURCE}(?:\s*,\s*{_SOURCE})*)\s*(?:->|→)\s*({_NAME})")
_PLACES_IN_A_LINE = 3


@dataclass(frozen=True)
class Note:
    """Something about a drawing line that the user may want to put right."""

    line: int
    text: str


@dataclass
class Drawn:
    """What the lines say, by line number. A line that cannot be read is only in ``notes``."""

    blocks: dict[int, Block] = field(default_factory=dict)
    wires: dict[int, tuple[str, tuple[str | None, ...]]] = field(default_factory=dict)
    places: dict[int, dict[str, Point]] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)

    def positions(self) -> dict[str, Point]:
        return {name: at for places in self.places.values() for name, at in places.items()}

    def wired(self, blocks: Iterable[Block]) -> list[Block]:
        """The blocks with the sources that the lines give them, where those are among them."""
        known = {block.name: block for block in blocks}
        for name, sources in self.wires.values():
            if name in known and len(sources) == len(known[name].sources):
                sources = tuple(source if source in known else None for source in sources)
                known[name] = replace(known[name], sources=sources)
        return list(known.values())


def extras_in(text: str) -> list[Extra]:
    """The lines that hold no mathematics, even of a text that is not a system."""
    return [Extra(token.text, payload, token.line) for token, payload in verbatim_lines(text)]


def read_lines(
    extras: Iterable[Extra], parameters: Iterable[str] = (), system: System | None = None
) -> Drawn:
    drawn, known = Drawn(), set(parameters)
    for extra in extras:
        try:
            if extra.kind == "block":
                drawn.blocks[extra.line] = _block(extra.payload, known, system)
            elif extra.kind == "wire":
                drawn.wires[extra.line] = _wire(extra.payload)
            elif extra.kind == "layout":
                drawn.places[extra.line] = _places(extra.payload)
        except InputError as error:
            drawn.notes.append(Note(extra.line, error.cause))
    return drawn


def signs(kind: Kind, text: str) -> str:
    """The signs of a sum or a product, one for each port."""
    text = "".join(text.split()).translate(str.maketrans("−×·÷", "-**/"))
    allowed = "+-" if kind == "sum" else "*/"
    if not 0 < len(text) <= MOST_PORTS or set(text) - set(allowed):
        raise InputError(
            f"give a {kind} one sign for each port, as in {allowed[0]}{allowed}, "
            f"and at most {MOST_PORTS}"
        )
    return text


def _name(text: str) -> str:
    stem, dot, number = text.strip().partition(".")
    return plain_name(stem) + dot + number


def _block(payload: str, parameters: set[str], system: System | None) -> Block:
    if not (match := _BLOCK.fullmatch(payload)):
        raise InputError("write a block as in 'block: sum.1 = sum +-'")
    name, kind, text = _name(match[1]), cast(Kind, match[2]), match[4] or ""
    if kind not in get_args(Kind):
        raise InputError(f"'{kind}' is not a kind of block; they are {', '.join(get_args(Kind))}")
    ports = tuple(_name(port) for port in match[3].split(",")) if match[3] else ()
    if ports and kind != "expression":
        raise InputError("only an expression names its ports")
    if len(set(ports)) < len(ports) or not all(port.isidentifier() for port in ports):
        raise InputError("give each port a name of its own, as in expression(a, b) a*cos(b)")
    if kind in ("input", "integrator"):
        return Block(name, kind, sources=(None,) * (kind == "integrator"))
    if kind in ("sum", "product"):
        text = signs(kind, text)
        return Block(name, kind, text, (None,) * len(text))
    if not text:
        raise InputError(f"the {kind} has no formula")
    text = understood(text, {*ports, *parameters}, system)[0]
    return Block(name, kind, text, (None,) * (1 if kind == "gain" else len(ports)), ports)


def _wire(payload: str) -> tuple[str, tuple[str | None, ...]]:
    if not (match := _WIRE.fullmatch(payload)):
        raise InputError("write the wires into a block as in 'wire: x, u -> sum.1'")
    sources = (source.strip() for source in match[1].split(","))
    return _name(match[2]), tuple(None if s == LOOSE else _name(s) for s in sources)


def _places(payload: str) -> dict[str, Point]:
    places, at = {}, 0
    while at < len(payload):
        if not (match := _PLACE.match(payload, at)):
            raise InputError("write positions as in 'layout: u (0, 40), x (120, 40)'")
        places[_name(match[1])], at = snapped(float(match[2]), float(match[3])), match.end()
    return places


def block_line(block: Block) -> str:
    ports = f"({', '.join(block.ports)})" if block.ports else ""
    return f"block: {block.name} = {block.kind}{ports} {block.text}".rstrip()


def wire_line(name: str, sources: Iterable[str | None]) -> str:
    return f"wire: {', '.join(source or LOOSE for source in sources)} -> {name}"


def layout_line(places: dict[str, Point]) -> str:
    return "layout: " + ", ".join(f"{name} ({x}, {y})" for name, (x, y) in places.items())


def layout_lines(blocks: list[Block]) -> list[str]:
    starts = range(0, len(blocks), _PLACES_IN_A_LINE)
    rows = (blocks[start : start + _PLACES_IN_A_LINE] for start in starts)
    return [layout_line({block.name: block.centre for block in row}) for row in rows]
