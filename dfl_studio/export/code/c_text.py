"""The parts of the C file that are the same for every system, as `string.Template` text.

``$n`` is the prefix of functions and types, and ``$N`` that of constants. The algorithms are those
of `python.py` and `simulation/portable.py`. Matrices are stored by rows.
"""

DECLARATIONS = """\
#ifndef ${N}_DECLARED
#define ${N}_DECLARED
#ifdef __cplusplus
extern "C" {
#endif

$constants

typedef enum {
    ${N}_OK = 0,
    ${N}_SINGULAR,        /* The law has no finite value here. */
    ${N}_NEARLY_SINGULAR, /* The command would be out of all proportion: see margin. */
    ${N}_NO_SOLUTION,     /* No inputs near the guess satisfy the law. */
    ${N}_BAD_ARGUMENT     /* A number is not finite, or a complex pole has no conjugate. */
} ${n}_status;

/* C has no empty arrays, so these have one spare entry. */
typedef struct {
    double parameters[${N}_PARAMETERS + 1];
    /* Real and imaginary parts: for each flat output in turn, one pole for each derivative. */
    double poles[${N}_POLES + 1][2];
    /* How near a singularity may come. Zero lets any through. */
    double margin;
} ${n}_settings;

/* A null pointer in place of settings stands for these. Copy them to change them. */
extern const ${n}_settings ${n}_defaults;

/* The plant's inputs u, the rates dz of the precompensator's states, and its inputs v.
 * $guess
 * guess, dz and v may be null. */
${n}_status ${n}_control(const ${n}_settings *settings, const double *x, const double *z,
    const double *reference, ${when}const double *guess, double *u, double *dz, double *v);

/* The z to start with: that at which the flat outputs' derivatives are nearest to the reference's.
 * guess is a z to search from, or null. */
${n}_status ${n}_initial_compensator_state(const ${n}_settings *settings, const double *x,
    const double *reference, ${when}const double *guess, double *z);

/* The rates dx of the plant's states. */
${n}_status ${n}_plant(const ${n}_settings *settings, const double *x, const double *u,
    ${when}double *dx);
$more
#ifdef __cplusplus
}
#endif
#endif"""

ALGEBRA = """\
static int ${n}_finite(int count, const double *values)
{
    for (int i = 0; i < count; i++)
        if (!isfinite(values[i])) return 0;
    return 1;
}

static void ${n}_copy(int count, const double *from, double *to)
{
    for (int i = 0; to && i < count; i++) to[i] = from[i];
}

static double ${n}_largest(int count, const double *values)
{
    double largest = 0;
    for (int i = 0; i < count; i++) largest = fmax(largest, fabs(values[i]));
    return largest;
}

/* Solves a y = b by Givens rotations, and returns 0 if the columns of a are dependent.
 * With a ridge it always succeeds, and gives a short y with the least squares. */
static int ${n}_solve(int rows, int columns, const double *a, const double *b, double ridge,
    double *y)
{
    double r[${N}_POINT][${N}_POINT + 1], row[${N}_POINT + 1], sizes[${N}_POINT];
    for (int j = 0; j < columns; j++) {
        for (int k = 0; k <= columns; k++) r[j][k] = j == k ? ridge : 0;
        sizes[j] = 0;
    }
    for (int i = 0; i < rows; i++) {
        /* Equations that must hold exactly are scaled, as their units differ. */
        const double scale = ridge > 0 ? 1 : ${n}_largest(columns, a + i * columns);
        if (scale == 0) continue;
        for (int j = 0; j < columns; j++) {
            row[j] = a[i * columns + j] / scale;
            sizes[j] = hypot(sizes[j], row[j]);
        }
        row[columns] = b[i] / scale;
        for (int j = 0; j < columns; j++) {
            if (row[j] == 0) continue;
            const double length = hypot(r[j][j], row[j]);
            const double cosine = r[j][j] / length, sine = row[j] / length;
            for (int k = j; k <= columns; k++) {
                const double upper = r[j][k];
                r[j][k] = cosine * upper + sine * row[k];
                row[k] = cosine * row[k] - sine * upper;
            }
        }
    }
    for (int j = columns - 1; j >= 0; j--) {
        if (!(fabs(r[j][j]) > 1e-15 * sizes[j])) return 0;
        y[j] = r[j][columns];
        for (int k = j + 1; k < columns; k++) y[j] -= r[j][k] * y[k];
        y[j] /= r[j][j];
    }
    return ${n}_finite(columns, y);
}"""

