"""Proven enclosures of λ2 and λN from sparse factorisations.

The signs of D in L − σI = F·D·Fᵀ count the eigenvalues below σ (Sylvester). The computed factors are exact for a
matrix within γk·|F||D||Fᵀ| of that one (Higham, Accuracy and Stability of Numerical Algorithms, Theorem 9.3), so
the count is right for eigenvalues further from σ than the norm of that bound.
"""

import math

import numpy as np
import qdldl
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order

from memcon.models.networks.network import Network
from memcon.models.spectrum import Band
from memcon.models.support.progress import progress
from memcon.robust.proofs.eigenvalues.dense import degree_errors
from memcon.robust.proofs.eigenvalues.graph_bounds import greatest_possible, least_possible, rayleigh_quotient
from memcon.robust.proofs.eigenvalues.lanczos import WIDTH, top_vector
from memcon.robust.proofs.rounding import SAFETY, gamma


def affordable(adjacency: sp.csr_array) -> bool:
    """Whether a factorisation promises to take seconds, judged by the separators that breadth-first levels give."""
    size = adjacency.shape[0]
    degrees = np.diff(adjacency.indptr)
    order, parents = breadth_first_order(adjacency, int(degrees.argmin()))
    parents[order[0]] = order[0]
    levels = np.ones(size, dtype=np.int32)
    levels[order[0]] = 0
    while (parents != order[0]).any():
        levels, parents = levels + levels[parents], parents[parents]
    # Leaves and chains are eliminated without fill, and a graph with few cycles has little else.
    cycles = adjacency.nnz // 2 - size + 1
    widths = np.bincount(levels[degrees > 2], minlength=1).astype(float)
    widest, depth = widths.max(), levels.max()
    # Many levels that are not much wider than they are many mean a flat mesh or a road map. There nested separators
    # cost far less than these, and Lanczos is at its slowest.
    flat = depth > 200 and widest <= min(10 * depth, 6000)
    return bool(2 * cycles <= 1200 or flat or (widest <= 1200 and (widths**3).sum() <= 3e10))


class ShiftedLaplacian:
    """Factorisations of L − σI for one σ after another, in one fill-reducing order."""

    def __init__(self, adjacency: sp.csr_array) -> None:
        self._upper = sp.csc_matrix(sp.eye_array(adjacency.shape[0]) - sp.triu(adjacency, 1))
        self._upper.sort_indices()
        self._adjacency, self._degrees = adjacency, adjacency.sum(axis=1)
        self._degree_errors = degree_errors(adjacency)
        self.scale = float(abs(adjacency).sum(axis=1).max())
        # Just below 0 the matrix is definite, and its inverse brings out λ2.
        self._shift(-1e-14 * self.scale)
        self._solver = qdldl.Solver(self._upper, upper=True)

    def _shift(self, shift: float | np.ndarray) -> np.ndarray:
        diagonal = self._upper.data[self._upper.indptr[1:] - 1] = self._degrees - shift
        return np.asarray(diagonal)

    def solve(self, vector: np.ndarray) -> np.ndarray:
        return np.asarray(self._solver.solve(vector))

    def bound(self, rank: int, shift: float) -> Band:
        """What one count proves about the rank-th smallest eigenvalue: that it is above about `shift`, or below."""
        progress(f"counting the eigenvalues below {shift:.6g}")
        count, errors = self._count(shift)
        if count >= rank:
            return -math.inf, shift + errors.max()
        if math.inf > errors.max() > WIDTH * shift / 4:
            # The rounding sits in a few rows, such as a hub's. Lowering their diagonal in advance absorbs it.
            padded_count, padded_errors = self._count(shift + 2 * errors)
            if padded_count < rank:
                errors = min(errors, padded_errors - 2 * errors, key=np.max)
        return shift - max(errors.max(), gamma(4) * shift), math.inf

    def _count(self, shift: float | np.ndarray) -> tuple[int, np.ndarray]:
        """The number of negative eigenvalues of L − diag(shift) + E, and e with −diag(e) ⪯ E ⪯ diag(e)."""
        diagonal = self._shift(shift)
        self._solver.update(self._upper, upper=True)
        factor, pivots, order = self._solver.factors()
        errors = np.full(len(pivots), math.inf)
        if not (np.isfinite(pivots).all() and pivots.all()):
            return 0, errors

        def product(vector: np.ndarray, middle: np.ndarray) -> np.ndarray:
            inner = middle * (vector + factor.T @ vector)
            return np.asarray(inner + factor @ inner)

        probe = np.cos(np.arange(len(pivots)))
        mismatch = np.abs(product(probe[order], pivots) - (diagonal * probe - self._adjacency @ probe)[order]).max()
        # Entry (i, j) takes at most min(terms[i], terms[j]) ≤ √(terms[i]·terms[j]) operations.
        terms = np.sqrt(np.bincount(factor.indices, minlength=len(pivots)) + 5.0)
        np.abs(factor.data, out=factor.data)
        backward = gamma(terms * product(terms, np.abs(pivots)))
        # The library does not report a failed update, so check that the factors are those of this matrix.
        if mismatch <= 100 * backward.max():
            errors[order] = backward
        return int((pivots < 0).sum()), SAFETY * (
            errors + self._degree_errors + gamma(4) * (np.abs(diagonal) + np.abs(shift))
        )


def proven_ends(network: Network, rng: np.random.Generator) -> tuple[Band, Band]:
    """Enclosures of λ2 and λN. Rayleigh quotients give the inner bounds and counts the outer ones."""
    size, ceiling = network.node_count, greatest_possible(network)
    progress("factorising the Laplacian")
    shifted = ShiftedLaplacian(network.adjacency)
    fiedler = top_vector(shifted.solve, rng.standard_normal(size), check_every=2)
    second = _narrow(shifted, 2, least_possible(network), min(rayleigh_quotient(network, fiedler)[1], ceiling))
    start = rng.standard_normal(size)
    top = top_vector(network.laplacian().__matmul__, start, check_every=8, enough=ceiling / (1 + 0.99 * WIDTH))
    return second, _narrow(shifted, size, rayleigh_quotient(network, top)[0], ceiling)


def _narrow(shifted: ShiftedLaplacian, rank: int, lo: float, hi: float) -> Band:
    """Narrow [lo, hi] around the rank-th eigenvalue, trying first just beyond the estimate at its inner end."""
    reach, stalls = 1 + WIDTH / 3, 0
    while hi > max(0, lo * (1 + WIDTH)) and stalls < 4:
        least = max(lo, 1e-8 * hi)
        middle = math.sqrt(least * hi)
        above, below = shifted.bound(rank, max(hi / reach, middle) if rank == 2 else min(least * reach, middle))
        # A count that gains little means that rounding, and not the shift, now sets the width.
        stalls += reach > 2 and min(hi, below) / max(least, above) > (hi / least) ** 0.75
        stalls += hi < 1e-20 * shifted.scale
        lo, hi, reach = max(lo, above), min(hi, below), min(reach**4, 1e6)
    return float(lo), float(hi)
