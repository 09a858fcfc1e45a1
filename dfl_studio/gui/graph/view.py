"""The graph itself: a pyqtgraph view of one timeline, with the mouse and the keyboard."""

from collections.abc import Callable
from functools import partial
from math import ceil, floor
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QApplication, QFrame, QGraphicsView, QToolTip

from dfl_studio.gui.graph.emphasis import halos, subject_of, to_define
from dfl_studio.gui.graph.framing import Camera, Frame
from dfl_studio.gui.graph.navigation import neighbour, next_arrow
from dfl_studio.gui.graph.overview import Overview
from dfl_studio.gui.session.selection import Selection
from dfl_studio.gui.session.timeline import Timeline
from dfl_studio.gui.theme import current
from dfl_studio.gui.widgets.labels import tooltip
from dfl_studio.painting.graph.boxes import can_name
from dfl_studio.painting.graph.drawing import Drawing
from dfl_studio.painting.graph.geometry import Projection, along_line
from dfl_studio.painting.graph.glossary import glossary_height, paint_glossary
from dfl_studio.painting.graph.picture import Composer, Item, Picture
from dfl_studio.replay import narration
from dfl_studio.replay.stamps import Array

Key = Qt.Key
_WAYS: dict[int, tuple[int, int]] = {
    Key.Key_Left: (-1, 0),
    Key.Key_Right: (1, 0),
    Key.Key_Up: (0, -1),
    Key.Key_Down: (0, 1),
}


class _Sheet(pg.GraphicsWidget):
    """One item paints the whole graph. An item for each arrow would take seconds to build."""

    def __init__(self, view: "GraphView") -> None:
        super().__init__()
        self._view = view

    def paint(self, painter: QPainter, *_: Any) -> None:
        self._view.draw(painter)


