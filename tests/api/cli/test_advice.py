"""What the command says is true under any reading, and its advice leads to the right result."""

import re
from fractions import Fraction
from itertools import product
from pathlib import Path

import mpmath
import pytest

from oracles import ROOT, said

BAND = "certify --interval 1 9 --alpha 0.25"


def test_a_lone_theta_is_completed(command):
    advised = re.search(r"as in (\S+)\.$", command(BAND, "--theta 0.25", status=2).stderr)[1]
    assert advised == "0.25,-0.25" and command.json(BAND, "--theta", advised)["rate"] == 0.5


@pytest.mark.parametrize("theta", ["--theta 0.25 -0.25", "--theta=0.25 -0.25", "--theta 0.25, -0.25"])
def test_a_list_may_have_spaces(command, theta):
    assert command.json(BAND, theta)["rate"] == 0.5


def test_the_opposite_signs_are_offered_only_if_they_converge(command):
    advised = said(command(BAND, "--theta=-0.25,0.25", status=1)).split("opposite signs it converges: ")[1].split()[:4]
    assert command.json("certify --interval 1 9", *advised)["rate"] == 0.5
    assert "opposite" not in said(command("certify --interval 1 9 --alpha 1 --theta=-0.25,0.25", status=1))


@pytest.mark.parametrize("rate", ["50", "1", "-0.1", "nan"])
def test_a_claimed_rate_is_below_1(command, rate):
    assert "rate" in command(BAND, "--theta 0.25,-0.25 --rate", rate, status=2).stderr


@pytest.mark.parametrize(
    ("words", "flag"),
    [
        ("simulate path:3 --protocol d.json", "--memory 3"),
        ("design --interval 1 9", "--unweighted"),
        ("design --interval 1 9", "--format edges"),
        ("design --interval 1 9", "--allow-negative"),
        ("design star:9", "--weight cost"),
        ("design star:9", "--radius 2"),
        ("spectrum net.txt", "--variable A"),
        ("spectrum net.txt", "--transpose"),
        ("spectrum net.gml", "--columns 1,2"),
        ("spectrum net.gml", "--no-header"),
    ],
)
def test_a_flag_without_effect_is_refused_by_name(command, words, flag):
    command("design path:3 -o d.json")
    Path("net.txt").write_text("a b\nb c\n")
    Path("net.gml").write_text("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]")
    command(words)
    assert flag.split()[0] in command(words, flag, status=2).stderr


def test_a_directed_run_names_its_mean_in_a_whole_sentence(command):
    Path("net.txt").write_text("a b 1\nb a 2\n")
    Path("values.csv").write_text("a,3\nb,6\n")
    assert said(command("simulate net.txt --directed --values values.csv")).endswith(
        "its agents head for 4. That is a weighted mean (weights 0.6667 for 'a', 0.3333 for 'b'), not their average."
    )


def test_a_design_for_switching_says_what_it_is_and_what_its_bound_covers(command):
    text = said(command("design --interval 1 9 --switching"))
    assert text.startswith("Plain consensus, with no memory") and "lower bound is that of a fixed graph" in text


@pytest.mark.parametrize(
    ("target", "eigenvalues"),
    [
        ("petersen", ["2", "5"]),
        ("bipartite:3,5", ["3", "5", "8"]),
        ("--interval 0.1 0.7", ["0.1", "0.7"]),
        ("--interval 1.1 93.3", ["1.1", "93.3"]),
        ("star:9 --memory 3", ["1", "9"]),
        ("petersen --memory 5", ["2", "5"]),
    ],
)
def test_the_printed_rate_holds_for_the_printed_parameters_as_decimals_and_as_floats(command, target, eigenvalues):
    text = command("design", target).stdout
    alpha, momentum = re.search(r"--alpha (\S+) --momentum (\S+)", text).groups()
    with mpmath.workdps(80):
        rate = mpmath.mpf(re.search(r"rate \(proven\) +(\S+)", text)[1])
        for number, value in product([Fraction, lambda text: Fraction(float(text))], eigenvalues):
            taps = [-number(beta) for beta in momentum.split(",")]
            row = [1, number(alpha) * number(value) + sum(taps) - 1, *(-tap for tap in taps)]
            exact = [mpmath.mpf(entry.numerator) / entry.denominator for entry in map(Fraction, row[::-1])]
            assert max(map(abs, mpmath.polyroots(exact, maxsteps=2000, extraprec=800, asc=True))) <= rate


