"""Constraints, signals and zero dynamics in the window."""

from dfl_studio.extension.options import Options

WIND = "inputs: v, w\nx' = v*cos(a) + d\ny' = v*sin(a)\na' = w\nd' = 0\n"


def test_one_click_mends_what_no_input_reaches(user):
    user.bench.document.replace(WIND)
    assert user.solve().verdict == "impossible"
    assert "Out of the inputs' reach" in user.sections(user.inspector.result)
    assert user.typeset(user.inspector.result) and "parameters: d" in user.window.remedy.text()
    user.window.remedy.apply.click()
    user.wait(lambda: user.session.result and user.session.result.order == 1)
    assert user.bench.document.text.endswith("# d' = 0\nparameters: d\n")
    assert not user.window.remedy.isVisible()
    user.bench.document.undo()
    assert user.bench.document.text == WIND


def test_unstable_zero_dynamics_are_shown(user):
    user.bench.document.replace("x' = v\nv' = u\n")
    user.session.set_options(Options(outputs=("v - 2*x",)))
    assert user.solve().zero_dynamics.eigenvalues == (2,)  # the zero of s − 2
    assert "unstable inside" in user.prose(user.inspector.result)
    assert user.typeset(user.inspector.result)
