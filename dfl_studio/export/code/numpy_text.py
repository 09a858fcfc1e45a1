"""The parts that the two Python exports share."""

import keyword
from collections.abc import Iterable, Mapping, Sequence

from sympy import Expr, Symbol
from sympy.printing.numpy import NumPyPrinter

from dfl_studio.export.code.listing import Listing, Steps, number, numbers
from dfl_studio.simulation import portable
from dfl_studio.simulation.law import Law, symbols_of

_ARGUMENTS = ("state", "inputs", "compensator_state", "compensator_inputs", "flag", "params")
_RESERVED = (*keyword.kwlist, *_ARGUMENTS, "np", "abs", "_floats", "_parameters")
_HELPERS = '''\
def _floats(values):
    return np.asarray(values, dtype=float).ravel()


def _split(point):
    """The plant's state, the precompensator's state, and its inputs."""
    return np.split(point, np.cumsum([len(STATES), len(COMPENSATOR_STATES)]))


def _parameters(params):
    """PARAMETERS, with any values that the dictionary `params` overrides."""
    return _floats([(params or {}).get(name, value) for name, value in PARAMETERS.items()])'''
_AT_TIME = '''\
def at_time({when}params=None):
    """`params` with the values of TIMED added, as `plant` and the other formulas need it."""
    values = [{time}]
{signals}    return {{**(params or {{}}), **dict(zip(TIMED, values))}}


def _timed(params):
    if not set(TIMED) <= set(params or ()):
        raise ValueError("this depends on the time: pass params=at_time({when}params)")
    return _floats([params[name] for name in TIMED])'''
_SIGNALS = """\
    if len(signals) != len(SIGNALS):
        raise ValueError(f"signals needs one row for each of {list(SIGNALS)}")
    for row, (name, order) in zip(map(_floats, signals), SIGNALS.items()):
        if len(row) <= order:
            raise ValueError(f"the row of {name} needs its value and {order} derivatives")
        values += list(row[: order + 1])
"""


class _Printer(NumPyPrinter):
    def _module_format(self, fqn: str, register: bool = True) -> str:
        return fqn.replace("numpy.", "np.")

    def _print_Float(self, value: Expr) -> str:
        return repr(float(value)).replace("inf", "np.inf")

    def _print_Pow(self, power: Expr, rational: bool = False) -> str:
        return str(self._hprint_Pow(power, rational=rational, sqrt="numpy.sqrt"))


