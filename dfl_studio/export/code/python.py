"""The tracking controller as a Python module that needs only NumPy."""

from dfl_studio.export.code.listing import numbers
from dfl_studio.export.code.numpy_text import Module, joined
from dfl_studio.simulation.law import Law
from dfl_studio.synthesis.result import Result

_HEAD = '''\
"""A tracking controller by dynamic feedback linearization, written by DFL Studio.

    u, dz, v = controller(x, z, reference)

Apply u to the plant, whose state is x, and integrate the precompensator's state z at the rate dz.
Start z where nothing in `singularities` vanishes, for example at REGULAR_COMPENSATOR_STATE.
"""

import numpy as np
'''

_CONTROLLER = '''\
def controller(state, compensator_state, reference, poles=None, params=None, guess=None):
    """The plant's inputs, the rates of the precompensator's states, and its inputs.

    reference[i] holds the wanted value of flat output i and its first INDICES[i] derivatives.
    poles is one number, or for each output a list of INDICES[i] poles. It defaults to POLES.
    {guess}
    Raises ArithmeticError at a singularity.
    """
    if not set(params or ()) <= set(PARAMETERS):
        raise ValueError(f"the parameters are {{list(PARAMETERS)}}, not {{list(params)}}")
    poles = POLES if poles is None else poles
    if np.isscalar(poles):
        poles = [[poles] * index for index in INDICES]
    if len(reference) != len(INDICES) or len(poles) != len(INDICES):
        raise ValueError(f"a reference and poles are needed for {{len(INDICES)}} flat outputs")

    # The law is gains @ (values - target) = 0: each error obeys the equation that has its poles.
    gains, target, at = np.zeros(({unknowns}, {equations})), np.zeros({equations}), 0
    for i, index in enumerate(INDICES):
        wanted, polynomial = _floats(reference[i]), np.atleast_1d(np.poly(np.ravel(poles[i])))
        if len(wanted) <= index or len(polynomial) != index + 1 or np.iscomplexobj(polynomial):
            raise ValueError(
                f"reference[{{i}}] needs {{index + 1}} numbers, and poles[{{i}}] {{index}}, "
                "with complex poles in conjugate pairs"
            )
        gains[i, at : at + index + 1] = polynomial[::-1]
        target[at : at + index + 1] = wanted[: index + 1]
        at += index + 1
{constraints}
    try:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
{solve}
            u, dz = compensator(state, compensator_state, v, params)
    except (FloatingPointError, np.linalg.LinAlgError):
        raise ArithmeticError("the controller is singular at this state") from None
    if not np.isfinite([*u, *dz]).all():
        raise ArithmeticError("the controller is not defined at this state")
    return u, dz, v'''

_LINEAR = """\
            v = np.zeros(len(gains))
            values, slopes = flat_derivatives(state, compensator_state, v, params)
            v = np.linalg.solve(gains @ slopes, gains @ (target - values))"""

_NEWTON = """\
            v = _floats(REGULAR_COMPENSATOR_INPUTS if guess is None else guess)
            for _ in range(40):
                values, slopes = flat_derivatives(state, compensator_state, v, params)
                step = np.linalg.solve(gains @ slopes, gains @ (target - values))
                size = np.abs(step).max() / (1 + np.abs(v).max())
                v = v + step * 0.5 / max(size, 0.5)  # Short steps stay on the branch of the guess.
                if size < 1e-10:
                    break
            else:
                raise ArithmeticError("no inputs near the guess satisfy the feedback law")"""

GUESS_NOTES = {
    True: "guess is not needed, as the law is linear in the precompensator's inputs.",
    False: "guess starts Newton's method for the precompensator's inputs: pass the last ones.",
}


def to_python(result: Result, settings: str | None = None) -> str:
    """The text of the module. ``simulate:`` lines in ``settings`` give parameters and poles."""
    law = Law(result)
    module = Module(law, settings)
    poles = f"POLES = [{', '.join(map(numbers, module.poles))}]"
    derivatives = module.function(
        "flat_derivatives",
        "The flat outputs and their derivatives, and the Jacobian in the compensator's inputs.",
        module.arguments,
        law.equations,
        law.slopes,
        notes=module.flag_notes(),
    )
    constraints = f"    gains[len(INDICES) :, at:] = np.eye({len(law.constraints)})\n"
    controller = _CONTROLLER.format(
        guess=GUESS_NOTES[law.affine],
        unknowns=len(law.v),
        equations=len(law.equations),
        constraints=constraints if law.constraints else "",
        solve=_LINEAR if law.affine else _NEWTON,
    )
    head = "\n".join([_HEAD, module.constants(), poles])
    return joined(head, [controller, derivatives, *module.common()])
