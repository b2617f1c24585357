"""Inputs that are easily read as another graph, or needlessly refused. In a text, ` / ` is a line break."""

import bz2
import gzip
import io
import lzma
import re
import struct
import tarfile
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse as sp

from memcon import MemconError
from memcon.models.support import storage
from memcon.models.support.errors import LimitError

from oracles import facts, laplacian
from ways import lines, saved, written

TRIANGLE, PATH_3, PATH_4 = (3, 3, 3, 3), (3, 2, 1, 3), (4, 3, 0.585786, 3.414214)
RING_4, PATH_5, RING_5 = (4, 4, 2, 4), (5, 4, 0.381966, 3.618034), (5, 5, 1.381966, 3.618034)
DEAD_LINK = "1 2 0.9 / 2 3 0.8 / 3 4 0.7 / 1 4 0"
BRANCHES = "fbus,tbus,r,x,b / 1,2,0.01,0.05,0.1 / 2,3,0.01,0.05,0.1 / 3,4,0.01,0.05,0.1"
PATH_MATRIX = nx.to_numpy_array(nx.path_graph(4))


def text(rows):
    return rows if isinstance(rows, bytes) else rows.replace(" / ", "\n") + "\n"


def near(*expected):
    return pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize(
    ("rows", "expected", "said"),
    [
        ("(1, 2) / (1, 3) / (2, 3)", TRIANGLE, ""),
        ("(1, 2), (1, 3), / (2, 3), (3, 2),", TRIANGLE, ""),
        ("('a', 'b') / ('b', 'c')", PATH_3, ""),
        ("[(np.int64(0), np.int64(1)), (np.int64(1), np.int64(2))]", PATH_3, ""),
        ("{{0,1,0},{1,0,1},{0,1,0}}", PATH_3, ""),
        ("(2,1)  1 / (3,1)  1 / (1,2)  1 / (3,2)  1 / (1,3)  1 / (2,3)  1", TRIANGLE, "sparse"),
        ("L = / 1.0e-03 * / 1 -1 0 / -1 2 -1 / 0 -1 1", (3, 2, 0.001, 0.003), "common factor"),
        (",0,1 / 0,1,2 / 1,2,3 / 2,3,4", PATH_4, ""),
        ("1 pp 2 / 2 pp 3 / 3 pp 4 / 4 pp 1", RING_4, "keyword"),
        ("1 - 2 / 2 - 3 / 3 - 4", PATH_4, "keyword"),
        ("1-2 2-3 3-4", PATH_4, ""),
        ("0,a,b / 1,b,c / 2,c,d", PATH_4, "row numbers"),
        ("1 2 3 4 / 2 3 4 5", PATH_5, "one in each column"),
        ("a b c d / b c d e", PATH_5, "one in each column"),
        ("s = [1 2 3]; t = [2 3 4];", PATH_4, ""),
        ("node,neighbor1,neighbor2 / 1,2,5 / 2,1,3 / 3,2,4 / 4,3,5 / 5,4,1", RING_5, "neighbours"),
        ("node,n1,n2 / 1,2,5 / 2,1,3 / 3,2,4 / 4,3,5 / 5,4,1", RING_5, "neighbours"),
        ("1,2,5 / 2,1,3 / 3,2,4 / 4,3,5 / 5,4,1", RING_5, "neighbours"),
        ("Alpha,Beta / Beta,Gamma / Gamma,Alpha.", PATH_4, "differ only in .* 'Alpha' and 'Alpha.'"),
        ("Alpha,Beta / Beta,Gamma / Gamma,Ａｌｐｈａ", PATH_4, "differ only in"),
        (written(nx.write_edgelist, nx.grid_2d_graph(2, 3)), (6, 7, 1, 5), ""),
        (written(nx.write_edgelist, nx.grid_2d_graph(2, 3), data=False), (6, 7, 1, 5), ""),
        ("a,b,{'colour': 'red', 'weight': 2} / b,c,{'colour': 'red', 'weight': 2}", (3, 2, 2, 6), ""),
        ("A = [0 1 0; 1 0 1; 0 1 0];", PATH_3, ""),
        ("[[0, 1, 0], [1, 0, 1], [0, 1, 0]]", PATH_3, ""),
        ("[[0 1 0] /  [1 0 1] /  [0 1 0]]", PATH_3, ""),
        ("0 1 1 / 1 0 1 / 1 1 0", TRIANGLE, ""),
        ("| from | to | / |:--|--:| / | a | b | / | b | **c** |", PATH_3, ""),
        ("Our links: /  / from | to / --- | --- / a | b / b | c /  / That is all.", PATH_3, "2 lines of text"),
        ("```csv / a,b / b,c / ```", PATH_3, ""),
        (BRANCHES, PATH_4, "ignored the column 'x'"),
        (BRANCHES + " / 4,5,0.01,0.05,0.1 / 5,1,0.01,0.05,0.1", RING_5, ""),
        ("*Vertices 4 2 / *Matrix / 1 0 / 1 1", PATH_4, ""),
        (saved(scipy.io.mmwrite, sp.coo_array(PATH_MATRIX.astype(np.uint32))), PATH_4, ""),
        (saved(scipy.io.savemat, {"A": PATH_MATRIX}, format="4"), PATH_4, ""),
        ("% a path / 4 3 / 2 / 1 3 / 2 4 / 3", PATH_4, "METIS"),
        ("3 2 1 / 2 2 / 1 2 3 2 / 2 2", (3, 2, 2, 6), "METIS"),
        ("1 0 0 / -1 1 0 / 0 -1 1 / 0 0 -1", PATH_4, "incidence"),
        ("1 -1 0 0 / 0 1 -1 0 / 0 0 1 -1", PATH_4, "incidence"),
        (",e1,e2,e3 / a,1,0,0 / b,1,1,0 / c,0,1,1 / d,0,0,1", PATH_4, "incidence"),
        ("2/3 1/3 0 0 / 1/3 1/3 1/3 0 / 0 1/3 1/3 1/3 / 0 0 1/3 2/3", (4, 3, 0.195262, 1.138071), "mixing"),
        ("a b 1/2 / b c 1/2", (3, 2, 0.5, 1.5), ""),
        ("4 / 0 1 / 1 2 / 2 3", PATH_4, "line 1 as a count"),
        ("4 / 3 / 0 1 / 1 2 / 2 3", PATH_4, "line 2 as a count"),
        ("3 3 / 0 1 0 / 1 0 1 / 0 1 0", PATH_3, "as a count"),
        ('{"node_count": 3, "channels": [11, 26]} / src,dst,pdr / 0,1,0.9 / 1,2,0.8', PATH_3, "caption"),
        (",0,1,0 / ,1,0,1 / ,0,1,0", PATH_3, ""),
        (",,from,to / ,,a,b / ,,b,c", PATH_3, ""),
        ("from,to,km / a,b,600 / b,c,658 / Total,,1258.00", PATH_3, "dropped the totals on line 4"),
        ("a,b,1 / b,c,1 / Total,,1258.00", PATH_3, "dropped the totals"),
        (",a,b,c / a,0,1,0 / b,1,0,1 / c,0,1,0 / Total,1,2,1", PATH_3, "dropped the totals"),
        ("Total,a / a,b", PATH_3, ""),
        ("c,b,a, / 0,1,0,a / 1,0,1,b / 0,1,0,c", PATH_3, ""),
        ("from,to / 1,2 / 2,3 / 3,4 / Total links,3", PATH_4, "dropped the totals"),
        ("1 2 / 2 3 / 3 4 / Nodes: 4 / Edges: 3", PATH_4, "totals on line 4.*totals on line 5"),
        ("1,2,1 / 2,3,1 / 3,4,1 / Total,3,60 / Mean,1,20", PATH_4, "totals on line 4.*totals on line 5"),
        ("id,start,end,source,target / 1,2001,2002,a,b / 2,2002,2006,b,c / 3,2002,2007,c,a", TRIANGLE, "'source'"),
        ("V,I,from,to / 230,5,1,2 / 230,6,2,3 / 230,7,3,1", TRIANGLE, "'from' and 'to'"),
        ("source,from,to / survey,a,b / map,a,c", PATH_3, "'from' and 'to'"),
        ("S.No,Sending Bus,Receiving Bus,X / 1,1,2,.1 / 2,1,3,.1 / 3,2,3,.1", TRIANGLE, "'Sending Bus'"),
        (",0,1,2 / source,0,1,2 / target,1,3,3 / weight,2,3,3", (4, 3, 1.5412, 9.5849), "one in each column"),
        ("-1.1 1 0 / 1 -2.1 1 / 0 1 -1.1", (4, 7, 0.1, 3.1), "leader"),
        (lines([[0.12] * 8, *([0.12, *0.88 * row] for row in np.eye(7))]), (8, 7, 0.12, 0.96), "mixing.*mended"),
        ("hub,a,1 / hub,b,1", PATH_3, ""),
        ("1,GW,2 / 2,GW,1 / 3,GW,1 / 4,GW,1", (5, 4, 1, 6.449490), ""),
    ],
)
def test_what_is_read(read, rows, expected, said):
    network = read(text(rows))
    assert facts(network) == near(*expected)
    assert re.search(said, network.summary())