class Module(Listing):
    """Writes pieces of a Python module."""

    def __init__(self, law: Law, settings: str | None) -> None:
        super().__init__(law, settings, _RESERVED, _Printer().doprint)
        #: The arguments of a function of the closed loop.
        self.arguments = {"state": law.x, "compensator_state": law.z, "compensator_inputs": law.v}

    def constants(self) -> str:
        law, note = self.law, "  # no value was given: set it"
        lines = [
            f"TITLE = {self.title!a}",
            *(f"# Caveat: {caveat}" for caveat in self.caveats()),
            f"STATES = {self.spell(law.x)}",
            f"INPUTS = {self.spell(law.system.inputs)}",
            f"COMPENSATOR_STATES = {self.spell(law.z)}",
            f"COMPENSATOR_INPUTS = {self.spell(law.v)}",
            f"FLAT_OUTPUTS = {[self.text(y) for y in law.outputs]}",
            "# The highest derivative of each flat output that is used.",
            f"INDICES = {list(law.indices)}",
            "PARAMETERS = {" if self.parameters else "PARAMETERS = {}",
            *(
                f"    {self.spell([p])[0]!r}: {number(value)},{note * (p in self.assumed)}"
                for p, value in self.parameters.items()
            ),
            *(["}"] if self.parameters else []),
            *self._timed_constants(),
            "# A point that is clear of the singularities.",
            f"REGULAR_STATE = {numbers(self.x0)}",
            f"REGULAR_COMPENSATOR_STATE = {numbers(self.z0)}",
            f"REGULAR_COMPENSATOR_INPUTS = {numbers(self.v0)}",
            "# How near a singularity may come before ArithmeticError. Zero lets any through.",
            f"MARGIN = {portable.MARGIN}",
        ]
        return "\n".join(lines)

    def _timed_constants(self) -> list[str]:
        law = self.law
        orders = {self.spell(chain)[0]: len(chain) - 1 for chain in law.signals}
        signals = ["# The highest derivative of each signal that is used.", f"SIGNALS = {orders}"]
        timed = [f"TIMED = {self.spell(law.timed)}"]
        return signals * bool(orders) + timed * bool(law.timed)

    @property
    def when_text(self) -> str:
        """The arguments for the time and the signals, each with its comma."""
        return "".join(f"{name}, " for name in self.when)

    def unpacking(
        self, arguments: Mapping[str, Sequence[Symbol]], formulas: Iterable[Expr]
    ) -> list[str]:
        used = symbols_of(formulas)
        sources = {f"_floats({name})": symbols for name, symbols in arguments.items()}
        sources["_parameters(params)"] = self.law.system.parameters
        sources["_timed(params)"] = self.law.timed
        return [
            f"[{', '.join(self.spell(symbols))}] = {source}"
            for source, symbols in sources.items()
            if used & set(symbols)
        ]

    def function(
        self,
        name: str,
        summary: str,
        arguments: Mapping[str, Sequence[Symbol]],
        *results: Sequence[Expr] | list[list[Expr]],
        notes: Sequence[str] = (),
        steps: Steps = (),
    ) -> str:
        """It returns an array for each result. ``notes`` label the rows of each."""
        rows = [row for result in results for row in result]
        formulas = [entry for row in rows for entry in (row if isinstance(row, list) else [row])]
        shared, written = self.program(formulas, steps)
        formulas += [value for _, value in steps]
        body, texts = (
            [f'"""{summary}"""', *self.unpacking(arguments, formulas), *shared],
            iter(written),
        )
        body.append("return np.array([")
        for position, result in enumerate(results):
            body += ["], dtype=float), np.array(["] * bool(position)
            for index, row in enumerate(result):
                is_row = isinstance(row, list)
                text = f"[{', '.join(next(texts) for _ in row)}]" if is_row else next(texts)
                body.append(f"    {text}," + (f"  # {notes[index]}" if notes else ""))
        body.append("], dtype=float)")
        return "\n    ".join([f"def {name}({', '.join(arguments)}, params=None):", *body])

    def common(self) -> list[str]:
        """The plant, the precompensator and its singularities."""
        law, system = self.law, self.law.system
        at_time = _AT_TIME.format(
            when=self.when_text, time="t" * bool(system.time), signals=_SIGNALS * bool(law.signals)
        )
        on_set = "The constraints on the plant's state, which equal zero."
        return [
            _HELPERS,
            *[at_time] * bool(law.timed),
            *[self.function("state_constraints", on_set, {"state": law.x}, system.constraints)]
            * bool(system.constraints),
            self.function(
                "plant",
                "The rates of the plant's states.",
                {"state": law.x, "inputs": system.inputs},
                system.dynamics,
            ),
            self.function(
                "compensator",
                "The plant's inputs, and the rates of the precompensator's states.",
                self.arguments,
                law.inputs,
                law.rates,
            ),
            self.function(
                "singularities",
                "The expressions that must not vanish.",
                self.arguments,
                law.singularities,
            ),
            self.function(
                "denominators",
                "What the precompensator divides by, and the size of the terms in each.",
                self.arguments,
                law.divisors,
                self.divisor_sizes,
            ),
            portable.DIVIDES_BY_LITTLE,
        ]


def joined(head: str, parts: Iterable[str]) -> str:
    return "\n\n\n".join([head, *parts]) + "\n"
