"""From links as a file or a matrix lists them to a `Network`: loops, repeats and direction."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import scipy.sparse as sp

from memcon.models.networks.network import Network, check_counts, is_symmetric
from memcon.models.support.errors import LimitError, MemconError, counted, quoted

LIGHTEST, HEAVIEST = 1e-100, 1e100


@dataclass(frozen=True, eq=False)
class Survey:
    """What was measured on each link as listed, and where in the file link i stands.

    The first row of `deliveries` has the chance that a link's second node hears its first. A second row has the way
    back. If one column was named and another seems to hold the way back, `twins` names the two.
    """

    deliveries: np.ndarray
    place: Callable[[int], str]
    note: str
    twins: tuple[str, str] | None = None


@dataclass
class Links:
    """Links as a file or a matrix lists them, with their loops and repeats.

    `directed` is one flag for all of them, or one for each. `triangle` marks one half of a symmetric matrix, whose
    entries stand for both directions whatever the user's flags say. `changes` are the notes that a Python caller is
    warned of, and `heeded` names the options that the reader could act on.
    """

    nodes: Sequence[Hashable]
    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray | None = None
    directed: bool | np.ndarray = False
    triangle: bool = False
    labels: Sequence[str] | None = None
    notes: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    heeded: set[str] = field(default_factory=set)
    survey: Survey | None = None
    mixing: bool = False
    transposed: bool = False
    mended: bool = False

    def reverse(self) -> None:
        self.tails, self.heads = self.heads, self.tails

    def keep(self, rows: np.ndarray) -> None:
        """Leave out all links but those with these numbers."""
        self.directed = np.broadcast_to(self.directed, self.tails.shape)[rows]
        self.tails, self.heads = self.tails[rows], self.heads[rows]
        self.weights = None if self.weights is None else self.weights[rows]
        if survey := self.survey:
            self.survey = replace(survey, deliveries=survey.deliveries[:, rows], place=lambda i: survey.place(rows[i]))


def assemble(links: Links, name: str, *, directed: bool | None = None, repeated: str | None = None) -> Network:
    """Drop loops and zero weights, merge repeats, and settle the direction. `directed` overrides the listing."""
    size, notes = len(links.nodes), list(links.notes)
    check_counts(size, len(links.tails) / 2)
    tails, heads = np.asarray(links.tails, dtype=np.int32), np.asarray(links.heads, dtype=np.int32)
    weights = np.ones(len(tails)) if links.weights is None else np.asarray(links.weights, dtype=float)
    arcs = np.broadcast_to(links.directed if directed is None or links.triangle else directed, tails.shape)

    proper = tails != heads
    if not proper.all():
        notes.append(f"dropped {counted(int((~proper).sum()), 'self-loop')}")
        tails, heads, weights, arcs = tails[proper], heads[proper], weights[proper], arcs[proper]
    _check_weights(links.nodes, tails, heads, weights)

    one_way = bool(arcs.any())
    if one_way:
        tails, heads = np.r_[tails, heads[~arcs]], np.r_[heads, tails[~arcs]]
        weights = np.r_[weights, weights[~arcs]]
    else:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    listed = len(tails)
    tails, heads, weights = _merge_repeats(links.nodes, tails, heads, weights, repeated)
    if len(tails) < listed:
        merged = f"merged {counted(listed - len(tails), 'repeated link')}"
        notes.append(f"{merged} by {repeated}" if repeated else merged)
    if not weights.all():
        notes.append(f"dropped {counted(int((weights == 0).sum()), 'link')} of weight 0")

    adjacency = sp.csr_array((weights, (tails, heads)), shape=(size, size))
    adjacency.eliminate_zeros()
    if not one_way:
        adjacency = adjacency + adjacency.T
    elif is_symmetric(adjacency):
        one_way = False
        notes.append("merged each arc with its equal opposite")
    network = Network(adjacency, links.nodes, one_way, name, links.labels, tuple(notes))
    check_counts(size, network.link_count)
    mixing = links.mixing and (links.triangle or directed is not False)
    return replace(network, mixing=mixing, transposed=links.transposed, mended=links.mended)


def _check_weights(nodes: Sequence[Hashable], tails: np.ndarray, heads: np.ndarray, weights: np.ndarray) -> None:
    size = np.abs(weights)
    if weights.max(initial=-1) <= 0 < size.max(initial=0) < np.inf:
        raise MemconError(
            "No link has a positive weight, so the numbers are something else, such as signal strengths. "
            "Use --unweighted, or name another column with --weight."
        )
    for i in np.flatnonzero(~((size == 0) | ((size >= LIGHTEST) & (size <= HEAVIEST))))[:1]:
        link = f"The link {quoted(nodes[tails[i]])} – {quoted(nodes[heads[i]])} has weight {weights[i]:g}"
        if not np.isfinite(weights[i]):
            raise MemconError(f"{link}. Give it a finite weight, or use --unweighted.")
        raise LimitError(f"{link}, outside the limits of {LIGHTEST:g} to {HEAVIEST:g}. Rescale the weights.")


def _merge_repeats(
    nodes: Sequence[Hashable], tails: np.ndarray, heads: np.ndarray, weights: np.ndarray, repeated: str | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if len(tails) == 0:
        return tails, heads, weights
    keys = tails.astype(np.int64) * len(nodes) + heads
    if weights.min() == weights.max():
        keys.sort()  # many times faster than sorting the weights along
    else:
        order = np.argsort(keys, kind="stable" if repeated == "sum" else None)
        keys, weights = keys[order], weights[order]
    again = keys[1:] == keys[:-1]
    if repeated is None:
        for i in np.flatnonzero(again & (weights[1:] != weights[:-1]))[:1]:
            pair = " – ".join(quoted(nodes[end]) for end in divmod(int(keys[i]), len(nodes)))
            raise MemconError(
                f"The pair {pair} is listed with different weights, {weights[i]} and {weights[i + 1]}. "
                "Choose --repeated sum or --repeated max, or --directed if the two directions differ."
            )
    if again.any():
        first = np.flatnonzero(np.r_[True, ~again])
        keys, weights = keys[first], (np.add if repeated == "sum" else np.maximum).reduceat(weights, first)
    tails, heads = np.empty((2, len(keys)), dtype=np.int32)
    np.divmod(keys, len(nodes), out=(tails, heads), casting="unsafe")
    return tails, heads, weights
