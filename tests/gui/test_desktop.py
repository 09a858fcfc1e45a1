"""Start-up, files, the gallery, themes and menus."""

import re
import subprocess
import sys
from collections import Counter

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QGraphicsView, QLabel, QTabBar, QTabWidget, QWidget

from dfl_studio.gui.gallery.catalogue import examples
from dfl_studio.gui.theme import current
from dfl_studio.language import read
from dfl_studio.painting.theme import DARK

TEXT = "inputs: u\nx' = u\n"

START = """
import sys
from PySide6.QtCore import QSettings, QTimer
from dfl_studio.gui import app, main_window

heavy = {"sympy", "networkx", "pyqtgraph", "ziamath", "flint"} & set(sys.modules)
assert not heavy, heavy

class Window(main_window.MainWindow):
    def __init__(self):
        super().__init__(QSettings(sys.argv[2], QSettings.Format.IniFormat))
        self.bench.session.selection.changed.subscribe(self.leave)

    def leave(self):
        if self.bench.session.selection.item == 0:
            print(self.isVisible(), self.windowTitle().partition("[")[0])
            QTimer.singleShot(0, self.close)

app.MainWindow = Window
sys.exit(app.main(sys.argv[1]))
"""


def test_the_program_starts_light_opens_its_file_and_exits_cleanly(tmp_path):
    (tmp_path / "mine.dfl").write_text(TEXT)
    command = [sys.executable, "-c", START, tmp_path / "mine.dfl", tmp_path / "settings.ini"]
    run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (run.returncode, run.stdout) == (0, "True mine.dfl\n"), run.stderr
    assert "Traceback" not in run.stderr


def test_the_gallery_is_readable_and_holds_no_answer_notes():
    assert len(examples()) >= 20
    assert [e.name for e in examples()[:2]] == [
        f"The paper's {n} example" for n in ("first", "second")
    ]
    for example in examples():
        reading = read(example.text)
        assert reading.system.name == example.name
        routine = "the time|constraint implies|is eliminated"
        assert all(re.search(routine, remark.text) for remark in reading.remarks)
        assert example.teaches.endswith(".") and "#" not in example.text.partition("name:")[2]


def test_save_and_open(user, tmp_path):
    user.type(TEXT)
    assert user.window.isWindowModified()
    user.will_choose_file(tmp_path / "mine")
    user.qtbot.keyClick(user.window.editor.text, Qt.Key.Key_S, Qt.KeyboardModifier.ControlModifier)
    assert (tmp_path / "mine.dfl").read_text() == TEXT
    assert not user.window.isWindowModified() and "mine.dfl" in user.window.windowTitle()

    user.bench.commands["file.new"].trigger()
    assert user.window.editor.text.toPlainText() == ""
    recent = user.bench.commands["file.recent"].menu()
    recent.aboutToShow.emit()
    recent.actions()[0].trigger()
    user.wait(lambda: user.window.editor.text.toPlainText() == TEXT)


def test_files_that_cannot_be_opened_or_saved_leave_the_text(user, tmp_path):
    user.type(TEXT)
    user.will_choose_file(tmp_path / "nowhere" / "mine.dfl")
    user.bench.commands["file.open"].trigger()
    user.wait(lambda: "was not opened" in user.bench.banner.text())
    user.will_answer("Save")
    assert not user.window.close()
    assert "was not saved" in user.bench.banner.text()
    assert user.window.editor.text.toPlainText() == TEXT and user.window.isWindowModified()


def test_unsaved_text_is_not_replaced_without_consent(user):
    user.type(TEXT)
    user.will_answer("Cancel")
    user.click_example("car")
    assert not user.window.close()
    assert user.window.editor.text.toPlainText() == TEXT
    user.will_answer("Discard")
    user.click_example("car")
    assert "Kinematic car" in user.window.editor.text.toPlainText()


def test_markup_in_a_name_stays_text(user):
    user.type("name: <h1>A & B</h1>\n" + TEXT)
    user.wait(lambda: "<h1>" in user.prose(user.inspector.selection))
    labels = [each for each in user.window.findChildren(QLabel) if "<h1>" in each.text()]
    assert {each.textFormat() for each in labels} == {Qt.TextFormat.PlainText}


def test_theme_and_layout_are_remembered(open_window):
    first = open_window()
    first.bench.commands["view.dark"].trigger()
    assert first.window.palette().base().color().name() == DARK.paper
    first.bench.commands["view.gallery"].trigger()
    first.leave()
    second = open_window()
    assert current() is DARK and second.bench.commands["view.dark"].isChecked()
    assert not second.window.gallery.isVisible()
    second.bench.commands["view.reset"].trigger()
    assert second.window.gallery.isVisible()


