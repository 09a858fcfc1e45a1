"""Lessons and their files: the built-in ones in ``resources/lessons``, and a teacher's own. No Qt.

docs/teaching.md defines the format.
"""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

from dfl_studio.assets import resource
from dfl_studio.errors import InputError
from dfl_studio.extension.options import Options
from dfl_studio.gui.gallery.catalogue import examples
from dfl_studio.storage import records
from dfl_studio.storage.searches import _OPTIONS

SUFFIX = ".toml"
_VERSION = 1
_BYTES = 200_000
#: In characters. More could not be read from the back of a room.
_LONGEST = {"title": 100, "text": 600}

#: A search with these options, or the system extended by hand along these outputs in turn.
Scene = Options | tuple[str, ...]


@dataclass(frozen=True)
class Step:
    text: str
    #: Whole in itself, so that a step looks the same from whichever side it is reached.
    scene: Scene
    #: What stands beside the graph in a presentation. ``graph`` is nothing.
    show: str
    #: The names of the arrows, from the base, whose last the step is about.
    focus: tuple[str, ...]
    #: What the text asserts, for the tests to hold against the engine.
    claims: Mapping[str, Any]
    #: Where it starts in its file.
    line: int


@dataclass(frozen=True)
class Lesson:
    key: str
    title: str
    #: The system, as the editor shows it.
    system: str
    steps: tuple[Step, ...]


