import ast
import subprocess
import sys
from collections import Counter

import pytest

import memcon

from oracles import ROOT

MAY_IMPORT = {"models": {"models"}, "robust": {"models", "robust"}, "design": {"models", "robust", "design"}}


def imported_names(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "relative imports would hide the direction"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layers(source):
    return {[*name.split("."), "api"][1] for name in imported_names(source) if name.split(".")[0] == "memcon"}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_point_one_way(folder):
    files = list((ROOT / folder).rglob("*.py"))
    assert len(files) > 5
    for path in files:
        assert layers(path.read_text(encoding="utf-8")) <= MAY_IMPORT[folder], path


def test_the_import_check_sees_each_way_of_importing():
    source = "import memcon\ndef f():\n    from memcon import design\n    import memcon.robust.rates.exact"
    assert layers(source) == {"api", "design", "robust"}


def module_path(name):
    """The file that a dotted name comes from."""
    parts = name.split(".")[1:]
    return next(path for end in (None, -1) if (path := ROOT.joinpath(*parts[:end]).with_suffix(".py")).exists())


def libraries_behind(path):
    """What a file imports from outside memcon, itself or through other files of `robust`."""
    libraries, paths = set(), [path]
    for each in paths:
        names = list(imported_names(each.read_text(encoding="utf-8")))
        paths += {module_path(name) for name in names if name.startswith("memcon.robust")} - set(paths)
        libraries |= {name.split(".")[0] for name in names}
    return libraries


CHECKERS = [ROOT / f"robust/{name}.py" for name in ("rates/disc", "rates/exact", "schedules/error")]
CHECKERS += sorted(ROOT.glob("robust/floors/*.py"))


@pytest.mark.parametrize("checker", CHECKERS, ids=lambda path: path.name)
def test_checkers_import_no_optimiser(checker):
    assert libraries_behind(checker) - sys.stdlib_module_names <= {"flint", "numpy", "memcon"}


def test_an_optimiser_behind_another_module_would_be_noticed():
    assert "cvxpy" in libraries_behind(ROOT / "robust/certificate.py")


SOURCES = [path for folder in ("api", *MAY_IMPORT) for path in (ROOT / folder).rglob("*.py")]


def test_folders_stay_small():
    assert max(Counter(path.parent for path in SOURCES if path.parent.parent == ROOT).values()) <= 8


def test_every_folder_is_a_package_that_says_what_belongs_there():
    for folder in {path.parent for path in SOURCES}:
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text(encoding="utf-8"))), folder


def test_every_public_name_loads_and_is_documented():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    for name in memcon.__all__:
        assert getattr(memcon, name).__doc__ and f"`{name}" in reference


def test_a_design_on_a_band_loads_no_heavy_library():
    code = (
        "import sys; from memcon.cli import main\n"
        "try: main(['design', '--interval', '1', '9'])\n"
        "finally: print(sorted({'scipy', 'control', 'cvxpy', 'matplotlib', 'networkx'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.endswith(
        "[]\n"
    )
