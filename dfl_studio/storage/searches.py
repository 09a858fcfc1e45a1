"""The file format of a saved search. Its fields are spelled out here, as files outlive code."""

import json
from dataclasses import dataclass
from functools import partial
from math import inf
from pathlib import Path
from typing import Any

from dfl_studio import __version__
from dfl_studio.errors import InputError
from dfl_studio.search.events import Expanded, Finished, Found, Goal, Linked, Pruned
from dfl_studio.storage.atomic import write_atomically
from dfl_studio.storage.journal import Entry, Extended, Started, check_journal
from dfl_studio.storage.records import (
    Check,
    amount,
    fields,
    flag,
    list_of,
    one_of,
    optional,
    read_record,
    table_of,
    text,
    whole,
)

SUFFIX = ".dflsearch"
_FORMAT, _VERSION = "dfl-studio search", 1
_BYTES = 50_000_000

_unbounded = optional(amount, inf)  # JSON has no infinity.
_OPTIONS: dict[str, Check] = {
    "arrows": one_of("general", "pure"),
    "strategy": one_of("astar", "dijkstra", "lid"),
    "lid_restriction": flag,
    "max_order": optional(whole),
    "max_objects": whole,
    "time_limit": _unbounded,
    "all_optimal": flag,
    "suggestions": list_of(text),
    "costs": table_of(amount),
    "forbidden": list_of(text),
    "outputs": list_of(text),
}
_options = partial(fields, checks=_OPTIONS)
_FIELDS: dict[type, dict[str, Check]] = {
    Started: {"start": whole, "options": _options},
    Extended: {
        "output": text,
        "found": lambda value: _read(Found, value),
        "linked": lambda value: _read(Linked, value),
    },
    Found: {
        "node": whole,
        "order": whole,
        "loss": amount,
        "estimate": _unbounded,
        "facts": table_of(whole),
    },
    Linked: {"source": whole, "target": whole, "label": text, "loss": amount, "tie": flag},
    Expanded: {"node": whole, "batch": text},
    Pruned: {
        "source": whole,
        "target": whole,
        "reason": one_of("bound", "restriction", "limit", "loss"),
        "detail": text,
    },
    Goal: {"node": whole, "loss": amount, "path": list_of(whole)},
    Finished: {
        "outcome": one_of(
            "solved", "exhausted", "order limit", "object limit", "time limit", "stopped"
        ),
        "paths": list_of(list_of(whole)),
        "reached": _unbounded,
        "objects": whole,
    },
}
#: Fields that a file may lack. They are left out where they are empty.
_OPTIONAL: dict[type, dict[str, Check]] = {
    Started: {"route": list_of(text)},
    Extended: {"route": list_of(text), "options": _options},
    Linked: {"name": text},
}
_KINDS: dict[str, type] = {
    "started": Started,
    "extended": Extended,
    "found": Found,
    "linked": Linked,
    "expanded": Expanded,
    "pruned": Pruned,
    "goal": Goal,
    "finished": Finished,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}
_KIND = {"kind": one_of(*_KINDS)}


@dataclass(frozen=True)
class SavedSearch:
    """A system's text, the seed of its engine, and what was done with that engine."""

    text: str
    seed: int
    journal: tuple[Entry, ...]


def write_search(path: Path, search: SavedSearch) -> None:
    """One entry to a line, so that two files can be compared."""
    head = {
        "format": _FORMAT,
        "version": _VERSION,
        "program": __version__,
        "text": search.text,
        "seed": search.seed,
    }
    entries = ({"kind": _NAMES[type(entry)], **_plain(entry)} for entry in search.journal)
    lines = ",\n".join(json.dumps(entry, allow_nan=False) for entry in entries)
    data = f'{json.dumps(head)[:-1]}, "journal": [\n{lines}\n]}}\n'
    if len(data) > _BYTES:
        cause = f"the search is larger than the limit of {_BYTES:,} bytes"
        raise InputError(cause, source=str(path))
    write_atomically(path, data)


def read_search(path: Path) -> SavedSearch:
    """The search in a file, whose graph is sound. Whether it is true only an engine can tell."""
    record = read_record(path, _FORMAT, _VERSION, _BYTES)
    try:
        search = SavedSearch(**fields(record, {"text": text, "seed": whole, "journal": _journal}))
        check_journal(search.journal)
    except ValueError as error:
        raise InputError(f"it is damaged: {error}", source=str(path)) from None
    return search


def _plain(value: Any) -> Any:
    if names := _FIELDS.get(type(value)):
        given = (n for n in _OPTIONAL.get(type(value), ()) if getattr(value, n) not in (None, ""))
        return {name: _plain(getattr(value, name)) for name in (*names, *given)}
    if hasattr(value, "items"):
        return {key: _plain(entry) for key, entry in value.items()}
    return None if value == inf else value


def _read(kind: type, value: Any) -> Any:
    required = fields(value, _FIELDS[kind])
    given = {name: check for name, check in _OPTIONAL.get(kind, {}).items() if name in value}
    return kind(**required, **fields(value, given))


def _journal(value: Any) -> tuple[Entry, ...]:
    entries = []
    for number, entry in enumerate(list_of(lambda each: each)(value), 1):
        try:
            entries.append(_read(_KINDS[fields(entry, _KIND)["kind"]], entry))
        except ValueError as error:
            raise ValueError(f"entry {number}: {error}") from None
    return tuple(entries)
