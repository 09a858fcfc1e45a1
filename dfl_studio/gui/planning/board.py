"""The pictures of a plan: its path, its signals against their limits, and the player."""

from collections.abc import Iterator

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QComboBox, QGridLayout, QHBoxLayout, QTabBar, QVBoxLayout, QWidget

from dfl_studio.gui.planning.plane import Plane
from dfl_studio.gui.planning.player import Player
from dfl_studio.gui.planning.work import Survey
from dfl_studio.gui.simulation.plots import Chart, Curve, Figure, Turns, bounds_of
from dfl_studio.gui.theme import appearance, current
from dfl_studio.gui.widgets.labels import label
from dfl_studio.planning import Plan
from dfl_studio.replay.wording import pretty

_PAGES = ("Limits", "Inputs", "States")
_CHARTS, _POINTS = 3, 500


def _likely_axes(survey: Survey) -> list[str]:
    """The variables in which the stops differ most often, and so states before inputs."""

    def spread(name: str) -> tuple[bool, int]:
        values = [stop.values[name] for stop in survey.stops if name in stop.values]
        return len({*values}) > 1, len(values)

    best = sorted(survey.names, key=spread, reverse=True)[:2]
    return sorted(best, key=survey.names.index)


def _figures(plan: Plan, page: str) -> list[Figure]:
    limited = {name: values for name, values, _, _ in plan.limits}
    signals = {"Limits": limited, "Inputs": plan.inputs, "States": plan.states}[page]
    rows = np.linspace(0, len(plan.time) - 1, _POINTS + 1).round().astype(int)
    curves = [
        Curve(name, plan.time[rows], values[rows], bounds=bounds_of(name, plan.limits))
        for name, values in signals.items()
    ]
    groups = np.array_split(np.arange(len(curves)), min(len(curves), _CHARTS) or 1)
    return [
        Figure("", [curves[i] for i in group], across="time t" * (group is groups[-1]))
        for group in groups
    ]


class Board(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "paper")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self._survey: Survey | None = None
        self._plan: Plan | None = None
        self._blamed: int | None = None
        #: Whether the user has chosen the plane, and the page.
        self._chose_axes = self._chose_page = False
        self.plane, self.player = Plane(self), Player()
        self.plane.show()
        self.across, self.up = QComboBox(), QComboBox()
        for box, name in ((self.across, "Variable across"), (self.up, "Variable up")):
            box.setAccessibleName(name)
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            box.activated.connect(lambda _, box=box: self._choose_axis(box))
        self.pages = QTabBar(drawBase=False, expanding=False)
        self.pages.setAccessibleName("Plots of the plan")
        for title in _PAGES:
            self.pages.addTab(title)
        self.charts: list[Chart] = []
        self.hint = label(tone="muted")
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.hint.setMargin(16)
        self._cursors: list[pg.InfiniteLine] = []
        self._turns = Turns(self)

        choice = QHBoxLayout()
        choice.setContentsMargins(6, 0, 0, 0)
        choice.setSpacing(6)
        for widget in (self.up, label("against", wrap=False), self.across):
            choice.addWidget(widget)
        choice.addStretch()
        self._column = QVBoxLayout()
        self._column.addWidget(self.hint, 1)
        #: Under the pictures, with room for more buttons.
        self.bar = QHBoxLayout()
        self.bar.setContentsMargins(4, 0, 4, 0)
        self.bar.addWidget(self.player, 1)
        grid = QGridLayout(self)
        grid.setContentsMargins(2, 2, 2, 4)
        grid.setSpacing(2)
        grid.addLayout(choice, 0, 0)
        grid.addWidget(self.plane, 1, 0)
        grid.addWidget(self.pages, 0, 1)
        grid.addLayout(self._column, 1, 1)
        grid.addLayout(self.bar, 2, 0, 1, 2)
        grid.setColumnStretch(0, 6)
        grid.setColumnStretch(1, 5)
        grid.setRowStretch(1, 1)
        self.pages.currentChanged.connect(self._choose_page)
        self.player.moved.connect(self._show_time)
        appearance().changed.connect(self._redraw)

    @property
    def axes(self) -> tuple[str, str]:
        return self.across.currentData(), self.up.currentData()

    @property
    def drawing(self) -> bool:
        return self._turns.isActive()

    def forget_choices(self) -> None:
        self._chose_axes = self._chose_page = False

    def hold_axes(self) -> None:
        """A plane that is being worked in must not give way to a likelier one."""
        self._chose_axes = True

    def present(self, survey: Survey, plan: Plan | None, blamed: int | None) -> None:
        self._survey, self._plan, self._blamed = survey, plan, blamed
        kept = self._chose_axes and {*self.axes} <= {*survey.names}
        axes = self.axes if kept else _likely_axes(survey)
        for box, axis in zip((self.across, self.up), (axes[0], axes[-1]), strict=True):
            if [box.itemData(i) for i in range(box.count())] != survey.names:
                box.clear()
                for name in survey.names:
                    box.addItem(pretty(name, 14), name)
            box.setCurrentIndex(box.findData(axis))
        with QSignalBlocker(self.pages):
            if plan:
                self.pages.setTabVisible(0, bool(plan.limits))
            if plan and not (self._chose_page and (plan.limits or self.pages.currentIndex())):
                self.pages.setCurrentIndex(0 if plan.limits else 1)
        self.pages.setEnabled(plan is not None)
        self.player.set_duration(plan.duration if plan else 0)
        self._redraw()

    def _choose_axis(self, box: QComboBox) -> None:
        """Choosing the other's variable moves that one on."""
        other = self.up if box is self.across else self.across
        if other.currentIndex() == box.currentIndex():
            other.setCurrentIndex((box.currentIndex() + 1) % box.count())
        self._chose_axes = True
        self._redraw()

    def _choose_page(self) -> None:
        self._chose_page = True
        self._redraw()

    def _redraw(self) -> None:
        if self._survey:
            self._turns.take(self._draw(self._survey, self._plan))

    def _draw(self, survey: Survey, plan: Plan | None) -> Iterator[None]:
        while any(handle.moving for handle in self.plane.handles.values()):
            yield  # Or the handle would be taken out of the user's hand.
        self.plane.present(survey, plan, self.axes, self._blamed)
        self._show_time(self.player.time)
        figures = _figures(plan, _PAGES[self.pages.currentIndex()]) if plan else []
        while len(self.charts) < len(figures):
            yield
            self.charts.append(Chart(self))
            self._column.addWidget(self.charts[-1], 1)
        self._cursors = []
        self.hint.setVisible(not figures)
        for chart in self.charts[len(figures) :]:
            chart.hide()
        for chart, shown in zip(self.charts, figures, strict=False):
            yield
            chart.draw(shown, 20)
            chart.view.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance("-0.0000"))
            self._cursors.append(pg.InfiniteLine(self.player.time, pen=current().muted))
            chart.view.addItem(self._cursors[-1], ignoreBounds=True)
            chart.show()

    def _show_time(self, time: float) -> None:
        self.plane.show_time(time)
        for cursor in self._cursors:
            cursor.setValue(time)
