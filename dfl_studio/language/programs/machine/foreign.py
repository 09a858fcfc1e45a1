"""Functions and scripts that are neither in the file nor in the library."""

import re

import numpy as np

from dfl_studio.language.places import At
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
        is_formula = any(isinstance(value, Term | np.ndarray) for value in given)
        if moves or is_formula or (self.probing and _UNSTEADY.fullmatch(name)):
            raise next((v.error for v in given if isinstance(v, Unknown) and not free), error)
        key = at, tuple(v if isinstance(v, str) else id(v) for v in given)
        results = [self.free(name, at, (key, n), error) for n in range(max(wanted, 1))]
        return results if wanted > 1 else results[0]

    def _suspects(
        self, name: str, given: list[Value], wanted: int, free: Free | None
    ) -> list[Value]:
        """The arguments that the function may write into."""
        if HARMLESS.fullmatch(name):
            return []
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
