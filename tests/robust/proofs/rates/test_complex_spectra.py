"""Complex spectra: the exact rate, the enclosures, the transient and the lower bounds, against dense oracles."""

from functools import cache

import mpmath
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from flint import fmpq_mat
from scipy.linalg import null_space
from scipy.optimize import differential_evolution

import memcon
from memcon import Designer, Protocol, Spectrum
from memcon.design.protocols.barrier import barrier, derivatives, to_points
from memcon.models.roots import root_radii
from memcon.models.support.errors import LimitError
from memcon.robust.estimates import matrix_transient
from memcon.robust.proofs.eigenvalues import directed, discs
from memcon.robust.proofs.floors.complex_plane import _box_floors, branch_bound, gain_bound

from oracles import dense_rate, laplacian, one_way_small_world, seeds, slow

CHORDED = nx.compose(nx.cycle_graph(12, nx.DiGraph), nx.DiGraph([(0, 6), (3, 9)]))
# At depths 0 to 2, or as far as is quick. benchmarks/bench_rates.py has the rest.
TABLE = [
    (CHORDED, (0.866025, 0.819515)),
    ("exponential:8", (0.469982, 0.446555)),
    (Spectrum.ellipse(1, 9, 2), (0.8, 0.697224, 0.697224)),
    (Spectrum.ellipse(1, 9, 4), (0.8, 0.8, 0.8)),
    (Spectrum.disc(5, 4), (0.8, 0.8, 0.8)),
]


def sampled_rate(alpha, taps, eigenvalues):
    taps = np.asarray(taps, dtype=float)
    rows = [np.r_[1, taps.sum() - 1 + alpha * each, -taps] for each in eigenvalues]
    return max(np.abs(np.roots(row)).max(initial=0) for row in [*rows, np.r_[1, np.cumsum(taps[::-1])[::-1]]])


def random_directed(rng, nodes):
    while True:
        graph = nx.gnp_random_graph(nodes, rng.uniform(0.2, 0.5), seed=int(rng.integers(2**31)), directed=True)
        if nx.number_attracting_components(graph) == 1:
            weights = rng.uniform(0.3, 2, graph.size()) if rng.random() < 0.5 else np.ones(graph.size())
            nx.set_edge_attributes(graph, dict(zip(graph.edges, weights.tolist())), "weight")
            return graph


def worst_errors(protocol, matrix, steps, delay=0):
    """By the spectral norm of each step's matrix, on the values whose weighted mean is 0."""
    basis = null_space(null_space(matrix.T).T)
    matrix, past, errors = basis.T @ matrix @ basis, [np.eye(len(matrix) - 1)] * (protocol.memory + delay + 1), [1.0]
    for _ in range(steps):
        memory = sum(tap * (each - past[0]) for tap, each in zip(protocol.theta[1:], past[1:]))
        past = [past[0] - protocol.alpha * matrix @ past[delay] + memory, *past[:-1]]
        errors.append(np.linalg.norm(past[0], 2))
    return np.array(errors)


@pytest.mark.parametrize(("target", "rates"), TABLE)
def test_the_table_is_reached_and_proven_near_optimal(full_lower_bounds, target, rates):
    for design, rate in zip(Designer(target, len(rates) - 1).sweep(), rates, strict=True):
        assert rate - 2e-3 <= design.lower_bound <= design.rate == pytest.approx(rate, abs=1e-5)


def test_a_curve_that_lies_wholly_inside_the_disc_proves_nothing():
    certificate = memcon.certify(Protocol(0.2), Spectrum.ellipse(1, 9, 4))
    assert (certificate.rate_low, certificate.rate) == pytest.approx((0.8, 0.8), abs=1e-15)


def test_the_point_opposite_to_1_counts():
    # At λ = 9 the root is −1.25, which no finite s of the curve's parameter reaches.
    certificate = memcon.certify(Protocol(0.25), Spectrum.ellipse(1, 9, 1))
    assert certificate.rate_low == 1.25 and certificate.worst_eigenvalue == 9


