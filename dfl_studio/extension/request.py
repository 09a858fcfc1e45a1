"""`Options` with their expressions read, for one system."""

from collections.abc import Iterable

from dfl_studio.errors import InputError
from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.objects import Extension, Output
from dfl_studio.extension.options import Options
from dfl_studio.language import parse_expression


def read_output(atlas: Atlas, extension: Extension, text: str, origin: str) -> Output:
    """A user's text as an output of an object."""
    names = {*atlas.model.system.names, *map(str, extension.scope)}
    expression = parse_expression(text, names)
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
