"""A schedule with what is proven of it on a target."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from memcon.models.formats.design_file import SavedFile, read_design_file, write_design_file
from memcon.models.schedule import Schedule, acting_gains
from memcon.models.spectrum import Band, Basis, Spectrum
from memcon.models.support.errors import MemconError, finite_number
from memcon.models.support.exact import UNIT_ROUNDOFF, text_down, text_up
from memcon.models.support.results import finite_or_none
from memcon.models.support.storage import FilePath
from memcon.robust.estimates.schedule import Behaviour, behaviour_of
from memcon.robust.guarantee import Guarantee
from memcon.robust.problems.choose import problem_of
from memcon.robust.problems.mixes import SCHEDULE
from memcon.robust.problems.problem import Problem, Proof
from memcon.robust.proofs.eigenvalues.weight_error import further_error
from memcon.robust.proofs.floors.rounds import are_known, error_floor, least_rounds
from memcon.robust.proofs.rates.schedule import ErrorPolynomial
from memcon.robust.proofs.rates.waiting import per_step
from memcon.robust.saved.claims import networks_fit, report_failures, target_proofs, verdicts_on
from memcon.robust.saved.targets import listed_target, saved_target
from memcon.robust.targets import Target

SPARE = 1e-6
"""The share that is added to a proven error, so that another checker can prove it again with a finite effort."""

USUAL_WEIGHT_ERROR = 0.01


@dataclass(frozen=True, repr=False, kw_only=True)
class CertifiedSchedule(Guarantee, Schedule):
    """What `Designer.schedule` returns, and `certify` for a schedule. It serves wherever a `Schedule` does.

    Attributes
    ----------
    error
        Proven: after the last round the error is at most this share of the first, on every network of the target.
    error_floor
        Proven: no protocol whose agents share their gains has a smaller worst-case error after so many rounds.
        `floor_points` are the eigenvalues that show it, each as an interval. It is 0 if too few are known.
    rounds_floor
        Proven, if a `tol` was asked for: no such protocol reaches it in fewer rounds.
    shaken_error, repeat_rate
        Proven: the error if every weight is off by a further 1%, and the rate for each round if the agents repeat.
    peak, rounding
        Computed: the largest error on the way, and what the agents' own rounding can add to the result in `float64`
        and in `float32`, as a share of their largest value.
    """

    tol: float | None = None
    error_floor: float = 0.0
    floor_points: tuple[Band, ...] = ()
    rounds_floor: int | None = None
    rounds_floor_points: tuple[Band, ...] = ()
    proof: Proof
    problem: Problem = field(compare=False)
    polynomial: ErrorPolynomial = field(compare=False)
    designed: bool = field(default=False, compare=False)

    @property
    def rule(self) -> Schedule:
        return self

    @property
    def error(self) -> float:
        return self.proof.high * (1 + SPARE)

    @property
    def converges(self) -> bool:
        """Whether the error is proven to shrink, so that agents who repeat the schedule agree."""
        return self.error < 1

    def proves(self, error: float) -> bool:
        """Whether the error after the last round is proven to be at most this."""
        return self.proof.high <= finite_number(error, "The claimed error")

    def refutes(self, error: float) -> bool:
        """Whether it is proven to be above this somewhere on the bands."""
        return self.proof.low > error

    def with_floors(
        self, points: Sequence[Band], tol: float | None = None, rounds_points: Sequence[Band] = ()
    ) -> CertifiedSchedule:
        """The same with the floors that these eigenvalues prove, if the target is known to have them."""
        return replace(
            self,
            tol=tol,
            error_floor=error_floor(points, self.rounds) if are_known(points, self.spectrum) else 0.0,
            floor_points=tuple(points),
            rounds_floor=None if tol is None else least_rounds(rounds_points, self.spectrum, tol),
            rounds_floor_points=tuple(rounds_points),
        )

    @cached_property
    def shaken_error(self) -> float | None:
        if not self.spectrum.monotone:
            return None
        bands = further_error(self.spectrum, self.target.uncertainty.weight_error, USUAL_WEIGHT_ERROR)
        return self.polynomial.bounds(bands)[1] * (1 + SPARE)

    @cached_property
    def repeat_rate(self) -> float:
        return per_step(self.error, self.rounds, up=True)

    @cached_property
    def _behaviour(self) -> Behaviour:
        return behaviour_of(acting_gains(self), self.spectrum)

    @property
    def peak(self) -> float:
        return self._behaviour.peak

    @property
    def rounding(self) -> dict[str, float]:
        amplification = self._behaviour.amplification
        return {"float64": amplification * UNIT_ROUNDOFF, "float32": amplification * 2.0**-24}

    def worst_errors(self, steps: int) -> np.ndarray:
        """The worst-case error at steps 0…steps, with the schedule repeated. It is computed, and not proven."""
        passes, rounds = np.divmod(np.arange(steps + 1) // self.period, self.rounds)
        with np.errstate(all="ignore"):
            return np.asarray(self._behaviour.errors[rounds] * self.error**passes)

    def to_dict(self) -> dict[str, Any]:
        uncertainty = self.target.uncertainty
        fields = Schedule.to_dict(self) | {
            "error": finite_or_none(self.error),
            "error_floor": self.error_floor,
            "peak": finite_or_none(self.peak),
            "spectrum": [list(band) for band in self.spectrum.bands],
            "basis": self.basis,
            "monotone": self.spectrum.monotone,
            "weight_error": uncertainty.weight_error,
            "shaken_error": finite_or_none(self.shaken_error),
            "repeat_rate": finite_or_none(self.repeat_rate),
            "rounding": {name: finite_or_none(size) for name, size in self.rounding.items()},
            "floor_points": [list(point) for point in self.floor_points if self.error_floor],
        }
        if self.period > 1:
            fields["delay"] = uncertainty.delay
        if self.tol is not None:
            points = [list(point) for point in self.rounds_floor_points if self.rounds_floor != 1]
            fields |= {"tol": self.tol, "rounds_floor": self.rounds_floor, "rounds_floor_points": points}
        return fields

    def save(self, path: FilePath) -> None:
        """Write a schedule file; or, for what `certify` returned, a certificate, which holds the links too."""
        write_design_file(path, self.to_dict() if self.designed else self.certificate_fields())

    @classmethod
    def load(cls, path: FilePath) -> CertifiedSchedule:
        """Open a schedule file, and check every claim in it on its bands, which are taken on trust.

        A false error or floor is an error. Any other figure is computed again, with a warning if the file's is false.
        """
        saved = read_design_file(path)
        if not saved.is_schedule or "spectrum" not in saved:
            holds, opener = ("gains and no claim", "Schedule") if saved.is_schedule else ("no schedule", "Protocol")
            raise MemconError(f"{os.fspath(path)!r} holds {holds}. Open it with {opener}.load.")
        schedule, verdicts = reopened_schedule(saved)
        report_failures(path, saved, verdicts)
        return replace(schedule, designed=True)

    def headline(self) -> dict[str, str]:
        bounds = {"error": text_up(self.error), "error_floor": text_down(self.error_floor)}
        return {"rounds": str(self.rounds), **bounds, "peak": text_up(self.peak, 5), "basis": self.basis}


def certify_schedule(schedule: Schedule, target: Target) -> CertifiedSchedule:
    """The points of a floor that the schedule already has come along, and count if this target has them too."""
    problem = problem_of(target, SCHEDULE, period=schedule.period)
    polynomial = ErrorPolynomial(acting_gains(schedule))
    low, high = polynomial.bounds(target.spectrum.bands)
    certified = CertifiedSchedule(
        schedule.gains, period=schedule.period, proof=Proof(low=low, high=high), problem=problem, polynomial=polynomial
    )
    return certified.with_floors(schedule.floor_points) if isinstance(schedule, CertifiedSchedule) else certified


def saved_points(saved: SavedFile, key: str = "floor_points") -> list[Band]:
    return [(float(lo), float(hi)) for lo, hi in saved.get(key, ())]


def _with_slack(point: Band, spectrum: Spectrum) -> Band:
    """Another machine encloses an eigenvalue a little otherwise: by about the narrower of the two widths."""
    lo, hi = point
    own_lo, own_hi = min(spectrum.real_enclosures or [(lo, lo)], key=lambda own: abs(own[0] - lo))
    slack = min(own_hi - own_lo, hi - lo) + 1e-12 * abs(hi)
    return lo - slack, hi + slack


def reopened_schedule(saved: SavedFile, basis: Basis | None = None) -> tuple[CertifiedSchedule, dict[str, str]]:
    """The schedule of a file as it is proven again, and a verdict for each claim."""
    rule, listed = Schedule(saved["gains"], period=saved.get("period", 1)), listed_target(saved)
    points = saved_points(saved), saved_points(saved, "rounds_floor_points")
    schedule = certify_schedule(rule, saved_target(saved, basis)).with_floors(points[0], saved.get("tol"), points[1])

    def networks_hold(_: Any) -> bool | None:
        """With `networks_only` the floors are about the networks, which must have their eigenvalues."""
        assert listed is not None
        near = [_with_slack(point, listed.spectrum) for point in chain(*points)]
        known = not saved.get("networks_only") or are_known(near, listed.spectrum)
        return networks_fit(saved, listed, schedule.spectrum) and (known or None)

    # Each proven error has SPARE added, and a claim may use half of that.
    least, further = 1 - SPARE / 2, schedule.shaken_error
    proofs = target_proofs(saved, schedule.spectrum, listed) | {
        "networks": networks_hold if listed else None,
        "shaken_error": lambda error: (further is not None and error >= further * least) or None,
        "repeat_rate": lambda rate: rate >= per_step(schedule.error * least, schedule.rounds, up=True) or None,
    }
    return schedule, verdicts_on(saved, schedule, proofs)
