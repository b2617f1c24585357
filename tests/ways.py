"""A graph, written out in the ways that Python, pandas, numpy, scipy, networkx, MATLAB and R print or save it."""

import io
import json
import pprint
from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse as sp


def saved(save, *arguments, **options):
    save(stream := io.BytesIO(), *arguments, **options)
    return stream.getvalue()


def written(write, graph, **options):
    write(graph, stream := io.BytesIO(), **options)
    return stream.getvalue()


def lines(rows, gap=" ", template="{}"):
    return "".join(template.format(gap.join(map(str, row))) + "\n" for row in rows)


def aligned(rows):
    rows = [list(map(str, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows)]
    return lines([[row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in rows])


def markdown(frame):
    rows = [frame.columns, ["---"] * frame.shape[1], *frame.astype(str).to_numpy()]
    return lines(rows, " | ", "| {} |")


def matlab_cell(value):
    return f"{value:10.4f}" if value else f"{0:10d}"


def matlab_display(array, per_block=99):
    starts = range(0, array.shape[1], per_block)
    marks = [f"  Columns {i + 1} through {i + per_block}\n\n" if len(starts) > 1 else "" for i in starts]
    blocks = [lines([map(matlab_cell, row[i : i + per_block]) for row in array], "") for i in starts]
    return ">> A\n\nA =\n\n" + "\n".join(mark + block for mark, block in zip(marks, blocks)) + "\n>> "


def matlab_sparse(array):
    return "A =\n\n" + "".join(f"   ({i + 1},{j + 1})  {array[i, j]:10.4f}\n" for j, i in zip(*array.T.nonzero()))


def r_print(array):
    heading = ["", *(f"[,{j + 1}]" for j in range(array.shape[1]))]
    return aligned([heading, *([f"[{i}," + "]", *(f"{x:g}" for x in row)] for i, row in enumerate(array, 1))])


def r_table(frame, gap, corner):
    heading = [f'"{name}"' if isinstance(name, str) else f'"V{name + 1}"' for name in frame.columns]
    rows = (
        [f'"{i}"', *(f'"{c}"' if isinstance(c, str) else f"{c:g}" for c in row)]
        for i, *row in frame.set_axis(range(1, len(frame) + 1)).itertuples()
    )
    return lines([['""', *heading] if corner else heading, *rows], gap)


def printed_narrowly(frame):
    with pd.option_context("display.width", 30, "display.max_columns", 99):
        return repr(frame)


def numeric(graph):
    return nx.convert_node_labels_to_integers(graph) if isinstance(next(iter(graph)), str | tuple) else graph


def rows_of(graph):
    return list(graph.edges(data="weight")) if nx.is_weighted(graph) else list(graph.edges)


def laplacian(graph):
    return nx.laplacian_matrix(graph).toarray()


def incidence(graph, oriented):
    return nx.incidence_matrix(graph, oriented=oriented, weight="weight").toarray()


ARRAYS = {
    "adjacency": nx.to_numpy_array,
    "laplacian": laplacian,
    "minus laplacian": lambda g: -laplacian(g),
    "oriented incidence": lambda g: incidence(g, True),
    "incidence": lambda g: incidence(g, False),
    "links": lambda g: np.array(rows_of(numeric(g))),
    "links across": lambda g: np.array(rows_of(numeric(g))).T,
}
ARRAY_WAYS = {
    "object": lambda a: a,
    "list object": lambda a: a.tolist(),
    "frame object": pd.DataFrame,
    "print": str,
    "repr": repr,
    "wrapped repr": lambda a: np.array2string(a, max_line_width=20),
    "tolist": lambda a: f"A = {a.tolist()}",
    "json": lambda a: json.dumps(a.tolist(), indent=1),
    "row by row": lambda a: lines([[row.tolist()] for row in a]),
    "savetxt": lambda a: saved(np.savetxt, a),
    "savetxt csv": lambda a: saved(np.savetxt, a, "%g", ","),
    "npy": lambda a: saved(np.save, a),
    "npz": lambda a: saved(np.savez, a),
    "mat": lambda a: saved(scipy.io.savemat, {"A": a}),
    "mat 4": lambda a: saved(scipy.io.savemat, {"A": a.astype(float)}, format="4"),
    "mtx": lambda a: saved(scipy.io.mmwrite, a),
    "frame print": lambda a: pd.DataFrame(a).to_string(),
    "frame wrapped": lambda a: printed_narrowly(pd.DataFrame(a)),
    "frame csv": lambda a: pd.DataFrame(a).to_csv(),
    "frame csv, no index": lambda a: pd.DataFrame(a).to_csv(index=False),
    "frame csv, no heading": lambda a: pd.DataFrame(a).to_csv(header=False),
    "frame excel": lambda a: saved(lambda stream: pd.DataFrame(a).to_excel(stream)),
    "matlab literal": lambda a: "A = [" + "; ".join(" ".join(f"{x:g}" for x in row) for row in a) + "];",
    "matlab lines": lambda a: "A = [\n" + lines(a, " ", "  {}") + "];",
    "matlab display": matlab_display,
    "matlab blocks": lambda a: matlab_display(a, 3),
    "matlab scaled": lambda a: matlab_display(a / 10).replace("A =\n", "A =\n\n   1.0e+01 *\n"),
    "r print": r_print,
    "r csv": lambda a: r_table(pd.DataFrame(a), ",", 1),
    "r table": lambda a: r_table(pd.DataFrame(a), " ", 0),
    "latex": lambda a: "\\begin{bmatrix}\n" + lines(a, " & ", "{} \\\\") + "\\end{bmatrix}\n",
    "fenced": lambda a: "The matrix:\n\n```text\n" + lines(a) + "```\n",
}
SPARSE_WAYS = {
    "sparse object": sp.csr_array,
    "sparse print": lambda a: str(sp.csr_array(a)),
    "sparse npz": lambda a: saved(sp.save_npz, sp.csc_array(a)),
    "sparse mtx": lambda a: saved(scipy.io.mmwrite, sp.coo_array(a)),
    "sparse mat": lambda a: saved(scipy.io.savemat, {"A": sp.csc_array(a.astype(float))}, do_compression=True),
    "sparse mat 4": lambda a: saved(scipy.io.savemat, {"A": sp.csc_array(a.astype(float))}, format="4"),
    "matlab sparse": matlab_sparse,
    "matlab find": lambda a: lines((i + 1, j + 1, f"{a[i, j]:g}") for j, i in zip(*a.T.nonzero())),
}
FRAMES = {"link frame": nx.to_pandas_edgelist, "adjacency frame": nx.to_pandas_adjacency}
FRAME_WAYS = {
    "object": lambda f: f,
    "print": lambda f: f.to_string(),
    "wrapped": printed_narrowly,
    "csv": lambda f: f.to_csv(),
    "csv, no index": lambda f: f.to_csv(index=False),
    "csv, no heading": lambda f: f.to_csv(header=False),
    "tsv": lambda f: f.to_csv(sep="\t"),
    "european csv": lambda f: f.to_csv(sep=";", decimal=","),
    "turned csv": lambda f: f.T.to_csv(),
    "excel": lambda f: saved(lambda stream: f.to_excel(stream, startcol=1, startrow=2)),
    "markdown": lambda f: "# Our network\n\n" + markdown(f.reset_index(names="")),
    "json": lambda f: f.to_json(),
    "json split": lambda f: f.to_json(orient="split"),
    "json records": lambda f: f.to_json(orient="records"),
    "json lines": lambda f: f.to_json(orient="records", lines=True),
    "dict": lambda f: str(f.to_dict()),
    "dict of lists": lambda f: str(f.to_dict("list")),
    "html": lambda f: f.to_html(),
    "r csv": lambda f: r_table(f, ",", 1),
    "r table": lambda f: r_table(f, " ", 0),
}
GRAPH_WAYS = {
    "tuples object": rows_of,
    "dict object": nx.to_dict_of_dicts,
    "print edges": lambda g: str(g.edges(data=True)),
    "repr edges": lambda g: repr(g.edges(data=True)),
    "print list": lambda g: str(rows_of(g)),
    "pprint": lambda g: pprint.pformat(rows_of(g), width=30, compact=True),
    "print set": lambda g: "{" + str(rows_of(g))[1:-1] + "}",
    "print each": lambda g: lines([[row] for row in rows_of(g)]),
    "print unpacked": lambda g: lines(rows_of(g)),
    "print enumerated": lambda g: lines((i, *row) for i, row in enumerate(rows_of(g))),
    "print adj": lambda g: str(g.adj),
    "repr adj": lambda g: repr(g.adj),
    "print weights": lambda g: str({(u, v): w for u, v, w in g.edges(data="weight", default=1)}),
    "json dict": lambda g: json.dumps(nx.to_dict_of_dicts(nx.relabel_nodes(g, str))),
    "node link": lambda g: json.dumps(nx.node_link_data(g, edges="edges")),
    "print node link": lambda g: str(nx.node_link_data(g, edges="edges")),
    "adjacency data": lambda g: json.dumps(nx.adjacency_data(g)),
    "edgelist": lambda g: written(nx.write_edgelist, g),
    "edgelist csv": lambda g: written(nx.write_edgelist, g, delimiter=","),
    "weighted edgelist": lambda g: written(nx.write_weighted_edgelist, g),
    "multiline adjlist": lambda g: written(nx.write_multiline_adjlist, g),
    "counted": lambda g: f"{len(g)}\n" + lines(rows_of(g)),
    "counted twice": lambda g: f"{len(g)} {len(g.edges)}\n" + lines(rows_of(g)),
    "keyword": lambda g: lines(rows_of(g), template="link {}"),
    "dashes": lambda g: lines((u, "--", *rest) for u, *rest in rows_of(g)),
    "matlab vectors": lambda g: lines(
        [f"{n} = [{' '.join(map(str, c))}];"] for n, c in zip("stw", zip(*rows_of(numeric(g))))
    ),
    "matlab writetable": lambda g: lines(
        [("EndNodes_1", "EndNodes_2", "Weight"), *numeric(g).edges(data="weight", default=1)], ","
    ),
    "matlab table": lambda g: (
        f"ans =\n\n  {len(g.edges)}×2 table\n\n    EndNodes    Weight\n    ________    ______\n\n"
        + lines(numeric(g).edges(data="weight", default=1), "    ", "     {}")
    ),
}
UNWEIGHTED_WAYS = {
    "dict of lists": lambda g: str(nx.to_dict_of_lists(g)),
    "adjlist": lambda g: written(nx.write_adjlist, g),
    "neighbours": lambda g: lines([u, *g[u]] for u in g),
    "neighbours with colons": lambda g: lines([f"{u}: {list(g[u])}"] for u in g),
    "neighbours in a cell": lambda g: pd.DataFrame({"node": list(g), "neighbours": [list(g[u]) for u in g]}).to_csv(
        index=False
    ),
    "dashed pairs": lambda g: ", ".join(f"{u}-{v}" for u, v in g.edges),
    "sif": lambda g: lines((u, "pp", v) for u, v in g.edges),
    "metis": lambda g: lines([(len(g), len(g.edges)), *([list(g).index(v) + 1 for v in g[u]] for u in g)]),
}


@cache
def _made(make, graph):
    return make(graph)


def _after(make, write):
    return lambda graph: write(_made(make, graph).copy())


WAYS = {
    **{f"{what}: {way}": _after(make, write) for what, make in ARRAYS.items() for way, write in ARRAY_WAYS.items()},
    **{
        f"{what}: {way}": _after(ARRAYS[what], write)
        for what in ("adjacency", "laplacian")
        for way, write in SPARSE_WAYS.items()
    },
    **{f"{what}: {way}": _after(make, write) for what, make in FRAMES.items() for way, write in FRAME_WAYS.items()},
    **GRAPH_WAYS,
    **{f"unweighted: {way}": write for way, write in UNWEIGHTED_WAYS.items()},
}


def drawn_graph(seed, weighted=True):
    """Small, since a small table has the most meanings; with whole weights too, which look like nodes."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 9))
    shapes = (nx.path_graph(size), nx.cycle_graph(size), nx.star_graph(size - 1), nx.complete_graph(min(size, 5)))
    graph = shapes[seed % 7] if seed % 7 < 4 else nx.empty_graph(2)
    while not nx.is_connected(graph):
        graph = nx.gnp_random_graph(size, 0.45, seed=int(rng.integers(2**31)))
    names = [lambda i: i, lambda i: i + 1, "abcdefgh".__getitem__, "n{}".format][rng.integers(4)]
    graph = nx.relabel_nodes(graph, names)
    choices = [None, [1, 2, 3, 4], [0.25, 0.5, 1.0, 1.75, 2.0]][rng.integers(3)]
    for _, _, data in graph.edges(data=True) if weighted and choices else ():
        data["weight"] = choices[rng.integers(len(choices))]
    return graph
