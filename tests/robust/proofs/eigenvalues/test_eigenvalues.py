import math
from fractions import Fraction

import mpmath
import networkx as nx
import numpy as np
import pytest

import memcon
from memcon import MemconError, enclose_eigenvalues, read_network
from memcon.models.networks.sources import as_network
from memcon.robust.proofs.eigenvalues import dense as dense_eigenvalues
from memcon.robust.proofs.eigenvalues import lanczos
from memcon.robust.proofs.eigenvalues.inertia import ShiftedLaplacian, affordable, proven_ends

from oracles import dense_rate, laplacian, nonzero_eigenvalues, random_graph


def precise_eigenvalues(graph):
    with mpmath.workdps(50):
        matrix = mpmath.matrix(-nx.to_numpy_array(graph))
        for i in range(len(graph)):
            matrix[i, i] = -sum(matrix[i, :])
        values = mpmath.eig(matrix, right=False) if graph.is_directed() else mpmath.eigsy(matrix, eigvals_only=True)
        return sorted(mpmath.re(value) for value in values)[1:]


def holds(band, value, slack=0.0):
    with mpmath.workdps(60):
        return band[0] - mpmath.mpf(slack) <= value <= band[1] + mpmath.mpf(slack)


@pytest.mark.parametrize("seed", range(12))
def test_every_precise_eigenvalue_is_enclosed(seed):
    rng = np.random.default_rng(seed)
    graph, scale = random_graph(rng, 9), 10.0 ** rng.integers(-80, 80)
    for _, _, data in graph.edges(data=True):
        data["weight"] *= scale * 10.0 ** rng.integers(-3, 3)
    found = enclose_eigenvalues(graph)
    assert all(map(holds, found.spectrum.real_enclosures, precise_eigenvalues(graph)))
    assert found.lambda_n[1] / found.lambda_n[0] < 1 + 1e-12


def test_a_wrong_answer_from_lapack_widens_the_enclosures(monkeypatch):
    graph, honest = random_graph(np.random.default_rng(0), 8), np.linalg.eigh
    truth = nonzero_eigenvalues(graph)
    monkeypatch.setattr(dense_eigenvalues.np.linalg, "eigh", lambda a: (honest(a)[0] + 1e-3, honest(a)[1]))
    assert all(map(holds, enclose_eigenvalues(graph).spectrum.real_enclosures, truth))


def test_simple_eigenvalues_are_exact_and_near_ones_are_not():
    assert enclose_eigenvalues("petersen").spectrum.bands == ((2, 2), (5, 5))
    graph = nx.star_graph(4)
    graph[0][1]["weight"] = math.nextafter(1, 2)
    assert all(
        map(
            lambda band, value: holds(band, value, mpmath.mpf("1e-40")),
            enclose_eigenvalues(graph).spectrum.real_enclosures,
            precise_eigenvalues(graph),
        )
    )
    assert enclose_eigenvalues(graph).lambda_n[0] < enclose_eigenvalues(graph).lambda_n[1]


def test_graphs_that_break_other_tools():
    regular = enclose_eigenvalues(nx.random_regular_graph(5, 100, seed=1))
    assert (*regular.lambda_2, *regular.lambda_n) == pytest.approx([1.1942707462] * 2 + [8.9261620971] * 2, abs=1e-10)
    uneven = enclose_eigenvalues(nx.Graph([(i, i + 1, {"weight": 10.0 ** (i % 7 - 3)}) for i in range(99)]))
    assert holds(uneven.lambda_2, 6.19753973641e-6) and uneven.lambda_2[1] / uneven.lambda_2[0] < 1.0001
    assert uneven.lambda_n == pytest.approx([2053.953577962] * 2, abs=2e-9)


def test_negative_weights_are_allowed_while_the_laplacian_is_sound():
    def triangle(weight):
        return nx.Graph([(0, 1), (1, 2), (0, 2, {"weight": weight})])

    assert enclose_eigenvalues(triangle(-0.25)).spectrum.bands == ((0.5, 0.5), (3, 3))
    with pytest.raises(MemconError, match="not provably above zero"):
        enclose_eigenvalues(triangle(-0.5))
    with pytest.raises(MemconError, match="a negative eigenvalue"):
        enclose_eigenvalues(triangle(-1))


def test_a_link_too_weak_for_double_precision_is_refused():
    with pytest.raises(MemconError, match="all but disconnected"):
        enclose_eigenvalues(nx.Graph([(0, 1), (1, 2, {"weight": 1e-30}), (2, 3)]))


def path_ends(n):
    return 4 * math.sin(math.pi / (2 * n)) ** 2, 4 * math.cos(math.pi / (2 * n)) ** 2


@pytest.mark.parametrize(
    ("name", "basis", "second", "last"),
    [
        ("path:50000", "proven", *path_ends(50_000)),
        ("grid:60,90", "proven", path_ends(90)[0], path_ends(60)[1] + path_ends(90)[1]),
        ("cycle:3001", "proven", 4 * math.sin(math.pi / 3001) ** 2, path_ends(3001)[1]),
        ("star:50000", "proven", 1, 50_000),
        ("hypercube:14", "probable", 2, 28),
        ("wheel:20000", "probable", 1 + 4 * math.sin(math.pi / 19_999) ** 2, 20_000),
        ("bipartite:40,9000", "probable", 40, 9040),
    ],
)
def test_large_networks_with_known_ends(name, basis, second, last):
    found = enclose_eigenvalues(name)
    assert found.basis == basis and not found.caveats
    for band, value in ((found.lambda_2, second), (found.lambda_n, last)):
        assert holds(band, value) and band[1] <= 1.001 * band[0]


