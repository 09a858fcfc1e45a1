"""Checks a result on dynamic feedback linearization with SymPy alone: python THIS_FILE [SEED]
Derivatives are exact, and are evaluated at one random point with many digits. A sum that cancels
to half of them is taken to be zero, so a pass is strong evidence and not a symbolic proof."""

import random
import sys
from functools import cache
from math import ceil, inf

import mpmath
import sympy


def where_real(verify):
    """Tries other points, for as long as some formula is not real at the one drawn."""

    def tries():
        for _ in range(50):
            LOG.clear()
            try:
                return verify()
            except (TypeError, ZeroDivisionError) as error:
                reason = error
        sys.exit(f"FAILED: no point was found at which every formula is real: {reason}"[:200])

    return tries


def verify():
    """The export puts the system and the claims here, and keeps the definitions that they use."""


class Node:
    """A function's value at the point, and its differential: the sum of c*a*db over `parts()`."""

    def __init__(self, value, parts=list):  # A constant has no parts, and a variable has None.
        self.value, self.parts = mpmath.mpf(value), parts


ZERO, ONE, LOG = Node(0), Node(1), []  # The log holds each claim, and whether it is true.
CLOCK = Node(0, None)  # The time: a variable that no input moves, and whose rate is 1.


def check(what, found, claimed):
    LOG.append((found == claimed, f"{what}: {found}" + f", not {claimed}" * (found != claimed)))


def draw(near=0, spread=1, parts=None):  # A random variable, or with parts=list a constant.
    return Node(near + mpmath.mpf(random.uniform(-spread, spread)) * (near or 1), parts)


def signal(value):
    """A generic function of the time: its rate is another one."""
    return Node(value, cache(lambda: [(1, signal(draw().value), CLOCK)]))


def timed(point, time, signals):
    """Each of the signals is a list: the symbols of itself and of its first derivatives."""
    CLOCK.value = point[time].value if time else 0
    point = point | ({time: CLOCK} if time else {})
    for names in signals:
        node = None
        for name in reversed(names):
            value, parts = point[name].value, [(1, node, CLOCK)]
            point[name] = node = Node(value, parts.copy) if node else signal(value)
    return point


@cache
def unspecified(name, *orders):
    """A partial derivative of a generic function: at each point, its value is drawn afresh."""
    value = cache(lambda *_: sympy.Float(draw(1, 0.5).value, mpmath.mp.dps))

    class Generic(sympy.Function):
        def fdiff(self, argindex=1):
            raised = (k + (i == argindex) for i, k in enumerate(orders, 1))
            return unspecified(name, *raised)(*self.args)

        def _eval_evalf(self, _):
            if all(a.is_number for a in self.args):
                return value(*(mpmath.nstr(mpmath.mpf(a.n(60)), 40) for a in self.args))

    return type(f"{name}{list(orders)}", (Generic,), {})


def total(terms):
    """The sum of c*a*b over the triples (c, a, b). Nodes are shared, where formulas would swell."""
    products = {}
    for c, ab in ((t[0], tuple(sorted(t[1:], key=id))) for t in terms if ZERO not in t):
        products[ab] = products.get(ab, 0) + c
    values = [c * a.value * b.value for (a, b), c in products.items()]
    if abs(value := mpmath.fsum(values)) ** 2 <= mpmath.eps * mpmath.fsum(values, squared=True):
        return ZERO
    return Node(value, lambda: [(c, *p) for ab, c in products.items() for p in (ab, ab[::-1])])


def lift(h, scope):
    """The node of a SymPy formula. The scope holds its symbols, and gains its parts."""
    if h not in scope and h.is_Add:
        scope[h] = total([(1, lift(term, scope), ONE) for term in h.args])
    elif h not in scope and h.is_Mul:
        scope[h] = total([(1, *(lift(factor, scope) for factor in h.as_two_terms()))])
    elif h not in scope:  # The chain rule, with SymPy's derivatives of the outer function.
        args = [a if a.is_number else sympy.Dummy(real=True) for a in h.args]
        inner = {d: lift(a, scope) for d, a in zip(args, h.args, strict=True) if d.is_Dummy}
        outer = h.func(*args).replace(sympy.DiracDelta, lambda *_: sympy.S.Zero) if args else h
        value = outer.xreplace({d: sympy.S(a.value) for d, a in inner.items()}).n(mpmath.mp.dps)
        parts = cache(lambda: [(1, lift(outer.diff(d), inner.copy()), inner[d]) for d in inner])
        node, noise = Node(value, parts), 0 if h.is_Pow or h.func is sympy.exp else mpmath.eps
        scope[h] = ZERO if node.value**2 <= noise else node
    return scope[h]


