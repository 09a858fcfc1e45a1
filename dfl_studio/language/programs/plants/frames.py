"""Plants that a script declares to a framework, or states as equations."""

from collections.abc import Iterator

from dfl_studio.language.places import At
from dfl_studio.language.programs.machine import terms
from dfl_studio.language.programs.machine.terms import Term, apply, bare
from dfl_studio.language.programs.machine.values import Value
from dfl_studio.language.programs.plants.plant import DECLARED, NAMED, Candidate, Plant
from dfl_studio.language.programs.plants.workspace import Workspace, symbols_of, terms_of

#: The names of each field in acados, and in the dictionary of CasADi's integrators.
_FIELDS = {
    "state": ("x", "sym_x"),
    "input": ("u", "sym_u"),
    "rates": ("f_expl_expr", "expr_f_expl", "ode", "disc_dyn_expr"),
    "implicit": ("f_impl_expr", "expr_f_impl"),
    "algebraic": ("z", "sym_z"),
    "dotted": ("xdot", "sym_xdot"),
}

_ALGEBRAIC = "algebraic states are not read; put their formulas into the rates"


def declared(space: Workspace) -> Iterator[Candidate]:
    """The models of do-mpc, of acados, and of CasADi's integrators."""
    for at, (time, groups, rates) in space.stated("do-mpc"):
        states, inputs = groups["x"].fields, list(groups["u"].fields.values())
        listed = [rates.get(name) for name in states]
        candidate = space.candidate(
            f"model@{at.line}", at, DECLARED, list(states.values()), listed, inputs
        )
        candidate.discrete = time == "discrete"
        if lacking := [name for name in states if name not in rates]:
            candidate.error = at.error(f"{lacking[0]} has no set_rhs")
        elif groups["z"].fields:
            candidate.error = at.error(_ALGEBRAIC)
        yield candidate
    done = set()
    for at, (fields,) in space.stated("fields"):
        if id(fields) not in done:
            done.add(id(fields))
            yield from _of_fields(space, fields, at)


def _of_fields(space: Workspace, fields: dict[str, Value], at: At) -> Iterator[Candidate]:
    found = {
        role: next((fields[key] for key in keys if fields.get(key) is not None), None)
        for role, keys in _FIELDS.items()
    }
    states, dotted, inputs = symbols_of(found["state"]), symbols_of(found["dotted"]), found["input"]
    is_integrator = inputs is None and "ode" in fields
    if is_integrator and not space.inputs(None, states, terms_of(found["rates"])):
        inputs = fields.get("p")  # An integrator takes the inputs as its parameters.
    is_explicit = found["rates"] is not None and bool(states)
    if not is_explicit and (found["implicit"] is None or len(dotted) != len(states)):
        return
    rates = found["rates" if is_explicit else "implicit"]
    candidate = space.candidate(f"model@{at.line}", at, DECLARED, states, rates, inputs)
    if not set(symbols_of(found["algebraic"])).isdisjoint(terms.reachable(terms_of(rates))):
        candidate.error = at.error(_ALGEBRAIC)
    if is_explicit:
        candidate.discrete |= rates is fields.get("disc_dyn_expr")
    elif made := candidate.plant:
        primed = [apply("diff", at, state) for state in states]
        made.equations = [(apply("subs", at, r, *dotted, *primed), terms.ZERO) for r in made.rates]
        made.rates, candidate.discrete = [], False
    yield candidate


def equations(space: Workspace) -> Iterator[Candidate]:
    """Equations in derivatives with respect to time: each list of them, or all that there are."""
    lists, single = {}, []
    for name, value in space.variables.items():
        found = [bare(term) for term in terms_of(value)]
        if all(term.op == "==" for term in found) and any(map(_has_rate, found)):
            if len(found) > 1:
                lists[name.lstrip("@")] = found
            else:
                single += found
    single += [equation for _, (equation,) in space.stated("equation") if _has_rate(equation)]
    if single and not lists:
        lists["equations"] = sorted(dict.fromkeys(single), key=lambda term: term.at)
    for name, found in lists.items():
        made = Plant([], [], space.inputs(None, []))
        candidate = Candidate(name, found[0].at, DECLARED, made)
        for equation in found:
            left, right = equation.args
            leaf = bare(left)
            if leaf.op != "symbol" or _has_rate(equation):
                made.equations.append((left, right))
            elif leaf in terms.reachable([right]):
                cause = "this algebraic equation is not solved for its variable"
                candidate.error = equation.at.error(cause)
            elif leaf.detail not in made.inputs:  # It only names a formula.
                leaf.op, leaf.args, leaf.detail = "named", (right,), leaf.detail.name
        yield candidate


def casadi_functions(space: Workspace) -> Iterator[Candidate]:
    """CasADi's Function of a state and an input."""
    for at, (name, formals, results) in space.stated("function"):
        if not (isinstance(formals, list) and isinstance(results, list) and results):
            continue
        rates, vectors = terms_of(results[0]), [symbols_of(formal) for formal in formals]
        vectors = [vector for vector in vectors if not _is_time(vector)]
        called_inputs = {free.term for free in space.inputs(None, [], rates)}
        vectors.sort(key=lambda vector: bool(vector) and called_inputs.issuperset(vector))
        if rates and vectors and len(vectors[0]) == len(rates):
            inputs = None if space.inputs(None, vectors[0], rates) else vectors[1:2]
            yield space.candidate(name, at, NAMED, vectors[0], results[0], inputs)


def _is_time(symbols: list[Term]) -> bool:
    return len(symbols) == 1 and symbols[0].op == "symbol" and symbols[0].detail.role == "time"


def _has_rate(equation: Term) -> bool:
    return any(term.op == "diff" and len(term.args) == 1 for term in terms.reachable([equation]))
