"""The plots of a trajectory, a page at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import cycle

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QGridLayout, QLabel, QTabBar, QWidget

from dfl_studio.gui.theme import appearance, current
from dfl_studio.gui.widgets.parts import tight_column
from dfl_studio.painting.theme import blend
from dfl_studio.replay.wording import pretty
from dfl_studio.simulation import Trajectory
from dfl_studio.simulation.numeric import Vector

PAGES = {
    "Overview": ("path", "outputs", "inputs", "errors"),
    "Outputs": ("outputs",),
    "Errors": ("errors", "decay"),
    "States": ("states", "more states", "compensator"),
    "Inputs": ("inputs",),
    "Path": ("path",),
    # Only for a plan that has some.
    "Limits": ("limits",),
}
_IN_LEGEND = 14
_Pairs = Sequence[tuple[str, ...]]


@dataclass(frozen=True)
class Curve:
    name: str
    x: Vector
    y: Vector
    #: The points of its reference, which is dashed.
    wanted: tuple[Vector, Vector] | None = None
    #: Its limits. An open side is infinite.
    bounds: tuple[float, float] = (-np.inf, np.inf)


@dataclass(frozen=True)
class Figure:
    title: str
    curves: list[Curve]
    #: What the upright axis shows, and the level one.
    up: str = ""
    across: str = "time t"
    plane: bool = False
    logarithmic: bool = False


def bounds_of(name: str, limits: Sequence[tuple[str, Vector, float, float]]) -> tuple[float, float]:
    own = [(-np.inf, np.inf), *((low, high) for each, _, low, high in limits if each == name)]
    return max(low for low, _ in own), min(high for _, high in own)


def _path(run: Trajectory, pairs: _Pairs) -> Figure:
    names, outputs, wanted = list(run.outputs), run.outputs, run.references
    if len(names) == 1:
        (name,) = names
        if len(run.time) < 2:
            return Figure("Phase plane", [])
        rates = [np.gradient(signal[name], run.time) for signal in (outputs, wanted)]
        curve = Curve(f"{name} and its rate", outputs[name], rates[0], (wanted[name], rates[1]))
        return Figure("Phase plane", [curve], f"rate of {pretty(name, 16)}", pretty(name, 24))
    pairs = [pair for pair in pairs if set(pair) <= set(names)] or [tuple(names[:2])]
    curves = [
        Curve(f"({a}, {b})", outputs[a], outputs[b], (wanted[a], wanted[b])) for a, b in pairs
    ]
    across, up = (pretty(", ".join(side), 24) for side in zip(*pairs, strict=True))
    return Figure("Path", curves, up, across, plane=True)


def figure(kind: str, run: Trajectory, pairs: _Pairs) -> Figure:
    def against_time(signals: Mapping[str, Vector]) -> list[Curve]:
        return [Curve(name, run.time, values) for name, values in signals.items()]

    def beside_plan(signals: Mapping[str, Vector]) -> list[Curve]:
        planned = {name: (run.time, values) for name, values in run.planned.items()}
        return [
            Curve(name, run.time, values, planned.get(name), bounds_of(name, run.limits))
            for name, values in signals.items()
        ]

    match kind:
        case "limits":
            return Figure("Limits", beside_plan({name: row for name, row, _, _ in run.limits}))
        case "path":
            return _path(run, pairs)
        case "outputs":
            time, wanted = run.time, run.references
            curves = [Curve(n, time, y, (time, wanted[n])) for n, y in run.outputs.items()]
            return Figure("Outputs", curves, "output")
        case "errors":
            return Figure("Errors", against_time(run.errors), "error")
        case "decay":
            sizes = {name: np.abs(error).clip(1e-12) for name, error in run.errors.items()}
            return Figure("Size of the errors", against_time(sizes), "|error|", logarithmic=True)
        case "states" | "more states":
            curves = beside_plan(run.states)
            half = len(curves) if len(curves) <= 6 else (len(curves) + 1) // 2
            return Figure("Plant", curves[:half] if kind == "states" else curves[half:], "state")
        case "compensator":
            return Figure("Precompensator", against_time(run.compensator_states), "state")
    return Figure("Inputs", beside_plan(run.inputs), "input")


def _styles() -> Iterator[tuple[str, Qt.PenStyle, str]]:
    """A colour, a line, and the legend's mark for that line."""
    theme, line = current(), Qt.PenStyle
    colours = (theme.frontier, theme.optimal, theme.good, theme.tie, theme.text, theme.pruned)
    lines = ((line.SolidLine, "━"), (line.DotLine, "┅"), (line.DashDotLine, "━·"))
    return cycle([(colour, style, mark) for style, mark in lines for colour in colours])


