"""Every claim in a saved file is checked, and the one that fails is named."""

import json
import re
from pathlib import Path

import pytest

from memcon import Design, MemconWarning

from oracles import ROOT, said, slow


def altered(command, target, change):
    command("design", target, "-o d.json")
    Path("d.json").write_text(json.dumps(json.loads(Path("d.json").read_text()) | change))


def failed_keys(result):
    return re.findall(r"claim \((\w+)[^)]*\) (?:does not hold|is not proven)", said(result))


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("survives_switching", True),
        ("steps", 5),
        ("steps", 25),
        ("peak", 1),
        ("lower_bound", 0.6),
        ("rate", 0.49),
        ("noise", 1),
        ("plain_steps", 620),
        ("plain_noise", 27),
        ("switching_rate", 0.9),
        ("weights", [["a", "b", 0.1]]),
    ],
)
def test_the_claim_that_fails_is_named(command, key, value):
    altered(command, "--interval 1 9", {key: value})
    assert failed_keys(command("certify --protocol d.json", status=1)) == [key]
    assert command.json("certify --protocol d.json", status=1)["claim_holds"] is False


@pytest.mark.parametrize("change", [{"optimality": "optimal"}, {"lower_bound": 0.446215}], ids=str)
def test_a_claim_of_optimality_needs_its_proof(full_lower_bounds, command, change):
    altered(command, "cycle:8 --memory 4", change)
    assert failed_keys(command("certify --protocol d.json", status=1)) == list(change)


def test_steps_are_claimed_for_the_files_own_tolerance(command):
    altered(command, "--interval 1 9", {"tol": 1e-9})
    assert "steps" in failed_keys(command("certify --protocol d.json --tol 0.1", status=1))


def test_weaker_claims_hold_and_foreign_keys_are_named(command):
    altered(command, "--interval 1 9", {"rate": 0.6, "steps": 40, "peak": 9, "optimality": "best found", "safe": True})
    assert "not checked: 'safe'" in " ".join(command("certify --protocol d.json").stdout.split())


def test_loading_warns_of_a_false_figure_and_returns_the_true_one(command):
    altered(command, "--interval 1 9", {"steps": 5})
    with pytest.warns(MemconWarning, match="'steps' does not hold"):
        assert Design.load("d.json").steps == 26


@pytest.mark.parametrize(
    "target",
    [
        "karate --memory 0",
        "star:9 --memory 3 --digits 4",
        "barbell:10 --memory 4 --weight-error 0.02",
        slow("cycle:8 --memory 5 --link-failures 1 --float32"),
        "wheel:9 --optimize-weights --allow-negative",
        "path:300 --tol 0.01",
        "--nodes 20 --max-degree 4 --diameter 6",
        "--interval 1 9 --switching",
        "--interval 1e-9 1e3 --memory 3",
        "--eigenvalues 2",
    ],
)
def test_an_honest_file_passes(full_lower_bounds, command, target):
    command("design", target, "-o d.json")
    assert command.json("certify --protocol d.json")["claim_holds"] is True


@pytest.mark.parametrize("sample", sorted((ROOT / "tests/data").glob("design-format-*.json")), ids=lambda p: p.name)
def test_the_saved_samples_pass(command, sample):
    assert command.json("certify --protocol", sample)["claim_holds"] is True


@pytest.mark.parametrize("target", ["star:9", "--weight-error 0.01"])
def test_claims_that_are_not_checked_are_said_not_to_be(command, target):
    altered(command, "--interval 1 9", {"rate": 0.1})
    assert "To check its own claims" in command("certify --protocol d.json", target).stderr
