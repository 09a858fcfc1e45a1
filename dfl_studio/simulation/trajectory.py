"""What a simulation returns."""

import csv
import io
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from dfl_studio.simulation.numeric import Vector

Signals = Mapping[str, Vector]


@dataclass(frozen=True, eq=False, kw_only=True)
class Trajectory:
    """Signals by name, sampled at ``time``. Every number is finite."""

    time: Vector = field(repr=False)
    outputs: Signals = field(repr=False)
    references: Signals = field(repr=False)
    states: Signals = field(repr=False)
    compensator_states: Signals = field(repr=False)
    inputs: Signals = field(repr=False)
    #: The known signals of a ``signals:`` line.
    signals: Signals = field(default_factory=dict, repr=False)
    #: In a run that tracks a plan, the plan's states and inputs.
    planned: Signals = field(default_factory=dict, repr=False)
    #: For each limit of that plan: what it limits, its values in this run, and its two bounds.
    limits: tuple[tuple[str, Vector, float, float], ...] = field(default=(), repr=False)
    #: The solver's largest distance from the constraint set, as a share of 1 + |x|.
    drift: float = 0.0
    #: Why the run ended early, as a sentence. Empty if it reached ``duration``.
    stopped: str = ""
    #: The expression that was about to vanish, if that is why.
    singularity: str = ""
    #: Why this is no normal run: a singular start, a near singularity, or an input that runs away.
    warnings: tuple[str, ...] = ()
    #: The warnings, and then whatever else the user should read.
    remarks: tuple[str, ...] = ()
    #: The values that were used, whether given or chosen.
    duration: float
    parameters: Mapping[str, float]
    #: The formula of each signal.
    formulas: Mapping[str, str] = field(default_factory=dict, repr=False)
    #: Of the moves and circles, by output and option, as they would be written. The poles that
    #: a plan is tracked with by default are under ("", "poles").
    options: Mapping[tuple[str, str], str] = field(repr=False)

    @property
    def errors(self) -> Signals:
        """Each output less its reference."""
        return {name: values - self.references[name] for name, values in self.outputs.items()}

    def to_csv(self) -> str:
        """A row of headings, then a row for each instant."""
        columns = [("time", self.time)]
        for kind, signals in (
            ("state", self.states),
            ("compensator", self.compensator_states),
            ("input", self.inputs),
            ("signal", self.signals),
            ("output", self.outputs),
            ("reference", self.references),
            ("error", self.errors),
            ("planned", self.planned),
        ):
            # The word keeps headings distinct, and a spreadsheet from taking "-x" for a formula.
            columns += [(f"{kind} {name}", values) for name, values in signals.items()]
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(name for name, _ in columns)
        table = np.column_stack([values for _, values in columns])
        writer.writerows([f"{value:.12g}" for value in row] for row in table)
        return text.getvalue()
