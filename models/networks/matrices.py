"""The one place that decides what a block of numbers is, whether it came as text, as a binary file or from Python.

Each kind is offered only if it explains every row and column. Where two do, the user is asked. `square.py` then says
which sort of square matrix it is.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import compress
from typing import Any, Literal

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from memcon.models.networks.links import Links
from memcon.models.networks.neighbours import is_mutual, neighbour_links
from memcon.models.networks.network import check_counts
from memcon.models.networks.options import ReadOptions
from memcon.models.networks.square import checked_numbers, has_pattern, square_links
from memcon.models.support.errors import MemconError

Kind = Literal["matrix", "incidence", "edges", "edge-columns", "neighbours", "numbered", "labelled"]

_MEANINGS: dict[Kind, tuple[str, str]] = {
    "edges": ("a link in each row", "--format edges"),
    "matrix": ("a matrix with a row and a column for each node", "--format matrix"),
    "incidence": ("an incidence matrix", "--matrix incidence"),
    "edge-columns": ("a link in each column", "--format edge-columns"),
    "neighbours": ("each node with its neighbours", "--format neighbours"),
    "numbered": ("links after a column of row numbers", "--columns 2,3"),
    "labelled": ("an incidence matrix after a column of row numbers", "the table saved without that column"),
}


def matrix_links(
    numbers: Any, nodes: Sequence[Hashable] | None, options: ReadOptions, kind: Kind | None = None
) -> Links:
    """The links of a dense or sparse array. `nodes` names its rows, if they are nodes."""
    kind = kind or kind_of(numbers, options, prefer="matrix")
    if kind == "matrix":
        links = square_links(numbers, nodes, options)
        if _incidence(numbers) is not None and links.directed is True and not (options.matrix or options.format):
            links.notes.append("it would also do as an incidence matrix, with --matrix incidence")
    elif kind == "incidence":
        links = _incidence_links(numbers, nodes)
    else:
        rows = numbers.toarray() if sp.issparse(numbers) else numbers
        links = _listed_links(rows.T if kind == "edge-columns" else rows, kind, options)
    links.heeded |= {"format"} if options.format in _MEANINGS else set()
    links.heeded |= {"matrix"} if kind in ("matrix", "incidence") else set()
    return links


def entry_links(entries: Links, options: ReadOptions) -> Links:
    """The links of a square matrix that is listed entry by entry."""
    if options.matrix == "delivery" and entries.weights is None:
        raise MemconError("It lists links, and is no matrix. Name the column of measurements with --delivery instead.")
    size = len(entries.nodes)
    values = np.ones(len(entries.tails)) if entries.weights is None else entries.weights
    matrix = sp.csr_array((values, (entries.tails, entries.heads)), shape=(size, size))
    if matrix.nnz < len(values):
        raise MemconError("It lists the entries of a matrix, and one of them twice. List each once.")
    # A triangle can be told only in the order of the ids.
    order = sorted(range(size), key=lambda i: (len(str(entries.nodes[i])), str(entries.nodes[i])))
    return matrix_links(matrix[order][:, order], [entries.nodes[i] for i in order], options)


def kind_of(numbers: Any, options: ReadOptions, prefer: Kind | None = None) -> Kind:
    """What the numbers are. `prefer` is what their notation suggests, and settles only a faint doubt."""
    if numbers.ndim != 2 or numbers.dtype.kind not in "biuf":
        checked_numbers(numbers.reshape(1, -1)[:, :1])
        raise MemconError(
            f"A network's array has two dimensions, and this has shape {numbers.shape}. "
            "For eigenvalues, use Spectrum.points or Spectrum.interval."
        )
    check_counts(min(numbers.shape), max(numbers.shape))
    if asked := _asked(numbers, options):
        return asked
    kinds = possible_kinds(numbers)
    if prefer == "edges" and "edges" in kinds:
        return "edges"
    if prefer == "matrix" and kinds == ["edges", "matrix"] and (has_pattern(numbers) or not _lists_links(numbers)):
        return "matrix"
    weighted = kinds == ["incidence"] and (np.abs(checked_numbers(numbers).data) != 1).any()
    if len(kinds) == 1 and kinds[0] not in ("numbered", "labelled") and not weighted:
        return kinds[0]
    shape = "×".join(map(str, numbers.shape))
    if not kinds:
        raise MemconError(
            f"The {shape} table of numbers is not square, and is neither an incidence matrix nor plainly a list of "
            "links. If it is a matrix, complete it; if each row is a link, use --format edges."
        )
    meanings, flags = zip(*(_MEANINGS[kind] for kind in kinds))
    if numbers.shape[1] > 4:
        flags = tuple(flag.replace("2,3", "2,3 --unweighted (or with --weight and a column)") for flag in flags)
    if len(kinds) == 1:
        raise MemconError(f"It looks like {meanings[0]}, but not plainly. If it is, try again with {flags[0]}.")
    raise MemconError(
        f"The {shape} table of numbers is ambiguous: it may be {', or '.join(meanings)}. "
        f"Say which with {' or '.join(flags)}."
    )


def possible_kinds(numbers: Any) -> list[Kind]:
    """Each kind that would explain all the numbers. A matrix's pattern, or an incidence matrix's, rules others out."""
    square = numbers.shape[0] == numbers.shape[1]
    if min(numbers.shape) == 0:
        return ["matrix"] if square else []
    listable = not sp.issparse(numbers) and numbers.dtype.kind != "b" and numbers.shape[1] > 1
    in_rows = listable and _lists_links(numbers) and not (square and (numbers[:, :2] < 0).any())
    if square and has_pattern(numbers):
        return ["edges", "matrix"] if in_rows and numbers.tolist() != [[0, 1], [1, 0]] else ["matrix"]
    if kinds := _incidence_kinds(numbers, in_rows):
        return kinds
    return _listed_kinds(numbers, in_rows) if listable else ["matrix"] if square else []


def _incidence_kinds(numbers: Any, in_rows: bool) -> list[Kind]:
    """What the numbers may be if each column, or each row, has a link's two entries; otherwise empty."""
    rows, columns = numbers.shape
    if (ends := _incidence(numbers)) is not None and not (in_rows and (np.abs(ends[1]) != 1).any()):
        return ["matrix", "incidence"] if rows == columns and (ends[1] > 0).all() else ["incidence"]
    return ["incidence"] if not in_rows and rows != columns > 2 and _incidence(numbers.T) is not None else []


