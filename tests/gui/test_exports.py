"""The export dialog."""

import os

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QImage

from dfl_studio.export import FORMATS, render
from dfl_studio.gui.exports import proofs

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def no_tex(monkeypatch):
    monkeypatch.setattr(proofs, "tex_is_installed", lambda: False)


def open_dialog(user, example=None):
    if example:
        user.pick(example)
        user.solve()
    user.window.activateWindow()
    user.wait(user.window.isActiveWindow)
    user.qtbot.keyClick(user.window, Qt.Key.Key_E, Qt.KeyboardModifier.ControlModifier)
    return user.window.exports.dialog


def choose(user, dialog, format):
    item = dialog.formats.item(list(FORMATS).index(format))
    spot = dialog.formats.visualItemRect(item).center()
    user.qtbot.mouseClick(dialog.formats.viewport(), LEFT, pos=spot)
    user.wait(lambda: dialog.message.text() != "Working…")


def test_every_format_has_a_preview_without_tex(user, no_tex):
    dialog = open_dialog(user, "unicycle")
    preview = dialog.preview
    for format, entry in FORMATS.items():
        choose(user, dialog, format)
        assert dialog.save.isEnabled(), dialog.message.text()
        if format in ("latex", "snippet"):
            assert any(latex.startswith(r"\dot{z") for latex in user.typeset(preview.outline))
        elif entry.picture or entry.suffix == ".tex":
            user.wait(lambda: preview.sheets.isVisible() and preview.sheets.images)
        else:
            assert preview.source.isVisible() and "theta" in preview.source.toPlainText()


def test_tex_sets_the_pages_where_it_is_installed(user):
    if not (proofs.tex_is_installed() or "CI" in os.environ):
        pytest.skip("pdflatex or pdftoppm is not installed")
    dialog = open_dialog(user, "unicycle")
    choose(user, dialog, "snippet")
    user.wait(lambda: dialog.preview.note.text() == "1 page, as set by pdflatex.")
    assert not dialog.preview.sheets.images[0].isNull()


def test_a_click_shows_a_wide_picture_at_full_size(user, no_tex):
    dialog = open_dialog(user, "coupled_unicycles_1")
    choose(user, dialog, "diagram-pdf")
    sheets = dialog.preview.sheets
    assert sheets.horizontalScrollBar().maximum() == 0
    user.qtbot.mouseClick(sheets.widget(), LEFT)
    user.wait(sheets.horizontalScrollBar().maximum)


def test_copying_saving_and_remembering(user, no_tex, tmp_path):
    dialog, clipboard = open_dialog(user, "unicycle"), QGuiApplication.clipboard()
    choose(user, dialog, "latex")
    narrow = render(user.session.result, "latex", two_column=True)
    assert dialog.preview.source.toPlainText() != narrow
    user.qtbot.keyClick(dialog.two_column, Qt.Key.Key_Space)
    user.wait(dialog.copy.isEnabled)
    user.qtbot.mouseClick(dialog.copy, LEFT)
    assert clipboard.text() == narrow

    choose(user, dialog, "graph-svg")
    user.qtbot.mouseClick(dialog.copy, LEFT)
    user.wait(lambda: "Copied" in dialog.message.text())
    assert b"<svg" in clipboard.mimeData().data("image/svg+xml").data()
    assert not clipboard.image().isNull()
    clipboard.clear()

    choose(user, dialog, "graph-png")
    user.will_choose_file(tmp_path / "missing" / "graph")
    user.qtbot.mouseClick(dialog.save, LEFT)
    user.wait(lambda: "folder does not exist" in dialog.message.text())
    user.will_choose_file(tmp_path / "graph")
    user.qtbot.mouseClick(dialog.save, LEFT)
    user.wait(lambda: user.window.exports.dialog is None)
    assert QImage(str(tmp_path / "graph.png")).width() > 1000

    dialog = open_dialog(user)
    assert dialog.format == "graph-png" and dialog.two_column.isChecked()
    choose(user, dialog, "matlab")
    user.will_choose_file(tmp_path / "steer.m")
    user.qtbot.mouseClick(dialog.save, LEFT)
    user.wait((tmp_path / "steer.m").exists)
    assert "= steer(" in (tmp_path / "steer.m").read_text("utf-8")


def test_a_format_that_needs_a_controller_says_why_there_is_none(user, no_tex):
    dialog = open_dialog(user, "ball_and_beam")
    choose(user, dialog, "python")
    assert dialog.message.text().startswith("Cannot export this")
    assert "internal" not in dialog.message.text()
    assert not (dialog.save.isEnabled() or dialog.copy.isEnabled())
