"""A table of node values: a node's name, and then one number for each component of its state."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from memcon.models.formats.archives import unpacked
from memcon.models.formats.numbers import is_number
from memcon.models.formats.printed.displays import unwrapped
from memcon.models.formats.printed.text import displayed_table
from memcon.models.formats.reading import file_text
from memcon.models.formats.tables.cells import Row, cell_at, first_repeat, node_name, numbers_in, refuse_long_rows
from memcon.models.formats.tables.margins import is_total
from memcon.models.networks.network import Network
from memcon.models.networks.options import ReadOptions, plain_name
from memcon.models.support.errors import MemconError, counted, quoted
from memcon.models.support.storage import FilePath, file_name, read_bytes

_NAME_HEADING = re.compile(r"(node|vertex|agent|sensor|mote)?(id|name|label)?")


def read_values(path: FilePath, network: Network, options: ReadOptions) -> np.ndarray:
    """The values in the network's node order, one column for each component. A lone column is taken in that order."""
    data = read_bytes(path)
    try:
        display = unwrapped(file_text(unpacked(data, file_name(path)), options)[0])
        text = display.text
        lines = text.split()
        # Without this, the decimal commas of a lone column would be taken for delimiters.
        lone = options.decimal == "," and len(lines) == len(text.strip().split("\n")) and all(map(is_number, lines[1:]))
        table = displayed_table(display, replace(options, delimiter="tab") if lone else options)
        return _values(list(table.rows()), network, options)
    except MemconError as error:
        raise type(error)(f"{file_name(path)}: {error}") from None


def in_node_order(names: list[str], network: Network) -> list[int]:
    """For each node, its place in `names`, which are all ids or all labels."""
    place = {name: i for i, name in enumerate(names)}
    keys = [node_name(str(node)) for node in network.nodes]
    if network.labels and len(set(network.labels)) == len(keys):
        labels = [node_name(label.strip()) for label in network.labels]
        keys = max(keys, labels, key=lambda keys: len(place.keys() & set(keys)))
    known = set(keys) | network.dropped
    if unknown := [name for name in names if name not in known]:
        raise MemconError(
            f"The network has no node {quoted(unknown[0])}. Its nodes have names such as {quoted(keys[0])}."
        )
    if missing := [key for key in keys if key not in place]:
        raise MemconError(
            f"There is no value for {counted(len(missing), 'node')}, such as {quoted(missing[0])}. Give each node one."
        )
    return [place[key] for key in keys]


def labelled_values(table: Any, network: Network) -> Any:
    """A pandas Series or DataFrame in the network's node order, by its index or by a column that names the nodes."""
    numbered = type(table.index).__name__ == "RangeIndex" and table.index.tolist() == list(range(len(table)))
    plain = {name: plain_name(str(name)) for name in getattr(table, "columns", ())}
    named = [name for name in plain if plain[name] and _NAME_HEADING.fullmatch(plain[name])]
    if numbered and named:
        table, numbered = table.set_index(named[0]), False
    names = [node_name(str(label)) for label in table.index.tolist()]
    # The index that pandas makes up is no list of names, unless the nodes have just those.
    if numbered and set(names) != set(map(str, network.nodes)):
        return table.to_numpy()
    if len(set(names)) < len(names):
        raise MemconError("The index of the values names a node twice. Give each node one row.")
    return table.to_numpy()[in_node_order(names, network)]


def _values(rows: list[Row], network: Network, options: ReadOptions) -> np.ndarray:
    nodes = {node_name(str(name).strip()) for name in (*network.nodes, *(network.labels or ()))} | network.dropped
    heading, rows = _heading_and_rows(rows, nodes)
    width = max(len(heading), len(rows[0][1]))
    refuse_long_rows(rows, width)
    if width == 1 and len(rows) != network.node_count:
        raise MemconError(f"It has {len(rows):,} values for {network.node_count:,} nodes. Give one for each.")
    order, columns = _named_rows(heading, rows, nodes, network) if width > 1 else (list(range(len(rows))), [0])
    table = numbers_in(rows, columns, options.decimal, "Give every node a value.")[order]
    return table[:, 0] if len(columns) == 1 else table


def _heading_and_rows(rows: list[Row], nodes: set[str]) -> tuple[list[str], list[Row]]:
    """The heading, which may be empty, and the rows of values, without titles and totals."""
    rows = rows[:-1] if rows and is_total(rows[-1][1]) and rows[-1][1][0] not in nodes else rows
    width = len(rows[-1][1]) if rows else 0
    start = next((i for i, (_, cells) in enumerate(rows) if _holds_values(cells, width, nodes)), None)
    if start is None:
        raise MemconError("It holds no values. Give a row for each node: its name, then its value.")
    if width > 1 and not rows[start][1][0] and start + 1 < len(rows):
        start += 1  # pandas heads its columns 0, 1, … and leaves the corner empty
    heading = rows[start - 1][1] if start and len(rows[start - 1][1]) == width else []
    return heading, [rows[start], *(row for row in rows[start + 1 :] if row[1] != heading)]


def _holds_values(cells: list[str], width: int, nodes: set[str]) -> bool:
    if width == 1:
        return len(cells) == 1 and is_number(cells[0])
    named = [_name(cell, nodes) in nodes for cell in cells]
    return named[0] or (len(cells) == width and any(map(is_number, cells)) and (any(named) or is_number(cells[-1])))


def _named_rows(heading: list[str], rows: list[Row], nodes: set[str], network: Network) -> tuple[list[int], list[int]]:
    """Each node's row, by the column that names most nodes; and the columns of values."""
    columns = [[cell_at(cells, i) for _, cells in rows] for i in range(max(len(heading), len(rows[0][1])))]
    headed = [i for i, name in enumerate(heading) if name and _NAME_HEADING.fullmatch(plain_name(name))]
    at = max(headed or range(len(columns)), key=lambda i: len({_name(cell, nodes) for cell in columns[i]} & nodes))
    names = [_name(cell, nodes) for cell in columns[at]]
    again = first_repeat(names)
    for i, name in enumerate(names):
        if i == again or name not in nodes:
            unknown = f"is not in the network, whose nodes have names such as {quoted(network.nodes[0])}"
            fault = "has a value already" if i == again else unknown
            raise MemconError(f"Line {rows[i][0]}: the node {quoted(name)} {fault}. Give each node one row.")
    order, start = in_node_order(names, network), int(heading[:1] == [""])
    numeric = [i for i in range(start, len(columns)) if i not in (at, *headed) and any(map(is_number, columns[i]))]
    if not numeric:
        raise MemconError("It has no column of numbers beside the names. Add the values.")
    return order, numeric


def _name(cell: str, nodes: set[str]) -> str:
    name = node_name(cell)
    if name not in nodes and re.fullmatch(r"\d+[.,]0+|\d(\.\d+)?[eE]\+0\d", name):
        return f"{float(name.replace(',', '.')):.15g}"  # numpy and spreadsheets write the id 3 as 3.0 or 3.000e+00
    return name
