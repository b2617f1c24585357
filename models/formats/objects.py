"""Arrays, pandas tables, nested lists and dictionaries: from Python, or parsed from what Python printed."""

import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import scipy.sparse as sp

from memcon.models.formats.attributes import add_attributes
from memcon.models.formats.graphs.node_link import document_links, is_node_link
from memcon.models.formats.tables.cells import Table
from memcon.models.formats.tables.headings import named_ends
from memcon.models.formats.tables.readings import table_links
from memcon.models.networks.links import Links
from memcon.models.networks.matrices import Kind, kind_of, matrix_links
from memcon.models.networks.neighbours import neighbour_links
from memcon.models.networks.options import ReadOptions
from memcon.models.networks.radius import within_radius
from memcon.models.support.errors import MemconError, counted

_ROW = list | tuple | set | frozenset | np.ndarray
_NOT_A_NETWORK = (
    "It is neither rows of a matrix, nor a list of links, nor each node's neighbours. Write it as [[0, 1], [1, 0]], "
    "[(1, 2), (2, 3)] or {1: [2], 2: [1]}; or as node-link JSON, with a list called 'links' or 'edges'."
)


def array_links(array: Any, nodes: Sequence[Hashable] | None, options: ReadOptions, prefer: Kind = "matrix") -> Links:
    if isinstance(array, np.ma.MaskedArray):
        return _masked_links(array, options)
    if not sp.issparse(array) or array.ndim == 2:
        array = sp.csr_array(array) if sp.issparse(array) else np.asarray(array)
    if array.dtype.names and array.ndim == 1:
        return _table_links([array.dtype.names, *array.tolist()], options)
    if array.dtype.kind in "OU" and array.ndim == 2:
        return nested_links(array.tolist(), options)
    if options.radius is not None:
        return _position_links(array, nodes, options)
    by_columns = options.columns or "".join(options.surveyed).isdigit()
    kind = "edges" if by_columns and array.ndim == 2 else kind_of(array, options, prefer)
    if kind == "edges" and not sp.issparse(array) and (array.shape[1] > 3 or by_columns or options.names_weight):
        return _table_links(array.tolist(), replace(options, header=False), "edges")
    return matrix_links(array, nodes, options, kind)


def _masked_links(array: np.ma.MaskedArray, options: ReadOptions) -> Links:
    mask = np.ma.getmaskarray(array)
    if mask.any() and array.ndim == 2 and array.shape[0] == array.shape[1]:
        options = replace(options, format=options.format or "matrix")
    elif mask.any() and not (array.shape[1:] == (3,) and not mask[:, :2].any() and options.radius is None):
        raise MemconError("A masked entry is no link, and this array masks more than weights. Remove those rows.")
    links = array_links(array.filled(0), None, options)
    if mask.any():
        links.notes.append(f"took {counted(int(mask.sum()), 'masked cell')} as 0")
    return links


def _position_links(array: Any, nodes: Sequence[Hashable] | None, options: ReadOptions) -> Links:
    if array.ndim == 2 and array.shape[0] == 2 and array.shape[1] > 3:
        array = array.T
    if sp.issparse(array) or array.shape[1:] not in ((2,), (3,)) or array.dtype.kind not in "iuf":
        raise MemconError(f"--radius needs positions, two or three to a row, and the array has shape {array.shape}.")
    return within_radius(array.astype(float), nodes or range(len(array)), options)


def frame_links(frame: Any, options: ReadOptions) -> Links:
    """A pandas DataFrame, by its labels."""
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    numeric = all(dtype.kind in "biuf" for dtype in frame.dtypes)
    unlabelled = columns == list(range(len(columns)))
    numbered = rows == list(range(len(rows)))
    place = {label: i for i, label in enumerate(columns)}
    if numeric and unlabelled and (numbered or set(rows) != set(columns)):
        return array_links(_frame_numbers(frame), None if numbered or len(set(rows)) < len(rows) else rows, options)
    if numeric and len(set(rows)) == len(rows) == len(columns) and set(rows) == set(columns):
        return matrix_links(_frame_numbers(frame)[:, [place[row] for row in rows]], rows, options, "matrix")
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    if unlabelled:
        return _table_links(cells, replace(options, header=False), "edges")
    # Named columns of links have no use for the index.
    if numbered or named_ends(list(map(str, columns))) or options.columns:
        square = numeric and len(rows) == len(columns)
        return _table_links([columns, *cells], options if square else replace(options, header=True))
    return _table_links([[None, *columns], *([row, *line] for row, line in zip(rows, cells))], options)


def _frame_numbers(frame: Any) -> np.ndarray:
    values = np.asarray(frame.to_numpy())
    return values if values.dtype.kind != "O" else np.asarray(frame.to_numpy(dtype=float, na_value=np.nan))


def nested_links(value: Any, options: ReadOptions) -> Links:
    if is_node_link(value):
        return document_links(value, options)
    if isinstance(value, Mapping):
        return _mapping_links(value, options)
    rows = list(value) if isinstance(value, Iterable) else []
    if not rows or not all(isinstance(row, _ROW) and getattr(row, "ndim", 1) == 1 for row in rows):
        raise MemconError(_NOT_A_NETWORK)
    return _row_links(rows, options)


