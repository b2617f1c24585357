"""The search for detours: paths around each link that share no link."""

import heapq
import math
from collections.abc import Iterator
from itertools import pairwise

from memcon.models.networks.network import Network
from memcon.models.support.progress import progress
from memcon.robust.proofs.eigenvalues.detours import Path, Weights, neighbour_weights, stretch

MAX_WORK = 2e7
"""Links looked at in the search: about half a minute."""


def find_detours(network: Network, failures: int) -> list[list[Path]]:
    """Some detours for each link; or none at all, if one link has too few or the work runs out."""
    if 20 * failures * network.link_count > MAX_WORK:
        return []
    weights, links = neighbour_weights(network), network.named_links(range(network.node_count))
    search = _Search(weights)
    found: list[list[Path]] = []
    for u, v, _ in links:
        if not len(found) % 1000:
            progress(f"finding ways around link {len(found) + 1:,} of {len(links):,}")
        found.append(search.detours(u, v, failures))
        if len(found[-1]) < failures:
            return []
    if search.work >= MAX_WORK / 10:
        return found
    # One more detour leaves two standing. The work that is left goes to the links that set the bound.
    stretches = [stretch(weights, u, v, paths, failures) for (u, v, _), paths in zip(links, found)]
    for i in sorted(range(len(links)), key=lambda i: -stretches[i]):
        progress("finding further ways around the links")
        u, v, _ = links[i]
        more = search.detours(u, v, failures + 1)
        if not stretch(weights, u, v, more, failures) < stretches[i]:
            break
        found[i] = more
        if search.work > MAX_WORK / 2:
            break
    return found


class _Search:
    """Short detours by augmenting paths, which may undo an earlier one's choice."""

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
