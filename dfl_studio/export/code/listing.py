"""What every language's export is written from: names, numbers and straight-line formulas."""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count

import numpy as np
import sympy
from sympy import Expr, Symbol

from dfl_studio.errors import DflError
from dfl_studio.export.code.names import Names, one_line
from dfl_studio.geometry.terms.quadrature import Quadrature
from dfl_studio.simulation.law import Law, elementary
from dfl_studio.simulation.loop import Loop
from dfl_studio.simulation.moments import Moments
from dfl_studio.simulation.numeric import Vector
from dfl_studio.simulation.quantities import Quantities
from dfl_studio.simulation.run import Experiment
from dfl_studio.simulation.settings import settings_for
from dfl_studio.simulation.start import Starts, start_on_set
from dfl_studio.synthesis.result import Result

#: Named quantities, each of which may use those before it.
Steps = Sequence[tuple[Symbol, Expr]]


class Listing:
    """``reserved`` are the language's own names, and ``printer`` writes its expressions."""

    def __init__(
        self,
        law: Law,
        settings: str | None,
        reserved: Collection[str],
        printer: Callable[[Expr], str],
    ) -> None:
        self.law, self._printer = law, printer
        system = law.system
        self.title = one_line(system.name) or "Untitled system"
        self.names = Names(reserved)
        own = (*law.x, *system.inputs, *system.parameters, *system.timed)
        symbols = list(dict.fromkeys((*own, *law.variables, *law.timed)))
        rates = {s: f"{chain[0]}_{k}" for chain in law.signals for k, s in enumerate(chain) if k}
        legal = self.names.all(rates.get(symbol, symbol.name) for symbol in symbols)
        self._legal = dict(zip(symbols, map(Symbol, legal), strict=True))
        self._used = set(legal)

        self._settings = settings_for(system, settings)
        quantities = Quantities(law, self._settings)
        self.parameters, self.assumed = quantities.parameters, quantities.assumed
        self.poles = quantities.poles() if law.outputs else []
        self.loop = Loop(law)
        usual = quantities.operating_point()
        #: A time that is not singular, and the values of `Law.givens` then.
        self.time, self.values = self._moment(quantities, usual.get(system.time, 0.0))
        #: What an exported controller takes after the reference.
        self.when = ["t"] * bool(law.timed) + ["signals"] * bool(law.signals)
        #: A regular point: the states, the compensator's states, and v. At the start, if it can be.
        try:
            start = quantities.start()
            if self.loop.set:
                start = start_on_set(self.loop, self.values, start, self._settings.start)[0]
            self.point = Starts(self.loop, self.values, start, usual).calm()[0]
        except DflError:
            start, self.point = {}, Starts(self.loop, self.values, {}, usual).calm()[0]
        self.x0, self.z0, self.v0 = np.split(self.point, [len(law.x), self.loop.size])
        # Only the user's own values can say what is small in the user's units.
        scales = usual | start
        held = zip(system.inputs, law.inputs, strict=True)
        scales |= {z: scales[u] for u, z in held if u in scales}
        self.divisor_sizes = law.divisor_sizes(scales)

    def _moment(self, quantities: Quantities, preferred: float) -> tuple[float, Vector]:
        """The signals' formulas serve only to find a regular point, so others may stand in."""
        failures = []
        for table in (self._settings.signal, {}):
            moments = Moments(self.law, quantities, table)
            for time in (preferred, 0.0, 0.37, 1.7, 10.3):
                try:
                    return time, moments.regular(time)
                except DflError as failure:
                    failures.append(failure)
        raise failures[0]

    def caveats(self) -> list[str]:
        """What a reader of the code must know, in sentences that are safe in a line comment."""
        law = self.law
        notes = [
            *law.system.caveats,
            *(
                f"It holds only for {head} = {text}."
                for head, text in self._settings.function.items()
            ),
            *law.function_remarks(),
            *(f"The state must keep {self.text(g)} = 0." for g in law.system.constraints),
        ]
        return [one_line(note) for note in notes]

    def signal_notes(self) -> list[str]:
        return [
            f"{self.spell(chain)[0]}, up to derivative {len(chain) - 1}"
            for chain in self.law.signals
        ]

    def seeds(self) -> list[Vector]:
        """Points from which to seek v: where the simulation starts, and the regular one."""
        first = None
        with suppress(DflError):  # Settings that allow no run still allow a controller.
            first = Experiment(self.loop, self._settings).first_point()
        return [self.point] if first is None else [first, self.point]

    def declare(self, symbol: Symbol) -> None:
        """Name a symbol that is not the law's."""
        name = self.names.new(symbol.name)
        self._legal[symbol] = Symbol(name)
        self._used.add(name)

    def spell(self, symbols: Iterable[Symbol]) -> list[str]:
        return [self._legal[symbol].name for symbol in symbols]

    def text(self, expression: Expr) -> str:
        return self._printer(elementary(expression).xreplace(self._legal))

    def program(
        self, expressions: Sequence[Expr], steps: Steps = ()
    ) -> tuple[list[str], list[str]]:
        """Assignments, to ``steps`` and to shared subexpressions, and the expressions in them."""
        temporaries = (Symbol(name) for i in count(1) if (name := f"c{i}") not in self._used)
        formulas = [elementary(expression).xreplace(self._legal) for expression in expressions]
        shared, reduced = sympy.cse(formulas, temporaries)
        lines = [f"{self.text(name)} = {self.text(value)}" for name, value in steps]
        lines += [f"{name} = {self._printer(value)}" for name, value in shared]
        return lines, [self._printer(expression) for expression in reduced]

    def flag_notes(self) -> list[str]:
        """What each of the law's equations is."""
        flag = [
            f"output {i}" + (f", derivative {j}" if j else "")
            for i, index in enumerate(self.law.indices, 1)
            for j in range(index + 1)
        ]
        return flag + ["a constraint, which equals zero"] * len(self.law.constraints)


def law_for(result: Result, settings: str | None, tracking: bool = True) -> Law:
    """With the formulas that the settings give for unspecified functions."""
    if any(output.has(Quadrature) for output in result.flat_outputs or ()):
        if tracking:
            raise DflError(
                "There is no controller code: a flat output holds an integral with no closed "
                "form. The simulation and the planner evaluate it numerically."
            )
        result = replace(result, normal_form=None)
    return Law(result, settings_for(result.system, settings).function, tracking=tracking)


def number(value: complex) -> str:
    """As both Python and MATLAB read it."""
    value = complex(value)
    return repr(value.real + 0.0) + (f"{value.imag:+}j" if value.imag else "")


def numbers(values: Iterable[complex]) -> str:
    return f"[{', '.join(map(number, values))}]"
