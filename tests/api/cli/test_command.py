import json
import logging
import os
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import memcon
from memcon.cli import progress

from oracles import gamma_star, nonzero_eigenvalues, slow

KEYS = {
    "design star:9": "format memory alpha theta rate lower_bound spectrum basis steps peak",
    "certify star:9 --alpha 0.2": "rate rate_low worst_eigenvalue converges basis steps peak",
    "certify star:9 --alpha 0.2 --switching": "switching_rate switching_rate_low",
    "spectrum star:9": "nodes edges lambda_2 lambda_n basis",
    "simulate star:9": "steps error converged average",
    "compare star:9": "schemes",
    "margin --num 1 --den 1,0 --gain 3": "gamma_inf k_sup controller",
    "weights star:9": "kappa kappa_lower_bound rate",
}


@pytest.mark.parametrize("words", KEYS)
def test_json_keys_and_a_plot_for_every_command(command, words):
    assert set(KEYS[words].split()) <= set(command.json(words))
    assert command(words, "--plot a.png").stdout.strip()
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_the_text_says_what_is_guaranteed_and_what_is_not(command):
    text = " ".join(command("design --interval 1 9 --explain").stdout.split())
    assert "x(k+1) = x(k) − 0.25·L·x(k) + 0.25·(x(k) − x(k−1))" in text
    assert "steps to 1e-06 26 62" in text
    guaranteed, open_points = text.split("Not guaranteed")
    assert "Optimal" in guaranteed and "rise by less than 11.1%" in guaranteed
    assert "not proofs" in open_points and "does not survive switching" in open_points


@pytest.mark.parametrize("target", ["karate", slow("path:300"), "star:9 --memory 5", "--interval 1e-9 1e3"])
def test_printed_parameters_certify_the_printed_rate(command, target):
    text = command("design", target).stdout
    flags, rate = re.search(r"--alpha \S+ --momentum \S+", text)[0], re.search(r"rate \(proven\) +(\S+)", text)[1]
    certified = command.json("certify", target.replace("--memory 5", ""), flags, "--rate", rate)["rate"]
    assert Fraction(certified) <= Fraction(rate)
    assert Fraction(re.search(r"below\s+(\d\.\d+)", text)[1]) <= Fraction(command.json("design", target)["lower_bound"])


def test_advice_on_deep_memory(command):
    assert "buys nothing" in command("design --interval 1 9 --memory 4").stdout
    assert "buy nothing" in command("design karate --memory 4").stdout
    assert "--weight-error" in command("design star:9 --memory 3").stdout
    assert "exact eigenvalues" not in command("design star:9 --memory 3 --weight-error 0.02").stdout
    assert "Only one band is known" in command("design star:2001 --memory 3").stdout


def test_sweep(command):
    sweep = command.json("design star:9 --memory 3 --sweep --plot s.svg")["sweep"]
    assert [(row["memory"], round(row["rate"], 4), row["steps"]) for row in sweep] == [
        (0, 0.8, 62),
        (1, 0.5, 26),
        (2, 0.5, 26),
        (3, 0.3881, 21),
    ]
    assert "<svg" in Path("s.svg").read_text()


def test_a_saved_claim_is_checked_again(command):
    saved = command.json("design karate -o d.json")
    assert json.loads(Path("d.json").read_text()) == saved
    assert command.json("certify --protocol d.json")["rate"] == saved["rate"]
    for change in (
        {"alpha": saved["alpha"] + 1e-9},
        {"alpha": saved["alpha"] - 1e-9},
        {"rate": np.nextafter(saved["rate"], 0)},
    ):
        Path("e.json").write_text(json.dumps(saved | change))
        assert "does not hold" in command("certify --protocol e.json", status=1).stdout


def test_a_saved_design_on_other_targets(command):
    command("design star:9 --memory 3 -o d.json")
    assert command.json("certify --protocol d.json --interval 1 9")["rate"] > 0.5
    assert command.json("certify --protocol d.json --weight-error 0.02")["rate"] > 0.6
    assert not command.json("certify --protocol d.json star:20", status=1)["converges"]