def field(component):
    """The vector field with these components, as the map from a function to its derivative."""
    known = {}

    def X(h):
        if h not in known:
            known[h] = total([(c, a, X(b)) for c, a, b in h.parts()]) if h.parts else component(h)
        return known[h]

    return X


direction = cache(lambda u: field(lambda v: ONE if v is u else ZERO))
bracket = cache(lambda X, Y: field(lambda v: total([(1, X(Y(v)), ONE), (-1, Y(X(v)), ONE)])))


def residue(basis, row):  # What Gaussian elimination leaves of the row.
    for pivot, other in basis:
        ratio = Node(row[pivot].value / other[pivot].value)
        row = [total([(1, a, ONE), (-1, ratio, b)]) for a, b in zip(row, other, strict=True)]
    return row


def adds(basis, row):
    """Whether a row is independent of a basis in echelon form. If so, it joins the basis."""
    row = residue(basis, row)
    basis += [(i, row) for i, entry in enumerate(row) if entry is not ZERO][:1]
    return any(entry is not ZERO for entry in row)


def rank(rows):
    basis = []
    return sum(adds(basis, row) for row in rows)


class System:
    """f is the total time derivative: that of an input, or of its rate, is a new variable."""

    def __init__(self, rates, inputs, scope):
        self.scope, self.inputs = dict(scope), [scope[u] for u in inputs]
        self.rates = {scope[x]: lift(rate, self.scope) for x, rate in rates.items()}
        self.f = field(lambda v: ONE if v is CLOCK else self.rates.get(v) or draw())
        self.row = lambda X: [X(x) for x in self.rates]


def gap(zero, scope):
    """A formula that vanishes at the point, and whose differential does not."""
    terms = [lift(term, scope) for term in sympy.Add.make_args(zero)]
    return Node(mpmath.fsum(t.value for t in terms), lambda: [(1, ONE, t) for t in terms])


def onto_set(plant, inputs, point, constraints):
    """Moves the states onto the set by Levenberg and Marquardt's steps. Gives its codimension.
    The dynamics keep the set, so every field below is tangent to it, and sees nothing else."""
    states, small = [point[x] for x in plant], +mpmath.eps
    with mpmath.workdps(4 * mpmath.mp.dps):
        for _ in range(200):
            gaps = [gap(zero, dict(point)) for zero in constraints]
            g = mpmath.matrix([h.value for h in gaps])
            if (size := mpmath.norm(g)) < small:
                break
            J = mpmath.matrix([[direction(x)(h).value for x in states] for h in gaps])
            step = J.T * mpmath.lu_solve(J * J.T + min(size, 1) ** 2 * mpmath.eye(len(g)), g)
            for x, dx in zip(states, step, strict=True):
                x.value = x.value - dx if (x.value - dx) ** 2 > small else mpmath.mpf(0)
    check("the point is on the constraint set", size < small, True)
    system, gaps = System(plant, inputs, point), [gap(zero, dict(point)) for zero in constraints]
    check("constraints that the dynamics leave", sum(system.f(h) is not ZERO for h in gaps), 0)
    return rank([direction(x)(h) for x in states] for h in gaps)


def closed_loop(plant, point, start, compensator, feedback, inputs):
    """`start` gives the new variables values on the right branch of the feedback."""
    for v, h in start.items():
        point = point | {v: draw() if h is None else Node(lift(h, dict(point)).value, None)}
    kept = [*plant, *compensator, *inputs]
    scope = {s: v for s, v in point.items() if v.parts or v is CLOCK or s in kept}
    scope |= {u: lift(h, dict(scope)) for u, h in feedback.items()}
    return System(plant | compensator, inputs, scope)


