"""The parts of the feedforward that are the same for every system, in each language."""

PYTHON_MAP = '''\
def feedforward(reference, {when}params=None):
    """The plant's state and inputs at which the flat outputs follow the reference exactly.

    They are on the branch of the operating point. Raises ArithmeticError at a singularity.
    """
    rows = [_floats(row)[: index + 1] for row, index in zip(reference, INDICES)]
    if len(reference) != len(INDICES) or [len(row) - 1 for row in rows] != INDICES:
        raise ValueError(f"the reference needs the flat outputs' derivatives up to {{INDICES}}")
    with np.errstate(all="ignore"):
        x, u = parametrization(np.concatenate(rows), {params})
    if not np.isfinite([*x, *u]).all():
        raise ArithmeticError("the flat outputs are at a singularity")
    return x, u'''

PYTHON_PLAN = '''\
def planned_control(t, state, compensator_state, {signals}poles=None, params=None, guess=None):
    """`controller`, for the plan. Start z at PLAN_COMPENSATOR_STATE."""
{resting}    reference = planned_reference(t)
    return controller(state, compensator_state, reference, {when}poles, params, guess)


def planned_reference(t):
    """The plan's reference at a time. Outside 0 to PLAN_DURATION, it keeps the rate of the end."""
    piece = np.searchsorted(PLAN_TIMES[1:-1], t, "right") + (t > PLAN_DURATION)
    return [
        np.array([np.polyval(np.polyder(y, k), t - PLAN_TIMES[piece]) for k in range(index + 1)])
        for y, index in zip(PLAN_COEFFICIENTS[piece], INDICES)
    ]


def planned_motion(t):
    """The plan's state and inputs at a time. Outside the plan, they are those of its end."""
    t = min(max(t, 0), PLAN_DURATION)
{motion}


PLAN_DURATION = {duration}
PLAN_COMPENSATOR_STATE = {start}
# For each piece and flat output, a polynomial in t - PLAN_TIMES[piece], highest power first.
PLAN_TIMES = {times}
PLAN_COEFFICIENTS = np.array([
{coefficients}
]).reshape(len(PLAN_TIMES), len(INDICES), -1){table}'''
PYTHON_RESTING = """\
    for first, last, rate, *ahead in PLAN_RESTS:
        if first <= min(max(t, 0), PLAN_DURATION) <= last:
            z, v = np.split(ahead, [len(PLAN_COMPENSATOR_STATE)])
            return planned_motion(t)[1], rate * (z - _floats(compensator_state)), v
"""
PYTHON_RESTS = """
# Near a rest: the first and last time, and how fast z moves to the z and v that follow.
PLAN_RESTS = [
{rows}
]"""
PYTHON_MAPPED = "    return feedforward(planned_reference(t))"
PYTHON_TABULATED = """\
    place = t / PLAN_DURATION * (len(PLAN_TABLE) - 1)
    row = min(int(place), len(PLAN_TABLE) - 2)
    values = PLAN_TABLE[row] + (place - row) * (PLAN_TABLE[row + 1] - PLAN_TABLE[row])
    return values[: len(STATES)], values[len(STATES) :]"""
PYTHON_TABLE = """
# The state and the inputs at equal steps of time. They are linear between rows.
PLAN_TABLE = np.array([
{rows}
])"""

MATLAB_MAP_HELP = """\
%
%   [x, u] = m.feedforward(reference, {when}params)
%
% gives the plant's state and inputs at which the flat outputs follow the reference exactly, on the
% branch of the operating point.
"""
MATLAB_PLAN_HELP = """\
%
%   z = m.plan_z
%   [u, dz, v] = m.planned_control(t, x, z, {signals}poles, params, guess)
%
% are the z to start with and the controller, for the plan.
%
%   reference = m.planned_reference(t)
%   [x, u] = m.planned_motion(t)
%
% give the plan, from 0 to m.plan_duration. Outside it the reference keeps the rate of the end, and
% the motion is that of the end.
"""
MATLAB_MAP = """\
function [x, u] = feedforward(reference, {when}params)
m = {name}();
p = m.params;
{checks}chains = zeros(1, 0);
for i = 1:numel(indices)
    chains = [chains, reference(i, 1:indices(i) + 1)];
end
[x, u] = parametrization(chains, p);
if ~isreal([x; u]) || ~all(isfinite([x; u]))
    error('dfl:singular', 'the flat outputs are at a singularity');
end
end"""

