"""What the planner returns."""

import csv
import io
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dfl_studio.planning.batch import Array

Signals = Mapping[str, Array]
#: Significant digits in the table. The check integrates the numbers so rounded.
DIGITS = 12


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """A motion of the plant that meets its ``plan:`` lines. Signals are sampled at ``time``."""

    time: Array = field(repr=False)
    states: Signals = field(repr=False)
    inputs: Signals = field(repr=False)
    #: For each limit, the name of what it limits, its values, and its lower and upper bound.
    limits: tuple[tuple[str, Array, float, float], ...] = field(repr=False)
    duration: float
    parameters: Mapping[str, float]
    #: For each of the result's flat outputs, a `scipy.interpolate.PPoly` y(s).
    flat_outputs: tuple[Any, ...] = field(repr=False)
    #: The `PPoly` s(t), so that the flat outputs are y(s(t)). None where s = t.
    time_scaling: Any = field(repr=False)
    #: The times between the ends at which the plant rests. s = t there, and y′(s) may jump.
    stops: tuple[float, ...]
    #: At each time, the states and then the inputs of the precompensator along the motion in s.
    compensator: Signals = field(repr=False)
    #: The most by which any state of the integrated plant differed from the plan.
    deviation: float
    remarks: tuple[str, ...] = ()

    def to_csv(self) -> str:
        """A row of names, then a row for each instant. Inputs are linear between rows."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["t", *self.states, *self.inputs])
        table = np.column_stack([self.time, *self.states.values(), *self.inputs.values()])
        writer.writerows([f"{value + 0:.{DIGITS}g}" for value in row] for row in table.tolist())
        return text.getvalue()
