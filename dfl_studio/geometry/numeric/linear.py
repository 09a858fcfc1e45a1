"""Linear algebra on sparse vectors of balls."""

from collections.abc import Hashable, Iterable, Mapping
from random import Random
from typing import Any

from flint import arb

from dfl_studio.geometry.numeric.balls import nonzero

Vector = dict[Any, arb]


def draw(random: Random) -> arb:
    """An exact random number of either sign, away from zero."""
    value = 2 * random.random() - 1
    return arb(value + 0.4 if value > 0 else value - 0.4)


def dot(a: Mapping[Any, arb], b: Mapping[Any, arb]) -> arb:
    return sum((entry * b[key] for key, entry in a.items() if key in b), arb(0))


def cleaned(vector: Mapping[Any, arb]) -> Vector:
    return {key: entry for key, entry in vector.items() if nonzero(entry)}


class Echelon:
    """A basis in echelon form. Its first k rows span the first k independent vectors added."""

    def __init__(self, vectors: Iterable[Mapping[Any, arb]] = ()) -> None:
        #: Each row's pivot, and its other entries once the pivot's is scaled to 1.
        self._rows: list[tuple[Hashable, Vector]] = []
        for vector in vectors:
            self.add(vector)

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def pivots(self) -> list[Any]:
        return [pivot for pivot, _ in self._rows]

    def _reduce(self, vector: Mapping[Any, arb]) -> tuple[Vector, int]:
        rest = dict(vector)
        used = 0
        for count, (pivot, row) in enumerate(self._rows, 1):
            factor = rest.pop(pivot, None)
            if factor is not None and nonzero(factor):
                used = count
                for key, entry in row.items():
                    rest[key] = rest[key] - factor * entry if key in rest else -factor * entry
        return cleaned(rest), used

    def add(self, vector: Mapping[Any, arb]) -> bool:
        """Add a vector if it is independent, and say whether it was."""
        rest, _ = self._reduce(vector)
        if rest:
            pivot = max(rest, key=lambda key: abs(rest[key].mid()))
            scale = 1 / rest.pop(pivot)
            self._rows.append((pivot, {key: entry * scale for key, entry in rest.items()}))
            return True
        return False

    def rows_needed(self, vector: Mapping[Any, arb]) -> int | None:
        """How many leading rows it takes to span a vector. None if all of them do not."""
        rest, used = self._reduce(vector)
        return None if rest else used

    def spans(self, vector: Mapping[Any, arb]) -> bool:
        return self.rows_needed(vector) is not None

    def generic_vector(self, rows: int, random: Random) -> Vector:
        """A random vector in the span of the leading rows."""
        total: Vector = {}
        for pivot, row in self._rows[:rows]:
            weight = draw(random)
            for key, entry in ((pivot, 1), *row.items()):
                total[key] = total.get(key, 0) + weight * entry
        return total

    def generic_covector(self, rows: int, keys: Iterable[Hashable], random: Random) -> Vector:
        """A random covector over ``keys`` that annihilates the leading rows."""
        covector = {key: draw(random) for key in keys}
        for pivot, row in reversed(self._rows[:rows]):
            covector[pivot] = -dot(row, covector)
        return cleaned(covector)


def rank(rows: Iterable[Iterable[arb]]) -> int:
    return len(Echelon(dict(enumerate(row)) for row in rows))


def parallel(a: Mapping[Any, arb], b: Mapping[Any, arb]) -> bool:
    """Whether two cleaned, non-zero vectors span one line."""
    if a.keys() != b.keys():
        return False
    first = next(iter(a))
    return not any(nonzero(a[key] * b[first] - b[key] * a[first]) for key in a)
