"""Inputs on which an enclosure would be false if one of its allowances for error were missing.

A test whose name ends in `in_full` is the exception. Its allowance overlaps another, so no input can expose it, and it
is held against what the error analysis asks for.
"""

import math
from collections import defaultdict
from fractions import Fraction
from types import SimpleNamespace

import mpmath
import networkx as nx
import numpy as np
import pytest
import qdldl
import scipy.sparse as sp
from flint import ctx
from scipy.linalg import hadamard, helmert

from memcon import MemconError, enclose_eigenvalues
from memcon.models.networks.sources import as_network
from memcon.robust.proofs import rounding
from memcon.robust.proofs.eigenvalues import dense, directed, enclosure, graph_bounds, inertia, lanczos

from oracles import random_graph

U = Fraction(1, 2**53)


@pytest.fixture(autouse=True)
def sixty_digits():
    with mpmath.workdps(60):
        yield


def true_eigenvalues(network):
    """All N of them in ascending order, from degrees that are not rounded."""
    matrix = mpmath.matrix(-network.adjacency.toarray())
    for i in range(matrix.rows):
        matrix[i, i] = -sum(matrix[i, :])
    values = mpmath.eig(matrix, right=False) if network.directed else mpmath.eigsy(matrix, eigvals_only=True)
    return sorted(mpmath.re(value) for value in values)


def assert_enclosed(rows, values):
    for (lo, hi), value in zip(rows, values, strict=True):
        assert float(lo) <= value <= float(hi)


def weighted(graph, weights):
    network = as_network(graph)
    return network.with_weights(np.full(network.link_count, weights, dtype=float))


def higham_gamma(operations):
    return operations * U / (1 - operations * U)


def answer_from_lapack(monkeypatch, values, vectors):
    monkeypatch.setattr(np.linalg, "eigh", lambda _: (np.array(values, dtype=float), np.array(vectors, dtype=float)))


@pytest.fixture
def single_precision_degrees(monkeypatch):
    """Row sums come out as float32, and `degree_errors` scales to match. Weights must be float32 numbers."""
    honest_sum, honest_errors = sp.csr_array.sum, dense.degree_errors
    monkeypatch.setattr(
        sp.csr_array, "sum", lambda *args, **kwargs: honest_sum(*args, **kwargs).astype(np.float32).astype(float)
    )
    for module in (enclosure, inertia, directed):
        monkeypatch.setattr(module, "degree_errors", lambda adjacency: 2**29 * honest_errors(adjacency))


def lollipop_in_single_precision(seed):
    # The leaf's degree is exact, so it is the greatest error that has to count.
    return weighted(nx.lollipop_graph(4, 1), np.random.default_rng(seed).uniform(0.5, 2, 7).astype(np.float32))


# Every eigenvalue of a symmetric matrix


@pytest.mark.parametrize("operations", [1, 7, 10**4, 10**9])
def test_gamma_covers_errors_that_compound(operations):
    assert dense.gamma(operations) >= higham_gamma(operations)


@pytest.mark.parametrize("scale", [1, 2.0**-600], ids=["rounds", "underflows"])
def test_enclosures_hold_where_the_residual_vanishes_in_floats(scale):
    # The small eigenvalue is wrong by many of its own ulps, and the computed residual is often smaller than that.
    for a, b in np.random.default_rng(0).uniform(1, 2, (300, 2)):
        matrix = scale * np.array([[a, -b], [-b, b * b / a + 1e-3]])
        truth = mpmath.eigsy(mpmath.matrix(matrix), eigvals_only=True)
        assert_enclosed(dense.enclose_symmetric(sp.csr_array(matrix), 0), truth)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("direction", [1, -1])
def test_enclosures_hold_where_a_long_row_loses_every_small_term(monkeypatch, sign, direction):
    # The first row of the product is 1 + δ² + … + δ², which stays 1. So the false eigenvalue 1 leaves no residual.
    count, delta = 256, 2.0**-27
    matrix, vectors = np.zeros((2, count + 1, count + 1))
    matrix[0] = matrix[:, 0] = vectors[:, 0] = np.r_[1, np.full(count, delta)]
    vectors[0, 1], vectors[1:, 1:] = -16 * delta, hadamard(count) / 16
    values = sign * np.r_[1, -count * delta**2, np.zeros(count - 1)]
    answer_from_lapack(monkeypatch, np.sort(values), direction * vectors[:, np.argsort(values)])
    root = mpmath.sqrt(mpmath.mpf(1) / 4 + count * delta**2)
    truth = sorted([sign * (0.5 + root), sign * (0.5 - root), *[0] * (count - 1)])
    assert_enclosed(dense.enclose_symmetric(sp.csr_array(sign * matrix), 0), truth)


