"""Plain consensus under delay, for comparison with a design that waits."""

import math

import numpy as np

from memcon.design.protocols.closed_form import plain_protocol
from memcon.models.protocol import Protocol
from memcon.models.roots import root_radii
from memcon.models.spectrum import Spectrum

_LONGEST_DELAY = 10
"""Beyond it the exact rate of a protocol that does not wait takes too long for a comparison."""


def delayed_plain_protocol(spectrum: Spectrum, delay: int) -> Protocol:
    """The best gain for agents that do not wait: the one at which the band's two ends are equally slow."""
    if delay > _LONGEST_DELAY:
        return Protocol(plain_protocol(spectrum.lo, spectrum.hi).alpha, period=delay + 1)
    unit, ends = Protocol(1.0).delayed(delay), np.array([spectrum.lo, spectrum.hi])
    # A mode is fastest at the gain αλ = `double`, where two roots meet, and diverges from `limit` on.
    double, limit = delay**delay / (delay + 1) ** (delay + 1), 2 * math.sin(math.pi / (4 * delay + 2))
    low, high = double / spectrum.hi, min(double / spectrum.lo, limit / spectrum.hi)
    for _ in range(50):
        middle = (low + high) / 2
        slow, fast = root_radii(unit.polynomial(middle * ends))
        low, high = (middle, high) if slow > fast else (low, middle)
    return Protocol(low)
