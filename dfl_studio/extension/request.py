"""`Options` with their expressions read, for one system."""

from collections.abc import Iterable
from dataclasses import replace

from dfl_studio.errors import InputError
from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.objects import Extension, Output
from dfl_studio.extension.options import Options
from dfl_studio.extension.written import within
from dfl_studio.geometry.invariants.flag import Flag
from dfl_studio.geometry.invariants.structure import Structure
from dfl_studio.geometry.numeric.linear import parallel
from dfl_studio.language import parse_expression
from dfl_studio.printer import format_expression


def read_output(atlas: Atlas, extension: Extension, text: str, origin: str) -> Output:
    """A user's text as an output of an object."""
    names = {*atlas.model.system.names, *map(str, extension.scope)}
    expression = parse_expression(text, names, atlas.model.system)
    output = Output(expression, extension.term(expression), origin)
    if not output.term.varies:
        raise InputError(f"{text} is constant: an output must depend on a state or an input")
    atlas.require_real(output)
    return output


class Request:
    def __init__(self, atlas: Atlas, options: Options) -> None:
        self.options = options
        model, system = atlas.model, atlas.model.system

        def read(what: str, texts: Iterable[str]) -> list[Output]:
            outputs = []
            for text in texts:
                try:
                    outputs.append(read_output(atlas, atlas.base, text, "suggested"))
                except InputError as error:
                    raise InputError(f"{what} '{text}': {error.cause}") from None
            return outputs

        in_file = [Output(h, model.term(h), "suggested") for h in system.suggestions]
        self.suggestions = in_file + read("suggested output", options.suggestions)
        self.outputs = read("output", options.outputs)
        self.forbidden = read("forbidden channel", options.forbidden)
        self.costs = dict(zip(read("cost of", options.costs), options.costs.values(), strict=True))
        self.channels = [*self.forbidden, *self.costs]
        self.least_loss = min([1, *self.costs.values()])
        default = max(8, 2 * len(system.states))
        self.max_order = default if options.max_order is None else options.max_order
        if len(self.outputs) > len(system.inputs):
            raise InputError(
                f"{len(self.outputs)} outputs cannot have a vector relative degree with only "
                f"{len(system.inputs)} inputs"
            )

    def price(self, part: Structure, output: Output) -> tuple[float, str | None]:
        """The loss of the arrow along an output, and why it is forbidden, if it is.

        It extends a channel if it raises its relative degree: their decoupling rows are parallel.
        """
        if not (channels := within(part.chart, self.channels)):
            return 1, None

        def matching(flag: Flag) -> list[Output]:
            return [c for c in channels if parallel(flag.row(output.term), flag.row(c.term))]

        extended = part.on_flag(matching)
        loss = max((self.costs[c] for c in extended if c in self.costs), default=1)
        barred = [format_expression(c.expression) for c in extended if c in self.forbidden]
        return loss, f"The channel of {barred[0]} is forbidden." if barred else None

    def repriced(self, atlas: Atlas, start: Extension) -> tuple[Extension, str | None]:
        """An object with the losses of this search, whichever search or hand has made it."""
        current, barred = atlas.base, None
        for step in start.steps:
            loss, restriction = self.price(atlas.structure(current.chart), step.output)
            current = Extension(atlas.model, current, replace(step, loss=loss))
            barred = barred or restriction
        return current, barred
