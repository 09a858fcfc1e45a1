import ast
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import packaging
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]


def imported(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_the_declared_dependencies_are_the_imported_ones():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = {canonicalize_name(Requirement(line).name) for line in project["dependencies"]}
    names = {name for path in (ROOT / "dfl_studio").rglob("*.py") for name in imported(path)}
    names -= {"dfl_studio", *sys.stdlib_module_names, *project["optional-dependencies"]}
    owners = packages_distributions()
    used = {name: set(map(canonicalize_name, owners[name])) for name in names}
    assert [name for name in names if not used[name] & declared] == []
    assert declared <= set().union(*used.values())


def test_our_folder_does_not_shadow_the_package_named_packaging():
    assert Path(packaging.__file__).parent != ROOT / "packaging"
