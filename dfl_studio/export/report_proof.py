"""The report's argument: why the answer is minimal, why none exists, or how far the search got."""

from dfl_studio.export import proof
from dfl_studio.export.references import MANUAL, cite
from dfl_studio.export.report_answer import unreached_rows
from dfl_studio.export.report_forced import forced_list
from dfl_studio.export.report_system import with_time
from dfl_studio.export.tex_display import Column, in_words
from dfl_studio.export.tex_text import latex_text
from dfl_studio.extension.finding import PAPER, Bracket, Finding
from dfl_studio.replay.wording import count
from dfl_studio.synthesis.result import ObjectReport, Result

_DISTRIBUTIONS = (
    r"Write \(\operatorname{ad} X\) for the bracket of the total time derivative with \(X\). Let "
    r"\(\Delta_0\) hold the directions of the inputs and their derivatives, and let "
    r"\(\Delta_{k+1} = \Delta_k + \operatorname{ad}\Delta_k\). Dimensions count state directions. "
    r"If an extension of order \(\mathsf L\) is linearizable, its distributions \(E_k\) are "
    r"involutive, have codimension at most \(\mathsf L\) in \(\Delta_k\), and satisfy "
    r"\(\Delta_{k-\mathsf L} \subseteq E_k \subseteq \Delta_k\)."
)
_FORCED = (
    r"With two inputs, a least extension never makes both of them functions of its states. So each "
    r"of its steps leaves one input direction \(e\) unprolonged, which lies in \(E_0\). Then "
    r"\([\operatorname{ad}^{k-1} e, \operatorname{ad}^k e]\) lies in \(E_k \subseteq \Delta_k\), "
    r"and \(e\) is a null line of each quadratic form "
    r"\(\varpi([\operatorname{ad}^{k-1} e, \operatorname{ad}^k e])\) in which \(\varpi\) "
    r"annihilates \(\Delta_k\) and \([\Delta_{k-1}, \Delta_{k-1}]\). At the first level whose "
    r"forms are not all zero there are at most two such lines, and no other arrow can help."
)
_SCOPE = (
    f"Minimality covers every endogenous dynamic feedback{cite(MANUAL)}, and not only the arrows "
    "that were searched. It holds locally, away from the singular set and for generic parameters."
)


def argument_section(result: Result, column: Column, *, after_flag: bool = True) -> str:
    """``after_flag`` tells that the result's derived flag has been printed."""
    prose, evidence = column.notation.prose, result.evidence
    paragraphs: list[str] = []
    base = result.base if after_flag else None
    found, typeset = proof.deciding_bound(result), tuple[str, ...]()
    if (tree := proof.dead_ends(result)) and (found := result.obstruction):
        paragraphs = [_DISTRIBUTIONS, f"{_FORCED}\n{forced_list(tree, column)}"]
        paragraphs[-1] += "\nEvery branch ends without an answer, so there is none."
        typeset = found.evidence
    elif proof.rests_on_a_sum(result):
        paragraphs = [_DISTRIBUTIONS]
        for share in proof.shares(result):
            found = share.found
            opening = f"Take the subsystem with the states {column.listed(share.states)}."
            paragraphs.append(f"{opening}\n{_bound(found, None, column) or prose(found.sentence)}")
    elif found and found.sentence in evidence and (text := _bound(found, base, column)):
        paragraphs = [_DISTRIBUTIONS, text]
        typeset = (found.sentence, *found.evidence)
    parts = [prose(each) for each in evidence if each not in typeset]
    if result.verdict == "impossible":
        parts = parts if evidence else [prose(result.reason)]
    elif result.lower_bound and not evidence:
        arrows = count(result.lower_bound, "arrow")
        parts.append(f"Every chain of one-fold prolongations to the goal has at least {arrows}.")
    if rows := unreached_rows(result, column):
        parts += [_unreached(result), column.display(rows)]
    if result.verdict == "undecided":
        parts.append("That the search gave no answer does not show that none exists.")
    if result.loss is not None and result.loss != result.order:
        parts.append(f"With the costs given, the answer has loss {result.loss:g}.")
    if used := result.obstruction or found:
        parts.append(_credit(used, result.obstruction is not None))
    if result.verdict == "linearizable" and result.minimality == "proven":
        parts.append(_SCOPE)
    elif result.verdict == "regular" and result.minimality == "proven":
        parts.append(f"The bound is proved in{cite(MANUAL)}.")
    paragraphs.append("\n".join(parts))
    return "\n\n".join(filter(None, paragraphs))


