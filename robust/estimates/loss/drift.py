"""How far from the average the agents end under one-way, for independent starting values of unit variance.

The mean network keeps a weighted mean of the agents. Each lost or delivered message moves it by an amount with zero
mean, so the variances add up. The result is a root mean square, computed in floating point.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from memcon.models.recurrence import Recurrence
from memcon.robust.estimates.loss.responses import Responses
from memcon.robust.proofs.loss.small_gain import LinkBound

if TYPE_CHECKING:
    from memcon.models.networks.channels import Channels

_ONE = np.ones(1)


def exact_drift(rule: Recurrence, channels: "Channels") -> float:
    from memcon.models.networks.leaders import consensus_weights
    from memcon.robust.estimates.loss.moments import Moments
    from memcon.robust.proofs.loss.system import congruent, start_map, system_of

    rule, nodes = rule.trimmed(), channels.network.node_count
    mean = np.zeros((nodes, nodes))
    mean[channels.receivers, channels.senders] = channels.weights * (1 - channels.losses)
    balance = (np.diag(mean.sum(axis=1)) - mean).T / np.abs(mean).max()
    balance[0] = 1
    kept = np.linalg.solve(balance, np.eye(nodes)[0])

    system = system_of(rule, channels)
    moves = _lasting_gain(rule) * channels.weights * kept[channels.receivers]
    total = Moments(system).solve(1.0, system.spread(system.variances * moves**2), 1e-8)
    wander = np.trace(congruent(start_map(system, nodes, rule.memory), total))
    return math.sqrt(np.sum((kept - consensus_weights(channels.network)) ** 2) + max(wander, 0.0))


def drift_scale(responses: Responses) -> float:
    """On N agents the drift is at most this over √N."""
    bound, gain = responses.bound, responses.gains(_ONE)[0]
    carried = 2 * (bound.points * responses.carried().norms(_ONE)[0]).max() / (1 - gain) if gain < 1 else math.inf
    return abs(_lasting_gain(responses.rule)) * math.sqrt(bound.loss * (1 - bound.loss) * bound.heaviest * carried)


def link_drift(responses: Responses, bound: LinkBound) -> float:
    """An upper bound: exact in what the mean network carries, and bounded in what earlier losses add to that."""
    channels, vectors, variance = bound.channels, bound.basis.vectors[:, 1:], bound.loss * (1 - bound.loss)
    u, v, weights = channels.receivers, channels.senders, channels.weights
    gram = (vectors * responses.carried().norms(_ONE)[0]) @ vectors.T
    carried = gram[u, u] + gram[v, v] - 2 * gram[u, v]
    loads = vectors**2 @ (bound.points * responses.round_trip.norms(_ONE)[0])
    gains = 2 * variance * responses.rule.gain**2 * weights * loads[u]
    echoes = (gains * weights * carried).sum() / (1 - gains.max()) if gains.max() < 1 else math.inf
    total = (weights**2 * carried).sum() + bound.heaviest * echoes
    return abs(_lasting_gain(responses.rule)) * math.sqrt(variance * total) / len(vectors)


def _lasting_gain(rule: Recurrence) -> float:
    """What a pull of 1 on an agent comes to in the end: α/h1(1)."""
    return float(rule.gain / rule.memory_polynomial().sum())
