"""What a report says, and the files and the command that it holds."""

import json
import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
from click.testing import CliRunner

import memcon
from memcon import Spectrum
from memcon.cli import main

pytestmark = pytest.mark.usefixtures("no_pictures")


def check_command(page):
    return re.search(r"memcon (certify --alpha .*) Made by", page.text)[1]


@pytest.mark.parametrize(
    "target",
    [
        "--interval 1 9 --switching",
        "petersen --link-failures 1 --memory 3",
        "path:2",
        "exponential:8",
        "--ellipse 1 9 2",
        "--interval 1 2 --alpha 0.6 --momentum 0.05 --switching",
        "--interval 1 2 --alpha 0.6 --momentum -0.05 --delay 1 --period 2",
        "--interval 1 9 --alpha 0.05 --delay 2 --weight-error 0.1",
        "--interval 1 9 --alpha 0.1 --loss 0.1 --loss-model both-ways --max-weight 2",
    ],
)
def test_the_reports_own_command_confirms_it(command, read, drawn_pictures, target):
    rates = command.json("report", target, "-o r.html")
    again = command.json(check_command(read()))
    assert again["claim_holds"] and again["rate"] == pytest.approx(rates["rate"], abs=1e-6)
    assert again.get("switching_rate") == pytest.approx(rates.get("switching_rate"))


@pytest.mark.parametrize(
    ("given", "status", "words"),
    [("--alpha 0.25 --momentum 0.25 --switching", 0, "It is about a fixed network"), ("--alpha 1", 1, "exits with 1")],
)
def test_where_convergence_is_not_proven_the_page_says_what_its_command_does(command, read, given, status, words):
    command("report --interval 1 9", given, "-o r.html", status=1)
    command(check_command(read()), status=status)
    assert words in read().text


@pytest.mark.parametrize(
    ("maker", "given", "status", "words"),
    [
        ("", "star:9 --alpha 0.25 --theta 0.25,-0.25", 0, "It converges: the rate is exactly 0.5"),
        ("", "--interval 1 9 --alpha 0.25 --theta 0.25,-0.25 --delay 1", 1, "It diverges"),
        ("", "--interval 1 9 --alpha 1e200", 1, "It diverges"),
        ("", "--interval 1 9 --alpha 0.25 --theta 0.25,-0.25 --loss 0.1", 0, "mean-square rate"),
        ("design star:9 --memory 3", "--protocol p.json", 0, "Every other claim in it holds"),
        ("schedule karate", "karate --protocol p.json", 0, "Warning. This schedule can be useless"),
        ("schedule --interval 1 9 --rounds 5 --delay 2", "--protocol p.json", 0, "A round k lasts 3 steps"),
    ],
)
def test_a_report_on_given_parameters_holds_their_certificate_and_its_checker(
    command, read, drawn_pictures, maker, given, status, words
):
    if maker:
        command(maker, "-o p.json")
    command("report", given, "-o r.html", status=status)
    page = read()
    assert words in page.text
    command("certify", given, "-o own.json", status=status)
    for name, content in page.downloads().items():
        Path(name).write_bytes(content)
    assert Path("certificate.json").read_bytes() == Path("own.json").read_bytes()
    assert subprocess.run([sys.executable, "-IS", "check.py", "certificate.json"], capture_output=True).returncode == 0


@pytest.mark.parametrize("flag", ["--memory 1", "--digits 3", "--method auto", "--time-limit 2"])
def test_flags_for_a_search_are_refused_beside_given_parameters(command, flag):
    assert flag.split()[0] in command("report star:9 --alpha 0.2 -o r.html", flag, status=2).stderr


def test_a_certificate_that_is_checked_again_keeps_its_links(command, read):
    command("certify cycle:5 --alpha 0.3 --loss 0.1 -o c.json")
    assert "--worst-case" in command("certify --protocol c.json -o again.json").stderr
    command("report --protocol c.json -o r.html")
    offered = read().downloads()["certificate.json"]
    assert offered == Path("again.json").read_bytes() == Path("c.json").read_bytes()


def test_a_schedule_or_a_certificate_is_reported_only_on_a_target_that_it_covers(tmp_path):
    schedule = memcon.Designer("star:9", weight_error=0.02).schedule()
    for result in (schedule, memcon.certify(memcon.Protocol(0.2), "star:9")):
        memcon.write_report(result, "star:9", tmp_path / "r.html")
        with pytest.raises(memcon.MemconError, match="does not hold"):
            memcon.write_report(result, "star:20", tmp_path / "r.html")


def test_a_report_is_refused_for_a_target_that_the_design_does_not_cover(tmp_path):
    with pytest.raises(memcon.MemconError, match="does not hold"):
        memcon.write_report(memcon.Designer("star:9").rootopt(), "star:20", tmp_path / "r.html")


def test_on_another_target_every_figure_is_for_that_target(read, tmp_path):
    design = memcon.Designer("path:8").rootopt()
    memcon.write_report(design, "complete:3", tmp_path / "r.html")
    page = read(tmp_path / "r.html")
    assert page.text.startswith("Warning. This page is not about the problem that these parameters were made for")
    assert "Certificate for complete:3" in page.text and "has a rate below" not in page.text
    saved = json.loads(page.downloads()["certificate.json"])
    assert saved["target"] == "complete:3" and saved["steps"] < design.steps


