"""The symbols of one document: each name looks like no other, and new ones avoid them all."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, islice

from sympy import Expr, S, Symbol

from dfl_studio.errors import InputError
from dfl_studio.export.abbreviations import name_repeats, with_let_names
from dfl_studio.export.tex_box import Box
from dfl_studio.export.tex_lines import break_lines
from dfl_studio.export.tex_names import LITERAL, name_box
from dfl_studio.export.tex_text import GREEK, latex_text
from dfl_studio.language import parse_expression
from dfl_studio.synthesis.result import TIME, Result
from dfl_studio.system import System
from dfl_studio.unspecified import Unspecified, signal_of, unspecified

_WORD = re.compile(r"((?<![\w'’])[^\W\d]\w*)")
_TERM = r"-?[\w(](?:[\w()'*^/-]|\.(?=\d))*"
#: A quoted line of a .dfl file, or what may be a formula.
_FORMULA = re.compile(
    rf"(?<!\w)'(?P<line>[a-z]+:(?: .*?)?)'(?=[.,;]?(?: |$)(?![-+=]))|{_TERM}(?: [-+] {_TERM})*"
)
_INLINE_WIDTH = 22


class Notation:
    """Remembers the subexpressions it has named, so use one for each document."""

    def __init__(self, system: System, added: Iterable[Symbol] = ()) -> None:
        self.system = system
        # Of two names that look alike, the user's own keeps the look.
        names = sorted(system.names, key=lambda name: (name.isascii(), name))
        names += sorted({symbol.name for symbol in added} - system.names)
        self._names = frozenset(names)
        self._literal: set[str] = set()
        looks = set()
        for name in names:
            if name_box(name).tex in looks:
                self._literal.add(name)
            looks.add(name_box(name).tex)
        self._stems = {look.split("_")[0] for look in looks}
        self._named: dict[Expr, Symbol] = {}
        self._numbered: dict[tuple[str, ...], list[Symbol]] = {}
        self._repeats = self.family("sigma", "rho", "chi", "mu", "Lambda")

    @classmethod
    def of(cls, result: Result) -> "Notation":
        arrows = [arrow for chain in (result.chain, *result.alternatives) for arrow in chain]
        added = [symbol for arrow in arrows for symbol in (arrow.state, arrow.new_input)]
        if result.compensator:
            added += [*result.compensator.states, *result.compensator.inputs]
        if result.normal_form:
            added += result.normal_form.new_inputs
        if result.parametrization:
            added += result.parametrization.definitions
        return cls(result.system, added)

    def family(self, *stems: str) -> Iterator[Symbol]:
        """Numbered symbols on the first of the stems that the document does not use yet."""
        spare = (stems[0] + "_" + "a" * length for length in count(1))
        stem = next((s for s in stems if name_box(s).tex not in self._stems), None)
        stem = stem or next(s for s in spare if not any(n.startswith(s) for n in self._names))
        self._stems.add(name_box(stem).tex)
        return (Symbol(f"{stem}_{number}") for number in count(1))

    def numbered(self, number: int, *stems: str) -> list[Symbol]:
        """The first symbols of a `family`, and the same ones when it is asked for again."""
        if stems not in self._numbered:
            self._numbered[stems] = list(islice(self.family(*stems), number))
        return self._numbered[stems]

    def distinct(self, expr: Expr) -> Expr:
        """The expression with look-alike names told apart."""
        expr, literal = S(expr, strict=True), self._literal
        if not literal:
            return expr
        symbols = (s for s in expr.free_symbols - {TIME} if signal_of(s).name in literal)
        return expr.xreplace({s: Symbol(LITERAL + s.name) for s in symbols}).replace(
            lambda part: isinstance(part, Unspecified) and part.stem in literal,
            lambda call: unspecified(LITERAL + call.stem, call.orders)(*call.args),
        )

    def name(self, symbol: Symbol, dots: int = 0) -> Box:
        return name_box(self.distinct(symbol).name, dots)

    def familiar(self, expr: Expr) -> Expr:
        """The expression with the user's ``let`` names."""
        return with_let_names(S(expr, strict=True), self.system)

    def shortened(self, expressions: Sequence[Expr]) -> tuple[list[Expr], dict[Symbol, Expr]]:
        """The expressions with repeated parts named, and the definitions of the new names."""
        return name_repeats(expressions, self._named, lambda: next(self._repeats))

    def lets_in(self, expressions: Iterable[Expr]) -> dict[Symbol, Expr]:
        """The ``let`` definitions that a reader of these expressions needs."""
        needed = set().union(*(expr.free_symbols for expr in expressions))
        for name, value in reversed(list(self.system.definitions.items())):
            if name in needed:
                needed |= value.free_symbols
        return {name: value for name, value in self.system.definitions.items() if name in needed}

    def prose(self, text: str) -> str:
        """A plain sentence as LaTeX, with its formulas set as mathematics."""
        text, parts, at = " ".join(text.split()), [], 0
        for match in _FORMULA.finditer(text):
            if match["line"]:
                tex = rf"\texttt{{{latex_text(match['line'])}}}".replace(": ", ":~")
            elif not (tex := self._formula(match[0])):
                continue
            parts += [self._words(text[at : match.start()]), tex]
            at = match.end()
        return "".join([*parts, self._words(text[at:])])

    def _formula(self, text: str) -> str:
        """Empty unless it is a product or a power of the document's names."""
        try:
            value = re.search(r"[*^]", text) and parse_expression(text, self._names, self.system)
        except InputError:
            return ""
        return "" if value is None else self.inline(value, _INLINE_WIDTH)

    def inline(self, expr: Expr, width: float) -> str:
        """Mathematics within a sentence. A long formula gets places to break."""
        lines = break_lines(self.distinct(self.familiar(expr)), width)
        return r"\(" + r"\allowbreak ".join(line.tex for line in lines) + r"\)"

    def _words(self, text: str) -> str:
        """The names that cannot be English are set as mathematics."""
        parts, plain = [], ""
        for piece in _WORD.split(text):
            symbolic = piece in GREEK or not piece.isalpha() or len(piece) == 1
            if piece in self._names and symbolic and piece not in ("a", "A", "I"):
                parts += [_spaced(plain), rf"\({self.name(Symbol(piece)).tex}\)"]
                plain = ""
            else:
                plain += piece
        return "".join([*parts, _spaced(plain)])


def _spaced(text: str) -> str:
    if text and not text.strip():
        return " "
    tex = " " * text.startswith(" ") + latex_text(text) + " " * text.endswith(" ")
    return tex + r"\allowbreak{}" * text.endswith(("*", "/"))
