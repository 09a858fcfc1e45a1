"""The symbol or constant that a name stands for, and the refusals that concern single names."""

import re
from itertools import pairwise

import sympy as sp
from sympy import Expr

from dfl_studio.language import limits
from dfl_studio.language.equations import functions
from dfl_studio.language.equations.rates import rate
from dfl_studio.language.notation import words
from dfl_studio.language.notation.scope import Scope
from dfl_studio.language.notation.tokens import Token, walk
from dfl_studio.language.places import Remarks
from dfl_studio.unspecified import MOST_ARGUMENTS, partial_name, unspecified

_NOT_NUMBERS = ("inf", "Inf", "infinity", "Infinity", "oo", "zoo", "nan", "NaN", "True", "False")
_PROSE = (
    *("and", "or", "not", "if", "else", "then", "for", "where", "with", "when", "otherwise"),
    "the",
)
_LABELS = ("d", "ref", "des", "eq", "ss", "nom", "max", "min", "opt", "in", "out")


class Names:
    """Resolves names, and keeps the inputs and parameters that no line declares."""

    def __init__(self, scope: Scope, remarks: Remarks, closed: bool = False) -> None:
        self.scope, self.remarks = scope, remarks
        #: No new name is allowed.
        self.closed = closed
        self.inputs: dict[str, Token] = {}
        self.parameters: dict[str, Token] = {}
        #: Where t first stands for the time.
        self.time: Token | None = None
        #: The number of arguments of each unspecified function, and where it was first given them.
        self.arities: dict[str, tuple[int, Token]] = {}
        #: Where e or E was first taken as the base of the exponential.
        self.euler: dict[str, Token] = {}

    def symbol(self, name: str, order: int, token: Token) -> Expr:
        """A state, input or parameter, or a derivative of one."""
        scope = self.scope
        if scope.is_input(name):
            if order:
                raise token.error(
                    f"the derivative of the input {name} cannot appear; make {name} a state, "
                    f"with {name}' = w for a new input w"
                )
            self.inputs.setdefault(name, token)
            if len(self.inputs) > limits.INPUTS:
                raise token.error(f"there are more than the limit of {limits.INPUTS} inputs")
        elif scope.stem_of(name):
            raise token.error(f"{name} is a function, and needs an argument, as in {name}(x)")
        elif name not in scope.states and name not in scope.signals:
            if order:
                raise token.error(f"{name} is not a state, so it has no derivative")
            if name in scope.algebraic:
                return rate(name, 0)
            if token.timed and scope.knows("t"):
                raise token.error(f"{name}(t) is unclear; write {name}*t for a product")
            if token.timed:
                raise token.error(
                    f"{name}(t) varies in time but is neither a state nor an input; list it under "
                    f"'inputs:' or 'signals:', give it an equation, or write {name} for a constant"
                )
        return rate(name, order)

    def undeclared(self, token: Token) -> Expr:
        name, scope = token.name, self.scope
        if name in ("pi", "Pi") and token.text != "Π" and not token.order:
            return sp.pi
        if name == "Degree" and not token.order:
            return sp.pi / 180
        if name == "t" and not token.order and (not self.closed or self.time):
            self.time = self.time or token
            return rate(name, 0)
        if twin := words.twin(token, scope):
            self.remarks.add(token, f"{name} is taken to be {twin}")
            return self.symbol(twin, token.order, token)
        if name not in self.parameters:
            if self.closed:
                raise token.error(
                    f"{name} is not a name of this system{words.suggestion(name, scope)}"
                )
            if len(self.parameters) >= limits.PARAMETERS:
                raise token.error(
                    f"there are more than the limit of {limits.PARAMETERS} parameters"
                )
            self._refuse_impostor(token)
            self.parameters[name] = token
        return self.symbol(name, token.order, token)

    def _refuse_impostor(self, token: Token) -> None:
        """Refuse what would be misread as a constant parameter."""
        name, scope = token.name, self.scope
        stem = token.index.stem if token.index else ""
        written = (token.name for sentence in scope.sentences for token in walk(sentence.tokens))
        if name == "dt" or (name == "d" and scope.moves("t") and ("d", "t") in pairwise(written)):
            raise token.error(
                "dt is read only in a derivative dx/dt; write the equation in continuous time as "
                f"x' = formula, or declare {name} under 'parameters:'"
            )
        if name in _NOT_NUMBERS:
            raise token.error(f"{name} is not a finite number")
        if name in _PROSE:
            raise token.error(
                f"the word '{name}' cannot stand in a formula; write one smooth formula"
            )
        if not name.isascii():
            raise token.error(
                f"{token.text} has a letter that is neither plain Latin nor Greek; retype it, "
                "or declare it under 'parameters:'"
            )
        if re.fullmatch(r"log_\w+", name):
            raise token.error("write a logarithm to this base as log(x)/log(b)")
        call = re.fullmatch(r"(sin|cos|tan)(\d+)(\D.*)", name)
        if call and scope.is_variable(call[3]):
            raise token.error(f"{name} is unclear; write {call[1]}({call[2]}*{call[3]})")
        if stem in ("zeros", "ones", "eye") or (len(stem) > 3 and functions.similar(stem)):
            raise token.error(f"{stem} is not a known function; write the entries out")
        if stem and scope.knows(stem) and stem not in scope.vectors:
            raise token.error(
                f"{stem} is not a vector; write {stem}*{name[len(stem) :]} for a product"
            )
        siblings = (f"{stem}{n}" for n in range(3))
        if stem and any(map(scope.is_variable, siblings)):
            raise token.error(f"{name} has no equation and is not an input")

    def applied(self, token: Token, arguments: list[Expr]) -> Expr:
        """An unspecified function, or a derivative of it such as r′ or r_d12, at its arguments."""
        stem, count = str(self.scope.stem_of(token.name)), len(arguments)
        arity, first = self.arities.setdefault(stem, (count, token))
        if count > MOST_ARGUMENTS:
            raise token.error(f"a function can have at most {MOST_ARGUMENTS} arguments")
        if count != arity:
            raise token.error(f"{stem} has another number of arguments on line {first.line}")
        positions = [] if stem == token.name else partial_name(token.name)[1]
        if (token.order and count > 1) or any(position >= count for position in positions):
            raise token.error(
                f"it is unclear which derivative this is; write {stem}_d1 for the one in the first "
                "argument"
            )
        orders = tuple(positions.count(i) + token.order for i in range(count))
        return unspecified(stem, orders)(*arguments)

    def check_power(self, base: Token, exponent: int) -> None:
        """Refuse u^2 where it may well be the index of u2."""
        name, scope = base.name, self.scope
        is_declared = name in scope.inputs or (scope.knows(name) and not scope.is_input(name))
        if (
            not is_declared
            and not self.closed
            and (exponent == 1 or f"{name}{exponent}" in (*scope.states, *scope.inputs))
        ):
            raise base.error(
                f"{name}^{exponent} may be a power or an index; write {name}{exponent}, or "
                f"declare the names with their superscripts, as in inputs: u^1, u^2"
            )

    def check_label(self, base: Token, script: Token) -> None:
        """Refuse x^T and x^{ref}, where the undeclared superscript is hardly an exponent."""
        name, label = base.name, script.name
        if label == "T" and self.scope.uses[label] == 1:
            raise script.error(
                f"{name} is not a vector, so it has no transpose; define it as [a; b], or declare "
                "T under 'parameters:' for a power"
            )
        if script.latex and label in _LABELS:
            raise script.error(
                f"{name}^{{{label}}} may be a name or a power; write {name}_{{{label}}}, or "
                f"declare {label} under 'parameters:'"
            )