MATLAB_PLAN = """\
function [u, dz, v] = planned_control(t, x, z, varargin)
{resting}[u, dz, v] = {name}(x, z, planned_reference(t), {time}varargin{{:}});
end

function reference = planned_reference(t)
% For each piece and flat output, a polynomial in t - origins(piece), highest power first.
origins = {times};
coefficients = [
{coefficients}
];
piece = 1 + sum(origins(2:end - 1) <= t) + (t > origins(end));
reference = zeros({outputs}, {columns});
for i = 1:{outputs}
    y = coefficients({outputs} * (piece - 1) + i, :);
    for j = 1:{columns}
        reference(i, j) = y * ((t - origins(piece)) .^ (numel(y) - 1:-1:0)).';
        y = [0, y(1:end - 1) .* (numel(y) - 1:-1:1)];
    end
end
end

function [x, u] = planned_motion(t)
t = min(max(t, 0), {duration});
{motion}
end"""
MATLAB_RESTING = """\
% Near a rest: the first and last time, and how fast z moves to the z and v that follow.
rests = [
{rows}
];
for rest = rests.'
    if rest(1) <= max(t, 0) && min(t, {duration}) <= rest(2)
        [~, u] = planned_motion(t);
        dz = rest(3) * (rest(4:3 + numel(z)) - z(:));
        v = rest(4 + numel(z):end);
        return
    end
end
"""
MATLAB_MAPPED = "[x, u] = feedforward(planned_reference(t));"
MATLAB_TABULATED = """\
% The state and the inputs at equal steps of time. They are linear between rows.
samples = [
{rows}
];
place = 1 + t / {duration} * (size(samples, 1) - 1);
row = min(floor(place), size(samples, 1) - 1);
values = (samples(row, :) + (place - row) * (samples(row + 1, :) - samples(row, :))).';
x = values(1:{states});
u = values({states} + 1:end);"""

C_MAP_DECLARATION = """
/* The plant's state and inputs at which the flat outputs follow the reference exactly, on the
 * branch of the operating point. x or u may be null. */
${n}_status ${n}_feedforward(const ${n}_settings *settings, const double *reference,
    ${when}double *x, double *u);
"""
C_PLAN_DECLARATION = """
#define ${N}_PLAN_DURATION $duration

/* Sets the z with which the plan starts. */
void ${n}_planned_start(double *z);

/* As ${n}_control, for the plan. */
${n}_status ${n}_planned_control(const ${n}_settings *settings, double t,
    const double *x, const double *z, ${signals}const double *guess,
    double *u, double *dz, double *v);

/* The plan's reference at a time. Outside the plan, it keeps the rate of the end. */
void ${n}_planned_reference(double t, double *reference);

/* The plan's state and inputs at a time, or at its nearer end. x or u may be null. */
${n}_status ${n}_planned_motion(double t, double *x, double *u);
"""
C_MAP = """\
${n}_status ${n}_feedforward(const ${n}_settings *settings, const double *reference,
    ${when}double *x, double *u)
{
    double given[${N}_GIVEN + 1], states[${N}_STATES], inputs[${N}_INPUTS];
    if (!${n}_given(settings, ${now}given) || !${n}_finite(${N}_REFERENCE, reference))
        return ${N}_BAD_ARGUMENT;
    ${n}_parametrization(reference, given, states, inputs);
    if (!${n}_finite(${N}_STATES, states) || !${n}_finite(${N}_INPUTS, inputs))
        return ${N}_SINGULAR;
    ${n}_copy(${N}_STATES, states, x);
    ${n}_copy(${N}_INPUTS, inputs, u);
    return ${N}_OK;
}"""

