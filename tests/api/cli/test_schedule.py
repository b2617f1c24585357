import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import memcon

from oracles import ROOT, laplacian, said


def test_the_json_is_the_file_and_has_the_fixed_keys(command):
    printed = command.json("schedule --interval 1 9 --rounds 5 -o s.json")
    assert (
        printed
        == json.loads(Path("s.json").read_text())
        == json.loads(command("schedule --interval 1 9 --rounds 5 -o -").stdout)
    )
    assert (printed["format"], printed["rounds"], printed["spectrum"], printed["basis"]) == (2, 5, [[1, 9]], "given")
    assert printed["gains"][0] == [0.2, 0] and printed["peak"] == 1
    assert printed["error_floor"] <= 64 / 1025 <= printed["error"]


def test_a_fragile_schedule_says_so_first(command):
    for target in ("karate", "cycle:16", "--interval 1 10000"):
        first = command("schedule", target).stdout.split("\n\n")[0]
        assert "useless in practice" in first and "--weight-error" in first
    assert "useless" in command("schedule karate --json").stderr
    for target in ("karate --weight-error 0.01", "--interval 1 9"):
        text = said(command("schedule", target, "--explain"))
        assert "useless" not in text
        for words in (
            "peak error",
            "weight error of 2% in all" if "karate" in target else "1% weight error",
            "float64",
            "float32",
            "repeat",
            "differ by node",
            "worst network",
        ):
            assert words in text


def test_negative_weights_have_no_figure_under_a_weight_error_but_a_warning(command):
    Path("n.txt").write_text("a b 1\nb c 1\na c -0.4\n")
    assert command.json("schedule n.txt")["shaken_error"] is None
    assert "useless in practice" in said(command("schedule n.txt"))


def test_certify_takes_a_schedule_to_any_target(command):
    command("schedule star:9 --weight-error 0.02 -o s.json")
    assert command.json("certify --protocol s.json")["claim_holds"]
    assert "useless" not in said(command("certify --protocol s.json"))
    assert command.json("certify star:9 --protocol s.json --tol 1e-6")["claim_holds"]
    assert not command.json("certify star:9 --protocol s.json --weight-error 0.05 --tol 1e-6", status=1)["claim_holds"]
    assert command.json("certify star:20 --protocol s.json", status=1)["error"] > 1


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("error", lambda old: old * 0.999),
        ("error_floor", lambda old: old * 1.0000001),
        ("floor_points", lambda old: [[0.5, 0.5], *old[1:]]),
        ("rounds_floor", lambda old: old + 1),
        ("tol", lambda old: old / 10),
        ("peak", lambda old: old / 2),
        ("shaken_error", lambda old: old / 2),
        ("repeat_rate", lambda old: old * 0.999),
        ("rounding", lambda old: old | {"float32": 1e-12}),
        ("gains", lambda old: [[old[0][0] * 1.01, 0], *old[1:]]),
        ("spectrum", lambda old: [[old[0][0], old[-1][1]]]),
    ],
)
def test_each_false_claim_of_a_file_is_named(command, key, change):
    saved = command.json("schedule --interval 1 2 --interval 18 20")
    Path("s.json").write_text(json.dumps(saved | {key: change(saved[key])}))
    named = {"floor_points": "error_floor", "gains": "error", "spectrum": "error"}.get(key, key)
    assert f"claim ({named} " in said(command("certify --protocol s.json", status=1))
    fatal = named in ("error", "error_floor", "rounds_floor", "tol")
    with pytest.raises(memcon.MemconError, match=named) if fatal else pytest.warns(memcon.MemconWarning, match=named):
        memcon.CertifiedSchedule.load("s.json")


@pytest.mark.parametrize(
    "change",
    [{"gains": []}, {"gains": [[1, "2"]]}, {"rounds": 3}, {"alpha": 1}, {"error": "x"}, {"loss": 0.1}, {"format": 1}],
    ids=str,
)
def test_a_damaged_file_is_refused(command, change):
    Path("s.json").write_text(json.dumps(command.json("schedule star:9") | change))
    assert "not a sound design file" in command("certify --protocol s.json", status=2).stderr


def test_each_loader_names_the_right_one(command):
    command("schedule star:9 -o s.json")
    command("design star:9 -o d.json")
    memcon.Schedule.load("s.json").save("bare.json")
    assert memcon.Schedule.load("bare.json").gains == memcon.CertifiedSchedule.load("s.json").gains
    for kind, name, other in [
        (memcon.Protocol, "s", "Schedule"),
        (memcon.Design, "s", "CertifiedSchedule"),
        (memcon.Schedule, "d", "Protocol"),
        (memcon.CertifiedSchedule, "bare", "Schedule"),
    ]:
        with pytest.raises(memcon.MemconError, match=f"with {other}.load"):
            kind.load(f"{name}.json")


def test_the_saved_sample_still_opens():
    schedule = memcon.CertifiedSchedule.load(ROOT / "tests/data/schedule-format-2.json")
    assert (schedule.rounds, schedule.rounds_floor, schedule.period) == (9, 9, 2)
    assert schedule.error == pytest.approx(4.4761e-7, rel=1e-4)


