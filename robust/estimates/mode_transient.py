"""The worst-case error at each step, and from it `steps` and `peak`.

On a symmetric Laplacian each eigenvector's share of the error is multiplied by pk(λ), which follows the protocol's
own recurrence from p = 1. The worst-case error is the largest |pk(λ)| on the spectrum. It is computed in floating
point, and so is not proven; but whatever the search leaves open counts against the protocol.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from memcon.models.recurrence import Recurrence
from memcon.models.spectrum import Spectrum
from memcon.robust.estimates.modes import STRIDE, Modes, last_steps_above, modes_of
from memcon.robust.estimates.transient import Transient
from memcon.robust.proofs.rates.rate import rate_bounds

GRID_POINTS = 1500
STEPPED = 2000
"""Steps taken one by one. Past them the error is evaluated from the roots."""

_CLOSE_ENOUGH = 2e-4
"""A gap between eigenvalues that could add less than this share to the steps adds it, and is not searched."""

_ROUNDS, _MOST_GAPS, _PIECES = 16, 150, 8


def mode_transient(rule: Recurrence, spectrum: Spectrum, rate: float, slowest: float | None, tol: float) -> Transient:
    """For a rate below 1, which is attained at the eigenvalue `slowest`."""
    envelopes = (partial(_envelope, rule, spectrum),)
    if rule.trimmed().memory == 0:
        return Transient(_plain_steps(rate, tol), 1.0, envelopes)
    search = _Search(rule.trimmed(), spectrum, rate, slowest, tol)
    peak = search.peak()
    return Transient(int(search.last_possible()) + 1, peak, envelopes)


def error_exceeds_after(rule: Recurrence, spectrum: Spectrum, tol: float, steps: float) -> bool:
    """Whether the error of a protocol that converges is seen to be above `tol` at this step or a later one."""
    bounds = rate_bounds(rule, spectrum)
    if rule.trimmed().memory == 0:
        return steps < 0 or bounds.low**steps > tol
    search = _Search(rule.trimmed(), spectrum, bounds.high, (bounds.worst_eigenvalue or 0).real, tol)
    search.last_possible()
    return search.seen >= steps


def _envelope(rule: Recurrence, spectrum: Spectrum, steps: int) -> np.ndarray:
    """The worst-case error at steps 0…steps."""
    return np.array([sizes.max() for sizes in islice(_errors(rule, spectrum.sample(GRID_POINTS // 3)), steps + 1)])


def _plain_steps(rate: float, tol: float) -> int:
    """Without memory the worst-case error is exactly rate^k."""
    if rate <= tol:
        return 1
    estimate = math.ceil(math.log(tol) / math.log(rate))
    return next((steps for steps in (estimate - 1, estimate) if rate**steps <= tol), math.ceil(estimate * (1 + 1e-15)))


def _errors(rule: Recurrence, eigenvalues: np.ndarray) -> Iterator[np.ndarray]:
    """|pk| at each eigenvalue, for k = 0, 1, …."""
    present, *taps = np.ascontiguousarray(-rule.polynomial(eigenvalues)[:, 1:].T)
    used = [(age, tap) for age, tap in enumerate(taps, 1) if tap.any()]
    history = [np.ones(len(eigenvalues))] * (rule.memory + 1)
    while True:
        yield np.abs(history[0])
        state = present * history[0]
        for age, tap in used:
            state += tap * history[age]
        history = [state, *history[:-1]]


class _Search:
    """The last step with an error above `tol`: at sampled eigenvalues, and in the gaps that bands leave between them.

    A gap is cut up for as long as it could hold a later step than any seen.
    """

    def __init__(self, rule: Recurrence, spectrum: Spectrum, rate: float, slowest: float | None, tol: float) -> None:
        self.rule, self.tol = rule, tol
        self.bands = np.array(spectrum.bands)
        self.points = np.union1d(spectrum.sample(GRID_POINTS), [slowest or spectrum.lo])
        # A state this small cannot grow back to the tolerance.
        negligible = 1e-3 * tol * (1 - rate) ** min(rule.memory, 3)
        self.early: list[float] = []
        self.worst: list[int] = []
        for sizes in islice(_errors(rule, self.points), STEPPED + 1):
            self.worst.append(int(sizes.argmax()))
            self.early.append(float(sizes[self.worst[-1]]))
            if max(self.early[-rule.memory - 1 :]) < negligible:
                break
        self.lasting = len(self.early) > STEPPED
        self.seen = float(np.flatnonzero(np.array(self.early) > tol).max(initial=0))
        self.possible = self.seen
        self.modes = modes_of(rule, self.points, tol, lasting=self.lasting)
        self.horizons = self._horizons(self.modes)

    def peak(self) -> float:
        step = int(np.argmax(self.early))
        peak, best = self.early[step], self.worst[step]
        if step < STEPPED:
            around = self.points[[max(best - 1, 0), min(best + 1, len(self.points) - 1)]]
            fine = np.linspace(around[0], around[1], 81)
            fine = np.minimum(fine, self._band_of(fine)[:, 1])
            peak = max(peak, *(sizes.max() for sizes in islice(_errors(self.rule, fine), 2 * step + 10)))
        if not self.lasting:
            return float(peak)
        heights = np.abs(self.modes.terms(np.full(len(self.points), float(STEPPED)))).sum(axis=1)
        rows = np.r_[0, len(heights) - 1, self.worst[-1], self.horizons.argmax(), np.argsort(-heights)[:6]]
        return float(max([peak, *(self._late_peak(row) for row in np.unique(rows[heights[rows] > peak]))]))

    def _late_peak(self, row: int) -> float:
        marks, peak = np.geomspace(STEPPED, max(self.horizons[row], 2 * STEPPED), 200), 0.0
        for _ in range(3):
            steps = np.floor(marks)[:, None] + np.arange(STRIDE)
            sizes = np.abs(self.modes[np.array([row])].terms(steps).sum(axis=-1).real).max(axis=1)
            best, peak = int(sizes.argmax()), max(peak, sizes.max())
            marks = np.linspace(marks[max(best - 3, 0)], marks[min(best + 3, len(marks) - 1)], 200)
        return float(peak)

    def last_possible(self) -> float:
        fresh = np.arange(len(self.points)) if self.lasting else np.arange(0)
        for attempt in range(_ROUNDS):
            self._follow(fresh)
            gaps, lasts = self._gaps()
            open_gaps = np.flatnonzero(lasts > max(self.possible, self.seen * (1 + _CLOSE_ENOUGH)))
            if not len(open_gaps) or attempt == _ROUNDS - 1:
                break
            fresh = self._cut(gaps[open_gaps[np.argsort(-lasts[open_gaps])[:_MOST_GAPS]]])
        return float(max(self.possible, lasts.max(initial=0)))

    def _horizons(self, modes: Modes) -> np.ndarray:
        return np.minimum(modes.horizons(self.tol), np.inf if self.lasting else len(self.early))

    def _follow(self, rows: np.ndarray) -> None:
        """Every eigenvalue that could still be above the tolerance, those that could be so latest first."""
        for batch in np.split(rows[np.argsort(-self.horizons[rows])], [4, 40] if self.lasting else []):
            if len(batch := batch[self.horizons[batch] > self.seen]):
                seen, possible = self._last_above(batch, np.full(len(batch), self.tol))
                self.seen, self.possible = max(self.seen, seen.max()), max(self.possible, possible.max())

    def _last_above(self, rows: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        last = np.full(len(rows), -1.0)
        if self.seen < STEPPED:
            until = int(np.minimum(self.modes[rows].horizons(levels).max() + 1, len(self.early) - 1))
            for step, sizes in enumerate(islice(_errors(self.rule, self.points[rows]), until + 1)):
                if step > self.seen:
                    last[sizes > levels] = step
        if not self.lasting:
            return last, last
        seen, possible = last_steps_above(self.modes[rows], levels, max(self.seen, STEPPED) + 1)
        return np.maximum(last, seen), np.maximum(last, possible)

    def _band_of(self, eigenvalues: np.ndarray) -> np.ndarray:
        return np.asarray(self.bands[np.searchsorted(self.bands[:, 0], eigenvalues, side="right") - 1])

    def _angles(self, gaps: np.ndarray) -> np.ndarray:
        """Each gap's ends as angles φ, with λ = lo + (hi − lo)·sin²(φ/2) on its band."""
        lo, hi = self._band_of(self.points[gaps]).T
        ends = self.points[[gaps, gaps + 1]]
        return np.asarray(2 * np.arctan2(np.sqrt(ends - lo), np.sqrt(hi - ends)))

    def _gaps(self) -> tuple[np.ndarray, np.ndarray]:
        """The gaps that could hold a later step than any seen, each by its left point, and the last they could hold."""
        points, horizons = self.points, self.horizons
        inside = points[1:] <= self._band_of(points[:-1])[:, 1]
        rises = np.where(inside, np.diff(horizons), 0)
        # Beside a sample that is above both its neighbours, the true maximum is a little higher still.
        overshoots = np.r_[0, np.where((rises[:-1] >= 0) & (rises[1:] <= 0), (rises[:-1] - rises[1:]) / 4 + 1, 0), 0]
        tops = np.floor(horizons + overshoots)
        lasts = np.maximum(tops[:-1], tops[1:])
        gaps = np.flatnonzero(inside & (lasts > self.seen) & (np.nextafter(points[:-1], np.inf) < points[1:]))
        lasts = lasts[gaps]
        if not len(gaps):
            return gaps, lasts
        # Across a gap the error turns by at most k·Δφ (Bernstein), and by about k times as far as any root moves.
        left, right = (np.exp(self.modes.logs[side]) for side in (gaps, gaps + 1))
        distances, radii = np.abs(left[:, :, None] - right[:, None, :]), np.abs(left).max(axis=1)
        moves = np.maximum(distances.min(axis=1).max(axis=1), distances.min(axis=2).max(axis=1)) / radii
        reach = lasts + self.rule.memory + 1 / np.maximum(1 - radii, 1e-17)
        turns = np.minimum(lasts * np.diff(self._angles(gaps), axis=0)[0], 2 * reach * moves)
        if len(fine := np.flatnonzero(turns < 2)):
            # Where it turns little, it is not much larger inside the gap than at an end.
            ends = np.r_[gaps[fine], gaps[fine] + 1]
            at_ends = self._last_above(ends, np.tile(self.tol * np.cos(turns[fine] / 2), 2))[1]
            lasts[fine] = np.minimum(lasts[fine], at_ends.reshape(2, -1).max(axis=0))
        return gaps, lasts

    def _cut(self, gaps: np.ndarray) -> np.ndarray:
        """Add points inside these gaps, and return their rows."""
        lo, hi = self._band_of(self.points[gaps]).T
        first, last = self._angles(gaps)
        halves = np.linspace(first, last, _PIECES + 1)[1:-1] / 2
        inner = np.where(halves < np.pi / 4, lo + (hi - lo) * np.sin(halves) ** 2, hi - (hi - lo) * np.cos(halves) ** 2)
        left, right = self.points[gaps], self.points[gaps + 1]
        new = np.setdiff1d(np.clip(inner, np.nextafter(left, np.inf), np.nextafter(right, 0)), self.points)
        modes = modes_of(self.rule, new, self.tol, lasting=self.lasting)
        order = np.argsort(np.r_[self.points, new])
        fresh = np.flatnonzero(order >= len(self.points))
        self.points, self.modes = np.r_[self.points, new][order], self.modes.joined(modes)[order]
        self.horizons = np.r_[self.horizons, self._horizons(modes)][order]
        return fresh
