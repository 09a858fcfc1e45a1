"""The canvas's keys and its context menu. Everything the mouse does, a key does too."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QMenu

from dfl_studio.diagram import edits
from dfl_studio.diagram.geometry import GRID, snapped
from dfl_studio.diagram.model import Kind
from dfl_studio.gui.diagram.canvas import Canvas

#: The key that adds each kind of block.
KEYS: dict[Kind, str] = {
    "input": "U",
    "integrator": "I",
    "sum": "S",
    "product": "P",
    "gain": "G",
    "expression": "E",
}
_ARROWS = {"Left": (-1, 0), "Right": (1, 0), "Up": (0, -1), "Down": (0, 1)}
_Standard = QKeySequence.StandardKey
_Keys = list[str | _Standard]


class Keyboard(QObject):
    """Takes its keys ahead of the window's shortcuts, while the canvas has the focus."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._bound: dict[str, Callable[[], object]] = {}
        #: The block that a wire is being led from.
        self._source: str | None = None
        self._for_one = [
            self._action("Edit", canvas.edit, ["Return", "Enter"]),
            self._action("Rename", canvas.rename, ["F2"]),
            self._action("Wire From Here", self._start_wire, ["W"]),
        ]
        self._for_blocks = [
            self._action("Cut", canvas.cut, [_Standard.Cut]),
            self._action("Copy", canvas.copy, [_Standard.Copy]),
            self._action("Duplicate", canvas.duplicate, ["Ctrl+D"]),
        ]
        self._delete = self._action("Delete", canvas.delete, ["Del", "Backspace"])
        self._general = [
            self._action("Paste", canvas.paste, [_Standard.Paste]),
            self._action("Select All", canvas.selectAll, [_Standard.SelectAll]),
            self._action("Tidy", canvas.tidy, ["T", "Ctrl+T"]),
            self._action("Fit", canvas.fit, ["F", "Ctrl+Shift+F"]),
        ]
        self._bind(partial(canvas.zoom, 1.25), ["+", "=", "Shift++"])
        self._bind(partial(canvas.zoom, 0.8), ["-"])
        self._bind(self._next_wire, ["A"])
        for kind, key in KEYS.items():
            self._bind(partial(self._add, kind), [key])
        for name, (dx, dy) in _ARROWS.items():
            self._bind(partial(self._step, dx, dy, False), [name])
            self._bind(partial(self._step, dx, dy, True), [f"Ctrl+{name}"])
            self._bind(partial(self._push, dx, dy), [f"Shift+{name}"])
        canvas.installEventFilter(self)
        canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        canvas.customContextMenuRequested.connect(self._pop_up)

    def _bind(self, slot: Callable[[], object], keys: _Keys) -> list[QKeySequence]:
        sequences = [QKeySequence(key) for key in keys if isinstance(key, str)]
        for key in (key for key in keys if not isinstance(key, str)):
            sequences += QKeySequence.keyBindings(key)
        self._bound |= {sequence.toString(): slot for sequence in sequences}
        return sequences

    def _action(self, text: str, slot: Callable[[], object], keys: _Keys) -> QAction:
        shortcut = self._bind(slot, keys)[0].toString(QKeySequence.SequenceFormat.NativeText)
        action = QAction(f"{text}\t{shortcut}", self)
        action.triggered.connect(lambda: slot())
        return action

    def _slot(self, event: QKeyEvent) -> Callable[[], object] | None:
        canvas = self._canvas
        key = QKeySequence(event.keyCombination()).toString().replace("Num+", "")
        if key == "Space":
            return partial(setattr, canvas, "panning", True)
        if key == "Esc":
            busy = self._source or canvas.blocks or canvas.wires or canvas.dragging
            return self._escape if busy else None
        if self._source and key in ("W", "Return", "Enter"):
            return partial(self._end_wire, None)
        if self._source and event.text() and event.text() in "123456789":
            return partial(self._end_wire, int(event.text()) - 1)
        return self._bound.get(key)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind, types = event.type(), QEvent.Type
        if kind == types.FocusOut:
            self._canvas.panning = False
        if not isinstance(event, QKeyEvent) or self._canvas.prompt.isVisible():
            return False
        if kind == types.KeyRelease:
            if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
                self._canvas.panning = False
            return False
        if not (slot := self._slot(event)):
            return False
        event.accept()
        if kind == types.KeyPress:
            slot()
        return True

    def _escape(self) -> None:
        if self._source:
            self._source = None
            self._canvas.said.emit("", False)
        elif not self._canvas.cancel():
            self._canvas.select()

    def _add(self, kind: Kind) -> None:
        self._canvas.add(kind, self._canvas.spot())

    def _push(self, dx: int, dy: int) -> None:
        if self._canvas.blocks:
            self._canvas.nudge(dx * GRID, dy * GRID)
        else:
            self._canvas.pan(QPoint(-40 * dx, -40 * dy))

    def _step(self, dx: int, dy: int, adding: bool) -> None:
        """Choose the nearest block in this direction."""
        canvas = self._canvas
        centres = {block.name: block.centre for block in canvas.link.diagram}
        here = canvas.blocks[-1:] or [port[0] for port in canvas.wires[-1:]]
        costs = {name: x + y / 1000 for name, (x, y) in centres.items()}
        if here:
            x0, y0 = centres[here[0]]
            costs = {
                name: math.hypot(ahead, 2 * ((x - x0) * dy + (y - y0) * dx))
                for name, (x, y) in centres.items()
                if (ahead := (x - x0) * dx + (y - y0) * dy) > 0
            }
        if costs:
            name = min(costs, key=costs.__getitem__)
            canvas.select([*(n for n in canvas.blocks if adding and n != name), name])
            canvas.reveal(name)
            self._remind()

    def _next_wire(self) -> None:
        """Go through the wires into the chosen block."""
        canvas = self._canvas
        for name, number in [(name, -1) for name in canvas.blocks[-1:]] or canvas.wires[-1:]:
            later = sorted(p for p in canvas.link.diagram.wires() if p[0] == name and p[1] > number)
            canvas.select([] if later else [name], later[:1])

    def _start_wire(self) -> None:
        if len(self._canvas.blocks) == 1:
            self._source = self._canvas.blocks[0]
            self._remind()

    def _remind(self) -> None:
        if self._source:
            hint = "Choose the block to wire to, then press W, or its port's number. Esc gives up."
            self._canvas.said.emit(hint, False)

    def _end_wire(self, number: int | None) -> None:
        canvas, source = self._canvas, self._source
        if len(canvas.blocks) != 1 or source not in canvas.link.diagram:
            self._escape()
            return
        block = canvas.link.diagram[canvas.blocks[0]]
        if number is None and (None in block.sources or len(block.sources) == 1):
            number = block.sources.index(None) if None in block.sources else 0
        if number is None or number >= len(block.sources):
            advice = f"Press a number from 1 to {len(block.sources)} to choose the port."
            canvas.said.emit(advice if block.sources else "This block has no port.", True)
            return
        self._escape()
        canvas.change(lambda diagram: edits.connect(diagram, (block.name, number), source))

    def _pop_up(self, position: QPoint) -> None:
        canvas = self._canvas
        hit, at = canvas.hit(position), canvas.mapToScene(position)
        if hit and hit.part == "wire":
            canvas.select([], [hit.port])
        elif hit and hit.name not in canvas.blocks:
            canvas.select([hit.name])
        menu = QMenu(canvas)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addActions(self._for_one if len(canvas.blocks) == 1 else [])
        menu.addSeparator()
        menu.addActions(self._for_blocks if canvas.blocks else [])
        menu.addActions([self._delete] if canvas.blocks or canvas.wires else [])
        menu.addSeparator()
        adding = menu.addMenu("Add")
        for kind, key in KEYS.items():
            add = partial(canvas.add, kind, snapped(at.x(), at.y()))
            adding.addAction(f"{kind.capitalize()}\t{key}", add)
        menu.addActions(self._general)
        menu.popup(canvas.viewport().mapToGlobal(position))
