"""A lesson on a projector: its text under the graph, and what the text is about beside it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dfl_studio.extension.options import Options
from dfl_studio.gui.classroom.course import Course
from dfl_studio.gui.classroom.screen import Screen
from dfl_studio.gui.classroom.slides import (
    Columns,
    base_slide,
    object_panel,
    result_panel,
    waiting,
)
from dfl_studio.gui.inspector.page import Text, note
from dfl_studio.gui.widgets.labels import set_tone
from dfl_studio.gui.workbench import Workbench
from dfl_studio.replay.narration import narrate

if TYPE_CHECKING:
    from dfl_studio.engine.inspection import Details


class LessonScreen(Screen):
    """A turn is one step of the lesson. The slider, or Shift and a turn, replays its graph."""

    def __init__(self, bench: Workbench, course: Course) -> None:
        super().__init__(bench, course.changed)
        self._course = course
        #: The step and the subject that the graph was last set for, and that subject worked out.
        self._shown: object = None
        self._details: Details | Text | None = None
        #: The step of the replay, or None for its end.
        self._held: int | None = None
        self.hint.hide()
        self.slider.valueChanged.connect(self._replay)
        self.refresh()

    @property
    def pending(self) -> bool:
        """Whether more of the step is still to come."""
        course = self._course
        if course.failure or self.session.failure:
            return False
        if course.step.show in ("graph", "result"):
            return course.subject is None or self.session.result is None
        return self._details is None

    def turn(self, way: int) -> None:
        self._course.move(way)

    def jump(self, way: int) -> None:
        if lesson := self._course.lesson:
            self._course.go(lesson, len(lesson.steps) - 1 if way > 0 else 0)

    def skip(self, way: int) -> None:
        self._replay(self.timeline.step + way)

    def _replay(self, step: int) -> None:
        self._held = max(step, 1) if step < self.timeline.steps else None
        self.choose(None)
        self.follow()

    def follow(self) -> None:
        course, timeline = self._course, self.timeline
        if course.lesson is None:
            self.reject()
            return
        if is_new := self._shown != (course.step, course.subject):
            self._shown, self._held, self._details = (course.step, course.subject), None, None
        timeline.seek(self._held or timeline.steps)
        failure = course.failure or self.session.failure
        self.caption.setText(failure or course.step.text)
        set_tone(self.caption, "bad" if failure else "")
        # By hand, the text has said what the record would.
        searches = isinstance(course.step.scene, Options)
        told = narrate(timeline.event, timeline.category) if searches or self._held else ""
        self.remark.setText(self.about_arrow() or told)
        self.remark.setVisible(bool(searches or self.remark.text()))
        head, body = ([], []) if failure else self._panel()
        if body and course.step.scene == () and (system := self.session.system):
            # The system alone makes no graph, so its equations take that room.
            beside = [] if head and course.step.show == "equations" else body
            self.show_pages(base_slide(system, head, beside), small=len(system.states) > 4)
        else:
            self.show_graph([*head, *body])
        if is_new:
            self._set_scene()
        self.show_place(course.heading, timeline.step, range(1, timeline.steps + 1))

    def _set_scene(self) -> None:
        def keep(details: Details | Text) -> None:
            self._details = details
            self.follow()

        subject, show = self._course.subject, self._course.step.show
        self.withdraw("panel")
        if subject not in (*self.timeline.category.node, *self.timeline.category.arrow):
            subject = None  # The user has taken it out of the graph.
        self.choose(subject or None)
        self.view.tidy()  # Else its layout would depend on how fast it grew.
        self.view.fit()
        if isinstance(subject, tuple):
            self.look_at(subject)
        for page in (self.side, *self.pages):
            page.verticalScrollBar().setValue(0)
        if subject is not None and show not in ("graph", "result"):
            self.ask("panel", self._node, keep, keep)

    @property
    def _node(self) -> int:
        subject = self._course.subject
        return subject[0] if isinstance(subject, tuple) else subject or 0

    def _panel(self) -> Columns:
        session, show = self.session, self._course.step.show
        if show == "graph":
            return [], []
        if show == "result":
            return [], result_panel(session.result) if session.result else [waiting(session)]
        category = self.timeline.category
        if self._details is None or session.system is None or self._node not in category.node:
            return [], [note("Working out the formulas…")]
        if isinstance(self._details, Text):
            return [], [self._details]
        return object_panel(show, category, self._node, session.system, self._details)