@pytest.mark.parametrize("length", [1, 0.9951, 0.98, 0.9, 0.5])
def test_a_short_eigenvector_does_not_hide_a_wrong_eigenvalue(monkeypatch, length):
    answer_from_lapack(monkeypatch, [1, 2.25], np.diag([1, length]))
    try:
        rows = dense.enclose_symmetric(sp.csr_array(np.diag([1.0, 2.0])), 0)
    except MemconError:
        assert length < 0.99
    else:
        assert_enclosed(rows, [1, 2])


def test_one_eigenvector_given_twice_is_refused(monkeypatch):
    answer_from_lapack(monkeypatch, [1, 1], [[1, 1], [0, 0]])
    with pytest.raises(MemconError, match="not orthogonal"):
        dense.enclose_symmetric(sp.csr_array(np.diag([1.0, 2.0])), 0)


def test_kahans_bound_is_allowed_in_full(monkeypatch):
    monkeypatch.setattr(dense, "SAFETY", 1)
    length = 0.9951
    answer_from_lapack(monkeypatch, [1, 2.25], np.diag([1, length]))
    residual = 0.25 * length
    lo, hi = dense.enclose_symmetric(sp.csr_array(np.diag([1.0, 2.0])), 0)[1]
    assert min(2.25 - lo, hi - 2.25) >= math.sqrt(2) * residual / length


def test_the_rounding_of_the_residual_is_allowed_in_full(monkeypatch):
    # Each entry of AX − XD is two products and a difference, of size 2·|λ| in all.
    monkeypatch.setattr(rounding, "UNIT_ROUNDOFF", 2.0**-24)
    lo, hi = dense.enclose_symmetric(sp.csr_array(np.diag([3.0, 4.0])), 0)[0]
    assert min(3 - lo, hi - 3) >= math.sqrt(2) * 3 * 2.0**-24 * math.hypot(6, 8)


def test_the_rounding_of_the_orthogonality_check_is_allowed_in_full(monkeypatch):
    # In half precision, XᵀX of this size could be off by more than the check allows.
    monkeypatch.setattr(rounding, "UNIT_ROUNDOFF", 2.0**-11)
    with pytest.raises(MemconError, match="not orthogonal"):
        dense.enclose_symmetric(sp.csr_array(np.eye(8)), 0)


@pytest.mark.parametrize("error", [1e-20, 0.1, 1 + 2.0**-52])
def test_enclosures_hold_for_every_matrix_within_the_error(monkeypatch, error):
    # A diagonal matrix leaves nothing to round but the ends themselves.
    monkeypatch.setattr(rounding, "UNIT_ROUNDOFF", 0.0)
    rows = dense.enclose_symmetric(sp.csr_array(np.diag([1.0, 5.0])), error)
    for sign in (1, -1):
        assert_enclosed(rows, [value + sign * Fraction(error) for value in (1, 5)])


@pytest.mark.parametrize(
    "row",
    [[1, *[2.0**-53] * 6], [2.0**53, *[1] * 6], [1, *[2.0**-53] * 5, -1], [0.1, 0.2]],
    ids=["small terms", "large integers", "cancellation", "two terms"],
)
def test_degree_errors_cover_the_sum_in_any_order(row):
    rows = np.array([np.roll(row, turn) for turn in range(len(row))], dtype=float)
    adjacency, truth = sp.csr_array(rows), sum(map(Fraction, row))
    for sums in (adjacency.sum(axis=1), np.cumsum(rows, axis=1)[:, -1]):
        for total, error in zip(sums.tolist(), dense.degree_errors(adjacency).tolist()):
            assert abs(Fraction(total) - truth) <= error


@pytest.mark.parametrize("seed", range(3))
def test_enclosures_hold_when_the_degrees_are_rounded(single_precision_degrees, seed):
    network = lollipop_in_single_precision(seed)
    assert_enclosed(enclose_eigenvalues(network).spectrum.real_enclosures, true_eigenvalues(network)[1:])


