import igraph
import networkx as nx
import pytest

KEY = '<key id="d0" for="edge" attr.name="weight" attr.type="double"><default>0.25</default></key>'
WEIGHED = '<edge source="a" target="b"><data key="d0">0.5</data></edge>'


def graphml(body, keys=KEY, prolog=""):
    return f"{prolog}<graphml>{keys}<graph>\n{body}</graph></graphml>"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-1"])
def test_graphml_from_networkx(edges, nodes, tmp_path, encoding):
    graph = nx.Graph([("<é&>", "b", {"weight": 0.5, "rank": 7}), ("b", "c", {"weight": 1, "rank": 8})])
    graph.add_node("lone")
    nx.write_graphml(graph, tmp_path / "a", encoding=encoding)
    assert edges(tmp_path / "a") == {("<é&>", "b"): 0.5, ("b", "c"): 1}
    assert edges(tmp_path / "a", columns="source,target,rank", scale=8)["<é&>", "b"] == 7 / 8
    assert "lone" in nodes(tmp_path / "a")


def test_graphml_from_igraph_has_its_names(edges, tmp_path):
    igraph.Graph.TupleList([("a", "b", 0.5)], weights=True).write_graphml(str(tmp_path / "a"))
    assert edges(tmp_path / "a") == {("a", "b"): 0.5}


def test_graphml_nodes_may_come_in_any_order_and_weights_as_strings(edges, tmp_path):
    graph = nx.Graph([("n2", "n0", {"score": "0.5"}), ("n0", "n1", {"score": "0.25"})])
    nx.set_node_attributes(graph, {"n0": "a", "n1": "b", "n2": "c"}, "name")
    nx.write_graphml(graph, tmp_path / "a")
    assert edges(tmp_path / "a") == {("a", "c"): 0.5, ("a", "b"): 0.25}


def test_graphml_keys_may_share_an_id(edges, write):
    keys = KEY + '<key id="d0" for="graph" attr.name="title"/><key id="d0" for="node" attr.name="size"/>'
    assert edges(write(graphml(WEIGHED, keys))) == {("a", "b"): 0.5}


@pytest.mark.parametrize("writer", [None, "write_graphml", "write_gml"])
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_multigraph_through_igraph_keeps_its_names_and_has_no_weights(edges, tmp_path, writer):
    graph = igraph.Graph.from_networkx(nx.MultiGraph(["ab", "ab", "bc"]))
    if writer:
        getattr(graph, writer)(str(tmp_path / "a"))
    assert edges(tmp_path / "a" if writer else graph) == {("a", "b"): 1, ("b", "c"): 1}


def test_igraphs_edge_numbers_are_no_weights_in_networkx(edges):
    assert edges(igraph.Graph([(0, 1), (1, 2)]).to_networkx()) == {("0", "1"): 1, ("1", "2"): 1}


def test_nodes_that_mostly_share_a_name_are_refused(refused, tmp_path):
    graph = igraph.Graph.Ring(5)
    graph.vs["name"] = "protein"
    graph.write_graphml(str(tmp_path / "a"))
    refused(tmp_path / "a", "5 nodes have only 1 name")


def test_graphml_defaults_and_foreign_markup(edges, write):
    body = '<node id="a"><data key="x"><y:edge/></data></node><edge source="a" target="b"/>'
    assert edges(write(graphml(body))) == {("a", "b"): 0.25}
    assert edges(write(graphml(body, keys=""))) == {("a", "b"): 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (graphml('<edge source="a" target="b"/>')[:-4], "cut short"),
        (graphml("<edge source=a/>"), "line 2: the XML is damaged"),
        (graphml('<edge source="a"/>'), "line 2: this <edge> has no target"),
        (graphml('<edge source="a" target="b"><data key="d0">x</data></edge>'), "'x' is not a number"),
        (
            graphml(WEIGHED + '<edge source="a" target="c"/>', KEY.replace("default", "desc")),
            "`unweighted=True`",
        ),
        (graphml("<hyperedge/>"), "hyperedge"),
        (graphml("</graph><graph>"), "a second graph"),
        (graphml("<a>" * 200), "nested deeper"),
        (graphml('<node id="' + "a" * 2_000_000 + '"/>'), "longer than the limit"),
        (graphml('<node id="&a;"/>', prolog='<!DOCTYPE graphml [<!ENTITY a "aaaa">]>'), "entities"),
        ('<?xml version="1.0"?><gexf/>', "not GraphML"),
    ],
    ids=lambda value: value[:20],
)
def test_graphml_faults(refused, write, text, message):
    refused(write(text), message)
