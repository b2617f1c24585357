"""The eigenvalues of a directed network's Laplacian.

Ordered by strongly connected parts, L is block triangular, so its eigenvalues are those of the blocks. A block that is
one node, or has reversible weights, has real ones. Any other gets discs.
"""

import numpy as np
import scipy.sparse as sp
from flint import fmpq
from scipy.sparse.csgraph import breadth_first_order, connected_components

from memcon.models.networks.leaders import leaders
from memcon.models.networks.network import Network
from memcon.models.spectrum import Disc, real_extent
from memcon.models.support.errors import LimitError, MemconError
from memcon.models.support.exact import rational, round_up
from memcon.models.support.progress import progress
from memcon.robust.proofs.eigenvalues.dense import MAX_DENSE_NODES, degree_errors, enclose_symmetric, exact_laplacian
from memcon.robust.proofs.eigenvalues.discs import MOST_ISOLATED, Discs, exact_discs, floating_discs
from memcon.robust.proofs.rounding import SAFETY, gamma

MAX_IRREVERSIBLE_NODES = 1000

_NARROW, _NARROW_ENOUGH = 1e-9, 1e-5
_CHEAP_WORK, _MOST_WORK = 5e10, 5e12
"""Of an exact characteristic polynomial, as nodes⁴ times bits. The second takes about a minute."""


def enclose_directed(network: Network) -> tuple[np.ndarray, list[Disc]]:
    """Rows [lo, hi] around the real eigenvalues, the zero one first, and discs around the others."""
    adjacency = network.adjacency
    leader = leaders(network)[0]
    _, part = connected_components(adjacency, connection="strong")
    degrees, errors = adjacency.sum(axis=1), degree_errors(adjacency)
    spread = np.where(errors > 0, errors + np.abs(np.spacing(degrees)), 0)
    by_part, sizes, discs = np.argsort(part, kind="stable"), np.bincount(part), []
    alone = (sizes[part] == 1) & (part != part[leader])
    leading, others = np.zeros((1, 2)), [np.column_stack([degrees - spread, degrees + spread])[alone]]
    for end, size in zip(np.cumsum(sizes)[sizes > 1], sizes[sizes > 1]):
        nodes = by_part[end - size : end]
        rows, cover = _enclose_part(network, nodes, degrees[nodes], errors[nodes].max())
        if part[nodes[0]] == part[leader]:
            # The rows are sorted, so the first holds the zero, unless an eigenvalue is negative or a disc holds it.
            leading, rows = rows[:1], rows[1:]
        others.append(rows)
        discs += cover
    _check_discs(network, discs)
    rows = np.vstack(others)
    return np.vstack([leading, rows[np.argsort(rows[:, 0])]]), discs


def _check_discs(network: Network, discs: list[Disc]) -> None:
    if any(x + radius < 0 for x, _, radius in discs):
        raise MemconError(
            "With these negative weights the Laplacian has an eigenvalue with a negative real part, so the agents "
            "cannot agree. Make the negative weights smaller, or use --unweighted."
        )
    if not all(radius < x for x, _, radius in discs):
        raise MemconError(
            f"The enclosures of the eigenvalues of {network.name} are too wide to prove convergence: one cannot be "
            "told from the imaginary axis. Strengthen its weakest links, give its weights fewer digits, or use "
            "--undirected."
        )


def _enclose_part(
    network: Network, nodes: np.ndarray, degrees: np.ndarray, error: float
) -> tuple[np.ndarray, list[Disc]]:
    _check_size(len(nodes), MAX_DENSE_NODES, "")
    block = sp.csr_array(network.adjacency[nodes][:, nodes])
    block.sort_indices()
    mismatch = _irreversibility(block)
    if mismatch <= 1e-12:
        # Reversible weights make the block similar to the symmetric one with entries √(a_uv·a_vu).
        symmetric = block.multiply(block.T).sqrt()
        error += (gamma(4) + 2 * mismatch) * 2 * max(np.abs(degrees).max(), symmetric.sum(axis=1).max())
        rows = enclose_symmetric(sp.csr_array(sp.diags_array(degrees) - symmetric), error)
        if not mismatch:
            return rows, []
        # Any mismatch can split a repeated eigenvalue into a complex pair, which stays in these discs (Bauer–Fike).
        centres = rows.mean(axis=1)
        discs = Discs.around(centres.astype(complex), SAFETY * np.abs(rows - centres[:, None]).max(axis=1))
    else:
        _check_size(len(nodes), MAX_IRREVERSIBLE_NODES, ", unless their weights are reversible")
        discs = _narrowest_discs(network, nodes, sp.csr_array(sp.diags_array(degrees) - block), error)
    real = zip(discs.centres.real[discs.real].tolist(), discs.radii[discs.real].tolist())
    rows = np.array(sorted(real_extent((centre, 0.0, radius)) for centre, radius in real)).reshape(-1, 2)
    return rows, discs.complex_cover()


def _check_size(nodes: int, limit: int, proviso: str) -> None:
    if nodes > limit:
        raise LimitError(
            f"A directed network may have strongly connected parts of up to {limit:,} nodes{proviso}, and this has one "
            f"of {nodes:,}. Use --undirected, or design on --interval or --ellipse bounds."
        )


def _narrowest_discs(network: Network, nodes: np.ndarray, matrix: sp.csr_array, error: float) -> Discs:
    """In floating point if that is narrow, and otherwise exactly, as far as that is worth its work."""
    progress("enclosing the complex eigenvalues")
    size, found = len(nodes), floating_discs(matrix, error)
    # Repeated eigenvalues that seem real are worth an exact answer, which keeps the spectrum real.
    seems_real = found and not (np.abs(found.centres.imag) > found.radii).any()
    if found and found.width() <= _NARROW and not (seems_real and size <= MOST_ISOLATED):
        return found
    exact = exact_laplacian(network.adjacency, nodes)
    work = size**4 * max(abs(entry).bit_length() + 1 for entry in exact.numer_denom()[0].entries())
    if work > _CHEAP_WORK:
        trials = (found, *(floating_discs(matrix, error, nudge) for nudge in (1e-14, 1e-12)))
        found = min(filter(None, trials), key=Discs.width, default=None)
        if found and (found.width() <= _NARROW_ENOUGH or work > _MOST_WORK):
            return found
        if work > _MOST_WORK:
            return Discs.around(matrix.diagonal().astype(complex), np.full(size, np.inf))
    return exact_discs(exact, np.linalg.eigvals(matrix.toarray()))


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
