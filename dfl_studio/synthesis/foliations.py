"""Regular zero dynamics foliations: the paper's proposition, and its appendix's outputs."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from sympy import Expr

from dfl_studio.errors import InputError
from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.objects import Extension
from dfl_studio.geometry.algebra.readable import Writer
from dfl_studio.geometry.algebra.spans import Span, echelon, residue
from dfl_studio.geometry.budget import attempt
from dfl_studio.geometry.exterior import foliations
from dfl_studio.geometry.exterior.forms import Forms
from dfl_studio.geometry.numeric.balls import NotReal
from dfl_studio.synthesis.brunovsky import write_form
from dfl_studio.synthesis.logarithms import with_plain_logarithms
from dfl_studio.synthesis.primitives import integrate
from dfl_studio.synthesis.result import Form

_SECONDS = 6


@dataclass(frozen=True)
class Foliation:
    """A foliation of the states and inputs of one object, with the proposition's verdict on it."""

    node: int
    #: They generate its ideal, and ``functions`` are some that are constant on its leaves.
    forms: tuple[Form, ...]
    functions: tuple[Expr, ...]
    #: Of a leaf, in the space of states and inputs.
    dimension: int
    #: Conditions (i), (iii) and (iv). Condition (ii) holds at a generic point.
    invariant: bool
    integrable: bool
    controllable: bool
    #: If it is regular, its type is (len(degrees), degrees).
    degrees: tuple[int, ...] | None
    #: Outputs with that vector relative degree whose closure it is. None with no closed form.
    outputs: tuple[Expr, ...] | None

    @property
    def regular(self) -> bool:
        """Whether it is a regular zero dynamics foliation."""
        return self.invariant and self.integrable and self.controllable


class Leaves:
    """Works on the foliations of one object that are made from ``functions`` or ``given``."""

    def __init__(
        self, atlas: Atlas, node: int, functions: Sequence[Expr], given: Sequence[Foliation] = ()
    ) -> None:
        if atlas.model.system.constraints:
            raise InputError("foliations are worked out only for systems without constraints")
        self._atlas = atlas
        self._node = node
        self._object: Extension = atlas.objects[node]
        self._functions = list(
            dict.fromkeys([*functions, *(h for f in given for h in f.functions)])
        )
        entries = [entry for f in given for form in f.forms for entry in form.values()]
        roots = map(self._object.term, self._functions + entries)
        self.forms = Forms(self._object.field(self._object.chart, roots))
        self._field = self.forms.field
        self._writer = Writer(self._field, self._object.names)

    def level_sets(self, functions: Iterable[Expr]) -> Span:
        field = self._field
        return echelon(field, (field.gradient(field.of(self._object.term(h))) for h in functions))

    def span(self, foliation: Foliation) -> Span:
        scope, term, field = self._object.scope, self._object.term, self._field
        rows = ({scope[x]: field.of(term(c)) for x, c in form.items()} for form in foliation.forms)
        return echelon(field, rows)

    def _holds(self, span: Span, function: Expr) -> bool:
        return foliations.refines(self.forms, span, self.level_sets([function]))

    def _known(self, span: Span) -> list[Expr]:
        """The given functions, their derivatives and the coordinates, where they are in a span."""
        chart, field = self._object.chart, self._field
        known = []
        for function in self._functions:
            for _ in range(len(chart.states) + 1):
                known.append(function)
                value = field.of(self._object.term(function))
                if not field.gradient(value).keys() <= set(chart.states):
                    break
                function = self._writer.write(self.forms.rate(value))
                if not self._holds(span, function):
                    break
        known += map(self._object.symbol, (*chart.states, *chart.inputs))
        return [function for function in dict.fromkeys(known) if self._holds(span, function)]

    def _outputs(
        self, degrees: Sequence[int], flag: list[Span], known: list[Expr]
    ) -> list[Expr] | None:
        """From the most derived ideal up, as in the paper's appendix."""
        structure = self._atlas.structure(self._object.chart)
        chosen: list[Expr] = []

        def candidates(degree: int) -> Iterator[Expr]:
            found = integrate(self._object, self._field, self._writer, flag[degree - 1])
            yield from known
            for function in found if degree else ():
                with suppress(InputError, NotReal):
                    yield with_plain_logarithms(self._atlas, self._object, function)

        def fits(function: Expr) -> bool:
            with suppress(InputError):
                terms = [self._object.term(h) for h in (*chosen, function)]
                found = structure.on_flag(lambda f: f.vector_relative_degree(terms))
                return found == tuple(degrees[: len(terms)])
            return False

        for degree in degrees:
            if (function := next(filter(fits, candidates(degree)), None)) is None:
                return None
            chosen.append(function)
        return chosen

    def report(self, span: Span) -> Foliation:
        """The paper's proposition on regular zero dynamics foliations, tested on a span.

        (i) It holds L_f of its forms on the states, (iii) each ideal of the flag within it is
        integrable, and (iv) that flag ends in zero. The drops in dimension then give the κ.
        """
        forms, chart = self.forms, self._object.chart
        flag = foliations.flag_within(forms, span)
        invariant = len(foliations.with_derivatives(forms, span)) == len(span)
        integrable = all(len(forms.closing(ideal)) == len(ideal) for ideal in flag)
        known, degrees, outputs = self._known(span), None, None
        if invariant and integrable and not flag[-1]:
            drops = [len(a) - len(b) for a, b in pairwise([span, *flag])]
            degrees = tuple(sum(drop > i for drop in drops) - 1 for i in range(drops[0]))
            with attempt(_SECONDS):
                outputs = self._outputs(degrees, flag, known)
        functions = []
        so_far: Span = {}
        for function in known:
            [row] = self.level_sets([function]).values() or [{}]
            if residue(self._field, row, so_far):
                functions.append(function)
                so_far = echelon(self._field, [*so_far.values(), row])
        return Foliation(
            node=self._node,
            forms=tuple(write_form(self._object, self._writer, form) for form in span.values()),
            functions=tuple(functions),
            dimension=len(chart.states) + len(chart.inputs) - len(span),
            invariant=invariant,
            integrable=integrable,
            controllable=not flag[-1],
            degrees=degrees,
            outputs=None if outputs is None else tuple(outputs),
        )
