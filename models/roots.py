"""The roots of many polynomials at once, in floating point. Nothing here is a proof."""

import numpy as np


def reflection_coefficients(monic: np.ndarray) -> np.ndarray:
    """The Schur–Cohn recursion along the last axis. A polynomial is stable when all of these are below 1 in size."""
    tail = np.ascontiguousarray(np.moveaxis(monic[..., 1:], -1, 0))
    coefficients = np.empty_like(tail)
    with np.errstate(all="ignore"):
        for degree in range(len(tail), 0, -1):
            k = coefficients[degree - 1] = tail[-1]
            tail = (tail[:-1] - k * tail[-2::-1].conj()) / (1 - k * k.conj())
    return np.moveaxis(coefficients, 0, -1)


def within(monic: np.ndarray, radius: float | np.ndarray) -> np.ndarray:
    """Whether each polynomial seems to have its roots inside `radius`."""
    with np.errstate(all="ignore"):
        shrunk = monic / np.asarray(radius)[..., None] ** np.arange(monic.shape[-1])
    return np.asarray((np.abs(reflection_coefficients(shrunk)) < 1).all(axis=-1))


def companion_matrices(monic: np.ndarray) -> np.ndarray:
    """The companion matrix of each monic polynomial along the last axis."""
    size = monic.shape[-1] - 1
    matrices = np.tile(np.eye(size, k=-1, dtype=np.result_type(monic, float)), (*monic.shape[:-1], 1, 1))
    matrices[..., 0, :] = -monic[..., 1:]
    return matrices


def roots(monic: np.ndarray) -> np.ndarray:
    return np.linalg.eigvals(companion_matrices(monic))


def root_radii(monic: np.ndarray) -> np.ndarray:
    return np.abs(roots(monic)).max(axis=-1)
