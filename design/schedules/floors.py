"""Choosing the eigenvalues that prove a floor. `robust/proofs/floors/rounds.py` checks them."""

import math

import numpy as np

from memcon.design.schedules.gains import chebyshev_points
from memcon.design.schedules.remez import Alternation, minimax
from memcon.models.spectrum import LARGEST, SMALLEST, Band, Spectrum
from memcon.models.support.progress import progress
from memcon.robust.proofs.floors.rounds import chebyshev_rounds, error_floor, least_rounds

MAX_ROUNDS_ON_BANDS = 500

_CHEAP_ROUNDS = 128
_APART = 1e-9


class KnownEigenvalues:
    """The bands that a target has all of, and its enclosed eigenvalues outside them, each at its enclosure's middle."""

    def __init__(self, spectrum: Spectrum) -> None:
        self._spectrum, solid = spectrum, spectrum.solid_bands
        padded = np.clip(np.reshape(solid, (-1, 2)) * [1 - _APART, 1 + _APART], SMALLEST, LARGEST)
        around = Spectrum(padded.tolist()) if solid else ()
        self._enclosures: dict[float, Band] = {}
        end = 0.0
        for lo, hi in sorted(spectrum.real_enclosures or ()):
            if lo > end + (hi - lo) and lo not in around and hi not in around:
                self._enclosures[(lo + hi) / 2], end = (lo, hi), hi
        self._bands = np.array(sorted([*solid, *((middle, middle) for middle in self._enclosures)]))
        self._widest = max(solid, key=lambda band: band[1] / band[0], default=None)

    @property
    def fill_the_bands(self) -> bool:
        """Whether a floor from these is about as high as the least error on the bands."""
        covered, known = (sum(math.log(hi / lo) for lo, hi in each) for each in (self._spectrum.bands, self._bands))
        return covered - known <= 1e-3 * math.log(self._spectrum.kappa) + 1e-9

    def floor_points(self, rounds: int, start: np.ndarray | None = None) -> tuple[Band, ...]:
        """Those that give the highest floor after so many rounds; none if there are too few."""
        if len(self._bands) > 1 and rounds <= MAX_ROUNDS_ON_BANDS:
            return self._intervals(minimax(self._bands, rounds, start))
        if self._widest is None:
            return ()
        points = np.unique(np.clip(chebyshev_points(*self._widest, rounds), *self._widest)).tolist()
        return tuple(zip(points, points)) if len(points) > rounds else ()

    def rounds_floor_points(self, tol: float, rounds: int, start: np.ndarray | None) -> tuple[Band, ...]:
        """As many as possible, up to `rounds`, such that one round fewer than their number cannot reach `tol`."""
        points = self.floor_points(rounds - 1, start) if rounds > 1 else ()
        if error_floor(points, rounds - 1) > tol:
            return points
        if len(self._bands) > 1 and rounds <= MAX_ROUNDS_ON_BANDS:
            return self._intervals(fewest_rounds(self._bands, tol, rounds)[1])
        least = min(rounds, chebyshev_rounds(self._widest, tol)) if self._widest else 1
        return self.floor_points(least - 1) if least > 1 else ()

    def cheap_rounds_floor(self, tol: float) -> int | None:
        """The fewest rounds that shared gains need, proven, if that takes a moment and is close to the truth."""
        if not self.fill_the_bands:
            return None
        if self._widest and len(self._spectrum.bands) == 1:
            return chebyshev_rounds(self._widest, tol)
        rounds, short = fewest_rounds(self._bands, tol, _CHEAP_ROUNDS)
        return rounds if least_rounds(self._intervals(short), self._spectrum, tol) == rounds else None

    def rule_out(self, rounds: int, tol: float) -> bool:
        """Whether it is proven that so many rounds cannot reach `tol`."""
        if rounds < 1 or (self._widest and rounds < chebyshev_rounds(self._widest, tol)):
            return True
        return rounds <= MAX_ROUNDS_ON_BANDS and least_rounds(self.floor_points(rounds), self._spectrum, tol) > rounds

    def _intervals(self, found: Alternation | None) -> tuple[Band, ...]:
        return tuple(self._enclosures.get(point, (point, point)) for point in found.points.tolist()) if found else ()


def fewest_rounds(bands: np.ndarray, tol: float, most: int) -> tuple[int | None, Alternation | None]:
    """An estimate of the fewest rounds that reach `tol`, or None if over `most`; and the search for one round fewer."""
    goal, short = math.log(tol), None
    low, high = 0, min(most + 1, chebyshev_rounds((bands[0, 0], bands[-1, 1]), tol))
    tried, rounds = [(0, 0.0)], 8
    while high - low > 1 and len(bands) > 1:
        rounds = min(max(rounds, low + 1), high - 1)
        progress(f"trying {rounds:,} rounds")
        found = minimax(bands, rounds, short.points if short else None)
        if found and found.level > goal:
            low, short = rounds, found
        else:
            high = rounds
        tried.append((rounds, found.level if found else -math.inf))
        # The error's logarithm is about linear in the rounds. Small trials are cheap, so they grow by stages.
        (earlier, before), (_, level) = tried[-2:]
        slope = (level - before) / (rounds - earlier)
        guess = rounds + (goal - level) / slope if -math.inf < slope < 0 else math.inf
        rounds = min(3 * max(low, 1), int(guess) if low <= guess < high + 1 and len(tried) < 12 else (low + high) // 2)
    return (high if high <= most else None), short
