"""A network as its radio sees it: a channel for each direction of each link, with its chance of losing a message."""

from dataclasses import dataclass

import numpy as np

from memcon.models.networks.network import Network
from memcon.models.support.errors import MemconError
from memcon.models.uncertainty import BOTH_WAYS

LOSS_DECIMALS = 15
"""A loss that is derived from a delivery is rounded to these, so that 1 − 0.9 is 0.1."""


@dataclass(frozen=True, eq=False)
class Channels:
    """What is lost independently. Under `both-ways` that is a whole link, which is then listed once."""

    network: Network
    model: str
    receivers: np.ndarray
    senders: np.ndarray
    weights: np.ndarray
    losses: np.ndarray

    def __len__(self) -> int:
        return len(self.losses)

    @property
    def common_loss(self) -> float | None:
        """The loss of every channel, if they all have the same."""
        return float(self.losses[0]) if (self.losses == self.losses[0]).all() else None


def channels_of(network: Network, model: str, loss: float | None) -> Channels:
    """With the same `loss` on each or, if that is None, with those that were measured."""
    if loss and network.delivery is not None:
        raise MemconError(
            f"{network.name} has a measured loss on each link, and --loss gives one for all. Leave out one of the two."
        )
    if model == BOTH_WAYS and network.directed:
        raise MemconError(
            "Under both-ways a link's two messages are lost together, and a directed network's arcs have one each. "
            "Choose another --loss-model, or use --undirected."
        )
    arcs = network.adjacency.tocoo()
    once = arcs.row < arcs.col if model == BOTH_WAYS else slice(None)
    receivers, senders = arcs.row[once], arcs.col[once]
    if loss is not None or network.delivery is None:
        losses = np.full(len(receivers), loss or 0.0)
    else:
        back = network.delivery[senders, receivers] if model == BOTH_WAYS else 1
        losses = np.round(1 - network.delivery[receivers, senders] * back, LOSS_DECIMALS)
    return Channels(network, model, receivers, senders, arcs.data[once], losses)
