import os
import threading

os.environ["QT_QPA_PLATFORM"] = "offscreen"

import pytest
from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox

from dfl_studio.gui.gallery.catalogue import examples
from dfl_studio.gui.inspector.page import Facts, Section, Text, walk
from dfl_studio.gui.main_window import MainWindow
from dfl_studio.gui.session.model import Phase
from dfl_studio.gui.typeset.formula_view import FormulaView

PATIENCE = 30_000
LEFT = Qt.MouseButton.LeftButton


class User:
    """Works the real window with the mouse and the keyboard."""

    def __init__(self, qtbot, monkeypatch, settings):
        self.qtbot, self._monkeypatch = qtbot, monkeypatch
        self.window = window = MainWindow(settings)
        self.bench, self.session = window.bench, window.bench.session
        self.timeline, self.inspector = self.session.timeline, window.inspector
        window.resize(1280, 720)
        window.show()
        window.activateWindow()
        self.wait(lambda: window.graph.view is not None and window.isActiveWindow())
        self.view = window.graph.view

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def press(self, command):
        button = self.bench.toolbar.widgetForAction(self.bench.commands[command])
        assert button.isEnabled() and button.isVisible()
        self.qtbot.mouseClick(button, LEFT)

    def click_example(self, key):
        gallery = self.window.gallery
        item = gallery.item([example.key for example in examples()].index(key))
        gallery.scrollToItem(item)
        self.qtbot.mouseClick(gallery.viewport(), LEFT, pos=gallery.visualItemRect(item).center())

    def pick(self, key):
        self.click_example(key)
        self.wait(lambda: self.timeline.steps == 1)

    def choose(self, box, value):
        box.setCurrentIndex(box.findData(value))

    def type(self, text):
        editor = self.window.editor.text
        editor.selectAll()
        self.qtbot.keyClick(editor, Qt.Key.Key_Delete)
        for line in text.splitlines():
            self.qtbot.keyClicks(editor, line)
            self.qtbot.keyClick(editor, Qt.Key.Key_Return)

    def wait_idle(self):
        self.wait(lambda: self.session.phase is Phase.IDLE)

    def solve(self):
        self.press("search.run")
        self.wait_idle()
        assert self.bench.banner.text() == ""
        self.qtbot.keyClick(self.view, Qt.Key.Key_End)
        return self.session.result

    def click(self, item):
        self.qtbot.mouseClick(self.view.viewport(), LEFT, pos=self.view.position_of(item))
        assert self.session.selection.item == item
        self.wait(lambda: not self.inspector.report.pending)

    def typeset(self, page_view):
        """The LaTeX of every formula on show, once each has been drawn."""
        self.qtbot.wait(1)
        views = [view for view in page_view.findChildren(FormulaView) if view.isVisible()]
        self.wait(lambda: all(view.typeset or view.problem for view in views))
        assert [view.problem for view in views if view.problem] == []
        return [view.typeset.latex for view in views]

    def facts(self, page_view):
        blocks = [block for block in walk(page_view.page) if isinstance(block, Facts)]
        return {fact.name: fact.value for block in blocks for fact in block.facts}

    def sections(self, page_view):
        return {block.title: block for block in walk(page_view.page) if isinstance(block, Section)}

    def prose(self, page_view):
        return " ".join(block.text for block in walk(page_view.page) if isinstance(block, Text))

    def will_choose_file(self, path):
        for name in ("getOpenFileName", "getSaveFileName"):
            self._monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))

    def will_answer(self, button):
        answer = QMessageBox.StandardButton[button]
        self._monkeypatch.setattr(QMessageBox, "warning", lambda *_: answer)

    def leave(self):
        self.will_answer("Discard")
        assert self.window.close()
        assert self.bench.controller.engine.wait(PATIENCE)


@pytest.fixture
def open_window(qtbot, monkeypatch, tmp_path):
    """Opens windows that share one private settings file, and checks that no thread is left."""
    users, threads = [], set(threading.enumerate())

    def open_one():
        settings = QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat)
        users.append(User(qtbot, monkeypatch, settings))
        return users[-1]

    yield open_one
    for user in users:
        user.leave()
        user.window.deleteLater()
    for thread in set(threading.enumerate()) - threads:
        if thread.name in ("jobs", "typesetter"):
            thread.join(PATIENCE / 1000)
            assert not thread.is_alive()


@pytest.fixture
def user(open_window):
    return open_window()


@pytest.fixture
def diamond():
    """A small search with every kind of event: 3 is reached twice, and 4 is pruned."""
    from dfl_studio.search.events import Expanded, Finished, Found, Goal, Linked, Pruned

    def found(node, order, lid):
        return Found(node, order, order, lid, {"lid": lid, "bound": lid})

    return [
        found(0, 0, 2),
        Expanded(0),
        *(found(1, 1, 1), Linked(1, 0, "u1", 1)),
        *(found(2, 1, 1), Linked(2, 0, "theta", 1)),
        *(found(4, 1, 3), Linked(4, 0, "<b>x</b>", 1)),
        Pruned(4, 0, "restriction", "LID rises from 2 to 3"),
        Expanded(1),
        *(found(3, 2, 0), Linked(3, 1, "theta", 1)),
        Expanded(2),
        Linked(3, 2, "u1", 1, tie=True),
        Goal(3, 2, (0, 1, 3)),
        Finished("solved", ((0, 1, 3),), 2, 5),
    ]
