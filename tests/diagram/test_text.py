"""Text to diagram to text."""

import random
import re
from pathlib import Path

import pytest
import sympy as sp

from dfl_studio.assets import resource
from dfl_studio.diagram import edits
from dfl_studio.diagram.equations import equations, problems, statement
from dfl_studio.diagram.layout import tidied
from dfl_studio.diagram.sheet import diagram_of, read_sheet
from dfl_studio.diagram.writing import write
from dfl_studio.errors import InputError
from dfl_studio.language import parse
from dfl_studio.printer import open_lines

GALLERY = sorted(resource("gallery").glob("*.dfl"))
DOCS = Path(__file__).parents[2] / "docs"
CAR = """\
# A car.
name: What car?
inputs: v, omega   # speed, steering rate
parameters: L = 2.5

let curvature = tan(phi)/L   # of the path
x' = v cos(θ)
y'   =   v*sin(theta)  % north
# The heading:
theta' = v*curvature
phi' = omega
point: v = 1, phi = 0
suggest: x + phi, y
"""


def mathematics(text):
    return re.sub(r"(?m)^(layout|block|wire):.*\n", "", text).rstrip() + "\n"


def shape(diagram):
    return {b.name: (b.kind, b.text, b.sources, b.at) for b in diagram}


def assert_same(one, other):
    assert (one.states, one.inputs) == (other.states, other.inputs)
    for f, g in zip(one.dynamics, other.dynamics, strict=True):
        assert f == g or sp.expand(f - g) == 0


def saved(sheet, diagram):
    """The text of an edit, which must open again as the same drawing."""
    text = write(sheet, diagram)
    again = read_sheet(text)
    assert shape(again.diagram) == shape(diagram), text
    assert len(again.notes) == len(sheet.notes)
    return text


@pytest.mark.parametrize("path", GALLERY, ids=lambda path: path.stem)
def test_the_gallery_comes_back_from_its_diagrams(path):
    text = path.read_text(encoding="utf-8")
    sheet = read_sheet(text)
    diagram = sheet.diagram
    assert problems(diagram) == []
    lines = [f"inputs: {', '.join(diagram.names('input'))}"]
    lines += [f"parameters: {name}" for name in diagram.parameters]
    lines += open_lines(diagram.system)
    lines += [statement(diagram[name], formula) for name, formula in equations(diagram).items()]
    assert_same(parse("\n".join(lines)), parse(text))

    # The clipboard holds only blocks and wires, so nothing of the old text can help here.
    empty, clipboard = read_sheet(""), edits.copied(diagram, diagram.blocks)
    if diagram.given:
        with pytest.raises(InputError, match="as the time, a signal or a function"):
            edits.paste(empty.diagram, clipboard)
    else:
        assert_same(parse(saved(empty, edits.paste(empty.diagram, clipboard)[0])), parse(text))

    moved = saved(sheet, edits.move(diagram, diagram.names("input"), -50, 20))
    assert moved.startswith(text)
    assert all(line.startswith("layout: ") for line in moved[len(text) :].splitlines() if line)


def test_rewiring_changes_one_line_and_keeps_its_comment():
    sheet = read_sheet(CAR)
    text = saved(sheet, edits.connect(sheet.diagram, ("y.2", 0), "omega"))
    assert mathematics(text) == CAR.replace("y'   =   v*sin(theta)", "y' = omega*sin(theta)")


def test_renaming_reaches_every_line_but_no_comment():
    sheet = read_sheet(CAR + "# phi stays\n")
    diagram, _ = edits.rename(sheet.diagram, "phi", "δ")
    diagram, _ = edits.rename(diagram, "theta", "psi")
    text = write(sheet, diagram)
    expected = CAR.replace("phi", "delta").replace("theta", "psi").replace("θ", "psi")
    assert mathematics(text) == expected + "# phi stays\n"
    assert "block:" not in text
    assert {b.name: b.at for b in read_sheet(text).diagram} == {b.name: b.at for b in diagram}


def test_deleting_a_state_leaves_its_comments_and_marks_what_it_fed():
    sheet = read_sheet(CAR)
    text = saved(sheet, edits.remove(sheet.diagram, ["phi", "y"]))
    for line in ("let curvature = tan(?)/L   # of the path", "% north", "point: v = 1"):
        assert line in text.splitlines()
    assert "suggest" not in text
    with pytest.raises(InputError):
        parse(text)


def test_undeclared_signals_outlive_their_last_wire():
    sheet = read_sheet("drag = x^2\nx' = u - drag\n")
    text = saved(sheet, edits.connect(sheet.diagram, ("x", 0), None))
    assert mathematics(text) == "inputs: u\nlet drag = x^2\nx' = ?\n"


