"""The page on the answer of a search. No Qt."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from dfl_studio.gui.inspector.arrow_page import new_variables
from dfl_studio.gui.inspector.object_page import witness
from dfl_studio.gui.inspector.page import Block, Fact, Facts, Link, Section, Text, note
from dfl_studio.gui.typeset.formula import BREAK, Rate, equation, formula, listing
from dfl_studio.replay import narration
from dfl_studio.replay.names import chain_outputs
from dfl_studio.replay.wording import count, pretty, sentence
from dfl_studio.search.events import Goal

if TYPE_CHECKING:
    from dfl_studio.engine.record import Draft
    from dfl_studio.synthesis.result import (
        ArrowReport,
        Compensator,
        Leads,
        NormalForm,
        Parametrization,
        Result,
        ZeroDynamics,
    )
    from dfl_studio.system import System

_TONES = {"linearizable": "good", "regular": "good", "impossible": "bad", "undecided": "warning"}
_MINIMALITY = {
    "proven": "Proven minimal among all endogenous dynamic feedbacks.",
    "searched": "Minimal among the arrows searched.",
    "unknown": "Not known to be minimal.",
}


def headline(result: Result) -> str:
    if result.verdict == "linearizable":
        return f"Linearizable at order {result.order}"
    if result.verdict == "regular":
        return f"Relative degree at order {result.order}"
    return "No extension exists" if result.verdict == "impossible" else "Undecided"


def result_page(result: Result) -> list[Block]:
    """Where the parameters' values change the answer, both verdicts, and then both answers."""
    if (other := result.with_values) is None:
        return _answer(result)
    answers = {"For generic parameters": result, "With the given values": other}
    return [
        *(
            Text(f"{when}: {headline(r)}", _TONES[r.verdict], "title")
            for when, r in answers.items()
        ),
        *(equation(parameter, value) for parameter, value in result.system.values.items()),
        *(Section(when, _answer(r, in_graph=r is result)[1:]) for when, r in answers.items()),
    ]


def draft_page(draft: Draft, working: bool) -> list[Block]:
    """What is known of a result, and under its verdict what is not."""
    page, missing = result_page(draft.result), "; ".join(draft.to_come)
    if working:
        status = note(f"Still to come: {missing}.")
    else:
        status = Text(f"Not worked out: {missing}. Run again to export or simulate.", "warning")
    return [*page[:2], status, *page[2:]]


def _answer(result: Result, in_graph: bool = True) -> list[Block]:
    page: list[Block] = [
        Text(headline(result), _TONES[result.verdict], "title"),
        Text(sentence(result.reason)),
        *(Text(sentence(f"Caveat: {caveat}"), "warning") for caveat in result.system.caveats),
    ]
    if result.minimality and _MINIMALITY[result.minimality].lower() not in result.reason.lower():
        page.append(Text(_MINIMALITY[result.minimality], role="strong"))
    page.append(_facts(result))
    # A proof that the lower bound alone does not give must stand beside that bound.
    explained = result.minimality == "proven" and result.lower_bound != result.order
    if explained:
        page += _evidence(result, note)
    remarks = (remark for remark in result.remarks if remark not in result.system.caveats)
    page += [Text(sentence(remark), "warning") for remark in remarks]
    if result.chain:
        page.append(Section("Extended along", _extended_along(result)))
    if result.compensator and result.chain:
        size = count(len(result.compensator.states), "state")
        page.append(
            Section(
                "Precompensator", compensator_blocks(result.compensator, result.system), note=size
            )
        )
    if (unreached := result.uncontrollable) and unreached.functions:
        pairs = zip(unreached.functions, unreached.rates, strict=True)
        rates = [formula(r"\frac{d}{dt}\big(", h, r"\big) =", BREAK, rate) for h, rate in pairs]
        page.append(Section("Out of the inputs' reach", rates))
    if inner := result.zero_dynamics:
        page.append(Section("Zero dynamics", _zero_dynamics(inner), f"dimension {inner.dimension}"))
    if result.leads:
        page += _leads(result.leads, in_graph)
    # A draft has no indices until its outputs and its singular set are known.
    is_whole = result.indices is not None
    if is_whole and (outputs := _outputs(result)):
        title = "Outputs" if result.verdict == "regular" else "Flat outputs"
        kind = "relative degree" if result.verdict == "regular" else "indices"
        indices = f"{kind} ({', '.join(map(str, result.indices))})" if result.indices else ""
        page.append(Section(title, outputs, note=indices))
    if is_whole:
        page.append(Section("Singularities", _singularities(result)))
    if result.evidence and not explained:
        page.append(Section("Why", _evidence(result, Text)))
    if result.chain:
        page.append(Section("Step by step", chain_blocks(result.chain), is_open=False))
    if result.parametrization:
        blocks = _parametrization(result.parametrization)
        page.append(Section("States and inputs from the flat outputs", blocks, is_open=False))
    if result.normal_form:
        page.append(Section("Brunovský form", _normal_form(result.normal_form), is_open=False))
    if result.alternatives:
        others = [
            Section(
                f"Extension {number}", chain_blocks(chain), is_open=len(result.alternatives) < 4
            )
            for number, chain in enumerate(result.alternatives, 2)
        ]
        page.append(Section("Other optimal extensions", others, str(len(others)), is_open=False))
    if not (result.events and isinstance(result.events[-1], Goal)):  # Else it was chosen by hand.
        page.append(Section("Search", _search(result), f"{result.seconds:.2f} s", is_open=False))
    return page