@pytest.mark.parametrize(
    ("rows", "name", "options", "expected"),
    [
        (DEAD_LINK, "a.txt", {"weight": None}, PATH_4),
        (DEAD_LINK, "a.txt", {"columns": ["1", "2"]}, (4, 3, 0.463406, 2.760847)),
        (DEAD_LINK, "a.txt", {"columns": ["1", "2"], "weight": None}, PATH_4),
        ("from to weight / " + DEAD_LINK, "a.txt", {"weight": None}, PATH_4),
        ("*Vertices 4 / *Edges / " + DEAD_LINK, "a.net", {"weight": None}, PATH_4),
        ("a b {'weight': 2} / b c {} / a c {'weight': 0.0}", "a", {"weight": None}, PATH_3),
        ('{"edges": [[1, 2, 5], [2, 3, "x"], [1, 3, 0]]}', "a.json", {"weight": None}, PATH_3),
        (saved(np.save, np.loadtxt(io.StringIO(text(DEAD_LINK)))), "a.npy", {"weight": None}, PATH_4),
        ("1 pp 2 / 2 pp 3 / 3 pp 4 / 4 pp 1", "a.sif", {}, RING_4),
        ("a pp b / b pp c / c pp d", "a.sif", {}, PATH_4),
        ("New York\tbinds\tLima\tSan Jose", "a.sif", {}, PATH_3),
        ("id,x,y / a,0,0 / b,1,0 / c,0,1 / Total,1,1", "a.csv", {"radius": 1.1}, PATH_3),
        (BRANCHES, "a.csv", {"weight": "x"}, (4, 3, 0.0292893, 0.1707107)),
        (
            saved(np.savez, links=[[0, 1, 2, 3], [1, 2, 3, 4]], weight=[2, 2, 2, 2]),
            "a.npz",
            {},
            (5, 4, 0.763932, 7.236068),
        ),
    ],
)
def test_what_is_read_with_a_flag_or_an_extension(read, rows, name, options, expected):
    assert facts(read(text(rows), name, **options)) == near(*expected)


