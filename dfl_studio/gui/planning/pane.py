"""The Plan tab: it keeps the table and the pictures in step with the ``plan:`` lines."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from threading import Event
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QPushButton

from dfl_studio.errors import Cancelled, DflError, InputError
from dfl_studio.gui.jobs import Job
from dfl_studio.gui.planning.work import Survey, survey
from dfl_studio.gui.simulation.following import FollowingPane
from dfl_studio.gui.simulation.pane import described
from dfl_studio.gui.simulation.work import Simulator
from dfl_studio.gui.widgets.parts import tool_button
from dfl_studio.gui.workbench import Workbench
from dfl_studio.replay.wording import sentence

if TYPE_CHECKING:
    from dfl_studio.gui.planning.board import Board
    from dfl_studio.gui.planning.sheet import Sheet
    from dfl_studio.gui.planning.table import PlanTable
    from dfl_studio.planning import Plan
    from dfl_studio.synthesis.result import Result

_NO_SYSTEM = "Write a system, and then plan a motion of it here."
_NO_ENDS = (
    "In the table below, type where the motion goes from and where it goes to. "
    "What you leave empty is free."
)
_QUEUED = Qt.ConnectionType.QueuedConnection


class PlanPane(FollowingPane):
    """The table needs only the system, so it can be filled in before any search."""

    verb, doing, noun, suffix = "Plan", "Planning…", "planning", "_plan"

    def __init__(
        self, bench: Workbench, simulator: Simulator, flag: Callable[[InputError | None], None]
    ) -> None:
        super().__init__(bench, simulator)
        self.plan: Plan | None = None
        self.board: Board | None = None
        self.table: PlanTable | None = None
        self._flag = flag
        self._survey: Survey | None = None
        self._surveying: Job | None = None
        #: Why the lines that were last tried have no plan.
        self._problem: DflError | None = None
        self.button.setToolTip("Find a motion that meets the table (Shift+F7)")
        self.track = QPushButton("Track")
        self.track.setToolTip("Simulate the closed loop along the plan, from a start beside it")
        self.track.setEnabled(False)
        self.track.clicked.connect(self._track)
        self._row.insertWidget(2, self.track)
        self.notice.setText(_NO_SYSTEM)
        bench.document.replaced.subscribe(self._replaced)

    @property
    def settled(self) -> bool:
        """Whether what is on show is about the text as it was last read."""
        return not (self.busy or self._surveying or (self.board and self.board.drawing))

    def _replaced(self) -> None:
        self._survey = None
        if self.board and self.table:
            self.board.forget_choices()
            self.table.extra.clear()

    def _follow(self) -> None:
        """The lines are checked even while the tab is hidden, for the editor's marks."""
        reading, text = self._session.reading, self._bench.document.text
        if self._surveying:
            self._surveying.cancel()
        self._surveying = None
        if reading and (self.isVisible() or any("plan" in s.lower() for _, s in self._settings())):
            work = partial(survey, reading.system, text)
            self._surveying = self._bench.jobs.submit(work, self._surveyed, self._unsurveyed)
        else:
            self._survey = self._survey if self._session.problem else None
            self._flag(None)
            self._present()

    def _unsurveyed(self, error: Exception) -> None:
        self._surveying = None
        self._failed(error)

    def _surveyed(self, found: Survey) -> None:
        self._surveying, self._survey = None, found
        if self._tried != self._settings() or self._session.stale:
            self._drop_job()
            self._tried = self._problem = None
            if found.complete:
                super()._follow()
            if not self._job:
                self.plan = None
        # The old plan stays until the new one comes, but a dropped handle must not jump back.
        self._present(pictures=self._job is None or self.plan is None)
        self._state_changed()

    def _work(self, result: Result, text: str, cancel: Event) -> Plan | DflError:
        try:
            return self.simulator.plan(result, text, cancel)
        except Cancelled:
            raise
        except DflError as problem:
            return problem

    def _submit(self) -> None:
        super()._submit()
        self._problem = None
        self.changed.emit()

    def _finished(self, outcome: Plan | DflError) -> None:
        self.plan, self._problem = (
            (None, outcome) if isinstance(outcome, DflError) else (outcome, None)
        )
        self._present()

    def _clear(self, why: str) -> None:
        self.plan, self._problem = None, DflError(why) if why else None
        self._present()

    def _table(self) -> Callable[[], str] | None:
        return self.plan.to_csv if self.plan and not self._job else None

    def _summary(self) -> str:
        if not (plan := self.plan):
            return "No plan" if self._problem else ""
        return f"Duration {plan.duration:.4g}. Checked on the plant"

    def _say(self, status: str) -> None:
        super()._say(status)
        self.track.setEnabled(self._table() is not None and not self._session.stale)
        if self.board:
            self.board.hint.setText(status if self.busy else self._advice())

    def _advice(self) -> str:
        """What to do next, where there is no plan to show."""
        if problem := (self._survey and self._survey.problem) or self._problem:
            return "Change what is marked red, or undo." if getattr(problem, "line", None) else ""
        return (
            "Press Plan to find the motion." if self._survey and self._survey.complete else _NO_ENDS
        )

    def _present(self, pictures: bool = True) -> None:
        found, plan = self._survey, self.plan
        problem = (found and found.problem) or self._problem
        blamed = getattr(problem, "line", None)
        if isinstance(problem, InputError) or not blamed:
            self._flag(problem if blamed and isinstance(problem, InputError) else None)
        else:
            column = getattr(problem, "column", None)
            self._flag(InputError("no motion was found that meets this line", blamed, column))
        if problem:
            self.banner.say(described(problem, "plan"), "bad")
        else:
            self.banner.say(" ".join(plan.remarks) if plan else "")
        self.changed.emit()
        if found and self.isVisible():
            self._build()
        if not (self.board and self.table):
            return
        self._put_on_top(self.board if found else self.notice)
        self.table.setVisible(found is not None)
        if not found:
            return
        if pictures:
            self.board.present(found, plan, blamed)
        if sheet := self._sheet():
            height = self.table.sizeHint().height()
            self.table.fill(sheet, plan, blamed)
            if height != self.table.sizeHint().height():
                self._splitter.setSizes([self._splitter.height(), 1])  # It takes what it needs.
        self.table.setEnabled(sheet is not None)
        self._offer_removal()

    def _sheet(self) -> Sheet | None:
        """None while a line cannot be taken apart, which the banner tells."""
        from dfl_studio.gui.planning.sheet import Sheet

        try:
            return Sheet(self._bench.document.text, self._survey.system) if self._survey else None
        except InputError:
            return None

    def _build(self) -> None:
        if self.board:
            return
        from dfl_studio.gui.planning.board import Board
        from dfl_studio.gui.planning.table import PlanTable

        self.board, self.table = Board(), PlanTable()
        self.destroyed.connect(self.board.deleteLater)  # It has no parent while it is swapped out.
        tip = "Add a waypoint at the time on show. Or double-click the plane"
        self.add = tool_button("Add Waypoint", tip, self._add_here)
        self.remove = tool_button("Remove", "Remove the waypoint chosen in the table", self._remove)
        tip = "Add a column for a formula of the states and inputs, to set it or to limit it"
        self.formula = tool_button("Add Formula…", tip, self._add_formula)
        for button in (self.add, self.remove, self.formula):
            self.board.bar.addWidget(button)
        # Queued, as an edit rebuilds the very item that is telling of it.
        self.table.entered.connect(self._enter, _QUEUED)
        self.board.plane.dragged.connect(self._place, _QUEUED)
        self.board.plane.wished.connect(self._add, _QUEUED)
        self.table.currentCellChanged.connect(self._offer_removal)
        self._splitter.addWidget(self.table)
        self._splitter.setCollapsible(0, False)
        self._splitter.setStretchFactor(0, 1)

    def _offer_removal(self) -> None:
        self.remove.setEnabled(bool(self.table and self.table.chosen_waypoint()))

    def _edit(self, change: Callable[[Sheet], str]) -> None:
        if not (sheet := self._sheet()):
            return
        try:
            self._bench.document.edit(change(sheet))
        except InputError as error:
            self._present(pictures=False)
            self.banner.say(sentence(error.cause), "bad")
            return
        self._follow()

    def _enter(self, row: str, column: str, text: str) -> None:
        from dfl_studio.gui.planning.sheet import HIGH, LOW, TIME, one_formula

        if column == TIME:
            self._edit(lambda sheet: sheet.with_time(row, one_formula(text)))
        elif row in (LOW, HIGH):
            self._edit(lambda sheet: sheet.with_limit(row, column, one_formula(text)))
        else:
            self._edit(lambda sheet: sheet.with_values(row, {column: one_formula(text)}))

    def _place(self, row: str, *values: str) -> None:
        assert self.board
        self.board.hold_axes()
        given = dict(zip(self.board.axes, values, strict=True))
        self._edit(lambda sheet: sheet.with_values(row, given))

    def _add(self, time: float, *values: str) -> None:
        if free := self._free_time(time):
            self._place(free, *values)

    def _add_here(self) -> None:
        assert self.board
        if time := self._free_time(self.board.player.time):
            self._place(time, *self.board.plane.texts_at(float(time)))

    def _free_time(self, time: float) -> str:
        """``time``, rounded. Next to a stop, it is the middle of the longest gap instead."""
        from dfl_studio.gui.planning.plane import rounded

        stops = self._survey.stops if self._survey else ()
        times = [stop.time for stop in stops if stop.time is not None]
        if stops and stops[-1].time is None:
            times.append(self.plan.duration if self.plan else 2 * times[-1] or 2)
        if not times:
            return ""
        first, last = max(pairwise(times), key=lambda gap: gap[1] - gap[0])
        if time > times[-1] or min(abs(time - other) for other in times) < (last - first) / 10:
            time = (first + last) / 2
        return rounded(time, (last - first) / 20)

    def _remove(self) -> None:
        if row := self.table and self.table.chosen_waypoint():
            self._edit(lambda sheet: sheet.with_time(row, ""))

    def _add_formula(self) -> None:
        from dfl_studio.gui.planning.sheet import one_formula

        question = "A formula of the states and inputs, such as the distance to an obstacle:"
        text, agreed = QInputDialog.getText(self, "Add Formula", question)
        if not (agreed and text.strip() and self.table and (sheet := self._sheet())):
            return
        try:
            self.table.extra.append(name := sheet.column(one_formula(text)))
        except InputError as error:
            self.banner.say(sentence(error.cause), "bad")
            return
        self._present(pictures=False)
        self.table.setCurrentItem(self.table.cell(self.table.rows[-2], name))
        self.table.setFocus()

    def _track(self) -> None:
        """References would come before the plan, and their start would be far from it."""
        from dfl_studio.simulation.settings import Settings, read_settings, write_settings

        document = self._bench.document
        try:
            settings = read_settings(document.text)
        except InputError:  # The Simulation tab tells of it.
            settings = Settings()
        if settings.references:
            settings.references, settings.start, settings.duration = [], {}, ""
            document.edit(write_settings(document.text, settings))
            self._bench.mention("The plan replaced the simulation's reference. Undo restores it.")
        self._bench.show_view("simulation")
