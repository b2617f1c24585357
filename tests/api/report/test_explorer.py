"""The report's sliders, in a real browser. Its fixture also holds each page to no request, no error and 400 pixels."""

import numpy as np
import pytest

import memcon
from memcon import Protocol, Spectrum
from memcon.design.designer import search_only
from memcon.report import page as report_page

TARGETS = {
    "three taps": (lambda: memcon.spectrum_of("star:9"), 3, {}),
    "seven taps on bands": (lambda: Spectrum([(1, 2), (18, 20)]), 7, {}),
    "many eigenvalues": (lambda: memcon.spectrum_of("path:300"), 1, {}),
    "no memory": (lambda: Spectrum.interval(1, 9), 0, {}),
    "an ellipse": (lambda: Spectrum.ellipse(1, 9, 2), 1, {}),
    "complex points": (lambda: Spectrum.points([1 + 1j, 2, 3 + 0.5j]), 2, {}),
    "waiting": (lambda: Spectrum.interval(1, 9), 1, {"delay": 2}),
}


@pytest.fixture
def explore(browser, tmp_path, monkeypatch):
    def opened(result, target):
        monkeypatch.setattr(report_page, "panels_of", lambda *_: {})  # drawing them takes most of the time
        memcon.write_report(result, target, tmp_path / "r.html")
        return browser(tmp_path / "r.html")

    return opened


def shown(page, period=1):
    alpha, *taps = (float(box.input_value()) for box in page.locator("input[type=number]").all())
    return Protocol(alpha, (-sum(taps), *taps), period=period), float(page.inner_text("#rate"))


def charts(page):
    return [page.inner_html(f"#{name}") for name in ("roots", "rates", "errors")]


@pytest.mark.parametrize("name", TARGETS)
def test_the_rate_shown_is_that_of_certify_wherever_the_sliders_are(explore, name):
    make, memory, options = TARGETS[name]
    target, rng = make(), np.random.default_rng(0)
    design = search_only(memcon.Designer(target, memory, **options)).rootopt()
    page = explore(design, target)
    assert shown(page)[1] == pytest.approx(design.rate, abs=1e-3)
    for slider in page.locator("input[type=range]").all()[:4]:
        before = charts(page)
        slider.focus()
        for key in [rng.choice(["ArrowLeft", "ArrowRight"])] * rng.integers(1, 4):
            page.keyboard.press(key)
        protocol, rate = shown(page, design.protocol.period)
        assert rate == pytest.approx(memcon.certify(protocol, target, **options).rate, abs=1e-3)
        assert all(old != new for old, new in zip(before, charts(page)))
    page.click("#reset")
    protocol, rate = shown(page)
    assert protocol.theta[1:] == (design.protocol.theta[1:] or (0,)) and protocol.alpha == design.protocol.alpha
    assert rate == pytest.approx(design.rate, abs=1e-3)


def test_it_works_from_the_keyboard_alone_and_says_that_it_proves_nothing(command, browser):
    command("report star:9 -o r.html")
    page = browser("r.html")
    first, keys = page.inner_text("[role=status]"), page.keyboard
    assert first == "Rate (computed, not proven): 0.5000. The worst mode takes 26 steps to reach 1e-6."
    for _ in range(5):
        if page.evaluate("document.activeElement.id") != "slider-0":
            keys.press("Tab")
    keys.press("End")
    assert "never agree" in page.inner_text("[role=status]")
    keys.press("Tab")
    keys.type("0.2")
    assert shown(page)[1] == pytest.approx(memcon.certify(shown(page)[0], "star:9").rate, abs=1e-3)
    assert page.input_value("#slider-0") == "0.2"
    keys.type("e300")
    for key in ("Tab", "Tab", "Tab", "Enter"):
        keys.press(key)
    assert page.inner_text("[role=status]") == first


def test_a_protocol_that_does_not_wait_feels_the_delay(explore):
    band, protocol = Spectrum.interval(1, 9), Protocol(0.25, (0.25, -0.25))
    page = explore(memcon.certify(protocol, band, delay=1), band)
    assert shown(page)[1] == pytest.approx(1.581139, abs=1e-3)


def test_under_loss_it_says_that_it_leaves_the_loss_out(explore):
    band = Spectrum.interval(1, 9)
    page = explore(memcon.certify(Protocol(0.2), band, loss=0.1), band)
    assert "leave out the lost messages" in page.inner_text("#explorer") and shown(page)[1] == 0.8
