import control
import numpy as np
import pytest

from memcon import MemconError, Protocol, Spectrum, certify

from oracles import companion, dense_rate, laplacian, nonzero_eigenvalues, random_graph


def random_case(seed, memory):
    rng = np.random.default_rng([seed, memory])
    graph = random_graph(rng, int(rng.integers(3, 8)))
    taps = rng.normal(size=memory) * 0.4 ** np.arange(1, memory + 1)
    return graph, Protocol.from_taps(rng.uniform(0.3, 2.2) / nonzero_eigenvalues(graph)[-1], taps)


CASES = [(seed, memory) for seed in range(5) for memory in range(6)]


@pytest.mark.parametrize(("seed", "memory"), CASES)
def test_lemma_3_left_eigenvector(seed, memory):
    graph, protocol = random_case(seed, memory)
    matrix = companion(protocol.alpha, protocol.theta, laplacian(graph))
    left = protocol.left_eigenvector(len(graph))
    assert protocol.companion(graph) == pytest.approx(matrix, abs=1e-14)
    assert left @ matrix == pytest.approx(left, abs=1e-13)
    assert left.sum() == pytest.approx(1)


@pytest.mark.parametrize(("seed", "memory"), CASES)
def test_lemma_4_characteristic_polynomial(seed, memory):
    graph, protocol = random_case(seed, memory)
    matrix = companion(protocol.alpha, protocol.theta, laplacian(graph))
    for z in (0.3 + 0.9j, -1.4, 2j):
        modes = np.prod([np.polyval(protocol.polynomial(value), z) for value in nonzero_eigenvalues(graph)])
        product = (z - 1) * np.polyval(protocol.memory_polynomial(), z) * modes
        assert product == pytest.approx(np.linalg.det(z * np.eye(len(matrix)) - matrix), rel=1e-9)


@pytest.mark.parametrize(("seed", "memory"), CASES)
def test_theorem_1_rate(seed, memory):
    graph, protocol = random_case(seed, memory)
    assert certify(protocol, graph).rate == pytest.approx(dense_rate(protocol, laplacian(graph)), abs=1e-7)


@pytest.mark.parametrize(("seed", "memory"), [(seed, memory) for seed in range(15) for memory in range(3)])
def test_theorem_2_ends_decide_up_to_depth_2(seed, memory):
    graph, protocol = random_case(seed, memory)
    ends = nonzero_eigenvalues(graph)[[0, -1]]
    for spectrum in (Spectrum.points(ends), Spectrum.interval(*ends)):
        assert certify(protocol, spectrum).rate == pytest.approx(dense_rate(protocol, laplacian(graph)), abs=1e-7)


def test_corollary_1_limit_is_the_average():
    graph, protocol = random_case(0, 2)
    x0 = np.arange(len(graph), dtype=float)
    assert certify(protocol, graph).converges
    limit = np.linalg.matrix_power(protocol.companion(graph), 5000) @ np.tile(x0, 3)
    assert limit == pytest.approx(x0.mean())


def test_controller_closes_to_the_closed_loop():
    protocol = Protocol(0.2588, (0.294, -0.3016, 0, 0.0076))
    loop = control.feedback(control.tf(4, [1, -1], dt=True) * protocol.controller())
    assert protocol.closed_loop(4)(0.3 + 1j) == pytest.approx(loop(0.3 + 1j))
    assert protocol.controller().dt is protocol.closed_loop(4).dt is True


@pytest.mark.parametrize(
    "theta",
    [(0.3333, -0.1667, -0.1667), (0.2937, -0.3013, 0, 0.007563), (0.1 + 0.2, -0.3), np.float32([0.3, -0.1, -0.2])],
)
def test_theta0_is_derived_from_rounded_digits(theta):
    assert sum(Protocol(0.2, theta).theta) == pytest.approx(0, abs=1e-16)


@pytest.mark.parametrize(
    ("alpha", "theta"),
    [
        *((0.2, theta) for theta in [(0.25, -0.2), (0.3, -0.2), (0.5,), (1, -1, 1), (0.250001, -0.25), "0,0", 0.25]),
        (float("nan"), (0,)),
        (0.2, (float("inf"), -float("inf"))),
        (0.2, (0,) * 18),
        (None, (0,)),
    ],
)
def test_bad_protocols_are_refused(alpha, theta):
    with pytest.raises(MemconError):
        Protocol(alpha, theta)


def test_save_and_load_keep_every_bit(tmp_path):
    _, protocol = random_case(1, 5)
    protocol.save(tmp_path / "p.json")
    assert Protocol.load(tmp_path / "p.json") == protocol
