"""Sparse matrices as MATLAB, Octave and scipy display them: a place in brackets, and then its value."""

import re

import numpy as np
import scipy.sparse as sp

from memcon.models.formats.numbers import is_amount, parse_numbers
from memcon.models.formats.printed.displays import Display
from memcon.models.networks.links import Links
from memcon.models.networks.matrices import matrix_links
from memcon.models.networks.network import check_counts
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError

_ENTRY = re.compile(r"\s*\((\d{1,9}), *(\d{1,9})\)(?:\s*(?:->|:)\s*|\s+)([^\s({]+)\s*")
_SHAPE = re.compile(r"(\d{1,30})(?: ?[x×] ?|, |, cols = )(\d{1,30})")
_COUNT = re.compile(r"(\d{1,30}) (?:stored|nonzero)|nnz = (\d{1,30})")


def read_sparse_display(display: Display, options: ReadOptions) -> Links | None:
    """The matrix or the links that a display lists; None unless every line is a place and its value."""
    if not _ENTRY.match(display.text[:20_000]):
        return None
    lines = [(i, _ENTRY.fullmatch(line)) for i, line in enumerate(display.text.split("\n"), 1) if line.strip()]
    entries = [(i, match[1], match[2], match[3].replace("True", "1")) for i, match in lines if match]
    if len(entries) < len(lines) or not is_amount(entries[0][3]):
        return None
    if (count := _COUNT.search(display.captions)) and int(count[1] or count[2]) != len(entries):
        raise MemconError(f"It declares {count[1] or count[2]} entries and shows {len(entries)}. Print it in full.")
    cells = [f"{value}e{display.exponent}" if display.exponent else value for *_, value in entries]
    values = parse_numbers(cells, lambda i: f"Line {entries[i][0]}", None, "Mend it.")
    return _links(np.array([entry[1:3] for entry in entries], dtype=np.int64), values, display.captions, options)


def _links(places: np.ndarray, values: np.ndarray, captions: str, options: ReadOptions) -> Links:
    pairs = set(map(tuple, places.tolist()))
    shape = _SHAPE.search(captions)
    if not (shape or any(pair[::-1] in pairs for pair in pairs)):
        if options.directed is None:
            raise MemconError(
                "No pair is listed both ways, so these may be links, or the entries of a directed network's matrix. "
                "Say which with --undirected or --directed."
            )
        ids, ends = np.unique(places, return_inverse=True)
        tails, heads = ends.reshape(-1, 2).T
        return Links(ids.tolist(), tails, heads, values)
    if len(pairs) < len(places):
        raise MemconError("It lists the entries of a matrix, and one of them twice. List each once.")
    first = int(places.min() > 0 and "stored" not in captions)
    size = (int(shape[1]), int(shape[2])) if shape else (int(places.max()) + 1 - first,) * 2
    check_counts(max(size))
    if (places - first >= size).any():
        raise MemconError(f"An entry lies outside the {size[0]}×{size[1]} matrix. Copy the display again.")
    matrix = sp.csr_array((values, tuple((places - first).T)), shape=size)
    links = matrix_links(matrix, range(first, first + size[0]), options)
    links.notes.insert(0, "read as the entries of a sparse matrix")
    return links