def test_a_cluster_is_not_shrunk_to_a_number_that_only_some_of_it_equals():
    network = weighted(nx.star_graph(4), [1, 1, 1, 1 + 2.0**-50])
    truth = [mpmath.chop(value - 1, 1e-50) + 1 for value in true_eigenvalues(network)[1:]]
    assert_enclosed(enclose_eigenvalues(network).spectrum.real_enclosures, truth)


# Counts from a factorisation


def assert_counts_hold(network, ranks, offsets):
    truth, shifted = true_eigenvalues(network), inertia.ShiftedLaplacian(network.adjacency)
    for rank in ranks:
        for offset in (*offsets, *-offsets):
            assert_enclosed([shifted.bound(rank, float(truth[rank - 1]) * (1 + offset))], [truth[rank - 1]])


@pytest.mark.parametrize("graph", [nx.cycle_graph(8), nx.hypercube_graph(4), nx.grid_2d_graph(3, 4)], ids=str)
def test_counts_hold_when_a_tiny_pivot_spoils_the_factors(graph):
    # Each has an eigenvalue equal to a degree. Near it the factors grow, and the signs of later pivots are noise.
    rng = np.random.default_rng(0)
    network = weighted(graph, 1 + 1e-11 * rng.normal(size=graph.number_of_edges()))
    assert_counts_hold(network, range(2, len(graph)), np.geomspace(1e-13, 1e-9, 5))


@pytest.mark.parametrize("seed", range(6))
def test_counts_hold_when_lambda_2_is_as_small_as_their_rounding(seed):
    # This is where the count is repeated with a padded diagonal.
    network = as_network(nx.barbell_graph(4, 0))
    tails, heads, _ = network.links()
    weights = np.where((tails == 3) & (heads == 4), 10.0 ** (seed / 2 - 15), np.random.default_rng(seed).random(13) + 1)
    assert_counts_hold(network.with_weights(weights), [2], np.geomspace(1e-5, 0.9, 12))


@pytest.mark.parametrize("seed", range(3))
def test_counts_hold_when_the_degrees_are_rounded(single_precision_degrees, seed):
    assert_counts_hold(lollipop_in_single_precision(seed), range(2, 6), np.array([1e-10]))


@pytest.fixture
def solver(monkeypatch):
    """Records the factors that QDLDL gives out, and can make its updates fail in silence."""
    honest, state = qdldl.Solver, SimpleNamespace(stuck=False, factors=None)

    class Solver:
        def __init__(self, *args, **kwargs):
            self.inner = honest(*args, **kwargs)

        def update(self, *args, **kwargs):
            if not state.stuck:
                self.inner.update(*args, **kwargs)

        def factors(self):
            state.factors = self.inner.factors()
            return tuple(part.copy() for part in state.factors)

    monkeypatch.setattr(qdldl, "Solver", Solver)
    return state


def test_factors_left_over_from_another_shift_prove_nothing(solver):
    solver.stuck = True
    assert_counts_hold(weighted(nx.path_graph(5), 1), range(2, 6), np.array([0.1]))


def exact_backward_error(network, shift, factor, pivots, order):
    """F·D·Fᵀ − (L − σI), worked out in rationals."""
    error, columns = defaultdict(Fraction), sp.csc_array(factor + sp.eye_array(len(pivots)))
    for k, pivot in enumerate(pivots.tolist()):
        span = slice(*columns.indptr[k : k + 2])
        column = list(zip(order[columns.indices[span]].tolist(), map(Fraction, columns.data[span].tolist())))
        error[k, k] += Fraction(shift)
        for i, left in column:
            for j, right in column:
                error[i, j] += left * Fraction(pivot) * right
    for u, v, weight in zip(*(part.tolist() for part in network.links())):
        for entry, sign in (((u, u), -1), ((v, v), -1), ((u, v), 1), ((v, u), 1)):
            error[entry] += sign * Fraction(weight)
    return sp.coo_array((list(map(float, error.values())), tuple(zip(*error)))).toarray()


