"""Drawing with the mouse and the keyboard, in the real window."""

from itertools import combinations

import pytest
import sympy as sp
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu

from dfl_studio.diagram.layout import room
from dfl_studio.language import parse
from dfl_studio.painting.diagram.picture import diagram_scene

Key, Mod = Qt.Key, Qt.KeyboardModifier
LEFT, CTRL, SHIFT = Qt.MouseButton.LeftButton, Mod.ControlModifier, Mod.ShiftModifier
UNICYCLE = """\
# Rolls without slipping.
inputs: v, omega  # speed, turning rate
x' = v*cos(theta)   # east
y' = v sin(theta)
theta' = omega
"""


class Artist:
    """Events go to the window, so Qt finds the widget, the focus and the shortcuts itself."""

    def __init__(self, user, text=None):
        self.user, self.document = user, user.bench.document
        self.screen = user.window.windowHandle()
        if text is not None:
            self.document.replace(text)
        user.bench.show_view("diagram")
        user.wait(lambda: user.window.diagram.pane)
        self.pane = user.window.diagram.pane
        self.canvas = self.pane.canvas
        self.settle()

    @property
    def diagram(self):
        return self.canvas.plan.diagram

    def settle(self):
        self.user.wait(lambda: self.pane.link.current)

    def at(self, place):
        """A block's name, or a point of the diagram."""
        point = self.diagram[place].at if isinstance(place, str) else place
        position = self.canvas.mapFromScene(QPointF(*point))
        assert self.canvas.viewport().rect().contains(position)
        return self.canvas.viewport().mapTo(self.user.window, position)

    def drag(self, start, end):
        QTest.mouseMove(self.screen, start)
        QTest.mousePress(self.screen, LEFT, Mod.NoModifier, start)
        QTest.mouseMove(self.screen, (start + end) / 2)
        QTest.mouseMove(self.screen, end)
        QTest.mouseRelease(self.screen, LEFT, Mod.NoModifier, end)

    def click(self, place, modifier=Mod.NoModifier):
        QTest.mouseClick(self.screen, LEFT, modifier, self.at(place))

    def press(self, key, modifier=Mod.NoModifier):
        QTest.keyClick(self.screen, key, modifier)

    def enter(self, text):
        assert QApplication.focusWidget() is self.canvas.prompt
        QTest.keyClicks(self.canvas.prompt, text)
        self.press(Key.Key_Return)

    def drop(self, kind, place, text=None):
        button = self.pane.buttons[kind]
        self.drag(button.mapTo(self.user.window, button.rect().center()), self.at(place))
        if text:
            self.enter(text)
        return self.canvas.blocks[0]

    def wire(self, source, target, port=0):
        ends = self.canvas.outlet_of(source), self.canvas.inlet_of((target, port))
        self.drag(*map(self.at, ends))


@pytest.fixture
def artist(user):
    return Artist(user, UNICYCLE)


def test_a_unicycle_is_drawn_from_an_empty_canvas_and_solved(user):
    artist = Artist(user, "")
    artist.drop("input", (-210, -100), "v")
    artist.drop("input", (-210, 0), "omega")
    artist.drop("integrator", (-120, 0), "theta")
    cosine = artist.drop("expression", (-10, -40), "cos(a)")
    artist.drop("expression", (-10, 60), "sin(theta)")  # Wired by its name.
    sine = artist.canvas.blocks[0]
    east, north = artist.drop("product", (110, -90)), artist.drop("product", (110, 50))
    artist.drop("integrator", (200, -90), "x")
    artist.drop("integrator", (200, 50), "y")
    assert artist.diagram["x"].at == (200, -90)
    assert len(artist.canvas.problems) == 8
    for wire in [
        ("omega", "theta"), ("theta", cosine), ("v", east), (cosine, east, 1),
        ("v", north), (sine, north, 1), (east, "x"), (north, "y"),
    ]:  # fmt: skip
        artist.wire(*wire)
    assert artist.canvas.problems == []
    assert artist.document.text.startswith(
        "inputs: v, omega\ntheta' = omega\nx' = v*cos(theta)\ny' = v*sin(theta)\n\n"
    )

    result = user.solve()
    assert (result.verdict, result.order) == ("linearizable", 1)
    user.bench.show_view("diagram")
    user.wait(lambda: artist.canvas.drawing.frames)
    added = [block for block in artist.diagram if block.added]
    [integrator] = [block for block in added if block.kind == "integrator"]
    assert artist.diagram["v"].sources == (integrator.name,)
    assert max(block.at[0] for block in added) < artist.diagram["v"].at[0]

    artist.drag(artist.at("x"), artist.at((200, -40)))
    assert artist.canvas.drawing.frames and not user.session.stale
    artist.click(integrator.name)
    assert artist.canvas.blocks == []
    artist.wire("omega", "x")
    assert user.session.stale and not artist.canvas.drawing.frames


