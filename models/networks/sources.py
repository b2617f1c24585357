"""Everything that stands for a network: a name, a file, a networkx graph or a matrix."""

import os
import sys
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from memcon.models.networks.generators import FAMILIES, generate, is_generator_name, usage
from memcon.models.networks.links import Links, assemble, matrix_links
from memcon.models.networks.network import Network
from memcon.models.support.errors import MemconError, expect, quoted
from memcon.models.support.storage import FilePath


def read_network(
    source: FilePath,
    *,
    format: str | None = None,
    weight: str | None = "weight",
    directed: bool | None = None,
    repeated: str | None = None,
    largest_component: bool = False,
    radius: float | None = None,
    header: bool | None = None,
    columns: Sequence[str] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    variable: str | None = None,
    seed: int = 0,
) -> Network:
    """Read a network file, or build a named network such as `"star:9"`.

    Each option is the command's flag of the same name, described in docs/networks.md. `weight=None` ignores weights.

    >>> read_network("grid:4,5").link_count
    31
    """
    expect(source, str | os.PathLike, "the path of a file, or a name such as 'star:9'")
    if isinstance(source, str) and not os.path.isfile(source):
        if is_generator_name(source):
            return generate(source, seed=seed).connected(keep_largest=largest_component)
        if not os.path.exists(source) and not {".", "/", "\\"} & set(source.partition(":")[0]):
            raise MemconError(
                f"There is no file or named network {quoted(source)}. The names are {', '.join(map(usage, FAMILIES))}."
            )
    from memcon.models.formats.options import ReadOptions
    from memcon.models.formats.reading import read_file

    options = ReadOptions(
        format, weight, directed, repeated, radius, header, columns, delimiter, decimal, encoding, variable
    )
    return read_file(source, options, largest_component)


def as_network(source: Any, *, weight: str | None = "weight", connected: bool = True) -> Network:
    """`source` as a `Network`, which must be in one piece unless `connected` is false."""
    if isinstance(source, str | os.PathLike):
        return read_network(source, weight=weight)
    if isinstance(source, Network):
        network = source
    elif is_networkx_graph(source):
        # networkx's own Laplacian adds up parallel edges.
        network = assemble(_graph_links(source, weight), "the graph", repeated="sum")
    elif sp.issparse(source) or isinstance(source, np.ndarray):
        network = assemble(matrix_links(source), "the matrix")
    else:
        raise MemconError(
            f"This {type(source).__name__} is not a network. Give a networkx graph, a scipy sparse or numpy array, "
            "a file, or a name such as 'star:9'."
        )
    if weight is None:
        network = network.with_weights(np.ones(network.link_count))
    return network.connected() if connected else network


def is_networkx_graph(source: Any) -> bool:
    return "networkx" in sys.modules and isinstance(source, sys.modules["networkx"].Graph)


def reordered(network: Network, nodelist: Sequence[Hashable]) -> Network:
    """The same network with its rows in the order of `nodelist`."""
    # Nodes are matched as text too, since a file's ids are text and a generator's are numbers.
    row = {str(node): i for i, node in enumerate(network.nodes)} | {node: i for i, node in enumerate(network.nodes)}
    order = [row.get(node, row.get(str(node), -1)) for node in nodelist]
    if sorted(order) != list(range(network.node_count)):
        raise MemconError("The nodes differ from the network's. List each of its nodes exactly once.")
    labels = [network.labels[i] for i in order] if network.labels else None
    return replace(network, adjacency=network.adjacency[order][:, order], nodes=list(nodelist), labels=labels)


def _graph_links(graph: Any, weight: str | None) -> Links:
    row = {node: i for i, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    if weight not in (None, "weight") and edges and not any(weight in data for _, _, data in edges):
        raise MemconError(f"No edge has the attribute {quoted(weight)}. Name one that they have, or use weight=None.")
    try:
        weights = np.array([float(data.get(weight, 1)) for _, _, data in edges])
    except (TypeError, ValueError, OverflowError):
        raise MemconError(
            f"The edge attribute {quoted(weight)} must be a number. Mend it, or use weight=None."
        ) from None
    tails, heads = (np.array([row[edge[end]] for edge in edges], dtype=int) for end in (0, 1))
    return Links(list(graph), tails, heads, weights, graph.is_directed())
