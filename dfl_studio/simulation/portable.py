"""What the simulation and the exported Python both run, so that the two cannot differ.

It is kept as text because a packaged application has no source to copy from, and its twins for
MATLAB are in `export/code/matlab_text.py`. A point holds the plant's states, the compensator's, and
then v. A chart gives at a point the values of `Law.chart`, and their Jacobian.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from dfl_studio.simulation.numeric import Vector

MARGIN = 1e-3
#: A singular expression has vanished in a match if it fell to this share of its first value.
VANISHED = 1e-6

DIVIDES_BY_LITTLE = '''\
def divides_by_little(values, sizes):
    """Whether a denominator of the precompensator is a sliver of the terms that make it up."""
    return not (np.abs(values) > MARGIN / 10 * sizes).all()'''

IS_OVERDRIVEN = '''\
def is_overdriven(point, indices, rate, chart, law):
    """Whether the command at this point is huge because a singularity is near.

    Held for the time 1 / rate, it would move the state. It is huge if, to first order, that changes
    the decoupling matrix or a denominator by 1 / MARGIN times itself, which no unit affects.
    `law` gives the highest derivatives and then the denominators, and the decoupling matrix.
    """
    if not (rate and MARGIN):
        return False
    count, small = len(indices), 1e-7
    try:
        values, matrix = law(point)
        jacobian = chart(point)[1]
        motion, at = np.zeros(len(jacobian)), 0
        for highest, index in zip(values, indices, strict=False):
            at += index
            motion[at - index : at] = highest * np.cumprod(1 / rate / np.arange(1, index + 1))[::-1]
        moved = np.delete(np.arange(len(point)), len(point) - len(matrix) + np.arange(count))
        probe, jacobian = point.copy(), jacobian[:, moved]
        if len(jacobian) > len(moved):  # Constraints on the states may repeat each other.
            basis, jacobian = np.linalg.qr(jacobian)
            motion = basis.T @ motion
        probe[moved] += small * np.linalg.solve(jacobian, motion)
        later, turned = law(probe)
        ratios = np.linalg.eigvals(np.linalg.solve(matrix, turned))
        change = np.abs(np.concatenate([ratios, later[count:] / values[count:]]) - 1).max()
    except np.linalg.LinAlgError:
        return True
    except ArithmeticError:  # At a kink there is no first order to go by.
        return False
    return bool(change > small / MARGIN)'''

MATCH_REFERENCE = '''\
def match_reference(point, free, wanted, chart):
    """The point, with the `free` entries moved until its flat outputs' derivatives fit `wanted`.

    By Gauss-Newton steps. Each derivative counts half as much as the one before.
    """
    values, jacobian = chart(point)
    target, weights = np.zeros(len(values)), np.full(len(values), 1e6)  # Constraints must hold.
    count = sum(map(len, wanted))
    target[:count] = [value for row in wanted for value in row]
    weights[:count] = [0.5**order for row in wanted for order in range(len(row))]
    for _ in range(60 if len(free) else 0):
        gaps, columns = weights * (target - values), weights[:, None] * jacobian[:, free]
        lengths = np.linalg.norm(columns, axis=0)
        lengths[lengths == 0] = 1
        step = np.linalg.lstsq(columns / lengths, gaps, rcond=None)[0] / lengths
        for share in 0.5 ** np.arange(20):
            trial = point.copy()
            trial[free] += share * step
            try:
                found = chart(trial)
            except ArithmeticError:
                continue
            # Only the entries that move are summed, or a large error elsewhere would hide them.
            shift = weights * (found[0] - values)
            if shift @ (2 * gaps - shift) > 0:
                point, (values, jacobian) = trial, found
                break
        else:
            break
    return point'''

_names: dict[str, Any] = {"np": np, "MARGIN": MARGIN}
exec("\n".join([DIVIDES_BY_LITTLE, IS_OVERDRIVEN, MATCH_REFERENCE]), _names)
divides_by_little: Callable[..., bool] = _names["divides_by_little"]
is_overdriven: Callable[..., bool] = _names["is_overdriven"]
match_reference: Callable[..., Vector] = _names["match_reference"]
