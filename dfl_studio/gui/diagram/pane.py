"""The palette, the canvas, and a line that says what is wrong or what to do next."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QWidget

from dfl_studio.diagram import unwired
from dfl_studio.diagram.equations import equations, statement
from dfl_studio.diagram.sheet import is_fixed
from dfl_studio.gui.diagram.canvas import Canvas
from dfl_studio.gui.diagram.keyboard import KEYS, Keyboard
from dfl_studio.gui.diagram.link import Link
from dfl_studio.gui.diagram.palette import PaletteButton
from dfl_studio.gui.jobs import cause_of
from dfl_studio.gui.widgets.labels import label, set_tone
from dfl_studio.gui.widgets.parts import tight_column, tool_button
from dfl_studio.gui.workbench import Workbench
from dfl_studio.replay.wording import count, pretty, sentence

_EMPTY = "Drag an input and an integrator from above, or type equations in the System pane."
_ADVICE = "Drag from a block's right edge to wire it. Double-click a block to change it."
_FIXED = "You can move the blocks; change the equations in the text."


class DiagramPane(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.link = Link(bench, self)
        self.canvas = canvas = Canvas(self.link)
        self._keyboard = Keyboard(canvas)
        self.buttons = {kind: PaletteButton(kind, canvas) for kind in KEYS}
        self.tidy = tool_button("Tidy", "Lay the diagram out afresh (T)")
        self.fit = tool_button("Fit", "Keep the whole diagram in view (F)")
        self.go_to = tool_button("Show", "Go to the next problem")
        self.compensator = tool_button("Precompensator", "Show the precompensator before the plant")
        self.compensator.setCheckable(True)
        self.compensator.setChecked(True)
        self.status = label(tone="muted")
        # Of a fixed height, or the canvas would shift under the pointer as the words change.
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._next_problem = 0
        #: Whether the line holds a hint or a refusal, which outlasts news from the background.
        self._held = False
        self._build()
        self.setFocusProxy(canvas)

        self.tidy.clicked.connect(canvas.tidy)
        self.fit.clicked.connect(canvas.fit)
        self.go_to.clicked.connect(self._go_to_problem)
        self.compensator.toggled.connect(self._refresh)
        canvas.said.connect(self._say)
        canvas.selection_changed.connect(self._say)
        self.link.changed.subscribe(self._refresh)
        self.link.replaced.subscribe(canvas.fit)
        self._refresh()

    def _build(self) -> None:
        top, bottom = QWidget(), QWidget()
        top.setAccessibleName("Palette")
        top.setMinimumWidth(1)
        bottom.setProperty("role", "bar")
        palette, strip = QHBoxLayout(top), QHBoxLayout(bottom)
        for row in (palette, strip):
            row.setContentsMargins(8, 3, 8, 3)
            row.setSpacing(2)
        for button in self.buttons.values():
            palette.addWidget(button)
        palette.addStretch(1)
        palette.addWidget(self.tidy)
        palette.addWidget(self.fit)
        strip.addWidget(self.status, 1)
        strip.addWidget(self.go_to)
        strip.addWidget(self.compensator)
        column = tight_column(self)
        column.addWidget(top)
        column.addWidget(self.canvas, 1)
        column.addWidget(bottom)

    def showEvent(self, event: QShowEvent) -> None:
        self.link.set_active(True)
        self._refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.link.set_active(False)

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        link, canvas = self.link, self.canvas
        whole = link.compensated
        self.compensator.setVisible(whole is not None)
        diagram = whole if whole and self.compensator.isChecked() else link.diagram
        if any(block.added for block in diagram) != bool(canvas.drawing.frames):
            # The view stays still when it is an edit that takes the precompensator away.
            canvas.following |= whole is not None
        shown = canvas.plan
        canvas.dimmed = link.fault is not None
        canvas.placeholder = _EMPTY if link.current else ""
        canvas.show_diagram(diagram)
        canvas.viewport().update()
        if not canvas.prompt.isVisible() and (shown is not canvas.plan or not self._held):
            self._say()

    def _say(self, message: str = "", refusal: bool = False) -> None:
        self._held = bool(message)
        text, tone = (message, "bad" if refusal else "") if message else self._state()
        self.status.setText(text)
        self.status.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self.canvas.setAccessibleDescription(text)
        set_tone(self.status, tone)
        self.go_to.setVisible(bool(self.canvas.problems) and not self.link.fault)

    def _state(self) -> tuple[str, str]:
        link, canvas = self.link, self.canvas
        if fault := link.fault:
            where = f"Line {fault.line} cannot be drawn" if fault.line else "Not drawn"
            return sentence(f"{where}: {cause_of(fault)[:200]}"), "bad"
        if problems := canvas.problems:
            problem = next((p for p in problems if p.block in canvas.blocks), problems[0])
            more = f" ({count(len(problems), 'problem')})" if len(problems) > 1 else ""
            return problem.text + more, "bad"
        if len(canvas.blocks) == 1 and canvas.blocks[0] in link.diagram:
            block = link.diagram[canvas.blocks[0]]
            if block.defined:
                return pretty(statement(block, equations(link.diagram)[block.name]), 140), ""
            return canvas.describe(block.name)[:140], ""
        if notes := link.notes:
            more = f" ({count(len(notes), 'such line')})" if len(notes) > 1 else ""
            return f"Line {notes[0].line} is kept but not used: {notes[0].text}.{more}", "warning"
        for kind in ("input", "integrator") if link.diagram.blocks else ():
            if not link.diagram.names(kind):
                return f"A system needs at least one {kind}.", "warning"
        system = link.diagram.system
        if system and is_fixed(system):
            zeros = [pretty(text, 60) for text in unwired.constraints(system)]
            more = f" and {count(len(zeros) - 1, 'more constraint')}" * (len(zeros) > 1)
            return "".join(f"Subject to {zero}{more}. " for zero in zeros[:1]) + _FIXED, "muted"
        advice = f"{unwired.remark(system)} {_ADVICE}".strip() if system else _ADVICE
        return advice if link.diagram.blocks else "", "muted"

    def _go_to_problem(self) -> None:
        if names := list(dict.fromkeys(problem.block for problem in self.canvas.problems)):
            name = names[self._next_problem % len(names)]
            self._next_problem += 1
            self.canvas.select([name])
            self.canvas.reveal(name)
            self.canvas.setFocus(Qt.FocusReason.OtherFocusReason)
