"""Checking what a schedule file says of itself, key by key."""

import os
from dataclasses import replace
from typing import Any

from memcon.models.formats.design_file import is_schedule, read_design_file
from memcon.models.schedule import Schedule
from memcon.models.spectrum import Band
from memcon.models.support.errors import MemconError
from memcon.models.support.storage import FilePath
from memcon.robust.saved.certificate_claims import network_checks
from memcon.robust.saved.conditions import saved_target
from memcon.robust.saved.verdicts import Checks, is_covered, report_failures, verdicts_on
from memcon.robust.schedules.certified import SPARE, CertifiedSchedule, certify_schedule
from memcon.robust.uncertainty.delay import per_step


def saved_points(fields: dict[str, Any], key: str = "floor_points") -> tuple[Band, ...]:
    return tuple((float(lo), float(hi)) for lo, hi in fields.get(key, ()))


def check_schedule_claims(fields: dict[str, Any], basis: Any) -> tuple[CertifiedSchedule, dict[str, str]]:
    """The schedule as it is proven again, and a verdict for each claim. A claim may be weaker than the truth."""
    proven = replace(
        certify_schedule(Schedule(fields["gains"], period=fields.get("period", 1)), saved_target(fields, basis)),
        tol=fields.get("tol"),
        floor_points=saved_points(fields),
        rounds_floor_points=saved_points(fields, "rounds_floor_points"),
    )

    def reaches(error: float) -> bool | None:
        return proven.proves(error) or (False if proven.refutes(error) else None)

    def is_above(claimed: float, bound: float | None) -> bool | None:
        return (bound is not None and claimed >= bound * (1 - SPARE / 2)) or None

    checks: Checks = {
        "error": reaches,
        "tol": reaches,
        "error_floor": lambda floor: floor <= proven.error_floor or (False if floor > proven.error else None),
        "rounds_floor": lambda rounds: rounds <= (proven.rounds_floor or 1) or None,
        "shaken_error": lambda error: is_above(error, proven.shaken_error),
        "repeat_rate": lambda rate: rate >= per_step(proven.error * (1 - SPARE / 2), proven.rounds, up=True) or None,
        "peak": lambda peak: is_covered(proven.peak, peak),
        "rounding": lambda sizes: all(
            size is None or is_covered(proven.rounding.get(name), 2 * size) for name, size in sizes.items()
        ),
    }
    return proven, verdicts_on(fields, checks | network_checks(fields, proven))


def load_schedule(path: FilePath) -> CertifiedSchedule:
    fields = read_design_file(path)
    if not is_schedule(fields) or "spectrum" not in fields:
        holds, opener = ("gains and no claim", "Schedule") if is_schedule(fields) else ("no schedule", "Protocol")
        raise MemconError(f"{os.fspath(path)!r} holds {holds}. Open it with {opener}.load.")
    proven, verdicts = check_schedule_claims(fields, fields.get("basis", "given"))
    report_failures(path, verdicts, ("error", "tol", "error_floor", "rounds_floor", "networks"))
    return proven