def _row_links(rows: list[Any], options: ReadOptions) -> Links:
    """The links in rows of cells. Where it is in doubt, lists are a matrix's rows and tuples are links."""
    if fields := getattr(rows[0], "_fields", ()):
        # pandas' itertuples puts the index first, and calls a column that has no name _1, _2, ….
        start = int(fields[0] == "Index")
        rows, names = [tuple(row)[start:] for row in rows], fields[start:]
        if not any(name.startswith("_") for name in names) and (start or "weight" in names):
            return _table_links([names, *rows], replace(options, header=True))
    prefer: Kind = "matrix" if isinstance(rows[0], list | np.ndarray) else "edges"
    if len(set(map(len, rows))) == 1 and all(isinstance(cell, numbers.Real | np.bool_) for row in rows for cell in row):
        array = np.array([list(row) for row in rows])
        return array_links(array.astype(float) if array.dtype.kind == "O" else array, None, options, prefer)
    unheaded = prefer == "edges" and not named_ends(list(map(str, rows[0])))
    return _table_links(rows, replace(options, header=False) if unheaded else options, prefer)


def _table_links(rows: Iterable[Iterable[Any]], options: ReadOptions, prefer: Kind | None = None) -> Links:
    """Read cells as a table of text, so that they get the same answer as in a file. Nodes come back as given."""
    given: dict[str, Any] = {}

    def remembered(cell: Any) -> str:
        text = _text(cell)
        given.setdefault(text, cell if isinstance(cell, Hashable) else text)
        return text

    try:
        links = table_links(Table.of([remembered(cell) for cell in row] for row in rows), options, prefer)
    except MemconError as error:
        raise type(error)(str(error).replace("Line ", "Row ", 1)) from None
    if not isinstance(links.nodes, range):
        links.nodes = [given.get(str(node), node) for node in links.nodes]
    return links


def _text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, Mapping):
        return "{" + ", ".join(f"'{key}': {_text(value)}" for key, value in cell.items()) + "}"
    if isinstance(cell, tuple | list):
        return "(" + ", ".join(map(_text, cell)) + ")"
    return repr(float(cell)).removesuffix(".0") if isinstance(cell, float | np.floating) else str(cell)


def _mapping_links(mapping: Mapping[Any, Any], options: ReadOptions) -> Links:
    keys, values = list(mapping), list(mapping.values())
    if rows := _split_frame(mapping):
        return _table_links(rows, options)
    if keys and options.radius is not None and all(isinstance(value, _ROW) for value in values):
        return _table_links([["id", *"xyz"[: len(values[0])]], *([key, *mapping[key]] for key in keys)], options)
    if keys and all(isinstance(value, _ROW | Mapping) for value in values):
        return _collection_links(mapping, options)
    if keys and all(isinstance(key, tuple) and len(key) == 2 for key in keys):
        return _table_links(([*key, mapping[key]] for key in keys), replace(options, format="edges"))
    raise MemconError(_NOT_A_NETWORK)


def _split_frame(mapping: Mapping[Any, Any]) -> list[list[Any]] | None:
    """The rows of a table that pandas wrote with orient="split"; None if it is none."""
    if set(mapping) - {"index"} != {"columns", "data"}:
        return None
    if not all(isinstance(each, list) for each in chain(mapping.values(), mapping["data"])):
        return None
    labels = mapping.get("index", range(len(mapping["data"])))
    return [[None, *mapping["columns"]], *([label, *row] for label, row in zip(labels, mapping["data"]))]


def _collection_links(mapping: Mapping[Any, Any], options: ReadOptions) -> Links:
    """A dictionary of collections: the columns of a list of links, the rows of a matrix, or each node's neighbours."""
    keys, values = list(mapping), list(mapping.values())
    listed = {_text(other) for value in values for other in value}
    if named_ends(list(map(str, keys))) and not listed & set(map(_text, keys)):
        columns = [list(value.values() if isinstance(value, Mapping) else value) for value in values]
        if len(set(map(len, columns))) > 1:
            raise MemconError("Its columns have different lengths. Give each link two nodes.")
        return _table_links([keys, *zip(*columns)], options)
    if len(keys) > 1 and all(isinstance(value, Mapping) and set(value) == set(keys) for value in values):
        return _dictionary_matrix(mapping, options)
    return _neighbour_links(mapping, options)


def _dictionary_matrix(mapping: Mapping[Any, Any], options: ReadOptions) -> Links:
    rows = ([u, *(mapping[u][v] for v in mapping)] for u in mapping)
    links = _table_links([[None, *mapping], *rows], replace(options, format="matrix"))
    if not links.triangle and options.directed is None and not options.transpose:
        raise MemconError(
            "It is an asymmetric matrix whose outer keys may be its rows, or its columns as pandas writes them. "
            "For rows use --directed, and for columns --transpose."
        )
    return links


def _neighbour_links(mapping: Mapping[Any, Any], options: ReadOptions) -> Links:
    """A dictionary of each node's neighbours: alone, with their weights, or with dictionaries of attributes."""
    given = {_text(node): node for node in mapping}
    lists: dict[Hashable, list[str]] = {name: [] for name in given}
    attributes: list[Mapping[Any, Any]] = []
    for node, others in mapping.items():
        for entry in others.items() if isinstance(others, Mapping) else others:
            paired = isinstance(others, Mapping) or (isinstance(entry, tuple | list) and _text(entry) not in given)
            if isinstance(entry, Mapping) or (paired and len(entry) != 2):
                raise MemconError(_NOT_A_NETWORK)
            other, about = entry if paired else (entry, {})
            given.setdefault(_text(other), other if isinstance(other, Hashable) else _text(other))
            lists[_text(node)].append(_text(other))
            about = about if isinstance(about, Mapping) else {"weight": about}
            attributes.append({str(key): _text(value) for key, value in about.items()})
    related = len(lists) == 1 or not lists.keys().isdisjoint(chain.from_iterable(lists.values()))
    if not related or any(len(set(others)) < len(others) for others in lists.values()):
        raise MemconError(_NOT_A_NETWORK)
    links = neighbour_links(lists, options)
    links.nodes = [given[str(name)] for name in links.nodes]
    add_attributes(links, attributes, lambda i: f"Link {i + 1}", options)
    return links