def _table(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError('a table is expected, such as {} or { arrows = "pure" }')
    return value


def _outputs(value: Any) -> tuple[str, ...]:
    if not (isinstance(value, list) and all(isinstance(each, str) for each in value)):
        raise ValueError('a list of outputs in quotes is expected, such as ["v", "x + y"]')
    return tuple(value)


def _options(value: Any) -> Options:
    given = _table(value)
    if unknown := [name for name in given if name not in _OPTIONS]:
        raise ValueError(f"'{unknown[0]}' is not one of: {', '.join(_OPTIONS)}")
    return Options(**records.fields(given, {name: _OPTIONS[name] for name in given}))


def _example(value: Any) -> str:
    texts = {example.key: example.text for example in examples()}
    return texts[records.one_of(*texts)(value)]


def _tables(value: Any) -> list[dict[str, Any]]:
    if not (isinstance(value, list) and value and all(isinstance(each, dict) for each in value)):
        raise ValueError("each step starts with a line [[steps]]")
    return value


_LESSON: dict[str, records.Check] = {
    "version": records.whole,
    "title": records.text,
    "system": records.text,
    "example": _example,
    "steps": _tables,
}
_STEP: dict[str, records.Check] = {
    "text": records.text,
    "extend": _outputs,
    "search": _options,
    "show": records.one_of("graph", "equations", "flag", "change", "defects", "result"),
    "focus": _outputs,
    "claims": _table,
}


class _Reader:
    """tomllib keeps no places, so the line of a key is looked for when it is needed."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._starts = self._lines(r"\[\[\s*steps\s*\]\]")

    def _lines(self, pattern: str) -> list[int]:
        """Those that start so. The text before one inside a string does not parse."""
        found, done = [], 0
        for match in re.finditer(rf"^[ \t]*{pattern}", self._text, re.M):
            with suppress(tomllib.TOMLDecodeError):
                tomllib.loads(self._text[done : match.start()])
                found.append(self._text.count("\n", 0, done := match.start()) + 1)
        return found

    def line(self, step: int, key: str = "") -> int:
        """Of a key in a step, or else of the step. Step 0 is the head of the file."""
        first, *later = [1, *self._starts][step:] or [self.line(0, "steps")]
        found = self._lines(rf"(?:\[steps\.)?[\"']?{re.escape(key)}\b") if key else []
        return next((n for n in found if first <= n and not (later and n >= later[0])), first)

    def refuse(self, step: int, key: str, cause: str) -> NoReturn:
        raise InputError(f"line {self.line(step, key)}{f', step {step}' if step else ''}: {cause}")

    def checked(
        self, table: Mapping[str, Any], step: int, checks: Mapping[str, records.Check]
    ) -> dict[str, Any]:
        found = {}
        for key, value in table.items():
            if key not in checks:
                self.refuse(step, key, f"'{key}' is not one of: {', '.join(checks)}")
            try:
                found[key] = checks[key](value)
            except ValueError as error:
                self.refuse(step, key, f"'{key}': {error}")
        words = "text" if step else "title"
        if not 0 < len(found.get(words, "").strip()) <= _LONGEST[words]:
            self.refuse(step, words, f"give a '{words}' of 1 to {_LONGEST[words]} characters")
        return found

    def step(self, table: Mapping[str, Any], number: int) -> Step:
        found = self.checked(table, number, _STEP)
        if searches := "search" in found:
            if "extend" in found:
                self.refuse(number, "search", "give 'extend' or 'search', not both")
            scene, show = found["search"], "graph"
        else:
            scene = found.get("extend", ())
            show = "change" if scene else "equations"
        show = found.get("show", show)
        if show == "result" and not searches:
            self.refuse(number, "show", "only a step with 'search' has a result to show")
        if show in ("change", "defects") and not (found.get("extend") or found.get("focus")):
            self.refuse(number, "show", f"'{show}' needs an arrow, from 'extend' or 'focus'")
        if "focus" in found and not searches:
            self.refuse(number, "focus", "'focus' is for a step with 'search'")
        text, claims = " ".join(found["text"].split()), found.get("claims", {})
        return Step(text, scene, show, found.get("focus", ()), claims, self.line(number))

    def check_system(self, system: str) -> None:
        from dfl_studio.language import parse

        try:
            parse(system)
        except InputError as error:
            line = self.line(0, "system")
            opening = self._text.split("\n")[line - 1].rstrip()
            if error.line and opening.endswith(("'''", '"""')):
                line += error.line
            raise InputError(f"line {line}, in the system: {error.cause}") from None


def parse_lesson(text: str, key: str) -> Lesson:
    """Raises InputError, whose cause starts with the place."""
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        match = re.fullmatch(r"(.*) \(at (.*)\)", str(error), re.S)
        cause, place = match.groups() if match else (str(error), "the file")
        if "'\\'" in cause or "hex" in cause:
            cause += "; put text with backslashes between single quotes"
        raise InputError(f"{place}: this is not TOML: {cause}") from None
    reader = _Reader(text)
    if (version := table.get("version", 1)) != _VERSION or type(version) is not int:
        cause = f"this program reads version {_VERSION} of the format"
        is_newer = type(version) is int and version > _VERSION
        reader.refuse(0, "version", cause + "; update DFL Studio" * is_newer)
    found = reader.checked(table, 0, _LESSON)
    if ("system" in found) == ("example" in found):
        reader.refuse(0, "example", "give either a 'system' or an 'example'")
    if "steps" not in found:
        reader.refuse(0, "", "there is no step; each starts with a line [[steps]]")
    steps = tuple(reader.step(step, n) for n, step in enumerate(found["steps"], 1))
    if "system" in found:
        reader.check_system(found["system"])
    system = found.get("system") or found["example"]
    return Lesson(key, " ".join(found["title"].split()), system, steps)


def read_lesson(path: Path) -> Lesson:
    """For a job, as a lesson with its own system imports the reader."""
    data = records.read_bytes(path, _BYTES)
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: this is not UTF-8; save the file as UTF-8") from None
    return parse_lesson(text.replace("\r\n", "\n"), re.sub(r"^\d+_", "", path.stem))


@cache
def lessons() -> tuple[Lesson, ...]:
    """The built-in ones, in the order of the numbers that start their file names."""
    return tuple(map(read_lesson, sorted(resource("lessons").glob(f"*{SUFFIX}"))))
