"""What is asked of the engine, and the pages that give its answers. No widgets."""

from collections.abc import Mapping, Sequence

from dfl_studio.engine import Engine
from dfl_studio.errors import InputError
from dfl_studio.gui.inspector.object_page import condition
from dfl_studio.gui.inspector.page import Block, Facts, Section, Text, note
from dfl_studio.gui.inspector.result_page import chain_blocks
from dfl_studio.gui.typeset.formula import listing
from dfl_studio.language import format_expression, parse
from dfl_studio.replay.narration import name
from dfl_studio.replay.wording import count, sentence
from dfl_studio.synthesis.foliations import Foliation

_ORDER = {
    (True, True): "A = B: they have the same leaves.",
    (True, False): "A ≤ B: each leaf of A lies in a leaf of B.",
    (False, True): "B ≤ A: each leaf of B lies in a leaf of A.",
    (False, False): "Neither A ≤ B nor B ≤ A.",
}


def foliation_page(
    engine: Engine, node: int, given: Sequence[Sequence[str]], close: bool
) -> tuple[list[Block], tuple[str, ...]]:
    """The page on one foliation, or on two and their meet, with any outputs to extend along."""
    found = [engine.foliation(functions, node) for functions in given]
    if close:
        found = [engine.invariant_closure(each) for each in found]
    if len(found) == 1:
        last, page = found[0], _blocks(found[0], "A")
    else:
        a, b = found
        last = engine.meet(a, b)
        page = [Text(_ORDER[engine.refines(a, b), engine.refines(b, a)]), *_blocks(last, "A ∧ B")]
        for letter, each in zip("AB", found, strict=True):
            page.append(Section(f"Foliation {letter}", _blocks(each, letter), is_open=False))
    return page, tuple(map(format_expression, last.outputs or ()))


def _blocks(foliation: Foliation, letter: str) -> list[Block]:
    verdict = Text(f"{letter} is not a regular zero dynamics foliation.", "warning", "strong")
    if foliation.regular:
        degrees = foliation.degrees or ()
        kind = f"Its type is ρ = {len(degrees)}, κ = ({', '.join(map(str, degrees))})."
        verdict = Text(f"{letter} is a regular zero dynamics foliation.\n{kind}", "good", "strong")
    meets = "Its ideal meets each ideal of the flag in"
    blocks: list[Block] = [
        verdict,
        Facts([
            condition("(i) invariant", foliation.invariant, "It equals its own closure ℨ"),
            condition("(iii) integrable", foliation.integrable, f"{meets} an integrable one"),
            condition("(iv) controllable", foliation.controllable, f"{meets} ever less, to none"),
        ]),
    ]  # fmt: skip
    if foliation.outputs:
        blocks += [note("Outputs with relative degree κ"), listing("h = (", foliation.outputs, ")")]
    elif foliation.regular:
        blocks.append(note("No closed form was found for its outputs."))
    leaves = f"Its leaves have dimension {foliation.dimension} among the states and inputs"
    if foliation.functions:
        blocks += [note(f"{leaves}. These are constant on them:"), listing("", foliation.functions)]
    else:
        blocks.append(note(f"{leaves}."))
    ideal = [listing(r"\langle", foliation.forms, r"\rangle")]
    return [*blocks, Section("Its ideal", ideal, is_open=False)]


def factor_page(engine: Engine, source: int, target: int) -> list[Block]:
    chain = engine.factor(source, target)
    arrow = f"The arrow from {name(source)} to {name(target)}"
    heading = Text(f"{arrow} has {count(len(chain), 'primitive factor')}.", role="strong")
    return [heading, *chain_blocks(chain)]


def extension_page(engine: Engine, text: str, projection: Mapping[str, str]) -> list[Block]:
    try:
        other = parse(text)
    except InputError as error:
        place = f"line {error.line}, column {error.column or 1}: " if error.line else ""
        raise InputError(f"in the larger system, {place}{error.cause}") from None
    check = engine.check_extension(other, projection)
    if not check.holds:
        return [
            Text("It is not an extension system.", "bad", "strong"),
            Text(sentence(check.reason)),
        ]
    page: list[Block] = [
        Text(f"It is an extension system, of order {check.order}.", "good", "strong"),
        Text(sentence(check.reason)),
    ]
    if check.factors:
        page += [
            note("Its primitive factors make these states, in turn:"),
            listing("", check.factors),
        ]
    return page
