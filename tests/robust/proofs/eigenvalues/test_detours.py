import math
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from memcon import MemconError, spectrum_of
from memcon.models.networks.sources import as_network
from memcon.robust.estimates import detours as search
from memcon.robust.proofs.eigenvalues import detours, link_failures
from memcon.robust.proofs.eigenvalues.detours import stretch

from oracles import nonzero_eigenvalues, random_graph


def detour_bound(network, second, failures):
    return detours.detour_bound(network, second, failures, search.find_detours(network, failures))


def least_after(graph, failures):
    cases = combinations(graph.edges, failures)
    return min(nonzero_eigenvalues(nx.restricted_view(graph, [], lost))[0] for lost in cases)


def test_a_large_torus_keeps_a_seventh_of_lambda_2():
    second = 2 - 2 * math.cos(2 * math.pi / 60)
    assert 0.999 * second / 7 <= spectrum_of("torus:60,60", link_failures=2).lo < second


@pytest.mark.parametrize("seed", range(16))
def test_the_bound_is_below_every_case(seed):
    rng, failures = np.random.default_rng(seed), 1 + seed % 3
    while nx.edge_connectivity(graph := random_graph(rng, 6, 0.5 + 0.15 * failures)) <= failures:
        pass
    for _, _, data in graph.edges(data=True):
        data["weight"] = 10 ** rng.uniform(-2, 1)
    assert 0 < detour_bound(as_network(graph), nonzero_eigenvalues(graph)[0], failures) <= least_after(graph, failures)


def test_the_bound_holds_where_it_is_attained():
    # Without its heavy link, the triangle's λ2 is that of the light ones.
    for heavy in np.random.default_rng(0).uniform(0.5, 1, 20).tolist():
        graph = nx.Graph([(0, 1), (1, 2), (0, 2, {"weight": heavy})])
        assert detour_bound(as_network(graph), 1 + 2 * heavy - 1e-15, 1) <= 1


def test_every_failure_is_paid_for():
    # Two tight cliques are joined by two links and a faint third, which is then all that is left.
    graph = nx.disjoint_union(nx.complete_graph(4), nx.complete_graph(4))
    nx.set_edge_attributes(graph, 1000, "weight")
    graph.add_weighted_edges_from([(0, 4, 1), (1, 5, 1), (2, 6, 0.01)])
    truth = least_after(graph, 2)
    assert 0.99 * truth <= detour_bound(as_network(graph), nonzero_eigenvalues(graph)[0], 2) <= truth


def test_the_bound_is_rounded_down(monkeypatch):
    for second, value in np.random.default_rng(0).uniform(1, 2, (20, 2)).tolist():
        monkeypatch.setattr(detours, "stretch", lambda *_, value=value: value)
        assert detour_bound(as_network("complete:4"), second, 2) <= Fraction(second) / (1 + 2 * Fraction(value))


def test_a_negative_weight_gets_no_bound_even_if_no_detour_uses_it(monkeypatch):
    graph = nx.complete_graph(5)
    graph[0][1]["weight"] = -0.1
    honest = search._Search.detours
    positive = search._Search([{b: 1.0 for b in range(5) if {a, b} not in ({a}, {0, 1})} for a in range(5)])
    monkeypatch.setattr(search._Search, "detours", lambda _, *args: honest(positive, *args))
    assert detour_bound(as_network(graph), nonzero_eigenvalues(graph)[0], 1) == 0


def test_a_negative_weight_gets_no_bound(monkeypatch):
    graph = nx.Graph([(0, 2), (0, 3), (1, 2), (1, 3), (2, 3, {"weight": -0.75})])
    assert nx.laplacian_spectrum(nx.restricted_view(graph, [], [(0, 2)]))[0] == pytest.approx(-0.388, abs=1e-3)
    assert detour_bound(as_network(graph), nonzero_eigenvalues(graph)[0], 1) == 0
    for seconds in (0, 30):
        monkeypatch.setattr(link_failures, "MAX_SECONDS", seconds)
        with pytest.raises(MemconError, match="negative"):
            spectrum_of(graph, link_failures=1)


COMPLETE = [{b: 1.0 for b in range(5) if b != a} for a in range(5)]


@pytest.mark.parametrize(
    "paths",
    [
        [[0, 2, 1]],
        [[0, 2, 1], [0, 1]],
        [[0, 2, 1], [0, 2, 3, 1]],
        [[0, 2, 3, 1], [0, 3, 2, 1]],
        [[0, 2, 1], [0, 3]],
        [[0, 2, 1], [0, 3, 3, 1]],
    ],
    ids=["too few", "the link itself", "a shared link", "shared backwards", "another end", "no such link"],
)
def test_false_detours_prove_nothing(paths):
    assert stretch(COMPLETE, 0, 1, paths, 2) == math.inf


def test_the_failures_take_the_best_detours():
    paths = [[0, 2, 1], [0, 3, 4, 1]]
    assert stretch(COMPLETE, 0, 1, paths, 2) == pytest.approx(3)
    assert stretch(COMPLETE, 0, 1, paths, 1) == pytest.approx(6 / 5)


def test_a_links_stretch_is_rounded_up():
    for a, b, c in np.random.default_rng(0).uniform(0.1, 2, (50, 3)).tolist():
        weights = [{1: a, 2: b}, {0: a, 2: c}, {0: b, 1: c}]
        assert stretch(weights, 0, 1, [[0, 2, 1]], 1) >= Fraction(a) * (1 / Fraction(b) + 1 / Fraction(c))
