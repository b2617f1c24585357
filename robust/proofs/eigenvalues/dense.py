"""Proven enclosures of every eigenvalue of a symmetric matrix.

LAPACK's answer is not trusted. For any nonsingular X and diagonal D, the sorted eigenvalues of a symmetric A are
each within √2·‖AX − XD‖/σmin(X) of the sorted entries of D (Kahan, 1967), and the rounding of that residual is
bounded by the standard model |fl(x·y) − x·y| ≤ γk·|x|·|y|.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from flint import fmpq_mat

from memcon.models.networks.network import laplacian_of
from memcon.models.support.errors import MemconError
from memcon.models.support.exact import rational
from memcon.robust.proofs.rounding import SAFETY, gamma

MAX_DENSE_NODES = 2000
MAX_EXACT_NODES = 128


def degree_errors(adjacency: sp.csr_array) -> np.ndarray:
    """How far each row sum, added up in floats, can be from the true one."""
    sizes = abs(adjacency).sum(axis=1)
    if sizes.max() < 2**52 and (adjacency.data == np.round(adjacency.data)).all():
        return np.zeros(len(sizes))
    return np.asarray(gamma(np.maximum(np.diff(adjacency.indptr) - 1, 0)) * sizes)


@dataclass(frozen=True, eq=False)
class Eigenbasis:
    """Computed eigenpairs of L. In Frobenius' norm, some orthogonal Q is within `skew` of the vectors, and
    Q·diag(values)·Qᵀ is within `distance` of L."""

    values: np.ndarray
    vectors: np.ndarray
    skew: float
    distance: float


def eigenbasis(adjacency: sp.csr_array) -> Eigenbasis:
    """Q is the vectors' polar factor. LQ − QD differs from their residual by L(Q − X) − (Q − X)D."""
    values, vectors, residual, skew = _eigenpairs(laplacian_of(adjacency))
    sizes = 2 * abs(adjacency).sum(axis=1).max() + np.abs(values).max()
    distance = residual + SAFETY * skew * sizes + 2 * np.linalg.norm(degree_errors(adjacency))
    return Eigenbasis(values, vectors, SAFETY * skew, float(SAFETY * distance))


def enclose_symmetric(matrix: sp.csr_array, error: float) -> np.ndarray:
    """Sorted rows [lo, hi], one around each eigenvalue of any symmetric matrix within `error` of this one in norm."""
    values, _, residual, _ = _eigenpairs(matrix)
    radius = SAFETY * (math.sqrt(2 / 0.98) * residual + error)
    return np.column_stack([np.nextafter(values - radius, -np.inf), np.nextafter(values + radius, np.inf)])


def _eigenpairs(matrix: sp.csr_array) -> tuple[np.ndarray, np.ndarray, float, float]:
    """D and X, with bounds on ‖AX − XD‖ and ‖XᵀX − I‖ in Frobenius' norm."""
    size, dense = matrix.shape[0], matrix.toarray()
    values, vectors = np.linalg.eigh(dense)
    operator = dense if matrix.nnz > size * size / 20 else matrix
    residual = operator @ vectors - vectors * values
    terms = np.diff(matrix.indptr)[:, None] + 2
    rounding = gamma(terms) * (abs(operator) @ np.abs(vectors) + np.abs(vectors * values))
    skew = np.linalg.norm(vectors.T @ vectors - np.eye(size)) + gamma(size + 1) * np.linalg.norm(vectors) ** 2
    if not skew < 0.01:
        raise MemconError("The eigenvectors from LAPACK are not orthogonal. Check the numpy installation.")
    underflow = 1e-150 * size
    return values, vectors, float(np.linalg.norm(residual) + np.linalg.norm(rounding) + underflow), float(skew)


def sharpen_exact(enclosures: np.ndarray, adjacency: sp.csr_array) -> np.ndarray:
    """Shrink to a point each cluster of enclosures whose eigenvalues are all one simple number, as on a star.

    A cluster of m overlapping enclosures holds exactly m eigenvalues, so it is enough that L − λI has nullity m.
    """
    size = adjacency.shape[0]
    if size > MAX_EXACT_NODES:
        return enclosures
    enclosures, laplacian = enclosures.copy(), None
    for cluster in np.split(np.arange(size), np.flatnonzero(enclosures[1:, 0] > enclosures[:-1, 1]) + 1):
        lo, hi = enclosures[cluster[0], 0], enclosures[cluster[-1], 1]
        mantissa, exponent = math.frexp((lo + hi) / 2)
        simple = math.ldexp(round(mantissa * 2**12), exponent - 12)
        if 0 < lo <= simple <= hi:
            laplacian = exact_laplacian(adjacency, np.arange(size)) if laplacian is None else laplacian
            shifted = fmpq_mat(laplacian)
            for i in range(size):
                shifted[i, i] -= rational(simple)
            if size - shifted.numer_denom()[0].rank() == len(cluster):
                enclosures[cluster] = simple
    return enclosures


def exact_laplacian(adjacency: sp.csr_array, nodes: np.ndarray) -> fmpq_mat:
    """The rows and columns of the Laplacian that belong to these nodes, in rationals."""
    position = {node: i for i, node in enumerate(nodes.tolist())}
    block = fmpq_mat(len(nodes), len(nodes))
    for node, i in position.items():
        row = slice(adjacency.indptr[node], adjacency.indptr[node + 1])
        for neighbour, weight in zip(adjacency.indices[row].tolist(), map(rational, adjacency.data[row])):
            block[i, i] += weight
            if neighbour in position:
                block[i, position[neighbour]] = -weight
    return block