class GraphView(pg.GraphicsView):
    """Keeps the whole graph in view until the user pans or zooms, and again after `fit`.

    Columns and rows scale separately, since a layer can be a thousand times taller than the graph
    is wide. As objects get closer their type shrinks, then they lose their facts, then their
    names. A replay that is paused on a step of so large a graph looks closely at that step.
    """

    #: The item under the mouse has changed.
    hovered = Signal()

    def __init__(self, timeline: Timeline, selection: Selection) -> None:
        super().__init__(background=None)
        self._timeline, self._selection = timeline, selection
        self._composer = Composer(timeline.category)
        self._picture: Picture | None = None
        self._shown = self._moment()
        self._hide_pruned = self._final = False
        #: None while the view fits itself.
        self._camera: Camera | None = None
        #: The time at which the user asked for the whole graph.
        self._whole_at: int | None = None
        self._memo: dict[str, tuple[Any, Any]] = {}
        self._pressed: QPointF | None = None
        self._dragging = self._steering = False
        self.hover: Item | None = None
        self.placeholder = ""
        self.setCentralItem(_Sheet(self))
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.setAccessibleName("Category of extensions")
        timeline.changed.subscribe(self._follow_timeline)
        selection.changed.subscribe(self.viewport().update)

    def detach(self) -> None:
        """Stop following the models. For a view that is deleted before they are."""
        self._timeline.changed.unsubscribe(self._follow_timeline)
        self._selection.changed.unsubscribe(self.viewport().update)

    @property
    def picture(self) -> Picture:
        if self._picture is None:
            time, self._shown = self._timeline.time, self._moment()
            self._picture = self._composer.picture(time, self._hide_pruned, self._final)
        return self._picture

    def set_filters(self, hide_pruned: bool, final: bool) -> None:
        self._hide_pruned, self._final = hide_pruned, final
        self._redraw()

    def tidy(self) -> None:
        self._composer.tidy()
        self._redraw()

    def fit(self) -> None:
        self._camera, self._whole_at = None, self._timeline.time
        self.viewport().update()

    def reveal(self, number: int) -> None:
        """Select an object, and go close enough to read its name."""
        if not self.projection().boxes.form.names:
            self._camera = self._frame.close_to(self.picture, number) or self._camera
        self._go_to(number)

    def pan(self, across: float, down: float) -> None:
        origin, spacing = self._place()
        self._camera = origin + np.array([across, down]), spacing
        self.viewport().update()

    def zoom(self, factor: float, about: QPointF | QPoint | None = None) -> None:
        about = about or QPointF(self.viewport().rect().center())
        pivot = np.array([about.x(), about.y()])
        self._camera = self._frame.zoomed(self.picture, self._place(), factor, pivot)
        self.viewport().update()

    def projection(self) -> Projection:
        return self._projected(*self._place())

    def overview(self) -> Overview | None:
        """The map, while some of the graph is out of view."""
        picture, theme, view = self.picture, current(), self.projection()
        centres = view.centres[picture.shown]
        if ((centres >= 0) & (centres <= view.size)).all():
            return None
        across, down = (int(np.clip(0.2 * side, 40, 150)) for side in view.size)
        area = QRectF(6, view.size[1] - down - 6, across, down)
        return self._kept("map", (picture, area, theme), lambda: Overview(picture, area, theme))

    def position_of(self, item: Item) -> QPoint | None:
        """Where in the viewport an item is, if it is on show."""
        view = self.projection()
        if isinstance(item, tuple):
            point = None if (line := view.line_of(item)) is None else along_line(line, 0.5)
        else:
            point = view.centre_of(item)
        return None if point is None else QPointF(*point).toPoint()

    def explain(self, item: Item) -> str:
        category, time = self._timeline.category, self._timeline.time
        if not isinstance(item, tuple):
            return narration.about_node(category.node[item], category, time)
        if self._final:
            return narration.about_composite(category.node[item[0]], category, time)
        return narration.about_arrow(category.arrow[item], category, time)

    def draw(self, painter: QPainter) -> None:
        """Paint what is in view. Any painter will do, so this also exports the picture."""
        theme, area = current(), QRectF(self.viewport().rect())
        painter.fillRect(area, QColor(theme.paper))
        if not len(self.picture.places):
            painter.setFont(self.font())
            painter.setPen(QColor(theme.muted))
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, self.placeholder)
            return
        (left, _), (spacing, _) = self._place()
        first = max(floor(-left / spacing), 0)
        last = min(ceil((area.width() - left) / spacing), int(self.picture.places[:, 0].max()))
        columns = [(order, left + order * spacing) for order in range(first, last + 1)]
        view, subject = self.projection(), subject_of(self._timeline.event)
        marks = halos(self.picture, subject, self.hover, self._selection.item)
        Drawing(painter, view, theme, self.font()).paint(columns, spacing, self._heading, marks)
        if overview := self.overview():
            (origin, apart), half = self._place(), np.array(view.size) / 2
            overview.paint(painter, (half - origin) / apart, half / apart)
        area.setTop(view.size[1])
        if area.height():
            paint_glossary(painter, to_define(view, marks), area, self._glossary_type, theme)

    def _kept(self, name: str, key: Any, make: Callable[[], Any]) -> Any:
        """What ``make`` gave last time, if the key is the same."""
        if name not in self._memo or self._memo[name][0] != key:
            self._memo[name] = key, make()
        return self._memo[name][1]

    @property
    def _unit(self) -> float:
        return float(self.fontMetrics().height())

    @property
    def _heading(self) -> float:
        return min(1.5 * self._unit, max(self.viewport().height() / 17, 20))

    @property
    def _glossary_type(self) -> float:
        return round(0.66 * self._heading)

    @property
    def _frame(self) -> Frame:
        """Above the definitions, which have their room from the start of a replay."""
        width, height = self.viewport().width(), self.viewport().height()
        long, em = self._timeline.category.shortened[:18], self._glossary_type
        measure = partial(glossary_height, long, width, em, 3 if height > 30 * em else 2)
        height -= ceil(self._kept("glossary", (long, width, height, em), measure))
        return Frame((width, height), self._heading, self._unit)

    def _projected(self, origin: Array, spacing: Array) -> Projection:
        picture, frame = self.picture, self._frame
        project = partial(Projection, picture, origin, spacing, frame.size, frame.type)
        return self._kept("view", (picture, *origin, *spacing, frame), project)

    def _place(self) -> Camera:
        timeline = self._timeline
        is_paused = not (timeline.playing or timeline.at_end or self._whole_at == timeline.time)
        key = self.picture, self._frame, is_paused
        return self._camera or self._kept("place", key, partial(self._best_place, is_paused))

    def _best_place(self, is_paused: bool) -> Camera:
        """The widest view that can be read: of all, of what is found so far, or of the step."""
        picture, frame = self.picture, self._frame
        for extent in (picture.extent, picture.places[picture.shown]):
            place = frame.fitted(extent)
            if can_name(place[1]) and self._projected(*place).boxes.form.facts:
                return place
        subject = subject_of(self._timeline.event) if is_paused else None
        if subject is None or self._projected(*place).boxes.form.names:
            return place
        return frame.close_to(picture, subject) or place

    def _follow_timeline(self) -> None:
        if self._composer.category is not self._timeline.category:
            self._composer, self._camera = Composer(self._timeline.category), None
            self._whole_at = None
            self._set_hover(None)
        elif self._picture and self._shown == self._moment():
            if not self._timeline.playing:
                self.viewport().update()  # A pause may call for a closer look.
            return
        self._redraw()

    def _moment(self) -> tuple[object, ...]:
        return self._timeline.time, self._timeline.category.answer

    def _redraw(self) -> None:
        self._picture = None
        self.viewport().update()

    def _set_hover(self, item: Item | None) -> None:
        if item != self.hover:
            self.hover = item
            shape = (
                Qt.CursorShape.ArrowCursor if item is None else Qt.CursorShape.PointingHandCursor
            )
            self.viewport().setCursor(shape)
            self.viewport().update()
            self.hovered.emit()

    def _item_at(self, point: QPointF | QPoint) -> Item | None:
        view, overview = self.projection(), self.overview()
        if point.y() > view.size[1] or (overview and overview.area.contains(QPointF(point))):
            return None
        return view.item_at(point.x(), point.y())

    def _go_to(self, item: Item | None) -> None:
        """Select an item, and pan as little as brings it into view."""
        self._selection.select(item)
        number = item[0] if isinstance(item, tuple) else item
        view = self.projection()
        if (
            number is not None
            and self.overview()
            and (centre := view.centre_of(number)) is not None
        ):
            margin = 4 * self._unit
            self.pan(*(np.clip(centre, margin, np.subtract(view.size, margin)) - centre))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed, self._dragging = event.position(), False
        overview = self.overview()
        self._steering = bool(overview and overview.area.contains(event.position()))
        if self._steering:
            self._steer(event.position())

    def _steer(self, point: QPointF) -> None:
        """Centre the view on a point of the map."""
        if overview := self.overview():
            extent, spacing = self.picture.extent, self._place()[1]
            place = overview.place_at(point).clip(extent.min(axis=0), extent.max(axis=0))
            self._camera, self._dragging = (
                (np.array(self._frame.size) / 2 - place * spacing, spacing),
                True,
            )
            self.viewport().update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None:
            self._set_hover(self._item_at(event.position()))
            return
        moved = event.position() - self._pressed
        if self._steering:
            self._steer(event.position())
        elif self._dragging or moved.manhattanLength() >= QApplication.startDragDistance():
            self._pressed, self._dragging = event.position(), True
            self.pan(moved.x(), moved.y())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        clicked = self._pressed is not None and not self._dragging
        self._pressed = None
        if clicked and event.button() == Qt.MouseButton.LeftButton:
            item = self._item_at(event.position())
            if item is not None:
                # A composite arrow is told by its source, whose page gives the whole chain.
                self._selection.select(item[0] if self._final and isinstance(item, tuple) else item)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._item_at(event.position()) is None:
            self.fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.002 ** event.angleDelta().y(), event.position())

    def leaveEvent(self, event: QEvent) -> None:
        self._set_hover(None)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            item = self._item_at(event.pos())
            text = "" if item is None else tooltip(self.explain(item))
            QToolTip.showText(event.globalPos(), text, self)
            return True
        return bool(super().viewportEvent(event))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, item = event.key(), self._selection.item
        if way := _WAYS.get(key):
            if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
                self.pan(-4 * self._unit * way[0], -4 * self._unit * way[1])
            else:
                self._go_to(neighbour(self.picture, item, *way))
        elif key == Key.Key_A and not self._final:
            self._go_to(next_arrow(self.picture, item))
        elif key in (Key.Key_Plus, Key.Key_Equal, Key.Key_Minus):
            about = None if item is None else self.position_of(item)
            self.zoom(1 / 1.4 if key == Key.Key_Minus else 1.4, about)
        elif key == Key.Key_F:
            self.fit()
        elif key == Key.Key_Escape and item is not None:
            self._selection.select(None)
        else:
            event.ignore()
