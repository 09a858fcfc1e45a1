"""The lesson under way and its step, for the strip in the window and for a presentation."""

from collections.abc import Sequence

from dfl_studio.gui.classroom.lessons import Lesson, Step, lessons
from dfl_studio.gui.classroom.stage import Stage
from dfl_studio.gui.observable import Notifier
from dfl_studio.gui.workbench import Workbench
from dfl_studio.replay.category import Arrow, Category
from dfl_studio.replay.names import arrow_name
from dfl_studio.replay.wording import pretty, sentence


def focused(category: Category, names: Sequence[str]) -> Arrow:
    """The last of the arrows with these names, taken in turn from the base."""
    into = category.node[0].into
    for name in names:
        named = {arrow_name(arrow): arrow for arrow in into}
        if (wanted := pretty(name, 30)) not in named:
            there = f"only {', '.join(list(named)[:12])}" if named else "nor any other"
            raise LookupError(f"'focus' finds no arrow {wanted} there, {there}")
        into = named[wanted].source.into
    return named[wanted]


class Course:
    def __init__(self, bench: Workbench) -> None:
        self._bench, self._stage = bench, Stage(bench)
        self.lesson: Lesson | None = None
        self.number = 0
        #: What the step is about. None until its scene is set.
        self.subject: int | tuple[int, int] | None = None
        #: Why the step cannot be shown as it is written, with its place in the file.
        self.failure = ""
        self.changed = Notifier()
        #: Whether it is the stage, and not the user, that changes the window.
        self._moving = False
        self._stage.changed.subscribe(self._follow_stage)
        bench.document.replaced.subscribe(self._follow_document)

    @property
    def step(self) -> Step:
        assert self.lesson
        return self.lesson.steps[self.number]

    @property
    def heading(self) -> str:
        assert self.lesson
        return f"{self.lesson.title}  ·  {self.number + 1} of {len(self.lesson.steps)}"

    def neighbour(self, way: int) -> tuple[Lesson, int] | None:
        """The step after or before this one. The built-in lessons follow each other."""
        assert self.lesson
        series = lessons() if self.lesson in lessons() else (self.lesson,)
        steps = [(lesson, n) for lesson in series for n in range(len(lesson.steps))]
        index = steps.index((self.lesson, self.number)) + way
        return steps[index] if 0 <= index < len(steps) else None

    def move(self, way: int) -> None:
        if place := self.neighbour(way):
            self.go(*place)

    def go(self, lesson: Lesson, number: int = 0, asked: bool = False) -> None:
        """``asked`` says that the user has already let unsaved work go."""
        self.subject, self._moving = None, True
        if self._stage.show(lesson, lesson.steps[number].scene, asked):
            self.lesson, self.number = lesson, number
        self._moving = False
        self._follow_stage()

    def end(self) -> None:
        self.lesson = None
        self._stage.leave()
        self.changed.notify()

    def _follow_stage(self) -> None:
        if self.lesson is None or self._moving:
            return
        self.subject, failure = self._stage.node, self._stage.failure
        if self.subject is not None and self.step.focus:
            try:
                self.subject = focused(self._bench.session.timeline.category, self.step.focus).key
                self._bench.session.timeline.finish()
                self._bench.session.selection.select(self.subject)
            except LookupError as error:
                failure = str(error)
        place = f"Line {self.step.line} of the lesson, step {self.number + 1}"
        self.failure = failure and sentence(f"{place}: {failure}")
        self.changed.notify()

    def _follow_document(self) -> None:
        if self.lesson and not self._moving:
            self.end()  # Its words would be about another system.
