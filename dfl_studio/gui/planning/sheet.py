"""The ``plan:`` lines as a table of texts, and the edits that change one of its cells. No Qt.

A row is ``from``, ``to``, a waypoint's time as it is written, or one side of the limits. An edit
rewrites only the line that it is about, and keeps its comment.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

from dfl_studio.errors import InputError
from dfl_studio.planning.lines import Bound, Line, read_lines
from dfl_studio.simulation.functions import spelled
from dfl_studio.simulation.settings import items
from dfl_studio.system import System

#: The rows of the limits, and the column of the times. No formula can be mistaken for these.
LOW, HIGH, TIME = ">=", "<=", ":"
_ORDER = ("from", "at", "to", "limit", "duration")


def one_formula(text: str) -> str:
    """A comma outside brackets, or a bracket left open, would run into the line's next value."""
    text = " ".join(text.split())
    if text and (items(f"{text},0") != [text, "0"] or set(text) & set("#=:<>≤≥⩽⩾")):
        raise InputError(f"'{text}' is not one formula. Check its commas and brackets")
    return text


def _row(line: Line) -> str:
    return line.time if line.kind == "at" else line.kind


def _written(bound: Bound) -> str:
    if bound.low and not bound.high:
        return f"{bound.formula} >= {bound.low}"
    return " <= ".join(filter(None, (bound.low, bound.formula, bound.high)))


def _payload(row: str, values: Mapping[str, str]) -> str:
    listed = ", ".join(f"{name} = {value}" for name, value in values.items() if value)
    return listed and (f"{row} {listed}" if row in ("from", "to") else f"at {row}: {listed}")


class Sheet:
    """Each edit returns the new text of the file. Bad lines raise `InputError`."""

    def __init__(self, text: str, system: System) -> None:
        self._text, self._system = text, system
        self._lines = read_lines(text)
        self._variables = [str(symbol) for symbol in (*system.states, *system.inputs)]
        self.waypoints = list(dict.fromkeys(map(_row, self._of("at"))))
        #: By row and column: the text, and the number of its line.
        self.cells: dict[tuple[str, str], tuple[str, int | None]] = {}
        for line in self._lines:
            found = [(_row(line), name, value) for name, value in line.values]
            found.append(("to" if line.kind == "duration" else _row(line), TIME, line.time))
            for bound in map(self._facing, line.bounds):
                found += [(LOW, bound.formula, bound.low), (HIGH, bound.formula, bound.high)]
            for row, name, value in (entry for entry in found if entry[2]):
                self.cells.setdefault((row, self.column(name)), (str(value), line.text.line))
        #: The times, the states, the inputs, and then the formulas that the lines speak of.
        self.columns = list(
            dict.fromkeys([TIME, *self._variables, *(name for _, name in self.cells)])
        )

    def column(self, name: str) -> str:
        """So that θ fills the column of theta."""
        return spelled(name, self._system) if re.fullmatch(r"[\w\\{}]+", name) else str(name)

    def _of(self, kind: str) -> list[Line]:
        return [line for line in self._lines if line.kind == kind]

    def _facing(self, bound: Bound) -> Bound:
        """With what varies in the middle, which in ``0 <= v`` was read as a side."""
        if bound.low and bound.high:
            return bound
        varying = {*self._variables, *map(str, self._system.definitions)}
        if varying & {self.column(word) for word in re.findall(r"[^\W\d]\w*", bound.formula)}:
            return bound
        if bound.low:
            return Bound("", bound.low, bound.formula)
        return Bound(bound.formula, bound.high, "")

    def with_values(self, row: str, values: Mapping[str, str]) -> str:
        """An empty value leaves its variable free."""
        lines = [line for line in self._lines if line.values and _row(line) == row]
        if not lines:
            return self._edited({}, row if row in _ORDER else "at", _payload(row, values))
        left, changes = dict(values), {}
        for line in lines:
            new = {name: left.pop(self.column(name), value) for name, value in line.values}
            new |= left if line is lines[-1] else {}
            if new != dict(line.values):
                changes[line.text.line] = _payload(row, new)
        return self._edited(changes)

    def with_limit(self, side: str, name: str, value: str) -> str:
        """It changes the limit that has this side, or else adds the side to one of the name."""
        own = [
            (line, index, bound)
            for line in self._of("limit")
            for index, bound in enumerate(map(self._facing, line.bounds))
            if self.column(bound.formula) == name
        ]
        word = "low" if side == LOW else "high"
        if not own:
            new = replace(Bound("", name, ""), **{word: value})
            return self._edited({}, "limit", value and f"limit {_written(new)}")
        line, index, bound = max(own, key=lambda entry: bool(getattr(entry[2], word)))
        bounds = [*map(self._facing, line.bounds)]
        bounds[index] = replace(bound, **{word: value})
        listed = ", ".join(_written(each) for each in bounds if each.low or each.high)
        return self._edited({line.text.line: listed and f"limit {listed}"})

    def with_time(self, row: str, time: str) -> str:
        """That of ``to`` is the duration. A waypoint with no time is removed."""
        if row != "to":
            own = (line for line in self._of("at") if line.time == row)
            return self._edited({o.text.line: time and _payload(time, dict(o.values)) for o in own})
        payload, old = time and f"duration {time}", self._of("duration")
        return self._edited(
            {old[0].text.line: payload} if old else {}, "duration", payload * (not old)
        )

    def _edited(self, changes: Mapping[int | None, str], kind: str = "", added: str = "") -> str:
        """``changes`` holds payloads by line number. An empty one removes its line."""
        rows: list[list[str]] = [[row] for row in self._text.split("\n")]
        for line in self._lines:
            if (new := changes.get(line.text.line)) is not None:
                (old,), start = (row := rows[(line.text.line or 1) - 1]), line.text.column - 1
                before, after = old[:start], old[start + len(line.text) :]
                rest = (re.sub(r"\w+\s*:\s*$", "", before) + after.strip()).rstrip()
                row[:] = [before + new + after] if new else [rest] * bool(rest)
        if added and not self._lines:
            return self._text.rstrip("\n") + f"\n\nplan: {added}\n"
        if added:
            earlier = [line for line in self._lines if self._precedes(line, kind, added)]
            row = rows[((earlier[-1] if earlier else self._lines[0]).text.line or 1) - 1]
            row.insert(len(row) if earlier else 0, f"plan: {added}")
        return "\n".join(text for row in rows for text in row)

    def _precedes(self, line: Line, kind: str, added: str) -> bool:
        if line.kind == kind == "at":
            return number(line.time) < number(added[3:].partition(":")[0])
        return _ORDER.index(line.kind) <= _ORDER.index(kind)


def number(text: str) -> float:
    """For sorting only: a formula counts as 0."""
    try:
        return float(text)
    except ValueError:
        return 0.0
