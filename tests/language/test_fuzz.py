"""Damaged texts are read or refused with a place; nothing else may happen.

For a longer run: python tests/language/test_fuzz.py FIRST_SEED COUNT
"""

import re
import sys
import traceback
from pathlib import Path
from random import Random

import pytest

from dfl_studio.errors import InputError
from dfl_studio.language import format_system, parse, parse_expression

HERE = Path(__file__).parent
CORPUS = [
    text
    for path in sorted(HERE.glob("cases/*.txt"))
    for text in re.split(r"(?m)^(?:=>|!!|\?\?) .*\n", path.read_text(encoding="utf-8"))
    if text
]
PIECES = re.compile(r"\\[A-Za-z]+|\w+|\s|.")
VOCABULARY = sorted({piece for text in CORPUS for piece in PIECES.findall(text)})
VOCABULARY += [*"()[]{}^_'=,;.|\n\\/*+-0" * 12, "\x00", "\ud800", "٣", "\u0307", "1e300", "()"]


def damaged(seed):
    random = Random(seed)
    pieces = PIECES.findall(random.choice(CORPUS))
    for _ in range(random.choice([1, 1, 2, 3, 6])):
        at = random.randrange(len(pieces) + 1)
        other = PIECES.findall(random.choice(CORPUS))
        start = random.randrange(len(other))
        new = random.choice([[], [random.choice(VOCABULARY)], other[start : start + 6]])
        pieces[at : at + random.choice([0, 1, 1, 4])] = new
    return "".join(pieces)


def check(text):
    try:
        parse_expression(text.rpartition("=")[2], ["x", "u", "x1", "theta"])
    except InputError as error:
        assert error.line and error.column
    try:
        system = parse(text)
    except InputError as error:
        assert 1 <= error.line <= text.count("\n") + 1 and error.column >= 1
    else:
        assert parse(format_system(system)) == system


@pytest.mark.parametrize("batch", range(4))
def test_damaged_texts(batch):
    for seed in range(300 * batch, 300 * (batch + 1)):
        check(damaged(seed))


#: Found by longer runs: texts whose printed system must read back, if they are read at all.
FINDINGS = [
    "let a = x^2\nxy' = u",
    "function dxdt = f(|, u)\ndxdt(1) = u",
    "function dxdt = f(_x, u)\ndxdt(1) = u",
]


@pytest.mark.parametrize("text", FINDINGS)
def test_findings(text):
    check(text)


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    failures = {}
    for seed in range(first, first + count):
        try:
            check(damaged(seed))
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{Path(frame.filename).name}:{frame.lineno} {str(error)[:60]!r}"
            failures[place] = min(failures.get(place, damaged(seed)), damaged(seed), key=len)
    for place, text in failures.items():
        print(place, repr(text))
    print(f"{count} texts, {len(failures)} kinds of failure")