@pytest.mark.parametrize(
    ("graph", "shifts"),
    [
        # The hub's pivot takes 400 equal terms, whose roundings pile up on one side.
        (nx.star_graph(400), [0.003, 0.01, 0.07]),
        # Large terms of both signs cancel.
        (nx.hypercube_graph(4), [4 - 1e-7, 4 + 1e-5, 2.001]),
        (nx.petersen_graph(), [3 - 1e-7, 3 + 1e-5, 4.001]),
    ],
    ids=["star", "hypercube", "petersen"],
)
def test_the_stated_errors_cover_the_exact_backward_error(solver, graph, shifts):
    network = weighted(graph, 1)
    shifted = inertia.ShiftedLaplacian(network.adjacency)
    for shift in shifts:
        errors = shifted._count(shift)[1]
        assert (errors > 0).all() and (errors < 1e-3).all()
        relative = exact_backward_error(network, shift, *solver.factors) / np.sqrt(np.outer(errors, errors))
        assert np.abs(np.linalg.eigvalsh(relative)).max() <= 1


def test_the_rounding_of_the_shift_is_allowed_in_full():
    # Far above the spectrum |F||D||Fᵀ| is the diagonal, of size σ. The factors take five operations on it; forming it,
    # padding the shift and adding the error to the shift take four on the diagonal and four on σ.
    shift = 2.0**20
    errors = inertia.ShiftedLaplacian(weighted(nx.path_graph(2), 1).adjacency)._count(shift)[1]
    assert errors.min() >= higham_gamma(5 + 4 + 4) * shift


def test_an_error_too_small_to_subtract_still_lowers_the_bound(monkeypatch):
    # λ2 = 1 − 1e-20 would give just this count and error.
    shifted = inertia.ShiftedLaplacian(weighted(nx.path_graph(2), 0.5).adjacency)
    monkeypatch.setattr(shifted, "_count", lambda _: (1, np.full(2, 2e-20)))
    assert shifted.bound(2, 1.0)[0] <= 1 - Fraction(1e-20)


@pytest.mark.parametrize("weight", [0.1, 0.3, 0.7, 1.1])
def test_proven_ends_hold_where_the_rayleigh_quotients_are_the_eigenvalue(weight):
    ends = inertia.proven_ends(weighted(nx.complete_graph(7), weight), np.random.default_rng(0))
    assert_enclosed(ends, [7 * Fraction(weight)] * 2)


# Lanczos


@pytest.mark.parametrize("side", [-1, 1], ids=["lambda_2", "lambda_n"])
def test_lanczos_finds_an_eigenvalue_that_the_start_all_but_misses(side):
    # A start has less than 1e-9/(2√N) of an eigenvector with a chance of 1e-9/2, and a factor of 10 is kept in hand.
    # The other eigenvalues are so close together that the run looks finished long before this one shows.
    size = 200
    basis, share = helmert(size).T, 1.5 * 1e-9 / (20 * math.sqrt(size))
    start = basis @ np.r_[share, np.full(size - 2, (size - 2) ** -0.5)]
    rng = SimpleNamespace(standard_normal=lambda _: start.copy())
    for gap in np.geomspace(4e-4, 4e-3, 40):
        values = np.r_[1 + side * gap, 1 + side * 1e-3 * np.linspace(-2, 0, size - 2)]
        ends = lanczos.probable_ends(sp.csr_array((basis * values) @ basis.T), rng)
        assert_enclosed(ends, [values.min(), values.max()])
        assert all(hi <= 1.001 * lo for lo, hi in ends)


@pytest.mark.parametrize("side", [-1, 1])
def test_the_lanczos_polynomial_has_grown_enough_at_the_end_of_the_enclosure(side):
    run = lanczos.Lanczos(None, None, diagonal=[2.0, 3.0, 2.5], couplings=[0.5, 0.25, 0.125])
    for needed in (3, 10, 30):
        end = mpmath.mpf(lanczos._reach(run, run.ritz_value(-1 if side > 0 else 0), side, needed))
        before, value = 0, 1
        for centre, behind, ahead in zip(run.diagonal, [0, *run.couplings], run.couplings):
            before, value = value, ((end - centre) * value - behind * before) / ahead
        assert abs(value) >= mpmath.exp(needed)


@pytest.mark.parametrize("nodes", [5, 12, 40])
def test_lanczos_ends_hold_when_rounding_moves_the_ritz_values(nodes):
    # With one eigenvalue the Ritz values differ from it by rounding alone, to either side.
    rng = np.random.default_rng(0)
    for weight in rng.uniform(0.1, 2, 8):
        ends = lanczos.probable_ends(weighted(nx.complete_graph(nodes), weight).laplacian(), rng)
        assert_enclosed(ends, [nodes * Fraction(weight)] * 2)


