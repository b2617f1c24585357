"""However a graph was written out, it is read rightly or refused. It is never read as another graph."""

import random
import re
from functools import cache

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
NEVER_READ = {
    "link frame: html": "XML or HTML",
    "adjacency frame: html": "XML or HTML",
    "adjacency frame: json records": "needs an id, and every link a source and a target",
    "adjacency frame: json lines": "needs an id, and every link a source and a target",
    "adjacency frame: dict of lists": "neither rows of a matrix, nor a list of links",
    "adjacency data": "no single list called 'links' or 'edges'",
    "multiline adjlist": "multiline adjacency list",
}
# For ways that leave doubt: the most graphs that may be refused, the options that then read them, and any row or column
# of pandas' numbers that has to go first.
FIRST_ROW, FIRST_COLUMN = r"\A.*\n", r"(?m)^\d+,"
IN_DOUBT = {
    "incidence: frame csv, no heading": (16, {"matrix": "incidence"}, FIRST_COLUMN),
    "incidence": (12, {"matrix": "incidence"}, None),
    "links across: frame csv, no heading": (5, {"format": "edge-columns"}, FIRST_COLUMN),
    "links across: frame csv, no index": (8, {"format": "edge-columns"}, FIRST_ROW),
    "links: frame csv, no index|counted twice": (5, {"header": True}, None),
    "links: frame csv, no heading": (16, {"columns": ["2", "3"]}, None),
    "link frame: csv, no heading|print enumerated": (4, {"columns": ["2", "3"]}, None),
    "unweighted: neighbours$": (1, {"format": "neighbours"}, None),
}


@cache
def graphs(weighted):
    # A few tables of three nodes are, cell for cell, the plain way to write another graph.
    return [graph for seed in range(18) if len(graph := drawn_graph(seed, weighted)) > 3]


@cache
def eigenvalues(graph):
    return np.linalg.eigvalsh(laplacian(graph))


def is_the_same(network, graph):
    if network.node_count != len(graph) or network.link_count != len(graph.edges) or network.directed:
        return False
    weights = network.adjacency.toarray()
    return np.allclose(np.linalg.eigvalsh(np.diag(weights.sum(axis=1)) - weights), eigenvalues(graph))


@pytest.mark.parametrize("way", [way for way in WAYS if way not in NEVER_READ])
def test_no_way_of_writing_a_graph_is_misread(read, way, pytestconfig):
    def read_any(content, **options):
        return read(content, **options) if isinstance(content, str | bytes) else read_network(content, **options)

    allowed, options, numbers = next((each for ways, each in IN_DOUBT.items() if re.search(ways, way)), (0, {}, None))
    drawn = graphs("unweighted" not in way)
    if not (allowed or pytestconfig.getoption("--thorough")):
        drawn = random.Random(way).sample(drawn, 3)
    for graph in drawn:
        content = WAYS[way](graph)
        try:
            network = read_any(content)
        except MemconError:
            allowed -= 1
            assert allowed >= 0, content
            content = re.sub(numbers, "", content) if numbers else content
            assert is_the_same(read_any(content, **options), graph), content
        else:
            said = way in UNMARKED_LABELS and re.search(UNMARKED_LABELS[way], network.summary())
            assert is_the_same(network, graph) or said, content


@pytest.mark.parametrize("way", NEVER_READ)
def test_a_way_that_is_not_read_is_refused_for_what_it_is(read, way):
    for graph in graphs(True):
        with pytest.raises(MemconError, match=NEVER_READ[way]):
            read(WAYS[way](graph))


DISPLAYS = dict(
    re.findall(r"(?ms)^@@ (\S+)\n(.*?)(?=^@@|\Z)", (ROOT / "tests/data/r-and-octave.txt").read_text("utf-8"))
)


@pytest.mark.parametrize("name", DISPLAYS)
def test_what_r_and_octave_really_print(read, name):
    graph = edges("1-2 1-3 2-3 3-4 4-5")
    for (_, _, data), weight in zip(graph.edges(data=True), (0.5, 2, 1.25, 1, 3)):
        data["weight"] = weight
    assert is_the_same(read(DISPLAYS[name]), graph)
