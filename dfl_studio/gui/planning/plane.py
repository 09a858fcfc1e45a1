"""The motion in the plane of two variables, with handles that drag its ends and waypoints."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QWidget

from dfl_studio.gui.planning.work import Fence, Stop, Survey
from dfl_studio.gui.simulation.plots import Chart, Figure
from dfl_studio.gui.theme import current
from dfl_studio.planning import Plan
from dfl_studio.replay.wording import pretty

#: The pixels across the picture of where the limits fail, and the points of a drawn path.
_GRID, _POINTS = 320, 500


def rounded(value: float, unit: float) -> str:
    """To the power of ten next below ``unit``."""
    return f"{round(value, -math.floor(math.log10(unit))) + 0.0:.12g}"


class Plane(Chart):
    #: With the key of a stop, and its two new values as text.
    dragged = Signal(str, str, str)
    #: A waypoint is asked for: the nearest time on the path, and its two values.
    wished = Signal(float, str, str)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.heading.hide()
        self.view.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        self.handles: dict[str, pg.TargetItem] = {}
        #: By label. They are kept, as a worker's garbage collection must not destroy a Qt object.
        self._made: dict[str, pg.TargetItem] = {}
        self._axes = ("", "")
        self._fences: Sequence[Fence] = ()
        #: The times, and the two variables at each.
        self._path = np.empty((3, 0))
        self._shade, self._trail = pg.ImageItem(), pg.PlotCurveItem(antialias=True)
        self.marker = pg.ScatterPlotItem(size=13)
        self.view.getViewBox().sigRangeChanged.connect(self._shade_fences)
        self.view.scene().sigMouseClicked.connect(self._clicked)

    def present(
        self, survey: Survey, plan: Plan | None, axes: tuple[str, str], blamed: int | None
    ) -> None:
        theme, view, box = current(), self.view, self.view.getViewBox()
        before, fresh = box.viewRect(), axes != self._axes
        self._axes, self._fences = axes, [f for f in survey.fences if {*f.names} <= {*axes}]
        signals = {**plan.states, **plan.inputs} if plan else {}
        self._path = np.empty((3, 0))
        if plan:
            rows = np.linspace(0, len(plan.time) - 1, _POINTS + 1).round().astype(int)
            self._path = np.array([plan.time, *(signals[name] for name in axes)])[:, rows]
        places = {stop.key: at for stop in survey.stops if (at := self._place(stop, plan))}
        points = np.c_[self._path[1:], np.reshape([*places.values()], (-1, 2)).T]
        sizes = np.ptp(points, axis=1) if points.size else np.zeros(2)
        alike = sizes.max() < 6 * sizes.min()  # Else they are hardly in the same unit.
        across, up = (pretty(name, 24) for name in axes)
        self.draw(Figure("Path", [], up, across, plane=alike), 0)
        view.disableAutoRange()
        self._shade.setZValue(-10)
        self._trail.setPen(pg.mkPen(theme.frontier, width=4))
        self.marker.setBrush(theme.optimal)
        self.marker.setPen(pg.mkPen(theme.paper, width=1.5))
        self.marker.setZValue(10)
        view.addItem(self._shade, ignoreBounds=True)
        view.plot(*self._path[1:], pen=pg.mkPen(theme.frontier, width=2), antialias=True)
        view.addItem(self._trail)
        view.addItem(self.marker)
        self.handles = {}
        for index, stop in enumerate(survey.stops):
            if stop.key in places:
                self._add_handle(stop, index, places[stop.key], blamed in stop.lines)
        inside = all(
            before.contains(QPointF(*point)) for point in points.T[:: max(len(points.T) // 50, 1)]
        )
        inside &= all(before.contains(QPointF(*place)) for place in places.values())
        if fresh or not inside or (sizes < 0.2 * np.array([before.width(), before.height()])).all():
            self._frame(points)
        else:  # The picture holds still under the hand that drags.
            box.setRange(before, padding=0)
        self._shade_fences()

    def _frame(self, points: Any) -> None:
        low, high = (points.min(axis=1), points.max(axis=1)) if points.size else np.zeros((2, 2))
        room = np.where(high - low > 1e-9, 0.22 * (high - low), (high - low).max() / 4 or 1)
        across, up = zip(low - room, high + room, strict=True)
        self.view.getViewBox().setRange(xRange=across, yRange=up, padding=0)

    def _place(self, stop: Stop, plan: Plan | None) -> tuple[float, ...]:
        """Where the lines put it, or else where the plan does."""
        free: dict[str, float] = {}
        if plan and (stop.time is not None or stop.key == "to"):
            time = plan.duration if stop.time is None else stop.time
            signals = {**plan.states, **plan.inputs}
            free = {name: float(np.interp(time, plan.time, signals[name])) for name in self._axes}
        values = free | dict(stop.values)
        return tuple(values[name] for name in self._axes) if {*self._axes} <= {*values} else ()

    def _add_handle(self, stop: Stop, index: int, place: tuple[float, ...], blamed: bool) -> None:
        """It is hollow where the lines leave one of its two variables free."""
        theme, is_end = current(), stop.key in ("from", "to")
        colour = theme.bad if blamed else theme.good if is_end else theme.tie
        name = stop.key.capitalize() if is_end else str(index)
        if name not in self._made:
            self._made[name] = made = pg.TargetItem(
                size=15,
                symbol="s" if is_end else "o",
                label=name,
                labelOpts={"anchor": (0.5, 1), "offset": (0, 6)},
            )
            made.setCursor(Qt.CursorShape.OpenHandCursor)
            made.setToolTip("Drag to move it")
            made.sigPositionChangeFinished.connect(self._dropped)
        handle = self.handles[stop.key] = self._made[name]
        handle.setPos(place)
        handle.setPen(pg.mkPen(colour, width=2))
        handle.setBrush(colour if {*self._axes} <= {*stop.values} else theme.paper)
        handle.setHoverPen(pg.mkPen(theme.text, width=2))
        handle.setHoverBrush(theme.selection)
        handle.label().setColor(theme.text)
        handle.label().setFont(self.font())
        self.view.addItem(handle)

    def show_time(self, time: float) -> None:
        times, *rows = self._path
        here = [[np.interp(time, times, row)] if times.size else [] for row in rows]
        self._trail.setData(
            *(np.r_[row[times < time], at] for row, at in zip(rows, here, strict=True))
        )
        self.marker.setData(*here)

    def texts(self, point: QPointF) -> list[str]:
        """Its values, with no more digits than a hand can mean."""
        pixels = self.view.getViewBox().viewPixelSize()
        return [
            rounded(v, 5 * size) for v, size in zip((point.x(), point.y()), pixels, strict=True)
        ]

    def texts_at(self, time: float) -> list[str]:
        """On the path, or with no path in the middle of the view."""
        times, *rows = self._path
        if not times.size:
            return self.texts(self.view.getViewBox().viewRect().center())
        return self.texts(QPointF(*(np.interp(time, times, row) for row in rows)))

    def _dropped(self, handle: pg.TargetItem) -> None:
        for key in [key for key, shown in self.handles.items() if shown is handle]:
            self.dragged.emit(str(key), *self.texts(handle.pos()))

    def _clicked(self, event: Any) -> None:
        box = self.view.getViewBox()
        if (
            event.double()
            and self._path.size
            and box.sceneBoundingRect().contains(event.scenePos())
        ):
            point = box.mapSceneToView(event.scenePos())
            gaps = (self._path[1:].T - (point.x(), point.y())) / box.viewPixelSize()
            self.wished.emit(self._path[0, np.hypot(*gaps.T).argmin()], *self.texts(point))

    def _shade_fences(self) -> None:
        """Where a limit on these two variables alone is broken."""
        self._shade.setVisible(bool(self._fences))
        if not self._fences:
            return
        area: QRectF = self.view.getViewBox().viewRect()
        middles = (np.arange(_GRID) + 0.5) / _GRID
        lines = area.left() + area.width() * middles, area.top() + area.height() * middles
        grid = dict(zip(self._axes, np.meshgrid(*lines, indexing="ij"), strict=True))
        broken = np.zeros((_GRID, _GRID), bool)
        for fence in self._fences:
            values = fence.value(np.stack([grid[name] for name in fence.names], -1))[..., 0]
            broken |= (values < fence.low) | (values > fence.high)
        red = QColor(current().bad)
        colour = np.array([red.red(), red.green(), red.blue(), 45], np.uint8)
        self._shade.setImage(broken[..., None] * colour, levels=(0, 255))
        self._shade.setRect(area)