def _listed_kinds(numbers: np.ndarray, in_rows: bool) -> list[Kind]:
    """What dense numbers with no pattern may be. `in_rows` says that the rows, as links, make one sound network."""
    rows, columns = numbers.shape
    across = rows in (2, 3) and columns >= rows and _lists_links(numbers.T) and not (columns == 2 and in_rows)
    mutual = columns > 2 and _lists_neighbours(numbers)
    plainly_across = across and np.unique(numbers[:2], axis=1).shape[1] == columns
    narrow = columns in (2, 3, rows) or (columns == 4 and not across)
    offered: dict[Kind, bool] = {
        "edges": narrow if in_rows else not (across or mutual) and _may_list_flawed_links(numbers),
        "matrix": rows == columns and (rows > 2 or not (in_rows or across)),
        "edge-columns": across,
        "neighbours": mutual,
        "numbered": not (mutual or plainly_across) and _links_follow(numbers, in_rows),
        "labelled": not in_rows and _incidence_follows(numbers),
    }
    return list(compress(offered, offered.values()))


def is_network(tails: Any, heads: Any, weights: Any = None) -> bool:
    """Whether these links make one connected network, with no loop and no pair that has two weights."""
    ids, ends = np.unique(np.concatenate([tails, heads]), return_inverse=True)
    low, high = np.sort(ends.reshape(2, -1), axis=0)
    weights = np.ones(len(low)) if weights is None else np.asarray(weights)
    pairs = low * len(ids) + high
    order = np.argsort(pairs)
    if (low == high).any() or ((np.diff(pairs[order]) == 0) & (weights[order][1:] != weights[order][:-1])).any():
        return False
    graph = sp.csr_array((np.ones(len(low))[weights != 0], (low[weights != 0], high[weights != 0])), (len(ids),) * 2)
    return bool(connected_components(graph, directed=False)[0] == 1)


def _asked(numbers: Any, options: ReadOptions) -> Kind | None:
    rows, columns = numbers.shape
    if options.matrix == "incidence":
        return "incidence"
    kind = next((kind for kind in _MEANINGS if kind == options.format), "matrix" if options.matrix else None)
    if kind == "matrix" and rows != columns:
        raise MemconError(f"It is {rows}×{columns}, and not square. A matrix has a row and a column for each node.")
    return kind


def _whole(numbers: np.ndarray) -> bool:
    return bool(np.isfinite(numbers).all() and (numbers % 1 == 0).all())


def _lists_links(rows: np.ndarray) -> bool:
    return _whole(rows[:, :2]) and is_network(rows[:, 0], rows[:, 1], rows[:, 2] if rows.shape[1] > 2 else None)


def _lists_neighbours(rows: np.ndarray) -> bool:
    if len(np.unique(rows[:, 0])) < len(rows) or not np.isin(rows[:, 1:], rows[:, 0]).all():
        return False
    return is_mutual({row[0]: row[1:] for row in rows.tolist()})


def _counts_rows(numbers: np.ndarray) -> bool:
    return bool(numbers[0, 0] in (0, 1) and len(numbers) > 1 and (np.diff(numbers[:, 0]) == 1).all())


