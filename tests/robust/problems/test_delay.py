import networkx as nx
import numpy as np
import pytest

from memcon import Designer, MemconError, Protocol, Spectrum, certify, simulate

from oracles import laplacian, random_graph, second_modulus

BAND, CLOSED_FORM = Spectrum.interval(1, 9), Protocol(0.25, (0.25, -0.25))


def delayed_matrix(alpha, taps, delay, matrix):
    size, depth = len(matrix), max(len(taps), delay) + 1
    blocks = [(1 - sum(taps)) * np.eye(size), *(tap * np.eye(size) for tap in [*taps, *[0] * depth][: depth - 1])]
    blocks[delay] = blocks[delay] - alpha * matrix
    return np.vstack([np.hstack(blocks), np.eye(size * (depth - 1), size * depth)])


@pytest.mark.parametrize(
    ("delay", "undelayed", "plain", "waiting"),
    [(1, 1.581139, 0.9, 0.707107), (2, 1.534898, 0.9375, 0.793701), (3, None, 0.954703, 0.840896)],
)
def test_the_known_rates_on_a_band(delay, undelayed, plain, waiting):
    design = Designer(BAND, delay=delay).rootopt()
    assert (design.rate, design.plain.rate) == pytest.approx((waiting, plain), abs=1e-6)
    assert (design.protocol.period, design.optimality, design.steps) == (delay + 1, "optimal", 26 * (delay + 1))
    assert undelayed is None or certify(CLOSED_FORM, BAND, delay=delay).rate == pytest.approx(undelayed, abs=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_the_rate_is_that_of_the_dense_matrix_and_bounds_a_run(seed):
    rng = np.random.default_rng(seed)
    graph, delay, taps = random_graph(rng, 5), int(rng.integers(1, 6)), rng.normal(0, 0.15, seed % 4).tolist()
    alpha = rng.uniform(0.1, 2) / np.linalg.eigvalsh(laplacian(graph))[-1] / delay
    certificate = certify(protocol := Protocol.from_taps(alpha, taps), graph, delay=delay)
    assert certificate.rate == pytest.approx(second_modulus(delayed_matrix(alpha, taps, delay, laplacian(graph))))
    if certificate.converges:
        assert simulate(protocol, graph, delay=delay).steps <= certificate.steps


def test_a_protocol_can_converge_only_with_its_delay():
    protocol = Protocol.from_taps(0.07, [0.9])
    assert certify(protocol, BAND, delay=1).rate == pytest.approx(0.9624, abs=1e-4)
    assert certify(protocol, BAND).rate == pytest.approx(1.25)


@pytest.mark.parametrize("delay", [1, 2, 5])
def test_plain_consensus_converges_up_to_the_known_gain(delay):
    limit = 2 * np.sin(np.pi / (4 * delay + 2)) / 9
    assert [certify(Protocol(limit * share), BAND, delay=delay).converges for share in (0.999, 1.001)] == [True, False]


def test_waiting_covers_each_shorter_delay_and_no_longer_one():
    protocol = Protocol(0.25, (0.25, -0.25), period=3)
    rates = [certify(protocol, BAND, delay=delay).rate for delay in range(5)]
    assert rates == pytest.approx([0.5 ** (1 / 3)] * 3 + [2.5 ** (1 / 6)] * 2)
    assert [simulate(protocol, "star:9", delay=delay).converged for delay in (2, 3)] == [True, False]


def test_waiting_combines_with_loss():
    design, graph = Designer("star:9", loss=0.1, delay=2).rootopt(), nx.star_graph(8)
    each_step = certify(Protocol(design.protocol.alpha, design.protocol.theta), graph, loss=0.1)
    assert (design.rate**3, design.steps) == pytest.approx((each_step.rate, 3 * each_step.steps))
    with pytest.raises(MemconError, match="period=3"):
        certify(CLOSED_FORM, graph, loss=0.1, delay=2)


def test_separate_eigenvalues_get_no_bound_from_the_band():
    design = Designer(Spectrum.points([1, 9]), 3, delay=1).rootopt()
    assert design.lower_bound == 0 and design.optimality == "best found"


def test_a_long_delay_is_refused_quickly_unless_the_agents_wait():
    with pytest.raises(MemconError, match="period=501"):
        certify(CLOSED_FORM, BAND, delay=500)
    assert Designer(BAND, delay=500).rootopt().optimality == "optimal"
