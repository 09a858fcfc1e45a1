"""An edited diagram as text. Nothing is read or worked out in symbols, so this is quick."""

from dfl_studio.diagram.equations import equations, looped
from dfl_studio.diagram.lines import KINDS, block_line, layout_line, layout_lines, wire_line
from dfl_studio.diagram.model import Diagram, is_signal
from dfl_studio.diagram.sheet import Sheet, is_fixed, parameters_in
from dfl_studio.diagram.source import Patch, Source
from dfl_studio.diagram.statements import Restatement
from dfl_studio.errors import InputError


def write(sheet: Sheet, diagram: Diagram) -> str:
    """The sheet's text, changed to say what ``diagram`` shows. It must descend from the sheet's."""
    if diagram == sheet.diagram:
        return sheet.text
    formulas = equations(diagram)
    used = dict.fromkeys(name for block in diagram for name in parameters_in(block))
    parameters = [name for name in used if name not in sheet.source.system.names]
    same_inputs = diagram.names("input") == sheet.diagram.names("input")
    same_states = diagram.names("integrator") == sheet.diagram.names("integrator")
    unchanged = formulas == sheet.equations and same_inputs and same_states and not parameters
    if not unchanged and is_fixed(sheet.source.system):
        raise InputError("the equations must keep the constraints, so change them in the text")
    source = sheet.source if unchanged else sheet.plain
    patch = Patch(source)
    if not unchanged:
        if "e" in used and "e" not in parameters and not source.declares("e"):
            parameters.append("e")  # Else e^2 could turn into an exponential.
        old, new = (sheet.diagram, sheet.equations), (diagram, formulas)
        Restatement(source, old, new).write(patch, parameters)
    _draw(patch, source, diagram, _implied(sheet, diagram))
    lines = patch.lines()
    return "\n".join(lines) + "\n" if any(lines) else ""


def _implied(sheet: Sheet, diagram: Diagram) -> set[str]:
    """The blocks that need no lines, since reading their equation draws them as they are."""
    now = {block.origin: block.name for block in diagram}
    wires, implied = diagram.wires(), set[str]()
    loops = {name for name, _ in looped(diagram)}
    for owner in (name for name in sheet.automatic if is_signal(now.get(name))):
        old = [sheet.diagram[name] for name in sheet.diagram.parts(owner)]
        parts = [now.get(block.name) for block in old]
        intact = all(
            name == now[owner] + block.name.removeprefix(owner)
            and name not in loops
            and (diagram[name].text, diagram[name].ports) == (block.text, block.ports)
            and diagram[name].sources == tuple(s and now.get(s, "") for s in block.sources)
            for name, block in zip(parts, old, strict=True)
        )
        if intact and all(port[0] in parts for port, s in wires.items() if s in parts[1:]):
            implied.update(filter(None, parts))
    return implied


def _draw(patch: Patch, source: Source, diagram: Diagram, implied: set[str]) -> None:
    """Update the drawing lines where they stand, and add the new ones after their kind."""
    drawn = source.drawn
    now = {block.origin: block.name for block in diagram}
    own = [block for block in diagram if block.name not in implied]
    # An integrator's equation already says which named signal feeds it.
    wired = [b for b in own if any(s and (b.algebraic or not is_signal(s)) for s in b.sources)]
    wanted = {
        "block": {block.name: block_line(block) for block in own if block.algebraic},
        "wire": {block.name: wire_line(block.name, block.sources) for block in wired},
    }
    present = [("block", n, b.name, block_line(b)) for n, b in drawn.blocks.items()]
    present += [("wire", n, wire[0], wire_line(*wire)) for n, wire in drawn.wires.items()]
    for kind, number, name, old in reversed(present):
        line = wanted[kind].pop(now.get(name, ""), None)
        if line != old:
            patch.put(number, number, [line] if line else [])
    unplaced = dict(diagram.blocks)
    for number, places in reversed(drawn.places.items()):
        names = [now[name] for name in places if now.get(name) in unplaced]
        kept = {name: unplaced.pop(name).centre for name in names}
        if kept != places:
            patch.put(number, number, [layout_line(kept)] if kept else [])
    new = {kind: list(lines.values()) for kind, lines in wanted.items()}
    new["layout"] = layout_lines(list(unplaced.values()))
    existing = [s for s in source.statements if s.kind in KINDS]
    after = existing[0].first_line - 1 if existing else len(source.lines)
    if not existing and any(new.values()) and any(map(str.strip, patch.lines()[-1:])):
        patch.insert(after, [""])
    for kind in KINDS:
        after = max((s.last_line for s in existing if s.kind == kind), default=after)
        patch.insert(after, new[kind])
