"""The spectrum of a network that may lose up to K links."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np

from memcon.models.networks.network import Network
from memcon.models.spectrum import Spectrum, coarsen
from memcon.models.support.errors import MemconError
from memcon.models.support.progress import progress
from memcon.models.support.results import one_thread
from memcon.robust.proofs.eigenvalues.cuts import disconnection, listed_links, refuse_if_cut
from memcon.robust.proofs.eigenvalues.dense import MAX_DENSE_NODES
from memcon.robust.proofs.eigenvalues.detours import Path, detour_bound
from memcon.robust.proofs.eigenvalues.enclosure import all_enclosures
from memcon.robust.proofs.eigenvalues.graph_bounds import least_possible
from memcon.robust.proofs.eigenvalues.weight_error import check_monotone
from memcon.robust.proofs.rounding import gamma

MAX_SECONDS = 30
"""Every case is enclosed if that would take about this long on a laptop, by a fixed estimate and not by the clock."""

_MOST_ENCLOSURES = 2000

DetourSearch = Callable[[Network, int], list[list[Path]]]
"""It proposes detours for a network and a number of failures. They are checked."""


def spectrum_with_failures(
    network: Network, intact: Spectrum, failures: int, search: DetourSearch
) -> tuple[Spectrum, bool]:
    """Bands that hold the eigenvalues after any loss of up to `failures` links, and whether each case was tried."""
    failures = min(failures, network.link_count)
    if network.directed:
        check_monotone(intact, "A lost link")
        # Without cycles, some node listens to the leader alone.
        tails = network.links()[0]
        raise disconnection(network, np.flatnonzero(np.bincount(tails)[tails] == 1)[:1])
    refuse_if_cut(network, failures)
    size = network.node_count
    cases = sum(math.comb(network.link_count, lost) for lost in range(1, min(failures, 30) + 1))
    if size <= MAX_DENSE_NODES and cases <= MAX_SECONDS / (1e-3 + 2e-7 * size**2 + 2e-10 * size**3):
        rows = np.vstack([intact.real_enclosures or (), *_cases(network, failures, cases)])
        rows = rows[np.argsort(rows[:, 0])]
        kept = rows[np.unique(np.linspace(0, len(rows) - 1, _MOST_ENCLOSURES).astype(int))]
        return replace(intact, bands=coarsen(rows), real_enclosures=tuple(map(tuple, kept.tolist()))), True
    check_monotone(intact, "The effect of this many link failures")
    return replace(intact, bands=((_least_after_failures(network, intact.lo, failures, search), intact.hi),)), False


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
                    raise MemconError(f"Without {listed_links(network, np.array(lost))}: {error}") from None
    return enclosures


def _least_after_failures(network: Network, second: float, failures: int, search: DetourSearch) -> float:
    """The best of four lower bounds on λ2, for a network that no K failures disconnect."""
    tails, heads, weights = network.links()
    heaviest = np.sort(weights)[::-1][:failures]
    # Weyl: the lost links' own Laplacian has norm at most their total weight plus the heaviest.
    weyl = second - (heaviest.sum() + heaviest[0]) * (1 + gamma(failures + 4))
    bounds = [least_possible(network), weyl]
    if network.node_count <= MAX_DENSE_NODES:
        # A link's term in L is at most w·R times L, where R is the effective resistance between its ends.
        shares = np.sort(weights * _resistances(network, tails, heads, second))[::-1][:failures]
        bounds.append(second * (1 - shares.sum() * (1 + gamma(failures + 4))))
    # The detours that are searched for never prove more than half of λ2.
    if max(bounds) < second / 2:
        bounds.append(detour_bound(network, second, failures, search(network, failures)))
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
