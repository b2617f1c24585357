"""Writing a network in the format that a file's extension names."""

import csv
import gzip
import io
import json
import os
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from memcon.models.formats.arrays.binary import NAMES_VARIABLE
from memcon.models.formats.arrays.matrix_market import NAMES_COMMENT
from memcon.models.formats.graphs.pajek import NAMED_BY_LABEL
from memcon.models.formats.numbers import is_number
from memcon.models.formats.reading import extension, file_links
from memcon.models.formats.tables.blocks import MAX_DENSE_NODES
from memcon.models.networks.network import Network
from memcon.models.networks.options import ReadOptions
from memcon.models.networks.sources import as_network, finished, reordered
from memcon.models.support.errors import LimitError, MemconError, quoted, warn
from memcon.models.support.storage import FilePath, open_descriptor, write_atomically

_HEADINGS = (("source", "target"), ("from_node", "to_node"), ("node_1", "node_2"))


def write_network(network: Any, path: FilePath) -> None:
    """Write a network with its node names and exact weights. It is read back and compared before the file is touched.

    The extension is one of csv, tsv, txt, edges, graphml, gexf, gml, net, json, mtx, mat, npz and npy, with or without
    .gz. An .npy file has no room for names.
    """
    network, render = as_network(network), writer_for(path)
    data = render(network)
    try:
        name = f"written.{extension(path)}"
        read = finished(file_links(data, name, ReadOptions()), name, ReadOptions(), connected=False).network
        same = _same(network, read, extension(path) != "npy")
    except MemconError:
        same = False
    if not same:
        raise MemconError(f"The node names or arcs do not survive in a .{extension(path)} file. Try .json.")
    write_atomically(path, gzip.compress(data, mtime=0) if os.fspath(path).lower().endswith(".gz") else data)
    if network.loses_messages:
        warn("The file holds the links and their weights, and not the measured deliveries. Keep the survey too.")


def writer_for(path: FilePath) -> Callable[[Network], bytes]:
    """A stream has no extension, and gets CSV."""
    if open_descriptor(path) is not None and not extension(path):
        return _WRITERS["csv"]
    if extension(path) not in _WRITERS:
        raise MemconError(f"{quoted(os.fspath(path))} names no network format. End it in .{', .'.join(_WRITERS)}.")
    return _WRITERS[extension(path)]


def cell_text(name: object) -> str:
    """A name for a table's cell, with an apostrophe before what a spreadsheet would run as a formula."""
    text = str(name)
    return "'" + text if re.match(r"'*[-=+@]", text) and not re.fullmatch(r"-\d+", text) else text


def _same(written: Network, read: Network, named: bool) -> bool:
    if named:
        read = reordered(read, _names(written))
    return read.adjacency.shape == written.adjacency.shape and (read.adjacency != written.adjacency).nnz == 0


def _names(network: Network) -> list[str]:
    return [str(node) for node in network.nodes]


def _table(network: Network, delimiter: str, commented: bool = False) -> bytes:
    cells, text = [cell_text(node) for node in network.nodes], io.StringIO()
    plain = all(is_number(cell) or re.fullmatch(r"[\w.-]+", cell) for cell in cells)
    quoting: Any = csv.QUOTE_MINIMAL if plain else csv.QUOTE_NONNUMERIC
    # The header must not name a node, or it would be read as a link.
    ends = next((pair for pair in _HEADINGS if {*pair}.isdisjoint(cells)), _HEADINGS[-1])
    heading, rows = [*ends, "weight"], [list(row) for row in network.named_links(cells)]
    if network.directed:
        heading, rows = [*heading, "type"], [[*row, "Directed"] for row in rows]
    text.write(("# " if commented and not network.directed else "") + delimiter.join(heading) + "\n")
    csv.writer(text, delimiter=delimiter, lineterminator="\n", quoting=quoting).writerows(rows)
    return text.getvalue().encode(errors="replace")


def _xml(network: Network, function: str) -> bytes:
    import networkx as nx

    graph, stream = nx.relabel_nodes(network.to_networkx(), str), io.BytesIO()
    nx.set_node_attributes(graph, dict(zip(_names(network), network.labels or ())), "label")
    try:
        getattr(nx, function)(graph, stream)
    except ValueError:
        return b""  # a name that XML cannot hold, which the check on reading back reports
    return stream.getvalue()


