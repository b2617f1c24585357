"""Edge lists, matrix tables and positions, as people save them."""

import gzip

import networkx as nx
import numpy as np
import pytest

from memcon import MemconError

from oracles import random_graph, seeds

PATH = {frozenset("ab"): 0.5, frozenset("bc"): 2.0}
NUMBERED = {frozenset("12"): 0.5, frozenset("23"): 2.0}


def links_of(network):
    return {frozenset((str(u), str(v))): weight for u, v, weight in network.named_links()}


@pytest.mark.parametrize(
    "text",
    [
        "a b 0.5\nb c 2",
        "a  b   0.5 \n\n\tb\tc\t2\n",
        "a\t\tb\t0.5\nb\tc\t2\n",
        "a b 0,5\nb c 2,0\n",
        "a;b;0,5\nb;c;2\n",
        'a,b,"0,5"\nb,c,2\n',
        "a, b, 5e-1\nb, c, +2.\n",
        "a|b|.5\nb|c|2\n",
        "sep=;\na;b;0.5\nb;c;2\n",
        "# made by hand\na b 0.5 # slow\n% gone: a c 1\nb c 2\n",
        "a b {'weight': 0.5}\nb c {'colour': 'red', 'weight': np.float64(2.0)}\n",
        "a,b,0.5\nb,c,2\nb,a,0.5\nc,c,9\na,c,0\n",
        "Source,Target,Weight\na,b,0.5\nb,c,2\n",
        'Our links, 2026\n\n,,\nWEIGHT (kg);Note;To;From\n0,5;"x;\ny";b;a\n;;;\n2;;c;b\n',
        ",source,target,value\n0,a,b,0.5\n1,b,c,2\n",
        "source,target,weight\na,b,0.5\nsource,target,weight\nb,c,2\n",
        "left,right,weight\na,b,0.5\nb,c,2\n",
        "# from to year weight\na b 2020 0.5\nb c 2021 2\n",
        "% sym posweighted\na b 0.5 1234\nb c 2 1235\n",
        ",a,b,c\na,0,0.5,0\nb,0.5,0,2\nc,0,2,0\n",
        "node;c;a;b\na;0;0;0,5\nb;2;0,5;0\nc;0;0;2\n",
        "NODE,A,B,C,Notes\na,0,0.5,0,ok\nb,0.5,0,2,\nc,0,2,0,new\n",
        "c,b,a,node,total\n0,0.5,0,a,0.5\n2,0,0.5,b,2.5\n0,2,0,c,2\n",
        "a b c\na 0 0.5 0\nb 0.5 0 2\nc 0 2 0\n",
        "a,b,c\n0,0.5,0\n0.5,0,2\n0,2,0\n",
        "a,0,0.5,0\nb,0.5,0,2\nc,0,2,0\n",
        "Distances\n,a,b,c\na,,0.5,\nb,0.5,,2\nc,,2,\n",
        ",a,b,c\na,0\nb,0.5,0\nc,0,2,0\n",
        "\ta\tb\tc\na\t0.5\t-0.5\t0\nb\t−0.5\t2.5\t-2\nc\t0\t-2\t2\n",
    ],
)
def test_dialects_of_one_path(read, text):
    network = read(text)
    assert links_of(network) == PATH
    assert not network.directed


