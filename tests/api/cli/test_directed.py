"""Complex spectra and mixing matrices, as the command shows and saves them."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import memcon
from memcon import plots

from oracles import ROOT, documented_rates, laplacian, said, slow

RING = 0.5 * (np.eye(8) + np.roll(np.eye(8), 1, axis=1))


@pytest.mark.parametrize(
    "words", [["1+1j,2"], ["1-1j,1+1j,2"], ["[1.+1.j 2.+0.j]"], ["(1+1j), 2"], ["1 + 1i, 2"], ["1+1j", "2"]], ids=str
)
def test_complex_eigenvalues_are_read_as_people_print_them(command, words):
    saved = command.json("design --memory 0 --eigenvalues", *map(Path, words))
    assert (saved["format"], saved["spectrum"], saved["discs"], saved["steps"]) == (2, [[2, 2]], [[1, 1, 0]], None)
    assert saved["rate"] == pytest.approx(0.5**0.5)


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("design --eigenvalues -1+1j", "right half-plane"),
        ("design --eigenvalues 1+jj", "--eigenvalues"),
        ("design --eigenvalues nan+1j", "finite"),
        ("design --ellipse 2 2 1", "low end"),
        ("design --ellipse 1 9 -1", "positive height"),
        ("design --disc 1+1j 2", "right half-plane"),
        ("design exponential:8 --worst-case", "--ellipse"),
        ("design exponential:8 --weight-error 0.1", "--ellipse"),
        ("design exponential:8 --link-failures 1", "directed cycles"),
        ("design exponential:8 --switching", "undirected"),
        ("design exponential:8 --method convex", "--method convex"),
        ("design exponential:8 --method gain-margin", "real eigenvalues"),
        ("design exponential:8 --method closed-form", "one ellipse"),
        ("design --ellipse 1 9 2 --loss 0.1", "undirected"),
        ("schedule --ellipse 1 9 2", "directed"),
    ],
)
def test_refusals_name_their_cause(command, words, named):
    assert named in said(command(words, status=2))


def test_the_new_names_are_the_graphs_that_they_say():
    for name, steps in (("directed-cycle:9", [1]), ("exponential:9", [1, 2, 4, 8]), ("exponential:8", [1, 2, 4])):
        network = memcon.read_network(name)
        size = network.node_count
        assert set(network.to_networkx().edges) == {(i, (i + step) % size) for i in range(size) for step in steps}
    assert not memcon.read_network("exponential:3").directed


@pytest.mark.parametrize(
    "target",
    [
        "exponential:8",
        "directed-cycle:3 --memory 2 --digits 3",
        slow("directed-cycle:6 --memory 4 --digits 3"),
        "directed-cycle:3 --delay 1 --float32",
        "directed-cycle:4 --loss 0.1 --loss-model catch-up --memory 0",
        slow("directed-cycle:5 star:4"),
        "directed-cycle:5 --interval 1 2",
        "--ellipse 1 9 2 --memory 0",
        "--ellipse 1 9 2 --eigenvalues 3+3j",
        "arcs.txt --directed",
        "w.npy --memory 0",
        slow("w.npy"),
    ],
)
def test_a_saved_design_opens_whole_and_goes_everywhere(command, request, target):
    if target == "exponential:8":
        request.getfixturevalue("full_lower_bounds")
    np.save("w.npy", RING)
    Path("arcs.txt").write_text("b a\nc b\nd b\nd c\n")
    saved = command.json("design", target, "-o d.json", "--plot d.png" * ("--delay" in target or "3j" in target))
    assert saved["format"] == 2 and memcon.Design.load("d.json").to_dict() == saved
    assert "not memcon's" not in said(command("certify --protocol d.json -o c.json"))
    assert command.json("certify --protocol c.json")["claim_holds"]
    command("export d.json -o agent.h")


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("rate", lambda old: old - 1e-9),
        ("lower_bound", None),
        ("steps", lambda old: old - 3),
        ("peak", lambda old: 1),
        ("imbalance", lambda old: 0),
        ("momentum", lambda old: [-old[0]]),
        ("spectral_gap", lambda old: old * 1.001),
        ("mixing_steps", lambda old: old + 9),
        ("discs", lambda old: old[1:]),
    ],
)
def test_each_false_claim_is_named(command, pytestconfig, key, change):
    mixing = RING.copy()
    mixing[0, [0, 1, 3]] = 0.2, 0.1, 0.7
    np.save("w.npy", mixing)
    # These two make the lower bound false, and with memory the search for its proof takes seconds to give up.
    memory = 0 if key in ("lower_bound", "discs") and not pytestconfig.getoption("--thorough") else 1
    saved = command.json(f"design w.npy --memory {memory}")
    Path("d.json").write_text(json.dumps(saved | {key: change(saved[key]) if key != "lower_bound" else saved["rate"]}))
    assert f"claim ({key.replace('discs', 'networks')}" in said(command("certify --protocol d.json", status=1))


def test_the_saved_sample_still_opens():
    design = memcon.Design.load(ROOT / "tests/data/design-format-2-directed.json")
    assert (design.rate, design.steps) == (pytest.approx(0.446555, abs=1e-6), 18)


@pytest.mark.parametrize("mixing", [RING, (RING + RING.T) / 2], ids=["directed", "symmetric"])
def test_a_mixing_matrix_gets_gossip_with_momentum_beside_its_own_iteration(command, mixing):
    np.save("w.npy", mixing)
    saved, text = command.json("design w.npy"), said(command("design w.npy"))
    assert saved["spectral_gap"] == pytest.approx(1 - np.sort(np.abs(np.linalg.eigvals(mixing)))[-2])
    for words in (
        "α·(W·x(k) − x(k)) + β1·(x(k) − x(k−1))",
        f"β1 = {saved['momentum'][0]}",
        "your x ← Wx",
        "spectral gap",
    ):
        assert words in text
    now = before = own = np.arange(8.0) - 3.5
    for _ in range(saved["steps"]):
        now, before = now + saved["alpha"] * (mixing @ now - now) + saved["momentum"][0] * (now - before), now
    own = np.linalg.matrix_power(mixing, saved["mixing_steps"]) @ own
    assert max(np.linalg.norm(now), np.linalg.norm(own)) <= 1e-6 * 42**0.5 and saved["steps"] < saved["mixing_steps"]
    assert "spectral gap" in said(command("spectrum w.npy")) and "your W" in said(command("certify w.npy --alpha 1"))
    assert "momentum" not in command.json("design w.npy --unweighted")


def test_a_matrix_that_was_transposed_is_not_called_the_users_own(command):
    np.save("w.npy", np.array([[0.5, 0.5, 0], [0, 0.2, 0.8], [0.7, 0, 0.3]]).T)
    for flags in ("", "--transpose"):
        text = said(command("design w.npy", flags))
        assert "W, the transpose of your matrix" in text and "our x ← Wx" not in text and "our own" not in text
    np.save("w.npy", np.load("w.npy").T)
    assert "momentum" not in command.json("design w.npy --transpose")


def test_the_spectral_gap_is_the_matrixs_whatever_the_radio_does(command):
    np.save("w.npy", (RING + RING.T) / 2)
    for flags in ("--delay 2", "--loss 0.1", "--undirected"):
        assert command.json("design w.npy --memory 0", flags)["spectral_gap"] == pytest.approx((1 - 0.5**0.5) / 2)


def test_a_mixing_matrix_without_a_gap_is_told_so(command):
    np.save("w.npy", np.roll(np.eye(4), 1, axis=1))
    assert "no spectral gap" in said(command("design w.npy --matrix mixing"))


def test_the_mean_and_its_distance_from_the_average_are_stated(command):
    Path("n.txt").write_text("a b 1\nb c 1\nc a 2\n")
    assert command.json("design n.txt --directed")["imbalance"] == pytest.approx(2 / 15)
    assert command.json("spectrum n.txt --directed")["imbalance"] == pytest.approx(2 / 15)
    text = said(command("design n.txt --directed"))
    assert "0.4 for 'a'" in text and "from 0.6 to 1.2 times an equal share" in text
    assert "agree on their average" in said(command("design exponential:8"))


def test_a_large_transient_is_warned_of(command):
    Path("n.txt").write_text("".join(f"{i + 1} {i} {1 + i % 2}\n" for i in range(30)))
    assert "The transient is large" in said(command("design n.txt --directed"))
    assert "The transient is large" in command("design n.txt --directed --json").stderr
    assert "transient" not in said(command("design exponential:8"))
    assert "No steps or peak" in said(command("design n.txt --directed --weight-error 0.1"))


def test_where_memory_buys_nothing_it_says_so(command):
    assert "Memory buys nothing here" in said(command("design --ellipse 1 9 4"))
    assert "almost nothing" in said(command("design exponential:16"))


def test_simulate_spectrum_and_report_take_a_complex_spectrum(command):
    steps = command.json("design directed-cycle:8 -o d.json")["steps"]
    assert command.json("simulate directed-cycle:8 --protocol d.json --plot run.png")["steps"] <= steps
    found = command.json("spectrum directed-cycle:8 --plot s.png")
    assert len(found["discs"]) == 3 and found["lambda_2"] == pytest.approx([1 - 0.5**0.5] * 2)
    command("report --protocol d.json -o r.html")
    assert "shaded region" in Path("r.html").read_text(encoding="utf-8")


def test_the_plot_has_the_eigenvalues_inside_the_region():
    from matplotlib.figure import Figure

    graph, ax = nx.cycle_graph(8, nx.DiGraph), Figure().subplots()
    plots.allowed_region(memcon.Protocol(0.5), graph, ax=ax)
    (dots,) = (line.get_xydata() @ [1, 1j] for line in ax.lines if line.get_label() == "eigenvalues")
    assert np.sort_complex(dots.round(9)) == pytest.approx(
        np.sort_complex(np.linalg.eigvals(laplacian(graph)).round(9))[1:]
    )
    edge = ax.collections[1].get_paths()[0].vertices @ [1, 1j]
    assert np.abs(1 - 0.5 * edge) == pytest.approx(np.cos(np.pi / 8), abs=1e-3)


def test_the_table_in_the_docs_is_true():
    """benchmarks/bench_rates.py checks every row."""
    table = documented_rates("directed.md")
    assert len(table) == 4
    for name in ("exponential:8", "exponential:16"):
        for (cell, room), design in zip(table[name], memcon.Designer(name, 2).sweep(), strict=True):
            assert 0 <= cell - design.rate < room


def test_the_rule_for_a_rounded_mixing_matrix_says_to_mend_it(command):
    ring = (np.eye(6) + np.roll(np.eye(6), 1, axis=0) + np.roll(np.eye(6), -1, axis=0)) / 3
    for digits, mended in (("%.4f", True), ("%.18e", False)):
        np.savetxt("W.txt", ring, fmt=digits)
        for words in ("design W.txt", "schedule W.txt --rounds 2"):
            assert ("reset its diagonal" in said(command(words))) is mended
