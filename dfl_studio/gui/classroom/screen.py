"""A projector's screen: the graph or two pages, a caption, and the keys of a clicker."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QLayout,
    QSizePolicy,
    QSlider,
    QStackedWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from dfl_studio.gui.classroom.slides import Columns, object_slide
from dfl_studio.gui.graph.legend import Legend
from dfl_studio.gui.graph.view import GraphView
from dfl_studio.gui.inspector.page import Page, Text, note
from dfl_studio.gui.inspector.page_view import PageView
from dfl_studio.gui.inspector.reports import inspecting
from dfl_studio.gui.jobs import Job, explain
from dfl_studio.gui.observable import Notifier
from dfl_studio.gui.session.selection import Selection
from dfl_studio.gui.session.timeline import Timeline
from dfl_studio.gui.widgets.labels import Fitted, OneLine, label
from dfl_studio.gui.widgets.parts import tight_column, tool_button
from dfl_studio.gui.workbench import Workbench
from dfl_studio.replay.wording import sentence

if TYPE_CHECKING:
    from dfl_studio.engine.inspection import Details

_STYLE = """
QWidget {{ font-size: {text}pt; }}
QLabel[role=title] {{ font-size: {title}pt; }}
QLabel[role=value], QLabel#caption {{ font-size: {caption}pt; }}
#close QWidget, #side QWidget {{ font-size: {page}pt; }}
#close QLabel[role=title], #side QLabel[role=title] {{ font-size: {text}pt; }}
QScrollBar::handle:disabled {{ background: transparent; }}
#graph, #remark {{ font-size: {graph}pt; }}
#legend, #foot QWidget {{ font-size: {small}pt; }}
"""
#: Type sizes, as shares of the screen's height. The graph sizes its own to the room that it has.
_GROWING = {"title": 0.056, "caption": 0.04, "text": 0.034, "page": 0.027}
_FIXED = {"graph": 0.027, "small": 0.021}
#: The caption's share of the height, and the most that larger type may raise it to.
_CAPTION, _MOST_CAPTION = 0.15, 0.2
#: A graph of more objects than this is enlarged so much around the arrow that a step is about.
_FEW, _NEARER = 12, 1.6
#: In pixels. So little of a page out of view is only its margin.
_MARGIN = 12


class _Playhead(Timeline):
    """A place of its own in the window's timeline."""

    def follow(self, source: Timeline) -> None:
        is_other = self.category is not source.category
        self.category, self._ends = source.category, source._ends
        if is_other:
            self.seek(self.step)


