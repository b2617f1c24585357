"""Networks given as each node's list of neighbours."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from memcon.models.networks.links import Links
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError, quoted

Neighbours = Mapping[Hashable, Sequence[Hashable]]


def is_closed(lists: Neighbours) -> bool:
    """Whether every neighbour has a list of its own, and is listed neither twice nor by itself."""
    return all(
        len(set(others)) == len(others) and node not in others and all(other in lists for other in others)
        for node, others in lists.items()
    )


def is_mutual(lists: Neighbours) -> bool:
    """Whether each node is listed by those that it lists. A table of anything else is hardly so by chance."""
    arcs = {(node, other) for node, others in lists.items() for other in others}
    return is_closed(lists) and all((other, node) in arcs for node, other in arcs)


def neighbour_links(lists: Neighbours, options: ReadOptions) -> Links:
    index = {node: i for i, node in enumerate(lists)}
    pairs = [(index[node], index.setdefault(other, len(index))) for node, others in lists.items() for other in others]
    nodes, arcs = list(index), set(pairs)
    one_way = [(u, v) for u, v in pairs if (v, u) not in arcs]
    if options.directed is None and 0 < len(one_way) < sum(u != v for u, v in pairs):
        u, v = (quoted(nodes[end]) for end in one_way[0])
        raise MemconError(
            f"{u} lists {v} as a neighbour and {v} does not list {u}, while other nodes list each other. "
            "Say what that means with --directed or --undirected."
        )
    tails, heads = np.array(pairs, dtype=int).reshape(-1, 2).T
    note = "read as lists of neighbours" + (", each link from one end" if one_way and not options.directed else "")
    return Links(nodes, tails, heads, notes=[note])
