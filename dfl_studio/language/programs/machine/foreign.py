"""Functions and scripts that are neither in the file nor in the library."""

import re
from dataclasses import replace

import numpy as np

from dfl_studio.language.places import At
from dfl_studio.language.programs.machine import terms
from dfl_studio.language.programs.machine.functions import Functions
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import (
    SPOILED,
    Free,
    Record,
    Unknown,
    Value,
    varies,
)

#: Functions that show, save or check what they are given, and do not change it. A short word
#: counts only on its own, as `displacement` is no `disp`.
HARMLESS = re.compile(
    r"(?i:.*(print|plot|warn|assert|valid|write|debug|append|scatter|label|title|legend|figure"
    r"|sleep|display|__init__).*)|(\w*_)?(?i:disp|log|check|draw(now)?|show|save(fig)?|info|push"
    r"|record|grid|hold|close|clc|format|tic|toc|pause|addpath|free)([A-Z_!].*)?"
)
#: The languages' own functions for that. Any other name is only a hint.
_READERS = re.compile(
    r"[fsp]?print(f|ln|_latex)?|display|show|assert|isinstance|repr|format|debug|info|warn(ing)?"
    r"|write(rows?)?|append|plot!?|scatter!?"
)
#: NumPy's functions that write into their first argument.
_WRITERS = ("fill_diagonal", "copyto", "put", "putmask", "put_along_axis", "place", "shuffle", "at")
#: Functions that may give another value at each call.
_UNSTEADY = re.compile(r"(?i).*(rand|normal|uniform|gauss|noise|time|clock|input|eval|exec).*")


class Foreign(Functions):
    def foreign(
        self, name: str, given: list[Value], at: At, wanted: int, free: Free | None = None
    ) -> Value:
        """Given no numbers, it loads or makes a constant. It may change what it is given.

        ``free`` is the function itself, unless it is a method of the first value.
        """
        error = at.error(f"{name} is not a known function; define it in this file")
        moves = varies(given, 4)
        if name == "load" and not wanted and self.probing:
            self.remarks.add(at, "what this loads is not read, and may replace a constant", True)
        for value in self._suspects(name, given, wanted, free):
            if not isinstance(value, Free | Record) or (moves and self.probing):
                self.spoil(value, error)
        is_ours = bool(free and self.home(free))
        # Outside the plant, a call is for its value, and a solver has had its constants already.
        matters = self.probing or not (wanted or self.seen.solved)
        if matters and self.language != "MATLAB" and not (is_ours or _READERS.fullmatch(name)):
            for value in given:
                self._lend(value, (at, name))
        is_formula = any(isinstance(value, Term | np.ndarray) for value in given)
        if moves or is_formula or (self.probing and _UNSTEADY.fullmatch(name)):
            raise next((v.error for v in given if isinstance(v, Unknown) and not free), error)
        key = at, tuple(v if isinstance(v, str) else id(v) for v in given)
        results = [self.free(name, at, (key, n), error) for n in range(max(wanted, 1))]
        return results if wanted > 1 else results[0]

    def _lend(self, value: Value, call: tuple[At, str], depth: int = 3) -> None:
        """Mark what is in a value, so that there is a warning if the rates use it from here on."""
        if isinstance(value, Free) and value.role != "constant":
            self.seen.lent[value] = call
        elif isinstance(value, Term) and value.op == "named" and self.language == "C":
            self.seen.lent[value] = call  # It may be passed by reference.
        elif isinstance(value, np.ndarray):
            self.journal.note(value)
            self.steps += value.size // 10
            value.flat[:] = [self._marked(entry, call, 0) for entry in value.flat]
        elif isinstance(value, list) and depth:
            self.journal.note(value)
            value[:] = [self._marked(item, call, depth - 1) for item in value]
        elif isinstance(value, Record) and depth:
            for key, item in list(value.fields.items()):
                self.journal.put(value.fields, key, self._marked(item, call, depth - 1))

    def _marked(self, item: Value, call: tuple[At, str], depth: int) -> Value:
        """A term of the same value, which only what is worked out later can hold."""
        if not isinstance(item, Term):
            self._lend(item, call, depth)
        elif item not in self.seen.lent and not item.flaw and item.kind != "boolean":
            if item.op not in ("symbol", "=="):  # Those are known by their identity.
                item = replace(item, op="pos", args=(item,), detail=None, kind="")
            self.seen.lent[item] = call
        return item

    def warn_of_lent(self, roots: list[Term]) -> None:
        for term in terms.reachable(roots):
            holders = (term, term.detail.root) if term.op == "symbol" else (term,)
            for at, name in filter(None, map(self.seen.lent.get, holders)):
                cause = f"{name} is not in this file, and is taken not to change what it is given"
                self.remarks.add(at, f"{cause}; if it does, paste it in", True)

    def _suspects(
        self, name: str, given: list[Value], wanted: int, free: Free | None
    ) -> list[Value]:
        """The arguments that the function may write into."""
        if HARMLESS.fullmatch(name):
            return []
        if name in _WRITERS and free and self.home(free):
            return given[:1]
        is_method = not free or bool(free.parent and not self.home(free))
        if self.language != "Python":
            return given if self.language == "C" or name.endswith("!") else given[:is_method]
        if self.probing and not wanted:  # Outside the plant, solvers and plots take everything.
            return given
        if self.probing and not (free and self.home(free)):
            return [*given[:is_method], *(v for v in given if isinstance(v, np.ndarray | list))]
        return given[:is_method]

    def ran_script(self, name: str, at: At) -> None:
        """MATLAB's bare name may be a script, which shares the caller's variables."""
        if not self.probing or HARMLESS.fullmatch(name):
            return
        variables = self.frame.scope.names.values()
        if any(isinstance(value, Term | np.ndarray) and varies(value) for value in variables):
            cause = f"the script {name} is not in this file, and may work with the state"
            self.journal.put(
                self.file.names, SPOILED, self.unknown(at.error(f"{cause}; paste it in"))
            )
        self.remarks.add(
            at, f"{name} is not in this file, and is taken to set constants only", True
        )