LAW = """\
/* The law is gains (values - target) = 0: each error obeys the equation that has its poles. */
typedef struct {
    double given[${N}_GIVEN + 1];
    double gains[${N}_COMPENSATOR_INPUTS][${N}_EQUATIONS];
    double target[${N}_EQUATIONS];
    double fastest; /* The size of the fastest pole. */
} ${n}_law;

/* The parameters, then any time and signals. Returns 0 unless they are finite. */
static int ${n}_given(const ${n}_settings *settings, ${when}double *given)
{
    ${n}_copy(${N}_PARAMETERS, (settings ? settings : &${n}_defaults)->parameters, given);
$timed    return ${n}_finite(${N}_GIVEN, given);
}

static int ${n}_gains(const ${n}_settings *settings, const double *reference, ${n}_law *law)
{
    int at = 0, pole = 0;
    law->fastest = 0;
    for (int j = 0; j < ${N}_EQUATIONS; j++) {
        law->target[j] = j < ${N}_REFERENCE ? reference[j] : 0;
        for (int i = 0; i < ${N}_COMPENSATOR_INPUTS; i++) /* Any constraints come last. */
            law->gains[i][j] = i >= ${N}_OUTPUTS && j - ${N}_REFERENCE == i - ${N}_OUTPUTS;
    }
    for (int i = 0; i < ${N}_OUTPUTS; i++) {
        double *real = law->gains[i] + at, imaginary[${N}_REFERENCE] = {0};
        real[0] = 1;
        for (int degree = 1; degree <= ${n}_indices[i]; degree++, pole++) {
            const double a = settings->poles[pole][0], b = settings->poles[pole][1];
            law->fastest = fmax(law->fastest, hypot(a, b));
            for (int j = degree; j >= 0; j--) { /* Multiply by s - (a + ib). */
                const double re = real[j], im = imaginary[j];
                real[j] = (j ? real[j - 1] : 0) - a * re + b * im;
                imaginary[j] = (j ? imaginary[j - 1] : 0) - a * im - b * re;
            }
        }
        for (int j = 0; j <= ${n}_indices[i]; j++)
            if (!(fabs(imaginary[j]) <= 1e-9 * fabs(real[j]))) return 0;
        at += ${n}_indices[i] + 1;
    }
    return ${n}_finite(${N}_REFERENCE, reference);
}

/* The equations' values at a point, and the decoupling matrix. Returns 0 unless they are finite. */
static int ${n}_decoupling(const ${n}_law *law, const double *point, double *values, double *matrix)
{
    enum { size = ${N}_COMPENSATOR_INPUTS };
    double slopes[${N}_EQUATIONS * size];
    ${n}_flat_derivatives(point, law->given, values, slopes);
    for (int i = 0; i < size * size; i++) {
        matrix[i] = 0;
        for (int k = 0; k < ${N}_EQUATIONS; k++)
            matrix[i] += law->gains[i / size][k] * slopes[k * size + i % size];
    }
    return ${n}_finite(${N}_EQUATIONS, values) && ${n}_finite(size * size, matrix);
}

/* Newton's step for the v of a point. */
static int ${n}_newton_step(const ${n}_law *law, const double *point, const double *target,
    double *step)
{
    enum { size = ${N}_COMPENSATOR_INPUTS };
    double values[${N}_EQUATIONS], matrix[size * size], gaps[size] = {0};
    if (!${n}_decoupling(law, point, values, matrix)) return 0;
    for (int i = 0; i < size; i++)
        for (int k = 0; k < ${N}_EQUATIONS; k++)
            gaps[i] += law->gains[i][k] * (target[k] - values[k]);
    return ${n}_solve(size, size, matrix, gaps, 0, step);
}"""

LINEAR = """\
/* Sets the v of the point. The law is linear in it. */
static ${n}_status ${n}_inputs(const ${n}_law *law, double *point, const double *guess)
{
    double step[${N}_COMPENSATOR_INPUTS];
    (void)guess;
    if (!${n}_newton_step(law, point, law->target, step)) return ${N}_SINGULAR;
    ${n}_copy(${N}_COMPENSATOR_INPUTS, step, point + ${N}_LOOP);
    return ${N}_OK;
}"""

