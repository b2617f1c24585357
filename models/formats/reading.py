"""Reading a network file. The format is chosen by content first, and then by extension."""

import os
import re
from dataclasses import replace
from importlib import import_module

import numpy as np

from memcon.models.formats.decoding import decode
from memcon.models.formats.numbers import is_number
from memcon.models.formats.options import ReadOptions
from memcon.models.formats.tables.cells import Table
from memcon.models.formats.tables.edge_layout import commented_header, header_row
from memcon.models.formats.tables.edge_list import read_edge_list
from memcon.models.formats.tables.matrix_table import find_square, read_matrix
from memcon.models.formats.tables.positions import axis_header, read_coordinates
from memcon.models.networks.links import Links, assemble
from memcon.models.networks.network import Network
from memcon.models.support.errors import MemconError
from memcon.models.support.storage import FilePath, read_bytes

_TABLE_EXTENSIONS = {"edges": "edges", "edgelist": "edges", "el": "edges", "adj": "matrix"}
_BINARY = {b"\x93NUMPY": "npy", b"PK\x03\x04": "npz", b"MATLAB 5": "mat", b"MATLAB 7": "mat"}
_TEXT = {
    "graphml": r"\A\s*<(?s:.*?)(?<=[<:])graphml\b",
    "gexf": r"\A\s*<(?s:.*?)(?<=[<:])gexf\b",
    "json": r'\A\s*(\{\s*["}]|\[\s*[][{])',
    "mtx": r"\A\s*%+\s*MatrixMarket",
    "pajek": r"^[ \t]*\*(vertices|network)\b",
    "gml": r"^[ \t]*graph\s*\[",
}
_FOREIGN_BYTES = {
    rb"\x80[\x02-\x05]": "a Python pickle, which can run code. If you trust it, load it and save it as GraphML",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar": "an archive. Unpack it first",
    rb"\x89HDF|PAR1\x15": "HDF5 or Parquet. Export the links as CSV",
    rb"%PDF-|\x89PNG|\xff\xd8\xff": "a document or a picture. Give a list of the links, such as a CSV file",
}
_FOREIGN_TEXT = {
    r"^\s*(strict\s+)?(di)?graph\b[^\n{,;]*\s*\{(?!['}])": "Graphviz DOT. Convert it with `gv2gml`",
    r"\A\s*<(\?xml|!|html|\w+[ >].*[</])": "XML or HTML, and not GraphML or GEXF. Export the network as GraphML",
    r"\A>>(graph|sparse)6<<": "graph6. Convert it with networkx.read_graph6 and networkx.write_graphml",
    r"^p (edge|sp|col|max) \d+ \d+": "DIMACS. Keep the `e` or `a` lines without that letter, which makes an edge list",
    r"\A\s*(dl\s+n\s*=|nodedef>|\(tlp )": "UCINET, GDF or Tulip. Open it in Gephi and export it as GraphML",
}
_FOREIGN_EXTENSIONS = {
    "tgf": "TGF. Keep the lines below the #, which make an edge list, and save them as .txt",
    **dict.fromkeys(
        ("adjlist", "metis"), "an adjacency list. Convert it to one link a line, or use --format edges if it is that"
    ),
    **dict.fromkeys(("g6", "s6"), _FOREIGN_TEXT[r"\A>>(graph|sparse)6<<"]),
    **dict.fromkeys(("yaml", "yml", "toml"), "YAML or TOML. Convert it to node-link JSON"),
}
_READERS = {
    "graphml": "graphs.xml.read_graphml",
    "gexf": "graphs.xml.read_gexf",
    "json": "graphs.node_link.read_node_link",
    "mtx": "arrays.matrix_market.read_matrix_market",
    "pajek": "graphs.pajek.read_pajek",
    "gml": "graphs.gml.read_gml",
    "npy": "arrays.binary.read_npy",
    "npz": "arrays.binary.read_npz",
    "mat": "arrays.binary.read_mat",
}


def extension(path: FilePath) -> str:
    return os.path.splitext(os.fspath(path).lower().removesuffix(".gz"))[1][1:]


