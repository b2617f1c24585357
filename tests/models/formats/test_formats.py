"""Structured and binary formats, and the limits on all files."""

import gzip
import io
import json
import struct
import zipfile

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from memcon import MemconError, enclose_eigenvalues, read_network, write_network
from memcon.models.support import storage
from memcon.models.support.errors import LimitError

from oracles import laplacian, random_graph
from ways import saved

EXTENSIONS = [
    "csv",
    "tsv",
    "txt",
    "edges",
    "graphml",
    "gexf",
    "gml",
    "net",
    "json",
    "mtx",
    "mat",
    "npz",
    "npy",
    "csv.gz",
]
OTHERS_WRITE = {
    "a.graphml": nx.write_graphml,
    "a.gexf": nx.write_gexf,
    "a.gml": nx.write_gml,
    "a.net": nx.write_pajek,
    "a.edgelist": nx.write_edgelist,
    "weighted.edgelist": nx.write_weighted_edgelist,
    "links.json": lambda g, path: path.write_text(json.dumps(nx.node_link_data(g, edges="links"))),
    "cytoscape.json": lambda g, path: path.write_text(json.dumps(nx.cytoscape_data(nx.relabel_nodes(g, str)))),
    "a.mtx": lambda g, path: scipy.io.mmwrite(path, nx.adjacency_matrix(g)),
    "general.mtx": lambda g, path: scipy.io.mmwrite(path, nx.laplacian_matrix(g), symmetry="general"),
    "dense.mtx": lambda g, path: scipy.io.mmwrite(path, nx.to_numpy_array(g)),
    "a.mat": lambda g, path: scipy.io.savemat(path, {"A": nx.to_numpy_array(g), "xy": np.ones((len(g), 2))}),
    "problem.mat": lambda g, path: scipy.io.savemat(
        path, {"Problem": {"A": nx.adjacency_matrix(g), "id": 7}}, do_compression=True
    ),
    "a.npy": lambda g, path: np.save(path, laplacian(g)),
    "a.npz": lambda g, path: sp.save_npz(path, sp.csr_array(nx.adjacency_matrix(g))),
    "dense.npz": lambda g, path: np.savez(path, W=nx.to_numpy_array(g)),
    "savetxt.txt": lambda g, path: np.savetxt(path, laplacian(g)),
}


@pytest.mark.parametrize("name", OTHERS_WRITE)
@pytest.mark.parametrize("seed", range(3))
def test_what_other_libraries_write_is_read_by_content(tmp_path, read, name, seed):
    graph = random_graph(np.random.default_rng(seed), 8)
    OTHERS_WRITE[name](graph, tmp_path / name)
    for content in ((tmp_path / name).read_bytes(), gzip.compress((tmp_path / name).read_bytes())):
        found = np.linalg.eigvalsh(read(content, "no-extension").laplacian().toarray())
        assert found == pytest.approx(np.linalg.eigvalsh(laplacian(graph)), abs=1e-12)


@pytest.mark.parametrize("extension", EXTENSIONS)
@pytest.mark.parametrize("directed", [False, True])
def test_what_memcon_writes_reads_back_with_its_names(tmp_path, extension, directed):
    names = ["source", 'say "hi", <b>', "=1+1", "Köln & 東京", "#7", "007", "a;b\tc"]
    graph = nx.relabel_nodes(random_graph(np.random.default_rng(1), 7), dict(enumerate(names)))
    graph = nx.DiGraph(list(graph.edges(data=True))) if directed else graph
    write_network(graph, tmp_path / f"a.{extension}")
    back = read_network(tmp_path / f"a.{extension}")
    if extension == "npy":
        assert (back.adjacency.toarray() == nx.to_numpy_array(graph)).all()
    else:
        assert nx.utils.graphs_equal(back.to_networkx(), graph)


