"""Proven bounds on λ2 and λN that need no eigensolver."""

import numpy as np
from flint import arb, fmpq

from memcon.models.networks.network import Network
from memcon.models.spectrum import Spectrum
from memcon.models.support.exact import ball_ends, rational, round_down, working_precision
from memcon.robust.proofs.rounding import gamma


def path_connectivity(nodes: int) -> float:
    """λ2 of the path, 2 − 2cos(π/N), rounded down. No connected graph with unit weights has less (Fiedler, 1973)."""
    with working_precision():
        return round_down(ball_ends(4 * arb.sin_pi_fmpq(fmpq(1, 2 * nodes)) ** 2)[0])


def family_spectrum(nodes: int, degree: int, diameter: int | None, failures: int) -> Spectrum:
    """For unit weights, λN ≤ min(N, 2·degree), and λ2 is at least the path's and 4/(N·diameter) (Mohar, 1991)."""
    least = path_connectivity(nodes)
    if diameter is not None:
        # Losing K links leaves a diameter of at most (K+1)·D + K, or no connection (Chung and Garey, 1984).
        least = max(least, round_down(rational(4) / (nodes * ((failures + 1) * diameter + failures))))
    # The family need not reach these bounds. It does hold a path, and a complete graph that fits its degree.
    path, complete = path_connectivity(min(nodes, (diameter or nodes) + 1)), float(min(nodes, degree + 1))
    band = (least, float(min(nodes, 2 * degree)))
    return Spectrum((band,), basis="proven", real_enclosures=((path, path * (1 + 1e-13)), (complete, complete)))


def least_possible(network: Network) -> float:
    """A lower bound on λ2 of a connected network; 0 if a weight is negative."""
    return max(0.0, float(network.adjacency.data.min())) * path_connectivity(network.node_count) * (1 - gamma(4))


def greatest_possible(network: Network) -> float:
    """An upper bound on λN: the greatest sum of a node's degree and its neighbours' mean degree (Merris, 1998)."""
    weights = abs(network.adjacency)
    degrees = weights.sum(axis=1)
    return float((degrees + weights @ degrees / degrees).max() * (1 + gamma(3 * np.diff(weights.indptr).max() + 8)))


def rayleigh_quotient(network: Network, vector: np.ndarray) -> tuple[float, float]:
    """Bounds on Σ w·(xu − xv)² / ‖x − x̄‖², which lies between λ2 and λN for any x."""
    tails, heads, weights = network.links()
    terms = weights * (vector[tails] - vector[heads]) ** 2
    rounding = gamma(2 * (len(terms) + len(vector)) + 20)
    energy, energy_error = terms.sum(), rounding * np.abs(terms).sum()
    length = vector @ vector
    mean_part = (abs(vector.sum()) + rounding * np.abs(vector).sum()) ** 2 / len(vector)
    if not mean_part < length / 2:
        return -np.inf, np.inf
    lengths = np.array([length * (1 + rounding), length * (1 - rounding) - mean_part * (1 + rounding)])
    return float(((energy - energy_error) / lengths).min()), float(((energy + energy_error) / lengths).max())
