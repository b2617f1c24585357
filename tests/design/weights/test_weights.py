import networkx as nx
import numpy as np
import pytest

from memcon import MemconError, optimal_weights, read_network
from memcon.design.weights import first_order as weights_first_order
from memcon.design.weights.sdp import solve_sdp
from memcon.design.weights.smoothing import DenseSmoothing, SparseSmoothing
from memcon.models.networks.sources import as_network
from memcon.models.support.progress import Deadline
from memcon.robust.proofs.floors.kappa import DualPoint, kappa_lower_bound

from oracles import edges, gamma_star, nonzero_eigenvalues, public_network, random_graph, slow

# From Boyd, "Convex optimization of graph Laplacian eigenvalues" (ICM 2006).
BOYD = edges("1-2 2-3 3-4 1-5 2-8 2-4 5-6 5-7 3-7 4-8 6-7 7-8 2-7")


def kappa(graph):
    values = nonzero_eigenvalues(graph)
    return values[-1] / values[0]


# benchmarks/bench_rates.py has the larger networks.
@pytest.mark.parametrize(
    ("source", "negative", "unit", "best"),
    [
        (BOYD, False, 5.94102, 4.64170),
        (BOYD, True, 5.94102, 4.60745),
        ("Abilene.graphml", False, 16.5208, 11.8768),
        ("Abilene.graphml", True, 16.5208, 11.8768),
        ("karate", False, 38.7102, 25.6767),
        ("karate", True, 38.7102, 25.5212),
    ],
)
def test_reference_optima(source, negative, unit, best):
    source = public_network(source) if isinstance(source, str) and "." in source else source
    found = optimal_weights(source, allow_negative=negative, weight=None, time_limit=None)
    graph = found.network.to_networkx()
    assert found.baselines["uniform"] == pytest.approx(unit, rel=1e-5)
    assert found.kappa == pytest.approx(best, rel=1e-3)
    assert found.kappa == pytest.approx(kappa(graph), rel=1e-8)
    assert found.rate == pytest.approx(gamma_star(1, found.kappa))
    assert 0.99 * found.kappa <= found.kappa_lower_bound <= best * (1 + 1e-5)
    assert negative or min(weight for _, _, weight in graph.edges(data="weight")) > 0
    assert graph.number_of_edges() == as_network(source).link_count


def test_boyds_published_averaging_factor():
    matrix = np.eye(8) - 1 / 8 - optimal_weights(BOYD, allow_negative=True).network.laplacian().toarray()
    assert np.linalg.norm(matrix, 2) == pytest.approx(0.6433, abs=5e-5)


@pytest.mark.parametrize("seed", range(6))
def test_the_two_methods_agree_and_bound_each_other(seed):
    graph = random_graph(np.random.default_rng(seed), 12, 0.3)
    exact, quick = (
        optimal_weights(graph, method=method, allow_negative=bool(seed % 2)) for method in ("sdp", "first-order")
    )
    assert quick.kappa == pytest.approx(exact.kappa, rel=1e-3)
    assert max(exact.kappa_lower_bound, quick.kappa_lower_bound) <= min(exact.kappa, quick.kappa)


@pytest.mark.parametrize("negative", [False, True])
def test_any_vectors_give_a_true_bound(negative):
    rng, network = np.random.default_rng(0), as_network(BOYD)
    best = optimal_weights(BOYD, allow_negative=negative)
    dual, bounds = solve_sdp(network, negative, Deadline(None))[1], []
    for size in np.geomspace(1e-6, 10, 300):
        low, high = (vectors + size * rng.normal(size=vectors.shape) for vectors in (dual.low, dual.high))
        bounds.append(kappa_lower_bound(DualPoint(low + rng.normal(), high), *network.links()[:2], negative))
    assert 0.999 * best.kappa < max(bounds) <= best.kappa


@pytest.mark.parametrize(
    "smoothing", [DenseSmoothing, lambda network: SparseSmoothing(network, np.random.default_rng(0))]
)
def test_gradients_match_differences(smoothing):
    network, rng = read_network("small-world:40,4,0.2"), np.random.default_rng(1)
    evaluate, point, direction = smoothing(network), rng.uniform(0.5, 1, 80), 1e-5 * rng.normal(size=80)
    change = evaluate(point + direction, 8).value - evaluate(point - direction, 8).value
    assert change / 2 == pytest.approx(evaluate(point, 8).gradient @ direction, rel=1e-4)


@pytest.mark.parametrize("factorise", [True, slow(False)])
def test_the_sparse_method_comes_close_to_the_dense_one(monkeypatch, factorise):
    best = optimal_weights("karate").kappa
    monkeypatch.setattr(weights_first_order, "DENSE_NODES", 0)
    monkeypatch.setattr(SparseSmoothing, "stages", ((8, 30), (48, 40)))
    monkeypatch.setattr("memcon.design.weights.smoothing.affordable", lambda _: factorise)
    found = optimal_weights("karate")
    assert found.kappa_lower_bound <= best <= found.kappa <= 1.05 * best


def test_baselines_are_the_local_rules():
    graph = nx.karate_club_graph()
    found = optimal_weights(graph, time_limit=1e-9)
    assert found.baselines["given"] == pytest.approx(kappa(graph))
    for name, extra in (("metropolis", 0), ("metropolis-plus-one", 1)):
        ruled = nx.Graph(
            [(u, v, {"weight": 1 / (extra + max(graph.degree[u], graph.degree[v]))}) for u, v in graph.edges]
        )
        assert found.baselines[name] == pytest.approx(kappa(ruled))
    assert not found.finished and found.kappa <= min(found.baselines.values())


@pytest.mark.parametrize("source", ["path:2", "complete:5", "cycle:30", "star:40"])
def test_weights_that_are_already_best_are_not_made_worse(source):
    found = optimal_weights(source)
    assert 0.99 * found.kappa <= found.kappa_lower_bound <= found.kappa <= found.baselines["given"]


def test_ctrl_c_between_stages_keeps_the_best_so_far(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(weights_first_order, "kappa_lower_bound", interrupted)
    found = optimal_weights("karate")
    assert not found.finished and found.kappa < 27


def test_a_directed_network_is_refused():
    with pytest.raises(MemconError, match="undirected"):
        optimal_weights(nx.DiGraph([(1, 0)]))
