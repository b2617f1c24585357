"""A lower bound on λ2 after K link failures, from ways around each link.

For a path from u to v with resistance R = Σ 1/w, Cauchy–Schwarz gives (xu − xv)² ≤ R·Σ w·(xa − xb)² over its links.
If a link e = uv has D ≥ K such detours that avoid e and share no link, then D − K + 1 of them survive any K failures
that include e. So e's term of xᵀLx is at most ρe times what is left, where ρe is we times the parallel resistance of
the D − K + 1 worst. Then λ2 after the failures is at least λ2/(1 + the K largest ρe).
"""

import heapq
import math
from itertools import pairwise

from memcon.models.networks.network import Network
from memcon.robust.proofs.rounding import gamma

Path = list[int]
Weights = list[dict[int, float]]


def detour_bound(network: Network, second: float, failures: int, detours: list[list[Path]]) -> float:
    """The bound for a network with λ2 ≥ second, from some detours for each link; 0 if they prove nothing."""
    if network.directed or network.adjacency.data.min() <= 0 or len(detours) != network.link_count:
        return 0.0
    weights, links = neighbour_weights(network), network.named_links(range(network.node_count))
    stretches = [stretch(weights, u, v, paths, failures) for (u, v, _), paths in zip(links, detours)]
    return second / (1 + math.fsum(heapq.nlargest(failures, stretches))) * float(1 - gamma(4))


def neighbour_weights(network: Network) -> Weights:
    weights: Weights = [{} for _ in range(network.node_count)]
    for u, v, weight in network.named_links(range(network.node_count)):
        weights[u][v] = weights[v][u] = weight
    return weights


def stretch(weights: Weights, u: int, v: int, detours: list[Path], failures: int) -> float:
    """ρ for the link uv, rounded up. It is infinite unless these are enough detours, as described above."""
    steps = [step for path in detours for step in pairwise(path)]
    distinct = len({frozenset(step) for step in [(u, v), *steps]}) == len(steps) + 1
    joined = all(path[:1] == [u] and path[-1:] == [v] for path in detours)
    if not (distinct and joined and len(detours) >= failures and all(weights[a].get(b, 0) > 0 for a, b in steps)):
        return math.inf
    resistances = sorted(math.fsum(1 / weights[a][b] for a, b in pairwise(path)) for path in detours)
    return weights[u][v] / math.fsum(1 / each for each in resistances[failures - 1 :]) * float(1 + gamma(8))
