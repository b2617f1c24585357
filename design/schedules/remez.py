"""The polynomial with p(0) = 1 that is smallest on a union of bands, by Remez's exchange. It proves nothing.

On a *reference* of K + 1 points xi, the polynomial that alternates between ±E is ±E·Π(λ − xi)·Σ wi/(λ − xi), with
positive weights. So it has one root between each two points and one extremum between each two roots, and no grid is
needed to find either. Only differences of points occur, which keeps their digits in a narrow band.
"""

from dataclasses import dataclass

import numpy as np

_SETTLED = 1e-7


@dataclass(frozen=True, eq=False)
class Alternation:
    """`level` is log E, which is a floor for the bands. `excess` is the log of how far above E the polynomial gets."""

    points: np.ndarray
    roots: np.ndarray
    level: float
    excess: float


def minimax(bands: np.ndarray, degree: int, start: np.ndarray | None = None) -> Alternation | None:
    """For sorted rows [lo, hi], or None if they have too few floats. `start` is a reference on similar bands."""
    near = start is not None and abs(len(start) - degree - 1) <= 8
    points = np.unique(_nearest(bands, start)) if start is not None and near else np.empty(0)
    while len(points) > degree + 1:
        points = np.delete(points, len(points) // 2)
    points = points if len(points) > degree else _leja_points(bands, degree + 1, points.tolist())
    if len(points) <= degree:
        return None
    best = None
    with np.errstate(all="ignore"):
        for _ in range(60 + degree):
            found, points = _exchanged(bands, points)
            stuck = best is not None and found.level <= best.level
            best = found if best is None or found.level > best.level or found.excess < best.excess else best
            if found.excess < _SETTLED or stuck:
                break
    return best


def _exchanged(bands: np.ndarray, points: np.ndarray) -> tuple[Alternation, np.ndarray]:
    """The polynomial of this reference, and a better reference: the highest point of the bands in each of its lobes."""
    gaps = np.abs(points[:, None] - points)
    np.fill_diagonal(gaps, 1.0)
    logs = -np.log(gaps).sum(axis=1)
    weights = np.exp(np.maximum(logs - logs.max(), -600))
    level = -(np.log(points).sum() + logs.max() + np.log((weights / points).sum()))
    roots = _zeros(points, weights)
    extrema = np.r_[bands[0, 0], _zeros(roots, np.ones(len(roots))), bands[-1, 1]]
    heights, better = np.zeros(len(points)), points
    for candidates in _neighbours(bands, extrema):
        offsets = candidates[:, None] - points
        sums = (weights / offsets).sum(axis=1)
        sizes = np.log(np.abs(offsets)).sum(axis=1) + np.log(np.abs(sums)) + logs.max()
        beside = (np.r_[-np.inf, points[:-1]] < candidates) & (candidates < np.r_[points[1:], np.inf])
        higher = beside & (sums * (candidates - points) > 0) & (sizes > heights)
        heights, better = np.where(higher, sizes, heights), np.where(higher, candidates, better)
    return Alternation(points, roots, float(level), float(heights.max())), better


def _zeros(poles: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The zero of Σ weights/(λ − poles) between each two poles.

    Each step matches the sum on either side by its nearest pole and a constant, and solves that (R.-C. Li, 1993).
    """
    widths, rows = np.diff(poles), np.arange(len(poles) - 1)
    is_left = rows[:, None] >= np.arange(len(poles))
    distances = np.where(is_left, poles[:-1, None] - poles, poles - poles[1:, None])
    left = right = widths / 2
    for _ in range(30):
        inverses = 1 / (distances + np.where(is_left, left[:, None], right[:, None]))
        on_left = inverses * is_left
        on_right = inverses - on_left
        b, d = (((side * gap[:, None]) ** 2) @ weights for side, gap in ((on_left, left), (on_right, right)))
        # b/left − d/right + c = 0, with left + right the width. Each of the two is solved for in its own right.
        c = ((on_left - on_right) @ weights - b / left + d / right) * widths
        spread = np.sqrt((c + b - d) ** 2 + 4 * b * d)
        before = np.minimum(left, right)
        left, right = (widths * _share(own, b + d - tilt, tilt, spread) for own, tilt in ((b, c), (d, -c)))
        if not (np.abs(np.minimum(left, right) - before) > 1e-9 * before).any():
            break
    zeros = np.where(left < right, poles[:-1] + left, poles[1:] - right)
    return np.where(np.isfinite(zeros), zeros, poles[:-1] + widths / 2)


def _share(own: np.ndarray, middle: np.ndarray, tilt: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """The root in (0, 1) of tilt·t² + middle·t − own, without cancellation."""
    return np.where(middle > 0, 2 * own / (middle + spread), (spread - middle) / (2 * tilt))


def _neighbours(bands: np.ndarray, values: np.ndarray) -> list[np.ndarray]:
    """The nearest point of the bands on each side of each value."""
    above = np.minimum(np.searchsorted(bands[:, 1], values), len(bands) - 1)
    below = np.maximum(np.searchsorted(bands[:, 0], values, side="right") - 1, 0)
    return [np.clip(values, bands[side, 0], bands[side, 1]) for side in (below, above)]


def _nearest(bands: np.ndarray, values: np.ndarray) -> np.ndarray:
    below, above = _neighbours(bands, values)
    return np.where(np.abs(values - below) < np.abs(above - values), below, above)


def _leja_points(bands: np.ndarray, count: int, chosen: list[float]) -> np.ndarray:
    """Each point is the farthest from those before it, by the product of distances. That shares them out well."""
    angles = 2 * np.arcsin(np.sqrt((bands - bands[0, 0]) / (bands[-1, 1] - bands[0, 0] or 1.0)))
    sizes = (3 + 4 * count * np.maximum(np.diff(angles)[:, 0] / np.pi, 1 / len(bands))).astype(int)
    grids = (
        np.clip(lo + (hi - lo) * np.sin(np.linspace(0, np.pi / 2, size)) ** 2, lo, hi)
        for (lo, hi), size in zip(bands.tolist(), sizes.tolist())
    )
    grid = np.unique(np.concatenate(list(grids)))
    with np.errstate(divide="ignore"):
        logs = np.log(np.abs(grid[:, None] - chosen)).sum(axis=1)
        while len(chosen) < count and logs.max() > -np.inf:
            chosen.append(grid[logs.argmax()])
            logs += np.log(np.abs(grid - chosen[-1]))
    return np.sort(chosen)
