import ast
import re
import subprocess
import sys
from collections import Counter

import networkx as nx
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
    source = "import memcon\ndef f():\n    from memcon import design\n    import memcon.robust.proofs.rates.bands"
    assert layers(source) == {"api", "design", "robust"}


SOURCES = [path for folder in ("api", *MAY_IMPORT) for path in (ROOT / folder).rglob("*.py")]
TRUSTED = ROOT / "robust/proofs"


def module_path(name):
    """The file that a dotted name comes from, or None if it is not memcon's."""
    top, *parts = name.split(".")
    if top != "memcon":
        return None
    parts = parts if parts[:1] and parts[0] in MAY_IMPORT else ["api", *parts]
    places = (ROOT.joinpath(*parts[:end]) for end in (None, -1))
    return next(path for place in places for path in (place.with_suffix(".py"), place / "__init__.py") if path.exists())


NAMES = {path: list(imported_names(path.read_text(encoding="utf-8"))) for path in SOURCES}
IMPORTS = nx.DiGraph((path, other) for path in SOURCES for other in map(module_path, NAMES[path]) if other)


def test_there_are_no_import_cycles_even_inside_functions():
    assert IMPORTS.number_of_edges() > 1000 and next(nx.simple_cycles(IMPORTS), None) is None


def searches_behind(path):
    """The searches and optimisers that a file imports, itself or through other files."""
    behind = {path, *(nx.descendants(IMPORTS, path) if path in IMPORTS else ())}
    found = {each.stem for each in behind if not (each.is_relative_to(TRUSTED) or each.is_relative_to(ROOT / "models"))}
    names = (name for each in behind for name in NAMES[each])
    return found | {name for name in names if name.startswith(("cvxpy", "scipy.optimize"))}


def test_what_is_trusted_imports_no_search():
    proofs = list(TRUSTED.rglob("*.py"))
    assert len(proofs) > 25 and not set().union(*map(searches_behind, proofs))
    libraries = {name.split(".")[0] for path in proofs for name in NAMES[path]} - sys.stdlib_module_names
    assert libraries == {"flint", "memcon", "numpy", "qdldl", "scipy"}


def test_a_search_behind_another_module_would_be_noticed():
    assert {"cvxpy", "moments"} <= searches_behind(ROOT / "robust/certificate.py")


def test_the_method_names_the_file_behind_each_proof():
    named = set(re.findall(r"`((?:\w+/)*\w+\.py)`", (ROOT / "docs/method.md").read_text(encoding="utf-8")))
    proofs = {path.relative_to(TRUSTED).as_posix() for path in TRUSTED.rglob("*.py") if path.stem != "__init__"}
    assert proofs <= named and all((TRUSTED / name).exists() or (ROOT / name).exists() for name in named)


def test_the_developers_page_names_files_that_exist():
    named = re.findall(r"`((?:\w+/)+\w+\.py)`", (ROOT / "docs/developing.md").read_text(encoding="utf-8"))
    assert len(named) > 15 and [name for name in named if not (ROOT / name).exists()] == []


def test_the_core_knows_no_protocol_and_statements_know_no_proof():
    core = [path for path in SOURCES if path.relative_to(ROOT).parts[1] in ("proofs", "estimates", "problems")]
    assert len(core) > 40 and not any(IMPORTS.has_edge(path, ROOT / "models/protocol.py") for path in core)
    for path in (ROOT / "api/statements").glob("*.py"):
        assert not any(name.startswith("memcon.robust.proofs") for name in NAMES[path]), path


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
