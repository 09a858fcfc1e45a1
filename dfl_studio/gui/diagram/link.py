"""Keeps a diagram and the document's text in step. The text is the only history."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from dfl_studio.diagram.compensated import front, in_front
from dfl_studio.diagram.equations import equations
from dfl_studio.diagram.lines import Note
from dfl_studio.diagram.model import Diagram
from dfl_studio.diagram.sheet import Sheet, read_sheet
from dfl_studio.diagram.writing import write
from dfl_studio.errors import InputError
from dfl_studio.gui.jobs import Job, explain
from dfl_studio.gui.observable import Notifier

if TYPE_CHECKING:
    from dfl_studio.gui.workbench import Workbench

_PAUSE_MS = 250
_REMEMBERED = 50


def _signals(diagram: Diagram) -> dict[str, str]:
    return {b.name: "let" if b.algebraic else b.kind for b in diagram if b.label}


class Link(QObject):
    """An edit of the drawing is written at once. A change to the text is read in the background."""

    def __init__(self, bench: Workbench, parent: QObject) -> None:
        super().__init__(parent)
        self._bench, self._document = bench, bench.document
        self.diagram = Diagram({})
        #: Why the text cannot be drawn. The last good diagram then stays on show.
        self.fault: InputError | None = None
        self.notes: tuple[Note, ...] = ()
        self.front: Diagram | None = None
        #: The diagram, or anything said about it, changed; it belongs to another document.
        self.changed, self.replaced = Notifier(), Notifier()
        self._sheet: Sheet | None = None
        self._text: str | None = None
        #: Recent texts, so that undoing an edit brings back its very drawing with no wait.
        self._seen: dict[str, tuple[Sheet, Diagram]] = {}
        self._active = False
        self._job: Job | None = None
        self._front_job: Job | None = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._read)
        self._document.edited.subscribe(self._edited)
        self._document.replaced.subscribe(self._replaced)
        bench.session.result_changed.subscribe(self._solved)
        bench.session.state_changed.subscribe(self.changed.notify)
        self._solved()

    @property
    def current(self) -> bool:
        """Whether the diagram is that of the text, so that it can be edited."""
        return self._text == self._document.text and not self.fault

    @property
    def compensated(self) -> Diagram | None:
        if self.front is None or self._bench.session.stale:
            return None
        return in_front(self.diagram, self.front)

    def set_active(self, active: bool) -> None:
        """While the diagram is out of sight, the text is not read for it."""
        self._active = active
        if active:
            self._read()

    def apply(self, diagram: Diagram) -> None:
        """Make the text say this, as one step that can be undone."""
        assert self._sheet and self.current
        if diagram == self.diagram:
            return
        text = write(self._sheet, diagram)
        rewritten = self._sheet.plain is not self._sheet.source
        if rewritten and equations(self.diagram) == self._sheet.equations != equations(diagram):
            self._bench.mention("The equations were written out anew; the old ones are comments.")
        self._remember(text, self._sheet, diagram)
        if text == self._document.text:
            self._edited()
        self._document.edit(text)

    def _remember(self, text: str, sheet: Sheet, diagram: Diagram) -> None:
        self._seen.pop(text, None)
        self._seen[text] = sheet, diagram
        if len(self._seen) > _REMEMBERED:
            del self._seen[next(iter(self._seen))]

    def _edited(self) -> None:
        text = self._document.text
        if text in self._seen:
            self._sheet, self.diagram = self._seen[text]
            self._text, self.fault = text, None
            self.changed.notify()
        self._pause.start()

    def _replaced(self) -> None:
        self._seen.clear()
        self._sheet, self._text, self.fault, self.notes = None, None, None, ()
        self.diagram = Diagram({})
        self.replaced.notify()
        self.changed.notify()
        self._read()

    def _read(self) -> None:
        self._pause.stop()
        if self._job:
            self._job.cancel()
        if self._active:
            text = self._document.text
            work = partial(read_sheet, text)
            self._job = self._bench.jobs.submit(work, self._adopt, partial(self._refuse, text))

    def _adopt(self, sheet: Sheet) -> None:
        if sheet.text != self._document.text:
            return
        # Our own edits stay with the sheet they came from: a line that is cut and wired up again
        # then returns as the user typed it. But the reader has the last word on the signals.
        if not self.current or _signals(sheet.diagram) != _signals(self.diagram):
            self._remember(sheet.text, sheet, sheet.diagram)
            self._sheet, self.diagram = sheet, sheet.diagram
        self._text, self.fault, self.notes = sheet.text, None, sheet.notes
        self.changed.notify()

    def _refuse(self, text: str, error: Exception) -> None:
        if text == self._document.text:
            self.fault = error if isinstance(error, InputError) else InputError(explain(error))
            self.changed.notify()

    def _solved(self) -> None:
        def show(diagram: Diagram | None) -> None:
            self.front = diagram
            self.changed.notify()

        def failed(error: Exception) -> None:
            self._bench.complain(f"The precompensator was not drawn: {explain(error)}.")

        if self._front_job:
            self._front_job.cancel()
        show(None)
        result = self._bench.session.result
        if result and result.compensator and result.compensator.states:
            work = partial(front, result.system, result.compensator)
            self._front_job = self._bench.jobs.submit(work, show, failed)
