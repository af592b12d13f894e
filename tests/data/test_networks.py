"""Network files: every format gives the same graph, and says what it dropped or merged."""

import gzip

import networkx as nx
import numpy as np
import pytest

import epilab as ep


@pytest.fixture
def read(file):
    """Reads text whose lines are parted by " / "."""
    return lambda text, **options: ep.read_network(
        file(text.replace(" / ", "\n") + "\n", "network.txt"), **options
    )


def links(graph):
    ends = tuple if graph.is_directed() else sorted
    return {"".join(map(str, ends(pair))): weight for *pair, weight in graph.edges(data="weight")}


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "note"),
    [
        ("listcontacts_2009_07_15.txt", 410, 2765, "time i j"),
        ("ca-GrQc.txt", 5242, 14484, "Self-loops were dropped: 12."),
        ("dolphins.net", 62, 159, ""),
        ("quaker-edges.csv", 96, 162, ""),
        ("Network_361.graphml", 60, 318, "weights were not used"),
    ],
)
def test_published_files(real_data, name, nodes, edges, note):
    graph = ep.read_network(real_data / "networks" / name)
    assert (len(graph), graph.number_of_edges(), graph.is_directed()) == (nodes, edges, False)
    assert note in " ".join(graph.graph["notes"])


def test_dublin_contacts(real_data):
    path = real_data / "networks/listcontacts_2009_07_15.txt"
    largest = np.linalg.eigvalsh(nx.to_numpy_array(ep.read_network(path)))[-1]
    assert largest == pytest.approx(23.3823, abs=5e-5)
    contacts = ep.read_network(path, weighted=True).size("weight")
    assert contacts == len(path.read_text().splitlines())


WRITERS = {
    "gml": nx.write_gml,
    "graphml": nx.write_graphml,
    "pajek": nx.write_pajek,
    "attributes": nx.write_edgelist,
    "list": nx.write_weighted_edgelist,
    "table": lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path),
    "matrix": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
    "headed matrix": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path, index=False),
    "bare matrix": lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph), delimiter=","),
    "polish matrix": lambda g, path: nx.to_pandas_adjacency(g).to_csv(path, sep=";", decimal=","),
    "excel": lambda graph, path: nx.to_pandas_edgelist(graph).to_excel(path, index=False),
}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("form", WRITERS)
def test_what_networkx_and_pandas_write(tmp_path, form, directed):
    graph = nx.gnm_random_graph(9, 22, seed=1, directed=directed)
    for k, (i, j) in enumerate(graph.edges):
        graph[i][j]["weight"] = 0.25 * (k + 1)
    path = tmp_path / ("network.xlsx" if form == "excel" else "network.txt")
    WRITERS[form](graph, path)
    silent = form in ("attributes", "list", "table", "excel")
    found = ep.read_network(path, weighted=True, directed=directed if silent else None)
    assert (set(found), found.is_directed(), links(found)) == (set(graph), directed, links(graph))


PLAIN = {"ab": None, "bc": None}
MIXED = '% x / *Vertices 4 / 1 "a" / 2 "b" / 3 "c" / *Arcs / 2 1 / *Edges / 2 3'


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("a b / b c", {}, PLAIN),
        ("My contacts, 2020, draft /  / FROM;TO; / a;b; / ;; / b;c;", {}, PLAIN),
        ("% made up / # node1 node2 / a b / # x / b c", {}, PLAIN),
        ("to,from / a,b / b,c", {"directed": True}, {"ba": None, "cb": None}),
        ("x,y,z / q,a,b / r,b,c", {"columns": ["y", "z"]}, PLAIN),
        ("x,y / 1,2 / 2,3", {}, {"12": None, "23": None}),
        ("v1 v2 / v2 v3", {}, {"v1v2": None, "v2v3": None}),
        ("node,1,2,3 / 1,0,1,0 / 2,1,0,1 / 3,0,1,0", {}, {"12": None, "23": None}),
        (",a,b,c,Total / A,0,1,0,1 / B,1,0,1,2 / C,0,1,0,1 / Total,1,2,1,4", {}, PLAIN),
        ("source,target,weight / -,-,- / a,b,1 / b,c,2 / Total,,3", {}, PLAIN),
        ("20 1 2 / 40 2 3 / 60 1 2", {"weighted": True}, {"12": 2, "23": 1}),
        ("5 a b / 9 b c", {}, PLAIN),
        ("a b 5 / b c 9", {"weighted": True}, {"ab": 5, "bc": 9}),
        ("a b 2 / b a 4 / b c 1 / b c 2", {"weighted": True}, {"ab": 3, "bc": 3}),
        ("t,i,j / 1,a,b / 2,b,a / 2,b,c", {"weighted": True}, {"ab": 2, "bc": 1}),
        ("1 2 3 / 2 3 1", {"columns": "time i j"}, {"23": None, "13": None}),
        ("1 2 3 / 2 3 1", {"columns": "i j weight", "weighted": True}, {"12": 3, "23": 1}),
        ("a b 1 / b c 1 / a c 0", {}, PLAIN),
        (
            "Source,Target,Type / b,a,Directed / b,c,Undirected",
            {},
            {"ba": None, "bc": None, "cb": None},
        ),
        (MIXED, {}, {"ba": None, "bc": None, "cb": None}),
        (MIXED, {"directed": False}, PLAIN),
        ("*vertices 3 / *edgeslist / 2 1 3", {}, {"12": None, "23": None}),
        ("*vertices 2 / *matrix / 0 3 / 0 0", {"weighted": True}, {"12": 3}),
        ("0,1,0 / 1,0,1 / 0,1,0", {}, {"01": None, "12": None}),
        ("name,a,b,c / c,0,1,0 / a,0,1,0 / b,1,0,1", {}, PLAIN),
        (",a,b,c / a,,1, / b,,,1 / c,,,", {"directed": False}, PLAIN),
        (
            'graph [ node [ id 0 label "a" ] node [ id 1 label "b" ] '
            "edge [ source 0 target 1 value 2 ] edge [ source 1 target 0 value 3 ] ]",
            {"weighted": True},
            {"ab": 5},
        ),
    ],
)
def test_layouts(read, text, options, expected):
    assert links(read(text, **options)) == expected


