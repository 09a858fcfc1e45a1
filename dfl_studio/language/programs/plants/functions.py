"""The functions of a program that may be the plant."""

import re
from dataclasses import replace

import numpy as np

from dfl_studio.language import limits
from dfl_studio.language.choices import Choices
from dfl_studio.language.places import Remarks
from dfl_studio.language.programs.library.solvers import is_solver
from dfl_studio.language.programs.machine import terms
from dfl_studio.language.programs.machine.interpreter import Interpreter
from dfl_studio.language.programs.machine.state import Solved
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import (
    Closure,
    Free,
    Shape,
    SizeNeeded,
    Unknown,
    Value,
)
from dfl_studio.language.programs.plants import doubts, plant, signatures
from dfl_studio.language.programs.plants.plant import DECLARED, NAMED, POSSIBLE, Candidate, Plant
from dfl_studio.language.programs.plants.preparing import versions, with_object
from dfl_studio.language.programs.plants.probing import Probe
from dfl_studio.language.programs.plants.sizing import settle
from dfl_studio.language.programs.plants.trial import Trial
from dfl_studio.language.programs.syntax.tree import Node

_OUTPUT = re.compile(
    "(?i)output|outfcn|measure|observ|sensor|cost|reward|loss$|objective|jacobian|plot|draw|animat"
)
_DEFAULT_INPUT = re.compile(r"u|u[1-9]\d*")


def candidates(
    machine: Interpreter, program: Node, choices: Choices, sizes: dict[str, Shape]
) -> list[Candidate]:
    """The likeliest are tried first, as all share one budget of steps."""
    labels, listed, found, unsigned = _labels(program), [], [], []
    machine.limit = machine.steps + limits.STEPS
    for function in [v for f in list(machine.seen.closures.values()) for v in versions(machine, f)]:
        node, heir = function.node, getattr(function.receiver, "of", None)
        label, solved = labels.get(node, ""), machine.seen.solved.get(node)
        if heir and function.owner and heir is not function.owner:
            label = f"{heir.name}.{node.text}"
        is_chosen = choices.function in (label, label.rpartition(".")[2])
        if (choices.function and not is_chosen) or _is_special(function):
            continue
        if not (solved or is_chosen) and _runs_solver(node):
            continue
        signature = signatures.signature(function, machine.language, choices, solved or Solved())
        rank = (
            DECLARED if solved else NAMED if signature.is_named and signature.inputs else POSSIBLE
        )
        if signature.states:
            listed.append((Candidate(label, node.at, rank, function=node), function, signature))
    for candidate, function, signature in sorted(listed, key=lambda row: -row[0].rank):
        probe = Probe(machine, with_object(machine, function), signature, [])
        trial = settle(probe, sizes)
        if trial.is_void:
            continue
        if overrides := _overrides(trial):
            if not signature.is_named:  # The arguments that were guessed only shape the signal.
                signature = replace(signature, inputs=[], unclear=[])
            probe = Probe(machine, probe.function, signature, overrides)
            trial = settle(probe, sizes)
        _judge(candidate, probe, trial)
        if candidate.plant and not (choices.function or probe.solved.state):
            question = doubts.about_stepping(candidate, trial, program)
            candidate.may_be_step, candidate.error = bool(question), candidate.error or question
            if not doubts.has_sign_of_rates(function.node, candidate.label, trial):
                unsigned.append((candidate, candidate.plant.remarks))
        found.append(candidate)
    for candidate, remarks in unsigned:
        if not any(step.discrete and candidate.function in step.calls for step in found):
            cause = (
                f"nothing shows whether {candidate.label} gives the rates or the next state, "
                "and it is taken to give the rates; to say so, call its value xdot"
            )
            remarks.add(candidate.at, cause, True)
    return found


def _is_special(function: Closure) -> bool:
    """A constructor, or one of Python's special methods other than the call."""
    name = function.node.text
    is_constructor = bool(function.owner and name == function.owner.name)
    return is_constructor or (name.startswith("__") and name != "__call__")


def _runs_solver(function: Node) -> bool:
    return any(is_solver(call.parts[0].text) for call in function.find("call"))


def _labels(program: Node) -> dict[Node, str]:
    """What the user would call each function. Those of one name are told apart by their lines."""
    labels: dict[Node, str] = {}
    for node in program.walk():
        if node.kind == "assign" and node.parts[1].kind == "function":
            labels[node.parts[1]] = node.parts[0].text
        elif node.kind == "class":
            methods = node.parts[0].find("function", into_functions=False)
            labels |= {method: f"{node.text}.{method.text}" for method in methods}
        elif node.kind == "function":
            labels.setdefault(node, node.text or "anonymous")
    names = list(labels.values())
    return {
        n: label if names.count(label) == 1 else f"{label}@{n.at.line}"
        for n, label in labels.items()
    }


