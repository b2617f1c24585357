"""Link weights that minimise κ = λN/λ2, and so the one-tap rate."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from memcon.design.protocols.closed_form import one_tap_protocol
from memcon.design.weights.first_order import first_order_weights
from memcon.design.weights.sdp import solve_sdp
from memcon.models.networks.network import Network
from memcon.models.networks.sources import as_network
from memcon.models.runs.schemes import metropolis_weights
from memcon.models.spectrum import Spectrum, kappa_up
from memcon.models.support.errors import MemconError, quoted
from memcon.models.support.exact import text_down, text_up
from memcon.models.support.progress import Deadline
from memcon.models.support.results import Result, checked_rng
from memcon.robust.eigenvalues import enclose_eigenvalues
from memcon.robust.proofs.floors.kappa import kappa_lower_bound
from memcon.robust.proofs.rates.rate import rate_bounds

WEIGHT_METHODS = ("auto", "sdp", "first-order")
SDP_NODES = 24
_LEAST_SHARE = 1e-9
"""A link that is best left unused keeps this share of the largest weight, so that the network keeps all its links."""


@dataclass(frozen=True, repr=False, eq=False)
class Weights(Result):
    """What `optimal_weights` returns.

    Attributes
    ----------
    network
        The network with the new weights. Weights that beat every baseline are scaled to λ2 + λN ≈ 2.
    kappa, rate
        Upper bounds on its κ and on the rate of its one-tap design, known as `basis` says.
    kappa_lower_bound
        Proven: no weights on these links, of the signs allowed, have a smaller κ.
    baselines
        Upper bounds on the κ of the weights given and of each local rule.
    """

    network: Network
    kappa: float
    kappa_lower_bound: float
    rate: float
    basis: str
    baselines: dict[str, float]
    finished: bool

    def to_dict(self) -> dict[str, Any]:
        keys = ("kappa", "kappa_lower_bound", "rate", "basis", "baselines", "finished")
        return {key: getattr(self, key) for key in keys}

    def headline(self) -> dict[str, str]:
        return {
            "kappa": text_up(self.kappa),
            "kappa_lower_bound": text_down(self.kappa_lower_bound),
            "rate": text_up(self.rate),
        }


def optimal_weights(
    network: Any,
    *,
    allow_negative: bool = False,
    method: str = "auto",
    time_limit: float | None = 60.0,
    weight: str | None = "weight",
    rng: Any = 0,
) -> Weights:
    """Choose the weights of an undirected network's links. The result is never worse than the weights it came with.

    `method` is `sdp`, `first-order`, or `auto` to choose by size. After `time_limit` seconds, or on Ctrl-C, the best
    weights so far are certified and returned.

    >>> round(optimal_weights("wheel:6").kappa, 3)
    2.062
    """
    deadline = Deadline(time_limit)
    if method not in WEIGHT_METHODS:
        raise MemconError(f"There is no method {quoted(method)}. Choose one of {', '.join(WEIGHT_METHODS)}.")
    network = as_network(network, weight=weight)
    if network.directed:
        raise MemconError("Weights are designed for undirected networks. Use --undirected if the links work both ways.")
    tails, heads, given = network.links()
    rules = {
        "uniform": np.ones(len(given)),
        "metropolis": metropolis_weights(network),
        "metropolis-plus-one": metropolis_weights(network, 1),
    }
    tried = {name: _Weighting.of(network, weights, rng) for name, weights in rules.items()}
    tried["given"] = tried["uniform"] if (given == 1).all() else _Weighting.of(network, given, rng)
    # 1/(largest degree) on every link is uniform weights at another scale, which κ does not see.
    kappas = {name: each.kappa for name, each in tried.items()} | {"max-degree": tried["uniform"].kappa}
    order = ("given", "uniform", "max-degree", "metropolis", "metropolis-plus-one")
    allowed = [each for each in tried.values() if allow_negative or (each.weights > 0).all()]
    best = min(allowed, key=lambda each: each.kappa)

    found, bound = None, 1.0
    if method == "sdp" or (method == "auto" and network.node_count <= SDP_NODES):
        if solution := solve_sdp(network, allow_negative, deadline):
            found, bound = solution[0], kappa_lower_bound(solution[1], tails, heads, allow_negative)
        deadline.passed()
    if found is None:
        found, bound = first_order_weights(network, best.weights, allow_negative, checked_rng(rng), deadline)
    least = _LEAST_SHARE * np.abs(found).max()
    found = np.where(np.abs(found) < least, least, found) if allow_negative else np.maximum(found, least)
    # Scaling rounds the weights, so the winner is certified again as it will be written.
    winner = min(_Weighting.of(network, found, rng), best, key=lambda each: each.kappa).rescaled(network, rng)
    winner = winner if winner.kappa <= best.kappa else best
    assert winner.spectrum is not None
    rate = rate_bounds(one_tap_protocol(winner.spectrum.lo, winner.spectrum.hi), winner.spectrum).high
    baselines = {name: kappas[name] for name in order if kappas[name] < math.inf}
    return Weights(
        network.with_weights(winner.weights),
        winner.kappa,
        bound,
        rate,
        winner.spectrum.basis,
        baselines,
        not deadline.cut_short,
    )


@dataclass(frozen=True, eq=False)
class _Weighting:
    """Weights with their spectrum, which is None if they do not let the agents agree."""

    weights: np.ndarray
    spectrum: Spectrum | None

    @classmethod
    def of(cls, network: Network, weights: np.ndarray, rng: Any) -> "_Weighting":
        try:
            return cls(weights, enclose_eigenvalues(network.with_weights(weights), rng=rng).spectrum)
        except MemconError:
            if (weights == 1).all():
                raise
            return cls(weights, None)

    @property
    def kappa(self) -> float:
        return kappa_up(self.spectrum) if self.spectrum else math.inf

    def rescaled(self, network: Network, rng: Any) -> "_Weighting":
        return (
            self.of(network, self.weights * 2 / (self.spectrum.lo + self.spectrum.hi), rng) if self.spectrum else self
        )
