"""Typeset mathematics, with no TeX installation."""
