"""The way to agreement: the worst-case error at each step, and the two figures that are read from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Transient:
    """It is computed in floating point, and errs upward. If it is not `tight`, it may be well above the truth.

    The error stays within the tolerance from update number `updates` on, and never passes `peak`. Each of `envelopes`
    takes a number n, and gives the error of one network or spectrum after 0…n updates.
    """

    updates: int
    peak: float
    envelopes: tuple[Callable[[int], np.ndarray], ...]
    tight: bool = True

    def errors(self, updates: int) -> np.ndarray:
        return np.asarray(np.max([envelope(updates) for envelope in self.envelopes], axis=0))


def worst_of(transients: Sequence[Transient | None]) -> Transient | None:
    """One that covers them all; None if any is unknown."""
    known = [each for each in transients if each]
    if not known or len(known) < len(transients):
        return None
    return Transient(
        max(each.updates for each in known),
        max(each.peak for each in known),
        tuple(envelope for each in known for envelope in each.envelopes),
        all(each.tight for each in known),
    )