def test_arrows_declare_direction(read):
    assert read("b -> a\nc -> b\n").named_links() == [("b", "a", 1), ("c", "b", 1)]
    assert read("a <- b\nb <- c\n").named_links() == [("b", "a", 1), ("c", "b", 1)]
    assert sorted(read("a -> b\nb <-> c\n").named_links()) == [("a", "b", 1), ("b", "c", 1), ("c", "b", 1)]
    assert read(repr(nx.DiGraph([(1, 0), (2, 1)]).edges)).directed


FLAG = r"--(?:(?:format|matrix|columns|encoding|variable|radius) \w[\w,.-]*\w|unweighted|transpose|undirected|header)"


@pytest.mark.parametrize(
    ("rows", "flags", "expected"),
    [
        (saved(scipy.io.savemat, {"E": [[1, 2, 1], [2, 3, 1], [3, 4, 1]]}), "", PATH_4),
        ("1 2 1 / 2 3 1 / 3 4 1", "", PATH_4),
        ("gain 0 1 -60 / gain 1 0 -61 / gain 1 2 -70 / gain 2 1 -72", "", PATH_3),
        ("0 -2 0 0 / 0 2 -3 0 / 0 0 3 -1 / 0 0 0 1", "", (4, 3, 1, 3)),
        ("Bogotá,Panamá\nPanamá,Bogot\n".encode("cp850"), "", PATH_3),
        ("id,x,y / a,0,0 / b,1.1,0 / c,0,1.25", "--radius 0.5", PATH_3),
        ("id,x,y / a,0,0 / b,1.1,0 / c,0,1.25", "--radius 1.2", PATH_3),
        ("name,lat,lon / Paris,48.8566,2.3522 / London,51.5074,-0.1278", "--radius 9", (2, 1, 2, 2)),
        ("(1, 2) 0.5 / (2, 3) 0.5", "", (3, 2, 0.5, 1.5)),
        ("2 0 0 / -2 2 0 / 0 -2 2 / 0 0 -2", "", (4, 3, 1.171573, 6.828427)),
        ("1 -1 0 / 0 2 -1 / 0 0 1", "", PATH_3),
        ("a b c / b d", "", PATH_4),
        ("0 1 4 / 1 2 / 2 3 / 3 4", "", RING_5),
        ("1 -> 2 3 / 2 -> 3 / 3 -> 4", "", (4, 4, 1, 2)),
        ("a -> b, c / b -> c / c -> d", "", (4, 4, 1, 2)),
        (".5 .25 0 / .25 .5 .25 / 0 .25 .5", "", (4, 6, 0.146447, 0.853553)),
        ("-2.1 1 1 / 1 -2.1 1 / 1 1 -2.1", "", (4, 9, 0.1, 3.1)),
        ("a likes b / b hates c / c likes d", "", PATH_4),
        ("4 3 / 1 2 / 2 3 / 3 4", "", PATH_4),
        ("0,1,2 / 0,1,0.5 / 1,2,0.5 / 2,3,0.5 / 3,0,0.5", "", (4, 4, 1, 2)),
    ],
)
def test_the_first_flag_that_a_refusal_names_leads_to_the_right_graph(command, rows, flags, expected):
    content = text(rows)
    Path("net").write_bytes(content if isinstance(content, bytes) else content.encode())
    advice = re.search(FLAG, command("spectrum net", flags, status=2).stderr)[0]
    found = command.json("spectrum net", advice)
    assert (found["nodes"], found["edges"], found["lambda_2"][0], found["lambda_n"][1]) == near(*expected)


