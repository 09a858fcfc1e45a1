"""The Edit menu."""

import sys
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from dfl_studio.gui.commands import PLACE_KEY, Keys
from dfl_studio.gui.editor.find_bar import FindBar
from dfl_studio.gui.editor.text_edit import TextEdit
from dfl_studio.gui.editor.undoing import Undoing
from dfl_studio.gui.workbench import Workbench

_KEY = QKeySequence.StandardKey
# macOS keeps Cmd+H and Cmd+Space for itself.
_REPLACE, _COMPLETE = (
    ("Ctrl+Alt+F", "Meta+Space") if sys.platform == "darwin" else ("Ctrl+H", "Ctrl+Space")
)
#: Command, title, the focused widget's method, and key.
_CLIPBOARD = (
    ("cut", "Cu&t", "cut", _KEY.Cut),
    ("copy", "&Copy", "copy", _KEY.Copy),
    ("paste", "&Paste", "paste", _KEY.Paste),
    ("select_all", "Select &All", "selectAll", _KEY.SelectAll),
)


def _operation(window: QWidget, method: str) -> Callable[[], object] | None:
    found = getattr(window.focusWidget(), method, None)
    return found.trigger if isinstance(found, QAction) else found


def _next_message(text: TextEdit) -> None:
    marks = sorted(text.marks, key=lambda mark: mark.cursor.selectionStart())
    later = [m for m in marks if m.cursor.selectionStart() > text.textCursor().position()]
    if marks:
        text.go_to((later or marks)[0])


def install(bench: Workbench, text: TextEdit, find: FindBar) -> None:
    add, window = bench.commands.add, bench.window
    Undoing(bench, text)

    def on_focused(method: str) -> None:
        if operation := _operation(window, method):
            operation()

    def enable() -> None:
        for name, _, method, _ in _CLIPBOARD:
            bench.commands[f"edit.{name}"].setEnabled(_operation(window, method) is not None)

    for name, title, method, key in _CLIPBOARD:
        action = add(f"edit.{name}", title, partial(on_focused, method), keys=[key], group=20)
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)  # Each widget takes its own.
    bench.commands.menu("edit").aboutToShow.connect(enable)

    def in_text(name: str, title: str, act: Callable[[], object], group: int, *keys: Keys) -> None:
        def run() -> None:
            bench.docks["editor"].show()
            bench.docks["editor"].raise_()
            if not find.isAncestorOf(window.focusWidget() or window):
                text.setFocus()
            act()

        add(f"edit.{name}", title, run, keys=keys, group=group)

    in_text("find", "&Find", partial(find.open, False), 30, _KEY.Find)
    in_text("find_next", "Find &Next", find.advance, 30, "F3")
    in_text("find_previous", "Find Pre&vious", partial(find.advance, True), 30, "Shift+F3")
    in_text("replace", "R&eplace", partial(find.open, True), 30, _REPLACE)
    in_text("complete", "C&omplete Word", partial(text.completion.suggest, True), 40, _COMPLETE)
    in_text("comment", "Toggle Co&mment", text.toggle_comment, 40, "Ctrl+/")
    in_text("next_message", "Ne&xt Error or Remark", partial(_next_message, text), 40, "F8")
    in_text("focus", "&Go to Text", text.setFocus, 40, f"{PLACE_KEY}+0")
