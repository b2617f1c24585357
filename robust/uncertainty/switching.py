"""The rate when the graph may change at every step, with its eigenvalues anywhere in a band."""

import math
import warnings
from dataclasses import dataclass
from functools import cache, reduce
from itertools import product

import numpy as np
from flint import fmpq, fmpq_mat

from memcon.models.protocol import Protocol
from memcon.models.spectrum import Spectrum
from memcon.models.support.display import Displayed
from memcon.models.support.errors import MemconError
from memcon.models.support.exact import nearest, rational
from memcon.models.support.progress import progress
from memcon.robust.rates.exact import rate_bounds, root_radius

_HUGE_RATE = 1e6


@dataclass(frozen=True)
class Switching(Displayed):
    """Proven bounds on the rate under switching.

    Repeating `sequence`, a list of eigenvalues, attains `rate_low`. The quadratic form ‖`lyapunov`·state‖² shrinks by
    `rate`² at every step, for every eigenvalue in the band; it is None where no memory makes one needless.
    """

    rate: float
    rate_low: float
    sequence: tuple[float, ...]
    lyapunov: tuple[tuple[float, ...], ...] | None


def switching_bounds(protocol: Protocol, spectrum: Spectrum) -> Switching:
    """Bound the rate from both sides, on the band from the least eigenvalue to the greatest.

    One form serves all graphs, since summed over the nodes it is the same in every orthonormal basis. It need only be
    checked at the band's ends, since the step is linear in λ.
    """
    if not spectrum.normal:
        raise MemconError("Switching is certified for undirected networks only. Use --undirected, or drop --switching.")
    protocol = protocol.trimmed()
    fixed = rate_bounds(protocol, spectrum.hull())
    low, sequence = slowest_sequence(protocol, spectrum)
    if fixed.low > low:
        low, sequence = fixed.low, ((fixed.worst_eigenvalue or spectrum.lo).real,)
    if protocol.memory == 0:
        return Switching(fixed.high, low, sequence, None)
    if low > _HUGE_RATE:
        return Switching(math.inf, low, sequence, None)
    steps = _end_matrices(protocol, spectrum)
    basis, radius = _best_basis(steps, low)
    slack = 1e-15
    while not contracts(_exact(basis), steps, rational(radius * (1 + slack))):
        if (slack := 10 * slack) > 1:
            return Switching(math.inf, low, sequence, None)
    return Switching(max(radius * (1 + slack), fixed.high), low, sequence, tuple(map(tuple, basis.tolist())))


def contracts(basis: fmpq_mat, steps: list[fmpq_mat], radius: fmpq) -> bool:
    """Whether P = basisᵀ·basis and every r²P − AᵀPA are positive definite, by their leading minors."""
    form = basis.transpose() * basis
    return all(
        fmpq_mat([row[:size] for row in matrix.tolist()[:size]]).det() > 0
        for matrix in [form, *(radius**2 * form - step.transpose() * form * step for step in steps)]
        for size in range(1, form.nrows() + 1)
    )


def slowest_sequence(protocol: Protocol, spectrum: Spectrum) -> tuple[float, tuple[float, ...]]:
    """A proven lower bound on the switching rate, and the periodic sequence of the band's ends that attains it."""
    protocol, ends = protocol.trimmed(), (spectrum.lo, spectrum.hi)
    with np.errstate(all="ignore"):
        matrices = protocol.mode_matrix(ends)
    if not np.abs(matrices).max() < _HUGE_RATE:
        return 0.0, ends[:1]
    products = np.array(
        [reduce(lambda total, end: matrices[end] @ total, word, np.eye(len(matrices[0]))) for word in _words()]
    )
    growth = np.abs(np.linalg.eigvals(products)).max(axis=1) ** (1 / np.array([len(word) for word in _words()]))
    word = _words()[int(np.argmax(growth >= growth.max() * (1 - 1e-12)))]
    steps = _end_matrices(protocol, spectrum)
    per_period = root_radius(reduce(lambda total, step: step * total, (steps[end] for end in word)).charpoly())[0]
    rate = per_period ** (1 / len(word))
    while rational(rate) ** len(word) > rational(per_period):
        rate = math.nextafter(rate, 0)
    return rate, tuple(ends[end] for end in word)


@cache
def _words() -> list[tuple[int, ...]]:
    """Every period of up to 7 steps, once for all its rotations, and longer ones that switch twice."""
    short = [word for length in range(1, 8) for word in product((0, 1), repeat=length)]
    distinct = [word for word in short if all(word < word[i:] + word[:i] for i in range(1, len(word)))]
    runs = (1, 2, 3, 4, 6, 9, 14)
    return distinct + [(0,) * first + (1,) * second for first in runs for second in runs if first + second > 7]


def _end_matrices(protocol: Protocol, spectrum: Spectrum) -> list[fmpq_mat]:
    base, slope = protocol.exact_polynomials()
    shift = np.eye(protocol.memory, protocol.memory + 1, dtype=int).tolist()
    rows = ((base + rational(end) * slope).coeffs()[-2::-1] for end in (spectrum.lo, spectrum.hi))
    return [fmpq_mat([[-entry for entry in row], *shift]) for row in rows]


def _exact(matrix: np.ndarray) -> fmpq_mat:
    return fmpq_mat([[rational(entry) for entry in row] for row in matrix])


def _best_basis(steps: list[fmpq_mat], low: float) -> tuple[np.ndarray, float]:
    """Bisect on the radius. Each LMI is posed in the best basis so far, which keeps it well conditioned."""

    def seen_in(basis: np.ndarray) -> tuple[np.ndarray, float]:
        change = _exact(basis)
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
    form, margin = cp.Variable(identity.shape, symmetric=True), cp.Variable()
    decreases = [form - step.T @ form @ step >> margin * identity for step in matrices]
    problem = cp.Problem(cp.Maximize(margin), [*decreases, form >> 1e-6 * identity, cp.trace(form) == len(identity)])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an inaccurate answer is caught by the exact check
            problem.solve(solver="CLARABEL")
        return None if form.value is None else np.linalg.cholesky(form.value).T
    except (cp.SolverError, np.linalg.LinAlgError):
        return None
