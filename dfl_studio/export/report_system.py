"""The report's sections on the system itself: its equations and its derived flag."""

from collections.abc import Sequence

from sympy import Function, S, Symbol

from dfl_studio.export.references import STATIC, cite
from dfl_studio.export.tex_box import EMPTY, Box
from dfl_studio.export.tex_display import Column, Row, environment, in_words
from dfl_studio.extension.finding import PAPER
from dfl_studio.synthesis.result import TIME, Form, Ideal, ObjectReport
from dfl_studio.system import System
from dfl_studio.unspecified import Unspecified

ANGLES = (r"\langle", r"\rangle")


def system_section(system: System, column: Column) -> str:
    groups = {"state": system.states, "input": system.inputs, "parameter": system.parameters}
    named = [
        f"the {noun}{'s' * (len(symbols) > 1)} {column.listed(symbols)}"
        for noun, symbols in groups.items()
        if symbols
    ]
    rates = column.rows(dict(zip(system.states, system.written, strict=True)), dots=1)
    parts = [
        f"With {', '.join(named[:-1])}{', and ' * (len(named) > 1)}{named[-1]}, the system is",
        column.with_definitions(rates, column.rows(system.definitions)),
        meanings(system, column),
    ]
    if system.constraints:
        rows = [Row(EMPTY, (g,), suffix=Box("= 0", 3.7)) for g in system.constraints]
        parts += ["The dynamics keep the states on the constraint set, where", column.display(rows)]
    if system.eliminated:
        several = len(system.eliminated) > 1
        parts.append(
            f"The multiplier{'s' * several} {column.listed(system.eliminated)} "
            f"{'were' if several else 'was'} eliminated: the formula{'s' * several} above "
            f"{'follow' if several else 'follows'} from the derivatives of the constraints."
        )
    if system.values:
        values = [column.equality(name, value) for name, value in system.values.items()]
        parts.append(f"The analysis keeps the parameters symbolic; nominally {in_words(values)}.")
    return "\n".join(filter(None, parts))


def meanings(system: System, column: Column) -> str:
    """A sentence on the time, the signals and the unspecified functions, if there are any."""

    def are(symbols: Sequence[Symbol], one: str, several: str) -> list[str]:
        verb = f"are {several}" if len(symbols) > 1 else f"is {one}"
        return [f"{column.listed(symbols)} {verb}"] if symbols else []

    functions = list(map(Symbol, system.functions))
    clauses = [
        *are(list(filter(None, [system.time])), "the time", ""),
        *are(system.signals, "a known function of time", "known functions of time"),
        *are(functions, "a generic smooth function", "generic smooth functions"),
    ]
    text = f"Here {'; '.join(clauses)}." if clauses else ""
    calls = (call for rate in system.dynamics for call in rate.atoms(Unspecified))
    if functions and any(len(call.args) > 1 for call in calls):
        text += r" We write \(\partial_i\) for the derivative in the \(i\)-th argument."
    return text


def flag_section(base: ObjectReport, column: Column) -> str:
    parts = [
        rf"The forms \(\mathrm{{d}}x^i - f^i\,\mathrm{{d}}t\) generate \({_ideal(0)}\), and "
        rf"\({_ideal('k+1')}\) is the derived ideal of \({_ideal('k')}\){cite(PAPER)}. "
        rf"The defect of \({with_time('k')}\) counts the generators that fail to close."
    ]
    if column.notation.system.constraints:
        size = base.flag[0].dimension if base.flag else None
        parts.append(
            "All forms are restricted to the constraint set, and dimensions are counted there"
            + (f": it has dimension {size}." if size else ".")
        )
    if base.flag:
        parts.append(_table(base))
    known = [ideal for ideal in base.flag if ideal.generators is not None]
    if known:
        rows = [
            Row(Box(with_time(i.index), 10), (*(i.generators or ()), {TIME: S.One}), ANGLES)
            for i in known
        ]
        whole = len(known) == len(base.flag)
        parts.append(
            "The ideals are" if whole else "Those ideals that are short enough to print are"
        )
        parts.append(column.display(rows))
    return "\n".join(parts) + "\n\n" + _conditions(base, column)


