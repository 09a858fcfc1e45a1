"""Any export as a file. It lies above the window's layer, because Qt paints the pictures."""

import os
from pathlib import PurePath

from dfl_studio.export.formats import FORMATS, format_for, render
from dfl_studio.storage import write_atomically
from dfl_studio.synthesis.result import Result


def contents(
    result: Result, format: str, *, two_column: bool = False, name: str = "controller"
) -> str | bytes:
    entry = FORMATS[format]
    if entry.picture is None:
        return render(result, format, two_column=two_column, name=name)
    from dfl_studio.gui.exports.pictures import picture_without_window

    return picture_without_window(result, entry.picture, entry.suffix)


def save(
    result: Result,
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    two_column: bool = False,
) -> None:
    """Write an export whole, or leave the file as it was. No display is needed.

    Without a ``format``, the suffix decides: ``.tex`` is the report, ``.py`` and ``.m`` are the
    controller. A picture's format must be named, such as ``graph-pdf`` or ``diagram-svg``.
    """
    format = format_for(os.fspath(path), format)
    name = PurePath(path).stem
    write_atomically(path, contents(result, format, two_column=two_column, name=name))
