import re
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from memcon import Designer, GraphFamily, MemconError, Protocol, Spectrum, certify, spectrum_of
from memcon.robust.proofs.eigenvalues import link_failures

from oracles import companion, dense_rate, laplacian, nonzero_eigenvalues, random_graph, seeds

# Dense floating-point eigenvalues blur a near-multiple root by about this much.
BLUR = 1e-6


@pytest.mark.parametrize(
    ("name", "failures", "least"), [("petersen", 1, 1), ("petersen", 2, 0.58578644), ("cycle:12", 1, 0.06814835)]
)
def test_reference_link_failures(name, failures, least):
    assert spectrum_of(name, link_failures=failures).lo == pytest.approx(least, abs=5e-9)


@pytest.mark.parametrize("seed", range(40))
def test_links_that_disconnect_are_found_and_named(monkeypatch, seed):
    rng = np.random.default_rng(seed)
    graph = nx.disjoint_union(*(random_graph(rng, 6, 0.9) for _ in range(2)))
    graph.add_edges_from(zip(range(seed % 4 + 1), range(6, 12)))
    failures = int(rng.integers(1, 5))
    if failures < nx.edge_connectivity(graph):
        monkeypatch.setattr(link_failures, "MAX_SECONDS", 0)
        assert 0 < spectrum_of(graph, link_failures=failures).lo < nonzero_eigenvalues(graph)[0]
        return
    with pytest.raises(MemconError, match="disconnects") as refusal:
        spectrum_of(graph, link_failures=failures)
    named = [(int(u), int(v)) for u, v in re.findall(r"'(\d+)' – '(\d+)'", str(refusal.value))]
    assert len(named) <= failures and not nx.is_connected(nx.restricted_view(graph, [], named))


def perturbed(graph, rng, error=0.0, failures=0):
    graph = graph.copy()
    graph.remove_edges_from(
        [list(graph.edges)[i] for i in rng.permutation(len(graph.edges))[: rng.integers(failures + 1)]]
    )
    for _, _, data in graph.edges(data=True):
        data["weight"] = data.get("weight", 1) * (1 + error * rng.choice([-1, 1, rng.uniform(-1, 1)]))
    return graph


@pytest.mark.parametrize("memory", [0, 1, 4])
@pytest.mark.parametrize(
    ("graphs", "error", "failures", "enumerated"),
    [
        ([nx.star_graph(8)], 0.02, 0, True),
        ([nx.petersen_graph()], 0, 2, True),
        ([nx.complete_graph(7)], 0.05, 1, True),
        ([nx.complete_graph(8)], 0, 3, False),
        ([nx.circulant_graph(12, [1, 2, 3])], 0.03, 2, False),
        ([nx.cycle_graph(5), nx.complete_bipartite_graph(3, 5)], 0.01, 1, True),
        ([nx.DiGraph([(1, 0), (2, 0), (2, 1, {"weight": 0.3}), (3, 2, {"weight": 7})])], 0.1, 0, True),
    ],
)
def test_no_drawn_graph_is_slower_than_certified(monkeypatch, graphs, error, failures, enumerated, memory):
    if not enumerated:
        monkeypatch.setattr(link_failures, "MAX_SECONDS", 0)
    design = Designer(graphs, memory, weight_error=error, link_failures=failures).rootopt()
    rng = np.random.default_rng(memory)
    assert design.rate < 1
    for _ in range(40):
        drawn = perturbed(graphs[rng.integers(len(graphs))], rng, error, failures)
        assert dense_rate(design.protocol, laplacian(drawn)) <= design.rate + BLUR


@pytest.mark.parametrize("seed", seeds(3, of=8))
def test_the_bound_for_many_failures_is_below_every_case(monkeypatch, seed):
    monkeypatch.setattr(link_failures, "MAX_SECONDS", 0)
    graph = random_graph(np.random.default_rng(seed), 9, 0.95)
    least = min(nonzero_eigenvalues(nx.restricted_view(graph, [], lost))[0] for lost in combinations(graph.edges, 2))
    assert 0.15 * least < spectrum_of(graph, link_failures=2).lo <= least