def relative_degree(system, h):
    """The degree, that derivative of h, and its row of the decoupling matrix."""
    for degree in range(len(system.rates) + 1):
        if rank([row := [direction(u)(h) for u in system.inputs]]):
            return degree, h, row
        h = system.f(h)
    sys.exit("FAILED: an output has no relative degree")


def check_outputs(loop, outputs, degrees):
    found = [relative_degree(loop, lift(h, loop.scope)) for h in outputs]
    check("relative degrees", [degree for degree, _, _ in found], degrees)
    check("rank of the decoupling matrix", rank(row for _, _, row in found), len(outputs))
    return sum(degree for degree, _, _ in found)


def delta(system, k):
    """Delta_k is spanned by the inputs' directions, those of their rates, and [f, ...[f, d/du]]
    with up to k brackets. Gives a basis of its state directions, and the fields that matter."""
    basis, fields, jets, newest = [], [], system.inputs, map(direction, system.inputs)
    for _ in range(k):
        newest = [bracket(system.f, X) for X in newest if len(basis) < len(system.rates)]
        newest = [X for X in newest if adds(basis, system.row(X))]
        fields, jets = [*fields, *map(direction, jets), *newest], list(map(system.f, jets))
    return basis, fields


def mixed(fields):
    weights = [draw(parts=list) for _ in fields]
    return field(lambda v: total([(1, w, X(v)) for w, X in zip(weights, fields, strict=True)]))


def form_rank(system, k, size):
    """The rank of d(omega) on `size` random fields of Delta_k, for a random annihilator omega."""
    (basis, fields), omega = delta(system, k), [draw() for _ in system.rates]
    fields = [mixed(fields) for _ in range(size)]
    rows = [[residue(basis, system.row(bracket(X, Y))) for Y in fields] for X in fields]
    return rank([total(zip([1] * len(r), omega, r, strict=True)) for r in row] for row in rows)


def check_half_rank(system, level, dimension, rank):
    check(f"half-rank bound, level {level}, dimension", len(delta(system, level)[0]), dimension)
    check(f"half-rank bound, level {level}, rank", form_rank(system, level, rank), rank)
    return rank // 2


def closure(system, k):
    """The state directions of the involutive closure of Delta_k."""
    basis, fields = delta(system, k)
    newest = fields
    while newest:
        pairs = (bracket(X, Y) for Y in newest for X in fields if len(basis) < len(system.rates))
        newest = [Z for Z in pairs if adds(basis, system.row(Z))]
    return [row for _, row in basis]


def reach(system, k):
    """The first level that holds the closure of Delta_k."""
    rows, levels = closure(system, k), range(k, len(system.rates) + 1)
    return next((j for j in levels if not any(adds(delta(system, j)[0], r) for r in rows)), k)


def check_closure(system, level, dimension, reaches):
    check(f"closure bound, level {level}, dimension", len(delta(system, level)[0]), dimension)
    check(f"closure bound, level {level}, reaches", reach(system, level), reaches)
    return reaches - level


def dimension_of(system, k):
    return len(delta(system, k)[0])


def growth(system, k):
    """The growth bound at level k, and the numbers that give it."""
    numbers = dimension_of(system, k), len(closure(system, k)), dimension_of(system, 1) - 1
    return ceil((numbers[1] - numbers[0]) / max(numbers[2], 1)), numbers


def check_growth(system, level, dimension, closure, unprolonged):
    bound, found = growth(system, level)
    check(f"growth bound, level {level}, dimension", found[0], dimension)
    check(f"growth bound, level {level}, closure", found[1], closure)
    check(f"growth bound, level {level}, unprolonged", found[2], unprolonged)
    return bound


def depth(system):
    """The level at which the Delta_k stop growing."""
    levels = range(len(system.rates) + 1)
    return next(k for k in levels if dimension_of(system, k) == dimension_of(system, k + 1))