def test_one_history_runs_through_both_views(user, artist):
    document, editor = artist.document, user.window.editor.text
    texts = [document.text]
    artist.wire("v", "theta")
    assert document.text.startswith(UNICYCLE.replace("theta' = omega", "theta' = v"))
    texts.append(document.text)
    editor.setFocus()
    artist.press(Key.Key_End, CTRL)
    QTest.keyClicks(editor, "s' = x")
    texts.append(document.text)
    user.wait(lambda: "s" in artist.diagram)
    artist.click("theta")
    artist.press(Key.Key_F2)
    artist.enter("psi")
    assert "x' = v*cos(psi)   # east\ny' = v sin(psi)\n" in document.text
    last = document.text

    assert artist.canvas.hasFocus()
    for text in reversed(texts):
        artist.press(Key.Key_Z, CTRL)
        assert document.text == text
    artist.settle()
    assert artist.diagram["theta"].sources == ("omega",) and "s" not in artist.diagram
    for _ in texts:
        artist.press(Key.Key_Z, CTRL | SHIFT)
    assert document.text == last and "psi" in artist.diagram


def test_an_unfinished_drawing_is_saved_and_reopened(open_window, tmp_path):
    user = open_window()
    artist = Artist(user, UNICYCLE)
    stray = artist.drop("gain", (60, 220), "k")
    artist.wire("omega", stray)
    artist.drag(artist.at(artist.canvas.inlet_of(("x.2", 0))), artist.at((200, -30)))
    assert "x' = ?*cos(theta)   # east" in artist.document.text
    assert "Nothing is wired to port 1 of the product" in artist.pane.status.text()
    drawn = {block.name: (block.sources, block.at) for block in artist.diagram}
    user.will_choose_file(tmp_path / "half.dfl")
    artist.press(Key.Key_S, CTRL)
    user.wait(lambda: not artist.document.modified)
    user.press("search.run")
    user.wait(lambda: "line 4" in user.bench.banner.text())

    other = open_window()
    other.will_choose_file(tmp_path / "half.dfl")
    other.bench.commands["file.open"].trigger()
    other.wait(lambda: other.bench.document.path)
    artist = Artist(other)
    assert {block.name: (block.sources, block.at) for block in artist.diagram} == drawn
    assert [(p.block, p.port) for p in artist.canvas.problems] == [("x.2", 0)]
    artist.wire("v", "x.2")
    assert parse(artist.document.text).dynamics == parse(UNICYCLE).dynamics


def test_a_box_selects_and_the_selection_is_moved_copied_and_deleted(artist):
    before = {block.name: block.at for block in artist.diagram}
    (x0, y0), (x1, y1) = before["omega"], before["theta"]
    artist.drag(artist.at((x0 - 30, y0 + 30)), artist.at((x1, y1 - 10)))
    assert set(artist.canvas.blocks) == {"omega", "theta"}
    artist.drag(artist.at("theta"), artist.at((x1, y1 + 60)))
    moved = {"omega": (x0, y0 + 60), "theta": (x1, y1 + 60)}
    assert {block.name: block.at for block in artist.diagram} == before | moved

    artist.press(Key.Key_C, CTRL)
    artist.press(Key.Key_V, CTRL)
    assert "inputs: v, omega, omega1  # speed, turning rate" in artist.document.text
    assert parse(artist.document.text).dynamics[-1] == sp.Symbol("omega1")
    artist.press(Key.Key_Delete)
    assert artist.document.text.startswith(UNICYCLE)

    QApplication.clipboard().setText("not a block")
    artist.press(Key.Key_V, CTRL)
    assert "holds no blocks" in artist.pane.status.text()


def test_a_wire_that_is_cut_and_put_back_restores_the_line_as_typed(artist):
    x, y = artist.canvas.inlet_of(("y", 0))
    artist.click((x - 18, y))
    assert artist.canvas.wires == [("y", 0)]
    artist.press(Key.Key_Delete)
    assert "y' = ?" in artist.document.text
    artist.drag(artist.at((x, y)), artist.at("y.2"))
    assert artist.document.text.startswith(UNICYCLE) and "block:" not in artist.document.text


def test_a_system_is_drawn_with_the_keyboard_alone(user):
    artist = Artist(user, "")
    QTest.mouseMove(artist.screen, QPoint(2, 2))
    for key, text in ((Key.Key_U, "f"), (Key.Key_G, "1/m"), (Key.Key_I, "v")):
        artist.press(key)
        artist.enter(text)
    for key in "Up Up W Down W W Down 1".split():  # noqa: SIM905
        artist.press(Key[f"Key_{key}"])
    assert artist.document.text.startswith("inputs: f\nparameters: m\nv' = f/m\n")
    x, y = artist.diagram["v"].at
    artist.press(Key.Key_Right, SHIFT)
    assert f"v ({x + 10}, {y})" in artist.document.text
    artist.press(Key.Key_T)
    assert len({block.at[1] for block in artist.diagram}) == 1


