import json

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import minimize

from memcon import Design, Designer, MemconError, MemconWarning, Protocol, Spectrum, certify, read_network

from loss_oracles import MODELS, Radio, band_gain, small_graph
from oracles import ROOT, seeds, slow

BAND = Spectrum.interval(1, 9)

# At 10% loss. benchmarks/bench_rates.py has the other networks.
BEST_FOUND = {"both-ways": 0.6350, "one-way": 0.6287, "catch-up": 0.6964}


@pytest.mark.parametrize("model", BEST_FOUND)
def test_the_best_known_rates_are_reached(model):
    design = Designer("star:9", loss=0.1, loss_model=model).rootopt()
    assert design.lower_bound < design.rate <= BEST_FOUND[model] + 2e-4 and design.protocol.loss_model == model


@pytest.mark.parametrize(("model", "best"), [("one-way", 0.63655), ("catch-up", 0.74973)])
def test_the_best_known_rates_on_a_band_are_reached(model, best):
    design = Designer(BAND, loss=0.1, loss_model=model).worst_case()
    protocol, band = design.protocol, np.geomspace(1, 9, 12)
    assert design.rate <= best + 3e-5
    assert 0.99 < band_gain(protocol.alpha, protocol.theta[1], 0.1, model, band, design.rate) < 1


def test_catch_up_can_beat_the_lossless_bound_of_its_depth():
    design = Designer("star:9", 0, loss=0.2, loss_model="catch-up").rootopt()
    known = certify(Protocol(0.23), "star:9", loss=0.2, loss_model="catch-up").rate
    assert known == pytest.approx(0.76490, abs=1e-5) and design.rate == pytest.approx(known, abs=1e-4)
    assert design.lower_bound < design.rate < 0.8


@pytest.mark.parametrize("seed", seeds(6, of=9))
def test_no_search_beats_the_lower_bound(seed):
    rng, model, memory = np.random.default_rng(seed), MODELS[seed % 3], seed // 3
    while len((graph := small_graph(rng)).edges) > 2:
        pass
    design, radio = Designer(graph, memory, loss=0.3, loss_model=model).rootopt(), Radio.uniform(graph, 0.3, model)
    start = [design.protocol.alpha, *design.protocol.theta[1:]]
    best = minimize(lambda p: radio.rate(p[0], p[1:]), start, method="Nelder-Mead", options={"maxfev": 60}).fun
    assert 0 < design.lower_bound <= best and design.rate <= best + 0.01


def test_deeper_memory_pays_under_loss_even_on_a_band():
    rates = [design.rate for design in Designer(BAND, 2, loss=0.1, loss_model="catch-up").sweep()]
    assert rates[0] > rates[1] > rates[2] + 0.03


@pytest.fixture(scope="module")
def free():
    return Designer("star:9", loss=0.1, weight_error=0.05).rootopt()


@pytest.mark.parametrize(
    ("numbers", "holds"),
    [
        ({"digits": 1}, lambda value: float(f"{value:.0e}") == value),
        ({"digits": 3}, lambda value: float(f"{value:.2e}") == value),
        ({"float32": True}, lambda value: float(np.float32(value)) == value),
        ({"fixed_point": 5}, lambda value: (32 * value).is_integer()),
    ],
)
def test_rounded_parameters_are_held_and_certified(numbers, holds, free):
    options = {"loss": 0.1, "weight_error": 0.05}
    design = Designer("star:9", **options, **numbers).rootopt()
    assert holds(design.protocol.alpha) and holds(design.protocol.theta[1])
    assert free.rate - 1e-4 <= design.rate == certify(design.protocol, "star:9", **options).rate < free.rate + 0.07


def test_rounding_finds_the_best_of_the_grid():
    design = Designer("path:8", loss=0.1, digits=1).rootopt()
    grid = [Protocol.from_taps(a / 10, [-t / 10]) for a in range(4, 9) for t in range(3, 8)]
    assert design.rate == min(certify(protocol, "path:8", loss=0.1, tol=0.5).rate for protocol in grid)


def test_a_time_limit_still_gives_a_certificate():
    design = Designer("path:4", 4, loss=0.1).rootopt(time_limit=1e-6)
    assert not design.finished and design.rate < Designer("path:4", loss=0.1).rootopt().rate + 0.02


SAVED = {
    "measured": lambda: Designer(read_network(nx.Graph([(1, "1", {"p": 0.9}), (1, 2, {"p": 0.6})]), delivery="p")),
    "several": lambda: Designer(["path:4", "star:4"], loss=0.1, loss_model="both-ways"),
    "directed": lambda: Designer(nx.DiGraph([(1, 0), (2, 1), (2, 0)]), loss=0.1),
    "weight error": lambda: Designer(nx.Graph([(0, 1, {"weight": 3}), (1, 2)]), loss=0.1, weight_error=0.1),
    "links": lambda: Designer("path:620", loss=0.01),
    "eigenvalues": lambda: Designer("grid:50,50", loss=0.01),
    "chain": lambda: Designer(nx.DiGraph([(i + 1, i) for i in range(5)]), 0, loss=0.1, loss_model="catch-up"),
    "outage": lambda: Designer("path:5", loss=0.6, loss_model="both-ways", weight_error=0.05),
    "waiting": lambda: Designer("star:9", 3, delay=2),
}