def check_flag(loop, indices, fixed=0):
    """Static feedback linearizes a system whose Delta_k are involutive and reach every state."""
    sizes = [dimension_of(loop, k) for k in range(depth(loop) + 1)]
    check("directions that the closed loop reaches", sizes[-1], len(loop.rates) - fixed)
    levels = range(1, len(sizes))
    check("levels not involutive", [k for k in levels[:-1] if form_rank(loop, k, 2)], [])
    found = [sum(sizes[k] - sizes[k - 1] > i for k in levels) for i in range(len(loop.inputs))]
    check("Brunovsky indices", found, indices)


def check_controllability(system, fixed=0):
    reached = dimension_of(system, len(system.rates))
    check("some direction is never reached", reached < len(system.rates) - fixed, True)
    return inf


def check_single_input(system, level):
    found = len(system.inputs), not form_rank(system, level, 2)
    check(f"inputs, and whether Delta_{level} is involutive", found, (1, False))
    return inf


def subsystems(plant, point, parts):
    """Each is given by its states and inputs. The bounds of independent subsystems add."""
    used = []
    for states, inputs in parts:
        symbols = set().union(*(plant[x].free_symbols for x in states))
        outside = [s for s in symbols - {*states, *inputs} if not point[s].parts]
        outside = [s for s in outside if point[s] is not CLOCK]
        check(f"outside variables in the subsystem {states}", outside, [])
        used += states + inputs
    check("variables that subsystems share", len(used) - len(set(used)), 0)
    return [System({x: plant[x] for x in states}, inputs, point) for states, inputs in parts]


def tied(system, terms, candidates):
    """The system in which one of the candidate inputs is such that the terms add up to zero."""
    zero = Node(0, lambda: [(1, ONE, term) for term in terms])
    slopes = {v: direction(v)(zero) for v in [*system.rates, *system.inputs]}
    solved = next((u for u in candidates if u in system.inputs and slopes[u] is not ZERO), None)
    if solved is None or total([(1, term, ONE) for term in terms]) is not ZERO:
        sys.exit("FAILED: a constraint does not define an input")
    a = sympy.Dummy()
    factor = lift(-1 / a, {a: slopes.pop(solved)})
    implicit = [(1, total([(1, factor, slope)]), v) for v, slope in slopes.items()]

    @cache
    def new(h):
        """The same function, with the implicit function theorem's differential for that input."""
        parts = (lambda: implicit) if h is solved else h.parts
        if parts in (None, list):
            return h
        return Node(h.value, cache(lambda: [(c, new(a), new(b)) for c, a, b in parts()]))

    result = System({}, [], {s: new(h) for s, h in system.scope.items() if s.is_Symbol})
    result.rates |= {x: new(rate) for x, rate in system.rates.items()}
    result.inputs = [u for u in system.inputs if u is not solved]
    return result


def constrained(loop, constraints, implicit):
    candidates = [loop.scope[u] for u in implicit]
    for zero in constraints:
        loop = tied(loop, [lift(t, loop.scope) for t in sympy.Add.make_args(zero)], candidates)
    return loop


def extended(system, phi):
    """One arrow: phi becomes a state, and its rate an input."""
    z, w, wider = Node(phi.value, None), draw(), System({}, [], system.scope)
    wider.rates, wider.inputs = system.rates | {z: w}, [*system.inputs, w]
    return tied(wider, [phi, total([(-1, z, ONE)])], system.inputs)


def ad(system, u, i):
    return bracket(system.f, ad(system, u, i - 1)) if i else direction(u)


def quadrics(system):
    """The first level k whose forms omega([ad^(k-1) e, ad^k e]) are not all zero, and a basis."""
    first = next((k for k in range(1, depth(system)) if form_rank(system, k, 2)), None)
    for k in (first, first + 1) if first else ():
        lower, upper = ([ad(system, u, i) for u in system.inputs] for i in (k - 1, k))
        basis, forms = delta(system, k)[0], []
        adds(basis, system.row(bracket(*lower)))
        columns = [residue(basis, system.row(bracket(X, Y))) for X in lower for Y in upper]
        for aa, ab, ba, bb in zip(*columns, strict=True):
            adds(forms, [aa, total([(1, ab, ONE), (1, ba, ONE)]), bb])
        if forms:
            return k, [row for _, row in forms]
    return None, []