@pytest.mark.parametrize("failures", [0, 1])
def test_every_small_graph_is_inside_its_familys_band(failures):
    for graph in filter(lambda g: len(g) > 1 and nx.is_connected(g), nx.graph_atlas_g()[: 209 if failures else None]):
        family = GraphFamily(len(graph), max(degree for _, degree in graph.degree), nx.diameter(graph))
        spectrum = spectrum_of(family, link_failures=failures)
        for left in filter(
            nx.is_connected, (nx.restricted_view(graph, [], lost) for lost in combinations(graph.edges, failures))
        ):
            values = nonzero_eigenvalues(left)
            assert spectrum.lo - 1e-12 <= values[0] and values[-1] <= spectrum.hi + 1e-12


def test_a_design_for_a_family_serves_its_members():
    design, rng = Designer(GraphFamily(10, 3, 6), 3, weight_error=0.05).rootopt(), np.random.default_rng(0)
    for graph in (nx.petersen_graph(), nx.path_graph(7), nx.cycle_graph(10), nx.ladder_graph(5), nx.path_graph(2)):
        assert dense_rate(design.protocol, laplacian(perturbed(graph, rng, 0.05))) <= design.rate + BLUR


def test_failures_on_an_acyclic_network():
    with pytest.raises(MemconError, match="'1' – '0'"):
        spectrum_of(nx.DiGraph([(1, 0), (2, 0), (2, 1)]), link_failures=1)


@pytest.mark.parametrize(
    "graph", [nx.Graph([(0, 1), (1, 2), (0, 2, {"weight": -0.2})]), nx.DiGraph([(0, 1), (1, 0, {"weight": 2})])]
)
def test_weight_errors_are_refused_where_eigenvalues_are_not_monotone(graph):
    with pytest.raises(MemconError, match="weight error"):
        spectrum_of(graph, weight_error=0.01)


@pytest.mark.parametrize(("hi", "rate"), [(9, 1.20710678), (4, 0.80473785)])
def test_reference_switching(hi, rate):
    band = Spectrum.interval(1, hi)
    bounds = certify(Designer(band).worst_case().protocol, band, switching=True).switching
    assert bounds.rate_low <= bounds.rate
    assert (bounds.rate_low, bounds.rate) == pytest.approx([rate] * 2, abs=1e-8)
    assert bounds.sequence == (1, hi)


@pytest.mark.parametrize("seed", seeds(3, of=8))
def test_switching_bounds_hold_for_matrices(seed):
    rng, band = np.random.default_rng(seed), Spectrum.interval(1, 4)
    protocol = Protocol.from_taps(rng.uniform(0.2, 0.45), rng.normal(size=1 + seed % 3) * 0.1)
    bounds = certify(protocol, band, switching=True).switching
    assert bounds.rate >= 0.6, "no memory beats plain consensus under a common Lyapunov function"

    basis = np.kron(bounds.lyapunov, np.eye(4))
    for _ in range(30):
        rotation = np.linalg.qr(rng.normal(size=(4, 4)))[0]
        step = companion(protocol.alpha, protocol.theta, rotation @ np.diag([1, 4, *rng.uniform(1, 4, 2)]) @ rotation.T)
        assert np.linalg.norm(basis @ step @ np.linalg.inv(basis), 2) <= bounds.rate * (1 + 1e-9)

    period = np.eye(protocol.memory + 1)
    for eigenvalue in bounds.sequence:
        period = companion(protocol.alpha, protocol.theta, np.array([[eigenvalue]])) @ period
    attained = max(
        np.abs(np.linalg.eigvals(period)).max() ** (1 / len(bounds.sequence)),
        *np.abs(np.roots(protocol.memory_polynomial())),
    )
    assert attained == pytest.approx(bounds.rate_low, abs=1e-9)


def test_a_design_for_switching_is_safe_there():
    design = Designer(Spectrum.interval(1, 9), 3, switching=True).rootopt()
    assert design.certificate.switching_rate == pytest.approx(0.8, abs=1e-12)
    assert design.survives_switching and not Designer(Spectrum.interval(1, 9)).rootopt().survives_switching
