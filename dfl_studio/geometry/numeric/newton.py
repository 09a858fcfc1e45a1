"""Zeros of several equations, which may be redundant, in as many unknowns or more."""

from collections.abc import Mapping, Sequence

from flint import arb, arb_mat

from dfl_studio.geometry.budget import checkpoint
from dfl_studio.geometry.numeric.balls import NotReal, evaluate, working
from dfl_studio.geometry.terms.term import Term, Terms, fold

Values = dict[Term, arb]


def evaluated(roots: Sequence[Term], values: Mapping[Term, arb]) -> list[arb] | None:
    checkpoint()
    known = dict(values)
    try:
        return [fold(root, known, evaluate) for root in roots]
    except NotReal:
        return None


def settle(
    terms: Terms,
    equations: Sequence[Term],
    unknowns: Sequence[Term],
    values: Values,
    trusted: int = 72,
    steps: int = 40,
) -> Values | None:
    """A zero near ``values``, as balls of radius 2^−trusted.

    By Levenberg and Marquardt, δ = −Jᵀ(JJᵀ + μ|f|² I)⁻¹ f, which takes the shortest steps.
    """
    count = len(equations)
    slopes = [terms.gradient(f).get(v, terms.zero) for f in equations for v in unknowns]

    def residual(at: Values) -> tuple[arb_mat, arb]:
        found = evaluated(equations, at)
        if found is None:
            return arb_mat(count, 1), arb.pos_inf()
        column = arb_mat(count, 1, found).mid()
        return column, sum((f * f for f in column.entries()), arb(0)).mid()

    with working(5 * trusted + 24):
        (column, size), damping = residual(values), arb(1) / 16
        for _ in range(steps):
            if size < arb(2) ** (-4 * trusted - 32):
                blur = arb(0, arb(2) ** -trusted)
                return values | {v: values[v] + blur for v in unknowns}
            if not size.is_finite() or (entries := evaluated(slopes, values)) is None:
                return None
            jacobian = arb_mat(count, len(unknowns), entries).mid()
            normal = jacobian * jacobian.transpose()
            for i in range(count):
                normal[i, i] += damping * size.min(arb(1))
            try:
                step = jacobian.transpose() * normal.mid().solve(column, algorithm="approx")
            except ZeroDivisionError:
                return None
            trial = values | {v: (values[v] - step[i, 0]).mid() for i, v in enumerate(unknowns)}
            after, smaller = residual(trial)
            if smaller < size:
                values, column, size, damping = trial, after, smaller, damping / 4
            else:
                damping *= 8
    return None
