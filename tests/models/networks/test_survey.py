import networkx as nx
import pandas as pd
import pytest

from memcon import MemconError, read_network

ROWS = [("a", "b", 0.9), ("b", "a", 0.8), ("b", "c", 1.0), ("c", "b", 0.55), ("a", "c", 0.9), ("c", "a", 0.2)]
HEARD = {row[:2]: row[2] for row in ROWS[:4]}


def deliveries(network):
    """By sender and receiver, on the links that are used."""
    arcs = network.adjacency.tocoo()
    return {(network.nodes[v], network.nodes[u]): network.delivery[u, v] for u, v in zip(arcs.row, arcs.col)}


def table(heading, row):
    return "\n".join([heading, *(row(*each) for each in ROWS)])


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "survey.csv").write_text(text, encoding="utf-8")
        return read_network(tmp_path / "survey.csv", **(options or {"delivery": "pdr"}))

    return from_text


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table("sender,receiver,pdr", "{},{},{}".format), {}),
        (table("u v PDR", lambda u, v, p: f"{u} {v} {100 * p:.0f}"), {}),
        (table("\ufefffrom;to;pdr", lambda u, v, p: f"{u};{v};{100 * p:.1f} %".replace(".", ",")), {}),
        (table("pdr,receiver,sender,rssi", lambda u, v, p: f"{p},{v},{u},-70"), {}),
        (table("rx,tx,pdr", lambda u, v, p: f"{v},{u},{p}"), {}),
        (table("src,dst,lost", lambda u, v, p: f"{u},{v},{1 - p:.2f}"), {"loss_column": "lost"}),
        (table("src,dst,pdr", lambda u, v, p: f"{v},{u},{p}"), {"delivery": "pdr", "transpose": True}),
    ],
)
def test_a_table_is_read_however_it_is_written(read, text, options):
    network = read(text, **options)
    assert deliveries(network) == HEARD and not network.directed and set(network.adjacency.data) == {1}
    assert "left out 1 link" in network.summary()


@pytest.mark.parametrize("kind", ["graph", "frame", "graphml", "gml", "gexf"])
def test_an_attribute_is_read_too(kind, tmp_path):
    source = nx.DiGraph([(u, v, {"pdr": p, "weight": 2.0}) for u, v, p in ROWS])
    if kind == "frame":
        source = pd.DataFrame([(*row, 2.0) for row in ROWS], columns=["source", "target", "pdr", "weight"])
    elif kind != "graph":
        getattr(nx, f"write_{kind}")(source, source := tmp_path / f"survey.{kind}")
    network = read_network(source, delivery="pdr")
    assert sorted(deliveries(network).values()) == sorted(HEARD.values()) and set(network.adjacency.data) == {2}


def test_rows_stand_for_both_directions_only_if_none_is_listed_twice(read):
    assert deliveries(read("u,v,pdr\na,b,0.9")) == {("a", "b"): 0.9, ("b", "a"): 0.9}
    with pytest.raises(MemconError, match=r"disconnected.*left out 1 link"):
        read("u,v,pdr\na,b,0.9\nb,a,0.9\nb,c,0.9")


def test_the_least_delivery_chooses_the_links(read):
    text = table("u,v,pdr", "{},{},{}".format)
    assert read(text, delivery="pdr", min_delivery=0.2).link_count == 3
    assert deliveries(read(text, delivery="pdr", min_delivery=0.6, largest_component=True)).keys() == {*list(HEARD)[:2]}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,b,0.9\nb,c,1.2\nc,a,0.8", "[Ll]ine 3 has the delivery '1.2'"),
        ("a,b,90\nb,c,80\nc,a,101", "[Ll]ine 4 has the delivery '101'"),
        ("a,b,0.9\nb,c,-0.1", "[Ll]ine 3 has the delivery '-0.1'"),
        ("a,b,90%\nb,c,0.8", "[Ll]ine 3 .* among percentages"),
        ("a,b,0.9\nb,c,", "[Ll]ine 3"),
        ("a,b,0.9\na,b,0.8", "[Ll]ine 3 gives the direction from 'a' to 'b' another delivery"),
        ("a,b,0.1", "Lower --min-delivery"),
    ],
)
def test_a_bad_value_names_its_line(read, rows, message):
    with pytest.raises(MemconError, match=message):
        read("u,v,pdr\n" + rows)


def test_a_column_that_is_not_there_is_refused(read):
    for make in (lambda: read("u,v,prr\na,b,0.9"), lambda: read_network("star:9", delivery="pdr")):
        with pytest.raises(MemconError, match="'pdr'"):
            make()
