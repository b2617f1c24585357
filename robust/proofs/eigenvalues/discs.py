"""Proven discs around the eigenvalues of a real matrix that is not symmetric.

They are Gershgorin's, so k discs that touch no other hold exactly k eigenvalues. LAPACK's answer is not trusted.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from flint import acb, acb_poly, arb, fmpq_mat, fmpz_poly
from scipy.sparse.csgraph import connected_components

from memcon.models.spectrum import Disc
from memcon.models.support.exact import ball_ends, round_up, working_precision
from memcon.models.support.progress import progress
from memcon.robust.proofs.rounding import SAFETY, gamma

MOST_ISOLATED = 60
"""Up to this degree FLINT isolates a polynomial's roots itself. Above it that takes minutes."""

_MOST_POLISHES = 300
_UNDERFLOW = 1e-280


@dataclass(frozen=True, eq=False)
class Discs:
    """One for each eigenvalue. Where `real`, the disc is proven to hold a real one."""

    centres: np.ndarray
    radii: np.ndarray
    real: np.ndarray

    @classmethod
    def around(cls, centres: np.ndarray, radii: np.ndarray) -> "Discs":
        """A lone disc on the real axis holds its eigenvalue's conjugate too, and so a real one."""
        clusters = _clusters(centres, radii)
        return cls(centres, radii, (np.bincount(clusters)[clusters] == 1) & (centres.imag == 0))

    def width(self) -> float:
        """The largest radius, as a share of the eigenvalue's real part. That of the one nearest 0 is left out."""
        others = np.argsort(np.abs(self.centres))[1:]
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(self.radii / np.abs(self.centres.real), nan=np.inf)[others].max())

    def complex_cover(self) -> list[Disc]:
        """A disc for each cluster of those not proven real, without the conjugates. Each holds an eigenvalue."""
        centres, radii, cover = self.centres[~self.real], self.radii[~self.real], []
        clusters = _clusters(centres, radii)
        for members in (clusters == label for label in np.unique(clusters)):
            centre = centres[members].mean()
            radius = float((np.abs(centres[members] - centre) + radii[members]).max() * (1 + gamma(8)))
            if (centres[members].imag + radii[members]).max() >= 0:
                cover.append((float(centre.real), abs(float(centre.imag)), radius))
        return cover