@pytest.mark.parametrize("kind", [slow(kind) if kind in ("links", "several") else kind for kind in SAVED])
def test_a_saved_design_is_proven_again_from_the_file_alone(kind, tmp_path):
    design = SAVED[kind]().rootopt()
    design.save(tmp_path / "d.json")
    saved, opened = design.to_dict(), Design.load(tmp_path / "d.json").to_dict()
    assert saved["format"] == 2 and saved.keys() == opened.keys() and opened["rate"] <= saved["rate"]
    for key in saved.keys() - {"channels", "spectrum"}:
        assert opened[key] == (pytest.approx(saved[key], rel=1e-4) if isinstance(saved[key], float) else saved[key])


def weaker_link(fields):
    fields["channels"][0][0][3] = 0.3


@pytest.mark.parametrize(
    ("sample", "change", "message"),
    [
        ("", {"rate": 0.53}, "do not hold.*rate"),
        ("", {"loss_model": "catch-up"}, "do not hold.*rate"),
        ("", weaker_link, "do not hold.*rate"),
        ("", {"spectrum": [[1, 2]]}, "do not hold.*spectrum"),
        ("", {"loss_model": "sometimes"}, "'loss_model' must be"),
        ("", {"loss_model": None}, "need 'loss_model'"),
        ("", {"loss": 0}, "'loss' must be a number above 0"),
        ("", {"loss_proof": "banana"}, "'loss_proof' must be"),
        ("", {"max_weight": 0.1}, "cannot go with it"),
        ("-band", {"loss_proof": "lyapunov"}, "'loss_proof' must be"),
        ("", {"loss": 0.1}, "'channels' must list links"),
        ("", {"channels": [[["a", "b", 1, 1.5]]]}, "'channels' must be a list"),
        ("", {"channels": [[["a", "b", 1, 0.5]] * 2]}, "twice"),
        ("", {"channels": [[["a", "b", 1, 0.5], ["c", "d", 1, 0.5]]]}, "disconnected"),
        ("-band", {"weights": [["a", "b", "1"]]}, "'weights' must be"),
        ("-band", {"loss": 0.2}, "do not hold.*rate"),
        ("-band", {"max_weight": 2}, "do not hold.*rate"),
        ("-band", {"period": 4}, "do not hold.*rate"),
        ("-band", {"period": 2}, "Let the agents wait"),
        ("-band", {"period": 1.5}, "'period' must be"),
        ("-band", {"loss": "0.1"}, "'loss' must be"),
    ],
)
def test_a_false_or_damaged_file_is_refused(sample, change, message, tmp_path):
    fields = json.loads((ROOT / f"tests/data/design-format-2{sample}.json").read_text())
    change(fields) if callable(change) else fields.update(change)
    (tmp_path / "d.json").write_text(json.dumps(fields))
    with pytest.raises(MemconError, match=message):
        Design.load(tmp_path / "d.json")


@pytest.mark.parametrize("change", [{"drift": 0.1}, {"steps": 20}, {"lower_bound": 0.3}, {"survives_switching": True}])
def test_a_figure_that_is_too_good_is_named(change, tmp_path):
    fields = json.loads((ROOT / "tests/data/design-format-2.json").read_text())
    (tmp_path / "d.json").write_text(json.dumps(fields | change))
    with pytest.warns(MemconWarning, match=next(iter(change))):
        Design.load(tmp_path / "d.json")


def test_designed_weights_must_fit_what_the_bound_assumed(tmp_path):
    fields = Designer("star:5", loss=0.1, weight_error=0.1).rootopt().to_dict()
    whole, halves = ([["0", leaf, 1 / parts] for leaf in "1234"] * parts for parts in (1, 2))
    (tmp_path / "d.json").write_text(json.dumps(fields | {"weights": halves}))
    assert Design.load(tmp_path / "d.json").rate <= fields["rate"]
    for change in ({"weights": whole, "nodes": 6}, {"weights": halves, "max_weight": 0.6}):
        (tmp_path / "d.json").write_text(json.dumps(fields | change))
        with pytest.raises(MemconError, match=r"do not hold.*weights"):
            Design.load(tmp_path / "d.json")


def test_a_tiny_loss_leaves_a_tiny_rate():
    assert certify(Protocol(0.5), "path:2", loss=1e-15).rate < 1e-3


@pytest.mark.parametrize("memory", [0, slow(1)])
def test_a_tiny_loss_leaves_the_lossless_design(memory):
    assert Designer("complete:4", memory, loss=1e-15, digits=2).rootopt().protocol.alpha == 0.25


def test_a_protocol_keeps_its_waiting_and_its_model_and_format_1_has_neither(tmp_path):
    for protocol, version in ((Protocol(0.2), 1), (Protocol(0.2, period=3, loss_model="catch-up"), 2)):
        protocol.save(tmp_path / "p.json")
        assert repr(Protocol.load(tmp_path / "p.json")) == repr(protocol)
        assert json.loads((tmp_path / "p.json").read_text())["format"] == version
    (tmp_path / "p.json").write_text('{"format": 1, "alpha": 0.2, "theta": [0], "period": "Q3", "loss": "my note"}')
    assert repr(Protocol.load(tmp_path / "p.json")) == repr(Protocol(0.2))
