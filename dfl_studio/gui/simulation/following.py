"""What the Simulation and Plan tabs share: work that keeps in step with the result and the text."""

from __future__ import annotations

import re
from collections.abc import Callable
from threading import Event
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSplitter, QWidget

from dfl_studio.gui.editor.recent import folder_for
from dfl_studio.gui.jobs import Job, explain
from dfl_studio.gui.session.model import Phase
from dfl_studio.gui.simulation.work import Simulator
from dfl_studio.gui.widgets.banner import Banner
from dfl_studio.gui.widgets.file_dialogs import ask_save_path
from dfl_studio.gui.widgets.labels import OneLine, label
from dfl_studio.gui.widgets.parts import tight_column
from dfl_studio.gui.workbench import Workbench
from dfl_studio.replay.wording import sentence
from dfl_studio.storage import write_atomically

if TYPE_CHECKING:
    from dfl_studio.synthesis.result import Result

_SETTING = re.compile(r"simulat|plan\w*\s*:", re.I)


class FollowingPane(QWidget):
    """While it is on show, a new result or new settings start its work again."""

    #: What its button says, what it says while it works, and what it calls that work.
    verb = doing = noun = ""
    #: Ends the name of its CSV file.
    suffix = ""
    #: What it has to show has come or gone.
    changed = Signal()

    def __init__(self, bench: Workbench, simulator: Simulator) -> None:
        super().__init__()
        self._bench, self._session = bench, bench.session
        self.simulator, self._cancel = simulator, Event()
        self._job: Job | None = None
        #: The settings of the last run on this result, and whether a search was asked for here.
        self._tried: object = None
        self._searching = False

        self.button = QPushButton(self.verb)
        self.button.clicked.connect(lambda: self.stop() if self.busy else self.start())
        self.status = OneLine()
        self.status.setProperty("tone", "muted")
        self.status.setAccessibleName(f"State of the {self.noun}")
        self.csv = QPushButton("Export CSV…")
        self.csv.setEnabled(False)
        self.csv.clicked.connect(self.save_csv)
        self.banner = Banner()
        self.notice = label(role="paper", tone="muted")
        self.notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.notice.setMargin(40)
        self._splitter = QSplitter(Qt.Orientation.Vertical)
        self._splitter.addWidget(self.notice)

        self._row = row = QHBoxLayout()
        row.setContentsMargins(8, 4, 8, 4)
        row.setSpacing(8)
        row.addWidget(self.button)
        row.addWidget(self.status, 1)
        row.addWidget(self.csv)
        column = tight_column(self)
        column.addLayout(row)
        column.addWidget(self.banner)
        column.addWidget(self._splitter, 1)

        self.changed.connect(lambda: self.csv.setEnabled(self._table() is not None))
        self._session.result_changed.subscribe(self._result_changed)
        self._session.state_changed.subscribe(self._state_changed)
        self._session.reading_changed.subscribe(self._follow)
        bench.closing.subscribe(self._drop_job)

    def _work(self, result: Result, text: str, cancel: Event) -> Any:
        """On the simulator's thread."""
        raise NotImplementedError

    def _finished(self, outcome: Any) -> None:
        raise NotImplementedError

    def _clear(self, why: str) -> None:
        """Take the last outcome away. ``why`` is empty if it is the result that has changed."""
        raise NotImplementedError

    def _summary(self) -> str:
        raise NotImplementedError

    def _table(self) -> Callable[[], str] | None:
        """What gives the CSV file's text, if there is any."""
        raise NotImplementedError

    def _settings(self) -> list[tuple[int, str]]:
        """Enough to tell whether an edit touched the settings."""
        lines = enumerate(self._bench.document.text.splitlines())
        return [(at, line) for at, line in lines if _SETTING.search(line)]

    @property
    def busy(self) -> bool:
        return self._job is not None or self._searching

    def start(self) -> None:
        """Search first, if the result is missing or out of date."""
        session = self._session
        if session.result is not None and not session.stale:
            self._submit()
            return
        if session.phase is Phase.IDLE:
            self._bench.controller.run()
        else:
            self._bench.controller.resume()
        self._searching = True
        self._say("Searching…")

    def stop(self) -> None:
        if self._searching:
            self._bench.controller.stop()
        else:
            self._drop_job()
            self._clear(f"The {self.noun} was stopped.")
            self._say("Stopped")

    def save_csv(self) -> None:
        offer = folder_for(self._bench) / f"{self._bench.document.stem}{self.suffix}.csv"
        table = self._table()
        if table and (path := ask_save_path(self, "Export CSV", offer, "CSV (*.csv)")):
            self._bench.jobs.submit(
                lambda: write_atomically(path, table()),
                lambda _: self._bench.mention(f"Wrote {path}"),
                lambda error: self._bench.complain(sentence(f"Not exported: {explain(error)}")),
            )

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def _follow(self) -> None:
        session = self._session
        current = session.result is not None and not session.stale
        if current and self.isVisible() and self._tried != self._settings():
            self._submit()

    def _result_changed(self) -> None:
        self._drop_job()
        self._tried = None
        self._clear("")
        self._say("Searching…" if self._searching else "")
        self._follow()

    def _state_changed(self) -> None:
        session = self._session
        if session.phase is Phase.IDLE:
            self._searching = False
        if session.stale:
            self._say("Out of date: the system was edited")
        elif not self.busy:
            self._say(self._summary())

    def _submit(self) -> None:
        result, text, cancel = self._session.result, self._bench.document.text, Event()
        assert result is not None
        self._drop_job()
        self._tried, self._cancel = self._settings(), cancel
        self._job = self.simulator.submit(
            lambda: self._work(result, text, cancel), self._answered, self._failed
        )
        self._say(self.doing)

    def _drop_job(self) -> None:
        self._cancel.set()
        if self._job:
            self._job.cancel()
        self._job = None

    def _answered(self, outcome: object) -> None:
        self._job = None
        self._finished(outcome)
        self._state_changed()

    def _failed(self, error: Exception) -> None:
        self._job = None
        self._clear(sentence(f"The {self.noun} failed: {explain(error)}"))
        self._say("")

    def _say(self, status: str) -> None:
        self.status.setText(status)
        self.button.setText("Stop" if self.busy else self.verb)

    def _put_on_top(self, widget: QWidget) -> None:
        if self._splitter.widget(0) is not widget:
            self._splitter.replaceWidget(0, widget)
