"""The searches behind a rate under switching: for a slow sequence of graphs, and for a common Lyapunov function."""

import warnings
from functools import cache, reduce
from itertools import product

import numpy as np
from flint import fmpq_mat

from memcon.models.recurrence import Recurrence
from memcon.models.spectrum import Band
from memcon.models.support.exact import nearest
from memcon.models.support.progress import progress
from memcon.robust.proofs.rates.switching import exact_matrix

HUGE_RATE = 1e6
"""Past this, floats cannot follow the products of the steps."""


def slowest_sequence(rule: Recurrence, ends: Band) -> tuple[float, ...]:
    """The periodic sequence of a band's two ends that seems slowest."""
    with np.errstate(all="ignore"):
        matrices = rule.mode_matrix(ends)
    if not np.abs(matrices).max() < HUGE_RATE:
        return ends[:1]
    products = np.array(
        [reduce(lambda total, end: matrices[end] @ total, word, np.eye(len(matrices[0]))) for word in _words()]
    )
    growth = np.abs(np.linalg.eigvals(products)).max(axis=1) ** (1 / np.array([len(word) for word in _words()]))
    word = _words()[int(np.argmax(growth >= growth.max() * (1 - 1e-12)))]
    return tuple(ends[end] for end in word)


@cache
def _words() -> list[tuple[int, ...]]:
    """Every period of up to 7 steps, once for all its rotations, and longer ones that switch twice."""
    short = [word for length in range(1, 8) for word in product((0, 1), repeat=length)]
    distinct = [word for word in short if all(word < word[i:] + word[:i] for i in range(1, len(word)))]
    runs = (1, 2, 3, 4, 6, 9, 14)
    return distinct + [(0,) * first + (1,) * second for first in runs for second in runs if first + second > 7]


def best_basis(steps: list[fmpq_mat], low: float) -> tuple[np.ndarray, float]:
    """A basis in which every step's norm is small, and the largest of those norms.

    Bisect on the radius. Each LMI is posed in the best basis so far, which keeps it well conditioned.
    """

    def seen_in(basis: np.ndarray) -> tuple[np.ndarray, float]:
        change = exact_matrix(basis)
        inverse = change.inv()
        matrices = np.array([[list(map(nearest, row)) for row in (change * step * inverse).tolist()] for step in steps])
        return matrices, float(np.linalg.norm(matrices, 2, axis=(1, 2)).max())

    basis = np.diag(max(low, 1e-9) ** np.arange(steps[0].nrows()))
    matrices, high = seen_in(basis)
    # The slowest sequence is often the truth, so look just above it first.
    radius = low * (1 + 1e-8) or high / 2
    for _ in range(60):
        if high - low <= 2e-8 * high:
            break
        progress(f"the switching rate is between {low:.6f} and {high:.6f}")
        factor = _lyapunov_factor(matrices / radius)
        if factor is not None and (trial := seen_in(factor @ basis))[1] < high:
            basis, (matrices, high) = factor @ basis, trial
        low = radius if high > radius else low
        radius = (low + high) / 2
    return basis, high


def _lyapunov_factor(matrices: np.ndarray) -> np.ndarray | None:
    """R such that P = RᵀR makes P − AᵀPA as positive as the solver can, for each A."""
    import cvxpy as cp

    identity = np.eye(matrices.shape[1])
    lyapunov, margin = cp.Variable(identity.shape, symmetric=True), cp.Variable()
    decreases = [lyapunov - step.T @ lyapunov @ step >> margin * identity for step in matrices]
    problem = cp.Problem(
        cp.Maximize(margin), [*decreases, lyapunov >> 1e-6 * identity, cp.trace(lyapunov) == len(identity)]
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an inaccurate answer is caught by the exact check
            problem.solve(solver="CLARABEL")
        return None if lyapunov.value is None else np.linalg.cholesky(lyapunov.value).T
    except (cp.SolverError, np.linalg.LinAlgError):
        return None
