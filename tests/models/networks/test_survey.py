import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from memcon import MemconError, MemconWarning, read_network, write_network

from oracles import ROOT, facts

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


@pytest.mark.parametrize(
    "heading",
    [
        *("receiver,transmitter", "recipient,sender", "node,sender", "heard_by,sender", "receiver,tx", "recv,send"),
        *("receiver,neighbor", "node_rx,node_tx", "rcv,snd", "dest_mac,src_mac", "node,heard_from", "node,listens_to"),
        *("Receiving node,Sending node", "rxNode,txNode", "to,from", "target,source", "sent_to,node"),
    ],
)
def test_one_telling_heading_settles_the_direction(read, heading):
    receiver, sender = heading.split(",")
    assert deliveries(read(table(f"{receiver},{sender},pdr", "{1},{0},{2}".format))) == HEARD
    assert deliveries(read(table(f"{sender},{receiver},pdr", "{},{},{}".format))) == HEARD
    frame = pd.DataFrame(ROWS, columns=[sender, receiver, "pdr"])[[receiver, sender, "pdr"]]
    assert deliveries(read_network(frame, delivery="pdr")) == HEARD


def test_radio_headings_are_found_among_others_and_not_contradicted(read):
    text = table("time,rx,tx,pdr", "10:00,{1},{0},{2}".format)
    assert deliveries(read(text)) == deliveries(read(text, delivery="pdr", columns=["tx", "rx"])) == HEARD
    with pytest.raises(MemconError, match="names the sender first"):
        read(text, delivery="pdr", columns=["rx", "tx"])


@pytest.mark.parametrize(("shown", "scale"), [("0%", 1), ("0.0 %", 1), ('0"%"', 100), ("General", 100)])
def test_a_workbooks_percentages_are_read_as_they_show(shown, scale, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["tx", "rx", "Loss %"])
    for number, (u, v, p) in enumerate(ROWS, 2):
        book.active.append([u, v, round(scale * (1 - p), 9)])
        book.active.cell(number, 3).number_format = shown
    book.save(tmp_path / "survey.xlsx")
    assert deliveries(read_network(tmp_path / "survey.xlsx", loss_column="Loss %")) == HEARD


def test_a_doubtful_scale_is_refused(read):
    with pytest.raises(MemconError, match="no value is above 1"):
        read("u,v,loss (%)\na,b,0.5\nb,c,0.2", loss_column="loss")
    assert deliveries(read("u,v,loss (%)\na,b,0.5%", loss_column="loss"))["a", "b"] == 0.995
    with pytest.raises(MemconError, match="seems to count messages"):
        read("u,v,sent,lost\na,b,50,2\nb,c,50,4", loss_column="lost")
    assert deliveries(read("u,v,sent,lost\na,b,100,2", loss_column="lost"))["a", "b"] == 0.98
    assert deliveries(read("u,v,sent,pdr\na,b,50,98"))["a", "b"] == 0.98


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        ("u,v,delivered\na,b,97%\nb,c,90%", {"header": True}, "ignored the column 'delivered', which --delivery can"),
        ("u,v,weight,PER\na,b,2,3\nb,c,1,5", {"header": True}, "ignored the column 'PER', which --loss-column can"),
        ("a b 100 0.9\nb c 100 0.8", {"delivery": "4"}, "took column 3 as the weights"),
        ("u,v,pdr\na,b,97\nb,c,95\nc,a,0.91", {}, "as percentages, even '0.91' in line 4"),
        ("u,v,pdr\na,b,0.9\nb,c,0.9\nc,a,0.2", {}, "delivers less than 50% ('c'–'a')"),
        ("u,v,pdr\na,b,1\nb,a,1\nb,c,1\nc,b,1\nc,a,1", {}, "1 link listed in one direction only ('c'–'a')"),
    ],
)
def test_the_summary_says_what_was_left_or_assumed(read, text, options, note):
    assert note in read(text, **options).summary()


def test_writing_a_survey_says_that_its_deliveries_stay_behind(read, tmp_path):
    with pytest.warns(MemconWarning, match="not the measured deliveries"):
        write_network(read("u,v,pdr\na,b,0.9"), tmp_path / "links.csv")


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
    with pytest.raises(MemconError, match=r"disconnected.*largest: .c.*lower --min-delivery.*left out 1 link"):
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
        ("a,b,0.1", "use --loss-column. Lower --min-delivery"),
    ],
)
def test_a_bad_value_names_its_line(read, rows, message):
    with pytest.raises(MemconError, match=message):
        read("u,v,pdr\n" + rows)