@pytest.mark.parametrize("ellipse", [(1, 9, 2), (1, 9, 7), (1, 100, 0.5)])
@pytest.mark.parametrize("method", ["evolution", "annealing"])
def test_a_search_finds_the_ellipses_closed_form(ellipse, method, monkeypatch):
    lo, hi, height = ellipse
    total = (lo + hi) / 2 + np.sqrt(lo * hi + height**2)
    closed = Designer(Spectrum.ellipse(*ellipse)).rootopt()
    assert closed.optimality == "optimal" and closed.rate == pytest.approx(((hi - lo) / 2 + height) / total)
    assert (closed.protocol.theta[1] > 0) == (height > (hi - lo) / 2)
    monkeypatch.delattr("memcon.design.strategies.complex_plane.ellipse_protocol")
    found = Designer(Spectrum.ellipse(*ellipse)).rootopt(method=method)
    assert found.rate == pytest.approx(closed.rate, abs=1e-6)
    assert found.protocol.theta == pytest.approx(closed.protocol.theta, abs=1e-3)


@pytest.mark.parametrize("seed", seeds(8, of=20))
def test_the_rate_on_a_region_is_that_of_its_slowest_point(seed):
    rng = np.random.default_rng(seed)
    protocol = Protocol.from_taps(rng.uniform(0.02, 0.3), rng.normal(0, 0.2, rng.integers(0, 5)))
    x, y, width, height = rng.uniform(3, 5), rng.uniform(0, 2) * (seed % 2), *rng.uniform(0.1, 2.5, 2)
    height = width if y else height
    spectrum = Spectrum.disc(complex(x, -y), width) if y else Spectrum.ellipse(x - width, x + width, height)
    turns = np.linspace(0, 2 * np.pi, 1200)
    seen = sampled_rate(
        protocol.alpha, protocol.theta[1:], x + width * np.cos(turns) + 1j * (y + height * np.sin(turns))
    )
    certificate = memcon.certify(protocol, spectrum)
    assert seen - 1e-12 <= certificate.rate <= np.nextafter(certificate.rate_low, 2e9) < seen + 1e-4


@pytest.mark.parametrize("seed", [*seeds(5, of=12), *range(12, 21), *map(slow, range(21, 40))])
def test_random_directed_graphs_obey_their_certificates(seed):
    rng = np.random.default_rng(seed)
    graph = random_directed(rng, int(rng.integers(3, 13)))
    matrix, design = (
        laplacian(graph),
        Designer(graph, seed % 3, tol=1e-5).rootopt(time_limit=1e-9 if seed > 11 else None),
    )
    detuned = Protocol.from_taps(design.protocol.alpha * 0.8, np.r_[design.protocol.theta[1:], -0.05])
    for certificate in (design.certificate, memcon.certify(detuned, graph, tol=1e-5)):
        # A defective eigenvalue costs the dense oracle half of its digits, or more.
        slack = 1e-7 if len(set(np.linalg.eigvals(matrix).round(3))) == len(matrix) else 5e-3
        assert certificate.rate_low - slack <= dense_rate(certificate.protocol, matrix) <= certificate.rate + slack
        assert certificate.rate - certificate.rate_low < 1e-5
        if certificate.converges and not certificate.spectrum.normal:
            errors = worst_errors(certificate.protocol, matrix, 2 * certificate.steps + 20)
            assert np.flatnonzero(errors > 1e-5).max() + 1 == certificate.steps
            assert certificate.peak == pytest.approx(errors.max())
            assert memcon.simulate(certificate.protocol, graph, tol=1e-5, rng=seed).steps <= certificate.steps


@pytest.mark.parametrize(
    ("nodes", "degree", "seed"), [(12, 4, 0), (30, 4, 1), (61, 4, 2), (100, 6, 3), slow(250, 4, 4)]
)
def test_small_worlds_with_one_way_links_get_a_tight_design(nodes, degree, seed):
    graph = one_way_small_world(nodes, degree, seed)
    design = Designer(graph).rootopt()
    assert -1e-7 <= design.rate - dense_rate(design.protocol, laplacian(graph)) <= 1e-5
    errors = worst_errors(design.protocol, laplacian(graph), design.steps + 10)
    assert design.steps - 1 <= np.flatnonzero(errors > 1e-6).max() + 1 <= design.steps
    assert errors.max() * (1 - 1e-9) <= design.peak <= 1.02 * errors.max()


def test_a_directed_path_takes_a_step_for_each_link_though_its_rate_is_0():
    design = Designer(nx.path_graph(8, nx.DiGraph)).rootopt()
    assert (design.rate, design.steps) == (0, 7) and design.peak == pytest.approx(1)


