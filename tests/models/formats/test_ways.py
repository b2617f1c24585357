"""However a graph was written out, it is read rightly or refused. It is never read as another graph."""

import re

import numpy as np
import pytest

from memcon import MemconError, read_network

from oracles import ROOT, edges, laplacian
from ways import WAYS, drawn_graph

# Here pandas writes labels that are the very bytes of one more link. The summary says how it took them.
UNMARKED_LABELS = {
    "links: frame csv, no index": "--header",
    "links across: frame csv, no index": "--header|merged 1 repeated",
    "links across: frame csv, no heading": "if it numbers the rows",
}
NEVER_READ = r"html|adjacency data|multiline|adjacency frame: (json records|json lines|dict of lists)|no heading"


def is_the_same(network, graph):
    if network.node_count != len(graph) or network.link_count != len(graph.edges) or network.directed:
        return False
    return np.allclose(*(np.linalg.eigvalsh(each) for each in (network.laplacian().toarray(), laplacian(graph))))


@pytest.mark.parametrize("way", WAYS)
def test_no_way_of_writing_a_graph_is_misread(read, way):
    refused = 0
    # A few tables of three nodes are, cell for cell, the plain way to write another graph.
    graphs = [graph for seed in range(18) if len(graph := drawn_graph(seed, "unweighted" not in way)) > 3]
    for graph in graphs:
        content = WAYS[way](graph)
        try:
            network = read(content) if isinstance(content, str | bytes) else read_network(content)
        except MemconError:
            refused += 1
            continue
        assert is_the_same(network, graph) or re.search(UNMARKED_LABELS.get(way, "$^"), network.summary()), content
    # An incidence matrix with weights always needs its flag, and counts or labels that look like a link often do.
    allowed = (
        1
        if re.search(NEVER_READ, way)
        else 0.9
        if re.search("incidence|no index|enumerated|counted twice", way)
        else 0.3
    )
    assert refused <= allowed * len(graphs)


DISPLAYS = dict(
    re.findall(r"(?ms)^@@ (\S+)\n(.*?)(?=^@@|\Z)", (ROOT / "tests/data/r-and-octave.txt").read_text("utf-8"))
)


@pytest.mark.parametrize("name", DISPLAYS)
def test_what_r_and_octave_really_print(read, name):
    graph = edges("1-2 1-3 2-3 3-4 4-5")
    for (_, _, data), weight in zip(graph.edges(data=True), (0.5, 2, 1.25, 1, 3)):
        data["weight"] = weight
    assert is_the_same(read(DISPLAYS[name]), graph)
