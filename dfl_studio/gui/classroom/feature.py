"""The Classroom menu."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, cast

from PySide6.QtWidgets import QBoxLayout, QDialog, QWidget

from dfl_studio.gui.classroom.lesson_card import LessonCard
from dfl_studio.gui.classroom.lessons import lessons
from dfl_studio.gui.session.model import Phase
from dfl_studio.gui.workbench import Workbench

if TYPE_CHECKING:
    from dfl_studio.gui.classroom.comparison import Comparison
    from dfl_studio.gui.classroom.presentation import Presentation

_OFFERED = "classroom/offered"


class Classroom:
    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self.presentation: Presentation | None = None
        self.comparison: Comparison | None = None
        self.card = LessonCard(bench)
        middle = cast(QBoxLayout, cast(QWidget, bench.views.parent()).layout())
        middle.insertWidget(middle.indexOf(bench.views), self.card)

        bench.commands.add_menu("&Classroom")
        add = bench.commands.add
        self._actions = (
            add("classroom.present", "&Present", self._present, keys=["F12"], icon="present",
                tip="Show the search full screen, step by step", group=10),
            add("classroom.compare", "&Compare Searches…", self._compare, keys=["Ctrl+Shift+C"],
                tip="Every strategy and class of arrows on this system", group=10),
        )  # fmt: skip
        bench.toolbar.addAction(self._actions[0])
        for number, lesson in enumerate(lessons(), 1):
            text = f"Lesson &{number}: {lesson.title}"
            add(f"classroom.{lesson.key}", text, partial(self.card.go, lesson))
        bench.session.reading_changed.subscribe(self._enable)
        bench.closing.subscribe(self._close)
        self._enable()
        if not bench.settings.contains(_OFFERED):
            bench.settings.setValue(_OFFERED, True)
            self.card.offer()

    def _enable(self) -> None:
        # A reading also means that the libraries which both windows import have loaded.
        for action in self._actions:
            action.setEnabled(self._bench.session.reading is not None)

    def _present(self) -> None:
        from dfl_studio.gui.classroom.presentation import Presentation

        session, controller = self._bench.session, self._bench.controller
        if session.phase is Phase.PAUSED:
            controller.resume()
        elif session.phase is Phase.IDLE:
            result = session.result
            if result is None or session.stale or result.options != session.options:
                controller.run()
        self._dismiss("presentation")
        self.presentation = shown = Presentation(self._bench)
        self._forget_when_finished("presentation", shown)
        shown.setGeometry(self._bench.window.screen().geometry())
        shown.showFullScreen()
        shown.activateWindow()

    def _compare(self) -> None:
        from dfl_studio.gui.classroom.comparison import Comparison

        if reading := self._bench.session.reading:
            self._dismiss("comparison")
            self.comparison = shown = Comparison(self._bench, reading.system)
            self._forget_when_finished("comparison", shown)
            shown.show()

    def _forget_when_finished(self, name: str, window: QDialog) -> None:
        window.finished.connect(lambda: setattr(self, name, None))
        window.finished.connect(window.deleteLater)

    def _dismiss(self, name: str) -> None:
        if window := getattr(self, name):
            window.reject()

    def _close(self) -> None:
        self._dismiss("presentation")
        self._dismiss("comparison")


def install(bench: Workbench) -> Classroom:
    return Classroom(bench)
