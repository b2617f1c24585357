"""The check of a Lyapunov matrix P, with all rounding bounded. How P was found does not matter here.

Let T(P) = AᵀPA + Σ pq·(beᵀP·be)·ce·ceᵀ, whose spectral radius is the square of the mean-square rate, and suppose that
r²P − T(P) is positive definite. If P is too, the rate is below r. If P has a negative direction, the rate is at least
r, since otherwise P would be the sum of the positive terms T^k(r²P − T(P))/r^(2k+2).
"""

import numpy as np
from flint import fmpq_poly

from memcon.models.recurrence import Recurrence
from memcon.models.support.exact import rational
from memcon.robust.proofs.loss.system import System, congruent
from memcon.robust.proofs.rates.schur_cohn import in_disc
from memcon.robust.proofs.rounding import SAFETY, gamma

_INPUT_ROUNDINGS = 200
"""Covers the taps' sum, each parameter read as its printed decimal, and each loss being off by up to 2e-15."""


def proves_rate(rule: Recurrence, system: System, lyapunov: np.ndarray, rate: float) -> bool:
    """Whether the system of this rule is proven to have that mean-square rate, and h1 has its roots within it too."""
    bases = (rule.exact_polynomials(decimal=decimal)[0] for decimal in (False, True))
    memory_within = all(in_disc(base // fmpq_poly([-1, 1]), rational(rate), closed=True) for base in bases)
    return memory_within and proves_below(system, lyapunov, rate)


def proves_below(system: System, lyapunov: np.ndarray, radius: float) -> bool:
    return _decreases(system, lyapunov, radius) and exceeds(lyapunov, 0.0)


def proves_at_least(system: System, lyapunov: np.ndarray, radius: float) -> bool:
    if not _decreases(system, lyapunov, radius):
        return False
    direction = np.linalg.eigh(lyapunov)[1][:, 0]
    rounding = gamma(2 * len(lyapunov)) * (np.abs(direction) @ np.abs(lyapunov) @ np.abs(direction)) + _underflow(
        lyapunov
    )
    return bool(direction @ lyapunov @ direction + SAFETY * rounding < 0)


def _decreases(system: System, lyapunov: np.ndarray, radius: float) -> bool:
    if not (np.abs(lyapunov).max() < 1e100 and (lyapunov == lyapunov.T).all() and 1e-50 < radius < 1e50):
        return False
    with np.errstate(all="ignore"):
        slack = radius**2 * lyapunov - system.expected(lyapunov)
        return exceeds((slack + slack.T) / 2, slack_error(system, lyapunov, radius))


def slack_error(system: System, lyapunov: np.ndarray, radius: float) -> float:
    """How far r²P − T(P), as floats give it, can be from the truth in norm: the same sums, in absolute values."""
    size = np.abs(lyapunov)
    exposures = abs(system.inputs).quadratics(congruent(abs(system.reduce), size))
    total = radius**2 * size + congruent(system.sizes, size)
    total += congruent(system.embed, abs(system.outputs).combined(exposures))
    operations = 2 * system.states + 3 * system.terms + _INPUT_ROUNDINGS
    return float(SAFETY * gamma(operations) * total.sum(axis=1).max() + _underflow(lyapunov))


def exceeds(matrix: np.ndarray, level: float) -> bool:
    """Whether every eigenvalue of a symmetric matrix is above `level`: less a shift, it is nearly a square."""
    size = len(matrix)
    shift = 2 * level + 4 * gamma(size + 2) * np.abs(np.diag(matrix)).sum() + 2 * _underflow(matrix)
    if not (np.abs(matrix).max() < 1e120 and shift < 1e120):
        return False
    shifted = matrix - shift * np.eye(size)
    try:
        factor = np.linalg.cholesky(shifted)
    except np.linalg.LinAlgError:
        return False
    rounding = gamma(size + 2) * (np.linalg.norm(factor) ** 2 + np.abs(shifted).max())
    return bool(SAFETY * (np.linalg.norm(shifted - factor @ factor.T) + rounding + level + _underflow(matrix)) < shift)


def _underflow(matrix: np.ndarray) -> float:
    return 1e-150 * len(matrix)
