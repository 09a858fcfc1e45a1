"""Versioned JSON files, read as if a stranger had written them."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from dfl_studio.errors import InputError

#: Takes a JSON value and returns it as the program holds it, or raises ValueError.
Check = Callable[[Any], Any]


def read_bytes(path: Path, limit: int) -> bytes:
    """The bytes of an ordinary file. A pipe or a device could keep the reader waiting for ever."""
    try:
        if path.exists() and not path.is_file():
            raise InputError("this is not a file", source=str(path))
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(error.strerror or str(error), source=str(path)) from None
    if len(data) > limit:
        raise InputError(f"it is larger than the limit of {limit:,} bytes", source=str(path))
    return data


def read_record(path: Path, kind: str, version: int, limit: int) -> dict[str, Any]:
    """The JSON object in a file of the given kind, whose version is at most ``version``."""
    data = read_bytes(path, limit)
    try:
        record = json.loads(data)
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict) or record.get("format") != kind:
        cause = f"it is not a {kind} file, or it is damaged"
    elif type(found := record.get("version")) is not int or not 1 <= found < 10**6:
        cause = "it has no valid version number"
    elif found > version:
        cause = (
            f"it is in version {found} of the format, and this program reads up to version "
            f"{version}; update DFL Studio"
        )
    else:
        return record
    raise InputError(cause, source=str(path))


def fields(value: Any, checks: Mapping[str, Check]) -> dict[str, Any]:
    """The named entries of an object, each checked. Other entries are ignored."""
    if not isinstance(value, dict):
        raise ValueError("an object is expected")
    found = {}
    for name, check in checks.items():
        try:
            found[name] = check(value[name])
        except KeyError:
            raise ValueError(f"'{name}' is missing") from None
        except ValueError as error:
            raise ValueError(f"'{name}': {error}") from None
    return found


def _checked(test: Callable[[Any], bool], expected: str) -> Check:
    def check(value: Any) -> Any:
        if not test(value):
            raise ValueError(f"{expected} is expected")
        return value

    return check


flag = _checked(lambda v: type(v) is bool, "true or false")
whole = _checked(lambda v: type(v) is int and 0 <= v < 2**31, "a whole number from 0 to 2^31")
amount = _checked(lambda v: type(v) in (int, float) and 0 <= v < 1e300, "a number from 0 up")


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("text is expected")
    return value.encode(errors="replace").decode()  # JSON can spell half of a character.


def one_of(*choices: str) -> Check:
    return _checked(lambda v: v in choices, f"one of {', '.join(choices)}")


def optional(check: Check, absent: Any = None) -> Check:
    return lambda value: absent if value is None else check(value)


def list_of(check: Check) -> Check:
    is_list = _checked(lambda v: type(v) is list, "a list")
    return lambda value: tuple(map(check, is_list(value)))


def table_of(check: Check) -> Check:
    is_table = _checked(lambda v: type(v) is dict, "an object")
    return lambda value: {text(key): check(entry) for key, entry in is_table(value).items()}
