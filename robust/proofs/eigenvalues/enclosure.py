"""Enclosures of a network's Laplacian eigenvalues, by whichever route its size and shape allow."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from memcon.models.networks.network import Network
from memcon.models.spectrum import Disc, Spectrum, coarsen
from memcon.models.support.errors import MemconError
from memcon.models.support.results import one_thread
from memcon.robust.proofs.eigenvalues.dense import MAX_DENSE_NODES, degree_errors, enclose_symmetric, sharpen_exact


def network_spectrum(network: Network, rng: np.random.Generator) -> Spectrum:
    """With an enclosure of every eigenvalue, or for a large undirected network of λ2 and λN."""
    if not network.directed and network.node_count > MAX_DENSE_NODES:
        return _ends_only(network, rng)
    rows, discs = all_enclosures(network, sharpen=True)
    return Spectrum(
        coarsen(rows) if len(rows) else (),
        basis="proven",
        real_enclosures=tuple(map(tuple, rows.tolist())) or None,
        normal=not network.directed,
        monotone=is_monotone(network),
        discs=tuple(discs),
        enclosures=tuple(discs),
    )


def all_enclosures(network: Network, *, sharpen: bool) -> tuple[np.ndarray, list[Disc]]:
    """Sorted rows [lo, hi] around the nonzero real eigenvalues, and discs around the others."""
    discs: list[Disc] = []
    if network.directed:
        from memcon.robust.proofs.eigenvalues.directed import enclose_directed

        rows, discs = enclose_directed(network)
    else:
        rows = enclose_symmetric(network.laplacian(), degree_errors(network.adjacency).max())
        rows = sharpen_exact(rows, network.adjacency) if sharpen else rows
    # 0 is an eigenvalue of every Laplacian. If the other rows are positive, the first row holds it.
    _check_positive(network, rows[1:, 0].min(initial=np.inf), rows[:, 1].min())
    return rows[1:], discs


def is_monotone(network: Network) -> bool:
    """Whether each eigenvalue stays real and grows with each weight: no weight is negative, and no arcs loop."""
    if (network.adjacency.data < 0).any() or not network.directed:
        return bool((network.adjacency.data > 0).all())
    return bool(connected_components(network.adjacency, connection="strong")[0] == network.node_count)


def _ends_only(network: Network, rng: np.random.Generator) -> Spectrum:
    from memcon.robust.proofs.eigenvalues.graph_bounds import greatest_possible, least_possible
    from memcon.robust.proofs.eigenvalues.inertia import affordable, proven_ends
    from memcon.robust.proofs.eigenvalues.lanczos import probable_ends

    proven = affordable(network.adjacency)
    with one_thread():
        if proven:
            second, last = proven_ends(network, rng)
        else:
            # Rows of equal length side by side make the product with L faster.
            order = np.argsort(np.diff(network.adjacency.indptr), kind="stable")
            second, last = probable_ends(network.laplacian()[order][:, order], rng)
            second = (max(second[0], least_possible(network)), second[1])
            last = (last[0], min(last[1], greatest_possible(network)))
    _check_positive(network, *second)
    last = (max(last[0], second[0]), last[1])
    return Spectrum(
        ((second[0], last[1]),),
        basis="proven" if proven else "probable",
        real_enclosures=(second, last),
        monotone=is_monotone(network),
    )


def _check_positive(network: Network, least_low: float, least_high: float) -> None:
    if least_low > 0:
        return
    if (network.adjacency.data < 0).any():
        fault = "a negative eigenvalue" if least_high < 0 else "a second eigenvalue that is not provably above zero"
        raise MemconError(
            f"With these negative weights the Laplacian has {fault}, so the agents cannot agree. "
            "Make the negative weights smaller, or use --unweighted."
        )
    raise MemconError(
        "λ2 is too small beside λN to be told from zero in double precision: the network is all but disconnected. "
        "Strengthen its weakest links, or use --unweighted."
    )
