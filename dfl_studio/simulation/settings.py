"""The ``simulate:`` lines of a file, read and written. Formulas stay text here."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from dfl_studio.errors import InputError
from dfl_studio.language.notation.scanner import verbatim_lines
from dfl_studio.system import System

OPTIONS = {"move": ("from", "to", "rate"), "circle": ("radius", "period", "centre")}
_WORDS = (
    "duration",
    "parameters",
    "start",
    "follow",
    "move",
    "circle",
    "poles",
    "signal",
    "function",
)
_LINE_END = re.compile(r"\r\n?|\n")


class Text(str):
    """A piece of a line that remembers its place."""

    line: int | None = None
    column: int = 1

    def part(self, start: int, end: int | None = None) -> Text:
        piece = self[start:end]
        part = Text(piece.strip())
        part.line, part.column = self.line, self.column + start + len(piece) - len(piece.lstrip())
        return part


def refusal(text: str, cause: str, offset: int = 0) -> InputError:
    """An error at the place of ``text``, if it has one."""
    if isinstance(text, Text) and text.line:
        return InputError(cause, text.line, text.column + offset)
    return InputError(cause)


@dataclass(frozen=True)
class Reference:
    """``follow`` has one option, ``formula``. The other kinds have their `OPTIONS`."""

    kind: str
    outputs: tuple[str, ...]
    options: Mapping[str, str] = field(default_factory=dict)


@dataclass
class Settings:
    """Whatever is empty is chosen automatically."""

    duration: str = ""
    parameters: dict[str, str] = field(default_factory=dict)
    start: dict[str, str] = field(default_factory=dict)
    references: list[Reference] = field(default_factory=list)
    #: By flat output. The key "" serves those that are not named.
    poles: dict[str, str] = field(default_factory=dict)
    #: Each signal's formula in t.
    signal: dict[str, str] = field(default_factory=dict)
    #: The formula of each unspecified function, by its left-hand side, such as r(T).
    function: dict[str, str] = field(default_factory=dict)


def items(text: str) -> list[Text]:
    """Split at the commas outside brackets."""
    whole = text if isinstance(text, Text) else Text(text)
    cuts, depth = [-1], 0
    for at, character in enumerate(whole):
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth == 0:
            cuts.append(at)
    parts = (whole.part(a + 1, b) for a, b in zip(cuts, [*cuts[1:], len(whole)], strict=True))
    return [part for part in parts if part]


def halves(text: Text, mark: str) -> tuple[Text, Text]:
    at = text.index(mark) if mark in text else len(text)
    return text.part(0, at), text.part(at + 1)


def assignments(text: Text) -> Iterator[tuple[Text, Text]]:
    for item in items(text):
        name, value = halves(item, "=")
        if not name or not value:
            raise refusal(item, f"'name = value' is expected, not '{item}'")
        yield name, value


def _put(table: dict[str, str], name: Text, value: Text) -> None:
    if name in table:
        raise refusal(name or value, f"{name or 'the list of poles'} is set twice")
    table[name] = value


def _shape(kind: str, rest: Text) -> Reference:
    head, tail = halves(rest, ":")
    outputs = items(head)
    if "=" in head or len(outputs) != (2 if kind == "circle" else 1):
        example = "circle x, y: radius = 2" if kind == "circle" else "move x: from = 0, to = 1"
        raise refusal(rest, f"write this line like '{example}'")
    options: dict[str, str] = {}
    for name, value in assignments(tail):
        option = Text("centre") if name.lower() == "center" else Text(name.lower())
        if option not in OPTIONS[kind]:
            raise refusal(name, f"{kind} has no '{name}'; it takes {', '.join(OPTIONS[kind])}")
        _put(options, option, value)
    return Reference(kind, tuple(outputs), options)


def _add(settings: Settings, payload: Text) -> None:
    head = re.match(r"(\w*)\s*[=:]?", payload)
    assert head
    word, rest = head[1].lower(), payload.part(head.end())
    word = word.removesuffix("s") if word in ("signals", "functions") else word
    if word not in _WORDS:
        raise refusal(payload, f"a simulate line starts with one of: {', '.join(_WORDS)}")
    if not rest:
        raise refusal(payload, f"nothing follows '{word}'")
    if word == "duration":
        if settings.duration:
            raise refusal(payload, "the duration is set twice")
        settings.duration = rest
    elif word == "poles":
        _put(settings.poles, *(halves(rest, ":") if ":" in rest else (Text(), rest)))
    elif word == "follow":
        pairs = assignments(rest)
        settings.references += [Reference(word, (y,), {"formula": r}) for y, r in pairs]
    elif word in OPTIONS:
        settings.references.append(_shape(word, rest))
    else:
        for name, value in assignments(rest):
            _put(getattr(settings, word), name, value)


def _payloads(text: str) -> Iterator[Text]:
    if "simulat" not in text.lower():
        return
    lines = _LINE_END.split(text)
    for keyword, written in verbatim_lines(text):
        if keyword.text == "simulate" and written:
            payload, line = Text(written), "".join(lines[keyword.line - 1 : keyword.line])
            payload.line = keyword.line
            payload.column = max(line.partition("#")[0].rfind(written), 0) + 1
            yield payload


def read_settings(text: str) -> Settings:
    """The settings in the text of a file. Its other lines may be missing."""
    settings = Settings()
    for payload in _payloads(text):
        _add(settings, payload)
    return settings


def settings_for(system: System, text: str | None) -> Settings:
    """Those in ``text``, or else those that the system was read with."""
    return read_settings(system.text if text is None else text)


def _listed(table: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in table.items())


def _lines(settings: Settings) -> Iterator[str]:
    if settings.duration:
        yield f"duration {settings.duration}"
    for word in ("parameters", "function", "signal", "start"):
        if table := getattr(settings, word):
            yield f"{word} {_listed(table)}"
    for reference in settings.references:
        head = f"{reference.kind} {', '.join(reference.outputs)}"
        if reference.kind == "follow":
            yield f"{head} = {reference.options['formula']}"
        else:
            yield f"{head}: {_listed(reference.options)}" if reference.options else head
    for output, poles in settings.poles.items():
        yield f"poles {output}: {poles}" if output else f"poles {poles}"


def _subject(payload: str) -> str:
    """What a line sets, so that a rewritten line takes the place and the comment of the old."""
    word, rest = (*re.split(r"\W+", payload, maxsplit=1), "")[:2]
    named = word.lower() in ("follow", *OPTIONS) or ":" in rest
    return word.lower().removesuffix("s") + (
        re.split("[:=]", rest)[0].replace(" ", "") if named else ""
    )


def write_settings(text: str, settings: Settings) -> str:
    """The text with these settings in place of its own. Other lines and comments are kept."""
    wanted = {_subject(line): line for line in _lines(settings)}
    lines: list[str | None] = list(_LINE_END.split(text))
    last = None
    for payload in _payloads(text):
        last = (payload.line or 1) - 1
        old = lines[last] or ""
        before, after = old[: payload.column - 1], old[payload.column - 1 + len(payload) :]
        if new := wanted.pop(_subject(payload), None):
            lines[last] = before + new + after
        else:
            lines[last] = (re.sub(r"\w+\s*:\s*$", "", before) + after.strip()).rstrip() or None
    added = [f"simulate: {line}" for line in wanted.values()]
    if last is not None:
        lines[last + 1 : last + 1] = added
    elif added:
        return text.rstrip("\r\n") + "\n\n" + "\n".join(added) + "\n"
    return "\n".join(line for line in lines if line is not None)
