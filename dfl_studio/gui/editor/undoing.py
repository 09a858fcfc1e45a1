"""Undo and Redo, which act on the text or on the graph, whichever the user is working on."""

from PySide6.QtCore import QObject
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication

from dfl_studio.gui.editor.text_edit import TextEdit
from dfl_studio.gui.workbench import Workbench

_KEY = QKeySequence.StandardKey


class Undoing(QObject):
    def __init__(self, bench: Workbench, text: TextEdit) -> None:
        super().__init__(bench.window)
        self._bench, self._text = bench, text
        self._graph_changed_last = False
        add, redo_keys = bench.commands.add, (_KEY.Redo, "Ctrl+Y", "Ctrl+Shift+Z")
        self._undo = add("edit.undo", "&Undo", self._go_back, keys=[_KEY.Undo], group=10)
        self._redo = add("edit.redo", "&Redo", self._go_on, keys=redo_keys, group=10)
        self._history = bench.session.history
        self._steps = self._history.now.steps
        self._history.changed.subscribe(self._follow_graph)
        bench.document.edited.subscribe(self._follow_text)
        bench.document.replaced.subscribe(self._follow_text)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        for changed in (text.undoAvailable, text.redoAvailable, bench.views.currentChanged):
            changed.connect(self._show)
        application.focusChanged.connect(self._show)
        bench.closing.subscribe(lambda: application.focusChanged.disconnect(self._show))
        self._show()

    @property
    def _on_graph(self) -> bool:
        """The focus decides. Where it is in neither, as after a click on an example, the last."""
        bench, focus = self._bench, self._bench.window.focusWidget()
        if bench.views.currentIndex() or (focus and bench.docks["editor"].isAncestorOf(focus)):
            return False
        places = bench.views, bench.docks.get("inspector")
        is_near = any(focus and place and place.isAncestorOf(focus) for place in places)
        return is_near or self._graph_changed_last

    def _go_back(self) -> None:
        (self._bench.controller if self._on_graph else self._text).undo()

    def _go_on(self) -> None:
        (self._bench.controller if self._on_graph else self._text).redo()

    def _follow_graph(self) -> None:
        self._graph_changed_last |= self._steps != self._history.now.steps
        self._steps = self._history.now.steps
        self._show()

    def _follow_text(self) -> None:
        self._graph_changed_last = False
        self._show()

    def _show(self) -> None:
        buffer, on_graph = self._bench.document.buffer, self._on_graph
        for action, verb, changes, in_text in (
            (self._undo, "&Undo", self._history.past, buffer.isUndoAvailable()),
            (self._redo, "&Redo", self._history.future, buffer.isRedoAvailable()),
        ):
            available = bool(changes) if on_graph else in_text
            what = changes[-1].name if on_graph and changes else "Edit" * available
            action.setText(f"{verb} {what}".strip())
            action.setEnabled(available)
