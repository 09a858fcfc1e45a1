"""The diagram under the mouse: every gesture and command is one edit of the text."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter
from PySide6.QtWidgets import QApplication

from dfl_studio.diagram import edits, layout
from dfl_studio.diagram.formulas import spelled
from dfl_studio.diagram.geometry import GRID, snapped
from dfl_studio.diagram.model import Block, Diagram, Kind, Point
from dfl_studio.diagram.splicing import spliced
from dfl_studio.gui.diagram import gestures
from dfl_studio.gui.diagram.link import Link
from dfl_studio.gui.diagram.linked_view import LinkedView
from dfl_studio.gui.diagram.prompt import Prompt
from dfl_studio.gui.diagram.view import Hit
from dfl_studio.gui.theme import current
from dfl_studio.painting.diagram.shapes import paint_block

_HINTS = {
    "sum": "Type + or - for each port, then press Enter.",
    "product": "Type * or / for each port, then press Enter.",
    "gain": "Type a constant, such as 2 or k/m. A new name becomes a parameter.",
    "expression": "Type a formula. A signal's name is wired for you; a new name becomes a port.",
}
_ADDING = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier


class Canvas(LinkedView):
    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self.prompt = Prompt(self)
        self.prompt.said.connect(self.said)
        self.setAcceptDrops(False)  # A dropped file is the window's to open.
        self.viewport().setAcceptDrops(False)
        self.viewport().setMouseTracking(True)
        #: Whether the space bar is down, so that a drag pans.
        self.panning = False
        self._gesture: gestures.Gesture | None = None
        self._pressed: QPoint | None = None
        self._clicked: str | None = None
        self._ghost: Block | None = None
        self._pointer: QPoint | None = None

    def show_diagram(self, diagram: Diagram) -> None:
        if diagram != self.plan.diagram:
            self._gesture = None
            self.prompt.dismiss()
        super().show_diagram(diagram)

    @property
    def dragging(self) -> bool:
        return self._gesture is not None

    def cancel(self) -> bool:
        """Give up the drag, if there is one."""
        gesture, self._gesture = self._gesture, None
        if gesture and self._pressed is None:
            self.redraw()
        return gesture is not None

    def spot(self) -> Point | None:
        """The pointer's place in the diagram, if it is over the canvas."""
        if self._pointer is None or not self.viewport().underMouse():
            return None
        at = self.mapToScene(self._pointer)
        return snapped(at.x(), at.y())

    def add(self, kind: Kind, at: Point | None = None) -> None:
        """It goes into any wire at ``at``, or with no place into the free room near the middle."""
        names = []

        def added(diagram: Diagram) -> Diagram:
            middle = self.mapToScene(self.viewport().rect().center())
            diagram, name = edits.add(diagram, kind, at or snapped(middle.x(), middle.y()))
            names.append(name)
            if at and (joined := spliced(diagram, name, self.plan)) is not diagram:
                return joined
            return diagram.having(layout.settled(diagram, diagram[name], 0 if at else GRID))

        if self.change(added):
            self.select(names)
            self.reveal(names[0])
            self.setFocus()
            if kind not in ("sum", "product"):
                self.edit()

    def hover(self, kind: Kind | None, position: QPoint) -> Point | None:
        """Show where a block from the palette would land. None takes it away."""
        at = self.mapToScene(position)
        inside = kind and self.viewport().rect().contains(position)
        self._ghost = None
        if kind and inside:
            self._ghost = replace(edits.FRESH[kind], at=snapped(at.x(), at.y()))
        self.viewport().update()
        return self._ghost.at if self._ghost else None

    def edit(self) -> None:
        """Ask for the chosen block's formula or signs, or for its name if it has neither."""
        if block := self._only():
            if not block.algebraic:
                self.rename()
                return

            def accept(text: str) -> None:
                self._apply(lambda diagram: edits.configure(diagram, block.name, text))

            self._ask(block, spelled(block)[0], _HINTS[block.kind], accept)

    def rename(self) -> None:
        if block := self._only():

            def accept(text: str) -> None:
                diagram, name = edits.rename(self.link.diagram, block.name, text)
                self._apply(lambda _: diagram)
                self.select([name])

            hint = f"Type a name for the {'state' if block.kind == 'integrator' else 'signal'}"
            self._ask(block, block.label, hint + ", then press Enter.", accept)

    def _only(self) -> Block | None:
        ready = len(self.blocks) == 1 and self.link.current
        return self.link.diagram[self.blocks[0]] if ready else None

    def _ask(self, block: Block, text: str, hint: str, accept: Callable[[str], None]) -> None:
        self.following = False
        self.prompt.ask(self.mapFromScene(QPointF(*block.centre)), text, hint, accept)

    def delete(self) -> None:
        self.change(lambda diagram: edits.remove(diagram, self.blocks, self.wires))

    def nudge(self, dx: int, dy: int) -> None:
        if self.change(lambda diagram: edits.move(diagram, self.blocks, dx, dy)) and self.blocks:
            self.reveal(self.blocks[-1])

    def tidy(self) -> None:
        if self.change(layout.tidied):
            self.fit()

    # The Edit menu calls these four on whichever widget has the focus.
    def selectAll(self) -> None:
        self.select(self.plan.diagram.blocks)

    def copy(self) -> None:
        if self.blocks:
            QApplication.clipboard().setText(edits.copied(self.link.diagram, self.blocks))

    def cut(self) -> None:
        self.copy()
        self.delete()

    def paste(self) -> None:
        self._insert(QApplication.clipboard().text(), self.spot())

    def duplicate(self) -> None:
        if self.blocks:
            self._insert(edits.copied(self.link.diagram, self.blocks), None)

    def _insert(self, text: str, at: Point | None) -> None:
        names: list[str] = []

        def pasted(diagram: Diagram) -> Diagram:
            diagram, names[:] = edits.paste(diagram, text, at)
            return diagram

        if self.change(pasted):
            self.select(names)
            self.reveal(names[-1])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.cancel():
            return
        position, button = event.position().toPoint(), event.button()
        self._pressed, self._clicked = position, None
        if button == Qt.MouseButton.MiddleButton or self.panning:
            self._gesture = gestures.Pan(self, position)
        elif button == Qt.MouseButton.LeftButton:
            adding = bool(event.modifiers() & _ADDING)
            self._gesture = self._begin(self.hit(position), position, adding)

    def _begin(self, hit: Hit | None, position: QPoint, adding: bool) -> gestures.Gesture | None:
        if hit is None or hit.name not in self.link.diagram:
            if not adding:
                self.select()
            return gestures.Band(self, position)
        if hit.part == "outlet":
            return gestures.Wire(self, position, hit.name, None)
        if hit.part == "inlet" and self.owns(hit.port):
            source = self.link.diagram[hit.name].sources[hit.number]
            self.select([], [hit.port])
            return gestures.Wire(self, position, source, hit.port)
        if hit.part == "wire":
            wires = set(self.wires) ^ {hit.port} if adding else {hit.port}
            self.select(self.blocks if adding else [], wires)
            source = self.plan.routes[hit.port].source
            return gestures.Wire(self, position, source, None) if self.owns(hit.port) else None
        if adding and hit.name in self.blocks:
            self.select([name for name in self.blocks if name != hit.name], self.wires)
            return None
        if hit.name not in self.blocks:
            self.select([*self.blocks, hit.name] if adding else [hit.name])
        self._clicked = None if adding else hit.name
        return gestures.Move(self, position)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = position = event.position().toPoint()
        if not self._gesture:
            hit = self.hit(position)
            on_port = hit and hit.part in ("inlet", "outlet") and hit.name in self.link.diagram
            shape = Qt.CursorShape.CrossCursor if on_port else Qt.CursorShape.ArrowCursor
            self.viewport().setCursor(Qt.CursorShape.OpenHandCursor if self.panning else shape)
        elif self._pressed is None or (position - self._pressed).manhattanLength() > 4:
            self._pressed = None
            self._gesture.drag(position)
            self.viewport().update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not (gesture := self._gesture):
            return
        self.mouseMoveEvent(event)
        self._gesture, before = None, self.plan
        if self._pressed is None:
            gesture.finish()
            if self.plan is before:
                self.redraw()
        elif self._clicked:
            self.select([self._clicked])

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        hit = self.hit(event.position().toPoint())
        if event.button() != Qt.MouseButton.LeftButton or event.modifiers() & _ADDING:
            self.mousePressEvent(event)
        elif hit is None:
            self.fit()
        elif hit.part in ("body", "label"):
            self.select([hit.name])
            (self.rename if hit.part == "label" else self.edit)()
        else:
            self.mousePressEvent(event)

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:  # type: ignore[override]
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self._gesture and self._pressed is None:
            self._gesture.paint(painter)
        if self._ghost:
            gestures.paint_splice(painter, self.plan, replace(self._ghost, name="new.0"))
            painter.setOpacity(0.6)
            paint_block(painter, self._ghost, current())
