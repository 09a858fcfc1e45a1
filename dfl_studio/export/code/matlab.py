"""The tracking controller as one function file for MATLAB and Octave."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from warnings import warn

from sympy import Expr, Symbol
from sympy.printing.octave import OctaveCodePrinter

from dfl_studio.export.code import feedforward_text, matlab_text
from dfl_studio.export.code.feedforward import Feedforward, Remark, rows_of
from dfl_studio.export.code.listing import Listing, Steps, law_for, number, numbers
from dfl_studio.export.code.names import Names
from dfl_studio.export.code.python import GUESS_NOTES
from dfl_studio.simulation.law import symbols_of
from dfl_studio.simulation.portable import MARGIN, VANISHED
from dfl_studio.synthesis.result import Result

# Keywords of either language; then what the formulas call, which a variable would hide.
_RESERVED = """
    arguments break case catch classdef continue do else elseif end end_try_catch
    end_unwind_protect endarguments endclassdef endenumeration endevents endfor endfunction endif
    endmethods endparfor endproperties endspmd endswitch endwhile enumeration events for function
    global if methods otherwise parfor persistent properties return spmd switch try until
    unwind_protect unwind_protect_cleanup while
    abs acos acosh asin asinh atan atan2 atanh cos cosh exp Inf log nargin nargout pi sign sin sinh
    sqrt tan tanh zeros
    chains state inputs memory drive params rates values slopes sizes
"""
#: What the main function calls, and so cannot be called itself.
_CALLED = """
    all compensator error eye fieldnames flat_derivatives fliplr iscell isempty isfield isfinite
    isreal isscalar max num2cell numel plant poly rcond repmat singularities size struct
    NaN any at_point cellfun cumprod denominators diag eig eps flat_coordinates
    initial_compensator_state newton overdriven pinv seek_inputs solve_scaled sum
    at_time feedforward floor min parametrization planned_control planned_motion
    planned_reference qr
