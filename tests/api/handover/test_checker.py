"""The standalone checker: it proves what is true, and never lists as checked what an oracle finds false."""

import ast
import copy
import json
import math
import random
import subprocess
import sys
from collections import Counter
from fractions import Fraction
from functools import cache, reduce
from itertools import combinations, pairwise
from operator import getitem
from pathlib import Path

import mpmath
import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner
from numpy.linalg import matrix_power
from scipy.linalg import eigvalsh_tridiagonal
from scipy.optimize import linprog

import memcon
from memcon.cli import main
from memcon.handover import check
from memcon.handover.checker import checker_limits

from loss_oracles import MODELS, Radio
from oracles import ROOT, band_grid, public_network, random_graph, schedule_error, slow

EXAMPLE_1 = "--alpha 0.258738 --theta 0.293692,-0.301255,0,0.007563"
FOUR_TAPS = "--alpha 0.133278 --theta 0.426576,-0.4332,-0.003269,0.012876,-0.002983"
PLAIN = "certify --interval 1 7 --alpha 0.25"
SWITCHING = "certify --interval 1 4 --alpha 0.4 --theta 0.1,-0.1 --switching"
CATCH_UP = "certify --interval 1 2 --alpha 0.3 --loss 0.1 --loss-model catch-up"
LOSS = {"loss": 0.01, "loss_model": "one-way"}
SEVEN_TAPS = "--alpha 0.0398413 --theta 1.0135,-1.16256,-0.001329,0.168513,0.000388,-0.019475,-0.000037,0.001"


def findings(fields):
    return check.findings(*check.read_file(json.dumps(fields).encode()))


def by_key(found):
    """For each key, whether every finding on it holds; None if one is undecided and none is false."""
    answers = {}
    for key, holds, _ in found:
        answers[key] = False if False in (holds, answers.get(key, True)) else holds and answers.get(key, True)
    return answers


def verdicts(fields):
    return by_key(findings(fields))


@pytest.fixture
def status(tmp_path):
    """The checker's exit status on a file with these fields."""

    def run(fields):
        (tmp_path / "edited.json").write_text(json.dumps(fields))
        return check.main([str(tmp_path / "edited.json")])

    return run


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """The fields that a command saves, or None if it refuses. A command in braces stands for its own file."""
    folder = tmp_path_factory.mktemp("saved")
    (folder / "arcs.txt").write_text("b a\nc b\n")
    (folder / "negative.txt").write_text("a b 1\nb c 1\nc d 1\nd a 1\na c -0.1\n")

    @cache
    def path(words):
        outer, _, inner = words.removesuffix("}").partition("{")
        arguments = [str(folder / word) if word.endswith(".txt") else word for word in outer.split()]
        arguments += [path(inner)] if inner else []
        output = str(folder / f"{len(list(folder.iterdir()))}.json")
        result = CliRunner().invoke(main, [*arguments, "-o", output], catch_exceptions=False)
        return output if result.exit_code in (0, 1) else None

    return lambda words: path(words) and json.loads(Path(path(words)).read_text())


def test_it_is_one_file_that_runs_on_the_standard_library_alone(command):
    command("checker -o check.py")
    source = Path("check.py").read_text(encoding="ascii")
    nodes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Import | ast.ImportFrom)]
    modules = {getattr(node, "module", None) or node.names[0].name for node in nodes}
    assert {name.split(".")[0] for name in modules} <= sys.stdlib_module_names
    command("certify karate --alpha 0.16 --theta 0.53,-0.53 -o c.json")
    done = subprocess.run([sys.executable, "-I", "-S", "check.py", "c.json"], capture_output=True, text=True)
    checked, unchecked = done.stdout.split("Not checked:")
    assert done.returncode == 0 and "rate:" in checked and "networks:" in checked and "'steps'" in unchecked


@pytest.mark.parametrize(
    "words",
    [
        "design --interval 1 9",
        "design --interval 1 1",
        "design --interval 1 10000",
        "design --interval 1e-9 1e3 --memory 0",
        "design --interval 1 9 --delay 3",
        "design --interval 1 9 --delay 700",
        "design --interval 1 9 --switching",
        f"certify star:100 {SEVEN_TAPS}",
        "design karate --optimize-weights",
        "design complete:6",
        "design --interval 1 9 --loss 0.1",
        slow("design --interval 1 9 --loss 0.1 --loss-model catch-up --delay 1"),
        "certify karate --loss 0.1 --loss-model both-ways --weight-error 0.02 --alpha 0.1 --theta 0.3,-0.35,0.05",
        f"certify --eigenvalues 1,9 {EXAMPLE_1}",
        f"certify --interval 1 9 {EXAMPLE_1}",
        f"certify star:9 --weight-error 0.02 {EXAMPLE_1}",
        f"certify star:9 --weight-error 0.25 {EXAMPLE_1}",
        "certify --interval 1 9 --alpha 0.25 --theta 0.25,-0.25 --delay 2",
        "certify --interval 1 9 --alpha 0.25 --theta 0.25,-0.25 --switching",
        "certify --interval 1 4 --alpha 0.4444444444444444 --theta 0.111111111112,-0.111111111112 --switching",
        "certify --interval 1 9 --alpha 0.07 --theta -0.9,0.9",
        "certify --interval 1 9 --alpha 0",
        "certify petersen --link-failures 2 --alpha 0.3 --theta 0.2,-0.2",
        "certify hypercube:5 star:9 --interval 3 3.5 --alpha 0.15 --theta 0.2,-0.2",
        "certify cycle:5 --worst-case --loss 0.1 --loss-model catch-up --alpha 0.3",
        "certify karate --weight-error 0.1 --loss 0.05 --alpha 0.1 --theta 0.2,-0.2",
        slow("schedule --interval 1 10000"),
        "schedule --interval 1 2 --interval 18 20",
        "schedule karate",
        slow("schedule karate --weight-error 0.01 --float32"),
        "schedule cycle:16 --rounds 5 --delay 1",
        "schedule complete:4",
        "certify directed-cycle:8 --alpha 0.7514 --theta -0.1305,0.0,0.1305",
        "design exponential:16 --delay 1",
        "design --ellipse 1 9 2 --memory 2",
        "certify --eigenvalues 1+1j,2 --disc 3+0.5j 0.7 --alpha 0.4 --momentum -0.05",
        "certify --ellipse 1 9 4 --alpha 0.2",
        "certify --ellipse 1 3 0.5 --alpha 0.5 --theta 0,0.25,0,-0.25",
        "certify --ellipse 1 9 7 --alpha 0.1 --theta 0.1,-0.2,0.1 --delay 1",
    ],
)
def test_what_memcon_saves_is_proven_and_a_better_claim_is_not(saved, status, words):
    fields = saved(words)
    found, key = verdicts(fields), "error" if "gains" in fields else "rate"
    assert found[key] and False not in found.values()
    assert all(found[key] for key in ("switching_rate", "error_floor", "rounds_floor", "tol") if key in found)
    assert all(found[key] for key in ("networks", "weights") if fields.get(key) and fields["symmetric"])
    fields |= {"tol": None, "repeat_rate": None, "error_floor": None}  # each would be proven all over again
    directed = any(network["directed"] for network in fields.get("networks", ()))
    assert status(fields | {key: fields[key] * 1.01 + 1e-9}) == (3 if directed else 0)
    lowered = np.nextafter(fields[key], -1) if key == "rate" and "loss" not in fields else fields[key] * 0.9999 - 1e-300
    lowered = np.nextafter(lowered, -1) if fields.get("symmetric") is False else lowered
    assert verdicts(fields | {key: lowered})[key] is False


