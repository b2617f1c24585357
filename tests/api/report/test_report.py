import html
import os
import re
import shutil
import subprocess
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
    assert not {"script", "link", "iframe", "a"} & {tag for tag, _ in page.tags}
    sources = [attributes["src"] for tag, attributes in page.tags if tag == "img"]
    assert len(sources) == pictures and all(source.startswith("data:image/png;base64,iVBOR") for source in sources)
    assert "Guaranteed" in page.text and ("chebyshev" in page.text) == (direction == "--undirected")


@pytest.mark.parametrize("target", ["--interval 1 9 --switching", "petersen --link-failures 1 --memory 3", "path:2"])
def test_the_reports_own_command_confirms_it(command, target):
    command("report", target, "-o r.html")
    check = html.unescape(
        re.search(r'class="command">memcon (.*)</pre>', Path("r.html").read_text(encoding="utf-8"))[1]
    )
    assert command.json(check)["claim_holds"]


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
    assert len({(line.get_linestyle(), line.get_marker()) for line in drawn}) == len(drawn) == 8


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
