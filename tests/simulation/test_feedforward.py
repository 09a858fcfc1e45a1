"""The exported feedforward and plan, in each language."""

from dataclasses import replace
from math import cos, sin

import numpy as np
import pytest

from dfl_studio import plan, render
from dfl_studio.export.code import to_c, to_matlab, to_python
from tests.simulation.cases import gcc, module, octave, solved
from tests.simulation.test_c import PRELUDE, array

UNICYCLE = "inputs: v, w\nx' = v*cos(a)\ny' = v*sin(a)\na' = w\n"
MOVING = "plan: from x = 0, y = 0, a = 0, v = 1\nplan: to x = 4, y = 1, a = 0, v = 1\n"
#: Backwards and from rest, where the map does not hold.
BACKING = "plan: from x = 4, y = 1, a = 0, v = 0\nplan: to x = 0, y = 0, a = 0, v = 0\n"
BACKING += "plan: limit v <= 0\n"
WINDY = "inputs: v, w\nsignals: d\nfunctions: r\nx' = v*cos(a) + d*t\ny' = v*sin(a)\na' = r(x)*w"
WINDY += "\npoint: v = 1"
#: It prints the plan and the law at some times, and then where a disturbed flight ends.
FLIGHT = """#include "law.c"
int main(void) {
    double a[16], x[3], z, u[2], dx[3], dz;
    for (int i = 0; i < COUNT; i++) {
        const double t = TIMES[i];
        law_planned_reference(t, a);
        if (law_planned_motion(t, a + 6, a + 9)) return 1;
        for (int j = 0; j < 3; j++) x[j] = a[6 + j] + 0.01;
        if (law_planned_control(0, t, x, ARRAY(-0.9), 0, a + 11, a + 13, a + 14)) return 2;
        show(16, a);
        puts("");
    }
    law_planned_motion(0, x, 0);
    law_planned_start(&z);
    x[1] += 0.2;
    for (double t = 0, h = 1e-3; t < LAW_PLAN_DURATION; t += h) {
        if (law_planned_control(0, t, x, &z, 0, u, &dz, 0) || law_plant(0, x, u, dx)) return 3;
        for (int j = 0; j < 3; j++) x[j] += h * dx[j];
        z += h * dz;
    }
    show(3, x);
    return 0;
}
"""


def test_the_map_is_that_of_the_textbook(tmp_path):
    """A circle of radius 2 through the air, at the time 3, in the wind 0.1 t²."""
    result, settings = solved(WINDY), "simulate: function r(x) = 2 + x^2"
    t, d = 3, [0.3, 0.1]
    reference = [[5, 2 * cos(1) + 0.9, -2 * sin(1) + 0.6], [7, 2 * sin(1), 2 * cos(1)]]
    expected = pytest.approx([5, 7, 1, 2, 1 / 27])
    feedforward = module(to_python(result, settings))["feedforward"]
    assert list(np.concatenate(feedforward(reference, t, [d]))) == expected
    with pytest.raises(ArithmeticError):
        feedforward(np.zeros((2, 3)), 0, [[0, 0]])

    (tmp_path / "law.c").write_text(to_c(result, "law", settings), "utf-8")
    call = f"law_feedforward(0, {array(np.ravel(reference))}, {t}, {array(d)}, x, x + 3)"
    text = f"int main(void) {{ double x[5]; if ({call}) return 1; show(5, x); return 0; }}\n"
    [line] = gcc(tmp_path, f'{PRELUDE}#include "law.c"\n{text}')
    assert list(map(float, line.split())) == expected

    (tmp_path / "law.m").write_text(to_matlab(result, "law", settings), "utf-8")
    script = [f"m = law(); [x, u] = m.feedforward([{reference[0]}; {reference[1]}], {t}, {d});"]
    assert list(map(float, octave(tmp_path, [*script, "fprintf('%.17g\\n', [x; u]);"]))) == expected


@pytest.mark.parametrize("lines", [MOVING, BACKING], ids=["moving", "backing"])
def test_each_language_gives_the_plan(tmp_path, lines):
    result, lines = solved(UNICYCLE), lines + "plan: duration 5"
    motion, text = plan(result, lines), to_python(result, lines)
    python = module(text)
    assert ("PLAN_TABLE" in python) == ("use planned_motion" in text) == ("v <= 0" in lines)
    for row in (0, 7, 333, 700, -1):
        x, y, a, v, w = (s[row] for s in (*motion.states.values(), *motion.inputs.values()))
        found = np.concatenate(python["planned_motion"](motion.time[row]))
        assert found == pytest.approx([x, y, a, v, w], abs=1e-7)
        ys = np.array(python["planned_reference"](motion.time[row]))
        assert ys[:, :2].ravel() == pytest.approx([x, v * cos(a), y, v * sin(a)], abs=1e-7)
        assert ys[1, 2] * cos(a) - ys[0, 2] * sin(a) == pytest.approx(v * w, abs=1e-7)
    assert np.ravel(python["planned_reference"](7)) == pytest.approx(
        [x + 2 * v, v, 0, y, 0, 0], abs=1e-7
    )

    expected, times = [], [-1, 0, 0.123, 2.5, 4.9, 5, 6]
    for t in times:
        x, u = python["planned_motion"](t)
        law = python["planned_control"](t, x + 0.01, [-0.9])
        row = np.r_[*python["planned_reference"](t), x, u, *law]
        expected.append(pytest.approx(row, abs=1e-9))
    (tmp_path / "law.c").write_text(to_c(result, "law", lines), "utf-8")
    text = FLIGHT.replace("TIMES", array(times)).replace("COUNT", str(len(times)))
    *rows, end = (list(map(float, line.split())) for line in gcc(tmp_path, PRELUDE + text))
    assert rows == expected
    assert end == pytest.approx([4, 1, 0] if MOVING in lines else [0, 0, 0], abs=0.02)

    (tmp_path / "law.m").write_text(to_matlab(result, "law", lines), "utf-8")
    script = ["warning('error', 'Octave:language-extension'); m = law();"]
    script += ["warning('off', 'Octave:language-extension');", f"for t = {times}"]
    script += ["r = m.planned_reference(t).'; [x, u] = m.planned_motion(t);"]
    script += ["[w, dz, v] = m.planned_control(t, x + 0.01, -0.9);"]
    script += ["fprintf('%.17g ', [r(:); x; u; w; dz; v]); fprintf('\\n');", "end"]
    script += ["fprintf('%.17g', m.plan_z);"]
    *rows, start = (list(map(float, line.split())) for line in octave(tmp_path, script))
    assert rows == expected and start == python["PLAN_COMPENSATOR_STATE"]


def test_what_is_left_out_is_said():
    result = replace(solved(UNICYCLE), parametrization=None)
    with pytest.warns(UserWarning, match="holds no plan.*limit v <= 0.5"):
        text = render(result, "python", settings=MOVING + "plan: limit v <= 0.5")
    assert "holds no plan" in text and "no feedforward map" in text
    assert {"controller", "feedforward", "planned_reference"} & set(module(text)) == {"controller"}
