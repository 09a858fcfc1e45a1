"""Typing: colours, completion, messages, the preview, and the one undo history."""

from math import dist
from random import Random

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor, QHelpEvent, QTextCharFormat
from PySide6.QtWidgets import QApplication, QLabel, QLineEdit, QToolTip

from dfl_studio.engine import Engine
from dfl_studio.errors import InputError
from dfl_studio.gui.document.model import Document
from dfl_studio.gui.document.syntax import substance
from dfl_studio.gui.theme import current

Key, CTRL, LEFT = Qt.Key, Qt.KeyboardModifier.ControlModifier, Qt.MouseButton.LeftButton
CAR = "inputs: v, omega\nparameters: L = 2.5\nx' = v*cos(theta)/L # ahead\ntheta' = omega\n"


def written(user, text):
    user.bench.document.replace(text)
    user.wait(lambda: user.session.reading or user.session.problem)
    editor = user.window.editor.text
    user.qtbot.keyClick(editor, Key.Key_End, CTRL)
    return editor


def colours(editor, line):
    block = editor.document().findBlockByNumber(line)
    units = block.text().encode("utf-16-le")
    return {
        units[2 * span.start :][: 2 * span.length].decode("utf-16-le"): (
            span.format.foreground().color().name()
        )
        for span in block.layout().formats()
    }


def underlined(editor):
    return {
        each.cursor.selectedText(): each.format.underlineStyle().name
        for each in editor.extraSelections()
        if each.format.underlineStyle() != QTextCharFormat.UnderlineStyle.NoUnderline
    }


def test_names_take_the_colour_of_their_role_in_any_spelling_and_far_down(user):
    editor = written(user, CAR + "(* x\nv *)\n" + "\n" * 300 + "𝑦' = θ*omega")
    theme = current()
    user.wait(
        lambda: colours(editor, 306) == {"𝑦": theme.state, "θ": theme.state, "omega": theme.input}
    )
    user.qtbot.keyClick(editor, Key.Key_Home, CTRL)
    user.wait(lambda: "x" in colours(editor, 2))
    assert colours(editor, 2) == {
        "x": theme.state, "v": theme.input, "cos": theme.keyword, "theta": theme.state,
        "L": theme.parameter, "# ahead": theme.muted,
    }  # fmt: skip
    assert colours(editor, 5) == {"v *)": theme.muted}
    assert not user.window.isWindowModified() and not user.bench.commands["edit.undo"].isEnabled()


def test_completion(user):
    editor = written(user, CAR)
    popup, keys, key = editor.completion, user.qtbot.keyClicks, user.qtbot.keyClick
    keys(editor, "y' = \\the")
    assert popup.isVisible()
    key(editor, Key.Key_Return)
    keys(editor, "*om")
    assert (popup.offers[0].word, popup.offers[0].kind) == ("omega", "input")
    key(editor, Key.Key_Tab)
    keys(editor, "*sq")
    user.qtbot.mouseClick(
        popup.viewport(), LEFT, pos=popup.visualItemRect(popup.topLevelItem(0)).center()
    )
    keys(editor, "x) + th")
    key(editor, Key.Key_Return)  # An unasked list does not take Enter.
    keys(editor, "su")
    key(editor, Key.Key_Escape)
    assert not popup.isVisible()
    key(editor, Key.Key_Space, CTRL)
    key(editor, Key.Key_Return)
    keys(editor, "x # th")
    assert not popup.isVisible() and editor.hasFocus()
    assert user.bench.document.text == CAR + "y' = θ*omega*sqrt(x) + th\nsuggest: x # th"


def test_errors_and_remarks_are_underlined_as_one_types(user):
    editor, pane = written(user, CAR), user.window.editor
    user.qtbot.keyClicks(editor, "y' = sinn(x)")
    user.wait(lambda: underlined(editor) == {"sinn": "WaveUnderline"})
    assert pane.verdict.text().startswith("Line 5, column 6: ")
    user.qtbot.keyClick(editor, Key.Key_F8)
    place = editor.cursorRect().center()
    QApplication.sendEvent(editor.viewport(), QHelpEvent(QEvent.Type.ToolTip, place, place))
    assert "sinn" in QToolTip.text()

    user.qtbot.keyClick(editor, Key.Key_End, Qt.KeyboardModifier.ShiftModifier)
    user.qtbot.keyClicks(editor, "thetta + x")
    user.wait(lambda: underlined(editor) == {"thetta": "WaveUnderline"})
    remark = pane.remarks.item(0)
    assert pane.remarks.isVisible() and "did you mean theta?" in remark.text()
    user.qtbot.mouseClick(
        pane.remarks.viewport(), LEFT, pos=pane.remarks.visualItemRect(remark).center()
    )
    assert (editor.textCursor().blockNumber(), editor.textCursor().positionInBlock()) == (4, 5)


def test_the_engines_errors_point_into_the_text(user, monkeypatch):
    editor = written(user, "x' = u\ny' = sqrt(-1 - x^2)\n")
    user.wait(lambda: underlined(editor) == {"y": "WaveUnderline"})
    assert "Line 2" in user.window.editor.verdict.text()

    def refuse(engine, *_, **__):
        raise engine.system.error(engine.system.states[1], "it will not do")

    written(user, CAR)
    user.wait(lambda: user.timeline.steps == 1)
    user.bench.document.edit("# This moves every line down.\n" + CAR)
    monkeypatch.setattr(Engine, "search", refuse)
    user.press("search.run")
    user.wait_idle()
    assert underlined(editor) == {"theta": "WaveUnderline"}
    assert isinstance(user.session.problem, InputError) and user.session.problem.line == 5


