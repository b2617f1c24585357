import html

import memcon
from memcon.statements import account
from memcon.statements.shapes import GUARANTEED


def test_a_new_topic_reaches_the_terminal_the_notebook_and_the_report(command, monkeypatch, tmp_path, no_pictures):
    sentence = "It holds if a < b."
    monkeypatch.setattr(account, "_TOPICS", (*account._TOPICS, lambda review: [(GUARANTEED, sentence)]))
    assert sentence in command("design --interval 1 9").stdout
    assert sentence in command("certify --interval 1 9 --alpha 0.2").stdout
    design = memcon.Designer(memcon.Spectrum.interval(1, 9)).rootopt()
    memcon.write_report(design, design.spectrum, tmp_path / "r.html")
    for page in (design._repr_html_(), design.certificate._repr_html_(), (tmp_path / "r.html").read_text("utf-8")):
        assert html.escape(sentence) in page


def test_the_notebook_keeps_a_guarantees_caveat():
    design = memcon.Designer(memcon.GraphFamily(10, 3), link_failures=1).rootopt()
    assert "as long as the failures leave the network connected" in design._repr_html_()
