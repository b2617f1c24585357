"""The spectrum of a network that may lose up to K links."""

import math
from dataclasses import replace
from itertools import chain, combinations

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from memcon.models.errors import LimitError, MemconError, counted, quoted
from memcon.models.network import Network
from memcon.models.progress import progress
from memcon.models.results import one_thread
from memcon.models.spectrum import Spectrum, coarsen
from memcon.robust.dense_eigenvalues import MAX_DENSE_NODES, gamma
from memcon.robust.eigenvalues import Eigenvalues, all_enclosures
from memcon.robust.graph_bounds import least_possible
from memcon.robust.weight_error import check_monotone

MAX_SECONDS = 30
"""Every case is enclosed if that would take about this long on a laptop, by a fixed estimate and not by the clock."""

MAX_FLOW_WORK = 3e8
_MOST_WITNESSES = 2000


def spectrum_with_failures(network: Network, intact: Eigenvalues, failures: int) -> tuple[Spectrum, tuple[str, ...]]:
    """Bands that hold the eigenvalues after any loss of up to `failures` links, and any caveat."""
    failures = min(failures, network.link_count)
    if network.directed:
        check_monotone(intact.spectrum, "A lost link")
        # Without cycles, some node listens to the leader alone.
        tails = network.links()[0]
        raise _disconnection(network, np.flatnonzero(np.bincount(tails)[tails] == 1)[:1])
    _refuse_if_cut(network, failures)
    size = network.node_count
    cases = sum(math.comb(network.link_count, lost) for lost in range(1, min(failures, 30) + 1))
    if size <= MAX_DENSE_NODES and cases <= MAX_SECONDS / (1e-3 + 2e-7 * size**2 + 2e-10 * size**3):
        rows = np.vstack([intact.spectrum.witnesses or (), *_cases(network, failures, cases)])
        rows = rows[np.argsort(rows[:, 0])]
        witnesses = rows[np.unique(np.linspace(0, len(rows) - 1, _MOST_WITNESSES).astype(int))]
        return replace(intact.spectrum, bands=coarsen(rows), witnesses=tuple(map(tuple, witnesses.tolist()))), ()
    check_monotone(intact.spectrum, "The effect of this many link failures")
    band = (_least_after_failures(network, intact.lambda_2[0], failures), intact.lambda_n[1])
    caveat = "There are too many ways for links to fail to try each, so λ2 is a bound and may be cautious."
    return replace(intact.spectrum, bands=(band,)), (*intact.caveats, caveat)


def _cases(network: Network, failures: int, total: int) -> list[np.ndarray]:
    weights = network.links()[2]
    enclosures: list[np.ndarray] = []
    with one_thread():
        for count in range(1, failures + 1):
            for lost in combinations(range(len(weights)), count):
                progress(f"link failures: case {len(enclosures) + 1:,} of {total:,}")
                remaining = weights.copy()
                remaining[list(lost)] = 0
                try:
                    enclosures.append(all_enclosures(network.with_weights(remaining), sharpen=False)[0])
                except MemconError as error:
                    raise MemconError(f"Without {_named(network, np.array(lost))}: {error}") from None
    return enclosures


def _least_after_failures(network: Network, second: float, failures: int) -> float:
    """The best of three lower bounds on λ2, for a network that no K failures disconnect."""
    tails, heads, weights = network.links()
    heaviest = np.sort(weights)[::-1][:failures]
    # Weyl: the lost links' own Laplacian has norm at most their total weight plus the heaviest.
    weyl = second - (heaviest.sum() + heaviest[0]) * (1 + gamma(failures + 4))
    bounds = [least_possible(network), weyl]
    if network.node_count <= MAX_DENSE_NODES:
        # A link's term in L is at most w·R times L, where R is the effective resistance between its ends.
        shares = np.sort(weights * _resistances(network, tails, heads, second))[::-1][:failures]
        bounds.append(second * (1 - shares.sum() * (1 + gamma(failures + 4))))
    return float(max(bounds) * (1 - gamma(4)))


def _resistances(network: Network, tails: np.ndarray, heads: np.ndarray, second: float) -> np.ndarray:
    """Upper bounds on bᵀL⁺b for each link's b = eu − ev.

    For any X, L⁺b = Xb + L⁺(I − LX)b, up to a constant vector; so the error is at most 2·‖P − LX‖/λ2, where P is the
    projection that removes the mean.
    """
    laplacian, size = network.laplacian().toarray(), network.node_count
    inverse = np.linalg.inv(laplacian + laplacian.diagonal().mean() / size)
    rounding = gamma(2 * size + 4) * (np.linalg.norm(np.abs(laplacian) @ np.abs(inverse)) + size)
    residual = np.linalg.norm(np.eye(size) - 1 / size - laplacian @ inverse) + rounding
    estimate = inverse[tails, tails] + inverse[heads, heads] - inverse[tails, heads] - inverse[heads, tails]
    return np.asarray(estimate + 2.02 * residual / second + gamma(16) * np.abs(inverse).max())


def _refuse_if_cut(network: Network, failures: int) -> None:
    """Raise, naming the links, if some `failures` of them disconnect the network."""
    tails, heads, _ = network.links()
    degrees = np.diff(network.adjacency.indptr)
    if degrees.min() <= failures:
        raise _disconnection(network, np.flatnonzero((tails == degrees.argmin()) | (heads == degrees.argmin())))
    cut = _small_cut(network, failures) if failures <= 2 else _cut_by_flows(network, failures)
    if cut is not None:
        raise _disconnection(network, cut)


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


def _disconnection(network: Network, links: np.ndarray) -> MemconError:
    remedy = f"Add links there, or ask for --link-failures {len(links) - 1}." if len(links) > 1 else "Add a link there."
    return MemconError(
        f"Losing {_named(network, links)} disconnects the network, so no protocol survives that. {remedy}"
    )


def _named(network: Network, links: np.ndarray) -> str:
    tails, heads, _ = network.links()
    names = [f"{quoted(network.nodes[tails[i]])} – {quoted(network.nodes[heads[i]])}" for i in links[:8]]
    return f"{counted(len(links), 'link')} ({', '.join(names)}{', …' if len(links) > 8 else ''})"
