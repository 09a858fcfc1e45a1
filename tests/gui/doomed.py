"""The real program, at work until it is killed: doomed.py SETTINGS FILE SCENE [POINT]."""

import os
import resource
import signal
import subprocess
import sys

from PySide6.QtCore import QSettings, Qt, QTimer
from PySide6.QtTest import QTest

from dfl_studio.cli import main
from dfl_studio.gui import app


class Window(app.MainWindow):
    def __init__(self):
        super().__init__(QSettings(settings, QSettings.Format.IniFormat))
        self.bench.document.replaced.subscribe(lambda: QTimer.singleShot(0, getattr(self, scene)))

    def typing(self):
        """Never pauses, so an autosave that waited for a pause would not come."""
        self.hands = QTimer(self, interval=30)
        self.hands.timeout.connect(lambda: QTest.keyClicks(self.editor.text, "#"))
        self.hands.start()

    def saving(self):
        QTest.keyClicks(self.editor.text, "# new ")
        self.keeping.autosave.flush(then=self.save)

    def save(self):
        if point == ["writing"]:  # The kernel ends the program at the file's tenth byte.
            signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))
        else:
            os.replace = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
        QTest.keyClick(self.editor.text, Qt.Key.Key_S, Qt.KeyboardModifier.ControlModifier)
        os._exit(1)

    def integrating(self):
        """Prints the number of the engine's child, which is given work for many minutes."""
        from sympy import sin

        from dfl_studio.geometry import budget
        from dfl_studio.synthesis import primitives

        potential, start = primitives.potential, subprocess.Popen

        def announce(*arguments, **options):
            child = start(*arguments, **options)
            print(child.pid, flush=True)
            return child

        def slow(form):
            terms = [sin(x**k) ** k / (x + k) for x in form for k in range(20)]
            return potential(dict.fromkeys(form, sum(terms)))

        primitives.potential, subprocess.Popen = slow, announce
        budget.perf_counter = lambda: 0  # So that no time limit ends the child first.
        self.bench.commands["search.run"].trigger()


if __name__ == "__main__":
    settings, path, scene, *point = sys.argv[1:]
    app.MainWindow = Window
    sys.exit(main([path]))
