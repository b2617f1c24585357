import html
import re
import shlex
from pathlib import Path

import networkx as nx
import pytest

import memcon

from loss_oracles import Radio
from oracles import said

CLOSED_FORM = "--alpha 0.25 --theta 0.25,-0.25"


def test_the_keys_under_loss_and_delay(command):
    design = command.json("design star:9 --loss 0.1 --loss-model catch-up --delay 1 -o d.json")
    assert (design["format"], design["loss_model"], design["drift"], design["period"]) == (2, "catch-up", 0, 2)
    for target in ("", "star:9 --loss 0.1 --delay 1"):
        again = command.json("certify --protocol d.json", target)
        assert (again["loss_model"], again["loss_proof"], again["period"]) == ("catch-up", "lyapunov", 2)
        assert again["rate"] == pytest.approx(design["rate"]) and again["steps"] == design["steps"]
    run = command.json("simulate star:9 --protocol d.json --loss 0.1 --delay 1 --runs 20")
    assert run["drift"] < 1e-5 and run["runs"] == 20 and all(steps % 2 == 0 for steps in run["run_steps"])


def test_an_ordinary_file_and_its_keys_are_as_before(command):
    assert command.json("design --interval 1 9")["format"] == 1
    assert command.json("design star:9 --loss 0 --delay 0") == command.json("design star:9")


@pytest.mark.parametrize(
    ("words", "sentence"),
    [
        ("design --interval 1 9 --explain", "still proven on a fixed network with weights from 0 to 1."),
        ("design karate --json", "is still proven on a fixed network."),
        ("design path:50 --explain", "At 1% loss convergence is not proven"),
        (f"certify star:9 {CLOSED_FORM} --explain", "is still proven"),
    ],
)
def test_an_ordinary_result_says_what_it_assumes(command, words, sentence):
    text = said(command(words))
    assert "assumes no loss and no delay" in text and sentence in text


def test_a_bound_that_fails_is_not_divergence(command):
    text = said(command("certify --interval 1 9 --loss 0.3 --loss-model catch-up", CLOSED_FORM, status=1))
    assert "Convergence is not proven" in text and "bound from eigenvalues" in text and "diverges" not in text


def test_a_large_drift_names_its_remedy(command):
    text = said(command("design path:8 --loss 0.1"))
    assert "The drift is large" in text and "Use --loss-model catch-up" in text
    assert "The drift" not in said(command("design complete:8 --loss 0.001 --memory 0"))
    assert "/√N on N agents" in said(command("design --interval 1 9 --loss 0.1"))


def test_a_file_says_when_its_loss_is_not_applied(command):
    command("design star:9 --loss 0.1 --memory 0 -o d.json")
    for name in ("certify", "simulate"):
        assert "Add --loss 0.1" in said(command(name, "star:9 --protocol d.json"))
    other = command.json("certify --protocol d.json --loss 0.2")
    assert other["claim_holds"] is None and other["rate"] > command.json("certify --protocol d.json")["rate"]


def test_a_networks_saved_bands_do_not_assume_unit_weights(command):
    Path("heavy.csv").write_text("u,v,weight\na,b,50\nb,c,50\n")
    command("design heavy.csv -o d.json")
    truth = command.json("certify heavy.csv --protocol d.json --loss 0.2")["rate"]
    assert command.json("certify --protocol d.json --loss 0.2")["rate"] >= truth


def test_a_claimed_rate_under_loss(command):
    for rate, verdict, status in ((0.66, "holds", 0), (0.65, "does not hold", 1)):
        assert verdict in said(command(f"certify star:9 --loss 0.1 {CLOSED_FORM} --rate {rate}", status=status))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("design star:9 --loss 0.1 --switching", "--switching cannot be combined with lost messages"),
        ("design star:9 --delay 1 --switching", "--switching cannot be combined with --delay"),
        ("certify star:9 --alpha 0.1 --period 2 --switching", "--switching cannot be combined"),
        ("design star:9 --loss 0.1 --method convex", "--method convex cannot be combined"),
        ("design star:9 --loss-model catch-up", "Add --loss"),
        ("design --interval 1 9 --max-weight 2", "Add --loss"),
        ("design star:9 --loss 0.1 --max-weight 2", "--max-weight has no effect"),
        ("design star:9 --loss 10", "For 10%, write 0.1"),
        ("design star:9 --delay -1", "delay"),
        ("design star:9 --min-delivery 0.7", "--delivery"),
        ("design --interval 1 9 --delivery pdr", "--delivery has no effect"),
        ("design survey.csv --delivery pdr --loss 0.1", "Leave out one of the two"),
        ("certify star:9 --alpha 0.1 --loss 0.1 --delay 1", "--period 2"),
        ("simulate path:4 star:4 --delay 1", "take turns"),
    ],
)
def test_what_cannot_be_combined_is_refused_by_name(command, words, message):
    Path("survey.csv").write_text("u,v,pdr\na,b,0.9\nb,c,0.8\n")
    assert message in said(command(words, status=2))