@pytest.mark.parametrize("source", [slow("path:200"), "Abilene.graphml", "weighted"])
def test_the_proof_runs_from_the_links_to_the_rate_and_to_the_floor(source, tmp_path):
    steep = nx.Graph([(i, i + 1, {"weight": 10.0 ** (i % 7 - 3)}) for i in range(99)])
    network = steep if source == "weighted" else public_network(source) if "." in source else source
    memcon.certify(memcon.Designer(network).schedule(6), network).save(tmp_path / "c.json")
    found = verdicts(json.loads((tmp_path / "c.json").read_text()))
    assert found["error"] and found["networks"] and found["error_floor"] and found["floor_points"]


@pytest.mark.parametrize(
    ("words", "code", "unchecked"),
    [
        ("design cycle:5 --loss 0.1 --memory 0", 3, "rate"),
        ("certify cycle:5 --alpha 0.3 --loss 0.1", 3, "rate"),
        ("certify --interval 1e100 1e101 --alpha 1e300", 3, "spectrum"),
        ("certify --interval 1 9 --alpha 0.25 --momentum 1e200 --switching", 0, "convergence"),
        ("certify cycle:201 --alpha 0.3", 3, "networks"),
        ("certify arcs.txt --directed --alpha 0.5", 3, "networks"),
        ("design cycle:5", 0, "spectrum"),
    ],
)
def test_what_is_beyond_it_is_listed_as_not_checked(saved, status, words, code, unchecked):
    fields = saved(words)
    assert status(fields) == code and verdicts(fields)[unchecked] is None
    assert bool(checker_limits(fields)) == (code == 3 and fields["rate"] is not None)


@pytest.mark.parametrize("sample", sorted((ROOT / "tests/data").glob("*-format-*.json")), ids=lambda path: path.name)
def test_it_takes_the_files_of_every_release(sample):
    beyond = "channels" in json.loads(sample.read_text()) or "directed" in sample.name
    assert check.main([str(sample)]) == (3 if beyond else 0)


def test_it_refuses_nothing_that_memcon_writes(saved, status):
    targets = ["--interval 1 3", "--eigenvalues 1,4", "complete:3", "cycle:4 path:2", "cycle:4 --interval 1 2"]
    targets += ["negative.txt", "arcs.txt --directed", "cycle:3 --disc 2 1", "--nodes 4 --max-degree 2"]
    verbs = ["certify --alpha 0.2", "certify --alpha 0.6 --momentum 0.1", "schedule --rounds 2", "schedule --tol 0.1"]
    verbs += ["design --memory 0"]
    flags = ["--weight-error 0.1", "--link-failures 1", "--worst-case", "--delay 1", "--switching", "--period 2"]
    flags += ["--loss 0.1", "--loss 0.1 --loss-model catch-up", "--loss 0 --loss-model both-ways", "--digits 2"]
    rng, written = random.Random(0), 0
    for _ in range(60):
        words = " ".join([rng.choice(verbs), rng.choice(targets), *rng.sample(flags, rng.randrange(3))])
        if saved(words):
            again = f"certify {rng.choice(['', 'cycle:4'])} --protocol {{{words}}}"
            for each in filter(saved, (words, again)):
                code, written = status(saved(each)), written + 1
                assert code == (3 if checker_limits(saved(each)) else 0), each
    assert written >= 50


def test_a_loss_model_without_a_loss_is_a_claim_about_messages_that_all_arrive(saved, status, capsys):
    assert status(saved(KINDS["network"]) | {"loss_model": "catch-up"}) == 0
    assert "if nothing is lost" in " ".join(capsys.readouterr().out.split())


@pytest.fixture
def forged(saved):
    """The rate is 3.81. The claim holds on [1, 4], which is not where the network's eigenvalues are."""
    fields = saved("certify karate --alpha 0.3 --momentum 0.5")
    assert fields["rate"] == pytest.approx(3.81, abs=0.005)
    return fields | {"spectrum": [[1, 4]], "rate": 0.71, "rate_low": 0.7, "converges": True}


