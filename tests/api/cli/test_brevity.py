"""The answer comes first and fits on a screen, and no long run is silent."""

import time

import numpy as np
import pytest

import memcon
from memcon.cli import progress
from memcon.models.support.exact import text_near

from oracles import said

SCREEN = 24


@pytest.mark.parametrize(
    ("words", "answer"),
    [
        ("design --interval 1 9", "factor of 0.5 or better"),
        ("design path:50", "factor of 0.939"),
        ("design star:9 --memory 6", "factor of 0.327"),
        ("design star:9 --memory 3 --sweep", "factor of 0.388"),
        ("design cycle:5 --loss 0.1", "root-mean-square error shrinks"),
        ("design cycle:5 --loss 0.1 --loss-model catch-up --delay 1", "root-mean-square"),
        ("design W.npy --memory 2", "agree on their average"),
        ("schedule cycle:16 --weight-error 0.01 --rounds 5", "at most 0.264245"),
        ("schedule --interval 1 9", "after 21 rounds"),
        ("certify karate --alpha 0.16 --theta 0.53,-0.53", "It converges"),
    ],
)
def test_the_answer_comes_first_and_all_fits_on_a_screen(command, words, answer):
    np.save("W.npy", (np.eye(4) + np.roll(np.eye(4), 1, axis=1)) / 2)
    lines = command(words).stdout.splitlines()
    assert answer in " ".join(" ".join(lines[:3]).split())
    assert sum(len(line) // 101 + 1 for line in lines) <= SCREEN
    assert "Assumes a fixed network" in lines[-1] + lines[-2]


def test_general_caveats_wait_for_explain_and_particular_ones_do_not(command):
    short, full = (said(command("design path:50", flag)) for flag in ("", "--explain"))
    assert "Even at 1% loss, convergence is not proven" in short and "it can diverge" in short
    for general in ("computed in floating point", "rounding included", "A tap is"):
        assert general in full and general not in short
    assert "See --explain" not in full
    assert "1% loss" not in said(command("design --interval 1 2"))
    assert "Leave out one" in said(command("design star:9 --json --explain", status=2))


def test_a_figure_for_comparison_has_few_digits_and_the_bound_has_all(command):
    assert "rate (proven) 0.5 ≈ 0.8 steps" in said(command("design --interval 1 9"))
    assert "rate (proven) 0.800000001 ≈ 0.8 steps" in said(command("design --interval 1 9 --memory 0"))


@pytest.mark.parametrize(
    ("number", "text"), [(0.454545, "0.455"), (0.99992, "0.99992"), (1 - 2e-12, "0.999999999998"), (1.00004, "1.00004")]
)
def test_few_digits_never_hide_which_side_of_1_a_rate_is(number, text):
    assert text_near(number) == f"≈ {text}"


def test_work_that_reports_nothing_is_not_silent(command, monkeypatch):
    honest = memcon.stability
    monkeypatch.setattr(memcon, "stability", lambda *a, **k: time.sleep(0.5) or honest(*a, **k), raising=False)
    assert command("stability --poly 1,1").stderr == ""
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.01)
    assert command("stability --poly 1,1").stderr.startswith("working (")
