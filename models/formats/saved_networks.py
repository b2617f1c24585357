"""Networks in a saved file. It has three keys for them, and each is read as `Network`s.

`networks` lists a certificate's own, `channels` those that a proof under loss needs, and `weights` designed weights.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from memcon.models.formats.design_file import SavedFile
from memcon.models.spectrum import LARGEST
from memcon.models.support.errors import LimitError, MemconError

if TYPE_CHECKING:
    from memcon.models.networks.network import Network

Rows = list[list[Any]]
"""For each direction of each link: the sender, the receiver, the weight, and perhaps the delivery."""


def network_entry(network: "Network") -> dict[str, Any]:
    """An item of `networks`. In a directed link, the first node listens to the second."""
    names = _names(network)
    return {
        "name": network.name,
        "sha256": network.sha256,
        "notes": list(network.notes),
        "directed": network.directed,
        "nodes": names,
        "links": [list(link) for link in network.named_links(names)],
    }


def channel_rows(network: "Network", measured: bool = False) -> Rows:
    """An item of `channels`."""
    names, arcs = _names(network), network.adjacency.tocoo()
    columns = [[names[v] for v in arcs.col.tolist()], [names[u] for u in arcs.row.tolist()], arcs.data.tolist()]
    if measured:
        columns.append([1.0] * arcs.nnz if network.delivery is None else network.delivery[arcs.row, arcs.col].tolist())
    return [list(row) for row in zip(*columns)]


def saved_networks(saved: SavedFile, key: str) -> list["Network"]:
    """Those under `networks`, `channels` or `weights`; none if the file lacks the key."""
    if not saved.get(key):
        return []
    if key == "weights":
        return [_network(_both_ways(saved[key]))]
    return list(map(_network if key == "channels" else _from_entry, saved[key]))


def own_networks(saved: SavedFile) -> list["Network"]:
    """The networks that the file was made for, from the key that says most about them."""
    return saved_networks(saved, "channels") or saved_networks(saved, "networks") or saved_networks(saved, "weights")


def same_links(first: "Network", second: "Network") -> bool:
    """Whether two networks have the same links and weights, and the same deliveries if the first has any."""
    measured = first.delivery is not None
    return sorted(channel_rows(first, measured)) == sorted(channel_rows(second, measured))


def _names(network: "Network") -> list[str]:
    names = [str(node) for node in network.nodes]
    return names if len(set(names)) == len(names) else [f"{name} ({row})" for row, name in enumerate(names)]


def _both_ways(links: Iterable[Sequence[Any]]) -> Rows:
    """A repeated link adds up."""
    weights: dict[tuple[str, str], float] = {}
    for u, v, weight in links:
        for arc in ((str(v), str(u)), (str(u), str(v))):
            weights[arc] = weights.get(arc, 0) + weight
    return [[*arc, weight] for arc, weight in weights.items() if weight and arc[0] != arc[1]]


def _from_entry(entry: dict[str, Any]) -> "Network":
    heard = [[v, u, weight] for u, v, weight in entry["links"]]
    network = _network(heard if entry["directed"] else heard + entry["links"], entry["nodes"])
    digest, notes = entry.get("sha256"), entry.get("notes")
    notes = tuple(map(str, notes)) if isinstance(notes, list) else ()
    return replace(network, name=str(entry.get("name", network.name)), notes=notes, sha256=digest and str(digest))


def _network(rows: Rows, nodes: Sequence[str] = ()) -> "Network":
    import scipy.sparse as sp

    from memcon.models.networks.network import Network, is_symmetric

    if not rows or len({tuple(row[:2]) for row in rows}) < len(rows):
        raise MemconError("The file lists no link, or one direction of a link twice. Design it again.")
    senders, receivers, *columns = zip(*rows)
    if max(map(abs, columns[0])) > LARGEST:
        raise LimitError(f"The file has a link weight above the limit of {LARGEST:g}. Design it again.")
    index = {name: row for row, name in enumerate(dict.fromkeys((*nodes, *receivers, *senders)))}
    places = ([index[name] for name in receivers], [index[name] for name in senders])
    adjacency, *delivery = (sp.csr_array((each, places), shape=(len(index),) * 2, dtype=float) for each in columns)
    name = f"the saved network of {len(index):,} nodes"
    return Network(adjacency, list(index), not is_symmetric(adjacency), name, delivery=next(iter(delivery), None))