def _unreached(result: Result) -> str:
    assert result.uncontrollable
    number, known = result.uncontrollable.count, len(result.uncontrollable.functions)
    if known < number:
        return f"Of those {number} functions, these have a closed form:"
    return "These are the functions, with their rates:" if number > 1 else "With its rate, it is"


def _credit(found: Finding, is_obstruction: bool) -> str:
    """The paper gives the setting of the bounds, but does not state them."""
    what = "obstruction" if is_obstruction else "bound"
    if found.source == PAPER and found.name != "controllability":
        origin = f"is proved in{cite(MANUAL)}, in the setting of"
    else:
        origin = "is that of"
    return f"The {what} {origin} {latex_text(found.source.authors)}{cite(found.source)}."


def _field(bracket: Bracket, column: Column) -> str:
    u, times = bracket
    ad = r"\operatorname{ad}" + f"^{{{times}}}" * (times > 1) if times else ""
    return rf"{ad}\partial_{{{column.notation.name(u).tex}}}"


def _delta(found: Finding, column: Column) -> str:
    """The brackets that span Δ_k, and one that leaves it."""
    level = found.witness["level"]
    chains = [
        rf"\({_field((u, 1), column)}, \dots, {_field((u, n), column)}\)"
        if n > 2
        else rf"\({_field((u, i), column)}\)"
        for u, n in found.span
        for i in ([n] if n > 2 else range(1, n + 1))
    ]
    text = (
        rf"The distribution \(\Delta_{{{level}}}\) has dimension {sum(n for _, n in found.span)}, "
        f"with the basis {in_words(chains)}."
    )
    if found.leaving:
        left, right = (_field(bracket, column) for bracket in found.leaving)
        text += rf" The bracket \([{left}, {right}]\) leaves it."
    return text


def _form(found: Finding, base: ObjectReport | None) -> str:
    """Past the first defect the derived flag's forms need not annihilate Δ_k."""
    level = found.witness["level"]
    ideals = base.flag if base and level == base.leading_index else ()
    forms = next((ideal.obstructions for ideal in ideals if ideal.index == level), None)
    if not forms:
        return rf"Let \(\varpi\) be a generic form that annihilates \(\Delta_{{{level}}}\)."
    which = "a generic combination of the forms that fail" if forms[1:] else "the form that fails"
    return (
        rf"Let \(\varpi\) be {which} to close in \({with_time(level)}\). "
        rf"It annihilates \(\Delta_{{{level}}}\)."
    )


def _bound(found: Finding, base: ObjectReport | None, column: Column) -> str | None:
    """The witness and the proof. None for a bound that has only its plain sentence."""
    if not found.span:
        return None
    numbers, k = found.witness, found.witness["level"]
    delta, goal = rf"\Delta_{{{k}}}", rf"E_{{{k}+\mathsf L}}"
    result = rf"\(\mathsf L \geq {found.value}\)"
    if found.name == "half-rank":
        argument = (
            f"{_form(found, base)}\n"
            rf"On \({delta}\), \(\mathrm{{d}}\varpi\) has rank {numbers['rank']}. It vanishes on "
            rf"\(E_{{{k}}}\), so its rank is at most \(2\mathsf L\). "
            f"Hence {result}, the half-rank bound."
        )
    elif found.name == "closure":
        argument = (
            rf"The involutive closure of \({delta}\) does not lie in "
            rf"\(\Delta_{{{numbers['reaches'] - 1}}}\). But it lies in \({goal}\), and so in "
            rf"\(\Delta_{{{k}+\mathsf L}}\). Hence {result}, the closure bound."
        )
    elif found.name == "growth":
        argument = (
            rf"The involutive closure of \({delta}\) has dimension {numbers['closure']}. It lies "
            rf"in \({goal}\), which exceeds \({delta}\) by at most "
            f"{count(numbers['unprolonged'], 'dimension')} for each arrow: the number of input "
            "directions that an arrow leaves unprolonged. "
            f"Hence {result}, the growth bound."
        )
    elif found.tree:
        argument = f"{_FORCED}\n{forced_list(found.tree, column)}\nHence {result} on every branch."
        argument += " The SymPy check prints the witness at the end of each."
    else:
        return None
    return f"{_delta(found, column)}\n{argument}"
