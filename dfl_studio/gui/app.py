"""Starts the application."""

import gc
import os
import signal
import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from dfl_studio import __version__
from dfl_studio.gui.gallery.catalogue import examples
from dfl_studio.gui.jobs import explain
from dfl_studio.gui.main_window import MainWindow
from dfl_studio.gui.priority import follow_event_loop


def main(path: str | None = None) -> int:
    """Open the window on a file, or on the first example, and return the exit status."""
    app = QApplication.instance() or QApplication(sys.argv[:1])
    app.setApplicationName("DFL Studio")
    app.setApplicationVersion(__version__)
    QApplication.setDesktopFileName("dfl-studio")
    window = MainWindow()
    QApplication.setWindowIcon(window.windowIcon())
    window.open_on_screen()
    app.processEvents()
    share_interpreter(window)

    def report(kind: type[BaseException], error: BaseException, _: TracebackType | None) -> None:
        if isinstance(error, Exception):
            window.bench.complain(f"Something went wrong: {explain(error)}. Your text is intact.")

    sys.excepthook = report
    # Python sees Ctrl+C only while it runs, so a timer wakes it.
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    pulse = QTimer(window)
    pulse.timeout.connect(lambda: None)
    pulse.start(300)

    if path is None:
        window.gallery.load(examples()[0])
    else:
        window.files.open(Path(path))
    status = app.exec()
    if not window.bench.controller.engine.wait(5000):
        # Qt aborts on destroying a running thread, and nothing is left to save.
        window.bench.settings.sync()
        os._exit(status)
    return status


def share_interpreter(window: MainWindow) -> None:
    """Keep the worker threads from holding up the GUI thread."""
    # Each call from Qt into Python waits this long for a busy worker; the default is 5 ms.
    # On Windows the wait is cut to whole milliseconds, and one of zero would spin.
    sys.setswitchinterval(0.001 if sys.platform == "win32" else 0.0005)
    follow_event_loop()
    # A full collection would otherwise walk all of SymPy while holding the interpreter.
    window.bench.jobs.submit(gc.freeze, lambda _: None, explain)