def forms_row(left: Box, forms: Sequence[Form]) -> Row:
    return Row(left, tuple(forms) or (S.Zero,), ANGLES)


def _conditions(base: ObjectReport, column: Column) -> str:
    holds = {True: "holds", False: "fails"}
    parts = [
        r"Static feedback linearizes a system exactly when the flag ends at "
        rf"\(\langle \mathrm{{d}}t \rangle\) (Con) and each \({with_time('k')}\) is integrable "
        f"(Inv){cite(STATIC)}. "
        f"Here (Con) {holds[base.controllable]}, and (Inv) {holds[base.involutive]}."
    ]
    if base.leading_index is None:
        return f"{parts[0]} The leading integrability defect (LID) is {base.lid}."
    parts.append(
        rf"The first ideal that is not integrable is \({with_time(base.leading_index)}\), so the "
        f"leading integrability defect (LID) is {base.lid}."
    )
    leading = next((ideal for ideal in base.flag if ideal.index == base.leading_index), None)
    if leading and leading.obstructions:
        parts.append(_failing(leading, column))
    if base.closing_set:
        exact = tuple({h: S.One} if h.is_Symbol else Function("d")(h) for h in base.closing_set)
        letter = r"\mathcal{V}" if "V" in column.notation.system.names else "V"
        row = Row(Box(letter, 1.8), exact, (r"\{", r"\}"))
        parts += ["A smallest set of exact forms that closes this ideal is", column.display([row])]
    return "\n".join(parts)


def _failing(ideal: Ideal, column: Column) -> str:
    """The forms that fail to close, by their places if they have been printed as generators."""
    forms, listed = ideal.obstructions or (), ideal.generators or ()
    places = sorted(listed.index(form) + 1 for form in forms if form in listed)
    if len(forms) == len(listed):
        return r"Of its generators above, only \(\mathrm{d}t\) closes."
    if len(places) == len(forms):
        numbers = in_words([_ordinal(place) for place in places])
        return f"Of its generators above, the {numbers} fail{'s' * (len(places) == 1)} to close."
    subject = "forms that fail to close are" if forms[1:] else "form that fails to close is"
    return f"The {subject}\n{column.display([Row(EMPTY, (form,)) for form in forms])}"


def _ordinal(number: int) -> str:
    words = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth"]
    suffix = {1: "st", 2: "nd", 3: "rd"}.get(number % 10 * (number // 10 != 1), "th")
    return words[number - 1] if number < 10 else f"{number}{suffix}"


def _table(base: ObjectReport) -> str:
    def cell(number: int | None) -> str:
        return "?" if number is None else str(number)

    tables = []
    for start in range(0, len(base.flag), 8):
        ideals = base.flag[start : start + 8]
        lines = [
            r"\toprule",
            " & ".join([r"\(k\)", *(str(i.index) for i in ideals)]) + r" \\ \midrule",
            " & ".join([rf"\(\dim {_ideal('k')}\)", *(cell(i.dimension) for i in ideals)]) + r" \\",
            " & ".join(["defect", *(cell(i.defect) for i in ideals)]) + r" \\ \bottomrule",
        ]
        table = environment("tabular", "\n".join(lines), f"{{l{'c' * len(ideals)}}}")
        tables.append(environment("center", table))
    if any(None in (ideal.dimension, ideal.defect) for ideal in base.flag):
        tables.append("A question mark stands for a number that was not worked out.")
    return "\n".join(tables)


def _ideal(index: int | str) -> str:
    return rf"\mathcal{{I}}^{{({index})}}"


def with_time(index: int | str) -> str:
    return rf"\langle {_ideal(index)}, \mathrm{{d}}t \rangle"
