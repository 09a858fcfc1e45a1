"""Whole files: the samples, encodings, and the fields of what is read."""

from pathlib import Path

import pytest
import sympy as sp

from dfl_studio.errors import InputError
from dfl_studio.language import (
    Extra,
    Statement,
    format_system,
    load,
    parse,
    read,
    read_file,
    read_text,
)

HERE = Path(__file__).parent
x, y, u, v, a, b, L, theta = sp.symbols("x y u v a b L theta")


def named(paths):
    return pytest.mark.parametrize("path", sorted(paths), ids=lambda path: path.stem)


@named((HERE.parent / "systems").glob("*.dfl"))
def test_known_systems_read_back_and_need_no_remark(path):
    reading = read(read_text(path))
    assert reading.remarks == ()
    assert parse(format_system(reading.system)) == reading.system


@named(HERE.glob("same/*.*.dfl"))
def test_a_spelling_is_the_plain_system(path):
    plain = path.with_name(path.name.split(".")[0] + ".dfl")
    assert format_system(load(path)) == format_system(load(plain))


def test_the_plain_unicycle_prints_as_it_is_written():
    path = HERE / "same" / "unicycle.dfl"
    assert format_system(load(path)) == path.read_text()


REFUSED = {
    "circular": (3, 9, "circular"),
    "empty": (1, 1, "no equation"),
    "input_is_state": (2, 1, "x is an input"),
    "not_smooth": (2, 6, "not smooth"),
    "python_code": (2, 6, "must begin with a letter"),
    "tower": (2, 10, "digits"),
    "twice": (3, 1, "already has an equation"),
    "unbalanced": (2, 9, "never closed"),
    "unknown_function": (2, 6, "did you mean sin?"),
    "zero_division": (2, 7, "division by zero"),
}


@named(HERE.glob("refused/*.dfl"))
def test_a_bad_file_is_refused_with_place_and_cause(path):
    line, column, cause = REFUSED[path.stem]
    with pytest.raises(InputError) as refusal:
        load(path)
    assert str(refusal.value).startswith(f"{path}:{line}:{column}: ")
    assert cause in refusal.value.cause


LATIN = "# café\ninputs:\u00a0v\nx’\t= v × x² – ½\n"
GREEK = "# ταχύτητα\ninputs: v\nθ’ = v·θ² – ½\n"
UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("text", "state", "encoding"),
    [(LATIN, x, "cp1252"), (GREEK, theta, "cp1253"), *((GREEK, theta, e) for e in UNICODE)],
)
def test_encodings_and_line_ends(tmp_path, text, state, encoding, end):
    path = tmp_path / "model.dfl"
    path.write_bytes(text.replace("\n", end).encode(encoding))
    assert read_text(path) == text
    assert load(path).dynamics == (v * state**2 - sp.Rational(1, 2),)


def test_a_guessed_letter_gets_a_remark(tmp_path):
    path = tmp_path / "model.dfl"
    path.write_bytes(GREEK.encode("cp1253"))
    (remark,) = read_file(path).remarks
    assert (remark.line, remark.column) == (3, 1) and "Windows-1253" in remark.text
    path.write_bytes(LATIN.encode("cp1252"))
    assert read_file(path).remarks == ()
    assert load(path).text == LATIN


@pytest.mark.parametrize("encoding", ["cp1251", "shift_jis", "gbk"])
def test_a_comment_in_another_code_page_does_no_harm(tmp_path, encoding):
    path = tmp_path / "model.dfl"
    path.write_bytes("x' = u  # скорость\n".encode(encoding))
    assert load(path).dynamics == (u,)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\x89PNG\r\n\x1a\n\x00\x01" + b"a" * 20, "not plain text"),
        (b"PK\x03\x04", "not plain text"),
        ("x' = u".encode("utf-16")[:-1], "not valid UTF-16"),
        (b"#" * 500_001, "larger than the limit"),
        (b"\x1b[32mx' = u", "colour code"),
        (None, "cannot read"),
    ],
    ids=["picture", "word", "cut", "large", "coloured", "missing"],
)
def test_what_is_not_a_text_is_refused(tmp_path, data, cause):
    path = tmp_path / "model.dfl"
    if data:
        path.write_bytes(data)
    with pytest.raises(InputError, match=cause):
        load(path)


FULL = """name: Cart  # a title
inputs: u
parameters: L = 2.5, b
let a = x/L  # scaled
x' = a +
     y  % continued
  y' = b*u
point: x = L/2, u = 0
suggest: a + y, x
layout: x 10 20; y {30}
"""


def test_every_field_is_filled():
    system = parse(FULL)
    assert (system.name, system.states, system.inputs) == ("Cart", (x, y), (u,))
    assert system.parameters == (L, b)
    assert system.values == {L: sp.Rational(5, 2)}
    assert system.definitions == {a: x / L}
    assert system.dynamics == (x / L + y, b * u)
    assert system.written == (a + y, b * u)
    assert system.operating_point == {x: L / 2, u: 0}
    assert system.suggestions == (x / L + y, x)
    assert system.places == {u: (2, 9), L: (3, 13), b: (3, 22), a: (4, 5), x: (5, 1), y: (7, 3)}


def test_statements_and_extras_are_placed():
    reading = read(FULL)
    assert reading.extras == (Extra("layout", "x 10 20; y {30}", 10),)
    assert reading.statements == (
        Statement("name", None, 1, 1, 13),
        Statement("inputs", None, 2, 2),
        Statement("parameters", None, 3, 3),
        Statement("let", "a", 4, 4, 14),
        Statement("equation", "x", 5, 6, 9),
        Statement("equation", "y", 7, 7),
        Statement("point", None, 8, 8),
        Statement("suggest", None, 9, 9),
        Statement("layout", None, 10, 10),
    )


def test_a_bare_number_is_a_parameter_with_a_value():
    reading = read("L = 0.1;\ndx = u/L;")
    assert reading.system.values == {L: sp.Rational(1, 10)}
    assert (reading.remarks[0].line, reading.remarks[0].column) == (1, 1)


def test_a_velocity_can_be_named_in_later_lines():
    system = parse("x'' = u\npoint: x' = 2\nsuggest: x + x_dot")
    velocity = sp.Symbol("x_dot")
    assert system.operating_point == {velocity: 2}
    assert system.suggestions == (x + velocity,)
