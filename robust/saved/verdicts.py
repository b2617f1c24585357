"""What can be said of one claim in a file."""

import os
from collections.abc import Callable
from typing import Any

from memcon.models.support.errors import MemconError, warn
from memcon.models.support.storage import FilePath

HOLDS, FALSE, UNPROVEN = "holds", "does not hold", "is not proven"

COMPUTED = 1e-3
"""How far a figure that is computed in floating point may differ between machines and releases."""

Checks = dict[str, Callable[[Any], bool | None]]
"""For each key, whether its value holds. None if that is neither proven nor refuted."""


def verdicts_on(fields: dict[str, Any], checks: Checks) -> dict[str, str]:
    answers = {key: check(fields[key]) for key, check in checks.items() if fields.get(key) is not None}
    return {key: HOLDS if answer else UNPROVEN if answer is None else FALSE for key, answer in answers.items()}


def is_covered(computed: float | None, claimed: float) -> bool:
    return computed is not None and claimed >= computed * (1 - COMPUTED)


def report_failures(path: FilePath, verdicts: dict[str, str], fatal: tuple[str, ...]) -> None:
    """Raise if one of the `fatal` keys fails, and warn of any other."""
    failed = {key: verdict for key, verdict in verdicts.items() if verdict != HOLDS}
    if keys := [key for key in failed if key in fatal]:
        raise MemconError(
            f"Claims in {os.fspath(path)!r} do not hold for its numbers: {', '.join(keys)}. Design it again."
        )
    for key, verdict in failed.items():
        warn(f"In {os.fspath(path)!r}, '{key}' {verdict}. The design that is returned has its own figure.")
