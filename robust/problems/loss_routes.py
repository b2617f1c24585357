"""The ways to a mean-square rate, behind one interface; and the one that goes by a small-gain bound."""

import math
from abc import ABC, abstractmethod

import numpy as np

from memcon.models.recurrence import Recurrence
from memcon.robust.estimates.loss.drift import drift_scale, link_drift
from memcon.robust.estimates.loss.responses import Responses
from memcon.robust.estimates.loss.transient import bounded_transient
from memcon.robust.estimates.transient import Transient
from memcon.robust.problems.problem import Drift
from memcon.robust.proofs.loss.small_gain import EigenvalueBound, LinkBound

GAPS = 10.0 ** np.arange(-7, 1)
"""How far beyond an estimate a proof is tried, in turn, as shares of `room`."""


def room(rate: float) -> float:
    """Near 1, what matters in a rate is its distance from 1."""
    return rate * min(1.0, 10 * abs(1 - rate) + 1e-8)


class Route(ABC):
    """An `exact` one proves the rate itself, and any other an upper bound. Only `holds` and `floor` are proofs."""

    name: str
    exact = False

    @abstractmethod
    def cost(self, memory: int) -> float:
        """The work of one estimate. A unit is roughly a second."""

    @abstractmethod
    def estimate(self, rule: Recurrence, accuracy: float, *, warm: bool = False) -> float:
        """What can be proven, in floating point. If `warm`, it may start from the last estimate."""

    @abstractmethod
    def holds(self, rule: Recurrence, rate: float) -> bool: ...

    @abstractmethod
    def transient(self, rule: Recurrence, rate: float, tol: float) -> Transient | None: ...

    @abstractmethod
    def drift(self, rule: Recurrence) -> Drift: ...

    def floor(self, rule: Recurrence, estimate: float) -> float:
        """A lower bound on the rate, a little below the estimate."""
        return 0.0

    def least_proven(self, rule: Recurrence, estimate: float, memory_radius: float) -> float:
        """A proven rate a little above the estimate, and not below h1's; infinite if there is none."""
        estimate = max(estimate, 1e-12)
        failed = 0.0
        for gap in GAPS.tolist() if estimate < math.inf else ():
            rate = max(estimate + gap * room(estimate), memory_radius)
            if rate > failed and self.holds(rule, rate):
                for _ in range(3 if gap > 1e-5 else 0):
                    middle = (failed + rate) / 2
                    failed, rate = (failed, middle) if self.holds(rule, middle) else (middle, rate)
                # A little more leaves the proof room to be repeated on a machine that rounds otherwise.
                spare = max(min(gap, 1e-5) * room(estimate) / 2, (rate - estimate) / 10)
                return rate if rate == memory_radius else rate + min(spare, abs(1 - rate) / 2)
            failed = rate
        # Near a rate of 0, rounding outweighs every margin that is in proportion to it.
        last_tries = sorted({2 * failed, 10 * failed, *(failed ** (0.5**k) for k in range(1, 5) if 0 < failed < 1)})
        return next((1.01 * rate for rate in last_tries if self.holds(rule, rate)), math.inf)


class BoundRoute(Route):
    """A small-gain bound. `nodes` is the fewest that the networks have, if that is known."""

    def __init__(self, bound: EigenvalueBound, nodes: int | None) -> None:
        self.bound, self.name, self.nodes = bound, bound.name, nodes

    def cost(self, memory: int) -> float:
        return 0.002 * (1 + memory**2 / 8) * (1 + len(self.bound.points) / 400)

    def estimate(self, rule: Recurrence, accuracy: float, *, warm: bool = False) -> float:
        return Responses(rule, self.bound).rate(accuracy)

    def holds(self, rule: Recurrence, rate: float) -> bool:
        return self.bound.holds(rule, rate)

    def transient(self, rule: Recurrence, rate: float, tol: float) -> Transient | None:
        return bounded_transient(Responses(rule, self.bound), rate, tol)

    def drift(self, rule: Recurrence) -> Drift:
        responses = Responses(rule, self.bound)
        if isinstance(self.bound, LinkBound):
            return Drift(link_drift(responses, self.bound), exact=False)
        if self.nodes:
            return Drift(drift_scale(responses) / math.sqrt(self.nodes), exact=False)
        return Drift(None, exact=False, scale=drift_scale(responses))