def _clusters(centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    touching = np.abs(centres[:, None] - centres) <= SAFETY * (radii[:, None] + radii)
    return np.asarray(connected_components(sp.csr_array(touching), directed=False)[1])


def floating_discs(matrix: sp.csr_array, error: float, nudge: float = 0.0) -> Discs | None:
    """For any matrix whose diagonal is within `error` of this one's. None if the eigenvectors are too near parallel.

    For any X and D, X⁻¹AX = D + X⁻¹R with R = AX − XD. With Y near X⁻¹ and E = I − YX, the last term is F = YR + EF.
    A defective eigenvalue has no full set of eigenvectors, but a matrix that is moved by a `nudge` has.
    """
    size, dense = matrix.shape[0], matrix.toarray()
    noise = np.random.default_rng(0).standard_normal((size, size)) * nudge * np.abs(dense).max() / size**0.5
    with np.errstate(all="ignore"):
        try:
            values, vectors = (each.astype(complex) for each in np.linalg.eig(dense + noise))
            # Scaling shares the ill-conditioned columns' trouble out, so that it adds up less along their rows.
            vectors = vectors * np.linalg.norm(np.linalg.inv(vectors), axis=1) ** 0.5
            inverse = np.linalg.inv(vectors)
        except np.linalg.LinAlgError:
            return None
        lengths, reach = np.abs(vectors), np.abs(inverse)
        residual = matrix @ vectors - vectors * values
        # A complex product makes under three times the rounding of a real one.
        terms = 3 * (np.diff(matrix.indptr)[:, None] + 3)
        slip = gamma(terms) * (abs(matrix) @ lengths + lengths * np.abs(values)) + error * lengths + _UNDERFLOW
        rounding = gamma(3 * size + 6)
        moved = np.abs(inverse @ residual).sum(axis=1) + reach @ (slip + rounding * np.abs(residual)).sum(axis=1)
        skew = np.abs(np.eye(size) - inverse @ vectors).sum(axis=1) + rounding * (reach @ lengths.sum(axis=1) + 1)
        radii = SAFETY * (moved + skew * moved.max() / (1 - SAFETY * skew.max()))
    return Discs.around(values, radii) if skew.max() < 0.5 and np.isfinite(radii).all() else None


def exact_discs(matrix: fmpq_mat, estimates: np.ndarray) -> Discs:
    """From the characteristic polynomial, whose repeated roots are found exactly. `estimates` only start the search."""
    progress("finding the characteristic polynomial")
    polynomial = matrix.charpoly().numer()
    # No iteration ends on 0 exactly, so that root is split off.
    zeros = next(n for n, term in enumerate(polynomial.coeffs()) if term)
    factors = polynomial.right_shift(zeros).factor_squarefree()[1]
    if zeros:
        factors.insert(0, (fmpz_poly([0, 1]), zeros))
    factors.sort(key=lambda each: each[0].degree())
    parts, unused = [], list(estimates.astype(complex))
    for factor, times in factors:
        part = _isolated(factor) if factor.degree() <= MOST_ISOLATED else _polished(factor, times, np.array(unused))
        for centre in np.repeat(part.centres, times):
            unused.pop(int(np.abs(np.array(unused) - centre).argmin()))
        parts += [part] * times
    return Discs(*(np.concatenate([getattr(part, name) for part in parts]) for name in ("centres", "radii", "real")))


def _isolated(factor: fmpz_poly) -> Discs:
    with working_precision(64):
        roots = [root for root, _ in factor.complex_roots()]
        centres = np.array([complex(root.mid()) for root in roots])
        radii = [_above(abs(root - acb(centre))) for root, centre in zip(roots, centres.tolist())]
    return Discs(centres, np.array(radii), np.array([root.imag.is_zero() for root in roots]))


def _polished(factor: fmpz_poly, times: int, estimates: np.ndarray) -> Discs:
    """Aberth's iteration. The discs of radius n·|p(zi)/Π(zi − zj)| around any distinct zi are Gershgorin's too."""
    degree = factor.degree()
    with working_precision(factor.height_bits() + 3 * degree + 200):
        polynomial = acb_poly(factor)
        slope = polynomial.derivative()

        def newton_steps(points: np.ndarray) -> np.ndarray:
            return np.nan_to_num([complex((polynomial(acb(z)) / slope(acb(z))).mid()) for z in points.tolist()])

        points = _thinned(estimates[np.argsort(np.abs(newton_steps(estimates)))[: degree * times]], times)
        points = points * (1 + 1e-9 * np.exp(2j * np.arange(degree)))  # apart, and free to leave the real axis
        moving = np.arange(degree)
        for _ in range(_MOST_POLISHES):
            progress(f"polishing {len(moving):,} eigenvalues")
            gaps, steps = points[moving, None] - points, newton_steps(points[moving])
            steps /= 1 - steps * (1 / np.where(gaps == 0, np.inf, gaps)).sum(axis=1)
            points[moving] -= steps
            if not len(moving := moving[np.abs(steps) > 1e-14 * np.abs(points[moving])]):
                break
        points = np.where(np.abs(points.imag) < 1e-14 * np.abs(points), points.real, points)
        sizes = [abs(polynomial(acb(z)) / polynomial[degree]) for z in points.tolist()]
        radii = []
        for size, gaps in zip(sizes, np.abs(points[:, None] - points) + np.eye(degree)):
            mantissas, exponents = np.frexp(gaps)
            product = arb(float(mantissas.prod())) * arb(2) ** int(exponents.sum())
            radii.append(SAFETY * degree * _above(size / product))
    return Discs.around(points, np.array(radii))


def _thinned(points: np.ndarray, times: int) -> np.ndarray:
    """The middle of each group of so many neighbours."""
    middles = []
    while len(points):
        order = np.argsort(np.abs(points - points[0]))
        middles.append(points[order[:times]].mean())
        points = points[order[times:]]
    return np.array(middles)


def _above(ball: arb) -> float:
    return round_up(ball_ends(ball)[1]) if ball.is_finite() else np.inf