def test_a_tap_that_is_only_rounding_is_0(full_lower_bounds, command):
    design = command.json("design star:9 --memory 3")
    assert design["theta"][2] == 0 and design["rate"] <= design["lower_bound"] + 1e-5 and design["rate"] < 0.388109


def test_a_report_sets_like_beside_like(command, no_pictures):
    command("report karate --weight-error 0.3 -o r.html")
    page = " ".join(Path("r.html").read_text(encoding="utf-8").split())
    quicker = re.search(r"In fewer steps than memcon\S+s design: ([^.]*)\.", page)[1].split(", ")
    assert {"mem", "gmem", "optmem", "chebyshev"} <= set(quicker)
    assert "Every row is for the network exactly as it was read" in page


DATA = ROOT / "tests/data"
FEEDER, SURVEYED = (9, 8, 0.186231, 4.695793), (5, 5, 0.697224, 4.302776)
LINES = [line.split()[1:] for line in (DATA / "linedata.txt").read_text().splitlines()]


def graph_read(command, *words):
    found = command.json("spectrum", *words)
    return pytest.approx((found["nodes"], found["edges"], found["lambda_2"][0], found["lambda_n"][1]), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "flags", "cause", "advice", "expected"),
    [
        ("mesh-two-tq.json", "--delivery source_tq", "two directions", "--delivery source_tq,target_tq", SURVEYED),
        ("mesh-two-tq.json", "--delivery target_tq", "two directions", "--delivery source_tq,target_tq", SURVEYED),
        ("netjson-lq.json", "--delivery cost", "count of tries", "--delivery link_quality", SURVEYED),
        ("netjson-lq.json", "--loss-column cost", "count of tries", "--delivery link_quality", SURVEYED),
        ("prr-matrix.csv", "--delivery prr", "matrix of deliveries", "--matrix delivery", SURVEYED),
        ("linedata.txt", "", "row numbers", "--columns 2,3 --unweighted", FEEDER),
    ],
)
def test_the_first_advice_on_a_file_leads_to_its_graph(command, name, flags, cause, advice, expected):
    refusal = " ".join(command("spectrum", DATA / name, flags, status=2).stderr.split())
    assert cause in refusal and refusal[refusal.index(" --") + 1 :].startswith(advice)
    assert expected == graph_read(command, DATA / name, advice)


@pytest.mark.parametrize(
    "rows",
    [
        [[f"L{i}", *line] for i, line in enumerate(LINES)],
        [[str(100 + 10 * i), *line] for i, line in enumerate(LINES)],
        [[str(i), u, v, "0" if i == 4 else r, x, "0", "1", "0"] for i, (u, v, r, x) in enumerate(LINES, 1)],
    ],
    ids=["names", "numbers with gaps", "square, with a resistance of 0"],
)
def test_other_tables_of_lines_get_the_same_advice(command, rows):
    Path("lines.txt").write_text("\n".join(map(" ".join, rows)))
    assert "--columns 2,3 --unweighted" in " ".join(command("spectrum lines.txt", status=2).stderr.split())
    assert graph_read(command, "lines.txt --columns 2,3 --unweighted") == FEEDER


@pytest.mark.parametrize(
    ("name", "flags", "rate"),
    [
        ("mesh-two-tq.json", "--delivery source_tq,source_tq", 0.7125),
        ("mesh-two-tq.json", "--delivery source_tq,target_tq", 0.9303),
        ("prr-matrix.csv", "--matrix delivery", 0.9303),
    ],
)
def test_the_rate_on_a_survey_heeds_the_way_back(command, name, flags, rate):
    protocol = "--alpha 0.304392 --theta 0.079033,-0.079033 --loss-model catch-up --min-delivery 0.2"
    assert command.json("certify", DATA / name, flags, protocol)["rate"] == pytest.approx(rate, abs=1e-4)


def test_a_name_in_two_spellings_is_the_cause_of_a_disconnection(command):
    survey = (DATA / "survey-case-two-way.csv").read_text()
    Path("graph.json").write_text('{"edges": [["a", "Gate-1"], ["gate_1", "b"]]}')
    Path("mended.csv").write_text(survey.replace("GATE", "gate"))
    for words, twins in (
        ([DATA / "survey-case-two-way.csv", "--delivery delivered"], "'GATE' and 'gate' may be one node"),
        (["graph.json"], "'Gate-1' and 'gate_1' may be one node"),
    ):
        refusal = " ".join(command("spectrum", *words, status=2).stderr.split())
        assert twins in refusal and "--largest-component" not in refusal
    assert graph_read(command, "mended.csv --delivery delivered") == (4, 3, 0.585786, 3.414214)
