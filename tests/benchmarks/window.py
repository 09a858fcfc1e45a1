"""How fast the window is. Run as ``xvfb-run -a python tests/benchmarks/window.py``.

A stall is the longest wait between two turns of the GUI thread's event loop.
"""

import os
import random
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from statistics import median
from time import perf_counter, time

from PySide6.QtCore import QEventLoop, QSettings, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from dfl_studio.extension.options import Options
from dfl_studio.gui.app import share_interpreter
from dfl_studio.gui.gallery.catalogue import examples
from dfl_studio.gui.main_window import MainWindow
from dfl_studio.gui.session.model import Phase
from dfl_studio.search.events import Expanded, Found, Linked, Pruned

#: The real command in a new process. It prints when the window is first painted, and when the
#: first example has been analysed and drawn.
START = """
import sys, time
from dfl_studio.cli import main
from PySide6.QtCore import QSettings, QTimer
from dfl_studio.gui import app

class Window(app.MainWindow):
    painted = False

    def __init__(self):
        super().__init__(QSettings(sys.argv.pop(), QSettings.Format.IniFormat))
        self.bench.session.selection.changed.subscribe(self.analysed)

    def paintEvent(self, event):
        if not self.painted:
            self.painted = True
            QTimer.singleShot(0, lambda: print(time.time()))

    def analysed(self):
        if self.bench.session.selection.item == 0:
            QTimer.singleShot(0, lambda: (print(time.time()), self.close()))

app.MainWindow = Window
sys.exit(main([]))
"""


def report(name, value, unit, most=None, least=None):
    target = f"at most {most}" if most else f"at least {least}" if least else ""
    missed = (most and value > most) or (least and value < least)
    print(f"{name:<52}{value:7.0f} {unit:<9}{target}{'  MISSED' if missed else ''}", flush=True)


def wait(condition, act=lambda: None):
    """Do something, run the event loop until the condition holds, and give the stall in ms."""
    loop, timer, ticks = QEventLoop(), QTimer(interval=5), [perf_counter()]
    timer.timeout.connect(lambda: (ticks.append(perf_counter()), condition() and loop.quit()))
    act()
    timer.start()
    loop.exec()
    timer.stop()
    return 1000 * max(b - a for a, b in pairwise(ticks))


def rest(seconds, act=lambda: None):
    end = perf_counter() + seconds
    return wait(lambda: perf_counter() > end, act)


def load(window, key):
    window.gallery.load(next(example for example in examples() if example.key == key))
    wait(lambda: window.bench.session.timeline.steps)


def crowd(size=5000):
    """Objects in widening layers, with three arrows each."""
    chance, layers, node = random.Random(0), [[0]], 1
    yield Found(0, 0, 0, 0, {"lid": 2, "bound": 2})
    while node < size:
        bases, layer = layers[-1], range(node, min(node + 3 * len(layers[-1]), size))
        for node in layer:
            yield Found(node, len(layers), len(layers), 0, {"lid": 2, "bound": 1})
            first = bases[(node - layer[0]) * len(bases) // len(layer)]
            yield Expanded(first)
            for base in dict.fromkeys([first, *chance.choices(bases, k=2)]):
                yield Linked(node, base, f"u{1 + node % 3}", 1, tie=base != first)
            if chance.random() < 0.3:
                yield Pruned(node, first, "bound", "It cannot beat the best answer.")
        layers.append(layer)
        node += 1


def starting(settings):
    def once():
        began, command = time(), [sys.executable, "-c", START, settings]
        run = subprocess.run(command, capture_output=True, check=True, timeout=120)
        return [1000 * (float(line) - began) for line in run.stdout.split()]

    once()  # Warms the disk cache.
    visible, analysed = map(median, zip(*(once() for _ in range(3)), strict=True))
    report("Window visible, median of 3 warm starts", visible, "ms", most=1500)
    report("First example analysed", analysed, "ms")


def searching(window):
    session, controller = window.bench.session, window.bench.controller
    load(window, "quadrotor")
    stall = wait(lambda: session.phase is Phase.IDLE and session.timeline.at_end, controller.run)
    report("Stall: the quadrotor's search, replay and result", max(stall, rest(2)), "ms", most=100)


def simulating(window):
    pane = window.simulation
    show = window.bench.commands["search.simulate"].trigger
    stall = wait(lambda: pane.plots and not (pane.busy or pane.plots.drawing), show)
    report("Stall: its first simulation", max(stall, rest(0.3)), "ms")
    pages = pane.plots.pages
    stalls = [rest(0.7, lambda n=n: pages.setCurrentIndex(n)) for n in range(pages.count())[::-1]]
    report("Stall: redrawing each page of its plots", max(stalls), "ms")
    window.bench.show_view("graph")


def stopping(window):
    session, controller, delays = window.bench.session, window.bench.controller, []
    load(window, "coupled_unicycles_2")
    session.set_options(Options(arrows="pure", strategy="dijkstra", max_order=30))
    for objects in (30, 100, 300):
        controller.run()
        wait(lambda: session.result is None)
        stall = wait(lambda objects=objects: len(session.timeline.category.nodes) > objects)
        began = perf_counter()
        wait(lambda: session.phase is not Phase.RUNNING, controller.stop)
        delays.append(1000 * (perf_counter() - began))
        wait(lambda: session.phase is Phase.IDLE)
    report("Stall: a search of 300 objects", stall, "ms")
    report("Stop takes effect, slowest of 3", max(delays), "ms", most=500)


def panning(window):
    timeline, view = window.bench.session.timeline, window.graph.view
    window.bench.session.set_result(None)  # Else its formulas are still being typeset.
    timeline.reset()
    events = list(crowd())
    rest(1)
    began = perf_counter()
    timeline.extend(events)
    recording = 1000 * (perf_counter() - began)
    category = timeline.category
    print(f"With {len(category.nodes)} objects and {len(category.arrows)} arrows")
    report("  Stall: recording all at once, as from a file", recording, "ms")
    report("  Stall: laying out and showing all at once", rest(1, timeline.finish), "ms")
    report("  Stall: Tidy", rest(1, view.tidy), "ms")
    field = window.graph.find_field
    field.setText("u1x3, u2")
    found = rest(1, lambda: QTest.keyClick(field, Qt.Key.Key_Return))
    report("  Stall: find, and show the match with its path", found, "ms")
    for zoom in (1, 4, 16, 64, 256, 1024):
        view.fit()
        view.zoom(zoom)
        began = perf_counter()
        for frame in range(30):
            view.pan(2 if frame % 2 else -2, 3)
            view.viewport().repaint()
        report(f"  Panning at zoom {zoom}", 30 / (perf_counter() - began), "frames/s", least=25)


def main():
    app = QApplication([])
    print(f"{os.cpu_count()} cores, Qt platform {app.platformName()}, a window of 1280 x 720")
    with tempfile.TemporaryDirectory() as folder:
        starting(str(Path(folder, "start.ini")))
        window = MainWindow(QSettings(str(Path(folder, "main.ini")), QSettings.Format.IniFormat))
        window.resize(1280, 720)
        window.show()
        share_interpreter(window)
        for measure in (searching, simulating, stopping, panning):
            measure(window)
        window.close()
        window.bench.controller.engine.wait()


if __name__ == "__main__":
    main()