def test_a_delay_is_counted_from_the_matrix_too():
    protocol = Protocol(0.15, (0.1, -0.1))
    certificate, errors = (
        memcon.certify(protocol, CHORDED, delay=2),
        worst_errors(protocol, laplacian(CHORDED), 4000, 2),
    )
    assert certificate.steps == np.flatnonzero(errors > 1e-6).max() + 1


@pytest.mark.parametrize("seed", seeds(3, of=8))
def test_the_tail_of_a_long_run_errs_upward_but_not_far(seed, monkeypatch):
    monkeypatch.setattr(matrix_transient, "_USUAL_STEPPED", 0)
    graph = one_way_small_world(30, 4, seed) if seed else nx.cycle_graph(14, nx.DiGraph)
    protocol = Designer(graph, seed % 3).rootopt(time_limit=None if seed < 6 else 1e-9).protocol
    certificate = memcon.certify(protocol, graph, tol=1e-12)
    errors = worst_errors(protocol, laplacian(graph), certificate.steps + 50)
    assert certificate.transient.envelopes[0].args[1] and certificate.peak >= errors.max() * (1 - 1e-9)
    assert 0.9 * certificate.steps <= np.flatnonzero(errors > 1e-12).max() + 1 <= certificate.steps


def defective(nodes, length, weight=1.0):
    """A strongly connected network with a Jordan block: two chains of equal degrees, side by side in a ring."""
    graph = nx.cycle_graph(nodes, nx.DiGraph)
    nx.add_path(graph, [0, *range(nodes, nodes + length), length + 1])
    nx.set_edge_attributes(graph, weight, "weight")
    return graph


@cache
def precise_eigenvalues(graph):
    with mpmath.workdps(200):
        matrix = -mpmath.matrix(nx.to_numpy_array(graph))
        for i in range(len(graph)):
            matrix[i, i] = -sum(matrix[i, :])
        return sorted(mpmath.eig(matrix, right=False), key=abs)[1:]


def is_enclosed(eigenvalue, spectrum, slack=1e-25):
    with mpmath.workdps(60):
        upper = mpmath.mpc(eigenvalue.real, abs(eigenvalue.imag))
        on_band = upper.imag < slack and any(
            lo <= upper.real + slack and upper.real - slack <= hi for lo, hi in spectrum.bands
        )
        return on_band or any(abs(upper - mpmath.mpc(x, y)) <= radius + slack for x, y, radius in spectrum.discs)


@pytest.mark.parametrize("route", ["usual", "floats", "polished"])
@pytest.mark.parametrize("graph", [defective(7, 3), defective(6, 2, 0.3), CHORDED, one_way_small_world(12, 4, 5)])
def test_every_route_encloses_every_eigenvalue(graph, route, monkeypatch):
    if route == "floats":
        monkeypatch.setattr(directed, "_CHEAP_WORK", 0)
        monkeypatch.setattr(directed, "_MOST_WORK", 0)
    elif route == "polished":
        monkeypatch.setattr(directed, "_NARROW", -1)
        monkeypatch.setattr(discs, "MOST_ISOLATED", 1)
    spectrum = memcon.enclose_eigenvalues(graph).spectrum
    assert all(is_enclosed(each, spectrum) for each in precise_eigenvalues(graph))
    assert max(radius for *_, radius in spectrum.discs) < (0.02 if route == "floats" else 1e-11)


@pytest.mark.parametrize("nodes", [140, slow(488)])
def test_a_large_defective_network_is_enclosed_narrowly(nodes):
    graph = defective(nodes, 12)
    spectrum = memcon.enclose_eigenvalues(graph).spectrum
    assert 1 in spectrum and max(radius for *_, radius in spectrum.discs) < 1e-11


def test_enclosures_that_are_too_wide_say_so(monkeypatch):
    monkeypatch.setattr(directed, "_CHEAP_WORK", 0)
    monkeypatch.setattr(directed, "_MOST_WORK", 0)
    with pytest.raises(memcon.MemconError, match="too wide to prove convergence"):
        Designer(defective(140, 60, 0.3))
    with pytest.raises(LimitError, match="1,000 nodes"):
        Designer("directed-cycle:1001")