NONLINEAR = """\
static int ${n}_newton(const ${n}_law *law, double *point, const double *target)
{
    enum { size = ${N}_COMPENSATOR_INPUTS };
    double step[size], *v = point + ${N}_LOOP;
    for (int iteration = 0; iteration < 40; iteration++) {
        if (!${n}_newton_step(law, point, target, step)) return 0;
        const double change = ${n}_largest(size, step) / (1 + ${n}_largest(size, v));
        /* Short steps stay on the branch of the guess. */
        for (int i = 0; i < size; i++) v[i] += step[i] * 0.5 / fmax(change, 0.5);
        if (change < 1e-10) return 1;
    }
    return 0;
}

/* Sets the v of the point: from the guess or each seed at once, and failing that in strides. */
static ${n}_status ${n}_inputs(const ${n}_law *law, double *point, const double *guess)
{
    static const double seeds[][${N}_POINT] = {$seeds};
    const int count = guess ? 1 : (int)(sizeof seeds / sizeof seeds[0]);
    double seed[${N}_POINT], trial[${N}_POINT], first[${N}_EQUATIONS], target[${N}_EQUATIONS];
    double matrix[${N}_COMPENSATOR_INPUTS * ${N}_COMPENSATOR_INPUTS];
    for (int attempt = 0; attempt < 2 * count; attempt++) {
        const int strides = attempt < count ? 1 : 20;
        ${n}_copy(${N}_POINT, guess ? point : seeds[attempt % count], seed);
        if (guess) ${n}_copy(${N}_COMPENSATOR_INPUTS, guess, seed + ${N}_LOOP);
        ${n}_copy(${N}_POINT, seed, trial);
        int found = ${n}_decoupling(law, seed, first, matrix);
        for (int stride = strides - 1; found && stride >= 0; stride--) {
            const double left = (double)stride / strides;
            for (int i = 0; i < ${N}_LOOP; i++) trial[i] = point[i] + left * (seed[i] - point[i]);
            for (int i = 0; i < ${N}_EQUATIONS; i++)
                target[i] = law->target[i] + left * (first[i] - law->target[i]);
            found = ${n}_newton(law, trial, target);
        }
        if (found) {
            ${n}_copy(${N}_POINT, trial, point);
            return ${N}_OK;
        }
    }
    return ${N}_NO_SOLUTION;
}"""

OVERDRIVEN_CALL = """\
    if (${n}_overdriven(&law, point, settings->margin)) return ${N}_NEARLY_SINGULAR;
"""