@pytest.mark.parametrize(
    ("name", "factorised"), [("grid:900,900", True), ("scale-free:30000,1", True), ("regular:9000,4", False)]
)
def test_only_small_separators_are_factorised(name, factorised):
    assert affordable(read_network(name).adjacency) == factorised


def middling(seed):
    graph = [nx.barabasi_albert_graph(300, 2, seed), nx.random_regular_graph(4, 300, seed), nx.grid_2d_graph(15, 20)][
        seed % 3
    ]
    rng = np.random.default_rng(seed)
    nx.set_edge_attributes(graph, {edge: 10 ** rng.uniform(-1, 1) for edge in graph.edges}, "weight")
    return as_network(graph), nonzero_eigenvalues(graph), rng


@pytest.mark.parametrize("seed", range(9))
def test_both_sparse_routes_agree_with_dense_eigenvalues(seed):
    network, truth, rng = middling(seed)
    for second, last in (proven_ends(network, rng), lanczos.probable_ends(network.laplacian(), rng)):
        assert holds(second, truth[0], 1e-13) and holds(last, truth[-1], 1e-12)
        assert max(second[1] / second[0], last[1] / last[0]) <= 1.001


def test_counts_bound_the_eigenvalue_from_the_right_side():
    network, truth, _ = middling(0)
    shifted = ShiftedLaplacian(network.adjacency)
    for rank in (2, 150, 300):
        assert shifted.bound(rank, truth[rank - 2] * (1 - 1e-7)) == (pytest.approx(truth[rank - 2], rel=1e-5), math.inf)
        assert shifted.bound(rank, truth[rank - 2] * (1 + 1e-7)) == (
            -math.inf,
            pytest.approx(truth[rank - 2], rel=1e-5),
        )


def test_a_poor_estimate_is_corrected_by_the_counts(monkeypatch):
    network, truth, rng = middling(2)
    monkeypatch.setattr("memcon.robust.proofs.eigenvalues.inertia.top_vector", lambda apply, start, **_: start)
    second, last = proven_ends(network, rng)
    assert holds(second, truth[0]) and holds(last, truth[-1]) and second[1] <= 1.001 * second[0]


def test_lanczos_cut_short_gives_a_wide_enclosure_and_not_an_estimate(monkeypatch):
    monkeypatch.setattr(lanczos, "MAX_STEPS", 1)
    monkeypatch.setattr("memcon.robust.proofs.eigenvalues.inertia.affordable", lambda _: False)
    found = enclose_eigenvalues("path:5000")
    assert holds(found.lambda_2, path_ends(5000)[0]) and "could not be narrowed" in found.caveats[0]


def directed(kind, rng):
    if kind == "acyclic":
        return nx.DiGraph(
            [(u, int(v), {"weight": rng.uniform(0.5, 2)}) for u in range(1, 7) for v in rng.integers(u, size=2)]
        )
    if kind == "irreversible":
        return nx.DiGraph([(0, 1, {"weight": 1}), (1, 2, {"weight": 1}), (2, 0, {"weight": rng.uniform(5, 9)}), (3, 0)])
    graph, mass = random_graph(rng, 7).to_directed(), rng.uniform(0.5, 2, 7)
    return nx.DiGraph([(u, v, {"weight": weight / mass[u]}) for u, v, weight in graph.edges(data="weight")])


@pytest.mark.parametrize("kind", ["acyclic", "irreversible", "reversible"])
@pytest.mark.parametrize("seed", range(3))
def test_directed_networks_with_real_eigenvalues(kind, seed):
    graph = directed(kind, np.random.default_rng(seed))
    witnesses = enclose_eigenvalues(graph).spectrum.real_enclosures
    assert all(
        holds(band, value, mpmath.mpf("1e-20"))
        for band, value in zip(witnesses, precise_eigenvalues(graph), strict=True)
    )
    design = memcon.Designer(graph).rootopt()
    assert dense_rate(design.protocol, laplacian(graph)) == pytest.approx(design.rate, abs=1e-6)
    assert memcon.simulate(design.protocol, graph).steps <= design.steps
    x0 = np.arange(len(graph), dtype=float)
    assert memcon.simulate(design.protocol, graph, x0, tol=1e-10).state == pytest.approx(
        memcon.consensus_weights(graph) @ x0, abs=1e-8
    )


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.DiGraph([(0, 1), (0, 2)]), "No node reaches all"),
    ],
)
def test_other_directed_networks_are_refused(graph, message):
    with pytest.raises(MemconError, match=message):
        enclose_eigenvalues(graph)


def test_the_same_network_gives_the_same_enclosure():
    network = read_network("regular:9000,6")
    assert enclose_eigenvalues(network).lambda_2 == enclose_eigenvalues(network).lambda_2


@pytest.mark.parametrize("weight", [0.1, 0.3, 1 / 3, 1.1])
def test_equal_eigenvalues_do_not_stop_the_factorisation_route(weight):
    for size in range(3, 14):
        graph = nx.complete_graph(size)
        nx.set_edge_attributes(graph, weight, "weight")
        for lo, hi in proven_ends(as_network(graph), np.random.default_rng(size)):
            assert lo <= size * Fraction(weight) <= hi