class Screen(QDialog):
    """A click on an object covers all with its equations and flag, until any step is asked for.

    A subclass says what a step is, in `turn`, `jump`, `skip` and `follow`.
    """

    def __init__(self, bench: Workbench, *more: Notifier) -> None:
        super().__init__(bench.window, Qt.WindowType.Window)
        self.setWindowTitle("Presentation")
        self.setProperty("role", "paper")
        self.session, self._engine = bench.session, bench.controller.engine
        self.timeline, self.selection = _Playhead(), Selection()
        self._final = self._choosing = False
        self._zoom = 1.0
        self._jobs: dict[str, Job] = {}

        self.view = GraphView(self.timeline, self.selection)
        self.view.setObjectName("graph")
        legend = Legend(self.timeline)
        legend.setObjectName("legend")
        #: What the graph's own record says of the step, or of the arrow that was clicked.
        self.remark = _caption("remark")
        #: Beside the graph; in its place; and over everything, for the object that was clicked.
        self.side = _page(bench)
        self.pages, self.close_up = (_page(bench), _page(bench)), (_page(bench), _page(bench))
        self.side.setObjectName("side")
        self.side.hide()
        graph = _holder(QVBoxLayout, (self.view, legend, self.remark), [1])
        self._stack = QStackedWidget()
        self._stack.addWidget(_holder(QHBoxLayout, self.pages, [1, 1], margin=12))
        self._stack.addWidget(_holder(QHBoxLayout, (graph, self.side), [11, 9]))
        self.caption = _caption("caption")
        self.caption.setAccessibleName("Current step")
        close = _holder(QHBoxLayout, self.close_up, [2, 3], margin=8)
        close.setObjectName("close")
        self._cover = QStackedWidget()
        self._cover.addWidget(_holder(QVBoxLayout, (self._stack, self.caption), [1]))
        self._cover.addWidget(close)

        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Step of the search")
        self.counter = OneLine()
        self.counter.setProperty("tone", "muted")
        self.back = _button("Back", lambda: self._step(-1))
        self.next = _button("Next", lambda: self._step(1))
        self.leave = _button("Leave (Esc)", self._escape)
        parts = self.counter, self.slider, self.back, self.next, self.leave
        foot = _holder(QHBoxLayout, parts, [0, 1], margin=6)
        foot.setObjectName("foot")
        self.hint = label(tone="muted")
        self.hint.setObjectName("legend")
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        column = tight_column(self)
        column.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)  # The screen cannot grow.
        for widget in (self._cover, self.hint, foot):
            column.addWidget(widget, int(widget is self._cover))

        self._bind_keys()
        self.selection.changed.subscribe(self._follow_click)
        session = self.session
        self._notifiers = (
            session.timeline.changed,
            session.system_changed,
            session.state_changed,
            session.result_changed,
            session.failure_changed,
            *more,
        )
        for notifier in self._notifiers:
            notifier.subscribe(self.refresh)
        self.finished.connect(self._detach)

    def turn(self, way: int) -> None:
        """One step on or back."""

    def skip(self, way: int) -> None:
        """The same keys with Shift."""

    def jump(self, way: int) -> None:
        """To the last step, or the first."""

    def follow(self) -> None:
        """Show the step anew, since the search or the selection has changed."""

    def refresh(self) -> None:
        if self.timeline.category is not self.session.timeline.category:
            self.choose(None)
        self.timeline.follow(self.session.timeline)
        self.follow()

    def choose(self, item: int | tuple[int, int] | None) -> None:
        """Mark an item in the graph, as a click would, but with no close-up."""
        self._choosing = True
        self.selection.select(item)
        self._choosing = False
        self._cover.setCurrentIndex(0)
        self.leave.setText("Leave (Esc)")

    def look_at(self, arrow: tuple[int, int]) -> None:
        """Mark an arrow, and go near enough to read it."""

        def look() -> None:
            view = self.view
            if self.selection.item != arrow or len(self.timeline.category.nodes) <= _FEW:
                return
            self._choosing = True
            view.reveal(arrow[0])
            self.choose(arrow)
            if not view.overview() and (place := view.position_of(arrow[0])):  # All is in view.
                view.zoom(_NEARER, place)
            if (place := view.position_of(arrow[0])) and (base := view.position_of(0)):
                # As much of its way to the base as fits, clear of the map in the corner below.
                width, height = view.width(), view.height()
                across = min(0.105 * width - base.x(), 0.85 * width - place.x())
                down = max(0.45 * height - base.y(), 0.17 * height - place.y())
                view.pan(across, min(down, 0.65 * height - place.y()))

        self.choose(arrow)
        QTimer.singleShot(0, self, look)  # The graph has its size only once it is laid out.

    def show_graph(self, side: Page = ()) -> None:
        self._stack.setCurrentIndex(1)
        self.side.setVisible(bool(side))
        _fill([self.side], [side])

    def show_pages(self, columns: Columns, small: bool = False) -> None:
        if (name := "side" * small) != self.pages[0].objectName():
            for page in self.pages:
                page.setObjectName(name)
            self.setStyleSheet(self.styleSheet())
        self._stack.setCurrentIndex(0)
        _fill(self.pages, columns)

    def show_place(self, words: str, value: int, values: range) -> None:
        self.counter.setText(words)
        with QSignalBlocker(self.slider):
            self.slider.setRange(values.start, values.stop - 1)
            self.slider.setValue(value)
        self.slider.setEnabled(len(values) > 1)

    def about_arrow(self) -> str:
        """Why the chosen arrow stands or fell. Empty if none is on show."""
        item = self.selection.item
        if isinstance(item, tuple) and (arrow := self.timeline.category.arrow.get(item)):
            return self.view.explain(item).replace("\n", " ") * (
                arrow.linked_at < self.timeline.time
            )
        return ""

    def ask(
        self,
        purpose: str,
        node: int,
        done: Callable[[Details], None],
        failed: Callable[[Text], None],
    ) -> None:
        """Have an object worked out, in place of the last one that was asked for that purpose."""

        def refused(error: Exception) -> None:
            failed(Text(sentence(f"This could not be worked out: {explain(error)}"), "bad"))

        self.withdraw(purpose)
        self._jobs[purpose] = self._engine.ask(inspecting("details", node), done, refused)

    def withdraw(self, purpose: str) -> None:
        if job := self._jobs.pop(purpose, None):
            self._engine.withdraw(job)

    def _follow_click(self) -> None:
        self.withdraw("click")
        number, system = self.selection.item, self.session.system
        if self._choosing:
            return
        if not isinstance(number, int) or system is None:
            self.follow()
            return
        category = self.timeline.category

        def show(details: Details | Text) -> None:
            _fill(self.close_up, object_slide(category, number, system, details))

        show(note("Working out the formulas…"))
        self.ask("click", number, show, show)
        self._cover.setCurrentIndex(1)
        self.leave.setText("Back to the graph (Esc)")

    def _bind_keys(self) -> None:
        # Shortcuts, so that they work wherever a click has left the focus.
        commands: dict[str, Callable[[], object]] = {
            "Right Down PgDown Space Return": lambda: self._step(1),
            "Left Up PgUp Backspace": lambda: self._step(-1),
            "Shift+Right Shift+PgDown": partial(self._move, self.skip, 1),
            "Shift+Left Shift+PgUp": partial(self._move, self.skip, -1),
            "Home": partial(self._move, self.jump, -1),
            "End": partial(self._move, self.jump, 1),
            "P": self._toggle_final,
            "F": self.view.fit,
            "+ =": lambda: self._enlarge(1.1),
            "-": lambda: self._enlarge(1 / 1.1),
            "Esc": self._escape,
            "F12": self.reject,
        }
        for keys, command in commands.items():
            shortcut = QShortcut(self)
            shortcut.setKeys([QKeySequence(key) for key in keys.split()])
            shortcut.activated.connect(command)

    def _uncover(self) -> bool:
        """Put a close-up away, if there is one."""
        if covered := bool(self._cover.currentIndex()):
            self.choose(None)
            self.follow()
        return covered

    def _move(self, move: Callable[[int], None], way: int) -> None:
        self._uncover()
        move(way)

    def _escape(self) -> None:
        if not self._uncover():
            self.reject()

    def _step(self, way: int) -> None:
        """A page too long for the screen scrolls first, since a remote has no wheel."""
        pages = (*self.pages, *self.close_up, self.side)
        bars = [page.verticalScrollBar() for page in pages if page.isVisible()]
        bars = [bar for bar in bars if bar.maximum() > _MARGIN]
        before = [bar.value() for bar in bars]
        for bar in bars:
            bar.setValue(bar.value() + way * bar.pageStep() * 4 // 5)
        if before == [bar.value() for bar in bars] and not self._uncover():
            self.turn(way)

    def _toggle_final(self) -> None:
        self._final = not self._final
        self.view.set_filters(False, self._final)

    def _enlarge(self, factor: float) -> None:
        self._zoom = min(max(self._zoom * factor, 0.6), 1.5)
        self._size_type()

    def _size_type(self) -> None:
        height = min(self.height(), self.width() * 0.62)
        shares = _FIXED | {name: share * self._zoom for name, share in _GROWING.items()}
        shares["page"] = min(shares["page"], _GROWING["text"])  # Its columns are narrow.
        points = height * 72 / self.logicalDpiY()
        style = _STYLE.format(**{name: round(points * share) for name, share in shares.items()})
        if style != self.styleSheet():
            self.setStyleSheet(style)
        # Fixed, so that the graph does not move as sentences come and go.
        self.caption.setFixedHeight(round(height * min(_CAPTION * self._zoom, _MOST_CAPTION)))
        self.remark.setFixedHeight(round(height * 0.06))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._size_type()

    def _detach(self) -> None:
        for notifier in self._notifiers:
            notifier.unsubscribe(self.refresh)
        for purpose in list(self._jobs):
            self.withdraw(purpose)


def _fill(views: Sequence[PageView], pages: Sequence[Page]) -> None:
    for view, page in zip(views, pages, strict=True):
        if page != view.page:
            view.show_page(page)


def _page(bench: Workbench) -> PageView:
    page = PageView(bench.typesetter)
    bar = page.verticalScrollBar()
    bar.setEnabled(False)  # Which hides it, until there is more than fits.
    bar.rangeChanged.connect(lambda _, most: bar.setEnabled(most > 0))
    return page


def _caption(name: str) -> Fitted:
    caption = Fitted()
    caption.setObjectName(name)
    caption.setAlignment(Qt.AlignmentFlag.AlignCenter)
    caption.setContentsMargins(24, 0, 24, 0)
    caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return caption


def _button(text: str, slot: Callable[[], None]) -> QToolButton:
    button = tool_button(text, slot=slot)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return button


def _holder(
    kind: type[QHBoxLayout | QVBoxLayout],
    parts: Sequence[QWidget],
    stretches: Sequence[int],
    margin: int = 0,
) -> QWidget:
    """The parts in a row or a column. The first take up the slack, in these proportions."""
    holder = QWidget()
    layout = kind(holder)
    layout.setContentsMargins(2 * margin, margin, 2 * margin, min(margin, 6))
    layout.setSpacing(margin)
    for index, part in enumerate(parts):
        layout.addWidget(part, stretches[index] if index < len(stretches) else 0)
    return holder
