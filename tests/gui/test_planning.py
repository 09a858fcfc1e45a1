import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QInputDialog

from dfl_studio import parse
from dfl_studio.gui.document.syntax import spans
from dfl_studio.gui.planning.sheet import HIGH, LOW, TIME, Sheet

LEFT = Qt.MouseButton.LeftButton
PUCK = "inputs: u, w\nx' = u\ny' = w\n"
ENDS = "plan: from x = 0, y = 0\nplan: to x = 4, y = 2  # the dock\nplan: duration 4\n"


def settled(user):
    pane = user.window.planning
    user.wait(lambda: pane.board and pane.settled)
    return pane


def planned(user, text):
    user.bench.document.replace(text)
    user.bench.commands["search.plan"].trigger()
    user.wait(lambda: user.session.result)
    return settled(user)


def after_edit(user, action):
    before = user.bench.document.text
    action()
    user.wait(lambda: user.bench.document.text != before)
    return settled(user)


def type_in(user, row, column, text):
    table = user.window.planning.table
    table.setCurrentItem(item := table.cell(row, column))
    table.editItem(item)
    user.qtbot.keyClicks(table.focusWidget(), text)
    user.qtbot.keyClick(table.focusWidget(), Qt.Key.Key_Return)


def enter(user, *cell):
    return after_edit(user, lambda: type_in(user, *cell))


def pixel(plane, x, y):
    return plane.view.mapFromScene(plane.view.getViewBox().mapViewToScene(QPointF(x, y)))


def test_a_plan_is_typed_into_the_table_played_saved_and_tracked(user, tmp_path):
    user.bench.document.replace(PUCK + "simulate: follow x = t\n")
    user.bench.show_view("plan")
    pane = settled(user)
    assert "where the motion goes from" in pane.board.hint.text()
    for cell in (("to", "x", "4"), ("from", "x", "0"), (HIGH, "u", "2"), ("from", "y", "1")):
        enter(user, *cell)
    lines = "plan: from x = 0, y = 1\nplan: to x = 4\nplan: limit u <= 2\n"
    assert user.bench.document.text.endswith(lines)
    user.qtbot.mouseClick(pane.button, LEFT)
    user.wait(lambda: pane.plan)
    assert settled(user).plan.duration == pytest.approx(2, rel=0.03)
    bounds = [i.value() for i in pane.board.charts[0].view.plotItem.items if hasattr(i, "angle")]
    assert bounds == [2, 0]  # The limit, and the time on show.

    user.qtbot.mouseClick(pane.board.player.button, LEFT)
    user.wait(lambda: pane.board.player.time > 0.1)
    user.qtbot.mouseClick(pane.board.player.button, LEFT)
    (x,), _ = pane.board.plane.marker.getData()
    assert x == pytest.approx(2 * pane.board.player.time, rel=0.05)

    user.will_choose_file(path := tmp_path / "plan.csv")
    user.qtbot.mouseClick(pane.csv, LEFT)
    user.wait(path.exists)
    assert path.read_text().startswith("t,x,y,u,w\n0,0,1,")

    user.qtbot.mouseClick(pane.track, LEFT)
    user.wait(lambda: user.window.simulation.trajectory)
    x = user.window.simulation.trajectory.states["x"]
    assert abs(x[0]) > 0.1 and x[-1] == pytest.approx(4, abs=1e-3)
    assert user.window.simulation.form.kind.currentText() == "The plan"


def test_waypoints_are_added_dragged_removed_and_undone_without_a_search(user):
    pane = planned(user, PUCK + ENDS)
    result, plane, document = user.session.result, pane.board.plane, user.bench.document
    after_edit(user, lambda: user.qtbot.mouseClick(pane.add, LEFT))
    assert "y = 0\nplan: at 2: x = 2, y = 1\nplan: to" in document.text

    def drag():
        port = plane.view.viewport()
        user.qtbot.mouseMove(port, pixel(plane, 2, 1))
        user.qtbot.mousePress(port, LEFT, pos=pixel(plane, 2, 1))
        for point in ((1.5, 1.5), (1, 2)):
            user.qtbot.wait(30)  # pyqtgraph drops moves that come faster.
            user.qtbot.mouseMove(port, pixel(plane, *point))
        user.qtbot.mouseRelease(port, LEFT, pos=pixel(plane, 1, 2))

    def halfway():
        return [np.interp(2, pane.plan.time, pane.plan.states[name]) for name in "xy"]

    after_edit(user, drag)
    assert halfway() == pytest.approx([1, 2], abs=0.05)
    document.undo()
    user.wait(lambda: pane.settled and halfway() == pytest.approx([2, 1], abs=1e-3))
    pane.table.setCurrentItem(pane.table.cell("2", TIME))
    after_edit(user, lambda: user.qtbot.mouseClick(pane.remove, LEFT))
    assert document.text == PUCK + ENDS
    assert user.session.result is result and not user.session.stale

    document.edit(document.text.replace("y' = w", "y' = 2*w"))
    user.wait(lambda: pane.plan is None)
    assert pane.status.text().startswith("Out of date") and not pane.track.isEnabled()