def test_rivals_under_loss(command):
    schemes = {
        each["name"]: each for each in command.json("compare path:16 --loss 0.1 --loss-model both-ways")["schemes"]
    }
    assert schemes["optmem"]["rate"] == pytest.approx(1.031555, abs=1e-6) and schemes["optmem"]["converges"] is False
    assert schemes["design"]["rate"] < 0.9065 and schemes["design"]["steps"] < schemes["bc"]["steps"] / 3
    assert (schemes["chebyshev"]["rate"], schemes["chebyshev"]["converges"]) == (None, None)


@pytest.mark.parametrize(
    "target", ["star:5 --loss 0.1", "star:5 --loss 0.1 --weight-error 0.1 --delay 1", "star:5 --delay 2"]
)
def test_a_reports_command_proves_its_rate_again(command, target, no_pictures):
    command("report", target, "-o r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    words = shlex.split(
        html.unescape(re.search(r'class="command">memcon (.*?)<', page)[1]).replace("NETWORK", "star:5")
    )
    assert command.json(*words)["claim_holds"] and ("as the loss changes" in page) == ("--loss" in target)


def test_a_report_refuses_a_network_that_loses_more(tmp_path):
    design = memcon.Designer("star:5", loss=0.1).rootopt()
    with pytest.raises(memcon.MemconError, match="does not hold on this target"):
        memcon.write_report(design, "path:5", tmp_path / "r.html")


def test_the_plots_show_the_true_rates_and_the_spread(command):
    from matplotlib.figure import Figure

    design = memcon.Designer("star:9", loss=0.1).rootopt()
    ax = memcon.plots.loss_curve(design.certificate, ax=Figure().subplots())
    curves = {line.get_label(): dict(zip(line.get_xdata(), line.get_ydata())) for line in ax.lines}
    assert (curves["lossless design"][0], curves["lossless plain consensus"][0]) == pytest.approx((0.5, 0.8), abs=1e-6)
    assert (curves["lossless design"][10], curves["this protocol"][10]) == pytest.approx((0.659683, design.rate), 1e-3)
    protocol = memcon.Protocol.from_taps(0.3, [-0.2])
    run = memcon.simulate(protocol, "star:5", loss=0.1, runs=1000)
    ax = memcon.plots.errors(run, memcon.certify(protocol, "star:5", loss=0.1), ax=Figure().subplots())
    worst, _, mean = (line.get_ydata()[:10] for line in ax.lines)
    assert worst == pytest.approx(Radio.uniform(nx.star_graph(4), 0.1, "one-way").worst_errors(0.3, [-0.2], 9))
    assert len(ax.collections) == 2 and (worst / 2 < mean).all() and (mean <= worst + 1e-12).all()
    command("certify star:9 --delay 1 --alpha 0.05 --plot delay.svg")
    assert "<svg" in Path("delay.svg").read_text(encoding="utf-8")


def test_figures_from_a_bound_read_as_bounds(command):
    bounded, exact = (command(f"certify {target} {CLOSED_FORM} --loss 0.1") for target in ("--interval 1 9", "star:9"))
    figures = r"steps to 1e-06 at most \d+ peak error at most \d"
    assert re.search(figures, said(bounded)) and re.search(r"steps to 1e-06 \d+ peak error \d", said(exact))


def test_a_drift_from_bands_says_how_many_agents_it_needs(command):
    command("design cycle:20 --loss 0.1 --weight-error 0.05 -o c.json")
    assert "on 20 agents or more" in said(command("certify --protocol c.json"))


def test_a_delay_of_zero_replaces_the_files(command):
    command("design --interval 1 9 --delay 1 -o d.json")
    assert "with a delay of 1 step" in said(command("certify --protocol d.json"))
    assert "with a delay of" not in said(command("certify --protocol d.json --delay 0"))
    late = command("simulate path:4 --protocol d.json --delay 2", status=1)
    assert "for a delay of at most 1, and here it is 2" in said(late)


def test_a_files_links_are_compared_with_the_network_that_is_named(command):
    command("design star:4 --loss 0.1 --memory 0 -o d.json")
    command("design wheel:7 --optimize-weights --weights-output w.csv -o w.json")
    for file, own, other in (("d.json", "star:4", "path:4"), ("w.json", "w.csv", "wheel:7")):
        assert "links are this network's" in said(command(f"certify {own} --protocol {file}"))
        unstarted = command(f"simulate {other} --protocol {file} --max-steps 0", status=1)
        assert "designed for other links" in said(unstarted)


def test_runs_that_end_well_still_show_their_peak(command):
    command("design path:16 -o d.json")
    run = command("simulate path:16 --protocol d.json --loss 0.1 --loss-model both-ways --runs 100")
    assert "100 of 100 runs" in said(run) and "an error rose to" in said(run)