@pytest.mark.parametrize("drift", [-1, 1])
def test_lanczos_ends_hold_when_the_ritz_values_drift_with_each_step(monkeypatch, drift):
    # Paige's bound on the drift grows with the steps. The run is made to take 500, each adding a few roundings.
    honest = lanczos.Lanczos.tridiagonal
    monkeypatch.setattr(lanczos, "WIDTH", -0.5)
    monkeypatch.setattr(lanczos, "MAX_STEPS", 500)
    monkeypatch.setattr(
        lanczos.Lanczos,
        "tridiagonal",
        lambda run: (honest(run)[0] + drift * 8 * 4 * float(U) * len(run.diagonal), honest(run)[1]),
    )
    ends = lanczos.probable_ends(weighted(nx.complete_graph(8), 1).laplacian(), np.random.default_rng(0))
    assert_enclosed(ends, [8, 8])


# Bounds that need no eigensolver


@pytest.mark.parametrize("bits", [20, 53, 200])
def test_the_least_possible_lambda_2_holds_on_the_path_that_attains_it(bits):
    # A wide ball shows which of its ends is taken, and a narrow one how that end is rounded.
    rng = np.random.default_rng(0)
    for nodes in range(4, 40):
        truth, weight = 2 - 2 * mpmath.cos(mpmath.pi / nodes), rng.uniform(0.1, 2)
        with ctx.workprec(bits):
            assert graph_bounds.path_connectivity(nodes) <= truth
            assert graph_bounds.least_possible(weighted(nx.path_graph(nodes), weight)) <= weight * truth


@pytest.mark.parametrize("weights", [[1, 0.01, 1], [1, -0.3, 1], [-1, -2, -1], [2, -1.9, 2]], ids=str)
def test_graph_bounds_hold_for_uneven_and_negative_weights(weights):
    for graph in (nx.path_graph(4), nx.complete_graph(3)):
        network = weighted(graph, weights)
        truth = true_eigenvalues(network)
        assert graph_bounds.greatest_possible(network) >= truth[-1]
        assert min(weights) < 0 or graph_bounds.least_possible(network) <= truth[1]


@pytest.mark.parametrize("sides", [(1, 2), (3, 4), (200, 200)], ids=str)
def test_the_greatest_possible_lambda_n_holds_on_the_bipartite_graphs_that_attain_it(sides):
    network = as_network(nx.complete_bipartite_graph(*sides))
    for weight in np.random.default_rng(0).uniform(0.1, 2, 12):
        assert graph_bounds.greatest_possible(weighted(network, weight)) >= sum(sides) * Fraction(weight)


@pytest.mark.parametrize("mean", [0, 0.3, 0.9, 5])
@pytest.mark.parametrize("cancelling", [False, True])
def test_rayleigh_bounds_hold_the_exact_quotient(mean, cancelling):
    rng = np.random.default_rng(0)
    for _ in range(20):
        network, vector = as_network(random_graph(rng, 6, 0.8)), rng.normal(size=6)
        vector = (vector - vector.mean()) / vector.std() + mean
        tails, heads, weights = network.links()
        if cancelling:
            squares = (vector[tails] - vector[heads]) ** 2
            weights[0] = -(weights[1:] @ squares[1:]) / squares[0]
        x = list(map(Fraction, vector.tolist()))
        energy = sum(Fraction(w) * (x[u] - x[v]) ** 2 for u, v, w in zip(tails, heads, weights.tolist()))
        truth = energy / sum((entry - sum(x) / 6) ** 2 for entry in x)
        assert_enclosed([graph_bounds.rayleigh_quotient(network.with_weights(weights), vector)], [truth])


def test_the_rounding_of_both_sums_of_a_rayleigh_quotient_is_allowed_in_full(monkeypatch):
    # The quotient is exactly 2, from sums of 200 links and of 200 nodes.
    monkeypatch.setattr(rounding, "UNIT_ROUNDOFF", 2.0**-24)
    lo, hi = graph_bounds.rayleigh_quotient(as_network("cycle:200"), np.tile([1.0, 1, -1, -1], 50))
    assert min(2 - lo, hi - 2) >= 2 * (2 * 2 * (200 + 200)) * 2.0**-24


