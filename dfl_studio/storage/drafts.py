"""Unsaved text, kept where it can be found after a crash."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from dfl_studio.errors import InputError
from dfl_studio.storage import records
from dfl_studio.storage.atomic import write_atomically

_FORMAT, _VERSION, _BYTES = "dfl-studio draft", 1, 200_000_000


@dataclass(frozen=True)
class Draft:
    text: str
    stem: str
    #: The file that was being edited, or nothing, and the digest of its bytes at the time.
    path: str
    digest: str


def write_draft(path: Path, draft: Draft) -> None:
    write_atomically(path, json.dumps({"format": _FORMAT, "version": _VERSION, **asdict(draft)}))


def read_draft(path: Path) -> Draft:
    record = records.read_record(path, _FORMAT, _VERSION, _BYTES)
    checks = dict.fromkeys(("text", "stem", "path", "digest"), records.text)
    try:
        return Draft(**records.fields(record, checks))
    except ValueError as error:
        raise InputError(f"it is damaged: {error}", source=str(path)) from None
