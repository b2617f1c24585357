"""Node positions, linked wherever two are within a radius."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from memcon.models.formats.numbers import is_number, parse_numbers
from memcon.models.formats.options import ReadOptions, plain_name
from memcon.models.formats.tables.cells import Table, node_name, series_prefix
from memcon.models.networks.links import Links
from memcon.models.networks.network import check_counts
from memcon.models.support.errors import MemconError, quoted

_AXIS = re.compile(r"(?:pos|position|coord|loc)?([xyz])(?:pos|position|coord|coordinate|loc|location|m|km|ft)?")
_GEOGRAPHIC = {"lat": "y", "latitude": "y", "lon": "x", "lng": "x", "long": "x", "longitude": "x"}
_EARTH_RADIUS_KM = 6371.0088


def axis_header(table: Table) -> tuple[int, dict[str, int]] | None:
    """The row that names an x and a y column, and the column of each axis."""
    for row, (_, cells) in enumerate(table.head[:30]):
        axes: dict[str, int] = {}
        for i, name in enumerate(cells[:100]):
            if axis := _geographic_axis(name) or ((match := _AXIS.fullmatch(plain_name(name))) and match[1]):
                axes.setdefault(axis, i)
        later = table.head[row + 1 :]
        if {"x", "y"} <= set(axes) and later and all(is_number("".join(later[0][1][i : i + 1])) for i in axes.values()):
            return row, axes
    return None


def _geographic_axis(name: str) -> str | None:
    return next((_GEOGRAPHIC[word] for word in re.findall("[a-z]+", name.lower()) if word in _GEOGRAPHIC), None)


def read_coordinates(table: Table, options: ReadOptions) -> Links:
    if options.radius is None:
        raise MemconError(
            "It holds node positions and no links. Add --radius R to link the nodes within R of each other."
        )
    rows, geographic = list(table.rows()), False
    if found := axis_header(table):
        names, rows = rows[found[0]][1], rows[found[0] + 1 :]
        columns = [found[1][axis] for axis in sorted(found[1])]
        others = [i for i in range(len(names)) if i not in columns]
        named = [i for i in others if re.search("id$|name|node", plain_name(names[i]))]
        id_column = next(iter(named + [i for i in others if i == 0]), None)
        geographic = _geographic_axis(names[columns[0]]) is not None
    else:
        start = next((i for i, (_, cells) in enumerate(rows) if len(cells) > 1 and is_number(cells[-1])), len(rows))
        rows = rows[start:]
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
    links = within_radius(points.reshape(len(rows), -1), options.radius, nodes, geographic=geographic)
    if not found:
        links.notes.append(f"took columns {columns[0] + 1} to {columns[-1] + 1} as positions")
    return links


def within_radius(points: np.ndarray, radius: float, nodes: Sequence[Hashable], *, geographic: bool = False) -> Links:
    """Links between points at most `radius` apart; in kilometres along the Earth, for longitude and latitude."""
    from scipy.spatial import KDTree

    check_counts(len(points))
    if not np.abs(points).max(initial=0) < 1e100:
        raise MemconError("A position is not a finite number below 1e100. Mend it.")
    note = f"linked the nodes within {radius:g}" + (" km" if geographic else "")
    if geographic:
        longitude, latitude = np.radians(points[:, :2].T)
        points = np.c_[np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
        radius = 2 * np.sin(min(radius / _EARTH_RADIUS_KM, np.pi) / 2)
    # Decimal positions exactly one radius apart must not depend on how they round.
    reach = min(radius, 1e101) * (1 + 1e-12)
    tree = KDTree(points)
    check_counts(len(points), (tree.count_neighbors(tree, reach) - len(points)) / 2)
    tails, heads = tree.query_pairs(reach, output_type="ndarray").T
    return Links(nodes, tails, heads, triangle=True, notes=[note])
