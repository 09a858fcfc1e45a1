"""The tracking controller as one C99 file, which allocates nothing and needs only libm."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from string import Template
from warnings import warn

from sympy import Expr, Symbol
from sympy.printing.c import C99CodePrinter

from dfl_studio.export.code import c_text, feedforward_text
from dfl_studio.export.code.feedforward import Feedforward, Remark, rows_of
from dfl_studio.export.code.listing import Listing, Steps, law_for, number
from dfl_studio.export.code.names import Names
from dfl_studio.export.code.python import GUESS_NOTES
from dfl_studio.simulation.law import symbols_of
from dfl_studio.simulation.portable import MARGIN, VANISHED
from dfl_studio.synthesis.result import Result

_TYPES = {"t": "double t, ", "signals": "const double *signals, "}


class _Printer(C99CodePrinter):
    """Every number is a double, and each of the user's names ends in an underscore.

    No list of reserved words could hold the macros of every header that comes before this file.
    """

    def __init__(self) -> None:
        super().__init__({"math_macros": {}})
        self.own: set[str] = set()

    def _print_Symbol(self, symbol: Symbol) -> str:
        return str(symbol.name + "_" * (symbol.name in self.own))

    def _print_Float(self, value: Expr) -> str:
        return repr(float(value)).replace("inf", "HUGE_VAL")

    _print_Integer = _print_Zero = _print_NumberSymbol = _print_Pi = _print_Exp1 = _print_Float

    def _print_Pow(self, power: Expr) -> str:
        text = str(super()._print_Pow(power))
        # The other languages have no real cube root of a negative number.
        return f"pow{text[4:-1]}, 1.0/3.0)" if text.startswith("cbrt(") else text


def comment(lines: Iterable[str]) -> str:
    """No text can end it, open another, splice a line or form a trigraph."""
    safe = (re.sub(r"(?<=\*)/|(?<=/)\*|(?<=\?)\?", r" \g<0>", line) for line in lines)
    body = "\n * ".join(line.replace("\\", "\N{SET MINUS}") for line in safe)
    return f"/* {body} */".replace(" * \n", " *\n")


def listed(values: Iterable[complex]) -> str:
    return ", ".join(map(number, values)) or "0"


class Source(Listing):
    """Writes pieces of a C file, in which every global name starts with ``name``."""

    def __init__(self, result: Result, name: str, settings: str | None) -> None:
        self._printing = _Printer()
        super().__init__(law_for(result, settings), settings, (), self._printing.doprint)
        self._printing.own = self._used
        self.prefix = Names(()).new(name)

    def fill(self, text: str, **parts: object) -> str:
        when = "".join(_TYPES[name] for name in self.when)
        now = "".join(f"{name}, " for name in self.when)
        names = {"n": self.prefix, "N": self.prefix.upper(), "when": when, "now": now}
        names["signals"] = when.removeprefix(_TYPES["t"])
        return Template(text).substitute(names, **parts)

    def enum(self, note: str, entries: Mapping[str, int]) -> list[str]:
        rows = [f"    {self.prefix.upper()}_{name} = {value}" for name, value in entries.items()]
        return [f"{comment([note])}\nenum {{\n" + ",\n".join(rows) + "\n};"] * bool(rows)

    def function(
        self,
        name: str,
        summary: str,
        arguments: Mapping[str, Sequence[Symbol]],
        results: Mapping[str, Sequence[Expr]],
        steps: Steps = (),
    ) -> str:
        """Each argument and result is an array. ``steps`` name quantities that the results use."""
        arguments = {**arguments, "given": self.law.givens}
        entries = {f"{r}[{i}]": e for r, row in results.items() for i, e in enumerate(row)}
        used = symbols_of((*entries.values(), *(value for _, value in steps)))
        shared, written = self.program(list(entries.values()), steps)
        body = [
            *(f"(void){a}" for a, symbols in arguments.items() if used.isdisjoint(symbols)),
            *(f"(void){r}" for r, row in results.items() if not row),
            *(
                f"const double {self.text(symbol)} = {a}[{i}]"
                for a, symbols in arguments.items()
                for i, symbol in enumerate(symbols)
                if symbol in used
            ),
            *(f"const double {line}" for line in shared),
            *(f"{place} = {text}" for place, text in zip(entries, written, strict=True)),
        ]
        listing = [*(f"const double *{a}" for a in arguments), *(f"double *{r}" for r in results)]
        head = f"static void {self.prefix}_{name}({', '.join(listing)})"
        return "\n".join([comment([summary]), head, "{", *(f"    {line};" for line in body), "}"])


def _head(source: Source, forward: Feedforward) -> str:
    law, n = source.law, source.prefix
    now = source.fill("$now")
    notes = [
        f"Apply u to the plant, whose state is x, and integrate the precompensator's state z at "
        f"the rate dz. A function writes its results only if it returns {n.upper()}_OK. Nothing is "
        "allocated, and nothing is kept between calls.",
        "Include this file in one file of yours, or compile it alone. In any other, define "
        f"{n.upper()}_DECLARATIONS_ONLY before you include it. Link with -lm, and do not use "
        "-ffast-math, which removes the tests for singularities.",
        *forward.notes,
    ]
    return comment(
        [
            "A tracking controller by dynamic feedback linearization, written by DFL Studio.",
            f"System: {source.title}",
            *(f"Caveat: {caveat}" for caveat in source.caveats()),
            "",
            f"    status = {n}_initial_compensator_state(NULL, x, reference, {now}NULL, z);",
            f"    status = {n}_control(NULL, x, z, reference, {now}NULL, u, dz, v);",
            "",
            *(
                line
                for note in notes
                for line in (*textwrap.wrap(note, 96, break_on_hyphens=False), "")
            ),
            "reference holds, for each flat output in turn, its wanted value and derivatives:",
            *(
                f"    Y{i}: {y}, up to derivative {k}"
                for i, (y, k) in enumerate(zip(law.output_names, law.indices, strict=True), 1)
            ),
            *["t is the time."] * bool(law.timed),
            *["signals holds each signal and its derivatives at that time:"] * bool(law.signals),
            *(f"    {note}" for note in source.signal_notes()),
        ]
    )


def _constants(source: Source) -> str:
    law, system = source.law, source.law.system
    signals = [symbol for chain in law.signals for symbol in chain]
    sizes = {
        "STATES": len(law.x),
        "INPUTS": len(system.inputs),
        "COMPENSATOR_STATES": len(law.z),
        "COMPENSATOR_INPUTS": len(law.v),
        "OUTPUTS": len(law.outputs),
        "REFERENCE": len(law.flag),
        "PARAMETERS": len(system.parameters),
        "POLES": sum(law.indices),
        **({"SIGNALS": len(signals)} if signals else {}),
    }
    groups = {"X": law.x, "U": system.inputs, "Z": law.z, "V": law.v, "P": system.parameters}
    places = {
        f"{letter}_{name}": i
        for letter, symbols in (groups | {"S": signals}).items()
        for i, name in enumerate(source.spell(symbols))
    }
    heads = accumulate((k + 1 for k in law.indices[:-1]), initial=0)
    places |= {f"Y{i}": at for i, at in enumerate(heads, 1)}
    where = "Where each name stands in x, u, z, v, the parameters, any signals, and the reference."
    return "\n\n".join([*source.enum("Lengths.", sizes), *source.enum(where, places)])


def _data(source: Source) -> list[str]:
    law, n = source.law, source.prefix
    sizes = {
        "LOOP": source.loop.size,
        "POINT": len(law.variables),
        "GIVEN": len(law.givens),
        "EQUATIONS": len(law.equations),
        "CHART": len(law.chart),
        "DENOMINATORS": len(law.divisors),
        "SINGULARITIES": len(law.singularities),
    }
    values = "".join(
        f"        {number(value)}, "
        + comment(
            [source.spell([p])[0] + ": no value was given, so set it" * (p in source.assumed)]
        )
        + "\n"
        for p, value in source.parameters.items()
    )
    poles = (f"{{{listed([p.real, p.imag])}}}, " for chain in source.poles for p in chain)
    return [
        *source.enum("A point holds x and z, which make the loop's state, and then v.", sizes),
        f"static const int {n}_indices[] = {{{', '.join(map(str, law.indices))}}};",
        f"const {n}_settings {n}_defaults = {{\n    {{\n{values}        0\n    }},\n"
        f"    {{{''.join(poles)}{{0, 0}}}},\n    {MARGIN}\n}};",
    ]


def _formulas(source: Source) -> list[str]:
    law, point = source.law, {"point": source.law.variables}
    jacobian = [slope for entry in law.chart for slope in law.chart_gradient(entry)]
    table = (
        (
            "dynamics",
            "The rates of the plant's states.",
            {"x": law.x, "u": law.system.inputs},
            {"rates": law.system.dynamics},
        ),
        (
            "compensator",
            "The plant's inputs, and the rates of the precompensator's states.",
            point,
            {"inputs": law.inputs, "rates": law.rates},
        ),
        (
            "flat_derivatives",
            "The flat outputs and their derivatives, any constraints, and their Jacobian in v.",
            point,
            {"values": law.equations, "slopes": [slope for row in law.slopes for slope in row]},
        ),
        (
            "flat_coordinates",
            "The same below the highest derivatives, and their Jacobian in the whole point.",
            point,
            {"values": law.chart, "slopes": jacobian},
        ),
        ("singularities", "These must not vanish.", point, {"values": law.singularities}),
        (
            "denominators",
            "What the precompensator divides by, and the size of the terms in each.",
            point,
            {"values": law.divisors, "sizes": source.divisor_sizes},
        ),
    )
    return [source.function(*row) for row in table]


def _timed(source: Source) -> str:
    law, at = source.law, len(source.parameters)
    if not law.timed:
        return ""
    time = f"    given[{at}] = t;\n" if law.system.time else "    (void)t;\n"
    copy = f"    ${{n}}_copy(${{N}}_SIGNALS, signals, given + {at + bool(law.system.time)});\n"
    return time + source.fill(copy) * bool(law.signals)


def _feedforward(source: Source, forward: Feedforward) -> Iterator[str]:
    if psi := forward.map:
        summary = "The state and the inputs, from each flat output and its derivatives in turn."
        results = {"x": psi.states, "u": psi.inputs}
        yield source.function("parametrization", summary, {"flag": psi.flag}, results, psi.steps)
        yield source.fill(feedforward_text.C_MAP)
    if planned := forward.planned:
        motion, row = source.fill(feedforward_text.C_MAPPED), "        {{{}}},"
        if (table := planned.table) is not None:
            rows = rows_of(table, row)
            motion = source.fill(feedforward_text.C_TABULATED, steps=len(table) - 1, rows=rows)
        resting = ""
        if count := len(planned.rests):
            rows = rows_of(planned.rests, row)
            resting = source.fill(feedforward_text.C_RESTING, count=count, rows=rows)
        yield source.fill(
            feedforward_text.C_PLAN,
            start=listed(planned.start),
            resting=resting,
            pieces=len(planned.times),
            terms=planned.coefficients.shape[-1],
            times=listed(planned.times),
            coefficients=rows_of(planned.coefficients, row),
            motion=motion,
        )


def to_c(
    result: Result, name: str = "controller", settings: str | None = None, remark: Remark = warn
) -> str:
    """The text of the file ``name``.c. ``settings`` holds the ``simulate:`` and ``plan:`` lines."""
    source = Source(result, name, settings)
    forward = Feedforward(source, settings, remark)
    law, fill, watched = source.law, source.fill, bool(source.loop.watched)
    more = fill(feedforward_text.C_MAP_DECLARATION) * bool(forward.map)
    if forward.planned:
        more += fill(feedforward_text.C_PLAN_DECLARATION, duration=number(forward.planned.duration))
    if law.affine:
        inputs = fill(c_text.LINEAR)
    else:
        seeds = ", ".join(f"{{{listed(seed)}}}" for seed in source.seeds())
        inputs = fill(c_text.NONLINEAR, seeds=seeds)
    parts = [
        _head(source, forward),
        fill(
            c_text.DECLARATIONS,
            constants=_constants(source),
            guess=GUESS_NOTES[law.affine],
            more=more,
        ),
        fill("#ifndef ${N}_DECLARATIONS_ONLY\n#include <math.h>"),
        *_data(source),
        *_formulas(source),
        fill(c_text.ALGEBRA),
        fill(c_text.LAW, timed=_timed(source)),
        inputs,
        *[fill(c_text.OVERDRIVEN)] * watched,
        fill(
            c_text.CONTROL,
            overdriven=fill(c_text.OVERDRIVEN_CALL) * watched,
            regular=listed(source.point),
            vanished=VANISHED,
        ),
        *_feedforward(source, forward),
        "#endif",
    ]
    return "\n\n".join(parts) + "\n"
