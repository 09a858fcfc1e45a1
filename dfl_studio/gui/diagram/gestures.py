"""What a drag on the canvas does. Each shows a preview, and changes the diagram only at its end."""

from dataclasses import replace

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from dfl_studio.diagram import edits
from dfl_studio.diagram.geometry import Rect, snapped
from dfl_studio.diagram.model import Block, Diagram, Point, Port
from dfl_studio.diagram.routing import Plan, elbow
from dfl_studio.diagram.splicing import spliced, wires_under
from dfl_studio.gui.diagram.linked_view import LinkedView
from dfl_studio.gui.theme import current
from dfl_studio.painting.diagram.shapes import area, paint_wire, pen


def paint_splice(painter: QPainter, plan: Plan, block: Block) -> None:
    """Light up the wires that the block would be put into."""
    for port in wires_under(plan, block):
        paint_wire(painter, plan.routes[port].points, pen(current().accent, 3))


class Gesture:
    """Positions are in the viewport. ``finish`` follows a ``drag`` to the same place."""

    def __init__(self, canvas: LinkedView, start: QPoint) -> None:
        self.canvas, self.start = canvas, canvas.mapToScene(start)
        self.end = self.start

    def drag(self, position: QPoint) -> None:
        self.end = self.canvas.mapToScene(position)

    def finish(self) -> None:
        """Called only if the pointer moved."""

    def paint(self, painter: QPainter) -> None:
        """Draw over the scene."""


class Pan(Gesture):
    def drag(self, position: QPoint) -> None:
        self.canvas.pan(position - self.canvas.mapFromScene(self.start))


class Band(Gesture):
    def __init__(self, canvas: LinkedView, start: QPoint) -> None:
        super().__init__(canvas, start)
        self._before = canvas.blocks

    def drag(self, position: QPoint) -> None:
        super().drag(position)
        box, bodies = QRectF(self.start, self.end).normalized(), self.canvas.plan.bodies
        self.canvas.select([*self._before, *(n for n in bodies if box.intersects(area(bodies[n])))])

    def paint(self, painter: QPainter) -> None:
        fill = QColor(current().accent)
        fill.setAlphaF(0.12)
        painter.setPen(pen(current().accent, 0))
        painter.setBrush(fill)
        painter.drawRect(QRectF(self.start, self.end).normalized())


class Move(Gesture):
    def _shift(self) -> Point:
        return snapped(self.end.x() - self.start.x(), self.end.y() - self.start.y())

    def drag(self, position: QPoint) -> None:
        super().drag(position)
        canvas, (dx, dy) = self.canvas, self._shift()

        def shifted(point: Point, name: str) -> Point:
            return (point[0] + dx, point[1] + dy) if name in canvas.blocks else point

        for name in canvas.blocks:
            canvas.drawing.blocks[name].setPos(dx, dy)
        for junction in canvas.drawing.junctions:
            junction.hide()
        for (name, n), route in canvas.plan.routes.items():
            points, tag = tuple(shifted(point, name) for point in route.points), route.tag
            if tag:
                tag = Rect(*shifted(tag[:2], name), *shifted(tag[2:], name))
            elif (name in canvas.blocks) != (route.source in canvas.blocks):
                points = elbow(shifted(route.points[0], route.source), points[-1])
            canvas.drawing.wires[name, n].follow(replace(route, points=points, tag=tag))

    def finish(self) -> None:
        names, plan = self.canvas.blocks, self.canvas.plan

        def moved(diagram: Diagram) -> Diagram:
            diagram = edits.move(diagram, names, *self._shift())
            return spliced(diagram, names[0], plan) if len(names) == 1 else diagram

        self.canvas.change(moved)

    def paint(self, painter: QPainter) -> None:
        if len(names := self.canvas.blocks) == 1:
            plan = self.canvas.plan
            paint_splice(painter, plan, edits.move(plan.diagram, names, *self._shift())[names[0]])


class Wire(Gesture):
    """Pulls a wire from an output, or back from a loose port, or lifts one off its port."""

    def __init__(
        self, canvas: LinkedView, start: QPoint, source: str | None, port: Port | None
    ) -> None:
        super().__init__(canvas, start)
        self._backward = source is None
        self._lifted = port if source else None
        self._source, self._port = source, port

    def drag(self, position: QPoint) -> None:
        super().drag(position)
        canvas = self.canvas
        hit = canvas.hit(position)
        if self._backward:
            name = hit.name if hit else None
            if hit and hit.part == "wire":
                name = canvas.plan.routes[hit.port].source
            on_itself = hit and self._port and name == self._port[0] and hit.part != "outlet"
            self._source = name if name in canvas.link.diagram and not on_itself else None
            return
        if self._lifted:
            canvas.drawing.wires[self._lifted].hide()
        self._port = None
        if hit and hit.part == "inlet" and canvas.owns(hit.port):
            self._port = hit.port
        elif hit and hit.part != "wire" and hit.name != self._source and canvas.owns(hit.port):
            # Dropped on a block, it takes the nearest port, and a free one if there is any.
            sources = canvas.plan.diagram[hit.name].sources
            ports = [(hit.name, n) for n in range(len(sources))]
            free = [port for port in ports if not sources[port[1]] or port == self._lifted]
            height = self.end.y()
            self._port = min(
                free or ports, key=lambda p: abs(canvas.inlet_of(p)[1] - height), default=None
            )

    def finish(self) -> None:
        def rewired(diagram: Diagram) -> Diagram:
            diagram = edits.remove(diagram, (), [self._lifted] if self._lifted else [])
            if self._source and self._port:
                return edits.connect(diagram, self._port, self._source)
            return diagram

        self.canvas.change(rewired)

    def paint(self, painter: QPainter) -> None:
        pointer = round(self.end.x()), round(self.end.y())
        start = self.canvas.outlet_of(self._source) if self._source else pointer
        end = self.canvas.inlet_of(self._port) if self._port else pointer
        joined = self._source and self._port
        style = Qt.PenStyle.SolidLine if joined else Qt.PenStyle.DashLine
        paint_wire(painter, elbow(start, end), pen(current().accent, 2, style))
        if joined:
            painter.setPen(pen(current().accent, 2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(QPointF(*(start if self._backward else end)), 9, 9)
