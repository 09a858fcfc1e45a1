"""The guided lessons, which are TOML files in ``resources/lessons``. No Qt."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from dfl_studio.assets import resource
from dfl_studio.extension.options import Options
from dfl_studio.gui.gallery.catalogue import Example, examples

#: A search with these options, or the system extended by hand along these outputs in turn.
Scene = Options | tuple[str, ...]


@dataclass(frozen=True)
class Step:
    text: str
    #: Whole in itself, so that a step looks the same from whichever side it is reached.
    scene: Scene
    #: What the text asserts, for the tests to hold against the engine.
    claims: Mapping[str, Any]


@dataclass(frozen=True)
class Lesson:
    key: str
    title: str
    example: Example
    steps: tuple[Step, ...]


def _step(table: Mapping[str, Any]) -> Step:
    scene = Options(**table["search"]) if "search" in table else tuple(table["extend"])
    return Step(table["text"], scene, table["claims"])


@cache
def lessons() -> tuple[Lesson, ...]:
    """In the order of the numbers that start their file names."""
    gallery = {example.key: example for example in examples()}
    found = []
    for path in sorted(resource("lessons").glob("*.toml")):
        table = tomllib.loads(path.read_text(encoding="utf-8"))
        key, steps = path.stem.partition("_")[2], tuple(map(_step, table["steps"]))
        found.append(Lesson(key, table["title"], gallery[table["example"]], steps))
    return tuple(found)