def test_two_rows_of_three_name_both_readings_as_text_and_as_an_array(read):
    for content in ("0 1 2\n1 2 3\n", saved(np.save, np.array([[0, 1, 2], [1, 2, 3]]))):
        with pytest.raises(MemconError, match="--format edges or --format edge-columns"):
            read(content)
        assert facts(read(content, format="edge-columns")) == near(*PATH_4)
        assert read(content, format="edges").link_count == 2


def test_the_advice_on_a_normalised_laplacian_leads_to_the_graph(read):
    graph = nx.complete_graph(30)
    graph.remove_edge(0, 1)
    for digits in ("%.18e", "%.4f"):
        with pytest.raises(MemconError, match="D − A without normalisation"):
            read(saved(np.savetxt, nx.normalized_laplacian_matrix(graph).toarray(), digits))
    assert facts(read(saved(np.savetxt, laplacian(graph)))) == near(30, 434, 28, 30)


def test_the_advice_on_a_matpower_case_leads_to_the_graph(read):
    branches = [(i, i + 1, 0.01, 0.05, 0.1, 250, 250, 250, 0, 0, 1, -360, 360) for i in (1, 2, 3)]
    case = "function mpc = case4\nmpc.version = '2';\nmpc.branch = [\n" + lines(branches, "\t", "\t{};") + "];\n"
    with pytest.raises(MemconError, match="MATPOWER") as refusal:
        read(case, "case4.m")
    heading = re.search(r"heading (\S+)\.", str(refusal.value))[1]
    assert facts(read(heading + "\n" + lines([row[:5] for row in branches], ","))) == near(*PATH_4)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Edges of the net / (1, 2) / (2, 3)", "'\\(1'.*piece of something else"),
        ("[(1, 2), (2, 3)", "piece of something else|where a number"),
        ("A = [0 1; 1 0]/2", "piece of something else|not name two"),
        ("A = [0 1 0; 0 0 1; 0 0 0]'", "piece of something else|where a number"),
        ("diag([[0, 1], [1, 0]])", "piece of something else|where a number"),
        (np.array2string(nx.to_numpy_array(nx.path_graph(9)), threshold=9), "entries left out"),
        ("# A tibble: 30 × 2 /   from to / 1 a b / 2 b c / # ℹ 28 more rows", "entries left out"),
        ("A = / 0 1.0000 0.0000 / 1.0000 0 1.0000 / 0.0000 1.0000 0", "format long"),
        ("5 / 0 1 / 1 2 / 2 3", "count of 4 nodes and 3 links"),
        ("scale 0.001 / a,b,1 / b,c,2", "Line 1 .*put # before it"),
        ("a,c / source,target / a,b / b,c", "Line 1 .*may be data"),
        ("round,tx,rx,rssi / 1,1,2,-60 / 1,2,3,-61 / 1,3,4,-62 / 2,4,1,-63", "--columns A,B"),
        ("Pipe,Upstream,Downstream / 1,2,3 / 2,3,4 / 3,4,1 / 4,1,2", "--columns A,B"),
        ("0,0,1,2 / 1,1,3,3 / 2,2,3,3", "row numbers"),
        ("a / b c d / Nodes: 4 / Edges: 3", "no links"),
        ("a b / 1 2 3 / \\ / 4 5 6", "Line"),
        ("0 5 inf / 5 0 3 / inf 3 0", "Write 0 where there is no link"),
        ("1-2 1 / 2-3 1 / 3-1 1", "whole links"),
        ("A->B,1 / B->C,1", "whole links"),
        (str(nx.MultiGraph([(0, 1), (1, 2), (2, 3)] * 2 + [(3, 0)]).edges), "keys of a networkx multigraph"),
        ("a,b,1 / b,c,1,c,d,1", "holds nodes too"),
        ("a;b;1 / " * 300 + "b;c;1;a", "Line 301 names the third node"),
        ("a,b,1 / b,c,0,5", "Line 2 has 4 cells"),
        ("1 2 3 4 / 2 3 4 5 / 3 4 5 1 / 4 5 1 2 / 5 1 2 3", "may label a matrix or be part of a list of links"),
        ("0 1 0 0 / 1 0 1 0 / 0 1 0 1", "not square"),
        ("1 / 1 1 / 0 1 1", "diagonal is left out"),
        ("row,col,n / a,a,0 / a,b,1 / b,a,1 / b,b,0", "--weight"),
        ("A = [0 1; 1 0] / B = [0 2; 2 0]", "--variable"),
        ("{1: [2, 3], 2: [1], 3: []}", "--directed or --undirected"),
        ("``` / a b / ``` / ``` / b c / ```", "several fenced blocks"),
    ],
)
def test_what_is_refused(read, rows, message):
    with pytest.raises(MemconError, match=message):
        read(text(rows))


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def test_a_sheet_is_read_as_its_csv(read):
    links = [["Survey"], [], [None, "To", "From", "Weight"], [None, "a", "b", 0.5], [None, "b", "c", 0.5]]
    matrix = [[None, 1, 2, 3], [1, None, True, None], [2, True, None, 1], [3, None, 1, None]]
    assert facts(read(workbook(links=links), "a.xlsx")) == near(3, 2, 0.5, 1.5)
    with pytest.raises(MemconError, match=r"'links', 'matrix'.*--variable"):
        read(workbook(links=links, matrix=matrix))
    assert facts(read(workbook(links=links, matrix=matrix), variable="matrix")) == near(*PATH_3)
    with pytest.raises(MemconError, match="Row 1 has a formula with no saved value"):
        read(workbook(matrix=[[0, "=A2", 1], [1, 0, 1], [1, 1, 0]]))


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return stream.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return stream.getvalue()


