"""The reduced row echelon form of vectors of balls, with the pivots in an order of preference."""

from collections.abc import Callable, Iterable
from typing import Any

from flint import arb

from dfl_studio.geometry.budget import checkpoint
from dfl_studio.geometry.numeric.linear import Vector, cleaned


def _minus(row: Vector, factor: arb, other: Vector) -> Vector:
    return cleaned(row | {key: row.get(key, 0) - factor * entry for key, entry in other.items()})


def reduced(vectors: Iterable[Vector], rank: Callable[[int], Any] = int) -> dict[int, Vector]:
    """The row of each pivot, which is its key of least ``rank``. Negative keys are only carried."""
    rows: dict[int, Vector] = {}
    for row in vectors:
        checkpoint()
        for pivot, other in rows.items():
            row = _minus(row, row[pivot], other) if pivot in row else row
        if free := [key for key in row if key >= 0]:
            pivot = min(free, key=rank)
            row = {key: entry / row[pivot] for key, entry in row.items()}
            rows = {p: _minus(r, r[pivot], row) if pivot in r else r for p, r in rows.items()}
            rows[pivot] = row
    return rows
