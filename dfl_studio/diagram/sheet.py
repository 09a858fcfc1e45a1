"""A text as a diagram. The equations are the system; drawing lines only say how it looks."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count

from sympy import Expr

from dfl_studio.diagram.decompose import HOLE, formulas_of, from_system, holes
from dfl_studio.diagram.equations import equations, statement
from dfl_studio.diagram.formulas import names_in
from dfl_studio.diagram.layout import placed
from dfl_studio.diagram.lines import Note, extras_in, read_lines
from dfl_studio.diagram.model import MOST_BLOCKS, Block, Diagram, is_signal
from dfl_studio.diagram.source import PADDING, Source, read_source
from dfl_studio.diagram.statements import in_plain_form, restated, stand_alone
from dfl_studio.diagram.unwired import with_constraints
from dfl_studio.errors import InputError
from dfl_studio.language import parse_expression
from dfl_studio.system import System


@dataclass(frozen=True)
class Sheet:
    """A text and its diagram. Any number of edits are written against one sheet."""

    text: str
    diagram: Diagram
    equations: dict[str, str]
    source: Source
    #: The same system with a statement for each block, which a change of equations starts from.
    plain: Source
    #: The integrators and named blocks that are drawn from their equations alone.
    automatic: frozenset[str]
    notes: tuple[Note, ...]


def read_sheet(text: str) -> Sheet:
    """Raises InputError if the text is neither a system nor an unfinished one."""
    source = read_source(text)
    taken = [block.name for block in source.drawn.blocks.values()]
    typed = from_system(source.system, taken)
    typed = Diagram.of((b for b in typed if b.name not in PADDING), typed.parameters, source.system)
    _check_size(len(typed.blocks) + len(taken), 2 * MOST_BLOCKS)
    diagram, automatic = _merged(typed, source)
    _check_size(len(diagram.blocks), MOST_BLOCKS)
    positions = source.drawn.positions()
    blocks = (replace(block, at=positions.get(block.name), origin=block.name) for block in diagram)
    diagram = placed(diagram.having(*blocks))
    notes = tuple(sorted(source.drawn.notes, key=lambda note: note.line))
    formulas = equations(diagram)
    plain = source if is_fixed(source.system) else _plain(source, diagram, formulas)
    return Sheet(text, diagram, formulas, source, plain, automatic, notes)


def is_fixed(system: System) -> bool:
    """Whether only the layout may change. Almost any other edit would break a constraint."""
    return bool(system.constraints or system.eliminated)


def diagram_of(system: System, text: str | None = None) -> Diagram:
    """The system laid out over its constraints, as ``text`` draws it if that is the same system."""
    return with_constraints(blocks_of(system, text), system)


def blocks_of(system: System, text: str | None = None) -> Diagram:
    positions = {}
    with suppress(InputError):
        if text:
            positions = read_lines(e for e in extras_in(text) if e.kind == "layout").positions()
            if (sheet := read_sheet(text)).source.system == system:
                return sheet.diagram
    diagram = from_system(system)
    _check_size(len(diagram.blocks), MOST_BLOCKS)
    return placed(diagram.having(*(replace(b, at=positions.get(b.name)) for b in diagram)))


def _check_size(blocks: int, most: int) -> None:
    if blocks > most:
        raise InputError(f"the system takes more than {MOST_BLOCKS} blocks, too many to draw")


def _merged(typed: Diagram, source: Source) -> tuple[Diagram, frozenset[str]]:
    """Each formula as its lines draw it if they agree with it, and otherwise as it is typed."""
    drawn = source.drawn
    sketch = _sketch(typed, source)
    described = {b.name for b in drawn.blocks.values()} | {n for n, _ in drawn.wires.values()}
    wanted, plain, sketched = formulas_of(source.system), equations(typed), equations(sketch)
    blocks: dict[str, Block] = {}
    automatic, spoken_for = set(), set()
    for name in (block.name for block in typed if is_signal(block.name)):
        chosen = typed
        if name in described and name in sketched:
            spoken_for.update(sketch.parts(name))
            if sketched[name] == plain[name] or _same(sketched[name], wanted[name], source.system):
                chosen = sketch
        if chosen is typed:
            automatic.add(name)
        blocks |= {part: chosen[part] for part in chosen.parts(name)}
    for block in sketch:
        if not is_signal(block.name) and block.name not in spoken_for:
            blocks |= {part: sketch[part] for part in sketch.parts(block.name)}
    used = (n for b in blocks.values() for n in parameters_in(b) if n not in blocks)
    parameters = dict.fromkeys(n for n in (*typed.parameters, *used) if n not in typed.given)
    return Diagram.of(blocks.values(), parameters, source.system), frozenset(automatic)


def parameters_in(block: Block) -> list[str]:
    return [name for name in names_in(block.text) if name not in (*block.ports, "pi")]


def _sketch(typed: Diagram, source: Source) -> Diagram:
    """The diagram by the drawing lines alone. Lines that fit nothing become notes."""
    drawn = source.drawn
    signals = (block for block in typed if is_signal(block.name))
    blocks = {b.name: replace(b, sources=(None,) * len(b.sources)) for b in signals}
    for line, block in list(drawn.blocks.items()):
        name, cause = block.name, ""
        if not block.algebraic:
            cause = "an input is listed under 'inputs:', and an integrator is written x' = ?"
        elif is_signal(name) and not (name in typed and typed[name].algebraic):
            cause = f"{name} has no 'let' line; call an unnamed block {block.kind}.1"
        elif wired := [n for n in parameters_in(block) if n in typed]:
            cause = f"{wired[0]} is a signal, so it must come in through a port"
        if cause:
            drawn.notes.append(Note(line, cause))
            del drawn.blocks[line]
        else:
            blocks[name] = block
    for line, (name, sources) in list(drawn.wires.items()):
        if name not in blocks or len(sources) != len(blocks[name].sources):
            cause = f"there is no block {name}"
            if name in blocks:
                cause = f"give {name} one source for each port, with ? for none"
            drawn.notes.append(Note(line, cause))
            del drawn.wires[line]
        elif missing := [s for s in sources if s and s not in blocks]:
            drawn.notes.append(Note(line, f"there is no block {missing[0]}"))
            del drawn.wires[line]
    return Diagram.of(drawn.wired(blocks.values()))


def _same(formula: str, value: Expr, system: System) -> bool:
    numbers, loose = count(), holes(value)
    if formula.count("?") != len(loose):
        return False
    formula = re.sub(r"\?", lambda _: loose[next(numbers)].name, formula)
    try:
        found = parse_expression(formula, system.names, system)
    except InputError:
        return False
    return bool(found == value or system.expand(found) == system.expand(value))


def _plain(source: Source, diagram: Diagram, formulas: dict[str, str]) -> Source:
    """The source itself if each block's statement can be replaced where it stands."""
    stated = {s.name for s in source.statements if s.kind in ("equation", "let")}
    unnamed = any(s.kind == "equation" and s.name not in formulas for s in source.statements)
    if stated >= formulas.keys() and not unnamed and stand_alone(source):
        codes = {name: statement(diagram[name], text) for name, text in formulas.items()}
        if _is_spelled_plainly(source, codes):
            return source
        with suppress(InputError):
            # Plain equations must be read rightly both in the place of the old and beside them.
            replaced = read_source("\n".join(restated(source, codes))).system
            joined = read_source("\n".join([*source.lines, f"{PADDING[1]}' = 1"])).system
            if _roles(replaced) == _roles(joined) == _roles(source.system):
                return source
    plain = read_source("\n".join(in_plain_form(source, diagram, formulas)) + "\n")
    _sketch(diagram, plain)  # Sets aside the same bad lines as in the source.
    return plain


def _is_spelled_plainly(source: Source, codes: dict[str, str]) -> bool:
    """The usual case, which needs no trial: every statement is ``x' =`` or ``let a =``."""
    return all(
        s.name in codes
        and source.lines[s.first_line - 1].startswith(codes[s.name].partition("=")[0] + "=")
        and s.first_line == s.last_line
        and ";" not in source.split(s.first_line)[0]
        for s in source.statements
        if s.kind in ("equation", "let", "lagrangian")
    )


def _roles(system: System) -> tuple[list[str], list[str], set[str]]:
    states = [symbol.name for symbol in system.states if symbol.name not in PADDING]
    parameters = {symbol.name for symbol in system.parameters if HOLE not in symbol.name}
    return states, list(map(str, system.inputs)), parameters
