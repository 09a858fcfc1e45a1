"""From a text or a file to a System, by way of the reader that suits it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from os import PathLike, fspath
from pathlib import PurePath

from sympy import Expr

from dfl_studio.errors import InputError
from dfl_studio.language.choices import ChoiceNeeded, Choices
from dfl_studio.language.decoding import decode_file
from dfl_studio.language.documents import read_document
from dfl_studio.language.notation.stages import read_formula, read_notation
from dfl_studio.language.programs import signs
from dfl_studio.language.reading import Reading, Remark
from dfl_studio.system import System


@contextmanager
def _placed(source: str | None) -> Iterator[None]:
    """Give every refusal its source and a place."""
    try:
        yield
    except InputError as error:
        error.line, error.column, error.source = error.line or 1, error.column or 1, source
        raise error from None
    except RecursionError:
        # Kinds of nesting that are each within their limit can add up past Python's.
        raise InputError("the formulas are nested too deeply", 1, 1, source) from None


def read(text: str, source: str | None = None, choices: Choices | None = None) -> Reading:
    """The system in ``text``, with remarks and the place of each statement.

    >>> read("x' = a*x + u").remarks[0].text
    'a is not declared, and is taken as a parameter'
    """
    with _placed(source):
        choices, suffix = choices or Choices(), PurePath(source or "").suffix.lower()
        document = read_document(text, suffix, choices, partial(_read_part, choices=choices))
        reading = document or _read_part(text, suffix, choices)
    if not reading.language and (choices.function or choices.state or choices.size):
        cause = "this text is equations, so the choice of a function, a state or a size is not used"
        return replace(reading, remarks=(Remark(1, 1, cause, True), *reading.remarks))
    return reading


def _read_part(text: str, suffix: str, choices: Choices) -> Reading:
    """Code is read as code. The notation gets only what holds no program, or a mere fragment."""
    whole = signs.language_of(text, whole=True)
    language = signs.SUFFIXES.get(suffix) or whole or signs.language_of(text, whole=False)
    if not language:
        return read_notation(text, choices)
    from dfl_studio.language.programs.stages import NotAProgram, read_program

    try:
        return read_program(text, language, choices)
    except InputError as error:
        if whole and not isinstance(error, NotAProgram):
            raise
        try:
            return read_notation(text, choices)
        except InputError:
            is_code = (whole or suffix in signs.SUFFIXES) and not signs.has_primes(text)
            if is_code or isinstance(error, ChoiceNeeded):
                raise error from None
            raise


def read_file(path: str | PathLike[str], choices: Choices | None = None) -> Reading:
    """``read`` for a file, with a remark if its code page had to be guessed."""
    text, guess = decode_file(path)
    reading = read(text, fspath(path), choices)
    return replace(reading, remarks=(guess, *reading.remarks)) if guess else reading


def parse(text: str, source: str | None = None, choices: Choices | None = None) -> System:
    """The system in ``text``. ``source`` names the text in errors."""
    return read(text, source, choices).system


def load(path: str | PathLike[str], choices: Choices | None = None) -> System:
    """The system in a file."""
    return read_file(path, choices).system


def parse_expression(text: str, names: Iterable[str], system: System | None = None) -> Expr:
    """One formula, in any notation that a system may use, over ``names`` and no others.

    With a ``system``, it may use that one's signals, unspecified functions and their derivatives.
    """
    with _placed(None):
        return read_formula(text, names, system)
