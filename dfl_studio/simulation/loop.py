"""The closed loop in numbers. A point holds the plant's states, the compensator's, and then v."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from dfl_studio.simulation.constraint_set import ConstraintSet
from dfl_studio.simulation.law import Law
from dfl_studio.simulation.numeric import Check, Undefined, Vector, compiled
from dfl_studio.simulation.portable import divides_by_little, is_overdriven, match_reference


class Loop:
    """Each formula takes a point and ``parameters``: the values of `Law.givens` at that moment."""

    def __init__(self, law: Law, check: Check = lambda: None) -> None:
        self.law = law
        system = law.system
        of_point = partial(compiled, (*law.variables, *law.givens), check=check)
        self.size = len(law.x) + len(law.z)
        self.set = ConstraintSet(law, check)
        self.equations = of_point(law.equations)
        #: The singularities that depend on more than the parameters.
        self.watched = [f for f in law.singularities if f.free_symbols - set(system.parameters)]
        self.factors = of_point(self.watched)
        #: The plant's inputs, then the rates of the compensator's states.
        self.compensator = of_point((*law.inputs, *law.rates))
        self._slopes = of_point(s for entry in law.equations for s in law.gradient(entry))
        self._plant = compiled((*law.x, *system.inputs, *law.givens), system.dynamics, check)
        self._chart = of_point(law.chart)
        self._chart_slopes = of_point(s for entry in law.chart for s in law.chart_gradient(entry))
        self._divisors = of_point(law.divisors)
        self._divisor_sizes = of_point(law.divisor_sizes({}))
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
        values = self.equations(point, parameters)
        return values, self._slopes(point, parameters).reshape(len(values), len(self.law.v))

    def determining(self, point: Vector, parameters: Vector) -> tuple[Vector, Vector]:
        """The equations and the states' constraints, with their Jacobian in the whole point."""

        def values(at: Vector) -> Vector:
            on_states = self.set.values(at[: len(self.law.x)], parameters)
            return np.concatenate([self.equations(at, parameters), on_states])

        steps = 1e-6 * (1 + np.abs(point))
        gaps = [values(point + step) - values(point - step) for step in np.diag(steps)]
        return values(point), np.array(gaps).T / (2 * steps)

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

    def chart(self, parameters: Vector, point: Vector) -> tuple[Vector, Vector]:
        values = self._chart(point, parameters)
        return values, self._chart_slopes(point, parameters).reshape(len(values), len(point))

    def matched(
        self, point: Vector, free: Sequence[int], wanted: Vector, parameters: Vector
    ) -> Vector:
        """With the ``free`` entries set for the reference's flag ``wanted``."""
        rows = [row[:-1].tolist() for row in np.split(wanted, self.heads[1:])]
        return match_reference(point, free, rows, partial(self.chart, parameters))

    def shares(self, point: Vector, usual: Vector, parameters: Vector) -> Vector:
        """The size of each singular expression, as a share of that at the point ``usual``."""
        with np.errstate(all="ignore"):
            return np.abs(self.factors(point, parameters) / self.factors(usual, parameters))

    def is_near_singular(
        self, point: Vector, gains: Vector, rate: float, parameters: Vector
    ) -> bool:
        """The exported controllers' test. ``rate`` is the size of the fastest pole."""

        def law(at: Vector) -> tuple[Vector, Vector]:
            values, slopes = self.linearized(at, parameters)
            highest = values[self.heads + self.law.indices]
            return np.concatenate([highest, self._divisors(at, parameters)]), gains @ slopes

        sizes = self._divisor_sizes(point, parameters)
        with np.errstate(all="ignore"):
            return divides_by_little(self._divisors(point, parameters), sizes) or (
                bool(self.watched)
                and is_overdriven(
                    point, self.law.indices, rate, partial(self.chart, parameters), law
                )
            )

    def rates(self, point: Vector, parameters: Vector) -> Vector:
        """Of the original plant, under the inputs that the compensator gives it."""
        outputs, count = self.compensator(point, parameters), len(self.law.inputs)
        plant = self._plant(point[: len(self.law.x)], outputs[:count], parameters)
        return np.concatenate([plant, outputs[count:]])
