"""`steps` against running every mode: never too small, and within 5%."""

import numpy as np
import pytest

from memcon import Designer, Protocol, Spectrum, certify

from oracles import nonzero_eigenvalues, random_graph, seeds


def simulated_steps(protocol, eigenvalues, tol, horizon):
    """The first step from which every mode stays within the tolerance, by the recurrence alone."""
    present = 1 + protocol.theta[0] - protocol.alpha * np.asarray(eigenvalues)
    history, last = [np.ones_like(present)] * len(protocol.theta), 0
    for step in range(1, horizon):
        history = [present * history[0] + sum(t * x for t, x in zip(protocol.theta[1:], history[1:])), *history[:-1]]
        last = step if np.abs(history[0]).max() > tol else last
    return last + 1


def assert_steps_hold(protocol, target, eigenvalues, tol):
    steps = certify(protocol, target, tol=tol).steps
    truth = simulated_steps(protocol, eigenvalues, tol, int(1.3 * steps) + 100)
    assert truth <= steps <= 1.05 * truth


def slow_protocol(rng, eigenvalues, target):
    """Heavy momentum, perhaps with further taps, and a rate from 0.99 to 0.9995."""
    while True:
        radius = 1 - 10 ** rng.uniform(np.log10(5e-4), -2)
        further = rng.normal(size=rng.integers(3)) * (1 - radius) * rng.choice([1, 30])
        alpha = rng.choice([rng.uniform(0.05, 3.9), 10 ** rng.uniform(-5, -1)]) / max(eigenvalues)
        protocol = Protocol.from_taps(alpha, [-(radius**2), *further])
        if 0.99 <= certify(protocol, target, tol=0.5).rate <= 0.9995:
            return protocol


def test_a_late_step_of_a_mode_that_is_not_the_slowest(command):
    assert command.json("certify path:300 --alpha 0.5 --theta 0.998,-0.998 --tol 0.01")["steps"] == 4944


def test_a_narrow_band_does_not_hold_every_phase(command):
    assert command.json("certify --interval 1 1.01 --alpha 9e-6 --theta 0.995,-0.995 --tol 0.01")["steps"] == 1426


@pytest.mark.parametrize("seed", seeds(6, of=12))
def test_steps_on_graphs(seed):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, int(rng.integers(3, 40)), 0.3)
    eigenvalues = nonzero_eigenvalues(graph)
    assert_steps_hold(slow_protocol(rng, eigenvalues, graph), graph, eigenvalues, rng.choice([0.3, 1e-2, 1e-4]))


@pytest.mark.parametrize("seed", seeds(4, of=12))
def test_steps_on_narrow_bands(seed):
    rng = np.random.default_rng(100 + seed)
    bands = [(lo, lo * (1 + 10 ** rng.uniform(-6, -1.5))) for lo in (1, rng.uniform(2, 9))[: 1 + seed % 2]]
    eigenvalues = np.concatenate([np.linspace(*band, 1500) for band in bands])
    spectrum = Spectrum(bands)
    assert_steps_hold(slow_protocol(rng, eigenvalues, spectrum), spectrum, eigenvalues, rng.choice([0.3, 1e-2, 1e-4]))


@pytest.mark.parametrize("hi", [4e4, 1.5e7])
def test_steps_of_slow_designs_on_wide_bands(hi):
    spectrum = Spectrum.interval(1, hi)
    eigenvalues = 1 + (hi - 1) * np.sin(np.linspace(0, np.pi / 2, 2000)) ** 2
    assert_steps_hold(Designer(spectrum).rootopt().protocol, spectrum, eigenvalues, 1e-2)
