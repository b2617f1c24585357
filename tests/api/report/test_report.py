import base64
import html
import re
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest

import memcon
from memcon import plots

MARKUP = "<img src=x onerror=document.title='run'>"


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def downloads(page):
    """Every link of the page, each of which must hold its own content."""
    links = [attributes for tag, attributes in page.tags if tag == "a"]
    return {a["download"]: base64.b64decode(re.fullmatch(r"data:[\w/-]+;base64,(.*)", a["href"])[1]) for a in links}


@pytest.mark.parametrize(("direction", "pictures"), [("--undirected", 7), ("--directed", 6)])
def test_markup_in_names_stays_text_in_a_browser(command, browser, direction, pictures):
    name = Path(f"{MARKUP}{{{{7}}}}$_^$.csv")
    name.write_text(
        f'from,to\n"$\\frac$ 東京","</pre><script>alert(1)</script>"\n"{MARKUP}","$\\frac$ 東京"\n', encoding="utf-8"
    )
    command("report", name, direction, "--memory 3 -o r.html")
    page = Page(browser("r.html").content())
    assert page.text.count(str(name)) == 3, "in the title, the heading and the summary"
    assert direction == "--undirected" or "</pre><script>alert(1)</script>" in page.text
    assert [tag for tag, _ in page.tags if tag in ("script", "link", "iframe")] == ["script"], "the explorer's own"
    assert list(downloads(page))[:2] == ["certificate.json", "check.py"]
    sources = [attributes["src"] for tag, attributes in page.tags if tag == "img"]
    assert len(sources) == pictures and all(source.startswith("data:image/png;base64,iVBOR") for source in sources)
    assert "Guaranteed" in page.text and ("chebyshev" in page.text) == (direction == "--undirected")


@pytest.mark.parametrize(
    "target",
    [
        "--interval 1 9 --switching",
        "petersen --link-failures 1 --memory 3",
        "path:2",
        "exponential:8",
        "--ellipse 1 9 2",
    ],
)
def test_the_reports_own_command_confirms_it(command, target):
    command("report", target, "-o r.html")
    check = html.unescape(
        re.search(r'class="command">memcon (.*)</pre>', Path("r.html").read_text(encoding="utf-8"))[1]
    )
    assert command.json(check)["claim_holds"]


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
def test_a_report_on_given_parameters_holds_their_certificate_and_its_checker(command, maker, given, status, words):
    if maker:
        command(maker, "-o p.json")
    command("report", given, "-o r.html", status=status)
    page = Page(Path("r.html").read_text(encoding="utf-8"))
    assert words in " ".join(page.text.split())
    command("certify", given, "-o own.json", status=status)
    for name, content in downloads(page).items():
        Path(name).write_bytes(content)
    assert Path("certificate.json").read_bytes() == Path("own.json").read_bytes()
    assert subprocess.run([sys.executable, "-IS", "check.py", "certificate.json"], capture_output=True).returncode == 0


@pytest.mark.parametrize("flag", ["--memory 1", "--digits 3", "--method auto", "--time-limit 2"])
def test_flags_for_a_search_are_refused_beside_given_parameters(command, flag):
    assert flag.split()[0] in command("report star:9 --alpha 0.2 -o r.html", flag, status=2).stderr


def test_a_certificate_that_is_checked_again_keeps_its_links(command):
    command("certify cycle:5 --alpha 0.3 --loss 0.1 -o c.json")
    assert "--worst-case" in command("certify --protocol c.json -o again.json").stderr
    command("report --protocol c.json -o r.html")
    offered = downloads(Page(Path("r.html").read_text(encoding="utf-8")))["certificate.json"]
    assert offered == Path("again.json").read_bytes() == Path("c.json").read_bytes()


def test_a_schedule_or_a_certificate_is_reported_only_on_a_target_that_it_covers(tmp_path):
    schedule = memcon.Designer("star:9", weight_error=0.02).schedule()
    for result in (schedule, memcon.certify(memcon.Protocol(0.2), "star:9")):
        memcon.write_report(result, "star:9", tmp_path / "r.html")
        with pytest.raises(memcon.MemconError, match="does not hold"):
            memcon.write_report(result, "star:20", tmp_path / "r.html")