def _links_follow(rows: np.ndarray, in_rows: bool) -> bool:
    """Whether links follow a column of row numbers. A weighted path counts too, so there must be another sign."""
    size, width = rows.shape
    rises = 3 < size != width > 3 and not in_rows and (np.diff(rows[:, 0]) > 0).all()
    if width < 3 or not (rises or _counts_rows(rows)):
        return False
    if width > 4:
        return size > 3 and (size != width or not _whole(rows)) and _lists_links(rows[:, 1:3])
    ordered = size > 3 and (rows[:, 1] >= rows[:, 2]).sum() <= (size > 5)
    ids = np.unique(rows[:, 1:3])
    return bool((not in_rows or ordered or width == 4) and ids[-1] - ids[0] < len(ids) and _lists_links(rows[:, 1:]))


def _incidence_follows(rows: np.ndarray) -> bool:
    return min(rows.shape) > 2 and _counts_rows(rows) and _incidence(rows[:, 1:]) is not None


def _may_list_flawed_links(rows: np.ndarray) -> bool:
    """Whether links are the likeliest meaning of a narrow table, though they have loops, repeats or several pieces."""
    size, width = rows.shape
    if size == width:
        return bool(size <= 5 and _whole(rows[:, :2]) and rows[:, :2].min() >= 0 and (rows != rows.T).any())
    sparse = not rows[:, 2:3].all() and 3 * np.count_nonzero(rows) < 2 * rows.size  # as part of a matrix would be
    return width == 2 or (width <= 4 and not (sparse or (rows[:, 0] == rows[:, 1]).all()))


def _incidence(numbers: Any, *, distinct: bool = True) -> tuple[np.ndarray, np.ndarray] | None:
    """The rows and the values of each column's two entries, if it has two of one size."""
    if ((numbers != 0).sum(axis=0) != 2).any():
        return None
    columns = sp.csc_array(checked_numbers(numbers))
    ends, values = columns.indices.reshape(-1, 2), columns.data.reshape(-1, 2)
    alike = (values[:, 0] == -values[:, 1]).all() or ((values[:, 0] == values[:, 1]) & (values[:, 0] > 0)).all()
    return (ends, values) if alike and not (distinct and len(np.unique(ends, axis=0)) < len(ends)) else None


def _incidence_links(numbers: Any, nodes: Sequence[Hashable] | None) -> Links:
    for matrix, names, each in ((numbers, nodes, "column"), (numbers.T, None, "row")):
        if (found := _incidence(matrix, distinct=False)) is not None:
            ends, values = found
            # As in networkx, an arc leaves its negative end.
            tails, heads = np.where(values[:, :1] > values[:, 1:], ends[:, ::-1], ends).T
            note = f"read as an incidence matrix, with a link in each {each}"
            return Links(names or range(matrix.shape[0]), tails, heads, np.abs(values[:, 0]), notes=[note])
    raise MemconError("It is no incidence matrix, in which each link has two entries of one size. Leave out --matrix.")


def _listed_links(rows: np.ndarray, kind: Kind, options: ReadOptions) -> Links:
    if rows.shape[1] < 2 or not _whole(rows if kind == "neighbours" else rows[:, :2]):
        raise MemconError("The array is not square, and does not list whole node ids. For positions, add --radius R.")
    if kind == "neighbours":
        lists: dict[Hashable, list[int]] = {}
        for node, *others in ([int(entry) for entry in row] for row in rows.tolist()):
            lists.setdefault(node, []).extend(others)
        return neighbour_links(lists, options)
    ids, ends = np.unique(rows[:, :2], return_inverse=True)
    tails, heads = ends.reshape(-1, 2).T
    note = "read as a list of links" + (", one in each column" if kind == "edge-columns" else "")
    links = Links([int(each) for each in ids], tails, heads, rows[:, 2] if rows.shape[1] > 2 else None, notes=[note])
    refuse_edge_keys(links, options)
    return links


def refuse_edge_keys(links: Links, options: ReadOptions) -> None:
    """Stop if the weights are the keys in networkx's (u, v, key), since a key of 0 would be taken for no link."""
    if links.weights is None or links.weights[:1].any() or links.weights.max(initial=0) >= len(links.weights):
        return
    seen: Counter[frozenset[int]] = Counter()
    for u, v, key in zip(links.tails.tolist(), links.heads.tolist(), links.weights.tolist()):
        if key not in (seen[frozenset((u, v))], min(seen[frozenset((u, v))], 1) if options.weight is None else -1):
            return
        seen[frozenset((u, v))] += 1
    raise MemconError(
        "The third column counts each pair's links from 0, as the keys of a networkx multigraph do, and a weight of 0 "
        "is no link. Remove that column, and use --repeated sum to add up parallel links."
    )
