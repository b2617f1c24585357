"""A smoothed log κ and its gradient in the link weights.

With sharpness p, log λN becomes log(Σ λ^p)/p and −log λ2 becomes log(Σ λ^−p)/p. The gradient of an eigenvalue in a
link's weight is the squared difference of its eigenvector across that link.
"""

from dataclasses import dataclass

import numpy as np
import qdldl
import scipy.sparse as sp
from scipy.linalg import eigh
from scipy.sparse.linalg import LinearOperator, eigsh, lobpcg

from memcon.models.networks.network import Network
from memcon.robust.proofs.eigenvalues.inertia import affordable
from memcon.robust.proofs.floors.kappa import DualPoint


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`kappa` is an estimate of the true κ at these weights, and `dual` the vectors behind the gradient."""

    value: float
    gradient: np.ndarray
    kappa: float
    dual: DualPoint


class DenseSmoothing:
    """From all the eigenpairs."""

    stages = ((8, 50), (32, 150), (128, 400), (512, 300), (2048, 250), (8192, 250), (32768, 250))
    """Each is a sharpness and its number of iterations."""

    def __init__(self, network: Network) -> None:
        self.size = network.node_count
        self.tails, self.heads, _ = network.links()

    def __call__(self, weights: np.ndarray, sharpness: int) -> Evaluation:
        matrix = np.zeros((self.size, self.size))
        matrix[self.tails, self.heads] = matrix[self.heads, self.tails] = -weights
        scale = np.abs(matrix).sum(axis=1).max() or 1.0
        matrix[np.diag_indices(self.size)] = -matrix.sum(axis=1)
        # Lift the zero eigenvalue above all the others, where it is easy to leave out.
        values, vectors = eigh(matrix + 3 * scale / self.size, driver="evd", check_finite=False)
        values, vectors = values[:-1], vectors[:, :-1]
        low_value, low = soft_extreme(values, vectors, -sharpness, 1e-9 * scale)
        high_value, high = soft_extreme(values, vectors, sharpness, 1e-9 * scale)
        gradient = across(high, self.tails, self.heads) - across(low, self.tails, self.heads)
        kappa = values[-1] / values[0] if values[0] > 0 else np.inf
        return Evaluation(high_value + low_value, gradient, kappa, DualPoint(low, high))


class SparseSmoothing:
    """From the ends of the spectrum alone.

    The low end is a few eigenpairs. At the top, good weights make hundreds of eigenvalues nearly equal, so a block of
    fixed random vectors is filtered onto all of them by powers of L, and its length stands for Σ λ^p.
    """

    stages = ((8, 50), (24, 100), (72, 120), (216, 120))
    _PAIRS, _PROBES = 6, 16

    def __init__(self, network: Network, rng: np.random.Generator) -> None:
        self.network, self.size = network, network.node_count
        self.tails, self.heads, _ = network.links()
        self._probes = rng.standard_normal((self.size, max(2, min(self._PROBES, 2_000_000 // len(self.tails)))))
        self._low = rng.standard_normal((self.size, min(self._PAIRS, self.size - 2)))
        identity = sp.eye_array(self.size, format="csr")
        self._incidence = identity[self.tails] - identity[self.heads]
        self._factorise = affordable(network.adjacency)

    def __call__(self, weights: np.ndarray, sharpness: int) -> Evaluation:
        laplacian = self.network.with_weights(weights).laplacian()
        scale = float(abs(laplacian).sum(axis=1).max())
        values, vectors = self._lowest(laplacian, scale)
        low_value, low = soft_extreme(values, vectors, -sharpness, 1e-14 * scale)
        high_value, high_gradient, top, high = self._highest(laplacian, sharpness)
        kappa = top / values[0] if values[0] > 0 else np.inf
        return Evaluation(
            high_value + low_value, high_gradient - across(low, self.tails, self.heads), kappa, DualPoint(low, high)
        )

    def _lowest(self, laplacian: sp.csr_array, scale: float) -> tuple[np.ndarray, np.ndarray]:
        if self._factorise:
            solver = qdldl.Solver(sp.csc_matrix(laplacian + 1e-12 * scale * sp.eye_array(self.size)))

            def inverse(vector: np.ndarray) -> np.ndarray:
                solution = solver.solve(vector - vector.mean())
                return np.asarray(solution - solution.mean())

            operator = LinearOperator(laplacian.shape, inverse, dtype=float)
            self._low = eigsh(operator, self._low.shape[1], v0=self._low.sum(axis=1), tol=1e-6)[1]
        else:
            jacobi = sp.diags_array(1 / np.abs(laplacian.diagonal()).clip(1e-9 * scale))
            self._low = lobpcg(laplacian, self._low, M=jacobi, Y=np.ones((self.size, 1)), largest=False, maxiter=30)[1]
        values, rotation = np.linalg.eigh(self._low.T @ (laplacian @ self._low))
        return values, self._low @ rotation

    def _highest(self, laplacian: sp.csr_array, power: int) -> tuple[float, np.ndarray, float, np.ndarray]:
        """log(‖L^h·Z‖²)/2h for h = power/2, its exact gradient, an estimate of λN, and the block L^h·Z."""
        blocks, lengths = [self._probes], []
        for _ in range(power // 2):
            block = laplacian @ blocks[-1]
            lengths.append(np.linalg.norm(block))
            blocks.append(block / lengths[-1])
        # Back through the same products: each contributes the differences of its input and of its adjoint.
        gradient, adjoint = np.zeros(len(self.tails)), blocks[-1]
        for block, length in zip(blocks[-2::-1], lengths[::-1]):
            adjoint = adjoint / length
            gradient += np.einsum("ij,ij->i", self._incidence @ adjoint, self._incidence @ block)
            adjoint = laplacian @ adjoint
        top = eigsh(laplacian, 1, which="LA", v0=blocks[-1].sum(axis=1), tol=3e-3, return_eigenvectors=False)[0]
        return float(np.log(lengths).mean()), gradient / len(lengths), float(top), blocks[-1]


def soft_extreme(values: np.ndarray, vectors: np.ndarray, power: float, floor: float) -> tuple[float, np.ndarray]:
    """log(Σ λ^power)/|power|, and the eigenvectors scaled so that `across` gives the size of its gradient.

    Below `floor` the logarithm goes on as a straight line, so that a step past λ2 = 0 is only very bad.
    """
    safe = np.maximum(values, floor)
    exponents = power * (np.log(safe) + (values - safe) / floor)
    shares = np.exp(exponents - exponents.max())
    kept = shares > 1e-12
    scaled = vectors[:, kept] * np.sqrt(shares[kept] / shares.sum() / safe[kept])
    return float((exponents.max() + np.log(shares.sum())) / abs(power)), scaled


def across(vectors: np.ndarray, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    differences = vectors[tails] - vectors[heads]
    return np.asarray(np.einsum("ij,ij->i", differences, differences))
