"""The mean-square rate and its Lyapunov matrices in floating point. Nothing here is a proof.

The loss enters T(P) only through one number for each channel. So r²P − T(P) = Q comes down to ordinary Stein equations
r²P − AᵀPA = Q and the non-negative matrix K(r) that takes those numbers once round the loop. The rate is where K's
radius is 1. Neither K nor A ⊗ A is ever formed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import schur
from scipy.linalg.lapack import dtrsyl
from scipy.sparse.linalg import LinearOperator, gmres

from memcon.robust.proofs.loss.system import System

Map = Callable[[np.ndarray], np.ndarray]

_BLOCK = 32
_KRYLOV = 150


@dataclass
class Hint:
    """What a search for the rate leaves for the next, on a protocol nearby."""

    exposures: np.ndarray | None = None
    excess: float = 0.05
    slope: float = 10.0


class Moments:
    def __init__(self, system: System) -> None:
        self.system = system
        self._triangle, self._basis = schur(system.mean.toarray())
        self._inputs = system.reduce.T @ self._basis
        self.mean_radius = float(np.abs(np.linalg.eigvals(self._triangle)).max())

    def rate(self, accuracy: float, hint: Hint) -> float:
        """A secant search on 1/ρ(K) against the excess r² − ρ(A)², which is nearly a line even at a pole."""
        if not self.system.variances.any():
            return self.mean_radius
        floor, low, high = self.mean_radius**2, 0.0, math.inf
        at, before, misses = hint.excess, None, 0
        for _ in range(100):
            value = self._headroom(math.sqrt(floor + at), accuracy, hint)
            low, high = (low, at) if value > 0 else (at, high)
            if before and 0 < (value - before[1]) * (at - before[0]) < math.inf:
                hint.slope = (value - before[1]) / (at - before[0])
            misses = misses + 1 if before and not abs(value) < abs(before[1]) / 2 else 0
            before, at = (at, value), at - value / hint.slope
            allowed = max(accuracy * (floor + low) * min(1.0, abs(1 - floor - low) + 1e-6), 1e-30)
            # A secant step leaves far less than its own length to go, unless a steep slope made it short.
            if abs(at - before[0]) < 10 * allowed and abs(value) < 30 * accuracy and low <= at <= high:
                break
            if misses > 1 or not max(low, high / 20 if high < math.inf else 0) < at < min(high, 20 * low or high):
                at = 10 * low if high == math.inf else math.sqrt(low * high) if low else high / 10
            if high - low < 3 * allowed:
                break
        hint.excess = max(at, 1e-2 * min(1.0, abs(1 - floor) + 1e-6))
        return math.sqrt(floor + at)

    def solve(self, radius: float, source: np.ndarray, accuracy: float = 1e-12) -> np.ndarray:
        """The P with r²P − T(P) = source."""
        system, basis, count = self.system, self._basis, len(self.system.variances)
        with np.errstate(all="ignore"):
            stein, loop = self._maps(radius)
            first = self._exposures(stein(basis.T @ source @ basis))
            if not np.abs(first).max() < 1e100:
                return np.full_like(source, np.nan)
            operator = LinearOperator((count, count), lambda t: t - loop(t), dtype=float)
            shares = gmres(operator, first, rtol=accuracy, restart=_KRYLOV, maxiter=1)[0]
            lyapunov = basis @ stein(basis.T @ (source + system.spread(shares)) @ basis) @ basis.T
            return np.asarray((lyapunov + lyapunov.T) / 2)

    def _exposures(self, lyapunov: np.ndarray) -> np.ndarray:
        return np.asarray(
            self.system.variances * self.system.inputs.quadratics(self._inputs @ lyapunov @ self._inputs.T)
        )

    def _maps(self, radius: float) -> tuple[Map, Map]:
        """The solver of the Stein equation in Schur's basis, by Cayley's transform, and K."""
        identity = np.eye(len(self._triangle))
        try:
            inverse = np.linalg.inv(self._triangle / radius + identity)
        except np.linalg.LinAlgError:
            inverse = identity * np.nan
        cayley, outputs = identity - 2 * inverse, self.system.embed @ (self._basis @ inverse)

        def stein(source: np.ndarray) -> np.ndarray:
            return _lyapunov(cayley, -2 / radius**2 * (inverse.T @ source @ inverse))

        def loop(shares: np.ndarray) -> np.ndarray:
            spread = self.system.outputs.combined(-2 / radius**2 * shares)
            return self._exposures(_lyapunov(cayley, outputs.T @ spread @ outputs))

        return stein, loop

    def _headroom(self, radius: float, accuracy: float, hint: Hint) -> float:
        """1/ρ(K) − 1."""
        start = np.ones(len(self.system.variances)) if hint.exposures is None else hint.exposures
        with np.errstate(all="ignore"):
            gain, vector = _perron(self._maps(radius)[1], start + 0.03 * start.mean(), accuracy)
        if not 0 <= gain < math.inf:
            return -1.0  # too close to a pole for floats
        hint.exposures = vector
        return 1 / max(gain, 1e-200) - 1


def _perron(apply: Map, start: np.ndarray, accuracy: float) -> tuple[float, np.ndarray]:
    """Arnoldi's method. ARPACK would fill its whole basis first, where a good start needs only a few products."""
    basis, hessenberg = [start / np.linalg.norm(start)], np.zeros((_KRYLOV + 1, _KRYLOV))
    for k in range(1, _KRYLOV + 1):
        rows, image = np.array(basis), apply(basis[-1])
        if not np.abs(image).max() < 1e100:
            return math.inf, start
        for _ in range(2):
            parts = rows @ image
            hessenberg[:k, k - 1] += parts
            image = image - parts @ rows
        hessenberg[k, k - 1] = length = np.linalg.norm(image)
        values, vectors = np.linalg.eig(hessenberg[:k, :k])
        top = int(values.real.argmax())
        if length * abs(vectors[-1, top]) <= accuracy * abs(values[top]) or k == len(start):
            break
        basis.append(image / length)
    return float(values[top].real), np.abs(vectors[:, top] @ rows)


def _halves(triangle: np.ndarray) -> tuple[slice, slice]:
    middle = len(triangle) // 2
    middle += triangle[middle, middle - 1] != 0
    return slice(middle), slice(middle, None)


def _lyapunov(triangle: np.ndarray, source: np.ndarray) -> np.ndarray:
    """FᵀX + XF = source for a quasi-triangular F. LAPACK's solver is unblocked, and ten times slower on 500 states."""
    if len(triangle) <= _BLOCK:
        return _sylvester(triangle, triangle, source)
    a, b = _halves(triangle)
    first = _lyapunov(triangle[a, a], source[a, a])
    cross = _sylvester(triangle[a, a], triangle[b, b], source[a, b] - first @ triangle[a, b])
    known = triangle[a, b].T @ cross
    return np.block([[first, cross], [cross.T, _lyapunov(triangle[b, b], source[b, b] - known - known.T)]])


def _sylvester(left: np.ndarray, right: np.ndarray, source: np.ndarray) -> np.ndarray:
    """leftᵀ·X + X·right = source."""
    if max(source.shape) <= _BLOCK:
        solution, scale, _ = dtrsyl(left, right, source, trana="T")
        return np.asarray(solution / scale)
    if len(left) < len(right):
        return _sylvester(right, left, source.T).T
    a, b = _halves(left)
    first = _sylvester(left[a, a], right, source[a])
    return np.vstack([first, _sylvester(left[b, b], right, source[b] - left[a, b].T @ first)])
