"""Every block of the README and the docs runs, and so do the docstrings' examples."""

import doctest
import importlib
import os
import pkgutil
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import click
import matplotlib.pyplot as plt
import pytest
from click.testing import CliRunner

import memcon
from memcon.cli import main

from oracles import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = ["memcon", *(module.name for module in pkgutil.walk_packages(memcon.__path__, "memcon."))]


def run(line):
    words = shlex.split(line)
    if words[0] == "memcon":
        result = CliRunner().invoke(main, words[1:], catch_exceptions=False)
        return result.exit_code, result.output
    path = str(Path(sys.executable).parent)
    if not shutil.which(words[0], path=None if words[0] == "cc" else path):
        pytest.skip(f"needs {words[0]}")
    words = [str(ROOT / word) if word.startswith("examples/") else word for word in words]
    environment = os.environ | {"PATH": path + os.pathsep + os.environ["PATH"]}
    done = subprocess.run(words, capture_output=True, text=True, env=environment, timeout=200, stdin=subprocess.DEVNULL)
    return done.returncode, done.stdout + done.stderr


def run_console(block):
    for line, expected, status in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)(?:\$ echo \$\?\n(\d)\n)?", block, re.M):
        exit_code, output = run(line)
        assert exit_code == int(status or 0), f"{line}\n{output}"
        pattern = ".*".join(re.escape(part.strip("\n")) for part in expected.split("..."))
        assert re.search(pattern, output, re.S), f"{line}\n{output}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_blocks_run_and_links_lead_somewhere(page, tmp_path, monkeypatch, request):
    if page.name == "deep-memory.md":
        request.getfixturevalue("full_lower_bounds")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {}
    for kind, name, block in re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", text, re.M | re.S):
        if name:
            Path(name).write_text(block, encoding="utf-8")
        elif kind == "console":
            run_console(block)
        else:
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            outcome = doctest.DocTestRunner().run(test, clear_globs=False)
            assert outcome.attempted and not outcome.failed, block
            names = test.globs
    plt.close("all")
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_a_wrong_block_would_be_noticed():
    with pytest.raises(AssertionError):
        run_console("$ memcon design --interval 1 9\n...rate (proven)    0.4...\n")
    with pytest.raises(AssertionError):
        run_console("$ memcon design --interval 9 1\n")


def test_docstring_examples():
    public = {name: getattr(memcon, name) for name in memcon.__all__}
    outcomes = [doctest.testmod(importlib.import_module(name), extraglobs=public) for name in MODULES]
    assert sum(outcome.attempted for outcome in outcomes) > 20
    assert not any(outcome.failed for outcome in outcomes)


def test_every_flag_is_documented():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    for command in main.commands.values():
        for option in (parameter for parameter in command.params if isinstance(parameter, click.Option)):
            assert any(re.search(rf"[` ]{flag}\b", text) for flag in option.opts), option.opts


def test_the_papers_page_names_tests_that_exist():
    tests = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    named = re.findall(r"`(test_\w+)`", (ROOT / "docs" / "paper.md").read_text(encoding="utf-8"))
    assert len(named) > 10 and all(f"def {name}(" in tests for name in named)
