"""What a matrix is, and that the same numbers get the same answer from every source."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

import memcon
from memcon import Designer, MemconError, MemconWarning, Protocol, read_network, simulate, spectrum_of

from oracles import dense_rate, facts, laplacian, random_graph
from ways import lines, saved

PINNED = np.array([[10.1, -10, 0], [-10, 20, -10], [0, -10, 10]])
BY_COLUMNS = np.array([[0.2, 0.5, 0.5, 0.5, 0.5], *([0.2, *row] for row in np.eye(4) / 2)])
ROUNDED = np.array(
    [
        [0.5556, -0.6667, 0.1111, 0],
        [-0.6667, 1.3333, -0.6667, 0],
        [0.1111, -0.6667, 1.2222, -0.6667],
        [0, 0, -0.6667, 0.6667],
    ]
)
SOURCES = {
    "text": lambda a: lines(a.tolist()),
    "savetxt": lambda a: saved(np.savetxt, a),
    "npy": lambda a: saved(np.save, a),
    "mat": lambda a: saved(scipy.io.savemat, {"A": a}),
    "mtx": lambda a: saved(scipy.io.mmwrite, sp.coo_array(a)),
    "array": lambda a: a,
    "sparse": sp.csr_array,
    "lists": lambda a: a.tolist(),
    "frame": pd.DataFrame,
}


@pytest.fixture(params=SOURCES)
def through(request, read):
    def through(array, **options):
        content = SOURCES[request.param](np.asarray(array))
        return read(content, **options) if isinstance(content, str | bytes) else read_network(content, **options)

    return through


def test_a_weak_pin_is_a_leader_and_not_rounding(through):
    network = through(PINNED)
    assert facts(network) == pytest.approx((4, 5, 0.033149, 30.016727), abs=1e-6)
    assert network.directed and "'leader'" in network.summary()


def test_the_rate_with_a_leader_is_that_of_the_matrix_given():
    design = Designer(PINNED).rootopt()
    with_leader = np.block([[PINNED, -PINNED.sum(axis=1, keepdims=True)], [np.zeros((1, 4))]])
    assert dense_rate(design.protocol, with_leader) == pytest.approx(design.rate, abs=1e-6)
    assert simulate(design.protocol, PINNED, [0, 0, 0, 7]).average == pytest.approx([7])


@pytest.mark.parametrize("pin", [1, 0.1, 1e-3, 1e-7, 1e-11])
@pytest.mark.parametrize("sign", [1, -1])
def test_pins_of_every_size(pin, sign):
    matrix = laplacian(nx.star_graph(3)) + np.diag([pin, 0, 0, 0])
    assert read_network(sign * matrix).adjacency[0, 4] == pytest.approx(pin, rel=1e-3)


@pytest.mark.parametrize("seed", range(30))
def test_rounding_is_mended_and_a_larger_pin_is_kept(seed):
    rng = np.random.default_rng(seed)
    exact, digits = laplacian(random_graph(rng, 7)), int(rng.integers(3, 9))
    cut = np.vectorize(lambda x: float(f"{x:.{digits}{'fg'[seed % 2]}}"))
    rounded = cut(exact)
    with warnings.catch_warnings(action="ignore", category=MemconWarning):
        network = read_network(rounded)
        pinned = read_network(cut(exact + np.diag([0.5, *[0] * 6])))
    assert network.laplacian().toarray() == pytest.approx(exact, abs=50 * 10.0**-digits)
    assert ("mended" in network.summary()) == (np.abs(rounded.sum(axis=1)).max() > 1e-13)
    assert (pinned.node_count, np.count_nonzero(pinned.adjacency.toarray()[:, 7])) == (8, 1)


def test_a_rounded_laplacian_with_a_negative_weight(through):
    network = through(ROUNDED)
    assert facts(network) == pytest.approx((4, 4, 0.2835, 2.2624), abs=1e-4)
    assert "off by up to 0.0001" in network.summary()


def test_what_may_be_rounding_or_a_leader_is_said_or_asked(through):
    fine = [[1.51, -0.75, -0.75], [-0.75, 0.75, 0], [-0.75, 0, 0.75]]
    with pytest.warns(MemconWarning, match="--matrix leader"):
        assert through(fine).node_count == 3
    coarse = [[1.1, -0.5, -0.5], [-0.5, 0.5, 0], [-0.5, 0, 0.5]]
    with pytest.raises(MemconError, match="--matrix laplacian or --matrix leader"):
        through(coarse)
    for matrix in (fine, coarse):
        assert [through(matrix, matrix=kind).node_count for kind in ("laplacian", "leader")] == [3, 4]


def test_a_mixing_matrix_whose_columns_sum_to_1_is_transposed_with_a_warning(through):
    with pytest.warns(MemconWarning, match="transposed"):
        network = through(BY_COLUMNS)
    assert facts(network) == pytest.approx((5, 8, 0.5, 1.3))
    assert "transposed" in network.summary()
    for same in (through(BY_COLUMNS, transpose=True), through(BY_COLUMNS.T)):
        assert same.laplacian().toarray() == pytest.approx(np.eye(5) - BY_COLUMNS.T)
    assert through(BY_COLUMNS, matrix="adjacency").adjacency[0, 1] == 0.5
    assert through(BY_COLUMNS.T, transpose=True).adjacency[0, 1] == 0.5


def test_zeros_and_ones_are_never_transposed(through):
    assert through([[0, 1, 1, 0], [1, 0, 0, 1], [0, 0, 0, 0], [0, 0, 0, 0]]).adjacency[0, 2] == 1


def test_a_mixing_matrix_with_a_leader(through):
    matrix = np.eye(3) - PINNED / 40
    with pytest.raises(MemconError, match="--matrix mixing"):
        through(matrix)
    assert facts(through(matrix, matrix="mixing"))[2] == pytest.approx(0.033149 / 40, rel=1e-4)


def test_scipys_directed_laplacian_needs_the_flag(through):
    matrix = sp.csgraph.laplacian(np.diag([2.0, 3, 1], 1))
    with pytest.raises(MemconError, match="--transpose"):
        through(matrix)
    assert through(matrix, transpose=True).laplacian().toarray() == pytest.approx(matrix.T)


def test_a_normalised_laplacian_is_refused(through):
    graph = nx.complete_graph(30)
    graph.remove_edge(0, 1)
    with pytest.raises(MemconError, match="normalis"):
        through(nx.normalized_laplacian_matrix(graph).toarray())


def test_the_halves_of_a_float32_matrix_are_averaged(through):
    matrix = nx.to_numpy_array(random_graph(np.random.default_rng(0), 6)).astype(np.float32)
    matrix += np.triu(matrix > 0) * np.float32(3e-7)
    network = through(matrix)
    assert not network.directed and "averaged" in network.summary()
    assert through(matrix + np.triu(matrix) * np.float32(1e-3)).directed


def test_an_incidence_matrix_of_a_ring_is_asked_about(through):
    ring = nx.incidence_matrix(nx.cycle_graph(4)).toarray()
    with pytest.raises(MemconError, match="--matrix incidence"):
        through(ring)
    assert facts(through(ring, matrix="incidence")) == pytest.approx((4, 4, 2, 4))


def test_a_masked_entry_is_no_link():
    masked = np.ma.masked_less([[0, 0.9, 0.1], [0.9, 0, 0.9], [0.1, 0.9, 0]], 0.5)
    assert facts(read_network(masked)) == pytest.approx((3, 2, 0.9, 2.7))
    assert (spectrum_of(masked).lo, spectrum_of(masked).hi) == pytest.approx((0.9, 2.7))
    with pytest.raises(MemconError, match="masks more than weights"):
        read_network(np.ma.masked_equal([[1, 2], [2, 3], [3, 4]], 4))
    with pytest.raises(MemconError, match="masked"):
        simulate(Protocol(0.1), "path:3", np.ma.masked_equal([1, 2, 3], 2))


def test_pandas_values_go_by_their_labels():
    graph, values = nx.DiGraph([("b", "a"), ("c", "b")]), pd.Series({"a": 10, "b": 20, "c": 30})
    for x0 in (values, values.to_frame(), values.rename_axis("node").reset_index()):
        assert simulate(Protocol(0.5), graph, x0).average == pytest.approx([10])
    assert simulate(Protocol(0.5), graph, values.reset_index(drop=True)).average == pytest.approx([20])
    with pytest.raises(MemconError, match="no node 'd'"):
        simulate(Protocol(0.5), graph, values.rename({"c": "d"}))


def test_a_labelled_dataframe_is_a_network():
    graph = nx.DiGraph([("b", "a", {"weight": 2}), ("c", "b", {"weight": 3})])
    shuffled = nx.to_pandas_adjacency(graph)[["c", "a", "b"]]
    assert read_network(shuffled).named_links() == [("b", "a", 2), ("c", "b", 3)]
    assert read_network(nx.to_pandas_edgelist(graph), directed=True).named_links() == [("b", "a", 2), ("c", "b", 3)]
    with pytest.raises(MemconError, match="only one side"):
        read_network(shuffled.rename(columns={"c": "d"}))


def test_nested_lists_are_one_network_and_a_list_of_them_several():
    path, triangle = [[0, 1, 0], [1, 0, 1], [0, 1, 0]], [(0, 1), (1, 2), (0, 2)]
    assert spectrum_of(path).bands == ((1, 1), (3, 3))
    assert spectrum_of([triangle, "complete:4"]).bands == ((3, 3), (4, 4))
    assert all(simulate(Protocol(0.3), source, [1, 2, 6]).converged for source in (path, triangle, [path, triangle]))
    assert list(read_network([((0, 0), (0, 1)), ((0, 1), "x")]).nodes) == [(0, 0), (0, 1), "x"]


@pytest.mark.parametrize("bands", [[(1, 9)], [(1, 2), (8, 9)], [[0.5, 2.0]]])
def test_bands_are_not_taken_for_links(bands):
    with pytest.raises(MemconError, match="Spectrum"):
        Designer(bands)


def test_parallel_edges_count_without_weights_as_in_networkx():
    spectrum = Designer(nx.MultiGraph([(0, 1), (0, 1), (1, 2)]), weight=None).spectrum
    assert (spectrum.lo, spectrum.hi) == pytest.approx((1.267949, 4.732051))


@pytest.mark.parametrize(
    ("source", "option"),
    [("star:9", {"delimiter": ","}), (np.ones((2, 2)), {"encoding": "utf-8"}), (nx.path_graph(3), {"transpose": True})],
)
def test_an_option_without_effect_warns(source, option):
    with pytest.warns(MemconWarning, match=f"{next(iter(option))}= has no effect") as caught:
        memcon.read_network(source, **option)
    assert caught[0].filename == __file__


def test_a_rounded_mixing_matrix_whose_columns_sum_to_1(through):
    matrix = np.eye(6) / 2
    matrix[0], matrix[:, 0] = 0.5, 0.17
    with pytest.warns(MemconWarning, match="transposed"):
        assert facts(through(matrix)) == pytest.approx((6, 10, 0.5, 1.35))


@pytest.mark.parametrize("columns", [["source", "target"], ["p", "q"], [0, 1]])
def test_the_index_in_pandas_tuples_is_no_node(columns):
    frame = pd.DataFrame([(1, 2), (1, 4), (1, 3), (2, 3), (3, 4)], columns=columns)
    assert facts(read_network(list(frame.itertuples()))) == pytest.approx((4, 5, 2, 4))
