"""A proven lower bound on κ over all link weights, from any two sets of vectors.

Let X = Σ x·xᵀ over the `low` vectors and Y = Σ y·yᵀ over the `high` ones, and for a link let Xe = Σ (xu − xv)². Any
weights have λ2·tr X ≤ Σ w·Xe, with the trace taken after the means are removed, and Σ w·Ye ≤ λN·tr Y. No weight
exceeds λN/2 in size. So for every t ≥ 0

    κ ≥ t·tr X / (tr Y + ½ Σ (t·Xe − Ye)₊),

with the absolute value in place of the positive part if weights may be negative. This is weak duality for the
semidefinite program, with the dual point repaired to feasibility. It is evaluated in integers.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpq

from memcon.models.support.exact import round_down

_BITS = 25
_COLUMNS = 2 ** (60 - 2 * _BITS)
"""So many squared differences of 25-bit entries add up within 63 bits."""


@dataclass(frozen=True, eq=False)
class DualPoint:
    """Vectors as columns: `low` should lie near the eigenvectors of λ2, and `high` near those of λN."""

    low: np.ndarray
    high: np.ndarray


def kappa_lower_bound(point: DualPoint, tails: np.ndarray, heads: np.ndarray, allow_negative: bool) -> float:
    (low_trace, low), (high_trace, high) = (
        _trace_and_links(vectors, tails, heads) for vectors in (point.low, point.high)
    )
    if low_trace == 0 or high_trace == 0:
        return 1.0
    t = Fraction(_best_scale(low.astype(float), high.astype(float), float(high_trace), allow_negative))
    residual = t.numerator * low - t.denominator * high
    excess = Fraction(int(np.abs(residual).sum() if allow_negative else residual[residual > 0].sum()), t.denominator)
    bound = t * low_trace / (high_trace + excess / 2)
    return max(1.0, round_down(fmpq(bound.numerator, bound.denominator)))


def _trace_and_links(vectors: np.ndarray, tails: np.ndarray, heads: np.ndarray) -> tuple[Fraction, np.ndarray]:
    """For the vectors rounded to integers, the trace without the means and each link's Σ (xu − xv)², exactly."""
    vectors = np.nan_to_num(vectors, posinf=0, neginf=0)
    whole = np.round(vectors / (np.abs(vectors).max(initial=0) or 1) * (2**_BITS - 1)).astype(np.int64)
    squares, links = 0, np.zeros(len(tails), dtype=object)
    for start in range(0, whole.shape[1], _COLUMNS):
        block = whole[:, start : start + _COLUMNS]
        squares += sum((block**2).sum(axis=1).tolist())
        links += ((block[tails] - block[heads]) ** 2).sum(axis=1).astype(object)
    return squares - Fraction(sum(total**2 for total in whole.sum(axis=0).tolist()), len(whole)), links


def _best_scale(low: np.ndarray, high: np.ndarray, high_trace: float, allow_negative: bool) -> float:
    """The best t is one of the ratios Ye/Xe. Any t would be sound."""
    order = np.flatnonzero(low > 0)
    order = order[np.argsort(high[order] / low[order])]
    ratios, low_below, high_below = high[order] / low[order], np.cumsum(low[order]), np.cumsum(high[order])
    excess = ratios * low_below - high_below
    if allow_negative:
        excess += high.sum() - high_below - ratios * (low.sum() - low_below)
    return float(ratios[np.argmax(ratios / (high_trace + excess / 2))])
