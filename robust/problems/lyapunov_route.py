"""The mean-square rate itself, from a Lyapunov matrix that is searched for here and checked in `proofs`."""

import math

import numpy as np

from memcon.models.networks.channels import Channels
from memcon.models.recurrence import Recurrence
from memcon.robust.estimates.loss.drift import exact_drift
from memcon.robust.estimates.loss.moments import Hint, Moments
from memcon.robust.estimates.loss.transient import exact_transient
from memcon.robust.estimates.transient import Transient
from memcon.robust.problems.loss_routes import GAPS, Route, room
from memcon.robust.problems.problem import Drift
from memcon.robust.proofs.loss.lyapunov import proves_at_least, proves_rate
from memcon.robust.proofs.loss.system import state_count, system_of


class LyapunovRoute(Route):
    """The rate itself, on one small network of any kind."""

    name, exact = "lyapunov", True

    def __init__(self, channels: Channels) -> None:
        self.channels, self._hint = channels, Hint()
        self._last: tuple[Recurrence, Moments] | None = None

    def cost(self, memory: int) -> float:
        size = state_count(self.channels, memory) / 400
        return 0.005 + 0.3 * size**2 + 0.25 * size**3

    def estimate(self, rule: Recurrence, accuracy: float, *, warm: bool = False) -> float:
        if abs(rule.gain) * np.abs(self.channels.weights).max() + np.abs(rule.step.theta).sum() > 1e15:
            return math.inf
        return self._moments(rule).rate(accuracy, self._hint if warm else Hint())

    def holds(self, rule: Recurrence, rate: float) -> bool:
        if not 0 < rate < 1e50:
            return False
        moments = self._moments(rule)
        return proves_rate(rule, moments.system, self._matrix(moments, rate), rate)

    def floor(self, rule: Recurrence, estimate: float) -> float:
        if estimate < math.inf:
            moments = self._moments(rule)
            for radius in (estimate - GAPS[:-1] * room(estimate)).tolist():
                if radius > 0 and proves_at_least(moments.system, self._matrix(moments, radius), radius):
                    return float(radius)
        return 0.0

    def transient(self, rule: Recurrence, rate: float, tol: float) -> Transient | None:
        return exact_transient(rule, self.channels, rate, tol)

    def drift(self, rule: Recurrence) -> Drift:
        return Drift(exact_drift(rule, self.channels), exact=True)

    @staticmethod
    def _matrix(moments: Moments, radius: float) -> np.ndarray:
        return moments.solve(radius, np.eye(moments.system.states), 1e-5)

    def _moments(self, rule: Recurrence) -> Moments:
        last = self._last
        if last is None or last[0] != rule:
            self._last = last = (rule, Moments(system_of(rule, self.channels)))
        return last[1]
