"""Caveat lines, chosen inputs, and the warning about a likely typo."""

import pytest

from dfl_studio.errors import InputError
from dfl_studio.language import format_system, read
from dfl_studio.language.choices import ChoiceNeeded, Choices
from dfl_studio.language.notation.stages import read_notation


def test_caveats_are_kept_and_printed():
    lines = "caveat: u is not clipped to [-1, 1]; 50% more\ncaveat: second\n"
    reading = read(lines + "x' = u")
    assert reading.system.caveats == ("u is not clipped to [-1, 1]; 50% more", "second")
    assert not reading.extras
    assert format_system(reading.system).startswith(lines)


def test_inputs_are_asked_for():
    with pytest.raises(ChoiceNeeded, match="the system has no inputs") as asked:
        read("x' = a*v")
    assert (asked.value.key, asked.value.options) == ("input", ("a", "v"))


@pytest.mark.parametrize("start", ["", "v = 1\n", "parameters: v = 1, a\n", "inputs: a\n"])
def test_chosen_inputs_hold(start):
    system = read_notation(start + "x' = a*v", Choices(input=("v",))).system
    assert format_system(system) == "inputs: v\nparameters: a\nx' = a*v\n"


def test_chosen_input_must_occur():
    with pytest.raises(InputError, match="no formula holds it"):
        read_notation("x' = v", Choices(input=("w",)))


@pytest.mark.parametrize(
    ("meant", "typed"),
    [
        *(("theta", typed) for typed in ("thetha", "tehta", "thta", "thet", "thetaa", "theda")),
        *(("omega1", "omgea1"), ("phi", "pih"), ("x1", "xl"), ("vx", "v_x"), ("speed", "sped")),
    ],
)
def test_typo_is_a_warning_on_its_word(meant, typed):
    first = read(f"z' = a*u\n{meant}' = z\ny' = cos({typed})").remarks[0]
    assert (first.warning, first.line, first.column) == (True, 3, 10)
    assert f"did you mean {meant}?" in first.text


@pytest.mark.parametrize(
    "pair",
    [
        *("m1 m2", "mass1 mass2", "theta beta", "theta theta0", "theta thetar", "theta theta_d"),
        *("tau_x tau_y", "Vmax Kmax", "omega Omega", "Ixx Iyy", "phi psi", "rateA rateB", "m M"),
    ],
)
def test_names_that_differ_on_purpose(pair):
    declared, other = pair.split()
    remarks = read(f"parameters: {declared}\nz' = {declared}*u + {other}").remarks
    assert not any(remark.warning for remark in remarks)


def test_a_coordinate_that_shows_only_in_a_position_gets_a_warning_whose_remedy_works():
    text = "inputs: F\nparameters: l\nlet p = x + l*sin(b)\nlet h = l*cos(b)\nforces: x = F\n"
    text += "lagrangian: x'^2 + p'^2 + h'^2 - h\n"
    first = read(text).remarks[0]
    assert first.warning and first.text.startswith("b is") and "'coordinates:'" in first.text
    assert len(read(f"{text}coordinates: x, b").system.states) == 4


@pytest.mark.parametrize(
    ("formula", "ending"), [("?", "in the diagram"), ("x ? 1 : 2", "one smooth formula")]
)
def test_a_loose_port_is_not_called_a_condition(formula, ending):
    with pytest.raises(InputError, match=f"{ending}$"):
        read(f"x' = u\ny' = {formula}")
