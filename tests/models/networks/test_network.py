import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

from memcon import MemconError, consensus_weights, read_network
from memcon.models.networks.sources import as_network
from memcon.models.support.errors import LimitError

from oracles import laplacian, random_graph

NAMED = {
    "path:8": nx.path_graph(8),
    "cycle:8": nx.cycle_graph(8),
    "star:9": nx.star_graph(8),
    "wheel:20": nx.wheel_graph(20),
    "complete:6": nx.complete_graph(6),
    "bipartite:3,5": nx.complete_bipartite_graph(3, 5),
    "grid:4,5": nx.grid_2d_graph(4, 5),
    "torus:4,5": nx.grid_2d_graph(4, 5, periodic=True),
    "torus:2,3": nx.grid_2d_graph(2, 3, periodic=True),
    "hypercube:4": nx.hypercube_graph(4),
    "barbell:10": nx.barbell_graph(10, 0),
    "petersen": nx.petersen_graph(),
    "karate": nx.karate_club_graph(),
    "small-world:20,4,0.3": nx.watts_strogatz_graph(20, 4, 0.3, seed=3),
    "scale-free:20,2": nx.barabasi_albert_graph(20, 2, seed=3),
    "geometric:20,0.5": nx.random_geometric_graph(20, 0.5, seed=3),
    "regular:20,3": nx.random_regular_graph(3, 20, seed=3),
}


@pytest.mark.parametrize("name", NAMED)
def test_names_build_the_graphs_that_networkx_does(name):
    network = read_network(name, seed=3)
    assert nx.is_isomorphic(network.to_networkx(), NAMED[name])
    assert (network.adjacency.data == 1).all()


def test_a_dense_regular_graph_is_regular():
    assert set(read_network("regular:30,26").adjacency.sum(axis=1)) == {26}


@pytest.mark.parametrize(
    "name", ["star", "star:1", "star:0", "star:-3", "star:2.5", "grid:4", "petersen:3", "regular:5,3", "stra:9"]
)
def test_bad_names_are_refused(name):
    with pytest.raises(MemconError):
        read_network(name)


@pytest.mark.parametrize(
    "name", ["path:99999999999", "complete:100000", "hypercube:999999", "grid:99999,99999", "geometric:900000,1"]
)
def test_huge_names_are_refused_before_they_are_built(name):
    with pytest.raises(LimitError):
        read_network(name)


@pytest.mark.parametrize(
    "convert",
    [
        lambda g: g,
        laplacian,
        nx.to_numpy_array,
        nx.adjacency_matrix,
        nx.laplacian_matrix,
        lambda g: sp.coo_matrix(laplacian(g)),
    ],
)
def test_every_kind_of_object_gives_the_same_laplacian(convert):
    graph = random_graph(np.random.default_rng(0), 7)
    assert as_network(convert(graph)).laplacian().toarray() == pytest.approx(laplacian(graph))
    assert (as_network(convert(graph), weight=None).adjacency.data == 1).all()


def test_parallel_edges_of_a_networkx_graph_add_up_as_in_networkx():
    graph = nx.MultiGraph([(0, 1), (0, 1), (1, 2), (2, 2)])
    assert as_network(graph).laplacian().toarray() == pytest.approx(laplacian(graph))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (nx.Graph(), "empty"),
        (nx.empty_graph(1), "one node"),
        (nx.empty_graph(3), "disconnected"),
        (nx.Graph([(0, 1), (1, 2), (3, 4)]), "sizes 3, 2"),
        (nx.Graph([(0, 1, {"weight": "heavy"})]), "must be a number"),
        (nx.Graph([(0, 1, {"weight": np.nan})]), "finite"),
        (np.ones((2, 3)), "square"),
        (np.array([[0, 1j], [1j, 0]]), "real"),
        (nx.normalized_laplacian_matrix(nx.star_graph(4)), "sums to"),
        (42, "not a network"),
    ],
)
def test_bad_networks_are_refused(source, message):
    with pytest.raises(MemconError, match=message):
        as_network(source)


def test_consensus_weights_are_the_left_null_vector():
    graph = nx.DiGraph([(0, 1, {"weight": 3}), (1, 0, {"weight": 1}), (2, 1), (3, 2)])
    assert consensus_weights(graph) == pytest.approx([0.25, 0.75, 0, 0])


def test_consensus_weights_that_span_many_orders():
    chain = nx.DiGraph([arc for i in range(39) for arc in ((i, i + 1, {"weight": 3}), (i + 1, i, {"weight": 1}))])
    assert consensus_weights(chain) == pytest.approx(3.0 ** np.arange(40) / (3.0 ** np.arange(40)).sum(), abs=1e-14)