class Turns(QTimer):
    """Makes or draws one chart at each turn of the event loop, which keeps the window alive."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent, interval=1)
        self._steps: Iterator[None] = iter(())
        self.timeout.connect(self._turn)

    def take(self, steps: Iterator[None]) -> None:
        self._steps = steps
        self.start()

    def _turn(self) -> None:
        try:
            next(self._steps)
        except StopIteration:
            self.stop()


class Chart(QWidget):
    """One plot, with its legend above it, where it hides no curve."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.hide()
        self.heading = QLabel()
        self.heading.setTextFormat(Qt.TextFormat.RichText)
        self.heading.setWordWrap(True)
        self.heading.setMinimumWidth(1)
        self.heading.setIndent(6)
        self.view = pg.PlotWidget(enableMenu=False)
        self.view.setMinimumSize(60, 40)
        self.view.showGrid(x=True, y=True, alpha=0.15)
        self.view.getViewBox().setLimits(minYRange=1e-6)  # Else rounding noise fills the plot.
        self.view.getPlotItem().setContentsMargins(0, 4, 8, 0)
        column = tight_column(self)
        column.addWidget(self.heading)
        column.addWidget(self.view, 1)

    def draw(self, shown: Figure, room: int) -> None:
        """``room`` is the number of characters that a name may take."""
        theme, view = current(), self.view
        view.clear()
        view.setBackground(theme.paper)
        view.setAccessibleName(f"Plot: {shown.title or ', '.join(c.name for c in shown.curves)}")
        view.setLogMode(y=shown.logarithmic)
        view.setAspectLocked(shown.plane)
        for side, words in (("left", shown.up), ("bottom", shown.across)):
            axis = view.getAxis(side)
            axis.setLabel(escape(words))
            axis.showLabel(bool(words))
            axis.label.setFont(self.font())
            axis.setPen(theme.muted)
            axis.setTextPen(theme.muted)
            axis.setStyle(tickFont=self.font(), maxTickLevel=1, maxTextLevel=0)
            axis.enableAutoSIPrefix(False)
        entries = []
        for curve, (colour, style, mark) in zip(shown.curves, _styles(), strict=False):
            if curve.wanted:
                dashed = pg.mkPen(colour, width=1, style=Qt.PenStyle.DashLine)
                view.plot(*curve.wanted, pen=dashed, antialias=True)
            pen = pg.mkPen(colour, width=2, style=style)
            line = view.plot(curve.x, curve.y, pen=pen, antialias=True)
            if style == Qt.PenStyle.SolidLine:  # Segments are far quicker, but restart any dashes.
                line.curve.setSegmentedLineMode("on")
            if shown.plane:
                view.plot(curve.x[:1], curve.y[:1], symbol="o", symbolBrush=colour, symbolPen=None)
            self._fence(
                curve, theme.bad if len(shown.curves) == 1 else colour, len(shown.curves) == 1
            )
            name = escape(pretty(curve.name, room)).replace(" ", "&nbsp;")
            entries.append(f'<span style="color: {colour}">{mark}&nbsp;{name}</span>')
        if len(entries) > _IN_LEGEND:
            entries[_IN_LEGEND:] = [f"and {len(entries) - _IN_LEGEND} more"]
        if any(curve.wanted for curve in shown.curves):
            entries.append(f'<span style="color: {theme.muted}">╌&nbsp;reference</span>')
        if any(np.isfinite(curve.bounds).any() for curve in shown.curves):
            colour = theme.bad if len(shown.curves) == 1 else theme.muted
            entries.append(f'<span style="color: {colour}">┄&nbsp;limit</span>')
        title = [f"<b>{shown.title}</b>"] * bool(shown.title)
        self.heading.setText("&nbsp; ".join([*title, *entries]))
        view.enableAutoRange()

    def _fence(self, curve: Curve, colour: str, shaded: bool) -> None:
        """Its limits. One that is far off is left out of the frame, or the curve would be flat."""
        reach = 20 * np.ptp(curve.y) or np.inf
        for bound, outwards in zip(curve.bounds, (-1, 1), strict=True):
            if not np.isfinite(bound):
                continue
            far = np.abs(curve.y - bound).min() > reach
            pen = pg.mkPen(colour, width=1.5, style=Qt.PenStyle.DotLine)
            self.view.addItem(pg.InfiniteLine(bound, 0, pen), ignoreBounds=far)
            if shaded:
                size = np.abs(curve.y - bound).max() or 1
                wash = blend(colour, current().paper, 0.12)
                edges = bound, bound + outwards * 50 * size
                band = pg.LinearRegionItem(edges, "horizontal", wash, pg.mkPen(None), movable=False)
                band.setZValue(-1000)
                self.view.addItem(band, ignoreBounds=True)


