"""The singular set of one goal: proposed in formulas, and checked in numbers."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice

from sympy import Expr, Tuple

from dfl_studio.extension.objects import Extension
from dfl_studio.geometry.numeric.place import Place
from dfl_studio.geometry.numeric.zeros import zeros
from dfl_studio.synthesis.allowance import Allowance
from dfl_studio.synthesis.brunovsky import Brunovsky
from dfl_studio.synthesis.result import Compensator
from dfl_studio.synthesis.singularities import is_swollen, poles, tidy
from dfl_studio.unspecified import Unspecified

#: Zeros at which an answer must be regular for a factor to be struck out, if as many are found.
_MOST_ZEROS = 6
#: The part of the time for checking one factor. One that is not settled stays.
_CHECK_SHARE = 0.07
#: Nodes in a formula that is differentiated to test a mere guess.
_GUESS_NODES = 300
UNCHECKED = "the test of whether each singular factor is needed"


def feeds(extension: Extension, place: Place) -> bool:
    """Whether the feedback's formulas are defined there, and give the inputs that it has."""
    return place.equal(extension.solved.items())


class SingularSet:
    """``forms`` describe the subsystems, and ``plant_poles`` are in the plant's own variables."""

    def __init__(
        self,
        extension: Extension,
        compensator: Compensator,
        forms: Sequence[Brunovsky],
        plant_poles: Sequence[Expr],
        allowance: Allowance,
    ) -> None:
        self._extension = extension
        self._forms = forms
        self._plant_poles = plant_poles
        self._allowance = allowance
        self.compensator = compensator
        #: What ran out of time.
        self.late: set[str] = set()

    def avoids(self, place: Place) -> bool:
        """Whether the answer is regular there. It takes no formula of the singular set."""
        return feeds(self._extension, place) and all(f.is_regular(place) for f in self._forms)

    @cached_property
    def poles(self) -> tuple[Expr, ...]:
        """Of the plant, the precompensator and the outputs.

        The plant's own stand even where the feedback cancels them.
        """
        extension, compensator = self._extension, self.compensator
        formulas = [*compensator.feedback.values(), *compensator.dynamics.values()]
        formulas += compensator.constraints
        for tie in extension.chart.ties:
            if tie.replaced not in extension.solved:
                # The constraint defines its input only where the implicit function theorem holds.
                slope = extension.chart.partials(tie.replaced)[tie.state]
                formulas.append(extension.express(slope))
        own = [extension.express(extension.model.term(pole)) for pole in self._plant_poles]
        own += [pole for form in self._forms for pole in form.poles_of(form.chains or ())]
        return self._told([*own, *(pole for formula in formulas for pole in poles(formula))])

    def _told(self, factors: Iterable[Expr]) -> tuple[Expr, ...]:
        """Nobody needs telling that a mass which the plant divides by is not zero."""
        parameters = set(self._extension.model.system.parameters)
        obvious = {pole for pole in self._plant_poles if pole.free_symbols <= parameters}
        return tuple(f for f in tidy(factors) if f not in obvious and not self._is_number(f))

    def _is_number(self, factor: Expr) -> bool:
        """Whether the constraints make it one, as they do the determinant of a rotation."""
        model = self._extension.model
        if not model.manifold or not factor.free_symbols <= {x.data for x in model.manifold.states}:
            return False
        rate = model.chart.lie_derivative(model.term(factor))
        return not factor.atoms(Unspecified) and model.kernel.compute(lambda s: s.vanishes(rate))

    def _at_zeros(self, factor: Expr, regular: bool, most: int, nodes: int | None = None) -> bool:
        """Whether zeros of a factor were found, and the answer is regular at each, or at none."""
        extension = self._extension
        with self._allowance.attempt(_CHECK_SHARE, self.late, UNCHECKED):
            found = False
            places = zeros(extension.model, extension.term(factor), extension.order, nodes)
            for place in islice(places, most):
                if self.avoids(place) != regular:
                    return False
                found = True
            return found
        return False

    def _is_false(self, factor: Expr) -> bool:
        return self._at_zeros(factor, regular=True, most=_MOST_ZEROS)

    @cached_property
    def proposed(self) -> tuple[Expr, ...]:
        """The poles and the factors of the decoupling determinant, unchecked."""
        ranks = (factor for form in self._forms for factor in form.singularities or ())
        return self._told([*self.poles, *ranks])

    @cached_property
    def factors(self) -> tuple[Expr, ...]:
        """Without those that are false, or too long to read.

        Where the determinant has no formula, the added states are tried as its likeliest factors.
        """
        factors = [
            factor
            for factor in self.proposed
            if factor in self.poles or not (is_swollen(factor) or self._is_false(factor))
        ]
        if any(form.singularities is None for form in self._forms):
            added = (z for z in self.compensator.states if z not in factors)
            factors += [z for z in added if self._at_zeros(z, False, most=1, nodes=_GUESS_NODES)]
        return tuple(factors)

    @property
    def complete(self) -> bool:
        written = all(form.singularities is not None for form in self._forms)
        return written and not any(is_swollen(f) and f not in self.poles for f in self.proposed)

    def further_poles(self, form: Brunovsky, formulas: Iterable[Expr]) -> list[Expr]:
        """Those of a subsystem's formulas that `factors` does not hold."""
        found = self._told(set(poles(Tuple(*formulas))) - {*self.factors, *self._plant_poles})
        new = (pole for pole in found if pole not in self.factors)
        factored = self._told(factor for pole in new for factor in form.factored(pole))
        return [factor for factor in factored if factor not in self.factors]
