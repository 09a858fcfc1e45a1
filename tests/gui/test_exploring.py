"""One graph for searches and steps by hand, with its own undo."""

import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication

from dfl_studio.extension.options import Options
from dfl_studio.gui.session.exploration import recorded
from dfl_studio.gui.session.model import Phase
from dfl_studio.gui.typeset import typesetter
from dfl_studio.search.events import Found, Linked, Pruned
from dfl_studio.storage.journal import Extended, Started

Key, CTRL = Qt.Key, Qt.KeyboardModifier.ControlModifier


def extend(user, *outputs):
    for output in outputs:
        before = user.session.history.now.steps
        user.inspector.explore.output.setFocus()
        user.qtbot.keyClicks(user.inspector.explore.output, f"{output}\r")
        user.wait(lambda before=before: user.session.history.now.steps != before)
    user.wait_idle()
    return user.session.selection.item


def right_click(user, item, *entries):
    viewport, point = user.view.viewport(), user.view.position_of(item)
    reason = QContextMenuEvent.Reason.Mouse
    QApplication.sendEvent(viewport, QContextMenuEvent(reason, point, viewport.mapToGlobal(point)))
    menu = popup = QApplication.activePopupWidget()
    for entry in entries:
        action = next(a for a in menu.actions() if a.text().replace("&", "").startswith(entry))
        assert action.isEnabled()
        menu = action.menu()
    popup.close()
    user.window.activateWindow()
    user.wait(user.window.isActiveWindow)
    action.trigger()


def press(user, key):
    user.qtbot.keyClick(user.window.focusWidget(), key, CTRL)


def arrows(user):
    return set(user.timeline.category.arrow)


def test_steps_and_searches_add_up_and_are_undone_apart_from_the_text(user):
    user.pick("car")
    user.bench.document.edit(text := user.bench.document.text + "# a remark\n")
    export = user.bench.commands["file.export"]
    first = extend(user, "x")
    assert not export.isEnabled()
    extend(user, "x")
    by_hand, mine = user.session.result, arrows(user)
    assert (by_hand.order, by_hand.minimality, export.isEnabled()) == (2, "proven", True)
    press(user, Key.Key_Z)  # The focus is in the field that the output was typed in.
    assert arrows(user) == {(first, 0)} and not export.isEnabled()
    press(user, Key.Key_Y)

    user.solve()
    user.solve()  # The same search again is not added twice.
    assert arrows(user) > mine and len(user.session.history.now.steps) == 3
    described = []  # The search has taken this arrow along v.
    user.bench.controller.engine.ask(lambda e: e.describe_arrow(first, 0), described.append, print)
    user.wait(lambda: described)
    assert str(described[0].output) == "x"
    user.view.setFocus()
    press(user, Key.Key_Z)
    press(user, Key.Key_Z)
    assert (arrows(user), user.bench.document.text) == (mine, text)
    assert user.session.result is by_hand
    user.window.editor.text.setFocus()
    press(user, Key.Key_Z)
    assert arrows(user) == mine and "a remark" not in user.bench.document.text


def test_the_menu_extends_searches_deletes_and_exports_and_the_graph_reopens(user, tmp_path):
    user.pick("unicycle")
    best = user.solve()
    searched, goal = arrows(user), user.timeline.category.best_paths(user.timeline.time)[0][-1]
    right_click(user, goal, "Extend Along", "v")
    user.wait(lambda: user.session.selection.item != goal)
    longer = user.session.selection.item
    last = extend(user, "omega")
    assert (user.session.result.order, user.session.result.minimality) == (3, "unknown")
    assert "a goal of order 1" in user.window.progress.text()
    right_click(user, goal, "Export This Goal")
    assert user.window.exports.dialog._result is best
    user.window.exports.dialog.reject()

    whole = arrows(user)
    right_click(user, longer, "Delete Step")
    assert arrows(user) == searched and user.session.result is best
    user.bench.commands["graph.undo"].trigger()
    assert arrows(user) == whole
    user.will_choose_file(path := tmp_path / "mine.dflsearch")
    user.bench.commands["file.save_search"].trigger()
    user.wait(path.exists)
    user.window.files.open(path)
    user.wait(lambda: user.bench.document.stem == "mine" and user.session.result)
    assert arrows(user) == whole and user.session.result.order == 3
    user.timeline.finish()
    right_click(user, longer, "Search On")
    user.wait_idle()
    assert arrows(user) >= whole and last in user.timeline.category.node
    assert user.bench.banner.text() == ""