def test_a_new_parameter_is_declared_and_a_named_block_is_a_let():
    sheet = read_sheet(CAR)
    diagram, gain = edits.add(sheet.diagram, "gain", (0, 400))
    diagram = edits.configure(diagram, gain, "k - 1")
    diagram = edits.connect(edits.connect(diagram, (gain, 0), "omega"), ("phi", 0), gain)
    text = saved(sheet, diagram)
    assert {"parameters: L = 2.5, k", "phi' = (k - 1)*omega"} <= set(text.splitlines())
    text = saved(sheet, edits.rename(diagram, gain, "rate")[0])
    assert {"let rate = (k - 1)*omega", "phi' = rate"} <= set(text.splitlines())


@pytest.mark.parametrize(
    ("kind", "setting", "expected"),
    [
        ("sum", "--", "-(x - u) - (x - u)"),
        ("product", "//", "1/(x - u)^2"),
        ("gain", "-1/k", "(u - x)/k"),
        ("gain", "-k - 2", "-(k + 2)*(x - u)"),
        ("expression", "2^a - a^2 - a", "2^(x - u) - (x - u)^2 - x + u"),
        ("expression", "exp(-a)/a", "exp(u - x)/(x - u)"),
    ],
)
def test_blocks_bracket_their_operands(kind, setting, expected):
    sheet = read_sheet("x' = -(u - x)")
    difference = sheet.diagram["x"].sources[0]
    diagram, name = edits.add(sheet.diagram, kind, (0, 200))
    diagram = edits.configure(diagram, name, setting)
    for port in range(len(diagram[name].sources)):
        diagram = edits.connect(diagram, (name, port), difference)
    found = parse(saved(sheet, edits.connect(diagram, ("x", 0), name))).dynamics[0]
    assert sp.simplify(found - parse(f"x' = {expected}").dynamics[0]) == 0


def test_an_algebraic_loop_is_found_and_can_be_saved():
    sheet = read_sheet("let a = x + u\nlet b = 2*a\nx' = b\n")
    assert problems(sheet.diagram) == []  # The loop through x has an integrator.
    diagram = edits.connect(sheet.diagram, ("a", 1), "b")
    found = problems(read_sheet(saved(sheet, diagram)).diagram)
    assert [(p.block, p.port) for p in found] == [("a", 1), ("b", 0)]
    assert "Algebraic loop" in found[0].text


def test_a_typed_equation_wins_over_the_lines_that_drew_it():
    drawn = "inputs: u\nx' = 3*u\nblock: gain.1 = gain 3\nwire: u -> gain.1\nwire: gain.1 -> x\n"
    assert "gain.1" in read_sheet(drawn).diagram
    sheet = read_sheet(drawn.replace("3*u", "sin(u)"))
    assert sheet.equations == {"x": "sin(u)"} and "gain.1" not in sheet.diagram
    assert "gain.1" not in saved(sheet, edits.move(sheet.diagram, ["x"], 10, 0))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("layout: x at the top", "write positions as in"),
        ("block: d.1 = delay 3", "'delay' is not a kind of block"),
        ("block: sum.1 = sum +*", "one sign for each port"),
        ("block: gain.1 = gain x", "x is a signal"),
        ("block: gain.1 = gain __import__('os')", ""),
        ("block: e.1 = expression(a, a) a", "a name of its own"),
        ("block: a = sum ++", "has no 'let' line"),
        ("wire: u -> nowhere", "there is no block nowhere"),
        ("wire: nothing -> x", "there is no block nothing"),
        ("wire: u, u -> x", "one source for each port"),
        ("wire: u x", "write the wires"),
    ],
)
def test_a_bad_line_is_reported_and_kept(line, cause):
    sheet = read_sheet(f"x' = u\n{line}  # mine\n")
    [note] = sheet.notes
    assert note.line == 2 and cause in note.text
    assert sheet.equations == {"x": "u"}
    text = saved(sheet, edits.rename(sheet.diagram, "u", "w")[0])
    assert f"{line}  # mine" in text.splitlines()


@pytest.mark.parametrize("name", ["", "2x", "a b", "sin", "pi", "v", "L", "x'", "a.1", "a" * 999])
def test_a_name_that_formulas_could_not_use_is_refused(name):
    with pytest.raises(InputError):
        edits.rename(read_sheet(CAR).diagram, "x", name)


PASTED = [
    *re.findall(r"```dfl\n(.*?)```", (DOCS / "file-format.md").read_text("utf-8"), re.S),
    "inputs: v; x' = v; y' = x  # one line\n",
    "x_1' = x_2 (* speed *) + u\nx_2' = -x_1 ...\n   + u\n",
    "inputs: u^1, u^2\nx' = u^1\ny' = u^2\n",
    "inputs: v\nsys := {diff(x(t), t) = v(t),\n  diff(y(t), t) = x(t)}:\n",
    "x' = u\nx(0) = 1\n",
    "states: y, x\nlet f(s) = s*x\nx' = f(y)\ny' = u\n",
]


