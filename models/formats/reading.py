"""From a network file's bytes to its links. The format is chosen by content first, and then by extension."""

import os
import re
from dataclasses import replace
from importlib import import_module

from memcon.models.formats.archives import Content, unpacked
from memcon.models.formats.arrays.mat_check import is_version_4
from memcon.models.formats.decoding import decode
from memcon.models.formats.numbers import is_number
from memcon.models.formats.objects import nested_links
from memcon.models.formats.printed.literals import parse_literal
from memcon.models.formats.printed.text import read_text
from memcon.models.formats.tables.cells import Table
from memcon.models.formats.tables.headings import header_row
from memcon.models.formats.workbook import sheet_text
from memcon.models.networks.links import Links
from memcon.models.networks.matrices import Kind
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError, quoted
from memcon.models.support.storage import FilePath, JsonSyntaxError, parse_json

_EXTENSIONS = {"sif": "sif", "metis": "metis", "adjlist": "neighbours"}
_HINTS: dict[str, Kind] = {"edges": "edges", "edgelist": "edges", "el": "edges", "adj": "matrix"}
"""What an extension suggests that a table of numbers is. It settles a doubt, and yields to the content."""

_BINARY = {b"\x93NUMPY": "npy", b"MATLAB 5": "mat", b"MATLAB 7": "mat"}
_TEXT = {
    "graphml": r"\A\s*<(?s:.*?)(?<=[<:])graphml\b",
    "gexf": r"\A\s*<(?s:.*?)(?<=[<:])gexf\b",
    "json": r'\A\s*(\{\s*["}](?!.*\}\n[^{\s\]}])|\[\s*(\{\s*"|\]))',
    "mtx": r"\A\s*%+\s*MatrixMarket",
    "pajek": r"^[ \t]*\*(vertices|network)\b",
    "gml": r"^[ \t]*graph\s*\[",
}
_FOREIGN_BYTES = {
    rb"\x80[\x02-\x05]": "a Python pickle, which can run code. If you trust it, load it and save it as GraphML",
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook. Save it as .xlsx or CSV",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "a Zstandard, 7z or RAR archive. Unpack it first",
    rb"RD[AX][23]\n|X\n\0\0\0[\2\3]": "a file of R's own. Save the table with write.csv",
    rb"\x89HDF|PAR1\x15": "HDF5 or Parquet. Export the links as CSV",
    rb"%PDF-|\x89PNG|\xff\xd8\xff": "a document or a picture. Give a list of the links, such as a CSV file",
}
_FOREIGN_TEXT = {
    r"^\s*(strict\s+)?(di)?graph\b[^\n{,;]*\s*\{(?!['}])": "Graphviz DOT. Convert it with `gv2gml`",
    r"^\s*mpc\.(branch|bus)\s*=": "a MATPOWER case. Save the first five columns of the branches in service as CSV, "
    "under the heading fbus,tbus,r,x,b",
    r"^(IGRAPH \w+ |\+ \d+/\d+ (edges?|vert))": "igraph's summary. Use write_graph(g, file, 'graphml')",
    r"^(Name: .*)?dtype: \w+$": "a printed pandas Series. Save it with to_csv",
    r"\A(#.*\n)*\S+ \d+\n\S+ \{.*\}$": "networkx's multiline adjacency list. Use networkx.write_edgelist",
    r"\A\s*(structure|matrix|data\.frame)\((c|list)\(": "R code. Run it, and save the result with write.csv",
    r"\A\s*<(?!.*sparse (matrix|array))(\?xml|!|html|table|\w+[ >].*[</])": (
        "XML or HTML, and not GraphML or GEXF. Export the network as GraphML"
    ),
    r"\A>>(graph|sparse)6<<": "graph6. Convert it with networkx.read_graph6 and networkx.write_graphml",
    r"^p (edge|sp|col|max) \d+ \d+": "DIMACS. Keep the `e` or `a` lines without that letter, which makes an edge list",
    r"\A\s*(dl\s+n\s*=|nodedef>|\(tlp |LEDA\.)": "UCINET, GDF, Tulip or LEDA. Convert it to GraphML",
}
_FOREIGN_EXTENSIONS = {
    "lgl": "LGL. Save it in igraph's ncol format, which is an edge list",
    "tgf": "TGF. Keep the lines below the #, which make an edge list, and save them as .txt",
    **dict.fromkeys(("g6", "s6"), _FOREIGN_TEXT[r"\A>>(graph|sparse)6<<"]),
    **dict.fromkeys(("yaml", "yml", "toml"), "YAML or TOML. Convert it to node-link JSON"),
}
_READERS = {
    "graphml": "graphs.xml.read_graphml",
    "gexf": "graphs.xml.read_gexf",
    "sif": "tables.neighbour_rows.read_sif",
    "mtx": "arrays.matrix_market.read_matrix_market",
    "pajek": "graphs.pajek.read_pajek",
    "gml": "graphs.gml.read_gml",
    "npy": "arrays.binary.read_npy",
    "npz": "arrays.binary.read_npz",
    "mat": "arrays.binary.read_mat",
}