def test_it_fits_a_small_screen_and_no_shortcut_is_taken_twice(user):
    user.pick("quadrotor")
    assert user.window.size().toTuple() == (1280, 720)
    assert user.view.width() >= 500 and user.view.height() >= 400
    keys = Counter(k.toString() for a in user.window.findChildren(QAction) for k in a.shortcuts())
    assert [key for key, uses in keys.items() if uses > 1] == []


def test_no_menu_offers_one_letter_twice(user):
    for menu in (user.window.menuBar(), *(a.menu() for a in user.window.menuBar().actions())):
        letters = [a.text().partition("&")[2][:1].lower() for a in menu.actions()]
        assert [x for x, uses in Counter(letters).items() if x and uses > 1] == []


def test_every_button_of_the_toolbar_is_there_in_large_type(user):
    for _ in range(3):
        user.bench.commands["view.larger"].trigger()
    toolbar = user.bench.toolbar
    buttons = [toolbar.widgetForAction(a) for a in toolbar.actions() if not a.icon().isNull()]
    user.qtbot.wait(20)
    user.wait(lambda: all(button.isVisible() for button in buttons))
    assert user.window.width() == 1280


def test_the_wide_view_puts_the_panes_away_until_one_is_needed(open_window):
    user = open_window()
    user.qtbot.keyClick(user.window, Qt.Key.Key_F4)
    user.wait(lambda: user.view.width() == 1280)
    user.bench.commands["file.examples"].trigger()
    user.wait(
        lambda: user.inspector.isVisible() and not user.window.gallery.visibleRegion().isEmpty()
    )
    assert not user.bench.commands["view.wide"].isChecked()
    user.qtbot.keyClick(user.window, Qt.Key.Key_F4)
    user.leave()
    assert open_window().inspector.isVisible()


def test_all_that_takes_the_keyboard_has_a_name(user):
    user.pick("unicycle")
    user.bench.commands["edit.replace"].trigger()
    nameless = [
        widget
        for widget in user.window.findChildren(QWidget)
        if widget.isVisible()
        and not isinstance(widget.parent(), QGraphicsView)  # Its viewport shares its name.
        and widget.focusPolicy() & Qt.FocusPolicy.TabFocus
        and not (widget.accessibleName() or isinstance(widget, QTabBar | QTabWidget))
        and not (isinstance(widget, QAbstractButton) and widget.text())
    ]
    assert nameless == []


def test_a_feature_adds_its_own_menu_and_pane(user):
    calls = []
    user.bench.commands.add_menu("&Notes")
    user.bench.commands.add("notes.start", "Start", lambda: calls.append(1), keys=["F19"])
    user.bench.add_pane("notes", "Notes", QLabel(), Qt.DockWidgetArea.BottomDockWidgetArea)
    user.qtbot.keyClick(user.window, Qt.Key.Key_F19)
    assert calls == [1] and user.bench.commands["view.notes"].text() == "Notes"
    assert [a.text() for a in user.window.menuBar().actions()][-2:] == ["&Notes", "&Help"]


def test_the_side_panes_recover_their_widths_after_shrinking_and_a_restart(open_window):
    def widths(user):
        return [user.bench.docks[name].width() for name in ("editor", "inspector")]

    def resize(user, *size):
        user.window.resize(*size)
        user.qtbot.wait(30)

    user = open_window()
    user.qtbot.wait(30)
    screen, editor = user.window.windowHandle(), user.bench.docks["editor"]
    grip, before = QPoint(editor.width(), editor.y() + 100), editor.width()
    QTest.mousePress(screen, Qt.MouseButton.LeftButton, pos=grip)
    QTest.mouseMove(screen, grip + QPoint(60, 0))
    user.wait(lambda: editor.width() > before + 50)
    QTest.mouseRelease(screen, Qt.MouseButton.LeftButton, pos=grip + QPoint(60, 0))
    user.qtbot.wait(30)
    chosen = widths(user)
    resize(user, 500, 400)
    user.wait(lambda: widths(user)[0] < chosen[0])
    resize(user, 1280, 720)
    user.wait(lambda: widths(user) == chosen)
    resize(user, 500, 400)
    user.leave()
    user = open_window()
    user.wait(lambda: widths(user) == chosen)
