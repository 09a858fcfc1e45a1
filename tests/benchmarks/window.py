"""How fast the window is. Run as ``python tests/benchmarks/window.py``, with a display."""

import random
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from time import perf_counter, time

from PySide6.QtCore import QEventLoop, QSettings, QTimer
from PySide6.QtWidgets import QApplication

from dfl_studio.extension.options import Options
from dfl_studio.gui.app import share_interpreter
from dfl_studio.gui.gallery.catalogue import examples
from dfl_studio.gui.main_window import MainWindow
from dfl_studio.gui.session.model import Phase
from dfl_studio.search.events import Expanded, Found, Linked, Pruned


def open_window(folder):
    window = MainWindow(QSettings(str(Path(folder, "settings.ini")), QSettings.Format.IniFormat))
    window.resize(1280, 720)
    window.show()
    QApplication.processEvents()
    return window


def wait(condition):
    """Run the event loop until the condition holds, and return its longest stall in seconds."""
    loop, timer, ticks = QEventLoop(), QTimer(interval=5), [perf_counter()]
    timer.timeout.connect(lambda: (ticks.append(perf_counter()), condition() and loop.quit()))
    timer.start()
    loop.exec()
    timer.stop()
    return max(b - a for a, b in pairwise(ticks))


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
                yield Linked(node, base, "u1", 1, tie=base != first)
            if chance.random() < 0.3:
                yield Pruned(node, first, "bound", "It cannot beat the best answer.")
        layers.append(layer)
        node += 1


def main(folder):
    started = time()
    shown = subprocess.run([sys.executable, __file__, folder], capture_output=True, check=True)
    print(f"window visible after        {float(shown.stdout) - started:6.2f} s")

    window = open_window(folder)
    share_interpreter(window)
    session, controller = window.bench.session, window.bench.controller
    load(window, "quadrotor")
    controller.run()
    stall = wait(lambda: session.phase is Phase.IDLE and session.timeline.at_end)
    print(f"longest stall, quadrotor    {stall * 1000:6.0f} ms")

    load(window, "coupled_unicycles_2")
    session.set_options(Options(arrows="pure", strategy="dijkstra", max_order=30))
    controller.run()
    stall = wait(lambda: len(session.timeline.category.nodes) > 300)
    print(f"longest stall, 300 objects  {stall * 1000:6.0f} ms")
    started = perf_counter()
    controller.stop()
    wait(lambda: session.phase is not Phase.RUNNING)
    print(f"Stop takes effect after     {(perf_counter() - started) * 1000:6.0f} ms")
    wait(lambda: session.phase is Phase.IDLE)

    session.set_result(None)  # Else its formulas are still being typeset during the panning.
    rest = perf_counter() + 1
    wait(lambda: perf_counter() > rest)
    session.timeline.reset()
    session.timeline.extend(crowd())
    session.timeline.finish()
    view, category = window.graph.view, session.timeline.category
    started = perf_counter()
    view.viewport().repaint()
    print(f"first picture of a crowd    {(perf_counter() - started) * 1000:6.0f} ms")
    print(f"panning {len(category.nodes)} objects and {len(category.arrows)} arrows:")
    for zoom in (1, 4, 16, 64, 256):
        view.fit()
        view.zoom(zoom)
        started = perf_counter()
        for frame in range(30):
            view.pan(2 if frame % 2 else -2, 3)
            view.viewport().repaint()
        print(f"  at zoom {zoom:<3}               {30 / (perf_counter() - started):6.0f} frames/s")
    window.close()


if __name__ == "__main__":
    app = QApplication([])
    if len(sys.argv) > 1:
        window = open_window(sys.argv[1])
        print(time())
        window.close()
        window.bench.controller.engine.wait()
    else:
        with tempfile.TemporaryDirectory() as folder:
            main(folder)