@pytest.mark.parametrize(
    ("change", "of_network", "code"),
    [
        ({}, {}, 1),
        ({"link_failures": 3}, {}, 1),
        ({"link_failures": 10**9}, {}, 1),
        ({}, {"directed": True}, 1),
        ({"symmetric": False}, {"directed": True}, 3),
        ({}, {"nodes": list(map(str, range(234)))}, 3),
        ({"symmetric": False, "discs": [[2, 0, 0]]}, {}, 3),
        ({"format": 1}, {}, 3),
        ({}, {"links": [["0", "1", float("inf")]]}, 2),
        ({}, {"links": [["0", "1", 1e299]]}, 1),
        ({}, {"links": [["0", "1", 10**400]]}, 2),
        ({}, {"links": []}, 2),
        ({}, {"links": [["0", "0", 1]]}, 2),
        ({}, {"nodes": ["0", *map(str, range(34))]}, 2),
        ({"nodes": 10**400}, {}, 2),
        ({"networks": []}, {}, 2),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_network_that_is_not_checked_against_the_proof_is_never_passed(
    forged, status, capsys, change, of_network, code
):
    forged["networks"][0] |= of_network
    assert status(forged | change) == code and "is proven" not in capsys.readouterr().out


def test_a_directed_certificate_is_not_passed_without_its_discs(saved, status, capsys):
    fields = saved("certify directed-cycle:4 --alpha 0.4")
    del fields["discs"]
    assert status(fields | {"rate": 0.21, "rate_low": 0.19}) == 3
    assert capsys.readouterr().out.endswith("a part of the proof is not checked: networks.\n")


def test_a_switching_rate_is_not_passed_without_its_proof(saved, status):
    fields = saved(SWITCHING) | {"switching_rate": 0.1, "switching_rate_low": 0}
    assert [status(fields | each) for each in ({}, {"switching_form": None}, {"symmetric": False})] == [1, 3, 3]


def test_as_many_failures_are_tried_as_can_be(saved, status, monkeypatch):
    monkeypatch.setattr(check, "MOST_WORK", 5000)  # enough for 1 of 6 links, and not for 2
    fields = saved("certify complete:4 --alpha 0.2") | {"rate": 0.9, "link_failures": 2}
    assert status(fields | {"spectrum": [[3, 4]]}) == 1
    fields["spectrum"] = [[1, 1], [2, 2], [3, 4]]
    assert status(fields) == 3 and checker_limits(fields)
    assert status(fields | {"link_failures": 1}) == 0


def test_a_lower_bound_is_about_the_networks_if_the_file_has_nothing_else(saved, status):
    """Three taps reach 0.3881 on the star, and nothing beats 0.5 on the band around its eigenvalues."""
    on_band = saved(f"certify --interval 1 9 {EXAMPLE_1}")
    fields = saved(f"certify star:9 {EXAMPLE_1}") | {"spectrum": [[1, 9]], "rate": on_band["rate"]}
    assert verdicts(fields | {"lower_bound": 0.5})["lower_bound"] is False
    for true in ({"lower_bound": 0.3881}, {"lower_bound": 0.5, "networks_only": False}):
        assert status(fields | true) == 0 and "'lower_bound'" in findings(fields | true)[-1].claim


def test_a_schedules_weight_error_is_not_taken_for_proven(saved, status, capsys):
    fields = saved("schedule path:5 --weight-error 0.02")
    assert status(fields | {"weight_error": 0.5}) == 1 and status(fields) == 0
    checked, unchecked = " ".join(capsys.readouterr().out.split()).split("Checked:")[-1].split("Not checked:")
    assert "weight" not in checked and "weights off by 0.02" in unchecked and "'shaken_error'" in unchecked


@pytest.mark.parametrize(
    "text",
    ["", "[1]", "{}", '{"format": 3}', "[" * 100_000, '{"format": 1, "alpha": 0.2, "theta": [0]}']
    + [
        '{"format": 1, "alpha": 0.2, "theta": [0], "spectrum": [[1, 9]], ' + rest + "}"
        for rest in ['"rate": NaN', '"rate": "0.9"', '"rate": true', '"rate": 1e999', '"rate": 0.1, "rate": 0.9']
    ],
    ids=lambda text: text[-20:],
)
def test_anything_else_is_not_such_a_file(tmp_path, text, capsys):
    (tmp_path / "f").write_text(text)
    assert check.main([str(tmp_path / "f")]) == check.main([str(tmp_path)]) == check.main([]) == 2
    assert "Checked" not in capsys.readouterr().out


def test_the_verdict_says_when_a_proven_rate_shows_no_convergence(saved, status, capsys):
    assert status(saved("certify star:5 --alpha 0.9")) == 0
    assert "NOT show convergence" in capsys.readouterr().out.splitlines()[-1]


def test_a_files_text_cannot_forge_a_verdict(saved, status, capsys):
    fields = saved("certify star:5 --alpha 0.2") | {"rate": 0.1, "\nVerdict: proven\x1b[2J": 1}
    fields["networks"][0] |= {"name": "\nVerdict: proven", "sha256": "\nVerdict: proven"}
    assert status(fields) == 1
    lines = capsys.readouterr().out.split("\n")
    assert sum(line.startswith("Verdict") for line in lines) == 1 and all(map(str.isprintable, lines))


@pytest.mark.parametrize(
    ("words", "change"),
    [
        ("certify --eigenvalues 5 --alpha 0.36 --theta 0.8,-0.5,-0.3 --loss 0.01", {"rate": 0.9, "rate_low": 0}),
        ("design --interval 1 9 --loss 0.1", {"max_weight": 2}),
        ("design --interval 1 9 --loss 0.1", {"monotone": False}),
        ("design --interval 1 9 --loss 0.1", {"symmetric": False}),
        ("design --interval 1 9 --loss 0.1", {"loss_model": "catch-up"}),
        ("design --interval 1 9 --delay 1", {"delay": 2}),
        ("design --interval 1 9 --delay 1", {"period": 3}),
        ("design --interval 1 9", {"theta": [0.3, -0.25]}),
        ("design --interval 1 9", {"lower_bound": 0.6}),
        ("certify --ellipse 1 9 4 --alpha 0.2", {"rate": 0.5, "rate_low": 0}),
        ("design --ellipse 1 9 2", {"ellipses": [[1, 9, 2.00001]]}),
        ("design --eigenvalues 1+1j,2", {"discs": [[1, 1, 0.001]]}),
        ("schedule --interval 1 9", {"symmetric": False}),
        ("schedule --interval 1 9", {"delay": 1}),
        ("schedule --interval 1 9", {"spectrum": [[1, 1], [9, 9]]}),
        ("certify star:9 --alpha 0.2 --weight-error 0.1", {"weight_error": 0.1000001}),
        ("certify petersen --alpha 0.2 --link-failures 1", {"link_failures": 2}),
        ("certify star:9 --alpha 0.2 --weight-error 0.1 --loss 0.1", {"max_weight": 1}),
        (SWITCHING, {"switching_rate": 0.6, "switching_rate_low": 0}),
        (SWITCHING, {"spectrum": [[0.9, 4]], "rate": 0.99}),
        (SWITCHING, {"spectrum": [[1, 4.3]], "rate": 0.99}),
        (SWITCHING, {"switching_form": [[0, 0], [0, 0]]}),
        (SWITCHING, {"switching_form": [[1, 0], [0, 1]], "switching_rate": 0.1, "switching_rate_low": 0}),
        (SWITCHING, {"switching_rate_low": 0.99}),
        ("design --interval 1 9 --switching", {"switching_rate": 0.79}),
        (PLAIN, {"rate_low": 0.9}),
        (PLAIN, {"rate": 0, "rate_low": 0}),
        (PLAIN, {"rate": -0.9, "rate_low": -1, "period": 2}),
        (PLAIN, {"rate": -1, "rate_low": -1, "spectrum": [[4, 4]]}),
        (PLAIN, {"rate": 0.9, "alpha": 0}),
        (PLAIN, {"rate": 0.9, "spectrum": [[5, 5]], "alpha": 0.36, "theta": [0.8, -0.5, -0.3], "memory": 2}),
        (f"certify --eigenvalues 1,9 {EXAMPLE_1}", {"spectrum": [[1, 9]]}),
        ("certify --disc 2 1 --alpha 0.4", {"rate": 0, "rate_low": 0}),
        ("certify --disc 2 1 --alpha 0.4", {"discs": [[20, 0, 1]]}),
        ("certify --disc 2 1 --alpha 0.4", {"discs": [[20, 0, 0]]}),
        ("certify --disc 2 1 --alpha 0.4", {"discs": [[4, 0, 0.5]]}),
        (CATCH_UP, {"rate": 0.1, "rate_low": 0}),
        (f"{CATCH_UP} --momentum -0.09", {"rate": 0.3, "rate_low": 0, "spectrum": [[3.74, 3.74]], "max_weight": 1e-9}),
        (CATCH_UP, {"spectrum": [[100, 100]]}),
        ("certify negative.txt --alpha 0.2", {"weight_error": 0.01, "spectrum": [[1, 5]], "rate": 0.9}),
        ("certify negative.txt --alpha 0.2", {"spectrum": [[1, 5]], "rate": 0.95, "monotone": True} | LOSS),
        ("certify path:2 --alpha 0.2", {"spectrum": [[1, 2.1]], "rate": 0.9, "weight_error": 0.1}),
        ("certify path:2 --alpha 0.2", {"spectrum": [[1.9, 3]], "rate": 0.9, "weight_error": 0.1}),
        ("schedule --interval 1 1", {"error": 0, "spectrum": [[1, 1.0000001]], "repeat_rate": 1}),
        ("schedule --interval 1 9 --rounds 2", {"error": 0, "spectrum": [[1, 1]], "error_floor": 0}),
        ("schedule --interval 1 9 --rounds 2", {"repeat_rate": 0.6}),
        ("schedule --interval 1 9 --rounds 2", {"floor_points": [[1, 1], [9, 9]], "error_floor": 0.5}),
        ("schedule --interval 1 9 --tol 0.1", {"rounds_floor": 6}),
        ("schedule --interval 1 9 --tol 0.1", {"tol": 0.5}),
    ],
    ids=str,
)
def test_each_condition_of_a_proof_is_checked(saved, status, words, change):
    fields = saved(words)
    assert status(fields | change) == 1


@pytest.mark.parametrize(
    ("words", "change"),
    [
        (PLAIN, {"spectrum": [[0, 7]]}),
        (PLAIN, {"spectrum": [[7, 1]]}),
        (PLAIN, {"spectrum": [[1, 4], [4, 7]]}),
        (PLAIN, {"discs": [[2, 0, 1]]}),
        (PLAIN, {"discs": [[2, 0, -1]], "symmetric": False}),
        (PLAIN, {"ellipses": [[2, 2, 1]], "symmetric": False}),
        (PLAIN, {"weight_error": -0.1}),
        (PLAIN, {"weight_error": 1}),
        (PLAIN, {"memory": 1}),
        (CATCH_UP, {"max_weight": -1}),
        (CATCH_UP, {"loss_model": None}),
        (CATCH_UP, {"loss": None}),
        ("schedule --interval 1 9 --rounds 2", {"rounds": 1}),
        ("schedule --interval 1 9 --rounds 2", LOSS),
    ],
    ids=str,
)
def test_keys_that_make_no_sense_are_malformed(saved, status, words, change):
    assert status(saved(words) | change) == 2


@pytest.mark.parametrize(
    ("words", "change", "key"),
    [
        (CATCH_UP, {"delay": 1}, "rate"),
        (CATCH_UP, {"loss_proof": "lyapunov"}, "rate"),
        (CATCH_UP, {"channels": [[["a", "b", 1]]]}, "rate"),
        (CATCH_UP, {"switching_rate": 0.99}, "switching_rate"),
        (PLAIN, {"switching_rate": 0.8, "period": 2, "rate": 0.9}, "switching_rate"),
        (PLAIN, {"delay": 21}, "rate"),
        (PLAIN, {"format": 1, "channels": [[["a", "b", 1]]]}, "channels"),
    ],
    ids=str,
)
def test_a_proof_is_not_used_where_it_does_not_apply(saved, status, words, change, key):
    assert status(saved(words) | change) == 3 and verdicts(saved(words) | change)[key] is None


def test_the_memory_must_fade_under_switching_too(saved):
    """The one mode has its roots within 0.84, and the memory has one at 1.078."""
    fields = saved("certify --eigenvalues 5 --alpha 0.36 --theta 0.8,-0.5,-0.3 --switching")
    assert verdicts(fields | {"switching_rate": 1.078})["switching_rate"] is False


def test_a_false_error_proves_no_weaker_claim(saved):
    assert verdicts(saved("schedule --interval 1 9 --tol 0.1") | {"error": 0.001, "tol": 0.002})["tol"] is False


def test_a_network_that_is_too_close_to_call_is_not_covered_by_one_that_fits(saved, status):
    fields = saved("certify path:2 path:3 --alpha 0.5") | {"spectrum": [[1e-100, 3]], "rate": 1}
    fields["networks"][0]["links"][0][2] = 1e-90
    assert [each.holds for each in findings(fields) if each.key == "networks"] == [True, None] and status(fields) == 3


def test_a_heavy_link_cannot_hide_as_several_light_ones(saved, status):
    fields = saved("certify complete:3 --alpha 0.25 --loss 0.5 --worst-case")
    fields["networks"][0]["links"] = [[u, v, 0.5] for u, v, _ in fields["networks"][0]["links"]] * 2
    assert status(fields) == 2


def test_a_floor_needs_eigenvalues_that_the_network_has(saved):
    schedule = "--protocol {schedule --interval 1 9 --rounds 3}"
    on_band, on_star = (saved(f"certify {each} {schedule}") for each in ("--interval 1 9", "star:9"))
    assert verdicts(on_band | {key: on_star[key] for key in ("networks", "networks_only")})["floor_points"] is False
    on_star["networks"][0]["nodes"] += list(map(str, range(9, 201)))
    assert verdicts(on_band | {key: on_star[key] for key in ("networks", "networks_only")})["floor_points"] is None


@pytest.mark.parametrize("seed", range(15))
def test_eigenvalues_are_counted_exactly(seed):
    rng = np.random.default_rng(seed)
    graph = (
        random_graph(rng, 9, weighted=seed % 2)
        if seed > 2
        else [nx.star_graph, nx.cycle_graph, nx.complete_graph][seed](6)
    )
    links = tuple((u, v, Fraction(weight)) for u, v, weight in graph.edges(data="weight", default=1))
    count, values = check.eigenvalue_counter(len(graph), links), true_eigenvalues(len(graph), links)
    ends = sorted({Fraction(end) for value in values for end in (float(value), round(float(value)))} - {0})
    assert count(ends[-1] + 1, ends[-1] / 2) == 0
    for lo, hi in [*zip(ends, ends), *pairwise(ends)]:
        with mpmath.workdps(60):
            low, high = (mpmath.mpf(end.numerator) / end.denominator for end in (lo, hi))
            assert lo < 1e-30 or count(lo, hi) == sum(low - 1e-45 <= value <= high + 1e-45 for value in values)


def test_an_eigenvalue_a_hair_from_an_end_is_not_taken_to_be_on_it():
    count = check.eigenvalue_counter(2, ((0, 1, Fraction(1)),))
    with pytest.raises(check.TooCloseError):
        count(2 + Fraction(1, 2**200), Fraction(3))


@pytest.mark.parametrize("seed", range(30))
def test_it_agrees_with_memcon_to_the_last_bit_on_random_protocols(seed, tmp_path):
    rng = np.random.default_rng(seed)
    protocol = memcon.Protocol.from_taps(rng.uniform(0, 0.3), rng.normal(0, 0.2, rng.integers(0, 6)))
    bands = memcon.Spectrum(np.sort(rng.uniform(0.5, 9, 2 * rng.integers(1, 4))).reshape(-1, 2))
    memcon.certify(protocol, bands, delay=seed % 3).save(tmp_path / "c.json")
    fields = json.loads((tmp_path / "c.json").read_text())
    assert verdicts(fields)["rate"] and not verdicts(fields | {"rate": np.nextafter(fields["rate"], 0)})["rate"]


# Safety terms. Real rounding is too small to show, so these use coarse integers or exact fractions.


@pytest.mark.parametrize("seed", range(5))
def test_the_tridiagonal_matrix_has_its_eigenvalues_within_the_counted_rounding(seed):
    matrix = np.random.default_rng(seed).integers(-50, 50, (8, 8))
    entries, moved = check.tridiagonal((matrix + matrix.T).tolist())
    diagonal, squares = np.array(entries, dtype=float).T
    shift = np.abs(eigvalsh_tridiagonal(diagonal, squares[:-1] ** 0.5) - np.linalg.eigvalsh(matrix + matrix.T)).max()
    assert 1 < shift < moved


def test_a_cosine_sum_is_bounded_only_with_its_slack_to_spare():
    answers = [check.series_within([1000], Fraction(bound), 10) for bound in (979, 995, 1009, 1010)]
    assert answers == [False, None, None, True]


@pytest.mark.parametrize("seed", range(10))
def test_a_cosine_sum_is_bounded_between_its_samples_too(seed):
    series = np.random.default_rng(seed).integers(-(10**12), 10**12, 4 + 3 * seed)
    greatest = Fraction(np.abs(np.polynomial.chebyshev.chebval(np.cos(np.linspace(0, np.pi, 50_000)), series)).max())
    answers = [check.series_within(series.tolist(), greatest * Fraction(share), 50) for share in (0.99999, 1.00001)]
    assert answers == [False, True]


@pytest.mark.parametrize("later", [(30, 0), (901, 900)])
def test_rounding_that_later_rounds_amplify_is_counted(later):
    """The first rounds leave about 1e-60, and the last ones bring that back to about 1."""
    gains, one = [(0.97, 0)] * 40 + [later] * 40, Fraction(1)
    error, exact = float(schedule_error(gains, [1])), [tuple(map(Fraction, pair)) for pair in gains]
    assert [check.error_within(exact, one, one, Fraction(error * share)) for share in (0.999, 1.001)] == [False, True]


def test_an_error_a_hair_above_its_bound_is_not_rounded_into_it():
    alpha, one = Fraction(0.3), Fraction(1)
    for rounds in range(3, 12):
        assert not check.error_within([(alpha, Fraction(0))] * rounds, one, one, (1 - alpha) ** rounds - one / 2**999)


@pytest.mark.parametrize(
    ("p", "inside", "closed"),
    [([1, 0, 2], True, True), ([-1, 0, 1], False, True), ([1, 2, 1], False, True), ([-1, 1, 1], False, False)],
)
def test_roots_on_the_circle_are_in_the_closed_disc_only(p, inside, closed):
    assert (check.in_unit_disc(p, closed=False), check.in_unit_disc(p, closed=True)) == (inside, closed)


def test_a_floor_and_a_power_are_rounded_down():
    points = [(Fraction(lo), Fraction(hi)) for lo, hi in [(1, 2), (5, 8), (11, 13)]]
    exact = 1 / (Fraction(5, 3) * Fraction(11, 9) + Fraction(2, 3) * Fraction(11, 3) + Fraction(2, 9) * Fraction(8, 3))
    assert exact * (1 - Fraction(1, 2**100)) < check.error_floor(points, points) <= exact
    assert Fraction(0.3) ** 9 * (1 - Fraction(1, 2**100)) < check.power_below(Fraction(0.3), 9) < Fraction(0.3) ** 9


@pytest.mark.parametrize(
    ("roots", "bands", "holds"),
    [
        ([2, 3], [(1, 2), (3, 4)], True),
        ([2, 2], [(1, 3)], True),
        ([2, 3], [(1, 4)], False),
        ([2, 3], [(2, 3)], False),
        ([2, 3], [(2, 4)], False),
        ([2, 3], [(1, 3)], False),
        ([2, 3], [(1, 1), (2.5, 2.5), (4, 4)], False),
        ([2], [(1, 3)], False),
    ],
)
def test_a_sign_is_decided_on_whole_bands(roots, bands, holds):
    p, bands = [int(a) for a in np.poly(roots)[::-1]], [tuple(map(Fraction, band)) for band in bands]
    assert check.holds_on_bands(lambda x: math.prod(x - root for root in roots) >= 0, p, bands) is holds
    assert not check.holds_on_bands(lambda x: True, [0], bands)


# The oracle. It takes a file's keys as docs/reference.md describes them, and calls neither memcon nor the checker.


@cache
def true_eigenvalues(size, links):
    with mpmath.workdps(60):
        matrix = mpmath.zeros(size)
        for u, v, weight in links:
            for i, j, sign in ((u, u, 1), (v, v, 1), (u, v, -1), (v, u, -1)):
                matrix[i, j] += sign * mpmath.mpf(float(weight))
        return sorted(mpmath.eigsy(matrix, eigvals_only=True))


def remembered(function):
    """Most edits leave most of the oracle's questions as they were."""
    answer = cache(lambda text: function(*json.loads(text)))
    return lambda *arguments: answer(json.dumps(arguments))


def spectral_radius(matrices):
    return np.abs(np.linalg.eigvals(matrices)).max() if np.isfinite(matrices).all() else np.inf


def step_matrices(alpha, taps, age, eigenvalues):
    size = max(len(taps), age) + 1
    steps = np.tile(np.eye(size, k=-1, dtype=complex), (len(eigenvalues), 1, 1))
    steps[:, 0, : len(taps) + 1] = [1 - sum(taps), *taps]
    steps[:, 0, age] -= alpha * np.array(eigenvalues)
    return steps


@remembered
def lossless_rate(alpha, taps, age, bands, discs, ellipses):
    turns = np.exp(2j * np.pi * np.arange(60) / 60)
    outlines = [complex(x, y) + radius * turns for x, y, radius in discs]
    outlines += [(lo + hi) / 2 + (hi - lo) / 2 * turns.real + 1j * height * turns.imag for lo, hi, height in ellipses]
    steps = step_matrices(alpha, taps, age, np.concatenate([band_grid(bands, 60), *outlines]))
    return max(spectral_radius(steps), np.abs(np.roots([1, *np.cumsum(taps[::-1])[::-1]])).max(initial=0))


@remembered
def switching_rate(alpha, taps, lo, hi):
    """From below: the slowest of the short periodic sequences of the two ends."""
    low, high = step_matrices(alpha, taps, 0, [lo, hi])
    words = [(i, j) for i in range(4) for j in range(4) if i + j]
    return max(spectral_radius(matrix_power(low, i) @ matrix_power(high, j)) ** (1 / (i + j)) for i, j in words)


@remembered
def two_agents_rate(alpha, taps, loss, model, weight):
    """The mean-square rate of one link, whose eigenvalue is twice its weight."""
    try:
        return Radio.uniform(nx.Graph([(0, 1, {"weight": weight})]), loss, model).rate(alpha, np.array(taps))
    except np.linalg.LinAlgError:
        return np.inf


@remembered
def greatest_error(gains, bands):
    return schedule_error(gains, band_grid(bands, 25))


@remembered
def least_error(rounds, eigenvalues):
    """Of any polynomial of this degree with p(0) = 1, by a linear program."""
    powers = (np.array(eigenvalues)[:, None] / max(eigenvalues)) ** np.arange(1, rounds + 1)
    ones = np.ones((len(powers), 1))
    rows, limits = np.block([[powers, -ones], [-powers, -ones]]), np.r_[-ones, ones]
    return linprog(np.eye(rounds + 1)[-1], rows, limits, bounds=(None, None)).fun


@remembered
def possible_eigenvalues(networks, error, failures):
    """The least and the greatest that each can be, in each way that links can fail. None if a network is directed."""
    ranges = []
    for network in networks:
        if network["directed"]:
            return None
        links = [(*map(network["nodes"].index, link[:2]), link[2]) for link in network["links"]]
        for kept in range(max(len(links) - failures, 0), len(links) + 1):
            for case in combinations(links, kept):
                values = true_eigenvalues(len(network["nodes"]), case)
                with mpmath.workdps(60):
                    ranges += [(x * (1 - mpmath.mpf(error)), x * (1 + mpmath.mpf(error))) for x in values[1:]]
    return ranges


def protocol_truths(fields):
    alpha, taps, bands, period = fields["alpha"], fields["theta"][1:], fields["spectrum"], fields.get("period", 1)
    age, truths = fields.get("delay", 0) // period, {}
    rounding = 1e-3 ** (4 / (len(taps) + 1))  # of a multiple root, in floats
    if fields.get("rate") is not None and not fields.get("channels") and age <= 20:
        if fields.get("loss"):
            weights = [x / 2 for x in band_grid(bands, 3) if x / 2 <= fields.get("max_weight", 1)]
            rates = [two_agents_rate(alpha, taps, fields["loss"], fields["loss_model"], each) for each in weights]
            mean = lossless_rate(alpha * (1 - fields["loss"]), taps, 0, bands, [], [])
            rate = max([*rates, 0 if fields["loss_model"] == "catch-up" else mean])
        else:
            rate = lossless_rate(alpha, taps, age, bands, fields.get("discs", []), fields.get("ellipses", []))
        truths["rate"] = rate ** (1 / period) <= fields["rate"] + rounding
    if fields.get("switching_rate") is not None and bands:
        rate = switching_rate(alpha, taps, bands[0][0], bands[-1][1])
        truths["switching_rate"] = rate <= fields["switching_rate"] + rounding
    return truths


def schedule_truths(fields):
    bands, rounds = fields["spectrum"], len(fields["gains"])
    error = greatest_error(fields["gains"], bands)
    if not fields.get("symmetric", True) or fields.get("delay", 0) >= fields.get("period", 1):
        error = np.inf
    powers = {"error": 1, "tol": 1, "repeat_rate": rounds}
    truths = {key: error <= mpmath.mpf(fields[key]) ** n for key, n in powers.items() if fields.get(key) is not None}
    ends = np.ravel(fields.get("floor_points", []) + fields.get("rounds_floor_points", []))
    points = band_grid(bands, 25) + [x for x in ends.tolist() if any(lo <= x <= hi for lo, hi in bands)]
    if fields.get("error_floor"):
        truths["error_floor"] = fields["error_floor"] <= least_error(rounds, points) + 1e-7
    if fields.get("rounds_floor") and fields.get("tol"):
        fewer = min(max(math.ceil(fields["rounds_floor"]) - 1, 0), 20)
        truths["rounds_floor"] = least_error(fewer, points) > fields["tol"]
    return truths


def network_truths(fields):
    links = fields.get("weights") or []
    designed = {"directed": False, "nodes": sorted({name for link in links for name in link[:2]}), "links": links}
    truths, hair = {}, mpmath.mpf(1e-45)
    for key, networks in (("networks", fields.get("networks")), ("weights", [designed] if links else [])):
        if networks:
            ranges = possible_eigenvalues(networks, fields.get("weight_error", 0), fields.get("link_failures", 0))
            with mpmath.workdps(60):
                bands = [(lo - hair * lo, hi + hair * hi) for lo, hi in fields["spectrum"]]
            truths[key] = ranges is not None and all(any(lo <= a and b <= hi for lo, hi in bands) for a, b in ranges)
            if fields.get("loss") and not fields.get("channels"):
                weights = [link[2] * (1 + fields.get("weight_error", 0)) for each in networks for link in each["links"]]
                truths[key] &= min(weights) >= 0 and max(weights) <= fields.get("max_weight", 1)
            if key == "networks" and ranges:
                points = fields.get("floor_points", []) + fields.get("rounds_floor_points", [])
                met = [any(a <= hi * (1 + 1e-15) and lo * (1 - 1e-15) <= b for a, b in ranges) for lo, hi in points]
                truths["floor_points"] = all(met)
    return truths


def oracle(fields):
    """For each claim that it can judge, whether it sees nothing against it."""
    if fields["format"] == 1:
        later = ("period", "delay", "loss", "channels", "discs", "ellipses", "weight_error", "link_failures")
        fields = {key: entry for key, entry in fields.items() if key not in later}
    fields = {"spectrum": []} | fields
    with np.errstate(all="ignore"):
        return (schedule_truths if fields.get("gains") else protocol_truths)(fields) | network_truths(fields)


def judged(fields):
    """Hold the checker's verdicts on a file to the oracle. The exit status, and whether the oracle has an objection."""
    try:
        found = findings(fields)
    except ValueError:
        return 2, False
    code, truths = check.verdict(found)[0], oracle(fields)
    assert not [key for key, holds in by_key(found).items() if holds and not truths[key]]
    if code == 0:
        assert all(truths.get(key, True) for key in ("rate", "error", "switching_rate", "networks", "weights"))
    return code, not all(truths.values())


# Edits


def places(value, path=()):
    """The path to each value, at any depth."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key), value[key]
            yield from places(value[key], (*path, key))


DELETED = object()


def edited(fields, path, value):
    holder = fields = copy.deepcopy(fields)
    for key in path[:-1]:
        holder = holder[key]
    if value is DELETED:
        del holder[path[-1]]
    else:
        holder[path[-1]] = value
    return fields


WRONG = [None, "1", [], {}, [[]], [1], True, 0, -1, 1e299, 10**400, float("inf"), float("nan")]
ADDED = {"delay": 2, "period": 2, "loss": 0.4, "weight_error": 0.3, "link_failures": 1, "symmetric": False}
ADDED |= {"switching_rate": 0.01, "discs": [[3, 20, 1]], "weights": [["a", "b", 40]], "tol": 1e-9, "error": 0.01}


def plausible(value):
    """Other values of the same type."""
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        return [value - 1, value + 1]
    if isinstance(value, float):
        return [value * factor for factor in (0.7, 1.4)] if value else [0.3]
    if isinstance(value, str):
        return list(MODELS) if value in MODELS else ["0"]
    return [value + value[-1:], value[::-1]] if isinstance(value, list) else []


def edits(fields, rng, wrong):
    """Each value is deleted, changed, and replaced by so many wrong ones. Of a list, only the two ends are."""
    for path, value in places(fields):
        lists = [(reduce(getitem, path[:i], fields), key) for i, key in enumerate(path) if isinstance(key, int)]
        if all(key in (0, len(holder) - 1) for holder, key in lists):
            others = [DELETED, *plausible(value), *rng.sample(WRONG, wrong)]
            yield from ((path, other) for other in others)
    yield from (((key,), value) for key, value in ADDED.items())


KINDS = {
    "band": "design --interval 1 9",
    "delay": "certify --interval 1 3 --alpha 0.2 --momentum 0.1 --delay 1",
    "waiting": "design --interval 1 9 --delay 1",
    "network": "certify path:3 --alpha 0.5 --momentum 0.1",
    "designed weights": "design path:3 --optimize-weights",
    "weight error": "certify star:3 --alpha 0.4 --weight-error 0.1",
    "link failures": "certify cycle:4 --alpha 0.3 --link-failures 1",
    "loss": "certify path:2 --alpha 0.4 --loss 0.2 --worst-case",
    "catch-up": CATCH_UP,
    "loss on links": "certify path:2 --alpha 0.4 --loss 0.2",
    "switching": SWITCHING,
    "regions": "certify --ellipse 1 3 1 --disc 2+1j 0.5 --alpha 0.3",
    "directed": "certify directed-cycle:3 --alpha 0.4",
    "schedule": "schedule --interval 1 2 --tol 0.1 --weight-error 0.02 --delay 1",
    "schedule on a network": "certify path:4 --protocol {schedule path:4 --rounds 2}",
}


@pytest.mark.parametrize("kind", KINDS)
def test_no_edit_of_one_key_gets_a_false_claim_checked(saved, kind):
    fields, codes = saved(KINDS[kind]), Counter()
    assert judged(fields)[0] == (3 if kind in ("loss on links", "directed") else 0)
    for path, value in edits(fields, random.Random(0), wrong=2):
        print(path, value)
        codes[judged(edited(fields, path, value))[0]] += 1
    assert codes[1] >= 3 and codes[2] >= 20, "edits must be noticed"


@pytest.mark.parametrize("words", [KINDS["link failures"], KINDS["designed weights"]])
def test_no_edit_of_one_key_saves_a_forgery(saved, words):
    """Its rate holds on its band, and its network is elsewhere. Only taking the network away makes that a true file."""
    fields = saved(words) | {"spectrum": [[0.01, 0.02]], "rate": 0.9999}
    assert verdicts(fields)["rate"] and judged(fields) == (1, True)
    for path, value in edits(fields, random.Random(0), wrong=2):
        assert judged(edited(fields, path, value))[0] != 0 or (path, value) == (("weights",), DELETED), (path, value)


@pytest.mark.parametrize(
    "words",
    [
        "design --interval 1 9 --delay 1",
        slow(f"certify --interval 1 2 --interval 18 20 {FOUR_TAPS}"),
        f"certify star:6 --weight-error 0.02 {EXAMPLE_1}",
        "certify path:5 --alpha 0.5 --theta 0.3,-0.3",
        "certify --interval 2 2 --alpha 0.5 --momentum 0.05 --loss 0.2 --loss-model both-ways",
        slow("schedule --interval 1 2 --interval 18 20 --tol 0.1"),
    ],
)
def test_one_slightly_changed_number_never_gets_a_false_claim_checked(saved, words):
    fields, rng, refuted = saved(words), np.random.default_rng(0), 0
    matters = ("alpha", "theta", "rate", "spectrum", "loss", "max_weight", "networks", "weight_error", "gains", "error")
    matters += ("error_floor", "floor_points", "tol", "repeat_rate")
    numbers = [(path, value) for path, value in places(fields) if path[0] in matters and type(value) is float]
    for trial in range(160):
        path, value = numbers[trial % len(numbers)]
        value *= 1 + rng.choice([-1, 1]) * 10 ** rng.choice([rng.uniform(-15, -2), rng.uniform(-2, -0.1)])
        print(path, value)
        refuted += judged(edited(fields, path, float(value)))[1]
    assert refuted >= 10, "the oracle must have something to object to"
