"""Sentences for a run that should not be taken for a normal one."""

from collections.abc import Iterator, Sequence

import numpy as np

from dfl_studio.simulation.integration import Sample
from dfl_studio.simulation.loop import Loop
from dfl_studio.simulation.numeric import Vector

#: An input has run away at this many times its first value, or what stands in for a first zero.
_GROWTH = 1000
#: Below this, an input may be nothing but the solver's error.
_NOISE = 1e-6
_DRIFT = 1e-6


def singular_start(loop: Loop, parameters: Vector, natural: Vector, start: Vector, how: str) -> str:
    """The controller is singular at ``natural``, so the run begins at ``start`` instead."""
    law, shares = loop.law, loop.shares(natural, start, parameters)
    name = law.describe(loop.watched[int(shares.argmin())]) if shares.size else ""
    cause = f", as {name} vanishes" if 0 < len(name) < 150 and shares.min() < 0.05 else ""
    held = zip(law.z, start[len(law.x) :], strict=False)
    values = ", ".join(f"{law.describe(z)} = {value:.4g}" for z, value in held)
    instead = f"with {values}" if values else "away from there"
    return f"The start is singular {how}{cause}. The run starts {instead} instead."


def alarms(loop: Loop, gains: Vector, rate: float, samples: Sequence[Sample]) -> Iterator[str]:
    """``rate`` is the size of the fastest pole."""
    inputs = np.array([sample.inputs for sample in samples]).T
    peaks = np.abs(inputs).argmax(axis=1)
    for at in sorted({*range(0, len(samples), 10), *peaks}):
        if loop.is_near_singular(samples[at].point, gains, rate, samples[at].parameters):
            where = f"At t = {samples[at].time:.4g} the run" if at else "The start"
            yield (
                f"{where} is so near a singularity that the command is out of all proportion. "
                "An exported controller raises an error there."
            )
            break
    if (worst := max(samples, key=lambda sample: sample.drift)).drift > _DRIFT:
        yield (
            f"The solver drifted off the constraint set, by {worst.drift:.2g} of the state's size "
            f"at t = {worst.time:.4g}. The states shown are the nearest on the set."
        )
    for u, values, at in zip(loop.law.system.inputs, inputs, peaks, strict=True):
        early = np.abs(values[: len(values) // 10 + 1]).max()
        usual = abs(values[0]) if abs(values[0]) > early / 100 else early
        # A pulse that the reference asks for passes, and brings no singularity nearer.
        unchecked = at >= 0.95 * (len(values) - 1)
        cornered = (np.abs(samples[at].factors) < 0.1 * np.abs(samples[0].factors)).any()
        if abs(values[at]) > max(_GROWTH * usual, _NOISE) and (unchecked or cornered):
            yield (
                f"The input {u} runs away: from {values[0]:.4g} it reaches {values[at]:.4g} "
                f"at t = {samples[at].time:.4g}."
            )