LINKS, MARKET = b"1 2\n2 3\n3 4\n", saved(scipy.io.mmwrite, sp.coo_array(PATH_MATRIX))


@pytest.mark.parametrize(
    "content",
    [
        bz2.compress(LINKS),
        lzma.compress(LINKS),
        zipped({"net.txt.gz": gzip.compress(LINKS), "README.txt": b"a b", "__MACOSX/._net.txt.gz": b"\0"}),
        zipped({"a.gml": written(nx.write_gml, nx.path_graph(4)), "a.txt": b"The file a.gml holds"}),
        zipped({"../../a.sif": b"1 x 2\n3 y 2 4\n"}),
        bz2.compress(
            tarred({"a/out.a": b"% sym\n" + LINKS, "a/README.a": b"x", "a/meta.a": b"y", "a/ent.a.name": b"z"})
        ),
        gzip.compress(tarred({"a/a.mtx": MARKET, "a/a_coord.mtx": b"x", "a/a_nodename.txt": b"y"})),
        lzma.compress(tarred({"./net.csv": LINKS})),
    ],
    ids=range(8),
)
def test_an_archive_is_read_as_the_network_inside(read, tmp_path, content):
    assert facts(read(content)) == near(*PATH_4)
    assert [path.name for path in tmp_path.iterdir()] == ["net"]


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_an_archive_with_two_networks_names_the_flag(read, pack):
    content = pack({"net.csv": LINKS, "net_old.csv": b"1 2\n"})
    with pytest.raises(MemconError, match=r"'net\.csv', 'net_old\.csv'.*--variable"):
        read(content)
    assert read(content, variable="net_old.csv").node_count == 2