@pytest.mark.parametrize(
    ("extension", "reader"),
    [
        ("graphml", nx.read_graphml),
        ("gexf", nx.read_gexf),
        ("gml", nx.read_gml),
        ("net", nx.read_pajek),
        ("txt", nx.read_weighted_edgelist),
    ],
)
def test_networkx_reads_what_memcon_writes(tmp_path, extension, reader):
    graph = nx.relabel_nodes(random_graph(np.random.default_rng(2), 6), "n{}".format)
    write_network(graph, tmp_path / f"a.{extension}")
    assert (
        nx.to_numpy_array(reader(tmp_path / f"a.{extension}"), nodelist=list(graph)) == nx.to_numpy_array(graph)
    ).all()


def test_a_name_is_never_written_as_a_formula(tmp_path):
    write_network(nx.Graph([("=cmd()", "@x"), ("@x", "+1")]), tmp_path / "a.csv")
    assert '"\'=cmd()","\'@x"' in (tmp_path / "a.csv").read_text()


def test_names_that_a_format_would_change_leave_the_file_alone(tmp_path):
    (tmp_path / "a.csv").write_text("kept")
    with pytest.raises(MemconError, match="do not survive"):
        write_network(nx.Graph([(1, "1"), (1, 2)]), tmp_path / "a.csv")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.csv", "kept")]


GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns/graphml">{}'
GRAPHML += '<graph {}><node id="a"/><node id="b"/>{}</graph></graphml>'
LINK = '<edge source="a" target="b"/>'


@pytest.mark.parametrize(
    ("content", "ends"),
    [
        (
            "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] "
            "edge [ source 1 target 2 ] edge [ source 2 target 1 ] edge [ source 2 target 3 ] ]",
            (1, 3),
        ),
        ('graph [ node [ id 1 label "x" ] node [ id 2 label "x" ] edge [ source 1 target 2 Value 2.5 ] ]', (5, 5)),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n% 3 3 2\n2 1\n3 2\n", (1, 3)),
        ("%MatrixMarket matrix coordinate real symmetric\n% 3 3 2\n2 1 1\n3 2 1\n", (1, 3)),
        ("a b 0.5\nb c 0.5\n", (0.5, 1.5)),
        (GRAPHML.format("", "", LINK), (2, 2)),
        ('<!DOCTYPE graphml SYSTEM "absent.dtd">' + GRAPHML.format("", "", LINK), (2, 2)),
        (GRAPHML.format('<key id="k" for="edge" attr.name="Weight"><default>3</default></key>', "", LINK), (6, 6)),
        (GRAPHML.format("", 'edgedefault="directed"', LINK), (1, 1)),
        ('*Vertices 3\n1 "A a"\n*Arcs\n*Edges\n1 2\n2 3 1 c Blue\n', (1, 3)),
        ("*vertices 3\n*edgeslist\n2 1 3\n", (1, 3)),
        ("*Vertices 2\n*Matrix\n0 2\n2 0\n", (4, 4)),
        ('{"nodes": [{"name": "x"}, {"name": "y"}], "links": [{"source": 0, "target": 1, "value": 2}]}', (4, 4)),
        ('{"nodes": [{"id": "x"}, {"id": "y"}], "links": [{"source": 0, "target": 1}]}', (2, 2)),
        ('{"edges": [{"from": 1, "to": "2", "Weight": "0,5"}]}', (1, 1)),
    ],
)
def test_small_files_that_break_other_tools(read, content, ends):
    found = enclose_eigenvalues(read(content))
    assert (found.lambda_2, found.lambda_n) == ((ends[0],) * 2, (ends[1],) * 2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE g [<!ENTITY a "aaaa">]>' + GRAPHML.format("", "", LINK), "entities"),
        ('<!DOCTYPE g [<!ENTITY a SYSTEM "secret.txt">]>' + GRAPHML.format("&a;", "", LINK), "entities"),
        (GRAPHML.format("", "", '\n<edge source="a" target="c"/>'), "Line 2 .*'c'"),
        (GRAPHML.format("", "", "\n\n<edge>"), "Line 3 is not valid XML"),
        ("graph [\n node [ id 1 ]\n node [ id 1 ] ]", "Line 3 .*second time"),
        ("graph [\n node [ id 1 ", "cut short"),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 3\n2 1\n3 2\n", "declares 3 entries"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n2 1 1\n1 2 x\n", "Line 4"),
        ('{"links": [{"source": 1, "target": 2, "weight": null}]}', "Link 1 has nothing"),
        ("*Vertices 2\n*Edges\n1 3\n", "Line 3"),
        ('{"links": [{"source": 1, "target": 2, "weight": 1, "weight": 2}]}', "two different values"),
        (saved(np.save, np.array([{}]), allow_pickle=True), "pickled"),
        (saved(np.savez, A=np.ones((2, 2)), B=np.ones((3, 3))), "--variable"),
        (saved(np.savez, format=b"csr", shape=(2, 2), data=[1.0], indices=[99], indptr=[0, 1, 1]), "not a sound"),
        (b"MATLAB 7.3 MAT-file".ljust(200), "-v7"),
    ],
)
def test_faults_are_named(read, content, message):
    with pytest.raises(MemconError, match=message):
        read(content)


