"""The strip above the graph that offers a lesson, or leads through one."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from dfl_studio.gui.classroom.course import Course
from dfl_studio.gui.classroom.lessons import lessons
from dfl_studio.gui.widgets.labels import Fitted, OneLine, set_tone

#: The most of the window's height that the text may take from the graph.
_SHARE = 0.15


class LessonCard(QFrame):
    def __init__(self, course: Course, window: QWidget) -> None:
        super().__init__()
        self._course = course
        self.setProperty("role", "card")
        self.setAccessibleName("Lesson")
        self.heading = OneLine()
        self.heading.setProperty("role", "strong")
        self.text = Fitted()
        self.back, self.next, self.dismiss = QPushButton("Back"), QPushButton(), QPushButton()
        self.back.clicked.connect(lambda: course.move(-1))
        self.next.clicked.connect(self._advance)
        self.dismiss.clicked.connect(course.end)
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
        course.changed.subscribe(self._follow)
        window.installEventFilter(self)
        self.hide()

    def offer(self) -> None:
        self.heading.setText("New here? Take a short lesson.")
        self.next.setText("Start")
        self.dismiss.setText("No thanks")
        self.dismiss.setToolTip("The lessons stay in the Classroom menu")
        self.back.hide()
        self.text.hide()
        self.show()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and isinstance(watched, QWidget):
            self.text.setMaximumHeight(round(_SHARE * watched.height()))
        return False

    def _follow(self) -> None:
        course = self._course
        if course.lesson is None:
            self.hide()
            return
        is_new = self.isHidden() or self.heading.text() != course.heading
        self.heading.setText(course.heading)
        self.text.setText(course.failure or course.step.text)
        set_tone(self.text, "bad" if course.failure else "")
        lesson, _ = course.neighbour(1) or (None, 0)
        self.next.setText(
            "Next" if lesson is course.lesson else "Next lesson" if lesson else "Finish"
        )
        self.dismiss.setText("Close")
        self.back.setEnabled(course.neighbour(-1) is not None)
        for widget in (self.back, self.text, self):
            widget.show()
        if is_new:
            self.next.setFocus()

    def _advance(self) -> None:
        course = self._course
        if course.lesson is None:
            course.go(lessons()[0])
        elif course.neighbour(1):
            course.move(1)
        else:
            course.end()
