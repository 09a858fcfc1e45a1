"""A result as JSON, and as text for a terminal."""

from collections.abc import Iterable, Mapping
from typing import Any

from sympy import Expr, Symbol

from dfl_studio.cli.formulas import formula_text, with_decimals
from dfl_studio.synthesis.result import ArrowReport, Form, Leads, OpenObject, Result


def _list(expressions: Iterable[Expr]) -> list[str]:
    return [formula_text(expression) for expression in expressions]


def _table(expressions: Mapping[Symbol, Expr]) -> dict[str, str]:
    return {symbol.name: formula_text(value) for symbol, value in expressions.items()}


def _outputs(result: Result) -> list[str]:
    return _list(with_decimals(h, result.system.text) for h in result.flat_outputs or ())


def _chain(result: Result, chain: Iterable[ArrowReport]) -> list[dict[str, Any]]:
    return [
        {
            "output": formula_text(result.system.expand(arrow.output)),
            "relative_degree": arrow.relative_degree,
            "state": arrow.state.name,
            "function": formula_text(arrow.function),
        }
        for arrow in chain
    ]


def _leads(result: Result, leads: Leads) -> dict[str, Any]:
    return {
        "ruled_out": leads.ruled_out,
        "searched_bound": leads.searched_bound,
        "obstructions": leads.obstructions,
        "objects": [
            {
                "node": each.node,
                "outputs": _list(map(result.system.expand, each.outputs)),
                "order": each.order,
                "bound": each.bound,
            }
            for each in leads.objects
        ],
        "count": leads.count,
    }


def as_json(result: Result) -> dict[str, Any]:
    compensator, normal = result.compensator, result.normal_form
    motion = result.parametrization
    unreached, inner = result.uncontrollable, result.zero_dynamics
    return {
        "verdict": result.verdict,
        "reason": result.reason,
        "order": result.order,
        "lower_bound": result.lower_bound,
        "lid": result.lid,
        "objects": result.objects,
        "seconds": round(result.seconds, 4),
        "compensator": compensator
        and {
            "states": _list(compensator.states),
            "inputs": _list(compensator.inputs),
            "dynamics": _table(compensator.dynamics),
            "feedback": _table(compensator.feedback),
            "constraints": _list(compensator.constraints),
        },
        "flat_outputs": result.flat_outputs and _outputs(result),
        "singularities": _list(result.singularities),
        "minimality": result.minimality,
        "loss": result.loss,
        "evidence": result.evidence,
        "chain": _chain(result, result.chain),
        "alternatives": [_chain(result, chain) for chain in result.alternatives],
        "indices": result.indices,
        "normal_form": normal
        and {
            "coordinates": [_list(chain) for chain in normal.coordinates],
            "inputs": _table(dict(zip(normal.new_inputs, normal.highest, strict=True))),
            "feedback": normal.feedback and _table(normal.feedback),
        },
        "parametrization": motion
        and {
            "outputs": [_list(names) for names in motion.outputs],
            "definitions": _table(motion.definitions),
            "states": _table(motion.states),
            "inputs": _table(motion.inputs),
        },
        "pfaffian_systems": {k: [_table(f) for f in s] for k, s in result.pfaffian_systems.items()},
        "regular_at_point": result.regular_at_point,
        "remarks": result.remarks,
        "uncontrollable": unreached and _list(unreached.functions),
        "uncontrollable_rates": unreached and _list(unreached.rates),
        "remedy": unreached and unreached.remedy and unreached.remedy.lines,
        "zero_dynamics": inner
        and {
            "dimension": inner.dimension,
            "equations": inner.equations and _table(inner.equations),
            "eigenvalues": inner.eigenvalues and [[p.real, p.imag] for p in inner.eigenvalues],
            "stable": inner.stable,
            "sentence": inner.sentence,
        },
        "leads": result.leads and _leads(result, result.leads),
        "with_values": result.with_values
        and {"values": _table(result.system.values), **as_json(result.with_values)},
    }


def _form(form: Form) -> str:
    parts = (f"d{x}" if c == 1 else f"({formula_text(c)}) d{x}" for x, c in form.items())
    return " + ".join(parts)


def _along(chain: Iterable[ArrowReport]) -> str:
    return ", then ".join(_list(arrow.output for arrow in chain))


def _open_object(found: OpenObject) -> str:
    way = f"along {', then '.join(_list(found.outputs))}" if found.outputs else "the system itself"
    return f"order {found.order}, at least {found.bound} more: {way}"


def as_text(result: Result) -> str:
    """Where the parameters' values change the answer, both answers in full."""
    if (other := result.with_values) is None:
        return _answer(result)
    values = ", ".join(f"{p} = {value}" for p, value in _table(result.system.values).items())
    remarks = [f"remark: {r}" for r in other.remarks if r not in result.remarks]
    generic = ["For generic parameters:", _answer(result), ""]
    return "\n".join([*generic, f"With the given values ({values}):", _answer(other), *remarks])


def _answer(result: Result) -> str:
    lines = [f"{result.verdict}: {result.reason}", *(f"  {s}" for s in result.evidence)]
    lines += [*(f"caveat: {caveat}" for caveat in result.system.caveats), ""]

    def section(title: str, body: Iterable[str]) -> None:
        if body := [f"  {line}" for line in body]:
            lines.extend([f"{title}:", *body])

    if (compensator := result.compensator) is not None and result.chain:
        lines.append(f"Extend along {_along(result.chain)}.")
        equations = [f"{z}' = {rate}" for z, rate in _table(compensator.dynamics).items()]
        equations += [f"{u} = {b}" for u, b in _table(compensator.feedback).items() if u != b]
        equations += [f"0 = {constraint}" for constraint in _list(compensator.constraints)]
        section(f"Precompensator, with inputs {', '.join(_list(compensator.inputs))}", equations)
    section("Equally good", (f"along {_along(chain)}" for chain in result.alternatives))
    outputs = _outputs(result) or result.options.outputs
    pairs = zip(outputs, result.indices or (), strict=False)
    title = "Outputs" if result.options.outputs else "Flat outputs"
    section(title, (f"{output}   (relative degree {k})" for output, k in pairs))
    for index, forms in result.pfaffian_systems.items():
        section(f"Flat outputs of index {index} are first integrals of", map(_form, forms))
    section("Singular where any of these vanishes", _list(result.singularities))
    if motion := result.parametrization:
        names = ", ".join(chain[0].name for chain in motion.outputs)
        formulas = _table({**motion.definitions, **motion.states, **motion.inputs})
        title = f"In terms of the flat outputs {names}, with _k for a k-th derivative"
        section(title, (f"{name} = {formula}" for name, formula in formulas.items()))
    if inner := result.zero_dynamics:
        lines.append(inner.sentence)
        section("Zero dynamics", (f"{x}' = {f}" for x, f in _table(inner.equations or {}).items()))
    if leads := result.leads:
        section("Ruled out", leads.ruled_out)
        some = f", the best {len(leads.objects)} of {leads.count}"
        title = f"Open objects{some if leads.count > len(leads.objects) else ''}"
        section(title, map(_open_object, leads.objects))
    if result.regular_at_point:
        lines.append("It is regular at the operating point.")
    lines.append(
        f"LID {'unknown' if result.lid is None else result.lid}, lower bound {result.lower_bound}, "
        f"{result.objects} objects in {result.seconds:.2f} s"
    )
    return "\n".join(lines)
