"""Vectors of residues modulo a prime, with one entry for each point."""

import sys
from collections.abc import Callable, Iterator
from operator import add, mul
from random import Random
from typing import Any

from flint import nmod_mat

from dfl_studio.geometry.budget import checkpoint

#: A sum of two products of residues fits in a signed integer of 64 bits.
PRIME = 2**31 - 1
#: Up to this length, all the arithmetic takes less time than importing NumPy.
_SHORT = 200
#: Columns that are eliminated at once. With more than 64, products would not be exact.
_BLOCK = 32
#: A NumPy array or a `_List`. Both add, multiply and reduce entry by entry.
Residues = Any


class _List:
    def __init__(self, entries: list[int]) -> None:
        self._entries = entries

    def __add__(self, other: "_List") -> "_List":
        return _List(list(map(add, self._entries, other._entries)))

    def __mul__(self, other: "_List | int") -> "_List":
        if isinstance(other, int):
            return _List([a * other for a in self._entries])
        return _List(list(map(mul, self._entries, other._entries)))

    def __mod__(self, modulus: int) -> "_List":
        return _List([a % modulus for a in self._entries])

    def __getitem__(self, part: slice) -> "_List":
        return _List(self._entries[part])

    def tolist(self) -> list[int]:
        return self._entries


def maker(length: int) -> Callable[[list[int]], Residues]:
    """What makes vectors of this length. Either kind gives the same results."""
    if length <= _SHORT and "numpy" not in sys.modules:
        return _List
    import numpy as np

    return lambda entries: np.array(entries, dtype=np.int64)


def drawn(random: Random, count: int) -> list[int]:
    return [random.getrandbits(30) + 1 for _ in range(count)]


def inverses(values: list[int]) -> list[int]:
    """Zero for zero. One inverse of their product serves for all."""
    before, product = [], 1
    for value in values:
        before.append(product)
        product = product * (value or 1) % PRIME
    found, inverse = [], pow(product, -1, PRIME)
    for value, earlier in zip(reversed(values), reversed(before), strict=True):
        found.append(inverse * earlier % PRIME if value else 0)
        inverse = inverse * (value or 1) % PRIME
    return found[::-1]


def echelon(columns: list[Residues]) -> tuple[list[int], Callable[[int], list[int]]]:
    """The pivots of the reduced row echelon form, and what gives its column of a given number.

    The rows must be those of random points, and no fewer than the columns.
    """
    checkpoint()
    if not isinstance(columns[0], _List) and len(columns) > 2 * _BLOCK:
        return _by_blocks(columns)
    reduced, rank = nmod_mat([column.tolist() for column in columns], PRIME).transpose().rref()
    pivots = _pivots(reduced, rank, len(columns))
    return pivots, lambda column: [int(reduced[row, column]) for row in range(rank)]


def _pivots(reduced: nmod_mat, rank: int, width: int) -> list[int]:
    pivots: list[int] = []
    for column in range(width):
        if len(pivots) < rank and reduced[len(pivots), column] != 0:
            pivots.append(column)
    return pivots


def _by_blocks(columns: list[Residues]) -> tuple[list[int], Callable[[int], list[int]]]:
    """Gauss–Jordan elimination by products of floats, which is several times quicker than flint's.

    The rows are random, so any square block of unused ones has the rank of its whole columns.
    """
    import numpy as np

    # Transposed, so that a block of columns is contiguous, and filled up with zeros.
    table = _centred(np.array(columns, dtype=float))
    table = np.pad(table, [(0, -length % _BLOCK) for length in table.shape])
    pivots: list[int] = []
    for start in range(0, len(columns), _BLOCK):
        checkpoint()
        rest, rows = table[start:], slice(len(pivots), len(pivots) + _BLOCK)
        block = np.hstack([rest[:_BLOCK, rows].T, np.eye(_BLOCK)]).astype(np.int64) % PRIME
        reduced = nmod_mat(block.tolist(), PRIME).rref()[0]
        found = _pivots(reduced, _BLOCK, _BLOCK)
        steps = [[int(reduced[i, _BLOCK + j]) for i in range(_BLOCK)] for j in range(_BLOCK)]
        mixed = _products(rest[:, rows], _centred(np.array(steps, dtype=float)))
        rest[:, rows] = _centred(np.vstack(list(mixed)))
        weights = rest[found]
        weights[:, rows] = 0
        products = _products(rest[:, rows][:, : len(found)], weights)
        for piece, product in zip(np.split(rest, len(rest) // _BLOCK), products, strict=True):
            piece -= product
            _centred(piece)
        pivots += [start + column for column in found]
    return pivots, lambda column: (table[column, : len(pivots)].astype(np.int64) % PRIME).tolist()


def _centred(values: Any) -> Any:
    """Integers below 2⁵³, reduced in place to about ±PRIME/2."""
    multiples = values * (1 / PRIME)
    multiples.round(out=multiples)
    multiples *= PRIME
    values -= multiples
    return values


def _products(a: Any, b: Any) -> Iterator[Any]:
    """What is congruent to ab, a block of rows at a time. It is exact, as a is split at 16 bits.

    BLAS shares a larger product among threads, which on a busy machine takes twenty times as long.
    """
    import numpy as np

    high = np.rint(a / 2**16)
    left, right = np.hstack([high, a - high * 2**16]), np.vstack([_centred(b * 2**16), b])
    count = b.shape[1] // _BLOCK
    tiles = right.reshape(len(right), count, _BLOCK).swapaxes(0, 1).copy()
    for piece in np.split(left, len(left) // _BLOCK):
        product = np.empty((_BLOCK, count, _BLOCK))
        np.matmul(piece, tiles, out=product.swapaxes(0, 1))
        yield product.reshape(_BLOCK, -1)
