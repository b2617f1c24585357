"""Lower bounds on the best rate for complex eigenvalues. Theorem 4 does not hold for them."""

import math

import numpy as np
from flint import arb, fmpq

from memcon.models.roots import roots
from memcon.models.spectrum import Disc, Spectrum
from memcon.models.support.exact import ball_ends, round_down, working_precision

_MOST_ROOTS = 400_000
_ROUNDING = 1e-13
"""Far more than the few dozen roundings of each sum below, as a share of the sum of its terms' sizes."""


def known_discs(spectrum: Spectrum) -> list[Disc]:
    """Discs that each hold an eigenvalue which the target can have."""
    known = [((lo + hi) / 2, 0.0, (hi - lo) / 2 + 1e-15 * hi) for lo, hi in spectrum.real_enclosures or ()]
    known += spectrum.enclosures
    if spectrum.solid_bands or spectrum.whole_discs or spectrum.ellipses:
        whole = Spectrum(spectrum.solid_bands, discs=spectrum.whole_discs, ellipses=spectrum.ellipses)
        # A sampled point is rounded, but one of the region is this close to it.
        known += [(point.real, abs(point.imag), 1e-14 * abs(point)) for point in whole.sample(200).tolist()]
    return known


def gain_bound(eigenvalues: list[Disc], memory: int) -> float:
    """αλ = Π(1 − zi) over the M + 1 roots. That limits each eigenvalue's angle, and the ratio of any two sizes."""
    with working_precision(100):
        discs = [(arb(x), arb(y), arb(radius)) for x, y, radius in eigenvalues]
        sizes = [((x * x + y * y).sqrt(), radius) for x, y, radius in discs]
        angles = [(y / x).atan() - (radius / size).asin() for (x, y, _), (size, radius) in zip(discs, sizes)]
        largest = max(ball_ends(size - radius)[0] for size, radius in sizes)
        ratio = (arb(largest) / arb(min(ball_ends(size + radius)[1] for size, radius in sizes))).root(memory + 1)
        bounds = [(ratio - 1) / (ratio + 1), *((angle / (memory + 1)).sin() for angle in angles)]
        return round_down(max(fmpq(0), *(ball_ends(bound)[0] for bound in bounds if bound.is_finite())))


