"""The lines above and below a table. Each has to be accounted for before a reading stands."""

import re
from collections.abc import Iterable, Iterator

from memcon.models.formats.numbers import is_number
from memcon.models.formats.tables.cells import Row
from memcon.models.networks.links import Links
from memcon.models.support.errors import MemconError, counted, quoted

TOTAL = re.compile(r"(grand |sub-?)?totals?|sum|summe|gesamt|mean|average", re.IGNORECASE)
_SUMMARY = re.compile(
    rf"({TOTAL.pattern}|count|number of|no\.? of)( (of )?(links|edges|nodes|weights?|length))?|links|edges|nodes",
    re.IGNORECASE,
)


def is_count(cells: list[str]) -> bool:
    return len(cells) <= 3 and all(re.fullmatch(r"\d{1,12}", cell) for cell in cells)


def account_for(above: list[Row], links: Links, *, headed: bool) -> None:
    """Note each line above a table as a title, or as counts that the network bears out. Stop at any other."""
    nodes, listed = len(links.nodes), len(links.tails)
    names, titles, notes = set(map(str, links.nodes)) if above else set(), 0, []
    for line, cells in above:
        text = quoted(" ".join(cells))
        if is_count(cells) and not headed:
            if not set(map(int, cells)) <= {nodes, listed, listed / 2, 2 * listed}:
                raise MemconError(
                    f"Line {line} has {text}, which is neither like the lines below nor their count of "
                    f"{counted(nodes, 'node')} and {counted(listed, 'link')}. Add what is missing, or remove the line."
                )
            notes.append(f"took line {line} as a count")
            continue
        numbers = [word for word in re.split(r"[\s=:*×()]+", " ".join(cells)) if is_number(word)]
        if (not headed and any(not word.strip(",.").isdigit() for word in numbers)) or (
            len(cells) > 1 and {*cells[:2]} <= names
        ):
            raise MemconError(
                f"Line {line} has {text}, which may be data but is not like the table below it. "
                "Mend it, or put # before it if it is a title."
            )
        if numbers and not headed:
            notes.append(f"skipped the title {text}")
        else:
            titles += 1
    links.notes[:0] = [f"skipped {counted(titles, 'title line')}", *notes] if titles else notes


def is_total(cells: list[str]) -> bool:
    """Whether a row is a word such as Total, and then nothing but gaps and numbers."""
    filled = [cell for cell in cells if cell]
    return _SUMMARY.fullmatch(filled[0].rstrip(":")) is not None and all(map(is_number, filled[1:]))


def without_totals(rows: Iterable[Row], notes: list[str]) -> Iterator[Row]:
    """The rows, less those at the end that only sum the others up. A node of such a name would appear earlier too."""
    held: list[Row] = []
    nodes: set[str] = set()
    for row in rows:
        first = row[1][0]
        if not first or (not first.isdigit() and _SUMMARY.match(first)):
            if first not in nodes and is_total(row[1]):
                held.append(row)
                continue
            nodes.update(filter(None, [first]))
        if held:
            nodes.update(cells[0] for _, cells in held)
            yield from held
            held = []
        yield row
    if len({cells[0] for _, cells in held}) < len(held):
        yield from held
    else:
        notes += [f"dropped the totals on line {line}" for line, _ in held]
