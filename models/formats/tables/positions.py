"""Node positions, linked wherever two are within a radius."""

import re

from memcon.models.formats.numbers import is_number
from memcon.models.formats.tables.cells import (
    Row,
    Table,
    cell_at,
    first_repeat,
    node_name,
    numbers_in,
    refuse_long_rows,
    series_prefix,
)
from memcon.models.formats.tables.margins import account_for, without_totals
from memcon.models.networks.links import Links
from memcon.models.networks.options import ReadOptions, plain_name
from memcon.models.networks.radius import within_radius
from memcon.models.support.errors import MemconError, quoted

_AXIS = re.compile(r"(?:pos|position|coord|loc)?([xyz])(?:pos|position|coord|coordinate|loc|location|m|km|ft)?")
_GEOGRAPHIC = {"lat": "y", "latitude": "y", "lon": "x", "lng": "x", "long": "x", "longitude": "x"}


def axis_header(table: Table) -> tuple[int, list[str], list[int]] | None:
    """The row that names an x and a y column, its cells, and the columns of x, y and perhaps z."""
    for row, cells in enumerate(table.sample[:30]):
        later = table.sample[row + 1 :]
        names = ["", *cells] if set(map(len, later)) == {len(cells) + 1} else cells  # R leaves the corner out
        axes: dict[str, int] = {}
        for i, name in enumerate(names[:100]):
            if axis := _geographic_axis(name) or ((match := _AXIS.fullmatch(plain_name(name))) and match[1]):
                axes.setdefault(axis, i)
        if {"x", "y"} <= set(axes) and later and all(is_number(cell_at(later[0], i)) for i in axes.values()):
            return row, names, [axes[axis] for axis in sorted(axes)]
    return None


def _geographic_axis(name: str) -> str | None:
    return next((_GEOGRAPHIC[word] for word in re.findall("[a-z]+", name.lower()) if word in _GEOGRAPHIC), None)


def read_positions(table: Table, options: ReadOptions) -> Links:
    if options.radius is None:
        raise MemconError(
            "It holds node positions and no links. Add --radius R to link the nodes within R of each other."
        )
    notes: list[str] = []
    rows = list(without_totals(table.rows(), notes))
    if found := axis_header(table):
        row, names, columns = found
        above, rows = rows[:row], rows[row + 1 :]
        others = [i for i in range(len(names)) if i not in columns]
        ids = [i for i in others if re.search("id$|name|node", plain_name(names[i]))] or list({0} & {*others})
    else:
        above, rows = _unheaded_rows(rows, options)
        ids, columns = _unheaded_columns(rows)
        notes.append(f"took columns {columns[0] + 1} to {columns[-1] + 1} as positions")
    if not rows:
        raise MemconError("It has a heading and no positions. Add a row for each node.")
    points = numbers_in(rows, columns, options.decimal, "Give every node a position.")
    nodes = [node_name(cell_at(cells, ids[0])) for _, cells in rows] if ids else []
    if (i := first_repeat(nodes)) is not None:
        raise MemconError(
            f"Line {rows[i][0]} places the node {quoted(nodes[i])} a second time. Give each node one row."
        )
    geographic = found is not None and _geographic_axis(names[columns[0]]) is not None
    links = within_radius(points, nodes or range(len(rows)), options, geographic=geographic)
    account_for(above, links, headed=bool(found))
    links.notes += notes
    links.heeded |= {"format", "header"}
    return links


def _unheaded_rows(rows: list[Row], options: ReadOptions) -> tuple[list[Row], list[Row]]:
    """The titles, and the rows of positions."""
    start = next((i for i, (_, cells) in enumerate(rows) if len(cells) > 1 and is_number(cells[-1])), len(rows))
    above, rows = rows[:start], rows[start:]
    # pandas heads its columns 0, 1, …; without a corner cell that could also be a position.
    numbered = bool(rows) and options.header is None and series_prefix(rows[0][1]) == ""
    if numbered and rows[0][1][0] == "0" and any(not cell.isdigit() for _, row in rows[1:2] for cell in row):
        raise MemconError(f"Line {rows[0][0]} may be a heading or a position. Say which with --header or --no-header.")
    return above, rows[1:] if (numbered and not rows[0][1][0]) or (options.header and not start) else rows


def _unheaded_columns(rows: list[Row]) -> tuple[list[int], list[int]]:
    """The column of ids, if there is one, and the columns of positions."""
    first, width = [cells[0] for _, cells in rows], len(rows[0][1]) if rows else 0
    named = not all(map(is_number, first)) or (all(map(str.isdigit, first)) and first_repeat(first) is None)
    ids = [0] if named and width > 2 else []
    if width - len(ids) not in (2, 3):
        raise MemconError("It is not clear which columns are positions. Head them x, y and optionally z.")
    refuse_long_rows(rows, width)
    return ids, list(range(len(ids), width))