def branch_bound(eigenvalues: list[Disc], memory: int, goal: float, effort: float = 1.0) -> float:
    """A rate of at most `goal` < 1 that no protocol beats if each disc holds an eigenvalue, by branch and bound.

    The unknowns are α and h1's coefficients, in which h is linear. A box is done when its own bound reaches the goal.
    """
    discs = np.array(eigenvalues)
    discs /= 2.0 ** math.frexp(np.hypot(discs[:, 0], discs[:, 1]).max())[1]
    known = [(complex(x, y), radius) for x, y, radius in discs.tolist()]
    # h1's coefficients are sums of products of roots, and the sum of h's roots is 1 − c1 − αλ.
    largest = max(abs(centre) - radius for centre, radius in known)
    sizes = [(2 * memory + 2) / largest, *(math.comb(memory, m) * goal**m for m in range(1, memory + 1))]
    # Powers of 2 keep every box's middle and half-widths exact.
    halves = np.array([[2.0 ** math.ceil(math.log2(1.01 * size)) for size in sizes]])
    fresh, waiting, work = np.c_[0.0, np.zeros_like(halves), halves], np.empty((0, 2 * memory + 3)), 0
    # A box is a row: its bound, its middle, and its half-widths.
    while work < effort * _MOST_ROOTS:
        for eigenvalue in [None, *known] if memory else known:
            work += len(fresh) * (1 + memory // 3) + 50
            middles, halves = np.split(fresh[:, 1:], 2, axis=1)
            # A floor that is NaN proves nothing, and fmax leaves the box's bound as it was.
            fresh[:, 0] = np.fmax(fresh[:, 0], _box_floors(middles, halves, eigenvalue, goal))
            fresh = fresh[fresh[:, 0] < goal]
        boxes = np.r_[waiting, fresh]
        if not len(boxes):
            return goal
        # The boxes with the lowest bounds decide, so they are split first.
        lowest, waiting = np.split(boxes[np.argsort(boxes[:, 0], kind="stable")], [max(200, len(boxes) // 4)])
        floors, middles, halves = np.split(lowest, [1, memory + 2], axis=1)
        step = halves * np.eye(memory + 1)[(halves * np.r_[1, np.full(memory, 2)]).argmax(axis=1)] / 2
        if step.max(axis=1).min() < 2.0**-44:
            break
        fresh = np.r_[np.c_[floors, middles - step, halves - step], np.c_[floors, middles + step, halves - step]]
    return float(boxes[:, 0].min())


def _box_floors(
    middles: np.ndarray, halves: np.ndarray, eigenvalue: tuple[complex, float] | None, goal: float
) -> np.ndarray:
    """For each box, a radius that some root of h reaches throughout it; or of h1, if there is no eigenvalue.

    If a polynomial of degree n has all its roots within r < |z|, then |z·p′(z) − n·p(z)| ≤ r·|p′(z)| (Laguerre). Any z
    will do, and the outermost root at the box's middle does best.
    """
    memory, (centre, radius) = middles.shape[1] - 1, eigenvalue or (0j, 0.0)
    # Row 0 is p's constant part, and row 1 + i is what the i-th unknown multiplies. The highest power comes first.
    parts = np.insert(np.eye(memory + 1, dtype=complex), 1, 0, axis=0)
    if eigenvalue:
        parts = np.pad(parts, ((0, 0), (0, 1))) - np.pad(parts, ((0, 0), (1, 0)))
        parts[1, 1] = centre
    unknowns, degree = np.c_[np.ones(len(middles)), middles], parts.shape[1] - 1
    zeros = roots(unknowns @ parts)
    z = zeros[np.arange(len(zeros)), np.abs(zeros).argmax(axis=1)][:, None]
    orders = np.arange(degree, -1, -1)
    powers = np.cumprod(np.c_[np.ones_like(z), np.repeat(z, degree, axis=1)], axis=1)[:, ::-1]
    sides, most = [], np.abs(unknowns) + np.c_[np.zeros(len(halves)), halves]
    for terms in ((orders - degree) * powers, orders * np.c_[powers[:, 1:], np.zeros_like(z)]):
        each = terms @ parts.T
        middle, doubt = (each * unknowns).sum(axis=1), most[:, 1] * radius * np.abs(terms[:, 1])
        doubt += _ROUNDING * (((np.abs(terms) @ np.abs(parts).T) * most).sum(axis=1) + doubt) + 1e-200
        # Turned so that it is positive at the middle: its value there, how each unknown moves it, and what else can.
        sides.append((np.abs(middle), each[:, 1:] * halves * np.exp(-1j * np.angle(middle))[:, None], doubt))
    (top, top_moves, top_doubt), (slope, slope_moves, slope_doubt) = sides
    least_top = top - np.abs(top_moves.real).sum(axis=1) - top_doubt
    apart = least_top / (slope + np.abs(slope_moves).sum(axis=1) + slope_doubt)
    # The two sides move mostly together. That counts where p′ stays near its own direction.
    least_slope = slope - np.abs(slope_moves.real).sum(axis=1)
    steady, least_slope = least_slope > slope / 8 + slope_doubt, np.maximum(least_slope, slope / 8 + slope_doubt)
    bend = np.abs(slope_moves.imag).sum(axis=1) ** 2 / (2 * least_slope) * (1 + 1e-9)
    moves = np.abs(top_moves.real - goal * slope_moves.real).sum(axis=1)
    shortfall = goal * (slope + bend + slope_doubt) + moves + top_doubt - top
    together = np.where(steady, goal - np.maximum(shortfall, 0) / least_slope * (1 + 1e-9), 0)
    return np.asarray(np.minimum(np.abs(z[:, 0]) * (1 - _ROUNDING), np.maximum(apart * (1 - _ROUNDING), together)))
