"""The answer of a search, and the reports on its objects and arrows. Plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from sympy import Expr, Symbol

from dfl_studio.display import MARKUP
from dfl_studio.extension.finding import Finding
from dfl_studio.extension.options import Options
from dfl_studio.search.events import Event
from dfl_studio.system import System

#: ``regular`` is the success of a search for a vector relative degree (`Options.outputs`).
Verdict = Literal["linearizable", "regular", "impossible", "undecided"]
#: Minimal among all endogenous dynamic feedbacks; among the arrows searched; or not known.
Minimality = Literal["proven", "searched", "unknown"]
#: The one-form Σ coefficient·d(symbol). The differential of time is under the key `TIME`.
Form = Mapping[Symbol, Expr]
TIME = Symbol("t", real=True)


@dataclass(frozen=True)
class Compensator:
    """ż = a(x, z, v), u = b(x, z, v). An input missing from ``feedback`` is in ``constraints``."""

    states: tuple[Symbol, ...]
    inputs: tuple[Symbol, ...]
    dynamics: Mapping[Symbol, Expr]
    feedback: Mapping[Symbol, Expr]
    #: Expressions that equal zero.
    constraints: tuple[Expr, ...] = ()


@dataclass(frozen=True)
class ArrowReport:
    """A one-fold extension along ``output``, written in the variables of its base."""

    #: As the user would write it: a ``let`` name stays a name.
    output: Expr
    relative_degree: int
    #: The new state equals ``function``, which is L_f^κ of the output up to a change of state.
    state: Symbol
    function: Expr
    #: The new input, which is the rate of the new state, and the input that it replaces.
    new_input: Symbol
    replaced: Symbol
    #: π keeps every variable but ``replaced``, which it sends to this. None if implicit.
    projection: Expr | None
    #: The output and its derivatives up to κ, whose level sets are the leaves of the foliation.
    foliation: tuple[Expr, ...]
    loss: float
    #: Where the arrow came from: ``pure``, ``written``, ``suggested``, ``closing`` or ``derived``.
    origin: str


@dataclass(frozen=True)
class Ideal:
    """I⁽ᵏ⁾ of the derived flag, with the defect of ⟨I⁽ᵏ⁾, dt⟩."""

    index: int
    #: Of I⁽ᵏ⁾, so without dt. None, like ``defect``, where it could not be worked out.
    dimension: int | None
    defect: int | None
    #: Forms that generate ⟨I⁽ᵏ⁾, dt⟩ together with dt. None until they are worked out.
    generators: tuple[Form, ...] | None = None
    #: Those that fail to close: they span ⟨I⁽ᵏ⁾, dt⟩ modulo its derived ideal.
    obstructions: tuple[Form, ...] | None = None


@dataclass(frozen=True)
class ObjectReport:
    """One extension system. `Engine.summary` gives the numbers, `Engine.describe` all of it."""

    order: int
    states: tuple[Symbol, ...]
    inputs: tuple[Symbol, ...]
    #: From I⁽⁰⁾ down to where the flag stops. A summary may end at the leading defect.
    flag: tuple[Ideal, ...]
    lid: int
    #: The index k* of the first ideal that is not integrable, or None.
    leading_index: int | None
    #: The paper's conditions (Inv) and (Con).
    involutive: bool
    controllable: bool
    #: Lower bounds on the number of further arrows to a linearizable system.
    half_rank_bound: int
    closure_bound: int
    #: The best known, which adds the bounds of independent subsystems.
    bound: int = 0
    #: The rate of each state. None in a summary.
    dynamics: tuple[Expr, ...] | None = None
    #: Expressions equal to zero that define the replaced inputs with no closed form.
    constraints: tuple[Expr, ...] = ()
    #: Functions whose differentials are the paper's smallest set V, where it was found.
    closing_set: tuple[Expr, ...] | None = None
    #: Every bound of the table, with its value, witness and source.
    bounds: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class NormalForm:
    """The Brunovský form of the closed loop: output i obeys y⁽ᵏ⁾ = ν_i, with k = indices[i]."""

    indices: tuple[int, ...]
    #: For each flat output, itself and its derivatives below its index.
    coordinates: tuple[tuple[Expr, ...], ...]
    #: The symbols ν_i, and what each equals in the closed loop's states and inputs.
    new_inputs: tuple[Symbol, ...]
    highest: tuple[Expr, ...]
    #: Each input of the compensator in terms of the states and ν. None with no closed form.
    feedback: Mapping[Symbol, Expr] | None


@dataclass(frozen=True)
class Parametrization:
    """x, u = ψ(y, ẏ, …): the plant's motion in terms of that of the flat outputs.

    The formulas may also hold what the plant's own do: parameters, time, signals and functions.
    """

    #: For each of `Result.flat_outputs`: its name, then those of its derivatives up to its index.
    outputs: tuple[tuple[Symbol, ...], ...]
    #: Intermediate quantities. Each may use those before it.
    definitions: Mapping[Symbol, Expr]
    #: Each state and each input of the plant, in terms of ``outputs`` and ``definitions``.
    states: Mapping[Symbol, Expr]
    inputs: Mapping[Symbol, Expr]


@dataclass(frozen=True)
class OpenObject:
    """An extension through which an answer may still lie."""

    #: Its number in the graph, and for `Engine.describe`, `Engine.extend` and `Engine.search`.
    node: int
    #: Those extended along, first applied first. Each is in the variables of the object before it.
    outputs: tuple[Expr, ...]
    order: int
    #: A lower bound on the number of further arrows.
    bound: int


@dataclass(frozen=True)
class Leads:
    """What an undecided search ruled out, and what it left open."""

    #: The orders and the obstructions, in sentences.
    ruled_out: tuple[str, ...]
    #: No answer among the arrows searched has a smaller order. At least `Result.lower_bound`.
    searched_bound: int
    #: The names of those that do not hold. Empty unless every test was finished.
    obstructions: tuple[str, ...]
    #: The most promising open objects, and how many there are in all.
    objects: tuple[OpenObject, ...]
    count: int


@dataclass(frozen=True)
class Remedy:
    """Lines of a ``.dfl`` file that account for what no input reaches."""

    lines: tuple[str, ...]
    #: The states whose equations the lines replace.
    removed: tuple[Symbol, ...]
    #: The system with that change, which meets (Con).
    system: System = field(repr=False)


@dataclass(frozen=True)
class Unreached:
    """The functions of the states that no input reaches."""

    count: int
    #: Independent ones, and fewer than ``count`` where no closed form was found.
    functions: tuple[Expr, ...]
    #: The time derivative of each.
    rates: tuple[Expr, ...]
    remedy: Remedy | None = None


@dataclass(frozen=True)
class ZeroDynamics:
    """Of the closed loop, with the given outputs held at the operating point or else at zero."""

    dimension: int
    #: The rate of each state that is left. None with no closed form.
    equations: Mapping[Symbol, Expr] | None
    #: The largest real part first. None where ``sentence`` says why not.
    eigenvalues: tuple[complex, ...] | None
    sentence: str
    #: None where the eigenvalues do not decide.
    stable: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Result:
    """A verdict, with its evidence and, where there is one, the precompensator."""

    system: System
    options: Options
    verdict: Verdict
    reason: str
    #: Holds for every chain of one-fold prolongations, whichever arrows were searched.
    lower_bound: int
    #: None, like ``base``, if a search ran out of time before the system itself was analysed.
    lid: int | None
    objects: int
    #: The search alone, without the symbolic write-up.
    seconds: float
    #: The system itself, with formulas where they could be worked out in time.
    base: ObjectReport | None
    order: int | None = None
    loss: float | None = None
    minimality: Minimality | None = None
    #: Sentences that argue for the minimality label, or give the obstruction's evidence.
    evidence: tuple[str, ...] = ()
    #: With the verdict "impossible": the theorem, with its witness and source.
    obstruction: Finding | None = None
    #: Where that is the failure of (Con): its cause.
    uncontrollable: Unreached | None = None
    #: With the verdict "regular": what moves inside the loop.
    zero_dynamics: ZeroDynamics | None = None
    #: With the verdict "undecided", if the search ended without a goal.
    leads: Leads | None = None
    #: The arrows from the system to the answer, first applied first.
    chain: tuple[ArrowReport, ...] = ()
    compensator: Compensator | None = None
    #: The chains of the other optimal extensions, with `Options.all_optimal`.
    alternatives: tuple[tuple[ArrowReport, ...], ...] = ()
    flat_outputs: tuple[Expr, ...] | None = None
    #: The Brunovský indices, largest first, or the vector relative degree of `Options.outputs`.
    indices: tuple[int, ...] | None = None
    normal_form: NormalForm | None = None
    #: None where no closed form was found and verified.
    parametrization: Parametrization | None = None
    #: With no closed-form flat outputs: for each index, the integrable system that holds them.
    pfaffian_systems: Mapping[int, tuple[Form, ...]] = field(default_factory=dict)
    singularities: tuple[Expr, ...] = ()
    #: Whether the answer is regular at the system's operating point. None without one.
    regular_at_point: bool | None = None
    remarks: tuple[str, ...] = ()
    #: The answer with the parameters' given values put in, where it is not this generic one.
    with_values: "Result | None" = None
    #: The search, for replay and for pictures of the category.
    events: tuple[Event, ...] = field(default=(), repr=False)

    def _repr_latex_(self) -> str:
        """For Jupyter."""
        return MARKUP["result"](self)
