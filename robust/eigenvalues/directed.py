"""Directed networks whose Laplacian has real eigenvalues.

Ordered by strongly connected parts, L is block triangular, so its eigenvalues are those of the blocks. A block is
real for a reason that can be checked: it is one node, its weights are reversible, or its exact characteristic
polynomial has only real roots.
"""

import numpy as np
import scipy.sparse as sp
from flint import fmpq
from scipy.sparse.csgraph import breadth_first_order, connected_components

from memcon.models.networks.leaders import leaders
from memcon.models.networks.network import Network
from memcon.models.support.errors import LimitError, MemconError
from memcon.models.support.exact import ball_ends, rational, round_down, round_up, working_precision
from memcon.robust.eigenvalues.dense import MAX_DENSE_NODES, degree_errors, enclose_symmetric, exact_laplacian, gamma

MAX_IRREVERSIBLE_NODES = 60
ROUNDED_WEIGHTS = (
    "The weights are reversible only to within rounding, so the enclosures are those of the exactly reversible "
    "weights that they round."
)


def enclose_directed(network: Network) -> tuple[np.ndarray, tuple[str, ...]]:
    """Rows [lo, hi] around all N eigenvalues, the zero one first, and any caveat."""
    adjacency = network.adjacency
    leader = leaders(network)[0]
    _, part = connected_components(adjacency, connection="strong")
    degrees, errors = adjacency.sum(axis=1), degree_errors(adjacency)
    spread = np.where(errors > 0, errors + np.abs(np.spacing(degrees)), 0)
    enclosures = np.column_stack([degrees - spread, degrees + spread])
    by_part, sizes, caveats = np.argsort(part, kind="stable"), np.bincount(part), set()
    for end, size in zip(np.cumsum(sizes)[sizes > 1], sizes[sizes > 1]):
        nodes = by_part[end - size : end]
        enclosures[nodes], rounded = _enclose_part(network, nodes, degrees[nodes], errors[nodes].max())
        caveats |= {ROUNDED_WEIGHTS} if rounded else set()
    # Each part's rows are sorted, so the leaders' first row holds the zero, unless an eigenvalue is negative.
    others = np.delete(enclosures, leader, axis=0)
    return np.vstack([enclosures[leader], others[np.argsort(others[:, 0])]]), tuple(caveats)


def _enclose_part(network: Network, nodes: np.ndarray, degrees: np.ndarray, error: float) -> tuple[np.ndarray, bool]:
    if len(nodes) > MAX_DENSE_NODES:
        raise LimitError(
            f"A directed network may have strongly connected parts of up to {MAX_DENSE_NODES:,} nodes, and this has "
            f"one of {len(nodes):,}. Use --undirected, or design on --interval bounds."
        )
    block = sp.csr_array(network.adjacency[nodes][:, nodes])
    block.sort_indices()
    mismatch = _irreversibility(block)
    if mismatch <= 1e-12:
        # Reversible weights make the block similar to the symmetric one with entries √(a_uv·a_vu).
        symmetric = block.multiply(block.T).sqrt()
        error += (gamma(4) + 2 * mismatch) * 2 * max(np.abs(degrees).max(), symmetric.sum(axis=1).max())
        rows = enclose_symmetric(sp.csr_array(sp.diags_array(degrees) - symmetric), error)
        # Discs that each hold one eigenvalue of a real matrix hold real ones (Bauer–Fike).
        return rows, mismatch > 0 and bool((rows[1:, 0] <= rows[:-1, 1]).any())
    if len(nodes) <= MAX_IRREVERSIBLE_NODES:
        with working_precision(64):
            roots = exact_laplacian(network.adjacency, nodes).charpoly().complex_roots()
        if all(root.imag.is_zero() for root, _ in roots):
            ends = sorted(ball_ends(root.real) for root, multiplicity in roots for _ in range(multiplicity))
            return np.array([(round_down(lo), round_up(hi)) for lo, hi in ends]), False
        example = max((complex(root) for root, _ in roots), key=lambda z: z.imag)
    else:
        estimates = np.linalg.eigvals(np.diag(degrees) - block.toarray())
        example = estimates[estimates.imag.argmax()]
        if example.imag < 1e-6 * abs(example):
            raise LimitError(
                f"A strongly connected part has {len(nodes):,} nodes and weights that are not reversible; memcon can "
                f"prove such a spectrum real only up to {MAX_IRREVERSIBLE_NODES} nodes. Use --undirected or --interval."
            )
    raise MemconError(
        f"The Laplacian of this directed network has complex eigenvalues, such as {example:.4g}, and the theory needs "
        "real ones. Use --undirected if the links work both ways."
    )


def _irreversibility(block: sp.csr_array) -> float:
    """The largest relative gap between π_u·a_uv and π_v·a_vu, for the π that closes it on a spanning tree."""
    mirror = sp.csr_array(block.T)
    mirror.sort_indices()
    same_links = np.array_equal(block.indptr, mirror.indptr) and np.array_equal(block.indices, mirror.indices)
    if not same_links or (block.data <= 0).any():
        return np.inf
    order, parents = breadth_first_order(block, 0)
    dense = block.toarray()
    mass = {0: fmpq(1)}
    for node, parent in zip(order[1:].tolist(), parents[order[1:]].tolist()):
        mass[node] = mass[parent] * rational(dense[parent, node]) / rational(dense[node, parent])
    pairs = zip(*(side.tolist() for side in sp.triu(block).nonzero()))
    return round_up(max(abs(mass[u] * rational(dense[u, v]) / (mass[v] * rational(dense[v, u])) - 1) for u, v in pairs))
