"""The questions that a function leaves open. Each is asked where a guess could misread it."""

import re
from itertools import takewhile

from dfl_studio.errors import InputError
from dfl_studio.language.choices import ChoiceNeeded
from dfl_studio.language.places import At, Remarks
from dfl_studio.language.programs.machine import terms
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import Free, Shape
from dfl_studio.language.programs.plants import plant, signatures
from dfl_studio.language.programs.plants.plant import Candidate
from dfl_studio.language.programs.plants.trial import Trial
from dfl_studio.language.programs.syntax import tree
from dfl_studio.language.programs.syntax.tree import Node

_STEPPING = re.compile(
    r"(?i)(\w*_)?step(_fn|_model|_dyn\w*)?|mdlUpdate|next_?\w+|\w+_next|\w*transition\w*"
)
#: What the name of a function says if it gives rates. A `model` or `dynamics` may be either.
_CONTINUOUS = re.compile(
    r"(?i)dot|deriv|d\w_?dt|rhs|eom|contin|diff|vector_?field|(?<![mnc])ode|(?<![a-z])rate"
)


def size_question(free: Free, error: InputError, shape: Shape = ()) -> ChoiceNeeded:
    likely = ["x".join(map(str, shape)), f"{shape[0]}x1"] if shape else ["2", "3", "2x2", "3x3"]
    options = [f"{free.name}={size}" for size in ("1", *likely)]
    return ChoiceNeeded(error.cause, error.line or 1, error.column or 1, "size", options)


def misfit(trial: Trial, candidate: Candidate) -> InputError:
    """Why the value is not of the size of the state, with the choice that may mend it."""
    signature, state, at = trial.signature, trial.states[0], candidate.at
    cause = (
        f"the value of {candidate.label} has {len(trial.rates)} entries, which is not the "
        f"size of {' and '.join(signature.states)}"
    )
    if state.highest > len(trial.rates) and (not trial.inputs or signature.choices.input):
        entries = sorted(state.children.values(), key=lambda free: str(free.key))
        names = [next(iter(free.aliases), free.name) for free in entries]
        return ChoiceNeeded(f"{cause}, so that may hold the inputs too", *at, "input", names)
    options = [name for name in signature.names if name not in (*signature.time, signature.output)]
    has_rival = len(options) > 1 + bool(signature.inputs)
    if has_rival or not state.highest:
        return ChoiceNeeded(f"{cause}, so the state is not clear", *at, "state", options)
    return at.error(cause)


def about_state(trial: Trial, used: list[Free], at: At) -> InputError | None:
    """Whether another argument that the rates use belongs to the state, or is its rate."""
    signature, (state, *others) = trial.signature, trial.signature.states
    if signature.choices.state or others:
        return None
    names = [name for name in signature.names if name not in signature.time]
    before_inputs = takewhile(lambda name: name not in signature.inputs, names)
    between = set(before_inputs) & set(names[names.index(state) + 1 :])
    may_be_scalars = len(trial.rates) == 1 and signature.inputs and not signature.choices.input
    arguments = {free.root.name: free.root for free in used if free.role != "state"}
    for name in (
        name for name in names if name in arguments and name not in signature.choices.input
    ):
        is_rate = state in signatures.bases(name)
        is_vector_of_rates = arguments[name].highest and (is_rate or name == state + "p")
        is_next = name in between and (
            is_rate or (may_be_scalars and not signatures.is_constant(name))
        )
        if is_vector_of_rates or is_next or name in signatures.bases(state):
            question = f"{name} may be part of the state, and the value may be an acceleration"
            return ChoiceNeeded(f"{question} or a residual", *at, "state", names)
    return None


def about_sizes(trial: Trial, used: list[Free], remarks: Remarks) -> InputError | None:
    """Ask about what is likely a matrix, and remark on the other sizes that were assumed."""
    shapes, state = trial.shapes, trial.states[0]
    if len(trial.rates) == 1 and not trial.size(state) and _has_system_matrix(trial.rates, state):
        cause = f"{state.name} may be a number or a vector: its size is not in the file"
        return ChoiceNeeded(cause, *state.at, "size", [f"{state.name}={n}" for n in range(1, 7)])
    for free, shape in shapes.allowed.items():
        if free not in used or shapes.uses[free] > shapes.beside[free]:
            continue
        cause = f"{free.name} may be a number or an array: its size is not in the file"
        if free.role == "constant" and len(shape) == 2 and free.name[0].isupper():
            return size_question(free, free.at.error(cause), shape)
        if free.role == "constant" or (free.role == "input" and not trial.size(free)):
            remarks.add(free.at, f"{cause}, and it is taken as a number", free.role == "constant")
    # The state may only have taken its size from the vector that the input is joined into.
    for free in trial.inputs if not trial.size(state) or shapes.uses[state] else ():
        if free in used and free in shapes.measured and not trial.size(free):
            cause = f"the size of the vector {free.name} is not in the file, and is taken as 1"
            remarks.add(free.at, f"{cause}; give another as in --size {free.name}=2", True)
    for array in (free.parent for free in used if free.role == "constant"):
        if array and array.path in shapes.known:
            size = "×".join(map(str, shapes.known[array.path]))
            cause = (
                f"{array.name} is not in the file, and is taken as an array of {size} parameters"
            )
            remarks.add(array.at, cause)
    return None


def _has_system_matrix(rates: list[Term], state: Free) -> bool:
    """Whether the rates hold the A*x of x' = A*x + B*u, with an A that the file does not give."""
    products = (map(terms.bare, term.args) for term in terms.reachable(rates) if term.op == "*")
    return any(a.op == "symbol" and a.detail.name == "A" and x is state.term for a, x in products)


def about_stepping(candidate: Candidate, trial: Trial, program: Node) -> InputError | None:
    """Signs of a discrete map that are too weak to refuse it on: its name, its use or its form."""
    assert candidate.plant
    name = candidate.label.rpartition(".")[2]
    if _STEPPING.fullmatch(name):
        sign = "its name says so"
    elif trial.result_name in trial.signature.states:
        sign = "its value replaces the state"
    elif any(_feeds_back(node, name) for node in program.find("assign")):
        sign = "the file passes its value back to it"
    elif plant.may_be_step(candidate.plant.states, candidate.plant.rates):
        sign = "its value is x + h*(…)"
    else:
        return None
    question = f"{name} may be a discrete step, as {sign}, and is read only if it gives the rates"
    return ChoiceNeeded(question, *candidate.at, "function", [candidate.label])


def has_sign_of_rates(function: Node, label: str, trial: Trial) -> bool:
    """Whether anything but its form, which a discrete map shares, says that the value is ẋ."""
    assigned = {tree.root(node.parts[0]).text for node in function.find("assign")}
    stems = {"x", *function.names, *trial.signature.states}
    return bool(
        trial.signature.time
        or trial.is_acceleration
        or any(signatures.bases(name) & stems for name in assigned)
        or any(map(_CONTINUOUS.search, (label, *assigned)))
    )


def _feeds_back(assignment: Node, function: str) -> bool:
    """Whether it is x = f(x, u), or x(:, k + 1) = f(x(:, k), u)."""
    target, value = assignment.parts
    if assignment.text != "=" or value.kind != "call" or value.parts[0].text != function:
        return False
    return _variable(target) in {_variable(argument) for argument in value.parts[1:]} - {""}


def _variable(node: Node) -> str:
    node = tree.unindexed(node)
    return node.text if node.kind in ("name", "field") else ""