def test_the_plots_of_a_schedule_show_chebyshevs_polynomials():
    schedule = memcon.Designer(memcon.Spectrum.interval(1, 9)).schedule(5)
    k, envelope = lines(plots.errors(None, schedule))["worst case on the certified spectrum"]
    assert envelope == pytest.approx(2 / (2.0**k + 2.0**-k), rel=1e-5)
    eigenvalues, sizes = lines(plots.error_curve(schedule))["error at that λ"]
    expected = np.abs(np.polynomial.Chebyshev.basis(5, [1, 9])(eigenvalues)) / 16.015625
    assert sizes[expected > 1e-3] == pytest.approx(expected[expected > 1e-3])


def test_a_report_is_refused_for_a_target_that_the_design_does_not_cover(tmp_path):
    with pytest.raises(memcon.MemconError, match="does not hold"):
        memcon.write_report(memcon.Designer("star:9").rootopt(), "star:20", tmp_path / "r.html")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def lines(ax):
    return {line.get_label(): np.array(line.get_data()) for line in ax.lines}


def test_plots_show_the_numbers_they_name():
    design = memcon.Designer("star:9").rootopt()
    run = memcon.simulate(design.protocol, "star:9")
    drawn = lines(plots.errors(run, design.certificate))
    k, envelope = drawn["worst case on the certified spectrum"]
    assert envelope == pytest.approx((1 + 1.5 * k) * 0.5**k)
    assert (drawn["this run"][1] <= envelope[: run.steps + 1]).all()
    assert lines(plots.rate_curve(design.protocol, "star:9"))["eigenvalues"] == pytest.approx(
        np.array([[1, 9], [0.5, 0.5]])
    )
    assert np.hypot(*lines(plots.root_locus(design.protocol, "star:9"))["λ in the gaps"]) == pytest.approx(0.5)
    assert lines(plots.stability_region("star:9"))["best with one tap, rate 0.5"].ravel() == pytest.approx([0.25, 0.25])


def test_the_nodes_values_are_those_of_the_run():
    protocol = memcon.Designer("path:5").rootopt().protocol
    for options in ({}, {"loss": 0.3}, {"runs": 3}, {"noise": 0.1, "max_steps": 30}):
        run = memcon.simulate(protocol, "path:5", np.arange(10.0).reshape(5, 2) ** 2, keep_history=True, **options)
        *nodes, mean = plots.values(run).lines
        drawn = np.array([line.get_ydata() for line in nodes]).T
        assert len(drawn) > 5 and drawn == pytest.approx(run.history[: len(drawn), :, 0])
        assert mean.get_ydata()[0] == pytest.approx(24)


def test_a_long_run_on_many_nodes_keeps_a_small_record_with_the_extremes():
    run = memcon.simulate(
        memcon.Protocol(0.4, period=2), "path:100", np.arange(100.0), keep_history=True, max_steps=9000
    )
    *nodes, _ = plots.values(run).lines
    steps, last = nodes[-1].get_data()
    assert len(nodes) == 40 and 1000 <= len(steps) <= 2000 and last == pytest.approx(run.history[steps, 99])


def test_the_rates_circle_is_drawn_over_the_roots():
    drawn = {line.get_label(): line for line in plots.root_locus(memcon.Protocol(0.25, (0.25, -0.25)), "star:9").lines}
    circle = drawn.pop("certified rate 0.5")
    assert all(line.get_zorder() < circle.get_zorder() for line in drawn.values())


def test_legends_name_schemes_in_words_and_mem_shows_under_gmem():
    found = memcon.compare("star:9")
    drawn = dict(zip((each.name for each in found.schemes), plots.comparison(found).lines))
    assert drawn["bc"].get_label().startswith("best constant gain")
    assert drawn["mem"].get_linewidth() > 3 * drawn["gmem"].get_linewidth()


@pytest.mark.parametrize(
    "words",
    [
        "star:9 --memory 3",
        "path:6 --loss 0.2",
        "--interval 1 9 --alpha 0.25 --theta 0.25,-0.25 --switching",
        "--interval 1 9 --alpha 0.25 --theta 0.25,-0.25 --delay 1",
    ],
)
def test_a_report_has_no_advice_for_a_command_line(command, words):
    command("report", words, "-o r.html", status=int("--alpha" in words))
    text = re.sub(r"<(script|style)>.*?</\1>", "", Path("r.html").read_text(encoding="utf-8"), flags=re.S)
    prose, again = Page(text).text.split("Check it again")
    assert "--" not in prose and "`" not in prose + again and "memcon certify" in again


