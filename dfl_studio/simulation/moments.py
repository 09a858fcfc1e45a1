"""What the formulas take besides a point: the parameters, then the time and the signals."""

from collections.abc import Mapping

import numpy as np
import sympy
from sympy import Expr, Symbol

from dfl_studio.errors import DflError
from dfl_studio.language import format_expression
from dfl_studio.simulation.law import Law, derivative
from dfl_studio.simulation.numeric import Undefined, Vector, compiled
from dfl_studio.simulation.quantities import TIME, Quantities
from dfl_studio.simulation.settings import refusal
from dfl_studio.synthesis.singularities import poles, tidy

_LARGEST_DERIVATIVE = 5_000


class Moments:
    """Called with a time, it gives the values of the parameters and of `Law.timed`.

    ``table`` holds the signals' formulas in t, as text.
    """

    def __init__(self, law: Law, quantities: Quantities, table: Mapping[str, str]) -> None:
        self._law, system = law, law.system
        self.parameters = quantities.parameters
        self._constants = np.array(list(quantities.parameters.values()))
        self._texts = {quantities.named(n, system.signals, "a signal"): t for n, t in table.items()}
        #: Each signal's formula in t.
        self.formulas = {d: quantities.formula(text, [TIME]) for d, text in self._texts.items()}
        point = quantities.operating_point()
        if assumed := {d: self._usual(d, point) for d in system.signals if d not in self.formulas}:
            listed = ", ".join(f"{d} = {format_expression(f)}" for d, f in assumed.items())
            quantities.remarks.append(
                f"Signals without a formula were taken as {listed}. "
                "A 'simulate: signal' line gives them."
            )
        self.formulas |= assumed
        quantities.signals = self.formulas
        entries = [TIME] if system.time else []
        for chain in law.signals:
            entries.append(self.formulas[chain[0]])
            for _ in chain[1:]:
                if sympy.count_ops(entries[-1]) > _LARGEST_DERIVATIVE:
                    cause = f"the derivatives of {chain[0]} are too large"
                    raise refusal(self._texts[chain[0]], cause)
                entries.append(derivative(entries[-1], TIME))
        # As in a reference, t is the time even if a parameter has that name.
        self._others = {p: v for p, v in quantities.parameters.items() if p != TIME}
        self._timed = compiled((TIME, *self._others), entries)
        #: The singular expressions that the time decides, whatever the controller does.
        self._fated = [f for f in law.singularities if law.is_timed(f)]

    def __call__(self, time: float) -> Vector:
        if not self._law.timed:
            return self._constants
        return np.concatenate([self._constants, self._timed([time], [*self._others.values()])])

    def _usual(self, signal: Symbol, point: Mapping[Symbol, float]) -> Expr:
        """It moves, so that the controller is seen to use its derivatives."""
        level = point.get(signal, any(f.has(signal) for f in self._law.singularities))
        exact = sympy.Rational(f"{level:.6g}")
        return exact + (abs(exact) or 1) * sympy.sin(TIME) / 10

    def regular(self, time: float) -> Vector:
        """The values at a time, or an error that says why nothing can start then."""
        try:
            values = self(time)
        except Undefined:
            texts = list(self._texts.values())
            cause = f"a signal, or a derivative of it, is not defined at t = {time:g}"
            raise refusal(texts[0] if len(texts) == 1 else "", cause) from None
        for factor in self._fated:
            try:
                size = abs(compiled(self._law.givens, [factor])(values)[0])
            except Undefined:
                size = 0.0
            if size < 1e-9:
                signals = any(map(self._law.system.is_signal, factor.free_symbols))
                raise DflError(
                    f"The controller is singular at t = {time:g}, where runs start, as "
                    f"{self._law.describe(factor)} vanishes. "
                    + (
                        "Give the signal another formula on a 'simulate: signal' line."
                        if signals
                        else "Shift the time in the equations: write t + 1 for t."
                    )
                )
        return values

    def horizon(self, duration: float) -> tuple[float, str]:
        """A duration that ends well before the time alone brings a singularity, and a remark."""
        own = tidy(pole for formula in self.formulas.values() for pole in poles(formula))
        if not (factors := [*self._fated, *own]):
            return duration, ""
        fated = compiled(self._law.givens, self._fated)
        breaks = compiled((TIME, *self._others), own)
        times, rows = np.linspace(0, duration, 1001), []
        for time in times:
            try:
                rows.append([*fated(self(time)), *breaks([time], [*self._others.values()])])
            except Undefined:
                break
        with np.errstate(all="ignore"):
            shares = np.array(rows) / rows[0]
        for time, row in zip(times, shares, strict=False):
            # A pole that is hit exactly ends the rows, one step after it was all but reached.
            if row.min() < 2e-3 or (len(rows) < len(times) and time == times[len(rows) - 1] > 0):
                name = self._law.describe(factors[row.argmin()])
                remark = f"The run is short, as {name} vanishes near t = {time:.2g}."
                return float(f"{0.8 * time:.2g}"), remark
        return duration, ""