def test_the_size_limit_is_on_what_is_unpacked(read, monkeypatch):
    large = LINKS * 10_000
    sheet = workbook(links=[[i, i + 1] for i in range(500)])
    monkeypatch.setattr(storage, "MAX_BYTES", 20_000)
    for content in (
        bz2.compress(large),
        lzma.compress(large),
        zipped({"a": large}),
        gzip.compress(tarred({"a": large})),
        sheet,
    ):
        assert len(content) < 20_000
        with pytest.raises(LimitError):
            read(content)


def element(kind, content):
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def test_a_function_handle_or_an_object_beside_the_matrix(read):
    def variable(kind, *parts):
        return element(14, element(6, struct.pack("<II", kind, 0)) + b"".join(parts))

    shape, inner = element(5, struct.pack("<ii", 1, 1)), saved(scipy.io.savemat, {"x": np.ones((2, 2))})[128:]
    handle = variable(16, shape, element(1, b"f"), inner)
    opaque = variable(17, element(1, b"G"), element(1, b"MCOS"), element(1, b"graph"), inner)
    workspace = variable(9, element(5, struct.pack("<ii", 2, 2)), element(1, b""), element(2, b"\1\2\3\4"))
    fields = element(5, struct.pack("<i", 2)) + element(1, b"f\0")
    holder = variable(2, shape, element(1, b"s"), fields, opaque)
    content = saved(scipy.io.savemat, {"A": PATH_MATRIX}) + handle + opaque + holder + workspace
    assert facts(read(content)) == near(*PATH_4)
