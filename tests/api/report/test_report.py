import base64
import html
import os
import re
import shutil
import subprocess
import sys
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


def in_chromium(path, folder):
    """The document as the browser holds it, after anything in it has had the chance to run."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not browser:
        pytest.skip("needs Chromium on the PATH")
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    words = [
        browser,
        "--headless",
        *quiet,
        *as_root,
        f"--user-data-dir={folder}",
        "--dump-dom",
        Path(path).absolute().as_uri(),
    ]
    return Page(subprocess.run(words, capture_output=True, text=True, timeout=120, check=True).stdout)


@pytest.mark.parametrize(("direction", "pictures"), [("--undirected", 6), ("--directed", 5)])
def test_markup_in_names_stays_text_in_a_browser(command, tmp_path, direction, pictures):
    name = Path(f"{MARKUP}{{{{7}}}}$_^$.csv")
    name.write_text(
        f'from,to\n"$\\frac$ 東京","</pre><script>alert(1)</script>"\n"{MARKUP}","$\\frac$ 東京"\n', encoding="utf-8"
    )
    command("report", name, direction, "--memory 3 -o r.html")
    page = in_chromium("r.html", tmp_path / "profile")
    assert page.text.count(str(name)) == 3, "in the title, the heading and the summary"
    assert direction == "--undirected" or "</pre><script>alert(1)</script>" in page.text
    assert not {"script", "link", "iframe"} & {tag for tag, _ in page.tags}
    assert list(downloads(page)) == ["certificate.json", "check.py"]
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
    eigenvalues, sizes = lines(plots.error_curve(schedule))["that mode"]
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
    assert lines(plots.stability_region("star:9"))["optimum, rate 0.5"].ravel() == pytest.approx([0.25, 0.25])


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
    ],
)
def test_edge_cases_can_be_drawn(command, words):
    command(words, "--plot a.pdf")
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")


def test_results_show_themselves_in_a_notebook():
    design = memcon.Designer("star:9").rootopt()
    assert repr(design) == "Design(memory=1, rate=0.5, lower_bound=0.5, steps=26, basis=proven)"
    assert "rate0.5" in Page(design._repr_html_()).text
