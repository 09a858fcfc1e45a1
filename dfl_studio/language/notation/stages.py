"""The stages of reading mathematics, from text to a System."""

from collections.abc import Iterable
from dataclasses import replace

from sympy import Expr

from dfl_studio.language.choices import Choices
from dfl_studio.language.equations.algebra import Algebra
from dfl_studio.language.notation.assembly import assemble
from dfl_studio.language.notation.classification import build_scope
from dfl_studio.language.notation.declarations import declared, with_inputs
from dfl_studio.language.notation.decorations import Notation
from dfl_studio.language.notation.dialect import dialect_of
from dfl_studio.language.notation.evaluation import Evaluator
from dfl_studio.language.notation.fragments import as_equations
from dfl_studio.language.notation.latex import without_latex
from dfl_studio.language.notation.lookalikes import remark_on_lookalikes
from dfl_studio.language.notation.pfaffian import without_ideal
from dfl_studio.language.notation.scanner import Scan, scan
from dfl_studio.language.notation.scope import Scope
from dfl_studio.language.notation.sentences import Sentence, sentences
from dfl_studio.language.notation.tokens import Token
from dfl_studio.language.places import Remarks
from dfl_studio.language.reading import Extra, Reading, Statement
from dfl_studio.system import System
from dfl_studio.unspecified import Unspecified


def read_notation(text: str, choices: Choices | None = None) -> Reading:
    remarks, scanned = Remarks(), scan(text)
    remark_on_lookalikes(scanned, remarks)
    trees = without_latex(without_ideal(scanned.tokens))
    dialect = dialect_of(trees, scanned.python)
    found = sentences(trees, remarks)
    chosen = choices.input if choices else ()
    notation = Notation(found, chosen)
    for sentence in found:
        notation.rewrite(sentence)
    stated = with_inputs(found, chosen) if chosen else found
    scope = build_scope(as_equations(stated, remarks), remarks)
    titles = [payload for token, payload in scanned.verbatim if token.text == "name"]
    system = assemble(scope, dialect, titles[-1] if titles else "", remarks)
    caveats = [payload for token, payload in scanned.verbatim if token.text == "caveat" and payload]
    extras = [
        Extra(token.text, payload, token.line)
        for token, payload in scanned.verbatim
        if token.text not in ("name", "caveat")
    ]
    system = replace(system, text=text, caveats=tuple(caveats))
    return Reading(system, remarks.sorted(), _statements(found, scanned), tuple(extras))


def declared_names(text: str) -> dict[str, list[str]]:
    """The names under ``inputs:``, ``states:`` and ``parameters:``."""
    found = sentences(without_latex(scan(text).tokens), Remarks())
    notation = Notation(found)
    names: dict[str, list[str]] = {"inputs": [], "states": [], "parameters": []}
    for sentence in (s for s in found if s.kind in names):
        notation.rewrite(sentence)
        names[sentence.kind] += [token.name for token, _ in declared(sentence)]
    return names


def _statements(found: list[Sentence], scanned: Scan) -> tuple[Statement, ...]:
    kinds = {"definition": "let"}
    spans = [(kinds.get(s.kind, s.kind), s.name, s.start.line, s.last_line) for s in found]
    spans += [(token.text, None, token.line, token.line) for token, _ in scanned.verbatim]
    spans.sort(key=lambda span: span[2])
    return tuple(Statement(*span, scanned.comments.get(span[3])) for span in spans)


def read_formula(text: str, names: Iterable[str], system: System | None = None) -> Expr:
    start, scanned = Token("name", "", 1, 1), scan(text)
    scope = Scope(parameters=dict.fromkeys(map(str, names), start))
    if system:
        scope.signals = dict.fromkeys(map(str, system.signals), start)
        scope.functions = dict.fromkeys(system.functions, start)
    trees = without_latex(scanned.tokens)
    tokens = [token for token in trees if token.kind not in ("newline", "mathmode")]
    lines = [token for token in trees[:-1] if token.kind == "newline"]
    if lines or scanned.verbatim:
        raise (lines or [start])[0].error("one formula is expected, on one line")
    evaluator = Evaluator(scope, dialect_of(tokens, scanned.python), Algebra(), closed=True)
    if system:
        calls = (
            call for f in (*system.dynamics, *system.constraints) for call in f.atoms(Unspecified)
        )
        evaluator.names.arities = {call.stem: (len(call.args), start) for call in calls}
    return evaluator.scalar(Notation([], scope.names, scope.functions).run(tokens), start)
