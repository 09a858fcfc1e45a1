"""Which of several candidates is the plant. Between two that could be, the user chooses."""

from dfl_studio.language.choices import ChoiceNeeded
from dfl_studio.language.programs.machine import terms
from dfl_studio.language.programs.machine.interpreter import STOPPED
from dfl_studio.language.programs.machine.values import Free
from dfl_studio.language.programs.plants.plant import NAMED, Candidate, discrete_step
from dfl_studio.language.programs.syntax.tree import NotAProgram


def choose(candidates: list[Candidate], chosen: str | None) -> Candidate:
    found = [
        c for c in candidates if chosen or not (_is_identity(c) or _is_abstract(c, candidates))
    ]
    if not found:
        what = f"nothing called {chosen}" if chosen else "no function or symbolic formula here"
        raise NotAProgram(f"{what} gives the rates of a state; write one such as f(t, x, u)", 1, 1)
    if any(c.plant and not c.is_output for c in found):
        found = [c for c in found if not c.is_output]
    steps = [c for c in found if c.discrete]
    # What a step is built on is the plant, and so is what a wrapper only hands on.
    inner = [c for c in found if not c.discrete and not _wraps(c, found)]
    shaped = [c for c in inner if c.plant]
    found = [c for c in inner if c.plant or _may_be_plant(c, shaped)]
    found = [c for c in found if not any(_is_helper(c, caller) for caller in found)]
    if steps and not any(c.plant and c.rank >= NAMED for c in found):
        raise discrete_step(steps[0].at)
    found = _likeliest(found or inner[:1] or candidates[:1])
    distinct = [c for n, c in enumerate(found) if not any(_is_same(c, o) for o in found[:n])]
    if len(distinct) > 1:
        distinct.sort(key=lambda c: c.at)
        question = "more than one part of this file may be the plant"
        raise ChoiceNeeded(question, *distinct[0].at, "function", [c.label for c in distinct])
    if distinct[0].error:
        raise distinct[0].error
    return distinct[0]


def _is_helper(candidate: Candidate, caller: Candidate) -> bool:
    """Whether it is called by one that is at least as likely the plant."""
    if caller is candidate or candidate.function not in caller.calls:
        return False
    return candidate.rank < NAMED or (caller.rank >= NAMED and bool(caller.plant))


def _likeliest(found: list[Candidate]) -> list[Candidate]:
    """Those that have an input, or else those of the highest rank."""
    named = [c for c in found if c.rank >= NAMED]
    with_input = [c for c in named if not c.plant or c.plant.inputs or not c.function]
    found = with_input or [c for c in found if c.rank == max(other.rank for other in found)]
    if any(c.plant or isinstance(c.error, ChoiceNeeded) for c in found):
        return found
    return [max(found, key=_sounds_like_one)]  # No choice among them would be read.


def _is_identity(candidate: Candidate) -> bool:
    """An output function that gives the state, or a function that gives only constants."""
    plant = candidate.plant
    if not plant or plant.equations or candidate.error:
        return False
    return terms.same(plant.states, plant.rates) or not any(rate.varies for rate in plant.rates)


def _is_abstract(candidate: Candidate, found: list[Candidate]) -> bool:
    """A method that stops with an error in its own class, and is read in a subclass."""
    stops = candidate.error is not None and candidate.error.cause == STOPPED
    return stops and any(c.function is candidate.function and not c.error for c in found)


def _wraps(candidate: Candidate, found: list[Candidate]) -> bool:
    """Whether its value is that of another candidate, as a closed loop's is the plant's."""
    inner = [
        c
        for c in found
        if c.function and candidate.calls.get(c.function) and c.plant and c.plant.inputs
    ]
    is_built_on = any(c.function in candidate.calls and c.rank >= NAMED for c in found if c.plant)
    if any(c.discrete for c in inner) or (candidate.may_be_step and is_built_on):
        return True
    is_open = candidate.plant and candidate.plant.inputs and candidate.rank >= NAMED
    return bool(inner) and (not is_open or not candidate.function or not candidate.function.text)


def _may_be_plant(candidate: Candidate, shaped: list[Candidate]) -> bool:
    """Whether one whose value is not known to be a rate still stands against those that are."""
    if not shaped:
        return True
    best, sounds_right = max(c.rank for c in shaped), _sounds_like_one(candidate)
    if candidate.is_misfit:
        return candidate.rank > best
    if not sounds_right and any(c.function in candidate.calls and c.rank >= NAMED for c in shaped):
        return False  # It drives a plant, as a simulation does.
    if candidate.rank == best:
        return sounds_right or not any(map(_sounds_like_one, shaped))
    return candidate.rank > best


def _sounds_like_one(candidate: Candidate) -> bool:
    """A name never picks between two readings. It only says whose refusal is worth a question."""
    name = candidate.label.rpartition(".")[2].lower()
    return name.rstrip("!") == "f" or any(
        word in name for word in ("dyn", "rhs", "ode", "eom", "deriv", "dot", "dxdt", "plant")
    )


def _is_same(one: Candidate, other: Candidate) -> bool:
    a, b = one.plant, other.plant
    if not (a and b and a.rates) or len(a.rates) != len(b.rates):
        return False
    return terms.same(a.states + a.rates, b.states + b.rates, _role)


def _role(detail: object) -> object:
    """What a symbol is, in whichever function it stands."""
    if not isinstance(detail, Free) or detail.role == "symbol":
        return detail
    return detail.path if detail.role == "constant" else (detail.role, detail.key or detail.name)