@pytest.mark.parametrize(
    "text",
    [
        "1E+00,2,0.5\n2,3,2\n",
        ",1,2,3\n1,0,0.5,0\n2,0.5,0,2\n3,0,2,0\n",
        "1 2 0.5\n2 3 2\n",
        "1.0e+00 2.0e+00 5.0e-01\n2.0e+00 3.0e+00 2.0e+00\n",
        "foo,bar,weight\n1,2,0.5\n2.0,3,2\n",
    ],
)
def test_numbered_nodes(read, text):
    assert links_of(read(text)) == NUMBERED


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("New York,Los Angeles\nLos Angeles,San Jose\n", ["New York", "Los Angeles", "San Jose"]),
        ("New York\tBoston\nBoston\tSan Jose\n", ["New York", "Boston", "San Jose"]),
        ('"New York" Boston\nBoston "Paris, Texas"\n', ["New York", "Boston", "Paris, Texas"]),
        ("#cats,#dogs\n#dogs,birds\nbirds,#fish\n", ["#cats", "#dogs", "birds", "#fish"]),
        ("Gate # 1,Gate # 2\nGate # 2,Gate # 3\n", ["Gate # 1", "Gate # 2", "Gate # 3"]),
        ("source target\nsource a\na target\n", ["source", "target", "a"]),
        ("u v\nv w\n", ["u", "v", "w"]),
        ("007 7\n7 8\n", ["007", "7", "8"]),
        ("1 2\n2 3\n", ["1", "2", "3"]),
        ("0 1\n1 2\n2 0\n", ["0", "1", "2"]),
        ("NA,null\nnull,nan\n", ["NA", "null", "nan"]),
        ("Zürich,a\nZu\u0308rich,b\n", ["Zürich", "a", "b"]),
        ("% bip unweighted\n1 1\n1 2\n", ["L1", "R1", "R2"]),
    ],
)
def test_names_stay_what_they_are(read, text, names):
    assert list(read(text).nodes) == names