def test_a_bands_design_on_a_directed_chain_shows_the_chains_peak(read, tmp_path):
    design, chain = memcon.Designer(Spectrum.interval(0.1, 1)).rootopt(), nx.path_graph(20, nx.DiGraph)
    memcon.write_report(design, chain, tmp_path / "r.html")
    text = read(tmp_path / "r.html").text
    run = memcon.simulate(design.protocol, chain)
    (peak,) = re.findall(r"peak error(\S+)", text)
    assert design.peak < 2 and 1e6 < run.errors.max() <= float(peak) and "The transient is large" in text


def test_on_its_own_network_a_design_keeps_what_is_uncertain(read, tmp_path):
    memcon.write_report(memcon.Designer("star:9", weight_error=0.1).rootopt(), nx.star_graph(8), tmp_path / "r.html")
    text = read(tmp_path / "r.html").text
    assert text.startswith("Protocol with 1 tap of memory for star:9, with every weight off by up to 10%")


@pytest.mark.parametrize(
    ("network", "flags", "words"),
    [
        (
            "star:9",
            "--memory 3",
            ["no choice of gain and momentum with 3 taps", "depends on the exact eigenvalues", "≈ 0.8"],
        ),
        (
            "path:3",
            "--loss 0.2",
            ["losing 20% of its messages", "no choice of gain and momentum with 1 tap", "miss the average"],
        ),
        ("star:9", "--weight-error 0.1", ["no choice of gain and momentum with 1 tap", "plain consensus"]),
        ("--interval 1 9", "--delay 2", ["Waiting covers any delay", "plain consensus"]),
        ("directed-cycle:3", "--memory 0", ["no choice of gain without momentum", "plain consensus"]),
    ],
)
def test_a_report_on_a_saved_design_shows_all_that_design_printed(command, read, network, flags, words):
    printed = command("design", network, flags, "-o d.json").stdout
    rows = [line for line in printed.splitlines() if line.startswith(("  rate", "  steps", "  peak"))]
    bound = re.search(r"rate\s+below\s+(0\.\d{0,6})", printed)[1]
    problem = re.sub(r"--memory \d", "", flags)
    for target in dict.fromkeys(["", network, f"{network} {problem}".strip()]):
        command("report", target, "--protocol d.json -o r.html")
        text = read().text
        assert all(each in text for each in words) and f"rate below {bound}" in text
        assert len(rows) == 3 and all(row.replace(" ", "") in text.replace(" ", "") for row in rows)
        is_another_problem = target == network and bool(problem)
        assert ("not about the problem" in text) == is_another_problem
        assert ("assumes that none is lost" in text) == (is_another_problem and "--loss" in flags)
        assert not re.search(r"e-1\d|9999|0000", text.split("The design")[0].split("The parameters")[0])


def test_a_saved_schedule_keeps_its_floors_on_its_network(command, read):
    command("schedule --interval 1 9 -o s.json")
    command("report --interval 1 9 --protocol s.json -o r.html")
    assert "in fewer than 21 rounds" in read().text and "Warning" not in read().text


def test_a_report_on_designed_weights_lists_them_and_does_not_take_them_for_the_networks_own(command, read):
    weights = command.json("design grid:2,3 --optimize-weights -o d.json")["weights"]
    for target, status in (("", 0), ("grid:2,3", 1)):
        command("report", target, "--protocol d.json -o r.html", status=status)
        text = read().text
        assert all(f"{u} – {v}{str(weight).removesuffix('.0')} " in text for u, v, weight in weights)
        assert "with designed weights" in text and text.startswith("Warning. This page is not about") == bool(target)


def test_a_files_lower_bound_is_proven_again_on_the_named_network(command, read):
    saved = command.json("design star:9 --memory 1")
    Path("d.json").write_text(json.dumps(saved | {"alpha": 0.2, "rate": 0.9, "lower_bound": 0.7}))
    command("report star:9 --protocol d.json -o r.html")
    assert read().text.startswith("Warning. The file's claim (lower_bound 0.7)") and "below 0.5 here" in read().text


def test_a_design_can_come_from_standard_input(command, read):
    design = command("design --interval 1 9 --json").stdout
    assert CliRunner().invoke(main, ["report", "--protocol", "-", "-o", "r.html"], input=design).exit_code == 0
    assert "Optimal" in read().text


@pytest.mark.parametrize(
    "words",
    [
        "star:9 --memory 3",
        "path:3 --loss 0.2",
        "--interval 1 9 --alpha 0.25 --theta 0.25,-0.25 --switching",
        "--interval 1 9 --alpha 0.25 --theta 0.25,-0.25 --delay 1",
    ],
)
def test_a_report_has_no_advice_for_a_command_line(command, read, words):
    command("report", words, "-o r.html", status=int("--alpha" in words))
    prose, again = read().text.split("Check it again")
    assert "--" not in prose and "`" not in prose + again and "memcon certify" in again


def test_a_report_holds_the_proof_of_its_lower_bound(full_lower_bounds, command, read):
    command("report cycle:8 --memory 4 -o r.html")
    page = read()
    Path("d.json").write_bytes(page.downloads()["design.json"])
    assert "(lower_bound 0.44621" in command("certify --protocol d.json").stdout and "4 taps, and is not" in page.text