def huge_npy():
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(stream, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)})
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        "*Vertices 99999999999\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n99999999999 99999999999 1\n2 1\n",
        "%%MatrixMarket matrix array real general\n1000000 1000000\n1\n",
        '{"links": ' + "[" * 100_000,
        "graph [ " + "a [ " * 100_000,
        "<graphml>" + "<a>" * 100_000,
        huge_npy(),
        "".join(f",n{i}" for i in range(50_000)) + "".join(f"\nn{i},1" for i in range(50_000)),
        saved(np.savez, format=b"coo", shape=(10**11, 10**11), data=[1.0], row=[0], col=[1]),
    ],
    ids=range(9),
)
def test_sizes_past_the_limits_are_refused_before_allocating(read, content):
    with pytest.raises(LimitError):
        read(content)


def test_a_mat_file_that_declares_more_than_it_holds_is_refused(read):
    content = saved(scipy.io.savemat, {"A": np.array([["x", "y"]], dtype=object)})
    with pytest.raises(MemconError, match="larger than its data"):
        read(content.replace(struct.pack("<ii", 1, 2), struct.pack("<ii", 10**5, 10**5), 1))


def test_packed_files_are_measured_unpacked(read, monkeypatch):
    monkeypatch.setattr(storage, "MAX_BYTES", 10_000)
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.npy", bytes(100_000))
    mat = saved(scipy.io.savemat, {"A": np.zeros((100, 100))}, do_compression=True)
    for content in (gzip.compress(bytes(100_000)), stream.getvalue(), mat):
        with pytest.raises(LimitError):
            read(content)


@pytest.mark.parametrize("name", [*(f"a.{extension}" for extension in EXTENSIONS), "matrix.csv", "positions.csv"])
def test_damaged_files_give_only_our_own_errors(tmp_path, read, name):
    rng = np.random.default_rng(0)
    graph = nx.relabel_nodes(random_graph(rng, 6), "n{}".format)
    options = {"radius": 9} if name == "positions.csv" else {}
    if name.startswith("a."):
        write_network(graph, tmp_path / name)
    else:
        np.savetxt(tmp_path / name, rng.random((6, 2)) if options else laplacian(graph), "%.3f", ",")
    sound, refused = (tmp_path / name).read_bytes(), 0
    for _ in range(150):
        start = int(rng.integers(len(sound)))
        junk = [b"", rng.bytes(1), b'"', b"\n", b"-", b"9" * 25, b",", b" "][rng.integers(8)]
        damaged = sound[:start] + junk + sound[start + int(rng.choice([0, 1, 1, 9, len(sound)])) :]
        try:
            read(damaged, name, **options)
        except MemconError:
            refused += 1
    assert refused > 20
