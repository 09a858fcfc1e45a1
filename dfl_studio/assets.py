"""Where the bundled gallery, lessons and icons are."""

from pathlib import Path


def resource(*parts: str) -> Path:
    """The path of a file under ``resources/``, in a checkout or in an installed package."""
    package = Path(__file__).parent
    installed = package / "_resources"
    return (installed if installed.is_dir() else package.parent / "resources").joinpath(*parts)