def _evidence(result: Result, plain: Callable[[str], Text]) -> list[Block]:
    bounds = {found.sentence: found for found in result.base.bounds} if result.base else {}
    blocks: list[Block] = []
    for line in result.evidence:
        blocks += witness(bounds[line], line) if line in bounds else [plain(sentence(line))]
    return blocks


def _facts(result: Result) -> Facts:
    facts = [] if result.order is None else [Fact("Order", str(result.order))]
    if result.verdict != "impossible":
        meaning = "No endogenous dynamic feedback has a smaller order"
        facts.append(Fact("Lower bound", str(result.lower_bound), "", meaning))
    if result.lid is not None:
        facts.append(Fact("LID", str(result.lid), "", "Of the system itself"))
    if result.loss is not None and result.loss != result.order:
        facts.append(Fact("Loss", f"{result.loss:g}", "", "With your costs"))
    return Facts(facts)


def _leads(leads: Leads, in_graph: bool) -> list[Block]:
    blocks: list[Block] = []
    for found in leads.objects:
        text = f"{narration.title(found.node)}: order {found.order}, bound {found.bound}"
        blocks.append(Link(text, found.node) if in_graph else Text(text))
        if found.outputs:
            blocks.append(listing(r"\text{along}\;", found.outputs))
    if blocks and in_graph:
        blocks.insert(0, note("Select one to extend it by hand, or to search on from it."))
    listed = len(leads.objects)
    size = f"best {listed} of {leads.count:,}" if leads.count > listed else str(listed)
    sections = [
        Section("Ruled out", [Text(line) for line in leads.ruled_out]),
        Section("Open objects", blocks, size),
    ]
    return [section for section in sections if section.blocks]


def _zero_dynamics(inner: ZeroDynamics) -> list[Block]:
    tone = {True: "good", False: "bad", None: "warning" * bool(inner.dimension)}[inner.stable]
    equations = (equation(Rate(x), rate) for x, rate in (inner.equations or {}).items())
    return [Text(sentence(inner.sentence), tone), *equations]


def _parametrization(found: Parametrization) -> list[Block]:
    chains = [listing("", chain) for chain in found.outputs]
    blocks: list[Block] = [note("The flat outputs, in order, and their derivatives"), *chains]
    if found.definitions:
        blocks += [note("With"), *(equation(*pair) for pair in found.definitions.items())]
    plant = {**found.states, **found.inputs}
    return [*blocks, note("The plant's motion is"), *(equation(*pair) for pair in plant.items())]