class Plots(QWidget):
    """Drag to pan and use the wheel to zoom; the button in a plot's corner fits it again."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "paper")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self._run: Trajectory | None = None
        self._pairs: _Pairs = ()
        self.pages = QTabBar()
        self.pages.setAccessibleName("Plots")
        self.pages.setDrawBase(False)
        self.pages.setExpanding(False)
        for title in PAGES:
            self.pages.addTab(title)
        self.charts: list[Chart] = []
        self._turns = Turns(self)
        grid = QGridLayout()
        grid.setContentsMargins(2, 4, 2, 2)
        grid.setSpacing(4)
        self._grid = grid
        column = tight_column(self)
        column.addWidget(self.pages)
        column.addLayout(grid, 1)
        self.pages.currentChanged.connect(self._redraw)
        appearance().changed.connect(self._redraw)

    @property
    def drawing(self) -> bool:
        return self._turns.isActive()

    def draw(self, run: Trajectory, pairs: _Pairs) -> None:
        """``pairs`` are the outputs to show in the plane. By default they are the first two."""
        self._run, self._pairs = run, pairs
        if not run.limits:
            self.pages.removeTab(len(PAGES) - 1)
        elif self.pages.count() < len(PAGES):
            self.pages.addTab([*PAGES][-1])
        self._redraw()

    def _redraw(self) -> None:
        if self._run is not None:
            self._turns.take(self._draw(self._run))

    def _draw(self, run: Trajectory) -> Iterator[None]:
        kinds = list(PAGES.values())[self.pages.currentIndex()]
        figures = [f for kind in kinds if (f := figure(kind, run, self._pairs)).curves]
        rows = 2 if len(figures) > 3 else max(len(figures), 1)
        while len(self.charts) < len(figures):
            self.charts.append(Chart(self))
            yield
        for index, chart in enumerate(self.charts):
            self._grid.removeWidget(chart)
            chart.hide()
            self._grid.addWidget(chart, index % rows, index // rows)
        for line in range(3):
            self._grid.setRowStretch(line, int(line < rows))
            self._grid.setColumnStretch(line, int(line * rows < len(figures)))
        for chart, shown in zip(self.charts, figures, strict=False):
            chart.draw(shown, 28 if rows < len(figures) else 64)
            yield
            chart.show()
            yield
