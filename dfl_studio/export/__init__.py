"""A result as LaTeX."""
