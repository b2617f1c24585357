"""The few links, if there are any, whose loss would disconnect a network."""

from itertools import chain, combinations

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from memcon.models.networks.network import Network
from memcon.models.support.errors import LimitError, MemconError, counted, first_few, quoted
from memcon.models.support.progress import progress

MAX_FLOW_WORK = 3e8


def refuse_if_cut(network: Network, failures: int) -> None:
    """Raise, naming the links, if some `failures` of them disconnect the network."""
    tails, heads, _ = network.links()
    degrees = np.diff(network.adjacency.indptr)
    if degrees.min() <= failures:
        raise disconnection(network, np.flatnonzero((tails == degrees.argmin()) | (heads == degrees.argmin())))
    cut = _small_cut(network, failures) if failures <= 2 else _cut_by_flows(network, failures)
    if cut is not None:
        raise disconnection(network, cut)


def _small_cut(network: Network, failures: int) -> np.ndarray | None:
    """A cut of one or two links, if there is one.

    Give each cycle of a basis a random bit string, and each link the XOR of its cycles. A cut meets every cycle an
    even number of times, so its links XOR to zero: no cut is ever missed, and a chance match is checked.
    """
    tails, heads, weights = network.links()
    order, parents = breadth_first_order(network.adjacency, 0)
    child = np.where(parents[tails] == heads, tails, np.where(parents[heads] == tails, heads, -1))
    marks = np.where(child < 0, np.random.default_rng(0).integers(1, 2**63, len(tails)), 0)
    leaving = np.zeros(network.node_count, dtype=np.int64)
    np.bitwise_xor.at(leaving, np.r_[tails, heads], np.r_[marks, marks])
    below, parent_of = leaving.tolist(), parents.tolist()
    for node in order[:0:-1].tolist():
        below[parent_of[node]] ^= below[node]
    marks[child >= 0] = np.array(below)[child[child >= 0]]
    ordered = np.sort(marks)
    bridges = ([link] for link in np.flatnonzero(marks == 0))
    repeated = np.unique(ordered[1:][np.diff(ordered) == 0]) if failures == 2 else ()
    pairs = (pair for mark in repeated for pair in combinations(np.flatnonzero(marks == mark), 2))
    for suspect in map(np.array, chain(bridges, pairs)):
        if network.with_weights(np.where(np.isin(np.arange(len(weights)), suspect), 0, weights)).components().any():
            return suspect
    return None


def _cut_by_flows(network: Network, failures: int) -> np.ndarray | None:
    """A cut below the least degree has a member of any dominating set on each side (Matula, 1987)."""
    capacity = sp.csr_array(network.adjacency != 0, dtype=np.int32)
    covered, dominating = np.zeros(network.node_count, dtype=bool), []
    for node in range(network.node_count):
        if not covered[node]:
            dominating.append(node)
            covered[capacity.indices[capacity.indptr[node] : capacity.indptr[node + 1]]] = True
    if len(dominating) * capacity.nnz > MAX_FLOW_WORK:
        raise LimitError(
            "This network is too large to prove that it survives more than 2 link failures. Ask for 1 or 2."
        )
    tails, heads, _ = network.links()
    for sink in dominating[1:]:
        progress(f"looking for {failures} links that disconnect the network: node {sink:,} of {network.node_count:,}")
        flow = maximum_flow(capacity, dominating[0], sink)
        if flow.flow_value <= failures:
            side = np.zeros(network.node_count, dtype=bool)
            side[breadth_first_order((capacity - flow.flow) > 0, dominating[0], return_predecessors=False)] = True
            return np.flatnonzero(side[tails] != side[heads])
    return None


def disconnection(network: Network, links: np.ndarray) -> MemconError:
    remedy = f"Add links there, or ask for --link-failures {len(links) - 1}." if len(links) > 1 else "Add a link there."
    return MemconError(
        f"Losing {listed_links(network, links)} disconnects the network, so no protocol survives that. {remedy}"
    )


def listed_links(network: Network, links: np.ndarray) -> str:
    tails, heads, _ = network.links()
    named = first_few(links, 8, lambda i: f"{quoted(network.nodes[tails[i]])} – {quoted(network.nodes[heads[i]])}")
    return f"{counted(len(links), 'link')} ({named})"
