import ast
import subprocess
import sys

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
    source = "import memcon\ndef f():\n    from memcon import design\n    import memcon.robust.rate"
    assert layers(source) == {"api", "design", "robust"}


@pytest.mark.parametrize(
    "checker", ["robust/disc.py", "robust/rate.py", "design/weights_dual.py", "design/branch_bound.py"]
)
def test_checkers_import_no_optimiser(checker):
    names = imported_names((ROOT / checker).read_text(encoding="utf-8"))
    assert not {name.split(".")[0] for name in names} & {"scipy", "cvxpy"}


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