def test_a_file_does_not_let_a_weight_error_past_negative_weights(command):
    Path("n.txt").write_text("a b 1\nb c 1\na c -0.45\n")
    command("design n.txt --memory 0 -o d.json")
    assert "negative weights" in command("certify --protocol d.json --weight-error 0.06", status=2).stderr


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("certify --interval 1 9 --alpha 0.3", "It diverges"),
        ("certify --interval 1 9 --alpha 0", "does not converge"),
        ("certify grid:50,50 --alpha 0.2502", "Convergence is not proven"),
        ("certify --interval 1 9 --alpha 0.25 --theta 0.25,-0.25 --rate 0.49", "does not hold"),
        ("certify --interval 1 9 --alpha 0.25 --theta 0.25,-0.25 --switching", "sequence λ = 1, 9"),
        ("certify --interval 1 4 --alpha 0.4 --theta 0.1,-0.2,0.1 --switching --rate 0.85", "is not proven"),
        ("certify --eigenvalues 1e100 --alpha 1e300 --switching", "It diverges"),
        ("margin --num 1,-1 --den 1,-1,-2 --gain 4", "out of reach"),
        ("simulate karate --max-steps 3", "Not converged"),
    ],
)
def test_no_is_an_answer(command, words, said):
    assert said in " ".join(command(words, status=1).stdout.split())
    command.json(words, status=1)


def test_a_design_for_switching_is_checked_as_one(command):
    assert command.json("design --interval 1 9 --switching -o d.json")["switching_rate"] == pytest.approx(0.8)
    assert command.json("certify --protocol d.json")["switching_rate"] == pytest.approx(0.8)


@pytest.mark.parametrize(
    "words",
    [
        "design",
        "design --interval 0 9",
        "design --interval -1 9",
        "design --interval 9 1",
        "design --interval nan 9",
        "design --interval 1 inf",
        "design --eigenvalues 1,,9",
        "design --eigenvalues 0,1,9",
        "design star:9 --memory 17",
        "design star:9 --memory -1",
        "design star:9 --tol 0",
        "design star:9 --weight-error 2",
        "design star:9 --link-failures 1",
        "design star:9 --plot a.bmp",
        "design star:9 --plot absent/a.png",
        "design star:9 --weights-output a.csv",
        "design star:9 --optimize-weights --weights-output a.xls",
        "design star:9 --weight w --unweighted",
        "design star:1",
        "design path:99999999999",
        "design absent.graphml",
        "design .",
        "design out.json",
        "design --nodes 10",
        "design --interval 1 9 --optimize-weights",
        "weights star:9 --time-limit -1",
        "report --interval 9 1",
    ],
)
def test_bad_input_exits_2_and_leaves_the_output_alone(command, words):
    Path("out.json").write_text("kept")
    result = command(words, "-o out.json", status=2)
    assert result.stdout == "" and result.stderr.splitlines()[-1].startswith("Error: ")
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("out.json", "kept")]


@pytest.mark.parametrize(
    "words",
    [
        "certify star:9",
        "certify --alpha 0.2",
        "certify star:9 --alpha 0.2 --theta 0.25,-0.2",
        "certify star:9 --alpha 0.2 --protocol bad.json",
        "certify star:9 --alpha 0.2 --rate nan",
        "certify --protocol bad.json",
        "certify --protocol absent.json",
        "margin --num 1,0,0 --den 1,1",
        "margin --num 1 --den 0",
        "margin --num 0 --den 1,1",
        "margin --num 1 --den 1,x",
        "simulate star:9 --noise -1",
        "simulate star:9 cycle:8",
    ],
)
def test_other_bad_input_exits_2(command, words):
    Path("bad.json").write_text('{"format": 1, "alpha": 0.2')
    assert "Error: " in command(words, status=2).stderr