def test_a_loop_is_marked_on_its_wires(artist):
    artist.wire("x.2", "x.1")
    assert "Algebraic loop" in artist.pane.status.text()
    marked = {port for port, wire in artist.canvas.drawing.wires.items() if wire.faulty}
    assert marked == {("x.1", 0), ("x.2", 1)}


def test_a_refused_name_and_a_cancelled_drag_change_nothing(artist):
    QTest.mouseDClick(artist.screen, LEFT, Mod.NoModifier, artist.at("x"))
    artist.enter("y")
    assert "already the name of the integrator" in artist.pane.status.text()
    artist.press(Key.Key_Escape)
    assert artist.canvas.hasFocus()
    start = artist.at("y")
    QTest.mousePress(artist.screen, LEFT, Mod.NoModifier, start)
    QTest.mouseMove(artist.screen, start + QPoint(0, 50))
    artist.press(Key.Key_Escape)
    QTest.mouseRelease(artist.screen, LEFT, Mod.NoModifier, start + QPoint(0, 50))
    assert artist.document.text == UNICYCLE


def test_a_text_with_an_error_is_not_overwritten(user, artist):
    broken = UNICYCLE + "z' = (x\n"
    artist.document.edit(broken)
    user.wait(lambda: artist.canvas.dimmed)
    assert artist.pane.status.text().startswith("Line 6 cannot be drawn")
    artist.click("x")
    artist.press(Key.Key_Delete)
    assert artist.document.text == broken
    artist.document.edit(UNICYCLE + "wire: <b>v</b>\n")
    artist.press(Key.Key_Escape)
    user.wait(lambda: "Line 6 is kept but not used" in artist.pane.status.text())


def test_the_wheel_zooms_about_the_pointer(artist):
    canvas = artist.canvas
    held, scale = artist.at("theta"), canvas.transform().m11()
    here = QPointF(canvas.viewport().mapFrom(artist.user.window, held))
    turn = QPoint(), QPoint(0, 240), Qt.MouseButton.NoButton, Mod.NoModifier
    event = QWheelEvent(here, here, *turn, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(canvas.viewport(), event)
    assert canvas.transform().m11() > 1.3 * scale
    assert (artist.at("theta") - held).manhattanLength() <= 3
    artist.press(Key.Key_F)
    assert canvas.transform().m11() == pytest.approx(scale)


def test_the_context_menu_acts_on_the_block_under_it(artist):
    canvas = artist.canvas
    canvas.customContextMenuRequested.emit(canvas.mapFromScene(QPointF(*artist.diagram["y"].at)))
    menu = QApplication.activePopupWidget()
    assert isinstance(menu, QMenu)
    [delete] = [action for action in menu.actions() if action.text().startswith("Delete")]
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(delete).center())
    assert list(map(str, parse(artist.document.text).states)) == ["x", "theta"]


def test_an_exported_scene_uses_the_saved_positions(qapp):
    text = UNICYCLE + "layout: v (0, 0), x (3000, 0)\n"
    assert diagram_scene(parse(text)).width() < 1000
    assert diagram_scene(parse(text), text=text).width() > 3000


def test_a_gain_dropped_on_a_wire_is_put_into_it_and_the_drawing_lines_fold(user, artist):
    (x0, y), (x1, _) = artist.canvas.plan.routes["theta", 0].points
    artist.drop("gain", ((x0 + x1) // 2, y), "3")
    assert "theta' = 3*omega" in artist.document.text and artist.canvas.problems == []
    loose = artist.drop("gain", (60, 220), "5")
    (x0, y), (x1, _) = artist.canvas.plan.routes["y", 0].points
    artist.drag(artist.at(loose), artist.at(((x0 + x1) // 2, y)))
    assert "y' = 5*v*sin(theta)" in artist.document.text
    rooms = [room(block) for block in artist.diagram]
    assert not any(one.meets(other) for one, other in combinations(rooms, 2))

    editor, lines = user.window.editor.text, artist.document.text.split("\n")
    drawing = [n for n, line in enumerate(lines) if line.startswith(("block:", "wire:", "layout:"))]

    def hidden():
        blocks = map(editor.document().findBlockByNumber, range(len(lines)))
        return [block.blockNumber() for block in blocks if not block.isVisible()]

    user.wait(lambda: hidden() == drawing[1:] != [])
    finder = user.window.editor.find_bar
    finder.wanted.setText("layout:")
    finder.advance()
    user.wait(lambda: hidden() == [])
    assert artist.document.text.split("\n") == lines
