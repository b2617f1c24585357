"""What a table is. Each reading below declines or fails unless it accounts for every line and column."""

from itertools import zip_longest

from memcon.models.formats.numbers import is_amount
from memcon.models.formats.tables.blocks import read_block
from memcon.models.formats.tables.cells import Table, column, series_prefix
from memcon.models.formats.tables.headings import commented_header, header_row, is_konect, named_ends
from memcon.models.formats.tables.link_rows import read_link_rows
from memcon.models.formats.tables.neighbour_rows import read_metis, read_neighbour_rows
from memcon.models.formats.tables.positions import axis_header, read_positions
from memcon.models.networks.links import Links
from memcon.models.networks.matrices import Kind, is_network
from memcon.models.networks.options import TABLE_FORMATS, ReadOptions
from memcon.models.support.errors import MemconError

_WANTED = {
    "matrix": "a square table of numbers, with the same labels, if any, on its rows and its columns",
    "metis": "METIS: the counts of nodes and links, and then a line for each node with neighbours that list it too",
    "edge-columns": "a row of first nodes over a row of second nodes",
}


def table_links(table: Table, options: ReadOptions, prefer: Kind | None = None) -> Links:
    if not table.head:
        raise MemconError("The file has only comments and empty rows. Give a network with at least one link.")
    links = _links(table, options, prefer)
    links.heeded.add("decimal")
    return links


def _links(table: Table, options: ReadOptions, prefer: Kind | None) -> Links:
    asked = options.format if options.format in TABLE_FORMATS else None
    if options.radius is not None or asked == "coordinates":
        return read_positions(table, options)
    if (
        asked == "edges"
        or options.columns
        or (not asked and (options.surveyed or is_konect(table) or commented_header(table)))
    ):
        return read_link_rows(table, options)
    heading = None if asked else header_row(table)
    named = heading is not None and series_prefix(table.head[heading][1]) is None
    # Rows headed source and target may hold a symmetric block by chance.
    starts = column((cells for _, cells in table.head[:10]), 0)
    even = len({len(cells) for _, cells in table.head}) == 1
    across = (
        not asked and even and any(len(starts[end]) > 3 and starts[end].isalpha() for end in named_ends(starts) or ())
    )
    if across and not options.matrix and (links := _read_link_columns(table, options, labelled_only=True)):
        return links
    readings = {
        "metis": lambda: read_metis(table, options),
        "neighbours": lambda: None if options.matrix or options.names_weight else read_neighbour_rows(table, options),
        "matrix": lambda: None if named else read_block(table, options, prefer),
        "edge-columns": lambda: _read_link_columns(
            table, options, labelled_only=heading is not None or prefer == "edges"
        ),
    }
    for name, reading in readings.items():
        if asked in (None, name) and (links := reading()):
            return links
    if asked:
        raise MemconError(f"It is not {_WANTED.get(asked, 'what --format says')}. Mend it, or leave out --format.")
    return read_positions(table, options) if not named and axis_header(table) else read_link_rows(table, options)


def _read_link_columns(table: Table, options: ReadOptions, *, labelled_only: bool) -> Links | None:
    """A row of first nodes over a row of second nodes, and perhaps a row of weights."""
    rows = [cells for _, cells in table.head]
    if not (table.is_short and 2 <= len(rows) <= 10):
        return None
    turned = [list(cells) for cells in zip_longest(*rows, fillvalue="")]
    if not (options.format or (named_ends(turned[0]) and header_row(Table.of(turned)) == 0)):
        weights = rows[2] if len(rows) == 3 else turned[2] if len(turned) == 3 else []
        fits = (
            not labelled_only
            and len(rows) <= 3 <= len(turned)
            and all(map(all, turned))
            and is_network(rows[0], rows[1])
        )
        if not fits or (weights and all(map(is_amount, weights)) != (len(rows) == 3)):
            return None
    try:
        links = read_link_rows(Table.of(turned), options)
    except MemconError as error:
        raise type(error)(str(error).replace("Line ", "Column ", 1)) from None
    links.notes.insert(0, "read as a list of links, one in each column")
    return links
