"""The best schedule for so many rounds, or the shortest for a tolerance."""

import math
from dataclasses import replace

import numpy as np

from memcon.design.protocols.number_formats import NumberFormat
from memcon.design.schedules.floors import MAX_ROUNDS_ON_BANDS, KnownEigenvalues, fewest_rounds
from memcon.design.schedules.gains import chebyshev_gains, gains_of
from memcon.design.schedules.remez import minimax
from memcon.models.schedule import MAX_ROUNDS, Gains, Schedule
from memcon.models.spectrum import LARGEST, SMALLEST, Spectrum
from memcon.models.support.errors import LimitError, MemconError
from memcon.models.support.progress import progress
from memcon.robust.certified_schedule import CertifiedSchedule, certify_schedule
from memcon.robust.problems.mixes import SCHEDULE, check_mix
from memcon.robust.targets import Target

_POINT = 1e-6
"""A band that is narrower than this, relatively, is widened for the search. Else rounding the gains would ruin them."""

_WIDENINGS = (1e-12, 1e-9, 1e-6)
_UNNOTICED = 1e-20
"""An error below this is lost in the agents' own rounding, and is not worth a more fragile schedule."""


class Planner:
    def __init__(self, target: Target, numbers: NumberFormat | None) -> None:
        check_mix(target, SCHEDULE)
        self._target, self._numbers = target, numbers
        self._bands = np.array(target.spectrum.bands)
        self._is_point = self._bands[:, 1] < self._bands[:, 0] * (1 + _POINT)
        self._reference: np.ndarray | None = None
        self.limit = MAX_ROUNDS if len(self._bands) == 1 else MAX_ROUNDS_ON_BANDS

    def for_rounds(self, rounds: int) -> CertifiedSchedule:
        if rounds > self.limit:
            raise self._too_long(f"{rounds:,} were asked for")
        best = self._best(rounds, None)
        assert best is not None
        points = KnownEigenvalues(self._target.spectrum).floor_points(rounds, self._reference)
        return best.with_floors(points)

    def for_tolerance(self, tol: float) -> CertifiedSchedule:
        best, known = self._shortest(tol), KnownEigenvalues(self._target.spectrum)
        points = known.floor_points(best.rounds, self._reference)
        return best.with_floors(points, tol, known.rounds_floor_points(tol, best.rounds, self._reference))

    def _shortest(self, tol: float) -> CertifiedSchedule:
        least, short = fewest_rounds(self._widened()[0], tol, self.limit)
        self._reference, count = short.points if short else None, len(self._bands)
        if self._is_point.all() and count < (least or self.limit + 1) and (exact := self._best(count, tol)):
            return exact
        if least is None:
            raise self._too_long(f"{tol:g} needs more")
        # Rounded gains can need more rounds than the search's own figure.
        most = min(self.limit, 4 * least + 64)
        failed, rounds = least - 1, least
        while not (best := self._best(rounds, tol)):
            if rounds == most and self._numbers:
                raise MemconError(
                    f"No schedule in {self._numbers.name} was found that reaches {tol:g} within {most:,} rounds. Allow "
                    "more digits, or use `memcon design`."
                )
            if rounds == most:
                raise self._too_long(f"none of up to {most:,} was found that reaches {tol:g}")
            failed, rounds = rounds, min(most, 2 * rounds - least + 1)
        while best.rounds - failed > 1:
            middle = (failed + best.rounds) // 2
            shorter = self._best(middle, tol)
            failed, best = (failed, shorter) if shorter else (middle, best)
        return best

    def _too_long(self, cause: str) -> LimitError:
        several = len(self._bands) > 1
        where = f"several bands, or {MAX_ROUNDS:,} with --worst-case" if several else "one band"
        return LimitError(
            f"A schedule may have {self.limit:,} rounds on {where}, and {cause}. `memcon design` gives fixed gains, "
            "which serve for any number of steps."
        )

    def _best(self, rounds: int, tol: float | None) -> CertifiedSchedule | None:
        """Of those that reach `tol`, the one that does best once the agents' own rounding is counted."""
        found = []
        for gains in self._proposals(rounds, tol) or [chebyshev_gains(self._bands[0, 0], self._bands[-1, 1], rounds)]:
            if numbers := self._numbers:
                gains = tuple((numbers.nearest(alpha), numbers.nearest(beta)) for alpha, beta in gains)
            progress(f"proving the error of {rounds:,} rounds")
            found.append(certify_schedule(Schedule(gains, period=self._target.uncertainty.delay + 1), self._target))
        found = [replace(each, designed=True) for each in found if tol is None or each.error <= tol]
        return min(found, key=lambda each: each.error + each.rounding["float64"], default=None)

    def _proposals(self, rounds: int, tol: float | None) -> list[Gains]:
        proposals: list[Gains | None] = []
        if self._is_point.all() and rounds == len(self._bands) > 1:
            centres = np.repeat(self._bands.mean(axis=1, keepdims=True), 2, axis=1)
            proposals.append(gains_of(found) if (found := minimax(centres, rounds - 1)) else None)
        # A tolerance is met on the narrowest bands if at all, and a number of rounds may be plenty for the widest.
        for bands in self._widened()[:: 1 if tol else -1]:
            if len(bands) == 1:
                proposals.append(chebyshev_gains(bands[0, 0], bands[0, 1], rounds))
            elif found := minimax(bands, rounds, self._reference):
                if tol and proposals and found.level > math.log(1000 * tol):
                    break
                self._reference = found.points
                proposals.append((gains_of(found) or ())[:rounds])
                if not (tol or self._numbers) and proposals[-1] and found.level < math.log(_UNNOTICED):
                    break
        return [gains for gains in proposals if gains]

    def _widened(self) -> list[np.ndarray]:
        """The bands to search on, from the narrowest to the widest."""
        widenings = _WIDENINGS if self._is_point.any() and len(self._bands) > 1 else (0.0,)
        shares = [np.where(self._is_point, share, 0.0) for share in widenings]
        if numbers := self._numbers:
            gain = 1 / self._bands[-1, 1]
            coarseness = max(numbers.spacing(gain) / gain, numbers.spacing(0.5))
            shares[1:] = [np.full(len(self._bands), min(coarseness * 8.0**n, 0.5)) for n in range(-1, 5)]
        ends = (np.clip(self._bands * (1 + share[:, None] * [-1, 1]), SMALLEST, LARGEST) for share in shares)
        return [np.array(Spectrum(each.tolist()).bands) for each in ends]