def _escaped(text: str) -> str:
    return '"' + re.sub(r'[^ -~]|["&]', lambda match: f"&#{ord(match[0])};", text) + '"'


def _gml(network: Network) -> bytes:
    names = _names(network)
    ids = names if all(re.fullmatch(r"0|[1-9]\d{0,8}", name) for name in names) else list(map(_escaped, names))
    labels = network.labels if network.labels and len(set(network.labels)) == len(names) else names
    nodes = [f"  node [ id {identity} label {_escaped(label)} ]" for identity, label in zip(ids, labels)]
    # GML's real numbers need a point.
    links = ((u, v, np.format_float_scientific(w, trim="0")) for u, v, w in network.named_links(ids))
    edges = [f"  edge [ source {u} target {v} weight {w} ]" for u, v, w in links]
    return "\n".join(["graph [", f"  directed {int(network.directed)}", *nodes, *edges, "]\n"]).encode()


def _pajek(network: Network) -> bytes:
    numbers = range(1, network.node_count + 1)
    numbered = _names(network) == list(map(str, numbers))
    labels = network.labels if numbered and network.labels else _names(network)
    lines = [] if numbered else [NAMED_BY_LABEL]
    lines += [f"*Vertices {len(numbers)}", *(f"{number} {_escaped(label)}" for number, label in zip(numbers, labels))]
    lines.append("*Arcs" if network.directed else "*Edges")
    lines += [f"{u} {v} {w!r}" for u, v, w in network.named_links(numbers)]
    return ("\n".join(lines) + "\n").encode()


def _json(network: Network) -> bytes:
    ids = [node if type(node) is int else str(node) for node in network.nodes]
    nodes = [{"id": i, "label": label} for i, label in zip(ids, network.labels or ())] or [{"id": i} for i in ids]
    edges = [{"source": u, "target": v, "weight": w} for u, v, w in network.named_links(ids)]
    document = {"directed": network.directed, "multigraph": False, "graph": {}, "nodes": nodes, "edges": edges}
    return json.dumps(document).encode()


def _matrix_market(network: Network) -> bytes:
    size, rows = network.node_count, network.named_links(range(1, network.node_count + 1))
    lines = [
        f"%%MatrixMarket matrix coordinate real {'general' if network.directed else 'symmetric'}",
        NAMES_COMMENT + json.dumps(_names(network)),
        f"{size} {size} {len(rows)}",
        *(f"{u} {v} {w!r}" if network.directed else f"{v} {u} {w!r}" for u, v, w in rows),
    ]
    return ("\n".join(lines) + "\n").encode()


def _mat(network: Network) -> bytes:
    from scipy.io import savemat

    savemat(stream := io.BytesIO(), {"A": network.adjacency, NAMES_VARIABLE: np.array(_names(network), dtype=object)})
    return stream.getvalue()


def _npz(network: Network) -> bytes:
    """The layout of scipy.sparse.save_npz, with the names beside it."""
    matrix, stream = network.adjacency, io.BytesIO()
    parts: dict[str, Any] = {name: getattr(matrix, name) for name in ("data", "indices", "indptr")}
    parts[NAMES_VARIABLE] = _names(network)
    np.savez_compressed(stream, format=b"csr", shape=matrix.shape, _is_array=True, **parts)
    return stream.getvalue()


def _npy(network: Network) -> bytes:
    if network.node_count > MAX_DENSE_NODES:
        raise LimitError(f"An .npy file is dense, and is written for up to {MAX_DENSE_NODES:,} nodes. Use .npz.")
    np.save(stream := io.BytesIO(), network.adjacency.toarray())
    return stream.getvalue()


_WRITERS: dict[str, Callable[[Network], bytes]] = {
    "csv": partial(_table, delimiter=","),
    "tsv": partial(_table, delimiter="\t"),
    **dict.fromkeys(("txt", "edges", "edgelist"), partial(_table, delimiter=" ", commented=True)),
    "graphml": partial(_xml, function="write_graphml_xml"),
    "gexf": partial(_xml, function="write_gexf"),
    "gml": _gml,
    "net": _pajek,
    "json": _json,
    "mtx": _matrix_market,
    "mat": _mat,
    "npz": _npz,
    "npy": _npy,
}
