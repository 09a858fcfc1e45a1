"""The C controller, compiled and run against the Python one."""

import subprocess

import numpy as np
import pytest

from dfl_studio import save
from dfl_studio.export.code import to_c, to_python
from tests.simulation.cases import IMPLICIT, gcc, module, solved
from tests.simulation.test_code import FUNCTIONS, awkward
from tests.simulation.test_models import MIXED

PRELUDE = """#include <stdio.h>
#define ARRAY(...) (const double[]){__VA_ARGS__}
static void show(int count, const double *values) {
    for (int i = 0; i < count; i++) printf("%.17g ", values[i]);
}
"""
#: Its names are C's keywords and macros, and its title would end a comment.
HOSTILE = """name: */ int broken; /* ??/ $n \\
inputs: NAN, double
parameters: EOF = 2, given = 3
point' = NAN*cos(linux)*EOF
c1' = NAN*sin(linux)*pi
linux' = double*given
"""


def array(values):
    return f"ARRAY({', '.join(map(repr, map(float, [*values, 0])))})"


def compare(folder, results, *flags, settings="simulate: poles -1 ± 2i, -3"):
    """All in one program, which also shows that no two files clash."""
    random, head, body, expected = np.random.default_rng(1), [PRELUDE], [], []
    for number, (result, more) in enumerate(results):
        name, lines = f"law{number}", f"{settings}\n{more}"
        (folder / f"{name}.c").write_text(to_c(result, name, lines), "utf-8")
        head.append(f'#include "{name}.c"')
        python = module(to_python(result, lines))
        x, z = (
            np.add(python[key], random.uniform(0, 0.05, len(python[key])))
            for key in ("REGULAR_STATE", "REGULAR_COMPENSATOR_STATE")
        )
        signals = [random.uniform(0.5, 1, k + 1) for k in python.get("SIGNALS", {}).values()]
        when = [0.3, signals][: ("TIMED" in python) + bool(signals)]
        params = python["at_time"](*when) if when else None
        flag = python["flat_derivatives"](x, z, python["REGULAR_COMPENSATOR_INPUTS"], params)[0]
        ends = np.cumsum(np.add(python["INDICES"], 1))
        flag = flag[: ends[-1]] + random.uniform(0, 0.02, ends[-1])
        wanted = np.split(flag, ends[:-1])
        u, dz, v = python["controller"](x, z, wanted, *when)
        first = python["initial_compensator_state"](x, wanted, *when)
        expected.append([*u, *dz, *v, *python["plant"](x, u, params), *first])
        now = "0.3, " * bool(when) + (f"{array(np.concatenate(signals))}, " if signals else "")
        x, z, flag = map(array, (x, z, flag))
        body += [
            f"failed |= {name}_control(0, {x}, {z}, {flag}, {now}0, u, dz, v);",
            f"failed |= {name}_plant(0, {x}, u, {now}dx);",
            f"failed |= {name}_initial_compensator_state(0, {x}, {flag}, {now}0, z);",
            f"show({len(u)}, u); show({len(dz)}, dz); show({len(v)}, v);",
            f'show({len(python["STATES"])}, dx); show({len(dz)}, z); puts("");',
        ]
    start = "int main(void) { double u[99], dz[99], v[99], dx[99], z[99]; int failed = 0;"
    text = "\n".join([*head, start, *body, "return failed; }\n"])
    for line, numbers in zip(gcc(folder, text, *flags), expected, strict=True):
        assert list(map(float, line.split())) == pytest.approx(numbers, rel=1e-6, abs=1e-8)


def test_c_gives_the_same_numbers_as_python(tmp_path):
    plain = [*map(solved, ["car", IMPLICIT, FUNCTIONS, HOSTILE]), awkward()]
    mixed = solved(MIXED), "simulate: function r(y) = y^2/2"
    compare(tmp_path, [*((result, "") for result in plain), mixed])


def test_a_status_tells_of_a_singularity_and_nothing_is_written(tmp_path):
    save(solved("unicycle"), tmp_path / "2 wheels.c", settings="")
    text = f"""{PRELUDE}#define N2_WHEELS_DECLARATIONS_ONLY
#include "2 wheels.c"
static void at(const n2_wheels_settings *settings, double speed) {{
    double u[2] = {{7, 7}}, reference[N2_WHEELS_REFERENCE] = {{0, 1, 0, 0, 0, 1}};
    const int status = n2_wheels_control(settings, ARRAY(0, 0, 0), &speed, reference, 0, u, 0, 0);
    printf("%d %g\\n", status, u[N2_WHEELS_U_omega]);
}}
int main(void) {{
    n2_wheels_settings settings = n2_wheels_defaults;
    double z;
    at(0, 2); at(0, 0); at(0, 1e-5); at(0, 1e308 * (settings.margin + 9));
    settings.margin = 0; at(&settings, 1e-5);
    settings.poles[0][1] = 1; at(&settings, 2);
    const double rest[N2_WHEELS_REFERENCE] = {{0}};
    printf("%d\\n", n2_wheels_initial_compensator_state(0, rest, rest, 0, &z));
    show(0, 0);
    return 0;
}}
"""
    # The unicycle turns at the lateral acceleration over the speed.
    assert gcc(tmp_path, text, "2 wheels.c") == [
        "0 0.5",
        "1 7",
        "2 7",
        "4 7",
        "0 100000",
        "4 7",
        "1",
    ]
    subprocess.run(["gcc", "-std=c99", "-c", "2 wheels.c", "-o", "a.o"], cwd=tmp_path, check=True)
    needed = subprocess.run(["nm", "-u", "a.o"], cwd=tmp_path, capture_output=True, text=True)
    names = {word for word in needed.stdout.split() if len(word) > 1 and word[0] != "_"}
    libm = {"sin", "cos", "atan2", "exp", "log", "pow", "sqrt", "hypot", "fmax", "ldexp"}
    assert {"sin"} <= names <= libm
