"""The command and its JSON, as scripts depend on them."""

import json
import subprocess
import sys

import pytest

import dfl_studio
from dfl_studio.cli import main
from tests.support.reference import path_of


def search(capsys, name, *flags):
    assert main(["search", str(path_of(name)), "--json", *flags]) == 0
    return json.loads(capsys.readouterr().out)


def test_json_of_the_unicycle(capsys):
    answer = search(capsys, "unicycle")
    expected = {
        "verdict": "linearizable",
        "order": 1,
        "lower_bound": 1,
        "lid": 1,
        "objects": 3,
        "compensator": {
            "states": ["z1"],
            "inputs": ["w1", "omega"],
            "dynamics": {"z1": "w1"},
            "feedback": {"v": "z1", "omega": "omega"},
            "constraints": [],
        },
        "flat_outputs": ["x", "y"],
        "singularities": ["z1"],
    }
    assert {key: answer[key] for key in expected} == expected
    assert answer["seconds"] > 0 and answer["reason"].endswith(".")


@pytest.mark.parametrize(
    ("name", "flags", "verdict"),
    [
        ("cartan_235", [], "impossible"),
        ("gantry_crane", ["--arrows", "pure", "--max-order", "3"], "undecided"),
    ],
)
def test_other_verdicts_have_nulls_and_exit_0(capsys, name, flags, verdict):
    answer = search(capsys, name, *flags)
    assert answer["verdict"] == verdict
    assert (answer["order"], answer["compensator"], answer["flat_outputs"]) == (None, None, None)


def test_let_names_are_substituted(capsys):
    answer = search(capsys, "coupled_unicycles_1")
    assert "gamma" not in json.dumps(answer)


def test_the_search_options(capsys):
    assert search(capsys, "unicycle", "--forbid", "v")["chain"][0]["output"] == "omega"
    assert (
        search(capsys, "unicycle", "--cost", "v=2", "--cost", "omega=3", "--arrows", "pure")["loss"]
        == 2
    )
    assert search(capsys, "unicycle", "--output", "x", "--output", "y")["verdict"] == "regular"
    assert len(search(capsys, "unicycle", "--all", "--arrows", "pure")["alternatives"]) == 1
    assert search(capsys, "car", "--strategy", "dijkstra", "--arrows", "pure")["objects"] == 6


def test_text_for_a_person(capsys):
    assert main(["search", str(path_of("car"))]) == 0
    text = capsys.readouterr().out
    assert all(line in text for line in ("proven minimal", "z1' = z2", "v = z1", "cos(phi)"))


@pytest.mark.parametrize("command", ["check", "search", "export"])
@pytest.mark.parametrize(
    ("text", "place"),
    [("inputs: u\nx' = sinn(x) + u", ":2:6: "), ("inputs: u\nx' = u + log(-1 - x^2)", ":2:1: ")],
)
def test_bad_input_gets_its_place_and_exit_2(capsys, tmp_path, command, text, place):
    path = tmp_path / "bad.dfl"
    path.write_text(text)
    assert main([command, str(path)]) == 2
    output = capsys.readouterr()
    assert output.err.startswith(f"{path}{place}")
    assert not output.out


def test_a_missing_file_and_a_bad_option(capsys, tmp_path):
    assert main(["check", str(tmp_path / "none.dfl")]) == 2
    assert "none.dfl" in capsys.readouterr().err
    assert main(["search", str(path_of("car")), "--max-order", "-1"]) == 2
    assert "negative" in capsys.readouterr().err


def test_the_command_and_the_library_do_not_import_qt(tmp_path):
    script = f"""
import sys, dfl_studio
from dfl_studio.cli import main
for name in dfl_studio.__all__:
    getattr(dfl_studio, name)
for command in (["check"], ["search"], ["export", "-o", {str(tmp_path / "car.tex")!r}]):
    assert main([*command, {str(path_of("car"))!r}]) == 0
assert not [name for name in sys.modules if name.startswith(("PySide6", "pyqtgraph"))]
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
    assert "\\documentclass" in (tmp_path / "car.tex").read_text("utf-8")


def test_results_show_themselves_in_a_notebook():
    system = dfl_studio.load(path_of("unicycle"))
    assert "\\dot{x}" in system._repr_latex_()
    assert "z_{1}" in dfl_studio.linearize(system)._repr_latex_()


def test_the_command_names_what_no_input_reaches_and_what_moves_inside(tmp_path, capsys):
    path = tmp_path / "plant.dfl"
    path.write_text("x' = u\nd' = -d\n")
    assert main(["search", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["uncontrollable"] == ["d"]
    path.write_text("x' = v\nv' = u\n")
    assert main(["search", str(path), "--json", "--output", "v - 2*x"]) == 0
    assert json.loads(capsys.readouterr().out)["zero_dynamics"]["eigenvalues"] == [[2, 0]]
