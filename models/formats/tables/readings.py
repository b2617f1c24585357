"""What a table is. Each reading of it declines or fails unless it accounts for every line and column."""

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
    asked = options.format if options.format in TABLE_FORMATS else None
    if options.radius is not None or asked == "coordinates":
        links = read_positions(table, options)
    elif asked == "edges" or options.columns or (not asked and _is_declared_a_list(table, options)):
        links = read_link_rows(table, options)
    else:
        links = _first_reading(table, options, asked, prefer)
    links.heeded.add("decimal")
    return links


def _is_declared_a_list(table: Table, options: ReadOptions) -> bool:
    return bool(options.surveyed or is_konect(table) or commented_header(table))


def _first_reading(table: Table, options: ReadOptions, asked: str | None, prefer: Kind | None) -> Links:
    """The first reading that does not decline, or the one `asked` for. A list of links is the last resort."""
    heading = None if asked else header_row(table)
    named = heading is not None and series_prefix(table.sample[heading]) is None
    labelled_only = heading is not None or prefer == "edges"
    readings = {
        "labelled rows": lambda: _read_labelled_rows(table, options),
        "metis": lambda: read_metis(table, options),
        "neighbours": lambda: read_neighbour_rows(table, options),
        "matrix": lambda: None if named else read_block(table, options, prefer),
        "edge-columns": lambda: _read_link_columns(table, options, labelled_only=labelled_only),
    }
    for name, reading in readings.items():
        if asked in (None, name) and (links := reading()):
            return links
    if asked:
        raise MemconError(f"It is not {_WANTED.get(asked, 'what --format says')}. Mend it, or leave out --format.")
    return read_positions(table, options) if not named and axis_header(table) else read_link_rows(table, options)


def _read_labelled_rows(table: Table, options: ReadOptions) -> Links | None:
    """A row headed source and one headed target. They are tried first, as they may hold a symmetric block by chance."""
    starts = column(table.sample[:10], 0)
    labelled = any(len(starts[end]) > 3 and starts[end].isalpha() for end in named_ends(starts) or ())
    if options.matrix or not labelled or len(set(map(len, table.sample))) > 1:
        return None
    return _read_link_columns(table, options, labelled_only=True)


def _read_link_columns(table: Table, options: ReadOptions, *, labelled_only: bool) -> Links | None:
    """A row of first nodes over a row of second nodes, and perhaps a row of weights."""
    rows = table.sample
    if not (table.is_short and 2 <= len(rows) <= 10):
        return None
    turned = [list(cells) for cells in zip_longest(*rows, fillvalue="")]
    if not (options.format or (named_ends(turned[0]) and header_row(Table.of(turned)) == 0)):
        weights = rows[2] if len(rows) == 3 else turned[2] if len(turned) == 3 else []
        if labelled_only or not (len(rows) <= 3 <= len(turned) and all(map(all, turned)) and is_network(*rows[:2])):
            return None
        if weights and all(map(is_amount, weights)) != (len(rows) == 3):
            return None
    try:
        links = read_link_rows(Table.of(turned), options)
    except MemconError as error:
        raise type(error)(str(error).replace("Line ", "Column ", 1)) from None
    links.notes.insert(0, "read as a list of links, one in each column")
    return links
