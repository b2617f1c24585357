"""What is known of a network's Laplacian eigenvalues."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from memcon.models.networks.sources import as_network
from memcon.models.spectrum import Band, Spectrum, real_extent
from memcon.models.support.exact import text_down, text_up
from memcon.models.support.results import Result, checked_rng
from memcon.robust.proofs.eigenvalues.enclosure import network_spectrum


@dataclass(frozen=True, repr=False)
class Eigenvalues(Result):
    """What is known of a network's eigenvalues. Each of `lambda_2` and `lambda_n` is an enclosure (lo, hi).

    If some eigenvalues are complex, those two enclose the least and the greatest real part.
    `complete` says that `spectrum.real_enclosures` holds all N − 1 nonzero eigenvalues, and not only those two.
    """

    nodes: int
    edges: int
    lambda_2: Band
    lambda_n: Band
    spectrum: Spectrum
    complete: bool
    caveats: tuple[str, ...] = ()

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
    spectrum = network_spectrum(network, checked_rng(rng))
    rows = np.array([*(spectrum.real_enclosures or ()), *map(real_extent, spectrum.discs)])
    second, last = (tuple(pick(rows, axis=0).tolist()) for pick in (np.min, np.max))
    complete = not spectrum.discs and len(rows) == network.node_count - 1
    caveats: tuple[str, ...] = ()
    if any(radius > 1e-3 * x for x, _, radius in spectrum.discs):
        caveats = ("Some eigenvalues are nearly defective, and their enclosures are wide. The rate may be cautious.",)
    elif not (complete or spectrum.discs) and max(hi / lo for lo, hi in (second, last)) > 1.001:
        caveats = ("The enclosures hold, but could not be narrowed to 0.1%: λ2 is very small beside λN.",)
    return Eigenvalues(network.node_count, network.link_count, second, last, spectrum, complete, caveats)