def test_a_run_follows_the_rule_and_then_repeats_it():
    schedule, x0 = memcon.Schedule([(0.2, 0.7), (0.3, 0.5), (0.1, -0.2)]), np.arange(6.0) ** 2
    matrix, states = laplacian(nx.cycle_graph(6)), [x0]
    for _ in range(3):
        before = states[-1]
        for alpha, beta in schedule.gains:
            states.append(states[-1] - alpha * matrix @ states[-1] + beta * (states[-1] - before))
            before = states[-2]
    for runs in (1, 2):
        run = memcon.simulate(schedule, "cycle:6", x0, max_steps=9, keep_history=True, runs=runs)
        assert run.history == pytest.approx(np.array(states))


def test_under_catch_up_a_schedule_applies_its_gain_to_what_it_hears_and_drifts():
    schedule, x0 = memcon.Designer(memcon.Spectrum.interval(1, 3)).schedule(3), np.array([0.0, 3.0, 12.0])
    run = memcon.simulate(schedule, "path:3", x0, loss=0.2, loss_model="catch-up", keep_history=True, rng=1)
    rng, arcs = np.random.default_rng(1), [(0, 1), (1, 0), (1, 2), (2, 1)]
    now, before, totals, stored = x0, x0, np.zeros(3), dict.fromkeys(arcs, 0.0)
    for k in range(run.steps):
        (alpha, beta), totals, pull = schedule.gains[k % 3], totals + now, np.zeros(3)
        for (i, j), draw in zip(arcs, rng.random(4)):
            if draw >= 0.2:
                pull[i] += totals[j] - totals[i] - stored[i, j]
                stored[i, j] = totals[j] - totals[i]
        now, before = now + alpha * pull + beta * (now - before), now
    assert run.converged and run.state == pytest.approx(now) and run.drift == pytest.approx(abs(now.mean() - 5))
    assert run.drift > 1e-3


def test_simulate_ends_within_the_rounds_and_waits_for_late_messages(command):
    rounds = command.json("schedule karate --weight-error 0.01 --delay 2 -o s.json")["rounds"]
    run = command.json("simulate karate --protocol s.json --delay 2 --plot run.png")
    assert run["converged"] and 3 * rounds - 6 <= run["steps"] <= 3 * rounds
    assert command.json("certify karate --protocol s.json --delay 2")["period"] == 3
    command("schedule cycle:8 --rounds 2 -o two.json")
    assert "repeated it" in said(command("simulate cycle:8 --protocol two.json"))
    assert "Nothing is proven" in said(command("simulate cycle:8 --protocol two.json --loss 0.05"))


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("schedule star:9 --loss 0.1", "--loss"),
        ("schedule survey.csv --delivery p", "measured losses"),
        ("schedule star:9 --loss-model catch-up", "memcon design --loss"),
        ("schedule s.json", "--protocol"),
        ("certify s.json", "--protocol before it"),
        ("design star:9 --rounds 5", "memcon schedule"),
        ("export survey.csv -o a.h", "may be a network"),
        ("checker s.json", "python check.py FILE"),
        ("schedule star:9 -o s.html", "HTML"),
        ("certify --protocol s.json --loss 0.1", "--loss"),
        ("certify star:9 --protocol s.json --loss 0.1", "--loss"),
        ("certify star:9 --protocol s.json --delay 1", "--period 2"),
        ("certify star:9 --protocol s.json --switching", "--switching"),
        ("certify star:9 --protocol s.json --rate 0.5", "--tol"),
        ("report star:9 --protocol s.json --loss 0.1 -o r.html", "--loss"),
    ],
)
def test_refusals_name_their_cause(command, words, named):
    command("schedule star:9 -o s.json")
    Path("survey.csv").write_text("from,to,p\na,b,0.9\nb,c,0.8\n")
    assert named in command(words, status=2).stderr


def test_compare_lists_a_schedule(command):
    row = {each["name"]: each for each in command.json("compare cycle:16")["schemes"]}["schedule"]
    assert (row["steps"], row["parameters"], row["proven"]) == (8, {"rounds": 8}, True)
    assert "misses the average" in said(command("compare cycle:6 --loss 0.05 --loss-model catch-up --memory 0"))


def test_a_floor_on_the_whole_band_says_that_it_is_not_the_networks(command):
    for words in ("design star:100", "schedule star:100", "schedule --nodes 4 --max-degree 3"):
        assert "whole band between the ends" in said(command(words, "--worst-case --explain"))


def test_the_further_weight_error_adds_to_the_targets_own():
    schedule, band = memcon.Schedule([(0.3, 0)] * 20), memcon.Spectrum.interval(1, 2)
    assert memcon.certify(schedule, band, weight_error=0.5).shaken_error == pytest.approx(
        (1 - 0.3 * 0.49) ** 20, rel=1e-5
    )
    assert memcon.Designer(memcon.Spectrum.interval(1e149, 1e150)).schedule(3).shaken_error < 1


def test_design_gives_the_floor_and_names_a_quicker_depth(command):
    assert "at least 11 rounds" in said(command("design star:100 --weight-error 0.02 --explain"))
    assert "38 against 39" in said(command("design wheel:20 --memory 4"))
    assert command.json("design --interval 1 9 --loss 0.1 --memory 0")["rounds_floor"] is None
    saved = command.json("design --interval 1 2 --interval 18 20")
    Path("d.json").write_text(json.dumps(saved | {"rounds_floor": 19}))
    assert saved["rounds_floor"] == 18 and "rounds_floor 19" in said(command("certify --protocol d.json", status=1))


def test_the_shaken_error_names_its_whole_weight_error(command):
    assert "under a weight error of 3% in all" in said(command("schedule star:9 --weight-error 0.02"))
