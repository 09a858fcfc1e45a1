"""Regenerates every picture in docs/images/ from the real window: ``python docs/screenshots.py``.

It needs Pillow, from the ``dev`` extra, and no display. The user's settings are not touched.
"""

import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic

from PIL import Image
from PySide6.QtCore import QEventLoop, QSettings, QTimer, qInstallMessageHandler
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QWidget

from dfl_studio.gui.classroom.lesson_screen import LessonScreen
from dfl_studio.gui.classroom.lessons import lessons
from dfl_studio.gui.gallery.catalogue import examples
from dfl_studio.gui.main_window import MainWindow
from dfl_studio.gui.typeset.formula_view import FormulaView
from dfl_studio.search.events import Goal, Pruned

DOCS = Path(__file__).parent
IMAGES = DOCS / "images"
FIRST = "coupled_unicycles_1"


def pause(milliseconds: int) -> None:
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def wait(condition: Callable[[], object]) -> None:
    end = monotonic() + 120
    while not condition():
        if monotonic() > end:
            raise TimeoutError("the window did not reach the scene")
        pause(20)


def grab(widget: QWidget) -> Image.Image:
    """The widget, once its formulas are typeset."""
    pause(250)
    wait(lambda: all(v.typeset for v in widget.findChildren(FormulaView) if v.isVisible()))
    pause(150)
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    size = image.width(), image.height()
    return Image.frombytes("RGBA", size, bytes(image.constBits())).convert("RGB")


def save(widget: QWidget, name: str) -> None:
    grab(widget).save(IMAGES / name, optimize=True)
    print(name)


@contextmanager
def opened(key: str, size: tuple[int, int] = (1280, 720)) -> Iterator[MainWindow]:
    """A new window on an example of the gallery."""
    with tempfile.TemporaryDirectory() as folder:
        settings = QSettings(str(Path(folder, "settings.ini")), QSettings.Format.IniFormat)
        settings.setValue("view/theme", "light")
        window = MainWindow(settings)
        window.classroom.course.end()
        window.resize(*size)
        window.show()
        window.gallery.load(next(example for example in examples() if example.key == key))
        wait(lambda: described(window))
        try:
            yield window
        finally:
            window.bench.guards.clear()
            window.close()
            window.bench.controller.engine.wait()
            settings.sync()


def described(window: MainWindow) -> bool:
    return window.bench.session.selection.item is not None and not window.inspector.report.pending


def solve(window: MainWindow) -> None:
    window.bench.commands["search.run"].trigger()
    wait(lambda: window.bench.session.result)
    window.bench.session.timeline.finish()
    window.bench.commands["graph.tidy"].trigger()


def extend(window: MainWindow, output: str) -> None:
    explore = window.inspector.explore
    explore.output.setText(output)
    explore.extend.click()
    wait(lambda: not explore.output.text() and described(window))


def search_unfolding() -> None:
    """At its true size, so that the README need not scale it."""
    with opened(FIRST, (900, 580)) as window:
        bench, session = window.bench, window.bench.session
        for name in ("editor", "preview", "gallery"):
            bench.docks[name].hide()
        window.menuBar().hide()
        window.statusBar().hide()
        bench.settings.setValue("window/right", 0.4)
        solve(window)
        frames, times = [], []
        session.selection.select(0)
        wait(lambda: described(window))
        session.timeline.speed = 1e-6  # It looks as if it plays, while the loop moves it.
        session.timeline.set_playing(True)
        for step in range(1, session.timeline.steps + 1):
            session.timeline.seek(step)
            if session.timeline.at_end:
                session.selection.select(None)
                bench.commands["view.result"].trigger()
            frames.append(grab(window))
            times.append({Goal: 1400, Pruned: 500}.get(type(session.timeline.event), 650))
    times[0], times[-1] = 1500, 5000
    # One palette for all the frames, so that only what changes is stored.
    sheet = Image.new("RGB", (frames[0].width, 3 * frames[0].height))
    for row, frame in enumerate((frames[0], frames[len(frames) // 2], frames[-1])):
        sheet.paste(frame, (0, row * frame.height))
    palette = sheet.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(IMAGES / "search.gif", save_all=True, append_images=rest, duration=times, loop=0)
    print("search.gif")


def first_example() -> None:
    with opened(FIRST) as window:
        solve(window)
        save(window, "window.png")

        window.bench.commands["classroom.compare"].trigger()
        comparison = window.classroom.comparison
        assert comparison
        wait(lambda: not comparison.trials.busy)
        save(comparison, "comparison.png")


def lesson() -> None:
    with opened("coupled_unicycles_2") as window:
        course = window.classroom.course
        course.go(lessons()[2], 2)
        show = LessonScreen(window.bench, course)
        show.resize(1120, 630)
        show.show()
        wait(lambda: not show.pending)
        save(show, "presentation.png")
        show.selection.select(1)
        wait(lambda: len(show.close_up[1].page) > 1)
        save(show, "flag.png")
        show.reject()


def dark_theme() -> None:
    with opened("coupled_unicycles_2") as window:
        window.bench.commands["view.dark"].trigger()
        window.bench.docks["preview"].raise_()
        extend(window, "z")
        save(window, "dark.png")


def tutorial() -> None:
    text = re.findall(r"```dfl\n(.*?)```", (DOCS / "tutorial.md").read_text("utf-8"), re.S)[0]
    with opened("car") as window:
        window.bench.document.replace(text)
        window.bench.docks["preview"].raise_()
        wait(lambda: described(window))
        extend(window, "v")
        extend(window, "v")
        save(window, "tutorial.png")


def unicycle() -> None:
    with opened("unicycle", (1000, 720)) as window:
        solve(window)
        window.bench.commands["view.wide"].trigger()
        window.bench.commands["search.simulate"].trigger()
        pane = window.simulation
        wait(lambda: pane.plots and not pane.plots.drawing)
        save(window.bench.views, "simulation.png")
        window.resize(1000, 560)
        window.bench.show_view("diagram")
        wait(lambda: window.diagram.pane)
        pause(1000)
        save(window.bench.views, "diagram.png")


def plan() -> None:
    lines = (
        "from x = 14, y = 4, theta = 0, phi = 0, v = 0",
        "at 6: x = 8, y = 3.5",
        "to x = 0, y = 0, theta = 0, phi = 0, v = 0",
        "limit -0.6 <= phi <= 0.6, -1.6 <= v <= 0",
        "limit (x - 7)^2 + y^2 >= 6",
        "duration 14",
    )
    with opened("car", (1000, 720)) as window:
        document, pane = window.bench.document, window.planning
        document.edit(document.text + "".join(f"\nplan: {line}" for line in lines))
        window.bench.commands["view.wide"].trigger()
        window.bench.commands["search.plan"].trigger()
        wait(lambda: pane.plan and pane.settled)
        assert pane.board
        pane.board.player.slider.setValue(600)
        save(window.bench.views, "plan.png")


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    qInstallMessageHandler(lambda *_: None)  # The offscreen platform remarks on every window.
    application = QApplication([])
    for scene in (search_unfolding, first_example, lesson, dark_theme, tutorial, unicycle, plan):
        scene()
