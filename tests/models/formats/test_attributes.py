"""What decides whether a link is there: formulas, switches, ids and gaps."""

import json
import re
import zipfile
from io import BytesIO

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from memcon import MemconError, MemconWarning, read_network

from oracles import ROOT, facts
from ways import written

DATA = ROOT / "tests/data"
FEEDER = pytest.approx((9, 8, 0.186231, 4.695793), abs=1e-6)
MESH = pytest.approx((5, 6, 0.829914, 4.481194), abs=1e-6)


def edited(name, *changes):
    """A workbook with some of its XML replaced, as another program would have saved it."""
    with zipfile.ZipFile(DATA / name) as source, zipfile.ZipFile(stream := BytesIO(), "w") as target:
        for member in source.namelist():
            content = source.read(member)
            for old, new in changes:
                content = content.replace(old, new)
            target.writestr(member, content)
    return stream.getvalue()


RECALCULATED = (b' fullCalcOnLoad="1"', b"")


@pytest.mark.parametrize(
    ("name", "computed"),
    [("formula-unsaved.xlsx", (b"<v />", b"<v>10</v>")), ("formula-zero.xlsx", (b"</f><v>0", b"</f><v>10"))],
)
def test_a_formula_that_was_never_computed_is_refused(read, name, computed):
    with pytest.raises(MemconError, match=r"Row \d has a formula .* never computed.*recalculate"):
        read_network(DATA / name)
    network = read(edited(name, computed, RECALCULATED))
    assert sorted(weight for *_, weight in network.named_links()) == [1, 1, 1, 10]
    assert 0.5 * facts(network)[3] - 1 == pytest.approx(9.53, abs=0.005)


def test_a_formula_that_was_computed_to_be_nothing_is_no_link(read):
    assert read(edited("formula-zero.xlsx", RECALCULATED)).link_count == 3
    assert read(edited("formula-unsaved.xlsx", RECALCULATED, (b"><f>", b' t="str"><f>'))).link_count == 3
    for changes in ([RECALCULATED], [(b"><f>", b' t="str"><f>')]):
        with pytest.raises(MemconError, match="never computed"):
            read(edited("formula-unsaved.xlsx", *changes))


def test_lines_out_of_service_are_no_links():
    for source in (DATA / "pp-line.csv", pd.read_csv(DATA / "pp-line.csv", index_col=0)):
        network = read_network(source)
        assert facts(network) == FEEDER
        assert "left out 2 links that the column 'in_service' switches off" in network.summary()


def ring(name, on, off):
    """A ring of 4 whose last link has another setting."""
    settings = zip("abcd", "bcda", (on, on, on, off))
    return nx.Graph([(u, v, {"weight": 2} if each is None else {"weight": 2, name: each}) for u, v, each in settings])


def as_table(graph):
    return nx.to_pandas_edgelist(graph).to_csv()


@pytest.mark.parametrize(
    "write",
    [
        as_table,
        lambda graph: json.dumps(nx.node_link_data(graph, edges="links")),
        lambda graph: written(nx.write_graphml, graph),
        lambda graph: written(nx.write_edgelist, graph),
        lambda graph: str(nx.to_dict_of_dicts(graph)),
    ],
)
@pytest.mark.parametrize(
    "setting",
    [
        ("BR_STATUS", 1, 0),
        ("is active", "yes", "No"),
        ("oper_state", "UP", "down"),
        ("disabled", None, True),
        ("deleted", None, "x"),
    ],
)
def test_a_switch_is_heeded_in_every_format(read, write, setting):
    network = read(write(ring(*setting)))
    assert facts(network) == pytest.approx((4, 3, 1.171573, 6.828427)) and "switches off" in network.summary()


def test_a_switch_on_a_networkx_graph_warns():
    with pytest.warns(MemconWarning, match="left out 1 link"):
        assert read_network(ring("in_service", True, False)).link_count == 3


