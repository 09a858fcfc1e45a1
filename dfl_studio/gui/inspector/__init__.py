"""Pages on the selected object or arrow, and on the result."""
