"""The command as a process: its streams, its signals and its environment."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from oracles import slow

DESIGN = "design --interval 1 9"
posix = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's devices and signals")


@pytest.fixture
def process(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(words, environment=(), before=("-m", "memcon"), **streams):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        env = os.environ | dict(environment)
        return subprocess.run([sys.executable, *before, *words.split()], env=env, timeout=120, **streams)

    return run


@posix
def test_a_file_behind_standard_output_is_appended_to(process):
    Path("log").write_text("earlier\n")
    with open("log", "a") as log:
        assert process(DESIGN + " -o /dev/stdout", stdout=log).returncode == 0
    earlier, design = Path("log").read_text().split("\n", 1)
    assert (earlier, json.loads(design)["rate"]) == ("earlier", 0.5)


def test_a_dash_is_standard_output_and_standard_input(process):
    design = process(DESIGN + " -o -")
    assert b"rate (proven)" in design.stderr and not list(Path().iterdir())
    assert json.loads(process("certify --protocol - --json", input=design.stdout).stdout)["claim_holds"]
    assert json.loads(process("spectrum - --json", input=b"1 2\n2 3\n").stdout)["lambda_n"] == [3, 3]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (DESIGN + " -o newdir/", "names a folder"),
        (DESIGN + " -o params.h", "memcon export FILE.json -o agent.h"),
        (DESIGN + " -o page.html", "memcon report"),
        ("report --interval 1 9 -o design.json", "memcon design"),
        ("report --interval 1 9 -o - --json", "both go to standard output"),
        ("simulate - --values -", "only once"),
    ],
)
def test_an_output_that_would_mislead_is_refused(command, words, said):
    assert said in command(words, status=2).stderr and not list(Path().iterdir())


@posix
@pytest.mark.parametrize("words", [DESIGN, slow(DESIGN + " --json"), DESIGN + " -o -", "--help"])
def test_a_closed_pipe_ends_the_run_quietly(process, words):
    reader, writer = os.pipe()
    os.close(reader)
    done = process(words, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@posix
@pytest.mark.parametrize("words", [DESIGN, DESIGN + " --json", slow(DESIGN + " -o -")])
def test_a_full_disk_is_one_line(process, words):
    with open("/dev/full", "w") as full:
        done = process(words, stdout=full)
    assert done.returncode == 2 and b"No space left" in done.stderr and done.stderr.count(b"\n") == 1


@posix
@pytest.mark.parametrize("module", ["click", "numpy", "flint"])
def test_ctrl_c_during_the_first_imports(process, module):
    code = (
        "import signal, sys\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"sys.addaudithook(lambda event, args: (event, *args[:1]) == ('import', '{module}') "
        "and signal.raise_signal(signal.SIGINT))\n"
        "from memcon.__main__ import run; run()"
    )
    done = process(DESIGN, before=("-c", code))
    assert (done.returncode, done.stderr) == (130, b"Interrupted.\n")


@pytest.mark.parametrize("words", [DESIGN, slow("margin --num 1,-1 --den 1,-1,-2 --gain 3")])
def test_plots_need_neither_the_shells_backend_nor_latex(process, words):
    Path("matplotlibrc").write_text("text.usetex: True\n")
    done = process(words + " --plot a.png", {"MPLBACKEND": "module://no_such_inline.backend", "PATH": ""})
    assert done.returncode == 0 and Path("a.png").read_bytes().startswith(b"\x89PNG")


@posix
@pytest.mark.parametrize("strict", [slow({}), {"PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}], ids=["C", "ASCII"])
def test_names_are_intact_or_escaped_in_the_c_locale(process, strict):
    Path("net.csv").write_text("Köln,東京\n", encoding="utf-8")
    said = process("design net.csv --optimize-weights", {"LANG": "C", "LC_ALL": "C"} | strict).stdout.decode()
    assert all(name in said or name.encode("ascii", "backslashreplace").decode() in said for name in ("Köln", "東京"))