def test_a_switch_far_down_a_table_is_heeded_beside_a_parallel_line(read):
    rows = [f"{i},{i + 1},1,TRUE" for i in range(300)]
    network = read("\n".join(["from,to,weight,enabled", *rows, "0,1,5,FALSE", "0,300,1,FALSE"]))
    assert network.link_count == 300 and set(network.adjacency.data) == {1}


def test_a_column_that_may_be_a_switch_is_named(read):
    for setting in (("in_betrieb", 1, 0), ("in_betrieb", "WAHR", "FALSCH")):
        assert "'in_betrieb'" in read(as_table(ring(*setting))).summary()
    for setting in (("closed", True, False), ("status", "open", "closed"), ("status", "active", "planned")):
        with pytest.warns(MemconWarning, match=f"kept every link whatever the column '{setting[0]}'"):
            assert read(as_table(ring(*setting))).link_count == 4
    with pytest.raises(MemconError, match="switches every link off"):
        read(as_table(ring("status", 0, 0)))


@pytest.mark.parametrize(("name", "first"), [("meshviewer.json", "n1"), ("z2m-value.json", "0x00124b0000000001")])
def test_the_id_is_the_key_that_the_links_use(name, first):
    network = read_network(DATA / name)
    assert facts(network) == MESH and network.nodes[0] == first


@pytest.mark.parametrize(
    ("nodes", "ends"),
    [
        ([{"id": 7, "mac": "p"}, {"id": 8, "mac": "q"}, {"id": 9, "mac": "r"}], "pqr"),
        ([{"name": "x", "addr": 10}, {"name": "y", "addr": 20}, {"name": "z", "addr": 30}], (10, 20, 30)),
        ([{"kind": "k", "Mac": mac} for mac in "pqr"], [{"kind": "k", "Mac": mac} for mac in "pqr"]),
        ([{"info": {"node_id": name}} for name in "pqr"], "pqr"),
        ([], [{"kind": "k", "mac": mac} for mac in "pqr"]),
    ],
)
def test_other_keys_and_ends_that_are_objects(read, nodes, ends):
    links = [{"source": ends[0], "target": ends[1]}, {"source": ends[0], "target": ends[2]}]
    network = read(json.dumps({"nodes": nodes, "links": links}))
    assert network.adjacency.sum(axis=1).tolist() == [2, 1, 1]


def test_the_undeclared_node_is_the_one_named(read):
    with pytest.raises(MemconError, match="'n9', which is not declared"):
        read(re.sub('"target": "n5"', '"target": "n9"', (DATA / "meshviewer.json").read_text()))


@pytest.mark.parametrize("options", [{}, {"matrix": "mixing"}])
def test_a_gap_in_a_mixing_matrix_is_named(read, options):
    text = (DATA / "W-nan.csv").read_text()
    with pytest.raises(MemconError, match="Line 1 has 'NaN' where a number belongs"):
        read(text, **options)
    with pytest.raises(MemconError, match="Line 1 has a blank where a number belongs"):
        read(text.replace("NaN", ""), **options)
    with pytest.raises(MemconError, match="NaN or infinity in row 1, column 1"):
        read_network(np.loadtxt(DATA / "W-nan.csv", delimiter=","), **options)
    mended = text.replace("NaN", "0.5")
    expected = np.eye(5) - np.loadtxt(mended.split(), delimiter=",")
    assert read(mended, **options).laplacian().toarray() == pytest.approx(expected)


def test_a_gap_in_a_laplacian_is_no_leader(read):
    with pytest.raises(MemconError, match="Line 2 has a blank"):
        read("1,-1,0,0\n-1,2,,0\n0,-1,2,-1\n0,0,-1,1\n")
    with pytest.raises(MemconError, match="Line 2 has 'NA'"):
        read("1,-1,0,0\n-1,NA,-1,0\n0,-1,2,-1\n0,0,-1,1\n")
