"""Progress messages and time limits of long computations."""

import logging
import math
import time
from dataclasses import dataclass

from memcon.models.support.errors import MemconError, finite_number

# The library never prints. The command shows these messages once a run gets long.
progress = logging.getLogger("memcon").info


class Deadline:
    """A time limit that Ctrl-C can bring forward."""

    def __init__(self, seconds: float | None) -> None:
        if seconds is not None and finite_number(seconds, "The time limit") <= 0:
            raise MemconError(f"The time limit must be a positive number of seconds, not {seconds}.")
        self._end = math.inf if seconds is None else time.monotonic() + float(seconds)
        self.cut_short = False

    def passed(self) -> bool:
        """Whether to stop. Ask only when there is work left, since a yes is recorded in `cut_short`."""
        self.cut_short = self.cut_short or time.monotonic() >= self._end
        return self.cut_short

    def interrupt(self) -> None:
        self.cut_short = True

    @property
    def remaining(self) -> float:
        return max(0.0, self._end - time.monotonic())


@dataclass
class Effort:
    """The work that a search has left. It is counted and not timed, so that every run gives the same answer.

    The unit is about a microsecond on one core of a 2024 server.
    """

    left: float
    deadline: Deadline

    def spend(self, work: float) -> bool:
        """Whether there was that much left, and time too."""
        self.left -= work
        return self.left >= 0 and not self.deadline.passed()
