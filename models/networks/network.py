"""A network of agents, held as a sparse adjacency array."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from memcon.models.support.display import Displayed
from memcon.models.support.errors import LimitError, MemconError, counted, first_few, quoted

if TYPE_CHECKING:
    import networkx as nx

MAX_NODES = 10_000_000
MAX_LINKS = 50_000_000


def check_counts(nodes: float, links: float = 0) -> None:
    if nodes > MAX_NODES:
        raise LimitError(f"The network has more nodes than the limit of {MAX_NODES:,}. Design on --interval bounds.")
    if links > MAX_LINKS:
        raise LimitError(f"The network has more links than the limit of {MAX_LINKS:,}. Design on --interval bounds.")


@dataclass(frozen=True, eq=False)
class Network(Displayed):
    """What `read_network` returns.

    Attributes
    ----------
    adjacency
        Entry (u, v) is the weight with which u listens to v. The diagonal is empty.
    nodes
        The nodes' ids, in the order of the rows.
    directed
        Whether the adjacency is asymmetric.
    labels
        The nodes' labels, if a file gave some beside their ids.
    notes
        What was merged, dropped or assumed in reading.
    dropped
        The ids and labels, as text, of the nodes that were left out with the smaller components.
    delivery
        If the links were measured, entry (u, v) is the chance that u hears a message from v.
    sha256
        The hash of the file that it was read from, if there was one.
    mixing, transposed, mended
        Whether it was read as a mixing matrix W, so that L = I − W; whether W is the transpose of what was given; and
        whether rounded row sums were mended.
    """

    adjacency: sp.csr_array
    nodes: Sequence[Hashable]
    directed: bool = False
    name: str = "the network"
    labels: Sequence[str] | None = None
    notes: tuple[str, ...] = ()
    dropped: frozenset[str] = frozenset()
    delivery: sp.csr_array | None = None
    sha256: str | None = None
    mixing: bool = False
    transposed: bool = False
    mended: bool = False

    @property
    def node_count(self) -> int:
        return int(self.adjacency.shape[0])

    @property
    def link_count(self) -> int:
        return int(self.adjacency.nnz if self.directed else self.adjacency.nnz // 2)

    @property
    def loses_messages(self) -> bool:
        return self.delivery is not None and bool((self.delivery.data < 1).any())

    def laplacian(self) -> sp.csr_array:
        return laplacian_of(self.adjacency)

    def links(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Tails, heads and weights, with each undirected link once."""
        entries = self.adjacency.tocoo()
        once = slice(None) if self.directed else entries.row < entries.col
        return entries.row[once], entries.col[once], entries.data[once]

    def named_links(self, names: Sequence[Any] | None = None) -> list[tuple[Any, Any, float]]:
        """(u, v, weight) for each link, with the nodes' ids or with other `names` in their order."""
        names = self.nodes if names is None else names
        return [(names[u], names[v], weight) for u, v, weight in zip(*(column.tolist() for column in self.links()))]

    def with_weights(self, weights: np.ndarray) -> Network:
        """The same nodes with new weights, in the order of `links`. A weight of zero removes its link."""
        tails, heads, _ = self.links()
        adjacency = sp.csr_array((weights, (tails, heads)), shape=self.adjacency.shape)
        adjacency = adjacency if self.directed else adjacency + adjacency.T
        adjacency.eliminate_zeros()
        directed = self.directed and not is_symmetric(adjacency)
        return replace(self, adjacency=adjacency, directed=directed, notes=(), sha256=None, mixing=False)

    def components(self) -> np.ndarray:
        """The number of each node's component, with directions ignored."""
        from scipy.sparse.csgraph import breadth_first_order, connected_components

        # On a large network one breadth-first search is far quicker than labelling, and leaves few nodes to label.
        component, hub = np.ones(self.node_count, dtype=np.int32), int(np.diff(self.adjacency.indptr).argmax())
        component[breadth_first_order(self.adjacency, hub, not self.directed, return_predecessors=False)] = 0
        if len(rest := np.flatnonzero(component)):
            component[rest] += connected_components(self.adjacency[rest][:, rest], directed=False)[1]
        return component

    def connected(self, *, keep_largest: bool = False) -> Network:
        """The network if it is in one piece, or its largest piece if that is allowed."""
        if self.node_count == 0:
            raise MemconError("The network is empty. Give one with at least two nodes and a link.")
        if self.node_count == 1:
            raise MemconError("The network has one node, which has nobody to agree with. Give at least two.")
        if self.link_count == 0:
            raise MemconError(
                f"The network has {self.node_count:,} nodes and no links, so it is disconnected. Give its links too."
            )
        component = self.components()
        sizes = np.bincount(component)
        if len(sizes) == 1:
            return self
        left_out = np.flatnonzero(component != sizes.argmax()).tolist()
        if not keep_largest:
            raise self._disconnected(sizes, left_out)
        note = f"kept the largest of {len(sizes):,} components, dropping {counted(len(left_out), 'node')}"
        dropped = frozenset(str(names[i]) for names in (self.nodes, self.labels) if names for i in left_out)
        largest = among(self, np.flatnonzero(component == sizes.argmax()).tolist())
        return replace(largest, notes=(*self.notes, note), dropped=dropped)

    def _disconnected(self, sizes: np.ndarray, left_out: list[int]) -> MemconError:
        listed = first_few(np.sort(sizes)[::-1], 8, str)
        named = first_few(left_out, 4, lambda i: quoted(self.nodes[i]))
        lower = "" if self.delivery is None else " try a lower --min-delivery,"
        remedy = f"Link them,{lower} or use --largest-component."
        outside = set(left_out)
        if twins := next((pair for pair in near_twins(self.nodes) if outside.intersection(pair)), None):
            remedy = f"{' and '.join(quoted(self.nodes[i]) for i in twins)} may be one node. If so, spell it one way."
        return MemconError(
            f"The network is disconnected, so its agents cannot agree: it has {len(sizes):,} components, of sizes "
            f"{listed}. Outside the largest: {named}. {remedy}"
            + "".join(f" It {note}." for note in self.notes if note.startswith(("took", "left out")))
        )

    def to_networkx(self) -> nx.Graph:
        """The nodes, links and weights. Measured deliveries stay behind."""
        import networkx as nx

        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(self.nodes)
        graph.add_weighted_edges_from(self.named_links())
        return graph

    def summary(self) -> str:
        """One line on what was read, merged and dropped."""
        weighted = "weighted" if (self.adjacency.data != 1).any() else "unweighted"
        kind = f"directed, {weighted}" if self.directed else weighted
        size = f"{self.name}: {counted(self.node_count, 'node')}, {counted(self.link_count, 'link')}, {kind}"
        return "; ".join((size, *self.notes))

    def __repr__(self) -> str:
        return f"<Network {self.summary()}>"