C_PLAN = """\
void ${n}_planned_start(double *z)
{
    static const double start[] = {$start};
    ${n}_copy(${N}_COMPENSATOR_STATES, start, z);
}

${n}_status ${n}_planned_control(const ${n}_settings *settings, double t,
    const double *x, const double *z, ${signals}const double *guess,
    double *u, double *dz, double *v)
{
    double reference[${N}_REFERENCE];
    if (!isfinite(t)) return ${N}_BAD_ARGUMENT;
$resting    ${n}_planned_reference(t, reference);
    return ${n}_control(settings, x, z, reference, ${now}guess, u, dz, v);
}

void ${n}_planned_reference(double t, double *reference)
{
    /* For each piece and flat output, a polynomial in t - origins[piece], highest power first. */
    enum { pieces = $pieces, terms = $terms };
    static const double origins[pieces] = {$times};
    static const double coefficients[pieces * ${N}_OUTPUTS][terms] = {
$coefficients
    };
    int piece = 0;
    while (piece < pieces - 2 && origins[piece + 1] <= t) piece++;
    piece += t > ${N}_PLAN_DURATION;
    for (int i = 0; i < ${N}_OUTPUTS; i++) {
        double y[terms];
        ${n}_copy(terms, coefficients[piece * ${N}_OUTPUTS + i], y);
        for (int order = 0; order <= ${n}_indices[i]; order++) {
            double value = 0;
            for (int j = 0; j < terms - order; j++) {
                value = value * (t - origins[piece]) + y[j];
                y[j] *= terms - order - 1 - j;
            }
            *reference++ = value;
        }
    }
}

${n}_status ${n}_planned_motion(double t, double *x, double *u)
{
    if (!isfinite(t)) return ${N}_BAD_ARGUMENT;
    t = fmin(fmax(t, 0), ${N}_PLAN_DURATION);
$motion
}"""
C_RESTING = """\
    /* Near a rest: the first and last time, and how fast z moves to the z and v that follow. */
    static const double rests[$count][3 + ${N}_POINT - ${N}_STATES] = {
$rows
    };
    for (int i = 0; i < $count; i++) {
        const double *rest = rests[i];
        if (fmax(t, 0) < rest[0] || fmin(t, ${N}_PLAN_DURATION) > rest[1]) continue;
        if (!${n}_finite(${N}_COMPENSATOR_STATES, z)) return ${N}_BAD_ARGUMENT;
        for (int j = 0; dz && j < ${N}_COMPENSATOR_STATES; j++)
            dz[j] = rest[2] * (rest[3 + j] - z[j]);
        ${n}_copy(${N}_COMPENSATOR_INPUTS, rest + 3 + ${N}_COMPENSATOR_STATES, v);
        return ${n}_planned_motion(t, 0, u);
    }
"""
C_MAPPED = """\
    double reference[${N}_REFERENCE];
    ${n}_planned_reference(t, reference);
    return ${n}_feedforward(0, reference, x, u);"""
C_TABULATED = """\
    /* The state and the inputs at equal steps of time. They are linear between rows. */
    enum { steps = $steps, columns = ${N}_STATES + ${N}_INPUTS };
    static const double table[steps + 1][columns] = {
$rows
    };
    const double place = t / ${N}_PLAN_DURATION * steps;
    const int row = place < steps ? (int)place : steps - 1;
    double values[columns];
    for (int j = 0; j < columns; j++)
        values[j] = table[row][j] + (place - row) * (table[row + 1][j] - table[row][j]);
    ${n}_copy(${N}_STATES, values, x);
    ${n}_copy(${N}_INPUTS, values + ${N}_STATES, u);
    return ${N}_OK;"""
