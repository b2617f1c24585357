"""Plots of a network and of its eigenvalues."""

from typing import Any

import numpy as np

from memcon.models.support.errors import LimitError, printable
from memcon.plots.regions import draw_in_plane
from memcon.plots.style import BLACK, BLUE, PALE, VERMILION, Axes, axes, legend_below, without_tex
from memcon.robust.targets import spectrum_of

MAX_DRAWN_NODES = 10_000
_MOST_NAMED = 40


def check_drawable(graph: Any) -> None:
    if graph.node_count > MAX_DRAWN_NODES or graph.link_count > 10 * MAX_DRAWN_NODES:
        raise LimitError(
            f"Networks of up to {MAX_DRAWN_NODES:,} nodes and ten times the links are drawn. Leave out the plot."
        )


@without_tex
def network(graph: Any, *, weight: str | None = "weight", ax: Axes = None) -> Axes:
    """The network, with each link as wide as its weight. A negative weight is dashed, and an unused link dotted."""
    from matplotlib.collections import LineCollection

    from memcon.models.networks.sources import as_network

    graph = as_network(graph, weight=weight)
    check_drawable(graph)
    ax = axes(ax, printable(graph.name)[:60], "", "")
    places = _layout(graph)
    tails, heads, weights = graph.links()
    sizes, heaviest = np.abs(weights), np.abs(weights).max()
    widest = (4.5 if np.ptp(sizes) else 1.5) if graph.node_count <= 100 else 2.0 if np.ptp(sizes) else 0.7
    unused = sizes < 1e-5 * heaviest
    kinds = [
        (
            ~unused & (weights > 0),
            BLUE,
            "-",
            f"width shows weight, up to {heaviest:.3g}" if np.ptp(sizes) else f"weight {heaviest:.3g}",
        ),
        (~unused & (weights < 0), VERMILION, "--", "negative weight"),
        (unused, BLACK, ":", "next to no weight"),
    ]
    for chosen, colour, dashes, label in kinds:
        if chosen.any():
            segments = np.stack([places[tails[chosen]], places[heads[chosen]]], axis=1)
            widths = 0.6 + (widest - 0.6) * sizes[chosen] / heaviest
            ax.add_collection(
                LineCollection(list(segments), colors=colour, linestyles=dashes, linewidths=widths, label=label)
            )
    named = graph.node_count <= _MOST_NAMED
    if graph.directed:
        along = places[heads] - places[tails]
        ax.quiver(
            *(places[tails] + 0.35 * along).T,
            *(0.3 * along).T,
            angles="xy",
            scale_units="xy",
            scale=1,
            width=0.004,
            headwidth=6,
            zorder=3,
        )
        ax.plot([], [], ">", color=BLACK, label="listens to")
    ax.scatter(
        *places.T,
        s=60 if named else max(1.0, 1500 / graph.node_count),
        color="white" if named else BLACK,
        edgecolors=BLACK,
        zorder=4,
    )
    for name, place in zip(graph.labels or graph.nodes, places) if named else ():
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.6}
        ax.annotate(
            printable(str(name))[:20],
            place,
            xytext=(0, 6),
            textcoords="offset points",
            ha="center",
            fontsize=8,
            parse_math=False,
            bbox=box,
            zorder=5,
        )
    ax.margins(0.09)
    ax.set_axis_off()
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False, fontsize=9)
    return ax


@without_tex
def eigenvalues(target: Any, *, ax: Axes = None) -> Axes:
    """The nonzero eigenvalues in ascending order, or the bands that hold them; complex ones in the plane."""
    spectrum = spectrum_of(target)
    if spectrum.is_complex:
        ax = axes(ax, "Nonzero Laplacian eigenvalues", "real part", "imaginary part")
        draw_in_plane(spectrum, ax)
        return legend_below(ax)
    ax = axes(ax, "Nonzero Laplacian eigenvalues", "", "λ")
    for i, (lo, hi) in enumerate(band for band in spectrum.bands if band[1] > 1.001 * band[0]):
        ax.axhspan(
            lo,
            hi,
            color=PALE,
            zorder=0,
            label=None if i else "band that holds the others" if spectrum.witnesses else "band",
        )
    values = np.mean(spectrum.witnesses, axis=1) if spectrum.witnesses else np.unique(spectrum.bands)
    ax.plot(
        values,
        "o",
        color=BLUE,
        markersize=5 if len(values) < 100 else 2,
        label="eigenvalues" if spectrum.witnesses else "ends",
    )
    ax.set(xticks=[], xlabel="in ascending order", yscale="log" if spectrum.kappa > 200 else "linear")
    return legend_below(ax)


def _layout(graph: Any) -> np.ndarray:
    """Places whose distances follow the hop distances: from pivots for any size, and refined for a small network."""
    import networkx as nx
    from scipy.sparse.csgraph import shortest_path

    pivots = np.random.default_rng(0).permutation(graph.node_count)[:60]
    hops = shortest_path(abs(graph.adjacency), directed=False, unweighted=True, indices=pivots).T ** 2
    directions, strengths, _ = np.linalg.svd(
        hops - hops.mean(axis=0) - hops.mean(axis=1)[:, None] + hops.mean(), full_matrices=False
    )
    places = directions[:, :2] * np.sqrt(strengths[:2])
    # Nodes with the same neighbours would otherwise sit on one another.
    places = places / np.abs(places).max() + np.random.default_rng(0).normal(
        0, 0.02 if graph.node_count <= 300 else 0.002, places.shape
    )
    if graph.node_count > 300:
        return np.asarray(places)
    refined = nx.kamada_kawai_layout(
        nx.from_scipy_sparse_array(graph.adjacency), pos=dict(enumerate(places)), weight=None
    )
    return np.array([refined[i] for i in range(graph.node_count)])
