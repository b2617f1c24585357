"""The Lanczos recurrence on the vectors that sum to zero, and the `probable` enclosure that it gives."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import eigh_tridiagonal, eigvalsh_tridiagonal
from scipy.linalg.blas import daxpy
from scipy.linalg.lapack import dpttrf

from memcon.models.spectrum import Band
from memcon.models.support.progress import progress

FAILURE_CHANCE = 1e-9
WIDTH = 9e-4
"""The relative width at which an enclosure is tight enough."""

MAX_STEPS = 200_000
MAX_WORK = 4e10
"""Steps times matrix entries: a few minutes."""

Operator = Callable[[np.ndarray], np.ndarray]


@dataclass
class Lanczos:
    """The tridiagonal matrix T built so far. `couplings[-1]` leads to the next vector."""

    apply: Operator
    start: np.ndarray
    diagonal: list[float] = field(default_factory=list)
    couplings: list[float] = field(default_factory=list)

    def vectors(self) -> Iterator[np.ndarray]:
        """Take one step for each vector yielded."""
        current = self.start - self.start.mean()
        current /= np.linalg.norm(current)
        previous, coupling = current, 0.0
        while True:
            ahead = daxpy(previous, self.apply(current), a=-coupling)
            self.diagonal.append(float(ahead @ current))
            ahead = daxpy(current, ahead, a=-self.diagonal[-1])
            ahead -= ahead.sum() / len(ahead)
            coupling = math.sqrt(ahead @ ahead)
            floor = 1e-16 * abs(self.diagonal[-1])
            if coupling <= floor:
                # The space is exhausted. Go on from an error no larger than rounding makes anyway.
                ahead = np.random.default_rng(len(self.diagonal)).standard_normal(len(ahead))
                ahead -= ahead.mean()
                ahead *= floor / np.linalg.norm(ahead)
                coupling = floor
            self.couplings.append(coupling)
            yield current
            ahead *= 1 / coupling
            previous, current = current, ahead

    def tridiagonal(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array(self.diagonal), np.array(self.couplings[:-1])

    def ritz_value(self, index: int) -> float:
        return float(self.ritz(eigvalsh_tridiagonal, index)[0])

    def ritz(self, solver: Callable[..., Any], index: int) -> Any:
        index %= len(self.diagonal)
        solve = partial(solver, *self.tridiagonal(), select="i", select_range=(index, index))
        try:
            return solve()
        except np.linalg.LinAlgError:
            # Bisection needs the least memory, but fails on Ritz values that are equal to within rounding.
            return solve(lapack_driver="stemr")


def top_vector(apply: Operator, start: np.ndarray, *, check_every: int, enough: float = math.inf) -> np.ndarray:
    """An estimate of the top eigenvector. It stops when its Ritz value settles or reaches `enough`."""
    run, basis, before = Lanczos(apply, start), [], -math.inf
    for step, vector in enumerate(run.vectors(), 1):
        basis.append(vector.astype(np.float32 if check_every > 2 else np.float64))
        if step % check_every == 0:
            value = run.ritz_value(-1)
            settled = (value - before) * step / check_every < 1e-5 * abs(value)
            if settled or value >= enough or step >= min(40 * check_every, 2e8 / len(start)):
                break
            before = value
    weights = run.ritz(eigh_tridiagonal, -1)[1][:, 0]
    total = np.zeros(len(start))
    for weight, vector in zip(weights, basis):
        total = daxpy(vector, total, a=weight)
    return np.asarray(total - total.mean())


def probable_ends(laplacian: sp.csr_array, rng: np.random.Generator) -> tuple[Band, Band]:
    """Enclosures of λ2 and λN that fail with a chance of at most FAILURE_CHANCE over the random start.

    The next Lanczos vector is p(L)·start and has length 1, so |c·p(λ)| ≤ 1 for each eigenvalue λ whose eigenvector has
    the component c in the start. A random start has |c| < t with a chance below t·√N. Outside the Ritz values |p|
    only grows, so no eigenvalue lies beyond the point where it reaches 1/t. If the steps run out first, the
    enclosures are wider than WIDTH and still hold.
    """
    size = laplacian.shape[0]
    # Half of the chance for each end, and a factor of 10 in hand for rounding.
    needed = math.log(20 * math.sqrt(size) / FAILURE_CHANCE)
    most = max(500, min(MAX_STEPS, int(MAX_WORK / (laplacian.nnz + 4 * size))))
    run, next_check = Lanczos(laplacian.__matmul__, rng.standard_normal(size)), 10
    for step, _ in enumerate(run.vectors(), 1):
        if step < min(next_check, most):
            continue
        next_check = step + max(10, step // 25)
        least = run.ritz_value(0)
        progress(f"Lanczos step {step:,}: λ2 is at most {least:.6g}")
        if step >= most or least <= 0:
            break
        if _log_growth(run, least / (1 + WIDTH), -1) >= needed <= _log_growth(run, run.ritz_value(-1) * (1 + WIDTH), 1):
            break
    least, greatest = run.ritz_value(0), run.ritz_value(-1)
    # Rounding lets a Ritz value stray this far outside the spectrum.
    stray = 1e-15 * (len(run.diagonal) + 100) * greatest
    below, above = _reach(run, least, -1, needed), _reach(run, greatest, 1, needed)
    return (min(below, least - stray), least + stray), (greatest - stray, max(above, greatest + stray))


def _log_growth(run: Lanczos, point: float, side: int) -> float:
    """log |p(point)| = log |det(T − point)| − Σ log couplings, for a point below (−1) or above (1) the Ritz values."""
    diagonal, couplings = run.tridiagonal()
    pivots, _, failed = dpttrf(side * (point - diagonal), couplings)
    return -math.inf if failed else float(np.log(pivots / run.couplings).sum())


def _reach(run: Lanczos, ritz_value: float, side: int, needed: float) -> float:
    """A point beyond the Ritz value, no further than it has to be, where log |p| is at least `needed`."""
    near, far = -40.0, 40.0
    for _ in range(16):
        middle = (near + far) / 2
        grown = _log_growth(run, ritz_value + side * abs(ritz_value) * math.exp(middle), side) >= needed
        near, far = (near, middle) if grown else (middle, far)
    return ritz_value + side * abs(ritz_value) * math.exp(far)