OVERDRIVEN = """\
/* The largest size of an eigenvalue, as the limit of |a^k|^(1/k). It overwrites a. */
static double ${n}_spectral_radius(double *a)
{
    enum { size = ${N}_COMPENSATOR_INPUTS };
    double square[size * size], logarithm = 0, weight = 1;
    for (int squaring = 0; squaring < 16; squaring++, weight /= 2) {
        const double norm = ${n}_largest(size * size, a);
        if (norm == 0) return 0;
        logarithm += weight * log(norm);
        for (int i = 0; i < size * size; i++) {
            square[i] = 0;
            for (int k = 0; k < size; k++)
                square[i] += a[i / size * size + k] / norm * (a[k * size + i % size] / norm);
        }
        ${n}_copy(size * size, square, a);
    }
    return exp(logarithm);
}

/* Whether the command is huge because a singularity is near. Held for the time of the fastest
 * pole, it would move the state. It is huge if, to first order, that changes the decoupling matrix
 * or a denominator by 1 / margin times itself, which no unit affects. */
static int ${n}_overdriven(const ${n}_law *law, const double *point, double margin)
{
    /* The state moves, and with it any inputs that constraints define. */
    enum { size = ${N}_COMPENSATOR_INPUTS, moved = ${N}_POINT - ${N}_OUTPUTS };
    const double small = 1e-7;
    double values[${N}_EQUATIONS], matrix[size * size], turned[size * size], ratio[size * size];
    double motion[${N}_CHART + 1], jacobian[${N}_CHART * ${N}_POINT + 1], probe[${N}_POINT];
    double before[${N}_DENOMINATORS + 1], after[${N}_DENOMINATORS + 1];
    double sizes[${N}_DENOMINATORS + 1], step[${N}_POINT], change = 0;
    if (law->fastest == 0 || margin == 0) return 0;
    ${n}_flat_coordinates(point, law->given, motion, jacobian);
    /* At a kink there is no first order to go by. */
    if (!${n}_decoupling(law, point, values, matrix)) return 0;
    if (!${n}_finite(${N}_CHART * ${N}_POINT, jacobian)) return 0;
    for (int i = 0; i < ${N}_CHART; i++) {
        motion[i] = 0;
        for (int j = 0; j < moved; j++) {
            const int column = j + (j >= ${N}_LOOP) * ${N}_OUTPUTS;
            jacobian[i * moved + j] = jacobian[i * ${N}_POINT + column];
        }
    }
    for (int i = 0, at = 0; i < ${N}_OUTPUTS; i++) {
        at += ${n}_indices[i];
        double term = values[at + i];
        for (int j = 1; j <= ${n}_indices[i]; j++) motion[at - j] = term /= law->fastest * j;
    }
    if (!${n}_solve(${N}_CHART, moved, jacobian, motion, 0, step)) return 1;
    ${n}_copy(${N}_POINT, point, probe);
    for (int j = 0; j < moved; j++) probe[j + (j >= ${N}_LOOP) * ${N}_OUTPUTS] += small * step[j];
    if (!${n}_decoupling(law, probe, values, turned)) return 0;
    for (int j = 0; j < size; j++) {
        double column[size];
        for (int i = 0; i < size; i++) column[i] = turned[i * size + j] - matrix[i * size + j];
        if (!${n}_solve(size, size, matrix, column, 0, ratio + j * size)) return 1;
    }
    ${n}_denominators(point, law->given, before, sizes);
    ${n}_denominators(probe, law->given, after, sizes);
    for (int i = 0; i < ${N}_DENOMINATORS; i++)
        change = fmax(change, fabs(after[i] / before[i] - 1));
    return fmax(change, ${n}_spectral_radius(ratio)) > small / margin;
}"""