def test_a_report_holds_the_proof_of_its_lower_bound(command):
    command("report cycle:8 --memory 4 -o r.html")
    page = Page(Path("r.html").read_text(encoding="utf-8"))
    Path("d.json").write_bytes(downloads(page)["design.json"])
    assert "(lower_bound 0.44621" in command("certify --protocol d.json").stdout and "4 taps, and is not" in page.text


def test_no_two_schemes_differ_by_colour_alone():
    drawn = plots.comparison(memcon.compare("star:9", 3)).lines
    assert len({(line.get_linestyle(), line.get_marker()) for line in drawn}) == len(drawn) == 9


def test_links_are_as_wide_as_their_weights():
    _, ax = plt.subplots()
    assert plots.network(nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": 3})]), ax=ax) is ax
    thin, thick = ax.collections[0].get_linewidths()
    assert thick > 2 * thin


@pytest.mark.parametrize(
    "words",
    [
        "design --interval 1 1",
        "design --interval 1e-9 1e3",
        "schedule complete:4",
        "schedule star:9 --rounds 40",
        "simulate path:2",
        "compare complete:4",
        "weights grid:25,25 --time-limit 0.2",
        "spectrum path:3000",
        "margin --num 1 --den 0.5,-1 --discrete",
        "margin --num 1 --den 1,1 --gain 5",
        "stability --poly K,1,1",
        "stability --poly 1,0 --discrete",
        "stability --poly 1,K*K+1",
    ],
)
def test_edge_cases_can_be_drawn(command, words):
    command(words, "--plot a.pdf")
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")


def test_results_show_themselves_in_a_notebook():
    design = memcon.Designer("star:9").rootopt()
    assert (
        repr(design)
        == "Design(memory=1, alpha=0.25, theta=(0.25, -0.25), rate=0.5, lower_bound=0.5, steps=26, basis=proven)"
    )
    assert "rate0.5" in Page(design._repr_html_()).text and "--" not in design._repr_html_()


@pytest.mark.parametrize(
    ("make", "shown"),
    [
        (lambda: memcon.Designer("star:9", 3).sweep(), "0.388108"),
        (lambda: memcon.Designer(memcon.Spectrum.interval(1, 9)).schedule(), "11 more"),
        (lambda: memcon.Schedule([(0.125, 0)]), "0.125"),
        (lambda: memcon.Protocol(0.25, (0.5, -0.5)), "θ1-0.5"),
        (lambda: memcon.certify(memcon.Protocol(0.1), "star:9", switching=True).switching, "rate0.9"),
        (lambda: memcon.Spectrum.points([1 + 1j, 2]), "1 ± 1j"),
        (lambda: memcon.read_network("karate"), "links78"),
        (lambda: memcon.enclose_eigenvalues("star:9"), "lambda_n[9, 9]"),
        (lambda: memcon.noise_amplification(memcon.Protocol(0.5), "path:2"), "worst_mode1"),
        (lambda: memcon.simulate(memcon.Protocol(0.5), "path:2"), "steps1"),
        (lambda: memcon.compare("star:9"), "best constant gain≈ 0.8"),
        (lambda: memcon.compare("star:9")["optmem"], "rate0.5"),
        (lambda: memcon.optimal_weights("path:4"), "metropolis"),
        (lambda: memcon.stability("1,3,3,1+K"), "-1 < K < 8"),
        (lambda: memcon.robust.routh_table([1, 2, 3, 10]), "s^1-2"),
        (lambda: memcon.robust.jury_table([1, -1, "1/4"]), "k = 1/4"),
        (lambda: memcon.robust.kharitonov([(1, 1), (1, 2)]), "K4"),
    ],
)
def test_every_result_has_a_table_for_notebooks(make, shown):
    page = Page(make()._repr_html_())
    assert shown in page.text and "table" in dict(page.tags)


def test_names_stay_text_in_a_notebook():
    graph = nx.path_graph(3)
    network = replace(memcon.read_network(graph), name=f"{MARKUP} $x$")
    for result in (network, memcon.Designer(network).rootopt()):
        page = Page(result._repr_html_())
        assert network.name in page.text and "img" not in dict(page.tags) and "$x$" not in result._repr_html_()