@pytest.mark.parametrize("seed", range(6))
def test_wrong_eigenpairs_and_a_wrong_diagonal_are_paid_for(seed, monkeypatch):
    rng, eig = np.random.default_rng(seed), np.linalg.eig
    matrix, shift = laplacian(random_directed(rng, 8)) + np.diag(rng.random(8)), 1e-4 * (seed % 2)
    truth = np.linalg.eigvals(matrix + shift * np.eye(8))
    monkeypatch.setattr(np.linalg, "eig", lambda a: eig(a + (1e-4 - shift) * rng.normal(size=a.shape)))
    found = discs.floating_discs(sp.csr_array(matrix), shift)
    assert (np.abs(truth[:, None] - found.centres) <= found.radii).any(axis=1).all() and found.radii.max() < 0.5


def test_roots_that_are_polished_badly_get_wide_discs(monkeypatch):
    monkeypatch.setattr(discs, "MOST_ISOLATED", 1)
    monkeypatch.setattr(discs, "_MOST_POLISHES", 0)
    matrix = laplacian(CHORDED).astype(int)
    truth = np.linalg.eigvals(matrix)
    found = discs.exact_discs(fmpq_mat(matrix.tolist()), truth + 1e-3)
    assert (np.abs(truth[:, None] - found.centres) <= found.radii + 1e-7).any(axis=1).all()


def test_the_lower_rate_pays_for_an_enclosures_width():
    disc = (2.0, 1.0, 0.1)
    certificate = memcon.certify(Protocol(0.4), Spectrum((), discs=(disc,), enclosures=(disc,)))
    centre = abs(1 - 0.4 * (2 + 1j))
    assert centre - 0.08 <= certificate.rate_low <= centre - 0.04 and certificate.rate == pytest.approx(centre + 0.04)


@pytest.mark.parametrize("seed", seeds(2, of=8))
def test_no_search_beats_the_lower_bounds(seed):
    rng, memory = np.random.default_rng(seed), seed % 3
    points = rng.uniform(0.5, 4, 3) + 1j * rng.uniform(0, 2, 3)
    box = [(-1, 2)] + [(-1.5, 1.5)] * memory
    best = differential_evolution(lambda v: sampled_rate(v[0], v[1:], points), box, rng=0, tol=1e-3, popsize=8).fun
    known = [(each.real, each.imag, 0.0) for each in points]
    assert gain_bound(known, memory) <= best and 0.9 * best <= branch_bound(known, memory, 1.01 * best, 0.5) <= best
    # Each wider disc may hold the same eigenvalue anywhere.
    moved = [(x - 0.05 * (-1) ** i, y + 0.05, 0.08) for i, (x, y, _) in enumerate(known)]
    assert max(gain_bound(moved, memory), branch_bound(moved, memory, 1.01 * best, 0.1)) <= best


def test_the_complex_barriers_derivatives_are_those_of_its_value():
    point = to_points(np.array([[0.7, -0.1, 0.05]]), np.array([0.97]))
    eigenvalues, step = np.array([[0.3 + 0.2j, 1, 0.6 + 0.4j]]), 1e-6 * np.eye(4)[:, None]
    gradient, hessian = derivatives(point, eigenvalues)
    slopes = [(barrier(point + h, eigenvalues) - barrier(point - h, eigenvalues))[0] / 2e-6 for h in step]
    bends = [(derivatives(point + h, eigenvalues)[0] - derivatives(point - h, eigenvalues)[0])[0] / 2e-6 for h in step]
    assert gradient[0] == pytest.approx(slopes, rel=1e-5) and hessian[0] == pytest.approx(np.array(bends), rel=1e-4)


@pytest.mark.parametrize("model", ["one-way", "catch-up"])
def test_steps_under_loss_on_a_directed_network_cover_its_runs(model):
    graph = nx.DiGraph([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (4, 0)])
    certificate = memcon.certify(Protocol(0.3, (0.1, -0.1)), graph, loss=0.1, loss_model=model, tol=1e-2)
    worst = certificate.worst_errors(12)
    basis = null_space(memcon.consensus_weights(graph)[None])
    options = {"loss": 0.1, "loss_model": model, "runs": 4000, "max_steps": 12, "tol": 1e-99}
    seen = np.array([memcon.simulate(certificate.protocol, graph, start, **options).errors for start in basis.T])
    assert (seen.max(axis=0) <= 1.1 * worst).all() and (np.linalg.norm(seen, axis=0) >= 0.9 * worst).all()


