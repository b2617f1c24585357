import math

import networkx as nx
import numpy as np
import pytest

from memcon import Designer, GraphFamily, MemconError, Protocol, Spectrum, certify, read_network
from memcon.robust.problems import loss as problem

from loss_oracles import MODELS, Radio, random_parameters, small_graph
from oracles import public_network, random_graph, seeds, slow

# At 10% loss, under both-ways, one-way and catch-up.
LOSSLESS_DESIGNS = {
    "star:9": (0.663257, 0.659683, 0.764604),
    "cycle:8": (0.618182, 0.626878, 0.779743),
    "path:16": (1.031555, 0.959083, 1.169595),
    "Abilene.graphml": (0.731500, 0.727549, 0.886363),
    "karate": (0.802093, 0.803176, 0.931794),
}


@pytest.fixture(params=["links", "eigenvalues"])
def bound(request, monkeypatch):
    """Has small networks go the way of large ones."""
    monkeypatch.setattr(problem, "USUAL_STATES", 0)
    if request.param == "eigenvalues":
        monkeypatch.setattr(problem, "MAX_LINK_WORK", 0)
    return request.param


def is_reproduced(certificate, rate, digits=6):
    slack = 0.5 * 10.0**-digits
    return certificate.rate_low <= rate + slack and rate - slack <= certificate.rate <= rate + 5e-4


@pytest.mark.parametrize("name", LOSSLESS_DESIGNS)
def test_the_lossless_designs_have_their_known_rates(name):
    network = read_network(public_network(name) if "." in name else name)
    protocol = Designer(network).rootopt().protocol
    for model, rate in zip(("both-ways", "one-way", "catch-up"), LOSSLESS_DESIGNS[name]):
        certificate = certify(protocol, network, loss=0.1, loss_model=model)
        assert is_reproduced(certificate, rate) and certificate.loss_proof == "lyapunov"


def test_a_survey_has_its_known_rates():
    survey = read_network(public_network("grenoble_links.csv"), delivery="delivery", largest_component=True)
    assert (survey.node_count, survey.link_count) == (48, 147)
    design = Designer(survey, loss=0).rootopt()
    assert design.rate == pytest.approx(0.849393, abs=1e-6)
    assert is_reproduced(certify(design.protocol, survey), 0.928512)
    assert is_reproduced(certify(design.protocol, survey, loss_model="catch-up"), 1.006954)


@pytest.mark.parametrize("seed", seeds(24, of=60))
def test_the_rate_is_that_of_every_pattern_of_losses(seed):
    rng, model = np.random.default_rng(seed), MODELS[seed % 3]
    graph = small_graph(rng, negative=seed % 4 == 0)
    (alpha, taps), arcs = random_parameters(rng, graph), graph.to_directed()
    for _, _, data in arcs.edges(data=True):
        data["delivery"] = round(rng.uniform(0.4, 1), 3)
    network = read_network(arcs, delivery="delivery", min_delivery=0)
    certificate = certify(Protocol.from_taps(alpha, taps), network, loss_model=model, tol=0.5)
    truth = Radio(arcs, model).rate(alpha, taps)
    assert certificate.rate_low - 1e-10 <= truth <= certificate.rate + 1e-10
    assert certificate.rate - certificate.rate_low <= 0.002


@pytest.mark.parametrize("seed", seeds(15, of=30))
def test_no_bound_is_below_the_rate_or_its_figures(seed, bound):
    rng, model = np.random.default_rng([1, seed]), MODELS[seed % 3]
    graph, loss = small_graph(rng), float(rng.choice([0.01, 0.1, 0.3, 0.7]))
    (alpha, taps), radio = random_parameters(rng, graph), Radio.uniform(graph, loss, model)
    certificate = certify(Protocol.from_taps(alpha, taps), graph, loss=loss, loss_model=model)
    assert certificate.loss_proof == bound
    assert certificate.rate_low - 1e-10 <= radio.rate(alpha, taps) <= certificate.rate + 1e-10
    if certificate.converges:
        assert (radio.worst_errors(alpha, taps, 25) <= certificate.worst_errors(25) + 1e-7).all()
        # On a single link the bound is the drift itself, and the two differ by their rounding.
        assert model != "one-way" or radio.drift(alpha, taps, 100) <= certificate.drift * (1 + 1e-12)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("graphs", [1, slow(4)])
def test_the_bounds_lie_above_the_lyapunov_rate_on_larger_networks(model, graphs, monkeypatch):
    rng = np.random.default_rng(2)
    for _ in range(graphs):
        graph = random_graph(rng, 12, 0.25)
        protocol, rates = Protocol.from_taps(*random_parameters(rng, graph)), []
        for limit in ("MAX_STATES", "USUAL_STATES", "MAX_LINK_WORK"):
            monkeypatch.setattr(problem, limit, 0)
            rates.append(certify(protocol, graph, loss=0.15, loss_model=model).rate)
        monkeypatch.undo()
        assert rates[0] <= rates[1] + 1e-6 and rates[1] <= rates[2] + 1e-6


