"""Random systems whose answers are known by construction."""

import sympy as sp

from dfl_studio import Engine, System


def _monomial(rng, symbols, degrees=(1, 1, 2)):
    factors = rng.choices(symbols, k=rng.choice(degrees)) if symbols else []
    return rng.choice((-2, -1, 1, 1, 2)) * sp.Mul(*factors)


def scrambled(system, rng, shears=2):
    """After a random triangular change of coordinates and an invertible static feedback."""
    states, inputs, rates = list(system.states), list(system.inputs), list(system.dynamics)
    for _ in range(shears):
        i = rng.randrange(len(states))
        shift = _monomial(rng, states[:i] + states[i + 1 :])
        rates[i] += sum(shift.diff(x) * f for x, f in zip(states, rates, strict=True))
        rates = [f.xreplace({states[i]: states[i] - shift}) for f in rates]
    for u in rng.sample(inputs, min(len(inputs), shears)):
        others = [v for v in inputs if v != u]
        mixed = _monomial(rng, states, (0, 0, 1)) * rng.choice(others) if others else 0
        feedback = u + mixed + _monomial(rng, states, (0, 1))
        rates = [f.xreplace({u: feedback}) for f in rates]
    order = rng.sample(range(len(states)), len(states))
    names = {states[i]: sp.Symbol(f"q{k + 1}") for k, i in enumerate(order)}
    names |= {u: sp.Symbol(f"a{k + 1}") for k, u in enumerate(rng.sample(inputs, len(inputs)))}
    return System(
        [names[states[i]] for i in order],
        sorted((names[u] for u in inputs), key=str),
        [sp.expand_mul(rates[i].xreplace(names)) for i in order],
        system.parameters,
    )


def brunovsky(indices):
    states, inputs, rates = [], [], []
    for chain, length in enumerate(indices, 1):
        names = [sp.Symbol(f"x{chain}_{k}") for k in range(length + 1)]
        states += names[:-1]
        rates += names[1:]
        inputs.append(names[-1])
    return System(states, inputs, rates)


def _flow(field, function, time):
    """exp(time·field) of a function, or None if its Lie series does not end soon."""
    total = 0
    for k in range(6):
        if function == 0:
            return sp.expand(total)
        if len(sp.Add.make_args(function)) > 12:
            break
        total += function * time**k / sp.factorial(k)
        function = sp.expand(sum(function.diff(x) * entry for x, entry in field.items()))
    return None


def without_integrator(system, rng):
    """A system of which this one is a one-fold prolongation, or None if this try finds none.

    We mix two inputs, straighten the vector field of one to ∂/∂z, and let z be the input.
    """
    rates = dict(zip(system.states, system.dynamics, strict=True))
    u, other = rng.sample(system.inputs, 2)
    mixed = other + _monomial(rng, system.states, (0, 1, 1, 1, 2)) * u * rng.choice((0, 1, 1, 1))
    rates = {x: sp.expand(f.xreplace({other: mixed})) for x, f in rates.items()}
    field = {x: f.diff(u) for x, f in rates.items()}
    slices = [x for x, entry in field.items() if entry.is_number and entry != 0]
    if not slices or any(entry.has(*system.inputs) for entry in field.values()):
        return None
    z, time = rng.choice(slices), sp.Dummy()
    flows = {x: _flow(field, x, time) for x in system.states if x != z}
    if None in flows.values():
        return None
    old = {x: flow.xreplace({z: 0}).xreplace({time: z / field[z]}) for x, flow in flows.items()}
    new_rates = []
    for flow in flows.values():
        integral = flow.xreplace({time: -z / field[z]})
        rate = sum(integral.diff(x) * f for x, f in rates.items())
        new_rates.append(sp.expand(rate.xreplace(old)))
    inputs = [z if v == u else v for v in system.inputs]
    point = {v: rng.randint(2, 99) for v in (*flows, *inputs)}
    if sp.Matrix(new_rates).jacobian(inputs).xreplace(point).rank() < len(inputs):
        return None
    return System(list(flows), inputs, new_rates)


def with_integrators_removed(rng, count):
    """A scrambled system that some extension of order ``count`` linearizes.

    Most removals leave a system that static feedback linearizes. Those are passed over.
    """
    while True:
        indices = [rng.randint(2, 4) for _ in range(rng.choice((2, 2, 3)))]
        system = brunovsky(indices)
        for _ in range(count):
            tries = (without_integrator(system, rng) for _ in range(20)) if system else ()
            system = next((s for s in tries if s and Engine(s).summary().lid), None)
        if system is not None and sp.count_ops(list(system.dynamics)) < 80:
            return scrambled(system, rng)
