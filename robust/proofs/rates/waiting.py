"""From a rate for each update to a rate for each step, for agents that wait some steps between updates."""

import math

from memcon.models.support.exact import rational


def per_step(rate: float, period: int, *, up: bool) -> float:
    """A rate for each update as a rate for each step: its root, rounded up or down."""
    if period == 1 or rate in (0, math.inf):
        return rate
    root, exact = rate ** (1 / period), rational(rate)
    while rational(root) ** period > exact:
        root = math.nextafter(root, 0)
    while up and rational(root) ** period < exact:
        root = math.nextafter(root, math.inf)
    return root
