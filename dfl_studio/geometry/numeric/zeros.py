"""Points at which one function vanishes, and that are otherwise generic."""

from collections.abc import Iterator, Mapping
from random import Random

from flint import arb, arb_series

from dfl_studio.geometry.budget import checkpoint
from dfl_studio.geometry.numeric.balls import NotReal, Value, evaluate, working
from dfl_studio.geometry.numeric.jets import Jets
from dfl_studio.geometry.numeric.linear import draw
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.geometry.numeric.place import Place, precision_of
from dfl_studio.geometry.terms.term import Term, fold, leaves, walk

#: Starts, from the sample point. They are spread so as to meet each zero of a sine or cosine.
_OFFSETS = (0, -2.1, 2.1)
_MOST_LEAVES, _MOST_STEPS = 3, 24


def zeros(model: Model, term: Term, order: int, most: int | None = None) -> Iterator[Place]:
    """A few, each the sample point with one coordinate moved. There may be zeros that it misses.

    The term belongs to an extension of at most this order. ``most`` limits its size, as in `Jets`.
    """
    function = Jets(model.chart, held=False, most=most).expanded(term)
    values = {leaf: arb(value) for leaf, value in model.kernel.point.values.items()}
    # Moving one of the constraints' leaves would leave the set.
    bound = leaves(model.chart.constraints)
    if model.manifold:
        with working(precision_of(model)):
            values = model.manifold.enclosed(values)
    random = Random(f"{model.seed} zeros")
    for derivative in model.chart.inputs:
        for _ in range(order):
            derivative = model.terms.node("rate", data=derivative)
            values[derivative] = draw(random)
    unknowns = leaves([function])
    values |= {leaf: draw(random) for leaf in unknowns if leaf not in values}
    # The highest derivatives are the newest terms, and tend to enter linearly.
    unknowns = [leaf for leaf in unknowns if leaf not in bound]
    for leaf in sorted(unknowns, key=lambda t: (not t.varies, -t.index))[:_MOST_LEAVES]:
        found: list[arb] = []
        for offset in _OFFSETS:
            root = _root(function, values, leaf, offset, precision_of(model))
            if root is not None and not any(map(root.overlaps, found)):
                found.append(root)
                yield Place(model, values | {leaf: root})


def _root(
    function: Term, values: Mapping[Term, arb], leaf: Term, offset: float, precision: int
) -> arb | None:
    """By Newton's method on f/f′, which converges quadratically whatever the multiplicity."""

    known: dict[Term, Value] = dict(values)
    moving = {leaf: None}
    for term in walk([function]):
        if any(argument in moving for argument in term.args):
            moving[term] = None
    steps = list(moving)[1:]

    def at(value: Value) -> Value:
        """Only what depends on the leaf is worked out again."""
        known[leaf] = value
        for term in steps:
            known[term] = evaluate(term, [fold(a, known, evaluate) for a in term.args])
        return known[function]

    with working(precision, 3):
        x, radius = (values[leaf] + offset).mid(), arb(2) ** -(precision // 4)
        try:
            for _ in range(_MOST_STEPS):
                checkpoint()
                series = at(arb_series([x, 1], prec=3))
                f, slope, bend = series[0], series[1], 2 * series[2]
                step = arb(0) if 0 in f else f * slope / (slope * slope - f * bend)
                if not abs(step) < 1e30:
                    return None
                x = (x - step).mid()
                if abs(step) < radius:
                    root = x + arb(0, 4 * radius)
                    return root if 0 in at(root) else None
        except NotReal:
            return None
    return None
