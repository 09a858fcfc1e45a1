"""A plant as the interpreter leaves it, and the signs of one that is discrete."""

import re
from dataclasses import dataclass, field

from dfl_studio.errors import InputError
from dfl_studio.language.places import At, Remarks
from dfl_studio.language.programs.machine import terms
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import Free
from dfl_studio.language.programs.syntax.tree import Node

_STEP = re.compile(
    r"(?i)_?(dt|t_?s|ts\w+|d(elta)?_?t|Δt|(time_?)?step(_?size)?|sampl\w+|t_?sampl\w*)"
)
_NEXT = re.compile(r"(?i).+?_?(next|plus|new|kp1|k1)|(next|new)_?.+|.*discrete.*")
#: The ranks of a candidate: it has the right size; it has a state and an input by name; a solver
#: or a framework says that it is the plant.
POSSIBLE, NAMED, DECLARED = range(3)


@dataclass
class Plant:
    #: Symbols, or in a symbolic script derivatives of them too.
    states: list[Term]
    rates: list[Term]
    inputs: list[Free]
    #: Equations that are not solved for the rates. They stand in place of ``rates``.
    equations: list[tuple[Term, Term]] = field(default_factory=list)
    #: Further names that could be made inputs.
    others: list[str] = field(default_factory=list)
    remarks: Remarks = field(default_factory=Remarks)
    #: The argument that is the time by more than its name.
    time: str = ""

    @property
    def formulas(self) -> list[Term]:
        return [*self.rates, *(side for equation in self.equations for side in equation)]


@dataclass
class Candidate:
    """Something in the file that may be the plant."""

    label: str
    at: At
    rank: int
    plant: Plant | None = None
    #: Why it cannot be read. With a plant, its value is still a vector of the state's size.
    error: InputError | None = None
    discrete: bool = False
    may_be_step: bool = False
    #: Its value is not of the size of the state; it is called an output, a cost or the like.
    is_misfit: bool = False
    is_output: bool = False
    function: Node | None = None
    #: The functions that it calls, each with whether it hands that one's value on as its own.
    calls: dict[Node, bool] = field(default_factory=dict)


def discrete_step(at: At) -> InputError:
    return at.error(
        "this is a discrete step, which gives the next state; only continuous-time models are "
        "read, so give the function f of x' = f(x, u) itself"
    )


def is_next_state(name: str) -> bool:
    return bool(_NEXT.fullmatch(name))


def is_step(states: list[Term], rates: list[Term]) -> bool:
    """Whether the rates are x + h·f, with one constant h for every state."""
    shared: list[set[object]] = []
    for state, rate in zip(states, rates, strict=False):
        rest = _summands(rate)
        own = [term for term in rest if term is state]
        factors = [_factors(term) for term in rest if term is not state]
        if len(own) == 1 and factors:
            shared.append(set.intersection(*factors))
            if any(isinstance(factor, str) and _STEP.fullmatch(factor) for factor in shared[-1]):
                return True
        elif len(own) != 1:
            shared.append(set())
    return len(shared) > 1 and bool(set.intersection(*shared))


def may_be_step(states: list[Term], rates: list[Term]) -> bool:
    """Whether a lone rate is x + h·(…). With one state, only the name h hints at a step."""
    rest = [term for term in _summands(rates[0]) if term is not states[0]]
    is_one_step = len(states) == len(rest) == 1 and len(_summands(rates[0])) == 2
    return is_one_step and "h" in _factors(rest[0])


def _summands(term: Term) -> list[Term]:
    found, stack = list[Term](), [term]
    while stack and len(found) < 100:
        top = terms.bare(stack.pop())
        if top.op == "+":
            stack += top.args
        elif top.op == "-":
            stack.append(top.args[0])
            found.append(terms.apply("neg", top.at, top.args[1]))
        else:
            found.append(top)
    return found


def _factors(term: Term, depth: int = 12) -> set[object]:
    """The constants that divide a term: names, and numbers small enough to be a step."""
    if term.op == "symbol":
        return {term.detail.name} if term.detail.role not in ("state", "input") else set()
    if term.op == "number":
        return {term.value} if 0 < term.value <= 0.2 else set()
    if not depth or term.op not in ("named", "pos", "neg", "*", "/", "^", "+", "-"):
        return set()
    parts = [_factors(arg, depth - 1) for arg in term.args[: 1 if term.op in "/^" else 2]]
    own = {term.detail} if term.op == "named" and not term.varies else set()
    return own | (set.intersection(*parts) if term.op in "+-" else set.union(*parts))
