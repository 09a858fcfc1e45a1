"""The files used last, and their menu."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QMenu

from dfl_studio.gui.workbench import Workbench

_KEY, _MOST = "files/recent", 8


def _paths(bench: Workbench) -> list[Path]:
    return [Path(name) for name in str(bench.settings.value(_KEY, "")).splitlines()]


def remember(bench: Workbench, path: Path) -> None:
    paths = list(dict.fromkeys([path.absolute(), *_paths(bench)]))
    bench.settings.setValue(_KEY, "\n".join(map(str, paths[:_MOST])))


def folder_for(bench: Workbench) -> Path:
    """Where dialogs start: beside the document, or else beside the last file used, or at home."""
    known = [bench.document.path] if bench.document.path else _paths(bench)
    return known[0].parent if known else Path.home()


def add_recent_menu(bench: Workbench, open_file: Callable[[Path], object]) -> None:
    menu = QMenu("Open &Recent", bench.window)

    def fill() -> None:
        menu.clear()
        for number, path in enumerate(paths := _paths(bench), 1):
            action = menu.addAction(f"&{number}  " + str(path).replace("&", "&&"))
            action.triggered.connect(lambda _=False, path=path: open_file(path))
        menu.addSeparator()
        clear = menu.addAction("&Clear")
        clear.setEnabled(bool(paths))
        clear.triggered.connect(lambda: bench.settings.remove(_KEY))

    menu.aboutToShow.connect(fill)
    bench.commands.place("file.recent", menu.menuAction(), group=10)
