"""Networks of positions, linked wherever two are within a radius."""

from collections.abc import Hashable, Sequence

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from memcon.models.networks.links import Links
from memcon.models.networks.network import check_counts
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError
from memcon.models.support.exact import text_up

_EARTH_RADIUS_KM = 6371.0088
_MOST_FOR_ADVICE = 20_000
_ROUNDING = 1e-12
"""The share by which a radius is widened, so that positions exactly that far apart link however they round."""


def within_radius(
    points: np.ndarray, nodes: Sequence[Hashable], options: ReadOptions, *, geographic: bool = False
) -> Links:
    """Links between points at most the radius apart; in kilometres along the Earth, for longitude and latitude."""
    from scipy.spatial import KDTree

    check_counts(len(points))
    if not np.abs(points).max(initial=0) < 1e100:
        raise MemconError("A position is not a finite number below 1e100. Mend it.")
    radius = float(options.radius or 0)
    within = f"within {radius:g}" + (" km" if geographic else "")
    if geographic:
        longitude, latitude = np.radians(points[:, :2].T)
        points = np.c_[np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
        radius = 2 * np.sin(min(radius / _EARTH_RADIUS_KM, np.pi) / 2)
    reach = min(radius, 1e101) * (1 + _ROUNDING)
    tree = KDTree(points)
    check_counts(len(points), (tree.count_neighbors(tree, reach) - len(points)) / 2)
    tails, heads = tree.query_pairs(reach, output_type="ndarray").T
    pieces = connected_components(sp.csr_array((np.ones(len(tails)), (tails, heads)), (len(points),) * 2))[0]
    if pieces > 1 and not (options.largest_component and len(tails)):
        fault = f"the nodes fall into {pieces:,} components" if len(tails) else "there are no links"
        other = " Or use --largest-component." if len(tails) else ""
        raise MemconError(f"The network is disconnected: {within} {fault}. {_advice(points, geographic)}{other}")
    return Links(nodes, tails, heads, triangle=True, notes=[f"linked the nodes {within}"], heeded={"radius"})


def _advice(points: np.ndarray, geographic: bool) -> str:
    """A sentence with the least radius that connects: the longest link of a minimum spanning tree, grown as by Prim."""
    if len(points) > _MOST_FOR_ADVICE:
        return "Use a larger --radius."
    newest, rest, gaps, longest = points[0], points[1:].copy(), np.full(len(points) - 1, np.inf), 0.0
    while len(rest):
        gaps = np.minimum(gaps, np.einsum("ij,ij->i", rest - newest, rest - newest))
        i = gaps.argmin()
        newest, longest = rest[i].copy(), max(longest, gaps[i])
        rest[i], gaps[i] = rest[-1], gaps[-1]
        rest, gaps = rest[:-1], gaps[:-1]
    least = 2 * _EARTH_RADIUS_KM * np.arcsin(min(longest**0.5 / 2, 1)) if geographic else longest**0.5
    return f"The least that connects them is --radius {text_up(float(least * (1 - _ROUNDING / 2)), 6)}."
