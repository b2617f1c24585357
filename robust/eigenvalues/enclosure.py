"""Enclosures of a network's Laplacian eigenvalues, by whichever route its size and shape allow."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from memcon.models.networks.network import Network
from memcon.models.networks.sources import as_network
from memcon.models.spectrum import Band, Disc, Spectrum, coarsen, real_extent
from memcon.models.support.errors import MemconError
from memcon.models.support.exact import text_down, text_up
from memcon.models.support.results import Result, checked_rng, one_thread
from memcon.robust.eigenvalues.dense import MAX_DENSE_NODES, degree_errors, enclose_symmetric, sharpen_exact


@dataclass(frozen=True, repr=False)
class Eigenvalues(Result):
    """What is known of a network's eigenvalues. Each of `lambda_2` and `lambda_n` is an enclosure (lo, hi).

    If some eigenvalues are complex, those two enclose the least and the greatest real part.
    `complete` says that `spectrum.witnesses` holds all N − 1 nonzero eigenvalues, and not only those two.
    """

    nodes: int
    edges: int
    lambda_2: Band
    lambda_n: Band
    spectrum: Spectrum
    complete: bool
    caveats: tuple[str, ...] = field(default=())

    @property
    def basis(self) -> str:
        return self.spectrum.basis

    def to_dict(self) -> dict[str, Any]:
        ends = {"lambda_2": list(self.lambda_2), "lambda_n": list(self.lambda_n)}
        discs = {"discs": [list(disc) for disc in self.spectrum.discs]} if self.spectrum.discs else {}
        return {"nodes": self.nodes, "edges": self.edges, **ends, "basis": self.basis} | discs

    def headline(self) -> dict[str, str]:
        ends = {"lambda_2": self.lambda_2, "lambda_n": self.lambda_n}
        return {key: f"[{text_down(lo, 10)}, {text_up(hi, 10)}]" for key, (lo, hi) in ends.items()} | {
            "basis": self.basis
        }


def enclose_eigenvalues(network: Any, *, weight: str | None = "weight", rng: Any = 0) -> Eigenvalues:
    """Enclose every eigenvalue of a network of up to 2,000 nodes, and λ2 and λN of a larger one.

    >>> enclose_eigenvalues("star:9").spectrum
    Spectrum([(1.0, 1.0), (9.0, 9.0)], basis='proven')
    """
    network = as_network(network, weight=weight)
    if not network.directed and network.node_count > MAX_DENSE_NODES:
        return _ends_only(network, checked_rng(rng))
    rows, discs = all_enclosures(network, sharpen=True)
    spectrum = Spectrum(
        coarsen(rows) if len(rows) else (),
        basis="proven",
        witnesses=tuple(map(tuple, rows.tolist())) or None,
        normal=not network.directed,
        monotone=is_monotone(network),
        discs=tuple(discs),
        enclosures=tuple(discs),
    )
    rows = np.vstack([rows, *map(real_extent, discs)])
    second, last = (tuple(pick(rows, axis=0).tolist()) for pick in (np.min, np.max))
    caveats: tuple[str, ...] = ()
    if any(radius > 1e-3 * x for x, _, radius in discs):
        caveats = ("Some eigenvalues are nearly defective, and their enclosures are wide. The rate may be cautious.",)
    return Eigenvalues(network.node_count, network.link_count, second, last, spectrum, not discs, caveats)


def all_enclosures(network: Network, *, sharpen: bool) -> tuple[np.ndarray, list[Disc]]:
    """Sorted rows [lo, hi] around the nonzero real eigenvalues, and discs around the others."""
    discs: list[Disc] = []
    if network.directed:
        from memcon.robust.eigenvalues.directed import enclose_directed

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
    from scipy.sparse.csgraph import connected_components

    return bool(connected_components(network.adjacency, connection="strong")[0] == network.node_count)


def _ends_only(network: Network, rng: np.random.Generator) -> Eigenvalues:
    from memcon.robust.eigenvalues.graph_bounds import greatest_possible, least_possible
    from memcon.robust.eigenvalues.inertia import affordable, proven_ends
    from memcon.robust.eigenvalues.lanczos import probable_ends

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
    spectrum = Spectrum(
        ((second[0], last[1]),),
        basis="proven" if proven else "probable",
        witnesses=(second, last),
        monotone=is_monotone(network),
    )
    wide = max(hi / lo for lo, hi in (second, last)) > 1.001
    caveats = ("The enclosures hold, but could not be narrowed to 0.1%: λ2 is very small beside λN.",) if wide else ()
    return Eigenvalues(network.node_count, network.link_count, second, last, spectrum, False, caveats)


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