# Directed networks


def listener(weights):
    """A chain, and one more node that listens to all of it. Its degree is the greatest eigenvalue."""
    graph = nx.DiGraph([(node + 1, node, {"weight": 0.125}) for node in range(len(weights) - 1)])
    graph.add_weighted_edges_from((len(weights), node, weight) for node, weight in enumerate(weights))
    return graph


def test_the_degree_of_a_node_on_no_cycle_is_enclosed_when_it_is_rounded(single_precision_degrees):
    for weights in np.random.default_rng(0).uniform(0.5, 2, (6, 4)).astype(np.float32).tolist():
        assert_enclosed([enclose_eigenvalues(listener(weights)).lambda_n], [sum(map(Fraction, weights))])


@pytest.mark.parametrize("weights", [(0.1, 0.2), (0.1, 0.7)], ids=str)
def test_a_degree_is_enclosed_when_its_error_is_too_small_to_add(monkeypatch, weights):
    truth = sum(map(Fraction, weights))
    error = float(abs(Fraction(sum(weights)) - truth))
    monkeypatch.setattr(directed, "degree_errors", lambda _: np.array([0, 0, error]))
    assert_enclosed([enclose_eigenvalues(listener(weights)).lambda_n], [truth])


def two_way_star(rng, dtype=float):
    """Any weights on a tree are reversible."""
    arcs = nx.star_graph(3).to_directed().edges
    weights = rng.uniform(0.5, 2, len(arcs)).astype(dtype).tolist()
    return as_network(nx.DiGraph([(u, v, {"weight": weight}) for (u, v), weight in zip(arcs, weights)]))


@pytest.mark.parametrize("seed", range(3))
def test_reversible_enclosures_hold_when_the_degrees_are_rounded(single_precision_degrees, seed):
    network = two_way_star(np.random.default_rng(seed), np.float32)
    assert_enclosed(enclose_eigenvalues(network).spectrum.real_enclosures, true_eigenvalues(network)[1:])


def test_reversible_enclosures_cover_the_rounding_of_the_square_roots(monkeypatch):
    # Integer weights have exact degrees. An exact eigensolver leaves only the error that it is told of.
    def exactly(matrix, error):
        values = mpmath.eigsy(mpmath.matrix(matrix.toarray()), eigvals_only=True)
        rows.extend((value - error, value + error) for value in values)
        return np.array(rows, dtype=float)

    rows, network = [], two_way_star(np.random.default_rng(0))
    network = network.with_weights(np.array([1.0, 2, 3, 5, 7, 11]))
    monkeypatch.setattr(directed, "enclose_symmetric", exactly)
    enclose_eigenvalues(network)
    assert all(lo <= value <= hi for (lo, hi), value in zip(rows, true_eigenvalues(network), strict=True))


@pytest.mark.parametrize("forward", [True, False])
def test_nearly_reversible_weights_with_a_complex_pair_are_not_passed_as_real(forward):
    # The symmetrised triangle has two distinct eigenvalues near 3, and the circulation turns them into a complex pair.
    circulation, imbalance = 2.0**-42, 2.0**-43
    weights = 1 - np.eye(3) + circulation * np.roll(np.eye(3), 1 if forward else -1, axis=1)
    weights[[0, 1], [1, 0]] += imbalance
    matrix = mpmath.matrix(np.diag(weights.sum(axis=1)) - weights)
    assert max(mpmath.im(value) for value in mpmath.eig(matrix, right=False)) > 1e-14
    found = enclose_eigenvalues(nx.from_numpy_array(weights, create_using=nx.DiGraph))
    ((x, _, radius),) = found.spectrum.discs
    assert sum(abs(value - x) <= radius for value in mpmath.eig(matrix, right=False)) == 2


@pytest.mark.parametrize("weight", [5.1, 6.3, 7.7, 8.9])
def test_roots_of_an_exact_characteristic_polynomial_are_rounded_outward(weight):
    network = as_network(nx.DiGraph([(0, 1), (1, 2), (2, 0, {"weight": weight})]))
    assert_enclosed(enclose_eigenvalues(network).spectrum.real_enclosures, true_eigenvalues(network)[1:])
