"""Inputs on which a bound for an uncertain network would be false if one of its allowances were missing.

A test whose name ends in `in_full` is the exception. No network attains its bound, or its allowance overlaps another,
so it is held against what the analysis asks for.
"""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import mpmath
import networkx as nx
import numpy as np
import pytest
from flint import fmpq, fmpq_mat

from memcon import GraphFamily, Protocol, Spectrum, certify, enclose_eigenvalues, spectrum_of
from memcon.models.networks.sources import as_network
from memcon.robust.estimates.detours import find_detours
from memcon.robust.estimates.switching import slowest_sequence
from memcon.robust.proofs import rounding
from memcon.robust.proofs.eigenvalues import link_failures
from memcon.robust.proofs.rates import switching

from oracles import companion, nonzero_eigenvalues, precise_radius, random_graph


@pytest.fixture(autouse=True)
def sixty_digits():
    with mpmath.workdps(60):
        yield


# Weight errors

# The float is above the decimal for 0.02, 0.1 and 0.9, and below it for the others.
ERRORS = pytest.mark.parametrize("error", ["0.02", "0.03", "0.1", "0.3", "0.9", "0.95"])
INTERVALS = np.sort(np.random.default_rng(0).uniform(1, 1.02, (30, 2))).tolist()


def readings(error):
    """What a user may have meant: the decimal, or the float."""
    return Fraction(error), Fraction(float(error))


@ERRORS
def test_bands_hold_every_scaled_eigenvalue(error):
    for lo, hi in INTERVALS:
        [band] = spectrum_of(Spectrum.interval(lo, hi), weight_error=float(error)).bands
        for share in readings(error):
            assert band[0] <= (1 - share) * Fraction(lo) and (1 + share) * Fraction(hi) <= band[1]


@ERRORS
def test_each_witness_holds_an_eigenvalue_that_the_weights_can_give(error):
    for lo, hi in [*INTERVALS, *((lo, lo) for lo, _ in INTERVALS)]:
        spectrum = spectrum_of(Spectrum(((lo, hi),), real_enclosures=((lo, hi),)), weight_error=float(error))
        # The eigenvalue may be at either end of its witness.
        for value in map(Fraction, (lo, hi)):
            for share in readings(error):
                assert all(a <= (1 + share) * value and (1 - share) * value <= b for a, b in spectrum.real_enclosures)


@ERRORS
def test_the_weights_can_give_every_point_of_an_attained_band(error):
    for lo, hi in INTERVALS:
        [band] = spectrum_of(Spectrum(((lo, hi),), real_enclosures=((lo, hi),)), weight_error=float(error)).attained
        for value in map(Fraction, (lo, hi)):
            for share in readings(error):
                assert (1 - share) * value <= band[0] and band[1] <= (1 + share) * value


def test_a_witness_wider_than_the_weight_error_attains_nothing():
    assert not spectrum_of(Spectrum(((1, 2),), real_enclosures=((1, 2),)), weight_error=0.01).solid_bands


# Link failures


def float_below(value):
    return float(value) if float(value) <= value else math.nextafter(float(value), -math.inf)


def complete(nodes, weight):
    """Its nonzero eigenvalues are all N·w, and each link has w·R = 2/N."""
    network = as_network(f"complete:{nodes}")
    return network.with_weights(np.full(network.link_count, weight))


@pytest.mark.parametrize(("nodes", "failures"), [(4, 1), (60, 1), (6, 3), (30, 28), (60, 58)])
def test_weyls_bound_holds_where_it_is_attained(nodes, failures):
    # Losing K links at one node leaves λ2 = (N − K − 1)·w.
    for weight in np.random.default_rng(0).uniform(0.1, 2, 20).tolist():
        second = float_below(nodes * Fraction(weight))
        bound = link_failures._least_after_failures(complete(nodes, weight), second, failures, lambda *_: [])
        assert bound <= (nodes - failures - 1) * Fraction(weight)


