"""One step of the optimizer: least squares under linear equations and inequalities."""

import numpy as np

from dfl_studio.planning.batch import Array

#: The weight of the equations. They give way only where they contradict each other.
_FIRM = 1e14


def solve_quadratic(
    hessian: Array,
    gradient: Array,
    equations: tuple[Array, Array],
    inequalities: tuple[Array, Array],
    give: Array,
) -> Array:
    """Minimize dᵀHd/2 + gᵀd + |e|²/2 with Ad = b and Cd + give·e ≥ h.

    The slacks e keep it solvable. In coordinates in which the cost is a plain distance, it is
    Lawson and Hanson's least-distance problem, whose dual is nonnegative least squares.
    """
    from scipy.linalg import cholesky, solve_triangular, svd
    from scipy.optimize import nnls

    (a, b), (c, h), size = equations, inequalities, len(gradient)
    units = 1 / np.sqrt(np.diag(hessian))
    root = cholesky(hessian * units * units[:, None] + 1e-13 * np.eye(size))
    white = units[:, None] * solve_triangular(root, np.eye(size))
    step = -white @ (white.T @ gradient)
    if len(b):
        left, values, right = svd(a @ white)
        count = len(values)
        pull = _FIRM * values / (1 + _FIRM * values**2) * (left.T @ (b - a @ step))[:count]
        white = white @ right.T
        step += white[:, :count] @ pull
        white[:, :count] /= np.sqrt(1 + _FIRM * values**2)
    lack = h - c @ step
    if not (lack > 0).any():
        return step
    rows = np.c_[c @ white, give]
    norms = np.linalg.norm(rows, axis=1)
    rows, lack = rows / norms[:, None], lack / norms
    unit = lack.max()
    dual, target = np.r_[rows.T, [lack / unit]], np.r_[np.zeros(rows.shape[1]), 1]
    residual = dual @ nnls(dual, target, maxiter=50 * len(lack))[0] - target
    return step - white @ residual[:size] * unit / min(residual[-1], -1e-300)