@pytest.mark.parametrize("text", PASTED, ids=range(len(PASTED)))
def test_any_notation_can_be_edited_as_a_drawing(text):
    system, sheet = parse(text), read_sheet("# Mine.\n" + text)
    state, control = system.states[0], system.inputs[0]
    assert write(sheet, edits.move(sheet.diagram, [state.name], 0, 10)).startswith(sheet.text)
    diagram, _ = edits.rename(sheet.diagram, state.name, "renamed")
    diagram, _ = edits.rename(diagram, control.name, "push")
    written = write(sheet, diagram)
    names = {state: sp.Symbol("renamed"), control: sp.Symbol("push")}
    found = parse(written)
    assert written.startswith("# Mine.\n")
    assert found.states == tuple(names.get(x, x) for x in system.states)
    assert found.inputs == tuple(names.get(u, u) for u in system.inputs)
    for f, g in zip(found.dynamics, system.dynamics, strict=True):
        assert sp.simplify(f - g.xreplace(names)) == 0


@pytest.mark.parametrize("seed", range(6))
def test_any_run_of_edits_opens_again_as_it_was_left(seed):
    chance = random.Random(seed)
    sheet = read_sheet(CAR)
    diagram = sheet.diagram
    for step in range(30):
        name, other = (chance.choice(list(diagram.blocks)) for _ in "ab")
        act = chance.choice(["add", "wire", "wire", "wire", "remove", "rename", "paste", "tidy"])
        if act == "add":
            diagram, _ = edits.add(diagram, chance.choice(list(edits.FRESH)), (step * 50, 500))
        elif act == "wire" and diagram[name].sources:
            port = name, chance.randrange(len(diagram[name].sources))
            diagram = edits.connect(diagram, port, other)
        elif act == "remove":
            diagram = edits.remove(diagram, [name])
        elif act == "rename":
            diagram, _ = edits.rename(diagram, name, f"n{step}")
        elif act == "paste":
            diagram, _ = edits.paste(diagram, edits.copied(diagram, [name, other]))
        elif act == "tidy":
            diagram = tidied(diagram)
        text = write(sheet, diagram)
        again = read_sheet(text)
        assert again.notes == ()
        assert {b.name: (b.kind, b.sources, b.at) for b in again.diagram} == {
            b.name: (b.kind, b.sources, b.at) for b in diagram
        }, text
        assert all(c in text for c in ("# A car.", "# speed", "# of the", "% north", "# The head"))
        if step % 4 == 3:
            sheet, diagram = again, again.diagram


def test_the_manual_s_examples_are_read_without_a_note():
    examples = re.findall(r"```dfl\n(.*?)```", (DOCS / "drawing.md").read_text("utf-8"), re.S)
    assert examples
    for text in examples:
        sheet = read_sheet(text)
        assert sheet.notes == ()
        assert set(re.findall(r"block: (\S+)", text)) <= set(sheet.diagram.blocks)


OPEN = """\
inputs: u
signals: d; functions: r
x' = r_d1(x, y)*exp(t) + d'
y' = r(y, x) + d*u
point: t = 1, d = 2, x = 3
suggest: x + d*t
plan: at 3: x = 2
"""


@pytest.mark.parametrize(
    "text",
    [OPEN, OPEN.replace("y' =", "2*y' =") + "t' = 1\n", OPEN.replace("r\nx'", "r; x'")],
    ids=["plain", "implicit", "shared line"],
)
def test_an_edit_keeps_the_time_the_signals_and_the_functions(text):
    sheet, old = read_sheet(text), parse(text)
    diagram, _ = edits.rename(sheet.diagram, "x", "q")
    diagram, name = edits.add(diagram, "expression", (0, 500))
    diagram = edits.configure(diagram, name, "r_d2(q, y)*d'' + t")
    assert diagram[name].sources == ("q", "y")
    diagram, state = edits.add(diagram, "integrator", (200, 500))
    written = write(sheet, edits.connect(diagram, (state, 0), name))
    assert read_sheet(written).diagram[name].text == diagram[name].text
    new, renamed = parse(written), {sp.Symbol("x"): sp.Symbol("q")}
    assert (new.time, new.signals, new.functions) == (old.time, old.signals, ("r",))
    assert not new.parameters and "plan: at 3: q = 2" in written
    assert new.dynamics[:2] == tuple(rate.xreplace(renamed) for rate in old.dynamics)
    assert str(new.dynamics[2]) == "d''*r_d2(q, y) + t"
    assert {str(k): v for k, v in new.operating_point.items()} == {"t": 1, "d": 2, "q": 3}
    assert str(new.suggestions) == "(d*t + q,)"
    for taken in "tdr":
        with pytest.raises(InputError, match="already the name"):
            edits.rename(diagram, "y", taken)


def test_a_constraint_is_drawn_and_cannot_be_edited_away():
    text = "inputs: w\nc' = -s*w\ns' = c*w\nconstraint: c^2 + s^2 = 1\n"
    sheet = read_sheet(text)
    assert saved(sheet, edits.move(sheet.diagram, ["c"], 0, 200)).startswith(text)
    for diagram in (edits.rename(sheet.diagram, "c", "a")[0], edits.remove(sheet.diagram, ["s"])):
        with pytest.raises(InputError, match="must keep the constraints"):
            write(sheet, diagram)
    assert "c^2 + s^2 - 1 = 0" in [block.text for block in diagram_of(parse(text))]
