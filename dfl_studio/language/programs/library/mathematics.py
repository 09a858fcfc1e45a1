"""Elementary functions, sums, products and linear algebra."""

from collections.abc import Callable
from functools import partial

import numpy as np

from dfl_studio.language.equations import functions
from dfl_studio.language.programs.library.table import counts, knows
from dfl_studio.language.programs.machine import arrays, operators, terms
from dfl_studio.language.programs.machine.calls import Call
from dfl_studio.language.programs.machine.terms import Term, apply
from dfl_studio.language.programs.machine.values import Closure, Free, Grid, Value

_SMOOTH = [*functions.PRIMITIVE, *functions.OF_RECIPROCAL]
_SMOOTH += ["sqrt", "cbrt", "expm1", "log1p", "log10", "log2", "hypot"]
_SMOOTH += ["sind", "cosd", "tand", "asind", "acosd", "atand", "radians", "degrees"]
_SMOOTH += ["arc" + name for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")]
_SMOOTH += ["fabs", "absolute", "Abs", "deg2rad", "rad2deg", "ln"]
#: C's for floats, such as sinf, and Arm's.
_SINGLE = {f"{name}f": name for name in _SMOOTH} | {"arm_sin_f32": "sin", "arm_cos_f32": "cos"}
_OPERATORS = {
    "plus add": "+", "minus subtract": "-", "times multiply mul": ".*", "negative uminus": "neg",
    "cwiseProduct multiply_elementwise": ".*", "power pow powf Pow realpow": ".^",
    "rdivide divide true_divide Rational cwiseQuotient": "./", "mldivide linsolve LUsolve": "\\",
    "mrdivide": "/", "mpower matrix_power": "^", "mod remainder": "mod", "rem fmod": "rem",
    "floor": "floor", "ceil": "ceil", "fix": "trunc", "div": "div", "sign sgn": "sign",
    "logical_and": "&", "logical_or": "|", "Eq": "==",
}  # fmt: skip


@knows(" ".join([*_SMOOTH, *_SINGLE]))
def _elementary(call: Call, *values: Value) -> Value:
    at, name = call.at, functions.standard_name(_SINGLE.get(call.name, call.name)) or ""
    if call.home == "Julia" and any(np.ndim(v) == 2 and min(v.shape) > 1 for v in values):
        raise at.error(f"{name} of a matrix is not read; write {name}.(A) for its entries")
    if len(values) == 2 and name == "log" and call.home in ("math", "sympy", "Julia"):
        top, base = (
            _elementary(call, v) for v in (values[::-1] if call.home == "Julia" else values)
        )
        return call.operate("./", top, base)
    name = "atan2" if name == "atan" and len(values) == 2 and call.home == "Julia" else name
    if len(values) != functions.ARITY.get(name, 1):
        raise TypeError
    return arrays.apply(name, values, at)


def _operator(op: str, call: Call, *values: Value) -> Value:
    if len(values) != 2 - (op in ("neg", "floor", "ceil", "trunc", "sign")):
        raise TypeError
    op = "./" if op == "div" and call.home != "Julia" else op
    return call.operate(op, *(arrays.numeric(value, call.at) for value in values))


for _names, _op in _OPERATORS.items():
    knows(_names)(partial(_operator, _op))


@knows("square sq abs2")
def _square(call: Call, value: Value) -> Value:
    if call.home == "MATLAB":
        raise call.at.error(functions.not_smooth("a square wave"))
    return call.operate(".^", value, terms.number(2))


@knows("rad deg")
def _angle(call: Call, value: Value) -> Value:
    if call.home != "sympy":
        raise TypeError
    return arrays.apply("radians" if call.name == "rad" else "degrees", [value], call.at)


@knows("sincos")
def _sincos(call: Call, angle: Value) -> Value:
    return [apply(name, call.at, arrays.scalar(angle, call.at)) for name in ("sin", "cos")]


@knows("trunc int Int round")
def _whole(call: Call, value: Value) -> Value:
    def whole(term: Term) -> Term:
        if call.name == "round" and (term.value is None or term.value % 1):
            return _rough(call, term)
        result = apply("trunc", call.at, term)
        result.integer |= call.home == "C"  # A variable keeps its type while it has no value.
        return result

    return arrays.entrywise(whole, [value], call.at)


@knows("int_of")
def _int_of(call: Call, value: Value) -> Value:
    """What C stores in an integer. A constant that the file does not give is taken to be one."""
    is_variable = isinstance(value, Free) and value.role != "constant"
    is_real = is_variable or (isinstance(value, Term) and not value.integer)
    return _whole(call, value) if is_real else value


@knows("heaviside Heaviside copysign deadzone wrapToPi wrapTo2Pi mod2pi interp interp1")
def _rough(call: Call, *values: Value) -> Value:
    error = call.at.error(functions.not_smooth(call.name))
    given = [v for v in values if isinstance(v, Term) or (isinstance(v, Free) and v.role == "time")]
    return terms.refused(error, call.at, *(arrays.scalar(value, call.at) for value in given))


@knows("min max Min Max fmin fmax fminf fmaxf minimum maximum amin amax cwiseMin cwiseMax")
def _extreme(call: Call, *values: Value) -> Value:
    op = "min" if "min" in call.name.lower() else "max"
    if len(values) == 1:
        return _reduced(call, partial(terms.total, op, at=call.at), values[0])
    if call.home in ("numpy", "torch") and call.name in ("min", "max", "amin", "amax"):
        raise TypeError  # The second argument is an axis.
    return arrays.entrywise(lambda *both: terms.total(op, both, call.at), values, call.at)


@knows("clip clamp constrain")
def _clip(call: Call, value: Value, *bounds: Value, **named: Value) -> Value:
    keys = ("min", "max")[len(bounds) :]
    limits = [*bounds, *(named.get(key, named.get("a_" + key)) for key in keys)]
    for op, bound in zip(("max", "min"), limits, strict=True):
        if bound is not None:
            value = arrays.apply(op, [value, bound], call.at)
    return value


@knows("where if_else ifelse")
def _where(call: Call, *values: Value) -> Value:
    def choose(test: Term, one: Term, other: Term) -> Term:
        if test.value is None:
            return apply("choose", call.at, test, one, other)
        terms.fix(test)
        return one if test.value else other

    return arrays.entrywise(choose, values, call.at)


def _reduced(
    call: Call, fold: Callable[[list[Term]], Term], value: Value, axis: Value = None
) -> Value:
    """Fold along an axis. With none, MATLAB folds a matrix's columns, and the rest fold it all."""
    if isinstance(value, list) and call.home == "math":
        return arrays.entrywise(lambda *row: fold(list(row)), value, call.at) if value else fold([])
    array = arrays.sized(value, call.at)
    if isinstance(array, Term):
        return fold([array])
    along = None if axis is None else counts(call, axis)[0] - call.machine.shapes.first
    if along is None and ((call.home == "MATLAB" and min(array.shape) > 1) or call.home == "math"):
        along = 0
    if along is None:
        return fold(list(array.flat))
    folded = np.apply_along_axis(
        lambda line: arrays.vector([fold(list(line))]), along, np.asarray(array)
    )
    return arrays.settled(
        folded.view(type(array)) if isinstance(array, Grid) else folded.squeeze(along)
    )


@knows("sum prod mean fsum sum1 sum2")
def _sum(
    call: Call, value: Value, axis: Value = None, dim: Value = None, dims: Value = None
) -> Value:
    def fold(entries: list[Term]) -> Term:
        result = terms.total("*" if call.name == "prod" else "+", entries, call.at)
        if call.name == "mean":
            return apply("/", call.at, result, terms.number(len(entries)))
        return result

    if isinstance(value, Closure):
        value, axis = call.machine.builtin("map", [value, axis], call.at), None
    if call.home == "math" and axis is not None:
        raise TypeError
    if call.name[-1].isdigit():
        value = arrays.as_grid(arrays.sized(value, call.at), call.at)
        axis = terms.number(int(call.name[-1]) - 1 + call.machine.shapes.first)
    return _reduced(call, fold, value, next((a for a in (axis, dim, dims) if a is not None), None))


@knows("any all")
def _any(call: Call, value: Value) -> Value:
    return terms.total(
        "or" if call.name == "any" else "and", arrays.entries(value, call.at), call.at
    )


@knows("norm norm_2 vecnorm sumsqr squaredNorm normalize normalized")
def _norm(call: Call, value: Value, order: Value = None) -> Value:
    value, at = arrays.sized(value, call.at), call.at
    if arrays.is_matrix(value) or (order is not None and counts(call, order) != [2]):
        raise at.error("only the Euclidean norm of a vector is read")
    if call.name == "normalize" and call.home != "Julia":
        raise TypeError
    squares = terms.total(
        "+", (apply("^", at, e, terms.number(2)) for e in arrays.entries(value, at)), at
    )
    if "sq" in call.name:
        return squares
    length = apply("sqrt", at, squares)
    return call.operate("./", value, length) if call.name.startswith("normalize") else length


@knows("dot inner vdot")
def _dot(call: Call, one: Value, other: Value) -> Value:
    one, other = arrays.numeric(one, call.at), arrays.numeric(other, call.at)
    if call.home in ("numpy", "torch") and call.name == "dot":
        return _matmul(call, one, other)
    if arrays.is_matrix(one) or arrays.is_matrix(other):
        raise TypeError
    flat = [v if isinstance(v, Term) else np.asarray(v).ravel() for v in (one, other)]
    return operators.product(flat[0], flat[1], call.at)


@knows("matmul mtimes mm mv multi_dot")
def _matmul(call: Call, *values: Value) -> Value:
    result, *rest = (
        arrays.numeric(v, call.at) for v in (values[0] if len(values) == 1 else values)
    )
    for value in rest:
        is_number = any(isinstance(v, Term) and not arrays.loose(v) for v in (result, value))
        result = operators.product(result, value, call.at, scales=is_number)
    return result


@knows("mul!")
def _multiply_into(call: Call, target: np.ndarray, one: Value, other: Value) -> Value:
    call.machine.journal.note(target)
    target[...] = call.operate("mtimes", one, other)
    return target


@knows("outer")
def _outer(call: Call, one: Value, other: Value) -> Value:
    a, b = (
        np.asarray(arrays.sized(value, call.at), object).reshape(-1, 1) for value in (one, other)
    )
    return operators.product(a, b.T, call.at)


def _of_three(call: Call, value: Value) -> np.ndarray:
    value = arrays.numeric(value, call.at)
    frees = arrays.loose(value)
    for free in [free for free in frees if free.role != "constant"] or frees:  # Not the J of J*w.
        free.suggest((3,))
    if np.size(value) != 3:
        raise call.at.error(f"{call.name} needs vectors of 3")
    return value


@knows("cross")
def _cross(call: Call, *values: Value, axis: Value = None) -> Value:
    one, other = (call.machine.attempt(_of_three, call, value) for value in values)
    a, b, times = list(one.flat), list(other.flat), partial(apply, "*", call.at)
    result = [
        apply("-", call.at, times(a[i - 2], b[i - 1]), times(a[i - 1], b[i - 2])) for i in range(3)
    ]
    shape = max(one.shape, other.shape, key=lambda shape: (len(shape), shape[0]))
    return arrays.vector(result).reshape(shape).view(arrays.layout_of(one, other))


@knows("skew")
def _skew(call: Call, value: Value) -> Value:
    if call.home != "casadi":
        raise call.at.error("skew is not a known function; define it in this file")
    x, y, z = _of_three(call, value).flat
    minus, zero = partial(apply, "neg", call.at), terms.ZERO
    return arrays.as_grid([[zero, minus(z), y], [z, zero, minus(x)], [minus(y), x, zero]], call.at)


@knows("inv inverse pinv .I")
def _inverse(call: Call, value: Value, method: Value = None) -> Value:
    value = arrays.numeric(value, call.at)
    if call.name == "pinv" and np.ndim(value) == 2 and value.shape[0] != value.shape[1]:
        raise call.at.error("the pseudo-inverse of a matrix that is not square is not read")
    return operators.inverse(
        value if np.size(value) > 1 else arrays.scalar(value, call.at), call.at
    )


@knows("det determinant")
def _determinant(call: Call, value: Value) -> Value:
    matrix = arrays.as_grid(arrays.sized(value, call.at), call.at)
    if matrix.shape[0] != matrix.shape[1]:
        raise TypeError
    return apply("det", call.at, *matrix.flat)


@knows("trace tr")
def _trace(call: Call, value: Value) -> Value:
    return terms.total("+", np.diagonal(np.asarray(arrays.sized(value, call.at))), call.at)


@knows("polyval")
def _polynomial(call: Call, coefficients: Value, value: Value) -> Value:
    if len(call.given) != 2 or call.home not in ("numpy", "MATLAB", "casadi"):
        raise TypeError
    result: Value = terms.ZERO
    for coefficient in arrays.entries(arrays.sized(coefficients, call.at), call.at):
        result = call.operate("+", call.operate(".*", result, value), coefficient)
    return result
