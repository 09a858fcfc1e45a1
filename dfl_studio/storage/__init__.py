"""Keeping work on disk. Nothing here imports Qt or SymPy."""

from dfl_studio.storage.atomic import write_atomically

__all__ = ["write_atomically"]
