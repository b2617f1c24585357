"""A target that loses messages: which proof suits it, and what that proof gives for a protocol."""

import math
from copy import copy
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from memcon.models.protocol import Protocol
from memcon.models.spectrum import Spectrum
from memcon.models.support.errors import LimitError, MemconError
from memcon.models.support.progress import progress
from memcon.models.support.results import one_thread
from memcon.models.uncertainty import ONE_WAY, Uncertainty
from memcon.robust.floors.loss import mean_rate_floor, outage_floor
from memcon.robust.rates.exact import root_radius
from memcon.robust.targets import Target, heaviest_weight
from memcon.robust.uncertainty.loss.drift import drift_scale
from memcon.robust.uncertainty.loss.responses import Responses
from memcon.robust.uncertainty.loss.routes import GAPS, BoundRoute, LyapunovRoute, Route, memory_polynomials, room
from memcon.robust.uncertainty.loss.small_gain import ConditionError, EigenvalueBound, LinkBound
from memcon.robust.uncertainty.loss.transient import Decay

if TYPE_CHECKING:
    from memcon.models.networks.channels import Channels

USUAL_STATES, MAX_STATES = 600, 1200
"""The Lyapunov matrix is the first choice up to the first, and serves up to the second where no bound applies."""

MAX_LINK_WORK = 10_000_000
"""Links times nodes, for the bound for each link."""

_HIGHEST_LOSS = 1 - 1e-15


@dataclass(frozen=True, eq=False)
class LossProof:
    """The rate of one update lies in [low, high]. `route` gave `high`. The rest is computed and not proven.

    `drift` is exact only if `exact_drift`, and otherwise an upper bound. Without a network it is at most
    `drift_scale`/√N on N agents.
    """

    problem: "LossProblem"
    route: str
    low: float
    high: float
    decays: tuple[Decay, ...]
    drift: float | None
    exact_drift: bool
    drift_scale: float | None

    @property
    def needs_links(self) -> bool:
        """Whether the proof cannot be repeated from the bands alone."""
        return self.problem.exact and (self.route != "eigenvalues" or len(self.problem.channels) > 1)