def test_a_column_that_is_not_there_is_refused(read):
    for make in (lambda: read("u,v,prr\na,b,0.9"), lambda: read_network("star:9", delivery="pdr")):
        with pytest.raises(MemconError, match="'pdr'"):
            make()


PAIRS = [("a", "b", 0.9, 0.8), ("b", "c", 1.0, 0.55), ("a", "c", 0.9, 0.2)]


@pytest.mark.parametrize(
    "names",
    [
        *("pdr_ab,pdr_ba", "lq,nlq", "forward,reverse", "PRR A->B,PRR B->A", "pdr,pdr_back", "p12,p21", "df,dr"),
        *("link_quality,neighbor_link_quality", "txQuality,rxQuality", "sourcetq,targettq", "pdr_up,pdr_down"),
        "pdr_there,pdr_back",
    ],
)
def test_a_row_may_hold_both_directions(read, names):
    forth, back = names.split(",")
    text = "\n".join([f"from,to,{back},{forth}", *(f"{u},{v},{q},{p}" for u, v, p, q in PAIRS)])
    graph = nx.DiGraph([(u, v, {forth: p, back: q}) for u, v, p, q in PAIRS])
    assert deliveries(read(text, delivery=names)) == deliveries(read_network(graph, delivery=(forth, back))) == HEARD
    for name in (forth, back):
        with pytest.raises(MemconError, match=f"two directions.*--delivery '?{names}"):
            read(text, delivery=name)
    assert deliveries(read(text, delivery=[forth, forth]))["b", "a"] == 0.9


def test_both_directions_by_number_as_losses_and_in_two_scales(read):
    assert deliveries(read("a b 0.9 0.8\nb c 1 0.55\na c 0.9 0.2", delivery="3,4")) == HEARD
    assert deliveries(read("u,v,p,q\na,b,0.1,20%\nb,c,0,45%\na,c,0.1,80%", loss_column="p, q")) == HEARD
    assert deliveries(read("u;v;pdr, mean\na;b;0.9", delivery="pdr, mean"))["b", "a"] == 0.9
    with pytest.raises(MemconError, match="Name one or two"):
        read("u,v,p,q,r\na,b,1,1,1", delivery="p,q,r")
    with pytest.raises(MemconError, match="Line 3 gives the direction from 'b' to 'a' another delivery"):
        read("u,v,p,q\na,b,1,0.9\nb,a,0.8,1", delivery="p,q")


def test_a_matrix_of_deliveries_has_a_row_for_each_sender(read):
    shares = np.array([[np.nan, 0.9, 0.9], [0.8, np.nan, 1], [0.2, 0.55, np.nan]])
    frame = pd.DataFrame(shares, [*"abc"], [*"abc"])
    texts = [frame.to_csv(), (100 * frame).fillna(100).to_csv(float_format="%.0f"), frame.to_csv(na_rep="-")]
    texts.append((100 * frame).to_csv(float_format="%.0f %%"))
    for text in texts:
        assert deliveries(read(text, matrix="delivery")) == HEARD
    assert deliveries(read_network(frame, matrix="delivery")) == HEARD
    assert deliveries(read_network(frame.T, matrix="delivery", transpose=True, weight=None)) == HEARD
    assert read_network(shares, matrix="delivery", min_delivery=0.2).delivery[0, 2] == 0.2
    with pytest.raises(MemconError, match=r"from 'a' to 'c' has the delivery '1\.4'"):
        read(texts[0].replace("0.9,0.9", "0.9,1.4"), matrix="delivery")
    with pytest.raises(MemconError, match=r"each row is a receiver\. If so, add --transpose"):
        read("rx/tx" + frame.T.to_csv(), matrix="delivery")
    assert deliveries(read("rx/tx" + frame.T.to_csv(), matrix="delivery", transpose=True)) == HEARD
    with pytest.raises(MemconError, match="lists links, and is no matrix"):
        read(table("from,to,pdr", "{},{},{}".format), matrix="delivery")
    network = read_network(ROOT / "tests/data/prr-matrix.csv", matrix="delivery")
    assert facts(network) == pytest.approx((5, 5, 0.697224, 4.302776)) and deliveries(network)["n2", "n1"] == 0.95


@pytest.mark.parametrize(
    ("name", "flag"), [("ETX", "delivery"), ("ETX", "loss_column"), ("linkCost", "loss_column"), ("w", "delivery")]
)
def test_a_count_of_tries_is_no_percentage(read, name, flag):
    with pytest.raises(MemconError, match=r"count of tries.*Give the share"):
        read(f"u,v,{name}\na,b,1.1\nb,c,1.25\nc,a,7", **{flag: name})
