"""The closed loop in numbers. A point holds the plant's states, the compensator's, and then v."""

from collections.abc import Sequence

import numpy as np

from dfl_studio.simulation.law import Law
from dfl_studio.simulation.numeric import Undefined, Vector, compiled


class Loop:
    """Each formula takes a point and the parameters' values."""

    def __init__(self, law: Law) -> None:
        self.law = law
        system = law.system
        symbols = (*law.variables, *system.parameters)
        self.size = len(law.x) + len(law.z)
        #: The singularities that depend on more than the parameters.
        self.watched = [f for f in law.singularities if f.free_symbols - set(system.parameters)]
        self.factors = compiled(symbols, self.watched)
        self.equations = compiled(symbols, law.equations)
        #: The plant's inputs, then the rates of the compensator's states.
        self.compensator = compiled(symbols, (*law.inputs, *law.rates))
        self._linearized = compiled(symbols, (*law.equations, *(s for r in law.slopes for s in r)))
        self._plant = compiled((*law.x, *system.inputs, *system.parameters), system.dynamics)
        #: Where each output stands in the flag, and which derivative each entry of the flag is.
        self.orders = np.array([j for k in law.indices for j in range(k + 1)], dtype=int)
        self.heads = np.flatnonzero(self.orders == 0)

    def gains(self, poles: Sequence[Sequence[complex]]) -> Vector:
        """The matrix that takes the errors in the equations to what must be zero."""
        from scipy.linalg import block_diag

        rows = [np.atleast_1d(np.poly(chain)).real[::-1] for chain in poles]
        return block_diag(*rows, np.eye(len(self.law.constraints)))

    def linearized(self, point: Vector, parameters: Vector) -> tuple[Vector, Vector]:
        """The equations' values, and their Jacobian in v."""
        values, count = self._linearized(point, parameters), len(self.law.equations)
        return values[:count], values[count:].reshape(count, len(self.law.v))

    def solve(
        self, state: Vector, guess: Vector, wanted: Vector, gains: Vector, parameters: Vector
    ) -> Vector:
        """The point at which the feedback law holds, for the reference's flag ``wanted``."""
        target = np.concatenate([wanted, np.zeros(len(self.law.constraints))])
        point = np.concatenate([state, np.zeros_like(guess) if self.law.affine else guess])
        for _ in range(40):
            values, slopes = self.linearized(point, parameters)
            try:
                step = np.linalg.solve(gains @ slopes, gains @ (values - target))
            except np.linalg.LinAlgError:
                break
            size = np.abs(step).max() / (1 + np.abs(point[self.size :]).max())
            # Short steps keep Newton's method on the branch of the guess.
            point[self.size :] -= step if self.law.affine or size < 0.5 else step * 0.5 / size
            if self.law.affine or size < 1e-10:
                return point
        raise Undefined

    def rates(self, point: Vector, parameters: Vector) -> Vector:
        """Of the original plant, under the inputs that the compensator gives it."""
        outputs, count = self.compensator(point, parameters), len(self.law.inputs)
        plant = self._plant(point[: len(self.law.x)], outputs[:count], parameters)
        return np.concatenate([plant, outputs[count:]])