def _extended_along(result: Result) -> list[Block]:
    outputs = listing("", chain_outputs((a.output, a.state, a.new_input) for a in result.chain))
    if any(arrow.origin != "pure" for arrow in result.chain):
        return [outputs]
    # A further integrator in a channel replaces the input that the one before it made.
    channel = {symbol: symbol for symbol in result.system.inputs}
    for arrow in result.chain:
        channel[arrow.new_input] = channel[arrow.replaced]
    uses = Counter(channel[arrow.new_input] for arrow in result.chain)
    counts = ", ".join(str(uses[symbol]) for symbol in result.system.inputs)
    names = ", ".join(pretty(symbol.name) for symbol in result.system.inputs)
    return [outputs, Text(f"Integrators before ({names}): ({counts})")]


def compensator_blocks(compensator: Compensator, system: System) -> list[Block]:
    short = system.abbreviate
    blocks: list[Block] = [equation(Rate(z), short(f)) for z, f in compensator.dynamics.items()]
    blocks += [equation(u, short(law)) for u, law in compensator.feedback.items() if u != law]
    if compensator.constraints:
        blocks.append(note("Inputs with no closed form are defined by"))
        blocks += [equation("0", constraint) for constraint in compensator.constraints]
    return [*blocks, note("Its inputs"), listing("", compensator.inputs)]


def _outputs(result: Result) -> list[Block]:
    if result.flat_outputs:
        outputs = map(result.system.abbreviate, result.flat_outputs)
        return [formula(rf"({i})\quad", output) for i, output in enumerate(outputs, 1)]
    if result.verdict == "regular":
        return [Text(", ".join(result.options.outputs))]
    if result.verdict != "linearizable":
        return []
    blocks: list[Block] = [note("No closed form was found.")]
    for index, forms in result.pfaffian_systems.items():
        blocks.append(note(f"Those of index {index} are first integrals of"))
        blocks.append(listing(r"\langle", forms, r"\rangle"))
    return blocks


def _singularities(result: Result) -> list[Block]:
    factors = map(result.system.abbreviate, result.singularities)
    blocks: list[Block] = [formula(each, r"\neq 0") for each in factors]
    blocks.insert(0, note("The answer holds where" if blocks else "None were found."))
    if result.regular_at_point:
        blocks.append(Text("It is regular at the operating point.", "good"))
    elif result.regular_at_point is not None:
        blocks.append(Text("It is singular at the operating point.", "bad"))
    return blocks


def chain_blocks(chain: Sequence[ArrowReport]) -> list[Block]:
    blocks: list[Block] = []
    for number, arrow in enumerate(chain, 1):
        lead = note(f"{number}. With relative degree {arrow.relative_degree}, along")
        blocks += [lead, formula(arrow.output), *new_variables(arrow)]
    return blocks


def _normal_form(form: NormalForm) -> list[Block]:
    blocks: list[Block] = []
    chains = zip(form.coordinates, form.new_inputs, form.highest, strict=True)
    for number, (coordinates, new_input, highest) in enumerate(chains, 1):
        blocks.append(note(f"Chain {number}, of {count(len(coordinates), 'integrator')}"))
        blocks += [equation(rf"\xi_{{{number},{k}}}", c) for k, c in enumerate(coordinates, 1)]
        last = rf"\dot{{\xi}}_{{{number},{len(coordinates)}}} ="
        blocks.append(formula(last, new_input, "=", BREAK, highest))
    if form.feedback is None:
        return [*blocks, note("The linearizing feedback has no closed form.")]
    feedback = [equation(*pair) for pair in form.feedback.items()]
    return [*blocks, note("The linearizing feedback"), *feedback]


def _search(result: Result) -> list[Block]:
    options = result.options
    strategy = {"astar": "A*", "dijkstra": "Dijkstra", "lid": "LID"}[options.strategy]
    facts = [Fact("Objects", f"{result.objects:,}"), Fact("Arrows", options.arrows)]
    return [Facts([*facts, Fact("Strategy", strategy)])]