CONTROL = """\
${n}_status ${n}_control(const ${n}_settings *settings, const double *x, const double *z,
    const double *reference, ${when}const double *guess, double *u, double *dz, double *v)
{
    ${n}_law law;
    double point[${N}_POINT] = {0}, inputs[${N}_INPUTS], rates[${N}_COMPENSATOR_STATES + 1] = {0};
    double values[${N}_DENOMINATORS + 1], sizes[${N}_DENOMINATORS + 1];
    if (!settings) settings = &${n}_defaults;
    ${n}_copy(${N}_STATES, x, point);
    ${n}_copy(${N}_COMPENSATOR_STATES, z, point + ${N}_STATES);
    if (!${n}_given(settings, ${now}law.given) || !${n}_gains(settings, reference, &law)
        || !${n}_finite(${N}_LOOP, point))
        return ${N}_BAD_ARGUMENT;
    const ${n}_status status = ${n}_inputs(&law, point, guess);
    if (status != ${N}_OK) return status;
    ${n}_compensator(point, law.given, inputs, rates);
    if (!${n}_finite(${N}_INPUTS, inputs) || !${n}_finite(${N}_COMPENSATOR_STATES, rates))
        return ${N}_SINGULAR;
    /* A denominator must not be a sliver of the terms that make it up. */
    ${n}_denominators(point, law.given, values, sizes);
    for (int i = 0; i < ${N}_DENOMINATORS; i++)
        if (!(fabs(values[i]) > settings->margin / 10 * sizes[i])) return ${N}_NEARLY_SINGULAR;
$overdriven    ${n}_copy(${N}_INPUTS, inputs, u);
    ${n}_copy(${N}_COMPENSATOR_STATES, rates, dz);
    ${n}_copy(${N}_COMPENSATOR_INPUTS, point + ${N}_LOOP, v);
    return ${N}_OK;
}

/* One Gauss-Newton step in z, and in any inputs that constraints define. Returns 0 if none helps.
 * Each derivative counts half as much as the one before. */
static int ${n}_match(double *point, const double *given, const double *reference)
{
    enum { rows = ${N}_CHART, count = ${N}_POINT - ${N}_STATES - ${N}_OUTPUTS };
    double values[rows + 1], found[rows + 1], weights[rows + 1], gaps[rows + 1];
    double slopes[rows * ${N}_POINT + 1], scaled[rows * count + 1];
    double lengths[count + 1], step[count + 1], trial[${N}_POINT];
    int places[count + 1];
    ${n}_flat_coordinates(point, given, values, slopes);
    for (int i = 0; i < rows; i++) {
        weights[i] = 1e6; /* Constraints must hold. */
        gaps[i] = -weights[i] * values[i];
    }
    for (int i = 0, at = 0; i < ${N}_OUTPUTS; i++)
        for (int j = 0; j < ${n}_indices[i]; j++, at++) {
            weights[at] = ldexp(1, -j);
            gaps[at] = weights[at] * (reference[at + i] - values[at]);
        }
    for (int j = 0; j < count; j++) {
        places[j] = ${N}_STATES + j + (j >= ${N}_COMPENSATOR_STATES) * ${N}_OUTPUTS;
        lengths[j] = 0;
        for (int i = 0; i < rows; i++) {
            scaled[i * count + j] = weights[i] * slopes[i * ${N}_POINT + places[j]];
            lengths[j] = hypot(lengths[j], scaled[i * count + j]);
        }
        if (lengths[j] == 0) lengths[j] = 1;
        for (int i = 0; i < rows; i++) scaled[i * count + j] /= lengths[j];
    }
    if (!${n}_solve(rows, count, scaled, gaps, 1e-12, step)) return 0;
    for (int halving = 0; halving < 20; halving++) {
        double gain = 0;
        ${n}_copy(${N}_POINT, point, trial);
        for (int j = 0; j < count; j++) trial[places[j]] += ldexp(step[j] / lengths[j], -halving);
        ${n}_flat_coordinates(trial, given, found, slopes);
        for (int i = 0; i < rows; i++) {
            const double shift = weights[i] * (found[i] - values[i]);
            gain += shift * (2 * gaps[i] - shift);
        }
        if (gain > 0 && ${n}_finite(rows * ${N}_POINT, slopes)) {
            ${n}_copy(${N}_POINT, trial, point);
            return 1;
        }
    }
    return 0;
}

${n}_status ${n}_initial_compensator_state(const ${n}_settings *settings, const double *x,
    const double *reference, ${when}const double *guess, double *z)
{
    double point[${N}_POINT] = {$regular}; /* It is clear of the singularities. */
    double given[${N}_GIVEN + 1], before[${N}_SINGULARITIES + 1], after[${N}_SINGULARITIES + 1];
    ${n}_copy(${N}_STATES, x, point);
    if (guess) ${n}_copy(${N}_COMPENSATOR_STATES, guess, point + ${N}_STATES);
    if (!${n}_given(settings, ${now}given)) return ${N}_BAD_ARGUMENT;
    ${n}_singularities(point, given, before);
    for (int iteration = 0; iteration < 60; iteration++)
        if (!${n}_match(point, given, reference)) break;
    ${n}_singularities(point, given, after);
    for (int i = 0; i < ${N}_SINGULARITIES; i++)
        if (fabs(after[i]) < $vanished * fabs(before[i])) return ${N}_SINGULAR;
    const double *found = point + ${N}_STATES;
    const ${n}_status status = ${n}_control(settings, x, found, reference, ${now}0, 0, 0, 0);
    if (status == ${N}_OK) ${n}_copy(${N}_COMPENSATOR_STATES, found, z);
    return status;
}

${n}_status ${n}_plant(const ${n}_settings *settings, const double *x, const double *u,
    ${when}double *dx)
{
    double given[${N}_GIVEN + 1], rates[${N}_STATES];
    if (!${n}_given(settings, ${now}given) || !${n}_finite(${N}_STATES, x)
        || !${n}_finite(${N}_INPUTS, u))
        return ${N}_BAD_ARGUMENT;
    ${n}_dynamics(x, u, given, rates);
    if (!${n}_finite(${N}_STATES, rates)) return ${N}_SINGULAR;
    ${n}_copy(${N}_STATES, rates, dx);
    return ${N}_OK;
}"""