@pytest.mark.parametrize("model", MODELS)
def test_steps_peak_and_drift_are_those_of_every_pattern(model):
    graph, alpha, taps = nx.star_graph(3), 0.45, [-0.3, 0.05]
    radio = Radio.uniform(graph, 0.2, model)
    certificate = certify(Protocol.from_taps(alpha, taps), graph, loss=0.2, loss_model=model, tol=1e-4)
    errors = radio.worst_errors(alpha, taps, certificate.steps + 5)
    assert certificate.steps == np.flatnonzero(errors > 1e-4).max() + 1
    assert certificate.peak == pytest.approx(errors.max())
    assert certificate.drift == pytest.approx(radio.drift(alpha, taps, 300), abs=1e-6)
    assert (certificate.drift > 0.1) == (model == "one-way")


def test_a_directed_network_has_its_rate():
    listens, alpha, taps = nx.DiGraph([(1, 0), (2, 1), (2, 0), (3, 2)]), 0.6, [-0.1]
    for model in ("one-way", "catch-up"):
        certificate = certify(Protocol.from_taps(alpha, taps), listens, loss=0.2, loss_model=model)
        truth = Radio.uniform(listens.reverse(), 0.2, model).rate(alpha, taps)
        assert certificate.rate_low - 1e-4 <= truth <= certificate.rate + 1e-4 and certificate.rate < truth + 0.002
    with pytest.raises(MemconError, match="both-ways"):
        certify(Protocol(alpha), listens, loss=0.2, loss_model="both-ways")


def test_a_negative_weight_is_kept_from_the_bounds(bound):
    graph, protocol = nx.Graph(), Protocol.from_taps(0.6, [-0.4])
    graph.add_weighted_edges_from([(0, 1, 1), (1, 2, 1), (0, 2, -0.4)])
    assert is_reproduced(certify(protocol, graph, loss=0.3, loss_model="both-ways"), 1.01392, 5)
    with pytest.raises(MemconError, match="no weight is negative"):
        Designer(graph, loss=0.3).worst_case()


def test_unequal_losses_are_kept_from_the_bounds(bound, monkeypatch):
    survey = read_network(nx.Graph([(0, 1, {"p": 0.9}), (1, 2, {"p": 0.6})]), delivery="p")
    assert certify(Protocol(0.4), survey).loss_proof == "lyapunov"
    with pytest.raises(MemconError, match="same loss on every link"):
        certify(Protocol(0.4), survey, weight_error=0.01)
    monkeypatch.setattr(problem, "MAX_STATES", 1)
    with pytest.raises(MemconError, match=r"has 2 states.*same loss on every link"):
        certify(Protocol(0.4), survey)


@pytest.mark.parametrize("target", ["complete:5", Spectrum.points([5])])
def test_the_memory_polynomial_counts(target):
    certificate = certify(Protocol.from_taps(0.36, [-0.5, -0.3]), target, loss=0.01)
    assert is_reproduced(certificate, 1.07823, 5) and not certificate.proves(0.9)


def test_less_loss_can_be_worse():
    protocol = Protocol.from_taps(0.39, [0.5, 0.3, -0.3])
    assert is_reproduced(certify(protocol, "cycle:4", loss=0.4, loss_model="both-ways"), 0.9274, 4)
    assert is_reproduced(certify(protocol, "cycle:4", loss=0.05, loss_model="both-ways"), 1.01144, 5)


def test_a_band_covers_its_networks_up_to_their_weights():
    protocol, heavy = Protocol.from_taps(0.2, [-0.3]), nx.Graph([(0, 1, {"weight": 4.5})])
    truth, band = Radio.uniform(heavy, 0.3, "both-ways").rate(0.2, [-0.3]), Spectrum.points([9])
    rates = [certify(protocol, band, loss=0.3, loss_model="both-ways", max_weight=w).rate for w in (None, 4.5, 100)]
    assert rates[0] < truth <= rates[1] < truth + 1e-6 and rates[2] == pytest.approx(rates[1])


def test_a_weight_error_raises_the_largest_weight_too():
    graph, protocol = nx.path_graph(2), Protocol.from_taps(0.9, [-0.3])
    truth = Radio.uniform(nx.Graph([(0, 1, {"weight": 1.2})]), 0.3, "both-ways").rate(0.9, [-0.3])
    assert truth <= certify(protocol, graph, loss=0.3, loss_model="both-ways", weight_error=0.2).rate < truth + 1e-6


def test_several_networks_and_a_family_are_all_covered():
    protocol, names = Protocol.from_taps(0.3, [-0.3]), ["path:5", "star:5"]
    each = [certify(protocol, name, loss=0.1).rate for name in names]
    assert certify(protocol, names, loss=0.1).rate == max(each) <= certify(protocol, GraphFamily(5, 4), loss=0.1).rate


@pytest.mark.parametrize("alpha", [0.0, -0.1, 1e6, 1e300])
@pytest.mark.parametrize("target", ["path:4", Spectrum.interval(1, 9)])
def test_a_hopeless_gain_is_not_proven(target, alpha):
    certificate = certify(Protocol(alpha), target, loss=0.1)
    assert 1 - 1e-6 <= certificate.rate_low <= certificate.rate <= math.inf and not certificate.converges