def read_file(path: FilePath, options: ReadOptions, largest_component: bool) -> Network:
    name = os.path.basename(os.fspath(path))
    try:
        return parse_network(read_bytes(path), name, options).connected(keep_largest=largest_component)
    except MemconError as error:
        raise type(error)(str(error) if name in str(error) else f"{name}: {error}") from None


def parse_network(data: bytes, name: str, options: ReadOptions) -> Network:
    links = _links(data, extension(name), options)
    if options.weight is None and links.weights is not None:
        links.weights = (links.weights != 0).astype(float)
    network = assemble(links, name, directed=options.directed, repeated=options.repeated)
    return (
        replace(network.with_weights(np.ones(network.link_count)), notes=network.notes)
        if options.weight is None
        else network
    )


def _links(data: bytes, suffix: str, options: ReadOptions) -> Links:
    binary = next((kind for mark, kind in _BINARY.items() if data.startswith(mark)), None)
    if binary or options.format in ("npy", "npz", "mat"):
        return _read_as(binary or str(options.format), data, options)
    _refuse(next((what for mark, what in _FOREIGN_BYTES.items() if re.match(mark, data)), None))
    text, guessed = decode(data, options.encoding)
    start = text[:20_000]
    kind = options.format or next((kind for kind, mark in _TEXT.items() if re.search(mark, start, re.I | re.M)), None)
    if kind is None:
        _refuse(next((what for mark, what in _FOREIGN_TEXT.items() if re.search(mark, start, re.I | re.M)), None))
        _refuse(_FOREIGN_EXTENSIONS.get(suffix))
        # A table has no mark, so one of these without its mark is damaged, and must not be read as a table.
        kind = suffix if suffix in ("graphml", "gexf", "gml", "json", "mtx") and not _is_plain_table(start) else None
    if not text or text.isspace():
        raise MemconError("The file is empty. Give a network with at least two nodes and a link.")
    if kind in _READERS:
        if options.radius is not None:
            raise MemconError("--radius is for a table of node positions, and this file lists links. Leave it out.")
        links = _read_as(kind, text, options)
    else:
        links = _table_links(Table(text, options.delimiter), _TABLE_EXTENSIONS.get(suffix), options)
    links.notes += [f"decoded as {guessed}"] if guessed else []
    return links


def _is_plain_table(text: str) -> bool:
    table = Table(text)
    return header_row(table) is not None or (
        len(table.head) > 1 and all(len(cells) == 2 and all(map(is_number, cells)) for _, cells in table.head)
    )


def _refuse(what: str | None) -> None:
    if what:
        raise MemconError(f"memcon does not read this format: it looks like {what}.")


def _read_as(kind: str, content: str | bytes, options: ReadOptions) -> Links:
    module, function = _READERS[kind].rsplit(".", 1)
    links: Links = getattr(import_module(f"{__package__}.{module}"), function)(content, options)
    return links


def _table_links(table: Table, by_extension: str | None, options: ReadOptions) -> Links:
    if not table.head:
        raise MemconError("The file has only comments and empty rows. Give a network with at least one link.")
    if options.radius is not None or options.format == "coordinates":
        return read_coordinates(table, options)
    if options.format == "matrix":
        return read_matrix(find_square(table), options)
    described = any(re.match(r"(sym|asym|bip)\b", comment) for comment in table.comments[:1]) or commented_header(table)
    if options.format == "edges" or options.columns or described or header_row(table) is not None:
        return read_edge_list(table, options)
    square = find_square(table)
    if square and (not square.doubtful or by_extension == "matrix"):
        return read_matrix(square, options)
    if axis_header(table):
        return read_coordinates(table, options)
    if by_extension != "edges":
        width = max(len(cells) for _, cells in table.head)
        if square:
            raise MemconError(
                f"A {len(table.head)}×{width} table of numbers is ambiguous: it may be links or a matrix, which are "
                "different graphs. Say which with --format edges or --format matrix."
            )
        line, cells = table.head[-1]
        if len(cells) > 4 and all(map(is_number, cells[1:])):
            raise MemconError(
                f"Line {line} has {len(cells)} numbers, but the table is not square or its labels do not match. "
                "If it is a matrix, complete it; if it is a list of links, use --format edges."
            )
    return read_edge_list(table, options)
