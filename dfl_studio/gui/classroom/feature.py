"""The Classroom menu."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtWidgets import QBoxLayout, QDialog, QFileDialog, QWidget

from dfl_studio.gui.classroom.course import Course
from dfl_studio.gui.classroom.lesson_card import LessonCard
from dfl_studio.gui.classroom.lessons import SUFFIX, lessons, read_lesson
from dfl_studio.gui.editor.recent import folder_for
from dfl_studio.gui.session.model import Phase
from dfl_studio.gui.workbench import Workbench

if TYPE_CHECKING:
    from dfl_studio.gui.classroom.comparison import Comparison
    from dfl_studio.gui.classroom.screen import Screen

_OFFERED = "classroom/offered"


class Classroom:
    def __init__(self, bench: Workbench, open_file: Callable[[Path], object]) -> None:
        self._bench, self._open_file = bench, open_file
        self.presentation: Screen | None = None
        self.comparison: Comparison | None = None
        self.course = course = Course(bench)
        self.card = LessonCard(course, bench.window)
        middle = cast(QBoxLayout, cast(QWidget, bench.views.parent()).layout())
        middle.insertWidget(middle.indexOf(bench.views), self.card)

        bench.commands.add_menu("&Classroom")
        add = bench.commands.add
        self._actions = (
            add("classroom.present", "&Present", self._present, keys=["F12"], icon="present",
                tip="Show the search or the lesson full screen, step by step", group=10),
            add("classroom.compare", "&Compare Searches…", self._compare, keys=["Ctrl+Shift+C"],
                tip="Every strategy and class of arrows on this system", group=10),
        )  # fmt: skip
        bench.toolbar.addAction(self._actions[0])
        for number, lesson in enumerate(lessons(), 1):
            text = f"Lesson &{number}: {lesson.title}"
            add(f"classroom.{lesson.key}", text, partial(course.go, lesson))
        add("classroom.open", "&Open Lesson…", self._open, tip="A lesson of your own", group=90)
        bench.openers[SUFFIX] = read_lesson, lambda _, lesson: course.go(lesson, asked=True)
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

    def _open(self) -> None:
        folder, kinds = str(folder_for(self._bench)), f"Lessons (*{SUFFIX})"
        name, _ = QFileDialog.getOpenFileName(self._bench.window, "Open a Lesson", folder, kinds)
        if name:
            self._open_file(Path(name))

    def _search_if_needed(self) -> None:
        """A chain that was made by hand is shown as it stands."""
        session, controller = self._bench.session, self._bench.controller
        steps, result = session.history.now.steps, session.result
        if session.phase is Phase.PAUSED:
            controller.resume()
        elif session.phase is Phase.IDLE:
            is_current = steps and (
                steps[-1].by_hand or (result and result.options == session.options)
            )
            if session.stale or not is_current:
                controller.run()

    def _present(self) -> None:
        from dfl_studio.gui.classroom.lesson_screen import LessonScreen
        from dfl_studio.gui.classroom.presentation import Presentation

        self._dismiss("presentation")
        shown: Screen
        if self.course.lesson:
            shown = LessonScreen(self._bench, self.course)
        else:
            self._search_if_needed()
            shown = Presentation(self._bench)
        self.presentation = shown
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


def install(bench: Workbench, open_file: Callable[[Path], object]) -> Classroom:
    return Classroom(bench, open_file)
