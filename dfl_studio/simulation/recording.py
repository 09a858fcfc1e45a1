"""From the samples of an integration to named signals."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from sympy import Symbol

from dfl_studio.language import format_expression
from dfl_studio.simulation.integration import Sample
from dfl_studio.simulation.loop import Loop
from dfl_studio.simulation.moments import Moments
from dfl_studio.simulation.numeric import Vector
from dfl_studio.simulation.quantities import Output
from dfl_studio.simulation.trajectory import Trajectory


def recorded(
    loop: Loop, moments: Moments, outputs: Sequence[Output], samples: Sequence[Sample]
) -> Trajectory:
    """The signals alone. How the run ended, and what there is to say of it, is left to add."""
    law = loop.law
    time, points, inputs, flags, wanted, givens = (
        np.array([getattr(sample, name) for sample in samples]).T
        for name in ("time", "point", "inputs", "flag", "wanted", "parameters")
    )

    def named(rows: Vector) -> dict[str, Vector]:
        return {str(o.name): o.scale * rows[loop.heads[o.index]] + o.shift for o in outputs}

    known = dict(zip(law.givens, givens, strict=True))
    return Trajectory(
        signals={str(d): known[d] for d in law.system.signals},
        formulas={str(d): format_expression(f) for d, f in moments.formulas.items()},
        drift=float(max(sample.drift for sample in samples)),
        time=time,
        outputs=named(flags),
        references=named(wanted),
        states=dict(zip(map(str, law.x), points, strict=False)),
        compensator_states=dict(zip(map(str, law.z), points[len(law.x) :], strict=False)),
        inputs=dict(zip(map(str, law.system.inputs), inputs, strict=True)),
        duration=float(time[-1]),
        parameters={str(p): value for p, value in moments.parameters.items()},
        options={},
    )


def overruled(run: Trajectory, given: Mapping[Symbol, float]) -> Iterator[str]:
    """A remark for each input that does not start as it was told to."""
    for u, values in run.inputs.items():
        if Symbol(u) in given and not np.isclose(values[0], given[Symbol(u)], 1e-3, 1e-3):
            yield f"The feedback law sets {u}, which starts at {values[0]:.4g}."
