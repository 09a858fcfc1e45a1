"""A search as it is told afterwards: its record and its sentences. No Qt and no SymPy."""
