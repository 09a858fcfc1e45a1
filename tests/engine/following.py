"""A parametrization checked from its JSON, in mpmath alone.

Derivatives are forward differences along Euler steps, which are exact to the size of a step.
"""

import re
from random import Random

import sympy
from mpmath import binomial, factorial, mp, mpf

_STEP, _TOLERANCE = "1e-25", 1e-15


def read(text):
    """Our own output, in which every name that is not called is a symbol."""
    names = set(re.findall(r"[A-Za-z_]\w*\b(?!\()", text)) - {"pi"}
    return sympy.sympify(text, {name: sympy.Symbol(name) for name in names}, rational=True)


def _function(formula):
    formula = read(formula) if isinstance(formula, str) else formula
    symbols = list(formula.free_symbols)
    function = sympy.lambdify(symbols, formula, "mpmath", dummify=True, cse=False)
    return lambda values: function(*(values[symbol.name] for symbol in symbols))


def _table(formulas):
    return {str(name): _function(formula) for name, formula in formulas.items()}


class Following:
    """``near`` gives parameters and the point, by name. Others are near 0, or 1 for parameters."""

    def __init__(self, system, answer, near):
        self.system, self.answer, self.random = system, answer, Random(0)
        self.near = {
            str(s): v for s, v in {**system.values, **system.operating_point}.items()
        } | near
        self.rates = _table(dict(zip(system.states, system.dynamics, strict=True)))
        found = answer["parametrization"]
        self.names = found["outputs"]
        self.formulas = _table(found["definitions"] | found["states"] | found["inputs"])
        self.variables = [*found["states"], *found["inputs"]]
        self.given = {str(p): self._value(str(p), 1, 0.3) for p in system.parameters}
        self.given |= {str(system.time): mpf(0)} if system.time else {}

    def _value(self, name, usual, spread):
        if name in self.near:
            return mpf(float(self.near[name]))
        return mpf(usual + self.random.uniform(-spread, spread))

    def _at(self, time):
        return self.given | ({str(self.system.time): time} if self.system.time else {})

    def _motion(self, jets, time):
        values = self._at(time)
        for names, jet in zip(self.names, jets, strict=True):
            for order, name in enumerate(names):
                values[name] = sum(c * time**k / factorial(k) for k, c in enumerate(jet[order:]))
        for name, formula in self.formulas.items():
            values[name] = formula(values)
        return values

    def _start_and_jets(self):
        """Of the plant under smooth inputs, behind its precompensator if the outputs need that."""
        outputs, loop = list(map(read, self.answer["flat_outputs"])), self.answer["compensator"]
        is_plain = {s.name for h in outputs for s in h.free_symbols} <= {
            *self.variables,
            *self.given,
        }
        feedback, added = (
            ({}, {}) if is_plain else map(_table, (loop["feedback"], loop["dynamics"]))
        )
        inputs = list(map(str, self.system.inputs)) if is_plain else loop["inputs"]
        rates, outputs, step = self.rates | added, list(map(_function, outputs)), mpf(_STEP)
        state = {x: self._value(x, 0, 0.1) for x in rates}
        signals = {u: (self._value(u, 0, 0.1), self.random.uniform(-0.1, 0.1)) for u in inputs}
        rows = []
        for count in range(max(map(len, self.names))):
            time = count * step
            values = (
                self._at(time) | state | {u: a + b * mp.sin(time) for u, (a, b) in signals.items()}
            )
            values |= {u: formula(values) for u, formula in feedback.items()}
            rows.append((values, [h(values) for h in outputs]))
            state = {x: state[x] + step * rate(values) for x, rate in rates.items()}

        def derivative(i, k):
            terms = ((-1) ** (k - j) * binomial(k, j) * rows[j][1][i] for j in range(k + 1))
            return sum(terms) / step**k

        return rows[0][0], [
            [derivative(i, k) for k in range(len(y))] for i, y in enumerate(self.names)
        ]

    def check(self):
        """The formulas give back the point, and any flat outputs near its own give a solution."""
        with mp.workdps(30 * (max(map(len, self.names)) + 1)):
            start, jets = self._start_and_jets()
            found = self._motion(jets, mpf(0))
            for name in self.variables:
                assert abs(found[name] - start[name]) < _TOLERANCE, f"{name} is on another branch"
            jets = [[c + self.random.uniform(-1e-4, 1e-4) for c in (*jet, 0)] for jet in jets]
            for time in map(mpf, (0.001, 0.005, 0.02)):
                here, later = self._motion(jets, time), self._motion(jets, time + mpf(_STEP))
                for x, rate in self.rates.items():
                    gap = (later[x] - here[x]) / mpf(_STEP) - rate(here)
                    assert abs(gap) < _TOLERANCE, f"the equation of {x} fails"