@pytest.mark.parametrize("enumerated", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_bands_hold_every_eigenvalue_after_every_loss(monkeypatch, enumerated, seed):
    # Uneven weights make it matter which links are lost, and wide enclosures which of their ends is used.
    monkeypatch.setattr(link_failures, "MAX_SECONDS", 30 * enumerated)
    graph, failures = random_graph(np.random.default_rng(seed), 6, 1), 1 + seed % 2
    network, intact = as_network(graph), enclose_eigenvalues(graph)
    (least, most), (low, high) = intact.lambda_2, intact.lambda_n
    enclosures = ((0.99 * least, 3 * most), *intact.spectrum.real_enclosures[1:-1], (0.99 * low / 2, high))
    wide = replace(intact.spectrum, bands=((0.99 * least, high),), real_enclosures=enclosures)
    spectrum = link_failures.spectrum_with_failures(
        network, intact.spectrum if enumerated else wide, failures, find_detours
    )[0]
    for count in range(failures + 1):
        for lost in combinations(graph.edges, count):
            assert all(value in spectrum for value in nonzero_eigenvalues(nx.restricted_view(graph, [], lost)))


@pytest.mark.parametrize("size", [0, 1e-9, 1e-3, -1e-3])
def test_resistances_are_bounded_whatever_inverse_lapack_gives(monkeypatch, size):
    # An error along one link's own vector is the worst for its residual.
    honest, link = np.linalg.inv, np.array([1, -1, 0, 0, 0, 0])
    monkeypatch.setattr(np.linalg, "inv", lambda matrix: honest(matrix) - size * np.outer(link, link))
    for weight in np.random.default_rng(0).uniform(0.1, 2, 10).tolist():
        network = complete(6, weight)
        bounds = link_failures._resistances(network, *network.links()[:2], float_below(6 * Fraction(weight)))
        assert bounds.min().item() >= 2 / (6 * Fraction(weight))


def test_resistances_are_bounded_where_the_residual_vanishes_in_floats():
    for weight in np.random.default_rng(0).uniform(0.1, 2, 100).tolist():
        network = complete(2, weight)
        assert link_failures._resistances(network, *network.links()[:2], 2 * weight).item() >= 1 / Fraction(weight)


def test_the_rounding_of_a_resistance_is_allowed_in_full(monkeypatch):
    # One unit link has λ2 = 2 and R = 1, and the inverse is [[3, 1], [1, 3]]/4. |L||X| has the norm 2 and the
    # projection adds 2, in 8 operations. The estimate takes four more on four entries.
    monkeypatch.setattr(rounding, "UNIT_ROUNDOFF", unit := 2.0**-24)
    network = complete(2, 1.0)
    residual, estimate = 8 * unit * (2 + 2), 4 * unit * 4 * 0.75
    assert link_failures._resistances(network, *network.links()[:2], 2.0).item() >= 1 + 2 * residual / 2 + estimate


def test_the_rounding_of_a_links_share_is_allowed_in_full(monkeypatch):
    # With w·R close to 1, the rounding of that product is large beside 1 − w·R.
    monkeypatch.setattr(link_failures, "least_possible", lambda _: 0.0)
    for weight in np.random.default_rng(0).uniform(1, 2, 20).tolist():
        resistance = 0.999 / weight
        monkeypatch.setattr(link_failures, "_resistances", lambda *_, value=resistance: np.full(3, value))
        bound = link_failures._least_after_failures(complete(3, weight), 1.0, 1, lambda *_: [])
        assert 0 < bound <= 1 - Fraction(weight) * Fraction(resistance)


# Graph families


def test_a_familys_band_and_witness_hold_the_path():
    for nodes in range(4, 40):
        spectrum, truth = GraphFamily(nodes, 2).spectrum(), 2 - 2 * mpmath.cos(mpmath.pi / nodes)
        assert spectrum.lo <= truth and 4 - truth <= spectrum.hi
        assert spectrum.real_enclosures[0][0] <= truth <= spectrum.real_enclosures[0][1]


def test_a_familys_witnesses_are_eigenvalues_of_its_members():
    # Degrees up to 2 and a diameter up to 2 leave only these, however many nodes are allowed.
    members = [*map(nx.path_graph, (2, 3)), *map(nx.cycle_graph, (3, 4, 5))]
    values = np.concatenate([nonzero_eigenvalues(graph) for graph in members])
    for lo, hi in GraphFamily(20, 2, 2).spectrum().real_enclosures:
        assert ((lo - 1e-12 <= values) & (values <= hi + 1e-12)).any()


def test_a_familys_band_holds_when_a_lost_link_stretches_the_diameter():
    graph = nx.barbell_graph(40, 19)
    shortcut = nx.compose(graph, nx.Graph([(39, 59)]))
    family = GraphFamily(len(graph), max(degree for _, degree in shortcut.degree), nx.diameter(shortcut))
    assert family.spectrum(link_failures=1).lo <= nonzero_eigenvalues(graph)[0]


@pytest.mark.parametrize("failures", [0, 1, 2])
def test_mckays_bound_is_rounded_down_in_full(failures):
    for nodes in range(100, 120):
        assert GraphFamily(nodes, 50, 3).spectrum(failures).lo <= Fraction(4, nodes * (3 * (failures + 1) + failures))


# Switching


def step(protocol, eigenvalue):
    alpha, tap = mpmath.mpf(protocol.alpha), mpmath.mpf(protocol.theta[1])
    return mpmath.matrix([[1 - tap - alpha * eigenvalue, tap], [1, 0]])


def test_the_slowest_sequence_attains_its_rate():
    rng, lengths = np.random.default_rng(0), set()
    for _ in range(16):
        protocol = Protocol.from_taps(rng.uniform(0.2, 0.3), [rng.uniform(-0.6, -0.1)])
        sequence = slowest_sequence(protocol, (1, rng.uniform(4, 9)))
        rate = switching.sequence_rate(protocol, sequence)
        period = math.prod(step(protocol, value) for value in reversed(sequence))
        assert mpmath.mpf(rate) ** len(sequence) <= max(map(abs, mpmath.eig(period, right=False)))
        lengths.add(len(sequence))
    assert max(lengths) > 1


@pytest.mark.parametrize("shortfall", [1e-13, 1e-6, 0.05, 0.9])
@pytest.mark.parametrize("alpha", [0.15, 0.4], ids=["low end slower", "high end slower"])
def test_the_switching_rate_holds_when_the_search_understates_it(monkeypatch, shortfall, alpha):
    protocol, basis = Protocol.from_taps(alpha, [-0.1]), mpmath.matrix([[1, 0], [0, 0.25]])
    truth = max(max(mpmath.svd_r(basis * step(protocol, end) * basis**-1, compute_uv=False)) for end in (1, 4))
    monkeypatch.setattr(
        "memcon.robust.problems.switching.best_basis", lambda *_: (np.diag([1, 0.25]), float(truth) * (1 - shortfall))
    )
    assert certify(protocol, Spectrum.interval(1, 4), switching=True).switching.rate >= truth


def test_a_form_that_grows_in_two_directions_does_not_pass_on_its_determinant():
    identity = fmpq_mat([[1, 0], [0, 1]])
    assert not switching.contracts(identity, [2 * identity], fmpq(1))


def test_the_switching_rate_covers_the_memory_of_the_average(monkeypatch):
    # The form covers only the modes. In their eigenvectors it proves 0.70, and h1 has a root at 0.92.
    protocol = Protocol.from_taps(1, [-0.3, -0.3])
    values, vectors = np.linalg.eig(companion(protocol.alpha, protocol.theta, np.array([[1.9]])))
    left = np.linalg.inv(vectors)
    basis = np.linalg.cholesky((left.conj().T @ left).real).T
    monkeypatch.setattr("memcon.robust.problems.switching.best_basis", lambda *_: (basis, float(np.abs(values).max())))
    assert certify(protocol, Spectrum.interval(1.9, 1.9), switching=True).switching.rate >= precise_radius(
        protocol, None
    )


def test_switching_without_memory_is_rounded_outward():
    for alpha in np.random.default_rng(0).uniform(0.01, 0.2, 10).tolist():
        bounds = certify(Protocol(alpha), Spectrum.interval(1, 4), switching=True).switching
        assert bounds.rate_low <= 1 - Fraction(alpha) <= bounds.rate