def null_lines(forms):
    """How many lines, real or complex, are null for all of the forms."""
    if len(forms) == 1:
        a, b, c = forms[0]
        return 1 + (total([(1, b, b), (-4, a, c)]) is not ZERO)
    if len(forms) == 2:
        q, r = forms
        a, b, c = (total([(1, q[n - 2], r[n - 1]), (-1, q[n - 1], r[n - 2])]) for n in range(3))
        return int(total([(1, b, b), (-1, a, c)]) is ZERO)
    return 0


def by_forced_arrows(log, system, wanted, fork, inputs, place):
    """Whether the fork's arrows are the only ones that can help, and each leaves wanted - 1."""
    if not len(system.inputs) == dimension_of(system, 1) == 2:
        return False
    scope = {s: node for s, node in system.scope.items() if s.is_Symbol}
    for z, h, degree, w in fork["names"]:
        node = lift(h, dict(scope))
        for _ in range(degree):
            node = system.f(node)
        scope |= {z: node, w: system.f(node)}
    outputs, rates = [h for h, _ in fork["arrows"]], system.inputs
    for _ in range(len(system.rates) + 1):
        rates = list(map(system.f, rates))
        if rank([direction(u)(lift(h, scope)) for u in rates] for h in outputs):
            sys.exit("FAILED: an output depends on the rate of an input")
    level, forms = quadrics(system)
    arrows = [relative_degree(system, lift(h, scope)) for h in outputs]
    holds = bool(forms) and null_lines(forms) == len(arrows) == rank(r for _, _, r in arrows)
    for _, _, (p, q) in arrows:
        squares = [total([t]) for t in ((1, q, q), (-1, p, q), (1, p, p))]
        holds &= not rank([[total(zip((1, 1, 1), form, squares, strict=True)) for form in forms]])
    log.append((holds, f"{place}: the null lines of level {level} are those along {outputs}"[:200]))
    for number, (_, onward) in enumerate(fork["arrows"], 1):
        child, there = extended(system, arrows[number - 1][1]), f"{place}, arrow {number}"
        if not rank([direction(v)(child.scope[u]) for v in child.inputs] for u in inputs):
            log.append((True, f"{there}: both inputs become functions of the states"))
        else:
            holds = holds and needs(log, child, wanted - 1, onward, inputs, there)
    return holds


def needs(log, system, wanted, fork, inputs, place):
    """Whether at least `wanted` more arrows are needed, by forced arrows or by another bound."""
    steps = []
    if wanted <= 0 or (fork and by_forced_arrows(steps, system, wanted, fork, inputs, place)):
        log += steps
        return True
    bounds = {
        "half-rank": lambda k: form_rank(system, k, 2 * wanted) // 2,
        "growth": lambda k: growth(system, k)[0],
        "closure": lambda k: reach(system, k) - k,
    }
    for name in bounds if wanted < inf else ():
        for k in range(1, depth(system)):
            if (value := bounds[name](k)) >= wanted:
                log.append((True, f"{place}: {value} more, by {name} at level {k}"))
                return True
    log += [*steps, (False, f"{place}: nothing shows that {wanted} more are needed")]
    return False


def check_forced_arrows(system, bound, fork):
    inputs = [s for s, node in system.scope.items() if s.is_Symbol and node in system.inputs]
    needs(LOG, system, bound, fork, inputs, "system")
    return bound


if __name__ == "__main__":
    random.seed(seed := int(sys.argv[1]) if sys.argv[1:] else random.randrange(10**6))
    sys.setrecursionlimit(100_000)
    title, conclusion, unchecked = verify()
    print(f"{title!a}, at a random point (seed {seed}), with {mpmath.mp.dps} digits")
    print(*(("ok     " if holds else "FAILED ") + text for holds, text in LOG), sep="\n")
    passed = all(holds for holds, _ in LOG)
    print(conclusion if passed else "A claim has FAILED.", *unchecked, sep="\nNot checked: ")
    sys.exit(0 if passed else 1)