def test_the_line_to_blame_is_shown_in_the_tab_and_in_the_editor(user, monkeypatch):
    pane, editor = planned(user, PUCK + ENDS), user.window.editor
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("x + y", True))
    user.qtbot.mouseClick(pane.formula, LEFT)
    enter(user, HIGH, "x + y", "5")
    assert pane.banner.text().startswith("Line 6: 'plan: limit x + y <= 5' cannot be met")
    assert [mark.cursor.blockNumber() + 1 for mark in editor.text.marks] == [6]
    assert pane.plan is None and not pane.csv.isEnabled() and len(pane.board.plane.handles) == 2

    before = user.bench.document.text
    type_in(user, HIGH, "x + y", "1,5")
    user.wait(lambda: "is not one formula" in pane.banner.text())
    assert user.bench.document.text == before and pane.table.cell(HIGH, "x + y").text() == "5"
    assert enter(user, HIGH, "x + y", "7").plan and not editor.text.marks

    user.bench.show_view("graph")
    user.bench.document.edit(before.replace("x = 4", "x = wobble"))
    user.wait(lambda: editor.text.marks)
    assert editor.text.marks[0].cursor.selectedText() == "wobble" and not user.session.stale


def test_planning_is_stopped(user, monkeypatch):
    pane, cancels = planned(user, PUCK + ENDS), []

    def slow(result, text, cancel):
        cancels.append(cancel)
        cancel.wait(30)

    monkeypatch.setattr("dfl_studio.planning.plan", slow)
    user.bench.document.edit(PUCK + ENDS.replace("duration 4", "duration 5"))
    user.wait(lambda: cancels)
    assert pane.button.text() == "Stop" and not pane.csv.isEnabled()
    user.qtbot.mouseClick(pane.button, LEFT)
    assert cancels[0].is_set() and not pane.busy and pane.plan is None


@pytest.mark.parametrize(
    ("before", "edit", "after"),
    [
        ("to θ = 1  # why", ("with_values", "to", {"theta": "2"}), "to θ = 2  # why"),
        ("to v = 1; to θ = 1", ("with_values", "to", {"v": ""}), "to θ = 1"),
        ("limit 0 <= v", ("with_limit", HIGH, "v", "2"), "limit 0 <= v <= 2"),
        ("limit 1 >= v >= 0, θ < 1", ("with_limit", HIGH, "v", ""), "limit v >= 0, θ <= 1"),
        (
            "limit v <= 1; limit v >= 0",
            ("with_limit", LOW, "v", "-1"),
            "limit v <= 1; limit v >= -1",
        ),
        ("at 1: v = 2; duration 3", ("with_time", "1", "2"), "at 2: v = 2; duration 3"),
        ("to v = 2; duration 3", ("with_time", "to", ""), "to v = 2"),
        ("at 10: v = 1", ("with_values", "9", {"v": "2"}), "at 9: v = 2; at 10: v = 1"),
    ],
)
def test_an_edit_rewrites_only_its_line(before, edit, after):
    def text(short):
        return "inputs: v\ntheta' = v\n" + "".join(f"plan: {line}\n" for line in short.split("; "))

    sheet = Sheet(text(before), parse(text(before)))
    assert getattr(sheet, edit[0])(*edit[1:]) == text(after)


def test_the_words_of_a_plan_line_are_coloured():
    line = "plan: limit v <= 2 # slow"
    found = [(line[start:end], kind) for start, end, kind in spans(line)]
    assert found == [
        ("plan: limit", "keyword"),
        ("v", "name"),
        ("2", "number"),
        ("# slow", "comment"),
    ]
