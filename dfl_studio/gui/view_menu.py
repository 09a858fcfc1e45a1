"""The View menu's theme, text size and full screen."""

from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QActionGroup, QGuiApplication, QKeySequence

from dfl_studio.gui.commands import Keys
from dfl_studio.gui.theme import appearance
from dfl_studio.gui.workbench import Workbench

_THEMES = {"system": "&System Theme", "light": "&Light Theme", "dark": "&Dark Theme"}
_SCALES = (0.9, 1.0, 1.15, 1.3, 1.5, 1.75, 2.0)


class ViewMenu(QObject):
    """Applies the user's choices and remembers them."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.window)
        self._bench = bench
        theme, scale = (str(bench.settings.value(f"view/{key}")) for key in ("theme", "scale"))
        self._theme = theme if theme in _THEMES else "system"
        self._scale = next((each for each in _SCALES if str(each) == scale), 1.0)
        self._apply()

        add = bench.commands.add
        themes = QActionGroup(self)
        for name, text in _THEMES.items():
            action = add(
                f"view.{name}", text, partial(self._choose, name), group=20, checkable=True
            )
            action.setChecked(name == self._theme)
            themes.addAction(action)
        larger: list[Keys] = [QKeySequence.StandardKey.ZoomIn, "Ctrl+="]
        add("view.larger", "L&arger Text", partial(self._resize, 1), keys=larger, group=30)
        add("view.smaller", "S&maller Text", partial(self._resize, -1), keys=["Ctrl+-"], group=30)
        add("view.normal", "&Normal Text", partial(self._resize, 0), keys=["Ctrl+0"], group=30)
        whole: list[Keys] = ["F11", QKeySequence.StandardKey.FullScreen]
        add("view.full_screen", "&Full Screen", self._full_screen, keys=whole, group=40)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply)

    def _choose(self, theme: str) -> None:
        self._theme = theme
        self._bench.settings.setValue("view/theme", theme)
        self._apply()

    def _resize(self, step: int) -> None:
        index = min(max(_SCALES.index(self._scale) + step, 0), len(_SCALES) - 1)
        self._scale = _SCALES[index] if step else 1.0
        self._bench.settings.setValue("view/scale", str(self._scale))
        self._apply()

    def _apply(self) -> None:
        appearance().apply(self._theme, self._scale)

    def _full_screen(self) -> None:
        window = self._bench.window
        window.setWindowState(window.windowState() ^ Qt.WindowState.WindowFullScreen)


def install(bench: Workbench) -> ViewMenu:
    return ViewMenu(bench)
