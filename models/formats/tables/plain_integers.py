"""The fast route for a large edge list of plain integer ids. It gives what the general route would, or nothing."""

import io
import re
import warnings

import numpy as np

from memcon.models.formats.tables.cells import Table
from memcon.models.networks.links import Links
from memcon.models.networks.network import check_counts
from memcon.models.support.progress import progress

_WORTH_IT = 2**16
# "07" is another name than "7", a sign could hide in an id, and a long exponent could underflow.
_NOT_PLAIN = re.compile(rb"0(?<![\d.eE]0)(?<![eE]-0)\d|-(?<![eE]-)|[eE]-?\d{3}")


def read_plain_integers(table: Table, first_line: int, weighted: bool) -> Links | None:
    """The links from `first_line` on, or None if anything there is less than plain."""
    if len(table.text) < _WORTH_IT:
        return None
    allowed = b"0123456789\n\t " + table.delimiter.encode() + (b".eE-" if weighted else b"")
    fields = [("ends", np.int64, 2), ("weight", float)][: 1 + weighted]
    blocks, count = [], 0
    # Block by block, the work stays in the processor's cache, and so in proportion to the file.
    for text in table.blocks(first_line):
        data = text.encode(errors="replace")
        if data.translate(None, allowed) or _NOT_PLAIN.search(data):
            return None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                delimiter = None if table.delimiter.isspace() else table.delimiter
                blocks += [np.loadtxt(io.BytesIO(data), fields, delimiter=delimiter, ndmin=1)] if data.strip() else []
        except (ValueError, Warning):
            return None
        count += len(blocks[-1])
        check_counts(0, count / 2)
        progress(f"read {count:,} links")
    nodes, ends = _numbered([block["ends"].ravel() for block in blocks])
    return Links(
        nodes, ends[0::2], ends[1::2], np.concatenate([block["weight"] for block in blocks]) if weighted else None
    )


def _numbered(blocks: list[np.ndarray]) -> tuple[list[str], np.ndarray]:
    """The ids in order of first appearance, and each entry's place in that order."""
    total, largest = sum(map(len, blocks)), max(int(block.max()) for block in blocks)
    ids = np.unique(np.concatenate(blocks)) if largest > 4 * total else None
    position = np.full(largest + 1 if ids is None else len(ids), -1, dtype=np.int32)
    nodes: list[str] = []
    ends, done = np.empty(total, dtype=np.int32), 0
    for block in blocks:
        slots = block if ids is None else np.searchsorted(ids, block)
        unseen = np.flatnonzero(position[slots] < 0)
        first = unseen[np.sort(np.unique(slots[unseen], return_index=True)[1])]
        position[slots[first]] = np.arange(len(nodes), len(nodes) + len(first))
        nodes += map(str, block[first].tolist())
        check_counts(len(nodes))
        ends[done : done + len(block)] = position[slots]
        done += len(block)
    return nodes, ends