def test_the_preview_sorts_the_names_and_outlasts_an_error(user):
    editor, preview = written(user, CAR), user.window.editor.preview
    user.qtbot.keyClicks(editor, "y' = x")
    user.wait(lambda: len(preview.equations) == 3)
    shown = [latex.replace(" ", "") for latex in user.typeset(preview)]
    assert shown[:3] == [r"x,\theta,y", r"v,\omega", "L=2.5"] and shown[-1] == r"\dot{y}=x"
    user.qtbot.keyClicks(editor, " + (")
    user.wait(preview.note.isVisible)
    assert len(preview.equations) == 3


def test_the_preview_colours_names_inside_the_equations(user):
    written(user, CAR)
    preview, theme = user.window.editor.preview, current()
    user.bench.docks["preview"].raise_()
    user.wait(lambda: preview.equations)
    assert "color" not in "".join(user.typeset(preview))  # What is copied stays plain.
    found = set()
    for piece in preview.equations[0].typeset.pieces:
        image = piece.image
        pixels = (
            image.pixelColor(x, y) for x in range(image.width()) for y in range(image.height())
        )
        found |= {pixel.getRgb()[:3] for pixel in pixels if pixel.alpha() > 80}
    for colour in (theme.state, theme.input, theme.parameter):
        assert any(dist(QColor(colour).getRgb()[:3], each) < 10 for each in found)


def test_a_long_message_does_not_cover_the_line_being_typed(user):
    editor = written(user, CAR + "\n" * 30)
    user.qtbot.keyClicks(editor, r"y' = \th")
    user.wait(lambda: user.session.problem)
    user.qtbot.wait(20)
    assert editor.cursorRect().bottom() <= editor.viewport().height()
    assert editor.completion.isVisible()


def test_typing_and_other_panes_share_one_history_outside_the_editor_too(user):
    editor, document = written(user, CAR), user.bench.document
    user.solve()
    user.qtbot.keyClicks(editor, "# a")
    document.edit(CAR + "# ab")
    user.qtbot.keyClicks(editor, "c")
    drawn = "layout: x 1 2\n" + CAR + "# abc\nsimulate: t = 3"
    document.edit(drawn)
    assert not user.session.stale
    (elsewhere := user.window.controls.arrows).setFocus()
    for text in (CAR + "# abc", CAR + "# ab", CAR + "# a", CAR):
        user.qtbot.keyClick(elsewhere, Key.Key_Z, CTRL)
        assert document.text == text
    assert not user.window.isWindowModified()
    for _ in range(4):
        user.qtbot.keyClick(elsewhere, Key.Key_Y, CTRL)
    assert document.text == editor.toPlainText() == drawn


def test_an_edit_leaves_the_cursor_between_its_changes(user):
    editor = written(user, CAR)
    editor.find("cos", editor.document().FindFlag.FindBackward)
    user.bench.document.edit("layout: 𝑥\n" + CAR + "wire: a b\n")
    assert editor.textCursor().selectedText() == "cos"


def test_any_edit_is_exact_and_one_step(qapp):
    random, document = Random(1), Document()
    for _ in range(300):
        old, new = ("".join(random.choices("ab𝑥𝑦\xa0\n\n", k=random.randrange(25))) for _ in "12")
        document.replace(old)
        document.edit(new)
        assert document.text == new
        document.undo()
        assert document.text == old


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("x' = u % why\n\n// so", True),
        ("(* a\nb *)\nx' = u\nLayout: x 1\nblock: b\nwire: a b\nsimulate: t", True),
        ("x' = u (* # *) + 1", False),
        ("x' = u\nlayout := 3", False),
        ("x' = u /* never closed", False),
    ],
)
def test_only_what_the_reader_uses_makes_a_result_stale(text, same):
    assert (substance(text) == substance("x' = u")) is same


def test_replace_and_comment(user):
    editor, bar = written(user, CAR), user.window.editor.find_bar
    user.qtbot.keyClick(editor, Key.Key_H, CTRL)
    user.qtbot.keyClicks(bar.wanted, "theta")
    assert editor.textCursor().selectedText() == "theta"
    user.qtbot.keyClicks(bar.substitute, "theta2")
    user.qtbot.mouseClick(bar.all, LEFT)
    assert user.bench.document.text == CAR.replace("theta", "theta2")
    user.qtbot.keyClick(bar.wanted, Key.Key_Escape)
    assert editor.hasFocus() and not bar.isVisible()
    user.qtbot.keyClick(editor, Key.Key_Z, CTRL)
    user.qtbot.keyClick(editor, Key.Key_A, CTRL)
    user.qtbot.keyClick(editor, Key.Key_Slash, CTRL)
    assert user.bench.document.text == "".join(f"# {line}\n" for line in CAR.splitlines())
    user.qtbot.keyClick(editor, Key.Key_Slash, CTRL)
    assert user.bench.document.text == CAR


def test_a_feature_adds_a_tab_and_the_edit_menu_follows_the_focus(user):
    written(user, CAR)
    user.bench.add_view("notes", "Notes", field := QLineEdit("mine"))
    user.bench.add_view("other", "Other", QLabel())
    user.bench.show_view("notes")
    assert field.isVisible() and not user.view.isVisible()
    field.setFocus()
    for name in ("select_all", "cut"):
        user.bench.commands[f"edit.{name}"].trigger()
    assert (field.text(), user.bench.document.text) == ("", CAR)
    user.qtbot.keyClick(field, Key.Key_1, Qt.KeyboardModifier.AltModifier)
    assert user.view.isVisible()
