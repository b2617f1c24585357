"""Who leads a directed network, and so which mean its agents reach."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from memcon.models.networks.network import Network
from memcon.models.networks.sources import as_network
from memcon.models.support.errors import MemconError, quoted


def leaders(network: Network) -> np.ndarray:
    """The nodes whose values reach everyone. They form the one strongly connected part that listens to no other."""
    count, part = connected_components(network.adjacency, connection="strong")
    tails, heads, _ = network.links()
    closed = np.setdiff1d(np.arange(count), part[tails[part[tails] != part[heads]]])
    if len(closed) > 1:
        first, second = (quoted(network.nodes[int(np.argmax(part == label))]) for label in closed[:2])
        raise MemconError(
            f"No node reaches all the others: {first} and {second} hear from no common source, so they cannot agree. "
            "An arc u→v means that u listens to v; add or reverse arcs, or use --undirected."
        )
    return np.flatnonzero(part == closed[0])


def consensus_weights(network: Any, *, weight: str | None = "weight") -> np.ndarray:
    """The left null vector of L, summing to 1: the weights of the mean that the agents reach."""
    network = as_network(network, weight=weight, connected=False)
    if not network.directed:
        return np.full(network.node_count, 1 / network.node_count)
    nodes = leaders(network)
    weights = np.zeros(network.node_count)
    # One balance equation is redundant, and gives way to the sum. Pinning one node instead fails if its share is tiny.
    balance = network.laplacian()[nodes][:, nodes].T[1:]
    total = np.full((1, len(nodes)), abs(network.adjacency).max())
    weights[nodes] = spsolve(sp.vstack([total, balance], format="csc"), np.eye(1, len(nodes))[0])
    return np.asarray(weights / weights.sum())


def imbalance(network: Network) -> float:
    """How far those weights are from equal: the share of them that would have to move. 0 is the plain average."""
    share = float(np.abs(consensus_weights(network) - 1 / network.node_count).sum() / 2)
    return share if share > 1e-12 else 0.0
