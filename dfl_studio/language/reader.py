"""The stages of reading, from text to a System."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike, fspath

from sympy import Expr

from dfl_studio.errors import InputError
from dfl_studio.language.algebra import Algebra
from dfl_studio.language.assembly import assemble
from dfl_studio.language.classification import build_scope
from dfl_studio.language.decoding import decode_file
from dfl_studio.language.dialect import dialect_of
from dfl_studio.language.evaluation import Evaluator
from dfl_studio.language.latex import without_latex
from dfl_studio.language.lookalikes import remark_on_lookalikes
from dfl_studio.language.notation import Notation
from dfl_studio.language.pfaffian import without_ideal
from dfl_studio.language.programs import as_equations
from dfl_studio.language.reading import Extra, Reading, Statement
from dfl_studio.language.scanner import Scan, scan
from dfl_studio.language.scope import Scope
from dfl_studio.language.sentences import Sentence, sentences
from dfl_studio.language.tokens import Remarks, Token
from dfl_studio.system import System


@contextmanager
def _placed(source: str | None) -> Iterator[None]:
    """Give every refusal its source and a place."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.line or 1, error.column or 1, source) from None
    except RecursionError:
        # Kinds of nesting that are each within their limit can add up past Python's.
        raise InputError("the formulas are nested too deeply", 1, 1, source) from None


def read(text: str, source: str | None = None) -> Reading:
    """The system in ``text``, with remarks and the place of each statement.

    >>> read("x' = a*x + u").remarks[0].text
    'a is not declared, and is taken as a parameter'
    """
    with _placed(source):
        remarks, scanned = Remarks(), scan(text)
        remark_on_lookalikes(scanned, remarks)
        trees = without_latex(without_ideal(scanned.tokens))
        dialect = dialect_of(trees, scanned.python)
        found = sentences(trees, remarks)
        notation = Notation(found)
        for sentence in found:
            notation.rewrite(sentence)
        scope = build_scope(as_equations(found, scanned.headers, remarks), remarks)
        titles = [payload for token, payload in scanned.verbatim if token.text == "name"]
        system = assemble(scope, dialect, titles[-1] if titles else "", remarks)
    extras = [Extra(t.text, payload, t.line) for t, payload in scanned.verbatim if t.text != "name"]
    system = replace(system, text=text)
    return Reading(system, remarks.sorted(), _statements(found, scanned), tuple(extras))


def read_file(path: str | PathLike[str]) -> Reading:
    """``read`` for a file, with a remark if its code page had to be guessed."""
    text, guess = decode_file(path)
    reading = read(text, fspath(path))
    return replace(reading, remarks=(guess, *reading.remarks)) if guess else reading


def _statements(found: list[Sentence], scanned: Scan) -> tuple[Statement, ...]:
    kinds = {"definition": "let", "return": "equation"}
    spans = [(kinds.get(s.kind, s.kind), s.name, s.start.line, s.last_line) for s in found]
    spans += [(token.text, None, token.line, token.line) for token, _ in scanned.verbatim]
    spans.sort(key=lambda span: span[2])
    return tuple(Statement(*span, scanned.comments.get(span[3])) for span in spans)


def parse(text: str, source: str | None = None) -> System:
    """The system in ``text``. ``source`` names the text in errors."""
    return read(text, source).system


def load(path: str | PathLike[str]) -> System:
    """The system in a file."""
    return read_file(path).system


def parse_expression(text: str, names: Iterable[str]) -> Expr:
    """One formula, in any notation that a system may use, over ``names`` and no others."""
    with _placed(None):
        start, scanned = Token("name", "", 1, 1), scan(text)
        scope = Scope(parameters=dict.fromkeys(map(str, names), start))
        trees = without_latex(scanned.tokens)
        tokens = [token for token in trees if token.kind not in ("newline", "mathmode")]
        lines = [token for token in trees[:-1] if token.kind == "newline"]
        if lines or scanned.verbatim or scanned.headers:
            raise (lines or [start])[0].error("one formula is expected, on one line")
        evaluator = Evaluator(scope, dialect_of(tokens, scanned.python), Algebra(), closed=True)
        return evaluator.scalar(Notation([], scope.names).run(tokens), start)
