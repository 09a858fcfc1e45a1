"""The ``dfl-studio`` command."""

from dfl_studio.cli.commands import main

__all__ = ["main"]
