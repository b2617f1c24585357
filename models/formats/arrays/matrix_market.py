"""Matrix Market, with the header faults of published files mended. scipy's reader stops at them."""

import io
import re

import numpy as np
import scipy.sparse as sp

from memcon.models.formats.objects import array_links
from memcon.models.networks.links import Links
from memcon.models.networks.network import check_counts
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError, quoted
from memcon.models.support.storage import parse_json

NAMES_COMMENT = "% node ids: "
_FIELDS = ("pattern", "real", "double", "integer", "unsigned-integer")
_SIZES = re.compile(r"[%\s]*(\d{1,30})\s+(\d{1,30})(?:\s+(\d{1,30}))?\s*", re.ASCII)


def read_matrix_market(text: str, options: ReadOptions) -> Links:
    layout, field, mirrored = _banner(text)
    start = re.search(r"(?m)^[ \t]*[^%\s]", text)
    preamble, body = (text[: start.start()], text[start.start() :]) if start else (text, "")
    (size, width), count, body, line = _sizes(preamble, body, layout, 2 if field == "pattern" else 3)
    nodes, entries = _nodes(preamble, size), _numbers(body, line)
    if mirrored and size != width:
        raise MemconError(f"The matrix is {size}×{width}, and so cannot be symmetric. Mend its first lines.")
    if layout == "array":
        count = size * (size + 1) // 2 if mirrored else size * width
        entries = entries.reshape(-1, 1)
    if len(entries) != count:
        raise MemconError(
            f"It declares {count:,} entries and holds {len(entries):,}, so it is damaged. Fetch it again."
        )
    if layout == "array":
        columns, rows = np.triu_indices(size) if mirrored else np.divmod(np.arange(count), size)
        entries = np.column_stack([rows + 1, columns + 1, entries])
    ends = entries[:, :2]
    if entries.shape[1] < 2 + (field != "pattern") or ((ends < 1) | (ends > (size, width)) | (ends % 1 != 0)).any():
        raise MemconError(
            f"Each entry after line {line - 1} needs a row and a column within {size}×{width}, and its value."
        )
    tails, heads = ends.T.astype(np.int32) - 1
    weights = entries[:, 2] if entries.shape[1] > 2 else np.ones(count)
    keys = (np.minimum(tails, heads), np.maximum(tails, heads)) if mirrored else (tails, heads)
    matrix = sp.csr_array((weights, keys), shape=(size, width))
    if matrix.nnz < count and size == width:
        # Entries repeat, so they are a list of links and the rule for repeats applies.
        return Links(nodes, tails, heads, weights, directed=not mirrored, triangle=mirrored)
    matrix = matrix + sp.triu(matrix, 1).T if mirrored else matrix
    return array_links(matrix.toarray() if layout == "array" else matrix, nodes, options)


def _banner(text: str) -> tuple[str, str, bool]:
    """The layout and the kind of number that the first line declares, and whether the matrix is symmetric."""
    banner = re.search(r"(?i)%+\s*MatrixMarket\s+matrix\s+(coordinate|array)\s+([\w-]+)[ \t]*([\w-]*)", text[:10_000])
    if not banner:
        raise MemconError("It lacks the first line `%%MatrixMarket matrix coordinate real symmetric`. Add one.")
    layout, field, symmetry = map(str.lower, banner.groups())
    if field not in _FIELDS or symmetry not in ("", "general", "symmetric"):
        raise MemconError(f"A {field} {symmetry} matrix is not a network. Give a real one, general or symmetric.")
    return layout, field, symmetry == "symmetric"


def _nodes(preamble: str, size: int) -> list[str] | range:
    if not (named := re.search(rf"(?m)^{NAMES_COMMENT}(\[.*\])$", preamble)):
        return range(1, size + 1)
    nodes = list(map(str, parse_json(named[1])))
    if not len(set(nodes)) == len(nodes) == size:
        raise MemconError("The comment that lists the node ids does not fit the matrix. Remove it.")
    return nodes


def _sizes(preamble: str, body: str, layout: str, entry_width: int) -> tuple[tuple[int, int], int, str, int]:
    """The matrix's size and entry count, the entries' text, and the line on which that starts."""
    first, _, rest = body.partition("\n")
    line = preamble.count("\n") + 1
    sizes, commented = _SIZES.fullmatch(first), _SIZES.fullmatch(preamble.rstrip().rpartition("\n")[2])
    if commented and commented[3] and commented[1] == commented[2]:
        lines = len(re.findall(r"(?m)^[ \t]*\d", body))
        # Some repositories comment the size line out. It is the real one if it counts the lines that follow.
        if int(commented[3]) == lines or len(first.split()) == entry_width == 2:
            sizes, rest, line = commented, body, line - 1
    if not sizes or (layout == "coordinate") != bool(sizes[3]):
        raise MemconError(f"Line {line} should give the rows, columns and entries, and has {quoted(first)}. Mend it.")
    shape = int(sizes[1]), int(sizes[2])
    check_counts(max(shape), int(sizes[3] or shape[0] * shape[1]) / 2)
    return shape, int(sizes[3] or 0), rest, line + 1


def _numbers(body: str, first_line: int) -> np.ndarray:
    if not re.search(r"(?m)^[ \t]*[^%\s]", body):
        return np.empty((0, 3))
    try:
        values = np.loadtxt(io.StringIO(body), comments="%", ndmin=2)
        if np.isfinite(values).all():
            return values
    except ValueError:
        pass
    rows = [(i, text.partition("%")[0].split()) for i, text in enumerate(body.split("\n"), first_line)]
    rows = [(i, words) for i, words in rows if words]
    sound = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII).fullmatch
    line, words = next((row for row in rows if len(row[1]) != len(rows[0][1]) or not all(map(sound, row[1]))), rows[0])
    raise MemconError(f"Line {line} is not a Matrix Market entry: {quoted(' '.join(words))}. Mend or remove it.")