def extension(path: FilePath) -> str:
    return os.path.splitext(os.fspath(path).lower().removesuffix(".gz"))[1][1:]


def file_links(data: bytes, name: str, options: ReadOptions) -> Links:
    content = unpacked(data, name, options.variable)
    links = _content_links(content, replace(options, variable=None) if content.picked else options)
    links.notes[:0] = content.notes
    links.heeded |= {"variable"} if content.picked else set()
    return links


def file_text(content: Content, options: ReadOptions) -> tuple[str, list[str]]:
    """The text of a file or of a workbook's sheet, and notes on how it was come by."""
    if content.container == "xlsx":
        text, sheet = sheet_text(content.data, options.variable, percents=bool(options.surveyed))
        return text, [f"took the sheet {quoted(sheet)}"] if sheet else []
    _refuse(next((what for mark, what in _FOREIGN_BYTES.items() if re.match(mark, content.data)), None))
    text, guessed = decode(content.data, options.encoding)
    return text, [f"decoded as {guessed}"] if guessed else []


def _content_links(content: Content, options: ReadOptions) -> Links:
    data = content.data
    binary = content.container or next((kind for mark, kind in _BINARY.items() if data.startswith(mark)), None)
    binary = binary or ("mat" if is_version_4(data) else None)
    if options.format in ("npy", "npz", "mat", "xlsx") and not binary:
        raise MemconError(f"It is not a sound .{options.format} file. Leave out --format, or save it again.")
    if binary in _READERS:
        links = _read_as(binary, data, options)
    else:
        text, notes = file_text(content, options)
        if not text or text.isspace():
            raise MemconError("The file is empty. Give a network with at least two nodes and a link.")
        if binary:
            links = read_text(text, replace(options, format=None) if options.format == binary else options)
        else:
            links = _text_links(text, extension(content.name), options)
        links.notes += notes
        links.heeded.add("variable" if binary else "encoding")
    links.heeded |= {"format"} if binary and options.format == binary else set()
    return links


def _text_links(text: str, suffix: str, options: ReadOptions) -> Links:
    start = text[:20_000]
    kind = options.format or next((kind for kind, mark in _TEXT.items() if re.search(mark, start, re.I | re.M)), None)
    if kind is None:
        _refuse(next((what for mark, what in _FOREIGN_TEXT.items() if re.search(mark, start, re.I | re.M)), None))
        _refuse(_FOREIGN_EXTENSIONS.get(suffix))
        # A table has no mark, so one of these without its mark is damaged, and must not be read as a table.
        marked = suffix in ("graphml", "gexf", "gml", "json", "mtx") and not _is_plain_table(start)
        kind = suffix if marked else _EXTENSIONS.get(suffix)
    if kind == "json":
        links = _json_links(text, options)
    elif kind in _READERS:
        if options.radius is not None:
            raise MemconError("--radius is for a table of node positions, and this file lists links. Leave it out.")
        links = _read_as(kind, text, options)
    else:
        return read_text(text, replace(options, format=kind), _HINTS.get(suffix))
    links.heeded.add("format")
    return links


def _json_links(text: str, options: ReadOptions) -> Links:
    try:
        document = parse_json(text)
    except JsonSyntaxError:
        # It may be an object on each line, or Python's own spelling.
        if (document := (parse_literal(text) or {}).get("")) is None:
            raise
    if isinstance(document, dict) and "format" in document and ("gains" in document or "theta" in document):
        raise MemconError("It holds a protocol or a schedule, and no network. Open it with --protocol.")
    return nested_links(document, options)


def _is_plain_table(text: str) -> bool:
    table = Table(text)
    pairs = len(table.sample) > 1 and all(len(cells) == 2 and all(map(is_number, cells)) for cells in table.sample)
    return pairs or header_row(table) is not None


def _refuse(what: str | None) -> None:
    if what:
        raise MemconError(f"memcon does not read this format: it looks like {what}.")


def _read_as(kind: str, content: str | bytes, options: ReadOptions) -> Links:
    module, function = _READERS[kind].rsplit(".", 1)
    links: Links = getattr(import_module(f"{__package__}.{module}"), function)(content, options)
    return links
