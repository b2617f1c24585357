"""A tight lower bound at depth 3, by branch and bound with safe rounding.

The image b4 s⁴ + … + b0 of a quartic with its roots in the closed disc has every bj ≥ 0 and b1·b2·b3 ≥ b1²·b4 + b0·b3².
A radius is out of reach if boxes that cover all protocols each break one of these at some eigenvalue.
"""

import numpy as np
from flint import fmpq_mat

from memcon.models.spectrum import Band
from memcon.models.support.exact import nearest, rational
from memcon.models.support.progress import Deadline
from memcon.robust.floors.necessary import Form, memory_forms, mode_forms

MAX_BOXES = 100_000
_SLACK = 2.0**-46
"""Covers, many times over, the relative rounding of a coefficient and of the dozen operations that follow."""


def out_of_reach(eigenvalues: list[Band], radius: float, deadline: Deadline) -> bool:
    """True proves that no protocol of depth 3 has rate ≤ radius < 1. False proves nothing."""
    forms = _forms_on_boxes(eigenvalues, radius)
    if forms is None:
        return False
    below, above = forms
    # The bj of a monic quartic sum to 16. A witness's relative width adds at most 2·αλ/r ≤ 2·(7 + 1/r) times it.
    side = 17 + 2 * (7 + 1 / radius) * max((hi - lo) / lo for lo, hi in eigenvalues)
    lows, highs = np.zeros((1, 4)), np.full((1, 4), side)
    examined = 0
    while len(lows):
        examined += len(lows)
        if examined > MAX_BOXES or deadline.passed():
            return False
        upper = _greatest(above, lows, highs)
        lower = np.maximum(-_greatest(-below, lows, highs), 0)
        low, up = _by_power(lower), _by_power(upper[:, : len(below)])
        broken = up[1] * up[2] * up[3] * (1 + _SLACK) + 1e-300 < low[1] ** 2 * low[4] + low[0] * low[3] ** 2
        alive = ~(broken.any(axis=1) | (upper < 0).any(axis=1))
        lows, highs = lows[alive], highs[alive]
        cut = np.arange(4) == _side_to_cut(above, len(below), lows, highs)[:, None]
        middle = (lows + highs) / 2
        lows, highs = np.vstack([lows, np.where(cut, middle, lows)]), np.vstack([np.where(cut, middle, highs), highs])
    return True


def _forms_on_boxes(eigenvalues: list[Band], radius: float) -> tuple[np.ndarray, np.ndarray] | None:
    """The forms, in the coordinates (b4, b3 at the least eigenvalue; b0, b1 at the greatest).

    The closed form's double roots put it at the origin of these coordinates, so boxes fit the region near it.
    """
    r, hi = rational(radius), eigenvalues[-1][1]
    pairs = [mode_forms(3, r, witness, hi) for witness in eigenvalues]
    below = [form for lower, _ in pairs for form in lower]
    above = [form for _, upper in pairs for form in upper] + memory_forms(3, r)
    coordinates = fmpq_mat([[1, 0, 0, 0, 0], pairs[0][1][4], pairs[0][1][3], pairs[-1][1][0], pairs[-1][1][1]])
    if coordinates.det() == 0:
        return None

    def converted(forms: list[Form]) -> np.ndarray:
        return np.array([[nearest(entry) for entry in row] for row in (fmpq_mat(forms) * coordinates.inv()).tolist()])

    return converted(below), converted(above)


def _greatest(forms: np.ndarray, lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
    """At least the greatest value of each form on each box. The boxes have no negative corner."""
    constant, slopes = forms[:, 0], forms[:, 1:].T
    value = constant + highs @ np.maximum(slopes, 0) + lows @ np.minimum(slopes, 0)
    return np.asarray(value + _SLACK * (np.abs(constant) + highs @ np.abs(slopes)) + 1e-300)


def _by_power(values: np.ndarray) -> np.ndarray:
    """(box, eigenvalue·power) as (power, box, eigenvalue)."""
    return np.moveaxis(values.reshape(len(values), values.shape[1] // 5, 5), -1, 0)


def _side_to_cut(forms: np.ndarray, quartic_rows: int, lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
    """The side that most blurs the condition which each box is nearest to breaking. Any choice would be sound."""
    slopes, half, boxes = np.abs(forms[:, 1:]), (highs - lows) / 2, np.arange(len(lows))
    values = forms[:, 0] + (lows + half) @ forms[:, 1:].T
    blurs = half @ slopes.T + 1e-300
    b, blur = _by_power(np.maximum(values, 0)[:, :quartic_rows]), _by_power(blurs[:, :quartic_rows])
    margin = b[1] * b[2] * b[3] - b[1] ** 2 * b[4] - b[0] * b[3] ** 2
    pull = np.array([b[3] ** 2, b[2] * b[3] + 2 * b[1] * b[4], b[1] * b[3], b[1] * b[2] + 2 * b[0] * b[3], b[1] ** 2])
    linear, cubic = values / blurs, margin / ((pull * blur).sum(axis=0) + 1e-300)
    worst = cubic.argmin(axis=1)
    cubic_slopes = np.einsum("jb,bjd->bd", pull[:, boxes, worst], slopes[:quartic_rows].reshape(-1, 5, 4)[worst])
    chosen = np.where((linear.min(axis=1) <= cubic[boxes, worst])[:, None], slopes[linear.argmin(axis=1)], cubic_slopes)
    return np.asarray((chosen * half).argmax(axis=1))
