"""The references of the flat outputs, as formulas in time. What is not given suits the start."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from dfl_studio.simulation.law import Law, derivative
from dfl_studio.simulation.numeric import Undefined, Vector, compiled
from dfl_studio.simulation.quantities import TIME, Output, Quantities
from dfl_studio.simulation.settings import Reference, Text, items, refusal

#: A derivative below this is taken for the noise of the search for a start.
STILL = 0.02
_LARGEST_DERIVATIVE = 5_000
#: In turns, where an arc starts and its length. No derivative of either output vanishes on it.
_ARC_START, _ARC = 1 / 16, 1 / 8


class Plan(NamedTuple):
    """One way to try the motions that the settings leave open."""

    duration: float
    size: float = 1
    #: Which of the calm points to start from, and how far from singular they are.
    rank: int = 0
    clearance: float = 1
    #: Follow only an arc of a circle, for outputs that must not turn back.
    arc: bool = False
    #: Keep every derivative of the start, however small, for systems that must keep accelerating.
    coast: bool = False


@dataclass
class Course:
    """One choice of everything that the settings leave open."""

    #: From the time to the wanted flag, of the result's own outputs.
    flag: Callable[[float], Vector]
    #: The flag to start at: the reference's, or the calm point's where there is to be an error.
    start: Vector
    #: The value of each option, by output and name.
    options: dict[tuple[str, str], str]
    #: Whether only an arc of each circle is followed.
    arc: bool


def _step(order: int, s: Expr) -> Expr:
    """From 0 to 1 as s does, with ``order`` derivatives zero at both ends."""
    terms = (
        math.comb(order + j, j)
        * math.comb(2 * order + 1, order - j)
        * (-1) ** j
        * s ** (order + 1 + j)
        for j in range(order + 1)
    )
    return sympy.Add(*terms)


class References:
    """The settings' references, matched to the flat outputs of a result."""

    def __init__(self, law: Law, quantities: Quantities, given: list[Reference]) -> None:
        self._law, self._quantities = law, quantities
        self._parts: list[tuple[Reference, list[Output]]] = []
        named: dict[int, Output] = {}
        for reference in given:
            found = [o for name in reference.outputs if (o := quantities.output(name))]
            if len(found) < len(reference.outputs):
                continue
            for output in found:
                if named.setdefault(output.index, output) is not output:
                    raise refusal(output.name, f"{output.name} has two references")
            self._parts.append((reference, found))
        for index, name in enumerate(law.output_names):
            if index not in named:
                named[index] = Output(name, index)
                self._parts.append((Reference("automatic", ()), [named[index]]))
        #: In the order in which the settings name them.
        self.outputs = list(named.values())
        sized = {"move": "to", "circle": "radius", "follow": "formula"}
        self.drifts = any(r.kind in ("move", "automatic") for r, _ in self._parts)
        #: Whether the size of some motion is left open, so that a gentler one may be tried.
        self.adjustable = any(sized.get(r.kind) not in r.options for r, _ in self._parts)
        self.may_be_arc = any(r.kind == "circle" and not r.options for r, _ in self._parts)

    def course(self, calm: Vector, steady: int, plan: Plan, paced: bool) -> Course:
        """``calm`` is the flag of a regular point.

        A move keeps the first ``steady`` derivatives that it has at that point. If ``paced``, its
        speed is the user's choice, and a circle keeps that too.
        """
        indices = self._law.indices
        starts = np.split(calm.copy(), np.cumsum([k + 1 for k in indices])[:-1])
        chains: dict[int, list[Expr]] = {}
        options: dict[tuple[str, str], str] = {}
        for reference, outputs in self._parts:
            jets = [o.scale * starts[o.index] for o in outputs]
            for jet, output in zip(jets, outputs, strict=True):
                jet[0] += output.shift
            used: dict[str, str] = {}
            if reference.kind == "follow":
                formulas = [self._quantities.formula(reference.options["formula"], [TIME])]
            elif reference.kind == "circle":
                formulas = self._circle(reference, jets, plan, paced, used)
            else:
                if not plan.coast:
                    jets[0][steady + 1 :] = 0
                    jets[0][1:] *= np.abs(jets[0][1:]) >= STILL
                formulas = [self._move(reference, outputs[0], jets[0], plan, used)]
            options |= {(outputs[0].name, name): value for name, value in used.items()}
            for output, formula in zip(outputs, formulas, strict=True):
                chains[output.index] = self._chain(reference, output, formula)
        constants = {p: v for p, v in self._quantities.parameters.items() if p != TIME}
        values = np.array(list(constants.values()))
        entries = [entry for index in sorted(chains) for entry in chains[index]]
        evaluate = compiled((TIME, *constants), entries)
        try:
            first = evaluate([0.0], values)
        except Undefined:
            texts = [r.options["formula"] for r, _ in self._parts if r.kind == "follow"]
            cause = "a reference, or a derivative of it, is not defined at t = 0"
            raise refusal(texts[0] if len(texts) == 1 else "", cause) from None
        automatic = {o.index for r, found in self._parts for o in found if r.kind == "automatic"}
        is_open = np.array([i in automatic for i, k in enumerate(indices) for _ in range(k + 1)])
        start = np.where(is_open, calm, first)
        return Course(lambda t: evaluate([t], values), start, options, plan.arc)

    def _chain(self, reference: Reference, output: Output, formula: Expr) -> list[Expr]:
        chain = [
            (formula - output.shift) / output.scale
            if output.shift or output.scale != 1
            else formula
        ]
        for _ in range(self._law.indices[output.index]):
            if sum(1 for _ in sympy.preorder_traversal(chain[-1])) > _LARGEST_DERIVATIVE:
                cause = f"the derivatives of the reference for {output.name} are too large"
                raise refusal(reference.options.get("formula", ""), cause)
            chain.append(derivative(chain[-1], TIME))
        return chain

    def _option(
        self, reference: Reference, name: str, default: float, used: dict[str, str]
    ) -> float:
        text = reference.options.get(name)
        value = self._quantities.number(text) if text else float(default)
        used[name] = f"{value:.4g}"
        return value

    def _move(
        self, reference: Reference, output: Output, jet: Vector, plan: Plan, used: dict[str, str]
    ) -> Expr:
        """A smooth step on top of a steady drift, since many systems are singular at rest."""
        order, duration, size = len(jet) - 1, plan.duration, 0.05 if plan.arc else plan.size
        if reference.kind == "automatic":
            size /= 1 + output.index  # Outputs that moved alike would hide each other in a plot.
        slopes = [float(value) + 0.0 for value in jet[1:]] or [0.0]
        rate = self._option(reference, "rate", slopes[0], used)
        if "rate" in reference.options:
            slopes = [rate]
        drift = sympy.Add(*(c * TIME**j / math.factorial(j) for j, c in enumerate(slopes, 1)))
        travel = float(drift.subs(TIME, duration))
        offset = size / 5 if reference.kind == "automatic" else 0  # An error to watch decay.
        first = self._option(reference, "from", jet[0] + offset, used)
        rise = size * min(duration / 10, 1) ** order  # Or its derivatives would be violent.
        last = self._option(reference, "to", first + travel + rise, used)
        return first + drift + (last - first - travel) * _step(order, TIME / duration)

    def _circle(
        self,
        reference: Reference,
        jets: list[Vector],
        plan: Plan,
        paced: bool,
        used: dict[str, str],
    ) -> list[Expr]:
        """With no centre, it leaves the start in the direction of its motion."""
        arc = plan.arc and not reference.options
        here = complex(jets[0][0], jets[1][0])
        velocity = complex(*(jet[1] if len(jet) > 1 else 0 for jet in jets))
        speed = abs(velocity) if paced and abs(velocity) > STILL and not arc else 0.0
        period = plan.duration / (_ARC if arc else 1)
        if speed and (text := reference.options.get("radius")):
            period = math.tau * abs(self._quantities.number(text)) / speed or period
        elif speed:
            period /= min(plan.size, 1)  # At one speed, it is the wider circle that is gentler.
        period = self._option(reference, "period", period, used)
        radius = self._option(
            reference, "radius", speed * abs(period) / math.tau or plan.size, used
        )
        if abs(period) < 1e-9:
            raise refusal(reference.options.get("period", ""), "the period must not be zero")
        if radius <= 0:
            raise refusal(reference.options["radius"], "the radius must be positive")
        phase = 0.0
        if text := reference.options.get("centre"):
            text = text if isinstance(text, Text) else Text(text)
            pair = items(text.part(1, -1)) if text[0] + text[-1] in ("()", "[]") else []
            if len(pair) != 2:
                raise refusal(text, "the centre is a pair in brackets, such as (0, 1)")
            centre = complex(*map(self._quantities.number, pair))
        else:
            heading = float(np.angle(velocity)) if abs(velocity) > STILL else 0.0
            phase = heading - math.copysign(math.pi / 2, period) + arc * math.tau * _ARC_START
            centre = here - radius * complex(math.cos(phase), math.sin(phase))
        used["centre"] = f"({round(centre.real, 3) + 0:g}, {round(centre.imag, 3) + 0:g})"
        angle = 2 * math.pi / period * TIME + phase
        return [centre.real + radius * sympy.cos(angle), centre.imag + radius * sympy.sin(angle)]