@pytest.mark.parametrize(
    ("text", "message", "remedy", "count"),
    [
        ("0 1 1\n2 0 1\n1 2 0\n", "--format edges or --format matrix", {"format": "matrix"}, 6),
        ("1 2 1\n2 3 1\n3 4 1\n", "--format edges or --format matrix", {"format": "edges"}, 3),
        ("0 1 2 3\n1 0 1 0\n2 1 0 1\n3 0 1 0\n", "labels or weights", {"format": "matrix"}, 5),
        ("a;b;1,234\nb;c;2\n", "Line 1 .*--decimal", {"decimal": ","}, 2),
        ("a b 1\nb a 2\n", "'a' – 'b'.*--repeated sum", {"repeated": "max"}, 1),
        ("Network 1\n1 2\n2 3\n3 4\n", "Line 1 .*--header", {"header": True}, 3),
        ("a b\nb c\nd e\n", "sizes 3, 2.*--largest-component", {"largest_component": True}, 2),
        ("id x y\n1 0 0\n2 3 4\n3 6 8\n", "--radius", {"radius": 5}, 2),
        ("1 0.5 0\n2 1.5 0\n3 2.5 0\n4 2.5 1\n", "--radius", {"radius": 1}, 3),
        ("year,who,whom\n2020,a,b\n2021,b,c\n", "--columns", {"columns": ["who", "whom"]}, 2),
        ("a b 1\nb c\nc d 2\n", "Line 2 .*--unweighted", {"weight": None}, 3),
        ("a b heavy\nb c light\n", "Line 1 has 'heavy'", {"weight": None}, 2),
        ("1 2;\n2 3;\n3 1;\n", "--delimiter", {"delimiter": "space", "largest_component": True}, 1),
    ],
)
def test_doubt_names_the_flag_that_settles_it(read, text, message, remedy, count):
    with pytest.raises(MemconError, match=message):
        read(text)
    assert read(text, **remedy).link_count == count


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("# nothing\n", "only comments"),
        ("source,target\n", "no links"),
        ("a,b\nb,c\nd\nc,a\n", "Line 3"),
        ("source,target,weight\na,b,0,5\n", "Line 2 has 4 cells"),
        ("a b\nb New York\nb c\nc d\n", "Line 2"),
        (",2\n2,3\n3,4\n4,1\n4,5\n", "Line 1 does not name two nodes"),
        ("a,b\n#REF!,b\nb,c\n", "Line 2 has the spreadsheet error"),
        (",a,b,c\na,0,1,0\nb,1,0,1\n", "Line 1 has the label 'c'"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nd,0,1,0\n", "Line 4 has the label 'd'"),
        ("a,b,nan\nb,c,1\n", "Line 1"),
        ("a,b,1e999\nb,c,1\n", "Line 1"),
        ("a,b,1e-999\nb,c,1\na,c,1\n", "Line 1"),
        ("a;b;0.5\nb;c;0,5\n", "Line 2"),
        ('a,b\n"b,c\nc,d\n', "Line 2"),
        ("0 1 0 0 1 0\n1 0 1 0 0 0\n0 1 0 1 0 0\n0 0 1 0 1 1\n", "not square"),
        ("0 1 0 0 1\n1 0 1 0 0\n0 1 1 0\n0 0 1 0 1\n1 0 0 1 0\n", "Line 3"),
        ("graph G {\n a -- b\n}\n", "DOT.*gv2gml"),
        (b"\x80\x04\x95abc", "pickle"),
        (b"PK\x03\x04" + b"\0" * 40, "npz"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Excel.*CSV"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(MemconError, match=message):
        read(text)


def test_direction_comes_from_the_file_or_the_flag(read):
    assert not read("a b\nb c\n").directed
    assert read("a b\nb c\n", directed=True).named_links() == [("a", "b", 1), ("b", "c", 1)]
    assert read("% asym unweighted\n1 2\n2 3\n").directed
    assert not read("% asym unweighted\n1 2\n2 3\n", directed=False).directed
    assert not read("# Directed graph\n1 2\n2 1\n").directed
    assert read("Source,Target,Type\na,b,Directed\nb,c,Undirected\n").link_count == 3
    assert read(",a,b\na,0,1\nb,0,0\n").directed


def test_weight_options(read):
    text = "from,to,km,value\na,b,7,0.5\nb,c,8,2\n"
    assert links_of(read(text)) == PATH
    assert sorted(links_of(read(text, weight="KM")).values()) == [7, 8]
    assert set(links_of(read(text, weight=None)).values()) == {1}
    assert "ignored the column 'km'" in read("from,to,km\na,b,7\n").summary()
    assert read("a b 1\nb a 2\n", repeated="sum").adjacency[0, 1] == 3
    with pytest.raises(MemconError, match="'km', 'value'"):
        read(text, weight="cost")


def test_latitudes_and_longitudes_are_measured_along_the_earth(read):
    text = "name,lat,lon\nParis,48.8566,2.3522\nLondon,51.5074,-0.1278\n"
    assert read(text, radius=345).link_count == 1
    with pytest.raises(MemconError, match="no links"):
        read(text, radius=342)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp1252", ["Köln", "Genève"]), ("cp1251", ["Москва", "Новосибирск"]), ("cp932", ["東京都", "おおさか"])],
)
def test_legacy_code_pages(read, encoding, names):
    content = f"{names[0]},{names[1]}\n{names[1]},x\n".encode(encoding)
    assert read(content).link_count == 2
    assert list(read(content, encoding=encoding).nodes) == [*names, "x"]


def test_a_large_file_reads_the_same_by_the_fast_and_the_general_route(read):
    rng = np.random.default_rng(0)
    rows = [(i, int(rng.integers(i)), round(rng.uniform(1, 2), 3)) for i in range(1, 9000)]
    lines = [f"{3 * u}\t{3 * v}\t{w}" for u, v, w in rows]
    fast = read("\n".join(lines))
    general = read("\n".join([*lines[:5000], "# halfway", lines[5000].replace("\t", " "), *lines[5001:]]))
    assert links_of(fast) == links_of(general) == {frozenset((str(3 * u), str(3 * v))): w for u, v, w in rows}
    assert fast.nodes == general.nodes
    assert read("\n".join([*lines, "03\t3\t1"])).node_count == 9001


@pytest.mark.parametrize("seed", seeds(150, of=300))
def test_random_graphs_in_random_dialects_read_back(read, seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    graph = random_graph(rng, int(rng.integers(6, 11)))
    graph = nx.relabel_nodes(graph, pick("{}", "n{}", "Zürich {}", "Köln, Halle {}").format)
    delimiter, comma = pick(",", ";", "\t", " "), pick(False, False, True)

    def number(value):
        return f"{value:.6f}".replace(".", "," if comma else ".")

    if pick(True, True, False):
        header = pick(None, ["source", "target", "weight"], ["From", "To", "VALUE"], ["NODE 1", "NODE 2", "Weight"])
        rows = [[u, v, number(w)] for u, v, w in graph.edges(data="weight")]
        if header:
            order = rng.permutation(4)
            rows = [
                [[*row, extra][i] for i in order] for row, extra in zip([header, *rows], ["Note", *["ok"] * len(rows)])
            ]
    else:
        header = True
        rows = [["node", *graph], *([name, *map(number, row)] for name, row in zip(graph, nx.to_numpy_array(graph)))]
    always = pick(False, True)
    lines = [
        delimiter.join(f'"{c}"' if always or delimiter in c or (delimiter == " " and "," in c) else c for c in row)
        for row in rows
    ]
    lines.insert(int(rng.integers(1, len(lines))), pick("", "  ", delimiter * 2))
    lines = [pick("Survey", "# export")] * bool(header and pick(True, False)) + lines
    content = (pick("\n", "\r\n", "\r").join(lines) + pick("", "\n")).encode(
        pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    )
    network = read(pick(bytes, gzip.compress)(content), pick("a.csv", "a.txt", "a"))
    assert links_of(network) == pytest.approx(
        {frozenset((u, v)): w for u, v, w in graph.edges(data="weight")}, abs=1e-6
    )


RING = ["0,1,0,1", "1,0,1,0", "0,1,0,1", "1,0,1,0"]


@pytest.mark.parametrize(
    "lines",
    [
        ['"V1","V2","V3","V4"', *RING],
        ["node1,node2,node3,node4", *RING],
        ['"","V1","V2","V3","V4"', *(f'"{i}",{row}' for i, row in enumerate(RING, 1))],
        ["X1,X2,X3,X4", *(f"{i},{row}" for i, row in enumerate(RING, 1))],
        [row.replace("0", "FALSE").replace("1", "TRUE") for row in RING],
        ["NA,1,0,1", "1,NA,1,0", "0,1,NA,1", "1,0,1,NA"],
        [",a,b,c,d,Total", *(f"{name},{row},2" for name, row in zip("abcd", RING)), "Total,2,2,2,2,8"],
        ['"from" "to"', '"1" 5 6', '"2" 6 7', '"3" 7 8', '"4" 8 5'],
        [",0,1", "0,5,6", "1,6,7", "2,7,8", "3,8,5"],
        ["Line,From Bus,To Bus,R", "1,1,2,0.1", "2,2,3,0.2", "3,3,4,0.1", "4,4,1,0.3"],
    ],
)
def test_a_ring_as_r_pandas_and_spreadsheets_write_it(read, lines):
    network = read("\n".join(lines))
    assert np.linalg.eigvalsh(network.laplacian().toarray()) == pytest.approx([0, 2, 2, 4])


def test_made_up_headings_leave_the_third_column_the_weight(read):
    assert links_of(read("V1,V2,V3\na,b,0.5\nb,c,2\n")) == PATH
    assert links_of(read("0,1,2\n1,2,0.5\n2,3,2\n", header=True, format="edges")) == NUMBERED


def test_a_first_row_that_may_be_no_link_is_questioned(read):
    with pytest.raises(MemconError, match=r"counts.*--header"):
        read("4 3\n1 2\n1 3\n1 4\n")
    assert [read("4 3\n1 2\n1 3\n1 4\n", header=header).link_count for header in (True, False)] == [3, 4]
    assert "--header" in read("0,1\n1,2\n2,3\n").summary()
    with pytest.raises(MemconError, match=r"disconnected.*--header"):
        read("person,friend\nann,bo\nbo,cy\n")


@pytest.mark.parametrize("text", ["1,2\n2,3\n3,NA\n4,1\n", '"a","b"\n"b","c"\n"c",NA\n'])
def test_a_missing_value_is_no_node(read, text):
    with pytest.raises(MemconError, match="Line 3 has NA"):
        read(text)


def test_headings_of_positions(read):
    assert read(",0,1\n0,0,0\n1,1,0\n2,1,1\n", radius=1.2).node_count == 3
    assert "km" in read("stop_id,stop_lat,stop_lon\na,48.85,2.35\nb,48.86,2.35\n", radius=2).summary()
    with pytest.raises(MemconError, match="--header"):
        read("0,1\n0.5,0.5\n1.5,0.5\n", radius=2)
    assert read("0,1\n0.5,0.5\n1.5,0.5\n", radius=2, header=True).node_count == 2
