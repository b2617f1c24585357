"""The ways to a mean-square rate, behind one interface. Only `holds` and `floor` are trusted."""

import math
from typing import TYPE_CHECKING

import numpy as np
from flint import fmpq_poly

from memcon.models.protocol import Protocol
from memcon.models.support.exact import rational
from memcon.robust.rates.disc import in_disc
from memcon.robust.uncertainty.loss.drift import drift_scale, exact_drift, link_drift
from memcon.robust.uncertainty.loss.responses import Responses
from memcon.robust.uncertainty.loss.small_gain import EigenvalueBound, LinkBound
from memcon.robust.uncertainty.loss.transient import Decay, bounded_decay, exact_decay

if TYPE_CHECKING:
    from memcon.models.networks.channels import Channels
    from memcon.robust.uncertainty.loss.moments import Moments

GAPS = 10.0 ** np.arange(-7, 1)
"""How far beyond an estimate a proof is tried, in turn, as shares of `room`."""


def room(rate: float) -> float:
    """Near 1, what matters in a rate is its distance from 1."""
    return rate * min(1.0, 10 * abs(1 - rate) + 1e-8)


def memory_polynomials(protocol: Protocol) -> list[fmpq_poly]:
    """h1, for the parameters as floats and as the decimals that they print as."""
    return [protocol.trimmed().exact_polynomials(decimal=each)[0] // fmpq_poly([-1, 1]) for each in (False, True)]


class LyapunovRoute:
    """The rate itself, on one small network of any kind."""

    name = "lyapunov"

    def __init__(self, channels: "Channels") -> None:
        from memcon.robust.uncertainty.loss.moments import Hint

        self.channels, self._hint = channels, Hint()
        self._last: tuple[Protocol, Moments] | None = None

    def cost(self, memory: int) -> float:
        from memcon.robust.uncertainty.loss.system import state_count

        size = state_count(self.channels, memory) / 400
        return 0.005 + 0.3 * size**2 + 0.25 * size**3

    def estimate(self, protocol: Protocol, accuracy: float, *, warm: bool = False) -> float:
        from memcon.robust.uncertainty.loss.moments import Hint

        if abs(protocol.alpha) * np.abs(self.channels.weights).max() + np.abs(protocol.theta).sum() > 1e15:
            return math.inf
        return self._moments(protocol).rate(accuracy, self._hint if warm else Hint())

    def holds(self, protocol: Protocol, rate: float) -> bool:
        from memcon.robust.uncertainty.loss.lyapunov import proves_below

        if not (
            0 < rate < 1e50 and all(in_disc(h1, rational(rate), closed=True) for h1 in memory_polynomials(protocol))
        ):
            return False
        moments = self._moments(protocol)
        return proves_below(moments.system, self._matrix(moments, rate), rate)

    def floor(self, protocol: Protocol, estimate: float) -> float:
        from memcon.robust.uncertainty.loss.lyapunov import proves_at_least

        if estimate < math.inf:
            moments = self._moments(protocol)
            for radius in (estimate - GAPS[:-1] * room(estimate)).tolist():
                if radius > 0 and proves_at_least(moments.system, self._matrix(moments, radius), radius):
                    return float(radius)
        return 0.0

    def decay(self, protocol: Protocol, rate: float, tol: float) -> Decay | None:
        return exact_decay(protocol, self.channels, rate, tol)

    def drift(self, protocol: Protocol) -> float | None:
        return exact_drift(protocol, self.channels)

    @staticmethod
    def _matrix(moments: "Moments", radius: float) -> np.ndarray:
        return moments.solve(radius, np.eye(moments.system.states), 1e-5)

    def _moments(self, protocol: Protocol) -> "Moments":
        from memcon.robust.uncertainty.loss.moments import Moments
        from memcon.robust.uncertainty.loss.system import system_of

        last = self._last
        if last is None or last[0] != protocol:
            self._last = last = (protocol, Moments(system_of(protocol, self.channels)))
        return last[1]


class BoundRoute:
    """A small-gain bound. `nodes` is the fewest that the networks have, if that is known."""

    def __init__(self, bound: EigenvalueBound, nodes: int | None) -> None:
        self.bound, self.name, self.nodes = bound, bound.name, nodes

    def cost(self, memory: int) -> float:
        return 0.002 * (1 + memory**2 / 8) * (1 + len(self.bound.points) / 400)

    def estimate(self, protocol: Protocol, accuracy: float, *, warm: bool = False) -> float:
        return Responses(protocol, self.bound).rate(accuracy)

    def holds(self, protocol: Protocol, rate: float) -> bool:
        return self.bound.holds(protocol, rate)

    def floor(self, protocol: Protocol, estimate: float) -> float:
        return 0.0

    def decay(self, protocol: Protocol, rate: float, tol: float) -> Decay | None:
        return bounded_decay(Responses(protocol, self.bound), rate)

    def drift(self, protocol: Protocol) -> float | None:
        responses = Responses(protocol, self.bound)
        if isinstance(self.bound, LinkBound):
            return link_drift(responses, self.bound)
        return drift_scale(responses) / math.sqrt(self.nodes) if self.nodes else None


Route = LyapunovRoute | BoundRoute
