"""Local minimisation of the rate by a barrier method, for many starts at once. Nothing here is a proof.

The rate is not Lipschitz at its minimisers, but the constraint "every root inside radius r" has a smooth barrier:
−log of p(1)·|p(−1)|·Δ(p) for p(z) = h(rz; λ)/r^(M+1), where Jury's determinant Δ is that of a matrix linear in p.
These are the factors of the Schur–Cohn determinant. Newton's method minimises pressure·log r + barrier while the
pressure grows. For complex eigenvalues the determinant is Schur and Cohn's own, whose matrix is linear in p too.

A *point* is a row (α/r, θ1/r², …, θM/r^(M+1), log r), for eigenvalues scaled so that the largest is 1.
*Parameters* are a row (α, θ1, …, θM) on the same scale.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from memcon.models.roots import reflection_coefficients, root_radii
from memcon.models.support.progress import Deadline

LEAST_RADIUS = 1e-10
_STEP_LENGTHS = np.array([2.5, 1.6, 1.0, 0.6, 0.3, 0.1, 0.03, 0.005])


def to_points(parameters: np.ndarray, radii: np.ndarray) -> np.ndarray:
    radii = np.maximum(radii, 2 * LEAST_RADIUS)
    return np.column_stack([parameters / radii[:, None] ** np.arange(1, parameters.shape[1] + 1), np.log(radii)])


def to_parameters(points: np.ndarray) -> np.ndarray:
    return np.asarray(points[..., :-1] * np.exp(points[..., -1:] * np.arange(1, points.shape[-1])))


def polynomials(points: np.ndarray, eigenvalues: np.ndarray) -> np.ndarray:
    """For each point, the monic h(rz; λ) at each eigenvalue, and z·h1(rz) last."""
    degree = points.shape[-1] - 1
    radius = np.exp(points[..., -1])
    rows = np.zeros((*points.shape[:-1], eigenvalues.shape[-1] + 1, degree + 1), dtype=eigenvalues.dtype)
    rows[..., 0] = 1
    rows[..., :-1, 2:] = -points[..., None, 1:-1]
    for k in range(degree - 1, 0, -1):
        rows[..., -1, k] = radius * (points[..., k] + rows[..., -1, k + 1])
    rows[..., :-1, 1] = (rows[..., -1, 1] - 1 / radius)[..., None] + points[..., :1] * eigenvalues
    return rows


def plain_polynomials(parameters: np.ndarray, eigenvalues: np.ndarray) -> np.ndarray:
    """The same polynomials at r = 1."""
    return polynomials(to_points(parameters, np.ones(len(parameters))), eigenvalues)


def estimated_rates(parameters: np.ndarray, eigenvalues: np.ndarray) -> np.ndarray:
    return np.asarray(root_radii(plain_polynomials(parameters, eigenvalues)).max(axis=-1))


def barrier(points: np.ndarray, eigenvalues: np.ndarray) -> np.ndarray:
    """The barrier's value; infinite outside the feasible set."""
    with np.errstate(all="ignore"):
        k = reflection_coefficients(polynomials(points, eigenvalues))
        order = np.arange(1, k.shape[-1] + 1)
        if np.iscomplexobj(k):
            value = -np.log1p(-(np.abs(k) ** 2)) @ order
        else:
            # p(1)·|p(−1)|·Δ(p) is a product of powers of 1 ± k.
            value = -(np.log1p(k) @ ((order + 1) // 2) + np.log1p(-k) @ ((order + 1) // 2))
            value -= np.log1p(k) @ (1 - order % 2)
    total = np.where(np.isnan(value), np.inf, value).sum(axis=-1)
    # On a single eigenvalue the best rate is 0, and log r would fall for ever.
    return np.asarray(np.where(points[..., -1] < np.log(LEAST_RADIUS), np.inf, total))


@cache
def _jury_basis(degree: int) -> np.ndarray:
    """Matrices J[k] such that Σ a[k]·J[k] has determinant p(1)·|p(−1)|·Δ(p), for p = Σ a[k] z^(degree−k)."""
    size = degree - 1
    basis = np.zeros((degree + 1, size + 2, size + 2))
    for i in range(size):
        for j in range(i, size):
            basis[j - i, i, j] += 1
        for j in range(size - 1 - i, size):
            basis[degree - (i + j - size + 1), i, j] -= 1
    basis[:, size, size] = 1
    basis[:, size + 1, size + 1] = (-1.0) ** np.arange(degree + 1)
    return basis


@cache
def _schur_cohn_basis(degree: int) -> np.ndarray:
    """The same for Π(1 − zi·z̄j), from Sylvester's matrix of p and its mirror image. The last goes with Im a[1]."""
    basis = np.zeros((degree + 2, 2 * degree, 2 * degree), dtype=complex)
    for k in range(degree + 1):
        basis[k] = np.r_[np.eye(degree, 2 * degree, k), np.eye(degree, 2 * degree, degree - k)]
    basis[-1] = 1j * basis[1] * np.repeat([1, -1], degree)[:, None]
    return basis


def derivatives(points: np.ndarray, eigenvalues: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The barrier's gradient and Hessian at each point."""
    count, degree = len(points), points.shape[1] - 1
    rows = polynomials(points, eigenvalues)
    basis = _jury_basis(degree)
    if np.iscomplexobj(rows):
        rows, basis = np.concatenate([rows.real, rows[..., 1:2].imag], axis=-1), _schur_cohn_basis(degree)
    free, size = len(basis) - 1, basis.shape[1]
    matrices = (rows.reshape(-1, free + 1) @ basis.reshape(free + 1, -1)).reshape(-1, size, size)
    inverses = np.linalg.inv(matrices + 1e-18 * np.eye(size))
    # With Z[k] = J⁻¹·J[k], the derivatives in a are −tr Z[k] and tr Z[k]·Z[l].
    products = (inverses.reshape(-1, size) @ basis[1:].transpose(1, 0, 2).reshape(size, -1)).reshape(
        -1, size, free, size
    )
    left = products.transpose(0, 2, 1, 3).reshape(-1, free, size * size)
    right = products.transpose(0, 3, 1, 2).reshape(-1, size * size, free)
    by_coefficient = -left[:, :, :: size + 1].real.sum(axis=-1).reshape(count, -1, free)
    curvature = (left @ right).real.reshape(count, -1, free, free)

    # Each coefficient is a sum of terms (tap · r^power), so a derivative in log r multiplies by the power.
    powers = np.arange(degree)[None, :] - np.arange(degree)[:, None]
    by_tap = np.where(powers > 0, np.exp(points[:, -1, None, None] * np.maximum(powers, 0)), 0.0)
    taps, inverse_radius = points[:, None, :-1], np.exp(-points[:, -1:])
    by_radius = (by_tap * powers * taps).sum(axis=-1)
    jacobian = np.zeros((*by_coefficient.shape, degree + 1))
    jacobian[:, -1, :degree, :-1], jacobian[:, -1, :degree, -1] = by_tap, by_radius
    jacobian[:, :-1, 0, :-1] = by_tap[:, None, 0]
    jacobian[:, :-1, 0, 0], jacobian[:, :-1, degree:, 0] = eigenvalues.real, eigenvalues.imag[..., None]
    jacobian[:, :-1, 0, -1] = by_radius[:, :1] + inverse_radius
    jacobian[:, :-1, 1:degree, 1:-1] = -np.eye(degree - 1)

    stacked = jacobian.reshape(count, -1, degree + 1)
    gradient = (by_coefficient.reshape(count, 1, -1) @ stacked)[:, 0]
    hessian = stacked.transpose(0, 2, 1) @ (curvature @ jacobian).reshape(stacked.shape)
    pull = by_coefficient[:, -1, :degree].copy()
    first = by_coefficient[:, :-1, 0].sum(axis=1)
    pull[:, 0] += first
    mixed = (pull[:, None, :] @ (by_tap * powers))[:, 0]
    hessian[:, -1, :-1] += mixed
    hessian[:, :-1, -1] += mixed
    hessian[:, -1, -1] += (pull * (by_tap * powers**2 * taps).sum(axis=-1)).sum(axis=1) - first * inverse_radius[:, 0]
    return gradient, hessian


def positive_factor(hessian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Directions V and curvatures c > 0, with V·diag(1/c)·Vᵀ the inverse of the Hessian made positive definite."""
    scale = 1 / np.sqrt(np.abs(np.diagonal(hessian, axis1=-2, axis2=-1)) + 1e-300)
    curvatures, directions = np.linalg.eigh(hessian * scale[..., :, None] * scale[..., None, :])
    return directions * scale[..., :, None], np.maximum(np.abs(curvatures), 1e-15)


def descend(
    points: np.ndarray,
    eigenvalues: np.ndarray,
    pressures: np.ndarray,
    final: float,
    deadline: Deadline,
    most: int = 200,
    held: Sequence[int] = (),
) -> tuple[np.ndarray, np.ndarray]:
    """Follow each start's central path until its pressure is `final`. Returns the points and their pressures.

    `eigenvalues` has one row for each start. A centred point's log r is within about (number of constraints)/pressure
    of a local minimum. The coordinates in `held` stay as they are.
    """
    points, pressures = points.copy(), pressures.copy()
    values = barrier(points, eigenvalues)
    active = np.flatnonzero(np.isfinite(values))
    for _ in range(most):
        if not len(active) or deadline.passed():
            break
        try:
            with np.errstate(all="ignore"):
                gradient, hessian = derivatives(points[active], eigenvalues[active])
                for i in held:
                    hessian[:, i] = hessian[:, :, i] = 0
                    hessian[:, i, i] = 1
                directions, curvatures = positive_factor(hessian)
                directions[:, list(held)] = 0
        except np.linalg.LinAlgError:
            break  # the floats have run out; every point so far is still feasible
        slope = (gradient[:, None, :] @ directions)[:, 0]
        pressure = pressures[active]
        centred = ((slope + pressure[:, None] * directions[:, -1]) ** 2 / curvatures).sum(axis=1) < 0.5
        finished = centred & (pressure >= final)
        pressure = pressures[active] = np.where(
            centred, np.minimum(3 * pressure, np.maximum(final, pressure)), pressure
        )
        slope += pressure[:, None] * directions[:, -1]
        step = -(directions @ (slope / curvatures)[:, :, None])[:, :, 0]
        decrement = np.sqrt((slope**2 / curvatures).sum(axis=1))
        lengths = _STEP_LENGTHS / np.maximum(1, decrement / 4)[:, None]
        trials = points[active, None] + lengths[:, :, None] * step[:, None]
        trial_values = barrier(trials, eigenvalues[active, None])
        change = trial_values - values[active, None] + pressure[:, None] * lengths * step[:, -1:]
        best = np.arange(len(active)), change.argmin(axis=1)
        moved = change[best] < 0
        points[active[moved]], values[active[moved]] = trials[best][moved], trial_values[best][moved]
        active = active[moved & ~finished]
    return points, pressures