class LossProblem:
    def __init__(self, target: Target, model: str) -> None:
        self.target, self.model, self.loss = target, model, target.uncertainty.loss
        self.members = target.members or (target,)
        self.channels: list[Channels] = []
        if networks := [member.network for member in self.members if member.network]:
            from memcon.models.networks.channels import channels_of

            self.channels = [channels_of(network, model, self.loss) for network in networks]
        self.exact = len(networks) == len(self.members) and not (target.uncertainty.widens or target.whole_band)
        self.heaviest, self._bounds_first = heaviest_weight(target), False
        self._routes: dict[tuple[int, str], Route] = {}

    @property
    def nodes(self) -> int | None:
        counts = [member.nodes or 0 for member in self.members]
        return min(counts) or None

    @property
    def mean_loss(self) -> float:
        return self.loss or float(np.mean([each.losses.mean() for each in self.channels]))

    def routes(self, memory: int) -> list[Route]:
        """The proof for each network, or one for the whole target."""
        if self.exact:
            return [self._network_route(i, memory) for i in range(len(self.members))]
        try:
            if (0, "band") not in self._routes:
                bound = EigenvalueBound(self.target.spectrum, self.model, self._losses(), self.heaviest)
                self._routes[0, "band"] = BoundRoute(bound, self.nodes)
            return [self._routes[0, "band"]]
        except ConditionError as error:
            raise MemconError(
                f"Under loss this target has only the bound from eigenvalues, which needs {error}. Give just the "
                "networks themselves, without --worst-case, --weight-error, --link-failures or given eigenvalues."
            ) from None

    def _network_route(self, index: int, memory: int) -> Route:
        from memcon.robust.uncertainty.loss.system import state_count

        channels = self.channels[index]
        states = state_count(channels, memory)
        if states > USUAL_STATES or self._bounds_first:
            try:
                if (index, "bound") not in self._routes:
                    self._routes[index, "bound"] = BoundRoute(self._network_bound(index), channels.network.node_count)
                return self._routes[index, "bound"]
            except ConditionError as error:
                if states > MAX_STATES:
                    raise LimitError(
                        f"Under {self.model} at depth {memory}, {channels.network.name} has {states:,} states, and a "
                        f"Lyapunov matrix may have {MAX_STATES:,}. The bounds for larger networks need {error}. Use "
                        "less memory or a smaller network, or meet that condition."
                    ) from None
        if (index, "exact") not in self._routes:
            self._routes[index, "exact"] = LyapunovRoute(channels)
        return self._routes[index, "exact"]

    def _network_bound(self, index: int) -> EigenvalueBound:
        channels, member = self.channels[index], self.members[index]
        network, spectrum = channels.network, member.spectrum
        complete = member.eigenvalues is not None and member.eigenvalues.complete
        if complete and spectrum.witnesses and network.link_count * network.node_count <= MAX_LINK_WORK:
            return LinkBound(channels, spectrum.witnesses)
        return EigenvalueBound(spectrum, self.model, [channels.common_loss], float(channels.weights.max()))

    def cost(self, memory: int) -> float:
        """The work of one estimate. A unit is roughly a second."""
        return sum(route.cost(memory) for route in self.routes(memory))

    def guide(self) -> "LossProblem":
        """A problem like this one that is quick to estimate, for a search to start from. It proves nothing of this."""
        if not self.exact:
            return self
        guide = self.scaled(1.0)
        guide._bounds_first = True
        guide.channels = [replace(each, losses=np.full(len(each), each.losses.mean())) for each in self.channels]
        if self.target.spectrum.normal and self.target.spectrum.monotone:
            return guide if any(isinstance(route, LyapunovRoute) for route in self.routes(0)) else self
        known = self.target.spectrum
        spectrum = (
            Spectrum.interval(known.lo, known.hi) if known.is_complex else replace(known, normal=True, monotone=True)
        )
        uncertainty = Uncertainty(loss=self.mean_loss, max_weight=self.heaviest)
        return LossProblem(Target(spectrum, "", True, uncertainty), self.model)

    def scaled(self, factor: float) -> "LossProblem":
        """The same with every loss multiplied by a factor."""
        other = copy(self)
        other.loss, other._routes = self.loss and min(self.loss * factor, _HIGHEST_LOSS), {}
        other.channels = [
            replace(each, losses=np.minimum(each.losses * factor, _HIGHEST_LOSS)) for each in self.channels
        ]
        return other

    def estimate(self, protocol: Protocol, accuracy: float = 1e-4) -> float:
        """What `prove` would give, in floating point."""
        protocol = protocol.trimmed()
        memory = float(np.abs(np.roots(protocol.memory_polynomial())).max(initial=0))
        routes = self.routes(protocol.memory)
        return max(memory, *(route.estimate(protocol, accuracy, warm=True) for route in routes))

    def holds(self, protocol: Protocol, rate: float) -> bool:
        """Whether the rate of one update is proven to be at most this."""
        return all(route.holds(protocol.trimmed(), rate) for route in self.routes(protocol.trimmed().memory))

    def prove(self, protocol: Protocol, tol: float | None) -> LossProof:
        """With no `tol`, the rate alone."""
        protocol = protocol.trimmed()
        routes, memory = self.routes(protocol.memory), [root_radius(h1) for h1 in memory_polynomials(protocol)]
        lows, highs = [memory[0][0], *self._floors(protocol)], []
        with one_thread():
            for route in routes:
                progress("proving the mean-square rate")
                estimate = route.estimate(protocol, 1e-9)
                highs.append(_least_proven(route, protocol, estimate, max(high for _, high in memory)))
                lows.append(route.floor(protocol, estimate) if estimate > max(lows) else 0.0)
            high, decays, drifts = max(highs), [], []
            if high < 1 and tol:
                decays = [route.decay(protocol, rate, tol) for route, rate in zip(routes, highs)]
                drifts = [route.drift(protocol) if self.model == ONE_WAY else 0.0 for route in routes]
        known = [each for each in drifts if each is not None and math.isfinite(each)]
        first = routes[0]
        return LossProof(
            self,
            routes[highs.index(high)].name,
            max(lows),
            high,
            tuple(filter(None, decays)) if all(decays) else (),
            max(known) if len(known) == len(routes) else None,
            self.model != ONE_WAY or all(isinstance(route, LyapunovRoute) for route in routes),
            drift_scale(Responses(protocol, first.bound)) if None in drifts and isinstance(first, BoundRoute) else None,
        )

    def _floors(self, protocol: Protocol) -> list[float]:
        """What needs no Lyapunov matrix: the rate of the mean network, and the chance of a long outage."""
        floors = [outage_floor(self.model, self.channels, self.loss)]
        if (loss := self.common_loss) is not None:
            floors.append(mean_rate_floor(protocol, self.target.spectrum, self.model, loss))
        return floors

    @property
    def common_loss(self) -> float | None:
        losses = set(self._losses())
        return losses.pop() if len(losses) == 1 else None

    def _losses(self) -> list[float | None]:
        """The loss of each network, or None where it differs by channel, and that of the members without one."""
        bare = len(self.channels) < len(self.members)
        return [*(each.common_loss for each in self.channels), *[self.loss or 0.0] * bare]


def _least_proven(route: Route, protocol: Protocol, estimate: float, memory_radius: float) -> float:
    """A proven rate a little above the estimate, and not below h1's; infinite if there is none."""
    estimate = max(estimate, 1e-12)
    failed = 0.0
    for gap in GAPS.tolist() if estimate < math.inf else ():
        rate = max(estimate + gap * room(estimate), memory_radius)
        if rate > failed and route.holds(protocol, rate):
            for _ in range(3 if gap > 1e-5 else 0):
                middle = (failed + rate) / 2
                failed, rate = (failed, middle) if route.holds(protocol, middle) else (middle, rate)
            # A little more leaves the proof room to be repeated on a machine that rounds otherwise.
            spare = max(min(gap, 1e-5) * room(estimate) / 2, (rate - estimate) / 10)
            return rate if rate == memory_radius else rate + min(spare, abs(1 - rate) / 2)
        failed = rate
    # Near a rate of 0, rounding outweighs every margin that is in proportion to it.
    last_tries = sorted({2 * failed, 10 * failed, *(failed ** (0.5**k) for k in range(1, 5) if 0 < failed < 1)})
    return next((1.01 * rate for rate in last_tries if route.holds(protocol, rate)), math.inf)
