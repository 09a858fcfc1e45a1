"""Why an arrow fell: the arithmetic behind its reason."""

import re
from typing import NamedTuple

from dfl_studio.replay.category import Arrow
from dfl_studio.replay.wording import sentence
from dfl_studio.search.events import Pruned


class Why(NamedTuple):
    #: A few characters to write on the arrow, or none.
    figures: str
    #: A sentence or two, in ASCII.
    words: str


# The figures are read from the sentence, since that is all that saved searches hold.
_NUMBER = r"(\d+(?:\.\d+)?(?:e[-+]\d+)?|inf)"
_OUTDONE = re.compile(rf"Its loss {_NUMBER} plus the estimate {_NUMBER} .* loss is {_NUMBER}\.")
_DEARER = re.compile(rf"It reaches this object at loss {_NUMBER}, .* does at {_NUMBER}\.")
_BEYOND = re.compile(r"An answer through it has order (\d+) or more, and the limit is (\d+)\.")
_GISTS = {"forbidden": "forbidden", "null line": "no null line", "both inputs": "both inputs"}
_RISES = re.compile(r"LID rises from (\d+) to (\d+)")


def why(arrow: Arrow, pruned: Pruned) -> Why:
    detail = pruned.detail
    if match := _OUTDONE.fullmatch(detail):
        return _outdone(arrow, *map(float, match.groups()))
    if match := _DEARER.fullmatch(detail):
        loss, best = match.groups()
        return Why(f"{loss} > {best}", f"Loss {loss} this way > {best} by another route.")
    if match := _BEYOND.fullmatch(detail):
        order, (needed, limit) = arrow.source.found.order, map(int, match.groups())
        rest = needed - order
        words = f"{order} so far + at least {rest} > the limit of {limit} on order."
        return Why(f"{order}+{rest} > {limit}", words)
    if match := _RISES.match(detail):
        return Why(f"LID {match[1]}→{match[2]}", sentence(detail))
    gist = next((words for sign, words in _GISTS.items() if sign in detail), "")
    return Why(gist, sentence(detail))


def _outdone(arrow: Arrow, loss: float, rest: float, best: float) -> Why:
    is_level = abs(loss + rest - best) <= 1e-5 * best  # The sentence keeps six digits.
    sign, end = ("=", ", so it cannot do better.") if is_level else (">", ".")
    against = f"{'≥' if is_level else '>'} {best:g}"
    if not rest:
        return Why(f"{loss:g} {against}", f"{loss:g} so far {sign} best {best:g}{end}")
    found = arrow.source.found
    bound, has_costs = found.facts.get("bound", 0), found.loss != found.order
    if rest == found.facts.get("lid") and (rest > bound or has_costs):
        # The paper's heuristic takes LID for what remains, and that is no lower bound.
        term = "LID" if rest == found.estimate and not has_costs else "an estimated"
        end = "."
    else:
        term = "at least"
    if rest > found.estimate == bound and not has_costs:
        end += f" A closer look raised its bound from {bound} to {rest:g}."
    words = f"{loss:g} so far + {term} {rest:g} {sign} best {best:g}{end}"
    return Why(f"{loss:g}+{rest:g} {against}", words)