def test_a_graph_outlives_an_edit_another_document_and_its_window(open_window):
    user = open_window()
    user.pick("unicycle")
    text, undo = user.bench.document.text, user.bench.commands["graph.undo"]
    node = extend(user, "v")
    user.bench.document.edit("inputs: u\nx' = u")
    assert user.solve().order == 0
    undo.trigger()
    assert arrows(user) == {(node, 0)} and user.session.stale
    user.bench.commands["graph.restore"].trigger()
    assert user.bench.document.text == text and not user.session.stale

    user.pick("car")
    undo.trigger()
    user.bench.commands["graph.restore"].trigger()
    assert (user.bench.document.text, user.bench.document.stem) == (text, "unicycle")
    user.bench.controller.run()  # At once, while the objects are being rebuilt.
    user.wait_idle()
    assert user.timeline.category.arrow[node, 0].by_hand and user.session.result.order == 1
    whole = arrows(user)
    user.leave()

    user = open_window()
    user.bench.commands["file.last_search"].trigger()
    user.wait(lambda: user.session.result)
    assert arrows(user) == whole


def test_a_paused_search_is_not_resumed_under_other_options(user):
    user.pick("unicycle")
    user.press("search.step")
    user.wait(lambda: user.session.selection.item is None and user.timeline.step == 1)
    user.choose(user.window.controls.arrows, "pure")
    assert user.session.phase is Phase.PAUSED and "new search" in user.window.progress.text()
    assert user.solve().options == Options(arrows="pure")
    assert [step.options.arrows for step in user.session.history.now.steps] == ["general", "pure"]


def test_the_preview_never_mixes_two_systems(user, monkeypatch):
    preview, go_on, real = user.window.editor.preview, threading.Event(), typesetter.typeset
    user.pick("unicycle")
    user.bench.docks["preview"].raise_()
    assert any("theta" in latex for latex in user.typeset(preview))
    monkeypatch.setattr(typesetter, "typeset", lambda *given: go_on.wait(30) and real(*given))
    user.bench.document.edit("inputs: u\np' = q\nq' = u")
    user.wait(lambda: len(preview.equations) == 2)
    old = [view.typeset for view in (preview.names["state"], *preview.equations)]
    go_on.set()
    assert old == [None] * 3
    assert "p, q" in [" ".join(latex.replace("\\,", "").split()) for latex in user.typeset(preview)]


def test_of_two_searches_the_later_says_whether_an_arrow_fell(diamond):
    first = [Started(0, {}), *diamond]
    again = [Started(0, {}), diamond[0], Found(4, 1, 1, 0), Linked(4, 0, "x", 1)]
    for journal, fallen in ((first, 1), (first + again, 0), (first + again[:2], 1)):
        events = [event for stretch in recorded(journal).stretches() for event in stretch.events]
        assert sum(isinstance(event, Pruned) for event in events) == fallen


@pytest.mark.parametrize(("route", "left"), [(("u1",), 2), (None, 1)])
def test_a_step_outlives_a_search_only_if_it_has_its_own_names(diamond, route, left):
    def by_hand(node, base, route):
        return Extended("u1", Found(node, node, 0, 0), Linked(node, base, "u1", 1), route)

    whole = recorded(
        [diamond[0], by_hand(1, 0, ()), Started(0, {}), *diamond, by_hand(5, 1, route)]
    )
    assert len(whole.without([whole.steps[1]]).steps) == left
