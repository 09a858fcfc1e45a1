"""The plant as it is planned for: with numbers for its parameters and formulas for its signals."""

from sympy import Dummy, Expr

from dfl_studio.planning.request import NoPlan
from dfl_studio.simulation.law import Law, derivative
from dfl_studio.simulation.quantities import TIME, Quantities
from dfl_studio.simulation.settings import Settings
from dfl_studio.synthesis.result import Result
from dfl_studio.unspecified import signal_of


class Plant:
    """The ``simulate:`` lines give these as they do for a simulation, which can then follow."""

    def __init__(self, result: Result, settings: Settings) -> None:
        self.law = law = Law(result, settings.function, tracking=False)
        system = law.system
        self.quantities = quantities = Quantities(law, settings)
        self.parameters = quantities.parameters
        taken = TIME in (*law.variables, *system.inputs, *system.parameters)
        self.time = system.time or (Dummy() if taken else TIME)
        self._signals = {
            quantities.named(name, system.signals, "a signal"): quantities.formula(text, [TIME])
            for name, text in settings.signal.items()
        }
        if missing := [d for d in system.signals if d not in self._signals]:
            raise NoPlan(
                f"There is no plan without a formula for the signal {missing[0]}. "
                f"Add a line such as 'simulate: signal {missing[0]} = sin(t)/10'."
            )
        self.remarks = list(quantities.remarks)
        if names := ", ".join(settings.parameters):
            self.remarks.append(f"The plan takes {names} from the 'simulate: parameters' line.")
        self.indices = law.indices or result.indices or ()
        self.outputs = [self.concrete(y) for y in law.outputs or result.flat_outputs or ()]
        self.dynamics = [self.concrete(rate) for rate in system.dynamics]

    def concrete(self, expression: Expr) -> Expr:
        """With the formulas of the functions, of the signals and of their derivatives."""
        expression, formulas = self.law.functions.put_in(expression), {}
        for symbol in filter(self.law.system.is_signal, expression.free_symbols):
            formula = self._signals[signal_of(symbol)]
            for _ in range(symbol.name.count("'")):
                formula = derivative(formula, TIME)
            formulas[symbol] = formula.xreplace({TIME: self.time})
        return expression.xreplace(formulas)
