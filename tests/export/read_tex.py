"""Reads typeset mathematics back by the usual conventions, to check its meaning."""

import re

import sympy as sp

_IGNORED = r"\\(?:left|right|[bB]igl|[bB]igr|big|quad|,|;)|\\mathrm(?=\{(?:e|atan2)\})|&|\\\\"
_TOKEN = r"\\[a-zA-Z]+|\{atan2\}|\{e\}|\d+(?:\.\d+)?|\S"
_FUNCTIONS = {"\\" + f: getattr(sp, f) for f in ("sin", "cos", "tan", "cot", "exp", "ln", "sinh")}
_FUNCTIONS |= {r"\arctan": sp.atan, "{atan2}": sp.atan2}
_CLOSING = {"(": ")", "[": "]", "{": "}"}


def read_tex(text):
    tokens = [*re.findall(_TOKEN, re.sub(_IGNORED, " ", text)), "end"]
    value = _sum(tokens)
    assert tokens == ["end"]
    return value


def _sum(tokens):
    total = 0 if tokens[0] == "-" else _product(tokens)
    while tokens[0] in "+-":
        total += (1 if tokens.pop(0) == "+" else -1) * _product(tokens)
    return total


def _product(tokens):
    value = _power(tokens)
    while tokens[0] not in ("+", "-", ")", "]", "}", ",", "end"):
        if tokens[0] == "/":
            tokens.pop(0)
            value /= _power(tokens)
            assert tokens[0] in ("+", "-", ")", "]", "}", ",", "end"), "a/bc is ambiguous"
        else:
            if tokens[0] in (r"\times", r"\cdot"):
                tokens.pop(0)
            else:
                assert not tokens[0][0].isdigit(), "a number runs into the factor before it"
            value *= _power(tokens)
    return value


def _power(tokens):
    return _atom(tokens) ** _exponent(tokens)


def _exponent(tokens):
    if tokens[0] != "^":
        return 1
    tokens.pop(0)
    return _atom(tokens)


def _group(tokens):
    closing = _CLOSING[tokens.pop(0)]
    values = [_sum(tokens)]
    while (token := tokens.pop(0)) == ",":
        values.append(_sum(tokens))
    assert token == closing
    return values


def _atom(tokens):
    if tokens[0] in _CLOSING:
        (value,) = _group(tokens)
        return value
    token = tokens.pop(0)
    if token in _FUNCTIONS:
        exponent = _exponent(tokens)
        arguments = _group(tokens) if tokens[0] == "(" else [_atom(tokens)]
        return _FUNCTIONS[token](*arguments) ** exponent
    if token == r"\frac":
        return _atom(tokens) / _atom(tokens)
    if token == r"\sqrt":
        return sp.sqrt(_atom(tokens))
    if token in ("{e}", r"\pi"):
        return sp.E if token == "{e}" else sp.pi
    if token[0].isdigit():
        return sp.Rational(token)
    name = token.lstrip("\\")
    if tokens[0] == "_":
        name += tokens[2]
        del tokens[:4]
    return sp.Symbol(name)