def among(network: Network, rows: list[int]) -> Network:
    """The network among the nodes of these rows, in their order."""
    adjacency, delivery = (None if a is None else a[rows][:, rows] for a in (network.adjacency, network.delivery))
    nodes, labels = [network.nodes[i] for i in rows], [network.labels[i] for i in rows] if network.labels else None
    directed = network.directed and not is_symmetric(adjacency)
    return replace(network, adjacency=adjacency, nodes=nodes, directed=directed, labels=labels, delivery=delivery)


def near_twins(nodes: Sequence[Hashable]) -> Iterator[tuple[int, int]]:
    """The places of names that differ only in letter case, width, punctuation or leading zeros."""
    seen: dict[str, int] = {}
    for i, node in enumerate(nodes if len(nodes) < 100_000 else ()):
        plain = re.sub(r"\s+|(?<=\w)[-_](?=\w)", " ", unicodedata.normalize("NFKC", str(node)).casefold())
        if (first := seen.setdefault(plain.strip().strip(".,;:!?'\"*‘’“”").lstrip("0"), i)) != i:
            yield first, i


def laplacian_of(adjacency: sp.csr_array) -> sp.csr_array:
    return sp.csr_array(sp.diags_array(adjacency.sum(axis=1)) - adjacency)


def is_symmetric(adjacency: sp.csr_array) -> bool:
    return (adjacency != adjacency.T).nnz == 0
