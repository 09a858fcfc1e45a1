"""Changing the graph: the commands, the menu of a right click, and the note on a stale graph."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QContextMenuEvent, QMouseEvent
from PySide6.QtWidgets import QMenu, QWidget

from dfl_studio.gui.jobs import cause_of
from dfl_studio.gui.session.exploration import Step, makers
from dfl_studio.gui.session.model import Phase
from dfl_studio.gui.widgets.banner import Banner
from dfl_studio.gui.widgets.parts import tool_button
from dfl_studio.gui.workbench import Workbench
from dfl_studio.replay.names import arrow_name, object_title
from dfl_studio.replay.wording import count, pretty, sentence

if TYPE_CHECKING:
    from dfl_studio.gui.graph.view import GraphView


def _plain(text: str) -> str:
    """A user's text as a menu entry, where & would mark a key."""
    return text.replace("&", "&&")


class GraphEditing(QObject):
    """Each command acts on the selection, and a right click selects before it offers them."""

    def __init__(self, bench: Workbench, pane: QWidget) -> None:
        super().__init__(bench.window)
        self._bench, self._session = bench, bench.session
        self._view: GraphView | None = None
        add, controller, session = bench.commands.add, bench.controller, bench.session
        self._search_on = add("search.on", "Search O&n from Here", self._search, group=15)
        self._undo = add("graph.undo", "", controller.undo, group=5)
        self._redo = add("graph.redo", "", controller.redo, group=5)
        self._delete = add("graph.delete", "", self._delete_selected, keys=["Del"], group=5)
        self._clear = add("graph.clear", "&Clear Graph", self._clear_all, group=5)
        bench.window.removeAction(self._delete)  # Elsewhere the key deletes text and blocks.
        self._delete.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        pane.addAction(self._delete)

        restore = partial(controller.restore_text, bench.may_discard)
        self._restore = add("graph.restore", "Restore &Equations", restore, group=5)
        self.notice = Banner()
        self.notice.row.addWidget(tool_button("Restore Equations", slot=restore))
        bench.centre.insertWidget(0, self.notice)
        for changed in (session.history.changed, session.selection.changed, session.state_changed):
            changed.subscribe(self._enable)
        self._enable()

    def watch(self, view: GraphView) -> None:
        self._view = view
        view.installEventFilter(self)
        view.viewport().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QContextMenuEvent) and (view := self._view):
            selection, place = self._session.selection, event.globalPos()
            if event.reason() == QContextMenuEvent.Reason.Mouse:
                point = view.viewport().mapFromGlobal(place)
                item = view.projection().item_at(point.x(), point.y())
                is_composite = isinstance(item, tuple) and view.picture.composite
                selection.select(item[0] if is_composite and isinstance(item, tuple) else item)
            elif selection.item is not None and (centre := view.position_of(selection.item)):
                place = view.viewport().mapToGlobal(centre)
            self._pop_up(view, place)
            return True
        # The menu takes the release, so the view would take this press for the start of a drag.
        return isinstance(event, QMouseEvent) and event.button() == Qt.MouseButton.RightButton

    def _pop_up(self, view: QWidget, place: QPoint) -> None:
        menu, item, commands = QMenu(view), self._session.selection.item, self._bench.commands
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if item is not None:
            menu.addAction(_plain(self._title(item))).setEnabled(False)
            menu.addSeparator()
        if isinstance(item, int):
            self._add_outputs(menu.addMenu("E&xtend Along"), item)
            menu.addAction(self._search_on)
            if commands["file.export_goal"].isEnabled():
                menu.addAction("Export This &Goal…", commands["file.export_goal"].trigger)
        if self._delete.isEnabled():
            menu.addAction(self._delete)
        menu.addSeparator()
        menu.addActions([self._undo, self._redo])
        if item is None:
            menu.addAction(self._clear)
        if self._session.stale:
            menu.addAction(self._restore)
        menu.popup(place)

    def _title(self, item: int | tuple[int, int]) -> str:
        category = self._session.timeline.category
        if isinstance(item, int):
            return object_title(category.node[item])
        return f"Arrow along {arrow_name(category.arrow[item])}"

    def _add_outputs(self, menu: QMenu, node: int) -> None:
        """The plant's own variables, which every object has."""
        system = self._session.system
        menu.setEnabled(self._search_on.isEnabled())
        for symbols in (system.inputs, system.states) if system else ():
            for name in map(str, symbols):
                menu.addAction(_plain(pretty(name)), partial(self._extend, node, name))
            menu.addSeparator()
        menu.addAction("&Another Output…", self._bench.commands["search.extend"].trigger)

    def _extend(self, node: int, output: str) -> None:
        def refused(error: Exception) -> None:
            self._bench.complain(sentence(f"Cannot extend: {cause_of(error)}"))

        self._bench.complain("")
        self._bench.controller.extend(node, output, lambda _: None, refused)

    def _search(self) -> None:
        if isinstance(start := self._session.selection.item, int):
            self._bench.controller.run(start)

    def _deletable(self) -> tuple[list[Step], str]:
        """The selection's steps by hand. Else its searches, whole: a part would prove nothing."""
        item = self._session.selection.item
        steps = [] if item is None else makers(self._session.history.now.steps, item)
        by_hand = [step for step in steps if step.by_hand]
        if by_hand or not steps:
            return by_hand, "Step"
        return steps, "Search" if len(steps) == 1 else f"{len(steps)} Searches"

    def _delete_selected(self) -> None:
        steps, what = self._deletable()
        if steps:
            self._remove(steps, f"Delete {what}")

    def _clear_all(self) -> None:
        self._remove(list(self._session.history.now.steps), "Clear Graph")

    def _remove(self, steps: list[Step], name: str) -> None:
        history = self._session.history
        before = len(history.now.steps)
        self._bench.controller.delete(steps, name)
        more = before - len(history.now.steps) - len(steps)
        also = f", with {count(more, 'step')} built on it" if more > 0 else ""
        self._bench.mention(f"Deleted{also}. Undo brings it back.")

    def _enable(self) -> None:
        session, history = self._session, self._session.history
        free = session.phase is not Phase.RUNNING and not session.stale
        self._search_on.setEnabled(free and isinstance(session.selection.item, int))
        for action, verb, changes in (
            (self._undo, "&Undo", history.past),
            (self._redo, "Re&do", history.future),
        ):
            action.setText(f"{verb} {changes[-1].name}" if changes else verb)
            action.setEnabled(bool(changes))
        steps, what = self._deletable()
        self._delete.setText(
            "De&lete Step" if what == "Step" else f"De&lete the {what} That Met It"
        )
        self._delete.setEnabled(bool(steps))
        self._clear.setEnabled(bool(history.now.steps))
        self._restore.setEnabled(session.stale)
        self.notice.say("The text no longer has this graph's equations." * session.stale)
