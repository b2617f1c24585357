"""Text that no format has marked as its own: what notation it is in, and so which table it stands for."""

import re
from typing import Any

from memcon.models.formats.objects import nested_links
from memcon.models.formats.printed.displays import Display, flatten, unwrapped
from memcon.models.formats.printed.literals import parse_literal
from memcon.models.formats.printed.sparse import read_sparse_display
from memcon.models.formats.tables.cells import Table
from memcon.models.formats.tables.headings import named_ends
from memcon.models.formats.tables.readings import table_links
from memcon.models.networks.links import Links
from memcon.models.networks.matrices import Kind
from memcon.models.networks.options import ReadOptions, listing
from memcon.models.support.errors import MemconError, quoted


def read_text(text: str, options: ReadOptions, prefer: Kind | None = None) -> Links:
    display = unwrapped(text)
    links = None if options.delimiter else read_sparse_display(display, options) or _read_literal(display, options)
    if links is None:
        links = table_links(displayed_table(display, options), options, prefer)
        links.heeded.add("delimiter")
    links.notes[:0] = display.notes
    return links


def displayed_table(display: Display, options: ReadOptions) -> Table:
    flatten(display)
    return Table(display.text, display.delimiter or options.delimiter)


def _read_literal(display: Display, options: ReadOptions) -> Links | None:
    if display.exponent or (variables := parse_literal(display.text)) is None:
        return None
    links = nested_links(_chosen(variables, display, options), options)
    links.directed = bool(re.search(r"\b(OutEdge\w*View|DiGraph)\(", display.text[:1000])) or links.directed
    links.heeded |= {"variable"} if options.variable in variables else set()
    return links


def _chosen(variables: dict[str, Any], display: Display, options: ReadOptions) -> Any:
    """The one variable that is a table; or MATLAB's s, t and w, which are a table together."""
    if options.variable in variables:
        return variables[str(options.variable)]
    if len(variables) == 1:
        return next(iter(variables.values()))
    if all(isinstance(value, list) and all(isinstance(cell, str) for cell in value) for value in variables.values()):
        names = [{"s": "source", "t": "target", "w": "weight"}.get(name.lower(), name) for name in variables]
        if named_ends(names) and len(set(names)) == len(names):
            return dict(zip(names, variables.values()))
    tables = [name for name, value in variables.items() if not isinstance(value, str)]
    if len(tables) != 1:
        listed = listing(variables)
        raise MemconError(f"It is not clear which of the variables {listed} is the network. Name one with --variable.")
    display.notes.append(f"took the variable {quoted(tables[0])}")
    return variables[tables[0]]
