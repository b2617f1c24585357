"""Node positions, linked wherever two are within a radius."""

import re
from collections.abc import Hashable, Sequence

from memcon.models.formats.numbers import is_number, parse_numbers
from memcon.models.formats.tables.cells import Table, node_name, series_prefix
from memcon.models.formats.tables.margins import account_for, without_totals
from memcon.models.networks.links import Links
from memcon.models.networks.options import ReadOptions, plain_name
from memcon.models.networks.radius import within_radius
from memcon.models.support.errors import MemconError, quoted

_AXIS = re.compile(r"(?:pos|position|coord|loc)?([xyz])(?:pos|position|coord|coordinate|loc|location|m|km|ft)?")
_GEOGRAPHIC = {"lat": "y", "latitude": "y", "lon": "x", "lng": "x", "long": "x", "longitude": "x"}


def axis_header(table: Table) -> tuple[int, dict[str, int]] | None:
    """The row that names an x and a y column, and the column of each axis."""
    for row, (_, cells) in enumerate(table.head[:30]):
        axes: dict[str, int] = {}
        for i, name in enumerate(cells[:100]):
            if axis := _geographic_axis(name) or ((match := _AXIS.fullmatch(plain_name(name))) and match[1]):
                axes.setdefault(axis, i)
        later = table.head[row + 1 :]
        if all(len(below) == len(cells) + 1 for _, below in later):  # R leaves the corner out
            axes = {axis: i + 1 for axis, i in axes.items()}
        if {"x", "y"} <= set(axes) and later and all(is_number("".join(later[0][1][i : i + 1])) for i in axes.values()):
            return row, axes
    return None


def _geographic_axis(name: str) -> str | None:
    return next((_GEOGRAPHIC[word] for word in re.findall("[a-z]+", name.lower()) if word in _GEOGRAPHIC), None)


def read_positions(table: Table, options: ReadOptions) -> Links:
    if options.radius is None:
        raise MemconError(
            "It holds node positions and no links. Add --radius R to link the nodes within R of each other."
        )
    notes: list[str] = []
    rows, geographic = list(without_totals(table.rows(), notes)), False
    if found := axis_header(table):
        above, names, rows = rows[: found[0]], rows[found[0]][1], rows[found[0] + 1 :]
        names = [""] * all(len(cells) == len(names) + 1 for _, cells in table.head[found[0] + 1 :]) + names
        columns = [found[1][axis] for axis in sorted(found[1])]
        others = [i for i in range(len(names)) if i not in columns]
        named = [i for i in others if re.search("id$|name|node", plain_name(names[i]))]
        id_column = next(iter(named + [i for i in others if i == 0]), None)
        geographic = _geographic_axis(names[columns[0]]) is not None
    else:
        start = next((i for i, (_, cells) in enumerate(rows) if len(cells) > 1 and is_number(cells[-1])), len(rows))
        above, rows = rows[:start], rows[start:]
        # pandas heads its columns 0, 1, …; without a corner cell that could also be a position.
        numbered = bool(rows) and options.header is None and series_prefix(rows[0][1]) == ""
        if numbered and rows[0][1][0] == "0" and any(not cell.isdigit() for _, row in rows[1:2] for cell in row):
            raise MemconError(
                f"Line {rows[0][0]} may be a heading or a position. Say which with --header or --no-header."
            )
        rows = rows[1:] if (numbered and not rows[0][1][0]) or (options.header and not start) else rows
        first = [cells[0] for _, cells in rows]
        width = len(rows[0][1]) if rows else 0
        ids = not all(map(is_number, first)) or (all(map(str.isdigit, first)) and len(set(first)) == len(first))
        id_column = 0 if ids and width > 2 else None
        columns = list(range(id_column is not None, width))
        if len(columns) not in (2, 3):
            raise MemconError("It is not clear which columns are positions. Head them x, y and optionally z.")
        for line, row in rows:
            if len(row) > width:
                raise MemconError(f"Line {line} has {len(row)} cells where the lines above have {width}. Mend it.")
    if not rows:
        raise MemconError("It has a heading and no positions. Add a row for each node.")
    cells = ["".join(row[i : i + 1]) for _, row in rows for i in columns]
    points = parse_numbers(
        cells, lambda i: f"Line {rows[i // len(columns)][0]}", options.decimal, "Give every node a position."
    )
    nodes: Sequence[Hashable] = range(len(rows))
    if id_column is not None:
        nodes, seen = [node_name("".join(row[id_column : id_column + 1])) for _, row in rows], set()
        for (line, _), node in zip(rows, nodes):
            if node in seen:
                raise MemconError(f"Line {line} places the node {quoted(node)} a second time. Give each node one row.")
            seen.add(node)
    links = within_radius(points.reshape(len(rows), -1), nodes, options, geographic=geographic)
    account_for(above, links, headed=bool(found))
    links.notes += notes
    links.heeded |= {"format", "header"}
    if not found:
        links.notes.append(f"took columns {columns[0] + 1} to {columns[-1] + 1} as positions")
    return links