def test_names(read, file):
    assert list(read("10 2 / 2 3")) == [10, 2, 3]
    assert list(read("007 7 / 7 NA")) == ["007", "7", "NA"]
    assert list(read(MIXED)) == ["a", "b", "c", "4"]
    packed = gzip.compress("Source;Target\nŻółw wodny;Gęś\n".encode("cp1250"))
    assert list(ep.read_network(file(packed, "links.csv.gz"))) == ["Żółw wodny", "Gęś"]


def test_lookalike_names_are_pointed_out(read):
    graph = read("source,target / Aa Bb,Cc / Aa\xa0Bb,CC.")
    assert list(graph) == ["Aa Bb", "Cc", "CC."]
    assert "Cc / CC." in graph.graph["notes"][0]


def test_it_says_what_it_dropped_and_merged(read):
    assert read("stray / 1 2 / 1 2 / 2 1 / 2 3 / 4 4").graph["notes"] == [
        "Text above the table was skipped (line 1).",
        "Self-loops were dropped: 1.",
        "Repeated links were merged: 1.",
        "Links listed in both directions were merged: 1.",
        "Links were taken to go both ways; directed: true keeps their direction.",
        "Nodes without links were kept: 1 (4).",
    ]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("# nothing", {}, "empty"),
        ("1 2 / 2 3 / 4 / 3 4", {}, "line 3"),
        ("1 2 / 2 x / 3 4", {}, "line 2"),
        ("1 2 / 2 3 / 4 5 6 / 3 4", {}, "line 3"),
        ("1 2 / 2 3 / read error / 3 4 / 4 5 / 5 1", {}, "line 3"),
        ("source,target / a,b / ,c", {}, "line 3"),
        ("1 2 3 / 2 3 1 / 3 1 2 / 3 4 2", {}, r'columns: "time i j", "i j weight"'),
        ("91 1 2 / 91 2 2 / 92 3 1 / 93 7 1 / 94 8 1 / 95 9 2 / 96 5 1", {}, "could be"),
        ("a b 1 / b c x / c d 2", {"weighted": True}, r"line 2: the weight 'x'"),
        ("a b 1 / b c -2", {"weighted": True}, r"line 2.*negative"),
        ("a b / b c", {"weighted": True}, "no weights"),
        ("a b / b c", {"columns": "time i j"}, "has 2 columns"),
        ("a b / b c", {"directed": "no"}, "true or false"),
        ("*vertices 2 / *edges / 1 2 / 1 3", {}, r"line 4: '3' is not a vertex"),
        (",a,b,c / a,0,1,0 / b,1,0,1", {}, "2 rows"),
        (",a,b / a,0,x / b,1,0", {}, "line 2"),
        ("graph [ / node [ id 0 ] / node [ id ) ] / ]", {}, "GML.*line 3"),
        ("<graphml> / <graph> / </graphml>", {}, "GraphML.*line 3"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(ep.EpilabError, match=message):
        read(text, **options)
