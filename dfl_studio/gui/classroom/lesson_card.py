"""The strip above the graph that offers a lesson, or leads through one."""

from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QVBoxLayout

from dfl_studio.gui.classroom.lessons import Lesson, lessons
from dfl_studio.gui.classroom.stage import Stage
from dfl_studio.gui.widgets.labels import OneLine, label
from dfl_studio.gui.workbench import Workbench


class LessonCard(QFrame):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, self._stage = bench, Stage(bench)
        #: None while the card is hidden, or only makes its offer.
        self.lesson: Lesson | None = None
        self.step = 0
        self.setProperty("role", "card")
        self.setAccessibleName("Lesson")
        self.heading = OneLine()
        self.heading.setProperty("role", "strong")
        self.text = label()
        self.back, self.next, self.dismiss = QPushButton("Back"), QPushButton(), QPushButton()
        self.back.clicked.connect(lambda: self.lesson and self.go(self.lesson, self.step - 1))
        self.next.clicked.connect(self._advance)
        self.dismiss.clicked.connect(self.end)
        # The buttons are on top, where they stay put however long the text is.
        row = QHBoxLayout()
        row.addWidget(self.heading, 1)
        for button in (self.back, self.next, self.dismiss):
            row.addWidget(button)
        column = QVBoxLayout(self)
        column.setContentsMargins(10, 6, 8, 7)
        column.setSpacing(4)
        column.addLayout(row)
        column.addWidget(self.text)
        bench.document.replaced.subscribe(self._follow_document)
        self.hide()

    def offer(self) -> None:
        self.heading.setText("New here? Take a short lesson.")
        self.next.setText("Start")
        self.dismiss.setText("No thanks")
        self.dismiss.setToolTip("The lessons stay in the Classroom menu")
        self.back.hide()
        self.text.hide()
        self.show()

    def go(self, lesson: Lesson, step: int = 0) -> None:
        scene = lesson.steps[step].scene
        on_stage = (
            lesson is self.lesson
            and step != self.step
            and scene == lesson.steps[self.step].scene
            and self._bench.document.text == lesson.example.text
        )
        if not (on_stage or self._stage.show(lesson.example, scene)):
            return
        self.lesson, self.step = lesson, step
        self.heading.setText(f"{lesson.title}  ·  {step + 1} of {len(lesson.steps)}")
        self.text.setText(lesson.steps[step].text)
        ending = "Finish" if lesson is lessons()[-1] else "Next lesson"
        self.next.setText("Next" if step + 1 < len(lesson.steps) else ending)
        self.dismiss.setText("Close")
        self.back.setEnabled(step > 0)
        for widget in (self.back, self.text, self):
            widget.show()
        self.next.setFocus()

    def end(self) -> None:
        self.lesson = None
        self._stage.leave()
        self.hide()

    def _advance(self) -> None:
        if self.lesson is None:
            self.go(lessons()[0])
        elif self.step + 1 < len(self.lesson.steps):
            self.go(self.lesson, self.step + 1)
        elif self.lesson is lessons()[-1]:
            self.end()
        else:
            self.go(lessons()[lessons().index(self.lesson) + 1])

    def _follow_document(self) -> None:
        if self.lesson and not self._stage.loading:
            self.end()  # Its words would be about another system.
