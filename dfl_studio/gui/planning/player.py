"""The button and slider that play a motion."""

from PySide6.QtCore import QElapsedTimer, Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QHBoxLayout, QSlider, QWidget

from dfl_studio.gui.icons import icon
from dfl_studio.gui.theme import appearance
from dfl_studio.gui.widgets.labels import label
from dfl_studio.gui.widgets.parts import tool_button

_STEPS = 1000
#: A motion plays in real time, if that takes between these many seconds.
_SHORTEST, _LONGEST = 2, 30


class Player(QWidget):
    moved = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self._duration, self._from = 0.0, 0
        self.button = tool_button("", "Play or pause the motion", self.toggle)
        self.button.setAccessibleName("Play or pause the motion")
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _STEPS)
        self.slider.setSingleStep(10)
        self.slider.setPageStep(100)
        self.slider.setAccessibleName("Time in the motion")
        self.slider.valueChanged.connect(self._tell)
        self.slider.actionTriggered.connect(self.pause)
        self.slider.sliderPressed.connect(self.pause)
        self.counter = label(wrap=False)
        self.counter.setMinimumWidth(self.fontMetrics().horizontalAdvance("t = 00.000"))
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (self.button, self.slider, self.counter):
            row.addWidget(widget, int(widget is self.slider))
        self._clock, self._ticks = QElapsedTimer(), QTimer(self, interval=33)
        self._ticks.timeout.connect(self._tick)
        appearance().changed.connect(self._restyle)
        self._restyle()

    @property
    def time(self) -> float:
        return self._duration * self.slider.value() / _STEPS

    def set_duration(self, duration: float) -> None:
        """Zero if there is nothing to play."""
        self._duration = duration
        self.setEnabled(bool(duration))
        if not duration:
            self.pause()
            self.slider.setValue(0)
        self._tell()

    def toggle(self) -> None:
        if self._ticks.isActive():
            self.pause()
            return
        self._from = self.slider.value() % _STEPS
        self._clock.start()
        self._ticks.start()
        self._restyle()

    def pause(self) -> None:
        self._ticks.stop()
        self._restyle()

    def hideEvent(self, event: QHideEvent) -> None:
        self.pause()

    def _tick(self) -> None:
        share = self._clock.elapsed() / 1000 / min(max(self._duration, _SHORTEST), _LONGEST)
        self.slider.setValue(self._from + round(share * _STEPS))
        if self.slider.value() == _STEPS:
            self.pause()

    def _tell(self) -> None:
        self.counter.setText(f"t = {self.time:.3g}" if self._duration else "")
        self.moved.emit(self.time)

    def _restyle(self) -> None:
        self.button.setIcon(icon("pause" if self._ticks.isActive() else "run"))
