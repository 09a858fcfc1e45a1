"""The menus, to which each feature adds its own commands."""

import sys
from bisect import bisect_right
from collections.abc import Callable, Sequence

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from dfl_studio.gui.icons import icon as themed_icon
from dfl_studio.gui.theme import appearance

Keys = str | QKeySequence.StandardKey
#: With a digit, it goes to a part of the window. On macOS, Alt and a digit type a character.
PLACE_KEY = "Ctrl+Alt" if sys.platform == "darwin" else "Alt"


class Commands(QObject):
    """Actions by name: ``commands["search.run"]``. The part before the dot is the menu.

    A menu lists its groups in rising order, with a line between them.
    """

    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window)
        self._window = window
        self._actions: dict[str, QAction] = {}
        self._icons: dict[str, str] = {}
        self._menus: dict[str, QMenu] = {}
        self._groups: dict[str, list[int]] = {}
        for title in ("&File", "&Edit", "&Search", "&Graph", "&View", "&Help"):
            self.add_menu(title)
        appearance().changed.connect(self._recolour)

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name]

    def menu(self, name: str) -> QMenu:
        return self._menus[name]

    def add_menu(self, title: str) -> None:
        """A new menu, before Help. Its name is its title in lower case."""
        menu = QMenu(title, self._window)
        if "help" in self._menus:
            self._window.menuBar().insertMenu(self._menus["help"].menuAction(), menu)
        else:
            self._window.menuBar().addMenu(menu)
        name = title.replace("&", "").lower()
        self._menus[name], self._groups[name] = menu, []

    def add(
        self,
        name: str,
        text: str,
        slot: Callable[[], object],
        *,
        keys: Sequence[Keys] = (),
        icon: str = "",
        tip: str = "",
        group: int = 50,
        checkable: bool = False,
    ) -> QAction:
        action = QAction(text, self._window)
        action.setCheckable(checkable)
        action.triggered.connect(lambda: slot())
        # A key that is listed twice is ambiguous to Qt, and does nothing.
        sequences = {each.toString(): each for key in keys for each in _sequences(key)}
        action.setShortcuts(list(sequences.values()))
        shortcut = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip((tip or action.iconText()) + (f" ({shortcut})" if shortcut else ""))
        self.place(name, action, group)
        if icon:
            self.set_icon(name, icon)
        return action

    def place(self, name: str, action: QAction, group: int = 50) -> None:
        """Put an action that was made elsewhere, such as a submenu's, in its menu."""
        self._actions[name] = action
        self._window.addAction(action)  # Its shortcut then works with the menu bar hidden.
        key = name.partition(".")[0]
        menu, groups = self._menus[key], self._groups[key]
        entries = [action]
        if group not in groups:
            line = QAction(menu)
            line.setSeparator(True)
            entries.insert(0, line)
        for entry in entries:
            index = bisect_right(groups, group)
            if index < len(groups):
                menu.insertAction(menu.actions()[index], entry)
            else:
                menu.addAction(entry)
            groups.insert(index, group)

    def set_icon(self, name: str, icon: str) -> None:
        if self._icons.get(name) != icon:
            self._icons[name] = icon
            self._actions[name].setIcon(themed_icon(icon))

    def _recolour(self) -> None:
        for name, icon in self._icons.items():
            self._actions[name].setIcon(themed_icon(icon))


def _sequences(key: Keys) -> list[QKeySequence]:
    return [QKeySequence(key)] if isinstance(key, str) else QKeySequence.keyBindings(key)
