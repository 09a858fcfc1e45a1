"""What a user can do to a diagram. Each gives a new one, or raises InputError with the reason."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from dfl_studio.diagram import lines
from dfl_studio.diagram.formulas import spelled, substitute, understood
from dfl_studio.diagram.geometry import around, snapped
from dfl_studio.diagram.layout import room, shifted
from dfl_studio.diagram.model import (
    MOST_BLOCKS,
    MOST_PORTS,
    Block,
    Diagram,
    Kind,
    Point,
    Port,
    is_signal,
    numbered,
)
from dfl_studio.diagram.sheet import parameters_in
from dfl_studio.errors import InputError
from dfl_studio.language import parse
from dfl_studio.language.characters import plain_name
from dfl_studio.language.equations import functions

#: Each kind as it comes from the palette, with the stem of its name.
FRESH: dict[Kind, Block] = {
    "input": Block("u", "input"),
    "integrator": Block("x", "integrator", sources=(None,)),
    "sum": Block("sum.", "sum", "++", (None, None)),
    "product": Block("product.", "product", "**", (None, None)),
    "gain": Block("gain.", "gain", "2", (None,)),
    "expression": Block("expression.", "expression", "sin(a)", (None,), ("a",)),
}
_NEEDS = "# Given by the model: "


def _make_room(diagram: Diagram, more: int) -> None:
    if len(diagram.blocks) + more > MOST_BLOCKS:
        raise InputError(f"a drawing holds at most {MOST_BLOCKS} blocks")


def add(diagram: Diagram, kind: Kind, at: Point) -> tuple[Diagram, str]:
    """With a new block, whose name is given too."""
    _make_room(diagram, 1)
    name = numbered(FRESH[kind].name, diagram.blocks, diagram.unwired)
    return diagram.having(replace(FRESH[kind], name=name, at=snapped(*at))), name


def connect(diagram: Diagram, port: Port, source: str | None) -> Diagram:
    """With a wire into the port, in the place of any other. None cuts the wire."""
    block, number = diagram[port[0]], port[1]
    sources = (*block.sources[:number], source, *block.sources[number + 1 :])
    return diagram.having(replace(block, sources=sources))


def move(diagram: Diagram, names: Iterable[str], dx: int, dy: int) -> Diagram:
    return diagram.having(*(shifted(diagram[name], dx, dy) for name in names))


def remove(diagram: Diagram, names: Collection[str], wires: Iterable[Port] = ()) -> Diagram:
    for port in wires:
        diagram = connect(diagram, port, None)
    kept = {name: name for name in diagram.blocks if name not in names}
    return Diagram.of(_renamed(diagram, kept), diagram.parameters, diagram.system)


def _renamed(blocks: Iterable[Block], names: Mapping[str, str]) -> list[Block]:
    """Only the blocks in ``names``, and the wires among them."""
    return [
        replace(b, name=names[b.name], sources=tuple(names.get(s or "") for s in b.sources))
        for b in blocks
        if b.name in names
    ]


def _checked(name: str) -> str:
    """The name as the reader spells it, if a formula can use it."""
    if not re.fullmatch(r"[^\W\d_]\w*", name):
        raise InputError("a name is a letter, followed by letters, digits or underscores")
    name = plain_name(name)
    try:
        states = parse(f"inputs: QQinput\n{name}' = QQinput*{name}").states
    except InputError:
        states = ()
    if list(map(str, states)) != [name] or name in ("pi", "let") or functions.is_elementary(name):
        raise InputError(f"{name} has a meaning of its own in formulas; choose another name")
    return name


def rename(diagram: Diagram, old: str, typed: str) -> tuple[Diagram, str]:
    """Naming a sum, product, gain or expression makes it a ``let``; an empty name undoes that."""
    block, typed = diagram[old], typed.strip()
    if typed == block.label:
        return diagram, old
    if not typed and not block.algebraic:
        raise InputError(f"an {block.kind} needs a name")
    new = _checked(typed) if typed else numbered(FRESH[block.kind].name, diagram.blocks)
    if new != old and (new in diagram or new in diagram.unwired):
        other = "the time, a signal or a function" if new in diagram.given else "a parameter"
        owner = f"the {diagram[new].kind}" if new in diagram else other
        raise InputError(f"{new} is already the name of {owner}")
    names = {name: name for name in diagram.blocks} | {old: new}
    for part in diagram.parts(old)[1:] if is_signal(old) and typed else ():
        stem, _, number = part.partition(".")
        if stem == old and f"{new}.{number}" not in diagram:
            names[part] = f"{new}.{number}"
    return Diagram.of(_renamed(diagram, names), diagram.parameters, diagram.system), new


def configure(diagram: Diagram, name: str, typed: str) -> Diagram:
    """With other signs for a sum or a product, or another formula for a gain or an expression.

    In an expression a signal's name is wired to that signal, and an unknown name is a new port.
    In a gain an unknown name is a new parameter.
    """
    block = diagram[name]
    shown, labels = spelled(block)
    if typed.strip() == shown:
        return diagram
    if block.kind in ("sum", "product"):
        text = lines.signs(block.kind, typed)
        sources = (*block.sources, *[None] * len(text))[: len(text)]
        return diagram.having(replace(block, text=text, sources=sources))
    if not typed.strip():
        raise InputError(f"the {block.kind} needs a formula")
    text, names = understood(typed, {*diagram.blocks, *diagram.unwired, *labels}, diagram.system)
    if block.kind == "gain":
        if signals := [each for each in names if each in diagram]:
            raise InputError(f"a gain is constant, and {signals[0]} is a signal; use a product")
        fresh = [_checked(each) for each in names if each not in diagram.unwired]
        diagram = replace(diagram, parameters=(*diagram.parameters, *fresh))
        return diagram.having(replace(block, text=text))
    wired = {label: source for label, source in zip(labels, block.sources, strict=True) if source}
    ports = tuple(each for each in names if each in wired or each not in diagram.unwired)
    if len(ports) > MOST_PORTS:
        raise InputError(f"a block has at most {MOST_PORTS} ports")
    sources = tuple(wired.get(port, port if port in diagram else None) for port in ports)
    if len(ports) == len(block.ports) == 1 and not sources[0]:
        sources = block.sources  # Only the letter has changed.
    return diagram.having(replace(block, text=text, ports=ports, sources=sources))


def copied(diagram: Diagram, names: Collection[str]) -> str:
    """These blocks and the wires among them, as drawing lines."""
    blocks = _renamed(diagram, {name: name for name in names})
    wires = [lines.wire_line(b.name, b.sources) for b in blocks if any(b.sources)]
    # Elsewhere t and d would be taken for parameters, and r(T) for a product.
    given = dict.fromkeys(n for b in blocks for n in parameters_in(b) if n in diagram.given)
    needs = [_NEEDS + ", ".join(given)] * bool(given)
    drawn = [*map(lines.block_line, blocks), *wires, *lines.layout_lines(blocks)]
    return "\n".join([*drawn, *needs]) + "\n"


def paste(diagram: Diagram, text: str, at: Point | None = None) -> tuple[Diagram, list[str]]:
    """With the `copied` blocks around ``at``, or under the drawing, and their new names."""
    extras = lines.extras_in(text)
    _make_room(diagram, sum(extra.kind == "block" for extra in extras))
    needs = text.partition(_NEEDS)[2].partition("\n")[0].replace(",", " ").split()
    if missing := [name for name in needs if name not in diagram.given]:
        raise InputError(
            f"these blocks use {missing[0]} as the time, a signal or a function, and this model "
            "does not; paste their equations into the text"
        )
    drawn = lines.read_lines(extras, diagram.parameters, diagram.system)
    if drawn.notes or not drawn.blocks:
        raise InputError("the clipboard holds no blocks; paste equations into the text")
    positions = drawn.positions()
    blocks = [
        replace(block, at=positions.get(block.name, (0, 80 * n)))
        for n, block in enumerate(drawn.wired(drawn.blocks.values()))
    ]
    constants = dict.fromkeys(
        name for b in blocks for name in parameters_in(b) if name not in needs
    )
    used = {*diagram.blocks, *diagram.given}
    clashes = {n: numbered(n, used, constants) for n in constants if n in used}
    parameters = dict.fromkeys([*diagram.parameters, *(clashes.get(n, n) for n in constants)])
    taken, names = {*used, *parameters}, dict[str, str]()
    for block in blocks:
        name = block.name
        if is_signal(name):
            name = numbered(_checked(name).rstrip("0123456789"), taken) if name in taken else name
        else:
            name = numbered(FRESH[block.kind].name, taken)
        taken.add(names.setdefault(block.name, name))
    new = Diagram.of(
        replace(b, text=substitute(b.text, {k: v for k, v in clashes.items() if k not in b.ports}))
        for b in _renamed(blocks, names)
    )
    box, old = around(room(b) for b in new), around(room(b) for b in diagram)
    if at:
        dx, dy = at[0] - (box.left + box.right) // 2, at[1] - (box.top + box.bottom) // 2
    else:
        dx, dy = 0, old.bottom + 30 - box.top if diagram.blocks else 0
    joined = replace(diagram.having(*new), parameters=tuple(parameters))
    return move(joined, new.blocks, *snapped(dx, dy)), list(new.blocks)
