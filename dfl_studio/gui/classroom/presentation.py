"""The search on a projector: the system, then one sentence for each step, then the answer."""

from dfl_studio.gui.classroom.screen import Screen
from dfl_studio.gui.classroom.slides import Columns, answer_slide, system_slide, waiting
from dfl_studio.gui.inspector.result_page import headline
from dfl_studio.gui.workbench import Workbench
from dfl_studio.replay.narration import narrate
from dfl_studio.search.events import Expanded, Finished, Goal

_KEYS = (
    "← → step   ·   Shift+→ skip ahead   ·   End answer   ·   P final picture   ·   + − size   ·   "
    "click an object"
)


class Presentation(Screen):
    """Slide 0 is the system, slides 1 to n are the timeline's steps, and n + 1 is the answer."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.slide = 0
        self._on_answer = False
        self.hint.setText(_KEYS)
        self.remark.hide()
        self.slider.valueChanged.connect(self.go)
        self.refresh()

    @property
    def last(self) -> int:
        return self.timeline.steps + 1

    def go(self, slide: int) -> None:
        self.slide = min(max(slide, 0), self.last)
        self._on_answer = self.slide == self.last
        self.choose(None)
        self.follow()

    def turn(self, way: int) -> None:
        self.go(self.slide + way)

    def jump(self, way: int) -> None:
        self.go(way * self.last)

    def skip(self, way: int) -> None:
        """To the nearest step that turns to an object, finds a goal or ends the search."""
        slide = self.slide + way
        while 0 < slide < self.last:
            if isinstance(self.timeline.event_at(slide), Expanded | Goal | Finished):
                break
            slide += way
        self.go(slide)

    def follow(self) -> None:
        timeline = self.timeline
        self.slide = self.last if self._on_answer else min(self.slide, timeline.steps)
        timeline.seek(self.slide)
        if 0 < self.slide < self.last:
            self.show_graph()
            self.caption.setText(self.about_arrow() or narrate(timeline.event, timeline.category))
        else:
            caption, columns = self._answer() if self.slide else self._opening()
            self.caption.setText(caption)
            self.show_pages(columns)
        self.caption.setVisible(self.slide < self.last)
        self.hint.setVisible(self.slide == 0)
        self.show_place(f"{self.slide + 1} / {self.last + 1}", self.slide, range(self.last + 1))

    def _opening(self) -> tuple[str, Columns]:
        session = self.session
        if session.failure or session.system is None:
            return self._answer()
        aim = "make this system feedback linearizable"
        if session.options.outputs:
            aim = "give the chosen outputs a vector relative degree"
        return f"How few integrators will {aim}?", system_slide(session.system)

    def _answer(self) -> tuple[str, Columns]:
        if result := self.session.result:
            return headline(result), answer_slide(result)
        return "", ([waiting(self.session)], [])