"""


class _Printer(OctaveCodePrinter):
    def _print_Float(self, value: Expr) -> str:
        return repr(float(value)).replace("inf", "Inf")


def _function(
    listing: Listing,
    name: str,
    arguments: Mapping[str, Sequence[Symbol]],
    results: Mapping[str, Sequence[Sequence[Expr]]],
    steps: Steps = (),
) -> str:
    """Each result is a matrix. Entries are assigned, as spaces in brackets would part them."""
    entries = {
        f"{result}({i}{f', {j}' if len(row) > 1 else ''})": entry
        for result, rows in results.items()
        for i, row in enumerate(rows, 1)
        for j, entry in enumerate(row, 1)
        if entry != 0
    }
    sources = {s: f"{a}({i})" for a, symbols in arguments.items() for i, s in enumerate(symbols, 1)}
    sources |= {p: f"params.{listing.spell([p])[0]}" for p in listing.law.givens}
    used = symbols_of((*entries.values(), *(value for _, value in steps)))
    shared, written = listing.program(list(entries.values()), steps)
    body = [
        *(f"{listing.spell([s])[0]} = {source}" for s, source in sources.items() if s in used),
        *shared,
        *(
            f"{r} = zeros({len(rows)}, {len(rows[0]) if rows else 1})"
            for r, rows in results.items()
        ),
        *(f"{place} = {text}" for place, text in zip(entries, written, strict=True)),
    ]
    head = f"function [{', '.join(results)}] = {name}({', '.join(arguments)}, params)"
    return "\n".join([head, *(f"{line};" for line in body), "end"])


def _column(expressions: Sequence[Expr]) -> list[list[Expr]]:
    return [[expression] for expression in expressions]


def _timing(listing: Listing, when: str) -> str:
    lines = ["t is the time."]
    if notes := listing.signal_notes():
        lines.append("Row i of signals holds the value of signal i then, and its derivatives:")
        lines += [f"  {i}: {note}" for i, note in enumerate(notes, 1)]
    lines.append(f"The handles below take params = m.at_time({when}m.params), for the struct m.")
    return "".join(f"% {line}\n" for line in lines) * bool(when)


def _at_time(listing: Listing, when: str) -> str:
    law = listing.law
    lines = [f"p.{listing.spell([law.system.time])[0]} = t;"] if law.system.time else []
    if law.signals:
        columns = max(map(len, law.signals))
        lines.append(matlab_text.SIGNALS.format(rows=len(law.signals), columns=columns))
    for i, chain in enumerate(law.signals, 1):
        lines += [f"p.{s} = signals({i}, {j});" for j, s in enumerate(listing.spell(chain), 1)]
    return matlab_text.AT_TIME.format(when=when, lines="\n".join(lines))


def _feedforward(
    listing: Listing, forward: Feedforward, name: str, when: str, checks: str
) -> Iterator[str]:
    law = listing.law
    if psi := forward.map:
        yield feedforward_text.MATLAB_MAP.format(name=name, when=when, checks=checks)
        results = {"state": _column(psi.states), "inputs": _column(psi.inputs)}
        yield _function(listing, "parametrization", {"chains": psi.flag}, results, psi.steps)
    if planned := forward.planned:
        motion, duration = feedforward_text.MATLAB_MAPPED, number(planned.duration)
        if planned.table is not None:
            motion = feedforward_text.MATLAB_TABULATED.format(
                rows=rows_of(planned.table, "    {}"), duration=duration, states=len(law.x)
            )
        resting = ""
        if len(planned.rests):
            rows = rows_of(planned.rests, "    {}")
            resting = feedforward_text.MATLAB_RESTING.format(rows=rows, duration=duration)
        yield feedforward_text.MATLAB_PLAN.format(
            name=name,
            time="t, " * bool(listing.when),
            resting=resting,
            times=numbers(planned.times),
            coefficients=rows_of(planned.coefficients, "    {}"),
            outputs=len(law.outputs),
            columns=max(law.indices) + 1,
            duration=duration,
            motion=motion,
        )


def _offers(forward: Feedforward, when: str) -> tuple[str, str]:
    """The help on the feedforward, and the fields that it adds to the struct."""
    text, fields = "", {}
    if forward.map:
        text += feedforward_text.MATLAB_MAP_HELP.format(when=when)
        fields["feedforward"] = "@feedforward"
    if forward.planned:
        text += feedforward_text.MATLAB_PLAN_HELP.format(signals=when.removeprefix("t, "))
        fields |= {f"planned_{s}": f"@planned_{s}" for s in ("control", "reference", "motion")}
        fields["plan_z"] = f"{numbers(forward.planned.start)}.'"
        fields["plan_duration"] = number(forward.planned.duration)
    text += "".join(f"% {note}\n" for note in forward.notes)
    return text, "".join(f"    u.{name} = {value};\n" for name, value in fields.items())


def to_matlab(
    result: Result, name: str = "controller", settings: str | None = None, remark: Remark = warn
) -> str:
    """The text of the file ``name``.m. ``settings`` holds the ``simulate:`` and ``plan:`` lines."""
    law = law_for(result, settings)
    listing = Listing(law, settings, _RESERVED.split(), _Printer().doprint)
    system, note = law.system, "  % no value was given: set it"
    constraints = f"gains(numel(indices) + 1:end, at + 1:end) = eye({len(law.constraints)});\n"
    groups = {"x": law.x, "u": system.inputs, "z": law.z, "v": law.v}
    count = f"nargin - {len(listing.when)}" if listing.when else "nargin"
    solve, helpers = matlab_text.LINEAR, [matlab_text.OVERDRIVEN] if listing.loop.watched else []
    if not law.affine:
        seeds = "; ".join(map(numbers, listing.seeds()))
        solve = matlab_text.NONLINEAR.format(seeds=seeds, count=count)
        helpers.append(matlab_text.NEWTON)
    if when := "".join(f"{name}, " for name in listing.when):
        helpers.append(_at_time(listing, when))
    forward = Feedforward(listing, settings, remark)
    more, fields = _offers(forward, when)
    name = Names((_RESERVED + _CALLED).split()).new(name)
    shared = {
        "count": count,
        "at_time": f"p = at_time({when}p);\n" * bool(when),
        "indices": list(law.indices),
    }
    checks = partial(matlab_text.CHECKS.format, **shared)
    main = matlab_text.MAIN.format(
        **shared,
        name=name,
        when=when,
        checks=checks(place=5),
        more=more,
        fields=fields,
        title="\n% Caveat: ".join([listing.title, *listing.caveats()]),
        **{key: ", ".join(listing.spell(symbols)) or "empty" for key, symbols in groups.items()},
        outputs="\n".join(
            f"%   {i}: {listing.text(y)}, up to derivative {k}"
            for i, (y, k) in enumerate(zip(law.outputs, law.indices, strict=True), 1)
        ),
        timing=_timing(listing, when),
        handles="'at_time', @at_time, " * bool(when),
        guess=GUESS_NOTES[law.affine],
        parameters="".join(
            f"p.{listing.spell([p])[0]} = {number(value)};{note * (p in listing.assumed)}\n"
            for p, value in listing.parameters.items()
        ),
        x0=numbers(listing.x0),
        z0=numbers(listing.z0),
        v0=numbers(listing.v0),
        poles=", ".join(map(numbers, listing.poles)),
        unknowns=len(law.v),
        equations=len(law.equations),
        constraints=constraints if law.constraints else "",
        solve=solve,
        overdriven=matlab_text.OVERDRIVEN_CALL if listing.loop.watched else "",
        margin=MARGIN,
        vanished=VANISHED,
        settable=[i + 1 for i in law.settable],
        states=len(law.x),
        size=listing.loop.size,
    )
    loop = {"state": law.x, "memory": law.z, "drive": law.v}
    plant = {"state": law.x, "inputs": system.inputs}
    jacobian = [law.chart_gradient(entry) for entry in law.chart]
    divisors = {"values": _column(law.divisors), "sizes": _column(listing.divisor_sizes)}
    functions = (
        ("flat_coordinates", loop, {"values": _column(law.chart), "slopes": jacobian}),
        ("denominators", loop, divisors),
        ("flat_derivatives", loop, {"values": _column(law.equations), "slopes": law.slopes}),
        ("compensator", loop, {"inputs": _column(law.inputs), "rates": _column(law.rates)}),
        ("plant", plant, {"rates": _column(system.dynamics)}),
        ("singularities", loop, {"values": _column(law.singularities)}),
    )
    formulas = [_function(listing, *parts) for parts in functions]
    formulas += _feedforward(listing, forward, name, when, checks(place=2))
    return "\n\n".join([main, *helpers, *formulas]) + "\n"
