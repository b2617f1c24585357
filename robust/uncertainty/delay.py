"""Late messages, and waiting for them."""

import math

from memcon.models.protocol import Delayed, Protocol
from memcon.models.support.errors import LimitError
from memcon.models.support.exact import rational

MAX_AGE = 20
"""In updates. The exact rate takes some seconds there, and its cost grows as the fifth power."""


def acting_protocol(protocol: Protocol, delay: int) -> Protocol:
    """What one update does.

    An update ends its period, so a value that is `delay` steps old then is delay // period updates old.
    """
    age, used = delay // protocol.period, protocol.trimmed()
    if age > MAX_AGE:
        raise LimitError(
            f"A protocol that does not wait is certified up to a delay of {MAX_AGE}. Let it wait, with --period "
            f"{delay + 1}."
        )
    return Delayed(used.alpha, used.theta, age) if age else Protocol(protocol.alpha, protocol.theta)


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
