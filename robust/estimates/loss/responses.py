"""The small-gain bounds in floating point, for searches and for the figures beside a rate. Nothing here is a proof."""

import math
from collections.abc import Iterator

import numpy as np
from flint import fmpq_poly

from memcon.models.recurrence import Recurrence
from memcon.models.support.exact import nearest
from memcon.robust.proofs.loss.loop import Loop, Z, loop_of
from memcon.robust.proofs.loss.small_gain import EigenvalueBound

_SECTIONS = 12


class Response:
    """numerator/(base + λ·slope) at several eigenvalues, with its coefficients from the highest power down."""

    def __init__(self, numerator: fmpq_poly, base: fmpq_poly, slope: fmpq_poly, points: np.ndarray) -> None:
        powers = range(base.degree(), -1, -1)
        top, fixed, moving = (np.array([nearest(each[i]) for i in powers]) for each in (numerator, base, slope))
        self.numerator, self.denominators = top, fixed[:, None] + moving[:, None] * points

    def norms(self, radii: np.ndarray) -> np.ndarray:
        """Σ gk²·r^(−2k) by Åström's recursion, in a row for each radius. It is infinite unless the roots are inside."""
        with np.errstate(all="ignore"):
            scales = (radii[:, None] ** -np.arange(len(self.numerator), dtype=float)).T[:, :, None]
            a, b = self.denominators[:, None, :] * scales, self.numerator[:, None, None] * scales
            total, stable = np.zeros(a.shape[1:]), np.ones(a.shape[1:], dtype=bool)
            while len(a):
                stable &= a[0] > 0
                share = b[-1] / a[0]
                total += share * b[-1]
                a, b = a[:-1] - a[-1] / a[0] * a[:0:-1], b[:-1] - share * a[:0:-1]
        return np.where(stable & (total >= 0), total, np.inf)

    def impulse(self) -> Iterator[np.ndarray]:
        """g0, g1, … at each eigenvalue."""
        state = self.numerator[:, None] * np.ones_like(self.denominators)
        while True:
            value = state[0].copy()
            yield value
            state[:-1] = state[1:] - self.denominators[1:] * value
            state[-1] = 0


class Responses:
    """What a protocol's mean network does with a lost message and with the starting values."""

    def __init__(self, rule: Recurrence, bound: EigenvalueBound) -> None:
        self.bound, self.rule = bound, rule.trimmed()
        self.loop: Loop = loop_of(rule, bound.model, bound.loss)
        self.round_trip = self._response(self.loop.numerator)

    def _response(self, numerator: fmpq_poly) -> Response:
        return Response(numerator, self.loop.base, self.loop.slope, self.bound.points)

    def values(self) -> Response:
        """The mean error, from a start of 1."""
        return self._response(Z * self.loop.memory * self.loop.backlog**2)

    def carried(self) -> Response:
        """What the channels carry in the mean, from a start of 1."""
        return self._response(Z ** (1 + self.loop.catches_up) * self.loop.memory * self.loop.backlog)

    def errors_after_loss(self) -> list[Response]:
        """The error after a loss. Under catch-up the agents' mean, which is the mode λ = 0, is off for a while too."""
        loop = self.loop
        if not loop.catches_up:
            return [self.round_trip]
        mean = Response(Z**self.rule.memory, loop.backlog * loop.memory, fmpq_poly(0), np.zeros(1))
        return [self._response(loop.numerator // Z * loop.backlog), mean]

    def gains(self, radii: np.ndarray) -> np.ndarray:
        """The bound on the radius of K(r) at each r. The rate is where it falls below 1."""
        loss, alpha = self.bound.loss, abs(self.rule.gain)
        loads = self.bound.points * self.round_trip.norms(radii)
        finite = np.isfinite(loads).all(axis=1)
        with np.errstate(all="ignore"):
            reach = alpha * np.sqrt(self.bound.heaviest_load(np.where(finite[:, None], loads, 0)))
            reach += 1 / np.sqrt(radii**2 - loss**2) if self.loop.catches_up else 0
            return np.where(finite & (reach < np.inf), loss * (1 - loss) * reach**2, np.inf)

    def rate(self, accuracy: float) -> float:
        """The least radius whose gain is below 1, from above. It leaves out h1."""
        low, high = 0.0, 1.0
        while not self.gains(np.array([high]))[0] < 1:
            if high > 1e15:
                return math.inf
            low, high = high, 4 * high
        while high - low > accuracy * min(high, abs(1 - high)) + 1e-14 * max(high, 1):
            radii = np.linspace(low, high, _SECTIONS + 1)
            passing = int(np.r_[self.gains(radii[1:-1]) < 1, True].argmax())
            low, high = radii[passing : passing + 2].tolist()
        return high
