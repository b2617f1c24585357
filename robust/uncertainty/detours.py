"""A lower bound on λ2 after K link failures, from ways around each link.

For a path from u to v with resistance R = Σ 1/w, Cauchy–Schwarz gives (xu − xv)² ≤ R·Σ w·(xa − xb)² over its links.
If a link e = uv has D ≥ K such detours that avoid e and share no link, then D − K + 1 of them survive any K failures
that include e. So e's term of xᵀLx is at most ρe times what is left, where ρe is we times the parallel resistance of
the D − K + 1 worst. Then λ2 after the failures is at least λ2/(1 + the K largest ρe).
"""

import heapq
import math
from collections.abc import Iterator
from itertools import pairwise

from memcon.models.networks.network import Network
from memcon.models.support.progress import progress
from memcon.robust.eigenvalues.dense import gamma

MAX_WORK = 2e7
"""Links looked at in the search: about half a minute."""

Path = list[int]
Weights = list[dict[int, float]]


def detour_bound(network: Network, second: float, failures: int) -> float:
    """The bound for a network with λ2 ≥ second; 0 if its conditions fail or the search finds too few detours."""
    if network.directed or network.adjacency.data.min() <= 0 or 20 * failures * network.link_count > MAX_WORK:
        return 0.0
    weights: Weights = [{} for _ in range(network.node_count)]
    links = network.named_links(range(network.node_count))
    for u, v, weight in links:
        weights[u][v] = weights[v][u] = weight
    search = _Search(weights)
    stretches: list[float] = []
    for u, v, _ in links:
        if not len(stretches) % 1000:
            progress(f"finding ways around link {len(stretches) + 1:,} of {len(links):,}")
        stretches.append(stretch(weights, u, v, search.detours(u, v, failures), failures))
        if stretches[-1] == math.inf:
            return 0.0
    # One more detour leaves two standing. The work that is left goes to the links that set the bound.
    for i in sorted(range(len(links)), key=lambda i: -stretches[i]) if search.work < MAX_WORK / 10 else ():
        progress("finding further ways around the links")
        before, (u, v, _) = stretches[i], links[i]
        stretches[i] = min(before, stretch(weights, u, v, search.detours(u, v, failures + 1), failures))
        if search.work > MAX_WORK / 2 or stretches[i] == before:
            break
    return second / (1 + math.fsum(heapq.nlargest(failures, stretches))) * float(1 - gamma(4))


def stretch(weights: Weights, u: int, v: int, detours: list[Path], failures: int) -> float:
    """The check: ρ for the link uv, rounded up. It is infinite unless these are enough detours, as described above."""
    steps = [step for path in detours for step in pairwise(path)]
    distinct = len({frozenset(step) for step in [(u, v), *steps]}) == len(steps) + 1
    joined = all(path[:1] == [u] and path[-1:] == [v] for path in detours)
    if not (distinct and joined and len(detours) >= failures and all(weights[a].get(b, 0) > 0 for a, b in steps)):
        return math.inf
    resistances = sorted(math.fsum(1 / weights[a][b] for a, b in pairwise(path)) for path in detours)
    return weights[u][v] / math.fsum(1 / each for each in resistances[failures - 1 :]) * float(1 + gamma(8))


class _Search:
    """Short detours by augmenting paths, which may undo an earlier one's choice. Nothing here is trusted."""

    def __init__(self, weights: Weights) -> None:
        self.weights, self.work = weights, 0

    def detours(self, u: int, v: int, count: int) -> list[Path]:
        flow: set[tuple[int, int]] = set()
        for _ in range(min(count, len(self.weights[u]) - 1, len(self.weights[v]) - 1)):
            for a, b in pairwise(self._shortest(u, v, flow | {(u, v), (v, u)})):
                flow ^= {(b, a) if (b, a) in flow else (a, b)}
        return list(_paths(flow, u, v))

    def _shortest(self, u: int, v: int, full: set[tuple[int, int]]) -> Path:
        """Dijkstra from both ends, without the arcs that are `full`. Empty if there is no path or no work left."""
        distances, parents = ({u: 0.0}, {v: 0.0}), ({u: u}, {v: v})
        queues, best, middle = ([(0.0, u)], [(0.0, v)]), math.inf, u
        while all(queues) and queues[0][0][0] + queues[1][0][0] < best and self.work <= MAX_WORK:
            side = int(len(queues[1]) < len(queues[0]))
            here, there = distances[side], distances[1 - side]
            distance, a = heapq.heappop(queues[side])
            if distance > here[a]:
                continue
            self.work += len(self.weights[a])
            for b, weight in self.weights[a].items():
                further = distance + 1 / weight
                if further < here.get(b, math.inf) and ((b, a) if side else (a, b)) not in full:
                    here[b], parents[side][b] = further, a
                    heapq.heappush(queues[side], (further, b))
                    if b in there and further + there[b] < best:
                        best, middle = further + there[b], b
        halves = [[middle], [middle]]
        for half, parent in zip(halves, parents) if best < math.inf else ():
            while parent[half[-1]] != half[-1]:
                half.append(parent[half[-1]])
        return halves[0][::-1] + halves[1][1:] if best < math.inf else []


def _paths(flow: set[tuple[int, int]], u: int, v: int) -> Iterator[Path]:
    onward: dict[int, list[int]] = {}
    for a, b in sorted(flow):
        onward.setdefault(a, []).append(b)
    while onward.get(u):
        path = [u]
        while path[-1] != v and onward.get(path[-1]):
            path.append(onward[path[-1]].pop())
        yield path