def test_targets_combine(command):
    design = command.json("design cycle:5 complete:4 --eigenvalues 9 --interval 10 11 --weight-error 0.1")
    assert (design["spectrum"][0][0], design["spectrum"][-1][1]) == pytest.approx((0.9 * 1.381966, 12.1))
    assert design["basis"] == "given"
    family = command.json("design --nodes 10 --max-degree 3")
    assert family["rate"] == pytest.approx(gamma_star(nonzero_eigenvalues(nx.path_graph(10))[0], 6))


def test_a_probable_rate_is_never_called_proven(command):
    text = command("design hypercube:14").stdout
    assert "rate (probable)" in text and "1e-9" in text and "proven)" not in text


def test_a_directed_network_says_which_mean(command):
    Path("tree.txt").write_text("b a 2\nc b 1\n")
    assert "the starting value of node 'a'" in " ".join(command("design tree.txt --directed").stdout.split())
    assert command.json("design tree.txt --directed")["imbalance"] == pytest.approx(2 / 3)


def test_designed_weights_are_certified_as_written(command):
    design = command.json("design karate --optimize-weights --weights-output w.graphml -o d.json")
    assert design["rate"] == pytest.approx(gamma_star(1, 25.6767), abs=1e-4)
    assert command.json("certify w.graphml --protocol d.json --rate", repr(design["rate"]))["claim_holds"]
    assert list(map(list, memcon.read_network("w.graphml").named_links())) == design["weights"]
    assert not command.json("design karate --optimize-weights --time-limit 1e-9")["finished"]
    assert "non-negative" in command("design wheel:5 --optimize-weights").stdout


def test_weights_read_back_with_the_kappa_reported(command):
    found, spectrum = command.json("weights barbell:4 -o w.csv"), command.json("spectrum w.csv")
    assert spectrum["lambda_n"][1] / spectrum["lambda_2"][0] == pytest.approx(found["kappa"], rel=1e-10)


def test_values_go_with_the_largest_component(command):
    Path("n.csv").write_text("a,b\nb,c\nx,y\n")
    Path("v.csv").write_text("node;t;h\nx;9;9\nc;3;30\nb;2;20\na;1,0;10\ny;9;9\n")
    assert command.json("simulate n.csv --largest-component --values v.csv")["average"] == pytest.approx([2, 20])


def test_names_cannot_act_on_the_terminal(command):
    name = "\x1b[2J[red]x.csv"
    Path(name).write_text("\x1b]0;a\x07,b\nb,c\n")
    for words in (["design", Path(name), "--optimize-weights"], ["spectrum", Path(name), "--directed"]):
        assert not re.search("[\x1b\x07]", command(*words).output)
    assert "\\x1b[2J[red]x.csv" in command("design", Path(name), "--link-failures 0").stdout


def test_progress_goes_to_stderr_once_a_run_is_long(command, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_REPEAT_SECONDS", 0)
    monkeypatch.setattr(progress, "_TICK", 0.001)
    result = command("design star:9 --memory 3 --json")
    assert "searching depth 3" in result.stderr and json.loads(result.stdout)
    assert not logging.getLogger("memcon").handlers


def test_as_a_process_beside_a_users_own_modules_and_without_unicode(tmp_path):
    for name in ("models", "design", "robust", "api"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    words, environment = (
        [sys.executable, "-m", "memcon", "spectrum", "star:9"],
        os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    done = subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
    assert "lambdaN   in [9, 9]" in done.stdout


def test_momentum_is_theta_with_the_other_sign(command):
    given = "certify star:9 --alpha 0.25"
    assert command.json(given, "--momentum 0.25")["rate"] == 0.5
    assert command.json(given, "--momentum 0.25 -0.0625") == command.json(given, "--theta 0.1875,-0.25,0.0625")
    assert "one of the two" in command(given, "--momentum 0.25 --theta 0", status=2).stderr
    assert "Give one protocol" in command("certify --protocol d.json --momentum 0.25", status=2).stderr