def test_a_residual_that_rounds_to_nothing_is_paid_for(monkeypatch):
    # In floats 1 − 2^-60 is 1, so the first residual comes out as 0. It may hide a whole rounding.
    matrix = sp.csr_array([[1, 2.0**-60], [2, 3]])
    monkeypatch.setattr(np.linalg, "eig", lambda _: (np.array([1.0, 3.0]), np.array([[1.0, 0.0], [-1.0, 1.0]])))
    assert discs.floating_discs(matrix, 0).radii.min() > 2.0**-53


def test_a_poor_inverse_is_paid_for(monkeypatch):
    inverse = np.linalg.inv
    monkeypatch.setattr(np.linalg, "eig", lambda _: (np.array([1.001, 3.001]), np.eye(2)))
    monkeypatch.setattr(np.linalg, "inv", lambda matrix: 0.6 * inverse(matrix))
    assert discs.floating_discs(sp.csr_array(np.diag([1.0, 3.0])), 0).radii.min() >= 0.001


def test_discs_that_touch_may_hold_a_complex_pair_anywhere_in_them():
    found = discs.Discs.around(np.array([1, 1.15, 3], dtype=complex), np.full(3, 0.1))
    ((x, y, radius),) = found.complex_cover()
    assert found.real.tolist() == [False, False, True] and y == 0 and x - radius <= 0.9 and x + radius >= 1.25


@pytest.mark.parametrize("memory", [0, 1, 2])
def test_no_protocol_in_a_box_is_below_its_floor(memory):
    rng = np.random.default_rng(memory)
    middles = rng.uniform(-1, 1, (3000, memory + 1))
    halves = 10 ** rng.uniform(-1.5, 0, middles.shape) * rng.integers(0, 2, middles.shape)
    for goal in (0.5, 0.99, 1.3, 1.6):
        floors = _box_floors(middles, halves, (0.6 + 0.7j, 0.0), goal)
        for _ in range(12):
            points = middles + halves * rng.uniform(-2, 2, middles.shape).clip(-1, 1)
            rows = np.diff(np.c_[np.zeros(3000), np.ones(3000), points[:, 1:], np.zeros(3000)]).astype(complex)
            rows[:, 1] += points[:, 0] * (0.6 + 0.7j)
            assert (floors <= root_radii(rows) + 1e-12).all()
        assert (floors > 0.4).mean() > 0.4


def test_nearly_reversible_weights_that_split_a_repeated_eigenvalue_get_a_true_rate():
    block = np.ones((3, 3)) - np.eye(3) + 2e-13 * np.roll(np.eye(3), 1, axis=1)
    matrix = np.kron(np.eye(2), block) + 0.1 * np.kron(1 - np.eye(2), np.eye(3))
    graph = nx.from_numpy_array(matrix, create_using=nx.DiGraph)
    assert all(is_enclosed(each, memcon.spectrum_of(graph)) for each in precise_eigenvalues(graph))
    assert 0.6 < Designer(graph).rootopt().rate < 0.60001
    assert memcon.certify(Designer(Spectrum.interval(0.2, 3.2 + 1e-12)).rootopt().protocol, graph).rate > 0.60000002


def test_a_delay_counts_at_any_scale():
    light, heavy = (nx.DiGraph([(i, (i + 1) % 3, {"weight": w}) for i in range(3)]) for w in (1, 1e17))
    steps = [memcon.certify(Protocol(a, (0.2, -0.2)), g, delay=1).steps for a, g in ((0.2, light), (2e-18, heavy))]
    assert steps == [142, 142]


def test_memory_is_searched_even_where_plain_consensus_all_but_fails():
    assert Designer(Spectrum.points([1e-9 + 1j]), 2).rootopt().rate < 0.91
    assert Designer(Spectrum.ellipse(1e-100, 1, 1e100), 0).rootopt().rate >= 1


def test_membership_counts_discs_ellipses_and_conjugates():
    spectrum = Spectrum.ellipse(1, 9, 2).union(Spectrum.points([20 + 1j, 30]), Spectrum.disc(40 + 5j, 1))
    assert all(each in spectrum for each in (5, 5 - 2j, 20 - 1j, 30, 40.5 + 5.5j))
    assert not any(each in spectrum for each in (2 + 2j, 20, 30 + 1j, 40))