def _judge(candidate: Candidate, probe: Probe, trial: Trial) -> None:
    """Give the candidate its plant, and the reason why it cannot be read if there is one."""
    node, error = probe.function.node, trial.flaw
    if isinstance(error, SizeNeeded):
        error = doubts.size_question(error.free, error)
    candidate.calls, candidate.discrete = trial.calls, probe.solved.discrete
    if not trial.shaped:
        candidate.is_misfit = trial.is_matrix or not error
        candidate.error = error or doubts.misfit(trial, candidate)
        return
    candidate.plant = made = _plant(probe, trial)
    is_called_output = bool(_OUTPUT.search(node.text)) or trial.result_name in ("y", "outputs")
    candidate.is_output = is_called_output or node in probe.machine.seen.outputs
    is_called_discrete = plant.is_next_state(trial.result_name) or "discrete" in node.text.lower()
    candidate.discrete |= is_called_discrete or plant.is_step(made.states, made.rates)
    used = terms.frees(made.rates)
    error = error or doubts.about_state(trial, used, node.at)
    candidate.error = error or doubts.about_sizes(trial, used, made.remarks)
    _remark(made.remarks, probe, trial)


def _plant(probe: Probe, trial: Trial) -> Plant:
    states = trial.symbols()
    for free, names in zip((trial.states[0], *trial.inputs[:1]), probe.solved.names, strict=False):
        for number, name in enumerate(names):
            if entry := free.children.get((number,)):
                entry.aliases = {name: "unpacked"} | entry.aliases
    others = [
        name
        for name, value in trial.read.items()
        if _DEFAULT_INPUT.fullmatch(name) or _may_be_input(value, trial, probe.machine)
    ]
    others = list(dict.fromkeys([*trial.signature.unclear, *others]))
    time = probe.solved.time or _usual_time(trial.signature, probe.machine.language)
    return Plant(states, trial.rates, [*trial.lent, *trial.inputs], others=others, time=time)


def _usual_time(signature: signatures.Signature, language: str) -> str:
    """The argument that stands where solvers put the time: f(t, x, …), or Julia's f(x, p, t)."""
    names = [name for name in signature.names if name != signature.output]
    place, state = (2, 0) if language == "Julia" and len(names) == 3 else (0, 1)
    is_usual = names[state : state + 1] == signature.states[:1] and names[place] in signature.time
    return names[place] if is_usual else ""


def _may_be_input(value: Value, trial: Trial, machine: Interpreter) -> bool:
    """Whether a variable is worth offering where the function has no clear input."""
    if isinstance(value, Free):
        is_record = value.children and not value.highest
        is_known = value.name in machine.library or machine.home(value)
        return not (value.role in ("state", "time") or is_record or is_known)
    if isinstance(value, Term) and value in trial.rates:
        return False
    return isinstance(value, Term | np.ndarray | Closure) and not _depends_on(value, "state")


def _remark(remarks: Remarks, probe: Probe, trial: Trial) -> None:
    """Say what was taken as the rates and as the inputs."""
    signature, at = trial.signature, probe.at
    if trial.is_acceleration:
        position, velocity = signature.states
        remarks.add(at, f"{velocity} is taken as {position}', and the value as {velocity}'", True)
    elif trial.result_name and len(signature.states) == 1:
        remarks.add(at, f"{trial.result_name} is taken as the derivative {signature.states[0]}'")
    if probe.function.node in probe.machine.seen.remade:
        remarks.add(
            at, "the file sets this function up more than once, and one set-up is read", True
        )
    if signature.is_named:
        return
    for name in (*probe.overrides, *signature.inputs):
        value = trial.read.get(name)
        is_set = name in probe.overrides and not (isinstance(value, Free) and not value.reason)
        left_out = ", and what the file sets it to is left out" if is_set else ""
        remarks.add(at, f"{name} is taken as the input{left_out}")


def _depends_on(value: Value, role: str) -> bool:
    """Whether it depends on the state, or on the time. What was not followed may depend on both."""
    if not isinstance(value, Term | np.ndarray):
        return isinstance(value, Unknown) or (isinstance(value, Free) and value.role == role)
    entries = [value] if isinstance(value, Term) else value.flat
    parts = terms.reachable(entry for entry in entries if entry.varies)
    return any(term.flaw or (term.op == "symbol" and term.detail.role == role) for term in parts)


def _overrides(trial: Trial) -> list[str]:
    """The variables that are inputs though they are no arguments: those chosen, or else u."""
    signature, read = trial.signature, trial.read
    if signature.choices.input:
        variables = [n for n in signature.choices.input if n in read and n not in signature.names]
        return [name for name in variables if not _is_entry(read[name])]
    found = [
        name for name in read if _DEFAULT_INPUT.fullmatch(name) and name not in signature.states
    ]
    if "u" in found and any(_is_entry(read[name]) for name in found):
        found = ["u"]
    if signature.is_named or any(_depends_on(read[name], "state") for name in found):
        return []
    # Where an argument may be the input, only a signal in time takes its place.
    is_signal = any(_depends_on(read[name], "time") for name in found)
    if (signature.inputs or signature.unclear) and not is_signal:
        return []
    return sorted(found, key=lambda name: (len(name), name))


def _is_entry(value: Value) -> bool:
    """Whether a variable only names an entry of an argument."""
    free = terms.bare(value).detail if isinstance(value, Term) else value
    return isinstance(free, Free) and (free.role != "constant" or not isinstance(free.key, str))
