"""A schedule with what is proven of it on a target."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from memcon.models.formats.design_file import write_design_file
from memcon.models.schedule import Schedule, acting_gains
from memcon.models.spectrum import Band, Spectrum
from memcon.models.support.errors import MemconError, finite_number
from memcon.models.support.exact import UNIT_ROUNDOFF, rational, round_down, round_up, text_down, text_up
from memcon.models.support.results import Result, finite_or_none
from memcon.models.support.storage import FilePath
from memcon.robust.floors.rounds import are_known, error_floor
from memcon.robust.schedules.behaviour import Behaviour, behaviour_of
from memcon.robust.schedules.error import ErrorPolynomial
from memcon.robust.targets import Target
from memcon.robust.uncertainty.delay import per_step

SPARE = 1e-6
"""The share that is added to a proven error, so that another checker can prove it again with a finite effort."""

USUAL_WEIGHT_ERROR = 0.01


@dataclass(frozen=True, repr=False, kw_only=True)
class CertifiedSchedule(Result, Schedule):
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
    floor_points: tuple[Band, ...] = ()
    rounds_floor_points: tuple[Band, ...] = ()
    _target: Target = field(compare=False)
    _bounds: tuple[float, float]
    _polynomial: ErrorPolynomial = field(compare=False)
    _is_certificate: bool = field(default=False, compare=False)

    @property
    def spectrum(self) -> Spectrum:
        return self._target.spectrum

    @property
    def basis(self) -> str:
        return self.spectrum.basis

    @property
    def error(self) -> float:
        return self._bounds[1] * (1 + SPARE)

    @cached_property
    def error_floor(self) -> float:
        return error_floor(self.floor_points, self.rounds) if are_known(self.floor_points, self.spectrum) else 0.0

    @cached_property
    def rounds_floor(self) -> int | None:
        points = self.rounds_floor_points
        if self.tol is None:
            return None
        return (
            len(points) if are_known(points, self.spectrum) and error_floor(points, len(points) - 1) > self.tol else 1
        )

    @property
    def converges(self) -> bool:
        """Whether the error is proven to shrink, so that agents who repeat the schedule agree."""
        return self.error < 1

    def proves(self, error: float) -> bool:
        """Whether the error after the last round is proven to be at most this."""
        return self._bounds[1] <= finite_number(error, "The claimed error")

    def refutes(self, error: float) -> bool:
        """Whether it is proven to be above this somewhere on the bands."""
        return self._bounds[0] > error

    @cached_property
    def shaken_error(self) -> float | None:
        if not self.spectrum.monotone:
            return None
        own, more = rational(self._target.uncertainty.weight_error), rational(USUAL_WEIGHT_ERROR)
        down, up = max(1 - more / (1 - own), fmpq(0)), 1 + more / (1 + own)
        shaken = [(round_down(down * rational(lo)), round_up(up * rational(hi))) for lo, hi in self.spectrum.bands]
        return self._polynomial.bounds(shaken)[1] * (1 + SPARE)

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

    def to_dict(self) -> dict[str, Any]:
        uncertainty = self._target.uncertainty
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
        from memcon.robust.saved.certificate_file import certificate_fields

        write_design_file(path, certificate_fields(self) if self._is_certificate else self.to_dict())

    @classmethod
    def load(cls, path: FilePath) -> CertifiedSchedule:
        """Open a schedule file, and check every claim in it on its bands, which are taken on trust.

        A false error or floor is an error. Any other figure is computed again, with a warning if the file's is false.
        """
        from memcon.robust.saved.schedule_claims import load_schedule

        return load_schedule(path)

    def headline(self) -> dict[str, str]:
        bounds = {"error": text_up(self.error), "error_floor": text_down(self.error_floor)}
        return {"rounds": str(self.rounds), **bounds, "peak": text_up(self.peak, 5), "basis": self.basis}


def certify_schedule(schedule: Schedule, target: Target) -> CertifiedSchedule:
    """The points of a floor that the schedule already has come along, and count if this target has them too."""
    check_suits_schedule(target)
    if (delay := target.uncertainty.delay) >= schedule.period:
        raise MemconError(
            f"A schedule is certified under --delay only if it waits for its messages. Add --period {delay + 1} (in "
            f"Python, the Schedule's period), or make one with --delay {delay}."
        )
    polynomial = ErrorPolynomial(acting_gains(schedule))
    return CertifiedSchedule(
        schedule.gains,
        period=schedule.period,
        floor_points=schedule.floor_points if isinstance(schedule, CertifiedSchedule) else (),
        _target=target,
        _bounds=polynomial.bounds(target.spectrum.bands),
        _polynomial=polynomial,
    )


def check_suits_schedule(target: Target) -> None:
    """The largest |p(λ)| bounds the error only if one symmetric L acts in every round."""
    if not target.spectrum.normal:
        raise MemconError(
            "A schedule cannot be certified on a directed network, whose eigenvalues do not bound the error after a "
            "given round. Use --undirected, or `memcon design`."
        )
    if target.lossy:
        cause = "measured losses (--loss 0 ignores them)" if target.measured else "--loss"
        raise MemconError(
            f"A schedule cannot be combined with {cause} yet: nothing is proven of one that loses messages. Use "
            "`memcon design` for lost messages. `memcon simulate` runs a schedule under loss."
        )
    if target.uncertainty.switching:
        raise MemconError("A schedule cannot be combined with --switching. Use `memcon design --switching`.")


def round_errors(schedule: CertifiedSchedule, steps: int) -> np.ndarray:
    """The worst-case error at steps 0…steps, with the schedule repeated. It is computed, and not proven."""
    passes, rounds = np.divmod(np.arange(steps + 1) // schedule.period, schedule.rounds)
    with np.errstate(all="ignore"):
        return np.asarray(schedule._behaviour.errors[rounds] * schedule.error**passes)


def final_errors(schedule: CertifiedSchedule, eigenvalues: np.ndarray) -> np.ndarray:
    return np.array(schedule._polynomial.sizes(eigenvalues.tolist()))


def is_designed(schedule: CertifiedSchedule) -> bool:
    return not schedule._is_certificate
